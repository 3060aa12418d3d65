//! From one file to the signal, labels and description that a session takes from it.

use std::path::Path;

use super::ImportOptions;
use super::channels::{choose_channels, gather};
use super::labels::{event_labels, trial_labels};
use super::plan::Part;
use crate::formats::{self, ReadOptions};
use crate::store::{Label, Meta};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{Recording, Signal};

pub struct Converted {
    pub signal: Signal,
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
    let read = ReadOptions {
        rate_hz: part.rate_hz,
        label_column: options.label_column.clone(),
        progress: progress.clone(),
        ..ReadOptions::default()
    };
    formats::read_file(&part.file, &read)
}

/// Auxiliary channels are kept only from a file that makes a session alone, as files differ in them.
pub fn convert(
    mut recording: Recording,
    part: &Part,
    options: &ImportOptions,
    keeps_auxiliary: bool,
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
    let mut signal = gather(
        recording,
        &chosen,
        rate_hz,
        keeps_auxiliary && part.channels.trim().is_empty(),
    )?;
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
    let mut labels = if part.trials.is_empty() {
        event_labels(
            &events,
            rate_hz,
            signal.sample_count() as u64,
            &mut warnings,
        )
    } else {
        trial_labels(part, &signal)?
    };
    labels.retain_mut(|label| {
        if let Some((_, new)) = options
            .renames
            .iter()
            .find(|(old, _)| old.eq_ignore_ascii_case(&label.name))
        {
            label.name.clone_from(new);
        }
        label
            .name
            .contains(|letter: char| !letter.is_whitespace() && !letter.is_control())
    });
    Ok(Converted {
        signal,
        labels,
        meta,
        warnings,
    })
}
