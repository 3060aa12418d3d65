//! The same troubles and invariants for the controls that move a hand by degrees.

use std::ops::Range;

use super::equipment::BoardKind;
use super::scenario::{Scenario, Steering};
use super::{check_scenarios, seeds, training_signal};
use crate::hand::{Calibration, Control, ControlSettings, Repetitions, TwoSite};
use gripwork_pipeline::testing::HOLD_S;

const USUAL_SEEDS: Range<u64> = 0..150;

pub fn two_site(board: BoardKind) -> Control {
    let sample = |seconds: f64| (seconds * board.rate_hz()) as usize;
    let span = |cue: f64| sample(cue * HOLD_S + 0.6)..sample((cue + 1.0) * HOLD_S);
    let repetitions = Repetitions {
        signal: training_signal(board, &["rest", "grasp", "open"]),
        spans: (Calibration::labels(2).into_iter().zip([0.0, 1.0, 2.0].map(span))).collect(),
    };
    Control::TwoSite(TwoSite {
        calibration: Calibration::of(&repetitions).unwrap(),
        joints: ControlSettings::default().switched_joints,
    })
}

#[test]
fn a_resting_arm_or_a_loose_lead_opens_a_hand_that_moves_by_degrees() {
    check_scenarios(seeds(USUAL_SEEDS), |seed| Scenario {
        steering: Steering::TwoSite,
        ..Scenario::of_seed(seed)
    });
}
