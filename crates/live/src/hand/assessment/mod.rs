//! Tests of how well a person controls the hand: the Motion Test, and 30 prompted commands.

mod score;
mod sequence;

use std::ops::ControlFlow;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};

use self::sequence::Sequence;
use super::cue::Prompter;
use super::{CueBoard, Driver, Hand};
use gripwork_files::control_tests::{Attempt, TestKind, TestResult};
use gripwork_signal::base::{Error, Progress, Result};

const POLL: Duration = Duration::from_millis(50);

/// A test that is running on a driver's thread. Dropping this calls the test off.
pub struct Assessment {
    kind: TestKind,
    control: String,
    simulated: bool,
    hand: Hand,
    running: Progress,
    attempts: Receiver<Vec<Attempt>>,
}

impl Assessment {
    /// `seed` shuffles the gestures.
    pub fn begin(kind: TestKind, driver: &Driver, board: &CueBoard, seed: u64) -> Self {
        let info = driver.source.info();
        let mut sequence = Sequence::new(kind, driver.decoding.clone(), info.rate_hz, seed);
        let prompter = Prompter::new(board, &driver.source);
        let (finished, attempts) = crossbeam_channel::bounded(1);
        let running = Progress::default();
        let called_off = running.clone();
        driver.observe(Box::new(move |step| {
            if called_off.is_cancelled() {
                return ControlFlow::Break(());
            }
            let Some(cue) = sequence.advance(step) else {
                finished.send(std::mem::take(&mut sequence.attempts)).ok();
                return ControlFlow::Break(());
            };
            prompter.show(cue, step.end_sample);
            ControlFlow::Continue(())
        }));
        Self {
            kind,
            control: driver.control.description(),
            simulated: !driver.source.spec().is_board(),
            hand: driver.hand.clone(),
            running,
            attempts,
        }
    }

    /// Waits for the last attempt.
    pub fn finish(self, progress: &Progress) -> Result<TestResult> {
        let attempts = wait_for_attempts(&self.attempts, &self.hand, progress)?;
        Ok(TestResult {
            kind: self.kind,
            finished: chrono::Local::now().into(),
            control: self.control.clone(),
            simulated: self.simulated,
            attempts,
        })
    }
}

impl Drop for Assessment {
    fn drop(&mut self) {
        self.running.cancel();
    }
}

/// A fault of the signal voids a test, as it is not the subject's.
pub(super) fn wait_for_attempts<T>(
    attempts: &Receiver<T>,
    hand: &Hand,
    progress: &Progress,
) -> Result<T> {
    loop {
        progress.check()?;
        match (attempts.recv_timeout(POLL), hand.status().signal_fault) {
            (Ok(attempts), _) => return Ok(attempts),
            (_, Some(fault)) => return Err(Error::device(fault).at("The test was stopped")),
            (Err(RecvTimeoutError::Disconnected), _) => return Err(Error::cancelled()),
            (Err(RecvTimeoutError::Timeout), _) => {}
        }
    }
}
