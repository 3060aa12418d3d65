//! The features of LibEMG's sets `ls4` and `tdpsd`, with its constants so that results compare.

use std::hint::black_box;

use multiversion::multiversion;

use super::Workspace;
use super::table::Input;
use super::time_domain::{dasdv, ssi, waveform_length};
use super::vector::{LANES, ZERO, abs, count, ln, load, square, sum, total};

/// Up to here, comparing all pairs in vectors is quicker than sorting.
const LONGEST_PAIRWISE: usize = 512;

pub fn l_scale(input: &Input, workspace: &mut Workspace, value: &mut [f32]) {
    let length = input.samples.len();
    let distances = if length <= LONGEST_PAIRWISE {
        pair_distances(input.samples)
    } else {
        pair_distances_by_sorting(input.samples, &mut workspace.series[0])
    };
    value[0] = distances / (length as f32 * (length - 1) as f32);
}

/// The sum of |a - b| over all pairs of samples.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn pair_distances(x: &[f32]) -> f32 {
    let (blocks, left_over) = x.as_chunks::<LANES>();
    let (mut sums, mut within_blocks) = (ZERO, ZERO);
    for (index, block) in blocks.iter().enumerate() {
        let vector = load(block, 0);
        // Read from memory again: picking them out of `vector` makes slow code for AVX2.
        for &sample in black_box(block.as_slice()) {
            within_blocks += abs(vector - sample);
        }
        let (fours, singles) = x[(index + 1) * LANES..].as_chunks::<4>();
        // Four at a time, so that few additions wait for the one before.
        for &[a, b, c, d] in fours {
            sums += (abs(vector - a) + abs(vector - b)) + (abs(vector - c) + abs(vector - d));
        }
        for &single in singles {
            sums += abs(vector - single);
        }
    }
    // Within a block each pair was met twice.
    let sums = black_box(sums) + black_box(within_blocks) * 0.5;
    let to_earlier = |(index, a): (usize, &f32)| {
        left_over[..index]
            .iter()
            .map(|b| (a - b).abs())
            .sum::<f32>()
    };
    total(sums) + left_over.iter().enumerate().map(to_earlier).sum::<f32>()
}

fn pair_distances_by_sorting(x: &[f32], sorted: &mut Vec<f32>) -> f32 {
    sorted.clear();
    sorted.extend_from_slice(x);
    sorted.sort_unstable_by(f32::total_cmp);
    let weighted =
        |(rank, &value): (usize, &f32)| ((2 * rank + 1) as f64 - x.len() as f64) * f64::from(value);
    sorted.iter().enumerate().map(weighted).sum::<f64>() as f32
}

pub fn maximum_fractal_length(x: &[f32]) -> f32 {
    ln(waveform_length(x)) * std::f32::consts::LOG10_E
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn mean_square_root(x: &[f32]) -> f32 {
    let real = sum([x], |[x]| {
        x.map(|x| if x > 0.0 { x } else { 0.0 }).map(f32::sqrt)
    });
    let imaginary = sum([x], |[x]| {
        x.map(|x| if x < 0.0 { -x } else { 0.0 }).map(f32::sqrt)
    });
    (real * real + imaginary * imaginary).sqrt() / x.len() as f32
}

/// LibEMG's default, in the signal's unit.
pub const WILLISON_THRESHOLD: f32 = 0.002;

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn willison_amplitude(input: &Input, _: &mut Workspace, value: &mut [f32]) {
    let (x, threshold) = (input.samples, input.setting.threshold);
    value[0] = sum([x, &x[1..]], |[x, next]| {
        count(abs(next - x), |step| step > threshold)
    });
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn power_spectrum_descriptors(input: &Input, workspace: &mut Workspace, values: &mut [f32]) {
    let logarithms = &mut workspace.series[0];
    logarithms.resize(input.samples.len(), 0.0);
    for (logarithm, x) in logarithms.iter_mut().zip(input.samples) {
        *logarithm = ln(x * x + f64::EPSILON as f32);
    }
    let pairs = descriptors(input.samples)
        .into_iter()
        .zip(descriptors(logarithms));
    for (value, (a, b)) in values.iter_mut().zip(pairs) {
        // Not finite for a flat channel, which the extractor turns into 0.
        *value = (-2.0 * a * b / (a * a + b * b)) as f32;
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn descriptors(x: &[f32]) -> [f64; 6] {
    let shifted = [x, &x[1..], &x[2..]];
    let bend_length = f64::from(sum(shifted, |[last, x, next]| abs((next - x) - (x - last))));
    let bend_power = f64::from(sum(shifted, |[last, x, next]| {
        square((next - x) - (x - last))
    }));
    let steps = (x.len() - 1) as f64;
    let roots = [
        f64::from(ssi(x)).sqrt() / steps,
        f64::from(dasdv(x)),
        (bend_power / steps).sqrt(),
    ];
    let [m0, m2, m4] = roots.map(|root| root.powf(0.1) / 0.1);
    let (gap2, gap4) = ((m0 - m2).abs(), (m0 - m4).abs());
    let length_ratio = f64::from(waveform_length(x)) / bend_length;
    [
        m0,
        gap2,
        gap4,
        (gap2 * gap4).sqrt() / m0,
        m2 / (m0 * m4).sqrt(),
        length_ratio.sqrt(),
    ]
    .map(f64::ln)
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_testing::signals::noise;

    #[test]
    fn both_ways_to_the_l_scale_agree() {
        for length in [4, 15, 16, 37, 200, 512] {
            let x = noise(1, length);
            let by_sorting = pair_distances_by_sorting(&x, &mut Vec::new());
            assert!(
                (pair_distances(&x) / by_sorting - 1.0).abs() < 1e-6,
                "{length}"
            );
        }
    }
}
