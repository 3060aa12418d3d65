//! The tab as a user meets it, judged by what ends up on the disk.

use std::fs;
use std::path::{Path, PathBuf};

use eframe::egui::{Event, Key, Modifiers, Pos2, accesskit::Role, pos2};
use egui_kittest::kittest::Queryable;

use super::open_recording::OpenRecording;
use crate::app::Panel;
use crate::app::testing::Window;
use crate::app::workbench::{BrowseTarget, Request, Tab};
use gripwork_files::labelling::Span;
use gripwork_files::labelling::testing::{assert_near, label, stored_session};
use gripwork_files::store::{Label, Session, Status};

/// Ten seconds with a burst from 2.3 to 4.3 s in one channel, and from 6.3 to 8.3 s in another.
fn store(window: &mut Window, name: &str, labels: Vec<Label>) -> PathBuf {
    let dir = window.workbench().library_dir().join("S01").join(name);
    stored_session(&dir, &[&[(2.3, 4.3)], &[(6.3, 8.3)]], labels);
    window.workbench().library_changed();
    dir
}

fn cued() -> Vec<Label> {
    vec![label("grasp", 2000..4000), label("open", 6000..8000)]
}

fn opened(labels: Vec<Label>) -> (Window, PathBuf) {
    let mut window = Window::new();
    let dir = store(&mut window, "first", labels);
    window.show(Tab::Sessions);
    window.click("first");
    wait_for_analysis(&mut window);
    (window, dir)
}

fn wait_for_analysis(window: &mut Window) {
    window.wait_until("the envelopes are drawn", |window| {
        let viewer = window.shell().panels.sessions.viewer.as_ref();
        viewer.is_some_and(|viewer| viewer.recording.analysis.value().is_some())
    });
    window.harness.run_steps(2);
}

fn recording(window: &mut Window) -> &mut OpenRecording {
    &mut window
        .shell()
        .panels
        .sessions
        .viewer
        .as_mut()
        .unwrap()
        .recording
}

fn stored(window: &mut Window, dir: &Path) -> Session {
    window.harness.run_steps(3);
    window.wait_until("the edits are saved", |window| {
        window.texts().contains(&"Saved".to_owned())
    });
    Session::open(dir).unwrap()
}

fn stored_edges(window: &mut Window, dir: &Path) -> Vec<u64> {
    let edges = |Span { start, end }| [start, end];
    stored(window, dir)
        .labels
        .iter()
        .map(Label::range)
        .flat_map(edges)
        .collect()
}

/// In the row of labels, while the whole recording is in view.
fn in_label_row(window: &Window, time_s: f32) -> Pos2 {
    let rect = window.harness.get_by_label("Timeline").rect();
    pos2(
        rect.left() + rect.width() * time_s / 10.0,
        rect.top() + 10.0,
    )
}

fn drag(window: &mut Window, from_s: f32, to_s: f32) {
    let (from, to) = (in_label_row(window, from_s), in_label_row(window, to_s));
    window.harness.hover_at(from);
    window.harness.drag_at(from);
    window.harness.hover_at(from.lerp(to, 0.5));
    window.harness.hover_at(to);
    window.harness.drop_at(to);
    window.harness.run_steps(3);
}

fn press(window: &mut Window, modifiers: Modifiers, key: Key) {
    window.harness.key_press_modifiers(modifiers, key);
    window.harness.run_steps(2);
}

#[test]
fn labels_are_drawn_moved_and_resized_with_the_mouse_and_each_drag_is_one_undo() {
    let (mut window, dir) = opened(Vec::new());
    drag(&mut window, 3.0, 1.0);
    assert_near(&stored_edges(&mut window, &dir), &[1000, 3000], 15);
    drag(&mut window, 2.0, 5.0);
    assert_near(&stored_edges(&mut window, &dir), &[4000, 6000], 15);
    drag(&mut window, 6.0, 9.0);
    assert_near(&stored_edges(&mut window, &dir), &[4000, 9000], 15);
    window.click("Undo");
    window.click("Undo");
    window.click("Redo");
    assert_near(&stored_edges(&mut window, &dir), &[4000, 6000], 15);
}

#[test]
fn every_edit_can_be_made_from_the_keyboard() {
    let (mut window, dir) = opened(cued());
    press(&mut window, Modifiers::NONE, Key::ArrowDown);
    press(&mut window, Modifiers::COMMAND, Key::ArrowRight);
    press(&mut window, Modifiers::SHIFT, Key::ArrowRight);
    press(&mut window, Modifiers::ALT, Key::ArrowRight);
    assert_eq!(stored_edges(&mut window, &dir), [2040, 4040, 6000, 8000]);
    for key in [Key::S, Key::R, Key::ArrowDown, Key::Delete, Key::N, Key::F2] {
        press(&mut window, Modifiers::NONE, key);
    }
    window
        .harness
        .get_by_role_and_label(Role::TextInput, "Label name")
        .type_text("pinch");
    // Typed into the field, so it must not reject the label.
    press(&mut window, Modifiers::NONE, Key::R);
    press(&mut window, Modifiers::NONE, Key::Enter);
    let labels = stored(&mut window, &dir).labels;
    let summary: Vec<_> = labels
        .iter()
        .map(|it| (it.name.as_str(), it.range(), it.status))
        .collect();
    let expected = [
        ("grasp", 2040..3040, Status::Rejected),
        ("pinch", 5000..6000, Status::Good),
        ("open", 6000..8000, Status::Good),
    ];
    assert_eq!(summary, expected);
}

#[test]
fn a_name_that_is_still_being_typed_is_kept_on_quitting() {
    let (mut window, dir) = opened(cued());
    for key in [Key::ArrowDown, Key::F2] {
        press(&mut window, Modifiers::NONE, key);
    }
    let field = window
        .harness
        .get_by_role_and_label(Role::TextInput, "Label name");
    field.type_text("pinch");
    window.harness.run_steps(2);
    window.shell().panels.sessions.shut_down();
    assert_eq!(Session::open(&dir).unwrap().labels[0].name, "pinch");
}

#[test]
fn labels_move_to_the_onsets_and_the_stored_cues_bring_them_back() {
    let (mut window, dir) = opened(cued());
    window.click("All labels");
    window.click("Move to muscle onset");
    window.wait_for("2 of 2");
    assert_near(
        &stored_edges(&mut window, &dir),
        &[2300, 4300, 6300, 8300],
        60,
    );
    assert_eq!(stored(&mut window, &dir).labels[1].cue, Some(6000..8000));
    window.click("All labels");
    window.click("Move back to the cues");
    assert_eq!(stored(&mut window, &dir).labels, cued());
}

#[test]
fn an_unlabelled_recording_is_labelled_from_its_bursts() {
    let (mut window, dir) = opened(Vec::new());
    window.click("All labels");
    window.click("Label from bursts…");
    window.type_into("Names", "grasp, open");
    window.click("Add the labels");
    let labels = stored(&mut window, &dir).labels;
    let names: Vec<&str> = labels.iter().map(|label| label.name.as_str()).collect();
    assert_eq!(names, ["grasp", "rest", "open"]);
}

#[test]
fn the_threshold_slider_moves_the_line_and_the_bursts_are_saved() {
    let (mut window, _) = opened(cued());
    let line = |window: &mut Window| {
        recording(window).analysis.value().unwrap().activity[0].thresholds[0].1
    };
    let before = line(&mut window);
    let slider = window
        .harness
        .get_by_role_and_label(Role::Slider, "Threshold");
    slider.set_value_accesskit(40.0);
    window.wait_until("the line moves", |window| line(window) != before);
    assert!((line(&mut window) / before - 2.0).abs() < 1e-3);

    let path = window.home.path().join("bursts.csv");
    window.click("Bursts");
    window.click("Save as CSV…");
    window.answer_with_path(&path);
    window.wait_for("Saved as");
    let csv = fs::read_to_string(path).unwrap();
    assert!(
        csv.contains("\nch1,grasp,2.") && csv.contains("\nch2,open,6."),
        "{csv}"
    );
}

#[test]
fn plots_are_saved_as_svg() {
    let (mut window, _) = opened(cued());
    let plots = [
        ("Trials", "Signal", "Time (s)"),
        ("Spectrum", "Spectrum", "Frequency (Hz)"),
        ("Overlay", "Trials of a class", "Mean"),
    ];
    for (pane, title, word) in plots {
        let path = window.home.path().join(format!("{pane}.svg"));
        window.click(pane);
        window.click(&format!("Save plot: {title}"));
        window.click("Save as SVG…");
        window.answer_with_path(&path);
        window.wait_for("Saved as");
        window.click("Close");
        let svg = fs::read_to_string(path).unwrap();
        let document = roxmltree::Document::parse(&svg).unwrap();
        assert!(
            document.descendants().any(|node| node.text() == Some(word)),
            "{pane}"
        );
    }
}

/// A screen reader can press a button behind a dialog.
#[test]
fn asking_to_save_two_plots_shows_one_dialog() {
    let (mut window, _) = opened(cued());
    window.click("Spectrum");
    window.click("Save plot: Signal");
    window.click("Save plot: Spectrum");
    window.click("Close");
    assert!(!window.says("Save the plot"));
}

#[test]
fn notes_are_stored_and_found_and_a_session_is_renamed_but_not_over_another() {
    let (mut window, dir) = opened(cued());
    store(&mut window, "second", Vec::new());
    window.click("Notes");
    let notes = || (Role::MultilineTextInput, "Session notes");
    window
        .harness
        .get_by_role_and_label(notes().0, notes().1)
        .focus();
    window.harness.step();
    window
        .harness
        .get_by_role_and_label(notes().0, notes().1)
        .type_text("Tired arm");
    assert_eq!(stored(&mut window, &dir).meta.notes, "Tired arm");

    window.click("Session");
    window.click("Rename…");
    // The old name is ready to be typed over.
    window.harness.event(Event::Text("second".to_owned()));
    window.click("Rename");
    window.wait_for("already exists");
    window.type_into("New name", "third");
    window.click("Rename");
    assert_eq!(
        stored(&mut window, &dir.with_file_name("third")).labels,
        cued()
    );
    window.wait_until("the library is read again", |window| !window.says("first"));

    window.type_into("Search the library", "tired s01");
    assert!(window.says("S01 (1)") && !window.says("second"));
}

#[test]
fn an_edit_that_cannot_be_saved_says_so_and_holds_the_session_open() {
    let (mut window, dir) = opened(cued());
    store(&mut window, "second", Vec::new());
    let mut elsewhere = Session::open(&dir).unwrap();
    elsewhere.labels.truncate(1);
    elsewhere.save().unwrap();
    window.click("Add label");
    window.wait_for("changed by another program");
    window.click("second");
    window.wait_for("This session stays open");
    assert!(window.shell().panels.sessions.reason_to_stay().is_some());
    assert_eq!(recording(&mut window).document.labels().len(), 3);

    window.click("Discard my edits and reopen");
    wait_for_analysis(&mut window);
    assert_eq!(recording(&mut window).document.labels(), elsewhere.labels);
}

#[test]
fn a_plain_file_asks_for_its_rate_and_opens_read_only_at_a_span() {
    let mut window = Window::new();
    let path = window.home.path().join("plain.csv");
    let rows: String = (0..2000)
        .map(|row| format!("{},{}\n", row * 7 % 13, row * 5 % 11))
        .collect();
    fs::write(&path, &rows).unwrap();
    window.request(Request::Browse(BrowseTarget {
        path: path.clone(),
        rate_hz: None,
        span_s: Some(4.0..5.0),
    }));
    window.wait_for("What is the sample rate?");
    window.type_into("Sample rate", "200 Hz");
    window.click("Show the recording");
    wait_for_analysis(&mut window);
    window.wait_for("Read-only");
    window.wait_for("Import to label");
    assert_eq!(recording(&mut window).selection, Some(800..1000));
    assert_eq!(recording(&mut window).view.span(), 700..1100);
    press(&mut window, Modifiers::NONE, Key::N);
    assert_eq!(recording(&mut window).document.labels(), []);

    window.click("Import to label…");
    window.wait_for("2 channels, 10.0 s at 200 Hz");
}

#[test]
fn an_export_never_replaces_the_recording() {
    let (mut window, dir) = opened(cued());
    let signal = dir.join("signal.eeg");
    let before = fs::read(&signal).unwrap();
    window.click("Bursts");
    window.click("Save as CSV…");
    window.answer_with_path(&signal);
    window.click("Replace");
    window.wait_for("belongs to the recording itself");
    assert!(fs::read(signal).unwrap() == before);
}

#[test]
fn each_export_writes_its_kind_of_file_with_the_last_edit_in_it() {
    let (mut window, _) = opened(cued());
    store(&mut window, "second", Vec::new());
    window.click("Select label 1: grasp");
    window.type_into("Label name", "wave");
    press(&mut window, Modifiers::NONE, Key::Enter);
    let exports = [
        ("Subject report…", "report.html", "", "wave"),
        ("BDF+…", "signal.bdf", "", "wave"),
        ("CSV of the raw signal…", "raw.csv", "", "ch2"),
        ("CSV of the filtered signal…", "filtered.csv", "", "wave"),
        ("CSV of the envelope…", "envelope.csv", "", "wave"),
        (
            "BIDS of this session…",
            "one",
            "participants.tsv",
            "sub-S01",
        ),
        ("CSV of band power…", "bands.csv", "", "ch2 30-70 Hz (uV^2)"),
        (
            "BIDS of the whole library…",
            "bids",
            "participants.tsv",
            "sub-S01",
        ),
    ];
    for (item, name, inside, word) in exports {
        let out = window.home.path().join(name);
        window.click("Export");
        window.click(item);
        if item.contains("band power") {
            window.type_into("Bands (Hz)", "10-30, 30-70");
            window.click("Export…");
        }
        window.answer_with_path(&out);
        window.wait_for(&format!("Saved as {}", out.display()));
        let file = if out.is_dir() { out.join(inside) } else { out };
        assert!(
            String::from_utf8_lossy(&fs::read(file).unwrap()).contains(word),
            "{item}"
        );
    }
}

#[test]
fn gait_cycles_are_cut_at_markers_placed_by_hand() {
    let (mut window, dir) = opened(Vec::new());
    for time_s in [2.0, 3.0, 4.0] {
        let lanes = window.harness.get_by_label("Timeline").rect().center();
        let at = pos2(in_label_row(&window, time_s).x, lanes.y);
        window.harness.hover_at(at);
        window.harness.drag_at(at);
        window.harness.drop_at(at);
        // Long enough that the next click is not the second of a double click.
        window.harness.run_steps(15);
        press(&mut window, Modifiers::NONE, Key::M);
    }
    window.click("All labels");
    window.click("Cut gait cycles at \"marker\"");
    let session = stored(&mut window, &dir);
    let edges: Vec<u64> = (session.trials())
        .flat_map(|it| [it.start_sample, it.range().end])
        .collect();
    assert_near(&edges, &[2000, 3000, 3000, 4000], 15);
}
