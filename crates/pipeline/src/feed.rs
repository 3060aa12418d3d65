//! The front of every decoder: from a source's frames to filtered windows at the model's rate.

use std::ops::Range;

use crate::chain::ChainStream;
use crate::channels::Adapter;
use crate::windows::Gaps;
use crate::{Chain, Grid};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::Resampler;
use gripwork_signal::{Block, ChannelInfo, SignalReader};

/// A long push is worked off in pieces of this many frames, which bounds the buffers.
const PIECE_FRAMES: usize = 4096;

pub(crate) struct Feed {
    pub chain: Chain,
    pub grid: Grid,
    adapter: Adapter,
    source_width: usize,
    /// Samples at the model's rate for each of the source's.
    rate_ratio: f64,
    frames_received: u64,
    /// The latest frame, in the model's channels and units.
    latest: Vec<f32>,
    resampler: Option<Resampler>,
    unused_resampler: Option<Resampler>,
    stream: ChainStream,
    /// The position of the first sample that `stream` still holds. It and those below count at the model's rate.
    pub held_from: usize,
    /// Where the filters last started afresh.
    pub part_start: usize,
    next_window: usize,
    gaps: Gaps,
}

/// Something that is made of each window of a [`Feed`], whatever the size of the blocks.
pub(crate) trait WindowReader {
    type Outcome;

    fn feed(&mut self) -> &mut Feed;

    /// `spans` are the places of the next windows in [`Feed::rows`].
    fn read(&mut self, spans: &[Range<usize>], outcomes: &mut Vec<Self::Outcome>);

    /// A frame with a value that is not finite counts as lost.
    fn read_frames(&mut self, frames: &[f32]) -> Vec<Self::Outcome> {
        let mut outcomes = Vec::new();
        for piece in frames.chunks(PIECE_FRAMES * self.feed().source_width) {
            let feed = self.feed();
            let adapted = feed.adapt(piece);
            feed.stream.push(&feed.chain, &adapted);
            let spans = feed.complete_windows();
            if !spans.is_empty() {
                self.read(&spans, &mut outcomes);
            }
            self.feed().forget_used_samples();
        }
        outcomes
    }

    fn read_block(&mut self, block: &Block) -> Vec<Self::Outcome> {
        if block.follows_join {
            self.feed().start_afresh();
        }
        if block.is_gap {
            self.feed().lose_next(block.frames().len() as u64);
        }
        self.read_frames(&block.values)
    }

    /// Takes a whole recording, which must have the stream's channels and the model's rate.
    /// It begins a stage of `progress`.
    fn read_signal(
        &mut self,
        signal: &SignalReader,
        progress: &Progress,
    ) -> Result<Vec<Self::Outcome>> {
        progress.begin("Replaying", signal.sample_count);
        let mut outcomes = Vec::new();
        signal.stream(|block| {
            outcomes.extend(self.read_block(block));
            progress.advance(block.frames().len())
        })?;
        Ok(outcomes)
    }
}

impl Feed {
    /// For a stream of `channels` at `rate_hz`. Fails if the chain's input is not among them.
    pub fn new(chain: Chain, grid: Grid, channels: &[ChannelInfo], rate_hz: f64) -> Result<Self> {
        let input = &chain.input;
        let adapter = Adapter::new(input, chain.is_subset, channels, rate_hz)?;
        let resampler = |to_hz| Resampler::new(rate_hz, to_hz, input.channels.len());
        let resampler = adapter.resample_to_hz.map(resampler).transpose()?;
        Ok(Self {
            source_width: channels.len(),
            rate_ratio: adapter.resample_to_hz.map_or(1.0, |to_hz| to_hz / rate_hz),
            frames_received: 0,
            latest: vec![0.0; input.channels.len()],
            unused_resampler: resampler.clone(),
            resampler,
            stream: ChainStream::new(&chain),
            held_from: 0,
            part_start: 0,
            next_window: 0,
            gaps: Gaps::default(),
            chain,
            grid,
            adapter,
        })
    }

    /// The latest filtered samples, from [`Self::held_from`] on.
    pub fn rows(&self) -> Vec<&[f32]> {
        self.stream.rows.iter().map(Vec::as_slice).collect()
    }

    pub fn notices(&self) -> &[String] {
        &self.adapter.notices
    }

    pub fn source_channels(&self) -> Vec<usize> {
        let picks = self.adapter.picks.iter();
        picks.map(|&(position, _)| position).collect()
    }

    pub fn window_s(&self) -> f64 {
        self.grid.length as f64 / self.chain.input.rate_hz
    }

    pub fn step_s(&self) -> f64 {
        self.grid.step as f64 / self.chain.input.rate_hz
    }

    pub fn at_source_rate(&self, sample: usize) -> u64 {
        (sample as f64 / self.rate_ratio).round() as u64
    }

    fn at_model_rate(&self, frames: u64) -> usize {
        (frames as f64 * self.rate_ratio).round() as usize
    }

    /// Filters and windows start afresh at a join, as in training.
    fn start_afresh(&mut self) {
        let start = self.at_model_rate(self.frames_received);
        self.stream = ChainStream::new(&self.chain);
        self.resampler.clone_from(&self.unused_resampler);
        (self.held_from, self.next_window, self.part_start) = (start, start, start);
    }

    fn lose_next(&mut self, frames: u64) {
        let [start, end] =
            [0, frames].map(|offset| self.at_model_rate(self.frames_received + offset));
        self.gaps.add(start..end);
    }

    fn adapt(&mut self, frames: &[f32]) -> Vec<f32> {
        let mut picked = Vec::with_capacity(frames.len());
        for frame in frames.chunks_exact(self.source_width) {
            let mut is_lost = false;
            for (latest, &(position, factor)) in self.latest.iter_mut().zip(&self.adapter.picks) {
                // One NaN would stay in the filters for good.
                let value = frame[position] * factor;
                if value.is_finite() {
                    *latest = value;
                } else {
                    is_lost = true;
                }
            }
            if is_lost {
                self.lose_next(1);
            }
            picked.extend_from_slice(&self.latest);
            self.frames_received += 1;
        }
        let Some(resampler) = &mut self.resampler else {
            return picked;
        };
        let mut resampled = Vec::new();
        resampler.push(&picked, &mut resampled);
        resampled
    }

    /// The places of the completed windows in the rows of `stream`.
    fn complete_windows(&mut self) -> Vec<Range<usize>> {
        let mut spans = Vec::new();
        for window in self
            .grid
            .windows(self.next_window..self.held_from + self.held_count())
        {
            let is_spoilt = self.gaps.spoil(&window);
            // A gap that is still short may go on, so the window waits for its end.
            if !is_spoilt
                && self
                    .gaps
                    .last_spans(window.end - 1, self.at_model_rate(self.frames_received))
            {
                break;
            }
            self.next_window = window.start + self.grid.step;
            if !is_spoilt {
                spans.push(window.start - self.held_from..window.end - self.held_from);
            }
        }
        spans
    }

    fn held_count(&self) -> usize {
        self.stream.rows.first().map_or(0, Vec::len)
    }

    fn forget_used_samples(&mut self) {
        let used = (self.next_window - self.held_from).min(self.held_count());
        for row in &mut self.stream.rows {
            row.drain(..used);
        }
        self.held_from += used;
        self.gaps.forget_before(self.held_from);
    }
}
