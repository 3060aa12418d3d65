//! `train`, `predict`, `features` and `recalibrate`.

mod adaptation;
mod bad_input;
mod commands;
mod continuous;
mod frozen;
mod research;

use std::fmt::Write;
use std::fs;
use std::process::Command;

use crate::program::gripwork;

const RATE_HZ: usize = 200;
/// How large each of three channels is in each class.
const CLASSES: [(&str, [f32; 3]); 3] = [
    ("fist", [40.0, 10.0, 20.0]),
    ("open", [10.0, 40.0, 20.0]),
    ("rest", [3.0, 3.0, 3.0]),
];
const HEADER: &str = "file,rate_hz,channels,subject,session,label,start_s,end_s";

/// A folder with `trials.csv`, which lists two sessions each of subjects A and B. A session is
/// one file, with two repetitions of a second of each class.
struct Study(tempfile::TempDir);

impl Study {
    fn new() -> Self {
        let study = Self(tempfile::tempdir().unwrap());
        let mut list = format!("{HEADER}\n");
        let mut noise = 1_u32;
        for (subject, session) in [("A", 1), ("A", 2), ("B", 1), ("B", 2)] {
            let (file, mut signal) = (format!("{subject}{session}.csv"), String::new());
            for (second, (label, sizes)) in CLASSES.repeat(2).into_iter().enumerate() {
                writeln!(
                    list,
                    "{file},{RATE_HZ},,{subject},{session},{label},{second},{}",
                    second + 1
                )
                .unwrap();
                for _ in 0..RATE_HZ {
                    let [a, b, c] = sizes.map(|size| {
                        noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                        size * (noise as f32 / u32::MAX as f32 - 0.5)
                    });
                    writeln!(signal, "{a:.3},{b:.3},{c:.3}").unwrap();
                }
            }
            study.write(&file, &signal);
        }
        study.write("trials.csv", &list);
        study
    }

    fn run(&self, words: &str) -> Command {
        let mut command = gripwork(words);
        command.current_dir(self.0.path());
        command
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.0.path().join(file)).unwrap()
    }

    fn write(&self, file: &str, text: &str) {
        fs::write(self.0.path().join(file), text).unwrap();
    }

    /// Writes `part.csv` with the wanted rows of the list.
    fn write_part(&self, is_wanted: impl Fn(&str) -> bool) {
        let list = self.read("trials.csv");
        let rows: Vec<_> = list.lines().skip(1).filter(|row| is_wanted(row)).collect();
        self.write("part.csv", &format!("{HEADER}\n{}\n", rows.join("\n")));
    }
}

fn cells(csv: &str) -> Vec<Vec<&str>> {
    csv.lines().map(|line| line.split(',').collect()).collect()
}
