//! From one file to the signal, labels and description that a session takes from it.

use std::path::Path;

use super::ImportOptions;
use super::channels::{choose_channels, gather};
use super::labels::{LabelNames, labels_of};
use super::plan::Part;
use crate::formats::{self, ReadOptions};
use crate::store::{Label, Meta};
use gripwork_signal::base::{Progress, Result, wording};
use gripwork_signal::{Channel, Recording, Signal};

pub struct Converted {
    pub signal: Signal,
    /// Auxiliary channels at other rates.
    pub streams: Vec<Channel>,
    pub labels: Vec<Label>,
    pub meta: Meta,
    pub warnings: Vec<String>,
}

pub fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

pub fn read(part: &Part, options: &ImportOptions, progress: &Progress) -> Result<Recording> {
    let status = || options.label_mask.map(|_| "Status".to_owned());
    let read = ReadOptions {
        rate_hz: part.rate_hz,
        label_column: options.label_column.clone().or_else(status),
        label_mask: options.label_mask,
        channels: part.channels.clone(),
        raw_layout: options.raw_layout,
        progress: progress.clone(),
        ..ReadOptions::default()
    };
    let mut recording = formats::read_file(&part.file, &read)?;
    for (place, channel) in (1..).zip(&mut recording.channels) {
        let number = channel.address.number.unwrap_or(place);
        if let Some((_, role)) = options.roles.iter().find(|(chosen, _)| *chosen == number) {
            channel.info.role = *role;
        }
    }
    if !options.roles.is_empty() {
        // What the reader said of its own choice no longer holds.
        recording
            .warnings
            .retain(|warning| !warning.starts_with(formats::CHOICE_WARNING_START));
    }
    if let Some(file) = &options.events_file {
        let (events, warnings) = formats::events_table::read(file, recording.channels[0].rate_hz)?;
        let own = std::mem::replace(&mut recording.events, events).len();
        let name = file_name(file);
        recording
            .warnings
            .extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
        if recording.events.is_empty() {
            recording.warnings.push(format!("{name} holds no events."));
        }
        if own > 0 {
            let own = wording::count(own, "event");
            recording.warnings.push(format!(
                "The events of {name} take the place of the recording's own {own}."
            ));
        }
    }
    Ok(recording)
}

/// Auxiliary channels are kept only from a file that makes a session alone, as files differ in them.
pub fn convert(
    mut recording: Recording,
    part: &Part,
    options: &ImportOptions,
    names: &mut LabelNames,
    keeps_auxiliary: bool,
    progress: &Progress,
) -> Result<Converted> {
    let mut warnings = std::mem::take(&mut recording.warnings);
    if options.label_column.is_none()
        && part.channels.is_empty()
        && let Some(channel) = formats::likely_label_channel(&recording)
    {
        warnings.push(format!("Channel {} looks like labels, not a signal. If it is, take the labels from the last column.", channel.info.name));
    }
    let events = std::mem::take(&mut recording.events);
    let meta = Meta {
        modality: options.modality.or(recording.modality),
        simulated: recording.simulated,
        device: file_name(&part.file),
        ..Meta::default()
    };
    let (chosen, rate_hz) = choose_channels(&recording, part, options.resampling, &mut warnings)?;
    let keeps_auxiliary = keeps_auxiliary && part.channels.trim().is_empty();
    let is_stream = |channel: &&mut Channel| {
        keeps_auxiliary
            && channel.info.is_auxiliary()
            && channel.rate_hz != rate_hz
            && !channel.samples.is_empty()
    };
    // An empty channel stays behind, because `chosen` counts places.
    let streams = (recording.channels.iter_mut().filter(is_stream))
        .map(|channel| Channel {
            samples: std::mem::take(&mut channel.samples),
            ..channel.clone()
        })
        .collect();
    let mut signal = gather(recording, &chosen, rate_hz, keeps_auxiliary, progress)?;
    (options.grid).map_or(Ok(()), |grid| grid.place(&mut signal.channels))?;
    if let Some(unit) = &options.unit {
        let signals = || {
            signal
                .channels
                .iter()
                .filter(|channel| !channel.is_auxiliary())
        };
        if let Some(other) = signals().find(|channel| {
            channel.unit.in_volts().is_some() && channel.unit.factor_to(unit) != Some(1.0)
        }) {
            warnings.push(format!(
                "The file gives {} in {}. Its values are unchanged, but are now marked as {}.",
                other.name,
                other.unit.symbol(),
                unit.symbol()
            ));
        }
        signal
            .channels
            .iter_mut()
            .filter(|channel| !channel.is_auxiliary())
            .for_each(|channel| channel.unit = unit.clone());
    }
    let labels = labels_of(&events, part, &signal, options, names, &mut warnings)?;
    Ok(Converted {
        signal,
        streams,
        labels,
        meta,
        warnings,
    })
}
