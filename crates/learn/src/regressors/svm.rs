//! Support vector regression with an RBF kernel, by coordinate descent on the dual.
//!
//! linfa's solver fits one target at a time. Here all targets share one kernel matrix and one set of
//! vectors, so ten outputs cost little more than one.

use rand::seq::{SliceRandom, index};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Description, Examples, KernelSum, Predictor, Random, Regressor};
use crate::deciders::Kernel;
use crate::{Matrix, Points, Setting, vector};
use gripwork_signal::base::{Progress, Result};

const MAX_PASSES: usize = 60;
/// A pass in which no weight moves further ends the descent.
const TOLERANCE: f32 = 0.01;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Svm {
    c: f64,
    /// Divided by the number of features.
    gamma: f64,
    epsilon: f64,
    samples: usize,
}

impl Default for Svm {
    fn default() -> Self {
        Self {
            c: 3.0,
            gamma: 0.5,
            epsilon: 0.1,
            samples: 3000,
        }
    }
}

impl Regressor for Svm {
    fn description(&self) -> Description {
        Description {
            name: "svm",
            title: "SVM",
            help: "Support vector regression: each output is a weighted sum of likenesses to stored windows",
            in_methods: "support vector regression with a radial basis kernel",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        vec![
            Setting::number("c", "Cost C", 1e-3, 1e3)
                .help("The price of an error. More follows the training data more closely.")
                .trying(&[0.3, 1.0, 3.0, 10.0]),
            Setting::number("gamma", "Gamma", 1e-3, 100.0)
                .help("How fast likeness falls with distance, over the number of features.")
                .trying(&[0.1, 0.3, 1.0, 3.0]),
            Setting::number("epsilon", "Epsilon", 0.0, 1.0)
                .help("Errors below this many standard deviations of a target cost nothing."),
            Setting::count("samples", "Most windows", 10, 10_000).help(
                "A longer recording is thinned to this many, since memory grows with their square.",
            ),
        ]
    }

    fn fit(
        &self,
        Examples {
            inputs, targets, ..
        }: &Examples,
        mut random: Random,
        progress: &Progress,
    ) -> Result<Predictor> {
        let count = inputs.row_count().min(self.samples);
        gripwork_signal::limits::check_memory((count * count * size_of::<f32>()) as u64)?;
        let rows = index::sample(&mut random, inputs.row_count(), count).into_vec();
        let points = Points::from(inputs.select(&rows));
        let gamma = (self.gamma / inputs.width() as f64) as f32;
        let likeness = |&row: &usize| Kernel::Rbf { gamma }.apply(&points, inputs.row(row));
        let kernel: Vec<Vec<f32>> = rows.par_iter().map(likeness).collect();
        let solve = |target: usize| {
            let wanted = rows.iter().map(|&row| targets.row(row)[target]).collect();
            self.weights(&kernel, wanted, random.clone(), progress)
        };
        let weights = (0..targets.width()).into_par_iter().map(solve);
        let weights: Vec<Vec<f32>> = weights.collect::<Result<_>>()?;
        // The first is kept in any case, because a stored matrix cannot be empty.
        let is_needed = |&at: &usize| at == 0 || weights.iter().any(|weights| weights[at] != 0.0);
        let kept: Vec<usize> = (0..count).filter(is_needed).collect();
        Ok(Predictor::KernelSum(KernelSum {
            gamma,
            vectors: points.matrix().select(&kept).into(),
            weights: Matrix::from_fn(weights.len(), kept.len(), |target, at| {
                weights[target][kept[at]]
            }),
        }))
    }
}

impl Svm {
    /// The diagonal of `kernel` is 1. The targets have a mean of 0, so there is no bias to fit.
    fn weights(
        &self,
        kernel: &[Vec<f32>],
        mut residuals: Vec<f32>,
        mut random: Random,
        progress: &Progress,
    ) -> Result<Vec<f32>> {
        let (limit, epsilon) = (self.c as f32, self.epsilon as f32);
        let mut weights = vec![0.0; kernel.len()];
        let mut order = Vec::from_iter(0..kernel.len());
        for _ in 0..MAX_PASSES {
            progress.check()?;
            order.shuffle(&mut random);
            let mut largest_move = 0.0_f32;
            for &at in &order {
                let free = weights[at] + residuals[at];
                let weight = (free.abs() - epsilon).clamp(0.0, limit).copysign(free);
                let moved = weight - std::mem::replace(&mut weights[at], weight);
                if moved != 0.0 {
                    vector::add_scaled(&mut residuals, -moved, &kernel[at]);
                    largest_move = largest_move.max(moved.abs());
                }
            }
            if largest_move < TOLERANCE {
                break;
            }
        }
        Ok(weights)
    }
}
