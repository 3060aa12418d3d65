//! Finding the recordings and the trial list in a folder.

use std::path::{Path, PathBuf};

use crate::formats::{self, FileKind};
use crate::store::Session;
use gripwork_signal::base::{Error, Result};

/// The trial list that lies directly in `folder`, if there is just one.
pub fn trial_list_in(folder: &Path) -> Option<PathBuf> {
    const MAX_LOOKED_AT: usize = 200;
    let tables = entries(folder)
        .ok()?
        .into_iter()
        .filter(|path| has_extension(path, &["csv", "tsv"]));
    let mut lists = tables
        .take(MAX_LOOKED_AT)
        .filter(|path| formats::kind_of(path) == Ok(FileKind::TrialList));
    lists.next().filter(|_| lists.next().is_none())
}

/// The files at or below `path` that may be recordings, with numbers in their order.
pub fn files_below(path: &Path) -> Result<Vec<PathBuf>> {
    /// Also ends loops of links.
    const MAX_DEPTH: usize = 8;
    const MAX_FILES: usize = 100_000;
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let (mut files, mut folders, mut seen) = (Vec::new(), vec![(path.to_owned(), 0)], 0);
    while let Some((folder, depth)) = folders.pop() {
        for entry in entries(&folder)? {
            seen += 1;
            if entry.is_dir() && depth < MAX_DEPTH && !Session::is_session(&entry) {
                folders.push((entry, depth + 1));
            } else if entry.is_file() && !is_companion(&entry) {
                files.push(entry);
            }
        }
        if seen > MAX_FILES {
            return Err(Error::input(format!(
                "{} holds over {MAX_FILES} files. Choose the folder of one study.",
                path.display()
            )));
        }
    }
    files.sort_by_cached_key(|file| in_counting_order(&file.to_string_lossy()));
    Ok(files)
}

/// Without hidden ones.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder
        .read_dir()
        .map_err(|source| Error::io("read", folder, &source))?
        .flatten();
    Ok(entries
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
        .map(|entry| entry.path())
        .collect())
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| {
        extensions
            .iter()
            .any(|extension| own.eq_ignore_ascii_case(extension))
    })
}

/// Notes that come with a set of recordings, and files that are read along with another.
fn is_companion(file: &Path) -> bool {
    let stem = file
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    has_extension(
        file,
        &[
            "md", "json", "pdf", "png", "jpg", "html", "py", "m", "vmrk", "eeg", "ini", "db",
        ],
    ) || [
        "readme",
        "license",
        "licence",
        "trials",
        "records",
        "annotators",
        "sha256sums",
    ]
    .contains(&stem.as_str())
        || stem.ends_with("-events")
        || formats::header_beside(file).is_some()
}

/// A key that puts `fist_2` before `fist_10`.
fn in_counting_order(text: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = text
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| {
        (
            if run[0].is_ascii_digit() {
                run.len()
            } else {
                usize::MAX
            },
            run.to_vec(),
        )
    })
    .collect()
}
