//! What a motor of a real hand can follow.

use serde::{Deserialize, Serialize};

use crate::hand::Command;
use gripwork_signal::gesture::Pose;

/// Slow enough to be stopped before a finger strains.
const TEST_SPEED: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Joint {
    Thumb,
    Index,
    Middle,
    Ring,
    Little,
    /// The mean of the five fingers.
    Grip,
    WristFlexion,
    WristDeviation,
    WristRotation,
}

impl Joint {
    pub const FINGERS: [Self; 5] = [
        Self::Thumb,
        Self::Index,
        Self::Middle,
        Self::Ring,
        Self::Little,
    ];
    pub const ALL: [Self; 9] = [
        Self::Thumb,
        Self::Index,
        Self::Middle,
        Self::Ring,
        Self::Little,
        Self::Grip,
        Self::WristFlexion,
        Self::WristDeviation,
        Self::WristRotation,
    ];

    /// Its name, and the words for its open and its closed end.
    pub fn words(self) -> [&'static str; 3] {
        let finger = |name| [name, "Open", "Closed"];
        match self {
            Self::Thumb => finger("Thumb"),
            Self::Index => finger("Index"),
            Self::Middle => finger("Middle"),
            Self::Ring => finger("Ring"),
            Self::Little => finger("Little"),
            Self::Grip => finger("All fingers together"),
            Self::WristFlexion => ["Wrist flexion", "Back", "In"],
            Self::WristDeviation => ["Wrist deviation", "Ulnar", "Radial"],
            Self::WristRotation => ["Wrist rotation", "Palm up", "Palm down"],
        }
    }

    /// Slowly takes this joint to one of its ends, and the others to rest.
    pub fn test_move(self, is_closed: bool) -> Command {
        let (mut pose, bend) = (Pose::OPEN, f32::from(is_closed));
        let turn = 2.0 * bend - 1.0;
        match self {
            Self::Grip => pose.fingers.fill(bend),
            Self::WristFlexion => pose.wrist.flexion = turn,
            Self::WristDeviation => pose.wrist.deviation = turn,
            Self::WristRotation => pose.wrist.rotation = turn,
            finger => pose.fingers = Self::FINGERS.map(|one| bend * f32::from(one == finger)),
        }
        Command {
            pose,
            speed: TEST_SPEED,
        }
    }
}
