//! Eigenvalues and eigenvectors of symmetric matrices.
//!
//! Householder reduction, then implicit QL steps. Unlike a general library it keeps its memory
//! between calls, which matters when every window of a recording needs a decomposition.

use super::vector::add_scaled;

/// A value converges in two or three steps. The limit only stops NaN from looping for ever.
const MAX_STEPS: usize = 60;

/// Decomposes matrices of one size, without allocating.
#[derive(Clone, Debug)]
pub struct SymmetricEigen {
    size: usize,
    values: Vec<f64>,
    /// A row an eigenvector.
    vectors: Vec<f64>,
    reduced: Vec<f64>,
    off_diagonal: Vec<f64>,
    scratch: Vec<f64>,
}

impl SymmetricEigen {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            values: vec![0.0; size],
            vectors: vec![0.0; size * size],
            reduced: vec![0.0; size * size],
            off_diagonal: vec![0.0; size],
            scratch: vec![0.0; size],
        }
    }

    /// Decomposes a full symmetric matrix of `size * size` values.
    pub fn decompose(&mut self, matrix: &[f64]) {
        // At unit scale no square below can overflow, whatever the unit of the matrix.
        let largest = matrix.iter().fold(f64::MIN_POSITIVE, |a, b| a.max(b.abs()));
        let shrink = largest.recip();
        for (reduced, value) in self.reduced.iter_mut().zip(matrix) {
            *reduced = value * shrink;
        }
        self.tridiagonalise();
        self.gather_reflections();
        for first in 0..self.size {
            self.isolate_value(first);
        }
        self.values.iter_mut().for_each(|value| *value *= largest);
        self.sort();
    }

    /// From the largest to the smallest.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The unit eigenvector of `values()[index]`.
    pub fn vector(&self, index: usize) -> &[f64] {
        &self.vectors[index * self.size..][..self.size]
    }

    /// Writes a function of the matrix, such as its logarithm, given that function of a number.
    pub fn map_into(&self, function: impl Fn(f64) -> f64, matrix: &mut [f64]) {
        matrix.fill(0.0);
        for (index, &value) in self.values.iter().enumerate() {
            let (mapped, vector) = (function(value), self.vector(index));
            for (row, &along) in matrix.chunks_exact_mut(self.size).zip(vector) {
                add_scaled(row, mapped * along, vector);
            }
        }
    }

    /// Leaves reflection `k`, as `v` of `I - v v'`, right of the diagonal in row `k` of `reduced`.
    fn tridiagonalise(&mut self) {
        let size = self.size;
        for k in 0..size {
            let (row, rest) = self.reduced[k * size..].split_at_mut(size);
            self.values[k] = row[k];
            let reflection = &mut row[k + 1..];
            self.off_diagonal[k] = make_reflection(reflection);
            let reflection = &*reflection;
            let update = &mut self.scratch[k + 1..];
            for (update, row) in update.iter_mut().zip(rest.chunks_exact(size)) {
                *update = dot(&row[k + 1..], reflection);
            }
            add_scaled(update, -0.5 * dot(update, reflection), reflection);
            for (i, row) in rest.chunks_exact_mut(size).enumerate() {
                let (v_i, u_i) = (reflection[i], update[i]);
                for ((cell, v), u) in row[k + 1..].iter_mut().zip(reflection).zip(&*update) {
                    *cell -= v_i * u + u_i * v;
                }
            }
        }
    }

    fn gather_reflections(&mut self) {
        let size = self.size;
        self.vectors.fill(0.0);
        for k in (0..size).rev() {
            self.vectors[k * size + k] = 1.0;
            let reflection = &self.reduced[k * size..][k + 1..size];
            for row in self.vectors[(k + 1) * size..].chunks_exact_mut(size) {
                let tail = &mut row[k + 1..];
                add_scaled(tail, -dot(tail, reflection), reflection);
            }
        }
    }

    /// Steps until the coupling between `first` and the next value is negligible.
    fn isolate_value(&mut self, first: usize) {
        for _ in 0..MAX_STEPS {
            let is_uncoupled = |&i: &usize| {
                let beside = self.values[i].abs() + self.values[i + 1].abs();
                self.off_diagonal[i].abs() <= f64::EPSILON * (beside + f64::EPSILON)
            };
            let end = self.size - 1;
            let last = (first..end).find(is_uncoupled).unwrap_or(end);
            if last == first {
                return;
            }
            self.ql_step(first, last);
        }
    }

    /// One QL step with Wilkinson's shift on the block from `first` to `last`.
    fn ql_step(&mut self, first: usize, last: usize) {
        let (diagonal, off) = (&mut self.values, &mut self.off_diagonal);
        let gap = (diagonal[first + 1] - diagonal[first]) / (2.0 * off[first]);
        let shift = diagonal[first] - off[first] / (gap + (gap * gap + 1.0).sqrt().copysign(gap));
        let mut pivot = diagonal[last] - shift;
        let (mut sin, mut cos, mut carried) = (1.0, 1.0, 0.0);
        for i in (first..last).rev() {
            let (bulge, kept) = (sin * off[i], cos * off[i]);
            let radius = (bulge * bulge + pivot * pivot).sqrt();
            off[i + 1] = radius;
            if radius == 0.0 {
                diagonal[i + 1] -= carried;
                off[last] = 0.0;
                return;
            }
            (sin, cos) = (bulge / radius, pivot / radius);
            let lowered = diagonal[i + 1] - carried;
            let turned = (diagonal[i] - lowered) * sin + 2.0 * cos * kept;
            carried = sin * turned;
            diagonal[i + 1] = lowered + carried;
            pivot = cos * turned - kept;
            let (upper, lower) = self.vectors[i * self.size..].split_at_mut(self.size);
            for (a, b) in upper.iter_mut().zip(lower) {
                (*a, *b) = (cos * *a - sin * *b, sin * *a + cos * *b);
            }
        }
        diagonal[first] -= carried;
        off[first] = pivot;
        off[last] = 0.0;
    }

    fn sort(&mut self) {
        let size = self.size;
        for place in 0..size {
            let by_value = |&a: &usize, &b: &usize| self.values[a].total_cmp(&self.values[b]);
            let largest = (place..size).max_by(by_value).unwrap_or(place);
            if largest > place {
                self.values.swap(place, largest);
                let (before, after) = self.vectors.split_at_mut(largest * size);
                before[place * size..][..size].swap_with_slice(&mut after[..size]);
            }
        }
    }
}

/// Turns `x` into the `v` for which `(I - v v') x` lies along the first axis, and returns that value.
fn make_reflection(x: &mut [f64]) -> f64 {
    let length = dot(x, x).sqrt();
    if length < f64::EPSILON * f64::EPSILON {
        x.fill(0.0);
        return 0.0;
    }
    let reflected = -length.copysign(x[0]);
    let scale = (length * (length + x[0].abs())).sqrt().recip();
    x[0] -= reflected;
    x.iter_mut().for_each(|value| *value *= scale);
    reflected
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;
    use proptest::prelude::*;

    use super::*;
    use gripwork_testing::seeded;

    #[test]
    fn zero_empty_and_nan_matrices_end() {
        SymmetricEigen::new(0).decompose(&[]);
        let mut eigen = SymmetricEigen::new(3);
        eigen.decompose(&[f64::NAN; 9]);
        eigen.decompose(&[0.0; 9]);
        assert_eq!(eigen.values(), [0.0; 3]);
    }

    proptest! {
        #![proptest_config(seeded(200))]

        /// Small integers make zeros, repeated values and singular matrices common.
        #[test]
        fn agrees_with_nalgebra_and_rebuilds_the_matrix(
            size in 1_usize..9,
            cells in prop::collection::vec(-1_i8..=1, 64),
            exponent in -200..200,
        ) {
            let whole = DMatrix::from_fn(size, size, |i, j| f64::from(cells[i.min(j) * 8 + i.max(j)]));
            let unit = 10_f64.powi(exponent);
            let mut eigen = SymmetricEigen::new(size);
            eigen.decompose((&whole * unit).as_slice());

            let mut expected = whole.symmetric_eigenvalues().as_slice().to_vec();
            expected.sort_by(|a, b| b.total_cmp(a));
            for (ours, expected) in eigen.values().iter().zip(expected) {
                prop_assert!((ours / unit - expected).abs() < 1e-10);
            }
            let mut rebuilt = DMatrix::zeros(size, size);
            eigen.map_into(|value| value / unit, rebuilt.as_mut_slice());
            prop_assert!((rebuilt - whole).amax() < 1e-12);
        }
    }
}
