//! Fuzzing, which CI leaves out. `docs/formats.md` has the command.
//!
//! A target is the reader of one format. Its seeds are the sample files that it recognises, and an
//! input that makes it say something new becomes a seed too.

use std::collections::HashSet;
use std::fs;
use std::io::{Cursor, Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::damage::{check_read, corrupted};
use super::formats::brainvision_files;
use super::{Sample, lists};
use crate::formats::{ReadOptions, catalogue, feature_table, kind_of, text, trial_list};
use gripwork_testing::in_project;

/// The names and contents of the files of one recording. The first is the one to open.
type Files = Vec<(String, Vec<u8>)>;

const LISTS: &str = "Lists";
const RAW: &str = "Raw";
const BIDS: &str = "BIDS";
const TABLE: &str = "Table";

fn target_of(files: &Files) -> &'static str {
    let start = &files[0].1[..files[0].1.len().min(128 << 10)];
    let text = text::Text::new(Path::new(""), start);
    let format = catalogue::format_of(start, text.as_ref());
    format.map_or(if text.is_some() { TABLE } else { RAW }, |format| {
        format.name
    })
}

/// Each file of a folder, followed by those that share its stem.
fn recordings_in(folder: &Path) -> Vec<Files> {
    const SEED_BYTES: u64 = 100_000;
    let (mut files, mut recordings) = (Files::new(), Vec::new());
    for path in folder
        .read_dir()
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
    {
        if path.is_dir() {
            recordings.extend(recordings_in(&path));
        } else {
            let mut bytes = Vec::new();
            fs::File::open(&path)
                .unwrap()
                .take(SEED_BYTES)
                .read_to_end(&mut bytes)
                .unwrap();
            files.push((
                path.file_name().unwrap().to_str().unwrap().to_owned(),
                bytes,
            ));
        }
    }
    files.sort();
    let stem = |name: &str| Path::new(name).file_stem().map(ToOwned::to_owned);
    for first in &files {
        let others = files
            .iter()
            .filter(|(name, _)| *name != first.0 && stem(name) == stem(&first.0));
        recordings.push(std::iter::once(first).chain(others).cloned().collect());
    }
    recordings
}

fn seeds() -> Vec<(&'static str, Files)> {
    let alone = |bytes: &[u8]| vec![("x".to_owned(), bytes.to_vec())];
    let mut recordings: Vec<Files> = Sample::all().map(|sample| alone(&sample.bytes)).collect();
    recordings.push(
        brainvision_files()
            .map(|(extension, bytes)| (format!("x.{extension}"), bytes))
            .into(),
    );
    let more = std::env::var_os("GRIPWORK_FUZZ_SEEDS").unwrap_or_default();
    for folder in std::env::split_paths(&more).chain([
        in_project("tests/data/binary_files"),
        in_project("tests/data/text_files"),
    ]) {
        recordings.extend(recordings_in(&folder));
    }
    let mut seeds: Vec<_> = recordings
        .into_iter()
        .map(|files| (target_of(&files), files))
        .collect();
    seeds.extend([lists::LIST, lists::FEATURES].map(|text| (LISTS, alone(text.as_bytes()))));
    seeds.push((BIDS, super::made_files::bids_files()));
    seeds
}

/// A changed file within a zip archive needs a new checksum, or its parser would never see it.
fn mutated(bytes: &[u8], random: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    let mut repacked = || {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes))
            .ok()
            .filter(|archive| !archive.is_empty() && random.gen_bool(0.9))?;
        let (chosen, mut writer) = (
            random.gen_range(0..archive.len()),
            zip::ZipWriter::new(Cursor::new(Vec::new())),
        );
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        for index in 0..archive.len() {
            let (mut file, mut content) = (archive.by_index(index).ok()?, Vec::new());
            file.read_to_end(&mut content).ok()?;
            writer.start_file(file.name().ok()?, stored).ok()?;
            writer
                .write_all(&if index == chosen {
                    corrupted(&content, random.r#gen())
                } else {
                    content
                })
                .ok()?;
        }
        Some(writer.finish().ok()?.into_inner())
    };
    let inside = bytes.starts_with(b"PK").then(&mut repacked).flatten();
    inside.unwrap_or_else(|| corrupted(bytes, random.r#gen()))
}

/// What the reader says of a file.
fn outcome(target: &str, path: &Path, case: u64) -> Vec<String> {
    if target == LISTS {
        let errors = [
            kind_of(path).err(),
            trial_list::read(path).err(),
            feature_table::read(path).err(),
        ];
        return errors.iter().flatten().map(ToString::to_string).collect();
    }
    let layouts = ["int16,8", "int24,3,big-endian", "float32,2,skip=9"];
    let options = ReadOptions {
        rate_hz: (case % 3 < 2).then_some(100.0),
        as_stored: case.is_multiple_of(2),
        label_column: case.is_multiple_of(11).then(|| "last".into()),
        channels: if case.is_multiple_of(7) {
            "emg: data:1"
        } else {
            ""
        }
        .into(),
        raw_layout: (target == RAW).then(|| layouts[case as usize % 3].parse().unwrap()),
        ..ReadOptions::default()
    };
    check_read(path, &options, case)
}

/// Gives how many inputs were tried, and the places of those that panicked or were slow.
fn fuzz(target: &str, mut corpus: Vec<Files>, limit: Duration, seed: u64) -> (u64, Vec<String>) {
    const MAX_CORPUS: usize = 400;
    const SLOW: Duration = Duration::from_secs(30);
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    // An input that aborts the process stays in this folder.
    let folder = std::env::temp_dir().join(format!("gripwork-fuzz-{seed}"));
    let current = folder.join("current");
    let (started, mut said, mut failures, mut cases) =
        (Instant::now(), HashSet::new(), Vec::new(), 0);
    while started.elapsed() < limit && failures.len() < 5 {
        let mut files = corpus.choose(random).unwrap().clone();
        let changed = files.choose_mut(random).unwrap();
        changed.1 = mutated(&changed.1, random);
        fs::remove_dir_all(&current).ok();
        fs::create_dir_all(&current).unwrap();
        files
            .iter()
            .for_each(|(name, bytes)| fs::write(current.join(name), bytes).unwrap());
        cases += 1;
        let begun = Instant::now();
        match std::panic::catch_unwind(|| outcome(target, &current.join(&files[0].0), cases)) {
            Ok(sentences) if begun.elapsed() < SLOW => {
                // Only the short words, which names and numbers from the file seldom are.
                let is_plain = |word: &&str| {
                    word.len() < 8 && word.bytes().all(|letter| letter.is_ascii_lowercase())
                };
                let words: Vec<String> = sentences
                    .iter()
                    .map(|sentence| sentence.split(' ').filter(is_plain).collect())
                    .collect();
                if said.insert(words) && corpus.len() < MAX_CORPUS {
                    corpus.push(files);
                }
            }
            _ => {
                let kept = folder.join(format!("{target}-{cases}"));
                fs::remove_dir_all(&kept).ok();
                fs::rename(&current, &kept).unwrap();
                failures.push(kept.display().to_string());
            }
        }
    }
    (cases, failures)
}

fn targets() -> impl Iterator<Item = &'static str> {
    catalogue::formats()
        .map(|format| format.name)
        .chain([TABLE, LISTS, RAW, BIDS])
}

#[test]
fn every_format_has_a_sample_file() {
    let seeds = seeds();
    for target in targets() {
        assert!(seeds.iter().any(|(own, _)| *own == target), "{target}");
    }
}

#[test]
#[ignore = "runs for hours"]
fn random_input_is_read_or_refused() {
    let number =
        |name: &str, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let limit = Duration::from_secs(number("GRIPWORK_FUZZ_SECONDS", 600));
    let wanted = std::env::var("GRIPWORK_FUZZ_TARGET").unwrap_or_default();
    let (seeds, mut failures) = (seeds(), Vec::new());
    for target in targets().filter(|target| target.starts_with(&wanted)) {
        let corpus = seeds
            .iter()
            .filter(|(own, _)| *own == target)
            .map(|(_, files)| files.clone());
        let (cases, failed) = fuzz(
            target,
            corpus.collect(),
            limit,
            number("GRIPWORK_FUZZ_SEED", 1),
        );
        println!("{target}: {cases} inputs, {} failures", failed.len());
        failures.extend(failed);
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
