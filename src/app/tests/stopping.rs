//! A real hand, armed and closed, and everything in the window that must open it.

use std::sync::Arc;

use eframe::egui::{Key, accesskit::Role};
use egui_kittest::kittest::{NodeT, Queryable};

use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_live::device::{SourceOptions, SourceSpec};
use gripwork_live::hand::Command;
use gripwork_pipeline::testing::{arm_model, quick_recipe};
use gripwork_signal::gesture::Pose;
use gripwork_testing::fake_hand::FakeHand;

fn with_hand(mode: &str) -> (Window, FakeHand) {
    let mut window = Window::new();
    window
        .workbench()
        .use_model(Arc::new(arm_model(&quick_recipe())));
    window.connect(SourceSpec::SIMULATED_ARM, SourceOptions::default());
    window.click(mode);
    let port = window.connect_hand();
    (window, port)
}

fn close_by_sliders(window: &mut Window, port: &FakeHand) {
    window.click("Arm");
    window.hand().drive(Command::at_full_speed(Pose::CLOSED));
    window.wait_until("the hand closes", |_| port.text().ends_with('1'));
}

fn assert_opens(window: &mut Window, port: &FakeHand) {
    window.harness.run_steps(3);
    assert!(!window.hand().status().is_armed);
    port.wait_until(|port| port.text().ends_with('0'));
}

#[test]
fn the_pointer_reaches_both_stop_buttons_behind_any_dialog() {
    let (mut window, port) = with_hand("Sliders");
    let dialogs: [fn(&mut Window); 2] = [
        |window| window.click("Help"),
        |window| assert!(window.close_is_refused()),
    ];
    for open_dialog in dialogs {
        for name in ["Stop", "Stop the hand"] {
            close_by_sliders(&mut window, &port);
            open_dialog(&mut window);
            window.harness.run_steps(3);
            assert!(window.hand().status().is_armed);
            window
                .harness
                .get_by_role_and_label(Role::Button, name)
                .click();
            assert_opens(&mut window, &port);
            window.harness.key_press(Key::Escape);
            window.harness.run_steps(3);
        }
    }
}

#[test]
fn stop_is_on_every_tab_and_in_sight_at_double_zoom() {
    let (mut window, port) = with_hand("Sliders");
    window.harness.ctx.set_zoom_factor(2.0);
    for tab in window.shell().panels.all().map(|(tab, _)| tab) {
        window.show(Tab::Drive);
        close_by_sliders(&mut window, &port);
        window.show(tab);
        let stop = window.harness.get_by_label("Stop the hand");
        assert!(window.harness.ctx.content_rect().contains_rect(stop.rect()));
        stop.click();
        assert_opens(&mut window, &port);
    }
}

#[test]
fn a_file_dialog_disarms_the_hand_before_it_takes_the_keys() {
    let (mut window, port) = with_hand("Sliders");
    close_by_sliders(&mut window, &port);
    window.click("Open…");
    assert_opens(&mut window, &port);
    window.wait_for("Esc cannot stop it");
    window.click("Cancel");
    window.click("Arm");
    window.click("Disarm");
    assert!(!window.says("Esc cannot stop it"));
}

#[test]
fn under_sliders_a_change_of_source_disarms_the_hand() {
    let (mut window, port) = with_hand("Sliders");
    close_by_sliders(&mut window, &port);
    window.workbench().source.acquisition().unwrap().stop();
    window.wait_for("The source stopped sending");
    assert_opens(&mut window, &port);

    close_by_sliders(&mut window, &port);
    window.workbench().source.disconnect();
    assert_opens(&mut window, &port);
    window.wait_for("The source was changed or disconnected");
}

#[test]
fn a_finished_training_leaves_the_armed_hand_and_its_model_alone() {
    let (mut window, _port) = with_hand("Model");
    let before = window.workbench().models.active().cloned().unwrap();
    window.click("Arm");
    window.request(Request::TrainOn(vec!["sessions/simulated-emg".into()]));
    window.train_lda();
    window.show(Tab::Drive);
    assert!(Arc::ptr_eq(
        &before,
        window.workbench().models.active().unwrap()
    ));
    // A busy machine may starve the signal, which disarms too.
    let is_armed = window.hand().status().is_armed;
    assert!(is_armed || window.hand().status().trouble.is_some());

    window.click("Use the newly trained model");
    assert!(!Arc::ptr_eq(
        &before,
        window.workbench().models.active().unwrap()
    ));
    assert!(!window.hand().status().is_armed && window.says("opened and disarmed"));
}

#[test]
fn a_fault_opens_the_hand_and_is_named_on_every_tab() {
    let (mut window, port) = with_hand("Model");
    window.click("Arm");
    window.workbench().source.acquisition().unwrap().stop();
    window.wait_for("The hand was opened and disarmed");
    assert_opens(&mut window, &port);
    let cause = window.hand().status().trouble.unwrap();
    window.show(Tab::Sessions);
    window.wait_for(&format!("Hand disarmed: {cause}"));
}

#[test]
fn a_source_that_is_too_slow_for_the_model_cannot_be_armed_and_says_why() {
    let (mut window, _port) = with_hand("Model");
    let slow = SourceOptions {
        rate_hz: Some(250.0),
        ..SourceOptions::default()
    };
    window.connect(SourceSpec::SIMULATED_ARM, slow);
    window.wait_for("A real hand cannot be armed");
    assert!(
        window
            .harness
            .get_by_label("Arm")
            .accesskit_node()
            .is_disabled()
    );
}

#[test]
fn the_stored_limits_of_version_1_reach_the_hand() {
    let mut window = Window::with_settings(|_| ());
    window.show(Tab::Drive);
    window.click("Sliders");
    let port = window.connect_hand();
    port.wait_until(|port| port.moves() == ["10,0,0,5,0"]);
    window.click("Arm");
    window.hand().drive(Command::at_full_speed(Pose::CLOSED));
    port.wait_until(|port| port.moves() == ["10,0,0,5,0", "90,80,100,95,70"]);
}
