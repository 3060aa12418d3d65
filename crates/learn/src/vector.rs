//! Arithmetic on rows, written so that the compiler can use SIMD.
//!
//! Sums run in fixed lanes and never fuse a multiplication, so every processor gives the same bits.

use std::ops::{AddAssign, Mul};

use multiversion::multiversion;

use super::Matrix;

const LANES: usize = 8;

/// The dot product of `x` with each row.
#[multiversion(targets("x86_64+avx2"))]
pub fn dots(matrix: &Matrix, x: &[f32]) -> Vec<f32> {
    let (x_chunks, x_rest) = x.as_chunks::<LANES>();
    let mut dots = vec![0.0; matrix.row_count()];
    for (dot, row) in dots.iter_mut().zip(matrix.rows()) {
        let (chunks, rest) = row.as_chunks::<LANES>();
        let mut lanes = [0.0; LANES];
        for (a, b) in chunks.iter().zip(x_chunks) {
            for lane in 0..LANES {
                lanes[lane] += a[lane] * b[lane];
            }
        }
        let rest: f32 = rest.iter().zip(x_rest).map(|(a, b)| a * b).sum();
        *dot = lanes.iter().sum::<f32>() + rest;
    }
    dots
}

pub fn squared_length(row: &[f32]) -> f64 {
    let (chunks, rest) = row.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for chunk in chunks {
        for lane in 0..LANES {
            lanes[lane] += f64::from(chunk[lane]) * f64::from(chunk[lane]);
        }
    }
    let rest = rest.iter().map(|&value| f64::from(value).powi(2));
    lanes.iter().sum::<f64>() + rest.sum::<f64>()
}

#[inline]
pub fn add_scaled<T: Copy + AddAssign + Mul<Output = T>>(sum: &mut [T], factor: T, addend: &[T]) {
    for (sum, &addend) in sum.iter_mut().zip(addend) {
        *sum += factor * addend;
    }
}

/// Replaces each `x` by `exp(factor * x)`, to a few parts in ten million.
///
/// The standard `exp` is a call for each value, which would be most of the time of an RBF kernel.
/// That of `wide` 0.7 took 222 ns for 256 values, and this one 59 ns.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn exponentiate(values: &mut [f32], factor: f32) {
    /// Adding this rounds to a whole number, and leaves that number in the lowest bits.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    /// ln 2 in two parts, the first so short that its whole multiples are exact.
    const LN_2: (f32, f32) = (355.0 / 512.0, -2.121_944_4e-4);
    const TAYLOR: [f32; 7] = [
        1.0 / 720.0,
        1.0 / 120.0,
        1.0 / 24.0,
        1.0 / 6.0,
        0.5,
        1.0,
        1.0,
    ];
    for value in values {
        let x = (factor * *value).clamp(-60.0, 60.0);
        let rounded = x * std::f32::consts::LOG2_E + ROUNDER;
        let doublings = rounded - ROUNDER;
        let rest = x - doublings * LN_2.0 - doublings * LN_2.1;
        let power_of_two = f32::from_bits(rounded.to_bits().wrapping_add(127) << 23);
        *value = TAYLOR.iter().fold(0.0, |sum, term| sum * rest + term) * power_of_two;
    }
}

/// Turns evidence into confidences that sum to 1.
pub fn softmax(values: &mut [f32]) {
    let (_, highest) = best(values);
    values.iter_mut().for_each(|x| *x = (*x - highest).exp());
    let total: f32 = values.iter().sum();
    values.iter_mut().for_each(|x| *x /= total);
}

/// The position and the value of the highest score; the first, if several are equal.
pub fn best(scores: &[f32]) -> (usize, f32) {
    let higher = |best: (usize, f32), next: (usize, f32)| {
        std::hint::select_unpredictable(next.1 > best.1, next, best)
    };
    let scores = scores.iter().copied().enumerate();
    scores.fold((0, f32::NEG_INFINITY), higher)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn our_exponential_matches_the_standard_one() {
        let inputs: Vec<f32> = (-6000..6000).map(|step| step as f32 / 100.0).collect();
        let mut ours = inputs.clone();
        exponentiate(&mut ours, 1.0);
        for (x, ours) in inputs.iter().zip(ours) {
            assert!((ours / x.exp() - 1.0).abs() < 5e-7, "exp({x}) = {ours}");
        }
    }
}
