//! The extreme learning machine: a random hidden layer, and output weights by least squares.

use nalgebra::DMatrix;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, Axis};
use rand::Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::{Classifier, Description, Random, sharpness};
use crate::deciders::{Activation, Decider, Layer, Network};
use crate::recalibration::Memory;
use crate::samples::Samples;
use crate::worker::abandon_on_cancel;
use crate::{Choice, Matrix, Setting, SymmetricEigen};
use gripwork_signal::base::{Progress, Result};

/// The hidden layer is computed for this many rows at a time, so memory does not grow with them.
const BLOCK_ROWS: usize = 256;
/// Directions weaker than this, beside the strongest, are below what single precision can store.
const MIN_EIGENVALUE_RATIO: f64 = 1e-10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Elm {
    units: usize,
    activation: Activation,
    weights: Weights,
    solver: Solver,
    ridge: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Weights {
    /// Weights from N(0, 1 / inputs) and biases from N(0, 1).
    Normal,
    /// Weights from U(-1, 1) and biases from U(0, 1).
    Uniform,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Solver {
    Ridge,
    PseudoInverse,
}

impl Default for Elm {
    fn default() -> Self {
        Self {
            units: 500,
            activation: Activation::Tanh,
            weights: Weights::Normal,
            solver: Solver::Ridge,
            ridge: 1.0,
        }
    }
}

impl Classifier for Elm {
    fn description(&self) -> Description {
        Description {
            name: "elm",
            title: "ELM",
            help: "Extreme learning machine: a random hidden layer, of which only the output weights are fitted",
            in_methods: "an extreme learning machine",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        let mut settings = vec![
            Setting::count("units", "Hidden units", 1, 2000)
                .help("Random mixtures of the features, of which the output is a weighted sum.")
                .trying(&[10.0, 50.0, 200.0, 500.0, 1000.0]),
        ];
        settings.extend(
            (self.solver == Solver::Ridge).then_some(
                Setting::number("ridge", "Ridge", 1e-6, 1e4)
                    .help("A penalty on large output weights. More gives a smoother fit.")
                    .trying(&[0.01, 0.1, 1.0, 10.0, 100.0]),
            ),
        );
        settings
    }

    fn choices(&self) -> &'static [Choice] {
        &[
            Choice {
                name: "activation",
                label: "Activation",
                help: "The curve that each hidden unit applies to its weighted sum.",
                options: &[
                    "tanh",
                    "sigmoid",
                    "sine",
                    "hard-limit",
                    "triangular",
                    "radial",
                ],
            },
            Choice {
                name: "solver",
                label: "Solver",
                help: "The pseudo-inverse fits the training data as closely as it can. Ridge holds the weights back.",
                options: &["ridge", "pseudo-inverse"],
            },
            Choice {
                name: "weights",
                label: "Random weights",
                help: "Normal weights suit z-scored features. Uniform ones suit a few features scaled to a range.",
                options: &["normal", "uniform"],
            },
        ]
    }

    fn fit(
        &self,
        samples: Samples,
        mut random: Random,
        progress: &Progress,
    ) -> Result<(Decider, Memory)> {
        let hidden = self.hidden_layer(samples.width(), &mut random);
        let (gram, moments) = normal_equations(&hidden, &samples, progress)?;
        let ridge = (self.solver == Solver::Ridge).then_some(self.ridge);
        let solution = abandon_on_cancel(progress, move || solve(gram, moments, ridge))?;
        let outputs = samples.class_count();
        let output_layer = |scale: f32| Layer {
            weights: Matrix::from_fn(outputs, self.units, |class, unit| {
                scale * solution[(unit, class)] as f32
            }),
            biases: vec![0.0; outputs],
            activation: Activation::Identity,
        };
        let mut network = Network {
            layers: vec![hidden, output_layer(1.0)],
        };
        network.layers[1] =
            output_layer(sharpness::fit(&samples, |inputs| network.evidence(inputs)));
        Ok((Decider::Network(network), Memory::sample_of(&samples)))
    }
}

impl Elm {
    fn hidden_layer(&self, width: usize, random: &mut Random) -> Layer {
        let mut draw = |deviation: f32, lowest: f32| match self.weights {
            Weights::Normal => deviation * random.sample::<f32, _>(StandardNormal),
            Weights::Uniform => random.gen_range(lowest..1.0),
        };
        let deviation = (width as f32).sqrt().recip();
        Layer {
            weights: Matrix::from_fn(self.units, width, |_, _| draw(deviation, -1.0)),
            biases: (0..self.units).map(|_| draw(1.0, 0.0)).collect(),
            activation: self.activation,
        }
    }
}

/// `H'H` and `H'T`, for hidden values `H` and targets `T` of plus and minus one.
fn normal_equations(
    hidden: &Layer,
    samples: &Samples,
    progress: &Progress,
) -> Result<(DMatrix<f64>, DMatrix<f64>)> {
    let (units, outputs) = (hidden.biases.len(), samples.class_count());
    let mut gram = Array2::zeros((units, units));
    let mut moments = Array2::zeros((units, outputs));
    let inputs = samples.inputs.view();
    let blocks = inputs.axis_chunks_iter(Axis(0), BLOCK_ROWS);
    for (block, classes) in blocks.zip(samples.classes.chunks(BLOCK_ROWS)) {
        progress.check()?;
        let values = hidden.apply_to_rows(block).mapv(f64::from);
        let target = |(row, class): (usize, usize)| if classes[row] == class { 1.0 } else { -1.0 };
        let targets = Array2::from_shape_fn((classes.len(), outputs), target);
        general_mat_mul(1.0, &values.t(), &values, 1.0, &mut gram);
        general_mat_mul(1.0, &values.t(), &targets, 1.0, &mut moments);
    }
    let convert = |sums: Array2<f64>| DMatrix::from_row_iterator(units, sums.ncols(), sums);
    Ok((convert(gram), convert(moments)))
}

pub(crate) fn solve(
    mut gram: DMatrix<f64>,
    moments: DMatrix<f64>,
    ridge: Option<f64>,
) -> DMatrix<f64> {
    if let Some(ridge) = ridge {
        gram.set_diagonal(&gram.diagonal().add_scalar(ridge));
        if let Some(factor) = gram.clone().cholesky() {
            return factor.solve(&moments);
        }
    }
    let eigen = SymmetricEigen::of(gram.nrows(), gram.as_slice());
    let least = MIN_EIGENVALUE_RATIO * eigen.values()[0];
    eigen.map_into(
        |value| if value > least { value.recip() } else { 0.0 },
        gram.as_mut_slice(),
    );
    gram * moments
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pseudo_inverse_shares_weight_between_equal_units_and_ridge_shrinks_it() {
        // Two equal units, which are 1 on a single row whose target is 1.
        let (gram, moments) = (DMatrix::repeat(2, 2, 1.0), DMatrix::repeat(2, 1, 1.0));
        let exact = solve(gram.clone(), moments.clone(), None);
        assert!(exact.add_scalar(-0.5).amax() < 1e-12);
        assert!(solve(gram, moments, Some(2.0)).add_scalar(-0.25).amax() < 1e-12);
    }
}
