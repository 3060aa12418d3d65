//! The panel as a user works it.

use std::sync::Arc;
use std::time::Instant;

use eframe::egui::{Key, accesskit::Role};
use egui_kittest::kittest::Queryable;

use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_files::control_tests::TestResult;
use gripwork_files::store::{Meta, Session};
use gripwork_live::device::{SourceOptions, SourceSpec};
use gripwork_pipeline::testing::{arm_model, labelled, quick_recipe, signal_of};
use gripwork_pipeline::{Model, Plan, Recipe};
use gripwork_signal::base::Progress;

/// On the panel, with a model and the simulated arm.
fn driving(options: SourceOptions) -> Window {
    let mut window = Window::new();
    window
        .workbench()
        .use_model(Arc::new(arm_model(&quick_recipe())));
    window.connect(SourceSpec::SIMULATED_ARM, options);
    window.show(Tab::Drive);
    window
}

pub fn unpaced() -> SourceOptions {
    SourceOptions {
        fast: true,
        ..SourceOptions::default()
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_real_hand_moves_only_when_armed_and_esc_opens_it_from_another_tab() {
    let mut window = driving(SourceOptions::default());
    let hand = window.hand();
    window.harness.key_press(Key::Num2);
    window.wait_until("the drawn hand closes", |_| hand.status().command.closes());
    let port = window.connect_hand();
    port.wait_until(|port| port.text() == "0");

    window.click("Arm");
    port.wait_until(|port| port.text() == "01");
    window.show(Tab::Live);
    window.wait_for("Hand armed");
    window.harness.key_press(Key::Escape);
    window.wait_for("not armed");
    port.wait_until(|port| port.text() == "010");
}

#[test]
fn a_new_model_takes_over_from_thresholds() {
    let mut window = driving(unpaced());
    window.click("Thresholds");
    window.wait_for("Calibrate the muscles");
    (window.workbench()).use_model(Arc::new(arm_model(&quick_recipe())));
    window.wait_for("Confidence and pose");
}

#[test]
fn a_test_is_stored_with_the_subject_and_shown_at_the_next_visit() {
    let mut window = driving(unpaced());
    window.use_subject("S07");
    window.click("Start the Motion Test");
    window.wait_for("Selection");
    let library = window.workbench().library_dir();
    assert_eq!(
        TestResult::load_all(&library, "S07").unwrap()[0]
            .attempts
            .len(),
        12
    );

    window.use_subject("S08");
    window.wait_for("listed here visit by visit");
    window.use_subject("S07");
    window.wait_for("12/12 (100%)");
}

#[test]
fn thirty_prompted_commands_are_stored_with_response_times() {
    let mut window = driving(unpaced());
    window.use_subject("S07");
    window.click("Start 30 commands");
    let library = window.workbench().library_dir();
    let stored = || TestResult::load_all(&library, "S07").unwrap();
    window.wait_until("the result is stored", |_| !stored().is_empty());
    let summary = stored()[0].summary();
    assert!(summary.attempts == 30 && summary.completed >= 24);
    assert!((0.1..2.0).contains(&summary.means.response_s.unwrap()));
}

#[test]
fn recalibrating_replaces_the_model_and_can_be_saved_or_undone() {
    let mut window = driving(unpaced());
    let before = window.workbench().models.active().cloned().unwrap();
    window.click("Recalibrate");
    window.wait_for("Undo the recalibration");
    window.click("Save the model…");
    let path = window.home.path().join("new.json");
    window.answer_with_path(&path);
    window.wait_for("Saved as");
    assert_eq!(
        Model::load(&path).unwrap().training.recalibrated_with.len(),
        6
    );
    window.click("Undo the recalibration");
    assert!(Arc::ptr_eq(
        &before,
        window.workbench().models.active().unwrap()
    ));
}

#[test]
fn an_unsaved_recalibration_is_replaced_only_after_a_question() {
    let mut window = Window::new();
    window.request(Request::TrainOn(vec!["sessions/simulated-emg".into()]));
    window.train_lda();
    assert!(window.workbench().models.active().is_none());
    window.show(Tab::Drive);
    window.click("Use the trained model");
    let file = window.home.path().join("model.json");
    let trained = window.workbench().models.active().cloned().unwrap();
    trained.save(&file).unwrap();
    window.connect(SourceSpec::SIMULATED_ARM, unpaced());
    window.click("Recalibrate");
    window.wait_for("Undo the recalibration");
    assert!(!window.says("Use the newly trained model"));

    window.request(Request::Open(file));
    window.click("Keep it");
    window.show(Tab::Evaluate);
    window.click("Drive the hand");
    window.wait_for("Replace the recalibrated model?");
    assert!(window.workbench().models.recalibration().is_some());
    window.click("Replace it");
    assert!(Arc::ptr_eq(
        &trained,
        window.workbench().models.active().unwrap()
    ));
}

#[test]
fn decoding_goes_on_while_another_tab_is_shown() {
    let mut window = driving(SourceOptions::default());
    window.show(Tab::Live);
    window.harness.key_press(Key::Num2);
    window.wait_until("the drawn hand closes", |window| {
        window.hand().status().command.closes()
    });
}

#[test]
fn hum_that_training_did_not_see_is_named_as_the_reason_not_to_close() {
    let mut window = driving(SourceOptions::default());
    let mut signal = signal_of(&["rest"; 20], 2);
    for channel in &mut signal.samples {
        for (index, sample) in channel.iter_mut().enumerate() {
            let cycles = 60.0 * index as f64 / signal.rate_hz;
            *sample += 200.0 * (std::f64::consts::TAU * cycles).sin() as f32;
        }
    }
    let dir = window.home.path().join("hum");
    Session::create(&dir, Meta::default(), &signal, Vec::new()).unwrap();
    let spec = format!("replay:{}", dir.display()).parse().unwrap();
    window.connect(spec, SourceOptions::default());
    window.wait_for("60 Hz mains hum");
    assert!(window.says("will not close") || window.says("The hand stays open"));
    assert!(!window.hand().status().command.closes());
}

#[test]
fn adaptation_is_on_at_first_finds_a_turned_band_and_can_be_frozen_reset_or_switched_off() {
    const GESTURES: [&str; 5] = ["rest", "flexion", "radial", "open", "pronation"];
    let dataset = labelled(signal_of(&GESTURES.repeat(4), 1), &GESTURES);
    let (recipe, plan) = (Recipe::built_in("emg").unwrap(), Plan::default());
    let model = Model::fit(&dataset, &recipe, &plan, &Progress::default()).unwrap();
    let mut window = Window::with_settings(|settings| settings["subject"] = "".into());
    window.workbench().use_model(Arc::new(model));
    window.connect(SourceSpec::SIMULATED_ARM, SourceOptions::default());
    window.wait_for("will show after a few different gestures");
    assert!(window.workbench().driving.decoder_options().guard);

    window.click("Turn the band");
    window.click("Turn the band");
    let arm = window.workbench().source.acquisition().unwrap();
    let mut cues = (0..).zip(GESTURES.into_iter().cycle()).peekable();
    let start = arm.sample_at(Instant::now());
    window.wait_until("the turn is found", |window| {
        let now = arm.sample_at(Instant::now());
        if let Some((_, gesture)) = cues.next_if(|(index, _)| now >= start + 1500 * index) {
            arm.cue(now, gesture);
        }
        window.says("The band is turned about two electrodes")
    });
    window.click("Freeze");
    window.wait_for("Adaptation is frozen");
    window.click("Reset");
    window.wait_for("will show after a few different gestures");
    window.click("Adapt to the wearer");
    window.wait_until("the decoder no longer adapts", |window| {
        let driver = window.workbench().driving.driver().unwrap();
        driver.snapshot().adaptation.is_none()
    });
    let chosen = window
        .restart()
        .workbench()
        .driving
        .settings
        .control
        .decoder;
    assert!(chosen.guard && !chosen.adapt);
}

#[test]
fn a_model_that_cannot_adapt_says_why_and_drives_without() {
    let mut window = driving(SourceOptions::default());
    window.wait_for("This model cannot adapt or guard");
    let options = window.workbench().driving.decoder_options();
    assert!(!options.adapt && !options.guard);
}

#[test]
fn with_no_model_the_panel_leads_to_thresholds() {
    let mut window = Window::new();
    window.show(Tab::Drive);
    window.click("Use thresholds");
    window.wait_for("No source is connected");
    window.connect(SourceSpec::SIMULATED_ARM, unpaced());
    window.click("Calibrate");
    window.wait_for("Effort and pose");
    let hand = window.hand();
    window
        .workbench()
        .source
        .acquisition()
        .unwrap()
        .cue(0, "grasp");
    window.wait_until("the hand closes", |_| hand.status().command.closes());
    window.click("Stop");
    assert!(window.says("Stopped") && !hand.status().command.closes());
}

#[test]
fn a_slider_moves_one_finger_with_no_source() {
    let mut window = Window::new();
    window.show(Tab::Drive);
    window.click("Sliders");
    window
        .harness
        .get_by_role_and_label(Role::Slider, "Index")
        .focus();
    window.harness.run_steps(2);
    window.harness.key_press(Key::ArrowRight);
    window.harness.run_steps(2);
    let fingers = window.hand().status().command.pose.fingers;
    assert_eq!(
        fingers.map(|bend| bend > 0.0),
        [false, true, false, false, false]
    );
}

#[test]
fn a_source_with_too_few_channels_and_a_wrong_port_are_explained() {
    let mut window = driving(SourceOptions {
        channel_count: Some(1),
        ..SourceOptions::default()
    });
    window.wait_for("This source cannot be decoded");
    window.type_into("Port", "no-such-port");
    window.click("Connect");
    window.wait_for("does not exist");
}
