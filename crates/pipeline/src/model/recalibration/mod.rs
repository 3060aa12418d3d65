//! Updating a model from a few new repetitions, without its old recordings.

mod score;
mod screening;

pub use score::RecalibrationScore;

use super::{Model, levels_of};
use crate::Dataset;
use crate::fitted::Examples;
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::gesture;

#[derive(Clone, Debug)]
pub struct Recalibration {
    pub model: Model,
    /// `None` if the repetitions are too few and too short to hold anything out.
    pub score: Option<RecalibrationScore>,
    pub warnings: Vec<String>,
}

impl Model {
    /// Refits the model, with the new trials weighing as much as all the old ones together.
    ///
    /// Weak and broken repetitions are left out. Fails if the wearer seems to have stayed relaxed.
    pub fn recalibrate(&self, dataset: &Dataset, progress: &Progress) -> Result<Recalibration> {
        let classes = (0..dataset.trials.len()).map(|trial| self.class_of(dataset, trial));
        let classes: Vec<Option<usize>> = classes.collect::<Result<_>>()?;
        let mut table = self.table(dataset, progress)?;
        let mut warnings = [dataset.warnings.as_slice(), &table.warnings].concat();
        let trials = self.usable_trials(dataset, &table, &classes, &mut warnings)?;

        progress.begin("Recalibrating", 0);
        let examples = Examples {
            table: &table,
            trials: trials.clone(),
            class_count: self.classes.len(),
        };
        let mut model = self.refitted(&examples, progress)?;
        model.templates = self.templates_with(&examples, progress)?;
        if let Some(movement) = &dataset.free_movement {
            model.learn_free_movement(movement, progress)?;
        }
        model.training.simulated |= dataset.simulated;
        let used = trials.iter().map(|&(trial, _)| &dataset.trials[trial]);
        model.training.recalibrated_with.extend(used.cloned());

        let is_missing = |class: &usize| trials.iter().all(|(_, of_trial)| of_trial != class);
        let missing = (0..self.classes.len()).filter(is_missing);
        let missing = list(missing.map(|class| &self.classes[class]));
        if !missing.is_empty() {
            warnings.push(format!("There is no new repetition of {missing}. Recalibration works best with one of every class."));
        }
        let score = self.score_recalibration(&mut table, &trials, progress)?;
        warnings.extend(score.and_then(RecalibrationScore::warning));
        Ok(Recalibration {
            model,
            score,
            warnings,
        })
    }

    fn refitted(&self, examples: &Examples, progress: &Progress) -> Result<Self> {
        let seed = self.training.plan.seed;
        let mut model = Self {
            fitted: (self.fitted).recalibrated(examples, &self.recipe, seed, progress)?,
            ..self.clone()
        };
        for (class, levels) in model.levels.iter_mut().enumerate() {
            if let Some(new) = levels_of(examples, class) {
                levels.update(new);
            }
        }
        Ok(model)
    }

    /// The class that means "no gesture", under any of its names.
    pub fn rest_class(&self) -> Option<usize> {
        self.classes.iter().position(|name| gesture::is_rest(name))
    }

    /// `None` for a rest that the model never learned.
    fn class_of(&self, dataset: &Dataset, trial: usize) -> Result<Option<usize>> {
        let name = dataset.trials[trial].class(self.training.plan.target);
        if name.is_empty() {
            let trial = dataset.describe(trial);
            return Err(Error::input(format!(
                "There is no class for {trial}. Recalibration needs labelled trials."
            )));
        }
        let sole = |is_match: &dyn Fn(&str) -> bool| {
            let mut matches = (0..self.classes.len()).filter(|&at| is_match(&self.classes[at]));
            matches.next().filter(|_| matches.next().is_none())
        };
        let known = gesture::find(name);
        let class = sole(&|class| class == name)
            .or_else(|| sole(&|class| class.to_lowercase() == name.to_lowercase()))
            .or_else(|| sole(&|class| known.is_some() && gesture::find(class) == known));
        if class.is_some() || gesture::is_rest(name) {
            return Ok(class);
        }
        Err(Error::input(format!(
            "The model does not know `{name}`, the class of {}. Use only {}, or train a new model.",
            dataset.describe(trial),
            list(&self.classes)
        )))
    }
}
