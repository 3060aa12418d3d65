//! Dense layers, one after another.

use ndarray::{Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::matrix::{require, validate_numbers};
use crate::{Matrix, vector};
use gripwork_signal::base::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Activation {
    Identity,
    Square,
    Tanh,
    Sigmoid,
    Sine,
    /// 1 from zero up, else 0.
    HardLimit,
    /// `max(0, 1 - |x|)`.
    Triangular,
    /// `exp(-x^2)`.
    Radial,
    /// `max(0, x)`.
    Relu,
}

impl Activation {
    fn apply(self, values: &mut [f32]) {
        fn map(values: &mut [f32], function: impl Fn(f32) -> f32) {
            values.iter_mut().for_each(|x| *x = function(*x));
        }
        match self {
            Self::Identity => {}
            Self::Square => map(values, |x| x * x),
            Self::Tanh => {
                vector::exponentiate(values, 2.0);
                map(values, |power| 1.0 - 2.0 / (power + 1.0));
            }
            Self::Sigmoid => {
                vector::exponentiate(values, -1.0);
                map(values, |power| 1.0 / (1.0 + power));
            }
            Self::Relu => map(values, |x| x.max(0.0)),
            Self::Sine => map(values, f32::sin),
            Self::HardLimit => map(values, |x| f32::from(x >= 0.0)),
            Self::Triangular => map(values, |x| (1.0 - x.abs()).max(0.0)),
            Self::Radial => {
                map(values, |x| x * x);
                vector::exponentiate(values, -1.0);
            }
        }
    }
}

/// Unit `i` gives `activation(weights[i] . x + biases[i])`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layer {
    pub weights: Matrix,
    pub biases: Vec<f32>,
    pub activation: Activation,
}

impl Layer {
    fn apply(&self, inputs: &[f32]) -> Vec<f32> {
        let mut units = vector::dots(&self.weights, inputs);
        units
            .iter_mut()
            .zip(&self.biases)
            .for_each(|(unit, bias)| *unit += bias);
        self.activation.apply(&mut units);
        units
    }

    /// The quicker way for training, where the last bit does not matter.
    pub(crate) fn apply_to_rows(&self, inputs: ArrayView2<f32>) -> Array2<f32> {
        let mut units = inputs.dot(&self.weights.view().t()) + ArrayView1::from(&self.biases);
        self.activation
            .apply(units.as_slice_memory_order_mut().unwrap_or_default());
        units
    }
}

/// The last layer gives the evidence for each output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Network {
    pub layers: Vec<Layer>,
}

impl Network {
    pub(crate) fn evidence(&self, inputs: &[f32]) -> Vec<f32> {
        self.layers
            .iter()
            .fold(inputs.to_vec(), |values, layer| layer.apply(&values))
    }

    pub(crate) fn validate(&self, inputs: usize, outputs: usize) -> Result<()> {
        let mut width = inputs;
        for layer in &self.layers {
            let units = layer.weights.row_count();
            layer.weights.validate("weights", units, width)?;
            validate_numbers("biases", &layer.biases, units)?;
            width = units;
        }
        require(!self.layers.is_empty() && width == outputs, || {
            format!("`layers` must end in a layer of {outputs} units")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn activations_follow_their_formulas() {
        let expected = [
            (Activation::Tanh, [-0.964_028, 0.0, 0.462_117]),
            (Activation::Sigmoid, [0.119_203, 0.5, 0.622_459]),
            (Activation::Sine, [-0.909_297, 0.0, 0.479_426]),
            (Activation::Relu, [0.0, 0.0, 0.5]),
            (Activation::HardLimit, [0.0, 1.0, 1.0]),
            (Activation::Triangular, [0.0, 1.0, 0.5]),
            (Activation::Radial, [0.018_316, 1.0, 0.778_801]),
        ];
        for (activation, expected) in expected {
            let mut values = [-2.0, 0.0, 0.5];
            activation.apply(&mut values);
            let agree = values
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 2e-6);
            assert!(agree, "{activation:?} gives {values:?}");
        }
    }
}
