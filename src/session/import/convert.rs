//! From one file to the signal, labels and description that a session takes from it.

use std::ops::Range;
use std::path::Path;

use super::plan::Part;
use super::{ImportOptions, Resampling};
use crate::base::{Error, Progress, Result, wording};
use crate::dsp;
use crate::formats::{self, ReadOptions, limits, trial_list::TrialRow};
use crate::session::store::{Label, Meta, SetBy};
use crate::signal::{Channel, ChannelInfo, Event, Gap, Recording, Signal};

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
        warnings.push(format!("Channel {} looks like labels, not a signal. If it is, choose it as the label column (--label-column last).", channel.info.name));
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
        let signals = || signal.channels.iter().filter(|channel| !channel.auxiliary);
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
            .filter(|channel| !channel.auxiliary)
            .for_each(|channel| channel.unit = unit.clone());
    }
    let mut labels = if part.trials.is_empty() {
        event_labels(events, &signal, &mut warnings)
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
        !label.name.is_empty()
    });
    Ok(Converted {
        signal,
        labels,
        meta,
        warnings,
    })
}

/// The signal channels to take, and the session's rate.
fn choose_channels(
    recording: &Recording,
    part: &Part,
    resampling: Resampling,
    warnings: &mut Vec<String>,
) -> Result<(Vec<usize>, f64)> {
    let infos: Vec<_> = recording
        .channels
        .iter()
        .map(|channel| channel.info.clone())
        .collect();
    let mut chosen = formats::channel_indices(&infos, &part.channels)?;
    chosen.retain(|&index| !recording.channels[index].samples.is_empty());
    let rate_of = |index: &usize| recording.channels[*index].rate_hz;
    let highest_hz = chosen
        .iter()
        .map(rate_of)
        .reduce(f64::max)
        .ok_or_else(|| Error::input("The chosen channels have no samples. Choose others."))?;
    let rate_hz = match resampling {
        Resampling::ToHz(rate_hz) if !limits::is_usable_rate(rate_hz) => {
            return Err(Error::usage(
                "The rate to resample to must be above 0, and at most 10 MHz.",
            ));
        }
        Resampling::ToHz(rate_hz) => return Ok((chosen, rate_hz)),
        Resampling::ToHighestRate => return Ok((chosen, highest_hz)),
        Resampling::Off => {
            // The rate that was asked for, or else that of the most body signals.
            let is_asked = |rate_hz: f64| {
                part.rate_hz
                    .is_some_and(|asked_hz| (rate_hz / asked_hz - 1.0).abs() < 0.01)
            };
            let signals_at = |rate_hz: f64| {
                chosen
                    .iter()
                    .filter(|index| {
                        rate_of(index) == rate_hz && !formats::is_auxiliary(&infos[**index])
                    })
                    .count()
            };
            let ranked = chosen
                .iter()
                .map(rate_of)
                .map(|rate_hz| ((is_asked(rate_hz), signals_at(rate_hz)), rate_hz));
            ranked
                .max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
                .map_or(highest_hz, |(_, rate_hz)| rate_hz)
        }
    };
    let (chosen, others): (Vec<_>, Vec<_>) = chosen
        .into_iter()
        .partition(|index| rate_of(index) == rate_hz);
    let names = wording::list(others.iter().map(|&index| &infos[index].name));
    if !others.is_empty() && !part.channels.trim().is_empty() {
        return Err(Error::input(format!(
            "A session has one rate, and these channels are not at {rate_hz} Hz: {names}. Leave them out, or resample them (--resample)."
        )));
    } else if !others.is_empty() {
        warnings.push(format!("A session has one rate, so the channels that are not at {rate_hz} Hz were left out: {names}. Resample (--resample) to keep them."));
    }
    Ok((chosen, rate_hz))
}

/// The chosen channels at one rate and one length, and after them the auxiliary ones of that rate.
fn gather(
    mut recording: Recording,
    chosen: &[usize],
    rate_hz: f64,
    keeps_auxiliary: bool,
) -> Result<Signal> {
    let mut signal = Signal {
        rate_hz,
        ..Signal::default()
    };
    for &index in chosen {
        let channel = &mut recording.channels[index];
        limits::check_size(
            chosen.len(),
            (channel.samples.len() as f64 * rate_hz / channel.rate_hz) as usize,
        )?;
        let mut alone = Signal {
            rate_hz: channel.rate_hz,
            channels: vec![ChannelInfo {
                auxiliary: false,
                ..channel.info.clone()
            }],
            samples: vec![std::mem::take(&mut channel.samples)],
            gaps: Vec::new(),
        };
        if alone.rate_hz != rate_hz {
            alone = dsp::resample(&alone, rate_hz)?;
        }
        signal.channels.append(&mut alone.channels);
        signal.samples.append(&mut alone.samples);
    }
    let length = signal.samples.iter().map(Vec::len).max().unwrap_or(0);
    signal.gaps = formats::gaps_at_rate(&recording, rate_hz, length);
    let is_kept = |channel: &Channel| {
        keeps_auxiliary
            && channel.info.auxiliary
            && channel.rate_hz == rate_hz
            && !formats::is_label(&channel.info.name)
    };
    let shortest = signal.samples.iter().map(Vec::len).min().unwrap_or(0);
    for channel in recording.channels.into_iter().filter(is_kept) {
        signal.channels.push(channel.info);
        signal.samples.push(channel.samples);
    }
    for samples in &mut signal.samples {
        samples.resize(length, samples.last().copied().unwrap_or(0.0));
    }
    // Where one signal has ended and others go on, it only repeats its last value.
    if shortest < length {
        signal.gaps.retain(|gap| gap.range().end <= shortest as u64);
        signal.gaps.push(Gap {
            start_sample: shortest as u64,
            samples: (length - shortest) as u64,
        });
    }
    Ok(signal)
}

fn event_labels(events: Vec<Event>, signal: &Signal, warnings: &mut Vec<String>) -> Vec<Label> {
    let length = signal.sample_count() as f64;
    let span = |event: &Event| -> Option<Range<u64>> {
        let start = (event.onset_s * signal.rate_hz).round();
        let end = start + (event.duration_s * signal.rate_hz).round();
        (end >= 0.0 && start <= length).then(|| start as u64..end.min(length) as u64)
    };
    let count = events.len();
    let labels: Vec<_> = events
        .iter()
        .filter_map(|event| Some(Label::new(&event.label, span(event)?, SetBy::File)))
        .collect();
    if labels.len() < count {
        warnings.push(format!(
            "Events that lie outside the signal were left out, {} in all.",
            count - labels.len()
        ));
    }
    labels
}

fn trial_labels(part: &Part, signal: &Signal) -> Result<Vec<Label>> {
    let label = |trial: &TrialRow| {
        let span = trial.span(signal.rate_hz, signal.sample_count())?;
        Ok(Label {
            other_columns: Vec::from_iter(trial.fold.clone().map(|fold| ("fold".to_owned(), fold))),
            ..Label::new(
                trial.label.as_deref().unwrap_or("trial"),
                span.start as u64..span.end as u64,
                SetBy::File,
            )
        })
    };
    part.trials.iter().map(label).collect()
}
