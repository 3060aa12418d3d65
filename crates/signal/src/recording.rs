//! Signals held in memory: as a file has them, and at one rate for processing.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{ChannelInfo, Gap, Modality, Role};

/// Everything that was read from a file. Its channels may differ in rate and length.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recording {
    /// Signal channels first, then auxiliary ones, each in the file's order, unless the file is
    /// wanted as it is stored.
    pub channels: Vec<Channel>,
    /// In order of onset.
    pub events: Vec<Event>,
    /// Counted in samples of the first channel.
    pub gaps: Vec<Gap>,
    /// The samples of the first channel at which a new epoch or block begins, rising and never 0.
    pub joins: Vec<u64>,
    pub warnings: Vec<String>,
    /// Where the file or its channel names tell.
    pub modality: Option<Modality>,
    pub simulated: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub info: ChannelInfo,
    pub rate_hz: f64,
    /// When its first sample was taken, from the first sample of the first channel.
    pub start_s: f64,
    /// Raw values in `info.unit`, always finite.
    pub samples: Vec<f32>,
    pub address: ChannelAddress,
}

/// How a list of channels picks one, other than by its name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChannelAddress {
    /// From 1. Without one, a channel's number is its place in the recording.
    pub number: Option<usize>,
    /// The variable of a MAT or NPZ file that holds the channel, and its column there, from 1.
    pub column: Option<(String, usize)>,
    /// Numbered among the signals, whatever its role. See [`Channel::set_aside`].
    pub keeps_number: bool,
}

impl Channel {
    pub fn new(info: ChannelInfo, rate_hz: f64, samples: Vec<f32>) -> Self {
        Self {
            info,
            rate_hz,
            start_s: 0.0,
            samples,
            address: ChannelAddress::default(),
        }
    }

    /// Makes a signal auxiliary but leaves it numbered among the signals, so that the numbers in
    /// people's commands and trial lists keep their meaning.
    pub fn set_aside(&mut self, role: Role) {
        self.address.keeps_number |= !self.info.is_auxiliary();
        self.info.role = role;
    }

    pub fn is_numbered_as_signal(&self) -> bool {
        self.address.keeps_number || !self.info.is_auxiliary()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Event {
    pub label: String,
    /// From the first sample.
    pub onset_s: f64,
    pub duration_s: f64,
}

/// Channels of one rate and one length: what filters and features work on.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Signal {
    pub rate_hz: f64,
    pub channels: Vec<ChannelInfo>,
    /// `samples[channel][index]`.
    pub samples: Vec<Vec<f32>>,
    pub gaps: Vec<Gap>,
    /// The samples at which a new epoch or block begins, rising and never 0.
    pub joins: Vec<u64>,
}

/// The stretches of `span` between the `joins` that lie inside it. `joins` must rise.
pub fn parts_between(joins: &[u64], span: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let Range { start, end } = span;
    let later = &joins[joins.partition_point(|&join| join <= start as u64)..];
    let inside = later
        .iter()
        .map(|&join| join as usize)
        .take_while(move |&join| join < end);
    let starts = std::iter::once(start).chain(inside.clone());
    starts
        .zip(inside.chain([end]))
        .map(|(start, end)| start..end)
}

impl Signal {
    /// The number of samples in each channel.
    pub fn sample_count(&self) -> usize {
        self.samples.first().map_or(0, Vec::len)
    }

    /// Whether the body channels are envelopes of muscle activity, not raw signals.
    pub fn is_envelope(&self) -> bool {
        let rows = self.channels.iter().zip(&self.samples);
        let body: Vec<_> = (rows.filter(|(channel, _)| !channel.is_auxiliary()))
            .map(|(_, samples)| samples)
            .collect();
        crate::dsp::is_envelope(self.rate_hz, &body)
    }

    pub fn duration_s(&self) -> f64 {
        self.sample_count() as f64 / self.rate_hz
    }
}
