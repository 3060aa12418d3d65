//! Cues for a simulated subject whom nobody steers.

use super::{Cue, Sequencer};
use crate::device::Acquisition;

/// How long each class is held, and the rest before it. A window is added to it.
const HOLD_S: f64 = 2.0;

/// Asks for each class in turn, for ever. Only a simulator obeys.
pub struct Rehearsal {
    round: Sequencer,
    running: Sequencer,
}

impl Rehearsal {
    pub fn new(classes: &[String], window_s: f64, rate_hz: f64) -> Self {
        let seconds = HOLD_S + window_s;
        let turn = |class: &String| [Cue::relax(seconds), Cue::trial(class, seconds)];
        let round = Sequencer::new(classes.iter().flat_map(turn).collect(), rate_hz);
        Self {
            running: round.clone(),
            round,
        }
    }

    /// Gives the cue that is due at `sample`, if there is a new one.
    pub fn follow(&mut self, source: &Acquisition, sample: u64) {
        if let Some(due) = self.running.due().filter(|&due| due <= sample) {
            if self.running.advance(due).is_none() {
                self.running = self.round.clone();
                self.running.advance(due);
            }
            source.cue(sample, self.running.gesture());
        }
    }
}
