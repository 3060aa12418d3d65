//! What an import would make of its first file, to be shown before anything is written.

use std::path::PathBuf;

use super::Plan;
use super::convert::{self, Converted};
use crate::formats;
use crate::store::Label;
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Error, ErrorKind, Progress, Result};
use gripwork_signal::dsp::Extent;

/// Only lets the samples be drawn while the real rate is unknown.
const STAND_IN_RATE_HZ: f64 = 1000.0;
const OUTLINE_COLUMNS: usize = 400;

pub struct Preview {
    pub file: PathBuf,
    /// Absent if the file states none and none was given. Nothing can be imported then.
    pub rate_hz: Option<f64>,
    pub sample_count: usize,
    /// The signal channels that the session would have, each with its extents from start to end.
    pub channels: Vec<(ChannelInfo, Vec<Extent>)>,
    pub labels: Vec<Label>,
    pub has_several_rates: bool,
    /// Whether the last channel looks like labels, and no label column was chosen.
    pub may_end_in_labels: bool,
    pub warnings: Vec<String>,
}

impl Preview {
    pub fn of(plan: &Plan, progress: &Progress) -> Result<Self> {
        let first = plan
            .sessions
            .first()
            .and_then(|session| session.parts.first());
        let mut part = first
            .ok_or_else(|| Error::input("There is no recording to import."))?
            .clone();
        let options = &plan.options;
        progress.begin("Reading", 0);
        let mut recording = convert::read(&part, options, progress);
        let lacks_rate = recording
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::NeedsRate);
        if lacks_rate {
            part.rate_hz = Some(STAND_IN_RATE_HZ);
            part.trials.clear();
            recording = convert::read(&part, options, progress);
        }
        let recording = recording?;
        let has_several_rates = recording
            .channels
            .windows(2)
            .any(|pair| pair[0].rate_hz != pair[1].rate_hz);
        let may_end_in_labels = options.label_column.is_none()
            && part.channels.is_empty()
            && formats::likely_label_channel(&recording).is_some();
        let Converted {
            signal,
            labels,
            warnings,
            ..
        } = convert::convert(recording, &part, options, false)?;
        Ok(Self {
            file: part.file,
            rate_hz: (!lacks_rate).then_some(signal.rate_hz),
            sample_count: signal.sample_count(),
            channels: signal
                .channels
                .into_iter()
                .zip(signal.samples.iter().map(|samples| outline(samples)))
                .collect(),
            labels,
            has_several_rates,
            may_end_in_labels,
            warnings,
        })
    }
}

fn outline(samples: &[f32]) -> Vec<Extent> {
    let columns = OUTLINE_COLUMNS.min(samples.len());
    // Each column reaches to the first sample of the next, so that the drawn line has no breaks.
    let column = |at: usize| {
        &samples[at * samples.len() / columns
            ..((at + 1) * samples.len() / columns + 1).min(samples.len())]
    };
    (0..columns).map(|at| Extent::of(column(at))).collect()
}
