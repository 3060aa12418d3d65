//! Filters, references, envelopes, onsets, spectra and resampling.
//!
//! Offline functions take one slice a channel. Streaming ones take interleaved frames, and give
//! the same values however the stream is cut into blocks.

mod effort;
mod envelope;
mod envelope_detector;
mod filter;
mod hum;
pub mod lanes;
mod mains;
mod onset;
mod pyramid;
mod quality;
mod rail;
mod reference;
mod resample;
mod spectrum;
#[cfg(test)]
mod tests;

pub use effort::{EffortTrack, Strictness, muscle_band};
pub use envelope::{EnvelopeFollower, EnvelopeSpec, Smoother};
pub use envelope_detector::{EnvelopeDetector, is_envelope};
pub use filter::{CausalFilter, FilterDesign, FilterSpec, RowFilter, highest_edge_hz};
pub use hum::{HumEnergy, HumMeter};
pub use mains::{MAINS_EXCERPT_S, detect_mains};
pub use onset::{Activity, PEAK_SHARE, RestDetector, is_weak, teager_kaiser};
pub use pyramid::{Extent, Pyramid};
pub use quality::Quality;
pub use rail::{converter_step, railed_share};
pub use reference::{Montage, Reference};
pub use resample::{Resampler, resample, resampled};
pub use spectrum::{Band, EEG_BANDS, Spectrum, Welch, plan_fft};

/// The mean of `samples`, or 0 if there are none.
pub fn mean(samples: &[f32]) -> f64 {
    samples.iter().map(|&value| f64::from(value)).sum::<f64>() / samples.len().max(1) as f64
}

/// The value below which `share` of `values` lie, or 0 if there are none.
pub fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<f32> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else {
        return 0.0;
    };
    let rank = ((share * last as f32).round() as usize).min(last);
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}

/// The standard deviation of `samples`, dividing by their number.
pub fn standard_deviation(samples: &[f32]) -> f64 {
    let centre = mean(samples);
    let squares = samples
        .iter()
        .map(|&value| (f64::from(value) - centre).powi(2));
    (squares.sum::<f64>() / samples.len().max(1) as f64).sqrt()
}
