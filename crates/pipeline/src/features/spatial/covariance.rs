//! The covariance between the channels of one window, made safe to take a logarithm of.

use multiversion::multiversion;

use super::triangle_entries;
use crate::features::Shrinkage;
use crate::features::vector::{LANES, Vector, ZERO, mean, mean_step, store_terms, total};

const DIAGONAL_FACTOR: f32 = 1.001;
/// A flat channel is given this share of the mean variance.
const MIN_VARIANCE_SHARE: f32 = 1e-8;
/// For a window in which every channel is flat. It is far below any signal in any unit.
const MIN_VARIANCE: f32 = 1e-36;

/// Fills `triangle` for the samples of `channels`, or for their first differences.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn covariance(
    channels: &mut dyn ExactSizeIterator<Item = &[f32]>,
    of_differences: bool,
    shrinkage: Shrinkage,
    centred: &mut Vec<Vector>,
    triangle: &mut [f32],
) {
    let size = channels.len();
    let (mut samples, mut stride) = (0, 0);
    for (row, x) in channels.enumerate() {
        samples = x.len() - usize::from(of_differences);
        stride = samples.div_ceil(LANES);
        centred.resize(size * stride, ZERO);
        let centred = &mut centred[row * stride..];
        if of_differences {
            let centre = mean_step(x);
            store_terms([x, &x[1..]], |[x, next]| next - x - centre, centred);
        } else {
            let centre = mean(x);
            store_terms([x], |[x]| x - centre, centred);
        }
    }
    let (mut entry, scale) = (0, (samples - 1) as f32);
    let channel = |index: usize| &centred[index * stride..][..stride];
    for row in 0..size {
        let (own, mut column) = (channel(row), row);
        // Four sums at a time, so that no addition waits for the one before.
        while column + 4 <= size {
            let others = [
                channel(column),
                channel(column + 1),
                channel(column + 2),
                channel(column + 3),
            ];
            let mut sums = [ZERO; 4];
            for at in 0..stride {
                for other in 0..4 {
                    sums[other] += own[at] * others[other][at];
                }
            }
            for sum in sums {
                triangle[entry] = total(sum) / scale;
                entry += 1;
            }
            column += 4;
        }
        for column in column..size {
            let mut sum = ZERO;
            for (a, b) in own.iter().zip(channel(column)) {
                sum += *a * *b;
            }
            triangle[entry] = total(sum) / scale;
            entry += 1;
        }
    }
    regularise(triangle, size, samples, shrinkage);
}

fn regularise(triangle: &mut [f32], size: usize, samples: usize, shrinkage: Shrinkage) {
    let diagonal = || (0..size).map(|row| row * (2 * size + 1 - row) / 2);
    let mean_variance = diagonal().map(|entry| triangle[entry]).sum::<f32>() / size as f32;
    let share = match shrinkage {
        Shrinkage::Fixed(share) => share,
        Shrinkage::Oas => oracle_share(triangle, size, samples, f64::from(mean_variance)),
    };
    triangle.iter_mut().for_each(|value| *value *= 1.0 - share);
    let least = (MIN_VARIANCE_SHARE * mean_variance).max(MIN_VARIANCE);
    for entry in diagonal() {
        triangle[entry] = ((triangle[entry] + share * mean_variance) * DIAGONAL_FACTOR).max(least);
    }
}

/// Oracle approximating shrinkage (Chen and others, 2010), in scikit-learn's form.
fn oracle_share(triangle: &[f32], size: usize, samples: usize, mean_variance: f64) -> f32 {
    let squares = triangle_entries(size)
        .zip(triangle)
        .map(|((row, column), &value)| {
            f64::from(value).powi(2) * if row == column { 1.0 } else { 2.0 }
        });
    let mean_square = squares.sum::<f64>() / (size * size) as f64;
    let spread = (samples + 1) as f64 * (mean_square - mean_variance.powi(2) / size as f64);
    if spread > 0.0 {
        ((mean_square + mean_variance.powi(2)) / spread).min(1.0) as f32
    } else {
        1.0
    }
}
