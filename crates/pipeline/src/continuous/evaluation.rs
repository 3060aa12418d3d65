//! Honest scores of a continuous recipe: folds of whole trials, with everything fitted inside the training part.

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::folds::{Tested, test_group};
use super::{ContinuousModel, ContinuousRecipe, ContinuousScores, Traces};
use crate::scoring::{Fold, Study, Timing};
use crate::wording::add_new;
use crate::{Dataset, Grouping, Input, Plan, Target};
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Progress, Result};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ContinuousEvaluation {
    /// Over all tested windows or, where there are several subjects, the mean of theirs: pooled,
    /// the differences between people would count as explained.
    #[serde(flatten)]
    pub scores: ContinuousScores,
    /// Of `r2`, at 95%, if several subjects or held-out sessions were tested.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interval: Option<[f64; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interval_over: Option<Grouping>,
    /// Empty unless several were tested.
    pub subjects: Vec<PartScores>,
    /// If the interval counts sessions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sessions: Vec<PartScores>,
    pub folds: Vec<PartScores>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timing: Option<Timing>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub traces: Traces,
}

/// The scores of one subject or one fold.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PartScores {
    pub name: String,
    /// Empty for a fold of several subjects.
    pub subject: String,
    #[serde(flatten)]
    pub scores: ContinuousScores,
}

/// Cross-validates `recipe`. The plan's split must not be [`crate::Split::None`].
pub fn evaluate_continuous(
    dataset: &Dataset,
    recipe: &ContinuousRecipe,
    plan: &Plan,
    progress: &Progress,
) -> Result<ContinuousEvaluation> {
    // A fault in the targets is the more useful thing to hear of.
    dataset.targets(0)?;
    let mut warnings = Vec::new();
    add_new(&mut warnings, &dataset.warnings);
    let study = Study::without_classes(dataset, plan, progress)?;
    let folds = study.folds(&mut warnings)?;
    evaluate_on(&study, recipe, &folds, warnings)
}

/// `warnings` are those of making the folds.
pub(super) fn evaluate_on(
    study: &Study,
    recipe: &ContinuousRecipe,
    folds: &[Fold],
    mut warnings: Vec<String>,
) -> Result<ContinuousEvaluation> {
    recipe.check()?;
    let (dataset, plan, progress) = (study.dataset, study.plan, study.progress);
    progress.begin("Testing folds", folds.len());
    let test = |folds| test_group(dataset, recipe, plan, folds, progress);
    let groups: Vec<&[Fold]> = folds.chunk_by(|a, b| a.group == b.group).collect();
    let outcomes: Vec<_> = groups.into_par_iter().with_max_len(1).map(test).collect();
    let mut tested: Vec<Tested> = Vec::new();
    for outcome in outcomes {
        let (of_group, more) = outcome?;
        add_new(&mut warnings, &more);
        tested.extend(of_group);
    }
    let names = |tested: &Tested| list(tested.traces.outputs.iter().map(|output| &output.name));
    let width = |tested: &Tested| tested.traces.outputs.len();
    if let Some(other) = tested
        .iter()
        .find(|other| width(other) != width(&tested[0]))
    {
        return Err(Error::input(format!(
            "One subject has the targets {}, and another {}. Choose the same ones for all with the targets setting.",
            names(&tested[0]),
            names(other)
        )));
    }
    let traces = Traces::joined(&Vec::from_iter(tested.iter().map(|tested| &tested.traces)));
    let mut evaluation = ContinuousEvaluation::of(dataset, traces, warnings)?
        .with_interval(dataset, Grouping::of_folds(dataset, plan, folds));
    let of_fold = |(fold, tested): (&Fold, &Tested)| PartScores {
        name: fold.name.clone(),
        subject: match Vec::from_iter(subjects(dataset, &tested.traces))[..] {
            [only] => only.to_owned(),
            _ => String::new(),
        },
        scores: scores_by_subject(dataset, &tested.traces).0,
    };
    evaluation.folds = folds.iter().zip(&tested).map(of_fold).collect();
    evaluation.folds.retain(|fold| fold.scores.windows > 0);
    let mean = |of: fn(&Timing) -> f64| {
        tested.iter().map(|it| of(&it.timing)).sum::<f64>() / tested.len() as f64
    };
    evaluation.timing = Some(Timing {
        training_s: mean(|timing| timing.training_s),
        decision_us: mean(|timing| timing.decision_us),
    });
    Ok(evaluation)
}

/// The channels, rate and mains notch of a model. Only `training`, a part of `trials`, decides on the notch.
pub(super) fn input_for(
    dataset: &Dataset,
    recipe: &ContinuousRecipe,
    trials: &[usize],
    training: &[usize],
    progress: &Progress,
) -> Result<Input> {
    // Each file is read for its targets and for its signal, and again for the final model.
    dataset.signals.keep_all();
    dataset.targets(trials.first().copied().unwrap_or(0))?;
    dataset.input(&recipe.signal_path()?, trials, training, progress)
}

fn subjects<'a>(dataset: &'a Dataset, traces: &Traces) -> BTreeSet<&'a str> {
    let trials = traces
        .windows
        .iter()
        .map(|window| &dataset.trials[window.trial]);
    trials.map(|trial| trial.subject.as_str()).collect()
}

/// The mean over subjects, and each one's scores if there are several.
fn scores_by_subject(dataset: &Dataset, traces: &Traces) -> (ContinuousScores, Vec<PartScores>) {
    let of_subject = |subject: &str| PartScores {
        name: subject.to_owned(),
        subject: subject.to_owned(),
        scores: traces.scores(|trial| dataset.trials[trial].subject == subject),
    };
    let mut parts: Vec<PartScores> = subjects(dataset, traces)
        .into_iter()
        .map(of_subject)
        .collect();
    parts.sort_by_key(|part| {
        dataset
            .trials
            .iter()
            .position(|trial| trial.subject == part.subject)
    });
    let mean = ContinuousScores::mean_of(&Vec::from_iter(parts.iter().map(|part| &part.scores)));
    (mean, if parts.len() > 1 { parts } else { Vec::new() })
}

impl ContinuousEvaluation {
    fn of(dataset: &Dataset, traces: Traces, mut warnings: Vec<String>) -> Result<Self> {
        if traces.windows.is_empty() {
            return Err(Error::input(
                "No tested trial has a window with known targets. Check the targets, or choose another split.",
            ));
        }
        let (scores, subjects) = scores_by_subject(dataset, &traces);
        let poor = scores
            .targets
            .iter()
            .filter(|target| target.r2 <= target.baseline_r2.max(0.0));
        let poor: Vec<&String> = poor.map(|target| &target.name).collect();
        if !poor.is_empty() {
            warnings.push(format!(
                "The signal predicts {} no better than its mean does. Check that the target is in time with the signal, and that an electrode lies over its muscle.",
                list(poor)
            ));
        }
        Ok(Self {
            scores,
            subjects,
            warnings,
            traces,
            ..Self::default()
        })
    }
}

impl ContinuousModel {
    /// Scores the model as it is, on trials that hold its targets.
    pub fn score(&self, dataset: &Dataset, progress: &Progress) -> Result<ContinuousEvaluation> {
        let table = self.table(dataset, true, progress)?;
        let all = dataset.all_trials();
        let traces = Traces::of(self, &table, &all, progress)?;
        let mut warnings = Vec::new();
        add_new(
            &mut warnings,
            &[dataset.warnings.clone(), table.warnings].concat(),
        );
        warnings.extend(self.training.reuse_warning(dataset));
        let evaluation = ContinuousEvaluation::of(dataset, traces, warnings)?;
        Ok(evaluation.with_interval(dataset, Grouping::widest(dataset, Target::Label, &all)))
    }
}
