//! Features that come from one channel's spectrum.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use multiversion::multiversion;
use rustfft::{Fft, num_complex::Complex32};

use super::Workspace;
use super::table::Input;
use super::time_domain::{hjorth, waveform_length};
use super::vector::{self, abs, ln, sum};
use gripwork_signal::dsp::{EEG_BANDS, Spectrum, Welch};

/// Long enough to tell the EEG rhythms apart.
const EEG_SEGMENT_S: f64 = 1.0;
pub const EMG_SEGMENT_S: f64 = 0.256;
/// The share of the window that the Tukey taper fades.
const TAPERED_SHARE: f64 = 0.25;
/// Boards up to this rate get the edges meant for 200 Hz.
const FASTEST_SLOW_RATE_HZ: f64 = 300.0;
pub const LOG_TIME_PARTS: [&str; 5] = [
    "log_mav",
    "log_step",
    "log_activity",
    "log_mobility",
    "log_complexity",
];

#[derive(Clone, Default)]
pub struct SpectralScratch {
    /// Each with its rate and segment length.
    estimators: Vec<((f64, f64), Welch)>,
    spectrum: Spectrum,
    periodogram: Option<Periodogram>,
}

impl SpectralScratch {
    pub fn welch(&mut self, input: &Input, segment_s: f64) -> &Spectrum {
        let key = (input.rate_hz, segment_s);
        let known = self.estimators.iter().position(|(known, _)| *known == key);
        let index = known.unwrap_or_else(|| {
            let segment_samples = (segment_s * input.rate_hz).round() as usize;
            self.estimators
                .push((key, Welch::new(input.rate_hz, segment_samples)));
            self.estimators.len() - 1
        });
        self.estimators[index]
            .1
            .fill(input.samples, &mut self.spectrum);
        &self.spectrum
    }
}

/// The bands between neighbouring `edges_hz`, as far as a recording at `rate_hz` holds them.
pub fn bands_between(edges_hz: &[f64], rate_hz: f64) -> Vec<[f64; 2]> {
    let visible = edges_hz.windows(2).filter(|edges| edges[0] < 0.4 * rate_hz);
    visible
        .map(|edges| [edges[0], edges[1].min(rate_hz / 2.0)])
        .collect()
}

pub fn eeg_bands(rate_hz: f64) -> Vec<[f64; 2]> {
    EEG_BANDS
        .iter()
        .flat_map(|band| bands_between(&[band.low_hz, band.high_hz], rate_hz))
        .collect()
}

pub fn emg_bands(rate_hz: f64) -> Vec<[f64; 2]> {
    if rate_hz <= FASTEST_SLOW_RATE_HZ {
        bands_between(&[10.0, 40.0, 70.0, 100.0], rate_hz)
    } else {
        bands_between(&[20.0, 60.0, 100.0, 150.0, 220.0, 320.0, 450.0], rate_hz)
    }
}

pub fn band_powers(input: &Input, workspace: &mut Workspace, powers: &mut [f32]) {
    let spectrum = workspace.spectral.welch(input, EEG_SEGMENT_S);
    for (power, &[low_hz, high_hz]) in powers.iter_mut().zip(&input.setting.bands) {
        *power = spectrum.band_power(low_hz, high_hz) as f32;
    }
}

pub fn log_band_powers(input: &Input, workspace: &mut Workspace, powers: &mut [f32]) {
    band_powers(input, workspace, powers);
    powers.iter_mut().for_each(|power| *power = ln(*power));
}

pub fn mean_frequency(input: &Input, workspace: &mut Workspace, value: &mut [f32]) {
    value[0] = workspace
        .spectral
        .welch(input, EMG_SEGMENT_S)
        .mean_frequency_hz() as f32;
}

pub fn median_frequency(input: &Input, workspace: &mut Workspace, value: &mut [f32]) {
    value[0] = workspace
        .spectral
        .welch(input, EMG_SEGMENT_S)
        .median_frequency_hz() as f32;
}

/// [`LOG_TIME_PARTS`], then one value a band.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn logarithms(input: &Input, workspace: &mut Workspace, values: &mut [f32]) {
    let x = input.samples;
    let centre = vector::mean(x);
    values[0] = sum([x], |[x]| abs(x - centre)) / x.len() as f32;
    values[1] = waveform_length(x) / (x.len() - 1) as f32;
    values[2..LOG_TIME_PARTS.len()].copy_from_slice(&hjorth(x));
    let periodogram = &mut workspace.spectral.periodogram;
    periodogram.take_if(|planned| !planned.suits(input));
    let periodogram = periodogram.get_or_insert_with(|| Periodogram::new(input));
    periodogram.mean_densities(x, centre, &mut values[LOG_TIME_PARTS.len()..]);
    values.iter_mut().for_each(|value| *value = ln(*value));
}

/// The spectrum of one whole window under a Tukey taper, planned for one length and set of bands.
#[derive(Clone)]
struct Periodogram {
    rate_hz: f64,
    bands: Vec<[f64; 2]>,
    bins: Vec<Range<usize>>,
    /// Scaled so that a squared magnitude is a one-sided density.
    taper: Vec<f32>,
    fft: Arc<dyn Fft<f32>>,
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Periodogram {
    fn new(input: &Input) -> Self {
        let length = input.samples.len();
        let fft = gripwork_signal::dsp::plan_fft(length);
        let bins_of = |&[low_hz, high_hz]: &[f64; 2]| {
            let bins = Spectrum::bins_between(input.rate_hz / length as f64, low_hz, high_hz);
            // A band narrower than a short window can resolve takes the next bin.
            let start = bins.start.min(length / 2);
            start..bins.end.max(start + 1)
        };
        let taper = tukey(length);
        let power: f64 = taper.iter().map(|weight| weight * weight).sum();
        let scale = (2.0 / (input.rate_hz * power)).sqrt();
        Self {
            rate_hz: input.rate_hz,
            bands: input.setting.bands.clone(),
            bins: input.setting.bands.iter().map(bins_of).collect(),
            taper: taper.iter().map(|weight| (weight * scale) as f32).collect(),
            buffer: vec![Complex32::ZERO; length],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
        }
    }

    #[inline(always)]
    fn suits(&self, input: &Input) -> bool {
        self.taper.len() == input.samples.len()
            && self.rate_hz == input.rate_hz
            && self.bands == input.setting.bands
    }

    #[inline(always)]
    fn mean_densities(&mut self, x: &[f32], centre: f32, densities: &mut [f32]) {
        for ((slot, x), weight) in self.buffer.iter_mut().zip(x).zip(&self.taper) {
            *slot = Complex32::from((x - centre) * weight);
        }
        self.fft
            .process_with_scratch(&mut self.buffer, &mut self.scratch);
        for (density, bins) in densities.iter_mut().zip(&self.bins) {
            *density = total_power(&self.buffer[bins.clone()]) / bins.len() as f32;
        }
    }
}

/// In four running sums, so that an addition need not wait for the one before.
#[inline(always)]
fn total_power(bins: &[Complex32]) -> f32 {
    let (fours, rest) = bins.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for four in fours {
        sums = std::array::from_fn(|lane| sums[lane] + four[lane].norm_sqr());
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest.iter().map(Complex32::norm_sqr).sum::<f32>()
}

/// The periodic form, as SciPy uses for spectra.
fn tukey(length: usize) -> Vec<f64> {
    let weight = |index: usize| {
        let from_end = index.min(length - index) as f64 / length as f64;
        0.5 - 0.5 * (TAU * (from_end / TAPERED_SHARE).min(0.5)).cos()
    };
    (0..length).map(weight).collect()
}
