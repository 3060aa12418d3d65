//! Tests of graded control: Target Achievement Control, and Fitts's law.

mod attempt;
mod stand_in;
mod targets;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;
use std::sync::Arc;

use crossbeam_channel::Receiver;
use parking_lot::Mutex;

use self::attempt::{Attempt, DWELL_S, TIME_OUT_S};
use self::stand_in::StandIn;
use super::assessment::wait_for_attempts;
use super::driver::Homing;
use super::{Driver, Hand, JointMode, Step};
use crate::device::Acquisition;
use gripwork_files::target_tests::{Target, TargetAttempt, TargetTestKind, TargetTestResult};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::simulator::Prompt;

const REST_S: f64 = 2.5;

/// A test at one moment.
#[derive(Clone, Debug, Default)]
pub struct TargetView {
    /// None while the subject relaxes between targets.
    pub target: Option<Target>,
    /// How much of the dwell is done, from 0 to 1. None outside the target.
    pub held_share: Option<f32>,
    /// How much of the time for the target, or of the rest before it, is left.
    pub share_left: f32,
    /// Whether the attempt before this one reached its target.
    pub was_reached: Option<bool>,
    pub done: usize,
    pub in_all: usize,
}

/// Where a display finds the test of the moment. Clones are the same board.
pub type TargetBoard = Arc<Mutex<TargetView>>;

/// A test that is running on a driver's thread. Dropping this calls the test off.
pub struct TargetTest {
    kind: TargetTestKind,
    control: String,
    simulated: bool,
    hand: Hand,
    running: Progress,
    attempts: Receiver<Vec<TargetAttempt>>,
}

impl TargetTest {
    /// `seed` shuffles the targets. Fails if no joint can move.
    pub fn begin(
        kind: TargetTestKind,
        driver: &Driver,
        board: &TargetBoard,
        seed: u64,
    ) -> Result<Self> {
        let (settings, outputs) = (driver.settings(), &driver.decoding.outputs);
        let mut course = Course {
            targets: targets::targets(kind, outputs, &settings.joints, seed)?,
            attempts: Vec::new(),
            attempt: None,
            since_sample: None,
            latest_sample: 0,
            rate_hz: driver.source.info().rate_hz,
            stand_in: StandIn::new(driver, &settings),
            source: driver.source.clone(),
            homing: driver.homing(),
        };
        let (finished, attempts) = crossbeam_channel::bounded(1);
        let running = Progress::default();
        let (called_off, board) = (running.clone(), board.clone());
        driver.observe(Box::new(move |step| {
            if called_off.is_cancelled() {
                return ControlFlow::Break(());
            }
            *board.lock() = course.advance(step);
            if course.attempts.len() < course.targets.len() {
                return ControlFlow::Continue(());
            }
            finished.send(std::mem::take(&mut course.attempts)).ok();
            ControlFlow::Break(())
        }));

        // Results under different settings cannot be compared, so each says what it had.
        let mut control = driver.control.description();
        let used = outputs.iter().map(|output| settings.joints.setting(output));
        let modes: Vec<JointMode> = used
            .filter(|it| it.joint.is_some())
            .map(|it| it.mode)
            .collect();
        let has_velocity = modes.contains(&JointMode::Velocity);
        for (is_so, words) in [
            (modes.contains(&JointMode::Position), ", position"),
            (has_velocity, ", velocity"),
            (has_velocity && settings.holds_at_rest(), ", holds at rest"),
        ] {
            control.extend(is_so.then_some(words));
        }
        Ok(Self {
            kind,
            control,
            simulated: !driver.source.spec().is_board(),
            hand: driver.hand.clone(),
            running,
            attempts,
        })
    }

    /// Waits for the last attempt.
    pub fn finish(self, progress: &Progress) -> Result<TargetTestResult> {
        Ok(TargetTestResult {
            attempts: wait_for_attempts(&self.attempts, &self.hand, progress)?,
            kind: self.kind,
            finished: chrono::Local::now().into(),
            control: self.control.clone(),
            simulated: self.simulated,
            dwell_s: DWELL_S,
            time_out_s: TIME_OUT_S,
        })
    }
}

impl Drop for TargetTest {
    fn drop(&mut self) {
        self.running.cancel();
    }
}

/// Rests and attempts in turn. During a rest, the joints go back to where every attempt starts.
struct Course {
    targets: Vec<Target>,
    attempts: Vec<TargetAttempt>,
    attempt: Option<Attempt>,
    /// Where the rest or the attempt began.
    since_sample: Option<u64>,
    latest_sample: u64,
    rate_hz: f64,
    stand_in: StandIn,
    source: Arc<Acquisition>,
    homing: Homing,
}

impl Course {
    fn advance(&mut self, step: &Step) -> TargetView {
        let (now, pose) = (step.end_sample, step.command.pose);
        let mut elapsed_s = (now - *self.since_sample.get_or_insert(now)) as f64 / self.rate_hz;
        let was_resting = self.attempt.is_none();
        if let Some(done) = self
            .attempt
            .as_mut()
            .and_then(|it| it.step(elapsed_s, pose))
        {
            self.attempts.push(done);
            self.attempt = None;
        } else if was_resting && elapsed_s >= REST_S {
            self.attempt = Some(Attempt::new(
                self.targets[self.attempts.len()].clone(),
                pose,
            ));
        }
        if was_resting != self.attempt.is_none() {
            (self.since_sample, elapsed_s) = (Some(now), 0.0);
        }
        self.homing.set(self.attempt.is_none());
        let (effort, limit_s) = match &self.attempt {
            Some(attempt) => (
                self.stand_in.reach(&attempt.target, elapsed_s, step),
                TIME_OUT_S,
            ),
            None => (self.stand_in.relax(), REST_S),
        };
        self.source.prompt(now, Prompt::Effort(effort));
        self.latest_sample = now;
        TargetView {
            target: self.attempt.as_ref().map(|it| it.target.clone()),
            held_share: self
                .attempt
                .as_ref()
                .and_then(|it| it.held_share(elapsed_s)),
            share_left: (1.0 - elapsed_s / limit_s) as f32,
            was_reached: self.attempts.last().map(|last| last.reached.is_some()),
            done: self.attempts.len(),
            in_all: self.targets.len(),
        }
    }
}

impl Drop for Course {
    fn drop(&mut self) {
        self.homing.set(false);
        self.source.cue(self.latest_sample, "rest");
    }
}
