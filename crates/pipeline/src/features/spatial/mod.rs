//! Features of the covariance between channels, which are fitted to the training windows.
//!
//! A symmetric matrix is kept as its upper triangle, row after row.

mod covariance;
mod csp;
mod matrix_log;
mod reduction;

use ndarray::Array2;

pub use covariance::covariance;
pub use csp::{CSP_FILTERS, fit_patterns, log_variances};
pub use matrix_log::{LogBatch, LogJob};
pub use reduction::{MIXES, fit_mixes, mixed_covariance};

use gripwork_learn::SymmetricEigen;

/// Which feature a covariance is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spatial {
    Tangent,
    TangentOfDifferences,
    Patterns,
}

pub const fn triangle_length(size: usize) -> usize {
    size * (size + 1) / 2
}

/// The row and column of each entry of a triangle.
pub fn triangle_entries(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |row| (row..size).map(move |column| (row, column)))
}

/// The place of an entry in its triangle.
pub fn triangle_place(size: usize, row: usize, column: usize) -> usize {
    let (row, column) = (row.min(column), row.max(column));
    triangle_length(size) - triangle_length(size - row) + column - row
}

/// The sum of some triangles, and how many they were.
pub type Sum<'a> = (&'a [f32], usize);

/// M^-1/2, row after row, for the log-Euclidean mean M of matrices with these logarithms.
pub fn fit_whitening<'a>(size: usize, logarithms: impl Iterator<Item = Sum<'a>>) -> Vec<f32> {
    let whitening = map_eigenvalues(&mean_matrix(size, logarithms), |value| (-value / 2.0).exp());
    whitening.iter().map(|&value| value as f32).collect()
}

fn mean_matrix<'a>(size: usize, triangles: impl Iterator<Item = Sum<'a>>) -> Array2<f64> {
    let mut sums = vec![0.0; triangle_length(size)];
    let mut count = 0_usize;
    for (triangle, more) in triangles {
        sums.iter_mut()
            .zip(triangle)
            .for_each(|(sum, &value)| *sum += f64::from(value));
        count += more;
    }
    let mut mean = Array2::zeros((size, size));
    for ((row, column), sum) in triangle_entries(size).zip(sums) {
        mean[[row, column]] = sum / count.max(1) as f64;
        mean[[column, row]] = mean[[row, column]];
    }
    mean
}

pub fn decompose(matrix: &Array2<f64>) -> SymmetricEigen {
    SymmetricEigen::of(matrix.nrows(), &Vec::from_iter(matrix.iter().copied()))
}

fn map_eigenvalues(matrix: &Array2<f64>, function: impl Fn(f64) -> f64) -> Array2<f64> {
    let size = matrix.nrows();
    let mut mapped = vec![0.0; size * size];
    decompose(matrix).map_into(function, &mut mapped);
    Array2::from_shape_fn((size, size), |(row, column)| mapped[row * size + column])
}
