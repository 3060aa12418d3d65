//! A trained regressor: all that a model file or an export holds of it.

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use super::{Examples, Random, RegressorSpec};
use crate::deciders::{Kernel, Network, Trees};
use crate::matrix::{require, validate_length, validate_positive};
use crate::{Matrix, Points, Scaler, Scaling, vector};
use gripwork_signal::base::{Error, Progress, Result};

/// From features to targets, each in its own unit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FittedRegressor {
    pub feature_scaler: Scaler,
    /// From scaled features to scaled targets.
    pub predictor: Predictor,
    /// The scaling's offsets are the targets' means in training.
    pub target_scaler: Scaler,
}

/// The three forms that a trained regressor takes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Predictor {
    /// Ridge, ELM and MLP: the mean of the networks' last layers.
    Networks(Vec<Network>),
    /// SVM.
    KernelSum(KernelSum),
    /// The forest, whose leaves hold targets.
    Trees(Trees),
}

/// Output `i` is the sum over `j` of `weights[i][j] * exp(-gamma |x - vectors[j]|^2)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KernelSum {
    pub gamma: f32,
    pub vectors: Points,
    pub weights: Matrix,
}

impl RegressorSpec {
    /// `features` and `targets` have a row a sample, and feature `i` is an amplitude of electrode
    /// `i % electrodes`. The same seed gives the same result.
    pub fn fit(
        &self,
        mut features: Matrix,
        mut targets: Matrix,
        electrodes: usize,
        seed: u64,
        progress: &Progress,
    ) -> Result<FittedRegressor> {
        self.check()?;
        progress.check()?;
        let rows = features.row_count();
        require(rows >= 2 && rows == targets.row_count(), || {
            "A regressor needs two or more windows with known targets. Record for longer.".into()
        })?;
        let [feature_scaler, target_scaler] = [&mut features, &mut targets].map(|matrix| {
            let scaler = Scaler::fit(matrix.view(), Scaling::ZScore);
            matrix.rows_mut().for_each(|row| scaler.apply(row));
            scaler
        });
        let failed = || {
            Error::input(
                "Training gave numbers that are not finite. Check the scale of the signal and the targets, or lower the learning rate.",
            )
        };
        let values = features.values().iter().chain(targets.values());
        if !values.copied().all(f32::is_finite) {
            return Err(failed());
        }
        let mut silent_inputs = vec![0.0; features.width()];
        feature_scaler.apply(&mut silent_inputs);
        let examples = Examples {
            inputs: features,
            targets,
            electrodes: electrodes.max(1),
            silent_inputs,
        };
        let random = Random::seed_from_u64(seed);
        let fitted = FittedRegressor {
            predictor: self.learner().fit(&examples, random, progress)?,
            feature_scaler,
            target_scaler,
        };
        let checked = fitted.validate(examples.inputs.width(), examples.targets.width());
        checked.map(|()| fitted).map_err(|_| failed())
    }
}

impl FittedRegressor {
    pub fn predict(&self, features: &[f32]) -> Vec<f32> {
        let mut inputs = features.to_vec();
        self.feature_scaler.apply(&mut inputs);
        let mut outputs = self.predictor.predict(&inputs);
        for (target, output) in outputs.iter_mut().enumerate() {
            *output = self.target_scaler.unscale(target, *output);
        }
        outputs
    }

    /// Each target's standard deviation in training.
    pub fn target_deviations(&self) -> Vec<f32> {
        let deviation = |&factor: &f32| if factor == 0.0 { 0.0 } else { factor.recip() };
        self.target_scaler.factors.iter().map(deviation).collect()
    }

    /// Refuses anything that could make [`Self::predict`] panic or hang.
    pub fn validate(&self, features: usize, targets: usize) -> Result<()> {
        for (scaler, width) in [
            (&self.feature_scaler, features),
            (&self.target_scaler, targets),
        ] {
            validate_length("offsets", scaler.offsets.len(), width)?;
            scaler.validate()?;
        }
        match &self.predictor {
            Predictor::Networks(networks) => {
                require(!networks.is_empty(), || "`networks` is empty".into())?;
                (networks.iter()).try_for_each(|network| network.validate(features, targets))
            }
            Predictor::KernelSum(sum) => {
                let vectors = sum.vectors.matrix();
                vectors.validate("vectors", vectors.row_count(), features)?;
                (sum.weights).validate("weights", targets, vectors.row_count())?;
                validate_positive("gamma", sum.gamma)
            }
            Predictor::Trees(trees) => trees.validate_structure(features, targets),
        }
    }
}

impl Predictor {
    fn predict(&self, inputs: &[f32]) -> Vec<f32> {
        match self {
            Self::Networks(networks) => {
                let mut each = networks.iter().map(|network| network.evidence(inputs));
                let mut sum = each.next().unwrap_or_default();
                each.for_each(|outputs| vector::add_scaled(&mut sum, 1.0, &outputs));
                sum.iter().map(|sum| sum / networks.len() as f32).collect()
            }
            Self::KernelSum(sum) => {
                let likeness = Kernel::Rbf { gamma: sum.gamma }.apply(&sum.vectors, inputs);
                vector::dots(&sum.weights, &likeness)
            }
            Self::Trees(trees) => trees.mean_leaf(inputs),
        }
    }
}
