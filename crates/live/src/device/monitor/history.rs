//! The latest stretch of a stream, one array a channel.

use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub struct History {
    /// The position in the stream of the oldest sample.
    pub start: u64,
    pub channels: Vec<Vec<f32>>,
    /// At least this many samples are kept.
    capacity: usize,
}

impl History {
    pub fn new(start: u64, channel_count: usize, capacity: usize) -> Self {
        Self {
            start,
            channels: vec![Vec::new(); channel_count],
            capacity,
        }
    }

    /// An empty history that begins where this one does.
    pub fn companion(&self, channel_count: usize) -> Self {
        Self::new(self.start, channel_count, self.capacity)
    }

    pub fn end(&self) -> u64 {
        self.start + self.channels.first().map_or(0, Vec::len) as u64
    }

    pub fn push(&mut self, frames: &[f32]) {
        let width = self.channels.len();
        // Old samples go in large batches, so that few are ever moved.
        let surplus = ((self.end() - self.start) as usize).saturating_sub(self.capacity);
        let dropped = if surplus > self.capacity / 4 {
            surplus
        } else {
            0
        };
        self.start += dropped as u64;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.drain(..dropped);
            channel.extend(frames.iter().skip(index).step_by(width));
        }
    }

    /// As much of `span` as is held.
    pub fn samples(&self, channel: usize, span: Range<u64>) -> &[f32] {
        let index = |position: u64| (position.clamp(self.start, self.end()) - self.start) as usize;
        &self.channels[channel][index(span.start)..index(span.end)]
    }

    pub fn latest(&self, channel: usize, count: usize) -> &[f32] {
        self.samples(channel, self.end().saturating_sub(count as u64)..self.end())
    }

    /// The first `width` channels from `position` on, interleaved.
    pub fn frames_from(&self, position: u64, width: usize) -> Vec<f32> {
        let frame = |at: u64| {
            self.channels[..width]
                .iter()
                .map(move |channel| channel[(at - self.start) as usize])
        };
        (position..self.end()).flat_map(frame).collect()
    }
}
