//! The logarithm of sixteen small positive definite matrices at once, one in each lane.
//!
//! With C = L Lᵀ, the columns of G = W L are turned in pairs until they are orthogonal (one-sided
//! Jacobi). They are then the eigenvectors of W C Wᵀ, and their squared lengths its eigenvalues.
//! Working on the factor keeps small eigenvalues accurate in single precision.
//!
//! Every window needs such logarithms. One of 8 by 8 took 2.3 µs with `nalgebra`, and 0.24 µs here.

use multiversion::multiversion;

use super::triangle_length;
use crate::features::vector::{LANES, Vector, ZERO, ln, square};

/// A lane is done after a sweep that met no larger cosine between columns: convergence is
/// quadratic, so that sweep left only rounding.
const SETTLED_COSINE: f32 = 5e-4;
/// Five or six are usual.
const MAX_SWEEPS: usize = 30;
const ONE: Vector = Vector::splat(1.0);

/// One log(W C Wᵀ) to compute.
pub struct LogJob<'a> {
    /// The triangle of C.
    pub covariance: &'a [f32],
    /// W, row after row. `None` is the identity.
    pub whitening: Option<&'a [f32]>,
    /// Where in the output the triangle of the result begins.
    pub target: usize,
}

/// Collects jobs, and computes whenever the lanes are full. Lanes never mix, so a result is the
/// same whichever jobs share its batch.
#[derive(Clone, Default)]
pub struct LogBatch {
    size: usize,
    targets: Vec<usize>,
    is_whitened: bool,
    /// C going in, and the logarithm coming out.
    triangle: Vec<Vector>,
    whitening: Vec<Vector>,
    /// G, column after column.
    columns: Vec<Vector>,
    /// Every pair of columns once, in rounds whose pairs share no column.
    pairs: Vec<[usize; 2]>,
    /// The cosine and sine for each pair of one round.
    turns: Vec<[Vector; 2]>,
}

impl LogBatch {
    /// Prepares for matrices of `size` rows. Until the next call, all jobs or none have a whitening.
    pub fn begin(&mut self, size: usize) {
        if self.size != size {
            *self = Self {
                size,
                triangle: vec![ZERO; triangle_length(size)],
                whitening: vec![ZERO; size * size],
                columns: vec![ZERO; size * size],
                pairs: round_robin(size),
                turns: vec![[ZERO; 2]; size / 2],
                ..Self::default()
            };
        }
    }

    pub fn push(&mut self, job: &LogJob, output: &mut [f32]) {
        let lane = self.targets.len() % LANES;
        set_lane(&mut self.triangle, lane, job.covariance);
        set_lane(&mut self.whitening, lane, job.whitening.unwrap_or_default());
        self.is_whitened = job.whitening.is_some();
        self.targets.push(job.target);
        if self.targets.len() == LANES {
            self.flush(output);
        }
    }

    /// Computes the jobs that are still waiting.
    pub fn flush(&mut self, output: &mut [f32]) {
        let used = self.targets.len();
        if used == 0 {
            return;
        }
        if used < LANES {
            // Leftovers in idle lanes could be slow to converge.
            for entry in self.triangle.iter_mut().chain(&mut self.whitening) {
                let first = entry.0[0];
                entry.0[used..].fill(first);
            }
        }
        compute(self);
        for (lane, target) in (0..LANES).zip(self.targets.drain(..)) {
            for (value, entry) in output[target..].iter_mut().zip(&self.triangle) {
                *value = if entry.0[lane].is_finite() {
                    entry.0[lane]
                } else {
                    0.0
                };
            }
        }
    }
}

fn set_lane(entries: &mut [Vector], lane: usize, values: &[f32]) {
    for (entry, value) in entries.iter_mut().zip(values) {
        entry.0[lane] = *value;
    }
}

/// A tournament of `size` players. Each round has `size / 2` pairs, the lower index first.
fn round_robin(size: usize) -> Vec<[usize; 2]> {
    let rounds = (size - 1) | 1;
    let round = |round: usize| {
        let circle = (1..=rounds / 2)
            .map(move |step| [(round + step) % rounds, (round + rounds - step) % rounds]);
        circle.chain((rounds < size).then_some([round, rounds]))
    };
    (0..rounds)
        .flat_map(round)
        .map(|[a, b]| [a.min(b), a.max(b)])
        .collect()
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn compute(batch: &mut LogBatch) {
    let size = batch.size;
    factorise(&batch.triangle, size, &mut batch.columns);
    if batch.is_whitened {
        whiten(
            &batch.whitening,
            size,
            &mut batch.columns,
            &mut batch.triangle[..size],
        );
    }
    let log_scale = normalise(&mut batch.columns, size);
    // 1 in the lanes that have not settled, else 0.
    let mut unsettled = ONE;
    for _ in 0..MAX_SWEEPS {
        unsettled = unsettled * sweep(batch, unsettled);
        if unsettled.0 == ZERO.0 {
            break;
        }
    }
    assemble(&batch.columns, size, log_scale, &mut batch.triangle);
}

/// Cholesky's method. Column `k` of the factor starts with `k` zeros.
#[inline(always)]
fn factorise(triangle: &[Vector], size: usize, columns: &mut [Vector]) {
    let mut entry = 0;
    for k in 0..size {
        let (earlier, column) = columns[..(k + 1) * size].split_at_mut(k * size);
        column[..k].fill(ZERO);
        let mut inverse_root = ONE;
        for row in k..size {
            let mut rest = triangle[entry];
            for earlier in earlier.chunks_exact(size) {
                rest = rest - earlier[row] * earlier[k];
            }
            if row == k {
                inverse_root = ONE / rest.map(f32::sqrt);
            }
            column[row] = rest * inverse_root;
            entry += 1;
        }
    }
}

#[inline(always)]
fn whiten(whitening: &[Vector], size: usize, columns: &mut [Vector], product: &mut [Vector]) {
    for (k, column) in columns.chunks_exact_mut(size).enumerate() {
        for (entry, row) in product.iter_mut().zip(whitening.chunks_exact(size)) {
            *entry = dot(&row[k..], &column[k..]);
        }
        column.copy_from_slice(product);
    }
}

/// Brings the mean eigenvalue to 1, so that no unit overflows. Returns the logarithm of what it was.
#[inline(always)]
fn normalise(columns: &mut [Vector], size: usize) -> Vector {
    let mean_eigenvalue = dot(columns, columns) / size as f32;
    let factor = ONE / mean_eigenvalue.map(f32::sqrt);
    for entry in columns {
        *entry = *entry * factor;
    }
    mean_eigenvalue.map(ln)
}

/// Turns every pair once in the `unsettled` lanes. Returns 1 where some pair was far from orthogonal.
#[inline(always)]
fn sweep(batch: &mut LogBatch, unsettled: Vector) -> Vector {
    let size = batch.size;
    let mut was_skew = ZERO;
    for round in batch.pairs.chunks_exact((size / 2).max(1)) {
        // All angles of a round first: they do not depend on each other, so their roots overlap.
        for (turn, &[p, q]) in batch.turns.iter_mut().zip(round) {
            let (mut pp, mut qq, mut pq) = (ZERO, ZERO, ZERO);
            for (a, b) in batch.columns[p * size..][..size]
                .iter()
                .zip(&batch.columns[q * size..])
            {
                pp += square(*a);
                qq += square(*b);
                pq += *a * *b;
            }
            let excess = square(pq) - pp * qq * (SETTLED_COSINE * SETTLED_COSINE);
            was_skew = was_skew.zip(excess, |was, excess| if excess > 0.0 { 1.0 } else { was });
            *turn = rotation(qq - pp, pq * unsettled);
        }
        for (&[cosine, sine], &[p, q]) in batch.turns.iter().zip(round) {
            let (before, after) = batch.columns.split_at_mut(q * size);
            for (a, b) in before[p * size..][..size].iter_mut().zip(after) {
                (*a, *b) = (*a * cosine - *b * sine, *a * sine + *b * cosine);
            }
        }
    }
    was_skew
}

/// The smaller turn that makes two columns orthogonal. It is exactly none if `product` is 0.
#[inline(always)]
fn rotation(length_gap: Vector, product: Vector) -> [Vector; 2] {
    // Keeps two equal orthogonal columns from giving 0 / 0.
    const TINY: f32 = 1e-18;
    let gap = length_gap.map(f32::abs) + TINY;
    let twice = (product + product).zip(
        length_gap,
        |twice, gap| if gap < 0.0 { -twice } else { twice },
    );
    let tangent = twice / (gap + (square(gap) + square(twice)).map(f32::sqrt));
    let cosine = ONE / (square(tangent) + 1.0).map(f32::sqrt);
    [cosine, cosine * tangent]
}

/// The sum over the columns g of g gᵀ ln |g|² / |g|², with the scale put back on the diagonal.
#[inline(always)]
fn assemble(columns: &[Vector], size: usize, log_scale: Vector, triangle: &mut [Vector]) {
    triangle.fill(ZERO);
    for column in columns.chunks_exact(size) {
        let eigenvalue = dot(column, column);
        let weight = eigenvalue.map(ln) / eigenvalue;
        let mut start = 0;
        for row in 0..size {
            let weighted = column[row] * weight;
            for (entry, other) in triangle[start..].iter_mut().zip(&column[row..]) {
                *entry += weighted * *other;
            }
            start += size - row;
        }
    }
    for row in 0..size {
        triangle[triangle_length(size) - triangle_length(size - row)] += log_scale;
    }
}

#[inline(always)]
fn dot(a: &[Vector], b: &[Vector]) -> Vector {
    let mut sum = ZERO;
    for (a, b) in a.iter().zip(b) {
        sum += *a * *b;
    }
    sum
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::super::{map_eigenvalues, mean_matrix, triangle_entries};
    use super::*;
    use gripwork_testing::signals::noise;

    /// Channels that are strongly related, and differ tenfold in size.
    fn hard_covariance(size: usize, seed: u64, unit: f64) -> Vec<f32> {
        let values = noise(seed, size * (size + 2));
        let mixing = Array2::from_shape_fn((size, size + 2), |(row, column)| {
            let own = f64::from(values[row * (size + 2) + column]);
            (own + 2.0 * f64::from(values[column])) * unit * 10_f64.powf(row as f64 / size as f64)
        });
        let mut product = mixing.dot(&mixing.t());
        product.diag_mut().mapv_inplace(|variance| variance * 1.001);
        triangle_entries(size)
            .map(|entry| product[entry] as f32)
            .collect()
    }

    #[test]
    fn it_agrees_with_a_general_eigensolver_at_any_size_and_scale() {
        let mut batch = LogBatch::default();
        for size in [1, 2, 3, 4, 7, 10, 16] {
            let covariances = [
                hard_covariance(size, 1, 1.0),
                hard_covariance(size, 2, 1e-7),
                hard_covariance(size, 3, 1e6),
            ];
            let length = triangle_length(size);
            let mut output = vec![0.0; 3 * length];
            batch.begin(size);
            for (index, covariance) in covariances.iter().enumerate() {
                batch.push(
                    &LogJob {
                        covariance,
                        whitening: None,
                        target: index * length,
                    },
                    &mut output,
                );
            }
            batch.flush(&mut output);
            for (covariance, actual) in covariances.iter().zip(output.chunks(length)) {
                let expected = map_eigenvalues(
                    &mean_matrix(size, [(&covariance[..], 1)].into_iter()),
                    f64::ln,
                );
                for (entry, &actual) in triangle_entries(size).zip(actual) {
                    assert!(
                        (f64::from(actual) - expected[entry]).abs() < 1e-4,
                        "size {size}: {actual}, {}",
                        expected[entry]
                    );
                }
            }
        }
    }
}
