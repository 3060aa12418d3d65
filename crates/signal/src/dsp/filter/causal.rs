//! Running a filter forwards in time, on eight channels at once.

use multiversion::multiversion;

use super::design::{Biquad, FilterDesign};
use crate::dsp::lanes::Lanes;

pub(super) const GROUP_CHANNELS: usize = 8;
/// Few enough to stay in the fastest cache between sections.
pub(super) const CHUNK_FRAMES: usize = 128;

pub(super) type Frame<const N: usize = GROUP_CHANNELS> = Lanes<f64, N>;
pub(super) const SILENCE: Frame = Frame::splat(0.0);

/// A filter on a stream. It starts in the steady state of the first frame.
#[derive(Clone, Debug)]
pub struct CausalFilter {
    design: FilterDesign,
    channel_count: usize,
    groups: Vec<GroupState>,
    chunk: Vec<Frame>,
}

impl CausalFilter {
    pub fn new(design: &FilterDesign, channel_count: usize) -> Self {
        Self {
            design: design.clone(),
            channel_count: channel_count.max(1),
            groups: vec![GroupState::new(design); channel_count.div_ceil(GROUP_CHANNELS)],
            chunk: vec![SILENCE; CHUNK_FRAMES],
        }
    }

    /// Filters the next interleaved frames in place.
    pub fn process(&mut self, frames: &mut [f32]) {
        let width = self.channel_count;
        for frames in frames.chunks_mut(CHUNK_FRAMES * width) {
            let chunk = &mut self.chunk[..frames.len() / width];
            for (group, state) in self.groups.iter_mut().enumerate() {
                let first = group * GROUP_CHANNELS;
                for (wide, frame) in chunk.iter_mut().zip(frames.chunks_exact(width)) {
                    *wide = SILENCE;
                    for (lane, value) in wide.0.iter_mut().zip(&frame[first..]) {
                        *lane = f64::from(*value);
                    }
                }
                advance(&self.design, state, chunk);
                for (wide, frame) in chunk.iter().zip(frames.chunks_exact_mut(width)) {
                    for (lane, value) in wide.0.iter().zip(&mut frame[first..]) {
                        *value = *lane as f32;
                    }
                }
            }
        }
    }
}

/// A [`CausalFilter`] for stretches that have a row for each channel. It gives the same bits.
#[derive(Clone, Debug)]
pub struct RowFilter {
    design: FilterDesign,
    groups: Vec<GroupState>,
    /// For a last group of so few channels, which takes half the work.
    half_group: GroupState<{ GROUP_CHANNELS / 2 }>,
}

impl RowFilter {
    pub fn new(design: &FilterDesign) -> Self {
        Self {
            design: design.clone(),
            groups: Vec::new(),
            half_group: GroupState::new(design),
        }
    }

    /// Filters the next stretch in place.
    pub fn process(&mut self, rows: &mut [Vec<f32>]) {
        let count = rows.len().div_ceil(GROUP_CHANNELS);
        (self.groups).resize_with(count, || GroupState::new(&self.design));
        for (group, state) in rows.chunks_mut(GROUP_CHANNELS).zip(&mut self.groups) {
            if group.len() <= GROUP_CHANNELS / 2 {
                filter_group(&self.design, &mut self.half_group, group);
            } else {
                filter_group(&self.design, state, group);
            }
        }
    }
}

impl FilterDesign {
    /// Filters whole channels of one length in place.
    pub fn apply_causal(&self, channels: &mut [Vec<f32>]) {
        RowFilter::new(self).process(channels);
    }
}

fn filter_group<const N: usize>(
    design: &FilterDesign,
    state: &mut GroupState<N>,
    group: &mut [Vec<f32>],
) {
    let mut chunk = [Frame::<N>::splat(0.0); CHUNK_FRAMES];
    let length = group.iter().map(Vec::len).min().unwrap_or(0);
    for start in (0..length).step_by(CHUNK_FRAMES) {
        let chunk = &mut chunk[..CHUNK_FRAMES.min(length - start)];
        gather(group, start, chunk);
        advance(design, state, chunk);
        scatter(chunk, start, group);
    }
}

/// Fills `frames` from `start` on, one lane a channel.
pub(super) fn gather<const N: usize>(group: &[Vec<f32>], start: usize, frames: &mut [Frame<N>]) {
    if group.len() < N {
        frames.fill(Frame::splat(0.0));
    }
    for (lane, channel) in (0..N).zip(group) {
        for (frame, value) in frames.iter_mut().zip(&channel[start..]) {
            frame.0[lane] = f64::from(*value);
        }
    }
}

pub(super) fn scatter<const N: usize>(frames: &[Frame<N>], start: usize, group: &mut [Vec<f32>]) {
    for (lane, channel) in (0..N).zip(group) {
        for (frame, value) in frames.iter().zip(&mut channel[start..]) {
            *value = frame.0[lane] as f32;
        }
    }
}

/// What a filter remembers of up to `N` channels.
///
/// The filter sees the input less its first frame, whose steady response is added back. That
/// equals starting in the steady state, and leaves a flat channel exactly flat.
#[derive(Clone, Debug)]
pub(super) struct GroupState<const N: usize = GROUP_CHANNELS> {
    first_frame: Option<Frame<N>>,
    gain_at_0_hz: f64,
    /// Transposed direct form II: two values a section.
    delays: Vec<[Frame<N>; 2]>,
    /// The latest inputs of the FIR filter, oldest first.
    history: Vec<Frame<N>>,
}

impl<const N: usize> GroupState<N> {
    pub(super) fn new(design: &FilterDesign) -> Self {
        Self {
            first_frame: None,
            gain_at_0_hz: design.gain_at_0_hz(),
            delays: vec![[Frame::splat(0.0); 2]; design.sections.len()],
            history: vec![Frame::splat(0.0); design.taps.len().saturating_sub(1)],
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn advance<const N: usize>(
    design: &FilterDesign,
    state: &mut GroupState<N>,
    frames: &mut [Frame<N>],
) {
    let passes_everything = design.sections.is_empty() && design.taps.is_empty();
    if frames.is_empty() || passes_everything {
        return;
    }
    let offset = *state.first_frame.get_or_insert(frames[0]);
    for frame in frames.iter_mut() {
        *frame = *frame - offset;
    }
    // The delays of two sections fit in registers, and one works while the other waits.
    let (pairs, last) = design.sections.as_chunks::<2>();
    let (pair_delays, last_delays) = state.delays.as_chunks_mut::<2>();
    for ([first, second], delays) in pairs.iter().zip(pair_delays) {
        let [mut of_first, mut of_second] = *delays;
        for frame in frames.iter_mut() {
            *frame = step(second, &mut of_second, step(first, &mut of_first, *frame));
        }
        *delays = [of_first, of_second];
    }
    if let ([section], [delays]) = (last, last_delays) {
        let mut held = *delays;
        for frame in frames.iter_mut() {
            *frame = step(section, &mut held, *frame);
        }
        *delays = held;
    }
    if !design.taps.is_empty() {
        convolve(&design.taps, &mut state.history, frames);
    }
    let steady = offset * state.gain_at_0_hz;
    for frame in frames {
        *frame += steady;
    }
}

#[inline(always)]
fn step<const N: usize>(
    section: &Biquad,
    [near, far]: &mut [Frame<N>; 2],
    input: Frame<N>,
) -> Frame<N> {
    let output = input * section.b[0] + *near;
    *near = input * section.b[1] + *far - output * section.a[0];
    *far = input * section.b[2] - output * section.a[1];
    output
}

#[inline(always)]
fn convolve<const N: usize>(taps: &[f64], history: &mut Vec<Frame<N>>, frames: &mut [Frame<N>]) {
    history.extend_from_slice(frames);
    for (frame, inputs) in frames.iter_mut().zip(history.windows(taps.len())) {
        let mut sum = Frame::splat(0.0);
        for (input, tap) in inputs.iter().rev().zip(taps) {
            sum += *input * *tap;
        }
        *frame = sum;
    }
    history.drain(..frames.len());
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::dsp::FilterSpec;
    use gripwork_testing::seeded;
    use gripwork_testing::signals::{interleave, noise};

    #[test]
    fn an_electrode_offset_makes_no_transient() {
        let mut channels = [vec![40_000.0; 50]];
        let design = FilterDesign::new(&[FilterSpec::band(20.0, 450.0)], 1000.0).unwrap();
        design.apply_causal(&mut channels);
        assert_eq!(channels, [vec![0.0; 50]]);
    }

    proptest! {
        #![proptest_config(seeded(12))]
        #[test]
        fn blocks_of_any_size_give_the_offline_bits(width in 1..11usize, block in 1..300usize) {
            let fir = FilterSpec::Fir { low_hz: 7.0, high_hz: 13.0, length_s: 0.1 };
            let design = FilterDesign::new(&[FilterSpec::band(1.0, 40.0), fir], 250.0).unwrap();
            let mut channels: Vec<_> = (0..width).map(|seed| noise(seed as u64, 400)).collect();
            let mut frames = interleave(&channels);
            let mut filter = CausalFilter::new(&design, width);
            frames.chunks_mut(block * width).for_each(|block| filter.process(block));
            design.apply_causal(&mut channels);
            prop_assert_eq!(frames, interleave(&channels));
        }
    }
}
