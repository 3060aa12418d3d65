//! Fitting and testing folds, on all cores.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::folds::Fold;
use super::holds::Hold;
use super::late_starts::LateStarts;
use super::{Evaluation, Plan, Scores, Split, TrialResult, copies};
use crate::fitted::Examples;
use crate::table::FeatureTable;
use crate::wording::add_new;
use crate::{Dataset, Fitted, Recipe, Target};
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::gesture::is_rest;

/// A dataset whose trials have classes.
pub(crate) struct Study<'a> {
    pub dataset: &'a Dataset,
    pub plan: &'a Plan,
    pub classes: Vec<String>,
    /// For each trial of the dataset.
    pub class_of: Vec<usize>,
    /// False for targets, where classes only spread the kinds of movement over the folds.
    pub learns_classes: bool,
    pub progress: &'a Progress,
}

/// What testing one fold showed.
pub(super) struct FoldOutcome {
    pub trials: Vec<TrialResult>,
    pub training_time: Duration,
    pub deciding_time: Duration,
    pub warnings: Vec<String>,
    /// See [`copies::find`].
    pub copies: Vec<[usize; 2]>,
    pub late_starts: LateStarts,
    pub holds: Vec<Hold>,
}

fn check_plan(plan: &Plan) -> Result<()> {
    let by_subject = [
        plan.per_subject,
        plan.split == Split::Subject,
        plan.target == Target::Subject,
    ];
    if by_subject.into_iter().filter(|&is_set| is_set).count() > 1 {
        return Err(Error::usage(
            "You can tell subjects apart, hold out whole subjects or give each subject a model, but only one of these at a time.",
        ));
    }
    Ok(())
}

impl<'a> Study<'a> {
    pub fn new(dataset: &'a Dataset, plan: &'a Plan, progress: &'a Progress) -> Result<Self> {
        check_plan(plan)?;
        let (classes, class_of) = dataset.classes(plan.target)?;
        Ok(Self {
            dataset,
            plan,
            classes,
            class_of,
            learns_classes: true,
            progress,
        })
    }

    /// For the folds of a continuous model. Labels that a subject does not repeat are dealt out as one.
    pub fn without_classes(
        dataset: &'a Dataset,
        plan: &'a Plan,
        progress: &'a Progress,
    ) -> Result<Self> {
        check_plan(plan)?;
        let mut counts = std::collections::HashMap::new();
        for trial in &dataset.trials {
            *counts.entry((&trial.subject, &trial.label)).or_insert(0) += 1;
        }
        let name = |trial: &'a crate::Trial| match counts[&(&trial.subject, &trial.label)] {
            1 => "the other movements",
            _ => trial.label.as_str(),
        };
        let names = dataset.trials.iter().map(name);
        let classes = Vec::from_iter(BTreeSet::from_iter(names.clone().map(str::to_owned)));
        let class_of =
            (names.map(|name| classes.partition_point(|class| class.as_str() < name))).collect();
        Ok(Self {
            dataset,
            plan,
            classes,
            class_of,
            learns_classes: false,
            progress,
        })
    }

    pub(super) fn evaluate(&self, recipe: &Recipe) -> Result<Evaluation> {
        let mut warnings = self.dataset.warnings.clone();
        let folds = self.folds(&mut warnings)?;
        self.evaluate_on(recipe, &folds, warnings)
    }

    /// `warnings` are those of making the folds.
    pub(super) fn evaluate_on(
        &self,
        recipe: &Recipe,
        folds: &[Fold],
        warnings: Vec<String>,
    ) -> Result<Evaluation> {
        recipe.check()?;
        let tuned = self.tune(recipe, folds)?;
        let jobs: Vec<_> = folds
            .iter()
            .zip(tuned.iter().map(|(_, recipe)| recipe))
            .collect();
        let outcomes = self.run(&jobs)?;
        let mut distinct = Vec::new();
        add_new(&mut distinct, &warnings);
        for outcome in &outcomes {
            add_new(&mut distinct, &outcome.warnings);
        }
        let copies: Vec<_> = outcomes
            .iter()
            .flat_map(|outcome| outcome.copies.clone())
            .collect();
        distinct.extend(copies::warning(self.dataset, &copies));
        let chosen = tuned.into_iter().map(|(values, _)| values).collect();
        Evaluation::of(self, folds, outcomes, chosen, distinct)
    }

    /// The recipe with the settings that cross-validate best on the trials that a final model learns from.
    pub fn tuned_on_all(&self, recipe: &Recipe) -> Result<Recipe> {
        let everything = Fold {
            name: String::new(),
            group: self.dataset.all_trials(),
            training: self.dataset.learned_trials(),
            test: Vec::new(),
        };
        Ok(self.tune(recipe, &[everything])?.swap_remove(0).1)
    }

    /// For each fold, the variant of the recipe that does best within its training part.
    pub(super) fn tune(&self, recipe: &Recipe, folds: &[Fold]) -> Result<Vec<(Vec<f64>, Recipe)>> {
        super::search::check_variable(self.dataset, &recipe.tune)?;
        let variants = recipe.variants(&recipe.tune)?;
        let mut best = vec![(f64::NEG_INFINITY, 0); folds.len()];
        if variants.len() > 1 {
            self.dataset.signals.keep_all();
            let inner: Vec<Vec<Fold>> = folds
                .iter()
                .map(|fold| self.inner_folds(fold, self.plan.folds))
                .collect::<Result<_>>()
                .map_err(|error| error.at("Tuning needs folds within the training data"))?;
            for (variant, (_, recipe)) in variants.iter().enumerate() {
                let jobs: Vec<_> = inner.iter().flatten().map(|fold| (fold, recipe)).collect();
                let mut outcomes = self.run(&jobs)?.into_iter();
                for (best, inner) in best.iter_mut().zip(&inner) {
                    let trials: Vec<_> = outcomes
                        .by_ref()
                        .take(inner.len())
                        .flat_map(|outcome| outcome.trials)
                        .collect();
                    let score = Scores::of(&trials, self.classes.len()).balanced_accuracy;
                    if score > best.0 {
                        *best = (score, variant);
                    }
                }
            }
        }
        Ok(best
            .into_iter()
            .map(|(_, variant)| variants[variant].clone())
            .collect())
    }

    fn run(&self, jobs: &[(&Fold, &Recipe)]) -> Result<Vec<FoldOutcome>> {
        // One after another: each is parallel inside, and later folds mostly find theirs computed.
        let table =
            |(fold, recipe): &(&Fold, &Recipe)| self.table(recipe, &fold.group, &fold.training);
        let tables: Vec<_> = jobs.iter().map(table).collect::<Result<_>>()?;
        self.progress.begin("Cross-validating", jobs.len());
        let outcomes: Vec<_> = (jobs.par_iter().zip(&tables).with_max_len(1))
            .map(|((fold, recipe), table)| {
                self.progress
                    .step(|step| self.test(fold, recipe, table, step))
            })
            .collect();
        outcomes.into_iter().collect()
    }

    /// As [`Dataset::table`], but every class among `trials` must have a window.
    pub fn table(
        &self,
        recipe: &Recipe,
        trials: &[usize],
        training: &[usize],
    ) -> Result<Arc<FeatureTable>> {
        let table = self
            .dataset
            .table(recipe, trials, training, self.progress)?;
        let mut empty: BTreeSet<usize> = trials.iter().map(|&trial| self.class_of[trial]).collect();
        for &trial in trials
            .iter()
            .filter(|&&trial| table.window_count(trial) > 0)
        {
            empty.remove(&self.class_of[trial]);
        }
        if empty.is_empty() {
            return Ok(table);
        }
        Err(Error::input(format!(
            "The window ({}) is longer than every trial of {}. Choose a shorter window, or leave those trials out.",
            table.window_in_words(),
            list(empty.iter().map(|&class| &self.classes[class]))
        )))
    }

    pub fn examples<'t>(&self, table: &'t FeatureTable, trials: &[usize]) -> Examples<'t> {
        let trials = trials
            .iter()
            .map(|&trial| (trial, self.class_of[trial]))
            .collect();
        Examples {
            table,
            trials,
            class_count: self.classes.len(),
        }
    }

    fn test(
        &self,
        fold: &Fold,
        recipe: &Recipe,
        table: &FeatureTable,
        progress: &Progress,
    ) -> Result<FoldOutcome> {
        let started = Instant::now();
        let (fitted, notice) = Fitted::fit(
            &self.examples(table, &fold.training),
            recipe,
            self.plan.seed,
            progress,
        )?;
        let training_time = started.elapsed();
        let has_holds = Hold::matters_in(self);
        let decide = |&trial: &usize| {
            let started = Instant::now();
            let scores = fitted.scores_of(&table.rows(&[trial]), progress)?;
            let time = started.elapsed() + table.trials[&trial].extraction_time;
            let class = self.class_of[trial];
            Ok((
                TrialResult::of(trial, class, &scores),
                time,
                LateStarts::of(
                    class,
                    is_rest(&self.classes[class]),
                    &scores,
                    &table.trials[&trial].levels,
                ),
                (has_holds && !is_rest(&self.classes[class]))
                    .then(|| Hold::of(class, &scores, recipe))
                    .flatten(),
            ))
        };
        let tested = fold
            .test
            .par_iter()
            .filter(|&&trial| table.window_count(trial) > 0);
        let (trials, times, late_starts, holds): (Vec<_>, Vec<Duration>, Vec<LateStarts>, Vec<_>) =
            tested
                .map(decide)
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .collect();
        let of_envelope = (self.dataset.is_envelope).then(|| recipe.envelope_notice().to_owned());
        let notice = notice.into_iter().chain(of_envelope);
        Ok(FoldOutcome {
            trials,
            training_time,
            deciding_time: times.iter().sum(),
            warnings: table.warnings.iter().cloned().chain(notice).collect(),
            late_starts: late_starts.into_iter().sum(),
            holds: holds.into_iter().flatten().collect(),
            copies: copies::find(self.dataset, fold, table),
        })
    }
}
