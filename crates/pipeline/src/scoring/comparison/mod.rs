//! Comparing a grid of recipes on the same folds, person by person.

pub(crate) mod contender;
pub(crate) mod contest;
pub(crate) mod grid;
mod metric;
mod picking;

use std::collections::BTreeMap;

use serde::Serialize;

pub use grid::{Candidate, RecipeGrid};
pub use metric::Metric;

use super::folds::Fold;
use super::{Evaluation, Grouping, Plan, Scores, Study, TrialResult};
use crate::chain::is_armband;
use crate::{Armband, Dataset, Provenance, Recipe, channels};
use contender::{Contender, Figures, Run};
use contest::Contest;
use gripwork_learn::ClassifierSpec;
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Progress, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CompareOptions {
    /// `None` for the figure that the advice names.
    pub metric: Option<Metric>,
    /// Whether to name a [`Winner`]. Unless each subject has a model, that takes up to three
    /// more fits for each fold.
    pub picks_winner: bool,
}

/// `R` is the kind of recipe, and `E` the kind of evaluation that it gets.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(bound(serialize = "R: Serialize"))]
pub struct Comparison<R = Recipe, E = Evaluation> {
    pub metric: Metric,
    /// What has a score each: subjects if there are several, or else sessions or folds.
    pub interval_over: Grouping,
    /// The names of those.
    pub parts: Vec<String>,
    /// Each candidate on each part.
    pub rows: Vec<PartScore>,
    /// In the order of the grid, and never empty.
    pub summary: Vec<Entry<R, E>>,
    /// Every pair of `summary`. Empty with only one part.
    pub tests: Vec<PairTest>,
    pub winner: Option<Winner>,
    /// The candidates that could not be scored, each with its cause.
    pub failures: Vec<String>,
    pub warnings: Vec<String>,
    #[serde(flatten)]
    pub plan: Plan,
    pub simulated: bool,
    pub provenance: Provenance,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PartScore {
    pub name: String,
    /// Empty if the part is not of one named subject.
    pub subject: String,
    pub part: String,
    /// By [`Metric::key`].
    #[serde(flatten)]
    pub scores: BTreeMap<&'static str, f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(bound(serialize = "R: Serialize"))]
pub struct Entry<R = Recipe, E = Evaluation> {
    pub name: String,
    pub mean: f64,
    /// Not a number with only one part.
    pub sd: f64,
    /// At 95%, over the parts. Where they do not vary it is over trials, and over folds it is never narrower than that.
    pub interval: [f64; 2],
    pub chance: f64,
    /// One for each part.
    pub scores: Vec<f64>,
    pub recipe: R,
    #[serde(skip)]
    pub evaluation: E,
}

/// Wilcoxon's two-sided signed-rank test over the parts.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct PairTest {
    pub a: String,
    pub b: String,
    /// The mean of `a` less that of `b`.
    pub difference: f64,
    pub p: f64,
    /// With Holm's correction for all pairs.
    pub p_holm: f64,
}

/// The candidate with the highest mean, and what picking the best is worth on unseen data.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Winner {
    pub name: String,
    /// The mean over the parts, when each fold uses a candidate picked without its test trials.
    pub nested: f64,
    pub interval: [f64; 2],
    /// What was picked for each fold, subject after subject.
    pub picks: Vec<String>,
}

impl<R, E> Comparison<R, E> {
    /// Places in `summary`, the highest mean first. Equal means keep the order of the grid.
    pub fn ranking(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.summary.len());
        order.sort_by(|&a, &b| self.summary[b].mean.total_cmp(&self.summary[a].mean));
        order
    }
}

/// Fails only if the folds cannot be made, or if every candidate fails.
pub fn compare(
    dataset: &Dataset,
    grid: &RecipeGrid,
    plan: &Plan,
    options: CompareOptions,
    progress: &Progress,
) -> Result<Comparison> {
    if options.metric == Some(Metric::R2) {
        return Err(Error::usage(
            "R² is for continuous targets. Compare classes by an accuracy.",
        ));
    }
    if !dataset.has_signals() && grid.varies_signal_path() {
        return Err(Error::input(
            "A table of ready features has no features or windows to vary. Compare classifiers, or use the recordings.",
        ));
    }
    let candidates = grid.candidates()?;
    let provenance = Provenance::of("compare", dataset, plan, grid.as_options());
    let study = Study::new(dataset, plan, progress)?;
    let mut comparison = Contest::new(&study, options)?.run(candidates, provenance)?;
    let warning = armband_warning(dataset, &comparison.summary);
    comparison.warnings.extend(warning);
    Ok(comparison)
}

/// [`Armband::Auto`] goes by the features, so a grid of features can vary more than it seems to.
fn armband_warning(dataset: &Dataset, summary: &[Entry]) -> Option<String> {
    let offered = &dataset.signal(0).ok()?.channels;
    let is_automatic = |entry: &&Entry| {
        entry.recipe.armband == Armband::Auto
            && matches!(entry.recipe.classifier, ClassifierSpec::Lda(_))
    };
    let learns_turns = |entry: &&Entry| {
        channels::choose(&entry.recipe.channels, offered)
            .is_ok_and(|it| is_armband(&entry.recipe, &it))
    };
    let (turned, plain): (Vec<_>, Vec<_>) =
        summary.iter().filter(is_automatic).partition(learns_turns);
    (!turned.is_empty() && !plain.is_empty()).then(|| {
        format!(
            "Only {} also learned the channels as a turned armband, so more than the features differ. To compare the features alone, switch the armband setting on or off.",
            list(turned.iter().map(|entry| &entry.name))
        )
    })
}

impl Contender for Recipe {
    type Evaluation = Evaluation;
    type Tested = TrialResult;

    const METRICS: &[Metric] = &[
        Metric::Accuracy,
        Metric::BalancedAccuracy,
        Metric::TrialAccuracy,
    ];

    fn run(&self, study: &Study, folds: &[Fold], warnings: Vec<String>) -> Result<Run<Self>> {
        let evaluation = study.evaluate_on(self, folds, warnings)?;
        let trials = evaluation.trial_results.iter();
        Ok(Run {
            trials: trials.map(|trial| (trial.index, trial.clone())).collect(),
            advised: Metric::advised(&evaluation.scores),
            warnings: evaluation.warnings.clone(),
            evaluation,
        })
    }

    fn figures(trials: &[TrialResult], metric: Metric) -> Figures {
        let class_count = trials.first().map_or(0, |trial| trial.votes.len());
        let (score, interval, chance) = metric.figures(&Scores::of(trials, class_count));
        Figures {
            score,
            interval,
            chance,
        }
    }
}
