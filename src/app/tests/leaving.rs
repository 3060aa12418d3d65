//! Closing the window.

use eframe::egui::{Event, Key, Modifiers, ViewportCommand};

use crate::app::testing::Window;
use gripwork_files::store::library;

#[test]
fn closing_asks_during_a_recording_and_keeps_it() {
    let mut window = Window::new();
    assert!(!window.close_is_refused());
    window.click("Try with a simulated arm");
    window.click("Start");
    window.wait_for("Stop and save");
    assert!(window.close_is_refused());
    window.wait_for("A recording is running");

    let mut window = window.restart();
    let sessions = library::list(&window.workbench().library_dir()).sessions;
    assert!(sessions.len() == 1 && !sessions[0].is_interrupted());
}

#[test]
fn closing_asks_until_a_trained_model_is_saved() {
    let mut window = Window::new();
    window.click("Gait table");
    window.click("Train and compare");
    window.wait_for("Save the model");
    assert!(window.close_is_refused());
    window.wait_for("The trained model is not saved");
    window.click("Stay");
    window.click("Save the model…");
    window.answer_with_path(&window.home.path().join("model.json"));
    window.wait_for("Saved as");
    assert!(!window.close_is_refused());
}

/// On macOS the keys reach the window only because `launch` leaves out the default menu.
#[test]
fn the_quit_keys_close_the_window_as_its_button_does() {
    let mut window = Window::new();
    window.harness.event(Event::Key {
        key: Key::Q,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::COMMAND,
    });
    window.harness.step();
    assert!(window.has_sent(&ViewportCommand::Close));
}
