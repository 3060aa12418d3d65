//! Labelled points, of which the nearest decides.

use serde::{Deserialize, Serialize};

use crate::Points;
use crate::matrix::{require, validate_indices, validate_positive};
use gripwork_signal::base::Result;

/// An output's evidence is `-sharpness` times the distance to its nearest prototype.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Prototypes {
    pub prototypes: Points,
    /// The output that each prototype stands for.
    pub outputs: Vec<usize>,
    pub sharpness: f32,
}

impl Prototypes {
    pub(crate) fn evidence(&self, inputs: &[f32], outputs: usize) -> Vec<f32> {
        let mut nearest = vec![f32::INFINITY; outputs];
        let squares = self.prototypes.squared_distances(inputs);
        for (&output, square) in self.outputs.iter().zip(squares) {
            nearest[output] = nearest[output].min(square);
        }
        nearest
            .iter()
            .map(|square| -self.sharpness * square.sqrt())
            .collect()
    }

    pub(super) fn validate(&self, inputs: usize, outputs: usize) -> Result<()> {
        self.prototypes
            .matrix()
            .validate("prototypes", self.outputs.len(), inputs)?;
        validate_indices("outputs", &self.outputs, outputs)?;
        require(
            (0..outputs).all(|output| self.outputs.contains(&output)),
            || "`outputs` leaves a class without a prototype".into(),
        )?;
        validate_positive("sharpness", self.sharpness)
    }
}
