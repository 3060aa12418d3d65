//! The ways in which a hand can move by degrees.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Pose, find};
use crate::base::{Error, Result};

/// A joint's level is 0 at rest. Fingers run up to 1, and the wrist from -1 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Joint {
    /// All five fingers together.
    Grip,
    Thumb,
    Index,
    Middle,
    Ring,
    Little,
    WristFlexion,
    WristDeviation,
    WristRotation,
}

impl Joint {
    pub const ALL: [Self; 9] = [
        Self::Grip,
        Self::Thumb,
        Self::Index,
        Self::Middle,
        Self::Ring,
        Self::Little,
        Self::WristFlexion,
        Self::WristDeviation,
        Self::WristRotation,
    ];

    /// The name, the title, and the gestures that move the joint up and down.
    const fn row(self) -> [&'static str; 4] {
        match self {
            Self::Grip => ["grip", "Grip", "grasp", "open"],
            Self::Thumb => ["thumb", "Thumb", "thumb", "open"],
            Self::Index => ["index", "Index", "index", "open"],
            Self::Middle => ["middle", "Middle", "middle", "open"],
            Self::Ring => ["ring", "Ring", "ring", "open"],
            Self::Little => ["little", "Little", "little", "open"],
            Self::WristFlexion => ["wrist_flexion", "Wrist bend", "flexion", "extension"],
            Self::WristDeviation => ["wrist_deviation", "Wrist tilt", "radial", "ulnar"],
            Self::WristRotation => ["wrist_rotation", "Wrist turn", "pronation", "supination"],
        }
    }

    /// As files and options spell it.
    pub fn name(self) -> &'static str {
        self.row()[0]
    }

    pub fn title(self) -> &'static str {
        self.row()[1]
    }

    /// The gesture that moves the joint toward `level`, and how much of that gesture it takes.
    pub fn effort(self, level: f32) -> (&'static str, f32) {
        (self.row()[if level < 0.0 { 3 } else { 2 }], level.abs())
    }

    /// The joint that a name stands for, such as `Wrist flexion`, `pinky` or `force`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace([' ', '-'], "_");
        let gesture = find(&name).map(|gesture| gesture.name);
        let is_it = |joint: &Self| joint.name() == name || Some(joint.row()[2]) == gesture;
        (Self::ALL.into_iter().find(is_it)).or(name.contains("force").then_some(Self::Grip))
    }

    pub fn is_of_the_wrist(self) -> bool {
        use Joint::*;
        matches!(self, WristFlexion | WristDeviation | WristRotation)
    }

    /// The lowest and the highest level.
    pub fn range(self) -> [f32; 2] {
        [if self.is_of_the_wrist() { -1.0 } else { 0.0 }, 1.0]
    }

    pub fn level_in(self, mut pose: Pose) -> f32 {
        let angles = self.angles(&mut pose);
        angles.iter().sum::<f32>() / angles.len() as f32
    }

    /// The parts of `pose` that this joint moves.
    pub fn angles(self, pose: &mut Pose) -> &mut [f32] {
        std::slice::from_mut(match self {
            Self::Grip => return &mut pose.fingers,
            Self::Thumb => &mut pose.fingers[0],
            Self::Index => &mut pose.fingers[1],
            Self::Middle => &mut pose.fingers[2],
            Self::Ring => &mut pose.fingers[3],
            Self::Little => &mut pose.fingers[4],
            Self::WristFlexion => &mut pose.wrist.flexion,
            Self::WristDeviation => &mut pose.wrist.deviation,
            Self::WristRotation => &mut pose.wrist.rotation,
        })
    }
}

impl FromStr for Joint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::named(text).ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            Error::usage(format!("\"{text}\" is not a joint. Use one of {names}."))
        })
    }
}

impl Pose {
    /// An open hand with these joints moved. Where two move one angle, the further one counts.
    pub fn of_joints(levels: impl IntoIterator<Item = (Joint, f32)>) -> Self {
        let mut pose = Self::OPEN;
        for (joint, level) in levels {
            for angle in joint.angles(&mut pose) {
                if level.abs() > angle.abs() {
                    *angle = level;
                }
            }
        }
        pose
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_joint_is_found_by_its_stored_name_and_moved_by_its_gesture() {
        for joint in Joint::ALL {
            assert_eq!(serde_json::to_value(joint).unwrap(), joint.name());
            assert_eq!(joint.name().parse(), Ok(joint));
            assert_eq!(joint.level_in(Pose::of_joints([(joint, 0.5)])), 0.5);
            for level in joint.range() {
                let (gesture, _) = joint.effort(level - 0.01);
                assert_eq!(joint.level_in(find(gesture).unwrap().pose), level);
            }
        }
        assert_eq!(Joint::named("Force (N)"), Some(Joint::Grip));
        assert_eq!(Joint::named("Pinky"), Some(Joint::Little));
        assert_eq!(Joint::named("glove 3"), None);
    }
}
