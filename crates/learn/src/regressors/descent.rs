//! Training a network of rectified units by gradient descent with AdamW.
//!
//! Every matrix is padded with zeros to whole tiles, and the padding stays zero. On matrices this
//! small, a product in place is much quicker than a library's, which first copies both into panels.
//! No multiplication is fused, so every processor trains the same network.

use multiversion::multiversion;
use rand::Rng;
use rand_distr::StandardNormal;

use super::Random;
use crate::Matrix;
use crate::deciders::{Activation, Layer, Network};

pub const BATCH_ROWS: usize = 128;
const TILE_ROWS: usize = 4;
const TILE_COLUMNS: usize = 16;

/// A network in training.
pub struct Learner {
    layers: Vec<LearningLayer>,
    /// The batch: its inputs, and then the output of each layer.
    values: Vec<Matrix>,
    /// For each layer, the slope of the loss along its outputs.
    errors: Vec<Matrix>,
    steps: i32,
}

struct LearningLayer {
    /// Without padding.
    inputs: usize,
    units: usize,
    /// A row an input.
    weights: Parameters,
    biases: Parameters,
    /// The weights with a row a unit.
    transposed: Matrix,
}

/// Numbers to be learned, with their slopes and Adam's running moments of those.
struct Parameters {
    values: Matrix,
    slopes: Matrix,
    means: Vec<f32>,
    squares: Vec<f32>,
}

fn zeros(rows: usize, width: usize) -> Matrix {
    Matrix::from_fn(rows, width, |_, _| 0.0)
}

impl Learner {
    /// `widths` counts the inputs, the units of each hidden layer, and the outputs.
    pub fn new(widths: &[usize], random: &mut Random) -> Self {
        let tile = |place: usize| if place == 0 { TILE_ROWS } else { TILE_COLUMNS };
        let padded = |place: usize| widths[place].next_multiple_of(tile(place));
        let layer = |place: usize| {
            let (inputs, units) = (widths[place - 1], widths[place]);
            let weight = |input, unit| match input < inputs && unit < units {
                true => random.sample::<f32, _>(StandardNormal) / (inputs as f32).sqrt(),
                false => 0.0,
            };
            LearningLayer {
                inputs,
                units,
                weights: Parameters::new(Matrix::from_fn(padded(place - 1), padded(place), weight)),
                biases: Parameters::new(zeros(1, padded(place))),
                transposed: zeros(padded(place), padded(place - 1)),
            }
        };
        let batch = |place: usize| zeros(BATCH_ROWS, padded(place));
        Self {
            layers: (1..widths.len()).map(layer).collect(),
            values: (0..widths.len()).map(batch).collect(),
            errors: (1..widths.len()).map(batch).collect(),
            steps: 0,
        }
    }

    /// The rows of the next batch, to be filled. Each may be longer than the inputs.
    pub fn batch_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.values[0].rows_mut()
    }

    /// Finds the slopes of Huber's loss, in which an error beyond `outlier` pulls no harder.
    pub fn find_slopes(&mut self, targets: &[&[f32]], outlier: f32) {
        let last = self.layers.len() - 1;
        for (index, layer) in self.layers.iter().enumerate() {
            let (before, after) = self.values.split_at_mut(index + 1);
            multiply(&before[index], false, &layer.weights.values, &mut after[0]);
            let floor = if index == last { f32::MIN } else { 0.0 };
            add_biases(&mut after[0], layer.biases.values.values(), floor);
        }
        let outputs = self.values[last + 1].rows().zip(targets);
        for (errors, (outputs, targets)) in self.errors[last].rows_mut().zip(outputs) {
            for ((error, output), target) in errors.iter_mut().zip(outputs).zip(*targets) {
                *error = (output - target).clamp(-outlier, outlier) / BATCH_ROWS as f32;
            }
        }
        for (index, layer) in self.layers.iter_mut().enumerate().rev() {
            let (earlier, errors) = self.errors.split_at_mut(index);
            let (inputs, errors) = (&self.values[index], &errors[0]);
            multiply(inputs, true, errors, &mut layer.weights.slopes);
            sum_rows(errors, layer.biases.slopes.values_mut());
            if let Some(earlier) = earlier.last_mut() {
                transpose(&layer.weights.values, &mut layer.transposed);
                multiply(errors, false, &layer.transposed, earlier);
                silence_idle_units(earlier.values_mut(), inputs.values());
            }
        }
    }

    /// Moves against the slopes, and shrinks the weights by `rate * decay` of themselves.
    pub fn step(&mut self, rate: f32, decay: f32) {
        self.steps = self.steps.saturating_add(1);
        let unbiased =
            (1.0 - KEEP_SQUARE.powi(self.steps)).sqrt() / (1.0 - KEEP_MEAN.powi(self.steps));
        for layer in &mut self.layers {
            adam(
                &mut layer.weights,
                rate * unbiased,
                (1.0 - rate * decay).max(0.5),
            );
            adam(&mut layer.biases, rate * unbiased, 1.0);
        }
    }

    pub fn network(&self) -> Network {
        let layer = |(index, layer): (usize, &LearningLayer)| Layer {
            weights: Matrix::from_fn(layer.units, layer.inputs, |unit, input| {
                layer.weights.values.row(input)[unit]
            }),
            biases: layer.biases.values.values()[..layer.units].to_vec(),
            activation: match index + 1 == self.layers.len() {
                true => Activation::Identity,
                false => Activation::Relu,
            },
        };
        let layers = self.layers.iter().enumerate().map(layer).collect();
        Network { layers }
    }
}

impl Parameters {
    fn new(values: Matrix) -> Self {
        Self {
            slopes: zeros(values.row_count(), values.width()),
            means: vec![0.0; values.values().len()],
            squares: vec![0.0; values.values().len()],
            values,
        }
    }
}

const KEEP_MEAN: f32 = 0.9;
const KEEP_SQUARE: f32 = 0.999;

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn adam(parameters: &mut Parameters, rate: f32, kept_share: f32) {
    // An idle unit's numbers would decay into subnormal ones, on which processors crawl.
    let flush = |value: f32| if value.abs() < 1e-15 { 0.0 } else { value };
    let moments = parameters.means.iter_mut().zip(&mut parameters.squares);
    let values = parameters.values.values_mut().iter_mut();
    for ((value, slope), (mean, square)) in values.zip(parameters.slopes.values()).zip(moments) {
        *mean = flush(*mean + (1.0 - KEEP_MEAN) * (slope - *mean));
        *square += (1.0 - KEEP_SQUARE) * (slope * slope + 1e-30 - *square);
        *value = flush(kept_share * *value - rate * *mean / (square.sqrt() + 1e-8));
    }
}

/// `product` becomes `left` times `right`, or the transpose of `left` times `right`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn multiply(left: &Matrix, is_transposed: bool, right: &Matrix, product: &mut Matrix) {
    let (width, depth) = (right.width(), right.row_count());
    // The factors of one band of the product's rows, in the order in which they are used.
    let mut factors = vec![[0.0; TILE_ROWS]; depth];
    let bands = product.values_mut().chunks_exact_mut(TILE_ROWS * width);
    for (band, rows) in bands.enumerate() {
        if is_transposed {
            for (factors, row) in factors.iter_mut().zip(left.rows()) {
                *factors = row.as_chunks().0[band];
            }
        } else {
            let [a, b, c, d] = [0, 1, 2, 3].map(|row| &left.row(TILE_ROWS * band + row)[..depth]);
            for (at, factors) in factors.iter_mut().enumerate() {
                *factors = [a[at], b[at], c[at], d[at]];
            }
        }
        for tile in 0..width / TILE_COLUMNS {
            let sums = sum_tile(&factors, right, tile);
            for (row, sums) in rows.chunks_exact_mut(width).zip(sums) {
                row.as_chunks_mut().0[tile] = sums;
            }
        }
    }
}

#[inline(always)]
fn sum_tile(
    factors: &[[f32; TILE_ROWS]],
    right: &Matrix,
    tile: usize,
) -> [[f32; TILE_COLUMNS]; TILE_ROWS] {
    let (tiles, _) = right.values().as_chunks::<TILE_COLUMNS>();
    let column = tiles[tile..].chunks(right.width() / TILE_COLUMNS);
    let mut sums = [[0.0; TILE_COLUMNS]; TILE_ROWS];
    for (factors, row) in factors.iter().zip(column) {
        let values = row[0];
        for (sums, factor) in sums.iter_mut().zip(factors) {
            for lane in 0..TILE_COLUMNS {
                sums[lane] += factor * values[lane];
            }
        }
    }
    sums
}

#[multiversion(targets("x86_64+avx2"))]
fn add_biases(units: &mut Matrix, biases: &[f32], floor: f32) {
    for row in units.rows_mut() {
        for (unit, bias) in row.iter_mut().zip(biases) {
            *unit = (*unit + bias).max(floor);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn sum_rows(matrix: &Matrix, sums: &mut [f32]) {
    sums.fill(0.0);
    for row in matrix.rows() {
        crate::vector::add_scaled(sums, 1.0, row);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn silence_idle_units(errors: &mut [f32], units: &[f32]) {
    for (error, &unit) in errors.iter_mut().zip(units) {
        *error = if unit > 0.0 { *error } else { 0.0 };
    }
}

fn transpose(matrix: &Matrix, transposed: &mut Matrix) {
    for (column, row) in transposed.rows_mut().enumerate() {
        for (value, source) in row.iter_mut().zip(matrix.rows()) {
            *value = source[column];
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn backpropagation_matches_finite_differences() {
        let inputs = Matrix::from_fn(BATCH_ROWS, 3, |i, j| ((3 * i + j) as f32).sin());
        let targets = Matrix::from_fn(BATCH_ROWS, 2, |i, j| ((i + 5 * j) as f32).cos());
        let mut learner = Learner::new(&[3, 18, 5, 2], &mut Random::seed_from_u64(1));
        for (row, inputs) in learner.batch_mut().zip(inputs.rows()) {
            row[..3].copy_from_slice(inputs);
        }
        learner.find_slopes(&Vec::from_iter(targets.rows()), f32::MAX);
        let loss_after = |layer: usize, unit: usize, input: usize, nudge: f32| {
            let mut network = learner.network();
            network.layers[layer].weights.row_mut(unit)[input] += nudge;
            let outputs = inputs.rows().flat_map(|row| network.evidence(row));
            let errors = outputs.zip(targets.values()).map(|(a, b)| f64::from(a - b));
            errors.map(|error| error * error / 2.0).sum::<f64>() / BATCH_ROWS as f64
        };
        for (index, layer) in learner.layers.iter().enumerate() {
            for (input, unit) in
                (0..layer.inputs).flat_map(|i| (0..layer.units).map(move |u| (i, u)))
            {
                let [up, down] = [1e-3, -1e-3].map(|nudge| loss_after(index, unit, input, nudge));
                let slope = f64::from(layer.weights.slopes.row(input)[unit]);
                assert!(
                    (slope - (up - down) / 2e-3).abs() < 5e-3,
                    "{index}: {slope}"
                );
            }
        }
    }
}
