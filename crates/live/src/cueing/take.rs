//! The thread that keeps time in a recording: it places cues, passes samples on and obeys commands.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use parking_lot::Mutex;

use super::conductor::Conductor;
use super::cue::maximum_contraction_cues;
use super::disk::Disk;
use super::judge::{Judge, reject_weak};
use super::{Command, Flag, Notice, Phase, Plan, Role, Snapshot};
use crate::device::Acquisition;
use gripwork_files::store::{self, LabelWriter, Meta, PROTOCOL_FILE, Session};
use gripwork_signal::Block;
use gripwork_signal::base::{Error, Result};

const TICK: Duration = Duration::from_millis(4);
/// A cue shown later than this is stored where it was shown, not where it was due.
const MOST_LATENESS_S: f64 = 0.012;
/// How long a stop waits for samples that are still on their way.
const STOP_PATIENCE: Duration = Duration::from_millis(600);
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(10);

pub struct Wires {
    pub commands: Receiver<Command>,
    pub notices: Sender<Notice>,
    pub snapshot: Arc<Mutex<Snapshot>>,
}

/// All positions count from the session's first sample.
pub struct Take {
    source: Arc<Acquisition>,
    plan: Plan,
    wires: Wires,
    rate_hz: f64,
    conductor: Conductor,
    judge: Judge,
    disk: Disk,
    label_writer: LabelWriter,
    offers: Vec<Flag>,
    /// The labels of flagged trials that the operator chose to keep.
    kept: Vec<usize>,
    /// The position of the session's first sample in the source's stream.
    origin: u64,
    received: u64,
    /// The last sample plus one, once that is known.
    end: Option<u64>,
    stopped_at: Option<Instant>,
    published_at: Instant,
}

impl Take {
    pub fn prepare(source: Arc<Acquisition>, plan: Plan, wires: Wires) -> Result<Self> {
        let info = source.info();
        let meta = Meta {
            subject: plan.subject.trim().to_owned(),
            side: plan.side,
            modality: Some(info.modality),
            simulated: info.simulated,
            device: info.device.clone(),
            gains: info.gains.clone(),
            rate_hz: info.rate_hz,
            channels: info.channels.clone(),
            protocol: plan.protocol.as_ref().map(|protocol| protocol.name.clone()),
            start_time: Some(store::now()),
            notes: plan.notes.clone(),
            ..Meta::default()
        };
        let (signal_writer, label_writer) = store::start_session(&plan.dir, meta)?;
        let mut cues = Vec::new();
        if plan.maximum_contraction {
            cues = maximum_contraction_cues();
        }
        if let Some(protocol) = &plan.protocol {
            protocol.save(&plan.dir.join(PROTOCOL_FILE))?;
            cues.extend(protocol.cues(plan.seed));
        }
        Ok(Self {
            rate_hz: info.rate_hz,
            conductor: Conductor::new(cues, info.rate_hz),
            judge: Judge::new(&info),
            disk: Disk::start(signal_writer)?,
            label_writer,
            offers: Vec::new(),
            kept: Vec::new(),
            origin: 0,
            received: 0,
            end: plan
                .seconds
                .map(|seconds| (seconds * info.rate_hz).round() as u64),
            stopped_at: None,
            published_at: Instant::now(),
            source,
            plan,
            wires,
        })
    }

    pub fn run(mut self) -> Result<Session> {
        let recorded = self.record();
        self.source.cue(self.origin + self.received, "rest");
        let (dir, snapshot) = (self.plan.dir.clone(), self.wires.snapshot.clone());
        let closed = self.close(recorded);
        snapshot.lock().phase = Phase::Ended;
        match (closed, Session::open(&dir)) {
            (Ok(()), opened) => opened,
            (Err(error), Err(_)) => Err(error),
            (Err(error), Ok(session)) => Err(Error::new(
                error.kind(),
                format!(
                    "{error} The recording has stopped. Its first {:.1} s are saved in {}.",
                    session.duration_s(),
                    dir.display()
                ),
            )),
        }
    }

    fn record(&mut self) -> Result<()> {
        let blocks = self.source.subscribe();
        while !self.is_over(blocks.is_empty()) {
            match blocks.recv_timeout(TICK) {
                Ok(block) => self.take_block(&block)?,
                Err(RecvTimeoutError::Timeout) => self.show_due_cues()?,
                Err(RecvTimeoutError::Disconnected) => break,
            }
            while let Ok(command) = self.wires.commands.try_recv() {
                self.obey(command)?;
            }
            if self.label_writer.is_behind() {
                self.label_writer.store(self.conductor.labels())?;
            }
            if self.published_at.elapsed() >= SNAPSHOT_INTERVAL {
                self.publish();
            }
        }
        Ok(())
    }

    fn close(mut self, recorded: Result<()>) -> Result<()> {
        let writer = self.disk.close()?;
        recorded?;
        self.conductor.stop(self.received);
        let mut labels = self.conductor.labels().to_vec();
        if self
            .plan
            .protocol
            .is_some_and(|protocol| protocol.reject_weak)
        {
            reject_weak(&mut labels, &self.kept);
        }
        writer.finish(labels)
    }

    /// A stop gives up on a silent source, but not on samples that queued up behind a slow disk.
    fn is_over(&self, is_caught_up: bool) -> bool {
        let has_waited = |stopped_at: Instant| stopped_at.elapsed() > STOP_PATIENCE;
        self.end.is_some_and(|end| self.received >= end)
            || (is_caught_up && self.stopped_at.is_some_and(has_waited))
            || self.disk.has_failed()
    }

    /// The sample being taken now. A board delivers it a little later.
    fn now(&self) -> u64 {
        if self.source.is_fast() || self.received == 0 {
            return self.received;
        }
        let by_clock = self.source.sample_at(Instant::now());
        by_clock.saturating_sub(self.origin).max(self.received)
    }

    fn take_block(&mut self, block: &Block) -> Result<()> {
        if self.received == 0 {
            self.origin = block.first_sample;
        }
        let start = self.received;
        self.received = block.end_sample() - self.origin;
        self.show_due_cues()?;
        self.received = self.received.min(self.last_sample_wanted()).max(start);
        let frames = &block.values[..(self.received - start) as usize * block.channel_count];
        self.disk.send(frames, block.is_gap);
        for flag in self.judge.push(start, frames, block.is_gap) {
            self.raise(flag)?;
        }
        if self.end.is_none()
            && self.has_given_all_cues()
            && self.judge.is_idle()
            && self.offers.is_empty()
        {
            self.end = Some(self.received);
        }
        Ok(())
    }

    /// With nobody to ask for a repeat, a protocol's recording ends exactly with its last cue.
    fn last_sample_wanted(&self) -> u64 {
        match self.end {
            Some(end) => end,
            None if self.has_given_all_cues() && !self.plan.waits_for_answers => {
                self.conductor.free_from()
            }
            None => u64::MAX,
        }
    }

    fn has_given_all_cues(&self) -> bool {
        self.plan.protocol.is_some()
            && self.conductor.due().is_none()
            && !self.conductor.is_paused()
    }

    fn show_due_cues(&mut self) -> Result<()> {
        if self.received == 0 {
            return Ok(());
        }
        let now = self.now();
        let is_due = |end: Option<u64>, due: u64| now >= due && end.is_none_or(|end| due < end);
        while let Some(due) = self.conductor.due().filter(|&due| is_due(self.end, due)) {
            let is_late = (now - due) as f64 > MOST_LATENESS_S * self.rate_hz;
            let at = if is_late && !self.source.is_fast() {
                now
            } else {
                due
            };
            let shown = self.conductor.advance(at).cloned();
            let gesture = shown
                .as_ref()
                .map_or("rest", |shown| &shown.cue.gesture.name);
            self.source.cue(self.origin + at, gesture);
            // Stored before it is shown, so that no crash leaves a shown cue unstored.
            self.label_writer.store(self.conductor.labels())?;
            self.publish();
            if let Some(shown) = shown {
                self.judge.watch(shown.clone());
                self.wires.notices.try_send(Notice::Cue(shown)).ok();
            }
        }
        Ok(())
    }

    fn raise(&mut self, flag: Flag) -> Result<()> {
        if !self.conductor.flag(flag.label, flag.status) {
            return Ok(());
        }
        self.label_writer.store(self.conductor.labels())?;
        if self.plan.waits_for_answers && flag.cue.role != Role::Rest {
            self.offers.push(flag.clone());
        }
        self.wires.notices.try_send(Notice::Flagged(flag)).ok();
        Ok(())
    }

    fn obey(&mut self, command: Command) -> Result<()> {
        let now = self.now();
        match command {
            Command::Pause => {
                if let Some(shown) = self.conductor.showing() {
                    self.judge.forget(shown);
                }
                self.conductor.pause(now);
                self.source.cue(self.origin + now, "rest");
            }
            Command::Resume => self.conductor.resume(now),
            Command::Redo(label) => {
                self.conductor.redo(label, now);
                self.offers.retain(|offer| offer.label != label);
            }
            Command::Keep(label) => {
                self.kept.push(label);
                self.offers.retain(|offer| offer.label != label);
            }
            Command::Mark(name) => self.conductor.mark(name, now),
            Command::Stop => {
                self.end = Some(self.end.map_or(now, |end| end.min(now)));
                self.stopped_at.get_or_insert_with(Instant::now);
            }
        }
        self.publish();
        self.label_writer.store(self.conductor.labels())
    }

    fn phase(&self) -> Phase {
        if self.conductor.is_paused() {
            Phase::Paused
        } else if self.has_given_all_cues() && !self.offers.is_empty() {
            Phase::Reviewing
        } else {
            Phase::Running
        }
    }

    fn publish(&mut self) {
        let (conductor, now) = (&self.conductor, self.now());
        let seconds_until = |sample: u64| sample.saturating_sub(now) as f64 / self.rate_hz;
        let cue = conductor.showing().map(|shown| shown.cue.clone());
        let cue_left_s = conductor
            .showing()
            .map_or(0.0, |shown| seconds_until(shown.span.end));
        let cues_left_s = cue_left_s + conductor.waiting().map(|cue| cue.seconds).sum::<f64>();
        let trials_done = conductor.completed().len();
        let trials_left = cue
            .iter()
            .chain(conductor.waiting())
            .filter(|cue| cue.is_trial());
        *self.wires.snapshot.lock() = Snapshot {
            phase: self.phase(),
            elapsed_s: now as f64 / self.rate_hz,
            left_s: (self.end.map(seconds_until)).or(self
                .plan
                .protocol
                .as_ref()
                .map(|_| cues_left_s)),
            cue_left_s,
            next: conductor.waiting().find(|cue| cue.is_trial()).cloned(),
            trials_done,
            trials_in_all: trials_done + trials_left.count(),
            last_trial: conductor.completed().last().cloned(),
            offers: self.offers.clone(),
            markers: conductor
                .labels()
                .iter()
                .filter(|label| label.is_marker())
                .count(),
            cue,
        };
        self.published_at = Instant::now();
    }
}
