//! Choosing channels by number or by name.

use gripwork_signal::base::{Error, Result};
use gripwork_signal::{
    ChannelInfo, Gap, Recording, Signal, find_channel, merge_gaps, same_channel_name,
};

/// The channels that `wanted` names, as in [`channel_indices`]. They must share one rate.
pub fn select_channels(mut recording: Recording, wanted: &str) -> Result<Signal> {
    let infos: Vec<_> = recording
        .channels
        .iter()
        .map(|channel| channel.info.clone())
        .collect();
    let mut indices = channel_indices(&infos, wanted)?;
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
    let length = chosen()
        .map(|channel| channel.samples.len())
        .min()
        .unwrap_or(0);
    let gaps = gaps_at_rate(&recording, rate_hz, length);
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
            .map(|&index| ChannelInfo {
                auxiliary: false,
                ..infos[index].clone()
            })
            .collect(),
        gaps,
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

/// Reads numbers from 1, ranges such as `1-8`, and names, with spaces or commas between them.
/// Nothing, or `all`, stands for every channel that is not auxiliary.
pub fn channel_indices(channels: &[ChannelInfo], wanted: &str) -> Result<Vec<usize>> {
    let wanted = wanted
        .replace(['\u{2013}', '\u{2014}', '\u{2212}'], "-")
        .replace(" - ", "-");
    let words: Vec<&str> = wanted
        .split([',', ';'])
        .flat_map(str::split_whitespace)
        .collect();
    if words.is_empty()
        || (wanted.trim().eq_ignore_ascii_case("all") && find_channel(channels, "all").is_none())
    {
        return Ok((0..channels.len())
            .filter(|&index| !channels[index].auxiliary)
            .collect());
    }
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
        match numbers(word) {
            Some((first, last)) if 1 <= first && first <= last && last <= channels.len() => {
                indices.extend(first - 1..last)
            }
            _ => {
                return Err(no_such(
                    "channel",
                    word,
                    channels.iter().map(|channel| channel.name.as_str()),
                ));
            }
        }
        rest = after;
    }
    match (1..indices.len()).find(|&at| indices[..at].contains(&indices[at])) {
        Some(at) => Err(Error::input(format!(
            "Channel {} is chosen twice. Name it once.",
            channels[indices[at]].name
        ))),
        None => Ok(indices),
    }
}

/// The channel whose name takes up the most of the first words, as names may have spaces in them.
fn longest_name(channels: &[ChannelInfo], words: &[&str]) -> Option<(usize, usize)> {
    const MOST_WORDS: usize = 10;
    (1..=words.len().min(MOST_WORDS)).rev().find_map(|length| {
        let name = words[..length].join(" ");
        let is_meant = |channel: &ChannelInfo| {
            let own = channel.name.replace(" - ", "-").replace([',', ';'], " ");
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
    const MOST_LISTED: usize = 24;
    let count = names.len();
    let listed: Vec<&str> = names
        .filter(|name| !name.is_empty())
        .take(MOST_LISTED)
        .collect();
    let more = if count > MOST_LISTED { ", ..." } else { "" };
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
    use gripwork_signal::Unit;

    fn indices(wanted: &str) -> Result<Vec<usize>> {
        let mut channels = ["C3..", "Biceps", "Biceps left", "Acc"]
            .map(|name| ChannelInfo::new(name, Unit::default()));
        channels[3].auxiliary = true;
        channel_indices(&channels, wanted)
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
