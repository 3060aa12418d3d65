//! The TSV and JSON files of a data set.

use std::path::Path;

use serde_json::Value;

use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::{Result, escape};

pub const UNKNOWN: &str = "n/a";

pub fn write_json(path: &Path, value: &Value) -> Result<()> {
    write_atomically(path, format!("{value:#}\n").as_bytes())
}

/// A user's text as one cell, which a spreadsheet does not run as a formula.
pub fn cell(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    if text.contains([',', ';']) && !text.contains('"') && !text.starts_with(['=', '+', '-', '@']) {
        text
    } else {
        escape::csv_cell(&text)
    }
}

pub fn write_table(
    path: &Path,
    headings: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<()> {
    let mut text = line(headings);
    text.extend(rows.into_iter().map(|row| line(&row)));
    write_atomically(path, text.as_bytes())
}

fn line(cells: &[impl AsRef<str>]) -> String {
    let cells = cells.iter().map(AsRef::as_ref);
    let filled = cells.map(|cell| if cell.is_empty() { UNKNOWN } else { cell });
    filled.collect::<Vec<_>>().join("\t") + "\n"
}
