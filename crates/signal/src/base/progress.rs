//! How long work reports its progress and learns that it should stop.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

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
    stage_began: Mutex<Option<Instant>>,
    /// The steps that are under way, each with its own progress.
    steps: Mutex<Vec<Weak<State>>>,
    cancelled: Arc<AtomicBool>,
}

/// The progress at one moment.
#[derive(Clone, Debug, Default)]
pub struct ProgressSnapshot {
    pub stage: String,
    /// Of the stage, from 0 to 1. It stays 0 when the amount of work is unknown.
    pub share: f32,
    pub elapsed: Duration,
}

impl ProgressSnapshot {
    /// Such as "Reading files, about 2 min left". The time is that of this stage.
    pub fn in_words(&self) -> String {
        /// Before this, a start-up cost would pass for the pace.
        const FIRST_ESTIMATE_S: f32 = 1.0;
        let stage = Some(self.stage.as_str()).filter(|stage| !stage.is_empty());
        let (stage, elapsed_s) = (stage.unwrap_or("Working"), self.elapsed.as_secs_f32());
        match elapsed_s * (1.0 - self.share) / self.share {
            left_s if elapsed_s < FIRST_ESTIMATE_S || !left_s.is_normal() => format!("{stage}…"),
            left_s @ ..90.0 => format!("{stage}, about {:.0} s left", left_s.ceil()),
            left_s => format!("{stage}, about {:.0} min left", left_s / 60.0),
        }
    }
}

impl State {
    fn share(&self) -> f32 {
        let steps = Vec::from_iter(self.steps.lock().iter().filter_map(Weak::upgrade));
        let under_way: f32 = steps.iter().map(|step| step.share()).sum();
        match self.total.load(Relaxed) {
            0 => 0.0,
            total => ((self.done.load(Relaxed) as f32 + under_way) / total as f32).min(1.0),
        }
    }
}

impl Progress {
    /// Starts a stage of `total` steps, such as "Reading files".
    pub fn begin(&self, stage: impl Into<String>, total: usize) {
        *self.0.stage.lock() = stage.into();
        self.0.done.store(0, Relaxed);
        self.0.total.store(total, Relaxed);
        *self.0.stage_began.lock() = Some(Instant::now());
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

    /// Does one of this stage's steps, and counts it. Meanwhile its own progress fills the bar.
    pub fn step<T>(&self, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        self.check()?;
        let step = self.silent();
        let own = Arc::downgrade(&step.0);
        self.0.steps.lock().push(own.clone());
        let outcome = work(&step);
        self.0.steps.lock().retain(|other| !other.ptr_eq(&own));
        outcome.and_then(|value| self.advance(1).map(|()| value))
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
            share: self.0.share(),
            elapsed: (self.0.stage_began.lock()).map_or(Duration::ZERO, |began| began.elapsed()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_under_way_fills_its_part_of_the_bar() {
        let progress = Progress::default();
        progress.begin("Reading", 2);
        let during = progress.step(|step| {
            step.begin("Not shown", 10);
            step.advance(5).map(|()| progress.snapshot())
        });
        let during = during.unwrap();
        assert_eq!((during.stage.as_str(), during.share), ("Reading", 0.25));
        assert_eq!(progress.snapshot().share, 0.5);
    }

    #[test]
    fn time_left_follows_the_pace_once_there_is_one() {
        let words = |share, seconds| {
            let (stage, elapsed) = ("Reading".into(), Duration::from_secs(seconds));
            ProgressSnapshot {
                stage,
                share,
                elapsed,
            }
            .in_words()
        };
        assert_eq!(words(0.25, 4), "Reading, about 12 s left");
        assert_eq!(words(0.25, 100), "Reading, about 5 min left");
        assert_eq!([words(0.5, 0), words(0.0, 9)], ["Reading…"; 2]);
    }
}
