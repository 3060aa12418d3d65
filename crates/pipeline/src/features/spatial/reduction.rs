//! Sixteen mixes of many electrodes, whose covariance stands in for that of them all.
//!
//! Half are principal components, which carry over best between people and days. Half are single
//! electrodes, each with what it shares with the others taken out, chosen because their power
//! tells the classes apart.

use multiversion::multiversion;
use ndarray::{Array2, Axis, s};

use super::{decompose, map_eigenvalues, mean_matrix, triangle_entries, triangle_length};
use crate::features::vector::{LANES, Vector, ZERO};
use gripwork_learn::separability;
use gripwork_signal::base::{Progress, Result};

pub const MIXES: usize = LANES;
const PRINCIPAL_MIXES: usize = 8;
/// The share of the mean variance that is added before whitening, so that noise is not blown up.
const RIDGE: f64 = 0.1;

/// The [`MIXES`] of each band, row after row with a column a channel. They whiten the band's mean
/// covariance. `bands` has for each band the covariance of each window.
pub fn fit_mixes(
    size: usize,
    bands: &[Vec<&[f32]>],
    classes: &[usize],
    progress: &Progress,
) -> Result<Vec<Array2<f64>>> {
    let (mut candidates, mut merits) = (Vec::new(), vec![0.0; size]);
    for covariances in bands {
        let mean = mean_matrix(size, covariances.iter().map(|&one| (one, 1)));
        let (eigen, ridge) = (decompose(&mean), RIDGE * mean.diag().mean().unwrap_or(0.0));
        let mut sharpened = Array2::zeros((size, size));
        let whiten = |variance: f64| (variance + ridge).sqrt().recip();
        eigen.map_into(whiten, sharpened.as_slice_mut().unwrap_or_default());
        let powers = log_powers(&sharpened.mapv(|it| it as f32), covariances, progress)?;
        for (merit, share) in merits.iter_mut().zip(separability(powers.view(), classes)) {
            *merit += share;
        }
        candidates.push((mean, eigen, sharpened));
    }
    let mut electrodes = Vec::from_iter(0..size);
    electrodes.sort_by(|&a, &b| merits[b].total_cmp(&merits[a]));
    let mixes = candidates.into_iter().map(|(mean, eigen, sharpened)| {
        let mut mixes = Array2::from_shape_fn((MIXES, size), |(mix, channel)| {
            eigen.vector(mix)[channel] / eigen.values()[mix].sqrt()
        });
        let best = sharpened.select(Axis(0), &electrodes[..MIXES - PRINCIPAL_MIXES]);
        mixes.slice_mut(s![PRINCIPAL_MIXES.., ..]).assign(&best);
        // The floor is for an electrode that the principal components hold already.
        let whiten = |variance: f64| variance.max(1e-6).sqrt().recip();
        map_eigenvalues(&mixes.dot(&mean).dot(&mixes.t()), whiten).dot(&mixes)
    });
    Ok(mixes.collect())
}

/// For each covariance, the logarithm of the power through each of `filters`.
fn log_powers(
    filters: &Array2<f32>,
    covariances: &[&[f32]],
    progress: &Progress,
) -> Result<Array2<f32>> {
    let size = filters.ncols();
    let mut powers = Array2::zeros((covariances.len(), size));
    let mut full = Array2::zeros((size, size));
    for (mut powers, triangle) in powers.rows_mut().into_iter().zip(covariances) {
        progress.check()?;
        for ((row, column), &value) in triangle_entries(size).zip(*triangle) {
            (full[[row, column]], full[[column, row]]) = (value, value);
        }
        let linear = (filters.dot(&full) * filters).sum_axis(Axis(1));
        powers.assign(&linear.mapv(crate::features::vector::ln));
    }
    Ok(powers)
}

/// The triangle of W C Wᵀ, for the [`MIXES`] rows of W.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn mixed_covariance(
    mixes: &[f32],
    covariance: &[f32],
    by_channel: &mut Vec<Vector>,
) -> [f32; triangle_length(MIXES)] {
    let size = mixes.len() / MIXES;
    by_channel.resize(size, ZERO);
    for (mix, weights) in mixes.chunks_exact(size).enumerate() {
        for (channel, &weight) in by_channel.iter_mut().zip(weights) {
            channel.0[mix] = weight;
        }
    }
    // The upper triangle of C gives one half of the product, and the other is its mirror image.
    let (mut half, mut rest) = ([ZERO; MIXES], covariance);
    for (row, own) in by_channel.iter().enumerate() {
        let entries;
        (entries, rest) = rest.split_at(size - row);
        let mut sum = *own * (0.5 * entries[0]);
        for (weights, &entry) in by_channel[row + 1..].iter().zip(&entries[1..]) {
            sum += *weights * entry;
        }
        for (half, &weight) in half.iter_mut().zip(&own.0) {
            *half += sum * weight;
        }
    }
    let mut triangle = [0.0; triangle_length(MIXES)];
    for (entry, (row, column)) in triangle.iter_mut().zip(triangle_entries(MIXES)) {
        *entry = half[row].0[column] + half[column].0[row];
    }
    triangle
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_testing::signals::noise;

    #[test]
    fn the_mixed_covariance_is_the_plain_product() {
        let (mixes, covariance) = (noise(1, MIXES * 40), noise(2, triangle_length(40)));
        let matrix =
            Array2::from_shape_fn((MIXES, 40), |(mix, at)| f64::from(mixes[40 * mix + at]));
        let full = mean_matrix(40, [(&covariance[..], 1)].into_iter());
        let expected = matrix.dot(&full).dot(&matrix.t());
        let actual = mixed_covariance(&mixes, &covariance, &mut Vec::new());
        for (entry, actual) in triangle_entries(MIXES).zip(actual) {
            assert!((f64::from(actual) - expected[entry]).abs() < 1e-3);
        }
    }
}
