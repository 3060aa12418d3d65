//! Telling when errors come from labels that start before the gestures do.

use std::iter::Sum;

use super::{Evaluation, Study};
use crate::{Align, Target};
use gripwork_learn::best;
use gripwork_signal::Modality;

/// A trial of fewer windows has no start to compare with the rest of it.
const MIN_WINDOWS: usize = 6;
const NOTABLE_ERRORS: f64 = 0.05;
/// Of all errors, in the first third of their trials. Evenly spread ones would give a third.
const TELLING_EARLY_SHARE: f64 = 0.6;
/// Of the gestures' time, before the muscles start.
const TELLING_QUIET_SHARE: f64 = 0.08;
/// Quiet windows under a gesture's label also teach the model to take rest for that gesture.
const ERRORS_PER_QUIET_WINDOW: f64 = 3.0;

/// Counts of windows, over some tested trials.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LateStarts {
    early_errors: usize,
    /// Of the windows of gestures that do not overlap: the quiet ones at the start, and all.
    quiet: usize,
    of_gestures: usize,
}

impl LateStarts {
    pub const OPENING: &str = "The labels start before the gestures do";

    /// `levels` has each channel's level in the windows that do not overlap.
    pub fn of(class: usize, is_rest: bool, scores: &[Vec<f32>], levels: &[Vec<f32>]) -> Self {
        if scores.len() < MIN_WINDOWS {
            return Self::default();
        }
        let early = scores[..scores.len() / 3].iter();
        let levels = levels.iter().filter(|_| !is_rest);
        let levels: Vec<f32> = levels.map(|channels| channels.iter().sum()).collect();
        let later = &levels[levels.len() / 2..];
        let held = later.iter().sum::<f32>() / later.len() as f32;
        Self {
            early_errors: early.filter(|window| best(window).0 != class).count(),
            quiet: levels
                .iter()
                .take_while(|&&level| level < held / 2.0)
                .count(),
            of_gestures: levels.len(),
        }
    }

    /// Set if late starts explain the errors, so that advice on electrodes would mislead.
    pub fn advice(self, evaluation: &Evaluation, study: &Study) -> Option<String> {
        let errors = 1.0 - evaluation.confusion.accuracy();
        let is_of_gestures = study.plan.target == Target::Label
            && study.dataset.modality != Some(Modality::Eeg)
            && study.dataset.has_signals();
        let early = self.early_errors as f64 / (errors * evaluation.scores.windows as f64);
        let quiet = self.quiet as f64 / self.of_gestures.max(1) as f64;
        let sign = if !is_of_gestures || errors <= NOTABLE_ERRORS {
            return None;
        } else if quiet > TELLING_QUIET_SHARE.max(errors / ERRORS_PER_QUIET_WINDOW) {
            format!(
                "the muscles are still quiet in the first {:.0}% of a trial",
                100.0 * quiet
            )
        } else if early > TELLING_EARLY_SHARE {
            format!(
                "{:.0}% of the errors lie in the first third of a trial",
                100.0 * early
            )
        } else {
            return None;
        };
        let remedy = match study.dataset.alignment() {
            Align::Onset => "Pause between gestures, or start the labels later.",
            _ => "Have trials start at the muscles' onset.",
        };
        Some(format!("{}: {sign}. {remedy}", Self::OPENING))
    }
}

impl Sum for LateStarts {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            early_errors: sum.early_errors + part.early_errors,
            quiet: sum.quiet + part.quiet,
            of_gestures: sum.of_gestures + part.of_gestures,
        })
    }
}
