//! Telling the subject, real or simulated, which gesture to make.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::device::Acquisition;

#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    pub label: String,
    /// Counted from 1. A pause has the number of the gesture that follows it.
    pub number: usize,
    pub count: usize,
    /// How much of the time for this cue is left, from 1 to 0.
    pub share_left: f32,
}

/// Where a display finds the cue of the moment. Clones are the same board.
#[derive(Clone, Default)]
pub struct CueBoard(Arc<Mutex<Option<Cue>>>);

impl CueBoard {
    pub fn cue(&self) -> Option<Cue> {
        self.0.lock().clone()
    }
}

/// Writes on a board until it is dropped, and passes each new cue on to a simulator.
pub(super) struct Prompter {
    board: CueBoard,
    source: Arc<Acquisition>,
}

impl Prompter {
    pub fn new(board: &CueBoard, source: &Arc<Acquisition>) -> Self {
        Self {
            board: board.clone(),
            source: source.clone(),
        }
    }

    pub fn show(&self, cue: Cue, sample: u64) {
        let mut shown = self.board.0.lock();
        if shown.as_ref().is_none_or(|shown| shown.label != cue.label) {
            self.source.cue(sample, &cue.label);
        }
        *shown = Some(cue);
    }
}

impl Drop for Prompter {
    fn drop(&mut self) {
        if self.board.0.lock().take().is_some() {
            self.source.cue(self.source.status().samples, "rest");
        }
    }
}
