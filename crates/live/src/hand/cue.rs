//! Showing the cues of a test or a calibration to the subject, real or simulated.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::cueing::Snapshot;
use crate::device::Acquisition;

/// Where a display finds the cue of the moment. Clones are the same board.
#[derive(Clone, Default)]
pub struct CueBoard(Arc<Mutex<Snapshot>>);

impl CueBoard {
    pub fn snapshot(&self) -> Snapshot {
        self.0.lock().clone()
    }

    pub(super) fn show(&self, snapshot: Snapshot) {
        *self.0.lock() = snapshot;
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

    pub fn show(&self, snapshot: Snapshot, sample: u64) {
        let mut shown = self.board.0.lock();
        if shown.cue != snapshot.cue {
            let cue = snapshot.cue.as_ref();
            (self.source).cue(sample, cue.map_or("rest", |cue| &cue.gesture.name));
        }
        *shown = snapshot;
    }
}

impl Drop for Prompter {
    fn drop(&mut self) {
        self.show(Snapshot::default(), self.source.status().samples);
    }
}
