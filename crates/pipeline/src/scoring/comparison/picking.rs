//! The nested score of a comparison: each fold uses a candidate picked without its test trials.

use super::contender::{Contender, Trials, score_on};
use super::contest::{Contest, Finisher};
use super::{Metric, Winner};
use crate::scoring::folds::Fold;
use crate::scoring::{Grouping, Study};
use gripwork_learn::inference::mean;
use gripwork_signal::base::{Error, Result};

/// Holding out each of 30 people within each of 30 folds would take 30 times as long.
const INNER_FOLDS: usize = 3;

pub(super) enum Picking {
    /// Each subject has a model, so the others' scores owe nothing to that subject.
    ByOtherSubjects,
    /// For each fold, the folds within its training part.
    WithinTraining(Vec<Vec<Fold>>),
}

impl Picking {
    /// `None`, with a warning, if the data allows no honest pick.
    pub fn of(contest: &mut Contest) -> Option<Self> {
        let study = contest.study;
        if study.plan.per_subject && contest.grouping == Grouping::Subjects {
            return Some(Self::ByOtherSubjects);
        }
        let inner = |fold| study.inner_folds(fold, Some(INNER_FOLDS));
        let inner: Result<_> = contest.folds.iter().map(inner).collect();
        let inner = inner.map_err(|error| contest.warnings.push(Self::impossible(error)));
        inner.ok().map(Self::WithinTraining)
    }

    pub fn impossible(cause: Error) -> String {
        format!(
            "No winner is named, because picking one cannot be scored within the training data. {cause}"
        )
    }

    pub fn run_inner<R: Contender>(&self, study: &Study, recipe: &R) -> Result<Vec<Trials<R>>> {
        let Self::WithinTraining(inner) = self else {
            return Ok(Vec::new());
        };
        let run = |folds: &Vec<Fold>| Ok(recipe.run(study, folds, Vec::new())?.trials);
        inner.iter().map(run).collect()
    }

    pub fn winner<R: Contender>(
        &self,
        contest: &Contest,
        finishers: &[Finisher<R>],
        metric: Metric,
    ) -> Winner {
        let scores_of = |it: &Finisher<R>| contest.scores::<R>(&it.run.trials, metric);
        let scores = Vec::from_iter(finishers.iter().map(scores_of));
        let subject_of = |trial: usize| &contest.study.dataset.trials[trial].subject;
        let (mut trials, mut picks) = (Trials::<R>::new(), Vec::new());
        for (place, fold) in contest.folds.iter().enumerate() {
            let merit = |(finisher, scores): (&Finisher<R>, &Vec<f64>)| match self {
                Self::ByOtherSubjects => {
                    let parts = contest.parts.iter().zip(scores);
                    let others = parts.filter(|((name, _), _)| name != subject_of(fold.group[0]));
                    others.map(|(_, score)| score).sum()
                }
                Self::WithinTraining(_) => {
                    score_on::<R>(&finisher.inner[place], &fold.training, metric)
                        .unwrap_or(f64::NEG_INFINITY)
                }
            };
            let picked = &finishers[first_highest(finishers.iter().zip(&scores).map(merit))];
            let tested = |&trial: &usize| Some((trial, picked.run.trials.get(&trial)?.clone()));
            trials.extend(fold.test.iter().filter_map(tested));
            picks.push(picked.candidate.name.clone());
        }
        let best = first_highest(scores.iter().map(|scores| mean(scores)));
        let nested = contest.scores::<R>(&trials, metric);
        Winner {
            name: finishers[best].candidate.name.clone(),
            nested: mean(&nested),
            interval: contest.interval::<R>(&nested, &trials, metric),
            picks,
        }
    }
}

fn first_highest(merits: impl Iterator<Item = f64>) -> usize {
    let highest = merits.enumerate().min_by(|a, b| b.1.total_cmp(&a.1));
    highest.map_or(0, |(place, _)| place)
}
