//! Control with no training: the envelopes of one or two muscles against calibrated thresholds.

mod calibrating;

use super::Decoding;
use gripwork_learn::best;
use gripwork_pipeline::{Decision, Grid, LearnedLevels, Plausibility, PlausibilityCheck};
use gripwork_signal::base::Result;
use gripwork_signal::dsp::{CausalFilter, EnvelopeFollower, EnvelopeSpec};
use gripwork_signal::{Block, StreamInfo};

const WINDOW_MS: f64 = 150.0;
const STEP_S: f64 = 0.05;
/// Long enough to tell 50 Hz from 60.
const CHECKED_S: f64 = 0.2;
/// An active muscle stays active down to this share of its threshold.
const HYSTERESIS: f32 = 0.6;

/// The levels of rest and of a firm contraction.
#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    envelope: EnvelopeSpec,
    /// For each channel, the highest of its rests before and after the efforts.
    rest_levels: Vec<f32>,
    /// For each channel, its rest before any effort.
    first_rest_levels: Vec<f32>,
    /// The first closes the hand, and a second opens it.
    pub muscles: Vec<Muscle>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Muscle {
    pub channel: usize,
    /// For each channel, so that the user can choose another without calibrating again.
    firm_levels: Vec<f32>,
    /// For each channel, how long it took to let go, if it was seen to.
    release_s: Vec<Option<f64>>,
}

impl Calibration {
    /// The classes, in the order in which a calibration cues them.
    pub fn labels(muscle_count: usize) -> Vec<String> {
        let labels = ["rest", "grasp", "open"].into_iter().take(1 + muscle_count);
        labels.map(String::from).collect()
    }

    fn effort(&self, muscle: &Muscle, levels: &[f32]) -> f32 {
        let rest = self.rest_levels[muscle.channel];
        (levels[muscle.channel] - rest) / (muscle.firm_levels[muscle.channel] - rest)
    }
}

/// The muscles' channels before they are rectified, where hum can still be told from effort.
struct BandWatch {
    filter: CausalFilter,
    /// For each muscle, the samples since a window before the last decision.
    rows: Vec<Vec<f32>>,
    window_samples: usize,
    check: PlausibilityCheck,
}

impl BandWatch {
    fn new(calibration: &Calibration, info: &StreamInfo, step: usize) -> Result<Self> {
        let muscles = calibration.muscles.iter();
        let rest = |muscle: &Muscle| calibration.rest_levels[muscle.channel];
        let rest: Vec<f32> = muscles.clone().map(rest).collect();
        let firm = muscles.map(|muscle| muscle.firm_levels[muscle.channel]);
        let learned = LearnedLevels::of_calibration(&rest, firm.fold(0.0, f32::max));
        let length = (CHECKED_S * info.rate_hz).ceil() as usize;
        let band = calibration.envelope.band(info.rate_hz)?;
        Ok(Self {
            filter: CausalFilter::new(&band, info.channels.len()),
            rows: vec![vec![0.0; length]; rest.len()],
            window_samples: length,
            check: PlausibilityCheck::new(learned, info.rate_hz, Grid { length, step }),
        })
    }

    fn judge(&mut self, end_sample: u64) -> Plausibility {
        for row in &mut self.rows {
            row.drain(..row.len() - self.window_samples);
        }
        let rows: Vec<&[f32]> = self.rows.iter().map(Vec::as_slice).collect();
        (self.check).judge(&rows, 0..self.window_samples, end_sample as usize, 0)
    }
}

/// Decodes the stream that a [`Calibration`] was made on.
pub struct ThresholdDecoder {
    calibration: Calibration,
    follower: EnvelopeFollower,
    band: BandWatch,
    step_samples: u64,
    step_s: f64,
    frames_seen: u64,
    decision_due: u64,
    active: Option<usize>,
    /// Each muscle's latest effort.
    pub efforts: Vec<f32>,
}

impl ThresholdDecoder {
    pub fn new(calibration: Calibration, info: &StreamInfo) -> Result<Self> {
        let step_samples = (STEP_S * info.rate_hz).ceil();
        let width = info.channels.len();
        Ok(Self {
            follower: EnvelopeFollower::new(&calibration.envelope, info.rate_hz, width)?,
            band: BandWatch::new(&calibration, info, step_samples as usize)?,
            calibration,
            step_samples: step_samples as u64,
            step_s: step_samples / info.rate_hz,
            frames_seen: 0,
            decision_due: step_samples as u64,
            active: None,
            efforts: Vec::new(),
        })
    }

    pub fn decoding(&self) -> Decoding {
        let classes = Calibration::labels(self.calibration.muscles.len());
        Decoding {
            effort_levels: Default::default(),
            classes,
            has_strength: true,
            window_s: WINDOW_MS / 1000.0,
            step_s: self.step_s,
            outputs: Vec::new(),
        }
    }

    pub fn source_channels(&self) -> Vec<usize> {
        let muscles = self.calibration.muscles.iter();
        muscles.map(|muscle| muscle.channel).collect()
    }

    pub fn push_block(&mut self, block: &Block, thresholds: [f32; 2]) -> Vec<Decision> {
        let decided = self.push_block_with_efforts(block, thresholds).into_iter();
        decided.map(|(decision, _)| decision).collect()
    }

    /// Each decision, with the muscles' efforts at that moment.
    pub fn push_block_with_efforts(
        &mut self,
        block: &Block,
        thresholds: [f32; 2],
    ) -> Vec<(Decision, Vec<f32>)> {
        let mut envelopes = block.values.clone();
        self.follower.process(&mut envelopes);
        let mut decisions = Vec::new();
        let mut filtered = block.values.clone();
        self.band.filter.process(&mut filtered);
        let width = block.channel_count;
        for (levels, frame) in envelopes
            .chunks_exact(width)
            .zip(filtered.chunks_exact(width))
        {
            self.frames_seen += 1;
            if block.is_gap {
                continue;
            }
            for (row, muscle) in self.band.rows.iter_mut().zip(&self.calibration.muscles) {
                row.push(frame[muscle.channel]);
            }
            // A decision that falls due in a gap is made just after it.
            if self.frames_seen >= self.decision_due {
                self.decision_due = (self.frames_seen + 1).next_multiple_of(self.step_samples);
                decisions.push((self.decide(levels, thresholds), self.efforts.clone()));
            }
        }
        decisions
    }

    /// The muscle that is furthest over its threshold wins, once the other's share is taken out.
    fn decide(&mut self, levels: &[f32], thresholds: [f32; 2]) -> Decision {
        let muscles = &self.calibration.muscles;
        let effort = |muscle| self.calibration.effort(muscle, levels);
        self.efforts = muscles.iter().map(effort).collect();
        let excess = |effort: f32, index: usize| {
            let share = if self.active == Some(index) {
                HYSTERESIS
            } else {
                1.0
            };
            effort / (share * thresholds[index])
        };
        let own_efforts = self.calibration.unmixed(&self.efforts);
        let claim = |index: usize| excess(own_efforts[index], index);
        let (leader, _) = best(&(0..muscles.len()).map(claim).collect::<Vec<_>>());
        self.active = (excess(self.efforts[leader], leader) >= 1.0).then_some(leader);

        let class = self.active.map_or(0, |muscle| muscle + 1);
        let (level, threshold) = (self.efforts[leader], thresholds[leader]);
        Decision {
            end_sample: self.frames_seen,
            class,
            scores: (0..=muscles.len())
                .map(|one| f32::from(one == class))
                .collect(),
            level: level.max(0.0),
            plausibility: self.band.judge(self.frames_seen),
            strength: ((level - threshold) / (1.0 - threshold)).clamp(0.0, 1.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;
    use crate::hand::Repetitions;
    use gripwork_signal::{ChannelInfo, Modality, Signal, Unit};
    use gripwork_testing::signals::{interleave, sine};

    /// One second at 1 kHz for each row of amplitudes, as a tone on an offset or as its envelope.
    fn signal(amplitudes: &[[f32; 3]], is_envelope: bool) -> Signal {
        let channel = |channel: usize| {
            let wave = sine(90.0, 1000.0, 1000 * amplitudes.len());
            let shape = |(index, wave): (usize, f32)| {
                let amplitude = amplitudes[index / 1000][channel];
                if is_envelope {
                    amplitude
                } else {
                    5000.0 + amplitude * wave
                }
            };
            wave.into_iter().enumerate().map(shape).collect()
        };
        Signal {
            rate_hz: 1000.0,
            channels: vec![ChannelInfo::new("", Unit::microvolts()); 3],
            samples: (0..3).map(channel).collect(),
            gaps: Vec::new(),
            joins: Vec::new(),
        }
    }

    fn calibrate(amplitudes: &[[f32; 3]], is_envelope: bool) -> Result<Calibration> {
        let spans = (0..).map(|second| second * 1000 + 200..second * 1000 + 800);
        let labels = Calibration::labels(amplitudes.len() - 1);
        Calibration::of(&Repetitions {
            signal: signal(amplitudes, is_envelope),
            spans: labels.into_iter().zip(spans).collect(),
        })
    }

    /// The class at the end of each second.
    fn classes(calibration: Calibration, signal: Signal) -> Vec<usize> {
        let info = StreamInfo {
            device: String::new(),
            rate_hz: signal.rate_hz,
            channels: signal.channels,
            gains: Vec::new(),
            modality: Modality::Emg,
            simulated: true,
        };
        let mut decoder = ThresholdDecoder::new(calibration, &info).unwrap();
        let block = Block {
            first_sample: 0,
            channel_count: 3,
            values: interleave(&signal.samples),
            is_gap: false,
            follows_join: false,
            arrived: Instant::now(),
        };
        let decisions = decoder.push_block(&block, [0.3; 2]);
        decisions
            .chunks(20)
            .map(|second| second[19].class)
            .collect()
    }

    #[test]
    fn two_muscles_are_found_and_followed_with_hysteresis() {
        let [rest, grasp, open] = [[1.0; 3], [9.0, 2.0, 21.0], [9.0, 21.0, 3.0]];
        let between_thresholds = [1.0, 1.0, 5.8];
        let movements = [between_thresholds, grasp, between_thresholds, rest, open];
        for is_envelope in [false, true] {
            let calibration = calibrate(&[rest, grasp, open], is_envelope).unwrap();
            let channels = [0, 1].map(|muscle| calibration.muscles[muscle].channel);
            assert_eq!(channels, [2, 1]);
            let decided = classes(calibration, signal(&movements, is_envelope));
            assert_eq!(decided, [0, 1, 1, 0, 2]);
        }
    }

    #[test]
    fn a_calibration_with_no_contraction_is_refused() {
        for amplitude in [0.0, 1.0] {
            let error = calibrate(&[[amplitude; 3]; 2], false).unwrap_err();
            assert!(error.to_string().contains("during \"grasp\""));
        }
    }
}
