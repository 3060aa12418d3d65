//! The scores of a saved model on labelled trials.

use std::collections::HashMap;
use std::path::Path;

use super::{Evaluation, Grouping, TrialResult};
use crate::model::Training;
use crate::{Dataset, DecoderOptions, Model, Trial};
use gripwork_signal::base::wording::{count, list};
use gripwork_signal::base::{Error, Progress, Result};

impl Model {
    /// The class that a trial should be given, by the model's spelling and merging of classes.
    pub fn truth<'a>(&'a self, trial: &'a Trial) -> &'a str {
        let name = trial.class(self.training.plan.target);
        let known = |name: &str| self.classes.iter().find(|it| it.eq_ignore_ascii_case(name));
        let class = known(name).or_else(|| known(self.training.selection.merged(name)));
        class.map_or(name, String::as_str)
    }

    /// Nothing is fitted. Classes that the model never learned follow its own, and count as errors.
    pub fn score(
        &self,
        dataset: &Dataset,
        options: DecoderOptions,
        progress: &Progress,
    ) -> Result<Evaluation> {
        let (classes, class_of) = self.classes_with_those_of(dataset)?;
        let (predictions, _) = self.predict_with(dataset, options, progress)?;
        let mut scores = predictions.scores.into_iter();
        let mut trials = Vec::new();
        for windows in predictions.windows.chunk_by(|a, b| a.trial == b.trial) {
            let mut scores = Vec::from_iter(scores.by_ref().take(windows.len()));
            scores
                .iter_mut()
                .for_each(|it| it.resize(classes.len(), 0.0));
            let trial = windows[0].trial;
            trials.push(TrialResult::of(trial, class_of[trial], &scores));
        }
        let mut warnings = predictions.warnings;
        if classes.len() > self.classes.len() {
            warnings.push(format!(
                "The model never learned {}, so those trials count as errors. To leave them out, drop those classes.",
                list(&classes[self.classes.len()..])
            ));
        }
        warnings.extend(self.training.reuse_warning(dataset));
        let tested = Vec::from_iter(trials.iter().map(|trial| trial.index));
        let target = self.training.plan.target;
        let grouping = Grouping::widest(dataset, target, &tested);
        let mut evaluation = Evaluation::of_trials(dataset, classes, trials, grouping)?;
        evaluation.warnings = warnings;
        evaluation.advice = super::advice::on_saved_model(&evaluation, target);
        Ok(evaluation)
    }

    fn classes_with_those_of(&self, dataset: &Dataset) -> Result<(Vec<String>, Vec<usize>)> {
        let target = self.training.plan.target;
        let (mut classes, mut class_of) = (self.classes.clone(), Vec::new());
        for (index, trial) in dataset.trials.iter().enumerate() {
            let name = self.truth(trial);
            if name.is_empty() {
                return Err(Error::input(format!(
                    "There is no {target} for {}, so it cannot be scored. Give every trial one, in a session or a trial list.",
                    dataset.describe(index)
                )));
            }
            let known = classes.iter().position(|class| class == name);
            class_of.push(known.unwrap_or(classes.len()));
            classes.extend(known.is_none().then(|| name.to_owned()));
        }
        if class_of.iter().all(|&class| class >= self.classes.len()) {
            return Err(Error::input(format!(
                "The model tells {}, but the input has only {}. Use data of the model's classes, or merge classes under the model's names.",
                list(&self.classes),
                list(&classes[self.classes.len()..])
            )));
        }
        Ok((classes, class_of))
    }
}

impl Training {
    /// A warning if the model has learned from some of the trials that it is scored on.
    pub(crate) fn reuse_warning(&self, dataset: &Dataset) -> Option<String> {
        let mut learned: HashMap<&str, Vec<&Trial>> = HashMap::new();
        let trained = self
            .trials
            .iter()
            .filter(|it| self.selection.learns_from(it));
        for trial in trained.chain(&self.recalibrated_with) {
            learned.entry(&trial.file).or_default().push(trial);
        }
        let real = |file: &str| {
            Path::new(file)
                .canonicalize()
                .unwrap_or_else(|_| file.into())
        };
        let learned: HashMap<_, _> = learned
            .into_iter()
            .map(|(file, it)| (real(file), it))
            .collect();
        let is_same = |old: &Trial, new: &Trial| {
            let starts_within =
                |a: &Trial, b: &Trial| b.end_s.is_none_or(|end_s| a.start_s < end_s);
            (&old.subject, &old.session) == (&new.subject, &new.session)
                && if dataset.has_signals() {
                    starts_within(old, new) && starts_within(new, old)
                } else {
                    old.fold == new.fold
                }
        };
        let mut reused = 0;
        for trials in dataset.trials.chunk_by(|a, b| a.file == b.file) {
            let old = learned
                .get(&real(&trials[0].file))
                .map_or(&[][..], Vec::as_slice);
            reused += trials
                .iter()
                .filter(|new| old.iter().any(|old| is_same(old, new)))
                .count();
        }
        (reused > 0).then(|| {
            format!(
                "The model was trained on {reused} of these {}, so the score is too high. Score it on other recordings.",
                count(dataset.trials.len(), "trial")
            )
        })
    }
}
