//! `events.tsv`: one row a label. People edit it in spreadsheets, so it is read as any other table.

use std::ops::Range;
use std::path::Path;

use super::{EVENTS_FILE, Label, Meta, SetBy, State, Status};
use crate::formats::sheet::{Row, Sheet};
use gripwork_signal::base::{Error, ErrorKind, Result, escape};

pub const COLUMNS: [&str; 8] = [
    "onset",
    "duration",
    "sample",
    "trial_type",
    "status",
    "set_by",
    "cue_onset",
    "cue_duration",
];
const NO_VALUE: &str = "n/a";
/// A spreadsheet that shows two decimals moves a time by up to this much.
const ROUNDING_S: f64 = 0.005;

pub fn text(labels: &[Label], rate_hz: f64) -> String {
    let mut others: Vec<&str> = Vec::new();
    for (heading, _) in labels.iter().flat_map(|label| &label.other_columns) {
        if !others.contains(&heading.as_str()) {
            others.push(heading);
        }
    }
    let mut in_order = labels.to_vec();
    in_order.sort_by_key(|label| label.start_sample);
    let headings: Vec<String> = COLUMNS
        .iter()
        .chain(&others)
        .map(|name| cell(name))
        .collect();
    headings.join("\t") + "\n" + &rows(&in_order, rate_hz, &others)
}

/// The lines for `labels`, with a cell for each of the `others` headings after our own.
pub fn rows(labels: &[Label], rate_hz: f64, others: &[&str]) -> String {
    let seconds = |samples: u64| (samples as f64 / rate_hz).to_string();
    let row = |label: &Label| {
        let cue = label.cue.as_ref();
        let mut cells = vec![
            seconds(label.start_sample),
            seconds(label.samples),
            label.start_sample.to_string(),
            cell(&label.name),
            label.status.word().to_owned(),
            label.set_by.word().to_owned(),
            cue.map_or(NO_VALUE.to_owned(), |cue| seconds(cue.start)),
            cue.map_or(NO_VALUE.to_owned(), |cue| {
                seconds(cue.end.saturating_sub(cue.start))
            }),
        ];
        cells.extend(others.iter().map(|heading| {
            let found = label.other_columns.iter().find(|(name, _)| name == heading);
            found.map_or(String::new(), |(_, text)| cell(text))
        }));
        cells.join("\t") + "\n"
    };
    labels.iter().map(row).collect()
}

fn cell(text: &str) -> String {
    escape::csv_cell(&text.replace(char::is_control, " "))
}

/// The labels in order of start, cut off at `sample_count`, and warnings about the file.
pub fn read(dir: &Path, meta: &Meta, sample_count: u64) -> Result<(Vec<Label>, Vec<String>)> {
    let path = dir.join(EVENTS_FILE);
    if !path.exists() {
        let warning = format!("{EVENTS_FILE} is missing, so the session has no labels.");
        return Ok((Vec::new(), vec![warning]));
    }
    let (labels, warnings) =
        read_table(&path, meta, sample_count).map_err(|error| match error.kind() {
            ErrorKind::Io => error,
            _ => error.at(path.display()),
        })?;
    let placed = warnings
        .iter()
        .map(|warning| format!("{EVENTS_FILE}: {warning}"));
    Ok((labels, placed.collect()))
}

fn read_table(path: &Path, meta: &Meta, sample_count: u64) -> Result<(Vec<Label>, Vec<String>)> {
    let is_ours = |heading: &str| {
        COLUMNS
            .iter()
            .any(|name| name.eq_ignore_ascii_case(heading))
    };
    let mut sheet = Sheet::read(
        path,
        is_ours,
        "`onset`, `duration` and `trial_type` columns",
    )?;
    let columns = COLUMNS.map(|name| sheet.column(name));
    let [onset, duration, sample, name, ..] = columns;
    if onset.or(sample).and(duration).and(name).is_none() {
        return Err(Error::input(
            "It needs the columns `onset`, `duration` and `trial_type`. Restore their headings.",
        ));
    }
    let mut reader = RowReader {
        warnings: std::mem::take(&mut sheet.warnings),
        sheet: &sheet,
        columns,
        rate_hz: meta.rate_hz,
    };
    // A cue is stored with its full length as it begins, so a crash leaves the last one too long.
    let was_cut_short = meta.state == State::Recording;
    let mut labels = Vec::new();
    for row in &sheet.rows {
        let mut label = reader.label(row)?;
        if label.range().end > sample_count && !was_cut_short {
            reader.warnings.push(format!(
                "Line {}: the label reaches past the end of the signal, and was cut off there.",
                row.line
            ));
        }
        label.clip_to(sample_count);
        labels.push(label);
    }
    labels.sort_by_key(|label| label.start_sample);
    Ok((labels, reader.warnings))
}

struct RowReader<'a> {
    sheet: &'a Sheet,
    /// Where each of [`COLUMNS`] is.
    columns: [Option<usize>; COLUMNS.len()],
    rate_hz: f64,
    warnings: Vec<String>,
}

impl RowReader<'_> {
    fn label(&mut self, row: &Row) -> Result<Label> {
        let [_, duration, _, name, status, set_by, ..] = self.columns;
        let name = row.cell(name).ok_or_else(|| {
            wrong(
                row,
                "trial_type is empty. Name the label, or remove the row",
            )
        })?;
        Ok(Label {
            start_sample: self.start(row)?,
            samples: self.in_samples(row, duration)?.unwrap_or(0),
            // Pasted text brings spaces that look like ours, and would make a second class.
            name: name.replace(char::is_whitespace, " "),
            status: choice(row, status, &Status::ALL, Status::word)?,
            set_by: choice(row, set_by, &SetBy::ALL, SetBy::word)?,
            cue: self.cue(row)?,
            other_columns: (0..self.sheet.names.len())
                .filter(|&column| !self.columns.contains(&Some(column)))
                .filter_map(|at| {
                    Some((self.sheet.names[at].clone(), row.cell(Some(at))?.to_owned()))
                })
                .collect(),
        })
    }

    /// `sample` is exact, but `onset` is the one that people change.
    fn start(&mut self, row: &Row) -> Result<u64> {
        let [onset, _, sample, ..] = self.columns;
        let by_onset = self.in_samples(row, onset)?;
        let stated = self
            .not_negative(row, sample)?
            .map(|sample| sample.round() as u64);
        match (by_onset, stated) {
            (Some(by_onset), Some(stated))
                if by_onset.abs_diff(stated) as f64 > (ROUNDING_S * self.rate_hz).ceil() =>
            {
                self.warnings.push(format!(
                    "Line {}: onset and sample disagree. The onset was used, which is sample {by_onset}, not {stated}.",
                    row.line
                ));
                Ok(by_onset)
            }
            _ => stated
                .or(by_onset)
                .ok_or_else(|| wrong(row, "onset is empty. Give it in seconds, or remove the row")),
        }
    }

    fn cue(&self, row: &Row) -> Result<Option<Range<u64>>> {
        let [.., onset, duration] = self.columns;
        let start_and_length = self
            .in_samples(row, onset)?
            .zip(self.in_samples(row, duration)?);
        Ok(start_and_length.map(|(start, length)| start..start.saturating_add(length)))
    }

    fn in_samples(&self, row: &Row, column: Option<usize>) -> Result<Option<u64>> {
        let seconds = self.not_negative(row, column)?;
        Ok(seconds.map(|seconds| (seconds * self.rate_hz).round() as u64))
    }

    fn not_negative(&self, row: &Row, column: Option<usize>) -> Result<Option<f64>> {
        match self.sheet.number(row, column)? {
            Some(value) if !(value.is_finite() && value >= 0.0) => Err(wrong(
                row,
                &format!("{value} is not a possible time. Give one of 0 or more"),
            )),
            value => Ok(value),
        }
    }
}

/// The one of `all` that the cell names, or the default for an empty cell.
fn choice<T: Copy + Default>(
    row: &Row,
    column: Option<usize>,
    all: &[T],
    word: fn(T) -> &'static str,
) -> Result<T> {
    let Some(text) = row
        .cell(column)
        .filter(|text| !text.eq_ignore_ascii_case(NO_VALUE))
    else {
        return Ok(T::default());
    };
    let found = all
        .iter()
        .find(|&&value| word(value).eq_ignore_ascii_case(text));
    found.copied().ok_or_else(|| {
        let words: Vec<_> = all.iter().map(|&value| word(value)).collect();
        wrong(
            row,
            &format!(
                "{text:?} is not known here. Write one of: {}",
                words.join(", ")
            ),
        )
    })
}

fn wrong(row: &Row, cause: &str) -> Error {
    Error::input(format!("Line {}: {cause}.", row.line))
}
