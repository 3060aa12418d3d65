//! Small tables with named columns, as people keep them in a spreadsheet.

use std::path::Path;

use super::excel::{self, SheetText};
use super::spelling::Spellings;
use super::table::number::{self, Decimal};
use super::text::{self, key};
use gripwork_signal::base::{Error, Result};

const MAX_TITLE_ROWS: usize = 50;

pub struct Row {
    /// Counted from 1.
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    /// Gives nothing for an empty cell or an absent column.
    pub fn cell(&self, column: Option<usize>) -> Option<&str> {
        self.cells
            .get(column?)
            .map(String::as_str)
            .filter(|cell| !cell.is_empty())
    }
}

pub struct Sheet {
    pub names: Vec<String>,
    pub rows: Vec<Row>,
    pub warnings: Vec<String>,
    decimal: Decimal,
}

/// The name that gripwork knows a column by, whichever usual name it has.
pub fn standard_name(name: &str) -> Option<&'static str> {
    Some(match key(name).as_str() {
        "file" | "filename" | "file_name" | "path" => "file",
        "rate_hz" | "ratehz" | "rate" | "sample_rate" | "sampling_rate" => "rate_hz",
        "channels" | "channel" => "channels",
        "targets" => "targets",
        "subject" | "participant" => "subject",
        "session" => "session",
        "label" | "class" | "gesture" => "label",
        "fold" => "fold",
        "trial" | "repetition" => "trial",
        "start_s" | "starts" | "start" => "start_s",
        "end_s" | "ends" | "end" => "end_s",
        _ => return None,
    })
}

pub(super) fn is_standard(name: &str) -> bool {
    standard_name(name).is_some()
}

/// The separator and the row that give the most known names, and then the most cells.
pub(super) fn find_heading(text: &str, is_known: fn(&str) -> bool) -> Option<(u8, Row)> {
    let candidates = b",;\t|".iter().flat_map(|&separator| {
        rows(text, separator)
            .take(MAX_TITLE_ROWS)
            .map(move |row| (separator, row))
    });
    let known = |row: &Row| row.cells.iter().filter(|cell| is_known(cell)).count();
    let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    candidates
        .filter(|(_, row)| known(row) > 0)
        .min_by_key(|(_, row)| (std::cmp::Reverse((known(row), filled(row))), row.line))
}

/// The rows that have anything in them.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let rows = reader
        .into_records()
        .map_while(|record| record.ok())
        .map(move |record| {
            // The reader counts from before the empty lines that it skipped.
            let (line, byte) = record
                .position()
                .map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
            let skipped = text
                .as_bytes()
                .iter()
                .skip(byte)
                .take_while(|&&byte| byte == b'\n')
                .count();
            Row {
                line: line + skipped,
                cells: record.iter().map(plain_cell).collect(),
            }
        });
    rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

/// Without padding, quotes after a space, and the guards that keep a spreadsheet from computing.
fn plain_cell(cell: &str) -> String {
    let trimmed = text::trim(cell);
    let opened = trimmed
        .strip_prefix("=\"")
        .or(trimmed.strip_prefix('"').filter(|_| cell.starts_with(' ')));
    let unquoted = opened
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(trimmed);
    let unguarded = unquoted
        .strip_prefix('\'')
        .filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    unguarded.unwrap_or(unquoted).to_owned()
}

impl Sheet {
    /// The heading is the row with the most known names. `expected` ends "It has no heading row with".
    pub fn read(path: &Path, is_known: fn(&str) -> bool, expected: &str) -> Result<Self> {
        let start = text::read_start(path)?;
        let (text, is_legacy) = if excel::recognises(&start) {
            (
                SheetText::read(path, &super::ReadOptions::default())?.text,
                false,
            )
        } else {
            super::unreadable::refuse(path, &start)?;
            text::read_to_string(path)?
        };
        let (separator, heading) = find_heading(&text, is_known).ok_or_else(|| {
            Error::input(format!(
                "It has no heading row with {expected}. Add one above the data."
            ))
        })?;
        let is_data =
            |row: &Row| row.line > heading.line && row.cells != heading.cells && !is_comment(row);
        let mut rows: Vec<Row> = rows(&text, separator).filter(is_data).collect();
        let mut warnings =
            Vec::from_iter(is_legacy.then(|| text::LEGACY_ENCODING_WARNING.to_owned()));
        let width = rows
            .iter()
            .rev()
            .nth(1)
            .map_or(0, |row| row.cells.len().min(heading.cells.len()));
        if let Some(cut) = rows.pop_if(|row| !text.ends_with('\n') && row.cells.len() < width) {
            warnings.push(format!(
                "Line {} was left out: the file is cut off in the middle of it.",
                cut.line
            ));
        }
        while let Some(total) = rows.pop_if(|row| is_total(row)) {
            warnings.push(format!(
                "Line {} was left out: it sums up the rows above it.",
                total.line
            ));
        }
        // The channels `1,2` say nothing of the decimal mark.
        let may_be_number: Vec<bool> = (heading.cells.iter())
            .map(|name| {
                !matches!(
                    standard_name(name),
                    Some("channels" | "label" | "subject" | "session")
                )
            })
            .collect();
        let cells = rows
            .iter()
            .flat_map(|row| row.cells.iter().zip(&may_be_number));
        let decimal =
            Decimal::shown_by(cells.filter_map(|(cell, may_be)| may_be.then_some(cell.as_str())));
        let sheet = Self {
            names: heading.cells,
            rows,
            warnings,
            decimal: decimal.unwrap_or_default(),
        };
        sheet.check_shape()?;
        Ok(sheet)
    }

    fn check_shape(&self) -> Result<()> {
        let width = self.names.len();
        if let Some(row) = self
            .rows
            .iter()
            .find(|row| row.cells.iter().skip(width).any(|cell| !cell.is_empty()))
        {
            return Err(Error::input(format!(
                "Line {} has {} cells, but the heading has {width}. Put quotes around a cell that holds the separator, such as a decimal comma.",
                row.line,
                row.cells.len()
            )));
        }
        if let Some(row) = self
            .rows
            .iter()
            .find(|row| row.cells.iter().any(|cell| cell.matches('\n').count() > 3))
        {
            return Err(Error::input(format!(
                "Line {} opens a quote that runs over many lines. Close it.",
                row.line
            )));
        }
        let keys: Vec<String> = self.names.iter().map(|name| key(name)).collect();
        match (0..width)
            .find(|&at| standard_name(&keys[at]).is_some() && keys[..at].contains(&keys[at]))
        {
            Some(at) => Err(Error::input(format!(
                "Two columns are named {}. Remove or rename one.",
                keys[at]
            ))),
            None => Ok(()),
        }
    }

    /// The column with a standard name, or else with another usual name for it.
    pub fn column(&self, standard: &str) -> Option<usize> {
        let exact = self.names.iter().position(|name| key(name) == standard);
        exact.or_else(|| {
            self.names
                .iter()
                .position(|name| standard_name(name) == Some(standard))
        })
    }

    pub fn parse(&self, cell: &str) -> Option<f64> {
        number::parse(cell, self.decimal)
    }

    pub fn number(&self, row: &Row, column: Option<usize>) -> Result<Option<f64>> {
        let Some((cell, column)) = row
            .cell(column)
            // A formula that failed, as in `#REF!`, was not left empty on purpose.
            .filter(|cell| !number::is_missing(cell) || cell.starts_with('#'))
            .zip(column)
        else {
            return Ok(None);
        };
        self.parse(cell).map(Some).ok_or_else(|| {
            Error::input(format!(
                "Line {}: {} is {cell:?}, which is not a number. Correct that cell.",
                row.line, self.names[column]
            ))
        })
    }

    /// Gives the cells of a column that are spelt alike the spelling that comes first.
    pub fn unify_spelling(&mut self, column: Option<usize>) {
        let cells = self
            .rows
            .iter_mut()
            .filter_map(|row| row.cells.get_mut(column?));
        self.warnings.extend(Spellings::default().unify(cells));
    }
}

fn is_total(row: &Row) -> bool {
    row.cell(Some(0)).is_some_and(|first| {
        ["total", "totals", "sum", "mean", "average"].contains(&key(first).as_str())
    })
}

fn is_comment(row: &Row) -> bool {
    let [first, rest @ ..] = row.cells.as_slice() else {
        return false;
    };
    first.starts_with("# ") || (first.starts_with('#') && rest.iter().all(String::is_empty))
}
