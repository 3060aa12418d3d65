//! No cut or corrupted file makes a reader panic, or break the promises of a recording.

use std::fs;
use std::path::Path;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::formats::brainvision_files;
use super::{Sample, instruments, lists, read, written};
use crate::formats::{
    ReadOptions, Summary, feature_table, kind_of, read_file, select_channels, trial_list,
};

/// More are tried with `GRIPWORK_DAMAGE_CASES=100000 cargo test damage`.
fn cases() -> u64 {
    std::env::var("GRIPWORK_DAMAGE_CASES").map_or(150, |cases| cases.parse().unwrap())
}

pub fn corrupted(bytes: &[u8], seed: u64) -> Vec<u8> {
    const AWKWARD: [&[u8]; 14] = [
        b"\0",
        b"\xFF\xFF\xFF\x7F",
        b"\xFF\xFF",
        b"\n",
        b"\r",
        b",",
        b";",
        b"\"",
        b"-",
        b"0",
        b"99999999",
        b"1e300",
        b"nan",
        "é".as_bytes(),
    ];
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut bytes = bytes.to_vec();
    for _ in 0..random.gen_range(1..5) {
        // Headers come first, and have the most ways to go wrong.
        let reach = random.gen_range(0..=bytes.len());
        let at = random.gen_range(0..=reach);
        let awkward = *AWKWARD.choose(random).unwrap();
        let (length, new) = match random.gen_range(0..8) {
            0 => (bytes.len(), vec![]),
            1 => (random.gen_range(1..40), vec![]),
            2 => (0, awkward.to_vec()),
            3 => (1, vec![random.r#gen()]),
            4 => (
                1,
                vec![
                    bytes
                        .get(at)
                        .unwrap_or(&0)
                        .wrapping_add(random.gen_range(0..5))
                        .wrapping_sub(2),
                ],
            ),
            5 => (
                0,
                bytes[at..]
                    .iter()
                    .copied()
                    .take(random.gen_range(1..200))
                    .collect(),
            ),
            _ => (awkward.len(), awkward.to_vec()),
        };
        bytes.splice(at..(at + length).min(bytes.len()), new);
    }
    bytes
}

fn check(path: &Path, seed: u64) {
    let options = ReadOptions {
        rate_hz: (seed % 3 < 2).then_some(100.0),
        as_stored: seed.is_multiple_of(2),
        ..ReadOptions::default()
    };
    check_read(path, &options, seed);
}

/// Gives the error or the warnings.
pub fn check_read(path: &Path, options: &ReadOptions, seed: u64) -> Vec<String> {
    let recording = match read_file(path, options) {
        Ok(recording) => recording,
        Err(error) => return vec![error.to_string()],
    };
    for channel in &recording.channels {
        assert!(
            channel.rate_hz > 0.0 && channel.samples.iter().all(|value| value.is_finite()),
            "seed {seed}"
        );
    }
    let summary = Summary::of(&recording);
    let durations_s = summary
        .channels
        .iter()
        .map(|channel| channel.samples as f64 / channel.rate_hz);
    let length = (durations_s.fold(0.0, f64::max) * summary.channels[0].rate_hz).ceil() as u64;
    assert!(
        recording.gaps.iter().all(|gap| gap.range().end <= length),
        "seed {seed}"
    );
    if let Ok(signal) = select_channels(recording, "") {
        assert!(
            signal
                .samples
                .iter()
                .all(|samples| samples.len() == signal.sample_count()),
            "seed {seed}"
        );
    }
    summary.warnings
}

#[test]
fn corrupted_recordings_are_read_or_refused() {
    let (_folder, path) = written("");
    for sample in Sample::all() {
        println!("{}", sample.name);
        for seed in 0..cases() {
            fs::write(&path, corrupted(&sample.bytes, seed)).unwrap();
            check(&path, seed);
        }
    }
}

#[test]
fn corrupted_files_of_instruments_are_read_or_refused() {
    let (_folder, path) = written("");
    for file in instruments::files() {
        println!("{file}");
        let text = instruments::text_of(file);
        for seed in 0..cases() {
            fs::write(&path, corrupted(&text.as_bytes()[..1500], seed)).unwrap();
            check(&path, seed);
        }
    }
}

#[test]
fn corrupted_brainvision_files_are_read_or_refused() {
    let (_folder, path) = written("");
    for seed in 0..cases() {
        for (number, (extension, bytes)) in (0..).zip(brainvision_files()) {
            let bytes = if seed % 3 == number {
                corrupted(&bytes, seed)
            } else {
                bytes
            };
            fs::write(path.with_file_name("x").with_extension(extension), bytes).unwrap();
        }
        check(&path.with_file_name("x.vhdr"), seed);
    }
}

#[test]
fn corrupted_lists_and_feature_tables_are_read_or_refused() {
    for seed in 0..cases() {
        let (_folder, path) = written(corrupted(lists::LIST.as_bytes(), seed));
        kind_of(&path).ok();
        for row in trial_list::read(&path)
            .into_iter()
            .flat_map(|list| list.rows)
        {
            assert!(
                row.span(100.0, 50).ok().is_none_or(|span| span.end <= 50),
                "seed {seed}"
            );
        }
        fs::write(&path, corrupted(lists::FEATURES.as_bytes(), seed)).unwrap();
        if let Ok(table) = feature_table::read(&path) {
            assert!(
                table
                    .rows
                    .iter()
                    .all(|row| row.values.len() == table.names.len()),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_file_that_is_cut_near_its_end_gives_the_samples_that_are_whole() {
    // A MAT file stores a matrix as one piece, which is whole or lost.
    for sample in Sample::all().filter(|sample| !sample.name.contains("MAT")) {
        let given_hz = sample.rate_hz.xor(Some(50.0));
        let whole = read(&sample.bytes, given_hz)
            .unwrap()
            .channels
            .remove(0)
            .samples;
        for length in sample.bytes.len() - 40..sample.bytes.len() {
            let cut = read(&sample.bytes[..length], given_hz)
                .unwrap_or_else(|error| panic!("{}: {error}", sample.name));
            let kept = &cut.channels[0].samples;
            // Only the last number of a line can lose digits and still look whole.
            assert_eq!(
                kept[..kept.len() - 1],
                whole[..kept.len() - 1],
                "{} at {length}",
                sample.name
            );
        }
    }
}
