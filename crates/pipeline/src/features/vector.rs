//! Sums and logarithms on sixteen samples at a time.
//!
//! These are inlined into callers marked `#[multiversion]`, and take their instruction set.

use std::hint::black_box;

use gripwork_signal::dsp::lanes::Lanes;

pub const LANES: usize = 16;
pub type Vector = Lanes<f32, LANES>;
pub const ZERO: Vector = Vector::splat(0.0);

/// Sixteen values from `start` on.
#[inline(always)]
pub fn load(values: &[f32], start: usize) -> Vector {
    let mut vector = ZERO;
    vector.0.copy_from_slice(&values[start..start + LANES]);
    vector
}

/// Adds up the lanes, always in the same order.
#[inline(always)]
pub fn total(vector: Vector) -> f32 {
    // Seeing through these steps, the compiler would split the vectors of the loop before them.
    let lanes = black_box(vector).0;
    let quarter =
        |lane: usize| (lanes[lane] + lanes[lane + 8]) + (lanes[lane + 4] + lanes[lane + 12]);
    let [a, b, c, d] = black_box([quarter(0), quarter(1), quarter(2), quarter(3)]);
    (a + c) + (b + d)
}

/// The sum over `i` of `term([inputs[0][i], inputs[1][i], ...])`, as far as the shortest input goes.
#[inline(always)]
pub fn sum<const INPUTS: usize>(
    inputs: [&[f32]; INPUTS],
    term: impl Fn([Vector; INPUTS]) -> Vector,
) -> f32 {
    let mut sums = ZERO;
    each_block(
        inputs,
        #[inline(always)]
        |values, keep| sums += keep.of(term(values)),
    );
    total(sums)
}

/// Two sums in one pass.
#[inline(always)]
pub fn sum_pair<const INPUTS: usize>(
    inputs: [&[f32]; INPUTS],
    terms: impl Fn([Vector; INPUTS]) -> [Vector; 2],
) -> [f32; 2] {
    let (mut first, mut second) = (ZERO, ZERO);
    each_block(
        inputs,
        #[inline(always)]
        |values, keep| {
            let terms = terms(values);
            first += keep.of(terms[0]);
            second += keep.of(terms[1]);
        },
    );
    [total(first), total(second)]
}

/// Stores the terms of [`sum`] in whole vectors, with zeros in the spare lanes of the last.
#[inline(always)]
pub fn store_terms<const INPUTS: usize>(
    inputs: [&[f32]; INPUTS],
    term: impl Fn([Vector; INPUTS]) -> Vector,
    vectors: &mut [Vector],
) {
    let mut next = 0;
    each_block(
        inputs,
        #[inline(always)]
        |values, keep| {
            vectors[next] = keep.of(term(values));
            next += 1;
        },
    );
}

/// The lanes of a block that no earlier block held.
#[derive(Clone, Copy)]
enum Keep {
    All,
    Last(usize),
}

impl Keep {
    #[inline(always)]
    fn of(self, vector: Vector) -> Vector {
        static RAMP: [[f32; LANES]; 2] = [[0.0; LANES], [1.0; LANES]];
        match self {
            Self::All => vector,
            Self::Last(count) => vector * load(RAMP.as_flattened(), count),
        }
    }
}

#[inline(always)]
fn each_block<const INPUTS: usize>(
    mut inputs: [&[f32]; INPUTS],
    mut take: impl FnMut([Vector; INPUTS], Keep),
) {
    // Seeing that they overlap, the compiler would shuffle lanes where a plain load is quicker.
    if INPUTS > 2 {
        inputs = black_box(inputs);
    }
    let mut count = usize::MAX;
    for input in inputs {
        count = count.min(input.len());
    }
    if count < LANES {
        return take(load_short(inputs, count), Keep::Last(count));
    }
    for input in &mut inputs {
        *input = &input[..count];
    }
    let mut start = 0;
    while start <= count - LANES {
        take(load_each(inputs, start), Keep::All);
        start += LANES;
    }
    if start < count {
        // Reading some samples again is quicker than copying the few that are left.
        take(load_each(inputs, count - LANES), Keep::Last(count - start));
    }
}

#[inline(always)]
fn load_each<const INPUTS: usize>(inputs: [&[f32]; INPUTS], start: usize) -> [Vector; INPUTS] {
    let mut vectors = [ZERO; INPUTS];
    for index in 0..INPUTS {
        vectors[index] = load(inputs[index], start);
    }
    vectors
}

/// Puts `count` values, fewer than a vector holds, in the last lanes.
#[cold]
fn load_short<const INPUTS: usize>(inputs: [&[f32]; INPUTS], count: usize) -> [Vector; INPUTS] {
    inputs.map(|input| {
        let mut vector = ZERO;
        vector.0[LANES - count..].copy_from_slice(&input[..count]);
        vector
    })
}

/// The mean, taken about the first value so that a large offset costs no precision.
#[inline(always)]
pub fn mean(values: &[f32]) -> f32 {
    let first = values[0];
    first + sum([values], |[value]| value - first) / values.len() as f32
}

/// The mean of the first differences.
#[inline(always)]
pub fn mean_step(values: &[f32]) -> f32 {
    (values[values.len() - 1] - values[0]) / (values.len() - 1) as f32
}

#[inline(always)]
pub fn abs(vector: Vector) -> Vector {
    vector.map(f32::abs)
}

#[inline(always)]
pub fn square(vector: Vector) -> Vector {
    vector * vector
}

/// 1 in the lanes that pass `test`, else 0.
#[inline(always)]
pub fn count(vector: Vector, test: impl Fn(f32) -> bool) -> Vector {
    vector.map(|value| if test(value) { 1.0 } else { 0.0 })
}

/// The natural logarithm. Unlike the system's it vectorises, and is the same everywhere.
///
/// Zero counts as the least positive number, so a flat channel gives about -87 in any unit.
#[inline(always)]
pub fn ln(value: f32) -> f32 {
    const HALF_ROOT_2: i32 = std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32;
    let positive = if value > f32::MIN_POSITIVE {
        value
    } else {
        f32::MIN_POSITIVE
    };
    let bits = positive.to_bits() as i32;
    let exponent = (bits - HALF_ROOT_2) >> 23;
    let mantissa = f32::from_bits((bits - (exponent << 23)) as u32);
    // ln m = 2 atanh z, whose series converges quickly for m within a factor √2 of 1.
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let zz = z * z;
    let series = 2.0 + zz * (2.0 / 3.0 + zz * (2.0 / 5.0 + zz * (2.0 / 7.0 + zz * (2.0 / 9.0))));
    z * series + exponent as f32 * std::f32::consts::LN_2
}

/// `numerator / denominator`, or 0 where a flat channel leaves nothing to divide by.
#[inline(always)]
pub fn ratio(numerator: f32, denominator: f32) -> f32 {
    if denominator > 0.0 {
        numerator / denominator
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_counts_each_term_once() {
        let values: Vec<f32> = (1..=70).map(|value| value as f32).collect();
        for length in 0..=70 {
            let expected = length * (length + 1) / 2 + length;
            assert_eq!(
                sum([&values[..length], &values], |[value, _]| value + 1.0),
                expected as f32
            );
        }
    }

    #[test]
    fn the_logarithm_is_right_to_the_last_digits() {
        for step in -800..800 {
            let value = (f64::from(step) * 0.1037).exp() as f32;
            let exact = f64::from(value).ln();
            assert!(
                (f64::from(ln(value)) - exact).abs() <= 3e-7 * exact.abs(),
                "{value}"
            );
        }
        assert!(ln(0.0).is_finite());
    }
}
