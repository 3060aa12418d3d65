//! Many points, arranged for measuring one input against them all.

use multiversion::multiversion;
use serde::{Deserialize, Serialize};

use super::Matrix;

const BLOCK: usize = 32;

/// A matrix, and a copy in which neighbouring points share SIMD registers. It is stored as the matrix.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Matrix", into = "Matrix")]
pub struct Points {
    matrix: Matrix,
    /// For each block of points, their first coordinates, then their second, and so on.
    blocks: Vec<[f32; BLOCK]>,
}

impl Points {
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    pub(super) fn dots(&self, x: &[f32]) -> Vec<f32> {
        sums(self, x, |point, x| point * x)
    }

    pub(super) fn squared_distances(&self, x: &[f32]) -> Vec<f32> {
        sums(self, x, |point, x| (point - x) * (point - x))
    }

    /// Moves a point by `share` of the way to `x`. A negative share moves it away.
    pub(super) fn move_toward(&mut self, index: usize, x: &[f32], share: f32) {
        for (point, x) in self.matrix.row_mut(index).iter_mut().zip(x) {
            *point += share * (x - *point);
        }
        self.arrange(index);
    }

    fn arrange(&mut self, index: usize) {
        let block = &mut self.blocks[index / BLOCK * self.matrix.width()..];
        for (lanes, &value) in block.iter_mut().zip(self.matrix.row(index)) {
            lanes[index % BLOCK] = value;
        }
    }
}

/// For each point, the sum of `term` over its coordinates.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn sums<F: Fn(f32, f32) -> f32>(points: &Points, x: &[f32], term: F) -> Vec<f32> {
    let count = points.matrix.row_count();
    let mut sums = Vec::with_capacity(count + BLOCK);
    for block in points.blocks.chunks_exact(points.matrix.width().max(1)) {
        let mut lanes = [0.0; BLOCK];
        for (coordinates, &x) in block.iter().zip(x) {
            for lane in 0..BLOCK {
                lanes[lane] += term(coordinates[lane], x);
            }
        }
        sums.extend_from_slice(&lanes);
    }
    sums.truncate(count);
    sums
}

impl From<Matrix> for Points {
    fn from(matrix: Matrix) -> Self {
        let count = matrix.row_count();
        let blocks = vec![[0.0; BLOCK]; count.div_ceil(BLOCK) * matrix.width()];
        let mut points = Self { matrix, blocks };
        (0..count).for_each(|index| points.arrange(index));
        points
    }
}

impl From<Points> for Matrix {
    fn from(points: Points) -> Self {
        points.matrix
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_beyond_the_first_block_are_measured_and_moved() {
        let mut points = Points::from(Matrix::from_fn(35, 2, |row, axis| (row + axis) as f32));
        assert_eq!(points.dots(&[1.0, 10.0])[33..], [373.0, 384.0]);
        points.move_toward(33, &[31.0, 30.0], 0.5);
        assert_eq!(points.squared_distances(&[29.0, 28.0])[33..], [25.0, 74.0]);
    }
}
