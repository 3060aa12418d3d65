//! Signals as they arrive from a source.

use std::time::Instant;

use super::{ChannelInfo, Modality};

/// What a live source delivers.
#[derive(Clone, Debug, PartialEq)]
pub struct StreamInfo {
    /// For people, such as "Cyton with Daisy".
    pub device: String,
    pub rate_hz: f64,
    /// Signal channels first, then auxiliary ones.
    pub channels: Vec<ChannelInfo>,
    /// The amplifier gain of each signal channel. Empty where the source has none.
    pub gains: Vec<f64>,
    pub modality: Modality,
    pub simulated: bool,
}

/// Consecutive samples of all channels. Each block of a stream starts where the last one ended.
#[derive(Clone, Debug)]
pub struct Block {
    /// The position of the first frame in the stream.
    pub first_sample: u64,
    pub channel_count: usize,
    /// Frame after frame, each with one value a channel.
    pub values: Vec<f32>,
    /// The whole block stands in for lost samples, and repeats the last frame before them.
    pub is_gap: bool,
    /// In a replay, another epoch or block of the file begins here.
    pub follows_join: bool,
    /// When the last frame reached this computer.
    pub arrived: Instant,
}

impl Block {
    pub fn frames(&self) -> std::slice::ChunksExact<'_, f32> {
        self.values.chunks_exact(self.channel_count.max(1))
    }

    /// The position just after the last frame.
    pub fn end_sample(&self) -> u64 {
        self.first_sample + self.frames().len() as u64
    }
}
