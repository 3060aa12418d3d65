//! `record` from every kind of source: the emulators, boards played on a pseudo-terminal, and files.

// Most helpers serve the boards, which need a pseudo-terminal.
#![cfg_attr(not(unix), allow(dead_code))]

#[cfg(unix)]
mod arduino;
#[cfg(unix)]
mod cyton;
#[cfg(unix)]
pub mod emulator;
#[cfg(unix)]
mod ganglion;

use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::program::{Outcome, gripwork};
use gripwork_testing::shared;

/// A session, read as another tool would read it.
struct Stored {
    folder: TempDir,
    meta: Value,
    frames: Vec<Vec<f64>>,
    stderr: String,
}

fn record_command(source: &str, options: &str, out: &Path) -> Command {
    let mut command = gripwork(&format!("record {options} --source"));
    command.arg(source).arg("--out").arg(out);
    command
}

fn record(source: &str, options: &str) -> Stored {
    let folder = tempfile::tempdir().unwrap();
    let stderr = record_command(source, options, folder.path())
        .succeeds()
        .stderr;
    Stored::read(folder, stderr)
}

fn fails_saying(source: &str, options: &str, words: &str) {
    let folder = tempfile::tempdir().unwrap();
    record_command(source, options, folder.path()).fails_saying(words);
}

impl Stored {
    fn read(folder: TempDir, stderr: String) -> Self {
        let file = |name| std::fs::read(folder.path().join(name)).unwrap();
        let meta: Value = serde_json::from_slice(&file("session.json")).unwrap();
        let bytes = file("signal.eeg");
        let values: Vec<f64> = bytes
            .as_chunks()
            .0
            .iter()
            .map(|&value| f32::from_le_bytes(value).into())
            .collect();
        let frames = values
            .chunks(meta["channels"].as_array().unwrap().len())
            .map(<[f64]>::to_vec)
            .collect();
        Self {
            folder,
            meta,
            frames,
            stderr,
        }
    }

    /// The start and length of each.
    fn gaps(&self) -> Vec<(usize, usize)> {
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let gaps = self.meta["gaps"].as_array().unwrap().iter();
        gaps.map(|gap| (number(&gap["start_sample"]), number(&gap["samples"])))
            .collect()
    }

    fn lost(&self) -> Vec<usize> {
        self.gaps()
            .into_iter()
            .flat_map(|(start, length)| start..start + length)
            .collect()
    }

    /// Holds the first `channels` to `expected(channel from 1, sample)`, and gaps to the value before.
    fn assert_matches(
        &self,
        channels: usize,
        tolerance: f64,
        expected: impl Fn(usize, usize) -> f64,
    ) {
        let lost = self.lost();
        for (sample, frame) in self.frames.iter().enumerate() {
            if lost.binary_search(&sample).is_ok() {
                assert_eq!(*frame, self.frames[sample - 1]);
                continue;
            }
            for (channel, value) in (1..=channels).zip(frame) {
                let expected = expected(channel, sample);
                assert!(
                    (value - expected).abs() <= tolerance,
                    "channel {channel}, sample {sample}: {value}, not {expected}"
                );
            }
        }
    }

    fn assert_told(&self, words: &str) {
        assert!(
            self.stderr.contains(words),
            "expected {words:?} in: {}",
            self.stderr
        );
    }
}

#[test]
fn a_replayed_session_is_the_same_session() {
    let first = record("sim:eeg", "--fast --seconds 3 --channels 4");
    let again = record(
        &format!("replay:{}", first.folder.path().display()),
        "--fast",
    );
    assert_eq!((again.frames.len(), &again.frames), (750, &first.frames));
    for key in ["channels", "rate_hz", "modality", "simulated"] {
        assert_eq!(again.meta[key], first.meta[key]);
    }
}

#[test]
fn a_session_that_cannot_be_trusted_is_not_replayed() {
    let first = record("sim:emg", "--fast --seconds 1");
    let source = format!("replay:{}", first.folder.path().display());
    for (field, value, words) in [
        ("format_version", Value::from(99), "newer"),
        ("simulated", Value::from("yes"), "session.json"),
    ] {
        let mut meta = first.meta.clone();
        meta[field] = value;
        std::fs::write(first.folder.path().join("session.json"), meta.to_string()).unwrap();
        fails_saying(&source, "--fast", words);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_real_file_replays_to_its_end() {
    let file = shared("data/eegmmidb/S001R03.edf");
    let stored = record(&format!("replay:{}", file.display()), "--fast --channels 2");
    let info = gripwork("info").arg(file).json();
    assert_eq!(info["channels"][1]["samples"], stored.frames.len());
    let mean = stored.frames.iter().map(|frame| frame[1]).sum::<f64>() / stored.frames.len() as f64;
    assert!((mean - info["channels"][1]["mean"].as_f64().unwrap()).abs() < 1e-3);
}

/// Each of these waits some seconds for an answer, so they wait together.
#[cfg(unix)]
#[test]
#[ignore = "needs ../shared"]
fn a_wrong_port_and_a_board_that_is_off_are_told_apart() {
    use serialport::{SerialPort, TTYPort};

    std::thread::scope(|scope| {
        for scheme in ["cyton", "ganglion", "serial", "spikershield", "olimex"] {
            scope.spawn(move || {
                let (_other_end, port) = TTYPort::pair().unwrap();
                fails_saying(
                    &format!("{scheme}:{}", port.name().unwrap()),
                    "",
                    "Nothing answers",
                );
            });
        }
        for (emulated, scheme, words) in [
            ("cyton", "cyton", "switched off"),
            ("ganglion", "ganglion", "switched off"),
            ("cyton", "ganglion", "wrong port"),
        ] {
            let board = emulator::Emulator::start(emulated, "--board-off");
            scope.spawn(move || {
                fails_saying(&format!("{scheme}:{}", board.port), "", words);
                drop(board);
            });
        }
    });
}

#[test]
fn settings_that_cannot_work_are_bad_usage() {
    let folder = tempfile::tempdir().unwrap();
    for (source, options, words) in [
        ("cyton", "", "Name the port"),
        ("cyton:nowhere", "--gain 3", "no gain 3"),
        ("cyton:nowhere", "--fast --seconds 1", "--fast"),
        ("ganglion:nowhere", "--gain 6", "(--gain) does not apply"),
        ("sim:emg", "--rate 0", "sample rate"),
        ("sim:emg", "--channels 1 --off 1", "Every channel"),
    ] {
        let message = record_command(source, options, folder.path())
            .exits_with(2)
            .stderr;
        assert!(message.contains(words), "{message}");
    }
    fails_saying("olimex:nowhere", "", "does not exist");
    fails_saying("replay:src", "", "not a session");
}
