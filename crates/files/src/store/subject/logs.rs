//! The results in any [`crate::store::SubjectLog`], whatever test or exercise they are of.

use std::fs;
use std::path::{Path, PathBuf};

use chrono::{DateTime, FixedOffset};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::place::{self, plain_dir, subject_dir};
use crate::store::lock::WriteLock;
use gripwork_signal::base::{Error, Result, storage::write_atomically};

#[derive(Clone, Debug, PartialEq)]
pub struct StoredResult {
    pub file: PathBuf,
    pub subject: String,
    /// Such as `motion-test`.
    pub kind: String,
    pub finished: Option<DateTime<FixedOffset>>,
    pub simulated: bool,
    entry: Value,
}

#[derive(Serialize, Deserialize)]
struct Log {
    format_version: u64,
    #[serde(flatten)]
    other_fields: Map<String, Value>,
    results: Vec<Value>,
}

impl Log {
    fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).map_err(|source| Error::io("read", path, &source))?;
        let text = encoding_rs::UTF_8.decode(&bytes).0;
        // A model may lie in the same folder, and is too large to parse for nothing.
        let text = if text.contains("\"results\"") {
            &text
        } else {
            "{}"
        };
        serde_json::from_str(text).map_err(|cause| {
            Error::input(format!(
                "{} is not a usable list of results ({cause}). Correct it, or use another copy.",
                path.display()
            ))
        })
    }

    fn write(&self, path: &Path) -> Result<()> {
        if self.results.is_empty() {
            return fs::remove_file(path).map_err(|source| Error::io("delete", path, &source));
        }
        let text = serde_json::to_string_pretty(self).unwrap_or_default();
        write_atomically(path, (text + "\n").as_bytes())
    }
}

fn finished(entry: &Value) -> Option<DateTime<FixedOffset>> {
    entry["finished"].as_str()?.parse().ok()
}

pub fn results_in(dir: &Path) -> Vec<StoredResult> {
    let of_file = |file: PathBuf| {
        let entries = Log::read(&file).map_or(Vec::new(), |log| log.results);
        entries.into_iter().filter_map(move |entry| {
            Some(StoredResult {
                file: file.clone(),
                subject: entry["subject"].as_str()?.to_owned(),
                kind: entry["kind"].as_str().unwrap_or("result").to_owned(),
                finished: finished(&entry),
                simulated: entry["simulated"] == true,
                entry,
            })
        })
    };
    place::json_files(dir).flat_map(of_file).collect()
}

/// Also those that are still in a folder which release 1 had the subject share.
pub fn results_of(library: &Path, code: &str) -> Vec<StoredResult> {
    let mut dirs = vec![plain_dir(library, code), subject_dir(library, code)];
    dirs.dedup();
    let results = dirs.iter().flat_map(|dir| results_in(dir));
    results.filter(|result| result.subject == code).collect()
}

impl StoredResult {
    /// Such as "Motion test".
    pub fn title(&self) -> String {
        let words = self.kind.replace('-', " ");
        let mut letters = words.chars();
        let first = letters.next().into_iter().flat_map(char::to_uppercase);
        first.chain(letters).collect()
    }

    /// Adds the result to the like-named log in `dir`, unless an interrupted move has done so.
    pub(super) fn copy_into(&self, dir: &Path, code: &str) -> Result<()> {
        let target = dir.join(self.file.file_name().unwrap_or_default());
        fs::create_dir_all(dir).map_err(|source| Error::io("create", dir, &source))?;
        let _lock = WriteLock::acquire(dir)?;
        let mut log = Log::read(&self.file)?;
        log.results.clear();
        if target.exists() {
            let present = Log::read(&target)?;
            if present.format_version != log.format_version {
                return Err(Error::input(format!(
                    "{} and {} were written by different releases of gripwork, so a result cannot pass between them.",
                    self.file.display(),
                    target.display()
                )));
            }
            log = present;
        }
        let mut entry = self.entry.clone();
        entry["subject"] = code.into();
        if !log.results.contains(&entry) {
            log.results.push(entry);
            log.results.sort_by_key(finished);
        }
        log.write(&target)
    }

    pub(super) fn move_to(&self, library: &Path, code: &str) -> Result<()> {
        let dir = subject_dir(library, code);
        if self.subject == code && self.file.parent() == Some(&dir) {
            return Ok(());
        }
        self.copy_into(&dir, code)?;
        self.delete()
    }

    pub(super) fn delete(&self) -> Result<()> {
        let _lock = WriteLock::acquire(self.file.parent().unwrap_or(&self.file))?;
        let mut log = Log::read(&self.file)?;
        if let Some(index) = log.results.iter().position(|it| *it == self.entry) {
            log.results.remove(index);
        }
        log.write(&self.file)
    }
}
