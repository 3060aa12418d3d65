//! Conventional control: two muscles give a joint its speed, and both at once switch the joint.

use super::{GradedOutput, JointMode, JointSetting};
use crate::hand::control::Reading;
use crate::hand::thresholds::ThresholdDecoder;
use crate::hand::{Calibration, Decoding};
use gripwork_pipeline::Decision;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::Joint;
use gripwork_signal::{Block, StreamInfo};

/// One muscle always starts before the other, so a movement waits this many steps for the second.
pub const START_STEPS: usize = 2;
/// Going straight from one muscle to the other has both active for fewer steps than this.
const SWITCH_STEPS: usize = 4;
/// In a co-contraction, the weaker muscle has at least this share of the stronger one's effort.
const BALANCE: f32 = 0.4;
/// For channels that are more alike, taking the crosstalk out would mostly amplify noise.
const MIN_DETERMINANT: f32 = 0.4;

#[derive(Clone, Debug, PartialEq)]
pub struct TwoSite {
    pub calibration: Calibration,
    /// In the order in which co-contractions go through them.
    pub joints: Vec<Joint>,
}

impl TwoSite {
    /// The speed of each of `joints`. All but the selected one are 0.
    pub fn outputs(joints: &[Joint]) -> Result<Vec<GradedOutput>> {
        if joints.is_empty() || (1..joints.len()).any(|at| joints[..at].contains(&joints[at])) {
            return Err(Error::usage(
                "Choose at least one joint to switch between, and each only once.",
            ));
        }
        let output = |&joint: &Joint| GradedOutput {
            name: format!("{}_speed", joint.name()),
            range: [-1.0, 1.0],
            usual: JointSetting {
                joint: Some(joint),
                mode: JointMode::Velocity,
                dead_zone: Some(0.0),
                ..JointSetting::default()
            },
        };
        Ok(joints.iter().map(output).collect())
    }
}

pub struct TwoSiteDecoder {
    pub muscles: ThresholdDecoder,
    outputs: Vec<GradedOutput>,
    switch: Switch,
}

/// The part that knows only efforts.
struct Switch {
    joints: Vec<Joint>,
    /// The effort that each muscle's channel shows when only the other muscle contracts firmly.
    crosstalk: [f32; 2],
    efforts: [f32; 2],
    selected: usize,
    active_steps: usize,
    together_steps: usize,
    /// From a switch until both muscles have relaxed.
    has_switched: bool,
}

impl TwoSiteDecoder {
    pub fn new(control: TwoSite, info: &StreamInfo) -> Result<Self> {
        let TwoSite {
            calibration,
            joints,
        } = control;
        if !matches!(&calibration.muscles[..], [a, b] if a.channel != b.channel) {
            return Err(Error::input(
                "Two-site control needs two muscles, each on a channel of its own. Calibrate two muscles.",
            ));
        }
        let crosstalk = calibration.leaks([0, 1].map(|muscle| calibration.muscles[muscle].channel));
        Ok(Self {
            outputs: TwoSite::outputs(&joints)?,
            switch: Switch::new(joints, crosstalk),
            muscles: ThresholdDecoder::new(calibration, info)?,
        })
    }

    /// Each joint is a class, which stands while the joint is selected.
    pub fn decoding(&self) -> Decoding {
        let joints = self.switch.joints.iter();
        Decoding {
            classes: joints
                .clone()
                .map(|joint| joint.name().to_owned())
                .collect(),
            effort_levels: Default::default(),
            outputs: self.outputs.clone(),
            ..self.muscles.decoding()
        }
    }

    /// Without crosstalk.
    pub fn efforts(&self) -> Vec<f32> {
        self.switch.efforts.into()
    }

    pub fn push_block(&mut self, block: &Block, thresholds: [f32; 2]) -> Vec<Reading> {
        let decided = self.muscles.push_block_with_efforts(block, thresholds);
        let read = |(decision, efforts): (Decision, Vec<f32>)| {
            let plausibility = &decision.plausibility;
            let is_believed = plausibility.doubt.is_none();
            let speed = (self.switch).step([efforts[0], efforts[1]], thresholds, is_believed);
            let class = self.switch.selected;
            let only = |value| {
                (0..self.switch.joints.len()).map(move |one| if one == class { value } else { 0.0 })
            };
            Reading {
                outputs: only(speed).collect(),
                decision: Decision {
                    class,
                    scores: only(1.0).collect(),
                    strength: speed.abs(),
                    ..decision
                },
            }
        };
        decided.into_iter().map(read).collect()
    }
}

impl Switch {
    fn new(joints: Vec<Joint>, crosstalk: [f32; 2]) -> Self {
        Self {
            joints,
            crosstalk,
            efforts: [0.0; 2],
            selected: 0,
            active_steps: 0,
            together_steps: 0,
            has_switched: false,
        }
    }

    /// The speed of the selected joint, from -1 to 1. Hum raises both channels, so a window that is
    /// not believed cannot switch.
    fn step(&mut self, seen: [f32; 2], thresholds: [f32; 2], is_believed: bool) -> f32 {
        let determinant = (1.0 - self.crosstalk[0] * self.crosstalk[1]).max(MIN_DETERMINANT);
        self.efforts =
            [0, 1].map(|own| (seen[own] - self.crosstalk[own] * seen[1 - own]) / determinant);
        let [up, down] = [0, 1].map(|own| {
            ((self.efforts[own] - thresholds[own]) / (1.0 - thresholds[own])).clamp(0.0, 1.0)
        });
        let [a, b] = self.efforts;
        let is_active = up > 0.0 || down > 0.0;
        let is_together = up > 0.0 && down > 0.0 && a.min(b) >= BALANCE * a.max(b);
        let count = |steps: usize, goes_on: bool| if goes_on { steps + 1 } else { 0 };
        self.active_steps = count(self.active_steps, is_active);
        self.together_steps = count(self.together_steps, is_together && is_believed);
        self.has_switched &= is_active;
        if self.together_steps >= SWITCH_STEPS && !std::mem::replace(&mut self.has_switched, true) {
            self.selected = (self.selected + 1) % self.joints.len();
        }
        if is_together || self.has_switched || self.active_steps <= START_STEPS {
            0.0
        } else {
            up - down
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The selected joint and the per cent of speed after each stretch of steps.
    fn run(crosstalk: [f32; 2], stretches: &[(usize, [f32; 2])]) -> Vec<(usize, f32)> {
        let mut switch = Switch::new(vec![Joint::Grip, Joint::WristRotation], crosstalk);
        let mut stretch = |&(steps, seen): &(usize, [f32; 2])| {
            let speed = (0..steps).fold(0.0, |_, _| switch.step(seen, [0.2; 2], true));
            (switch.selected, (100.0 * speed).round())
        };
        stretches.iter().map(&mut stretch).collect()
    }

    #[test]
    fn speed_grows_with_effort_and_crosstalk_is_no_co_contraction() {
        let stretches = [
            (9, [0.1, 0.05]),
            (9, [0.6, 0.3]),
            (9, [1.0, 0.5]),
            (9, [0.6, 1.0]),
        ];
        assert_eq!(
            run([0.6, 0.5], &stretches),
            [(0, 0.0), (0, 50.0), (0, 100.0), (0, -100.0)]
        );
    }

    #[test]
    fn a_co_contraction_switches_once_and_moves_nothing_as_it_comes_and_goes() {
        let (one, both, rest) = ([0.6, 0.0], [0.7, 0.6], [0.0; 2]);
        let stretches = [
            (2, one),
            (40, both),
            (9, one),
            (1, rest),
            (3, one),
            (3, both),
            (1, rest),
            (4, both),
        ];
        let expected = [
            (0, 0.0),
            (1, 0.0),
            (1, 0.0),
            (1, 0.0),
            (1, 50.0),
            (1, 0.0),
            (1, 0.0),
            (0, 0.0),
        ];
        assert_eq!(run([0.0; 2], &stretches), expected);
    }
}
