//! The scores of a set of tested trials. Every score is a share, from 0 to 1.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Metric;
use gripwork_learn::best;
use gripwork_learn::inference::Spread;
use gripwork_learn::metrics::{Confusion, squared_error, wilson_interval};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scores {
    /// By window.
    pub accuracy: f64,
    /// At 95%. It never counts windows, because those of one trial are not independent.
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

/// A fold, a session or a subject.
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

pub(super) fn window_confusion(trials: &[TrialResult], class_count: usize) -> Confusion {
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
    pub(super) fn averaged_over(self, parts: &[Part], trials: &[TrialResult]) -> Self {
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

    pub(super) fn with_intervals(self, trials: &[TrialResult]) -> Self {
        let interval = |share| wilson_interval(share, trials.len() as f64).into();
        Self {
            interval: interval(self.accuracy),
            balanced_interval: wilson_interval(self.balanced_accuracy, balanced_count(trials))
                .into(),
            trial_interval: interval(self.trial_accuracy),
            ..self
        }
    }

    /// With intervals over `parts`. Where those do not vary, the interval over trials stays.
    pub(super) fn with_intervals_over(self, parts: &[Part]) -> Self {
        let over_parts = |metric: Metric| {
            let (score, over_trials, _) = metric.figures(&self);
            let scores = Vec::from_iter(parts.iter().map(|part| metric.of(&part.scores)));
            let spread = Spread::of(&scores).filter(Spread::varies);
            let [low, high] = spread.map_or(over_trials, |it| metric.possible(it.interval));
            // A score that pools parts of very unequal size can lie far from their mean.
            [low.min(score), high.max(score)]
        };
        Self {
            interval: over_parts(Metric::Accuracy),
            balanced_interval: over_parts(Metric::BalancedAccuracy),
            trial_interval: over_parts(Metric::TrialAccuracy),
            ..self
        }
    }

    /// Whether guessing could have given these scores.
    pub fn is_within_chance(&self) -> bool {
        self.interval[0] <= self.chance && self.balanced_interval[0] <= self.balanced_chance
    }
}
