//! A recording as its user sees it: started from a plan, steered by commands, watched in snapshots.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};
use parking_lot::Mutex;

use super::{Cue, DoneTrial, Flag, Protocol, ShownCue, threads};
use crate::device::{Acquisition, SourceSpec};
use gripwork_files::store::{Session, Subject};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::Side;

const QUEUED_COMMANDS: usize = 256;
const QUEUED_NOTICES: usize = 4096;

/// What to record.
#[derive(Clone, Debug, Default)]
pub struct RecordingPlan {
    /// The session's folder, which must be absent or empty.
    pub dir: PathBuf,
    pub subject: String,
    pub side: Option<Side>,
    pub notes: String,
    /// None for a free recording.
    pub protocol: Option<Protocol>,
    /// Whether to begin with maximum contractions, for %MVC.
    pub maximum_contraction: bool,
    /// The exact length. Without it a recording ends with its protocol, or when it is stopped.
    pub seconds: Option<f64>,
    pub on_flag: OnFlag,
    /// How long an operator has after the last cue to ask for a trial again.
    pub review_s: f64,
    /// The source's channels whose faults flag a trial. None for all body signals.
    pub checked_channels: Option<Vec<usize>>,
    /// Decides shuffled orders.
    pub seed: u64,
}

/// What becomes of a weak, railed or broken trial.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnFlag {
    #[default]
    Keep,
    /// An operator is offered a repeat, and the recording stays open until each offer is answered.
    Ask,
    /// The first flagged trial of each gesture is rejected and cued again.
    RepeatOnce,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RecorderCommand {
    /// Stops the cues. The signal is still recorded, so that time stays whole.
    Pause,
    Resume,
    /// Rejects the trial with this label and cues its gesture again.
    Redo(usize),
    /// Declines the offer to repeat the flagged trial with this label.
    Keep(usize),
    Mark(String),
    Stop,
}

/// Something that has just happened and is already stored.
#[derive(Clone, Debug, PartialEq)]
pub enum Notice {
    Cue(ShownCue),
    Flagged(Flag),
    /// The program did not run for so long, and the cues were paused where that began.
    Suspended {
        seconds: f64,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Running,
    Paused,
    /// The cues are over, and a trial can still be redone.
    Reviewing,
    Ended,
}

/// A recording at one moment.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub phase: Phase,
    pub elapsed_s: f64,
    /// None when only a stop will end it.
    pub left_s: Option<f64>,
    /// How much of the planned length is not recorded. Above 0 at the end, it was stopped early.
    pub missing_s: f64,
    pub cue: Option<Cue>,
    pub cue_left_s: f64,
    /// The next cue that is not a pause between trials.
    pub next: Option<Cue>,
    pub trials_done: usize,
    pub trials_in_all: usize,
    /// The latest trial that ran to its end, which [`RecorderCommand::Redo`] would take.
    pub last_trial: Option<ShownCue>,
    /// Every trial that can be redone, oldest first.
    pub done: Vec<DoneTrial>,
    /// The trial that was last rejected to be redone.
    pub redone: Option<DoneTrial>,
    /// The cues are paused because no signal comes, and go on by themselves when it does.
    pub is_waiting_for_signal: bool,
    /// Flagged trials that were neither redone nor kept, oldest first.
    pub offers: Vec<Flag>,
    pub markers: usize,
}

/// Steers and watches a recording from any thread.
#[derive(Clone)]
pub struct Remote {
    commands: Sender<RecorderCommand>,
    snapshot: Arc<Mutex<Snapshot>>,
}

impl Remote {
    /// A recording that has ended ignores commands.
    pub fn send(&self, command: RecorderCommand) {
        self.commands.send(command).ok();
    }

    pub fn snapshot(&self) -> Snapshot {
        self.snapshot.lock().clone()
    }
}

/// A running recording. Its threads keep time whatever the caller does. Dropping it stops it cleanly.
pub struct Recorder {
    pub remote: Remote,
    /// Closes when the recording has ended. Notices that nobody takes are dropped.
    pub notices: Receiver<Notice>,
    thread: Option<JoinHandle<Result<Session>>>,
}

impl RecordingPlan {
    /// Fails with the first thing that would keep it from being recorded.
    pub fn check(&self, source: &SourceSpec, is_fast: bool) -> Result<()> {
        let is_endless = self.seconds.is_none() && self.protocol.is_none();
        if self
            .seconds
            .is_some_and(|seconds| !(seconds.is_finite() && seconds > 0.0))
        {
            Err(Error::usage(
                "The length must be a number of seconds above 0.",
            ))
        } else if is_endless && is_fast && matches!(source, SourceSpec::Simulator(_)) {
            Err(Error::usage(
                "An unpaced simulator would fill the disk. Give a length in seconds, or a protocol.",
            ))
        } else {
            self.protocol.as_ref().map_or(Ok(()), Protocol::check)
        }
    }
}

impl Recorder {
    /// Returns once the session's headers are on the disk.
    pub fn start(source: Arc<Acquisition>, plan: RecordingPlan) -> Result<Self> {
        plan.check(source.spec(), source.is_fast())?;
        if source.info().simulated {
            Subject::check_place_of_simulated(&plan.dir)?;
        }
        let (command_sender, commands) = crossbeam_channel::bounded(QUEUED_COMMANDS);
        let (notice_sender, notices) = crossbeam_channel::bounded(QUEUED_NOTICES);
        let snapshot = Arc::new(Mutex::default());
        let thread = threads::start(source, plan, commands, notice_sender, snapshot.clone())?;
        Ok(Self {
            remote: Remote {
                commands: command_sender,
                snapshot,
            },
            notices,
            thread: Some(thread),
        })
    }

    /// Whether [`Self::wait`] would return at once.
    pub fn has_ended(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    /// Waits for the end. Fails if the disk did, or if the source gave less than was asked.
    /// What was written then still opens as a session.
    pub fn wait(mut self) -> Result<Session> {
        threads::joined(self.thread.take().ok_or(Error::cancelled())?)?
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            self.remote.send(RecorderCommand::Stop);
            thread.join().ok();
        }
    }
}
