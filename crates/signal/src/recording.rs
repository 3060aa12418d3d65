//! Signals held in memory: as a file has them, and at one rate for processing.

use serde::{Deserialize, Serialize};

use super::{ChannelInfo, Gap, Modality};

/// Everything that was read from a file. Its channels may differ in rate and length.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recording {
    /// Signal channels first, then auxiliary ones, each in the file's order.
    pub channels: Vec<Channel>,
    /// In order of onset.
    pub events: Vec<Event>,
    /// Counted in samples of the first channel.
    pub gaps: Vec<Gap>,
    pub warnings: Vec<String>,
    /// Where the file or its channel names tell.
    pub modality: Option<Modality>,
    pub simulated: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    pub info: ChannelInfo,
    pub rate_hz: f64,
    /// Raw values in `info.unit`, always finite.
    pub samples: Vec<f32>,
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
}

impl Signal {
    /// The number of samples in each channel.
    pub fn sample_count(&self) -> usize {
        self.samples.first().map_or(0, Vec::len)
    }

    pub fn duration_s(&self) -> f64 {
        self.sample_count() as f64 / self.rate_hz
    }
}
