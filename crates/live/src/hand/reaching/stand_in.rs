//! A simulated subject at a test: it sees the hand, and corrects its effort as a person would.

use crate::hand::{Control, ControlSettings, Driver, JointMode, JointSetting, Step};
use gripwork_files::target_tests::Target;
use gripwork_signal::gesture::Joint;
use gripwork_signal::simulator::Effort;

/// The first movement is over by then, and corrections begin.
const FIRST_MOVEMENT_S: f64 = 0.8;
/// The share of the error that is corrected in a second. Faster would swing, given the reaction time.
const CORRECTION_PER_S: f32 = 0.9;
/// A co-contraction and the rest after it.
const SWITCH_S: f64 = 1.2;
/// A joint this near, as a share of the target's width, is left alone.
const NEAR: f32 = 0.35;

pub struct StandIn {
    /// For each output, its setting and the joint whose muscles it reads.
    outputs: Vec<(JointSetting, Joint)>,
    /// Set for two-site control.
    thresholds: Option<[f32; 2]>,
    step_s: f32,
    /// What experience of this attempt has added to each output's effort.
    corrections: Vec<f32>,
    switching_since_s: Option<f64>,
}

impl StandIn {
    pub fn new(driver: &Driver, settings: &ControlSettings) -> Self {
        let outputs = driver.decoding.outputs.iter();
        let outputs = outputs.map(|output| {
            let setting = settings.joints.setting(output);
            (
                setting,
                output.usual.joint.or(setting.joint).unwrap_or(Joint::Grip),
            )
        });
        Self {
            corrections: vec![0.0; outputs.len()],
            outputs: outputs.collect(),
            thresholds: matches!(driver.control, Control::TwoSite(_))
                .then_some(settings.thresholds),
            step_s: driver.decoding.step_s as f32,
            switching_since_s: None,
        }
    }

    pub fn relax(&mut self) -> Effort {
        self.corrections.fill(0.0);
        self.switching_since_s = None;
        Effort::held([])
    }

    pub fn reach(&mut self, target: &Target, elapsed_s: f64, step: &Step) -> Effort {
        let mut values = Vec::new();
        for (index, (setting, _)) in self.outputs.iter().enumerate() {
            let goal = (target.levels.iter()).find(|(joint, _)| Some(*joint) == setting.joint);
            let (level, error) = goal.map_or((0.0, 0.0), |&(joint, level)| {
                (level, level - joint.level_in(step.command.pose))
            });
            let correction = &mut self.corrections[index];
            let drive = match setting.mode {
                JointMode::Position => {
                    if elapsed_s > FIRST_MOVEMENT_S {
                        *correction =
                            (*correction + CORRECTION_PER_S * self.step_s * error).clamp(-0.5, 0.5);
                    }
                    level + *correction
                }
                JointMode::Velocity if error.abs() < NEAR * target.width => 0.0,
                JointMode::Velocity => {
                    // It pushes harder for as long as nothing moves.
                    let is_stuck = setting.drive(step.outputs[index]) * error <= 0.0;
                    *correction += self.step_s * if is_stuck { 0.1 } else { -0.1 };
                    *correction = correction.clamp(0.0, 0.15);
                    error.signum() * (CORRECTION_PER_S * error.abs() + *correction)
                }
            };
            values.push(if setting.is_reversed { -drive } else { drive } / setting.gain);
        }
        match self.thresholds {
            Some(thresholds) => {
                self.by_two_sites(&values, thresholds, elapsed_s, step.decision.class)
            }
            None => Effort::held((self.outputs.iter().zip(values)).map(
                |((setting, muscles), value)| muscles.effort(beyond(setting.dead_zone(), value)),
            )),
        }
    }

    /// The last joint that is off its target comes first, since the grip may open at rest.
    fn by_two_sites(
        &mut self,
        values: &[f32],
        thresholds: [f32; 2],
        elapsed_s: f64,
        selected: usize,
    ) -> Effort {
        self.switching_since_s
            .take_if(|since_s| elapsed_s - *since_s > SWITCH_S);
        let wanted = values.iter().rposition(|&value| value != 0.0);
        if wanted.is_some_and(|wanted| wanted != selected) {
            self.switching_since_s.get_or_insert(elapsed_s);
        }
        let value = values[selected];
        match self.switching_since_s {
            Some(since_s) if elapsed_s - since_s < SWITCH_S / 2.0 => Effort::co_contraction(),
            Some(_) => Effort::held([]),
            None => Effort::held([
                Joint::Grip.effort(beyond(thresholds[usize::from(value < 0.0)], value))
            ]),
        }
    }
}

/// The effort that leaves `value` once `threshold` is taken off.
fn beyond(threshold: f32, value: f32) -> f32 {
    match value {
        0.0 => 0.0,
        _ => value.signum() * (threshold + (1.0 - threshold) * value.abs()).min(1.5),
    }
}
