//! Updating a model from a few new repetitions, without its old recordings.

use super::{Model, levels_of};
use crate::Dataset;
use crate::fitted::Examples;
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Progress, Result};

impl Model {
    /// The model refitted with the new trials weighing as much as all the old ones together, and
    /// what the user should be told.
    pub fn recalibrated(
        &self,
        dataset: &Dataset,
        progress: &Progress,
    ) -> Result<(Self, Vec<String>)> {
        let trials = dataset
            .all_trials()
            .into_iter()
            .map(|trial| Ok((trial, self.class_of(dataset, trial)?)));
        let trials = trials.collect::<Result<_>>()?;
        let table = self.table(dataset, progress)?;
        let examples = Examples {
            table: &table,
            trials,
            class_count: self.classes.len(),
        };
        progress.begin("Recalibrating", 0);
        let fitted =
            self.fitted
                .recalibrated(&examples, &self.recipe, self.training.plan.seed, progress)?;

        let mut model = Self {
            fitted,
            ..self.clone()
        };
        for (class, levels) in model.levels.iter_mut().enumerate() {
            if let Some(new) = levels_of(&examples, class) {
                levels.update(new);
            }
        }
        model.training.simulated |= dataset.simulated;
        model
            .training
            .recalibrated_with
            .extend_from_slice(&dataset.trials);

        let mut warnings = [dataset.warnings.as_slice(), &table.warnings].concat();
        let is_new = |class: usize| {
            examples
                .trials
                .iter()
                .any(|&(trial, of_trial)| of_trial == class && table.window_count(trial) > 0)
        };
        let missing = list(
            (0..self.classes.len())
                .filter(|&class| !is_new(class))
                .map(|class| &self.classes[class]),
        );
        if !missing.is_empty() {
            warnings.push(format!("There is no new repetition of {missing}. Recalibration works best with one of every class."));
        }
        Ok((model, warnings))
    }

    fn class_of(&self, dataset: &Dataset, trial: usize) -> Result<usize> {
        let name = dataset.trials[trial].class(self.training.plan.target);
        if name.is_empty() {
            let trial = dataset.describe(trial);
            return Err(Error::input(format!(
                "There is no class for {trial}. Recalibration needs labelled trials."
            )));
        }
        let exact = self.classes.iter().position(|class| class == name);
        let in_any_case = || {
            self.classes
                .iter()
                .position(|class| class.to_lowercase() == name.to_lowercase())
        };
        exact.or_else(in_any_case).ok_or_else(|| {
            Error::input(format!(
                "The model does not know `{name}`, the class of {}. Use only {}, or train a new model.",
                dataset.describe(trial),
                list(&self.classes)
            ))
        })
    }
}
