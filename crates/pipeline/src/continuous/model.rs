//! A continuous model: one file that holds everything between raw samples and the targets.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::table::Table;
use super::{ContinuousEvaluation, ContinuousRecipe};
use crate::model::{Levels, Training, quantiles};
use crate::wording::add_new;
use crate::{Dataset, Input, Plan};
use gripwork_learn::FittedRegressor;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{ChannelInfo, Role, Unit};

/// The muscles rest in the quietest windows of training: up to this factor above this quantile.
const QUIET_FACTOR: f32 = 1.5;
const QUIET_SHARE: f32 = 0.05;
/// Less than a second of windows, at the usual step.
const MIN_ROWS: usize = 16;

/// The fields are those of the file, which `docs/model-file.md` describes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ContinuousModel {
    pub outputs: Vec<Output>,
    pub recipe: ContinuousRecipe,
    pub input: Input,
    pub feature_names: Vec<String>,
    pub fitted: FittedRegressor,
    /// At rest, and in all of training.
    pub(super) levels: [Levels; 2],
    pub evaluation: Option<ContinuousEvaluation>,
    pub training: Training,
}

/// One target that a model predicts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Output {
    pub name: String,
    pub unit: Unit,
    pub role: Role,
    /// The least and the most in training. No estimate lies outside.
    pub range: [f32; 2],
    /// The median in training while the muscles rested.
    pub rest: f32,
}

impl Output {
    /// Where `value` lies in the range, from 0 to 1.
    pub fn share(&self, value: f32) -> f32 {
        let [low, high] = self.range;
        ((value - low) / (high - low).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0)
    }

    pub fn info(&self) -> ChannelInfo {
        ChannelInfo::new(&self.name, self.unit.clone()).with_role(self.role)
    }
}

impl ContinuousModel {
    /// Fits on all trials of all subjects, but for those chosen to test on. [`Self::with_evaluation`] adds the scores.
    pub fn fit(
        dataset: &Dataset,
        recipe: &ContinuousRecipe,
        plan: &Plan,
        progress: &Progress,
    ) -> Result<Self> {
        recipe.check()?;
        let (all, learned) = (dataset.all_trials(), dataset.learned_trials());
        let input = super::evaluation::input_for(dataset, recipe, &all, &learned, progress)?;
        let table = Table::for_training(dataset, recipe, &input, &all, progress)?;
        progress.begin("Fitting the model", 0);
        let training = Training::of(dataset, plan);
        let mut model = Self::fit_on(&table, &learned, recipe, training, progress)?;
        let warnings = &mut model.training.warnings;
        add_new(warnings, &table.warnings);
        warnings.extend(crate::model::pooling_warning(dataset, plan));
        Ok(model)
    }

    pub(super) fn fit_on(
        table: &Table,
        trials: &[usize],
        recipe: &ContinuousRecipe,
        training: Training,
        progress: &Progress,
    ) -> Result<Self> {
        let rows = table.known_rows(trials);
        if rows.len() < MIN_ROWS {
            return Err(Error::input(format!(
                "There are only {} windows with known targets to learn from. Record for longer.",
                rows.len()
            )));
        }
        let level = |&row: &usize| table.rows[row].levels.iter().sum::<f32>();
        let [floor] = quantiles(rows.iter().map(level), [QUIET_SHARE]);
        let mut quiet = rows.clone();
        quiet.retain(|row| level(row) <= QUIET_FACTOR * floor);
        let output = |(column, info): (usize, &ChannelInfo)| {
            let value = |&row: &usize| table.rows[row].targets[column];
            Output {
                name: info.name.clone(),
                unit: info.unit.clone(),
                role: if info.is_auxiliary() {
                    info.role
                } else {
                    Role::Other
                },
                range: quantiles(rows.iter().map(value), [0.0, 1.0]),
                rest: quantiles(quiet.iter().map(value), [0.5])[0],
            }
        };
        let electrodes = table.rows[0].levels.len();
        let levels = |rows: &Vec<usize>| {
            let windows = Vec::from_iter(rows.iter().map(|&row| table.rows[row].levels.as_slice()));
            Levels::of(&windows, electrodes)
        };
        let features = table.gather(&rows, |row| &row.features);
        let targets = table.gather(&rows, |row| &row.targets);
        Ok(Self {
            outputs: table.outputs.iter().enumerate().map(output).collect(),
            fitted: (recipe.regressor).fit(
                features,
                targets,
                electrodes,
                training.plan.seed,
                progress,
            )?,
            recipe: recipe.clone(),
            input: table.input.clone(),
            feature_names: table.feature_names.clone(),
            levels: [&quiet, &rows].map(levels),
            evaluation: None,
            training,
        })
    }

    /// `evaluation` must come from the dataset, recipe and plan that the model was fitted with.
    pub fn with_evaluation(mut self, evaluation: ContinuousEvaluation) -> Self {
        self.evaluation = Some(ContinuousEvaluation {
            traces: Default::default(),
            timing: None,
            ..evaluation
        });
        self
    }

    /// The outputs before smoothing. One that is not a number gives way to its resting value.
    pub(super) fn estimate(&self, features: &[f32]) -> Vec<f32> {
        let mut values = self.fitted.predict(features);
        for (value, Output { range, rest, .. }) in values.iter_mut().zip(&self.outputs) {
            *value = if value.is_nan() {
                *rest
            } else {
                value.clamp(range[0], range[1])
            };
        }
        values
    }

    pub(super) fn smoother(&self, step_s: f64) -> super::one_euro::OutputSmoother {
        let scales = &self.fitted.target_scaler.factors;
        super::one_euro::OutputSmoother::new(self.recipe.smoothing, step_s, scales)
    }

    pub(super) fn output_infos(&self) -> Vec<ChannelInfo> {
        self.outputs.iter().map(Output::info).collect()
    }

    /// The command that repeats the training. An edited recipe is read from `model_file`.
    pub fn command(&self, model_file: &Path) -> String {
        let from_file = || vec![("--recipe", model_file.display().to_string())];
        let options = self.recipe.as_options().unwrap_or_else(from_file);
        self.training.command("train", options)
    }
}
