//! The slow half of an envelope: filtering and rectifying every sample.
//!
//! A long recording is averaged into bins on the way. Smoothing and thresholds then work on a
//! few million values however long it is, and can follow a slider.

use rayon::prelude::*;

use super::{AnalysisSettings, Span, Traces};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::{FilterDesign, FilterSpec, teager_kaiser};
use gripwork_signal::parts_between;

/// Up to this many values in all channels together, a bin is one sample.
const VALUE_BUDGET: u64 = 4_000_000;
/// Bins of 10 ms still resolve the shortest smoothing.
const MIN_BIN_RATE_HZ: f64 = 100.0;
/// For hours of signal the bins grow further, to keep to this many values or to this rate.
const MAX_VALUES: u64 = 6_000_000;
const LEAST_BIN_RATE_HZ: f64 = 20.0;
/// Filtered at a time by one thread.
const PIECE_SAMPLES: u64 = 1 << 15;
/// Joined at a time, so that the result is never held twice.
const BATCH_PIECES: u64 = 32;

#[derive(Debug)]
pub struct Rectified {
    pub samples_per_bin: u64,
    pub channels: Vec<Bins>,
}

/// Three measures of amplitude in each bin of one channel, all in the channel's unit.
#[derive(Clone, Debug, Default)]
pub struct Bins {
    pub mean: Vec<f32>,
    pub rms: Vec<f32>,
    /// The root of the mean Teager-Kaiser energy.
    pub energy_root: Vec<f32>,
}

impl Rectified {
    pub fn new(traces: &Traces, settings: &AnalysisSettings, progress: &Progress) -> Result<Self> {
        let values = traces.sample_count() * traces.body_channel_count() as u64;
        let bin = |budget: u64, rate_hz: f64| {
            values
                .div_ceil(budget)
                .clamp(1, ((traces.rate_hz / rate_hz) as u64).max(1))
        };
        let samples_per_bin =
            bin(VALUE_BUDGET, MIN_BIN_RATE_HZ).max(bin(MAX_VALUES, LEAST_BIN_RATE_HZ));
        // Three measures as they grow, and the envelopes that are made from them.
        const BYTES_PER_BIN: u64 = 8 * size_of::<f32>() as u64;
        gripwork_signal::limits::check_memory(values / samples_per_bin * BYTES_PER_BIN)?;
        Self::binned(traces, settings, samples_per_bin, progress)
    }

    pub fn binned(
        traces: &Traces,
        settings: &AnalysisSettings,
        samples_per_bin: u64,
        progress: &Progress,
    ) -> Result<Self> {
        let band = (settings.band_hz).map(|[low_hz, high_hz]| FilterSpec::band(low_hz, high_hz));
        let notch = (settings.notch_hz).map(|centre_hz| FilterSpec::Notch { centre_hz });
        let chain: Vec<FilterSpec> = (band.into_iter().chain(notch))
            .filter_map(|filter| filter.lowered_for(traces.rate_hz))
            .collect();
        let filter = FilterDesign::new(&chain, traces.rate_hz)?;
        // Long enough for the ringing at a piece's ends to die away.
        let ringing_s = (settings.band_hz).map_or(0.0, |[low_hz, _]| 8.0 / low_hz);
        let margin = traces.samples_in(ringing_s.max(0.5));

        let piece_samples = PIECE_SAMPLES.next_multiple_of(samples_per_bin);
        let piece_count = traces.sample_count().div_ceil(piece_samples);
        progress.begin("Computing envelopes", piece_count as usize);
        let piece = |index: u64| {
            progress.advance(1)?;
            let span = index * piece_samples..(index + 1) * piece_samples;
            rectify(traces, &filter, span, margin, samples_per_bin)
        };
        let mut channels = vec![Bins::default(); traces.body_channel_count()];
        for first in (0..piece_count).step_by(BATCH_PIECES as usize) {
            let batch = (first..piece_count.min(first + BATCH_PIECES)).into_par_iter();
            for piece in batch.map(piece).collect::<Result<Vec<_>>>()? {
                for (whole, part) in channels.iter_mut().zip(piece) {
                    whole.mean.extend(part.mean);
                    whole.rms.extend(part.rms);
                    whole.energy_root.extend(part.energy_root);
                }
            }
        }
        Ok(Self {
            samples_per_bin,
            channels,
        })
    }
}

fn rectify(
    traces: &Traces,
    filter: &FilterDesign,
    span: Span,
    margin: u64,
    samples_per_bin: u64,
) -> Result<Vec<Bins>> {
    let padded = span.start.saturating_sub(margin)..span.end.saturating_add(margin);
    let mut channels = vec![Vec::new(); traces.body_channel_count()];
    let held = padded.start as usize..padded.end.min(traces.sample_count()) as usize;
    for part in parts_between(&traces.joins, held) {
        let mut rows = traces.body_rows(part.start as u64..part.end as u64)?;
        filter.apply_zero_phase(&mut rows);
        std::iter::zip(&mut channels, rows).for_each(|(channel, row)| channel.extend(row));
    }
    let inner = [span.start, span.end.min(traces.sample_count())];
    let [start, end] = inner.map(|sample| (sample - padded.start) as usize);
    let bin = samples_per_bin as usize;
    let roots = |means: Vec<f32>| means.into_iter().map(f32::sqrt).collect();
    let bins_of = |filtered: &Vec<f32>| Bins {
        mean: bin_means(&filtered[start..end], bin, f32::abs),
        rms: roots(bin_means(&filtered[start..end], bin, |value| value * value)),
        energy_root: roots(bin_means(
            &teager_kaiser(filtered)[start..end],
            bin,
            f32::abs,
        )),
    };
    Ok(channels.iter().map(bins_of).collect())
}

fn bin_means(samples: &[f32], samples_per_bin: usize, of: impl Fn(f32) -> f32) -> Vec<f32> {
    let mean = |bin: &[f32]| bin.iter().map(|&value| of(value)).sum::<f32>() / bin.len() as f32;
    samples.chunks(samples_per_bin).map(mean).collect()
}
