//! Whether a channel's electrodes deliver a usable signal.

use super::mains::{MAINS_HZ, prominence};
use super::{Extent, Welch, railed_share};

const MAX_CLIPPED_SHARE: f64 = 0.05;
/// Of the power above the drift, the share that mains may have.
const MAX_HUM_SHARE: f64 = 0.5;
const MIN_HUM_PROMINENCE: f64 = 15.0;
const DRIFT_HZ: f64 = 5.0;
const MAX_IMPEDANCE_OHM: f64 = 50_000.0;

/// The worst thing that is wrong with a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quality {
    Good,
    Flat,
    Railed,
    MainsHum,
    HighImpedance,
}

impl Quality {
    /// Judges a second or two of raw samples. `full_scale` is the magnitude at which they clip.
    pub fn assess(
        raw: &[f32],
        rate_hz: f64,
        full_scale: Option<f64>,
        impedance_ohm: Option<f64>,
    ) -> Self {
        if railed_share(raw, full_scale) > MAX_CLIPPED_SHARE {
            Self::Railed
        } else if raw.windows(2).all(|pair| pair[0] == pair[1]) {
            Self::Flat
        } else if impedance_ohm.is_some_and(|ohm| ohm > MAX_IMPEDANCE_OHM) {
            Self::HighImpedance
        } else if hums(raw, rate_hz) {
            Self::MainsHum
        } else {
            Self::Good
        }
    }

    /// Judges the latest samples of a sensor that sends an envelope. Such a sensor may lie quite
    /// still at rest, so it is flat only if it never moved, and railed if it sits at its highest.
    pub fn of_envelope(samples: &[f32], rate_hz: f64) -> Self {
        let Extent { min, max } = Extent::of(samples);
        let last_second = &samples[samples.len().saturating_sub(rate_hz.max(2.0) as usize)..];
        let at_top = last_second.iter().filter(|&&value| value == max).count();
        if min >= max {
            Self::Flat
        } else if 2 * at_top > last_second.len() && max > 1.5 * min {
            Self::Railed
        } else {
            Self::Good
        }
    }

    /// For a badge.
    pub fn label(self) -> &'static str {
        match self {
            Self::Good => "Good",
            Self::Flat => "Flat",
            Self::Railed => "Railed",
            Self::MainsHum => "Mains hum",
            Self::HighImpedance => "High impedance",
        }
    }

    /// What it means and what to do.
    pub fn advice(self) -> &'static str {
        match self {
            Self::Good => "The signal looks usable.",
            Self::Flat => {
                "The signal does not change. Check that the lead is plugged in and the channel is on."
            }
            Self::Railed => {
                "The amplifier is at its limit. Press the electrode and the reference on, or lower the gain."
            }
            Self::MainsHum => {
                "Most of the signal is 50 or 60 Hz hum. Check the ground electrode, and move away from chargers and cables."
            }
            Self::HighImpedance => {
                "The electrode makes poor contact. Clean the skin, and add gel or use a new electrode."
            }
        }
    }
}

fn hums(raw: &[f32], rate_hz: f64) -> bool {
    let spectrum = Welch::new(rate_hz, raw.len().min(rate_hz as usize)).spectrum(raw);
    let total = spectrum.band_power(DRIFT_HZ, rate_hz);
    MAINS_HZ.iter().any(|&line_hz| {
        spectrum.band_power(line_hz - 2.0, line_hz + 2.5) > MAX_HUM_SHARE * total
            && prominence(&spectrum, line_hz) > MIN_HUM_PROMINENCE
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_testing::signals::{mix, noise, sine};

    #[test]
    fn an_envelope_may_lie_still_at_rest_but_not_at_its_top() {
        let judge =
            |levels: [f32; 2]| Quality::of_envelope(&levels.map(|it| [it; 100]).concat(), 100.0);
        let verdicts = [[400.0, 0.0], [0.0, 0.0], [30.0, 1023.0]].map(judge);
        assert_eq!(verdicts, [Quality::Good, Quality::Flat, Quality::Railed]);
    }

    #[test]
    fn each_fault_is_named() {
        let assess = |raw: &[f32], ohm| Quality::assess(raw, 250.0, Some(1000.0), ohm);
        let clean = noise(1, 500);
        assert_eq!(assess(&clean, Some(8e3)), Quality::Good);
        assert_eq!(assess(&clean, Some(9e5)), Quality::HighImpedance);
        assert_eq!(assess(&[7.0; 500], None), Quality::Flat);
        assert_eq!(assess(&[-1000.0; 500], None), Quality::Railed);
        assert_eq!(
            assess(&mix(&clean, 5.0, &sine(60.0, 250.0, 500)), None),
            Quality::MainsHum
        );
    }
}
