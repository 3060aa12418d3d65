//! Scores one attempt at one target, pose by pose.

use gripwork_files::target_tests::{Reach, Target, TargetAttempt};
use gripwork_signal::gesture::Pose;

pub const DWELL_S: f64 = 1.0;
pub const TIME_OUT_S: f64 = 15.0;

pub struct Attempt {
    pub target: Target,
    start: Vec<f32>,
    latest: Vec<f32>,
    travelled: f32,
    /// A hand that was in the target from the start has not reached for it.
    has_been_outside: bool,
    /// Set while the hand is in the target.
    entry: Option<Reach>,
    overshoots: usize,
}

fn levels(target: &Target, pose: Pose) -> Vec<f32> {
    let joints = target.levels.iter();
    joints.map(|(joint, _)| joint.level_in(pose)).collect()
}

fn distance(a: &[f32], b: &[f32]) -> f32 {
    let squares = a.iter().zip(b).map(|(a, b)| (a - b).powi(2));
    squares.sum::<f32>().sqrt()
}

fn is_inside(target: &Target, pose: Pose) -> bool {
    (target.levels.iter())
        .all(|(joint, level)| (joint.level_in(pose) - level).abs() <= target.width / 2.0)
}

impl Attempt {
    pub fn new(target: Target, pose: Pose) -> Self {
        Self {
            start: levels(&target, pose),
            latest: levels(&target, pose),
            travelled: 0.0,
            has_been_outside: !is_inside(&target, pose),
            entry: None,
            overshoots: 0,
            target,
        }
    }

    /// How much of the dwell is done, from 0 to 1. None outside the target.
    pub fn held_share(&self, elapsed_s: f64) -> Option<f32> {
        (self.entry).map(|entry| ((elapsed_s - entry.time_s) / DWELL_S) as f32)
    }

    /// Gives the result once the target has been held, or the time has run out.
    pub fn step(&mut self, elapsed_s: f64, pose: Pose) -> Option<TargetAttempt> {
        let now = levels(&self.target, pose);
        self.travelled += distance(&self.latest, &now);
        if !is_inside(&self.target, pose) {
            self.overshoots += usize::from(self.entry.take().is_some());
            self.has_been_outside = true;
        } else if self.has_been_outside {
            self.entry.get_or_insert(Reach {
                time_s: elapsed_s,
                path_efficiency: f64::from((distance(&self.start, &now) / self.travelled).min(1.0)),
            });
        }
        self.latest = now;
        let is_held = self.held_share(elapsed_s).is_some_and(|share| share >= 1.0);
        let middle: Vec<f32> = self.target.levels.iter().map(|&(_, level)| level).collect();
        (is_held || elapsed_s >= TIME_OUT_S).then(|| TargetAttempt {
            target: self.target.clone(),
            distance: distance(&self.start, &middle),
            overshoots: self.overshoots,
            reached: self.entry.filter(|_| is_held),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::gesture::Joint;

    /// The grip and the wrist are at each of `path` for half a second, and then stay at the last.
    fn attempt(path: &[[f32; 2]]) -> TargetAttempt {
        let joints = [Joint::Grip, Joint::WristFlexion];
        let pose =
            |step: usize| Pose::of_joints(joints.into_iter().zip(path[step.min(path.len() - 1)]));
        let target = Target {
            levels: joints.into_iter().zip([0.5, 0.0]).collect(),
            width: 0.2,
        };
        let mut attempt = Attempt::new(target, pose(0));
        (1..)
            .find_map(|step| attempt.step(step as f64 / 2.0, pose(step)))
            .unwrap()
    }

    #[test]
    fn time_and_path_count_up_to_the_entry_that_is_held() {
        let done = attempt(&[[0.0; 2], [0.5, 0.0], [0.75, 0.0], [0.5, 0.0]]);
        let reach = Reach {
            time_s: 1.5,
            path_efficiency: 0.5,
        };
        assert_eq!(
            (done.reached, done.overshoots, done.distance),
            (Some(reach), 1, 0.5)
        );
    }

    #[test]
    fn neither_a_stuck_hand_nor_a_sweep_nor_a_stray_joint_completes_a_target() {
        let sweep = [[0.0; 2], [0.5, 0.0], [0.5, 0.0], [1.0, 0.0]].repeat(10);
        for path in [&[[0.5, 0.0]][..], &sweep, &[[0.0; 2], [0.5, 0.25]]] {
            assert_eq!(attempt(path).reached, None);
        }
    }
}
