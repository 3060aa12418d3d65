//! The Record tab as a user drives it.

use eframe::egui::Key;
use egui_kittest::kittest::Queryable;

use crate::app::testing::Window;
use crate::app::workbench::Tab;
use gripwork_files::store::{Session, Status, library};
use gripwork_live::cueing::{CuedGesture, Protocol};
use gripwork_live::device::{SourceOptions, SourceSpec};

fn connected(mut window: Window, fast: bool) -> Window {
    let options = SourceOptions {
        fast,
        channel_count: Some(4),
        rate_hz: Some(500.0),
        ..SourceOptions::default()
    };
    window.connect(SourceSpec::SIMULATED_ARM, options);
    window.show(Tab::Record);
    window
}

/// A window in which the user's own protocol is chosen: one run, with each gesture held for `hold_s`.
fn with_own_protocol(hold_s: f64, gestures: &[&str]) -> Window {
    let home = tempfile::tempdir().unwrap();
    let protocol = Protocol {
        name: "own".into(),
        gestures: gestures
            .iter()
            .map(|name| CuedGesture::named(name))
            .collect(),
        settle_s: 0.3,
        hold_s,
        repetitions: 1,
        ..Protocol::find("grasp-open".as_ref(), gripwork_signal::Modality::Eeg).unwrap()
    };
    protocol
        .save(&home.path().join("library/protocols/own.json"))
        .unwrap();
    let mut window = connected(Window::in_home(home), false);
    window.click("Protocol");
    window.click("own");
    window
}

fn saved_session(window: &mut Window) -> Session {
    window.wait_for("The recording is saved");
    library::list(&window.workbench().library_dir())
        .sessions
        .remove(0)
}

#[test]
fn the_defaults_record_a_session_that_goes_on_to_training() {
    let mut window = connected(Window::new(), true);
    window.use_subject("S01");
    window.click("Start");
    let session = saved_session(&mut window);
    assert_eq!(
        (session.meta.subject.as_str(), session.trials().count()),
        ("S01", 20)
    );
    window.click("Train on this recording");
    assert_eq!(window.workbench().data.paths(), [session.dir]);
}

#[test]
fn keys_pause_and_mark_and_the_second_window_speaks_indonesian() {
    let mut window = with_own_protocol(600.0, &["grasp"]);
    window.click("Language");
    window.click("Bahasa Indonesia");
    window.click("Second window for the subject");
    window.wait_for("Mohon tunggu");
    window.click("Second window for the subject");
    window.click("Start");
    window.wait_until("the first trial", |window| {
        window.says("trials done") && window.texts().contains(&"Genggam".to_owned())
    });
    window.harness.key_press(Key::Num3);
    window.harness.key_press(Key::P);
    window.wait_for("Jeda");
    window.click("Stop and save");
    let labels = saved_session(&mut window).labels;
    let stored: Vec<_> = labels
        .iter()
        .map(|label| (label.name.as_str(), label.status))
        .collect();
    assert_eq!(
        stored,
        [("grasp", Status::Rejected), ("marker 3", Status::Good)]
    );
}

#[test]
fn a_weak_trial_is_offered_for_repeating() {
    // Over before the simulated arm has reacted.
    let mut window = with_own_protocol(0.14, &["grasp"]);
    window.click("Start");
    window.wait_for("A trial of \"grasp\" is weak");
    window.click("Repeat it");
    let library = window.workbench().library_dir();
    let statuses = |session: &Session| -> Vec<Status> {
        session.labels.iter().map(|label| label.status).collect()
    };
    let expected = [Status::Rejected, Status::Weak];
    window.wait_until("the repeat is judged", |_| {
        let sessions = library::list(&library).sessions;
        sessions.iter().any(|session| statuses(session) == expected)
    });
    window.harness.run_steps(2);
    window.click("Keep it");
    assert_eq!(statuses(&saved_session(&mut window)), expected);
}

#[test]
fn a_protocol_that_a_quit_cut_short_is_offered_and_resumed_for_its_subject() {
    let mut window = with_own_protocol(600.0, &["grasp", "open"]);
    window.use_subject("S01");
    window.click("Start");
    window.wait_until("the first trial", |window| {
        window.says("trials done") && window.texts().contains(&"Grasp".to_owned())
    });
    let mut window = window.restart();
    window.use_subject("S02");
    window.click("Record the rest");
    window.wait_for("The rest of own: 1 run.");
    window.wait_for("Signal check");
    let workbench = window.workbench();
    assert_eq!(workbench.settings.subject, "S01");
    assert_eq!(
        workbench.source.acquisition().unwrap().info().rate_hz,
        500.0
    );
}

#[test]
fn notes_do_not_pass_to_the_next_subject() {
    let mut window = connected(Window::new(), true);
    window.use_subject("S01");
    window.type_into("Notes", "sore wrist");
    window.click("Start");
    assert_eq!(saved_session(&mut window).meta.notes, "sore wrist");
    let has_notes = |window: &Window| window.harness.query_all_by_value("sore wrist").count() > 0;
    assert!(has_notes(&window));
    window.use_subject("S02");
    assert!(!has_notes(&window));
}

#[test]
fn muscles_are_named_by_channel_number_when_a_channel_is_off() {
    let mut window = Window::new();
    let options = SourceOptions {
        channel_count: Some(3),
        channels_off: vec![1],
        ..SourceOptions::default()
    };
    window.connect(SourceSpec::SIMULATED_ARM, options);
    window.show(Tab::Record);
    window.click("Protocol");
    window.click("grasp-open");
    window.click("Name the channels after these");
    let source = window.workbench().source.acquisition().unwrap();
    let names: Vec<_> = source
        .info()
        .channels
        .into_iter()
        .map(|channel| channel.name)
        .collect();
    assert_eq!(names, ["Finger extensors", "ch3"]);
}

#[test]
fn an_edited_protocol_is_saved_as_the_users_own_with_its_picture() {
    let mut window = connected(Window::new(), false);
    let picture = window.home.path().join("wave.png");
    window.click("Edit…");
    window.type_into("Label", "open");
    window.wait_for("Two gestures are called");
    window.type_into("Label", "wave");
    std::fs::write(&picture, "no picture").unwrap();
    window.click("Choose…");
    window.answer_with_path(&picture);
    window.wait_for("cannot be shown");

    image::RgbImage::new(3, 2).save(&picture).unwrap();
    window.click("Choose…");
    window.answer_with_path(&picture);
    window.wait_until("the picture loads", |window| {
        !window.shell().panels.record.pictures.textures().is_empty()
    });
    window.click("Down");
    window.click("Save");
    let saved = Protocol::load(
        &window
            .workbench()
            .library_dir()
            .join("protocols/my-quick.json"),
    )
    .unwrap();
    assert_eq!(
        (saved.gestures[1].name.as_str(), &saved.gestures[1].picture),
        ("wave", &Some(picture))
    );
    assert_eq!(window.shell().panels.record.setup.protocol(), Some(&saved));
}

#[test]
fn a_library_that_cannot_be_written_gives_an_error_and_no_recording() {
    let mut window = connected(Window::new(), false);
    std::fs::write(window.workbench().library_dir(), "a file in the way").unwrap();
    window.click("Start");
    window.wait_for("Cannot create");
    assert_eq!(window.shell().panels.record.status(), None);
}
