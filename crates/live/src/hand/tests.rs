//! The driver, the cues and the tests of control together, on an unpaced simulated arm.

use std::sync::Arc;

use super::*;
use crate::device::{Acquisition, SourceOptions, SourceSpec};
use gripwork_files::control_tests::{Summary, TestKind};
use gripwork_files::store::{Meta, Session, Status, library};
use gripwork_pipeline::testing::{arm_model, quick_recipe};
use gripwork_pipeline::{Decoder, Recipe};
use gripwork_signal::base::Progress;
use gripwork_signal::gesture::Side;
use gripwork_signal::{Gap, Modality, Signal, simulator};
use gripwork_testing::signals::interleave;

fn arm() -> Arc<Acquisition> {
    let options = SourceOptions {
        fast: true,
        seed: 5,
        ..SourceOptions::default()
    };
    Arc::new(Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap())
}

fn record(plan: &RepetitionPlan, source: &Arc<Acquisition>) -> Repetitions {
    Repetitions::record(plan, source, &CueBoard::default(), &Progress::default()).unwrap()
}

fn assess(kind: TestKind, control: Control, source: Arc<Acquisition>) -> Summary {
    let mut driver = Driver::new(source, control, &Hand::default()).unwrap();
    let test = Assessment::begin(kind, &driver, &CueBoard::default(), 1);
    driver.start().unwrap();
    let result = test.finish(&Progress::default()).unwrap();
    assert!(result.simulated);
    result.summary()
}

#[test]
fn cued_recalibration_is_stored_as_a_session_and_its_model_passes_the_motion_test() {
    let (model, source) = (Arc::new(arm_model(&quick_recipe())), arm());
    let driver = Driver::new(
        source.clone(),
        Control::Model(model.clone()),
        &Hand::default(),
    );
    let library = tempfile::tempdir().unwrap();
    let plan = RepetitionPlan::for_recalibrating(&driver.unwrap());
    let repetitions = record(&plan.stored_in(library.path(), "S01", Side::Left), &source);
    let stored = library::list(library.path()).sessions.remove(0);
    assert_eq!(
        (stored.meta.subject.as_str(), stored.trials().count()),
        ("S01", 6)
    );
    let Repetitions { signal, spans } = &repetitions;
    assert_eq!(
        spans.iter().map(|(label, _)| label).collect::<Vec<_>>(),
        ["rest", "grasp", "open"].repeat(2)
    );
    for (label, span) in spans {
        let rows: Vec<_> = signal
            .samples
            .iter()
            .map(|row| row[span.clone()].to_vec())
            .collect();
        let mut decoder = Decoder::new(model.clone(), &signal.channels, signal.rate_hz).unwrap();
        let decisions = decoder.push(&interleave(&rows));
        let right = decisions
            .iter()
            .filter(|one| model.classes[one.class] == *label);
        assert!(right.count() * 10 >= decisions.len() * 9, "{label}");
    }

    let recalibration = repetitions
        .recalibrate(&model, &Progress::default())
        .unwrap();
    let updated = recalibration.model;
    assert!(recalibration.score.unwrap().after > 0.9);
    assert_eq!(updated.training.recalibrated_with.len(), 6);
    let summary = assess(
        TestKind::MotionTest,
        Control::Model(Arc::new(updated)),
        source,
    );
    assert_eq!((summary.completed, summary.attempts), (12, 12));
}

/// Why recalibrating on a wearer who stays relaxed fails, and the session that it leaves.
fn refused_recalibration(spoil: impl Fn(&mut Signal)) -> (String, Session) {
    let (folder, progress) = (tempfile::tempdir().unwrap(), Progress::default());
    let relaxed = simulator::simulate(Modality::Emg, &Default::default(), &[("rest", 45.0)]);
    let (mut signal, dir) = (relaxed.unwrap(), folder.path().join("relaxed"));
    spoil(&mut signal);
    Session::create(&dir, Meta::default(), &signal, Vec::new()).unwrap();
    let options = SourceOptions {
        fast: true,
        modality: Some(Modality::Emg),
        ..SourceOptions::default()
    };
    let source = Arc::new(Acquisition::start(&SourceSpec::Replay(dir), &options).unwrap());
    let model = Arc::new(arm_model(&quick_recipe()));
    let driver = Driver::new(
        source.clone(),
        Control::Model(model.clone()),
        &Hand::default(),
    );
    let library = folder.path().join("library");
    let plan = RepetitionPlan::for_recalibrating(&driver.unwrap());
    let plan = plan.stored_in(&library, "S01", Side::Left);
    let outcome = Repetitions::record(&plan, &source, &CueBoard::default(), &progress)
        .and_then(|repetitions| repetitions.recalibrate(&model, &progress));
    let error = outcome.unwrap_err().to_string();
    (error, library::list(&library).sessions.remove(0))
}

#[test]
fn a_recalibration_that_is_weak_or_broken_is_asked_for_again_and_then_refused() {
    let (_, weak) = refused_recalibration(|_| {});
    let grasps = weak.labels.iter().filter(|label| label.name == "grasp");
    let statuses: Vec<_> = grasps.map(|label| label.status).collect();
    assert_eq!(statuses, [Status::Rejected, Status::Weak, Status::Weak]);

    let (error, _) = refused_recalibration(|signal| {
        let gap = |second: u64| Gap {
            start_sample: 1000 * second,
            samples: 100,
        };
        signal.gaps = (1..45).map(gap).collect();
    });
    assert!(error.contains("is broken"), "{error}");
}

#[test]
fn two_muscles_obey_prompted_commands_with_no_training() {
    let source = arm();
    let calibration =
        Calibration::of(&record(&RepetitionPlan::for_thresholds(2), &source)).unwrap();
    let summary = assess(
        TestKind::PromptedCommands,
        Control::Thresholds(calibration),
        source,
    );
    assert!(summary.completed >= 27, "{summary:?}");
    assert!((0.2..1.0).contains(&summary.means.response_s.unwrap()));
}

#[test]
fn a_test_is_void_when_the_signal_ends() {
    let model = Arc::new(arm_model(&quick_recipe()));
    let (source, board) = (arm(), CueBoard::default());
    let mut driver = Driver::new(source.clone(), Control::Model(model), &Hand::default()).unwrap();
    let test = Assessment::begin(TestKind::MotionTest, &driver, &board, 1);
    source.stop();
    driver.start().unwrap();
    let error = test.finish(&Progress::default()).unwrap_err();
    assert!(error.to_string().contains("signal has ended"), "{error}");
}

#[test]
fn the_emg_defaults_leave_50_ms_of_the_200_for_computing() {
    let model = Arc::new(arm_model(&Recipe::built_in("emg").unwrap()));
    let driver = Driver::new(arm(), Control::Model(model), &Hand::default()).unwrap();
    assert_eq!(driver.delay().total_ms(), 150.0);
}
