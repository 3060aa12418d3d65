//! The result of a cross-validation. Every score is a share, from 0 to 1.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::folds::Fold;
use super::study::FoldOutcome;
use super::{Study, advice};
use gripwork_learn::best;
use gripwork_learn::metrics::{ClassMetrics, Confusion, squared_error, wilson_interval};
use gripwork_signal::base::{Error, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Evaluation {
    /// Over all folds. With a model for each subject, the mean over subjects.
    #[serde(flatten)]
    pub scores: Scores,
    pub classes: Vec<String>,
    /// Counts windows.
    pub confusion: Confusion,
    /// In the order of `classes`.
    pub per_class: Vec<ClassMetrics>,
    /// With a model for each subject, their folds of one name are taken together.
    pub folds: Vec<Part>,
    /// Only with a model for each subject.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub subjects: Vec<Part>,
    /// Every trial that was tested.
    pub trial_results: Vec<TrialResult>,
    /// For each fold, subject after subject, the values that tuning chose.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tuned: Vec<Vec<f64>>,
    /// Left out of a model file, which is the same on every run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timing: Option<Timing>,
    pub advice: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scores {
    /// By window.
    pub accuracy: f64,
    /// At 95%. It counts trials, because the windows of one trial are not independent.
    pub interval: [f64; 2],
    /// The accuracy of always naming the commonest class.
    pub chance: f64,
    /// The mean sensitivity of the classes.
    pub balanced_accuracy: f64,
    /// Wider if some class has few trials, because that class counts as much as any.
    pub balanced_interval: [f64; 2],
    /// One over the number of classes.
    pub balanced_chance: f64,
    /// With one decision a trial, from its mean scores.
    pub trial_accuracy: f64,
    pub trial_interval: [f64; 2],
    /// The share of the class with the most trials.
    pub trial_chance: f64,
    pub mean_squared_error: f64,
    pub windows: usize,
    pub trials: usize,
}

/// A fold or a subject.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub name: String,
    #[serde(flatten)]
    pub scores: Scores,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TrialResult {
    /// The trial's place among the dataset's trials, from 0.
    pub index: usize,
    pub class: usize,
    /// The class with the highest mean score.
    pub decided: usize,
    /// How many of its windows went to each class.
    pub votes: Vec<usize>,
    /// Summed over its windows.
    pub squared_error: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    /// To fit one fold, given its features.
    pub training_s: f64,
    /// From a filtered window to its scores.
    pub decision_us: f64,
}

impl TrialResult {
    /// `scores` has those of each window, of which there is at least one.
    pub(super) fn of(index: usize, class: usize, scores: &[Vec<f32>]) -> Self {
        let (mut votes, mut sums) = (vec![0; scores[0].len()], vec![0.0; scores[0].len()]);
        for window in scores {
            votes[best(window).0] += 1;
            sums.iter_mut()
                .zip(window)
                .for_each(|(sum, score)| *sum += score);
        }
        let squared_error = scores
            .iter()
            .map(|window| squared_error(window, class))
            .sum();
        Self {
            index,
            class,
            decided: best(&sums).0,
            votes,
            squared_error,
        }
    }
}

fn window_confusion(trials: &[TrialResult], class_count: usize) -> Confusion {
    let mut confusion = Confusion::new(class_count);
    for trial in trials {
        let row = confusion.counts[trial.class].iter_mut();
        row.zip(&trial.votes)
            .for_each(|(count, votes)| *count += votes);
    }
    confusion
}

/// The share of the commonest class, and how many classes occur.
fn commonest_share(confusion: &Confusion) -> (f64, usize) {
    let supports = confusion.counts.iter().map(|row| row.iter().sum::<usize>());
    let largest = supports.clone().max().unwrap_or(0);
    (
        largest as f64 / confusion.total().max(1) as f64,
        supports.filter(|&support| support > 0).count(),
    )
}

/// How many trials, shared equally among the classes, would make a mean over classes as certain.
fn balanced_count(trials: &[TrialResult]) -> f64 {
    let mut counts: BTreeMap<usize, f64> = BTreeMap::new();
    for trial in trials {
        *counts.entry(trial.class).or_default() += 1.0;
    }
    let inverses: f64 = counts.values().map(|count| count.recip()).sum();
    (counts.len() as f64).powi(2) / inverses.max(f64::MIN_POSITIVE)
}

impl Scores {
    pub(super) fn of(trials: &[TrialResult], class_count: usize) -> Self {
        let by_window = window_confusion(trials, class_count);
        let mut by_trial = Confusion::new(class_count);
        trials
            .iter()
            .for_each(|trial| by_trial.add(trial.class, trial.decided));
        let (chance, occurring) = commonest_share(&by_window);
        let squared_error: f64 = trials.iter().map(|trial| trial.squared_error).sum();
        Self {
            accuracy: by_window.accuracy(),
            interval: [0.0; 2],
            chance,
            balanced_accuracy: by_window.balanced_accuracy(),
            balanced_interval: [0.0; 2],
            balanced_chance: 1.0 / occurring.max(1) as f64,
            trial_accuracy: by_trial.accuracy(),
            trial_interval: [0.0; 2],
            trial_chance: commonest_share(&by_trial).0,
            mean_squared_error: squared_error / by_window.total().max(1) as f64,
            windows: by_window.total(),
            trials: trials.len(),
        }
        .with_intervals(trials)
    }

    /// With every share replaced by its mean over `parts`.
    fn averaged_over(self, parts: &[Part], trials: &[TrialResult]) -> Self {
        let mean = |share: fn(&Self) -> f64| {
            parts.iter().map(|part| share(&part.scores)).sum::<f64>() / parts.len() as f64
        };
        Self {
            accuracy: mean(|scores| scores.accuracy),
            chance: mean(|scores| scores.chance),
            balanced_accuracy: mean(|scores| scores.balanced_accuracy),
            balanced_chance: mean(|scores| scores.balanced_chance),
            trial_accuracy: mean(|scores| scores.trial_accuracy),
            trial_chance: mean(|scores| scores.trial_chance),
            mean_squared_error: mean(|scores| scores.mean_squared_error),
            ..self
        }
        .with_intervals(trials)
    }

    fn with_intervals(self, trials: &[TrialResult]) -> Self {
        let interval = |share| wilson_interval(share, trials.len() as f64).into();
        Self {
            interval: interval(self.accuracy),
            balanced_interval: wilson_interval(self.balanced_accuracy, balanced_count(trials))
                .into(),
            trial_interval: interval(self.trial_accuracy),
            ..self
        }
    }

    /// Whether guessing could have given these scores.
    pub fn is_within_chance(&self) -> bool {
        self.interval[0] <= self.chance && self.balanced_interval[0] <= self.balanced_chance
    }
}

impl Evaluation {
    pub(super) fn of(
        study: &Study,
        folds: &[Fold],
        outcomes: Vec<FoldOutcome>,
        mut tuned: Vec<Vec<f64>>,
        warnings: Vec<String>,
    ) -> Result<Self> {
        let class_count = study.classes.len();
        let mut trial_results: Vec<_> = outcomes
            .iter()
            .flat_map(|outcome| outcome.trials.clone())
            .collect();
        if trial_results.is_empty() {
            return Err(Error::input(
                "The window is longer than every held-out trial. Choose a shorter window.",
            ));
        }
        trial_results.sort_by_key(|trial| trial.index);
        let mut scores = Scores::of(&trial_results, class_count);
        let mut subjects = Vec::new();
        if study.plan.per_subject {
            let names = folds
                .iter()
                .map(|fold| &study.dataset.trials[fold.group[0]].subject);
            subjects = parts(names, &outcomes, class_count);
            scores = scores.averaged_over(&subjects, &trial_results);
        }
        tuned.retain(|values| !values.is_empty());
        let confusion = window_confusion(&trial_results, class_count);
        let mut evaluation = Self {
            classes: study.classes.clone(),
            per_class: confusion.per_class(),
            folds: parts(folds.iter().map(|fold| &fold.name), &outcomes, class_count),
            timing: Some(Timing::of(&outcomes, scores.windows)),
            advice: Vec::new(),
            scores,
            confusion,
            subjects,
            trial_results,
            tuned,
            warnings,
        };
        let late_starts = outcomes.iter().map(|outcome| outcome.late_starts).sum();
        evaluation.advice = advice::of(&evaluation, study, late_starts);
        Ok(evaluation)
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
