//! Choosing channels by number or by name.

use gripwork_signal::base::{Error, Result};
use gripwork_signal::{
    Channel, Gap, Recording, Role, Signal, limits, merge_gaps, same_channel_name,
};

/// The channels that `wanted` names, as in [`pick_channels`]. They must share one rate.
pub fn select_channels(mut recording: Recording, wanted: &str) -> Result<Signal> {
    let infos: Vec<_> = recording
        .channels
        .iter()
        .map(|channel| channel.info.clone())
        .collect();
    let mut indices = pick_channels(&recording, wanted)?;
    if wanted.trim().is_empty() {
        indices.retain(|&index| !recording.channels[index].samples.is_empty());
    }

    let chosen = || indices.iter().map(|&index| &recording.channels[index]);
    let first = chosen()
        .next()
        .ok_or_else(|| Error::input("It has no signal channels. Name the channels to use."))?;
    if let Some(other) = chosen().find(|channel| channel.rate_hz != first.rate_hz) {
        return Err(Error::input(format!(
            "Channel {} is at {} Hz and channel {} at {} Hz. Name channels of one rate, or import the file with the resampling setting.",
            first.info.name, first.rate_hz, other.info.name, other.rate_hz
        )));
    }
    let rate_hz = first.rate_hz;
    let late = start_together(&mut recording, &indices, rate_hz)?;
    let length = indices
        .iter()
        .map(|&index| &recording.channels[index])
        .map(|channel| channel.samples.len())
        .min()
        .unwrap_or(0);
    let mut gaps = gaps_at_rate(&recording, rate_hz, length);
    gaps.push(late);
    let gaps = merge_gaps(gaps, length as u64);
    let joins = joins_at_rate(&recording, rate_hz, length);
    let take = |&index: &usize| {
        let mut samples = std::mem::take(&mut recording.channels[index].samples);
        samples.truncate(length);
        samples
    };
    Ok(Signal {
        rate_hz,
        samples: indices.iter().map(take).collect(),
        // A channel that is asked for is wanted as a signal, whatever it measures.
        channels: indices
            .iter()
            .map(|&index| infos[index].clone().with_role(Role::Signal))
            .collect(),
        gaps,
        joins,
    })
}

/// Cuts or pads the chosen channels to start with the recording, to which events and trial lists
/// refer. Gives the gap before the last of them begins, in samples at `rate_hz`.
pub fn start_together(recording: &mut Recording, chosen: &[usize], rate_hz: f64) -> Result<Gap> {
    let mut latest = 0;
    for &index in chosen {
        let channel = &mut recording.channels[index];
        let shift = (std::mem::take(&mut channel.start_s) * channel.rate_hz).round();
        let (late, early) = (shift as usize, -shift as usize);
        limits::check_room(1, late)?;
        let first = channel.samples.first().copied().unwrap_or(0.0);
        channel.samples.splice(
            ..early.min(channel.samples.len()),
            std::iter::repeat_n(first, late),
        );
        latest = latest.max((late as f64 * rate_hz / channel.rate_hz).ceil() as u64);
    }
    Ok(Gap {
        start_sample: 0,
        samples: latest,
    })
}

/// A recording's gaps, counted in samples of a channel with the given rate and length.
pub fn gaps_at_rate(recording: &Recording, rate_hz: f64, length: usize) -> Vec<Gap> {
    let ratio = recording
        .channels
        .first()
        .map_or(1.0, |first| rate_hz / first.rate_hz);
    let scaled = |gap: &Gap| {
        let start_sample = (gap.start_sample as f64 * ratio) as u64;
        let end = (gap.range().end as f64 * ratio).ceil() as u64;
        Gap {
            start_sample,
            samples: end.saturating_sub(start_sample),
        }
    };
    merge_gaps(recording.gaps.iter().map(scaled).collect(), length as u64)
}

/// A recording's joins, counted in samples of a channel with the given rate and length.
pub fn joins_at_rate(recording: &Recording, rate_hz: f64, length: usize) -> Vec<u64> {
    let ratio = recording
        .channels
        .first()
        .map_or(1.0, |first| rate_hz / first.rate_hz);
    let scaled = recording
        .joins
        .iter()
        .map(|&join| (join as f64 * ratio).round() as u64);
    let mut joins: Vec<u64> = scaled
        .filter(|join| (1..length as u64).contains(join))
        .collect();
    joins.dedup();
    joins
}

/// The places in `recording` of the channels that `wanted` lists: numbers from 1, ranges such as
/// `1-8`, and names, with spaces or commas between them. After `variable:`, numbers count the
/// columns of that variable, and none stands for all of them.
/// Nothing, or `all`, stands for every channel that is not auxiliary.
pub fn pick_channels(recording: &Recording, wanted: &str) -> Result<Vec<usize>> {
    let channels = &recording.channels[..];
    let wanted = wanted
        .replace(['\u{2013}', '\u{2014}', '\u{2212}'], "-")
        .replace(" - ", "-");
    let words: Vec<&str> = wanted
        .split([',', ';'])
        .flat_map(str::split_whitespace)
        .collect();
    let has_all = || {
        channels
            .iter()
            .any(|channel| same_channel_name(&channel.info.name, "all"))
    };
    if words.is_empty() || (wanted.trim().eq_ignore_ascii_case("all") && !has_all()) {
        return Ok((0..channels.len())
            .filter(|&index| !channels[index].info.is_auxiliary())
            .collect());
    }
    let mut numbered: Vec<usize> = (0..channels.len()).collect();
    numbered.sort_by_key(|&index| channels[index].address.number.unwrap_or(index + 1));
    let mut noun = "channel".to_owned();
    let mut indices = Vec::new();
    let mut rest = words.as_slice();
    while let [word, after @ ..] = rest {
        if let Some((index, length)) = longest_name(channels, rest)
            .filter(|(_, length)| *length > 1 || numbers(word).is_none())
        {
            indices.push(index);
            rest = &rest[length..];
            continue;
        }
        rest = after;
        let mut word = *word;
        if let Some((variable, columns)) = word.split_once(':')
            // What is in brackets is for the file's reader.
            && let Some(variable) = variable.split('[').next()
            && let Some(places) = columns_of(channels, variable)
        {
            (numbered, word) = (places, columns);
            noun = format!("{variable} column");
            if word.is_empty() {
                if after.first().and_then(|next| numbers(next)).is_none() {
                    indices.extend(&numbered);
                }
                continue;
            }
        }
        match numbers(word) {
            Some((first, last)) if 1 <= first && first <= last && last <= numbered.len() => {
                indices.extend(&numbered[first - 1..last])
            }
            _ => {
                let names = numbered
                    .iter()
                    .map(|&index| channels[index].info.name.as_str());
                return Err(no_such(&noun, word, names));
            }
        }
    }
    match (1..indices.len()).find(|&at| indices[..at].contains(&indices[at])) {
        Some(at) => Err(Error::input(format!(
            "Channel {} is chosen twice. Name it once.",
            channels[indices[at]].info.name
        ))),
        None => Ok(indices),
    }
}

/// The places of a variable's channels, in the order of its columns.
fn columns_of(channels: &[Channel], wanted: &str) -> Option<Vec<usize>> {
    let columns = || {
        let places = channels.iter().enumerate();
        places.filter_map(|(index, channel)| Some((channel.address.column.as_ref()?, index)))
    };
    let paths = columns().map(|((path, _), _)| path.as_str());
    let path = find_variable(paths, wanted)?;
    let mut own: Vec<_> = columns().filter(|((own, _), _)| own == path).collect();
    own.sort();
    Some(own.into_iter().map(|(_, index)| index).collect())
}

/// The path that `wanted` spells, or else ends in any case: `emg` stands for `data.EMG` too.
pub fn find_variable<'a>(
    mut paths: impl Iterator<Item = &'a str> + Clone,
    wanted: &str,
) -> Option<&'a str> {
    let ending = format!(".{}", wanted.to_lowercase());
    let exact = paths.clone().find(|path| *path == wanted);
    exact.or_else(|| paths.find(|path| format!(".{}", path.to_lowercase()).ends_with(&ending)))
}

/// The channel whose name takes up the most of the first words, as names may have spaces in them.
fn longest_name(channels: &[Channel], words: &[&str]) -> Option<(usize, usize)> {
    const MAX_WORDS: usize = 10;
    (1..=words.len().min(MAX_WORDS)).rev().find_map(|length| {
        let name = words[..length].join(" ");
        let is_meant = |channel: &Channel| {
            let own = channel
                .info
                .name
                .replace(" - ", "-")
                .replace([',', ';'], " ");
            same_channel_name(&own.split_whitespace().collect::<Vec<_>>().join(" "), &name)
        };
        Some((channels.iter().position(is_meant)?, length))
    })
}

fn numbers(word: &str) -> Option<(usize, usize)> {
    let (first, last) = word.split_once('-').unwrap_or((word, word));
    Some((first.parse().ok()?, last.parse().ok()?))
}

/// One column, by its name, its number from 1, or the word `last`.
pub fn column_index(names: &[String], wanted: &str) -> Result<usize> {
    let wanted = wanted.trim();
    let number = if wanted.eq_ignore_ascii_case("last") {
        Some(names.len())
    } else {
        wanted.parse().ok()
    };
    let numbered = number
        .filter(|number| (1..=names.len()).contains(number))
        .map(|number| number - 1);
    let mut namesakes = (0..names.len()).filter(|&at| same_channel_name(&names[at], wanted));
    let named = namesakes.next();
    if let (None, Some(first), Some(second)) = (numbered, named, namesakes.next()) {
        return Err(Error::input(format!(
            "Columns {} and {} are both named {wanted}. Give the number of the one that you mean.",
            first + 1,
            second + 1
        )));
    }
    // An unnamed column is shown as the channel that it becomes.
    let shown = || {
        wanted
            .strip_prefix("ch")?
            .parse::<usize>()
            .ok()?
            .checked_sub(1)
            .filter(|&at| names.get(at).is_some_and(String::is_empty))
    };
    numbered
        .or(named)
        .or_else(shown)
        .ok_or_else(|| no_such("column", wanted, names.iter().map(String::as_str)))
}

fn no_such<'a>(noun: &str, wanted: &str, names: impl ExactSizeIterator<Item = &'a str>) -> Error {
    const MAX_LISTED: usize = 24;
    let count = names.len();
    let listed: Vec<&str> = names
        .filter(|name| !name.is_empty())
        .take(MAX_LISTED)
        .collect();
    let more = if count > MAX_LISTED { ", ..." } else { "" };
    let choice = if listed.is_empty() {
        String::new()
    } else {
        format!(", or a name: {}{more}", listed.join(", "))
    };
    Error::input(format!(
        "There is no {noun} {wanted}. Give a number from 1 to {count}{choice}."
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::{ReadOptions, assemble};
    use gripwork_signal::{ChannelInfo, Unit};

    fn recording(names: &[&str]) -> Recording {
        let channel =
            |name: &&str| Channel::new(ChannelInfo::new(*name, Unit::default()), 1.0, vec![0.0]);
        Recording {
            channels: names.iter().map(channel).collect(),
            ..Recording::default()
        }
    }

    fn indices(wanted: &str) -> Result<Vec<usize>> {
        let mut recording = recording(&["C3..", "Biceps", "Biceps left", "Acc"]);
        recording.channels[3].info.role = Role::Motion;
        pick_channels(&recording, wanted)
    }

    #[test]
    fn a_channel_that_is_set_aside_keeps_its_number() {
        let mut recording = recording(&["acc", "clock", "a", "b"]);
        recording.channels[0].info.role = Role::Motion;
        recording.channels[1].set_aside(Role::Other);
        let recording = assemble::finish(recording, &ReadOptions::default()).unwrap();
        let names = |wanted| -> Vec<String> {
            let signal = select_channels(recording.clone(), wanted).unwrap();
            signal
                .channels
                .into_iter()
                .map(|channel| channel.name)
                .collect()
        };
        assert_eq!(names(""), ["a", "b"]);
        assert_eq!(names("1-4"), ["clock", "a", "b", "acc"]);
        assert_eq!(recording.channels[0].info.name, "a");
    }

    #[test]
    fn a_stream_that_is_picked_as_signal_starts_with_the_recording() {
        let mut recording = recording(&["a", "late", "early"]);
        for (channel, start_s) in recording.channels.iter_mut().zip([0.0, 1.0, -1.0]) {
            (channel.start_s, channel.samples) = (start_s, vec![1.0, 2.0, 3.0, 4.0]);
        }
        let signal = select_channels(recording, "late early").unwrap();
        assert_eq!(signal.samples, [[1.0, 1.0, 2.0], [2.0, 3.0, 4.0]]);
        assert_eq!(
            signal.gaps,
            [Gap {
                start_sample: 0,
                samples: 1
            }]
        );
    }

    #[test]
    fn numbers_after_a_variable_count_its_columns() {
        let mut recording = recording(&["a", "b", "c", "d", "e"]);
        let columns = [
            ("emg", 1),
            ("emg", 2),
            ("s.Glove", 1),
            ("s.Glove", 2),
            ("s.Glove", 3),
        ];
        for (channel, (path, column)) in recording.channels.iter_mut().zip(columns) {
            channel.address.column = Some((path.to_owned(), column));
        }
        let picked = |wanted| pick_channels(&recording, wanted);
        assert_eq!(picked("glove:1 3").unwrap(), [2, 4]);
        assert_eq!(picked("5 emg: s.Glove: 1-2").unwrap(), [4, 0, 1, 2, 3]);
        let error = picked("emg:3").unwrap_err().to_string();
        assert!(error.contains("no emg column 3. Give a number from 1 to 2"));
    }

    #[test]
    fn numbers_ranges_and_names_choose_channels() {
        assert_eq!(indices("").unwrap(), [0, 1, 2]);
        assert_eq!(indices("4, 1 \u{2013} 2").unwrap(), [3, 0, 1]);
        assert_eq!(indices("biceps left c3 BICEPS").unwrap(), [2, 0, 1]);
    }

    #[test]
    fn a_wrong_choice_lists_what_there_is() {
        for wanted in ["0", "1-5", "3-1", "Cz"] {
            assert!(
                indices(wanted)
                    .unwrap_err()
                    .to_string()
                    .contains("1 to 4, or a name: C3.., Biceps")
            );
        }
        assert!(indices("1 c3").unwrap_err().to_string().contains("twice"));
    }
}
