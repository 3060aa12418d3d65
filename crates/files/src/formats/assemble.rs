//! What all readers do alike: errors, warnings, and the last checks of a recording.

use std::fmt::Display;

use super::{ReadOptions, gaps_at_rate, joins_at_rate, names};
use gripwork_signal::base::{Error, Result, wording};
use gripwork_signal::limits;
use gripwork_signal::{
    Channel, Recording, Role, fill_lost_samples, merge_gaps, number_repeated_names,
};

/// The error for a file that is of a known format but cannot be read.
pub fn damaged(format: &str, cause: impl Display) -> Error {
    Error::input(format!(
        "This {format} file is damaged: {cause}. Export it again, or use another copy."
    ))
}

pub fn cut_off_warning(found: usize, stated: usize, things: &str) -> String {
    format!(
        "The file is cut off: it holds {found} of the {stated} {things} that its header states."
    )
}

pub fn rates_agree(a_hz: f64, b_hz: f64) -> bool {
    (a_hz / b_hz - 1.0).abs() < 0.01
}

/// Each event takes far more memory than the few bytes that a file may spend on it.
pub fn check_event_count(count: usize) -> Result<()> {
    const MAX_EVENTS: usize = 1 << 21;
    if count > MAX_EVENTS {
        return Err(Error::input(format!(
            "It has more than {MAX_EVENTS} events, which is the most that gripwork reads. Split it into shorter files."
        )));
    }
    Ok(())
}

/// Marks the order of the channels as the file's own, which other readers show too.
pub fn keep_file_order(channels: &mut [Channel]) {
    for (number, channel) in (1..).zip(channels) {
        channel.address.number = Some(number);
    }
}

/// Warnings about single lines. Only the first few are spelt out.
#[derive(Default)]
pub struct LineWarnings {
    sentences: Vec<String>,
    unlisted: usize,
}

impl LineWarnings {
    pub fn add(&mut self, line_number: usize, predicate: impl Display) {
        const MAX_LISTED: usize = 10;
        if self.sentences.len() < MAX_LISTED {
            self.sentences
                .push(format!("Line {line_number} {predicate}."));
        } else {
            self.unlisted += 1;
        }
    }

    pub fn into_sentences(mut self) -> Vec<String> {
        if self.unlisted > 0 {
            self.sentences
                .push(format!("{} more lines were left out.", self.unlisted));
        }
        self.sentences
    }
}

/// Makes what a reader found into what [`Recording`] promises.
pub fn finish(mut recording: Recording, options: &ReadOptions) -> Result<Recording> {
    let channels = &recording.channels;
    if channels.iter().all(|channel| channel.samples.is_empty()) {
        return Err(Error::input(
            "It holds no samples. Check that the recording was saved completely.",
        ));
    }
    if let Some(channel) = channels
        .iter()
        .find(|channel| !limits::is_usable_rate(channel.rate_hz))
    {
        return Err(Error::input(format!(
            "It gives {} a sample rate of {:e} Hz, which cannot be right. Export it again, or use another copy.",
            channel.info.name, channel.rate_hz
        )));
    }
    put_signals_first(&mut recording, options);
    let channels = &recording.channels;
    let rate_hz = channels[0].rate_hz;
    if let Some(given) = options.rate_hz
        && !channels
            .iter()
            .any(|channel| rates_agree(channel.rate_hz, given))
    {
        recording.warnings.push(format!(
            "The file states a rate of {rate_hz} Hz, which was used instead of {given} Hz."
        ));
    }
    recording.modality = recording
        .modality
        .or_else(|| names::modality(&recording.channels));
    recording
        .warnings
        .extend(early_end_warning(&recording.channels, rate_hz));
    tell_channels_apart(&mut recording, options);
    let targets = (!options.targets.is_empty())
        .then(|| super::targets::pick_targets(&recording, &options.targets).ok());
    fill_gaps(
        &mut recording,
        rate_hz,
        &targets.flatten().unwrap_or_default(),
    );
    let length = recording.channels[0].samples.len() as u64;
    recording.joins.retain(|join| (1..length).contains(join));
    recording.joins.sort_unstable();
    recording.joins.dedup();
    recording
        .events
        .retain(|event| event.onset_s.is_finite() && event.duration_s.is_finite());
    recording
        .events
        .sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    Ok(recording)
}

/// Numbers the channels and orders them. A file of auxiliary channels alone is about those.
fn put_signals_first(recording: &mut Recording, options: &ReadOptions) {
    let channels = &mut recording.channels;
    if !channels.iter().any(Channel::is_numbered_as_signal) {
        channels
            .iter_mut()
            .for_each(|channel| channel.info.role = Role::Signal);
    } else if channels.iter().all(|channel| channel.info.is_auxiliary()) {
        let set_aside = channels
            .iter_mut()
            .filter(|channel| channel.address.keeps_number);
        set_aside.for_each(|channel| channel.info.role = Role::Signal);
    }
    channels.sort_by_key(|channel| !channel.is_numbered_as_signal());
    let is_in_place =
        |channel: &Channel| !channel.address.keeps_number && channel.address.number.is_none();
    if channels.iter().all(is_in_place) {
        return;
    }
    // Other readers leave a force or a trigger where a file that numbers its channels has it.
    let keeps_order = options.as_stored && channels[0].address.number.is_some();
    for (number, channel) in (1..).zip(&mut *channels) {
        channel.address.number = Some(number);
    }
    let moves_back = |channel: &Channel| channel.info.is_auxiliary() && !keeps_order;
    let first = channels.iter().find(|channel| !moves_back(channel));
    if let Some((rate_hz, length)) = first.map(|first| (first.rate_hz, first.samples.len()))
        && rate_hz != channels[0].rate_hz
    {
        recording.gaps = gaps_at_rate(recording, rate_hz, length);
        recording.joins = joins_at_rate(recording, rate_hz, length);
    }
    recording.channels.sort_by_key(moves_back);
}

/// Channels are chosen and matched by name, so no two may share one.
fn tell_channels_apart(recording: &mut Recording, options: &ReadOptions) {
    let mut infos: Vec<_> = recording
        .channels
        .iter()
        .map(|channel| channel.info.clone())
        .collect();
    let mut renamed = number_repeated_names(&mut infos);
    renamed.retain(|&index| !infos[index].is_auxiliary());
    if !renamed.is_empty() {
        recording.warnings.push(format!(
            "Some channels repeat the name of an earlier one, and go by {}.",
            wording::list(renamed.iter().map(|&index| &infos[index].name))
        ));
    }
    if !options.as_stored {
        for (channel, info) in recording.channels.iter_mut().zip(infos) {
            channel.info = info;
        }
    }
}

fn early_end_warning(channels: &[Channel], rate_hz: f64) -> Option<String> {
    let signals = || {
        channels
            .iter()
            .filter(|channel| !channel.info.is_auxiliary() && channel.rate_hz == rate_hz)
    };
    let longest = signals().map(|channel| channel.samples.len()).max()?;
    let short = signals().find(|channel| channel.samples.len() < longest)?;
    Some(format!(
        "Channel {} ends after {} of {longest} samples.",
        short.info.name,
        short.samples.len()
    ))
}

/// Readers leave NaN where a sample is lost. Here each takes the value before it and is listed,
/// except in `targets`, where a held value would be learned as true.
fn fill_gaps(recording: &mut Recording, rate_hz: f64, targets: &[usize]) {
    let listed = recording.gaps.len();
    let mut unlisted = Vec::new();
    let channels = recording.channels.iter_mut().enumerate();
    for (_, channel) in channels.filter(|(index, _)| !targets.contains(index)) {
        let gaps = fill_lost_samples(&mut channel.samples);
        let is_wholly_lost = gaps
            .first()
            .is_some_and(|gap| gap.samples == channel.samples.len() as u64);
        if is_wholly_lost {
            recording.warnings.push(format!(
                "Channel {} holds no values, and reads as 0.",
                channel.info.name
            ));
        } else if !channel.info.is_auxiliary() && channel.rate_hz == rate_hz {
            recording.gaps.extend(gaps);
        } else if !channel.info.is_auxiliary() && !gaps.is_empty() {
            unlisted.push(channel.info.name.clone());
        }
    }
    let has_new_gaps = recording.gaps.len() > listed;
    // Not the length of the first channel, which may end before the others.
    let length = |channel: &Channel| {
        (channel.samples.len() as f64 * rate_hz / channel.rate_hz).round() as u64
    };
    let longest = recording.channels.iter().map(length).max().unwrap_or(0);
    recording.gaps = merge_gaps(std::mem::take(&mut recording.gaps), longest);
    // A pause shows in the channels of every rate, and is told of once, below.
    if !has_new_gaps && !unlisted.is_empty() {
        recording.warnings.push(format!(
            "Missing samples repeat the value before them in {}.",
            wording::list(unlisted)
        ));
    }
    if let Some(first) = recording.gaps.first().filter(|_| has_new_gaps) {
        recording.warnings.push(format!(
            "Missing samples, {} in all and the first at {:.3} s, keep their places as gaps.",
            recording.gaps.iter().map(|gap| gap.samples).sum::<u64>(),
            first.start_sample as f64 / rate_hz
        ));
    }
}
