//! Real recordings of fists and of rest, through the Cyton emulator to a `binary` hand.

use std::fs;
use std::path::Path;

use super::run;
use crate::boards::emulator::Emulator;
use crate::program::{Outcome, gripwork};
use gripwork_testing::fake_hand::FakeHand;
use gripwork_testing::shared;

/// The emulator plays 250 rows a second, so the trials of the Myo's 200 are declared at that rate.
const RATE_HZ: f64 = 250.0;
const MYO_RATE_HZ: f64 = 200.0;
const FISTS_IN_A_FILE: usize = 6;

/// Trains on two sittings, and recalibrates with the first repetition of each gesture in the third.
fn make_model(data: &Path, subject: &str, folder: &Path) {
    let header = "file,rate_hz,channels,label,start_s,end_s\n";
    let (mut earlier, mut new) = (header.to_owned(), header.to_owned());
    for row in fs::read_to_string(data.join("trials.csv")).unwrap().lines() {
        let cells: Vec<_> = row.split(',').collect();
        let [file, _, channels, person, sitting, label, start_s, end_s, _] = cells[..] else {
            panic!("{row}");
        };
        let file = data.join(file).display().to_string();
        let list = match sitting {
            _ if person != subject => continue,
            "3" if new.contains(&file) => continue,
            "3" => &mut new,
            _ => &mut earlier,
        };
        let [start_s, end_s] =
            [start_s, end_s].map(|s| s.parse::<f64>().unwrap() * MYO_RATE_HZ / RATE_HZ);
        *list += &format!("\"{file}\",{RATE_HZ},{channels},{label},{start_s},{end_s}\n");
    }
    fs::write(folder.join("earlier.csv"), earlier).unwrap();
    fs::write(folder.join("new.csv"), new).unwrap();
    for words in [
        "train earlier.csv --split none --out old.json",
        "recalibrate old.json new.csv --out model.json",
    ] {
        gripwork(words).current_dir(folder).succeeds();
    }
}

fn closes_once_for_each_fist(subject: &str) {
    let data = shared("data/myo-wrist");
    let folder = tempfile::tempdir().unwrap();
    make_model(&data, subject, folder.path());
    let read = |file| fs::read_to_string(data.join(format!("{subject}-3/{file}"))).unwrap();
    let fists_then_rest = format!("{}\n{}", read("7.txt").trim_end(), read("0.txt"));
    let played = folder.path().join("played.csv");
    fs::write(&played, &fists_then_rest).unwrap();

    let board = Emulator::start("cyton", &format!("{} --speed 40", played.display()));
    let hand = FakeHand::plug_in(folder.path());
    let seconds = fists_then_rest.lines().count() as f64 / RATE_HZ;
    let options = format!(
        "--source {} --seconds {seconds} --hand binary:hand",
        board.source
    );
    let rows = run(folder.path(), &options).succeeds().stdout;
    assert_eq!(hand.text(), "0".to_owned() + &"10".repeat(FISTS_IN_A_FILE));

    // Each closing falls within a fist of its own. The ninth column is 7 during one.
    let labels: Vec<_> = fists_then_rest
        .lines()
        .map(|row| row.ends_with(",7"))
        .collect();
    let mut states: Vec<_> = rows
        .lines()
        .skip(1)
        .map(|row| (row.ends_with(",100"), row))
        .collect();
    states.dedup_by_key(|(is_closed, _)| *is_closed);
    for (fist, (_, row)) in states
        .iter()
        .filter(|(is_closed, _)| *is_closed)
        .enumerate()
    {
        let time_s: f64 = row.split(',').next().unwrap().parse().unwrap();
        let so_far = &labels[..((time_s + 1.0) * RATE_HZ) as usize];
        assert_eq!(
            so_far.chunk_by(|a, b| a == b).count(),
            2 * fist + 2,
            "{row}"
        );
    }
}

#[test]
fn person_10000_closes_the_hand_once_for_each_fist() {
    closes_once_for_each_fist("10000");
}

#[test]
fn person_12345_closes_the_hand_once_for_each_fist() {
    closes_once_for_each_fist("12345");
}

#[test]
fn person_12548_closes_the_hand_once_for_each_fist() {
    closes_once_for_each_fist("12548");
}

#[test]
fn person_19999_closes_the_hand_once_for_each_fist() {
    closes_once_for_each_fist("19999");
}
