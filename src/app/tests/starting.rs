//! First starts, later starts, and starts after something went wrong.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{DroppedFile, Event, Key};
use serde_json::Value;

use crate::app::settings::{Settings, ThemeChoice};
use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_live::device::{SourceOptions, SourceSpec};
use gripwork_signal::gesture::{Language, Side};

const FROZEN_SETTINGS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen/v1/settings.json");

#[test]
fn no_tab_is_blank_on_a_first_start() {
    let mut window = Window::new();
    for (tab, way_on) in [
        (Tab::Start, "Try with a simulated arm"),
        (Tab::Live, "simulated arm"),
        (Tab::Record, "simulated arm"),
        (Tab::Sessions, "Import"),
        (Tab::Explore, "Record a session"),
        (Tab::Evaluate, "Record a session"),
        (Tab::Drive, "model"),
    ] {
        window.show(tab);
        assert!(window.says(way_on), "{tab:?} says {:?}", window.texts());
    }
}

#[test]
fn the_theme_and_recent_files_are_remembered() {
    let mut window = Window::new();
    window.click("Theme");
    window.click("Light");
    window.click("Gait table");
    window.wait_for("18 trials");
    let mut window = window.restart();
    assert_eq!(window.workbench().settings.theme, ThemeChoice::Light);
    window.wait_for("gait_graph_features.csv");
}

#[test]
fn a_damaged_settings_file_does_not_stop_the_start() {
    let home = tempfile::tempdir().unwrap();
    fs::create_dir(home.path().join("config")).unwrap();
    fs::write(home.path().join("config/settings.json"), b"\xff\x00{").unwrap();
    let mut window = Window::in_home(home);
    window.wait_for("The settings could not be read");
    window.wait_for("Try with a simulated arm");
}

#[test]
fn settings_of_version_1_open_whole() {
    let home = tempfile::tempdir().unwrap();
    let path = home.path().join("settings.json");
    fs::copy(FROZEN_SETTINGS, &path).unwrap();
    let (settings, notice) = Settings::load(&path);
    assert_eq!(notice, None);
    assert_eq!(
        (settings.theme, settings.side, settings.language),
        (ThemeChoice::Dark, Side::Left, Language::Indonesian)
    );
    assert_eq!(
        (settings.subject.as_str(), settings.window_size),
        ("S07", Some([1280.0, 720.0]))
    );
    assert_eq!(settings.recent_files, [Path::new("study/trials.csv")]);
}

/// Each panel must have understood its entry, for it to write the same choices back.
#[test]
fn the_panels_recall_their_choices_of_version_1() {
    let frozen: Value = serde_json::from_slice(&fs::read(FROZEN_SETTINGS).unwrap()).unwrap();
    let panels = frozen["panels"].as_object().unwrap().clone();

    let mut window = Window::with_settings(|_| ());
    window.connect(SourceSpec::SIMULATED_ARM, SourceOptions::default());
    window.show(Tab::Live);
    for key in panels.keys() {
        window.workbench().settings.remember(key, &Value::Null);
    }
    for tab in [Tab::Live, Tab::Record, Tab::Drive] {
        window.show(tab);
    }
    for (key, frozen) in &panels {
        assert_holds(&window.workbench().settings.recall(key), frozen, key);
    }
}

/// A later release may add fields.
fn assert_holds(written: &Value, frozen: &Value, place: &str) {
    let Some(fields) = frozen.as_object() else {
        return assert_eq!(written, frozen, "{place}");
    };
    for (name, field) in fields {
        assert_holds(&written[name], field, &format!("{place}/{name}"));
    }
}

#[test]
fn a_path_is_typed_over_the_suggestion_and_can_be_corrected_after_enter() {
    let mut window = Window::new();
    let table = window.home.path().join("table.csv");
    fs::write(&table, "label,trial,size\nfist,1,3\nrest,2,1\n").unwrap();
    window.click("Open…");
    for typed in [table.with_extension("cs").to_str().unwrap(), "v"] {
        window.harness.event(Event::Text(typed.to_owned()));
        window.harness.key_press(Key::Enter);
        window.harness.run_steps(3);
    }
    window.wait_for("2 trials");
}

#[test]
fn a_missing_file_is_named() {
    let mut window = Window::new();
    window.request(Request::Open(window.home.path().join("absent.edf")));
    window.wait_for("absent.edf: it does not exist");
}

#[test]
fn a_dropped_folder_of_files_opens_the_import_dialog() {
    #[derive(Debug)]
    struct Dropped(PathBuf);
    impl DroppedFile for Dropped {
        fn path(&self) -> &Path {
            &self.0
        }
        fn bytes(&self) -> Result<Vec<u8>, String> {
            fs::read(&self.0).map_err(|error| error.to_string())
        }
    }
    let mut window = Window::new();
    let folder = window.home.path().join("raw");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("fist.csv"), "1,2\n3,4\n5,6\n").unwrap();
    window
        .harness
        .input_mut()
        .dropped_files
        .push(Arc::new(Dropped(folder)));
    window.wait_for("Rate (Hz)");
}

#[test]
fn help_lists_the_shortcuts_and_the_log() {
    let mut window = Window::new();
    window.harness.key_press(Key::F1);
    window.wait_for("Stop, and open the hand");
    window.wait_for("gripwork.log");
}

#[test]
fn help_opens_the_guide_that_suits_the_tab() {
    let mut window = Window::new();
    window.show(Tab::Practise);
    window.click("Help");
    window.wait_for("The first visit");
}
