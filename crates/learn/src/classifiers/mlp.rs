//! A multilayer perceptron of tanh units, trained by backpropagation with Adam on cross-entropy.

use ndarray::{Array2, ArrayView2, Axis};
use rand::Rng;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::{Classifier, Description, Random};
use crate::deciders::{Activation, Decider, Layer, Network};
use crate::matrix::require;
use crate::recalibration::Memory;
use crate::samples::Samples;
use crate::{Matrix, Setting, vector};
use gripwork_signal::base::{Progress, Result};

const LAYERS: [(&str, &str); 4] = [
    ("layers.0", "Units in layer 1"),
    ("layers.1", "Units in layer 2"),
    ("layers.2", "Units in layer 3"),
    ("layers.3", "Units in layer 4"),
];
/// Batches shrink for a small set, so that an epoch still has about this many steps.
const STEPS_PER_EPOCH: usize = 16;
const MAX_BATCH_ROWS: usize = 128;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mlp {
    /// The units in each hidden layer.
    layers: Vec<usize>,
    epochs: usize,
    rate: f64,
    decay: f64,
}

impl Default for Mlp {
    fn default() -> Self {
        Self {
            layers: vec![64],
            epochs: 30,
            rate: 0.01,
            decay: 1e-3,
        }
    }
}

impl Classifier for Mlp {
    fn description(&self) -> Description {
        Description {
            name: "mlp",
            title: "MLP",
            help: "Multilayer perceptron: a neural network trained by backpropagation",
            in_methods: "a multilayer perceptron",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        let others = [
            Setting::number("decay", "Weight decay", 1e-7, 1.0)
                .help("A penalty on large weights, which guards against learning noise.")
                .trying(&[1e-5, 1e-4, 1e-3, 1e-2]),
            Setting::count("epochs", "Epochs", 1, 2000)
                .help("Passes over the training samples, each in a new order.")
                .trying(&[10.0, 30.0, 100.0]),
            Setting::number("rate", "Learning rate", 1e-5, 1.0)
                .help("The size of each step. It falls to 0 during training.")
                .trying(&[0.001, 0.003, 0.01, 0.03]),
        ];
        layer_settings(&self.layers).chain(others).collect()
    }

    fn check(&self) -> Result<()> {
        check_layer_count(&self.layers)
    }

    fn fit(
        &self,
        samples: Samples,
        mut random: Random,
        progress: &Progress,
    ) -> Result<(Decider, Memory)> {
        let mut layers = self.starting_layers(&samples, &mut random);
        let optimiser = |layer: &Layer| {
            (
                Adam::new(layer.weights.values().len()),
                Adam::new(layer.biases.len()),
            )
        };
        let mut optimisers: Vec<_> = layers.iter().map(optimiser).collect();
        let batch_rows = samples.len().div_ceil(STEPS_PER_EPOCH).min(MAX_BATCH_ROWS);
        let steps_per_epoch = samples.len().div_ceil(batch_rows);
        let mut order = Vec::from_iter(0..samples.len());
        for epoch in 0..self.epochs {
            order.shuffle(&mut random);
            for (step, rows) in (epoch * steps_per_epoch..).zip(order.chunks(batch_rows)) {
                progress.check()?;
                let rate = (self.rate
                    * (1.0 - step as f64 / (self.epochs * steps_per_epoch) as f64))
                    as f32;
                let slopes = gradients(&layers, &samples.select(rows));
                for ((layer, slope), adam) in layers.iter_mut().zip(slopes).zip(&mut optimisers) {
                    adam.0.step(
                        layer.weights.values_mut(),
                        slope.weights.values(),
                        rate,
                        self.decay as f32,
                    );
                    adam.1.step(&mut layer.biases, &slope.biases, rate, 0.0);
                }
            }
        }
        Ok((
            Decider::Network(Network { layers }),
            Memory::sample_of(&samples),
        ))
    }
}

pub(crate) fn layer_settings(layers: &[usize]) -> impl Iterator<Item = Setting> {
    LAYERS.iter().take(layers.len()).map(|(name, label)| {
        Setting::count(name, label, 1, 1024)
            .help("More hidden units can draw more complex borders, and need more data.")
            .trying(&[8.0, 16.0, 32.0, 64.0, 128.0])
    })
}

pub(crate) fn check_layer_count(layers: &[usize]) -> Result<()> {
    require((1..=LAYERS.len()).contains(&layers.len()), || {
        format!(
            "The setting `layers` must list the units of 1 to {} hidden layers, such as [64, 86].",
            LAYERS.len()
        )
    })
}

impl Mlp {
    /// Glorot's uniform weights, which keep tanh units out of saturation at the start.
    fn starting_layers(&self, samples: &Samples, random: &mut Random) -> Vec<Layer> {
        let hidden = self.layers.iter().map(|&units| (units, Activation::Tanh));
        let mut width = samples.width();
        let layer = |(units, activation)| {
            let inputs = std::mem::replace(&mut width, units);
            let reach = (6.0 / (inputs + units) as f32).sqrt();
            Layer {
                weights: Matrix::from_fn(units, inputs, |_, _| random.gen_range(-reach..reach)),
                biases: vec![0.0; units],
                activation,
            }
        };
        hidden
            .chain([(samples.class_count(), Activation::Identity)])
            .map(layer)
            .collect()
    }
}

/// The slope of the batch's mean cross-entropy along one layer's parameters.
struct Gradient {
    weights: Matrix,
    biases: Vec<f32>,
}

fn gradients(layers: &[Layer], batch: &Samples) -> Vec<Gradient> {
    let mut values = vec![batch.inputs.view().to_owned()];
    for (index, layer) in layers.iter().enumerate() {
        values.push(layer.apply_to_rows(values[index].view()));
    }
    let mut errors = output_errors(values[layers.len()].view(), &batch.classes);
    let mut gradients = Vec::new();
    for (index, layer) in layers.iter().enumerate().rev() {
        gradients.push(Gradient {
            weights: errors.t().dot(&values[index]).into(),
            biases: errors.sum_axis(Axis(0)).to_vec(),
        });
        if index > 0 {
            errors = errors.dot(&layer.weights.view());
            errors.zip_mut_with(&values[index], |error, tanh| *error *= 1.0 - tanh * tanh);
        }
    }
    gradients.reverse();
    gradients
}

fn output_errors(evidence: ArrayView2<f32>, classes: &[usize]) -> Array2<f32> {
    let mut errors = Matrix::from(evidence);
    for (row, &class) in errors.rows_mut().zip(classes) {
        vector::softmax(row);
        row[class] -= 1.0;
    }
    &errors.view() / classes.len() as f32
}

/// Kingma and Ba's optimiser, with its usual constants.
struct Adam {
    means: Vec<f32>,
    squares: Vec<f32>,
    steps: i32,
}

impl Adam {
    fn new(count: usize) -> Self {
        Self {
            means: vec![0.0; count],
            squares: vec![0.0; count],
            steps: 0,
        }
    }

    fn step(&mut self, parameters: &mut [f32], slopes: &[f32], rate: f32, decay: f32) {
        const KEEP_MEAN: f32 = 0.9;
        const KEEP_SQUARE: f32 = 0.999;
        /// Keeps idle weights from decaying into subnormal numbers, on which processors crawl.
        const FLOOR: f32 = 1e-15;
        self.steps = self.steps.saturating_add(1);
        let rate =
            rate * (1.0 - KEEP_SQUARE.powi(self.steps)).sqrt() / (1.0 - KEEP_MEAN.powi(self.steps));
        let moments = self.means.iter_mut().zip(&mut self.squares);
        for ((parameter, slope), (mean, square)) in parameters.iter_mut().zip(slopes).zip(moments) {
            let slope = slope + decay * *parameter + FLOOR;
            *mean += (1.0 - KEEP_MEAN) * (slope - *mean);
            *square += (1.0 - KEEP_SQUARE) * (slope * slope + FLOOR * FLOOR - *square);
            *parameter -= rate * *mean / (square.sqrt() + 1e-8);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn backpropagation_matches_finite_differences() {
        let batch = Samples {
            inputs: Matrix::from_fn(4, 2, |i, j| (3.0 * i as f32 + j as f32).sin()),
            classes: vec![0, 1, 2, 1],
        };
        let mlp = Mlp {
            layers: vec![3, 4],
            ..Mlp::default()
        };
        let layers = mlp.starting_layers(&batch, &mut Random::seed_from_u64(1));
        let loss_after = |layer: usize, weight: usize, nudge: f32| {
            let mut network = Network {
                layers: layers.clone(),
            };
            network.layers[layer].weights.values_mut()[weight] += nudge;
            let loss = |(row, &class): (&[f32], &usize)| {
                let mut scores = network.evidence(row);
                vector::softmax(&mut scores);
                -scores[class].ln() / 4.0
            };
            batch
                .inputs
                .rows()
                .zip(&batch.classes)
                .map(loss)
                .sum::<f32>()
        };
        for (layer, gradient) in gradients(&layers, &batch).iter().enumerate() {
            for (weight, slope) in gradient.weights.values().iter().enumerate() {
                let expected =
                    (loss_after(layer, weight, 0.01) - loss_after(layer, weight, -0.01)) / 0.02;
                assert!((slope - expected).abs() < 1e-3, "{slope} is not {expected}");
            }
        }
    }
}
