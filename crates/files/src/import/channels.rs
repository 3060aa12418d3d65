//! Which channels of a file a session takes, and bringing them to one rate and one length.

use super::Resampling;
use super::plan::Part;
use crate::formats::{self};
use gripwork_signal::base::{Error, Progress, Result, wording};
use gripwork_signal::dsp;
use gripwork_signal::limits;
use gripwork_signal::{Channel, Gap, Recording, Signal, merge_gaps};

/// The signal channels to take, and the session's rate.
pub(super) fn choose_channels(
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
    let mut chosen = formats::pick_channels(recording, &part.channels)?;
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
                    .is_some_and(|asked_hz| formats::rates_agree(rate_hz, asked_hz))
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
            "A session has one rate, and these channels are not at {rate_hz} Hz: {names}. Leave them out, or use the resampling setting."
        )));
    } else if !others.is_empty() {
        warnings.push(format!("A session has one rate, so the channels that are not at {rate_hz} Hz were left out: {names}. Use the resampling setting to keep them."));
    }
    Ok((chosen, rate_hz))
}

/// The chosen channels at one rate and one length, and after them the auxiliary ones of that rate.
pub fn gather(
    mut recording: Recording,
    chosen: &[usize],
    rate_hz: f64,
    keeps_auxiliary: bool,
    progress: &Progress,
) -> Result<Signal> {
    let mut signal = Signal {
        rate_hz,
        ..Signal::default()
    };
    let alongside: Vec<usize> = (0..recording.channels.len())
        .filter(|index| recording.channels[*index].rate_hz == rate_hz)
        .collect();
    let late = formats::start_together(&mut recording, chosen, rate_hz)?;
    formats::start_together(&mut recording, &alongside, rate_hz)?;
    for &index in chosen {
        let channel = &recording.channels[index];
        let joins = formats::joins_at_rate(&recording, channel.rate_hz, channel.samples.len());
        let channel = &mut recording.channels[index];
        limits::check_size(
            chosen.len(),
            (channel.samples.len() as f64 * rate_hz / channel.rate_hz) as usize,
        )?;
        let role = Some(channel.info.role)
            .filter(|role| !role.is_auxiliary())
            .unwrap_or_default();
        let mut alone = Signal {
            rate_hz: channel.rate_hz,
            channels: vec![channel.info.clone().with_role(role)],
            samples: vec![std::mem::take(&mut channel.samples)],
            gaps: Vec::new(),
            joins,
        };
        if alone.rate_hz != rate_hz {
            alone = dsp::resample(alone, rate_hz, progress)?;
        }
        signal.channels.append(&mut alone.channels);
        signal.samples.append(&mut alone.samples);
    }
    let length = signal.samples.iter().map(Vec::len).max().unwrap_or(0);
    signal.gaps = formats::gaps_at_rate(&recording, rate_hz, length);
    signal.joins = formats::joins_at_rate(&recording, rate_hz, length);
    let is_kept = |channel: &Channel| {
        keeps_auxiliary
            && channel.info.is_auxiliary()
            && channel.rate_hz == rate_hz
            && !channel.samples.is_empty()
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
    signal.gaps.push(Gap {
        start_sample: shortest as u64,
        samples: (length - shortest) as u64,
    });
    signal.gaps.push(late);
    signal.gaps = merge_gaps(signal.gaps, length as u64);
    Ok(signal)
}
