//! The dialog, driven as a user drives it.

use std::fs;

use crate::app::testing::Window;
use crate::app::workbench::Request;
use gripwork_files::store::library;

/// Two lively channels, and a last column that steps from 0 to 7.
fn armband_rows() -> String {
    (0..400)
        .map(|row| format!("{},{},{}\n", row % 7 - 3, row % 5 - 2, row / 200 * 7))
        .collect()
}

#[test]
fn a_folder_needs_only_its_rate_to_become_labelled_sessions() {
    let mut window = Window::new();
    let folder = window.home.path().join("armband");
    for sitting in ["a-1", "a-2", "b-1"] {
        fs::create_dir_all(folder.join(sitting)).unwrap();
        fs::write(folder.join(sitting).join("7.txt"), armband_rows()).unwrap();
    }
    window.request(Request::Import(None));
    window.click("Choose a folder…");
    window.answer_with_path(&folder);
    window.wait_for("does not state its sample rate");
    window.wait_for("3 sessions from 3 files");
    window.wait_for("Subjects: a, b");

    window.type_into("Rate (Hz)", "fast");
    window.wait_for("Type the samples a second");
    window.type_into("Rate (Hz)", "200");
    window.type_into("Rename", "0=rest, 7=fist");
    window.wait_for("2 channels, 2.0 s at 200 Hz. 2 labels: fist, rest.");
    window.click("Import");
    window.wait_for("3 sessions with 6 trials");
    let sessions = library::list(&window.workbench().library_dir()).sessions;
    assert_eq!(
        (sessions.len(), sessions[2].meta.subject.as_str()),
        (3, "b")
    );
    assert_eq!(sessions[0].labels[1].range(), 200..400);
}

#[test]
fn a_wrong_channel_is_explained_and_closing_imports_nothing() {
    let mut window = Window::new();
    let file = window.home.path().join("arm.csv");
    fs::write(&file, "time,flexor,extensor\n0,1,2\n0.01,3,4\n").unwrap();
    window.request(Request::Import(Some(file)));
    window.wait_for("at 100 Hz");
    window.type_into("Channels", "biceps");
    window.wait_for("or a name: flexor, extensor");
    window.click("Close");
    assert!(!window.says("Label column"));
    assert!(!window.workbench().library_dir().exists());
}

#[test]
fn a_role_an_events_file_and_an_epoch_are_chosen_in_the_dialog() {
    let mut window = Window::new();
    let [file, events] = ["arm.csv", "cues.csv"].map(|name| window.home.path().join(name));
    let rows = (0..400).map(|row| format!("{},{}\n", row % 7 - 3, row % 5));
    fs::write(
        &file,
        "fs = 100\nflexor,force\n".to_owned() + &rows.collect::<String>(),
    )
    .unwrap();
    fs::write(&events, "onset,label\n0.5,grip\n2,open\n").unwrap();
    window.request(Request::Import(Some(file)));
    window.wait_for("Set aside: force (force)");
    window.click("Role of force");
    window.click("EMG");
    window.wait_for("2 channels, 4.0 s at 100 Hz");

    window.click("…");
    window.answer_with_path(&events);
    window.wait_for("2 markers made no trial");
    window.type_into("Epoch (s)", "1");
    window.wait_for("is not an epoch");
    window.type_into("Epoch (s)", "0,1");
    window.wait_until("the trials", |window| !window.says("made no trial"));
    window.click("Import");
    window.wait_for("1 session with 2 trials");
    let session = &library::list(&window.workbench().library_dir()).sessions[0];
    assert_eq!(
        (
            session.meta.signal_channels().len(),
            session.labels[1].range()
        ),
        (2, 200..300)
    );
}

#[test]
fn a_warning_that_many_files_share_is_shown_once() {
    let warnings = ["a.mat: No rate.", "b.mat: Cut short.", "b.mat: No rate."].map(String::from);
    let shown = super::once_each(&warnings);
    assert_eq!(shown, ["In 2 files: No rate.", "b.mat: Cut short."]);
}
