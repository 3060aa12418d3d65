//! The targets of each test, within what the joints can reach.

use rand::{SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::hand::{GradedOutput, JointMap, JointMode};
use gripwork_files::target_tests::{Target, TargetTestKind};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::Joint;

const POSTURES: usize = 12;
const POSTURE_LEVELS: [f32; 3] = [0.3, 0.5, 0.7];
const POSTURE_WIDTH: f32 = 0.2;
const FITTS_DISTANCES: [f32; 3] = [0.4, 0.6, 0.8];
const FITTS_WIDTHS: [f32; 2] = [0.1, 0.2];
const FITTS_ROUNDS: usize = 3;
/// With less travel, the nearest target would touch the resting pose.
const MIN_REACH: f32 = 0.4;

/// Each joint in use, with its furthest level on each side that it can go to.
fn reaches(outputs: &[GradedOutput], map: &JointMap) -> Vec<(Joint, Vec<f32>)> {
    let mut reaches: Vec<(Joint, Vec<f32>)> = Vec::new();
    for output in outputs {
        let setting = map.setting(output);
        let furthest = |end: f32| {
            let level = match (setting.mode, setting.drive(end)) {
                (JointMode::Velocity, speed) if speed != 0.0 => speed.signum(),
                (_, level) => level,
            };
            level.clamp(setting.limits[0], setting.limits[1])
        };
        let ends = output.range.into_iter().rev().map(furthest);
        let ends: Vec<f32> = ends.filter(|end| end.abs() >= MIN_REACH).collect();
        // The grip cannot be judged apart from a finger, so the first of them counts.
        let overlaps = |a: Joint, b: Joint| a == b || a == Joint::Grip && !b.is_of_the_wrist();
        let is_free = |&joint: &Joint| {
            !reaches
                .iter()
                .any(|&(other, _)| overlaps(joint, other) || overlaps(other, joint))
        };
        if let Some(joint) = setting.joint.filter(is_free).filter(|_| !ends.is_empty()) {
            reaches.push((joint, ends));
        }
    }
    reaches
}

/// The same joints get the same targets at every visit, in an order that `seed` shuffles.
pub fn targets(
    kind: TargetTestKind,
    outputs: &[GradedOutput],
    map: &JointMap,
    seed: u64,
) -> Result<Vec<Target>> {
    let reaches = reaches(outputs, map);
    let count = reaches.len();
    if count == 0 {
        return Err(Error::usage(
            "No joint can move far enough for a test. Give an output a joint, or raise its gain or its limits.",
        ));
    }
    // Joints take turns, and each alternates between its sides.
    let level = |turn: usize, share: f32| {
        let (joint, ends) = &reaches[turn % count];
        (*joint, share * ends[turn / count % ends.len()])
    };
    let posture = |turn: usize| {
        let mut levels: Vec<_> = reaches.iter().map(|&(joint, _)| (joint, 0.0)).collect();
        let joints_moved = if turn < POSTURES / 2 { 1 } else { count.min(2) };
        for turn in turn..turn + joints_moved {
            let share = POSTURE_LEVELS[(turn / count + turn % count) % POSTURE_LEVELS.len()];
            levels[turn % count] = level(turn, share);
        }
        Target {
            levels,
            width: POSTURE_WIDTH,
        }
    };
    let fitts = |turn: usize| {
        let condition = turn / FITTS_ROUNDS;
        Target {
            levels: vec![level(turn, FITTS_DISTANCES[condition / FITTS_WIDTHS.len()])],
            width: FITTS_WIDTHS[condition % FITTS_WIDTHS.len()],
        }
    };
    let mut targets: Vec<Target> = match kind {
        TargetTestKind::TargetAchievement => (0..POSTURES).map(posture).collect(),
        TargetTestKind::FittsLaw => {
            let turns = FITTS_ROUNDS * FITTS_DISTANCES.len() * FITTS_WIDTHS.len();
            (0..turns).map(fitts).collect()
        }
    };
    targets.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
    Ok(targets)
}
