//! Control by degrees, as a user works it.

use super::tests::unpaced;
use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_files::target_tests::TargetTestResult;
use gripwork_live::device::SourceSpec;
use gripwork_signal::simulator::{Effort, Prompt};

fn with_two_sites() -> Window {
    let mut window = Window::new();
    window.show(Tab::Drive);
    window.connect(SourceSpec::SIMULATED_ARM, unpaced());
    window.click("Two-site");
    window.click("Calibrate");
    window.wait_for("Muscles and joints");
    window
}

#[test]
fn a_co_contraction_switches_the_joint_and_stop_forgets_where_it_was() {
    let mut window = with_two_sites();
    let (hand, arm) = (
        window.hand(),
        window.workbench().source.acquisition().unwrap(),
    );
    let decided = |window: &mut Window| window.workbench().driving.driver()?.snapshot().step;
    let mut ask = |effort: Effort| {
        let now = arm.status().samples;
        arm.prompt(now, Prompt::Effort(effort));
        window.wait_until("three seconds have passed", |window| {
            decided(window).is_some_and(|step| step.end_sample > now + 4000)
        });
        hand.status().command.pose
    };
    assert_eq!(ask(Effort::held([("grasp", 1.0)])).fingers, [1.0; 5]);
    assert_eq!(ask(Effort::held([])).fingers, [0.0; 5]);
    ask(Effort::co_contraction());
    ask(Effort::held([]));
    ask(Effort::held([("grasp", 1.0)]));
    assert_eq!(ask(Effort::held([])).wrist.rotation, 1.0);
    hand.stop();
    ask(Effort::held([]));
    hand.resume();
    assert_eq!(ask(Effort::held([])).wrist.rotation, 0.0);
}

#[test]
fn a_fitts_test_is_stored_with_the_subject_and_listed() {
    let mut window = with_two_sites();
    window.click("Start the Fitts's law test");
    window.wait_for("bit/s");
    let workbench = window.workbench();
    let stored =
        TargetTestResult::load_all(&workbench.library_dir(), &workbench.settings.subject).unwrap();
    assert!(
        stored[0].attempts.len() == 18 && stored[0].completed() >= 14,
        "{stored:?}"
    );
}

#[test]
fn an_opened_continuous_model_drives_once_it_is_allowed_for_this_subject() {
    let mut window = Window::new();
    let path = window.home.path().join("grip.json");
    let mut model = gripwork_pipeline::testing::grip_model();
    for trial in &mut model.training.trials {
        trial.subject = "S09".into();
    }
    model.save(&path).unwrap();
    window.connect(SourceSpec::SIMULATED_ARM, unpaced());
    window.use_subject("S07");
    window.request(Request::Open(path));
    window.wait_for("This model is not S07's");
    assert!(window.workbench().driving.driver().is_none());
    window.click("Use it for S07");
    window.wait_for("Outputs and joints");
}

#[test]
fn a_new_user_goes_from_the_simulated_arm_to_a_hand_that_follows_its_force() {
    let mut window = Window::new();
    window.connect(SourceSpec::SIMULATED_ARM, unpaced());
    window.show(Tab::Drive);
    window.click("Record a grip to follow");
    window.click("Start");
    window.wait_for("followed the cue with a lag");
    window.click("Train on this recording");
    window.click("Train and compare");
    window.click("Drive the hand");
    window.wait_for("Outputs and joints");
    let (hand, arm) = (
        window.hand(),
        window.workbench().source.acquisition().unwrap(),
    );
    for (share, levels) in [(1.0, 0.7..1.1), (0.3, 0.15..0.45), (0.0, 0.0..0.01)] {
        arm.prompt(
            arm.status().samples,
            Prompt::Effort(Effort::held([("grasp", share)])),
        );
        window.wait_until("the hand follows", |_| {
            levels.contains(&hand.status().command.pose.fingers[0])
        });
    }
}
