//! A recording as a step function: it places cues, passes samples on and obeys commands.
//!
//! It reads no clock and starts no thread, so a test can run it in simulated time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::cue::maximum_contraction_cues;
use super::trial_check::{TrialCheck, reject_weak};
use super::{Cue, CueKind, Flag, Notice, OnFlag, Phase, RecorderCommand, RecordingPlan};
use super::{Sequencer, Snapshot};
use gripwork_files::store::{self, Disk, Label, LabelWriter, Meta, SignalWriter};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Block, StreamInfo};

/// A cue shown later than this is stored where it was shown, not where it was due.
const MAX_LATENESS_S: f64 = 0.012;
/// How long a stop waits for samples that are still on their way.
const STOP_PATIENCE: Duration = Duration::from_millis(600);
/// How long a source may take to send its first sample.
const START_PATIENCE: Duration = Duration::from_secs(10);
/// Between two steps, a longer time means that the program was suspended and showed no cues.
const SUSPENSION: Duration = Duration::from_millis(1500);
/// After this long with no signal, an operator's cues wait for it.
const LONGEST_SILENCE_S: f64 = 1.0;
const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(10);

/// The time of a step.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub time: Instant,
    /// The sample that the source is taking, and delivers a little later. None for an unpaced source.
    pub source_sample: Option<u64>,
}

/// Where the results of a step go.
pub trait Outputs {
    /// Frames for the [`SignalWriter`], which runs apart so that a slow disk never holds up a cue.
    fn store(&mut self, frames: &[f32], is_gap: bool);
    /// Asks a simulated subject for a gesture.
    fn prompt(&mut self, source_sample: u64, gesture: &str);
    /// Asks a simulated subject to follow a cue, which may move.
    fn prompt_cue(&mut self, _source_sample: u64, _cue: &Cue) {}
    fn show(&mut self, snapshot: Snapshot);
    fn notify(&mut self, notice: Notice);
}

/// All positions count from the session's first sample.
pub struct RecorderCore<O> {
    pub outputs: O,
    plan: RecordingPlan,
    rate_hz: f64,
    sequencer: Sequencer,
    check: TrialCheck,
    label_writer: LabelWriter,
    offers: Vec<Flag>,
    /// The labels of flagged trials that the operator chose to keep.
    kept: Vec<usize>,
    /// The gestures that were repeated without asking.
    repeated: Vec<String>,
    /// The position of the session's first sample in the source's stream.
    origin: u64,
    received: u64,
    lost: u64,
    /// Just after the last sample that was not lost.
    signal_end: u64,
    is_waiting_for_signal: bool,
    last_frame: Vec<f32>,
    /// The last sample plus one, once that is known.
    end: Option<u64>,
    moment: Moment,
    started_at: Instant,
    stopped_at: Option<Instant>,
    shown_at: Instant,
}

/// Writes the headers of the session that `plan` asks for.
pub fn start_session(
    info: &StreamInfo,
    plan: &RecordingPlan,
    disk: Arc<dyn Disk>,
) -> Result<(SignalWriter, LabelWriter)> {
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
        tracking: (plan.protocol.as_ref()).and_then(|protocol| protocol.tracked_cue()),
        ..Meta::default()
    };
    let protocol = plan.protocol.as_ref().map(|protocol| protocol.to_text());
    store::start_session(disk, meta, protocol.transpose()?)
}

impl<O: Outputs> RecorderCore<O> {
    pub fn new(
        info: &StreamInfo,
        plan: RecordingPlan,
        label_writer: LabelWriter,
        outputs: O,
        now: Instant,
    ) -> Self {
        let mut cues = Vec::new();
        if plan.maximum_contraction {
            cues = maximum_contraction_cues();
        }
        cues.extend((plan.protocol.iter()).flat_map(|protocol| protocol.cues(plan.seed)));
        Self {
            outputs,
            rate_hz: info.rate_hz,
            sequencer: Sequencer::new(cues, info.rate_hz),
            check: TrialCheck::new(info, plan.checked_channels.as_deref())
                .with_strictness(plan.protocol.as_ref().map(|protocol| protocol.strictness)),
            label_writer,
            offers: Vec::new(),
            kept: Vec::new(),
            repeated: Vec::new(),
            origin: 0,
            received: 0,
            lost: 0,
            signal_end: 0,
            is_waiting_for_signal: false,
            last_frame: vec![0.0; info.channels.len()],
            end: (plan.seconds).map(|seconds| (seconds * info.rate_hz).round() as u64),
            moment: Moment {
                time: now,
                source_sample: None,
            },
            started_at: now,
            stopped_at: None,
            shown_at: now,
            plan,
        }
    }

    /// Call it with each block, and every few milliseconds while none comes.
    pub fn step(&mut self, moment: Moment, block: Option<&Block>) -> Result<()> {
        self.move_to(moment)?;
        match block {
            Some(block) => self.take_block(block)?,
            None => self.show_due_cues()?,
        }
        self.wait_for_signal()?;
        if self.label_writer.is_behind() {
            self.store_labels()?;
        }
        if moment.time >= self.shown_at + SNAPSHOT_INTERVAL {
            self.show();
        }
        Ok(())
    }

    /// Takes effect at the moment of the last step.
    pub fn obey(&mut self, command: RecorderCommand) -> Result<()> {
        let now = self.now();
        match command {
            RecorderCommand::Pause => {
                self.is_waiting_for_signal = false;
                self.pause(now);
            }
            RecorderCommand::Resume => self.sequencer.resume(now),
            RecorderCommand::Redo(label) => {
                self.sequencer.redo(label, now);
                self.offers.retain(|offer| offer.label != label);
            }
            RecorderCommand::Keep(label) => {
                self.kept.push(label);
                self.offers.retain(|offer| offer.label != label);
            }
            RecorderCommand::Mark(name) => self.sequencer.mark(name, now),
            RecorderCommand::Stop => {
                self.end = Some(self.end.map_or(now, |end| end.min(now)));
                self.stopped_at.get_or_insert(self.moment.time);
            }
        }
        self.show();
        self.store_labels()
    }

    /// The position of the session's first sample in the source's stream, once that has come.
    pub fn origin(&self) -> Option<u64> {
        (self.received > 0).then_some(self.origin)
    }

    /// Stores other programs' markers, at their samples of the source, if those are in the session.
    pub fn add_markers(&mut self, markers: Vec<(u64, String)>) -> Result<()> {
        let span = self.origin..self.origin.saturating_add(self.last_sample_wanted());
        for (sample, name) in markers.into_iter().filter(|(at, _)| span.contains(at)) {
            self.sequencer.add_marker(name, sample - self.origin);
        }
        self.store_labels()
    }

    /// `is_caught_up` says that no block is waiting: only then is a silent source given up on.
    pub fn is_over(&self, is_caught_up: bool) -> bool {
        let never_started = self.received == 0
            && self.moment.source_sample.is_some()
            && self.moment.time > self.started_at + START_PATIENCE;
        self.end.is_some_and(|end| self.received >= end)
            || is_caught_up && (never_started || self.has_waited_after_stop())
    }

    fn has_waited_after_stop(&self) -> bool {
        (self.stopped_at).is_some_and(|stopped_at| self.moment.time > stopped_at + STOP_PATIENCE)
    }

    /// Stores a silence before the stop as a gap, and gives the final labels.
    pub fn finish(&mut self) -> Vec<Label> {
        /// So that a long silence is no large block.
        const PIECE_FRAMES: u64 = 4096;
        let end = self.end.filter(|_| self.has_waited_after_stop());
        while let Some(end) = end.filter(|&end| self.received < end) {
            let frames = PIECE_FRAMES.min(end - self.received);
            let filling = self.last_frame.repeat(frames as usize);
            self.received += frames;
            for flag in self.pass_on(self.received - frames, &filling, true) {
                self.sequencer.flag(flag.label, flag.status);
            }
        }
        self.outputs.prompt(self.origin + self.received, "rest");
        self.show();
        self.sequencer.stop(self.received);
        let mut labels = self.sequencer.labels().to_vec();
        if (self.plan.protocol.as_ref()).is_some_and(|protocol| protocol.reject_weak) {
            reject_weak(&mut labels, &self.kept);
        }
        labels
    }

    /// Fails if the source did not give what was asked of it. A stop is the user's own choice.
    pub fn check_delivered(&self, is_board: bool) -> Result<()> {
        const LONGEST_FINAL_SILENCE_S: f64 = 1.0;
        /// A dropout that the board recovers from is no failure, however long, if some signal is left.
        const MAX_LOST_SHARE: f64 = 0.98;
        let silent_s = (self.received - self.signal_end) as f64 / self.rate_hz;
        let missing_s = self.missing_s();
        let problem = if self.received == 0 && self.stopped_at.is_some() {
            "The recording was stopped before any signal had come.".to_owned()
        } else if self.signal_end == 0 {
            "No signal came. Check the board's power and cable, and the kind of source.".to_owned()
        } else if missing_s > 0.0 && self.stopped_at.is_none() {
            format!("The source ended {missing_s:.1} s too early.")
        } else if is_board && silent_s >= LONGEST_FINAL_SILENCE_S {
            format!(
                "No signal came in the last {silent_s:.1} s, which are stored as a gap. Check the board's power, cable and distance."
            )
        } else if is_board && self.lost as f64 > MAX_LOST_SHARE * self.received as f64 {
            format!(
                "{:.1}% of the samples were lost. Check the board's cable and distance.",
                100.0 * self.lost as f64 / self.received as f64
            )
        } else {
            return Ok(());
        };
        Err(Error::device(problem))
    }

    /// How much of the planned length or protocol has not been recorded.
    fn missing_s(&self) -> f64 {
        match (self.plan.seconds, &self.plan.protocol) {
            (Some(seconds), _) => {
                ((seconds * self.rate_hz).round() - self.received as f64).max(0.0) / self.rate_hz
            }
            (None, Some(_)) => self.sequencer.seconds_left(self.received),
            (None, None) => 0.0,
        }
    }

    /// The sample being taken now.
    fn now(&self) -> u64 {
        let by_clock = self.moment.source_sample.filter(|_| self.received > 0);
        (by_clock.unwrap_or(0).saturating_sub(self.origin)).max(self.received)
    }

    /// Cues that nobody saw must not become labels, so a suspension pauses them where it began.
    fn move_to(&mut self, moment: Moment) -> Result<()> {
        let (left_at, away) = (self.now(), moment.time.duration_since(self.moment.time));
        self.moment = moment;
        let is_cueing = self.received > 0 && self.sequencer.due().is_some();
        if away <= SUSPENSION || !is_cueing || moment.source_sample.is_none() {
            return Ok(());
        }
        let seconds = away.as_secs_f64();
        self.pause(left_at);
        if self.plan.on_flag != OnFlag::Ask {
            // Nobody is there to resume.
            (self.sequencer).resume(left_at + (seconds * self.rate_hz) as u64);
        }
        self.outputs.notify(Notice::Suspended { seconds });
        self.store_labels()
    }

    /// Nobody should strain for a board that hears nothing. With no operator the wait might never end.
    fn wait_for_signal(&mut self) -> Result<()> {
        let now = self.now();
        let silent_s = now.saturating_sub(self.signal_end) as f64 / self.rate_hz;
        let is_cueing = self.received > 0 && self.sequencer.due().is_some();
        if self.plan.on_flag == OnFlag::Ask && is_cueing && silent_s > LONGEST_SILENCE_S {
            self.is_waiting_for_signal = true;
            self.pause(now);
            return self.store_labels();
        }
        if self.is_waiting_for_signal && silent_s < LONGEST_SILENCE_S / 2.0 {
            self.is_waiting_for_signal = false;
            self.sequencer.resume(now);
        }
        Ok(())
    }

    fn pause(&mut self, at: u64) {
        if let Some(shown) = self.sequencer.showing() {
            self.check.forget(shown);
        }
        self.sequencer.pause(at);
        self.outputs.prompt(self.origin + at, "rest");
    }

    fn take_block(&mut self, block: &Block) -> Result<()> {
        if self.received == 0 {
            self.origin = block.first_sample;
        }
        let start = self.received;
        self.received = block.end_sample() - self.origin;
        let shown = self.show_due_cues();
        self.received = self.received.min(self.last_sample_wanted()).max(start);
        let frames = &block.values[..(self.received - start) as usize * block.channel_count];
        let flags = self.pass_on(start, frames, block.is_gap);
        shown?;
        flags.into_iter().try_for_each(|flag| self.raise(flag))?;
        if self.has_given_all_cues() && self.check.is_idle() && !self.is_reviewing() {
            self.end.get_or_insert(self.received);
        }
        Ok(())
    }

    /// Takes the frames from `start` up to `self.received`.
    fn pass_on(&mut self, start: u64, frames: &[f32], is_gap: bool) -> Vec<Flag> {
        if is_gap {
            self.lost += self.received - start;
        } else if let Some(last) = frames.rchunks_exact(self.last_frame.len()).next() {
            self.last_frame.copy_from_slice(last);
            self.signal_end = self.received;
        }
        self.outputs.store(frames, is_gap);
        self.check.push(start, frames, is_gap)
    }

    /// Where no trial can be repeated, a protocol's recording ends exactly with its last cue.
    fn last_sample_wanted(&self) -> u64 {
        match self.end {
            Some(end) => end,
            None if self.has_given_all_cues() && self.plan.on_flag == OnFlag::Keep => {
                self.sequencer.free_from()
            }
            None => u64::MAX,
        }
    }

    fn is_reviewing(&self) -> bool {
        let review = (self.plan.review_s * self.rate_hz) as u64;
        let has_time_left = review > 0 && self.received < self.sequencer.free_from() + review;
        self.has_given_all_cues() && (has_time_left || !self.offers.is_empty())
    }

    fn has_given_all_cues(&self) -> bool {
        self.plan.protocol.is_some()
            && self.sequencer.due().is_none()
            && !self.sequencer.is_paused()
    }

    fn show_due_cues(&mut self) -> Result<()> {
        if self.received == 0 {
            return Ok(());
        }
        let now = self.now();
        let is_due = |end: Option<u64>, due: u64| now >= due && end.is_none_or(|end| due < end);
        while let Some(due) = self.sequencer.due().filter(|&due| is_due(self.end, due)) {
            let is_late = (now - due) as f64 > MAX_LATENESS_S * self.rate_hz;
            let is_paced = self.moment.source_sample.is_some();
            let at = if is_late && is_paced { now } else { due };
            let shown = self.sequencer.advance(at).cloned();
            match &shown {
                Some(shown) => self.outputs.prompt_cue(self.origin + at, &shown.cue),
                None => self.outputs.prompt(self.origin + at, "rest"),
            }
            // Stored before it is shown, so that no crash leaves a shown cue unstored.
            self.store_labels()?;
            self.show();
            if let Some(shown) = shown {
                self.check.watch(shown.clone());
                self.outputs.notify(Notice::Cue(shown));
            }
        }
        Ok(())
    }

    fn raise(&mut self, flag: Flag) -> Result<()> {
        if !self.sequencer.flag(flag.label, flag.status) {
            return Ok(());
        }
        let gesture = &flag.cue.gesture.name;
        match self.plan.on_flag {
            _ if flag.cue.kind == CueKind::Rest => {}
            OnFlag::Ask => self.offers.push(flag.clone()),
            OnFlag::RepeatOnce if !self.repeated.contains(gesture) => {
                self.repeated.push(gesture.clone());
                self.sequencer.redo(flag.label, self.now());
            }
            OnFlag::RepeatOnce | OnFlag::Keep => {}
        }
        self.store_labels()?;
        self.outputs.notify(Notice::Flagged(flag));
        Ok(())
    }

    fn store_labels(&mut self) -> Result<()> {
        (self.label_writer).store(self.sequencer.labels(), self.moment.time)
    }

    fn show(&mut self) {
        self.outputs.show(self.snapshot());
        self.shown_at = self.moment.time;
    }

    fn snapshot(&self) -> Snapshot {
        let now = self.now();
        let cues = self.sequencer.snapshot(now);
        let until_end_s = (self.end).map(|end| end.saturating_sub(now) as f64 / self.rate_hz);
        Snapshot {
            phase: if self.is_reviewing() {
                Phase::Reviewing
            } else {
                cues.phase
            },
            left_s: until_end_s.or(cues.left_s.filter(|_| self.plan.protocol.is_some())),
            missing_s: self.missing_s(),
            offers: self.offers.clone(),
            is_waiting_for_signal: self.is_waiting_for_signal,
            ..cues
        }
    }
}
