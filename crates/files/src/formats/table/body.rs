//! The rows of a table, streamed into columns. Every text format reads its samples here.

use super::batch::{BATCH_BYTES, Batch, Marks};
use super::dialect::{Dialect, is_comment};
use super::number;
use crate::formats::assemble::LineWarnings;
use crate::formats::text::{self, Line, Lines, Text};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::limits;

/// The first rows are read singly, to see how they are written.
const ROWS_THAT_SHOW_THE_STYLE: usize = 24;

/// What is kept of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColumnUse {
    Samples,
    /// A column that starts empty: text that turns up in it does not spoil the row.
    SamplesOrNotes,
    /// Numbers at full precision, or clock times as seconds.
    Time,
    Words,
    Ignored,
}

impl ColumnUse {
    pub fn holds_samples(self) -> bool {
        matches!(self, Self::Samples | Self::SamplesOrNotes)
    }
}

pub struct Layout {
    pub dialect: Dialect,
    /// The index of the first line of data.
    pub first_line: usize,
    pub roles: Vec<ColumnUse>,
    /// A row with fewer cells than this is damaged.
    pub least_cells: usize,
    /// Columns may end before the table does, so only a last line that is not ended must be full.
    pub is_ragged: bool,
    /// The index of the line after the table.
    pub end_line: usize,
}

impl Layout {
    pub fn new(dialect: Dialect, first_line: usize, roles: Vec<ColumnUse>) -> Self {
        Self {
            dialect,
            first_line,
            least_cells: roles.len(),
            roles,
            is_ragged: false,
            end_line: usize::MAX,
        }
    }
}

/// Only the field for its [`ColumnUse`] is filled. NaN marks a value that is missing or damaged.
#[derive(Clone, Default)]
pub struct Column {
    pub samples: Vec<f32>,
    pub times: Vec<f64>,
    /// The rows at which the text changes, and what it changes to.
    pub words: Vec<(usize, String)>,
}

pub struct Body {
    pub columns: Vec<Column>,
    pub rows: usize,
    pub warnings: Vec<String>,
}

impl Body {
    pub fn read(text: &Text, layout: &Layout, progress: &Progress) -> Result<Self> {
        limits::check_size(layout.roles.len(), 0)?;
        let mut reader = Reader::new(layout, text);
        let mut lines = text.lines()?;
        let mut next_check = 0;
        while lines.index < layout.end_line {
            if lines.index >= next_check {
                next_check = lines.index + 1024;
                progress.check()?;
                limits::check_size(layout.roles.len(), reader.rows)?;
            }
            let is_data = lines.index >= layout.first_line;
            if is_data && reader.read_plain_rows(&mut lines) {
                continue;
            }
            match lines.next_line()? {
                Some(line) if is_data => reader.read_any_line(&line),
                Some(_) => {}
                None => break,
            }
        }
        reader.finish()
    }

    /// A column's samples, up to the last one that it has.
    pub fn take_samples(&mut self, column: usize) -> Vec<f32> {
        let column = self.columns.get_mut(column);
        let mut samples = column
            .map(|column| std::mem::take(&mut column.samples))
            .unwrap_or_default();
        samples.truncate(
            samples
                .iter()
                .rposition(|value| !value.is_nan())
                .map_or(0, |last| last + 1),
        );
        samples.shrink_to_fit();
        samples
    }
}

struct Reader<'a> {
    layout: &'a Layout,
    columns: Vec<Column>,
    /// The numbers of the line in hand, which are kept only if all of it is sound.
    row: Vec<f64>,
    /// Where the words of the line in hand are, by column.
    word_spans: Vec<(usize, std::ops::Range<usize>)>,
    rows: usize,
    damaged_lines: usize,
    /// `None` where the separator takes two bytes.
    marks: Option<Marks>,
    /// `None` for a table with words.
    batch: Option<Batch>,
    /// Batches are tried again from this row on. The wait grows while they come to little.
    next_batch_row: usize,
    batch_wait_rows: usize,
    /// How many digits follow the decimal mark at the end of a line, while all lines agree.
    final_decimals: Option<usize>,
    warnings: LineWarnings,
}

impl<'a> Reader<'a> {
    fn new(layout: &'a Layout, text: &Text) -> Self {
        let (width, estimated_rows) = (layout.roles.len(), text.estimated_lines());
        let marks = layout
            .dialect
            .plain_bytes()
            .map(|(separator, decimal)| Marks {
                separator,
                decimal,
                line_end: text.line_end,
            });
        let has_words = layout.roles.contains(&ColumnUse::Words);
        let room =
            (estimated_rows + estimated_rows / 16).min(limits::MAX_VALUES / 8 / width.max(1));
        let column = |role: &ColumnUse| Column {
            samples: Vec::with_capacity(if *role == ColumnUse::Samples { room } else { 0 }),
            ..Column::default()
        };
        Self {
            layout,
            columns: layout.roles.iter().map(column).collect(),
            row: vec![f64::NAN; width],
            word_spans: Vec::new(),
            rows: 0,
            damaged_lines: 0,
            marks,
            batch: marks
                .filter(|_| !has_words)
                .map(|marks| Batch::new(marks, width)),
            next_batch_row: ROWS_THAT_SHOW_THE_STYLE,
            batch_wait_rows: 0,
            final_decimals: None,
            warnings: LineWarnings::default(),
        }
    }

    /// Takes one of the fast paths. False if the next line needs a closer look.
    #[inline]
    fn read_plain_rows(&mut self, lines: &mut Lines) -> bool {
        let rows_before = self.rows;
        let length = self
            .read_batch(lines.ahead(), self.layout.end_line - lines.index)
            .or_else(|| self.read_plain_row(lines.ahead()));
        length
            .map(|length| lines.pass(self.rows - rows_before, length))
            .is_some()
    }

    /// For many rows of bare numbers at the start of `bytes`. Gives their length.
    #[inline]
    fn read_batch(&mut self, bytes: &[u8], most_rows: usize) -> Option<usize> {
        let batch = self
            .batch
            .as_mut()
            .filter(|_| self.rows >= self.next_batch_row)?;
        let (values, length) = batch.read(bytes, most_rows);
        let width = self.columns.len().max(1);
        for (index, (column, role)) in self.columns.iter_mut().zip(&self.layout.roles).enumerate() {
            let values = values.chunks_exact(width).map(|row| row[index]);
            match role {
                ColumnUse::Samples | ColumnUse::SamplesOrNotes => {
                    column.samples.extend(values.map(|value| value as f32))
                }
                ColumnUse::Time => column.times.extend(values),
                ColumnUse::Words | ColumnUse::Ignored => {}
            }
        }
        self.rows += values.len() / width;
        let was_worthwhile = 2 * length > bytes.len().min(BATCH_BYTES);
        self.batch_wait_rows = if was_worthwhile {
            0
        } else {
            2 * self.batch_wait_rows + 2
        };
        self.next_batch_row = self.rows + self.batch_wait_rows;
        (length > 0).then_some(length)
    }

    /// For a row of bare numbers and unquoted words at the start of `bytes`. Gives its length.
    #[inline]
    fn read_plain_row(&mut self, bytes: &[u8]) -> Option<usize> {
        let Marks {
            separator,
            decimal,
            line_end,
        } = self.marks?;
        let end = self.parse_plain(bytes, separator, decimal)?;
        let is_padding =
            |byte: u8| byte != line_end && (byte == b'\r' || byte == separator || byte == b' ');
        let length = end + bytes[end..].iter().position(|&byte| !is_padding(byte))?;
        if bytes[length] != line_end {
            return None;
        }
        if self.rows < ROWS_THAT_SHOW_THE_STYLE {
            let decimals = self.decimals_at_end(bytes[..length].trim_ascii_end());
            self.final_decimals =
                decimals.filter(|_| self.rows <= 1 || decimals == self.final_decimals);
        }
        for (column, span) in &self.word_spans {
            note_word(
                &mut self.columns[*column],
                self.rows,
                &text::decode(&bytes[span.clone()]),
            );
        }
        self.keep_row();
        Some(length + 1)
    }

    /// Gives where the last cell ends.
    #[inline]
    fn parse_plain(&mut self, bytes: &[u8], separator: u8, mark: u8) -> Option<usize> {
        self.word_spans.clear();
        let mut at = 0;
        let mut has_number = false;
        for (column, role) in self.layout.roles.iter().enumerate() {
            if column > 0 {
                if *bytes.get(at)? != separator {
                    self.row[column..].fill(f64::NAN);
                    return (has_number && column >= self.layout.least_cells).then_some(at);
                }
                at += 1;
            }
            while *bytes.get(at)? == b' ' {
                at += 1;
            }
            let rest = &bytes[at..];

            if matches!(role, ColumnUse::Words | ColumnUse::Ignored) {
                let length = rest
                    .iter()
                    .position(|&byte| byte == separator || b"\r\n\"".contains(&byte))?;
                if *role == ColumnUse::Words {
                    self.word_spans.push((column, at..at + length));
                }
                at += length;
            } else if let Some((number, length)) = number::parse_prefix(rest, mark) {
                (self.row[column], has_number) = (number, true);
                at += length;
            } else {
                self.row[column] = f64::NAN;
            }
        }
        has_number.then_some(at)
    }

    fn read_any_line(&mut self, line: &Line) {
        let layout = self.layout;
        let decoded = text::decode(line.bytes);
        let cells = layout.dialect.cells(&decoded);
        let filled = cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1);

        if filled == 0 || is_comment(&cells) {
            return;
        }
        let width = layout.roles.len();
        let is_short = cells.len() < layout.least_cells;
        if !line.is_ended && (is_short || self.has_lost_digits(line.bytes)) {
            self.warn_of_cut(line);
        } else if (is_short && !layout.is_ragged) || filled > width {
            self.skip_damaged(
                line,
                &cells,
                &format!("it has {} cells instead of {width}", cells.len()),
            );
        } else if let Err(cell) = self.parse_cells(&cells) {
            let shown: String = cell.chars().take(24).collect();
            self.skip_damaged(line, &cells, &format!("{shown:?} is not a number"));
        } else {
            for (index, cell) in cells.iter().enumerate() {
                if layout.roles.get(index) == Some(&ColumnUse::Words) {
                    note_word(&mut self.columns[index], self.rows, cell);
                }
            }
            self.keep_row();
        }
    }

    /// Fails with the first cell that should be a number and is not.
    fn parse_cells<'c>(&mut self, cells: &[&'c str]) -> Result<(), &'c str> {
        self.row.fill(f64::NAN);
        for ((cell, role), value) in cells.iter().zip(&self.layout.roles).zip(&mut self.row) {
            if *role == ColumnUse::SamplesOrNotes {
                *value = self.layout.dialect.number(cell).unwrap_or(f64::NAN);
            } else if matches!(role, ColumnUse::Samples | ColumnUse::Time)
                && !number::is_missing(cell)
            {
                let clock = || number::parse_clock(cell).filter(|_| *role == ColumnUse::Time);
                *value = self
                    .layout
                    .dialect
                    .number(cell)
                    .or_else(clock)
                    .ok_or(*cell)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn keep_row(&mut self) {
        for ((column, role), value) in self
            .columns
            .iter_mut()
            .zip(&self.layout.roles)
            .zip(&self.row)
        {
            match role {
                ColumnUse::Samples | ColumnUse::SamplesOrNotes => {
                    column.samples.push(*value as f32)
                }
                ColumnUse::Time => column.times.push(*value),
                ColumnUse::Words | ColumnUse::Ignored => {}
            }
        }
        self.rows += 1;
    }

    /// A line with numbers in it stood for samples, two if two rows ran together, and they keep
    /// their place in time. A line of words, such as a repeated heading, stood for none.
    fn skip_damaged(&mut self, line: &Line, cells: &[&str], cause: &str) {
        self.damaged_lines += 1;
        self.warnings
            .add(line.index + 1, format_args!("was left out: {cause}"));
        let looks_numeric = |cell: &&&str| {
            cell.trim_start_matches('-')
                .starts_with(|c: char| c.is_ascii_digit())
        };
        let numbers = cells.iter().filter(looks_numeric).count();
        let width = self.layout.roles.len().max(1);
        let lost_rows = if width == 1 {
            numbers.min(1)
        } else {
            ((numbers + width / 3) / width).max(numbers.min(1))
        };
        self.row.fill(f64::NAN);
        for _ in 0..lost_rows {
            self.keep_row();
        }
    }

    fn warn_of_cut(&mut self, line: &Line) {
        self.warnings.add(
            line.index + 1,
            "was left out: the file is cut off in the middle of it",
        );
    }

    fn decimals_at_end(&self, line: &[u8]) -> Option<usize> {
        let digits = line
            .iter()
            .rev()
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        let before = line.len().checked_sub(digits + 1)?;
        (line[before] == self.layout.dialect.decimal.mark()).then_some(digits)
    }

    /// Whether a last line ends in fewer decimals than the lines of this table always have.
    fn has_lost_digits(&self, line: &[u8]) -> bool {
        const ROWS_THAT_PROVE_A_STYLE: usize = 16;
        self.rows >= ROWS_THAT_PROVE_A_STYLE
            && self.final_decimals > Some(1)
            && line.iter().any(u8::is_ascii_digit)
            && self.decimals_at_end(line) < self.final_decimals
    }

    fn finish(self) -> Result<Body> {
        let warnings = self.warnings.into_sentences();
        if self.damaged_lines > 2 && self.damaged_lines * 2 > self.rows {
            return Err(Error::input(format!(
                "Most of its lines are not rows of one table. {} Save it with one row for each sample and one column for each channel.",
                warnings.first().map_or("", String::as_str)
            )));
        }
        Ok(Body {
            columns: self.columns,
            rows: self.rows,
            warnings,
        })
    }
}

fn note_word(column: &mut Column, row: usize, word: &str) {
    let word = text::trim(word);
    if column.words.last().map_or("", |(_, last)| last) != word {
        column.words.push((row, word.to_owned()));
    }
}
