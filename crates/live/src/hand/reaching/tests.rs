//! Both tests from start to end, with an unpaced simulated arm in the loop.

use super::*;
use crate::device::{SourceOptions, SourceSpec};
use crate::hand::{
    Calibration, Control, ControlSettings, CueBoard, JointMap, RepetitionPlan, Repetitions, TwoSite,
};

fn arm() -> Arc<Acquisition> {
    let options = SourceOptions {
        fast: true,
        seed: 5,
        ..SourceOptions::default()
    };
    Arc::new(Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap())
}

fn two_site(source: &Arc<Acquisition>) -> Control {
    let (plan, board) = (RepetitionPlan::for_thresholds(2), CueBoard::default());
    let repetitions = Repetitions::record(&plan, source, &board, &Progress::default()).unwrap();
    Control::TwoSite(TwoSite {
        calibration: Calibration::of(&repetitions).unwrap(),
        joints: ControlSettings::default().switched_joints,
    })
}

fn run(
    kind: TargetTestKind,
    control: fn(&Arc<Acquisition>) -> Control,
    joints: &str,
) -> Result<TargetTestResult> {
    let source = arm();
    let mut driver = Driver::new(source.clone(), control(&source), &Hand::default())?;
    driver.configure(ControlSettings {
        joints: JointMap::parse(&[joints.to_owned()], &driver.decoding.outputs)?,
        ..ControlSettings::default()
    });
    let test = TargetTest::begin(kind, &driver, &TargetBoard::default(), 1)?;
    driver.start()?;
    test.finish(&Progress::default())
}

#[test]
fn two_muscles_reach_postures_of_two_joints_by_switching_between_them() {
    let result = run(TargetTestKind::TargetAchievement, two_site, "all=velocity").unwrap();
    let moves_both =
        |one: &&TargetAttempt| one.target.levels.iter().all(|(_, level)| *level != 0.0);
    let combined: Vec<_> = result.attempts.iter().filter(moves_both).collect();
    assert_eq!((result.attempts.len(), combined.len()), (12, 6));
    assert!(result.completed() >= 10, "{result:?}");
    // One joint at a time cannot take the diagonal.
    assert!(
        combined
            .iter()
            .flat_map(|one| one.reached)
            .all(|reach| reach.path_efficiency < 0.85)
    );
    assert_eq!(result.control, "two-site, velocity");
}

#[test]
fn a_test_needs_a_joint_that_can_move() {
    for joints in ["all=none", "all=min=-10,max=10"] {
        let error = run(TargetTestKind::FittsLaw, two_site, joints).unwrap_err();
        assert!(error.to_string().contains("far enough"));
    }
}

#[test]
fn a_continuous_model_reaches_most_targets_as_a_position_and_as_a_velocity() {
    let model = |_: &Arc<Acquisition>| {
        Control::Continuous(Arc::new(gripwork_pipeline::testing::grip_model()))
    };
    for joints in ["all=position", "all=velocity"] {
        let result = run(TargetTestKind::TargetAchievement, model, joints).unwrap();
        assert!(result.completed() >= 8, "{result:?}");
    }
}
