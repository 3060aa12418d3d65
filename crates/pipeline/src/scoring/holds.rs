//! Proposing the smoothing under which one person's held-out gestures do not drop midway.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Study;
use super::study::FoldOutcome;
use crate::{Recipe, Smoother, Smoothing, Target, Windowing};
use gripwork_signal::Modality;

/// The lengths of vote that are tried. The first is the default.
const VOTES: [usize; 6] = [3, 5, 7, 9, 11, 15];
const MIN_HOLD_MS: f64 = 1500.0;
/// The subject may let go this long before a trial ends.
const RELEASE_MS: f64 = 400.0;
/// Delay is worth paying only to save this share of all holds, and this many.
const MIN_SAVED_SHARE: f64 = 0.1;
const MIN_SAVED: usize = 2;

/// One held-out gesture.
pub(super) struct Hold {
    step_ms: f64,
    /// For each of [`VOTES`], whether it was let go midway or never taken up.
    fails: [bool; VOTES.len()],
}

impl Hold {
    /// Smoothing is proposed only for the gestures of one arm.
    pub fn matters_in(study: &Study) -> bool {
        let dataset = study.dataset;
        study.plan.target == Target::Label
            && dataset.has_signals()
            && dataset.modality != Some(Modality::Eeg)
            && dataset.subject_count() == 1
    }

    /// `None` for a trial too short to be a hold, or a recipe that cannot drive a hand.
    pub fn of(class: usize, scores: &[Vec<f32>], recipe: &Recipe) -> Option<Self> {
        let (Windowing::Sliding { step_ms, .. }, None) = (recipe.window, recipe.why_not_live())
        else {
            return None;
        };
        if scores.len() as f64 * step_ms < MIN_HOLD_MS {
            return None;
        }
        let held = &scores[..scores.len() - (RELEASE_MS / step_ms) as usize];
        let fails = VOTES.map(|windows| {
            let (smoothing, mut smoother) =
                (vote(windows), Smoother::new(step_ms, Default::default()));
            let given = held
                .iter()
                .map(|scores| smoother.step(&smoothing, scores, 0.0));
            let mut after_arrival = given.skip_while(|&given| given != Some(class));
            after_arrival.next().is_none() || after_arrival.any(|given| given != Some(class))
        });
        Some(Self { step_ms, fails })
    }
}

fn vote(windows: usize) -> Smoothing {
    Smoothing {
        windows,
        ..Smoothing::default()
    }
}

/// A longer vote than the default, with what it gains and costs. The gain is counted on the holds
/// that chose it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SmoothingProposal {
    pub windows: usize,
    pub holds: usize,
    /// The holds that drop or never arrive, with the default and with the proposal.
    pub failed_by_default: usize,
    pub failed: usize,
    pub added_delay_ms: f64,
}

impl SmoothingProposal {
    /// The shortest vote that saves four fifths of the holds that the best one saves.
    pub(super) fn of(outcomes: &[FoldOutcome]) -> Option<Self> {
        let holds = outcomes.iter().flat_map(|outcome| &outcome.holds);
        Self::of_holds(&Vec::from_iter(holds))
    }

    fn of_holds(holds: &[&Hold]) -> Option<Self> {
        let failed = |place: usize| holds.iter().filter(|hold| hold.fails[place]).count();
        let saved = |place: usize| failed(0).saturating_sub(failed(place));
        let most = (0..VOTES.len()).map(saved).max()?;
        let place = (0..VOTES.len()).find(|&place| 5 * saved(place) >= 4 * most)?;
        let step_ms = holds.first()?.step_ms;
        let is_worth_it = most >= MIN_SAVED && most as f64 >= MIN_SAVED_SHARE * holds.len() as f64;
        is_worth_it.then(|| Self {
            windows: VOTES[place],
            holds: holds.len(),
            failed_by_default: failed(0),
            failed: failed(place),
            added_delay_ms: vote(VOTES[place]).delay_ms(step_ms) - vote(VOTES[0]).delay_ms(step_ms),
        })
    }
}

impl fmt::Display for SmoothingProposal {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            text,
            "In this person's recordings, {} of {} holds drop midway or never arrive. With smoothing over {} windows that falls to {}, and the hand answers {:.0} ms later.",
            self.failed_by_default, self.holds, self.windows, self.failed, self.added_delay_ms
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three seconds of class 0, with a lapse of so many windows in the middle.
    fn hold(lapse: usize) -> Hold {
        let window = |at: usize| match (30..30 + lapse).contains(&at) {
            true => vec![0.0, 1.0],
            false => vec![1.0, 0.0],
        };
        let recipe = Recipe::built_in("emg").unwrap();
        Hold::of(0, &Vec::from_iter((0..60).map(window)), &recipe).unwrap()
    }

    #[test]
    fn the_shortest_vote_that_bridges_the_lapses_is_proposed_and_none_for_steady_holds() {
        let propose =
            |lapses: [usize; 4]| SmoothingProposal::of_holds(&lapses.map(hold).each_ref());
        let proposal = propose([0, 3, 4, 20]).unwrap();
        assert_eq!((proposal.windows, proposal.added_delay_ms), (9, 150.0));
        assert_eq!((proposal.failed_by_default, proposal.failed), (3, 1));
        assert_eq!(propose([0, 1, 1, 20]), None);
        assert_eq!(VOTES[0], Smoothing::default().windows);
    }
}
