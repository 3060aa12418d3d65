//! The five forms that a trained classifier takes. Each turns inputs into a confidence an output.

mod neighbours;
mod network;
mod prototypes;
mod support_vectors;
mod trees;

use serde::{Deserialize, Serialize};

pub use neighbours::Neighbours;
pub use network::{Activation, Layer, Network};
pub use prototypes::Prototypes;
pub use support_vectors::{Kernel, PairwiseSvm, SupportVectors};
pub use trees::{Node, NodeIndex, Split, Trees};

use super::vector::softmax;
use gripwork_signal::base::Result;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decider {
    /// LDA, QDA, ELM and MLP.
    Network(Network),
    /// LVQ.
    Prototypes(Prototypes),
    /// SVM.
    SupportVectors(SupportVectors),
    /// The forest and the single tree.
    Trees(Trees),
    /// kNN.
    Neighbours(Neighbours),
}

impl Decider {
    pub(super) fn confidences(&self, inputs: &[f32], outputs: usize) -> Vec<f32> {
        let mut evidence = match self {
            Self::Network(network) => network.evidence(inputs),
            Self::Prototypes(prototypes) => prototypes.evidence(inputs, outputs),
            Self::SupportVectors(machine) => machine.evidence(inputs, outputs),
            Self::Trees(trees) => return trees.mean_leaf(inputs),
            Self::Neighbours(neighbours) => return neighbours.votes(inputs, outputs),
        };
        softmax(&mut evidence);
        evidence
    }

    pub(super) fn validate(&self, inputs: usize, outputs: usize) -> Result<()> {
        match self {
            Self::Network(network) => network.validate(inputs, outputs),
            Self::Prototypes(prototypes) => prototypes.validate(inputs, outputs),
            Self::SupportVectors(machine) => machine.validate(inputs, outputs),
            Self::Trees(trees) => trees.validate(inputs, outputs),
            Self::Neighbours(neighbours) => neighbours.validate(inputs, outputs),
        }
    }
}
