//! Graded efforts: a simulated subject who follows a moving cue, or holds a blend of gestures.

use rand::{Rng, SeedableRng};

use super::{Movement, REACTION_S, Random, Simulator};
use crate::gesture::Tracking;

/// Well under the time in which a muscle reaches a new strength.
const STEP_S: f64 = 0.02;
/// A held effort is the mean of this many repetitions, so that asking again changes nothing.
const STEADY_REPETITIONS: usize = 16;

/// What a simulated subject is asked for.
#[derive(Clone, Debug, PartialEq)]
pub enum Prompt {
    Gesture(String),
    Effort(Effort),
    /// Any label, held at a share of the greatest effort. See [`Simulator::cue_effort`].
    Share(String, f32),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Effort {
    /// Gestures that are made together, each with a share of its usual strength.
    pub blend: Vec<(&'static str, f32)>,
    /// The path along which the effort rises and falls, and its seconds. Without one it is held.
    pub course: Option<(Tracking, f64)>,
}

impl Effort {
    pub fn held(blend: impl IntoIterator<Item = (&'static str, f32)>) -> Self {
        Self {
            blend: blend.into_iter().collect(),
            course: None,
        }
    }

    /// Flexors and extensors at once.
    pub fn co_contraction() -> Self {
        Self::held([("grasp", 0.9), ("open", 1.0)])
    }
}

impl Simulator {
    /// Replaces whatever was asked for from `from_sample` on.
    pub fn prompt(&mut self, from_sample: u64, prompt: &Prompt) {
        match prompt {
            Prompt::Gesture(label) => self.cue(from_sample, label),
            Prompt::Effort(effort) => self.follow(from_sample, effort),
            Prompt::Share(label, share) => self.cue_effort(from_sample, label, *share),
        }
    }

    fn follow(&mut self, from_sample: u64, effort: &Effort) {
        let (seed, repetitions, shares) = match &effort.course {
            Some((tracking, seconds)) => {
                let steps = (seconds / STEP_S).ceil() as usize;
                let share = |step| tracking.share_at(step as f64 * STEP_S / seconds);
                (from_sample, 1, (0..=steps).map(share).collect())
            }
            None => (0, STEADY_REPETITIONS, vec![1.0]),
        };
        let random = || Random::seed_from_u64(!self.seed.rotate_left(32) ^ seed);
        let reaction = (random().gen_range(REACTION_S) * self.rate_hz) as u64;
        let rest = (self.body.strengths)("rest", &mut random());
        let mut rise = vec![0.0; rest.len()];
        for &(label, share) in &effort.blend {
            let mut random = random();
            for _ in 0..repetitions {
                let strengths = (self.body.strengths)(label, &mut random);
                for ((rise, strength), rest) in rise.iter_mut().zip(strengths).zip(&rest) {
                    *rise += share * (strength - rest) / repetitions as f32;
                }
            }
        }
        self.coming
            .retain(|movement| movement.cued_sample < from_sample);
        for (step, share) in shares.into_iter().enumerate() {
            let cued_sample = from_sample + (step as f64 * STEP_S * self.rate_hz) as u64;
            let strength = |(rest, rise): (&f32, &f32)| (rest + share * rise).max(0.0);
            self.coming.push_back(Movement {
                cued_sample,
                start_sample: cued_sample + reaction,
                strengths: rest.iter().zip(&rise).map(strength).collect(),
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Modality;
    use crate::dsp::standard_deviation;

    #[test]
    fn the_arm_follows_a_path_until_it_is_cued_otherwise() {
        let tracking = Tracking {
            joints: Vec::new(),
            path: vec![0.0, 0.3, 0.3, 1.0, 1.0, 1.0, 0.0],
        };
        let effort = Effort {
            blend: vec![("grasp", 1.0)],
            course: Some((tracking, 12.0)),
        };
        let mut arm = Simulator::new(Modality::Emg, &Default::default()).unwrap();
        arm.follow(0, &effort);
        arm.cue(8000, "rest");
        let mut level = || standard_deviation(&arm.frames(2000));
        let [_, light, _, firm, _, rest] = [(); 6].map(|()| level());
        assert!((0.24..0.38).contains(&(light / firm)), "{light} {firm}");
        assert!(rest < 0.1 * firm);
    }
}
