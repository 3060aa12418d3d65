//! The features of a continuous model: how strong each channel was in each block of the recent past.
//!
//! Only a mean square for each step is kept, so a long memory costs little.

use std::collections::VecDeque;
use std::ops::Range;

use super::ContinuousRecipe;
use crate::feed::Feed;
use crate::{Chain, Grid};

/// After a longer loss of samples, the past says nothing of the present.
const FORGETTING_GAP_S: f64 = 1.0;

impl ContinuousRecipe {
    /// How many steps back each block reaches. Blocks that round to the same step are one.
    pub fn block_steps(&self, step_s: f64) -> Vec<usize> {
        let steps = |ms: &f64| ((ms / 1000.0 / step_s).round() as usize).max(1);
        let mut reaches: Vec<usize> = self.blocks_ms.iter().map(steps).collect();
        reaches.dedup();
        reaches
    }

    /// Block after block: the channels, and then their differences.
    pub(super) fn feature_names(&self, chain: &Chain, grid: Grid) -> Vec<String> {
        let step_s = grid.step as f64 / chain.input.rate_hz;
        let kinds = &["level", "slope"][..1 + usize::from(self.differences)];
        let (mut names, mut from_ms) = (Vec::new(), 0.0);
        for reach in self.block_steps(step_s) {
            let to_ms = (1000.0 * step_s * reach as f64).round();
            for kind in kinds {
                let channels = chain.montage.channels.iter();
                names.extend(channels.map(|it| format!("{kind}_{from_ms}-{to_ms}ms_{}", it.name)));
            }
            from_ms = to_ms;
        }
        names
    }
}

#[derive(Clone, Debug)]
pub(super) struct History {
    reaches: Vec<usize>,
    has_differences: bool,
    /// Newest first: the mean square of each channel, and then of each channel's differences.
    steps: VecDeque<Vec<f32>>,
    /// The start of the feed's part and the end of the window, when one was last read.
    last: Option<(usize, usize)>,
    /// Each channel's last sample in that window.
    last_samples: Vec<f32>,
}

impl History {
    pub fn new(recipe: &ContinuousRecipe, feed: &Feed) -> Self {
        Self {
            reaches: recipe.block_steps(feed.step_s()),
            has_differences: recipe.differences,
            steps: VecDeque::new(),
            last: None,
            last_samples: Vec::new(),
        }
    }

    pub fn memory_steps(&self) -> usize {
        self.reaches.last().copied().unwrap_or(1)
    }

    /// Takes the window at `span` of `rows`, and says whether the history starts afresh with it.
    pub fn advance(&mut self, feed: &Feed, rows: &[&[f32]], span: &Range<usize>) -> bool {
        let (step, end) = (feed.grid.step, feed.held_from + span.end);
        let last = self.last.replace((feed.part_start, end));
        let longest_stride = span.len() + (FORGETTING_GAP_S * feed.chain.input.rate_hz) as usize;
        let stride = last
            .filter(|&(part, last_end)| part == feed.part_start && end - last_end <= longest_stride)
            .map(|(_, last_end)| end - last_end);
        if stride.is_none() {
            self.steps.clear();
        }
        let new_steps = stride.unwrap_or(usize::MAX).min(span.len()) / step;
        let first = span.end - new_steps * step;
        if stride != Some(step) {
            let before = first.saturating_sub(1).max(span.start);
            self.last_samples = rows.iter().map(|row| row[before]).collect();
        }
        for start in (first..span.end).step_by(step) {
            self.add_step(rows, start..start + step);
        }
        self.steps.truncate(self.memory_steps());
        stride.is_none()
    }

    fn add_step(&mut self, rows: &[&[f32]], span: Range<usize>) {
        let mut squares = vec![0.0; 2 * rows.len()];
        for (channel, (row, last)) in rows.iter().zip(&mut self.last_samples).enumerate() {
            let (mut level, mut slope) = (0.0, 0.0);
            for &sample in &row[span.clone()] {
                let change = sample - std::mem::replace(last, sample);
                level += sample * sample;
                slope += change * change;
            }
            squares[channel] = level / span.len() as f32;
            squares[rows.len() + channel] = slope / span.len() as f32;
        }
        squares.truncate(rows.len() * (1 + usize::from(self.has_differences)));
        self.steps.push_front(squares);
    }

    /// The fourth root of each block's mean square.
    ///
    /// A block from before the start repeats the one after it. Zeros would be unlike any muscle,
    /// and the first outputs would leap.
    pub fn features(&self) -> Vec<f32> {
        let width = self.steps.front().map_or(0, Vec::len);
        let mut features = Vec::with_capacity(width * self.reaches.len());
        let mut from = 0;
        for to in self
            .reaches
            .iter()
            .map(|&reach| reach.min(self.steps.len()))
        {
            if from == to {
                features.extend_from_within(features.len() - width..);
                continue;
            }
            let start = features.len();
            features.resize(start + width, 0.0);
            let block = &mut features[start..];
            for squares in self.steps.range(from..to) {
                block
                    .iter_mut()
                    .zip(squares)
                    .for_each(|(sum, square)| *sum += square);
            }
            for sum in block {
                // `min` also replaces the NaN of a filter that a huge sample has overflowed.
                *sum = (*sum / (to - from) as f32).min(f32::MAX).sqrt().sqrt();
            }
            from = to;
        }
        features
    }
}
