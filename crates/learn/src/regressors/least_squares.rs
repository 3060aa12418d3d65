//! Ridge regression on the features, and on the random hidden layer of an extreme learning machine.

use nalgebra::DMatrix;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Axis};
use rand::Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::{Description, Examples, Predictor, Random, Regressor};
use crate::classifiers::solve_normal_equations;
use crate::deciders::{Activation, Layer, Network};
use crate::worker::abandon_on_cancel;
use crate::{Matrix, Setting};
use gripwork_signal::base::{Progress, Result};

/// Rows are summed this many at a time, so memory does not grow with them.
const BLOCK_ROWS: usize = 256;

const RIDGE: Setting = Setting::number("ridge", "Ridge", 1e-3, 1e6)
    .help("A penalty on large weights. More gives a smoother fit.")
    .trying(&[1.0, 10.0, 100.0, 1000.0]);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Ridge {
    ridge: f64,
}

impl Default for Ridge {
    fn default() -> Self {
        Self { ridge: 100.0 }
    }
}

impl Regressor for Ridge {
    fn description(&self) -> Description {
        Description {
            name: "ridge",
            title: "Ridge",
            help: "Ridge regression: each output is a weighted sum of the features",
            in_methods: "ridge regression",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        vec![RIDGE]
    }

    fn fit(
        &self,
        Examples {
            inputs, targets, ..
        }: &Examples,
        _: Random,
        progress: &Progress,
    ) -> Result<Predictor> {
        let layers = vec![output_layer(None, inputs, targets, self.ridge, progress)?];
        Ok(Predictor::Networks(vec![Network { layers }]))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Elm {
    units: usize,
    ridge: f64,
}

impl Default for Elm {
    fn default() -> Self {
        Self {
            units: 800,
            ridge: 100.0,
        }
    }
}

impl Regressor for Elm {
    fn description(&self) -> Description {
        Description {
            name: "elm",
            title: "ELM",
            help: "Extreme learning machine: a random hidden layer, of which only the output weights are fitted",
            in_methods: "an extreme learning machine",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        let units = Setting::count("units", "Hidden units", 1, 2000)
            .help("Random mixtures of the features, of which each output is a weighted sum.")
            .trying(&[50.0, 200.0, 800.0, 1600.0]);
        vec![units, RIDGE]
    }

    fn fit(
        &self,
        Examples {
            inputs, targets, ..
        }: &Examples,
        mut random: Random,
        progress: &Progress,
    ) -> Result<Predictor> {
        let mut draw = || random.sample::<f32, _>(StandardNormal);
        let deviation = (inputs.width() as f32).sqrt().recip();
        let hidden = Layer {
            weights: Matrix::from_fn(self.units, inputs.width(), |_, _| deviation * draw()),
            biases: (0..self.units).map(|_| 0.5 * draw()).collect(),
            activation: Activation::Relu,
        };
        let output = output_layer(Some(&hidden), inputs, targets, self.ridge, progress)?;
        let layers = vec![hidden, output];
        Ok(Predictor::Networks(vec![Network { layers }]))
    }
}

/// The layer after `hidden` with the least penalised squared error. `targets` must have a mean of 0.
fn output_layer(
    hidden: Option<&Layer>,
    inputs: &Matrix,
    targets: &Matrix,
    ridge: f64,
    progress: &Progress,
) -> Result<Layer> {
    let width = hidden.map_or(inputs.width(), |hidden| hidden.biases.len());
    let mut gram = Array2::zeros((width, width));
    let mut moments = Array2::zeros((width, targets.width()));
    let mut sums = ndarray::Array1::<f64>::zeros(width);
    let widen = |block: ArrayView2<f32>| block.mapv(f64::from);
    let (inputs, targets) = (inputs.view(), targets.view());
    let blocks = inputs.axis_chunks_iter(Axis(0), BLOCK_ROWS);
    for (block, wanted) in blocks.zip(targets.axis_chunks_iter(Axis(0), BLOCK_ROWS)) {
        progress.check()?;
        let values = match hidden {
            Some(hidden) => widen(hidden.apply_to_rows(block).view()),
            None => widen(block),
        };
        general_mat_mul(1.0, &values.t(), &values, 1.0, &mut gram);
        general_mat_mul(1.0, &values.t(), &widen(wanted), 1.0, &mut moments);
        sums += &values.sum_axis(Axis(0));
    }
    // Centring the units leaves the biases out of the penalty.
    let means = &sums / inputs.nrows() as f64;
    let gram = DMatrix::from_fn(width, width, |i, j| gram[(i, j)] - sums[i] * means[j]);
    let moments = DMatrix::from_row_iterator(width, targets.ncols(), moments);
    let solve = move || solve_normal_equations(gram, moments, Some(ridge));
    let solution = abandon_on_cancel(progress, solve)?;
    let bias = |output: usize| {
        let terms = (0..width).map(|unit| means[unit] * solution[(unit, output)]);
        -terms.sum::<f64>() as f32
    };
    Ok(Layer {
        weights: Matrix::from_fn(targets.ncols(), width, |output, unit| {
            solution[(unit, output)] as f32
        }),
        biases: (0..targets.ncols()).map(bias).collect(),
        activation: Activation::Identity,
    })
}
