//! Events from columns of labels and markers.

use super::selection::column_index;
use crate::base::{Error, Result};
use crate::signal::{Channel, Event, Recording};

/// The samples at which a column of codes changes, and the code that it changes to.
pub fn value_runs(codes: &[f32]) -> Vec<(usize, String)> {
    let mut last = None;
    let known = codes
        .iter()
        .enumerate()
        .filter(|(_, code)| code.is_finite());
    let changes = known.filter(|(_, code)| last.replace(**code) != Some(**code));
    changes
        .map(|(row, code)| (row, (code + 0.0).to_string()))
        .collect()
}

/// An event for each run that has a label. A run lasts until the next one, or `rows`.
pub fn runs_as_events(runs: Vec<(usize, String)>, rows: usize, rate_hz: f64) -> Vec<Event> {
    let ends: Vec<usize> = runs
        .iter()
        .skip(1)
        .map(|(row, _)| *row)
        .chain([rows])
        .collect();
    let labelled = runs
        .into_iter()
        .zip(ends)
        .filter(|((_, label), _)| !label.is_empty());
    labelled
        .map(|((start, label), end)| Event {
            label,
            onset_s: start as f64 / rate_hz,
            duration_s: end.saturating_sub(start) as f64 / rate_hz,
        })
        .collect()
}

/// An event for each value other than 0 in a marker column.
pub fn marker_events(markers: &[f32], rate_hz: f64) -> Vec<Event> {
    let set = markers
        .iter()
        .enumerate()
        .filter(|(_, marker)| marker.is_normal());
    set.map(|(row, marker)| instant(marker.to_string(), row as f64 / rate_hz))
        .collect()
}

pub fn instant(label: impl Into<String>, onset_s: f64) -> Event {
    Event {
        label: label.into(),
        onset_s,
        duration_s: 0.0,
    }
}

/// Replaces a channel of codes by an event for each of its runs.
pub fn take_labels_from_channel(recording: &mut Recording, wanted: &str) -> Result<()> {
    /// BioSemi's Status channel has the trigger in these bits, and the amplifier's state above them.
    const TRIGGER_BITS: i32 = 0xFFFF;
    recording
        .channels
        .sort_by_key(|channel| channel.info.auxiliary);
    let names: Vec<String> = recording
        .channels
        .iter()
        .map(|channel| channel.info.name.clone())
        .collect();
    let mut channel = recording.channels.remove(column_index(&names, wanted)?);
    if channel.info.name == "Status" {
        channel
            .samples
            .iter_mut()
            .for_each(|code| *code = (code.round() as i32 & TRIGGER_BITS) as f32);
    }
    let runs = value_runs(&channel.samples);
    check_label_runs(runs.len(), channel.samples.len())?;
    recording.events = runs_as_events(runs, channel.samples.len(), channel.rate_hz);
    Ok(())
}

/// A signal that was named by mistake would give a label for nearly every sample.
pub fn check_label_runs(runs: usize, rows: usize) -> Result<()> {
    if runs > 100 && runs * 4 > rows {
        return Err(Error::input(
            "The label column changes in nearly every row, as a signal does. Choose the column that names what was being done.",
        ));
    }
    Ok(())
}

/// The last signal channel, if it only steps now and then between a few small whole numbers
/// while the one before it is alive.
pub fn likely_label_channel(recording: &Recording) -> Option<&Channel> {
    const LEAST_MEAN_RUN: usize = 50;
    let mut signals = recording
        .channels
        .iter()
        .rev()
        .filter(|channel| !channel.info.auxiliary);
    let (last, before) = (signals.next()?, signals.next()?);
    let is_steady = |channel: &Channel| {
        channel.samples.chunk_by(|a, b| a == b).count() * LEAST_MEAN_RUN <= channel.samples.len()
    };
    let is_code = |value: &f32| value.fract() == 0.0 && (-1.0..100.0).contains(value);
    (!last.info.has_real_name()
        && last.info.unit.as_str().is_empty()
        && last.samples.iter().all(is_code)
        && is_steady(last)
        && !is_steady(before))
    .then_some(last)
}
