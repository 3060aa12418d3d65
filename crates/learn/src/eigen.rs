//! Eigenvalues and eigenvectors of symmetric matrices, from the largest eigenvalue to the smallest.

use nalgebra::{DMatrix, DVector};

/// An eigenvalue converges in two or three steps. The limit only stops NaN from looping for ever.
const MAX_STEPS_PER_VALUE: usize = 60;

#[derive(Clone, Debug)]
pub struct SymmetricEigen {
    values: DVector<f64>,
    /// Each column is an eigenvector.
    vectors: DMatrix<f64>,
}

impl SymmetricEigen {
    /// Decomposes a full symmetric matrix of `size * size` values. If that fails, all is NaN.
    pub fn of(size: usize, matrix: &[f64]) -> Self {
        let matrix = DMatrix::from_column_slice(size, size, matrix);
        let found = (size > 0)
            .then(|| matrix.try_symmetric_eigen(f64::EPSILON, MAX_STEPS_PER_VALUE * size));
        let Some(found) = found.flatten() else {
            return Self {
                values: DVector::repeat(size, f64::NAN),
                vectors: DMatrix::repeat(size, size, f64::NAN),
            };
        };
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| found.eigenvalues[b].total_cmp(&found.eigenvalues[a]));
        Self {
            values: found.eigenvalues.select_rows(&order),
            vectors: found.eigenvectors.select_columns(&order),
        }
    }

    pub fn values(&self) -> &[f64] {
        self.values.as_slice()
    }

    /// The unit eigenvector of `values()[index]`.
    pub fn vector(&self, index: usize) -> &[f64] {
        let size = self.values.len();
        &self.vectors.as_slice()[index * size..][..size]
    }

    /// Writes a function of the matrix, such as its logarithm, given that function of a number.
    pub fn map_into(&self, function: impl Fn(f64) -> f64, matrix: &mut [f64]) {
        let mut scaled = self.vectors.clone();
        for (mut vector, &value) in scaled.column_iter_mut().zip(&self.values) {
            vector *= function(value);
        }
        matrix.copy_from_slice((scaled * self.vectors.transpose()).as_slice());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use gripwork_testing::seeded;

    #[test]
    fn zero_empty_and_nan_matrices_end() {
        assert!(SymmetricEigen::of(0, &[]).values().is_empty());
        assert!(SymmetricEigen::of(3, &[f64::NAN; 9]).values()[0].is_nan());
        assert_eq!(SymmetricEigen::of(3, &[0.0; 9]).values(), [0.0; 3]);
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        /// Small integers make zeros, repeated values and singular matrices common. A weak
        /// coupling makes a nearly diagonal matrix, as unrelated channels do.
        #[test]
        fn the_sorted_decomposition_rebuilds_the_matrix(
            size in 1_usize..9,
            cells in prop::collection::vec(-2_i8..=2, 64),
            exponent in -200..200,
            coupling in prop_oneof![Just(0), -14..0],
        ) {
            let whole = DMatrix::from_fn(size, size, |i, j| {
                f64::from(cells[i.min(j) * 8 + i.max(j)]) * if i == j { 1.0 } else { 10_f64.powi(coupling) }
            });
            let unit = 10_f64.powi(exponent);
            let eigen = SymmetricEigen::of(size, (&whole * unit).as_slice());
            prop_assert!(eigen.values().is_sorted_by(|a, b| a >= b));
            let mut rebuilt = DMatrix::zeros(size, size);
            eigen.map_into(|value| value / unit, rebuilt.as_mut_slice());
            prop_assert!((rebuilt - whole).amax() < 1e-12);
        }
    }
}
