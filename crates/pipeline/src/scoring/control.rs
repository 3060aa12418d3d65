//! Scoring what a hand would get: held-out trials replayed through the decoder and the smoother.

use serde::Serialize;

use super::{Plan, Study};
use crate::model::Replay;
use crate::{Dataset, DecoderOptions, Model, Recipe, Smoother, Smoothing};
use gripwork_signal::base::{Error, Progress, Result};

/// Only time inside held-out trials is judged, because what was meant between them is not known.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ControlScores {
    #[serde(flatten)]
    pub options: DecoderOptions,
    pub minutes: f64,
    /// The share of that time in which the smoothed decision was the trial's class.
    pub accuracy: f64,
    /// Trials of a class other than rest.
    pub gestures: usize,
    /// The gestures that were never given during their trial.
    pub missed: usize,
    /// Gestures that began during a trial of another class.
    pub false_gestures: usize,
    pub false_gestures_per_minute: f64,
    /// From the start of a gesture's trial until it was given. `None` if none was.
    pub median_delay_s: Option<f64>,
}

#[derive(Default)]
struct ControlCounts {
    seconds: f64,
    right_s: f64,
    gestures: usize,
    false_gestures: usize,
    delays_s: Vec<f64>,
}

/// For each fold, fits a model and replays the whole files of its held-out trials, with the
/// default smoothing.
pub fn score_control(
    dataset: &Dataset,
    recipe: &Recipe,
    plan: &Plan,
    options: DecoderOptions,
    progress: &Progress,
) -> Result<ControlScores> {
    recipe.check()?;
    let quiet = progress.silent();
    let study = Study::new(dataset, plan, &quiet)?;
    let folds = study.folds(&mut Vec::new())?;
    progress.begin("Replaying held-out trials", folds.len());
    let mut counts = ControlCounts::default();
    for (fold, (_, recipe)) in folds.iter().zip(study.tune(recipe, &folds)?) {
        let is_learned = |class: usize| {
            fold.training
                .iter()
                .any(|&trial| study.class_of[trial] == class)
        };
        if let Some(class) = (0..study.classes.len()).find(|&class| !is_learned(class)) {
            return Err(Error::input(format!(
                "Fold {} cannot be replayed, because its training part has no trial of {}. Add trials, or choose another split.",
                fold.name, study.classes[class]
            )));
        }
        let model = Model::fit_on(&study, recipe, &fold.group, &fold.training)?;
        for replay in model.replay(dataset, &fold.test, options, |_, _| Ok(()), &quiet)? {
            counts.add(&study, &model, &replay)?;
        }
        progress.advance(1)?;
    }
    counts.delays_s.sort_by(f64::total_cmp);
    let seconds = counts.seconds.max(f64::MIN_POSITIVE);
    Ok(ControlScores {
        options,
        minutes: counts.seconds / 60.0,
        accuracy: counts.right_s / seconds,
        gestures: counts.gestures,
        missed: counts.gestures - counts.delays_s.len(),
        false_gestures: counts.false_gestures,
        false_gestures_per_minute: 60.0 * counts.false_gestures as f64 / seconds,
        median_delay_s: counts.delays_s.get(counts.delays_s.len() / 2).copied(),
    })
}

impl ControlCounts {
    fn add(&mut self, study: &Study, model: &Model, replay: &Replay) -> Result<()> {
        let step_s = model.chain()?.grid.map_or(0, |grid| grid.step) as f64 / replay.rate_hz;
        let (smoothing, rest) = (Smoothing::default(), model.rest_class());
        let mut smoother = Smoother::new(1000.0 * step_s, model.effort_levels());
        let smoothed = replay.decisions.iter().map(|decision| {
            smoother
                .step(&smoothing, &decision.scores, decision.level)
                .or(rest)
        });
        let given: Vec<Option<usize>> = smoothed.collect();
        for &index in &replay.trials {
            let (trial, meant) = (&study.dataset.trials[index], Some(study.class_of[index]));
            let end = trial
                .end_s
                .map_or(given.len(), |end_s| replay.count_by(end_s));
            let within = replay.count_by(trial.start_s)..end;
            let right = within.clone().filter(|&at| given[at] == meant);
            let is_false = |&at: &usize| {
                ![meant, rest, None].contains(&given[at]) && (at == 0 || given[at - 1] != given[at])
            };
            self.seconds += step_s * within.len() as f64;
            self.right_s += step_s * right.clone().count() as f64;
            self.false_gestures += within.clone().filter(is_false).count();
            if meant != rest {
                self.gestures += 1;
                let end_s = |at: usize| replay.decisions[at].end_sample as f64 / replay.rate_hz;
                self.delays_s
                    .extend(right.take(1).map(|at| end_s(at) - trial.start_s));
            }
        }
        Ok(())
    }
}
