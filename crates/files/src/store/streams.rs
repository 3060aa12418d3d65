//! Auxiliary channels that have a rate, start or length of their own, such as a glove's.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::signal_file;
use gripwork_signal::base::Result;
use gripwork_signal::{Channel, ChannelInfo};

/// Channels that share a file, which is laid out as `signal.eeg` is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stream {
    pub rate_hz: f64,
    /// When its first sample was taken, from the session's first sample.
    pub start_s: f64,
    pub sample_count: u64,
    pub channels: Vec<ChannelInfo>,
}

pub fn file_name(index: usize) -> String {
    format!("stream-{}.f32", index + 1)
}

pub fn is_file_name(name: &str) -> bool {
    let number = (name.strip_prefix("stream-")).and_then(|rest| rest.strip_suffix(".f32"));
    number.is_some_and(|number| number.parse::<usize>().is_ok())
}

/// Neighbours with the same timing make one stream, so that the channels keep their order.
pub fn write(dir: &Path, channels: &[Channel]) -> Result<Vec<Stream>> {
    let timing = |channel: &Channel| (channel.rate_hz, channel.start_s, channel.samples.len());
    let info = |channel: &Channel| match channel.info.clone() {
        info if info.is_auxiliary() => info,
        info => info.into_auxiliary(),
    };
    let groups = channels.chunk_by(|a, b| timing(a) == timing(b));
    let streams = groups.enumerate().map(|(index, group)| {
        let samples: Vec<&Vec<f32>> = group.iter().map(|channel| &channel.samples).collect();
        signal_file::write(&dir.join(file_name(index)), &samples)?;
        let (rate_hz, start_s, sample_count) = timing(&group[0]);
        Ok(Stream {
            rate_hz,
            start_s,
            sample_count: sample_count as u64,
            channels: group.iter().map(info).collect(),
        })
    });
    streams.collect()
}

/// The description of a running or interrupted recording does not yet give its streams' lengths.
pub fn measure(dir: &Path, streams: &mut [Stream]) {
    for (index, stream) in streams.iter_mut().enumerate() {
        let path = dir.join(file_name(index));
        stream.sample_count = signal_file::sample_count(&path, stream.channels.len()).unwrap_or(0);
    }
}

/// One for each stream whose file is missing or of another size, and which [`read`] leaves out.
pub fn warnings(dir: &Path, streams: &[Stream]) -> Vec<String> {
    let damaged = (0..streams.len()).filter(|&index| !is_whole(dir, index, &streams[index]));
    let warning = |index| {
        format!(
            "{} is missing or has the wrong size, so its channels were left out. Use a backup if there is one.",
            file_name(index)
        )
    };
    damaged.map(warning).collect()
}

fn is_whole(dir: &Path, index: usize, stream: &Stream) -> bool {
    let path = dir.join(file_name(index));
    signal_file::sample_count(&path, stream.channels.len()) == Ok(stream.sample_count)
}

/// A lost sample is NaN.
pub fn read(dir: &Path, streams: &[Stream]) -> Result<Vec<Channel>> {
    let mut channels = Vec::new();
    for (index, stream) in streams.iter().enumerate() {
        if !is_whole(dir, index, stream) {
            continue;
        }
        let all: Vec<usize> = (0..stream.channels.len()).collect();
        let path = dir.join(file_name(index));
        let rows = signal_file::read(&path, all.len(), &all, 0..stream.sample_count)?;
        for (info, samples) in stream.channels.iter().zip(rows) {
            channels.push(Channel {
                start_s: stream.start_s,
                ..Channel::new(info.clone(), stream.rate_hz, samples)
            });
        }
    }
    Ok(channels)
}
