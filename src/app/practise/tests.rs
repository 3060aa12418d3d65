use std::sync::Arc;

use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_files::exercises::{ExerciseKind, ExerciseResult};
use gripwork_live::device::{SourceOptions, SourceSpec};
use gripwork_pipeline::testing::{arm_model, quick_recipe};

fn with_source(source: &str, fast: bool) -> Window {
    let mut window = Window::new();
    let spec: SourceSpec = source.parse().unwrap();
    window.connect(
        spec,
        SourceOptions {
            fast,
            ..SourceOptions::default()
        },
    );
    window.show(Tab::Practise);
    window
}

fn stored(window: &mut Window) -> Vec<ExerciseResult> {
    let workbench = window.workbench();
    ExerciseResult::load_all(&workbench.library_dir(), &workbench.subject().unwrap().code).unwrap()
}

#[test]
fn a_weak_arm_does_every_exercise_and_finds_its_results_after_a_restart() {
    let mut window = with_source("sim:emg:strength=50", true);
    window
        .workbench()
        .use_model(Arc::new(arm_model(&quick_recipe())));
    window.show(Tab::Practise);
    window.shell().panels.practise.plan.rounds = 1;
    window.click("Measure today's maximum");
    for kind in ExerciseKind::ALL {
        window.click(kind.title());
        window.click("Start");
        window.wait_for("Stored under");
    }
    let results = stored(&mut window);
    assert!(results.iter().map(|it| it.kind).eq(ExerciseKind::ALL));
    assert!(
        results.iter().all(|it| it.simulated && it.score() > 0.3),
        "{results:?}"
    );

    let mut window = window.restart();
    window.connect(SourceSpec::SIMULATED_ARM, SourceOptions::default());
    window.show(Tab::Practise);
    window.wait_for("at difficulty");
    assert_eq!(
        window.shell().panels.practise.plan.kind,
        ExerciseKind::BalloonFlight
    );
    window.wait_for("Measure today's maximum");
    window.shell().panels.practise.plan.difficulty = 9;
    window.click("Hold steady");
    let reached = 3 + u8::from(results[0].score() >= 0.8);
    assert_eq!(window.shell().panels.practise.plan.difficulty, reached);
}

#[test]
fn leaving_the_tab_ends_the_cues() {
    let mut window = with_source("sim:emg", false);
    window.click("Measure today's maximum");
    window.wait_for("Cancel");
    window.show(Tab::Live);
    window.show(Tab::Practise);
    assert!(window.says("Measure today's maximum") && stored(&mut window).is_empty());
}

#[test]
fn what_is_missing_comes_with_its_button() {
    assert!(with_source("sim:eeg", false).says("need electrodes on muscles"));
    let mut window = with_source("sim:emg", false);
    window.request(Request::PractisePatterns);
    window.click("Train a model");
    assert_eq!(window.shell().tab, Tab::Evaluate);
    window.show(Tab::Practise);
    window.shell().panels.practise.plan.is_by_hand = true;
    window.click("Balloon flight");
    window.click("Set up the hand's control");
    assert_eq!(window.shell().tab, Tab::Drive);
}
