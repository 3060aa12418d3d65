//! Scores one attempt at one gesture, window by window.

use crate::hand::{Decoding, Step};
use gripwork_files::control_tests::Figures;

/// The Motion Test's number of correct predictions, which need not be consecutive.
const CORRECT_TO_COMPLETE: usize = 20;
/// A prompted command that does not last this long was a flicker, which chance also produces.
const COMMAND_HELD_S: f64 = 1.0;

#[derive(Default)]
pub struct AttemptScore {
    pub completed: bool,
    pub figures: Figures,
    /// Motion Test: when the first prediction other than rest was made, less the time it took.
    clock_start_s: Option<f64>,
    predictions: usize,
    correct: usize,
    /// Prompted commands: since when the right command has stood, and whether any other has.
    right_since_s: Option<f64>,
    was_wrong: bool,
}

impl AttemptScore {
    /// The Motion Test of BioPatRec, on the predictions before smoothing.
    pub fn motion(&mut self, target: usize, since_cue_s: f64, step: &Step, decoding: &Decoding) {
        let predicted = step.decision.class;
        if self.clock_start_s.is_none() && decoding.is_rest(predicted) {
            return;
        }
        let first = since_cue_s - decoding.window_s - step.computing_s;
        let clock_s = since_cue_s - *self.clock_start_s.get_or_insert(first);
        self.predictions += 1;
        if predicted == target {
            self.correct += 1;
            self.figures.selection_s.get_or_insert(clock_s);
        }
        if self.correct == CORRECT_TO_COMPLETE {
            self.completed = true;
            self.figures.completion_s = Some(clock_s);
            self.figures.real_time_accuracy = Some(self.correct as f64 / self.predictions as f64);
        }
    }

    /// A prompted command, on what the hand is told after smoothing.
    pub fn command(&mut self, target: usize, since_cue_s: f64, step: &Step) {
        if self.completed {
            return;
        }
        if step.standing != Some(target) {
            (self.right_since_s, self.was_wrong) = (None, true);
            return;
        }
        let since_s = *self
            .right_since_s
            .get_or_insert(since_cue_s + step.computing_s);
        if since_cue_s - since_s >= COMMAND_HELD_S {
            self.completed = true;
            // A hand that was there already has not responded.
            self.figures.response_s = self.was_wrong.then_some(since_s);
        }
    }
}
