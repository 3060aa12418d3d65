//! The thread that runs a [`Trainer`] on a live source and stores its results.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, select};
use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};

use super::{Exercise, ExercisePlan, Trainer};
use crate::device::{Acquisition, SourceSpec};
use crate::hand::Hand;
use gripwork_files::exercises::{ExerciseKind, ExerciseResult};
use gripwork_signal::Block;
use gripwork_signal::base::{Error, Result, spawn_named};

/// How soon a stop is noticed while no signal comes.
const POLL: Duration = Duration::from_millis(50);
/// A simulated subject is told of a change of effort from this size on.
const MIN_EFFORT_CHANGE: f32 = 0.01;

/// An exercise that has ended.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub subject: String,
    pub result: ExerciseResult,
    /// Where the next exercise goes on, if the difficulty follows success.
    pub next_difficulty: u8,
    /// Why the result is not in the subject's folder.
    pub unstored: Option<Error>,
}

struct Shared {
    trainer: Trainer,
    /// The library and subject of the running exercise, and what drives the hand.
    filing: (PathBuf, String, String),
    /// The effort that the user asks of a simulated arm, in place of its own.
    steered_effort: Option<f32>,
    outcome: Option<Outcome>,
}

/// Dropping it stops a running exercise, and returns when that is stored.
pub struct Practice {
    pub source: Arc<Acquisition>,
    shared: Arc<Mutex<Shared>>,
    /// The thread ends when the sender is dropped.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Practice {
    pub fn start(source: Arc<Acquisition>, hand: &Hand) -> Result<Self> {
        let shared = Arc::new(Mutex::new(Shared {
            trainer: Trainer::new(&source.info())?,
            filing: Default::default(),
            steered_effort: None,
            outcome: None,
        }));
        let worker = Worker {
            source: source.clone(),
            hand: hand.clone(),
            shared: shared.clone(),
            demonstrated: None,
        };
        let (running, stopped) = crossbeam_channel::bounded(0);
        let blocks = source.subscribe();
        let thread = spawn_named("practice", move || worker.run(&blocks, &stopped))?;
        Ok(Self {
            source,
            shared,
            thread: Some((running, thread)),
        })
    }

    /// The signal waits while this is held.
    pub fn trainer(&self) -> MappedMutexGuard<'_, Trainer> {
        MutexGuard::map(self.shared.lock(), |shared| &mut shared.trainer)
    }

    /// The result will be stored under `subject`. `hand_control` says what drives the hand.
    pub fn begin(
        &self,
        plan: &ExercisePlan,
        library: PathBuf,
        subject: String,
        hand_control: String,
    ) -> Result<()> {
        let mut shared = self.shared.lock();
        shared.trainer.begin(plan)?;
        shared.filing = (library, subject, hand_control);
        Ok(())
    }

    pub fn can_be_steered(&self) -> bool {
        matches!(self.source.spec(), SourceSpec::Simulator(_))
    }

    /// Has a simulated arm make this effort in an exercise, or with `None` do the exercise by itself.
    pub fn steer(&self, effort: Option<f32>) {
        self.shared.lock().steered_effort = effort;
    }

    pub fn take_outcome(&self) -> Option<Outcome> {
        self.shared.lock().outcome.take()
    }

    /// Stops, and gives the outcome that was not yet taken.
    pub fn close(&mut self) -> Option<Outcome> {
        if let Some((running, thread)) = self.thread.take() {
            drop(running);
            thread.join().ok();
        }
        self.take_outcome()
    }
}

impl Drop for Practice {
    fn drop(&mut self) {
        self.close();
    }
}

struct Worker {
    source: Arc<Acquisition>,
    hand: Hand,
    shared: Arc<Mutex<Shared>>,
    /// What a simulated subject was last asked for.
    demonstrated: Option<(String, f32)>,
}

impl Worker {
    fn run(mut self, blocks: &Receiver<Arc<Block>>, stopped: &Receiver<()>) {
        loop {
            let block = select! {
                recv(stopped) -> _ => break,
                recv(blocks) -> block => match block {
                    Ok(block) => Some(block),
                    Err(_) => break,
                },
                default(POLL) => None,
            };
            if let Some(block) = block {
                let pose = self.hand.status().command.pose;
                self.shared.lock().trainer.take(&block, pose);
                self.demonstrate(block.end_sample());
            }
            self.store();
        }
        self.shared.lock().trainer.stop();
        self.demonstrate(self.source.status().samples);
        self.store();
    }

    fn demonstrate(&mut self, sample: u64) {
        let shared = self.shared.lock();
        let asked = match (shared.steered_effort, &shared.trainer.feedback().exercise) {
            (Some(effort), Some(exercise)) => Some((exercise.gesture(), effort)),
            _ => shared.trainer.demonstration(),
        };
        let is_same = match (asked, &self.demonstrated) {
            (Some(new), Some(old)) => new.0 == old.0 && (new.1 - old.1).abs() < MIN_EFFORT_CHANGE,
            (new, old) => new.is_none() && old.is_none(),
        };
        if !is_same {
            let (gesture, effort) = asked.unwrap_or(("rest", 0.0));
            self.source.cue_effort(sample, gesture, effort);
            self.demonstrated = asked.map(|(gesture, effort)| (gesture.to_owned(), effort));
        }
    }

    fn store(&self) {
        let mut shared = self.shared.lock();
        let Some(Exercise { plan, rounds, .. }) = shared.trainer.take_finished() else {
            return;
        };
        let (info, (library, subject, hand_control)) = (self.source.info(), shared.filing.clone());
        let maximum = shared
            .trainer
            .feedback()
            .maximum
            .clone()
            .and_then(Result::ok);
        drop(shared);
        let muscles = plan.muscles();
        let levels = muscles
            .iter()
            .filter_map(|&it| maximum.as_ref()?.levels(it, &info.channels));
        let result = ExerciseResult {
            kind: plan.kind,
            finished: chrono::Local::now().fixed_offset(),
            simulated: info.simulated,
            control: match muscles.as_slice() {
                [] if plan.kind == ExerciseKind::MatchThePattern => "model".to_owned(),
                [] => hand_control,
                [muscle] => muscle.title().to_lowercase(),
                _ => "both muscles".to_owned(),
            },
            muscles: levels.collect(),
            effort: (!muscles.is_empty()).then_some(plan.effort),
            planned_rounds: plan.rounds,
            rounds,
        };
        let unstored = result.store(&library, &subject).err();
        self.shared.lock().outcome = Some(Outcome {
            subject,
            result,
            next_difficulty: plan.difficulty,
            unstored,
        });
    }
}
