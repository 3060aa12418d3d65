//! Excel workbooks. One sheet is turned into a table of text, and read as any other table.

mod xls;
mod xlsx;

use std::borrow::Cow;
use std::fmt::Write;
use std::path::Path;

use super::text::{self, Text, key};
use super::{ReadOptions, table};
use gripwork_signal::base::{Error, Result, wording};
use gripwork_signal::{Recording, limits};

pub fn recognises(start: &[u8]) -> bool {
    xlsx::recognises(start) || xls::recognises(start)
}

fn damaged(cause: &str) -> Error {
    Error::input(format!(
        "This workbook cannot be read: {cause}. Open it, choose Save As, and save the sheet as CSV."
    ))
}

trait Workbook {
    /// The name and the size of each.
    fn sheets(&mut self) -> Vec<(String, u64)>;
    fn read_sheet(&mut self, place: usize, grid: &mut Grid) -> Result<()>;
}

/// One sheet of a workbook, as lines with tabs.
pub struct SheetText {
    pub text: String,
    /// As a list of channels has it.
    name: String,
    /// Of the sheets that were left.
    warning: Option<String>,
}

impl SheetText {
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut workbook: Box<dyn Workbook> = match xls::recognises(&text::read_start(path)?) {
            true => Box::new(xls::Workbook::open(path, options)?),
            false => Box::new(xlsx::Workbook::open(path, options)?),
        };
        let (chosen, name, warning) = choose(&workbook.sheets(), &options.channels)?;
        let mut grid = Grid::default();
        workbook.read_sheet(chosen, &mut grid)?;
        Ok(Self {
            text: grid.into_text(),
            name,
            warning,
        })
    }
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let SheetText {
        text,
        name,
        warning,
    } = SheetText::read(path, options)?;
    let mut recording = table::read(&Text::from_memory(path, text), options)?;
    recording.warnings.extend(warning);
    recording
        .channels
        .sort_by_key(|channel| !channel.is_numbered_as_signal());
    for (column, channel) in (1..).zip(&mut recording.channels) {
        channel.address.column = Some((name.clone(), column));
    }
    Ok(recording)
}

/// The place of the sheet that the list of channels names or else of the largest, its name as the
/// list has it, and what to say of the choice. `sheets` has each one's name and size.
fn choose(sheets: &[(String, u64)], channels: &str) -> Result<(usize, String, Option<String>)> {
    let words = channels.split([',', ';']).flat_map(str::split_whitespace);
    let mut names = words.filter_map(|word| Some(word.split_once(':')?.0));
    let named = names.find_map(|name| {
        Some((
            sheets.iter().position(|(own, _)| key(own) == key(name))?,
            name,
        ))
    });
    if let Some((place, name)) = named {
        return Ok((place, name.to_owned(), None));
    }
    // The empty sheets that Excel starts a workbook with take less than this.
    const EMPTY_BYTES: u64 = 900;
    let largest = (0..sheets.len()).rev().max_by_key(|place| sheets[*place].1);
    let largest = largest.ok_or_else(|| {
        Error::input("The workbook has no sheet of cells. Save the samples as CSV.")
    })?;
    let others = || {
        (0..sheets.len())
            .filter(|place| *place != largest && sheets[*place].1 > EMPTY_BYTES)
            .map(|place| &sheets[place].0)
    };
    let warning = others().next().map(|other| format!(
        "The largest sheet, {}, was read, and not {}. Choose with the channel setting, as in {}:1-2.",
        sheets[largest].0,
        wording::list(others()),
        key(other)
    ));
    Ok((largest, key(&sheets[largest].0), warning))
}

enum Cell<'a> {
    Text(Cow<'a, str>),
    Number(f64),
    /// A date or a time of day, in days.
    Clock(f64),
}

/// Cells in the order of reading, as lines with tabs. Rows with nothing in them are left out.
#[derive(Default)]
struct Grid {
    lines: String,
    /// The end in `lines` and the tabs of each finished row.
    rows: Vec<(usize, usize)>,
    place: Option<(usize, usize)>,
}

impl Grid {
    /// `row` and `column` count from 0. Gives how many bytes the table has grown by at most.
    fn put(&mut self, row: usize, column: usize, cell: Cell) -> Result<usize> {
        limits::check_size(column.saturating_add(1), 0)?;
        let before = self.lines.len();
        let from = match self.place.replace((row, column)) {
            Some((last_row, last)) if last_row == row && last < column => last,
            Some((_, last)) => {
                self.rows.push((before, last));
                0
            }
            None => 0,
        };
        self.lines.extend(std::iter::repeat_n('\t', column - from));
        match cell {
            Cell::Text(text) if text.contains('"') => write!(
                self.lines,
                "\"{}\"",
                text.replace(char::is_control, " ").replace('"', "\"\"")
            ),
            Cell::Text(text) => self.lines.write_str(&text.replace(char::is_control, " ")),
            Cell::Number(number) => write!(self.lines, "{number:?}").map(|()| {
                // Labels are compared as text, and a sheet shows 1 and not 1.0.
                self.lines.truncate(
                    self.lines
                        .strip_suffix(".0")
                        .map_or(self.lines.len(), str::len),
                );
            }),
            Cell::Clock(days) => self.lines.write_str(&clock_text(days)),
        }
        .ok();
        Ok(2 * (self.lines.len() - before) + size_of::<(usize, usize)>())
    }

    /// Rows that end early are filled up, as Excel does when it saves a sheet as text.
    fn into_text(mut self) -> String {
        /// So that one stray cell far to the right does not widen every row.
        const MAX_FILLED: usize = 64;
        self.rows
            .extend(self.place.map(|(_, last)| (self.lines.len(), last)));
        let widest = self.rows.iter().map(|(_, tabs)| *tabs).max().unwrap_or(0);
        let (mut text, mut start) = (String::with_capacity(self.lines.len() + self.rows.len()), 0);
        for (end, tabs) in self.rows {
            text.push_str(&self.lines[start..end]);
            text.extend(std::iter::repeat_n('\t', (widest - tabs).min(MAX_FILLED)));
            text.push('\n');
            start = end;
        }
        text
    }
}

/// Excel counts days from the end of 1899.
fn clock_text(days: f64) -> String {
    const UNIX_EPOCH_DAYS: f64 = 25_569.0;
    // With a date, the last digits of a number of days are about a microsecond.
    let (step_us, layout) = if days < 1.0 {
        (1.0, "%H:%M:%S%.6f")
    } else {
        (10.0, "%Y-%m-%d %H:%M:%S%.6f")
    };
    let micros = (days * 86_400e6 / step_us).round() * step_us - UNIX_EPOCH_DAYS * 86_400e6;
    let time = chrono::DateTime::from_timestamp_micros(micros as i64);
    time.map_or_else(|| days.to_string(), |time| time.format(layout).to_string())
}

/// Whether a number format shows a date or a time. `code` is absent for the formats that Excel has built in.
fn is_clock_format(id: usize, code: Option<&str>) -> bool {
    let Some(code) = code else {
        return matches!(id, 14..=22 | 45..=47);
    };
    // What stands in quotes is shown as it is, and what stands in brackets is mostly a colour.
    let unquoted: String = code.split('"').step_by(2).collect();
    let plain: String = unquoted.split(['[', ']']).step_by(2).collect();
    let plain = plain.to_lowercase();
    !plain.contains("\\s")
        && ["yy", "dd", "h:", ":m", ":s", "ss"]
            .iter()
            .any(|part| plain.contains(part))
}
