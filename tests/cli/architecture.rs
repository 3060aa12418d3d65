//! The program keeps the order that `docs/architecture.md` gives. Cargo keeps that of the crates.

use std::fs;
use std::path::{Path, PathBuf};

use gripwork_testing::in_project;

fn rust_files(dir: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(dir)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| {
        if path.is_dir() {
            rust_files(&path)
        } else {
            vec![path]
        }
    });
    files
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .collect()
}

/// Fails if a line of code below `dir` holds one of `words`. Comments do not count.
fn assert_unused(dir: &str, words: &[&str]) {
    for file in rust_files(&in_project(dir)) {
        let code = fs::read_to_string(&file).unwrap();
        for line in code.lines().filter(|line| !line.trim().starts_with("//")) {
            let used = words.iter().find(|word| line.contains(**word));
            assert!(used.is_none(), "{} has {used:?}: {line}", file.display());
        }
    }
}

#[test]
fn neither_the_window_nor_the_command_line_uses_the_other() {
    // A grouped `crate::{..}` could hide such a use.
    assert_unused("src/app", &["crate::cli", "crate::{", "clap::"]);
    assert_unused("src/cli", &["crate::app", "crate::{", "egui::", "eframe::"]);
}

#[test]
fn the_engine_knows_neither_egui_nor_clap() {
    assert_unused("crates", &["egui::", "eframe::", "clap::"]);
}
