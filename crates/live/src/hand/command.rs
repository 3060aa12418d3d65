//! What a hand is told to do, and how far its fingers may go.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::Pose;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Command {
    pub pose: Pose,
    /// A share of the hand's top speed.
    pub speed: f32,
}

impl Command {
    pub const OPEN: Self = Self::at_full_speed(Pose::OPEN);

    pub const fn at_full_speed(pose: Pose) -> Self {
        Self { pose, speed: 1.0 }
    }

    /// What a hand that can only open and close makes of it.
    pub fn closes(self) -> bool {
        self.pose.fingers.iter().sum::<f32>() / 5.0 >= 0.5
    }

    /// Whether going on to `pose` would bend any finger further.
    pub(super) fn is_tightened_by(self, pose: Pose) -> bool {
        std::iter::zip(self.pose.fingers, pose.fingers).any(|(now, next)| next > now)
    }
}

impl Default for Command {
    fn default() -> Self {
        Self::OPEN
    }
}

/// For each finger, the per cent of the hand's travel at which it counts as open and as closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TravelLimits(pub [[u8; 2]; 5]);

impl Default for TravelLimits {
    fn default() -> Self {
        Self([[0, 100]; 5])
    }
}

impl TravelLimits {
    /// Where each finger goes for `pose`, in per cent of the hand's travel.
    pub fn positions(self, pose: Pose) -> [u8; 5] {
        std::array::from_fn(|finger| {
            let [open, closed] = self.0[finger].map(|limit| f32::from(limit.min(100)));
            let flexion = pose.fingers[finger].clamp(0.0, 1.0);
            let position = open + (closed - open) * flexion;
            if position.is_nan() {
                open as u8
            } else {
                position.round() as u8
            }
        })
    }
}

/// One range such as `10-80` for all fingers, or five with commas between them.
impl FromStr for TravelLimits {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let range = |text: &str| {
            let (open, closed) = text.split_once('-')?;
            let [open, closed]: [u8; 2] = [open.trim().parse().ok()?, closed.trim().parse().ok()?];
            (open <= closed && closed <= 100).then_some([open, closed])
        };
        match text
            .split(',')
            .map(range)
            .collect::<Option<Vec<_>>>()
            .as_deref()
        {
            Some(&[all]) => Ok(Self([all; 5])),
            Some(&[thumb, index, middle, ring, little]) => {
                Ok(Self([thumb, index, middle, ring, little]))
            }
            _ => Err(Error::usage(
                "Give one range within 0-100 for all fingers, such as 10-80, \
                 or five from thumb to little finger with commas between them.",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_pose_takes_a_finger_past_its_limits() {
        let limits = TravelLimits([[10, 60], [10, 60], [10, 60], [10, 60], [10, 200]]);
        let pose = Pose::of_fingers([-3.0, 0.5, 7.0, f32::NAN, 1.0]);
        assert_eq!(limits.positions(pose), [10, 35, 60, 10, 100]);
    }

    #[test]
    fn limits_are_one_range_or_five() {
        assert_eq!("10-80".parse(), Ok(TravelLimits([[10, 80]; 5])));
        let five: TravelLimits = "0-1, 2-3,4-5,6-7,8-9".parse().unwrap();
        assert_eq!(five.0[1], [2, 3]);
        for text in ["", "80-10", "0-101", "0-9,0-9", "5"] {
            assert!(text.parse::<TravelLimits>().is_err(), "{text}");
        }
    }
}
