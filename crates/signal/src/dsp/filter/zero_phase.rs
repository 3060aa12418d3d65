//! Running a filter forwards and then backwards, which delays nothing but cannot be done live.

use super::FilterDesign;
use super::causal::{CHUNK_FRAMES, GROUP_CHANNELS, GroupState, SILENCE, advance, gather, scatter};

impl FilterDesign {
    /// The memory that [`Self::apply_zero_phase`] takes, in channels of the length that it is given.
    pub const ZERO_PHASE_SCRATCH_ROWS: usize = GROUP_CHANNELS * size_of::<f64>() / size_of::<f32>();

    /// Filters whole channels of one length in place, treating the ends as SciPy's `sosfiltfilt`.
    pub fn apply_zero_phase(&self, channels: &mut [Vec<f32>]) {
        for group in channels.chunks_mut(GROUP_CHANNELS) {
            let length = group.iter().map(Vec::len).min().unwrap_or(0);
            if length == 0 {
                continue;
            }
            let padding = (3 * (self.order() + 1)).min(length - 1);
            let (first, last) = (padding, padding + length - 1);
            let mut frames = vec![SILENCE; length + 2 * padding];
            gather(group, 0, &mut frames[first..=last]);
            // Mirrored through the end points, so that value and slope carry on.
            for distance in 1..=padding {
                frames[first - distance] = frames[first] * 2.0 - frames[first + distance];
                frames[last + distance] = frames[last] * 2.0 - frames[last - distance];
            }
            for _direction in 0..2 {
                let mut state = GroupState::new(self);
                for chunk in frames.chunks_mut(CHUNK_FRAMES) {
                    advance(self, &mut state, chunk);
                }
                frames.reverse();
            }
            scatter(&frames[first..=last], 0, group);
        }
    }

    fn order(&self) -> usize {
        let second_order = self.sections.iter().filter(|section| section.a[1] != 0.0);
        self.sections.len() + second_order.count() + self.taps.len().saturating_sub(1)
    }
}
