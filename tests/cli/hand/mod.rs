//! `run`.

mod graded;
#[cfg(unix)]
mod myo;
#[cfg(unix)]
mod safety;

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use tempfile::TempDir;

use crate::program::{Outcome, gripwork};

/// The text of a model trained on a simulated recording.
fn train(recording_options: &str, training_options: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    for words in [
        format!("record --fast --out session {recording_options}"),
        format!("train session --split none --out model.json {training_options}"),
    ] {
        gripwork(&words).current_dir(&folder).succeeds();
    }
    std::fs::read_to_string(folder.path().join("model.json")).unwrap()
}

fn folder_with(model: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("model.json"), model).unwrap();
    folder
}

/// A folder with a model of the simulated arm, at a Cyton's rate.
fn with_arm_model() -> TempDir {
    static MODEL: LazyLock<String> =
        LazyLock::new(|| train("--source sim:emg --rate 250 --protocol quick", ""));
    folder_with(&MODEL)
}

fn run(folder: &Path, options: &str) -> Command {
    let mut command = gripwork(&format!("run model.json {options}"));
    command.current_dir(folder);
    command
}

const ARM: &str = "--source sim:emg --rate 250";

#[test]
fn a_simulated_arm_goes_through_its_gestures_within_the_limits() {
    let options = format!("{ARM} --fast --seconds 18 --limits 10-80 --map pinch=0:0:0:0:100");
    let printed = run(with_arm_model().path(), &options).succeeds().stdout;
    assert!(printed.starts_with("time_s,label,confidence,thumb,index,middle,ring,little\n"));
    let fingers_of = |label: &str| {
        let row = printed.lines().find(|row| row.contains(label)).unwrap();
        row.splitn(4, ',').last().unwrap()
    };
    assert_eq!(fingers_of("rest"), "10,10,10,10,10");
    assert_eq!(fingers_of("grasp"), "80,80,80,80,80");
    assert_eq!(fingers_of("point"), "80,10,80,80,80");
    assert_eq!(fingers_of("pinch"), "10,10,10,10,80");
}

#[test]
fn predict_reproduces_what_the_hand_was_told() {
    let folder = with_arm_model();
    let words = format!("record {ARM} --fast --protocol quick --seed 9 --out later");
    gripwork(&words).current_dir(&folder).succeeds();
    // The time, the label and the confidence, wherever the label changes.
    let changes = |csv: &str, columns: [usize; 3]| {
        let cells =
            |row: &str| columns.map(|column| row.split(',').nth(column).unwrap().to_owned());
        let mut rows: Vec<_> = csv.lines().skip(1).map(cells).collect();
        rows.dedup_by(|next, last| next[1] == last[1]);
        let number = |text: &str| text.parse::<f64>().unwrap();
        let rows = rows.into_iter().filter(|row| !row[1].is_empty());
        Vec::from_iter(rows.map(|[time, label, score]| (number(&time), label, number(&score))))
    };
    for options in ["vote", "average --smoothing-windows 7 --min-confidence 0.8"] {
        let source = format!("--source replay:later --fast --smoothing {options}");
        let told = changes(&run(folder.path(), &source).succeeds().stdout, [0, 1, 2]);
        let words = format!("predict model.json later/signal.vhdr --smoothing {options}");
        let printed = gripwork(&words).current_dir(&folder).succeeds().stdout;
        let predicted = changes(&printed, [2, 3, 4]);
        assert!(told.len() > 10 && told.len() == predicted.len());
        for (told, predicted) in told.iter().zip(&predicted) {
            assert_eq!((told.0, &told.1), (predicted.0, &predicted.1));
            assert!((told.2 - predicted.2).abs() < 1e-3);
        }
    }
}

#[test]
fn an_eeg_model_drives_the_hand_too() {
    let folder = folder_with(&train("--source sim:eeg --protocol grasp-open", ""));
    let result = run(folder.path(), "--source sim:eeg --fast --seconds 40 --json").json();
    let changes = result["changes"].as_array().unwrap();
    for position in [0, 100] {
        assert!(
            changes
                .iter()
                .any(|change| change["fingers"][0] == position)
        );
    }
    assert!(changes.last().unwrap()["time_s"].as_f64().unwrap() <= 40.0);
}

#[test]
fn wrong_options_say_what_to_change() {
    let folder = with_arm_model();
    for (options, code, words) in [
        ("--map kick=close", 2, "Its classes are"),
        ("--hand servo:COM3", 2, "fingers:PORT"),
        ("--limits 80-10", 2, "10-80"),
        ("--smoothing-windows 0", 2, "1 to 50"),
        ("--min-confidence NaN", 2, "0 to 1"),
        ("--seconds 0", 2, "above 0"),
        ("--hand binary:no-such-port", 1, "does not exist"),
        ("--channels 2", 1, "channels"),
    ] {
        let message = run(folder.path(), &format!("{ARM} {options}"))
            .exits_with(code)
            .stderr;
        assert!(message.contains(words), "{options}: {message}");
    }
}
