//! A model: one file that holds everything between raw samples and a class.

mod file;
mod levels;
mod owner;
mod prediction;
mod recalibration;
mod replay;
mod weak_effort;

use std::path::Path;

use serde::{Deserialize, Serialize};

pub(crate) use file::{FORMAT as MODEL_FORMAT, require, with_numbers_on_one_line};
pub use levels::Drift;
pub(super) use levels::DriftWatch;
pub(crate) use levels::{Levels, quantiles};
pub use prediction::{Columns, Predictions};
pub use recalibration::{Recalibration, RecalibrationScore};
pub use replay::Replay;
pub(super) use weak_effort::EffortWatch;

use super::adaptation::Templates;
use super::fitted::Examples;
use super::scoring::Study;
use super::wording::add_new;
use super::{Align, Chain, Dataset, Evaluation, Fitted, Input, Plan, Recipe, Selection, Trial};
use gripwork_signal::Modality;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::gesture::is_rest;

/// The fields are those of the file, which `docs/model-file.md` describes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Model {
    pub classes: Vec<String>,
    /// With the settings that tuning chose.
    pub recipe: Recipe,
    /// `None` for a model that was trained on ready features.
    pub input: Option<Input>,
    pub feature_names: Vec<String>,
    pub fitted: Fitted,
    /// For each class. Empty without an `input`.
    pub(super) levels: Vec<Levels>,
    /// What adaptation and the guard work from. `None` for a model that supports neither.
    #[serde(default)]
    pub(super) templates: Option<Templates>,
    /// From before any recalibration.
    pub evaluation: Option<Evaluation>,
    pub training: Training,
}

/// What a model was made from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Training {
    pub gripwork_version: String,
    /// The sessions, folders, lists or tables, as they were named.
    pub inputs: Vec<String>,
    /// The rate given for files that state none.
    pub rate_hz: Option<f64>,
    /// The channels chosen where the inputs choose none.
    pub channels: String,
    /// The targets that were named, other than in a trial list.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub targets: String,
    #[serde(default, skip_serializing_if = "Selection::is_everything")]
    pub selection: Selection,
    /// Where trials were asked to start, and where they did.
    pub align_setting: Align,
    pub align: Align,
    #[serde(flatten)]
    pub plan: Plan,
    pub modality: Option<Modality>,
    pub simulated: bool,
    pub warnings: Vec<String>,
    pub trials: Vec<Trial>,
    /// The trials of every recalibration since.
    pub recalibrated_with: Vec<Trial>,
}

impl Model {
    /// Fits on all trials of all subjects, but for those chosen to test on. [`Self::with_evaluation`] adds the scores.
    pub fn fit(
        dataset: &Dataset,
        recipe: &Recipe,
        plan: &Plan,
        progress: &Progress,
    ) -> Result<Self> {
        recipe.check()?;
        let study = Study::new(dataset, plan, progress)?;
        let (all, learned) = (dataset.all_trials(), dataset.learned_trials());
        let is_learned = |class| learned.iter().any(|&trial| study.class_of[trial] == class);
        if let Some(class) = (0..study.classes.len()).find(|&class| !is_learned(class)) {
            return Err(Error::input(format!(
                "There is no trial of {} to train on, so there can be no model. Choose more to train on, or drop those classes.",
                study.classes[class]
            )));
        }
        let recipe = study.tuned_on_all(recipe)?;
        let mut model = Self::fit_on(&study, recipe, &all, &learned)?;
        if let Some(movement) = &dataset.free_movement {
            model.learn_free_movement(movement, progress)?;
        }
        Ok(model)
    }

    /// Fits on `learned`, which is a part of `group` and has every class.
    pub(crate) fn fit_on(
        study: &Study,
        recipe: Recipe,
        group: &[usize],
        learned: &[usize],
    ) -> Result<Self> {
        let &Study {
            dataset,
            plan,
            progress,
            ..
        } = study;
        let table = study.table(&recipe, group, learned)?;
        let examples = study.examples(&table, learned);
        let (fitted, notice) = Fitted::fit(&examples, &recipe, plan.seed, progress)?;

        let mut training = Training::of(dataset, plan);
        add_new(&mut training.warnings, &table.warnings);
        training.warnings.extend(notice);
        training.warnings.extend(pooling_warning(dataset, plan));
        (training.warnings).extend(
            dataset
                .is_envelope
                .then(|| recipe.envelope_notice().to_owned()),
        );
        let mut model = Self {
            input: table.chain.as_ref().map(|chain| chain.input.clone()),
            feature_names: table.feature_names.clone(),
            levels: (0..study.classes.len())
                .filter_map(|class| levels_of(&examples, class))
                .collect(),
            classes: study.classes.clone(),
            templates: None,
            evaluation: None,
            recipe,
            fitted,
            training,
        };
        model.templates = model.templates_with(&examples, progress)?;
        if model.lacks_rest() {
            model.training.warnings.push("No class is named rest, so the model takes a resting arm for a gesture. It can still drive a hand, which opens whenever the signal is well below every gesture, but a gentle gesture may then be missed. Record rest too, or rename the class that stands for it.".to_owned());
        }
        Ok(model)
    }

    /// Whether muscles could drive a hand with this model, though it has never seen them rest.
    fn lacks_rest(&self) -> bool {
        self.can_run_live()
            && self.typical_levels().is_some()
            && self.training.plan.target == crate::Target::Label
            && !self.classes.iter().any(|label| is_rest(label))
    }

    /// `evaluation` must come from the dataset, recipe and plan that the model was fitted with.
    pub fn with_evaluation(mut self, evaluation: Evaluation) -> Self {
        self.evaluation = Some(Evaluation {
            timing: None,
            ..evaluation
        });
        self
    }

    /// The path from raw samples to this model's features.
    pub fn chain(&self) -> Result<Chain> {
        match &self.input {
            Some(input) => Chain::new(&self.recipe, input.clone()),
            None => Err(Error::input(
                "This model was trained on a table of features, so it cannot read a signal. Give it such a table, or train it on recordings.",
            )),
        }
    }

    /// Whether it can decode a stream. If not, making a decoder says why.
    pub fn can_run_live(&self) -> bool {
        self.input.is_some() && self.recipe.why_not_live().is_none()
    }

    /// For each class, the median [`super::Decision::level`] in training. Only muscles have one.
    pub fn typical_levels(&self) -> Option<Vec<f32>> {
        let is_of_muscles = !self.levels.is_empty()
            && self.training.modality != Some(Modality::Eeg)
            && self.recipe.bank_hz.is_empty();
        is_of_muscles.then(|| self.levels.iter().map(|levels| levels.typical).collect())
    }

    /// The command that repeats the training. An edited recipe is read from `model_file`.
    pub fn command(&self, model_file: &Path) -> String {
        let options = self.recipe.options_or_file(model_file);
        self.training.command("train", options)
    }
}

impl Training {
    pub(crate) fn of(dataset: &Dataset, plan: &Plan) -> Self {
        Self {
            gripwork_version: env!("CARGO_PKG_VERSION").to_owned(),
            inputs: dataset
                .inputs
                .iter()
                .map(|input| input.display().to_string())
                .collect(),
            rate_hz: dataset.options.rate_hz,
            channels: dataset.options.channels.clone(),
            targets: dataset.options.targets.clone(),
            selection: dataset.options.selection.clone(),
            align_setting: dataset.options.align,
            align: dataset.alignment(),
            plan: *plan,
            modality: dataset.modality,
            simulated: dataset.simulated,
            warnings: dataset.warnings.clone(),
            trials: dataset.trials.clone(),
            recalibrated_with: Vec::new(),
        }
    }
}

pub(crate) fn pooling_warning(dataset: &Dataset, plan: &Plan) -> Option<String> {
    (plan.per_subject && dataset.subject_count() > 1).then(|| format!("What is saved is one model of all {} subjects: a model for each is made only to be scored. For one person's model, train on that person's trials alone, or save a model for each subject.", dataset.subject_count()))
}

/// `None` if the examples have no signal of that class.
fn levels_of(examples: &Examples, class: usize) -> Option<Levels> {
    let trials = examples
        .trials
        .iter()
        .filter(|&&(_, of_trial)| of_trial == class);
    let windows: Vec<&[f32]> = trials
        .flat_map(|(trial, _)| &examples.table.trials[trial].levels)
        .map(Vec::as_slice)
        .collect();
    Some(Levels::of(&windows, windows.first()?.len()))
}
