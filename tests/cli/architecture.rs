//! The modules keep the order that `docs/architecture.md` gives.

use std::fs;
use std::path::{Path, PathBuf};

/// A module may use only those before it. The faces may use them all, but not each other.
const LAYERS: [&str; 12] = [
    "base", "signal", "gesture", "dsp", "learn", "features", "formats", "device", "session",
    "pipeline", "hand", "export",
];
const FACES: [&str; 2] = ["cli", "app"];

fn source_dir() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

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

/// The words that follow `prefix` in the code, comments left out.
fn words_after(code: &str, prefix: &str) -> Vec<String> {
    let lines = code
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let rests = lines.flat_map(|line| line.split(prefix).skip(1));
    rests
        .map(|rest| {
            rest.chars()
                .take_while(|letter| letter.is_alphanumeric() || *letter == '_')
                .collect()
        })
        .collect()
}

#[test]
fn each_module_uses_only_those_before_it() {
    for entry in fs::read_dir(source_dir())
        .unwrap()
        .map(Result::unwrap)
        .filter(|entry| entry.path().is_dir())
    {
        let module = entry.file_name().into_string().unwrap();
        let row = LAYERS.iter().position(|layer| *layer == module);
        assert!(
            row.is_some() || FACES.contains(&module.as_str()),
            "{module} has no place in the order"
        );
        let allowed = &LAYERS[..row.unwrap_or(LAYERS.len())];
        for file in rust_files(&entry.path()) {
            // A grouped `crate::{..}` gives an empty word and fails too, since it would hide a use.
            for used in words_after(&fs::read_to_string(&file).unwrap(), "crate::") {
                assert!(
                    used == module || allowed.contains(&used.as_str()),
                    "{} uses `{used}`",
                    file.display()
                );
            }
        }
    }
}

#[test]
fn only_the_window_knows_egui_and_only_the_command_line_knows_clap() {
    for file in rust_files(&source_dir()) {
        let code = fs::read_to_string(&file).unwrap();
        for (library, face) in [("egui::", "app"), ("eframe::", "app"), ("clap::", "cli")] {
            let is_allowed = file.starts_with(source_dir().join(face));
            assert!(
                is_allowed || words_after(&code, library).is_empty(),
                "{} uses {library}",
                file.display()
            );
        }
    }
}
