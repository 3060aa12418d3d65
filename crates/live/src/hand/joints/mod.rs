//! From graded outputs to the pose of a hand, as positions or velocities.

mod continuous;
mod map;
mod two_site;

pub(super) use continuous::{ModelOutputs, ONSET_STEPS};
pub use map::{GradedOutput, JointMap, JointMode, JointSetting};
pub use two_site::TwoSite;
pub(super) use two_site::{START_STEPS, TwoSiteDecoder};

use super::{Command, ControlSettings};
use gripwork_pipeline::Plausibility;
use gripwork_signal::gesture::Pose;

/// After this much rest a position is 0, whatever the decoder remembers.
const POSITION_RESTS_S: f64 = 0.2;
/// After this much rest, fingers that move by velocity open. A shorter pause keeps the grip.
const VELOCITY_RESTS_S: f64 = 1.2;
/// Effort takes rest away this many times as fast as it grew, so a stray window only delays opening.
const EFFORT_WEIGHT: f64 = 2.0;

pub(super) struct JointController {
    outputs: Vec<GradedOutput>,
    step_s: f64,
    /// Of each output's joint, with the setting under which it got there.
    levels: Vec<(f32, JointSetting)>,
    rested_s: f64,
}

impl JointController {
    pub fn new(outputs: Vec<GradedOutput>, step_s: f64) -> Self {
        Self {
            levels: outputs.iter().map(|output| (0.0, output.usual)).collect(),
            outputs,
            step_s,
            rested_s: 0.0,
        }
    }

    pub fn return_to_rest(&mut self) {
        self.levels.iter_mut().for_each(|(level, _)| *level = 0.0);
    }

    /// `elapsed_s` includes lost windows, which count as time at rest but move nothing.
    pub fn step(
        &mut self,
        settings: &ControlSettings,
        values: &[f32],
        plausibility: &Plausibility,
        elapsed_s: f64,
    ) -> Command {
        let setting = |output| settings.joints.setting(output);
        let driven = || self.outputs.iter().map(setting).zip(values);
        let is_resting = plausibility.is_resting
            || driven()
                .all(|(setting, &value)| setting.joint.is_none() || setting.drive(value) == 0.0);
        self.rested_s = match is_resting {
            true => (self.rested_s + elapsed_s).min(VELOCITY_RESTS_S),
            false if plausibility.doubt.is_some() => self.rested_s,
            false => (self.rested_s - EFFORT_WEIGHT * self.step_s).max(0.0),
        };
        let has_rested = |seconds| is_resting && self.rested_s >= seconds;
        let opens = has_rested(VELOCITY_RESTS_S) && !settings.holds_at_rest();

        for ((setting, &value), (level, before)) in driven().zip(&mut self.levels) {
            // A joint that is given to another output, or moved another way, starts from rest.
            if (before.joint, before.mode) != (setting.joint, setting.mode) {
                *level = 0.0;
            }
            *before = setting;
            let is_of_fingers = setting.joint.is_some_and(|joint| !joint.is_of_the_wrist());
            let next = match setting.mode {
                JointMode::Position if has_rested(POSITION_RESTS_S) => 0.0,
                JointMode::Position => setting.drive(value),
                JointMode::Velocity if opens && is_of_fingers => 0.0,
                JointMode::Velocity if is_resting => *level,
                JointMode::Velocity => *level + setting.drive(value) * self.step_s as f32,
            };
            let [lowest, mut highest] = setting.limits;
            // Doubt prevents a new closing, and no more.
            if is_of_fingers && plausibility.doubt.is_some() {
                highest = highest.min(*level);
            }
            *level = next.min(highest).max(lowest);
        }
        let levels = self.levels.iter();
        let levels = levels.filter_map(|(level, setting)| Some((setting.joint?, *level)));
        Command::at_full_speed(Pose::of_joints(levels))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hand::Action;
    use gripwork_pipeline::Doubt;
    use gripwork_signal::gesture::Joint;

    struct Bench {
        controller: JointController,
        settings: ControlSettings,
        plausibility: Plausibility,
    }

    impl Bench {
        /// A grip and a wrist, both set as `words` say.
        fn new(words: &str) -> Self {
            let outputs = [Joint::Grip, Joint::WristRotation].map(|joint| GradedOutput {
                name: joint.name().to_owned(),
                range: [-1.0, 1.0],
                usual: JointSetting {
                    joint: Some(joint),
                    ..JointSetting::default()
                },
            });
            Self {
                settings: ControlSettings {
                    joints: JointMap::parse(&[format!("all={words}")], &outputs).unwrap(),
                    ..ControlSettings::default()
                },
                controller: JointController::new(outputs.into(), 0.05),
                plausibility: Plausibility::default(),
            }
        }

        /// The per cents of the grip and the wrist after `steps` of `value`.
        fn after(&mut self, steps: usize, value: f32) -> [f32; 2] {
            let step =
                |_| (self.controller).step(&self.settings, &[value; 2], &self.plausibility, 0.05);
            let pose = (0..steps)
                .map(step)
                .fold(Pose::OPEN, |_, command| command.pose);
            [pose.fingers[0], pose.wrist.rotation].map(|level| (100.0 * level).round())
        }
    }

    #[test]
    fn a_position_has_a_dead_zone_a_gain_and_limits() {
        let mut bench = Bench::new("dead-zone=20,gain=2,min=-30,max=80");
        let levels = [0.2, 0.4, 1.0, -1.0].map(|value| bench.after(1, value));
        assert_eq!(levels, [[0.0; 2], [50.0; 2], [80.0; 2], [0.0, -30.0]]);
    }

    #[test]
    fn a_velocity_keeps_its_grip_through_a_pause_and_opens_at_rest_unless_told_to_hold() {
        let mut bench = Bench::new("velocity,dead-zone=0");
        assert_eq!(bench.after(20, 0.6), [60.0; 2]);
        assert_eq!(bench.after(20, 0.0), [60.0; 2]);
        assert_eq!(bench.after(5, 0.0), [0.0, 60.0]);
        bench.settings.map.set("rest", Action::Hold);
        assert_eq!(bench.after(10, 1.0), [50.0, 100.0]);
        assert_eq!(bench.after(200, 0.0), [50.0, 100.0]);
        assert_eq!(bench.after(4, -1.0), [30.0, 80.0]);
    }

    #[test]
    fn neither_a_biased_output_nor_stray_windows_keep_a_resting_hand_closed() {
        for words in ["position", "velocity"] {
            let mut bench = Bench::new(words);
            assert_eq!(bench.after(40, 1.0)[0], 100.0);
            for step in 1..=39 {
                bench.plausibility.is_resting = step % 10 != 0;
                bench.after(1, 0.7);
            }
            assert_eq!(bench.after(1, 0.7)[0], 0.0, "{words}");
        }
    }

    #[test]
    fn in_doubt_the_fingers_open_but_do_not_close() {
        for words in ["position,dead-zone=0", "velocity,dead-zone=0"] {
            let mut bench = Bench::new(words);
            bench.after(20, 0.5);
            bench.plausibility.doubt = Some(Doubt::Settling);
            assert_eq!(bench.after(20, 1.0), [50.0, 100.0]);
            assert_eq!(bench.after(20, -1.0)[0], 0.0);
        }
    }
}
