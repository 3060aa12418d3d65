//! Finding the data in a table's first lines: where it starts, how wide it is, what heads it.

use std::ops::Range;

use super::TimeUnit;
use super::dialect::{Dialect, Separator, is_comment};
use super::number::{self, Decimal};
use crate::formats::names::{is_counter, is_unit, resembles_unit};
use crate::formats::text::{Text, key};
use gripwork_signal::base::{Error, Result};

const SURVEYED_LINES: usize = 600;
const SAMPLED_ROWS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Numbers,
    ClockTimes,
    Words,
    /// Nothing in the sampled rows.
    Empty,
}

pub struct Survey<'a> {
    pub dialect: Dialect,
    pub lines: Vec<&'a str>,
    /// The index of the first line of data.
    pub first_row: usize,
    pub contents: Vec<Content>,
    /// The fewest cells that an ordinary row has.
    pub least_cells: usize,
    /// One for each column, empty where the table has none.
    pub names: Vec<String>,
    pub units: Vec<String>,
    pub warnings: Vec<String>,
    /// The row just above the data, where better names have taken its place in `names`.
    replaced_names: Option<Vec<String>>,
    /// For each column, its numbers in the first rows.
    first_numbers: Vec<Vec<f64>>,
}

impl<'a> Survey<'a> {
    /// Looks at the lines from index `from` on.
    pub fn of(text: &'a Text, from: usize) -> Result<Self> {
        let lines: Vec<&str> = text.head().take(from + SURVEYED_LINES).collect();
        let sample = sample_rows(lines.get(from..).unwrap_or_default());
        let dialect = Dialect::of(&sample);
        let rows: Vec<_> = sample.iter().map(|row| dialect.cells(row)).collect();
        let (least_cells, width) = usual_widths(&rows);
        let contents: Vec<_> = (0..width)
            .map(|column| content_of(&rows, column, dialect))
            .collect();
        let mut survey = Self {
            dialect,
            lines,
            first_row: 0,
            contents,
            least_cells,
            names: vec![String::new(); width],
            units: vec![String::new(); width],
            warnings: Vec::new(),
            replaced_names: None,
            first_numbers: Vec::new(),
        };
        let first_row =
            (from..survey.lines.len()).find(|&index| survey.is_data(survey.lines[index]));
        survey.first_row = first_row.ok_or_else(|| {
            Error::input("It holds no rows of numbers. Choose a recording, or a table with one row for each sample.")
        })?;
        survey.add_columns_that_end_early();
        survey.note_first_numbers();
        survey.find_heading(from);
        survey.warn_of_ambiguous_marks(&rows);
        Ok(survey)
    }

    pub fn width(&self) -> usize {
        self.contents.len()
    }

    /// The numbers of a column in the first rows.
    pub fn first_numbers(&self, column: usize) -> &[f64] {
        self.first_numbers.get(column).map_or(&[], Vec::as_slice)
    }

    /// Names the columns, and leaves their numbering as it is.
    pub fn rename(&mut self, mut names: Vec<String>) {
        names.resize(self.width(), String::new());
        let replaced = std::mem::replace(&mut self.names, names);
        self.replaced_names.get_or_insert(replaced);
    }

    /// The headings that settle which columns are numbered as channels. People's commands hold
    /// those numbers, so names that are found elsewhere than just above the data have no say.
    pub fn numbering_names(&self) -> &[String] {
        self.replaced_names.as_ref().unwrap_or(&self.names)
    }

    fn first_rows(&self, count: usize) -> Vec<Vec<&'a str>> {
        let lines = self.lines[self.first_row..].iter().take(count);
        lines.map(|line| self.dialect.cells(line)).collect()
    }

    fn note_first_numbers(&mut self) {
        let rows = self.first_rows(SAMPLED_ROWS);
        let numbers = |column: usize| {
            let cells = rows.iter().filter_map(|row| row.get(column));
            cells.filter_map(|cell| self.dialect.number(cell)).collect()
        };
        self.first_numbers = (0..self.width()).map(numbers).collect();
    }

    /// The width is judged by later rows, which a short column does not reach.
    fn add_columns_that_end_early(&mut self) {
        const TELLING_ROWS: usize = 4;
        let rows = self.first_rows(TELLING_ROWS);
        let width = rows.iter().map(Vec::len).min().unwrap_or(0);
        if rows.len() == TELLING_ROWS && width > self.width() {
            let added = (self.width()..width).map(|column| content_of(&rows, column, self.dialect));
            self.contents.extend(added.collect::<Vec<_>>());
            self.names.resize(width, String::new());
            self.units.resize(width, String::new());
        }
    }

    /// A row with a few bad cells counts, so that it is reported and keeps its place.
    fn is_data(&self, line: &str) -> bool {
        let cells = self.dialect.cells(line);
        let numeric = cells
            .iter()
            .zip(&self.contents)
            .filter(|(_, content)| **content == Content::Numbers);
        let expected = numeric.clone().count();
        let (values, others): (Vec<&str>, Vec<&str>) = numeric
            .map(|(cell, _)| *cell)
            .filter(|cell| !is_blank(cell))
            .partition(|cell| number::is_missing(cell) || self.dialect.number(cell).is_some());
        // A title that a spreadsheet has padded with separators may be one number, such as a year.
        let is_title = values.len() == 1 && expected > 2;
        cells.len() >= self.least_cells
            && values.len() > others.len()
            && !is_title
            && !is_comment(&cells)
            && !names_first_column(&cells)
    }

    fn find_heading(&mut self, from: usize) {
        if self.is_headed_by_column_numbers() {
            self.first_row += 1;
            self.note_first_numbers();
            self.warnings.push(format!(
                "Line {} only counts the columns, so it was taken as their names.",
                self.first_row
            ));
            return;
        }
        for index in (from..self.first_row).rev() {
            let line = self.lines[index].trim_start_matches(['#', '%']);
            let cells = self.dialect.cells(line);
            let filled: Vec<&str> = cells
                .iter()
                .copied()
                .filter(|cell| !is_blank(cell))
                .collect();
            let numbers = filled
                .iter()
                .filter(|cell| self.dialect.number(cell).is_some())
                .count();
            let owned = || {
                cells
                    .iter()
                    .map(|cell| cell.replace("\"\"", "\""))
                    .collect::<Vec<_>>()
            };
            if filled.is_empty() {
                continue;
            }
            if filled.iter().all(|cell| is_unit(cell)) && index > from {
                self.units = owned();
                self.units
                    .iter_mut()
                    .filter(|unit| is_blank(unit))
                    .for_each(String::clear);
                self.units.resize(self.width(), String::new());
            } else if numbers * 2 >= filled.len() && !names_first_column(&cells) {
                if self.width() > 1 && index + 1 == self.first_row && filled.len() > 1 {
                    self.warnings.push(format!(
                        "Line {} was left out: it is not a whole row.",
                        index + 1
                    ));
                }
            } else if self.accept_names(owned(), filled.len()) {
                if filled.iter().filter(|cell| resembles_unit(cell)).count() * 2 >= filled.len() {
                    self.find_names_above_units(from..index);
                }
                return;
            }
        }
    }

    /// A row of units with an unknown one among them passes for names at first.
    fn find_names_above_units(&mut self, lines: Range<usize>) {
        let filled = |cells: &[&str]| cells.iter().filter(|cell| !is_blank(cell)).count();
        // Shimmer has a row between the two that says whether each column is calibrated.
        let is_calibration =
            |cell: &&str| ["", "cal", "raw", "uncal"].contains(&key(cell).as_str());
        let mut rows = self.lines[lines]
            .iter()
            .rev()
            .map(|line| self.dialect.cells(line));
        let units = self.names.iter().filter(|unit| !is_blank(unit)).count();
        if let Some(names) = rows.find(|cells| !cells.iter().all(is_calibration))
            && (units.max(2)..=self.width()).contains(&filled(&names))
            && names.iter().all(|name| self.dialect.number(name).is_none())
        {
            let unit = |unit: &String| {
                if is_blank(unit) {
                    String::new()
                } else {
                    unit.clone()
                }
            };
            self.units = self.names.iter().map(unit).collect();
            self.rename(
                names
                    .iter()
                    .map(|name| name.replace("\"\"", "\""))
                    .collect(),
            );
        }
    }

    fn accept_names(&mut self, mut names: Vec<String>, filled: usize) -> bool {
        let used = self
            .contents
            .iter()
            .filter(|content| **content != Content::Empty)
            .count();
        let is_title =
            (filled == 1 && used > 1 && !names[0].is_empty()) || filled > self.width() + 2;
        if is_title || filled + 1 < used {
            return false;
        }
        // R leaves the column of row names without a heading.
        let is_counting = || {
            self.first_numbers(0)
                .windows(2)
                .all(|pair| pair[1] == pair[0] + 1.0)
        };
        if names.len() + 1 == self.width()
            && self.contents.last() != Some(&Content::Empty)
            && self.contents[0] != Content::ClockTimes
            && is_counting()
        {
            names.insert(0, String::new());
        }
        let width = self.width().max(
            names
                .iter()
                .rposition(|name| !name.is_empty())
                .map_or(0, |last| last + 1),
        );
        names.resize(width, String::new());
        self.contents.resize(width, Content::Empty);
        self.units.resize(width, String::new());
        self.names = names;
        true
    }

    /// pandas heads unnamed columns with 0, 1, 2 and so on.
    fn is_headed_by_column_numbers(&self) -> bool {
        let Some([first, second]) = self.lines.get(self.first_row..self.first_row + 2) else {
            return false;
        };
        let cells = self.dialect.cells(first);
        let names = cells.strip_prefix(&[""]).unwrap_or(&cells);
        let counts_from = |start: usize| {
            names
                .iter()
                .zip(start..)
                .all(|(name, number)| *name == number.to_string())
        };
        let fractions = self
            .dialect
            .cells(second)
            .iter()
            .filter(|cell| cell.contains(['.', ',']))
            .count();
        let is_unlike_data = names.len() < cells.len()
            || names.len() >= 6
            || (names.len() >= 3 && fractions >= names.len());
        (counts_from(0) || counts_from(1)) && is_unlike_data
    }

    fn warn_of_ambiguous_marks(&mut self, rows: &[Vec<&str>]) {
        let marks: &[(char, &str)] = match self.dialect.separator {
            _ if self.dialect.decimal != Decimal::Either => &[],
            Separator::CommaSpace => &[],
            // Where a point groups thousands, commas do not separate cells.
            Separator::Byte(b',') => &[(',', "comma")],
            _ => &[(',', "comma"), ('.', "point")],
        };
        for (mark, noun) in marks {
            if let Some(cell) = rows
                .iter()
                .flatten()
                .find(|cell| number::is_grouped(cell, *mark))
            {
                self.warnings.push(format!(
                    "The {noun} in {cell} was read as a decimal mark. If it separates thousands, save the table without that grouping."
                ));
            }
        }
    }
}

fn is_blank(cell: &str) -> bool {
    ["", "-"].contains(&cell)
}

/// A heading such as `time,1,2,3` is mostly numbers, but is no data.
fn names_first_column(cells: &[&str]) -> bool {
    cells
        .first()
        .is_some_and(|name| is_counter(name) || TimeUnit::of_column(name).is_some())
}

/// Lines that hold numbers, spread over the later ones so that titles have no say.
fn sample_rows<'a>(lines: &[&'a str]) -> Vec<&'a str> {
    let has_number = |line: &&str| {
        let mut words = line.split([',', ';', '\t', ' ', '|', '"', '\'']);
        !line.starts_with(['#', '%'])
            && words.any(|word| number::parse(word, Decimal::Point).is_some())
    };
    let spread = |rows: &[&'a str]| -> Vec<&'a str> {
        let later = &rows[rows.len() / 3..];
        later
            .iter()
            .copied()
            .step_by(later.len().div_ceil(SAMPLED_ROWS).max(1))
            .collect()
    };
    // Looking at every line is slow beside reading a short file, and is seldom needed.
    let quick = spread(lines);
    if lines.len() == SURVEYED_LINES && quick.iter().all(has_number) {
        return quick;
    }
    spread(&lines.iter().copied().filter(has_number).collect::<Vec<_>>())
}

/// The least and the most cells of rows that are too common to be damage.
fn usual_widths(rows: &[Vec<&str>]) -> (usize, usize) {
    let count = |width: &usize| rows.iter().filter(|row| row.len() == *width).count();
    let widths = || rows.iter().map(Vec::len);
    let commonest = widths()
        .max_by_key(|width| (count(width), *width))
        .unwrap_or(0);
    let usual = || widths().filter(|width| count(width) >= 4);
    (
        usual().min().unwrap_or(commonest),
        usual().max().unwrap_or(commonest),
    )
}

fn content_of(rows: &[Vec<&str>], column: usize, dialect: Dialect) -> Content {
    let cells = rows
        .iter()
        .filter_map(|row| row.get(column))
        .filter(|cell| !number::is_missing(cell));
    let cells: Vec<_> = cells.collect();
    let most = |test: &dyn Fn(&str) -> bool| {
        cells.iter().filter(|cell| test(cell)).count() * 2 >= cells.len()
    };
    if cells.is_empty() {
        Content::Empty
    } else if most(&|cell| dialect.number(cell).is_some()) {
        Content::Numbers
    } else if most(&|cell| number::parse_clock(cell).is_some()) {
        Content::ClockTimes
    } else {
        Content::Words
    }
}
