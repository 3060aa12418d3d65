//! Simulated subjects. Each is a set of noise generators in the body, whose strengths follow the
//! gesture and which every electrode picks up according to its distance.

mod arm;
mod following;
mod head;
mod noise;
mod traits;

use std::collections::VecDeque;
use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::base::{Error, Result};
use crate::{ChannelInfo, GridShape, Modality, StreamInfo};
pub use following::{Effort, Prompt};
use noise::{BandNoise, white};
pub use traits::ArmTraits;

const MIN_RATE_HZ: f64 = 100.0;
const MAINS_HZ: f64 = 50.0;
const REACTION_S: std::ops::Range<f64> = 0.15..0.3;
/// The time constant with which a generator reaches a new strength.
const RISE_S: f64 = 0.06;
/// The time constant with which an arm that is slow to release lets go.
const SLOW_RELEASE_S: f64 = 1.0;
/// The time constants with which a tiring muscle wears out at full effort, and recovers.
const TIRING_S: f32 = 40.0;
const RECOVERY_S: f32 = 180.0;
/// What a spent muscle has lost of its amplitude, and of its frequency.
const SPENT_AMPLITUDE: f32 = 0.5;
const SPENT_FREQUENCY: f32 = 0.35;
const FATIGUE_STEP_S: f32 = 0.1;
/// The time constant of each of the two stages with which an envelope sensor smooths.
const SENSOR_SMOOTHING_S: f64 = 0.025;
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
    /// From 0 when fresh to 1 when spent.
    fatigue: f32,
}

struct Movement {
    cued_sample: u64,
    start_sample: u64,
    strengths: Vec<f32>,
}

pub struct Simulator {
    body: Body,
    modality: Modality,
    traits: ArmTraits,
    /// For each channel, the two smoothing stages of an envelope sensor.
    sensors: Vec<[f32; 2]>,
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
    pub grid: Option<GridShape>,
    pub rate_hz: Option<f64>,
    pub seed: u64,
    /// A head has none.
    pub traits: ArmTraits,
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
        let channel_count =
            (options.channel_count).unwrap_or(options.grid.map_or(8, GridShape::size));
        let (body, usual_rate_hz) = match modality {
            Modality::Emg => (arm::body(channel_count, options.grid)?, 1000.0),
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
            fatigue: 0.0,
        };
        Ok(Self {
            voices: body.generators.iter().zip(&targets).map(voice).collect(),
            hum_uv: (0..channel_count)
                .map(|_| body.hum_uv * random.gen_range(0.4..1.0))
                .collect(),
            sensors: vec![[body.electrode_noise_uv; 2]; channel_count],
            body,
            modality,
            traits: match modality {
                Modality::Emg => options.traits,
                Modality::Eeg => ArmTraits::default(),
            },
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
        let pace =
            |time_constant_s: f64| (1.0 - (-1.0 / (time_constant_s * self.rate_hz)).exp()) as f32;
        let is_slow = self.traits.is_slow_to_release;
        let fall_s = if is_slow { SLOW_RELEASE_S } else { RISE_S };
        let [rise, fall, smoothing] = [RISE_S, fall_s, SENSOR_SMOOTHING_S].map(pace);
        let fatigue_step = (f64::from(FATIGUE_STEP_S) * self.rate_hz) as u64;
        let mut values = vec![0.0; count * width];
        for frame in values.chunks_exact_mut(width) {
            if let Some(movement) = self
                .coming
                .pop_front_if(|next| next.start_sample <= self.position)
            {
                self.targets = movement.strengths;
                arm::impair(&mut self.targets, self.traits);
            }
            if self.traits.tires && self.position.is_multiple_of(fatigue_step) {
                self.tire();
            }
            self.add_interference(frame);
            self.add_generators(frame, rise, fall);
            if self.traits.sends_envelope {
                for (value, [first, second]) in frame.iter_mut().zip(&mut self.sensors) {
                    *first += smoothing * (value.abs() - *first);
                    *second += smoothing * (*first - *second);
                    *value = *second;
                }
            }
            self.position += 1;
        }
        values
    }

    fn tire(&mut self) {
        let full_strength = f32::from(self.traits.strength_percent) / 100.0;
        for (voice, generator) in self.voices.iter_mut().zip(&self.body.generators) {
            let effort = (voice.strength / full_strength).min(1.0);
            let change = effort * (1.0 - voice.fatigue) / TIRING_S - voice.fatigue / RECOVERY_S;
            voice.fatigue += FATIGUE_STEP_S * change;
            let centre_hz = generator.centre_hz * f64::from(1.0 - SPENT_FREQUENCY * voice.fatigue);
            (voice.noise).retune(centre_hz, generator.sharpness, self.rate_hz);
        }
    }

    fn add_interference(&mut self, frame: &mut [f32]) {
        let hum = (TAU * (self.position as f64 * MAINS_HZ / self.rate_hz).fract()).sin() as f32;
        for (value, hum_uv) in frame.iter_mut().zip(&self.hum_uv) {
            *value += hum * hum_uv + self.body.electrode_noise_uv * white(&mut self.random);
        }
    }

    fn add_generators(&mut self, frame: &mut [f32], rise: f32, fall: f32) {
        for ((voice, generator), target) in self
            .voices
            .iter_mut()
            .zip(&self.body.generators)
            .zip(&self.targets)
        {
            let pace = if *target < voice.strength { fall } else { rise };
            voice.strength += pace * (target - voice.strength);
            let wander = 1.0 + UNSTEADINESS * voice.wander.next(&mut self.random);
            let freshness = 1.0 - SPENT_AMPLITUDE * voice.fatigue;
            let output = voice.strength * freshness * wander * voice.noise.next(&mut self.random);
            for (value, reach_uv) in frame.iter_mut().zip(&generator.reach_uv) {
                *value += reach_uv * output;
            }
        }
    }

    pub fn info(&self) -> StreamInfo {
        StreamInfo {
            device: match self.traits.to_string().replace(',', ", ").as_str() {
                "" => self.body.device.to_owned(),
                traits => format!("{} ({traits})", self.body.device),
            },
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
        let strengths = (self.body.strengths)(label, &mut random);
        self.queue(from_sample, reaction, strengths);
    }

    /// As [`Self::cue`], for `share` of the arm's greatest effort. The pattern of muscles is the
    /// same each time, so that many small changes make a smooth movement. A head cannot grade.
    pub fn cue_effort(&mut self, from_sample: u64, label: &str, share: f32) {
        let mut strengths = (self.body.strengths)(label, &mut Random::seed_from_u64(self.seed));
        if self.modality == Modality::Emg {
            arm::scale_effort(&mut strengths, share.clamp(0.0, 1.0));
        }
        self.queue(
            from_sample,
            (REACTION_S.start * self.rate_hz) as u64,
            strengths,
        );
    }

    fn queue(&mut self, from_sample: u64, reaction: u64, strengths: Vec<f32>) {
        self.coming
            .retain(|movement| movement.cued_sample < from_sample);
        self.coming.push_back(Movement {
            cued_sample: from_sample,
            start_sample: from_sample.saturating_add(reaction),
            strengths,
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
