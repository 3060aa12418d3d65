//! The two threads that run a recording in real time: one steps the cues, one writes the samples.

use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use parking_lot::Mutex;

use super::recorder_core::{Moment, Outputs, RecorderCore, start_session};
use super::target_grid::TargetGrid;
use super::{Cue, Notice, Phase, RecorderCommand, RecordingPlan, Snapshot};
use crate::device::{Acquisition, Aside, RATE_TOLERANCE};
use gripwork_files::store::{FolderDisk, Label, RETRY_PAUSE, Session, SignalWriter};
use gripwork_signal::base::{Error, ErrorKind, Result, spawn_named};

const TICK: Duration = Duration::from_millis(4);
pub const FLUSH_INTERVAL: Duration = Duration::from_millis(100);
/// An unpaced source would pile up far more than this in one interval.
const MAX_WAITING_BYTES: usize = 1 << 20;
/// Ten seconds of the smallest blocks. Beyond that the source's own queue takes over.
const QUEUED_BLOCKS: usize = 2048;

enum ToDisk {
    Frames {
        values: Vec<f32>,
        is_gap: bool,
    },
    Targets(Vec<f32>),
    /// With the measured rate, if that is worth storing.
    Finish(Vec<Label>, Option<f64>),
}

/// The outputs of a recording that runs in real time.
struct Channels {
    source: Arc<Acquisition>,
    disk: Sender<ToDisk>,
    notices: Sender<Notice>,
    snapshot: Arc<Mutex<Snapshot>>,
}

impl Outputs for Channels {
    fn store(&mut self, frames: &[f32], is_gap: bool) {
        let values = frames.to_vec();
        // Only a writer that has failed takes nothing, and joining it tells why.
        self.disk.send(ToDisk::Frames { values, is_gap }).ok();
    }

    fn prompt(&mut self, source_sample: u64, gesture: &str) {
        self.source.cue(source_sample, gesture);
        self.source.publish_cue(source_sample, gesture);
    }

    fn prompt_cue(&mut self, source_sample: u64, cue: &Cue) {
        self.source.prompt(source_sample, cue.prompt());
        self.source.publish_cue(source_sample, &cue.gesture.name);
    }

    fn show(&mut self, snapshot: Snapshot) {
        *self.snapshot.lock() = snapshot;
    }

    fn notify(&mut self, notice: Notice) {
        self.notices.try_send(notice).ok();
    }
}

/// Returns once the session's headers are on the disk.
pub fn start(
    source: Arc<Acquisition>,
    plan: RecordingPlan,
    commands: Receiver<RecorderCommand>,
    notices: Sender<Notice>,
    snapshot: Arc<Mutex<Snapshot>>,
) -> Result<JoinHandle<Result<Session>>> {
    let (info, dir) = (source.info(), plan.dir.clone());
    let started = start_session(&info, &plan, Arc::new(FolderDisk::claim(&dir)?));
    let (mut writer, label_writer) = started.inspect_err(|_| Session::discard(&dir))?;
    if let Some(targets) = source.status().targets {
        let added = writer.add_stream(targets.rate_hz, targets.channels);
        added.inspect_err(|_| Session::discard(&dir))?;
    }
    let (disk, queue) = crossbeam_channel::bounded(QUEUED_BLOCKS);
    let writing = spawn_named("disk writer", move || (write(&mut writer, &queue), writer))?;
    let outputs = Channels {
        source,
        disk,
        notices,
        snapshot: snapshot.clone(),
    };
    let mut core = RecorderCore::new(&info, plan, label_writer, outputs, Instant::now());
    spawn_named("cues", move || {
        let before = core.outputs.source.status();
        let recorded = record(&mut core, &commands, || writing.is_finished());
        let measured_hz = core.outputs.source.status().measured_rate_since(&before);
        let odd_rate_hz = measured_hz.filter(|hz| (hz / info.rate_hz - 1.0).abs() > RATE_TOLERANCE);
        let stored = close(&mut core, writing, odd_rate_hz).and(recorded);
        let delivered = core.check_delivered(core.outputs.source.spec().is_board());
        let notices = core.outputs.notices.clone();
        // The core holds the session's lock, and the notices must not end before that is free.
        drop(core);
        snapshot.lock().phase = Phase::Ended;
        drop(notices);
        outcome(&dir, stored.and(delivered))
    })
}

fn record(
    core: &mut RecorderCore<Channels>,
    commands: &Receiver<RecorderCommand>,
    has_disk_failed: impl Fn() -> bool,
) -> Result<()> {
    let source = core.outputs.source.clone();
    let asides = source.subscribe_to_asides();
    let rate_hz = source.info().rate_hz;
    let mut grid = (source.status().targets).map(|targets| TargetGrid::new(&targets, rate_hz));
    let blocks = source.subscribe();
    while !core.is_over(blocks.is_empty()) && !has_disk_failed() {
        let block = match blocks.recv_timeout(TICK) {
            Err(RecvTimeoutError::Disconnected) => break,
            block => block.ok(),
        };
        let time = Instant::now();
        let source_sample = (!source.is_fast()).then(|| source.sample_at(time));
        let moment = Moment {
            time,
            source_sample,
        };
        core.step(moment, block.as_deref())?;
        store_asides(core, &asides, &mut grid)?;
        (commands.try_iter()).try_for_each(|command| core.obey(command))?;
    }
    // A stop that came as the source ended is still the user's stop.
    (commands.try_iter()).try_for_each(|command| core.obey(command))
}

fn store_asides(
    core: &mut RecorderCore<Channels>,
    asides: &Receiver<Aside>,
    grid: &mut Option<TargetGrid>,
) -> Result<()> {
    let Some(origin) = core.origin() else {
        return Ok(());
    };
    let mut markers = Vec::new();
    for aside in asides.try_iter() {
        match (aside, grid.as_mut()) {
            (Aside::Marker { sample, name }, _) => markers.push((sample, name)),
            (
                Aside::Targets {
                    position,
                    values,
                    follows_loss,
                },
                Some(grid),
            ) => {
                let frames = grid.push(position - origin as f64, values, follows_loss);
                core.outputs.disk.send(ToDisk::Targets(frames)).ok();
            }
            (Aside::Targets { .. }, None) => {}
        }
    }
    match markers.is_empty() {
        true => Ok(()),
        false => core.add_markers(markers),
    }
}

fn close(
    core: &mut RecorderCore<Channels>,
    writing: JoinHandle<(Result<()>, SignalWriter)>,
    measured_rate_hz: Option<f64>,
) -> Result<()> {
    let labels = core.finish();
    let finish = ToDisk::Finish(labels.clone(), measured_rate_hz);
    core.outputs.disk.send(finish).ok();
    let (written, writer) = joined(writing)?;
    written.inspect_err(|_| drop(writer.salvage(&labels)))
}

fn write(writer: &mut SignalWriter, queue: &Receiver<ToDisk>) -> Result<()> {
    loop {
        let deadline = Instant::now() + FLUSH_INTERVAL;
        let held_bytes = writer.waiting_bytes();
        while writer.waiting_bytes() < held_bytes + MAX_WAITING_BYTES {
            match queue.recv_deadline(deadline) {
                Ok(ToDisk::Frames { values, is_gap }) => writer.push(&values, is_gap),
                Ok(ToDisk::Targets(frames)) => writer.push_to_stream(&frames),
                Ok(ToDisk::Finish(labels, measured_rate_hz)) => {
                    writer.set_measured_rate(measured_rate_hz);
                    while !writer.finish(&labels, Instant::now())? {
                        std::thread::sleep(RETRY_PAUSE);
                    }
                    return Ok(());
                }
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => return writer.flush(Instant::now()),
            }
        }
        writer.flush(Instant::now())?;
    }
}

/// The session, or an error that says how much of it was saved. An empty one is not kept.
fn outcome(dir: &Path, recorded: Result<()>) -> Result<Session> {
    let (error, session) = match (recorded, Session::open(dir)) {
        (Ok(()), opened) => return opened.map(with_targets),
        (Err(error), Err(_)) => return Err(error),
        (Err(error), Ok(session)) => (error, session),
    };
    let saved = if session.sample_count == 0 {
        Session::discard(dir);
        "Nothing was recorded.".to_owned()
    } else {
        format!(
            "The recording has stopped. Its first {:.1} s are saved in {}.",
            session.duration_s(),
            dir.display()
        )
    };
    Err(Error::new(error.kind(), format!("{error} {saved}")))
}

/// Targets that cannot be stored are no loss: they are drawn from the labels when they are read.
fn with_targets(session: Session) -> Session {
    let mut completed = session.clone();
    match completed.store_cued_targets() {
        Ok(()) => completed,
        Err(_) => session,
    }
}

/// The result of one of the recorder's threads.
pub fn joined<T>(thread: JoinHandle<T>) -> Result<T> {
    thread.join().map_err(|_| {
        let message = "The recorder stopped because of a fault in gripwork. Please report it.";
        Error::new(ErrorKind::Io, message)
    })
}
