//! The result of a cross-validation.

use serde::{Deserialize, Serialize};

use super::folds::Fold;
use super::scores::window_confusion;
use super::study::FoldOutcome;
use super::{Grouping, Part, Scores, SmoothingProposal, Study, TrialResult, advice};
use crate::Dataset;
use gripwork_learn::metrics::{ClassMetrics, Confusion};
use gripwork_signal::base::wording::count;
use gripwork_signal::base::{Error, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Evaluation {
    /// Over all folds. With a model for each subject, the mean over subjects.
    #[serde(flatten)]
    pub scores: Scores,
    /// What the intervals of `scores` count. Those of a part always count its trials.
    #[serde(default)]
    pub interval_over: Grouping,
    pub classes: Vec<String>,
    /// Counts windows.
    pub confusion: Confusion,
    /// In the order of `classes`.
    pub per_class: Vec<ClassMetrics>,
    /// With a model for each subject, their folds of one name are taken together.
    pub folds: Vec<Part>,
    /// If the intervals count subjects, or each has a model.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub subjects: Vec<Part>,
    /// If the intervals count sessions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sessions: Vec<Part>,
    /// Every trial that was tested.
    pub trial_results: Vec<TrialResult>,
    /// For each fold, subject after subject, the values that tuning chose.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tuned: Vec<Vec<f64>>,
    /// Left out of a model file, which is the same on every run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timing: Option<Timing>,
    /// Set if more smoothing than the default would save many holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proposed_smoothing: Option<SmoothingProposal>,
    pub advice: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    /// To fit one fold, given its features.
    pub training_s: f64,
    /// From a filtered window to its scores.
    pub decision_us: f64,
}

impl Evaluation {
    pub(super) fn of(
        study: &Study,
        folds: &[Fold],
        outcomes: Vec<FoldOutcome>,
        mut tuned: Vec<Vec<f64>>,
        warnings: Vec<String>,
    ) -> Result<Self> {
        let (dataset, plan, class_count) = (study.dataset, study.plan, study.classes.len());
        let trials = outcomes.iter().flat_map(|it| it.trials.clone()).collect();
        let grouping = Grouping::of_folds(dataset, plan, folds);
        let classes = study.classes.clone();
        let mut evaluation = Self::of_trials(dataset, classes, trials, grouping)?;
        if plan.per_subject {
            evaluation.subjects = evaluation.parts_by(Grouping::Subjects, dataset);
            evaluation.scores = (evaluation.scores)
                .averaged_over(&evaluation.subjects, &evaluation.trial_results)
                .with_intervals_over(evaluation.counted_parts());
        }
        tuned.retain(|values| !values.is_empty());
        let mut evaluation = Self {
            folds: parts(folds.iter().map(|fold| &fold.name), &outcomes, class_count),
            timing: Some(Timing::of(&outcomes, evaluation.scores.windows)),
            tuned,
            warnings,
            ..evaluation
        };
        let late_starts = outcomes.iter().map(|outcome| outcome.late_starts).sum();
        evaluation.advice = advice::of(&evaluation, study, late_starts);
        evaluation.proposed_smoothing =
            SmoothingProposal::of(&outcomes).filter(|_| !evaluation.scores.is_within_chance());
        (evaluation.advice).extend(evaluation.proposed_smoothing.map(|it| it.to_string()));
        Ok(evaluation)
    }

    /// What follows from the tested trials alone, whatever gave their decisions.
    pub(super) fn of_trials(
        dataset: &Dataset,
        classes: Vec<String>,
        mut trial_results: Vec<TrialResult>,
        interval_over: Grouping,
    ) -> Result<Self> {
        if trial_results.is_empty() {
            return Err(Error::input(
                "The window is longer than every held-out trial. Choose a shorter window.",
            ));
        }
        trial_results.sort_by_key(|trial| trial.index);
        let confusion = window_confusion(&trial_results, classes.len());
        let mut evaluation = Self {
            scores: Scores::of(&trial_results, classes.len()),
            interval_over,
            per_class: confusion.per_class(),
            classes,
            proposed_smoothing: None,
            confusion,
            trial_results,
            folds: Vec::new(),
            subjects: Vec::new(),
            sessions: Vec::new(),
            tuned: Vec::new(),
            timing: None,
            advice: Vec::new(),
            warnings: Vec::new(),
        };
        let parts = evaluation.parts_by(interval_over, dataset);
        match interval_over {
            Grouping::Subjects => evaluation.subjects = parts,
            _ => evaluation.sessions = parts,
        }
        if evaluation.counted_parts().len() < 2 {
            evaluation.interval_over = Grouping::Trials;
        }
        evaluation.scores = evaluation
            .scores
            .with_intervals_over(evaluation.counted_parts());
        Ok(evaluation)
    }

    fn parts_by(&self, grouping: Grouping, dataset: &Dataset) -> Vec<Part> {
        let tested = Vec::from_iter(self.trial_results.iter().map(|trial| trial.index));
        let part = |(name, trials): (String, Vec<usize>)| {
            let places = trials.iter().filter_map(|it| tested.binary_search(it).ok());
            let results = Vec::from_iter(places.map(|place| self.trial_results[place].clone()));
            let scores = Scores::of(&results, self.classes.len());
            Part { name, scores }
        };
        grouping
            .groups(dataset, &tested)
            .into_iter()
            .map(part)
            .collect()
    }

    /// The subjects or sessions that the intervals count. Empty if they count trials.
    pub fn counted_parts(&self) -> &[Part] {
        match self.interval_over {
            Grouping::Subjects => &self.subjects,
            Grouping::Sessions => &self.sessions,
            Grouping::Trials | Grouping::Folds => &[],
        }
    }

    /// Such as "6 subjects" or "40 trials".
    pub fn interval_basis(&self) -> String {
        match self.counted_parts().len() {
            0 => count(self.scores.trials, "trial"),
            parts => count(parts, self.interval_over.noun()),
        }
    }

    /// Whether guessing could have given these trials' scores. An interval over a few sessions
    /// can reach chance even if each of them is far above it.
    pub fn is_within_chance(&self) -> bool {
        self.scores
            .with_intervals(&self.trial_results)
            .is_within_chance()
    }

    /// The trials of class `truth` with windows that were decided as `decided`, the most first.
    pub fn trials_in_cell(&self, truth: usize, decided: usize) -> Vec<&TrialResult> {
        let votes = |trial: &TrialResult| trial.votes.get(decided).copied().unwrap_or(0);
        let mut trials: Vec<_> = self
            .trial_results
            .iter()
            .filter(|trial| trial.class == truth && votes(trial) > 0)
            .collect();
        trials.sort_by_key(|trial| std::cmp::Reverse(votes(trial)));
        trials
    }

    /// Whether the sizes agree, so that an evaluation read from a file can be shown without a panic.
    pub(crate) fn fits(&self, classes: &[String], trial_count: usize) -> bool {
        const MAX_WINDOWS: usize = u32::MAX as usize;
        let are_counts = |counts: &Vec<usize>| {
            counts.len() == classes.len() && counts.iter().all(|&count| count <= MAX_WINDOWS)
        };
        let fits = |trial: &TrialResult| {
            trial.index < trial_count
                && trial.class.max(trial.decided) < classes.len()
                && are_counts(&trial.votes)
        };
        self.classes == classes
            && self.per_class.len() == classes.len()
            && self.confusion.counts.len() == classes.len()
            && self.confusion.counts.iter().all(are_counts)
            && self.trial_results.iter().all(fits)
    }
}

/// Takes the outcomes of one name together, in order of first appearance.
fn parts<'a>(
    names: impl Iterator<Item = &'a String>,
    outcomes: &[FoldOutcome],
    class_count: usize,
) -> Vec<Part> {
    let mut groups: Vec<(&String, Vec<TrialResult>)> = Vec::new();
    for (name, outcome) in names
        .zip(outcomes)
        .filter(|(_, outcome)| !outcome.trials.is_empty())
    {
        match groups.iter_mut().find(|(known, _)| *known == name) {
            Some((_, trials)) => trials.extend_from_slice(&outcome.trials),
            None => groups.push((name, outcome.trials.clone())),
        }
    }
    let part = |(name, trials): (&String, Vec<TrialResult>)| Part {
        name: name.clone(),
        scores: Scores::of(&trials, class_count),
    };
    groups.into_iter().map(part).collect()
}

impl Timing {
    fn of(outcomes: &[FoldOutcome], windows: usize) -> Self {
        let training_s: f64 = outcomes
            .iter()
            .map(|outcome| outcome.training_time.as_secs_f64())
            .sum();
        let deciding_s: f64 = outcomes
            .iter()
            .map(|outcome| outcome.deciding_time.as_secs_f64())
            .sum();
        Self {
            training_s: training_s / outcomes.len() as f64,
            decision_us: 1e6 * deciding_s / windows as f64,
        }
    }
}
