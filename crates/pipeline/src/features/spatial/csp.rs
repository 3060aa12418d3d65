//! Common spatial patterns: the mixes of channels whose power differs most between two classes.

use ndarray::aview1;

use super::{Sum, decompose, map_eigenvalues, mean_matrix, triangle_entries};
use crate::features::vector::ln;

/// Or as many as there are channels.
pub const CSP_FILTERS: usize = 4;

/// The filters, one after another: in turn the strongest for the first class and for the second.
pub fn fit_patterns<'a>(
    size: usize,
    covariances_by_class: [impl Iterator<Item = Sum<'a>>; 2],
) -> Vec<f32> {
    let [first, second] = covariances_by_class.map(|covariances| mean_matrix(size, covariances));
    let whitening = map_eigenvalues(&(&first + &second), |variance| 1.0 / variance.sqrt());
    let eigen = decompose(&whitening.dot(&first).dot(&whitening));
    let from_both_ends = |rank: usize| {
        if rank.is_multiple_of(2) {
            rank / 2
        } else {
            size - 1 - rank / 2
        }
    };
    let filter = |rank: usize| whitening.dot(&aview1(eigen.vector(from_both_ends(rank))));
    (0..CSP_FILTERS.min(size))
        .flat_map(filter)
        .map(|weight| weight as f32)
        .collect()
}

pub fn log_variances(filters: &[f32], covariance: &[f32], values: &mut [f32]) {
    let size = filters.len() / values.len();
    for (value, filter) in values.iter_mut().zip(filters.chunks_exact(size)) {
        let terms = triangle_entries(size)
            .zip(covariance)
            .map(|((row, column), &entry)| {
                let count = if row == column { 1.0 } else { 2.0 };
                count * f64::from(filter[row]) * f64::from(filter[column]) * f64::from(entry)
            });
        *value = ln(terms.sum::<f64>() as f32);
    }
}
