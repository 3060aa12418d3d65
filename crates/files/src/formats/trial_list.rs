//! Trial lists: tables that label stretches of recordings where they lie.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::sheet::{Row, Sheet, is_standard};
use super::text::key;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::limits;

#[derive(Clone, Debug, PartialEq)]
pub struct TrialList {
    pub rows: Vec<TrialRow>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrialRow {
    /// The line of the list, counted from 1.
    pub line: usize,
    /// Joined to the list's folder.
    pub file: PathBuf,
    pub rate_hz: Option<f64>,
    /// For [`super::select_channels`].
    pub channels: String,
    /// For [`super::take_targets`].
    pub targets: String,
    pub subject: Option<String>,
    pub session: Option<String>,
    pub label: Option<String>,
    pub fold: Option<String>,
    pub start_s: Option<f64>,
    pub end_s: Option<f64>,
}

impl TrialRow {
    /// The trial's samples. Start and length are each rounded, and the end is clipped to the file.
    pub fn span(&self, rate_hz: f64, sample_count: usize) -> Result<Range<usize>> {
        let start_s = self.start_s.unwrap_or(0.0);
        let start = (start_s * rate_hz).round() as usize;
        if start >= sample_count {
            return Err(Error::input(format!(
                "Line {}: the trial starts at {start_s} s, but {} lasts only {:.3} s. Correct start_s or the rate.",
                self.line,
                self.file.display(),
                sample_count as f64 / rate_hz
            )));
        }
        let length = self.end_s.map_or(sample_count, |end_s| {
            ((end_s - start_s) * rate_hz).round() as usize
        });
        Ok(start..start.saturating_add(length).min(sample_count))
    }
}

pub fn read(path: &Path) -> Result<TrialList> {
    read_rows(path).map_err(|error| super::at_file(error, path))
}

fn read_rows(path: &Path) -> Result<TrialList> {
    let mut sheet = Sheet::read(path, is_standard, "a `file` column")?;
    let texts = ["subject", "session", "label", "fold"].map(|name| sheet.column(name));
    texts
        .iter()
        .for_each(|&column| sheet.unify_spelling(column));
    let [file, rate, channels, start, end] =
        ["file", "rate_hz", "channels", "start_s", "end_s"].map(|name| sheet.column(name));
    let targets = sheet.column("targets");
    if file.is_none() {
        return Err(Error::input(
            "It has no `file` column. Add one that names each trial's recording.",
        ));
    }
    if sheet.rows.is_empty() {
        return Err(Error::input(
            "It has a heading but no rows. Add a row for each trial.",
        ));
    }
    check_other_columns(&sheet)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut files = HashMap::new();
    let mut trial = |row: &Row| {
        let wrong = |cause: &str| Error::input(format!("Line {}: {cause}.", row.line));
        let name = row.cell(file).ok_or_else(|| {
            wrong("the `file` cell is empty. Name the recording, or remove the row")
        })?;
        let [subject, session, label, fold] =
            texts.map(|column| row.cell(column).map(str::to_owned));
        let trial = TrialRow {
            line: row.line,
            file: files
                .entry(name.to_owned())
                .or_insert_with(|| locate(folder, name))
                .clone(),
            rate_hz: sheet.number(row, rate)?,
            channels: row.cell(channels).unwrap_or_default().to_owned(),
            targets: row.cell(targets).unwrap_or_default().to_owned(),
            subject,
            session,
            label,
            fold,
            start_s: sheet.number(row, start)?,
            end_s: sheet.number(row, end)?,
        };
        fault(&trial).map_or(Ok(trial), |cause| Err(wrong(cause)))
    };
    let rows = sheet.rows.iter().map(&mut trial).collect::<Result<_>>()?;
    Ok(TrialList {
        rows,
        warnings: sheet.warnings,
    })
}

fn fault(trial: &TrialRow) -> Option<&'static str> {
    let start_s = trial.start_s.unwrap_or(0.0);
    if trial
        .rate_hz
        .is_some_and(|rate_hz| !limits::is_usable_rate(rate_hz))
    {
        Some("rate_hz must be above 0, and at most 10 MHz")
    } else if trial.rate_hz.is_some_and(|rate_hz| rate_hz < 10.0) {
        Some(
            "rate_hz is below 10, which is too slow for EMG or EEG. Write it in Hz, with no mark between thousands",
        )
    } else if start_s < 0.0 {
        Some("start_s is negative. Count seconds from the start of the file")
    } else if trial.end_s.is_some_and(|end_s| end_s <= start_s) {
        Some("end_s is not after start_s. Give the time at which the trial ends, not its length")
    } else {
        None
    }
}

/// Other columns are the user's own, but ignoring `start_ms` would take whole files as trials.
fn check_other_columns(sheet: &Sheet) -> Result<()> {
    for name in sheet.names.iter().filter(|name| !is_standard(name)) {
        let meant = match key(name).split('_').next() {
            Some("start" | "onset" | "begin") => "start_s",
            Some("end" | "stop" | "duration") => "end_s",
            _ => continue,
        };
        if sheet.column(meant).is_none() {
            return Err(Error::input(format!(
                "The column {name:?} is not one that a trial list has. Give times in seconds, in columns named start_s and end_s."
            )));
        }
    }
    Ok(())
}

/// A list written on Windows may have backslashes, and any case in its names.
pub fn locate(folder: &Path, name: &str) -> PathBuf {
    let literal = folder.join(name);
    if literal.exists() {
        return literal;
    }
    let mut path = folder.to_owned();
    for part in Path::new(&name.replace('\\', "/")) {
        let lower = part.to_string_lossy().to_lowercase();
        let entries = path.join(".").read_dir().into_iter().flatten().flatten();
        let mut names = entries.map(|entry| entry.file_name());
        let alike = names.find(|name| name.to_string_lossy().to_lowercase() == lower);
        path.push(
            alike
                .as_deref()
                .filter(|_| !path.join(part).exists())
                .unwrap_or(part),
        );
    }
    if path.exists() { path } else { literal }
}
