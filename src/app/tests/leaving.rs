//! Closing the window.

use eframe::egui::{ViewportCommand, ViewportEvent, ViewportId};

use crate::app::testing::Window;
use gripwork_files::store::library;

/// Presses the window's close button. True if the program held the window open.
fn is_held_open(window: &mut Window) -> bool {
    let viewport = window
        .harness
        .input_mut()
        .viewports
        .entry(ViewportId::ROOT)
        .or_default();
    viewport.events.push(ViewportEvent::Close);
    window.harness.step();
    let commands = &window.harness.output().viewport_output[&ViewportId::ROOT].commands;
    commands.contains(&ViewportCommand::CancelClose)
}

#[test]
fn closing_asks_only_during_a_recording_and_keeps_it() {
    let mut window = Window::new();
    assert!(!is_held_open(&mut window));
    window.click("Try with a simulated arm");
    window.click("Start");
    window.wait_for("Stop and save");
    assert!(is_held_open(&mut window));
    window.wait_for("A recording is running");

    let mut window = window.restart();
    let sessions = library::list(&window.workbench().library_dir()).sessions;
    assert!(sessions.len() == 1 && !sessions[0].is_interrupted());
}
