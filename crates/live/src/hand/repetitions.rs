//! Cues one repetition of each gesture, for recalibrating a model or setting thresholds.

use std::ops::Range;
use std::sync::Arc;

use super::cue::Prompter;
use super::signal_watch::{LOSS_LIMIT, LOST, SignalWatch};
use super::{Calibration, Cue, CueBoard, Driver};
use crate::device::Acquisition;
use gripwork_pipeline::{Dataset, Model};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::gesture;
use gripwork_signal::{Block, Gap, Signal};

const PAUSE_S: f64 = 2.0;
/// The start of a cue is not used, because the subject is still getting there.
const REACTION_S: f64 = 1.0;
const LEAST_USED_S: f64 = 3.0;

pub struct Repetitions {
    pub signal: Signal,
    /// In the order in which they were cued.
    pub spans: Vec<(String, Range<usize>)>,
}

/// What to ask the subject for.
pub struct RepetitionPlan {
    labels: Vec<String>,
    /// Each gesture is held for at least two windows.
    window_s: f64,
    /// The channels of the source that must not rail meanwhile.
    channels: Vec<usize>,
}

impl RepetitionPlan {
    /// Every class of the driver's model. Rest comes first, before the muscles are tired.
    pub fn for_recalibrating(driver: &Driver) -> Self {
        let mut labels = driver.decoding.classes.clone();
        labels.sort_by_key(|label| !gesture::is_rest(label));
        Self {
            labels,
            window_s: driver.decoding.window_s,
            channels: driver.channels.clone(),
        }
    }

    /// It watches no channel, as it is not yet known which have electrodes.
    pub fn for_thresholds(muscle_count: usize) -> Self {
        Self {
            labels: Calibration::labels(muscle_count),
            window_s: 0.0,
            channels: Vec::new(),
        }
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
        let info = source.info();
        let samples = |seconds: f64| (seconds * info.rate_hz).ceil() as usize;
        let (pause, unused) = (samples(PAUSE_S), samples(PAUSE_S + REACTION_S));
        let slot = unused + samples(LEAST_USED_S.max(2.0 * plan.window_s));
        let channels = info
            .channels
            .iter()
            .filter(|channel| !channel.is_auxiliary());
        let mut signal = Signal {
            rate_hz: info.rate_hz,
            samples: channels.clone().map(|_| Vec::new()).collect(),
            channels: channels.cloned().collect(),
            gaps: Vec::new(),
            joins: Vec::new(),
        };

        let mut watch = SignalWatch::new(&info, &plan.channels);
        let prompter = Prompter::new(board, source);
        let blocks = source.subscribe();
        while signal.sample_count() < slot * plan.labels.len() {
            progress.check()?;
            let block = match blocks.recv_timeout(LOSS_LIMIT) {
                Ok(block) => block,
                // An unpaced source is only waiting for its slowest reader.
                Err(error) if error.is_timeout() && source.is_fast() => continue,
                Err(_) => return Err(Error::device(LOST)),
            };
            if let Some(fault) = watch.observe(&block) {
                return Err(Error::device(fault));
            }
            let (index, within) = (signal.sample_count() / slot, signal.sample_count() % slot);
            let (label, span) = if within < pause {
                ("rest", 0..pause)
            } else {
                (plan.labels[index].as_str(), pause..slot)
            };
            let cue = Cue {
                label: label.to_owned(),
                number: index + 1,
                count: plan.labels.len(),
                share_left: (span.end - within) as f32 / span.len() as f32,
            };
            prompter.show(cue, block.end_sample());
            append(&mut signal, &block);
        }
        let spans = (0..).map(|index| index * slot + unused..(index + 1) * slot);
        let spans = plan.labels.iter().cloned().zip(spans).collect();
        Ok(Self { signal, spans })
    }

    /// The updated model, and what the user should be told.
    pub fn recalibrate(self, model: &Model, progress: &Progress) -> Result<(Model, Vec<String>)> {
        let spans = self.spans.into_iter();
        let spans = spans.map(|(label, span)| (label, span.start as u64..span.end as u64));
        model.recalibrated(&Dataset::from_signal(self.signal, spans), progress)
    }
}

fn append(signal: &mut Signal, block: &Block) {
    if block.is_gap {
        let (start_sample, samples) = (signal.sample_count() as u64, block.frames().len() as u64);
        match signal.gaps.last_mut() {
            Some(last) if last.range().end == start_sample => last.samples += samples,
            _ => signal.gaps.push(Gap {
                start_sample,
                samples,
            }),
        }
    }
    for (channel, row) in signal.samples.iter_mut().enumerate() {
        row.extend(block.frames().map(|frame| frame[channel]));
    }
}
