//! A matrix for each class and channel, such as `grip_ch1`, with a trial in each row.

use std::collections::BTreeMap;
use std::path::Path;

use super::array::{Axis, Trials, View};
use super::choice::Samples;
use super::{Variables, rate};
use crate::formats::{ReadOptions, roles};
use gripwork_signal::base::{Result, wording};
use gripwork_signal::{Channel, ChannelInfo, Event, Recording, Unit, limits};

/// `grip` and 1 of `grip_ch1`, `gripCh1` or `grip_channel_1`.
fn class_and_channel(name: &str) -> Option<(&str, usize)> {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let number = name[stem.len()..].parse().ok()?;
    let lower = stem.trim_end_matches('_').to_ascii_lowercase();
    let class = ["channel", "chan", "ch"]
        .into_iter()
        .find_map(|word| lower.strip_suffix(word))?;
    Some((stem[..class.len()].trim_end_matches('_'), number))
}

pub fn read(variables: &Variables, _: &Path, options: &ReadOptions) -> Result<Option<Recording>> {
    let mut classes: Vec<(&str, BTreeMap<usize, View>)> = Vec::new();
    let mut first = None;
    for (variable, array) in variables
        .arrays()
        .filter(|(_, array)| array.sides.len() == 2)
        .take(limits::MAX_CHANNELS)
    {
        let Some((class, number)) = class_and_channel(&variable.path) else {
            continue;
        };
        let as_trials = |axis| {
            if axis == Axis::Channel {
                Axis::Trial
            } else {
                axis
            }
        };
        let samples = Samples::new(
            variable,
            array,
            array.usual_axes().into_iter().map(as_trials).collect(),
        );
        let place = classes
            .iter()
            .position(|(known, _)| *known == class)
            .unwrap_or(classes.len());
        if place == classes.len() {
            classes.push((class, BTreeMap::new()));
        }
        classes[place].1.insert(number, samples.trials.0[0]);
        first.get_or_insert(samples);
    }
    let (Some(first), Some((_, channels))) = (first, classes.first()) else {
        return Ok(None);
    };
    let is_whole = |(_, own): &(&str, BTreeMap<usize, View>)| {
        let mut shapes = own.values().map(|view| (view.trial.count, view.time.count));
        own.keys().eq(channels.keys())
            && shapes
                .next()
                .is_some_and(|shape| shapes.all(|other| other == shape))
    };
    if classes.len() * channels.len() < 2 || !classes.iter().all(is_whole) {
        return Ok(None);
    }
    let mut recording = Recording::default();
    let stated_hz = rate::stated(variables, &first)
        .first()
        .map(|stated| stated.rates_hz[0]);
    let rate_hz = options.rate_or(stated_hz, "", &mut recording.warnings)?;
    for (index, number) in channels.keys().enumerate() {
        options.progress.check()?;
        let trials = Trials(classes.iter().map(|(_, own)| own[number]).collect());
        limits::check_room(channels.len() - index, trials.length())?;
        let info = ChannelInfo::numbered(index, Unit::default());
        recording
            .channels
            .push(Channel::new(info, rate_hz, trials.samples(0)));
        if index == 0 {
            crate::formats::assemble::check_event_count(trials.count())?;
            let labels = classes
                .iter()
                .flat_map(|(class, own)| std::iter::repeat_n(*class, own[number].trial.count));
            let labelled = trials
                .spans()
                .zip(labels)
                .filter(|(_, label)| !label.is_empty() && !roles::is_named_signal(label));
            let events = labelled.map(|((start, length), label)| Event {
                label: label.to_owned(),
                onset_s: start as f64 / rate_hz,
                duration_s: length as f64 / rate_hz,
            });
            (recording.events, recording.joins) = (events.collect(), trials.joins());
        }
    }
    recording.warnings.push(format!(
        "Each of {} and the like was read as the trials of one class in one channel, which gives {} of {}. To read one as a matrix of channels, name it in the channel setting, as in {0}:1.",
        first.path,
        wording::count(recording.joins.len() + 1, "trial"),
        wording::count(channels.len(), "channel")
    ));
    Ok(Some(recording))
}
