//! How long work reports its progress and learns that it should stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::{Error, Result};

/// Shared between a piece of work and whoever watches it. Clones refer to the same work.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<State>);

#[derive(Debug, Default)]
struct State {
    heading: Mutex<String>,
    stage: Mutex<String>,
    done: AtomicUsize,
    total: AtomicUsize,
    cancelled: Arc<AtomicBool>,
}

/// The progress at one moment.
#[derive(Clone, Debug, Default)]
pub struct ProgressSnapshot {
    pub stage: String,
    pub done: usize,
    /// Zero when the amount of work is unknown.
    pub total: usize,
}

impl Progress {
    /// Starts a stage of `total` steps, such as "Reading files".
    pub fn begin(&self, stage: impl Into<String>, total: usize) {
        *self.0.stage.lock() = stage.into();
        self.0.done.store(0, Relaxed);
        self.0.total.store(total, Relaxed);
    }

    /// Puts `heading` before the names of the stages from now on.
    pub fn set_heading(&self, heading: &str) {
        *self.0.heading.lock() = format!("{heading}: ");
    }

    /// Counts finished steps, and fails if the work was cancelled.
    pub fn advance(&self, steps: usize) -> Result<()> {
        self.0.done.fetch_add(steps, Relaxed);
        self.check()
    }

    /// Fails if the work was cancelled. Cheap enough for inner loops.
    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            Err(Error::cancelled())
        } else {
            Ok(())
        }
    }

    /// For one step of this work: it is cancelled with it, but its stages are not shown.
    pub fn silent(&self) -> Self {
        Self(Arc::new(State {
            cancelled: self.0.cancelled.clone(),
            ..State::default()
        }))
    }

    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    pub fn snapshot(&self) -> ProgressSnapshot {
        ProgressSnapshot {
            stage: self.0.heading.lock().clone() + &self.0.stage.lock(),
            done: self.0.done.load(Relaxed),
            total: self.0.total.load(Relaxed),
        }
    }
}
