//! Running the candidates of a comparison on the same folds.

use super::contender::{Contender, Run, Trials, figures_on, score_on};
use super::picking::Picking;
use super::{Candidate, CompareOptions, Comparison, Entry, Metric, PairTest, PartScore};
use crate::Provenance;
use crate::scoring::Study;
use crate::scoring::dealing::Groups;
use crate::scoring::folds::Fold;
use crate::scoring::grouping::{Grouping, tested};
use crate::wording::add_new;
use gripwork_learn::inference::{Spread, holm, mean, wilcoxon};
use gripwork_signal::base::wording::{count, list};
use gripwork_signal::base::{Error, Result};

/// With fewer pairs, Wilcoxon's two-sided p cannot fall below 0.05.
const FEWEST_TELLING_PAIRS: usize = 6;

/// A candidate that could be scored.
pub(super) struct Finisher<R: Contender> {
    pub candidate: Candidate<R>,
    pub run: Run<R>,
    /// For each fold, a cross-validation within its training part, if picking needs that.
    pub inner: Vec<Trials<R>>,
}

pub(crate) struct Contest<'a> {
    pub study: &'a Study<'a>,
    pub folds: Vec<Fold>,
    pub grouping: Grouping,
    pub parts: Groups,
    pub warnings: Vec<String>,
    options: CompareOptions,
}

impl<'a> Contest<'a> {
    pub fn new(study: &'a Study<'a>, options: CompareOptions) -> Result<Self> {
        let (dataset, plan) = (study.dataset, study.plan);
        let mut warnings = dataset.warnings.clone();
        let folds = study.folds(&mut warnings)?;
        let trials = tested(&folds);
        let grouping = match Grouping::widest(dataset, plan.target, &trials) {
            Grouping::Subjects => Grouping::Subjects,
            _ => Grouping::of_folds(dataset, plan, &folds),
        };
        let (grouping, parts) = if grouping == Grouping::Trials {
            let parts = folds.iter().map(|it| (it.name.clone(), it.test.clone()));
            (Grouping::Folds, parts.collect())
        } else {
            (grouping, grouping.groups(dataset, &trials))
        };
        Ok(Self {
            study,
            folds,
            grouping,
            parts,
            warnings,
            options,
        })
    }

    pub fn run<R: Contender>(
        mut self,
        candidates: Vec<Candidate<R>>,
        mut provenance: Provenance,
    ) -> Result<Comparison<R, R::Evaluation>> {
        let wants_winner = self.options.picks_winner && candidates.len() > 1;
        let mut picking = wants_winner.then(|| Picking::of(&mut self)).flatten();
        let (finishers, failures) = self.run_each(candidates, &mut picking)?;
        let mut advised = finishers.iter().map(|it| it.run.advised);
        let metric = (self.options.metric)
            .or_else(|| advised.find(|&metric| metric != R::METRICS[0]))
            .unwrap_or(R::METRICS[0]);
        if metric != R::METRICS[0] {
            provenance.command += &format!(" --metric {metric}");
        }
        self.keep_common_parts(&finishers, metric)?;
        let picking = picking.filter(|_| finishers.len() > 1);
        let winner = picking.map(|picking| picking.winner(&self, &finishers, metric));
        let rows = finishers.iter().flat_map(|it| self.rows(it)).collect();
        let summary = Vec::from_iter(finishers.into_iter().map(|it| self.entry(it, metric)));
        let tests = pair_tests(&summary);
        if summary.len() > 1 {
            self.warnings.extend(self.limits_of_tests());
        }
        let mut warnings = Vec::new();
        add_new(&mut warnings, &self.warnings);
        Ok(Comparison {
            metric,
            interval_over: self.grouping,
            parts: self.parts.into_iter().map(|(name, _)| name).collect(),
            rows,
            summary,
            tests,
            winner,
            failures,
            warnings,
            plan: *self.study.plan,
            simulated: self.study.dataset.simulated,
            provenance,
        })
    }

    fn run_each<R: Contender>(
        &mut self,
        candidates: Vec<Candidate<R>>,
        picking: &mut Option<Picking>,
    ) -> Result<(Vec<Finisher<R>>, Vec<String>)> {
        let (study, total) = (self.study, candidates.len());
        study.dataset.signals.keep_all();
        let (mut finishers, mut failures, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for (place, candidate) in candidates.into_iter().enumerate() {
            let Candidate { name, recipe } = &candidate;
            let heading = format!("{name} ({} of {total})", place + 1);
            study.progress.set_heading(&heading);
            match recipe.run(study, &self.folds, self.warnings.clone()) {
                Ok(run) => {
                    notes.extend_from_slice(&run.warnings);
                    let inner = picking.as_ref().map(|it| it.run_inner(study, recipe));
                    let inner = inner.transpose().unwrap_or_else(|error| {
                        notes.push(Picking::impossible(error.at(name)));
                        *picking = None;
                        None
                    });
                    finishers.push(Finisher {
                        candidate,
                        run,
                        inner: inner.unwrap_or_default(),
                    });
                }
                Err(error) => failures.push(error.at(name)),
            }
            study.progress.check()?;
        }
        if finishers.is_empty() && !failures.is_empty() {
            return Err(failures.swap_remove(0));
        }
        self.warnings.extend(notes);
        Ok((finishers, failures.iter().map(Error::to_string).collect()))
    }

    /// A paired test needs every candidate's score on every part.
    fn keep_common_parts<R: Contender>(
        &mut self,
        all: &[Finisher<R>],
        metric: Metric,
    ) -> Result<()> {
        let is_scored = |(_, part): &(String, Vec<usize>)| {
            all.iter()
                .all(|it| score_on::<R>(&it.run.trials, part, metric).is_some())
        };
        let (kept, lost): (Groups, Groups) = self.parts.drain(..).partition(is_scored);
        let cause = format!(
            "Not every candidate has a score for {} {}",
            self.grouping.noun(),
            list(lost.iter().map(|(name, _)| name))
        );
        if kept.is_empty() {
            return Err(Error::input(format!("{cause}. Choose shorter windows.")));
        } else if !lost.is_empty() {
            self.warnings
                .push(format!("{cause}, which is left out of the comparison."));
        }
        self.parts = kept;
        Ok(())
    }

    fn rows<R: Contender>(&self, finisher: &Finisher<R>) -> Vec<PartScore> {
        let row = |(part, trials): &(String, Vec<usize>)| {
            let score = |&metric: &Metric| {
                Some((
                    metric.key(),
                    score_on::<R>(&finisher.run.trials, trials, metric)?,
                ))
            };
            let subject = match &Grouping::Subjects.groups(self.study.dataset, trials)[..] {
                [(only, _)] => only.clone(),
                _ => String::new(),
            };
            PartScore {
                name: finisher.candidate.name.clone(),
                subject,
                part: part.clone(),
                scores: R::METRICS.iter().filter_map(score).collect(),
            }
        };
        self.parts.iter().map(row).collect()
    }

    fn entry<R: Contender>(
        &self,
        finisher: Finisher<R>,
        metric: Metric,
    ) -> Entry<R, R::Evaluation> {
        let trials = &finisher.run.trials;
        let parts = self.parts.iter();
        let figures = parts.filter_map(|(_, part)| figures_on::<R>(trials, part, metric));
        let (scores, chances): (Vec<_>, Vec<_>) = figures.map(|it| (it.score, it.chance)).unzip();
        Entry {
            name: finisher.candidate.name,
            mean: mean(&scores),
            sd: Spread::of(&scores).map_or(f64::NAN, |spread| spread.sd),
            interval: self.interval::<R>(&scores, trials, metric),
            chance: mean(&chances),
            scores,
            recipe: finisher.candidate.recipe,
            evaluation: finisher.run.evaluation,
        }
    }

    /// The score of each part that has one.
    pub fn scores<R: Contender>(&self, trials: &Trials<R>, metric: Metric) -> Vec<f64> {
        let parts = self.parts.iter();
        parts
            .filter_map(|(_, part)| score_on::<R>(trials, part, metric))
            .collect()
    }

    /// Over `scores`, unless they do not vary: that would claim certainty.
    pub fn interval<R: Contender>(
        &self,
        scores: &[f64],
        tested: &Trials<R>,
        metric: Metric,
    ) -> [f64; 2] {
        let over_trials = R::figures(&Vec::from_iter(tested.values().cloned()), metric).interval;
        let spread = Spread::of(scores).filter(Spread::varies);
        let [low, high] = spread.map_or(over_trials, |it| metric.possible(it.interval));
        match self.grouping {
            // A few folds can agree by luck, and they know no more than their trials do.
            Grouping::Folds => [low.min(over_trials[0]), high.max(over_trials[1])],
            _ => [low, high],
        }
    }

    fn limits_of_tests(&self) -> Option<String> {
        let parts = count(self.parts.len(), self.grouping.noun());
        match self.parts.len() {
            1 => Some(format!("There are no paired tests, because only {parts} was tested.")),
            ..FEWEST_TELLING_PAIRS => Some(format!(
                "With {parts}, no paired test can give a p below 0.05. That takes at least {FEWEST_TELLING_PAIRS}, and more with Holm's correction."
            )),
            _ if self.grouping == Grouping::Folds => Some(
                "Folds share their training data, so paired tests over them are too confident. Compare across subjects or sessions.".to_owned(),
            ),
            _ => None,
        }
    }
}

fn pair_tests<R, E>(summary: &[Entry<R, E>]) -> Vec<PairTest> {
    let mut tests = Vec::new();
    for (place, a) in summary
        .iter()
        .enumerate()
        .filter(|(_, a)| a.scores.len() > 1)
    {
        tests.extend(summary[place + 1..].iter().map(|b| {
            let differences = a.scores.iter().zip(&b.scores).map(|(a, b)| a - b);
            PairTest {
                a: a.name.clone(),
                b: b.name.clone(),
                difference: a.mean - b.mean,
                p: wilcoxon(&Vec::from_iter(differences)),
                p_holm: 1.0,
            }
        }));
    }
    let corrected = holm(&Vec::from_iter(tests.iter().map(|test| test.p)));
    for (test, p_holm) in tests.iter_mut().zip(corrected) {
        test.p_holm = p_holm;
    }
    tests
}
