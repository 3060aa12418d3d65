//! What a comparison needs of a recipe, whether that tells classes or follows targets.

use std::collections::BTreeMap;

use super::Metric;
use crate::scoring::{Fold, Study};
use gripwork_signal::base::Result;

/// A kind of recipe that can be compared.
pub(crate) trait Contender: Sized {
    type Evaluation;
    /// What testing one trial shows.
    type Tested: Clone;

    /// The figures that [`Self::figures`] knows, the usual one first.
    const METRICS: &[Metric];

    /// Fits and tests each fold. `warnings` are those of making the folds.
    fn run(&self, study: &Study, folds: &[Fold], warnings: Vec<String>) -> Result<Run<Self>>;

    /// `trials` is not empty.
    fn figures(trials: &[Self::Tested], metric: Metric) -> Figures;
}

/// By the trial's place in the dataset. A trial with no room for a window is absent.
pub(crate) type Trials<R> = BTreeMap<usize, <R as Contender>::Tested>;

pub(crate) struct Run<R: Contender> {
    pub evaluation: R::Evaluation,
    pub trials: Trials<R>,
    pub advised: Metric,
    pub warnings: Vec<String>,
}

pub(crate) struct Figures {
    pub score: f64,
    /// Over trials.
    pub interval: [f64; 2],
    pub chance: f64,
}

pub(super) fn figures_on<R: Contender>(
    tested: &Trials<R>,
    part: &[usize],
    metric: Metric,
) -> Option<Figures> {
    let trials = Vec::from_iter(part.iter().filter_map(|it| tested.get(it).cloned()));
    let figures = (!trials.is_empty()).then(|| R::figures(&trials, metric));
    figures.filter(|figures| figures.score.is_finite())
}

pub(super) fn score_on<R: Contender>(
    tested: &Trials<R>,
    part: &[usize],
    metric: Metric,
) -> Option<f64> {
    figures_on::<R>(tested, part, metric).map(|figures| figures.score)
}
