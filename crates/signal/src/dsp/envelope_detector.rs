//! Telling a sensor that sends an envelope from one that sends raw EMG.
//!
//! An envelope is never negative, but neither is raw EMG on a converter's offset. Raw EMG swings
//! fast about a steady middle, while the middle of an envelope itself moves with the effort.

const BIN_S: f64 = 0.1;
const MIN_BIN_SAMPLES: usize = 8;
const MIN_BINS: usize = 20;
/// A low-pass can swing below zero after a burst, by up to this share of the peak.
const MAX_UNDERSHOOT: f32 = 0.1;
/// The step from bin to bin, over the spread within a bin. White noise has at most 0.5.
const MIN_STEP_OVER_SPREAD: f64 = 0.9;
/// The same step over the level. The drift of an electrode's offset is far slower.
const MIN_STEP_OVER_LEVEL: f64 = 0.02;
/// One jump of an offset can outweigh all else, so single bins must move too: this many, or a fifth.
const MIN_MOVING_BINS: usize = 15;
/// A rectified signal that was not smoothed has 0.75. Raw EMG with that much would clip.
const MIN_SPREAD_OVER_LEVEL: f64 = 0.55;

/// Whether these body channels are envelopes. False for less than about two seconds.
pub fn is_envelope(rate_hz: f64, channels: &[impl AsRef<[f32]>]) -> bool {
    let mut detector = EnvelopeDetector::new(rate_hz, channels.len());
    for (evidence, samples) in detector.channels.iter_mut().zip(channels) {
        for &value in samples.as_ref() {
            evidence.add(value, detector.bin_samples);
        }
        if evidence.is_bipolar() {
            return false;
        }
    }
    detector.is_envelope()
}

/// As [`is_envelope`], for a stream. An envelope that lies quite still shows with the first effort.
#[derive(Clone, Debug)]
pub struct EnvelopeDetector {
    bin_samples: usize,
    channels: Vec<Evidence>,
}

#[derive(Clone, Debug, Default)]
struct Evidence {
    lowest: f32,
    highest: f32,
    /// The count, sum and sum of squares of the bin that is being filled.
    open: (usize, f64, f64),
    last_level: Option<f64>,
    /// The sums below are over this many bins.
    bins: usize,
    moving_bins: usize,
    levels: f64,
    squared_spreads: f64,
    squared_steps: f64,
}

impl EnvelopeDetector {
    pub fn new(rate_hz: f64, channel_count: usize) -> Self {
        Self {
            bin_samples: ((BIN_S * rate_hz) as usize).max(MIN_BIN_SAMPLES),
            channels: vec![Evidence::default(); channel_count],
        }
    }

    /// Takes one frame. Values beyond the body channels are ignored.
    pub fn push(&mut self, frame: &[f32]) {
        for (evidence, &value) in self.channels.iter_mut().zip(frame) {
            evidence.add(value, self.bin_samples);
        }
    }

    /// Half of the channels are enough, because a board's other inputs may have no sensor.
    pub fn is_envelope(&self) -> bool {
        let votes = self.channels.iter().filter_map(Evidence::vote);
        let (in_favour, all) = (votes.clone().filter(|&vote| vote).count(), votes.count());
        in_favour > 0 && 2 * in_favour >= all && !self.channels.iter().any(Evidence::is_bipolar)
    }
}

impl Evidence {
    fn add(&mut self, value: f32, bin_samples: usize) {
        (self.lowest, self.highest) = (self.lowest.min(value), self.highest.max(value));
        let (count, sum, squares) = &mut self.open;
        *count += 1;
        *sum += f64::from(value);
        *squares += f64::from(value).powi(2);
        if *count < bin_samples {
            return;
        }
        let (count, sum, squares) = std::mem::take(&mut self.open);
        let level = sum / count as f64;
        self.bins += 1;
        self.levels += level;
        let squared_spread = (squares / count as f64 - level * level).max(0.0);
        let step = (level - self.last_level.replace(level).unwrap_or(level)).abs();
        self.squared_spreads += squared_spread;
        self.squared_steps += step * step;
        self.moving_bins += usize::from(moves(step, squared_spread.sqrt(), level));
    }

    fn is_bipolar(&self) -> bool {
        self.lowest < -MAX_UNDERSHOOT * self.highest
    }

    /// `None` for a channel that is flat or too short.
    fn vote(&self) -> Option<bool> {
        let bins = self.bins as f64;
        let [spread, step] =
            [self.squared_spreads, self.squared_steps].map(|sum| (sum / bins).sqrt());
        let level = self.levels / bins;
        let is_smoothed =
            moves(step, spread, level) && self.moving_bins >= MIN_MOVING_BINS.min(self.bins / 5);
        let is_rectified = spread > MIN_SPREAD_OVER_LEVEL * level;
        (self.bins >= MIN_BINS && step + spread > 1e-6 * level)
            .then_some(is_smoothed || is_rectified)
    }
}

fn moves(step: f64, spread: f64, level: f64) -> bool {
    step > MIN_STEP_OVER_SPREAD * spread && step > MIN_STEP_OVER_LEVEL * level
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Modality;
    use crate::simulator::{SimulatorOptions, simulate};
    use gripwork_testing::signals::interleave;

    fn arm(traits: &str, rate_hz: f64, gesture: &str) -> Vec<Vec<f32>> {
        let options = SimulatorOptions {
            traits: traits.parse().unwrap(),
            rate_hz: Some(rate_hz),
            ..SimulatorOptions::default()
        };
        let cues = [("rest", 2.0), (gesture, 2.0), ("rest", 2.0)];
        simulate(Modality::Emg, &options, &cues).unwrap().samples
    }

    fn changed(channels: &[Vec<f32>], change: impl Fn(usize, f32) -> f32) -> Vec<Vec<f32>> {
        let channel = |old: &Vec<f32>| (0..).zip(old).map(|(at, &it)| change(at, it)).collect();
        channels.iter().map(channel).collect()
    }

    #[test]
    fn envelopes_are_recognised_at_any_rate_at_rest_and_beside_unused_inputs() {
        for rate_hz in [100.0, 250.0, 2000.0] {
            for gesture in ["rest", "grasp"] {
                let mut channels = arm("envelope", rate_hz, gesture);
                assert!(is_envelope(rate_hz, &channels), "{rate_hz} {gesture}");
                channels[1..].iter_mut().for_each(|unused| unused.fill(0.0));
                let mut detector = EnvelopeDetector::new(rate_hz, 8);
                interleave(&channels)
                    .chunks(8)
                    .for_each(|frame| detector.push(frame));
                assert!(detector.is_envelope(), "{rate_hz} {gesture}");
            }
            let rectified = changed(&arm("", rate_hz, "grasp"), |_, value| value.abs());
            assert!(is_envelope(rate_hz, &rectified));
        }
    }

    #[test]
    fn raw_signals_on_an_offset_flat_ones_and_short_ones_are_not() {
        for rate_hz in [100.0, 250.0, 2000.0] {
            let raw = arm("", rate_hz, "grasp");
            let converted = changed(&raw, |_, value| (512.0 + value).clamp(0.0, 1023.0));
            let drifting = changed(&raw, |at, value| {
                8000.0 + 300.0 * at as f32 / rate_hz as f32 + value
            });
            let jumping = changed(
                &raw,
                |at, value| if at < 300 { 9000.0 } else { 4000.0 } + value,
            );
            for channels in [jumping, changed(&raw, |_, _| 7.0), raw, converted, drifting] {
                assert!(!is_envelope(rate_hz, &channels), "{rate_hz}");
            }
        }
        assert!(!is_envelope(100.0, &[[1.0, 5.0, 9.0]]));
    }
}
