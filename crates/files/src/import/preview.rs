//! What an import would make of its first file, to be shown before anything is written.

use std::path::PathBuf;

use super::ImportPlan;
use super::convert::{self, Converted};
use super::labels::LabelNames;
use crate::formats;
use crate::store::Label;
use gripwork_signal::base::{Error, ErrorKind, Progress, Result};
use gripwork_signal::dsp::Extent;
use gripwork_signal::{Channel, ChannelInfo, Recording, Role};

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
    /// Every channel of the file, in the order of their numbers.
    pub columns: Vec<PreviewColumn>,
    pub labels: Vec<Label>,
    pub joins: Vec<u64>,
    pub has_several_rates: bool,
    /// Whether the last channel looks like labels, and no label column was chosen.
    pub may_end_in_labels: bool,
    pub warnings: Vec<String>,
}

pub struct PreviewColumn {
    pub number: usize,
    /// With `variable:column` after it, where the file has variables.
    pub name: String,
    pub role: Role,
    /// Whether the session takes it as signal.
    pub is_taken: bool,
    pub first_values: Vec<f32>,
}

impl Preview {
    pub fn of(plan: &ImportPlan, progress: &Progress) -> Result<Self> {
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
        let mut columns = columns(&recording);
        let mut names = LabelNames::default();
        let Converted {
            signal,
            labels,
            mut warnings,
            ..
        } = convert::convert(recording, &part, options, &mut names, false, progress)?;
        warnings.extend(
            names
                .unused_renames(options)
                .filter(|_| plan.file_count() == 1),
        );
        for (column, name) in &mut columns {
            column.is_taken = signal.channels.iter().any(|channel| channel.name == *name);
        }
        Ok(Self {
            file: part.file,
            rate_hz: (!lacks_rate).then_some(signal.rate_hz),
            sample_count: signal.sample_count(),
            channels: signal
                .channels
                .into_iter()
                .zip(signal.samples.iter().map(|samples| outline(samples)))
                .collect(),
            columns: columns.into_iter().map(|(column, _)| column).collect(),
            labels,
            joins: signal.joins,
            has_several_rates,
            may_end_in_labels,
            warnings,
        })
    }
}

/// Each with the name of its channel.
fn columns(recording: &Recording) -> Vec<(PreviewColumn, String)> {
    const VALUES_SHOWN: usize = 3;
    let column = |(channel, place): (&Channel, usize)| {
        let name = &channel.info.name;
        let address = (channel.address.column.as_ref())
            .map(|(variable, column)| format!("{variable}:{column}"));
        let column = PreviewColumn {
            number: channel.address.number.unwrap_or(place),
            name: address
                .filter(|address| address != name)
                .map_or(name.clone(), |address| format!("{name} ({address})")),
            role: channel.info.role,
            is_taken: false,
            first_values: channel.samples.iter().take(VALUES_SHOWN).copied().collect(),
        };
        (column, name.clone())
    };
    let mut columns: Vec<_> = recording.channels.iter().zip(1..).map(column).collect();
    columns.sort_by_key(|(column, _)| column.number);
    columns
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
