//! The coefficients of a chain of filters at one sample rate.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

use super::FilterSpec;
use crate::base::{Error, Result};

const NOTCH_QUALITY: f64 = 10.0;
const MAX_ORDER: usize = 16;
const MAX_TAPS: usize = 20_001;
/// Below this share of the rate, rounding puts a pole on the unit circle.
const LOWEST_EDGE_SHARE: f64 = 1e-6;

/// A second-order section: `y = b[0] x + b[1] x₋₁ + b[2] x₋₂ - a[0] y₋₁ - a[1] y₋₂`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Biquad {
    pub b: [f64; 3],
    pub a: [f64; 2],
}

/// Sections in series, then one FIR filter. The default passes everything.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FilterDesign {
    pub sections: Vec<Biquad>,
    /// Empty if the chain has no FIR filter.
    pub taps: Vec<f64>,
}

impl FilterDesign {
    /// Designs the filters of `chain`, or says which one does not fit `rate_hz`.
    pub fn new(chain: &[FilterSpec], rate_hz: f64) -> Result<Self> {
        let mut design = Self::default();
        for spec in chain {
            check(spec, rate_hz)?;
            design.append(spec, rate_hz);
            if design.taps.len() > MAX_TAPS {
                return Err(Error::input(
                    "The FIR filters are too long together. Use fewer or shorter ones.",
                ));
            }
        }
        Ok(design)
    }

    /// The factor on a constant input.
    pub fn gain_at_0_hz(&self) -> f64 {
        let sections = self.sections.iter();
        let gain: f64 = sections.map(|section| section.response(0.0).re).product();
        match self.taps.as_slice() {
            [] => gain,
            taps => gain * taps.iter().sum::<f64>(),
        }
    }

    /// The factor on the amplitude of a sine whose frequency is this share of the sample rate.
    pub fn gain_at(&self, share_of_rate: f64) -> f64 {
        let angle = TAU * share_of_rate;
        let sections = self.sections.iter();
        let gain: f64 = sections.map(|it| it.response(angle).norm()).product();
        let delayed = |(delay, tap): (usize, &f64)| tap * Complex64::cis(-angle * delay as f64);
        match self.taps.as_slice() {
            [] => gain,
            taps => {
                gain * taps
                    .iter()
                    .enumerate()
                    .map(delayed)
                    .sum::<Complex64>()
                    .norm()
            }
        }
    }

    fn append(&mut self, spec: &FilterSpec, rate_hz: f64) {
        let warp = |hz: f64| (PI * hz / rate_hz).tan();
        let sections = match *spec {
            FilterSpec::BandPass {
                low_hz,
                high_hz,
                order,
            } => band_pass(warp(low_hz), warp(high_hz), order),
            FilterSpec::HighPass { cutoff_hz, order } => one_edge(warp(cutoff_hz), order, 1.0),
            FilterSpec::LowPass { cutoff_hz, order } => one_edge(warp(cutoff_hz), order, -1.0),
            FilterSpec::Notch { centre_hz } => vec![notch(TAU * centre_hz / rate_hz)],
            FilterSpec::Fir {
                low_hz,
                high_hz,
                length_s,
            } => {
                let taps = windowed_band(
                    low_hz / rate_hz,
                    high_hz / rate_hz,
                    tap_count(length_s, rate_hz),
                );
                self.taps = convolve(&self.taps, taps);
                return;
            }
        };
        self.sections.extend(sections);
    }
}

impl Biquad {
    /// The section with these analogue poles, through the bilinear transform.
    fn with_poles(b: [f64; 3], poles: [Complex64; 2]) -> Self {
        let [first, second] = poles.map(|pole| (1.0 + pole) / (1.0 - pole));
        let a = [-(first + second).re, (first * second).re];
        Self { b, a }
    }

    /// At `angle` radians a sample.
    fn response(&self, angle: f64) -> Complex64 {
        let delay = Complex64::cis(-angle);
        let [b0, b1, b2] = self.b;
        (b0 + delay * (b1 + delay * b2)) / (1.0 + delay * (self.a[0] + delay * self.a[1]))
    }

    fn with_unit_gain_at(mut self, angle: f64) -> Self {
        let gain = self.response(angle).norm();
        self.b = self.b.map(|coefficient| coefficient / gain);
        self
    }
}

fn check(spec: &FilterSpec, rate_hz: f64) -> Result<()> {
    let (low_hz, high_hz, order) = match *spec {
        FilterSpec::BandPass {
            low_hz,
            high_hz,
            order,
        } => (low_hz, Some(high_hz), order),
        FilterSpec::Fir {
            low_hz, high_hz, ..
        } => (low_hz, Some(high_hz), 1),
        FilterSpec::HighPass { cutoff_hz, order } | FilterSpec::LowPass { cutoff_hz, order } => {
            (cutoff_hz, None, order)
        }
        FilterSpec::Notch { centre_hz } => (centre_hz, None, 1),
    };
    let (lowest_hz, nyquist_hz) = (LOWEST_EDGE_SHARE * rate_hz, rate_hz / 2.0);
    let is_below_nyquist = high_hz.unwrap_or(low_hz) < nyquist_hz;
    let problem = if !is_below_nyquist {
        format!("is too high for a {rate_hz} Hz recording. Choose a value below {nyquist_hz} Hz")
    } else if low_hz.is_nan() || low_hz < lowest_hz {
        format!("is too low. Choose a value above {lowest_hz:.4} Hz")
    } else if high_hz.is_some_and(|high_hz| high_hz < low_hz + lowest_hz) {
        "passes nothing. Put its lower edge below its upper edge".to_owned()
    } else if !(1..=MAX_ORDER).contains(&order) {
        format!("cannot have order {order}. Choose 1 to {MAX_ORDER}")
    } else if matches!(*spec, FilterSpec::Fir { length_s, .. } if !(3..=MAX_TAPS).contains(&tap_count(length_s, rate_hz)))
    {
        format!("needs 3 to {MAX_TAPS} samples. Change its length")
    } else {
        return Ok(());
    };
    Err(Error::input(format!("A {spec} {problem}.")))
}

/// The poles above the real axis of the Butterworth prototype. An odd order also has one at -1.
fn prototype_poles(order: usize) -> impl Iterator<Item = Complex64> {
    let angle = move |index: usize| PI / 2.0 + PI * (2 * index + 1) as f64 / (2 * order) as f64;
    (0..order / 2)
        .rev()
        .map(move |index| Complex64::cis(angle(index)))
}

/// A high-pass if its zeros lie at `zero` = 1, a low-pass if at -1. The two share their poles.
fn one_edge(edge: f64, order: usize, zero: f64) -> Vec<Biquad> {
    let first_order = (order % 2 == 1).then(|| Biquad {
        b: [1.0, -zero, 0.0],
        a: [(edge - 1.0) / (edge + 1.0), 0.0],
    });
    let pairs = prototype_poles(order)
        .map(|pole| Biquad::with_poles([1.0, -2.0 * zero, 1.0], [pole * edge, pole.conj() * edge]));
    let passed_angle = if zero > 0.0 { PI } else { 0.0 };
    let sections = first_order.into_iter().chain(pairs);
    sections
        .map(|section| section.with_unit_gain_at(passed_angle))
        .collect()
}

fn band_pass(low: f64, high: f64, order: usize) -> Vec<Biquad> {
    let split = |pole: Complex64| {
        let shifted = pole * (high - low) / 2.0;
        let root = (shifted * shifted - low * high).sqrt();
        [shifted + root, shifted - root]
    };
    let from_real_pole = (order % 2 == 1).then(|| split(Complex64::from(-1.0)));
    let conjugates = prototype_poles(order)
        .flat_map(split)
        .map(|pole| [pole, pole.conj()]);
    let centre_angle = 2.0 * (low * high).sqrt().atan();
    let pairs = from_real_pole.into_iter().chain(conjugates);
    pairs
        .map(|poles| Biquad::with_poles([1.0, 0.0, -1.0], poles).with_unit_gain_at(centre_angle))
        .collect()
}

fn notch(angle: f64) -> Biquad {
    let gain = 1.0 / (1.0 + (angle / NOTCH_QUALITY / 2.0).tan());
    let middle = -2.0 * gain * angle.cos();
    Biquad {
        b: [gain, middle, gain],
        a: [middle, 2.0 * gain - 1.0],
    }
}

/// Always odd, so that the delay is a whole number of samples.
fn tap_count(length_s: f64, rate_hz: f64) -> usize {
    (length_s * rate_hz).round() as usize | 1
}

/// The edges are in cycles a sample. The gain is 1 midway between them.
fn windowed_band(low: f64, high: f64, count: usize) -> Vec<f64> {
    let half = (count / 2) as f64;
    let offsets = || (0..count).map(|index| index as f64 - half);
    let ideal = |offset: f64| match offset {
        0.0 => 2.0 * (high - low),
        _ => ((TAU * high * offset).sin() - (TAU * low * offset).sin()) / (PI * offset),
    };
    let tap = |offset: f64| ideal(offset) * (0.54 + 0.46 * (PI * offset / half).cos());
    let gain: f64 = offsets()
        .map(|offset| tap(offset) * (PI * (low + high) * offset).cos())
        .sum();
    offsets().map(|offset| tap(offset) / gain).collect()
}

fn convolve(earlier: &[f64], taps: Vec<f64>) -> Vec<f64> {
    if earlier.is_empty() {
        return taps;
    }
    let mut joined = vec![0.0; earlier.len() + taps.len() - 1];
    for (delay, weight) in earlier.iter().enumerate() {
        for (sum, tap) in joined[delay..].iter_mut().zip(&taps) {
            *sum += weight * tap;
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn impossible_filters_are_refused_with_a_remedy() {
        let refusal = |spec| FilterDesign::new(&[spec], 250.0).unwrap_err().to_string();
        assert_eq!(
            refusal(FilterSpec::LowPass {
                cutoff_hz: 450.0,
                order: 4
            }),
            "A 450 Hz low-pass is too high for a 250 Hz recording. Choose a value below 125 Hz."
        );
        assert!(refusal(FilterSpec::band(40.0, 20.0)).contains("lower edge"));
        assert!(refusal(FilterSpec::band(0.0, 20.0)).contains("too low"));
        assert!(refusal(FilterSpec::band(f64::NAN, 20.0)).contains("too low"));
        assert!(
            refusal(FilterSpec::HighPass {
                cutoff_hz: 1.0,
                order: 0
            })
            .contains("order")
        );
        assert!(
            refusal(FilterSpec::Fir {
                low_hz: 7.0,
                high_hz: 13.0,
                length_s: 1e30
            })
            .contains("length")
        );
    }

    #[test]
    fn presets_fit_slow_boards() {
        let band = FilterSpec::band(20.0, 450.0);
        let high_pass = FilterSpec::HighPass {
            cutoff_hz: 20.0,
            order: 4,
        };
        assert_eq!(band.lowered_for(200.0), Some(FilterSpec::band(20.0, 90.0)));
        assert_eq!(band.lowered_for(40.0), Some(band));
        assert_eq!(band.opened_for(200.0), Some(high_pass));
        assert_eq!(band.opened_for(1000.0), Some(band));
        assert_eq!(
            FilterSpec::Notch { centre_hz: 60.0 }.opened_for(100.0),
            None
        );
    }
}
