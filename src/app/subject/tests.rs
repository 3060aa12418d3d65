//! Subjects as a therapist meets them: chosen, switched, corrected and removed.

use std::sync::Arc;

use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_files::store::subject::Belongings;
use gripwork_files::store::{Session, library};
use gripwork_live::device::{SourceOptions, SourceSpec};
use gripwork_pipeline::Model;
use gripwork_pipeline::testing::{arm_model, quick_recipe};
use gripwork_signal::gesture::Side;

fn model_of(code: &str) -> Arc<Model> {
    let mut model = arm_model(&quick_recipe());
    for trial in &mut model.training.trials {
        code.clone_into(&mut trial.subject);
    }
    Arc::new(model)
}

fn unpaced() -> SourceOptions {
    SourceOptions {
        fast: true,
        channel_count: Some(4),
        rate_hz: Some(500.0),
        ..SourceOptions::default()
    }
}

fn recorded(window: &mut Window, code: &str) -> Session {
    window.use_subject(code);
    window.connect(SourceSpec::SIMULATED_ARM, unpaced());
    window.show(Tab::Record);
    window.click("Start");
    window.wait_for("The recording is saved");
    belongings(window, code)
        .sessions()
        .next_back()
        .unwrap()
        .clone()
}

fn belongings(window: &mut Window, code: &str) -> Belongings {
    Belongings::read(&window.workbench().library_dir(), code)
}

fn add_real_subject(window: &mut Window, code: &str, side: &str) {
    window.show(Tab::Subject);
    window.click("New subject…");
    window.type_into("Subject code", code);
    window.click("Add");
    window.wait_for("Choose the side");
    window.click(side);
    window.click("Add");
}

#[test]
fn the_side_and_the_notes_stay_with_their_subject_over_a_restart() {
    let mut window = Window::new();
    add_real_subject(&mut window, "P.1", "Left");
    window.wait_for("Electrode notes");
    window.type_into("Electrode notes", "6 cm below the elbow");
    window.workbench().driving.settings.two_muscles = true;
    add_real_subject(&mut window, "P_1", "Right");
    let mut window = window.restart();
    let workbench = window.workbench();
    let subject = workbench.subject().unwrap();
    assert_eq!((subject.code.as_str(), subject.side), ("P_1", Side::Right));
    assert!(subject.electrode_notes.is_empty() && !workbench.driving.settings.two_muscles);

    window.show(Tab::Subject);
    window.click("P.1");
    let workbench = window.workbench();
    assert_eq!(
        workbench.subject().unwrap().electrode_notes,
        "6 cm below the elbow"
    );
    assert!(workbench.settings.side == Side::Left && workbench.driving.settings.two_muscles);
}

#[test]
fn the_simulated_arm_never_records_under_a_real_subject() {
    let mut window = Window::new();
    add_real_subject(&mut window, "S01", "Left");
    window.show(Tab::Start);
    window.click("Try with a simulated arm");
    window.wait_for("not stored under S01");
    assert_eq!(window.workbench().filing().unwrap().code, "simulated-arm");
    window.show(Tab::Subject);
    window.click("S01");
    assert!(window.workbench().source.acquisition().is_none());
}

#[test]
fn the_model_of_another_takes_a_yes_and_goes_back_to_its_owner() {
    let mut window = Window::new();
    window.use_subject("A");
    window.use_subject("B");
    window.workbench().use_model(model_of("A"));
    window.wait_for("This model is not B's");
    window.click("Cancel");
    assert!(window.workbench().models.active().is_none());

    window.workbench().use_model(model_of("A"));
    window.click("Switch to A");
    assert_eq!(window.workbench().settings.subject, "A");
    assert!(window.workbench().models.active().is_some());

    window.use_subject("B");
    assert!(window.workbench().models.active().is_none());
    let kept = belongings(&mut window, "A")
        .newest_model()
        .unwrap()
        .path
        .clone();
    window.request(Request::Open(kept));
    window.click("Use it for B");
    assert_eq!(window.workbench().settings.subject, "B");
    assert!(window.workbench().models.active().is_some());
}

#[test]
fn a_recording_is_moved_and_its_side_and_code_are_corrected() {
    let mut window = Window::new();
    window.use_subject("B");
    recorded(&mut window, "A");
    window.show(Tab::Subject);
    window.click("Left arm");
    window.click("Mark them as left");
    window.click("Correct the side");
    window.wait_until("the warning goes", |window| !window.says("Mark them"));
    window.click("Correct");
    window.click("Move to another subject…");
    window.click("It belongs to");
    window.click("B");
    window.click("Move");
    window.wait_for("Nothing is stored yet");

    window.click("B");
    window.click("Manage");
    window.click("Correct the code…");
    window.type_into("Right code", "C");
    window.click("Change the code");
    window.wait_until("the code changes", |window| {
        window.workbench().settings.subject == "C"
    });
    let library = window.workbench().library_dir();
    let session = library::list(&library).sessions.remove(0);
    assert_eq!(
        (session.meta.subject.as_str(), session.meta.side),
        ("C", Some(Side::Left))
    );
    assert!(session.dir.starts_with(library.join("C")) && !library.join("B").exists());
}

#[test]
fn one_button_restores_the_last_visit_and_its_report_is_saved() {
    let mut window = Window::new();
    let session = recorded(&mut window, "A");
    window.click("Train on this recording");
    window.train_lda();
    window.click("Drive the hand");
    window.use_subject("B");
    window.workbench().source.disconnect();
    let mut window = window.restart();
    window.show(Tab::Subject);
    window.click("A");
    window.click("Begin the visit");
    window.wait_for("like that of the last visit");
    let workbench = window.workbench();
    assert_eq!(
        workbench.source.acquisition().unwrap().options(),
        &unpaced()
    );
    assert_eq!(
        workbench.models.active().unwrap().training.owner(),
        Some("A")
    );

    // The graph moves the button when it comes.
    window.wait_for("Ordinary effort");
    window.wait_until("the page is complete", |window| !window.has_running_jobs());
    window.harness.run_steps(4);
    window.click("Save the report…");
    window.click("Save");
    window.wait_for("Saved as");
    let files = session.dir.parent().unwrap().read_dir().unwrap().flatten();
    assert_eq!(
        files
            .filter(|it| it.path().extension() == Some("pdf".as_ref()))
            .count(),
        1
    );

    window.click("Recalibrate");
    window.wait_for("Recalibrated");
    assert_eq!(belongings(&mut window, "A").sessions().count(), 2);
    let model = window.workbench().models.active().unwrap().clone();
    assert_eq!(model.training.recalibrated_with[0].subject, "A");
}

#[test]
fn a_removed_subject_is_in_none_of_our_files() {
    let mut window = Window::new();
    let session = recorded(&mut window, "QX-17");
    window.request(Request::Open(session.dir.clone()));
    window.wait_for("Train on this");
    window.workbench().use_model(model_of("QX-17"));
    let log = window.workbench().folders.log_file();
    window.workbench().save_settings();
    std::fs::write(
        &log,
        format!("started\nrecording to {}\n", session.dir.display()),
    )
    .unwrap();
    window.show(Tab::Subject);
    window.click("Manage");
    window.click("Remove the subject…");
    window.type_into("Type the code", "QX-17");
    window.click("Remove for good");
    window.wait_for("Who is at the electrodes?");
    for tab in [Tab::Start, Tab::Record, Tab::Sessions, Tab::Evaluate] {
        window.show(tab);
        window.wait_until("the code is gone", |window| !window.says("QX-17"));
    }

    let home = window.quit();
    assert_eq!(home.path().join("library").read_dir().unwrap().count(), 0);
    assert_eq!(std::fs::read_to_string(log).unwrap(), "started\n");
    let settings = std::fs::read_to_string(home.path().join("config/settings.json")).unwrap();
    assert!(!settings.contains("QX-17"), "{settings}");
}
