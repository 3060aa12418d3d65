//! Support vector machines, one for each pair of outputs, which share their vectors.

use serde::{Deserialize, Serialize};

use crate::matrix::{
    require, validate_indices, validate_length, validate_numbers, validate_positive,
};
use crate::{Points, vector};
use gripwork_signal::base::Result;

/// The likeness of an input `x` and a support vector `v`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Kernel {
    /// `x . v`.
    Linear,
    /// `(gamma x . v + 1)^degree`.
    Polynomial { gamma: f32, degree: u8 },
    /// `exp(-gamma |x - v|^2)`.
    Rbf { gamma: f32 },
}

impl Kernel {
    /// The kernel of `x` with each row.
    pub(crate) fn apply(self, vectors: &Points, x: &[f32]) -> Vec<f32> {
        match self {
            Self::Linear => vectors.dots(x),
            Self::Polynomial { gamma, degree } => {
                let raise = |dot: f32| (gamma * dot + 1.0).powi(degree.into());
                vectors.dots(x).into_iter().map(raise).collect()
            }
            Self::Rbf { gamma } => {
                let mut values = vectors.squared_distances(x);
                vector::exponentiate(&mut values, -gamma);
                values
            }
        }
    }
}

/// One output against another. Its margin is positive when the first wins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PairwiseSvm {
    pub outputs: [usize; 2],
    /// Rows of the shared vectors.
    pub vectors: Vec<usize>,
    /// Positive for a vector of the first output.
    pub weights: Vec<f32>,
    pub bias: f32,
}

impl PairwiseSvm {
    /// In four running sums, so that an addition need not wait for the one before.
    fn margin(&self, likeness: &[f32]) -> f32 {
        let (rows, last_rows) = self.vectors.as_chunks::<4>();
        let (weights, last_weights) = self.weights.as_chunks::<4>();
        let mut sums = [0.0; 4];
        let mut add = |rows: &[usize], weights: &[f32]| {
            for ((sum, &row), weight) in sums.iter_mut().zip(rows).zip(weights) {
                *sum += weight * likeness[row];
            }
        };
        std::iter::zip(rows, weights).for_each(|(rows, weights)| add(rows, weights));
        add(last_rows, last_weights);
        (sums[0] + sums[1]) + (sums[2] + sums[3]) + self.bias
    }
}

/// An output's evidence is `sharpness` times its worst margin.
///
/// An output that wins every pairwise SVM comes first, as it would in a vote, and there are no tied votes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SupportVectors {
    pub kernel: Kernel,
    pub vectors: Points,
    /// In the order (0, 1), (0, 2), ..., (1, 2), ...
    #[serde(rename = "duels")]
    pub pairwise: Vec<PairwiseSvm>,
    pub sharpness: f32,
}

impl SupportVectors {
    /// The outputs of each pairwise SVM, in order.
    pub(crate) fn pairs(outputs: usize) -> impl Iterator<Item = [usize; 2]> {
        (0..outputs).flat_map(move |first| (first + 1..outputs).map(move |second| [first, second]))
    }

    pub(crate) fn evidence(&self, inputs: &[f32], outputs: usize) -> Vec<f32> {
        let likeness = self.kernel.apply(&self.vectors, inputs);
        let mut worst = vec![f32::INFINITY; outputs];
        for machine in &self.pairwise {
            let margin = self.sharpness * machine.margin(&likeness);
            let [first, second] = machine.outputs;
            worst[first] = worst[first].min(margin);
            worst[second] = worst[second].min(-margin);
        }
        worst
    }

    /// The output that each vector belongs to.
    pub(crate) fn vector_outputs(&self) -> Vec<usize> {
        let mut outputs = vec![0; self.vectors.matrix().row_count()];
        for machine in &self.pairwise {
            for (&row, &weight) in machine.vectors.iter().zip(&machine.weights) {
                outputs[row] = machine.outputs[usize::from(weight < 0.0)];
            }
        }
        outputs
    }

    pub(super) fn validate(&self, inputs: usize, outputs: usize) -> Result<()> {
        let count = self.vectors.matrix().row_count();
        self.vectors.matrix().validate("vectors", count, inputs)?;
        if let Kernel::Polynomial { gamma, .. } | Kernel::Rbf { gamma } = self.kernel {
            validate_positive("gamma", gamma)?;
        }
        validate_length("duels", self.pairwise.len(), outputs * (outputs - 1) / 2)?;
        for (machine, pair) in self.pairwise.iter().zip(Self::pairs(outputs)) {
            require(machine.outputs == pair, || {
                format!("`duels` has {:?} where {pair:?} belongs", machine.outputs)
            })?;
            validate_indices("vectors", &machine.vectors, count)?;
            validate_numbers("weights", &machine.weights, machine.vectors.len())?;
            validate_numbers("bias", &[machine.bias], 1)?;
        }
        validate_positive("sharpness", self.sharpness)
    }
}
