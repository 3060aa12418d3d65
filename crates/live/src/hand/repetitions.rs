//! Records a few repetitions of each gesture, for recalibrating a model or setting thresholds.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::{Calibration, CueBoard, Driver};
use crate::cueing::{CuedGesture, Notice, OnFlag, Protocol, Recorder, RecordingPlan, Snapshot};
use crate::device::Acquisition;
use gripwork_files::store::{Label, Session, Status, library};
use gripwork_pipeline::{Dataset, Model, Recalibration};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::gesture::{self, Side};
use gripwork_signal::{ChannelInfo, Signal, StreamInfo};

const BREAK_S: f64 = 2.0;
/// The start of a cue is not used, because the subject is still getting there.
const REACTION_S: f64 = 1.0;
const POLL: Duration = Duration::from_millis(20);

pub struct Repetitions {
    pub signal: Signal,
    /// In the order in which they were cued.
    pub spans: Vec<(String, Range<usize>)>,
}

/// What to ask the subject for, and where the session goes. Without a folder it is not kept.
pub struct RepetitionPlan(RecordingPlan);

impl RepetitionPlan {
    /// Every class of the driver's model twice, so that one repetition can score the other.
    ///
    /// Rest comes first, even for a model that has none: weakness is judged against it.
    pub fn for_recalibrating(driver: &Driver) -> Self {
        let mut labels = driver.decoding.classes.clone();
        if !labels.iter().any(|label| gesture::is_rest(label)) {
            labels.push("rest".to_owned());
        }
        labels.sort_by_key(|label| !gesture::is_rest(label));
        let used_s = (2.0 * driver.decoding.window_s).max(2.0);
        Self(RecordingPlan {
            protocol: Some(protocol("recalibration", &labels, used_s, 2)),
            on_flag: OnFlag::RepeatOnce,
            checked_channels: Some(driver.channels.clone()),
            ..RecordingPlan::default()
        })
    }

    /// Rest follows each effort too, because a tense muscle rests higher then. No channel is
    /// checked, as it is not yet known which have electrodes.
    pub fn for_thresholds(muscle_count: usize) -> Self {
        let labels = Calibration::labels(muscle_count);
        Self(RecordingPlan {
            protocol: Some(Protocol {
                settle_s: 0.0,
                rest_s: REACTION_S + 3.0,
                break_s: 0.0,
                ..protocol("thresholds", &labels, 2.5, 1)
            }),
            checked_channels: Some(Vec::new()),
            ..RecordingPlan::default()
        })
    }

    /// Keeps the recording as a session of `subject`.
    pub fn stored_in(self, library: &Path, subject: &str, side: Side) -> Self {
        let protocol = self.0.protocol.as_ref();
        let title = protocol.map_or("", |protocol| &protocol.name);
        Self(RecordingPlan {
            dir: library::new_session_dir(library, subject, title),
            subject: subject.to_owned(),
            side: Some(side),
            ..self.0
        })
    }
}

fn protocol(name: &str, labels: &[String], used_s: f64, repetitions: usize) -> Protocol {
    Protocol {
        name: name.to_owned(),
        gestures: labels.iter().map(|it| CuedGesture::named(it)).collect(),
        settle_s: BREAK_S,
        hold_s: REACTION_S + used_s,
        break_s: BREAK_S,
        repetitions,
        runs_per_order: 1,
        ..Protocol::default()
    }
}

impl Repetitions {
    /// Returns when the last gesture is over.
    pub fn record(
        plan: &RepetitionPlan,
        source: &Arc<Acquisition>,
        board: &CueBoard,
        progress: &Progress,
    ) -> Result<Self> {
        let (mut plan, scratch) = (plan.0.clone(), tempfile::tempdir());
        if plan.dir.as_os_str().is_empty() {
            let failed = |source| Error::io("write in", &std::env::temp_dir(), source);
            plan.dir = scratch.as_ref().map_err(failed)?.path().to_owned();
        }
        let repeats = plan.on_flag == OnFlag::RepeatOnce;
        let recorder = Recorder::start(source.clone(), plan)?;
        let followed = follow(&recorder, repeats, source, board, progress);
        board.show(Snapshot::default());
        followed?;
        Self::of(&recorder.wait()?)
    }

    fn of(session: &Session) -> Result<Self> {
        let reaction = (REACTION_S * session.meta.rate_hz).ceil() as usize;
        let span = |trial: &Label| {
            let end = trial.range().end as usize;
            (
                trial.name.clone(),
                end.min(trial.start_sample as usize + reaction)..end,
            )
        };
        Ok(Self {
            signal: session.read_signal()?,
            spans: session.trials().map(span).collect(),
        })
    }

    /// The first trial of each class that thresholds need and the rest after each effort, from a
    /// session of the source `info`.
    pub fn for_thresholds_in(
        session: &Session,
        muscle_count: usize,
        info: &StreamInfo,
    ) -> Result<Self> {
        let Self { signal, spans } = Self::of(session)?;
        let is_alike = |(a, b): (&ChannelInfo, &ChannelInfo)| a.unit == b.unit;
        let live = info
            .channels
            .iter()
            .filter(|channel| !channel.is_auxiliary());
        if live.clone().count() != signal.channels.len()
            || !live.zip(&signal.channels).all(is_alike)
        {
            return Err(Error::input(
                "The session has other channels or units than the source. Name a session of this source.",
            ));
        }
        let first = |label: String| {
            let is_it = |(name, span): &&(String, Range<usize>)| {
                !span.is_empty() && gesture::find(name) == gesture::find(&label)
            };
            let (_, span) = spans.iter().find(is_it).ok_or_else(|| {
                Error::input(format!(
                    "The session has no trial of \"{label}\" longer than {REACTION_S} s. Record the quick protocol."
                ))
            })?;
            Ok((label, span.clone()))
        };
        let labels = Calibration::labels(muscle_count).into_iter();
        let mut chosen: Vec<_> = labels.map(first).collect::<Result<_>>()?;
        let rest_after = |(_, effort): &(String, Range<usize>)| {
            let mut later = spans
                .iter()
                .filter(|(_, span)| span.start >= effort.end && !span.is_empty());
            later.find(|(name, _)| gesture::is_rest(name)).cloned()
        };
        let rests: Vec<_> = chosen[1..].iter().filter_map(rest_after).collect();
        chosen.extend(rests);
        Ok(Self {
            spans: chosen,
            signal,
        })
    }

    pub fn recalibrate(self, model: &Model, progress: &Progress) -> Result<Recalibration> {
        let spans = self.spans.into_iter();
        let spans = spans.map(|(label, span)| (label, span.start as u64..span.end as u64));
        model.recalibrate(&Dataset::from_signal(self.signal, spans), progress)
    }
}

/// Shows the cues until they end. Fails at a fault of the signal that a repeat does not mend.
fn follow(
    recorder: &Recorder,
    repeats: bool,
    source: &Acquisition,
    board: &CueBoard,
    progress: &Progress,
) -> Result<()> {
    let mut spoilt: Vec<String> = Vec::new();
    loop {
        progress.check()?;
        if let Some(alarm) = source.status().alarm() {
            return Err(Error::device(alarm));
        }
        board.show(recorder.remote.snapshot());
        match recorder.notices.recv_timeout(POLL) {
            // A weak gesture may be the best that this arm can do, which the recalibration judges.
            Ok(Notice::Flagged(flag)) if flag.status != Status::Weak => {
                if !repeats || spoilt.contains(&flag.cue.gesture.name) {
                    let remedy =
                        "Check the electrodes and the link on the Live tab, and try again.";
                    return Err(Error::device(format!("{flag} {remedy}")));
                }
                spoilt.push(flag.cue.gesture.name);
            }
            Err(error) if error.is_disconnected() => return Ok(()),
            _ => {}
        }
    }
}
