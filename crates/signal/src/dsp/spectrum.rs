//! Power by frequency: Welch's method, bands and spectrograms.

use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner, num_complex::Complex32};

use super::mean;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    pub name: &'static str,
    pub low_hz: f64,
    pub high_hz: f64,
}

/// The usual EEG rhythms. Over the motor cortex, alpha is called mu.
pub const EEG_BANDS: [Band; 5] = [
    Band::new("Delta", 0.5, 4.0),
    Band::new("Theta", 4.0, 8.0),
    Band::new("Alpha/mu", 8.0, 13.0),
    Band::new("Beta", 13.0, 30.0),
    Band::new("Gamma", 30.0, 45.0),
];

impl Band {
    const fn new(name: &'static str, low_hz: f64, high_hz: f64) -> Self {
        Self {
            name,
            low_hz,
            high_hz,
        }
    }
}

/// A one-sided power density, in the signal's unit squared a hertz.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spectrum {
    /// `density[bin]` is at `bin * bin_hz`.
    pub bin_hz: f64,
    pub density: Vec<f32>,
}

impl Spectrum {
    /// Each frequency in hertz with its density.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let bins = self.density.iter().enumerate();
        bins.map(|(bin, &density)| (bin as f64 * self.bin_hz, f64::from(density)))
    }

    /// The power from `low_hz` up to but not including `high_hz`, in the signal's unit squared.
    pub fn band_power(&self, low_hz: f64, high_hz: f64) -> f64 {
        let bins = Self::bins_between(self.bin_hz, low_hz, high_hz);
        let band = self.density.iter().take(bins.end).skip(bins.start);
        band.map(|&density| f64::from(density)).sum::<f64>() * self.bin_hz
    }

    /// The bins from `low_hz` up to but not including `high_hz`.
    pub fn bins_between(bin_hz: f64, low_hz: f64, high_hz: f64) -> std::ops::Range<usize> {
        // An edge that lies on a bin must not slip past it by rounding.
        let first_bin_from = |hz: f64| (hz / bin_hz - 1e-9).ceil() as usize;
        first_bin_from(low_hz)..first_bin_from(high_hz)
    }

    /// The centre of gravity of the power. 0 for a flat signal.
    pub fn mean_frequency_hz(&self) -> f64 {
        let total = self.total_density();
        let moment: f64 = self.points().map(|(hz, density)| hz * density).sum();
        if total > 0.0 { moment / total } else { 0.0 }
    }

    /// The frequency that halves the power, which falls as a muscle tires. 0 for a flat signal.
    pub fn median_frequency_hz(&self) -> f64 {
        let mut remaining = self.total_density() / 2.0;
        let halfway = self.points().find(|(_, density)| {
            remaining -= density;
            remaining < 0.0
        });
        halfway.map_or(0.0, |(hz, _)| hz)
    }

    fn total_density(&self) -> f64 {
        self.points().map(|(_, density)| density).sum()
    }
}

/// Welch's method: Hamming window, half overlap, each segment less its mean. Keep it for reuse.
#[derive(Clone)]
pub struct Welch {
    rate_hz: f64,
    fft: Arc<dyn Fft<f32>>,
    taper: Vec<f32>,
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

/// The only planner in gripwork: each crate that names one compiles all of its algorithms again.
#[inline(never)]
pub fn plan_fft(length: usize) -> Arc<dyn Fft<f32>> {
    FftPlanner::new().plan_fft_forward(length)
}

impl Welch {
    /// The bins are `rate_hz / segment_samples` apart.
    pub fn new(rate_hz: f64, segment_samples: usize) -> Self {
        let length = segment_samples.max(2);
        let fft = plan_fft(length);
        Self {
            rate_hz,
            taper: hamming(length),
            buffer: vec![Complex32::ZERO; length],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
        }
    }

    /// Fewer samples than one segment are tapered as they are, and padded with zeros.
    pub fn spectrum(&mut self, samples: &[f32]) -> Spectrum {
        let mut spectrum = Spectrum::default();
        self.fill(samples, &mut spectrum);
        spectrum
    }

    /// As [`Self::spectrum`], reusing the memory of `spectrum`.
    pub fn fill(&mut self, samples: &[f32], spectrum: &mut Spectrum) {
        let length = self.buffer.len();
        spectrum.bin_hz = self.rate_hz / length as f64;
        spectrum.density.clear();
        spectrum.density.resize(length / 2 + 1, 0.0);
        let used = samples.len().min(length);
        if used == 0 {
            return;
        }
        if self.taper.len() != used {
            self.taper = hamming(used);
        }
        let segments = samples.windows(used).step_by(used.div_ceil(2));
        let taper_power: f32 = self.taper.iter().map(|weight| weight * weight).sum();
        let scale = 1.0 / (self.rate_hz as f32 * taper_power * segments.len() as f32);
        for segment in segments {
            self.transform(segment);
            for (sum, value) in spectrum.density.iter_mut().zip(&self.buffer) {
                *sum += value.norm_sqr();
            }
        }
        for (bin, density) in spectrum.density.iter_mut().enumerate() {
            let has_mirror = bin > 0 && 2 * bin < length;
            *density *= if has_mirror { 2.0 * scale } else { scale };
        }
    }

    fn transform(&mut self, segment: &[f32]) {
        let centre = mean(segment);
        self.buffer[segment.len()..].fill(Complex32::ZERO);
        for ((slot, &value), weight) in self.buffer.iter_mut().zip(segment).zip(&self.taper) {
            *slot = Complex32::from((f64::from(value) - centre) as f32 * weight);
        }
        self.fft
            .process_with_scratch(&mut self.buffer, &mut self.scratch);
    }

    /// The spectrum of one segment starting every `step_samples`.
    pub fn spectrogram(&mut self, samples: &[f32], step_samples: usize) -> Vec<Spectrum> {
        let segments = samples
            .windows(self.buffer.len())
            .step_by(step_samples.max(1));
        segments.map(|segment| self.spectrum(segment)).collect()
    }
}

/// The periodic form, as SciPy uses for spectra.
fn hamming(length: usize) -> Vec<f32> {
    let weight = |index| 0.54 - 0.46 * (TAU * index as f64 / length as f64).cos();
    (0..length).map(|index| weight(index) as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_testing::signals::sine;

    #[test]
    fn a_sine_has_its_power_at_its_frequency() {
        let spectrum = Welch::new(250.0, 250).spectrum(&sine(10.0, 250.0, 1000));
        assert!((spectrum.band_power(8.0, 13.0) - 0.5).abs() < 1e-4);
        assert!(spectrum.band_power(13.0, 30.0) < 1e-6);
        assert!((spectrum.mean_frequency_hz() - 10.0).abs() < 1e-3);
        assert_eq!(spectrum.median_frequency_hz(), 10.0);
    }

    #[test]
    fn flat_short_and_empty_signals_give_numbers() {
        let mut welch = Welch::new(250.0, 250);
        for length in [0, 1, 100, 600] {
            let spectrum = welch.spectrum(&vec![3.3; length]);
            assert_eq!(spectrum.density, [0.0; 126]);
            assert_eq!(
                spectrum.mean_frequency_hz() + spectrum.median_frequency_hz(),
                0.0
            );
        }
    }

    #[test]
    fn a_spectrogram_follows_a_change_of_pitch() {
        let samples = [sine(10.0, 100.0, 100), sine(30.0, 100.0, 100)].concat();
        let columns = Welch::new(100.0, 100).spectrogram(&samples, 100);
        assert!(
            columns
                .iter()
                .map(Spectrum::median_frequency_hz)
                .eq([10.0, 30.0])
        );
    }
}
