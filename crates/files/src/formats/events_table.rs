//! Events that are kept apart from their recording: in a table such as BIDS's `events.tsv`, or in
//! another recording.

use std::path::Path;

use super::sheet::{Row, Sheet};
use super::table::TimeUnit;
use super::text::{self, Text, key};
use super::{ReadOptions, catalogue, read_file};
use gripwork_signal::Event;
use gripwork_signal::base::{Error, Result};

/// The usual headings of each column, the most telling first. A time may end in its unit.
const ONSETS: [&str; 6] = [
    "onset",
    "start",
    "start_time",
    "begin",
    "time",
    "onset_time",
];
const ENDS: [&str; 4] = ["end", "end_time", "stop", "offset"];
const DURATIONS: [&str; 2] = ["duration", "length"];
const SAMPLES: [&str; 3] = ["sample", "onset_sample", "start_sample"];
#[rustfmt::skip]
const LABELS: [&str; 14] = [
    "trial_type", "label", "class", "gesture", "description", "condition", "marker", "event", "name",
    "value", "code", "event_id", "event_type", "type",
];
const COLUMNS: &str = "`onset` in seconds (or `sample`, from 0) and `label`";

/// A heading without its unit of time, and the seconds in that unit.
fn split_unit(heading: &str) -> (String, f64) {
    let key = key(heading);
    match key
        .rsplit_once('_')
        .map(|(name, unit)| (name, TimeUnit::named(unit)))
    {
        Some((name, Some(TimeUnit::Seconds(unit_s)))) => (name.to_owned(), unit_s),
        _ => (key, 1.0),
    }
}

fn is_known(heading: &str) -> bool {
    let (name, _) = split_unit(heading);
    let lists: [&[&str]; 5] = [&ONSETS, &ENDS, &DURATIONS, &SAMPLES, &LABELS];
    lists.iter().any(|list| list.contains(&name.as_str()))
}

/// The events in order of onset, and warnings. A column of samples counts at `rate_hz`.
pub fn read(path: &Path, rate_hz: f64) -> Result<(Vec<Event>, Vec<String>)> {
    let start = text::read_start(path)?;
    let is_table = super::excel::recognises(&start)
        || catalogue::format_of(&start, Text::new(path, &start).as_ref()).is_none()
            && super::header_beside(path).is_none();
    if !is_table {
        return Ok((read_file(path, &ReadOptions::default())?.events, Vec::new()));
    }
    read_table(path, rate_hz).map_err(|error| super::at_file(error, path))
}

fn read_table(path: &Path, rate_hz: f64) -> Result<(Vec<Event>, Vec<String>)> {
    let mut sheet = Sheet::read(path, is_known, COLUMNS)?;
    let headings: Vec<_> = sheet.names.iter().map(|name| split_unit(name)).collect();
    let column = |name: &&str| headings.iter().position(|(heading, _)| heading == name);
    let [onset, end, duration, sample] =
        [&ONSETS[..], &ENDS, &DURATIONS, &SAMPLES].map(|names| names.iter().find_map(column));
    let labels: Vec<usize> = LABELS.iter().filter_map(column).collect();
    if onset.or(sample).is_none() || labels.is_empty() {
        return Err(Error::input(format!(
            "It needs the columns {COLUMNS}. Give its columns those headings."
        )));
    }
    let seconds = |row: &Row, column: Option<usize>| -> Result<Option<f64>> {
        let unit_s = column.map_or(1.0, |column| headings[column].1);
        Ok(sheet.number(row, column)?.map(|value| value * unit_s))
    };
    let (mut events, mut unusable) = (Vec::new(), Vec::new());
    for row in &sheet.rows {
        let by_sample = sheet.number(row, sample)?.map(|sample| sample / rate_hz);
        let mut cells = labels.iter().filter_map(|&column| row.cell(Some(column)));
        let label = cells.find(|cell| !cell.eq_ignore_ascii_case("n/a"));
        let Some((onset_s, label)) = seconds(row, onset)?.or(by_sample).zip(label) else {
            unusable.push(row.line);
            continue;
        };
        let by_end = seconds(row, end)?.map(|end_s| end_s - onset_s);
        let duration_s = seconds(row, duration)?.or(by_end).unwrap_or(0.0);
        if duration_s < 0.0 {
            return Err(Error::input(format!(
                "Line {}: the event ends before it starts. Correct that row.",
                row.line
            )));
        }
        // A session's own table keeps the trials that were rejected.
        let is_rejected = row
            .cell(sheet.column("status"))
            .is_some_and(|status| key(status) == "rejected");
        let prefix = if is_rejected { super::BAD_PREFIX } else { "" };
        events.push(Event {
            label: format!("{prefix}{label}"),
            onset_s,
            duration_s,
        });
    }
    if let Some(first) = unusable.first() {
        let count = unusable.len();
        sheet.warnings.push(format!("Rows without a time or a label were left out, {count} in all and the first on line {first}."));
    }
    events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
    Ok((events, sheet.warnings))
}
