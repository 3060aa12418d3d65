//! The same troubles and invariants for the controls that move a hand by degrees.

use std::ops::Range;
use std::sync::Arc;

use super::equipment::BoardKind;
use super::scenario::{Scenario, Steering};
use super::{check_scenarios, seeds, training_signal};
use crate::hand::{
    Calibration, Control, ControlSettings, GradedOutput, JointMap, Repetitions, TwoSite,
};
use gripwork_pipeline::testing::HOLD_S;
use gripwork_pipeline::{
    ContinuousModel, ContinuousRecipe, Dataset, Plan, SignalWithTargets, Trial,
};
use gripwork_signal::base::Progress;
use gripwork_signal::{Channel, ChannelInfo, Role, Unit};

const USUAL_SEEDS: Range<u64> = 0..150;
/// Each shows a rare kind of fault that the usual seeds miss.
const HARD_SEEDS: &[u64] = &[2477, 4328, 5197];

pub fn two_site(board: BoardKind) -> Control {
    let sample = |seconds: f64| (seconds * board.rate_hz()) as usize;
    let span = |cue: f64| sample(cue * HOLD_S + 0.6)..sample((cue + 1.0) * HOLD_S);
    let repetitions = Repetitions {
        signal: training_signal(board, &["rest", "grasp", "open"]),
        spans: (Calibration::labels(2)
            .into_iter()
            .zip([0.0, 1.0, 2.0].map(span)))
        .collect(),
    };
    Control::TwoSite(TwoSite {
        calibration: Calibration::of(&repetitions).unwrap(),
        joints: ControlSettings::default().switched_joints,
    })
}

/// One output, which a grasp takes to 1 and an opening to -1.
pub fn continuous(board: BoardKind) -> Control {
    const RATE_HZ: f64 = 20.0;
    const LAG_S: f64 = 0.3;
    let signal = training_signal(board, &["rest", "grasp", "rest", "open"]);
    let level = |index: usize| {
        [0.0, 1.0, 0.0, -1.0][((index as f64 / RATE_HZ - LAG_S) / HOLD_S) as usize % 4]
    };
    let levels = (0..=(signal.duration_s() * RATE_HZ) as usize)
        .map(level)
        .collect();
    let target = ChannelInfo::new("grip", Unit::default()).with_role(Role::Position);
    let recipe = ContinuousRecipe {
        channels: signal.channels.iter().map(|one| one.name.clone()).collect(),
        ..ContinuousRecipe::built_in("continuous").unwrap()
    };
    let mut dataset = Dataset::default();
    let source = dataset.add_source(SignalWithTargets(
        signal,
        vec![Channel::new(target, RATE_HZ, levels)],
    ));
    dataset.push(source, Trial::default());
    let model = ContinuousModel::fit(&dataset, &recipe, &Plan::default(), &Progress::default());
    Control::Continuous(Arc::new(model.unwrap()))
}

pub fn joint_map(steering: Steering, control: Option<&Control>) -> JointMap {
    match (steering, control) {
        (Steering::Velocity, Some(Control::Continuous(model))) => JointMap::parse(
            &["all=velocity,gain=2".into()],
            &GradedOutput::all_of(model),
        )
        .unwrap(),
        _ => JointMap::default(),
    }
}

#[test]
fn a_resting_arm_or_a_loose_lead_opens_a_hand_that_moves_by_degrees() {
    check_scenarios(&seeds(USUAL_SEEDS, HARD_SEEDS), |seed| Scenario {
        steering: [Steering::TwoSite, Steering::Position, Steering::Velocity][seed as usize % 3],
        ..Scenario::of_seed(seed)
    });
}
