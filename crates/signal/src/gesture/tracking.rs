//! A cue that moves: the subject follows it from rest to a pose and back.

use serde::{Deserialize, Serialize};

use super::{Joint, Pose};
use crate::base::{Error, Result};
use crate::{ChannelInfo, Role, Unit};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tracking {
    /// Each becomes a target of the session.
    pub joints: Vec<Joint>,
    /// Shares of a movement's pose, at equal times from the start of its cue to the end.
    pub path: Vec<f32>,
}

impl Tracking {
    /// The share of the pose at `progress` through the cue, from 0 to 1. Outside the cue it is 0.
    pub fn share_at(&self, progress: f64) -> f32 {
        let place = progress * self.path.len().saturating_sub(1) as f64;
        match self.path.get(place as usize..) {
            Some([from, to, ..]) if place >= 0.0 => {
                // Half a cosine, because a hand neither starts nor stops at once.
                let eased = 0.5 - 0.5 * (std::f64::consts::PI * place.fract()).cos();
                from + (to - from) * eased as f32
            }
            _ => 0.0,
        }
    }

    /// The level of each joint in `pose`.
    pub fn levels(&self, pose: Pose) -> Vec<f32> {
        let joints = self.joints.iter();
        joints.map(|joint| joint.level_in(pose)).collect()
    }

    /// The targets, in per cent of each joint's range.
    pub fn channels(&self) -> Vec<ChannelInfo> {
        let channel = |&joint: &Joint| {
            let role = match joint {
                Joint::Grip => Role::Force,
                _ => Role::Position,
            };
            ChannelInfo::new(joint.name(), Unit::new("%")).with_role(role)
        };
        self.joints.iter().map(channel).collect()
    }

    pub fn check(&self) -> Result<()> {
        let is_repeated = |index: usize| self.joints[..index].contains(&self.joints[index]);
        let is_share = |share: &f32| (0.0..=1.0).contains(share);
        let problem = if self.joints.is_empty() || (0..self.joints.len()).any(is_repeated) {
            "The joints to track must be at least one, each named once."
        } else if !matches!(self.path[..], [0.0, _, .., 0.0])
            || !self.path.iter().all(is_share)
            || self.path.iter().all(|&share| share == 0.0)
        {
            "The path to track must start at 0, rise to at most 1 and end at 0, as in [0, 1, 1, 0]."
        } else {
            return Ok(());
        };
        Err(Error::input(problem))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn along(path: &[f32]) -> Tracking {
        Tracking {
            joints: vec![Joint::Grip],
            path: path.to_vec(),
        }
    }

    #[test]
    fn the_cue_passes_through_its_path_and_rests_outside_it() {
        let shares = [-0.1, 0.0, 0.125, 0.25, 0.5, 0.625, 1.0, 7.0, f64::NAN]
            .map(|progress| along(&[0.0, 1.0, 0.5, 0.5, 0.0]).share_at(progress));
        assert_eq!(shares, [0.0, 0.0, 0.5, 1.0, 0.5, 0.5, 0.0, 0.0, 0.0]);
    }

    #[test]
    fn a_path_that_jumps_or_never_moves_is_refused() {
        assert_eq!(along(&[0.0, 1.0, 0.0]).check(), Ok(()));
        for path in [&[][..], &[0.0, 1.0], &[0.0; 3], &[0.0, 2.0, 0.0]] {
            assert!(along(path).check().is_err(), "{path:?}");
        }
    }
}
