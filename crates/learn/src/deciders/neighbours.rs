//! Labelled points, of which the nearest few vote.

use serde::{Deserialize, Serialize};

use crate::Points;
use crate::matrix::{require, validate_indices};
use gripwork_signal::base::Result;

/// An output's confidence is its share of the `k` nearest points. Of equally near ones, the earlier count.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Neighbours {
    pub points: Points,
    /// The output that each point votes for.
    pub outputs: Vec<usize>,
    pub k: usize,
}

impl Neighbours {
    pub(super) fn votes(&self, inputs: &[f32], outputs: usize) -> Vec<f32> {
        let mut nearest: Vec<(f32, usize)> = Vec::with_capacity(self.k + 1);
        let squares = self.points.squared_distances(inputs);
        for (square, &output) in squares.into_iter().zip(&self.outputs) {
            if nearest.get(self.k - 1).is_none_or(|last| square < last.0) {
                let place = nearest.partition_point(|nearer| nearer.0 <= square);
                nearest.insert(place, (square, output));
                nearest.truncate(self.k);
            }
        }
        let mut votes = vec![0.0; outputs];
        nearest.iter().for_each(|&(_, output)| votes[output] += 1.0);
        votes.iter().map(|votes| votes / self.k as f32).collect()
    }

    pub(super) fn validate(&self, inputs: usize, outputs: usize) -> Result<()> {
        let count = self.outputs.len();
        self.points.matrix().validate("points", count, inputs)?;
        validate_indices("outputs", &self.outputs, outputs)?;
        require((1..=count).contains(&self.k), || {
            format!("`k` is not from 1 to {count}")
        })
    }
}
