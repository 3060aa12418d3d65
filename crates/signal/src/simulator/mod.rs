//! Simulated subjects. Each is a set of noise generators in the body, whose strengths follow the
//! gesture and which every electrode picks up according to its distance.

mod arm;
mod following;
mod head;
mod noise;

use std::collections::VecDeque;
use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::base::{Error, Result};
use crate::{ChannelInfo, Modality, StreamInfo};
pub use following::{Effort, Prompt};
use noise::{BandNoise, white};

const MIN_RATE_HZ: f64 = 100.0;
const MAINS_HZ: f64 = 50.0;
const REACTION_S: std::ops::Range<f64> = 0.15..0.3;
/// The time constant with which a generator reaches a new strength.
const RISE_S: f64 = 0.06;
/// Nobody holds a contraction evenly: each generator's strength wanders by this share.
const UNSTEADINESS: f32 = 0.15;

/// What tells one kind of subject from another.
struct Body {
    device: &'static str,
    channels: Vec<ChannelInfo>,
    generators: Vec<Generator>,
    /// The strength of each generator in one repetition of a gesture.
    strengths: fn(&str, &mut Random) -> Vec<f32>,
    electrode_noise_uv: f32,
    hum_uv: f32,
}

struct Generator {
    centre_hz: f64,
    /// Centre frequency over bandwidth.
    sharpness: f64,
    /// The RMS at each electrode, at a strength of 1.
    reach_uv: Vec<f32>,
}

struct Voice {
    noise: BandNoise,
    wander: BandNoise,
    strength: f32,
}

struct Movement {
    cued_sample: u64,
    start_sample: u64,
    strengths: Vec<f32>,
}

pub struct Simulator {
    body: Body,
    modality: Modality,
    rate_hz: f64,
    seed: u64,
    random: Random,
    voices: Vec<Voice>,
    hum_uv: Vec<f32>,
    targets: Vec<f32>,
    coming: VecDeque<Movement>,
    position: u64,
}

/// `None` stands for what is usual for the modality.
#[derive(Clone, Copy, Debug, Default)]
pub struct SimulatorOptions {
    pub channel_count: Option<usize>,
    pub rate_hz: Option<f64>,
    pub seed: u64,
}

/// The signal of a subject who is cued with each label in turn, for the seconds beside it.
pub fn simulate(
    modality: Modality,
    options: &SimulatorOptions,
    cues: &[(&str, f64)],
) -> Result<crate::Signal> {
    let mut simulator = Simulator::new(modality, options)?;
    let mut end_sample = 0;
    for (label, seconds) in cues {
        simulator.cue(end_sample, label);
        end_sample += (seconds * simulator.rate_hz).round() as u64;
    }
    let values = simulator.frames(end_sample as usize);
    let channels = simulator.body.channels;
    let column = |index| {
        values
            .iter()
            .skip(index)
            .step_by(channels.len())
            .copied()
            .collect()
    };
    Ok(crate::Signal {
        rate_hz: simulator.rate_hz,
        samples: (0..channels.len()).map(column).collect(),
        channels,
        gaps: Vec::new(),
        joins: Vec::new(),
    })
}

impl Simulator {
    pub fn new(modality: Modality, options: &SimulatorOptions) -> Result<Self> {
        let channel_count = options.channel_count.unwrap_or(8);
        let (body, usual_rate_hz) = match modality {
            Modality::Emg => (arm::body(channel_count), 1000.0),
            Modality::Eeg => (head::body(channel_count)?, 250.0),
        };
        let rate_hz = options.rate_hz.unwrap_or(usual_rate_hz);
        if rate_hz < MIN_RATE_HZ {
            return Err(Error::usage(format!(
                "A simulator needs a rate of at least {MIN_RATE_HZ} Hz."
            )));
        }
        let mut random = Random::seed_from_u64(options.seed);
        let targets = (body.strengths)("rest", &mut random);
        let voice = |(generator, &strength): (&Generator, &f32)| Voice {
            noise: BandNoise::new(generator.centre_hz, generator.sharpness, rate_hz),
            wander: BandNoise::new(1.0, 0.5, rate_hz),
            strength,
        };
        Ok(Self {
            voices: body.generators.iter().zip(&targets).map(voice).collect(),
            hum_uv: (0..channel_count)
                .map(|_| body.hum_uv * random.gen_range(0.4..1.0))
                .collect(),
            body,
            modality,
            rate_hz,
            seed: options.seed,
            random,
            targets,
            coming: VecDeque::new(),
            position: 0,
        })
    }

    /// The next `count` frames, interleaved.
    pub fn frames(&mut self, count: usize) -> Vec<f32> {
        let width = self.body.channels.len();
        let rise = (1.0 - (-1.0 / (RISE_S * self.rate_hz)).exp()) as f32;
        let mut values = vec![0.0; count * width];
        for frame in values.chunks_exact_mut(width) {
            if let Some(movement) = self
                .coming
                .pop_front_if(|next| next.start_sample <= self.position)
            {
                self.targets = movement.strengths;
            }
            self.add_interference(frame);
            self.add_generators(frame, rise);
            self.position += 1;
        }
        values
    }

    fn add_interference(&mut self, frame: &mut [f32]) {
        let hum = (TAU * (self.position as f64 * MAINS_HZ / self.rate_hz).fract()).sin() as f32;
        for (value, hum_uv) in frame.iter_mut().zip(&self.hum_uv) {
            *value += hum * hum_uv + self.body.electrode_noise_uv * white(&mut self.random);
        }
    }

    fn add_generators(&mut self, frame: &mut [f32], rise: f32) {
        for ((voice, generator), target) in self
            .voices
            .iter_mut()
            .zip(&self.body.generators)
            .zip(&self.targets)
        {
            voice.strength += rise * (target - voice.strength);
            let wander = 1.0 + UNSTEADINESS * voice.wander.next(&mut self.random);
            let output = voice.strength * wander * voice.noise.next(&mut self.random);
            for (value, reach_uv) in frame.iter_mut().zip(&generator.reach_uv) {
                *value += reach_uv * output;
            }
        }
    }

    pub fn info(&self) -> StreamInfo {
        StreamInfo {
            device: self.body.device.to_owned(),
            rate_hz: self.rate_hz,
            channels: self.body.channels.clone(),
            gains: Vec::new(),
            modality: self.modality,
            simulated: true,
        }
    }

    /// Replaces whatever was asked for from `from_sample` on.
    pub fn cue(&mut self, from_sample: u64, label: &str) {
        // A movement has its own random numbers, so it is the same however early it was asked for.
        let mut random = Random::seed_from_u64(!self.seed.rotate_left(32) ^ from_sample);
        let reaction = (random.gen_range(REACTION_S) * self.rate_hz) as u64;
        self.coming
            .retain(|movement| movement.cued_sample < from_sample);
        self.coming.push_back(Movement {
            cued_sample: from_sample,
            start_sample: from_sample.saturating_add(reaction),
            strengths: (self.body.strengths)(label, &mut random),
        });
    }
}

/// A factor near 1 whose logarithm has the standard deviation `spread`.
fn variation(spread: f32, random: &mut Random) -> f32 {
    (spread * random.sample::<f32, _>(rand_distr::StandardNormal)).exp()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Signal;
    use crate::gesture::GESTURES;

    fn rms(samples: &[f32]) -> f32 {
        (samples.iter().map(|value| value * value).sum::<f32>() / samples.len() as f32).sqrt()
    }

    fn loudest(signal: &Signal, span: std::ops::Range<usize>) -> f32 {
        signal
            .samples
            .iter()
            .map(|channel| rms(&channel[span.clone()]))
            .fold(0.0, f32::max)
    }

    fn run(modality: Modality, cues: &[(&str, f64)]) -> Signal {
        simulate(modality, &SimulatorOptions::default(), cues).unwrap()
    }

    #[test]
    fn the_arm_makes_any_gesture_after_a_reaction_time() {
        let labels = GESTURES[1..]
            .iter()
            .map(|gesture| gesture.name)
            .chain(["wave"]);
        for label in labels {
            let signal = run(Modality::Emg, &[("rest", 0.5), (label, 1.0)]);
            let rest = loudest(&signal, 0..500);
            assert!(loudest(&signal, 500..650) < 1.5 * rest, "{label}");
            assert!(loudest(&signal, 1000..1500) > 4.0 * rest, "{label}");
        }
    }

    #[test]
    fn repetitions_differ() {
        let signal = run(Modality::Emg, &[("grasp", 2.0); 6]);
        let levels: Vec<f32> = (0..6)
            .map(|trial| loudest(&signal, trial * 2000 + 600..trial * 2000 + 2000))
            .collect();
        let (least, most) = (
            levels.iter().copied().fold(f32::MAX, f32::min),
            levels.iter().copied().fold(0.0, f32::max),
        );
        assert!(most > 1.2 * least, "{levels:?}");
    }

    #[test]
    fn movement_lowers_the_rhythm_over_the_opposite_motor_cortex() {
        let signal = run(
            Modality::Eeg,
            &[("rest", 20.0), ("grasp", 20.0), ("left fist", 20.0)],
        );
        let level = |name, part: usize| {
            let channel = crate::find_channel(&signal.channels, name).unwrap();
            rms(&signal.samples[channel][part * 5000 + 250..(part + 1) * 5000])
        };
        assert!(level("C3", 1) < 0.8 * level("C3", 0));
        assert!(level("C4", 2) < 0.8 * level("C4", 0));
        assert!(level("O1", 1) > 0.8 * level("O1", 0));
    }
}
