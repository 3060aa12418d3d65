//! How strongly a muscle works over time: band-pass, rectify, smooth.

use serde::{Deserialize, Serialize};

use super::{CausalFilter, FilterDesign, FilterSpec};
use crate::base::{Error, Result};

const LONGEST_AVERAGE_MS: f64 = 10_000.0;

/// The default is the gait studies' envelope: 30-200 Hz, rectified, 6 Hz low-pass.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EnvelopeSpec {
    /// The band's upper edge drops on slow boards. `None` for a signal that is filtered already.
    pub band_hz: Option<[f64; 2]>,
    pub smoother: Smoother,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Smoother {
    /// Butterworth, of order 4.
    LowPass {
        cutoff_hz: f64,
    },
    MovingAverage {
        length_ms: f64,
    },
    MovingRms {
        length_ms: f64,
    },
}

impl Default for EnvelopeSpec {
    fn default() -> Self {
        Self {
            band_hz: Some([30.0, 200.0]),
            smoother: Smoother::LowPass { cutoff_hz: 6.0 },
        }
    }
}

impl EnvelopeSpec {
    /// Replaces whole channels by their envelopes, without delay. No value is negative.
    pub fn apply(&self, rate_hz: f64, channels: &mut [Vec<f32>]) -> Result<()> {
        let smoothing = self.smoother.design(rate_hz)?;
        self.band(rate_hz)?.apply_zero_phase(channels);
        for channel in channels.iter_mut() {
            self.smoother.rectify(channel);
        }
        match smoothing {
            Smoothing::Filter(design) => design.apply_zero_phase(channels),
            Smoothing::Average { samples } => {
                channels
                    .iter_mut()
                    .for_each(|channel| average_centred(channel, samples));
            }
        }
        for channel in channels {
            self.smoother.finish(channel);
        }
        Ok(())
    }

    /// The filter before the rectifier.
    pub fn band(&self, rate_hz: f64) -> Result<FilterDesign> {
        let band = self
            .band_hz
            .and_then(|[low_hz, high_hz]| FilterSpec::band(low_hz, high_hz).lowered_for(rate_hz));
        FilterDesign::new(band.as_slice(), rate_hz)
    }
}

enum Smoothing {
    Filter(FilterDesign),
    Average { samples: usize },
}

impl Smoother {
    fn design(self, rate_hz: f64) -> Result<Smoothing> {
        match self {
            Self::LowPass { cutoff_hz } => {
                let low_pass = FilterSpec::LowPass {
                    cutoff_hz,
                    order: 4,
                };
                FilterDesign::new(&[low_pass], rate_hz).map(Smoothing::Filter)
            }
            Self::MovingAverage { length_ms } | Self::MovingRms { length_ms } => {
                if !(1.0..=LONGEST_AVERAGE_MS).contains(&length_ms) {
                    return Err(Error::input(format!(
                        "An envelope cannot average over {length_ms} ms. Choose 1 to {LONGEST_AVERAGE_MS} ms; 50 to 100 is usual."
                    )));
                }
                let samples = ((length_ms * rate_hz / 1000.0).round() as usize).max(1);
                Ok(Smoothing::Average { samples })
            }
        }
    }

    fn rectify(self, values: &mut [f32]) {
        match self {
            Self::MovingRms { .. } => values.iter_mut().for_each(|value| *value *= *value),
            _ => values.iter_mut().for_each(|value| *value = value.abs()),
        }
    }

    /// A low-pass can swing below zero after a burst, which no amplitude can.
    fn finish(self, values: &mut [f32]) {
        match self {
            Self::MovingRms { .. } => values
                .iter_mut()
                .for_each(|value| *value = value.max(0.0).sqrt()),
            _ => values.iter_mut().for_each(|value| *value = value.max(0.0)),
        }
    }
}

/// Near the ends it averages the samples that exist.
fn average_centred(values: &mut [f32], length: usize) {
    let mut sums = vec![0.0; values.len() + 1];
    for (index, value) in values.iter().enumerate() {
        sums[index + 1] = sums[index] + f64::from(*value);
    }
    let count = values.len();
    for (index, value) in values.iter_mut().enumerate() {
        let start = index.saturating_sub(length / 2);
        let end = (index + length.div_ceil(2)).min(count);
        *value = ((sums[end] - sums[start]) / (end - start) as f64) as f32;
    }
}

/// The envelope of a stream. Being causal, it lags behind [`EnvelopeSpec::apply`].
#[derive(Clone, Debug)]
pub struct EnvelopeFollower {
    band: CausalFilter,
    smoother: Smoother,
    state: SmoothingState,
}

#[derive(Clone, Debug)]
enum SmoothingState {
    Filter(CausalFilter),
    Average {
        /// The interleaved values being averaged, as a ring.
        recent: Vec<f32>,
        next: usize,
        sums: Vec<f64>,
    },
}

impl EnvelopeFollower {
    pub fn new(spec: &EnvelopeSpec, rate_hz: f64, channel_count: usize) -> Result<Self> {
        let channel_count = channel_count.max(1);
        let state = match spec.smoother.design(rate_hz)? {
            Smoothing::Filter(design) => {
                SmoothingState::Filter(CausalFilter::new(&design, channel_count))
            }
            Smoothing::Average { samples } => SmoothingState::Average {
                recent: vec![0.0; samples * channel_count],
                next: 0,
                sums: vec![0.0; channel_count],
            },
        };
        Ok(Self {
            band: CausalFilter::new(&spec.band(rate_hz)?, channel_count),
            smoother: spec.smoother,
            state,
        })
    }

    /// Replaces the next interleaved frames by their envelope.
    pub fn process(&mut self, frames: &mut [f32]) {
        self.band.process(frames);
        self.smoother.rectify(frames);
        match &mut self.state {
            SmoothingState::Filter(filter) => filter.process(frames),
            SmoothingState::Average { recent, next, sums } => {
                let length = (recent.len() / sums.len()) as f64;
                for frame in frames.chunks_exact_mut(sums.len()) {
                    for (value, sum) in frame.iter_mut().zip(sums.iter_mut()) {
                        *sum += f64::from(*value) - f64::from(recent[*next]);
                        recent[*next] = *value;
                        *next = (*next + 1) % recent.len();
                        *value = (*sum / length) as f32;
                    }
                }
            }
        }
        self.smoother.finish(frames);
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::{FRAC_1_SQRT_2, FRAC_2_PI};

    use super::*;
    use gripwork_testing::signals::sine;

    #[test]
    fn every_smoother_finds_the_level_of_a_sine_offline_and_live() {
        for (smoother, level) in [
            (Smoother::LowPass { cutoff_hz: 6.0 }, FRAC_2_PI),
            (Smoother::MovingAverage { length_ms: 100.0 }, FRAC_2_PI),
            (Smoother::MovingRms { length_ms: 100.0 }, FRAC_1_SQRT_2),
        ] {
            let spec = EnvelopeSpec {
                smoother,
                ..EnvelopeSpec::default()
            };
            let mut live = sine(90.0, 1000.0, 2000);
            let mut offline = [live.clone()];
            spec.apply(1000.0, &mut offline).unwrap();
            let mut follower = EnvelopeFollower::new(&spec, 1000.0, 1).unwrap();
            live.chunks_mut(7).for_each(|block| follower.process(block));
            assert!((offline[0][1000] - level).abs() < 0.01, "{smoother:?}");
            assert!((live[1500] - level).abs() < 0.01, "{smoother:?}");
        }
    }

    #[test]
    fn very_short_signals_and_slow_boards_are_no_trouble() {
        for length in 0..4 {
            let mut channels = [vec![5.0; length]];
            EnvelopeSpec::default().apply(200.0, &mut channels).unwrap();
            assert_eq!(channels, [vec![0.0; length]]);
        }
    }
}
