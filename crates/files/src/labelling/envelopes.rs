//! The envelope of each body channel, and its level at rest.

use std::ops::Range;

use rayon::prelude::*;

use super::rectified::{Bins, Rectified};
use super::{Span, Traces, overlaps};
use crate::store::{Label, Status};
use gripwork_signal::base::Result;
use gripwork_signal::dsp::{self, EnvelopeSpec, Extent, Pyramid, Smoother};

const MIRRORED_S: f64 = 1.0;

/// One value stands for a bin of one or more samples. Spans are still counted in samples.
#[derive(Debug)]
pub struct Envelopes {
    pub bin_rate_hz: f64,
    samples_per_bin: u64,
    sample_count: u64,
    pyramids: Vec<Pyramid>,
    /// Of each channel, values from its quiet stretches.
    quiet: Vec<Vec<f32>>,
    rest_levels: Vec<f32>,
}

impl Envelopes {
    /// Smooths the `measure` of amplitude, without delay.
    pub(super) fn new(
        traces: &Traces,
        rectified: &Rectified,
        measure: fn(&Bins) -> &Vec<f32>,
        smoother: Smoother,
    ) -> Result<Self> {
        let samples_per_bin = rectified.samples_per_bin;
        let bin_rate_hz = traces.rate_hz / samples_per_bin as f64;
        let smoother = match smoother {
            Smoother::LowPass { cutoff_hz } => Smoother::LowPass {
                cutoff_hz: cutoff_hz.min(dsp::highest_edge_hz(bin_rate_hz)),
            },
            average => average,
        };
        let spec = EnvelopeSpec {
            band_hz: None,
            smoother,
        };
        // A zero-phase filter pins each end to its last value, which here is one noisy sample.
        // Mirrored margins keep a burst that runs into an end from seeming to stop there.
        let bin_count = measure(&rectified.channels[0]).len();
        let margin = ((MIRRORED_S * bin_rate_hz) as usize).min(bin_count);
        let mut channels: Vec<Vec<f32>> = (rectified.channels.par_iter())
            .map(|bins| mirrored(measure(bins), margin))
            .collect();
        let share = channels.len().div_ceil(rayon::current_num_threads());
        (channels.par_chunks_mut(share)).try_for_each(|part| spec.apply(bin_rate_hz, part))?;
        let pyramid = |mut values: Vec<f32>| {
            values.truncate(margin + bin_count);
            values.drain(..margin);
            Pyramid::new(values)
        };
        let mut envelopes = Self {
            bin_rate_hz,
            samples_per_bin,
            sample_count: traces.sample_count(),
            pyramids: channels.into_par_iter().map(pyramid).collect(),
            quiet: Vec::new(),
            rest_levels: Vec::new(),
        };
        envelopes.quiet = (0..envelopes.channel_count())
            .into_par_iter()
            .map(|channel| envelopes.quiet_values(traces, envelopes.whole(channel)))
            .collect();
        let level = |quiet: &Vec<f32>| dsp::mean(quiet) as f32;
        envelopes.rest_levels = envelopes.quiet.iter().map(level).collect();
        Ok(envelopes)
    }

    pub fn channel_count(&self) -> usize {
        self.pyramids.len()
    }

    pub fn whole(&self, channel: usize) -> &[f32] {
        self.pyramids[channel].samples()
    }

    pub fn values(&self, channel: usize, span: &Span) -> &[f32] {
        &self.whole(channel)[self.bins(span)]
    }

    pub fn mean(&self, channel: usize, span: &Span) -> f32 {
        dsp::mean(self.values(channel, span)) as f32
    }

    pub fn extent(&self, channel: usize, span: &Span) -> Option<Extent> {
        self.pyramids[channel].extent(self.bins(span))
    }

    pub fn peak(&self, channel: usize, span: &Span) -> f32 {
        self.extent(channel, span).map_or(0.0, |extent| extent.max)
    }

    /// What to draw for `span`. See [`Pyramid::rough_extent`].
    pub fn rough_peak(&self, channel: usize, span: &Span) -> f32 {
        let extent = self.pyramids[channel].rough_extent(self.bins(span));
        extent.map_or(0.0, |extent| extent.max)
    }

    /// Values that a channel takes while its muscle is relaxed.
    pub fn quiet(&self, channel: usize) -> &[f32] {
        &self.quiet[channel]
    }

    pub fn rest_level(&self, channel: usize) -> f32 {
        self.rest_levels[channel]
    }

    /// The highest mean over one second of `span`, or over all of a shorter one.
    pub fn strongest_second(&self, channel: usize, span: &Span) -> f32 {
        let values = self.values(channel, span);
        let bins = (self.bin_rate_hz as usize).clamp(1, values.len().max(1));
        let means = values.windows(bins).step_by(bins.div_ceil(20));
        means.map(dsp::mean).fold(0.0, f64::max) as f32
    }

    /// Each channel's 100% MVC: its highest `level` in the labels of maximum contraction, if any.
    pub fn maximum_contraction(
        &self,
        labels: &[Label],
        level: impl Fn(usize, &Label) -> f32,
    ) -> Option<Vec<f32>> {
        let is_maximum = |label: &&Label| label.status == Status::Calibration && !label.is_marker();
        let highest = |channel| {
            let maximums = labels.iter().filter(is_maximum);
            maximums.map(|it| level(channel, it)).reduce(f32::max)
        };
        (0..self.channel_count()).map(highest).collect()
    }

    /// The bins that hold any recorded part of `span`.
    pub(super) fn bins(&self, span: &Span) -> Range<usize> {
        let end = span
            .end
            .min(self.sample_count)
            .div_ceil(self.samples_per_bin);
        (span.start / self.samples_per_bin).min(end) as usize..end as usize
    }

    /// The samples in `bins`, which are counted from the start of `within`, and clipped to it.
    pub(super) fn span_of(&self, bins: &Range<usize>, within: &Span) -> Span {
        let first_bin = self.bins(within).start;
        let sample = |bin: usize| {
            let sample = (first_bin + bin) as u64 * self.samples_per_bin;
            let end = within.end.min(self.sample_count);
            sample.max(within.start).min(end)
        };
        sample(bins.start)..sample(bins.end)
    }

    /// Takes the blocks of `envelope` that come near its quietest ones.
    ///
    /// Rest labels would not do: activity runs on into them, and many recordings have none.
    pub(super) fn quiet_values(&self, traces: &Traces, envelope: &[f32]) -> Vec<f32> {
        const BLOCK_S: f64 = 0.5;
        const MIN_BLOCKS: usize = 10;
        /// The block at this rank, from 0 for the quietest to 1, is taken to be rest...
        const RESTING_RANK: f64 = 0.15;
        /// ...and so is any block up to this many times as active.
        const TOLERANCE: f64 = 1.5;
        const MAX_VALUES: usize = 20_000;

        let block_bins = (BLOCK_S * self.bin_rate_hz) as usize;
        let block_bins = block_bins.min(envelope.len() / MIN_BLOCKS).max(1);
        let block_samples = block_bins as u64 * self.samples_per_bin;
        // Lost samples are quieter than any muscle.
        let long_gaps: Vec<Span> = (traces.gaps.iter())
            .filter(|gap| gap.samples > block_samples / 10)
            .map(|gap| gap.range())
            .collect();
        let is_whole = |index: u64| {
            let span = index * block_samples..(index + 1) * block_samples;
            !long_gaps.iter().any(|gap| overlaps(gap, &span))
        };
        let mut blocks: Vec<(f64, &[f32])> = (envelope.chunks(block_bins).zip(0..))
            .filter(|&(_, index)| is_whole(index))
            .map(|(block, _)| (dsp::mean(block), block))
            .collect();
        blocks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let resting = blocks.get((RESTING_RANK * blocks.len() as f64) as usize);
        let limit = resting.map_or(0.0, |(level, _)| TOLERANCE * level);
        blocks.retain(|(level, _)| *level <= limit);
        let stride = (blocks.len() * block_bins).div_ceil(MAX_VALUES).max(1);
        let values = blocks.iter().flat_map(|(_, block)| block.iter().copied());
        values.step_by(stride).collect()
    }
}

fn mirrored(values: &[f32], margin: usize) -> Vec<f32> {
    let before = values[..margin].iter().rev();
    let after = values.iter().rev().take(margin);
    before.chain(values).chain(after).copied().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::AnalysisSettings;
    use crate::labelling::testing::{analyse, recording, traces};
    use gripwork_signal::Gap;
    use gripwork_signal::base::Progress;

    /// The worst difference from the envelope of the whole channel, as a share of its peak.
    fn error_with_bins_of(samples_per_bin: u64, smoother: Smoother, rms: bool) -> f32 {
        // Long enough to be filtered in two pieces, which meet inside the burst.
        let traces = traces(2000.0, 20.0, &[&[(15.0, 18.0)]]);
        let (settings, progress) = (AnalysisSettings::suited_to(&traces), Progress::default());
        let rectified = Rectified::binned(&traces, &settings, samples_per_bin, &progress).unwrap();
        let measure: fn(&Bins) -> &Vec<f32> = match rms {
            true => |bins| &bins.rms,
            false => |bins| &bins.mean,
        };
        let envelopes = Envelopes::new(&traces, &rectified, measure, smoother).unwrap();
        let mut exact = [traces.samples(0, 0..u64::MAX).to_vec()];
        let spec = EnvelopeSpec {
            smoother,
            ..EnvelopeSpec::default()
        };
        spec.apply(2000.0, &mut exact).unwrap();
        let centres = exact[0].iter().skip(samples_per_bin as usize / 2);
        let pairs = (centres.step_by(samples_per_bin as usize)).zip(envelopes.whole(0));
        let errors: Vec<f32> = pairs.map(|(a, b)| (a - b).abs()).collect();
        // The ends differ on purpose.
        let worst = Extent::of(&errors[errors.len() / 20..errors.len() * 19 / 20]).max;
        worst / Extent::of(&exact[0]).max
    }

    #[test]
    fn a_jump_of_the_offset_at_a_join_is_no_burst() {
        let peak_with = |joins: Vec<u64>| {
            let mut joined = recording(1000.0, 4.0, &[&[]]);
            (joined.channels[0].samples[2000..].iter_mut()).for_each(|value| *value += 1e4);
            joined.joins = joins;
            let analysis = analyse(&Traces::new(joined).unwrap(), &[]);
            Extent::of(analysis.amplitude.whole(0)).max
        };
        assert!(peak_with(vec![2000]) < 10.0 && peak_with(Vec::new()) > 100.0);
    }

    #[test]
    fn pieces_join_to_the_envelope_of_the_whole() {
        assert!(error_with_bins_of(1, Smoother::LowPass { cutoff_hz: 6.0 }, false) < 1e-4);
    }

    #[test]
    fn the_bins_of_a_long_recording_change_its_envelope_little() {
        assert!(error_with_bins_of(20, Smoother::LowPass { cutoff_hz: 6.0 }, false) < 0.02);
        assert!(error_with_bins_of(20, Smoother::MovingRms { length_ms: 110.0 }, true) < 0.02);
    }

    #[test]
    fn bursts_that_run_into_the_ends_have_no_marks_there() {
        let analysis = analyse(&traces(1000.0, 5.0, &[&[(0.0, 1.0), (4.0, 5.0)]]), &[]);
        let found = &analysis.activity[0];
        assert_eq!((found.onsets.len(), found.offsets.len()), (1, 1));
    }

    #[test]
    fn neither_bursts_nor_lost_samples_count_as_rest() {
        let quiet = analyse(&traces(500.0, 20.0, &[&[]]), &[]);
        let mut busy = recording(500.0, 20.0, &[&[(1.0, 10.0)]]);
        busy.channels[0].samples[7500..].fill(0.0);
        busy.gaps.push(Gap {
            start_sample: 7500,
            samples: 2500,
        });
        let busy = analyse(&Traces::new(busy).unwrap(), &[]);
        let ratio = busy.amplitude.rest_level(0) / quiet.amplitude.rest_level(0);
        assert!((0.9..1.1).contains(&ratio), "{ratio}");
    }
}
