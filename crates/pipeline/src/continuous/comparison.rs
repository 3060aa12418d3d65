//! Comparing continuous recipes, and the interval of an R².

use std::sync::Arc;

use super::evaluation::evaluate_on;
use super::{ContinuousEvaluation, ContinuousRecipe, PartScores, Traces};
use crate::scoring::comparison::contender::{Contender, Figures, Run};
use crate::scoring::comparison::contest::Contest;
use crate::scoring::comparison::grid::{finish, recipe_options, start, vary};
use crate::scoring::{Fold, Study};
use crate::{CompareOptions, Comparison, Dataset, Grouping, Metric, Plan, Provenance};
use gripwork_learn::RegressorSpec;
use gripwork_learn::inference::Spread;
use gripwork_signal::base::{Error, Progress, Result};

/// Each recipe with each regressor. No regressors leaves the recipes their own.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ContinuousGrid {
    pub recipes: Vec<ContinuousRecipe>,
    pub regressors: Vec<RegressorSpec>,
}

/// As [`crate::compare`], for targets.
pub fn compare_continuous(
    dataset: &Dataset,
    ContinuousGrid {
        recipes,
        regressors,
    }: &ContinuousGrid,
    plan: &Plan,
    options: CompareOptions,
    progress: &Progress,
) -> Result<Comparison<ContinuousRecipe, ContinuousEvaluation>> {
    if options.metric.is_some_and(|metric| metric != Metric::R2) {
        return Err(Error::usage(
            "Targets have no accuracy, and are compared by R². Leave the metric out.",
        ));
    }
    let mut grid = start(recipes, |recipe| recipe.name.clone())?;
    vary(&mut grid, regressors, |recipe, regressor| {
        recipe.use_regressor(regressor.clone());
        regressor.name().to_owned()
    })?;
    let candidates = finish(grid, |it| format!("{} {}", it.name, it.regressor.name()))?;
    let mut words = recipe_options(recipes.iter().map(|it| (&it.name, it.as_options())));
    words.retain(|(name, _)| regressors.is_empty() || *name != "--classifier");
    words.extend(
        regressors
            .iter()
            .map(|it| ("--classifier", it.name().into())),
    );
    let provenance = Provenance::of("compare", dataset, plan, words);
    dataset.targets(0)?;
    let study = Study::without_classes(dataset, plan, progress)?;
    Contest::new(&study, options)?.run(candidates, provenance)
}

impl Contender for ContinuousRecipe {
    type Evaluation = ContinuousEvaluation;
    type Tested = Arc<Traces>;

    const METRICS: &[Metric] = &[Metric::R2];

    fn run(&self, study: &Study, folds: &[Fold], warnings: Vec<String>) -> Result<Run<Self>> {
        let evaluation = evaluate_on(study, self, folds, warnings)?;
        let trials = evaluation.traces.by_trial().into_iter();
        Ok(Run {
            trials: trials.map(|(trial, it)| (trial, Arc::new(it))).collect(),
            advised: Metric::R2,
            warnings: evaluation.warnings.clone(),
            evaluation,
        })
    }

    fn figures(trials: &[Arc<Traces>], _: Metric) -> Figures {
        let traces = Traces::joined(&Vec::from_iter(trials.iter().map(Arc::as_ref)));
        let scores = traces.scores(|_| true);
        Figures {
            score: scores.r2,
            interval: [f64::NAN; 2],
            chance: scores.baseline_r2,
        }
    }
}

impl ContinuousEvaluation {
    /// With an interval over the subjects, or else over the sessions if `held_out` says so.
    pub(super) fn with_interval(mut self, dataset: &Dataset, held_out: Grouping) -> Self {
        if self.subjects.is_empty() && held_out == Grouping::Sessions {
            let mut tested = Vec::from_iter(self.traces.windows.iter().map(|it| it.trial));
            tested.dedup();
            let part = |(name, trials): (String, Vec<usize>)| PartScores {
                name,
                subject: dataset.trials[trials[0]].subject.clone(),
                scores: self.traces.scores(|it| trials.binary_search(&it).is_ok()),
            };
            self.sessions = held_out
                .groups(dataset, &tested)
                .into_iter()
                .map(part)
                .collect();
        }
        let (grouping, parts) = match self.subjects[..] {
            [] => (Grouping::Sessions, &self.sessions),
            _ => (Grouping::Subjects, &self.subjects),
        };
        let spread = Spread::of(&Vec::from_iter(parts.iter().map(|it| it.scores.r2)));
        self.interval = spread.map(|spread| Metric::R2.possible(spread.interval));
        self.interval_over = spread.map(|_| grouping);
        self
    }
}
