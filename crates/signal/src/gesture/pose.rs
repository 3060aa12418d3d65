//! How a hand is held.

use serde::{Deserialize, Serialize};

/// In the order of [`Pose::fingers`].
pub const FINGER_NAMES: [&str; 5] = ["Thumb", "Index", "Middle", "Ring", "Little"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Left,
    #[default]
    Right,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    /// Thumb to little finger: 0 is straight, 1 is bent to the palm.
    pub fingers: [f32; 5],
    #[serde(default)]
    pub wrist: Wrist,
}

/// Each angle runs from -1 to 1 of its range of movement, with 0 in the middle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Wrist {
    /// Positive is flexion, toward the palm.
    pub flexion: f32,
    /// Positive is radial, toward the thumb.
    pub deviation: f32,
    /// Positive is pronation.
    pub rotation: f32,
}

impl Pose {
    pub const OPEN: Self = Self::of_fingers([0.0; 5]);
    pub const RELAXED: Self = Self::of_fingers([0.25; 5]);
    pub const CLOSED: Self = Self::of_fingers([1.0; 5]);

    pub const fn of_fingers(fingers: [f32; 5]) -> Self {
        Self {
            fingers,
            wrist: Wrist {
                flexion: 0.0,
                deviation: 0.0,
                rotation: 0.0,
            },
        }
    }

    pub const fn with_wrist(self, flexion: f32, deviation: f32, rotation: f32) -> Self {
        Self {
            fingers: self.fingers,
            wrist: Wrist {
                flexion,
                deviation,
                rotation,
            },
        }
    }

    /// The pose `share` (0 to 1) of the way from this one to `target`.
    pub fn toward(self, target: Self, share: f32) -> Self {
        let mix = |from: f32, to: f32| from + (to - from) * share;
        let fingers =
            std::array::from_fn(|finger| mix(self.fingers[finger], target.fingers[finger]));
        Self::of_fingers(fingers).with_wrist(
            mix(self.wrist.flexion, target.wrist.flexion),
            mix(self.wrist.deviation, target.wrist.deviation),
            mix(self.wrist.rotation, target.wrist.rotation),
        )
    }

    /// The largest difference in any one finger or wrist angle.
    pub fn distance(self, other: Self) -> f32 {
        let angles = |pose: Self| {
            pose.fingers.into_iter().chain([
                pose.wrist.flexion,
                pose.wrist.deviation,
                pose.wrist.rotation,
            ])
        };
        angles(self)
            .zip(angles(other))
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f32::max)
    }
}
