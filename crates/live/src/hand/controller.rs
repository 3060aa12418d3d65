//! From a stream of decisions to commands. It knows no clock, thread or port.

use serde::{Deserialize, Serialize};

use super::control::Reading;
use super::joints::JointController;
use super::pose_map::with_rest;
use super::{Action, Command, GradedOutput, JointMap, PoseMap};
use gripwork_pipeline::{Decision, DecoderOptions, EffortLevels, Smoother, Smoothing};
use gripwork_signal::gesture::{self, Joint, Pose};

/// Below this share of the level at which it was held, a grip has been let go.
const RELEASED_SHARE: f32 = 0.5;
/// The level of a grip is its mean over about this many windows.
const GRIP_WINDOWS: f32 = 20.0;
const SLOWEST: f32 = 0.2;
/// A smaller change of speed is noise, and not worth a command.
const SPEED_STEP: f32 = 0.15;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ControlSettings {
    pub smoothing: Smoothing,
    pub map: PoseMap,
    /// For a control with graded outputs.
    pub joints: JointMap,
    /// The stronger the contraction, the faster the fingers.
    pub proportional_speed: bool,
    /// Without a model, the effort at which each muscle counts as active: 0 is rest, and 1 the
    /// calibrating contraction.
    pub thresholds: [f32; 2],
    /// The joints that two-site control goes through.
    pub switched_joints: Vec<Joint>,
    /// A model that does not support them decodes without: see `Model::check_options`.
    pub decoder: DecoderOptions,
    #[serde(skip)]
    pub is_adaptation_frozen: bool,
}

impl Default for ControlSettings {
    fn default() -> Self {
        Self {
            smoothing: Smoothing::default(),
            map: PoseMap::default(),
            joints: JointMap::default(),
            proportional_speed: true,
            thresholds: [0.3; 2],
            switched_joints: vec![Joint::Grip, Joint::WristRotation],
            decoder: DecoderOptions::default(),
            is_adaptation_frozen: false,
        }
    }
}

impl ControlSettings {
    /// Whether the user has chosen that a resting arm leaves the hand as it is.
    pub fn holds_at_rest(&self) -> bool {
        self.map.action("rest") == Action::Hold
    }
}

/// What there is to know about the decisions before any is made.
#[derive(Clone, Debug)]
pub struct Decoding {
    pub classes: Vec<String>,
    pub effort_levels: EffortLevels,
    pub has_strength: bool,
    pub window_s: f64,
    pub step_s: f64,
    /// Empty where classes stand for poses.
    pub outputs: Vec<GradedOutput>,
}

impl Decoding {
    /// The classes that stand for poses. A control with graded outputs has none.
    pub fn gestures(&self) -> Vec<String> {
        match self.outputs[..] {
            [] => self.classes.clone(),
            _ => Vec::new(),
        }
    }

    pub fn is_rest(&self, class: usize) -> bool {
        gesture::is_rest(&self.classes[class])
    }
}

pub struct Controller {
    /// The classes of this decoding always include rest.
    decoding: Decoding,
    rest: usize,
    smoother: Smoother,
    /// Of the latest window.
    end_s: Option<f64>,
    /// Since the window before it.
    elapsed_s: f64,
    joints: JointController,
    command: Command,
    /// The mean level while the fingers were held in their pose, and over how many windows.
    grip: (f32, f32),
}

impl Controller {
    pub fn new(mut decoding: Decoding) -> Self {
        decoding.classes = with_rest(&decoding.classes);
        let rest = (0..decoding.classes.len()).find(|&class| decoding.is_rest(class));
        Self {
            smoother: Smoother::new(decoding.step_s * 1000.0, decoding.effort_levels.clone()),
            end_s: None,
            elapsed_s: decoding.step_s,
            joints: JointController::new(decoding.outputs.clone(), decoding.step_s),
            rest: rest.unwrap_or_default(),
            decoding,
            command: Command::OPEN,
            grip: (0.0, 0.0),
        }
    }

    /// Notes when the next window ends, so that the time of lost windows passes too.
    pub fn advance_to(&mut self, end_s: f64) {
        let elapsed_s = self
            .end_s
            .replace(end_s)
            .map_or(0.0, |last_s| end_s - last_s);
        let lost_steps = (elapsed_s / self.decoding.step_s - 1.0).round().max(0.0);
        (self.smoother).skip(lost_steps * self.decoding.step_s * 1000.0);
        self.elapsed_s = elapsed_s.max(self.decoding.step_s);
    }

    /// As [`Self::step`], for graded outputs too.
    pub(super) fn follow(
        &mut self,
        settings: &ControlSettings,
        now: &Reading,
    ) -> (Option<usize>, Command) {
        let Reading { decision, outputs } = now;
        if outputs.is_empty() {
            return self.step(settings, decision);
        }
        let command = (self.joints).step(settings, outputs, &decision.plausibility, self.elapsed_s);
        (
            (!decision.scores.is_empty()).then_some(decision.class),
            command,
        )
    }

    /// Forgets where velocities have brought the joints.
    pub(super) fn return_joints_to_rest(&mut self) {
        self.joints.return_to_rest();
    }

    /// The model's class that stands after smoothing, if any does, and the command for the hand.
    pub fn step(&mut self, settings: &ControlSettings, now: &Decision) -> (Option<usize>, Command) {
        let mut scores = now.scores.clone();
        scores.resize(self.decoding.classes.len(), 0.0);
        let mut class = now.class;
        if now.plausibility.is_resting {
            class = self.rest;
            scores.fill(0.0);
            scores[class] = 1.0;
        }
        let is_belied = now.plausibility.doubt.is_some() && self.smoother.is_provisional();
        let standing = if is_belied || self.is_doubted(class, settings, now) {
            self.smoother.reject(&settings.smoothing)
        } else {
            self.smoother.step(&settings.smoothing, &scores, now.level)
        };
        if let Some(class) = standing.filter(|&class| !self.is_doubted(class, settings, now)) {
            match self.action(class, settings) {
                Action::Hold => {}
                Action::Move(pose) => self.move_to(pose, class, settings, now),
                Action::Turn(wrist) => {
                    if now.level < RELEASED_SHARE * self.grip.0 {
                        self.release(settings, now);
                    }
                    self.command.pose.wrist = wrist;
                }
            }
        }
        let standing = standing.filter(|&class| class < now.scores.len());
        (standing, self.command)
    }

    fn action(&self, class: usize, settings: &ControlSettings) -> Action {
        settings.map.action(&self.decoding.classes[class])
    }

    /// Doubt prevents a new closing, and no more.
    fn is_doubted(&self, class: usize, settings: &ControlSettings, now: &Decision) -> bool {
        now.plausibility.doubt.is_some()
            && matches!(self.action(class, settings), Action::Move(pose) if self.command.is_tightened_by(pose))
    }

    fn move_to(&mut self, pose: Pose, class: usize, settings: &ControlSettings, now: &Decision) {
        let is_new = pose.fingers != self.command.pose.fingers;
        let (level, windows) = if is_new { (0.0, 0.0) } else { self.grip };
        let windows = (windows + 1.0).min(GRIP_WINDOWS);
        self.grip = (level + (now.level - level) / windows, windows);
        self.command.pose = pose;

        let is_proportional = settings.proportional_speed && self.decoding.has_strength;
        if !is_proportional || self.decoding.is_rest(class) {
            self.command.speed = 1.0;
        } else if is_new || now.class == class {
            let speed = SLOWEST + (1.0 - SLOWEST) * now.strength;
            if is_new || speed == 1.0 || (speed - self.command.speed).abs() >= SPEED_STEP {
                self.command.speed = speed;
            }
        }
    }

    /// The fingers do what they do at rest.
    fn release(&mut self, settings: &ControlSettings, now: &Decision) {
        if let Action::Move(pose) = self.action(self.rest, settings)
            && !self.is_doubted(self.rest, settings, now)
        {
            self.command = Command::at_full_speed(pose);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const REST: usize = 0;
    const FIST: usize = 1;
    const PRONATION: usize = 2;

    /// The commands for windows of a class and a level. A fist is weak below 6, and firm at 10.
    fn commands(settings: &ControlSettings, windows: &[(usize, f32)]) -> Vec<Command> {
        let mut controller = Controller::new(Decoding {
            classes: ["rest", "fist", "pronation"].map(String::from).into(),
            effort_levels: EffortLevels {
                weak: vec![0.0, 6.0, 2.0],
                rest: None,
            },
            has_strength: true,
            window_s: 0.2,
            step_s: 0.05,
            outputs: Vec::new(),
        });
        let step = |&(class, level): &(usize, f32)| {
            let decision = Decision {
                class,
                scores: (0..3).map(|other| f32::from(other == class)).collect(),
                level,
                strength: (level / 10.0).min(1.0),
                ..Decision::default()
            };
            controller.step(settings, &decision).1
        };
        windows.iter().map(step).collect()
    }

    fn closed(settings: &ControlSettings, windows: &[(usize, f32)]) -> String {
        let digit = |command: Command| if command.closes() { '1' } else { '0' };
        commands(settings, windows).into_iter().map(digit).collect()
    }

    fn unsmoothed() -> ControlSettings {
        ControlSettings {
            smoothing: Smoothing::NONE,
            ..ControlSettings::default()
        }
    }

    #[test]
    fn a_turn_of_the_wrist_keeps_the_grip_until_the_muscles_relax() {
        let windows = [
            (FIST, 10.0),
            (PRONATION, 8.0),
            (PRONATION, 3.0),
            (PRONATION, 8.0),
        ];
        assert_eq!(closed(&unsmoothed(), &windows), "1100");
        assert_eq!(
            commands(&unsmoothed(), &windows)[1].pose.wrist.rotation,
            1.0
        );
    }

    #[test]
    fn rest_can_hold_or_open() {
        let windows = [(FIST, 10.0), (REST, 1.0), (PRONATION, 2.0)];
        let mut settings = unsmoothed();
        assert_eq!(closed(&settings, &windows), "100");
        settings.map.set("rest", Action::Hold);
        assert_eq!(closed(&settings, &windows), "111");
    }

    #[test]
    fn a_gentle_fist_closes_the_hand_later_than_a_firm_one() {
        let settings = ControlSettings::default();
        assert_eq!(closed(&settings, &[(FIST, 9.0); 11]), "01111111111");
        assert_eq!(closed(&settings, &[(FIST, 4.0); 11]), "00000000011");
    }

    #[test]
    fn speed_follows_strength_but_not_its_noise() {
        let windows = [
            (FIST, 5.0),
            (FIST, 5.5),
            (FIST, 12.0),
            (FIST, 0.0),
            (REST, 1.0),
        ];
        let speeds = |settings: &ControlSettings| -> Vec<f32> {
            let per_cent = |command: &Command| (command.speed * 100.0).round();
            commands(settings, &windows).iter().map(per_cent).collect()
        };
        let mut settings = unsmoothed();
        assert_eq!(speeds(&settings), [60.0, 60.0, 100.0, 20.0, 100.0]);
        settings.proportional_speed = false;
        assert_eq!(speeds(&settings), [100.0; 5]);
    }
}
