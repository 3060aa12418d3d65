//! Whether a trial can be told from the same person's rest. Recording and labelling share this.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{CausalFilter, EnvelopeDetector, FilterDesign, FilterSpec, quantile};
use crate::base::Result;

const WINDOW_S: f64 = 0.05;
/// A level is taken over this many windows, or as many as a short trial has.
const LEVEL_WINDOWS: usize = 5;
/// A muscle may take this long to let go after its cue.
const RELEASE_S: f64 = 1.0;
/// Rest changes in the course of a visit, so only the nearest minute of it counts.
const MAX_REST_WINDOWS: usize = 1200;
/// In natural logarithms of the level. No rest is steadier than the first. The second keeps an
/// arm that is slow to release from hiding its own contractions.
const REST_SPREADS: [f32; 2] = [0.2, 0.5];
/// Only so many channels add their evidence, so that many electrodes make no rest an effort.
const TELLING_CHANNELS: usize = 4;

/// How clearly a trial must stand out from rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Strictness {
    Lenient,
    #[default]
    Usual,
    Strict,
}

impl Strictness {
    pub const ALL: [(Self, &str); 3] = [
        (Self::Lenient, "Lenient"),
        (Self::Usual, "Usual"),
        (Self::Strict, "Strict"),
    ];

    pub fn is_usual(&self) -> bool {
        *self == Self::Usual
    }

    fn min_distance(self) -> f32 {
        match self {
            Self::Lenient => 1.4,
            Self::Usual => 2.0,
            Self::Strict => 3.0,
        }
    }
}

/// Leaves the muscle activity of raw EMG, without offset or hum. Fails on a board too slow for it.
pub fn muscle_band(rate_hz: f64) -> Result<FilterDesign> {
    let filters = [
        FilterSpec::band(20.0, 450.0),
        FilterSpec::Notch { centre_hz: 50.0 },
        FilterSpec::Notch { centre_hz: 60.0 },
    ];
    let fitting = filters
        .iter()
        .filter_map(|filter| filter.opened_for(rate_hz));
    FilterDesign::new(&Vec::from_iter(fitting), rate_hz)
}

/// Each channel's level throughout a stream, whether raw or an envelope.
pub struct EffortTrack {
    channel_count: usize,
    window_samples: u64,
    /// `None` on a board too slow for raw EMG.
    band: Option<CausalFilter>,
    detector: EnvelopeDetector,
    /// The last is being filled.
    windows: Vec<Window>,
}

struct Window {
    samples: u64,
    lost_samples: u64,
    /// For each channel, the sum of the values and that of the squares in the muscle band.
    sums: Vec<[f32; 2]>,
}

impl EffortTrack {
    pub fn new(rate_hz: f64, channel_count: usize) -> Self {
        let band = muscle_band(rate_hz).ok();
        Self {
            channel_count: channel_count.max(1),
            window_samples: ((WINDOW_S * rate_hz) as u64).max(1),
            band: band.map(|band| CausalFilter::new(&band, channel_count)),
            detector: EnvelopeDetector::new(rate_hz, channel_count),
            windows: Vec::new(),
        }
    }

    /// Takes the next interleaved frames. Those of a gap only keep their places.
    pub fn push(&mut self, frames: &[f32], is_gap: bool) {
        let mut filtered = frames.to_vec();
        if let Some(band) = &mut self.band {
            band.process(&mut filtered);
        }
        let width = self.channel_count;
        for (frame, filtered) in frames.chunks_exact(width).zip(filtered.chunks_exact(width)) {
            self.detector.push(frame);
            let open = self
                .windows
                .pop_if(|last| last.samples < self.window_samples);
            let mut window = open.unwrap_or_else(|| Window {
                samples: 0,
                lost_samples: 0,
                sums: vec![[0.0; 2]; width],
            });
            window.samples += 1;
            window.lost_samples += u64::from(is_gap);
            for (sums, (value, filtered)) in window.sums.iter_mut().zip(frame.iter().zip(filtered))
            {
                *sums = [sums[0] + value, sums[1] + filtered * filtered];
            }
            self.windows.push(window);
        }
    }

    /// Whether `trial` is too much like rest. `None` if there is no rest, or nothing of the trial.
    ///
    /// Rest is whatever lies outside `gestures` before the trial or, failing that, after it. The
    /// trial's first third is left out, because the subject is still reacting.
    pub fn is_weak(
        &self,
        trial: &Range<u64>,
        gestures: &[Range<u64>],
        strictness: Strictness,
    ) -> Option<bool> {
        let length = self.window_samples;
        let is_whole = |&index: &u64| {
            let window = self.windows.get(index as usize);
            window.is_some_and(|it| it.samples == length && 10 * it.lost_samples < length)
        };
        let release = (RELEASE_S / WINDOW_S) as u64 * length;
        let is_rest = |&index: &u64| {
            let touches = |span: &Range<u64>| {
                span.start < (index + 1) * length
                    && index * length < span.end.saturating_add(release)
            };
            is_whole(&index) && !touches(trial) && !gestures.iter().any(touches)
        };
        let count = self.windows.len() as u64;
        let held_from = trial.start + (trial.end - trial.start) / 3;
        let held = held_from / length..(trial.end / length).min(count);
        let held: Vec<u64> = held.filter(is_whole).collect();
        let first = *held.first()?;
        let before = (0..first).rev().filter(is_rest);
        let mut rest: Vec<u64> = before.take(MAX_REST_WINDOWS).collect();
        if rest.is_empty() {
            rest.extend((first..count).filter(is_rest).take(MAX_REST_WINDOWS));
        }
        (!rest.is_empty()).then(|| self.distance(&held, &rest) < strictness.min_distance())
    }

    /// How far the trial's levels lie above those of rest, in spreads of that rest.
    fn distance(&self, held: &[u64], rest: &[u64]) -> f32 {
        let is_envelope = self.band.is_none() || self.detector.is_envelope();
        // The level of a very short trial is less certain.
        let shortness = (LEVEL_WINDOWS as f32 / held.len() as f32).max(1.0).sqrt();
        let rise = |channel: usize| {
            let level = |indices: &[u64]| {
                let sums = indices
                    .iter()
                    .map(|&at| self.windows[at as usize].sums[channel]);
                let sum: f32 = sums.map(|sums| sums[usize::from(!is_envelope)]).sum();
                let mean = sum / indices.len() as f32;
                let level = if is_envelope { mean } else { mean.sqrt() };
                level.max(f32::MIN_POSITIVE).ln()
            };
            let [held, rest] = [held, rest].map(|it| it.chunks(LEVEL_WINDOWS).map(level));
            let middle = quantile(rest.clone(), 0.5);
            let deviations = rest.map(|level| (level - middle).abs());
            // This factor makes a median deviation a standard one.
            let spread = (1.4826 * quantile(deviations, 0.5)).hypot(REST_SPREADS[0]);
            (quantile(held, 0.5) - middle).max(0.0) / (shortness * spread.min(REST_SPREADS[1]))
        };
        let mut rises: Vec<f32> = (0..self.channel_count).map(rise).collect();
        rises.sort_by(|a, b| b.total_cmp(a));
        rises
            .into_iter()
            .take(TELLING_CHANNELS)
            .fold(0.0, f32::hypot)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Modality;
    use crate::simulator::{SimulatorOptions, simulate};
    use gripwork_testing::signals::{interleave, mix, noise};

    /// The verdicts on a grasp, an opening and a cue that was ignored.
    fn verdicts(traits: &str, strictness: Strictness) -> [bool; 3] {
        let options = SimulatorOptions {
            traits: traits.parse().unwrap(),
            ..SimulatorOptions::default()
        };
        let cues = ["rest", "grasp", "rest", "open", "rest", "rest"].map(|name| (name, 3.0));
        let signal = simulate(Modality::Emg, &options, &cues).unwrap();
        let mut track = EffortTrack::new(1000.0, 8);
        for block in interleave(&signal.samples).chunks(8 * 37) {
            track.push(block, false);
        }
        let trials = [3000..6000, 9000..12_000, 15_000..18_000];
        (trials.each_ref()).map(|trial| track.is_weak(trial, &trials, strictness).unwrap())
    }

    #[test]
    fn every_kind_of_arm_is_told_from_its_own_rest() {
        for traits in [
            "",
            "weak",
            "slow-release",
            "weak,envelope",
            "weak,slow-release,envelope",
        ] {
            assert_eq!(
                verdicts(traits, Strictness::Usual),
                [false, false, true],
                "{traits}"
            );
        }
    }

    #[test]
    fn strictness_moves_the_line() {
        let verdicts = |gain: f32| {
            let mut track = EffortTrack::new(1000.0, 1);
            for level in [100.0, 100.0 * gain] {
                track.push(&mix(&[0.0; 6000], level, &noise(1, 6000)), false);
            }
            Strictness::ALL.map(|(it, _)| track.is_weak(&(6000..12_000), &[], it).unwrap())
        };
        assert_eq!(verdicts(1.43), [false, true, true]);
        assert_eq!(verdicts(1.7), [false, false, true]);
    }
}
