//! Filters, references, envelopes, onsets, spectra and resampling.
//!
//! Offline functions take one slice a channel. Streaming ones take interleaved frames, and give
//! the same values however the stream is cut into blocks.

mod envelope;
mod filter;
pub mod lanes;
mod mains;
mod onset;
mod pyramid;
mod quality;
mod reference;
mod resample;
mod spectrum;

pub use envelope::{EnvelopeFollower, EnvelopeSpec, Smoother};
pub use filter::{Biquad, CausalFilter, FilterDesign, FilterSpec, highest_edge_hz};
pub use mains::detect_mains;
pub use onset::{Activity, PEAK_SHARE, RestDetector, teager_kaiser};
pub use pyramid::{Extent, Pyramid};
pub use quality::Quality;
pub use reference::{Montage, Reference};
pub use resample::{Resampler, resample};
pub use spectrum::{Band, EEG_BANDS, Spectrum, Welch};

/// The mean of `samples`, or 0 if there are none.
pub fn mean(samples: &[f32]) -> f64 {
    samples.iter().map(|&value| f64::from(value)).sum::<f64>() / samples.len().max(1) as f64
}

/// The standard deviation of `samples`, dividing by their number.
pub fn standard_deviation(samples: &[f32]) -> f64 {
    let centre = mean(samples);
    let squares = samples
        .iter()
        .map(|&value| (f64::from(value) - centre).powi(2));
    (squares.sum::<f64>() / samples.len().max(1) as f64).sqrt()
}

/// Signals for the tests of this module and of `features`.
#[cfg(test)]
pub mod test_signals {
    use rand::{Rng, SeedableRng};

    pub fn sine(frequency_hz: f64, rate_hz: f64, length: usize) -> Vec<f32> {
        let step = std::f64::consts::TAU * frequency_hz / rate_hz;
        (0..length)
            .map(|index| (step * index as f64).sin() as f32)
            .collect()
    }

    /// White Gaussian noise of variance 1.
    pub fn noise(seed: u64, length: usize) -> Vec<f32> {
        let generator = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
        generator
            .sample_iter(rand_distr::StandardNormal)
            .take(length)
            .collect()
    }

    /// `a + gain * b`.
    pub fn mix(a: &[f32], gain: f32, b: &[f32]) -> Vec<f32> {
        a.iter().zip(b).map(|(a, b)| a + gain * b).collect()
    }

    pub fn interleave(channels: &[Vec<f32>]) -> Vec<f32> {
        let frame = |index| channels.iter().map(move |channel| channel[index]);
        (0..channels[0].len()).flat_map(frame).collect()
    }
}
