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
    pub uses: Vec<ColumnUse>,
    /// A row with fewer cells than this is damaged.
    pub least_cells: usize,
    /// Columns may end before the table does, so only a last line that is not ended must be full.
    pub is_ragged: bool,
    /// The index of the line after the table.
    pub end_line: usize,
    /// Tells by its first cell a line of settings among the rows, as each block of a file has.
    pub is_setting: fn(&str) -> bool,
}

impl Layout {
    pub fn new(dialect: Dialect, first_line: usize, uses: Vec<ColumnUse>) -> Self {
        Self {
            dialect,
            first_line,
            least_cells: uses.len(),
            uses,
            is_ragged: false,
            end_line: usize::MAX,
            is_setting: |_| false,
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

impl Column {
    /// The text of a column of words in one row.
    pub fn word_at(&self, row: usize) -> &str {
        let changes = &self.words[..self.words.partition_point(|(start, _)| *start <= row)];
        changes.last().map_or("", |(_, word)| word)
    }
}

pub struct Body {
    pub columns: Vec<Column>,
    pub rows: usize,
    /// Text after the last column of a row, with that row.
    pub remarks: Vec<(usize, String)>,
    /// The lines of settings, each with the row that follows it.
    pub settings: Vec<(usize, String)>,
    pub warnings: Vec<String>,
}

impl Body {
    pub fn read(text: &Text, layout: &Layout, progress: &Progress) -> Result<Self> {
        /// Fewer short lines at the end of a file are damage, not columns that end early.
        const LINES_THAT_END_A_COLUMN: usize = 3;
        limits::check_size(layout.uses.len(), 0)?;
        let ragged_from = if layout.is_ragged { 0 } else { usize::MAX };
        let mut reader = Self::read_lines(text, layout, ragged_from, progress)?;
        if let Some(run) = reader.short_run.take()
            && run.next_row == reader.rows
            && run.lines >= LINES_THAT_END_A_COLUMN
        {
            drop(reader);
            reader = Self::read_lines(text, layout, run.first_line, progress)?;
        }
        reader.finish()
    }

    fn read_lines<'a>(
        text: &Text,
        layout: &'a Layout,
        ragged_from: usize,
        progress: &Progress,
    ) -> Result<Reader<'a>> {
        let mut reader = Reader::new(layout, text, ragged_from);
        let mut lines = text.lines()?;
        let mut next_check = 0;
        while lines.index < layout.end_line {
            if lines.index >= next_check {
                next_check = lines.index + 1024;
                progress.check()?;
                limits::check_size(layout.uses.len(), reader.rows)?;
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
        Ok(reader)
    }

    /// A column's samples, up to the last one that it has. A column of times keeps its `times`.
    pub fn take_samples(&mut self, column: usize) -> Vec<f32> {
        let column = self.columns.get_mut(column);
        let mut samples = column
            .map(|column| {
                let mut samples = std::mem::take(&mut column.samples);
                samples.extend(column.times.iter().map(|&time| time as f32));
                samples
            })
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

/// The latest lines in a row that had too few cells, none longer than the one before.
struct ShortRun {
    first_line: usize,
    lines: usize,
    cells: usize,
    next_row: usize,
}

struct Reader<'a> {
    layout: &'a Layout,
    /// The index of the line from which columns may have ended.
    ragged_from: usize,
    short_run: Option<ShortRun>,
    remarks: Vec<(usize, String)>,
    settings: Vec<(usize, String)>,
    columns: Vec<Column>,
    /// The numbers of the line in hand, which are kept only if all of it is sound.
    row: Vec<f64>,
    /// Where the words of the line in hand are, by column.
    word_spans: Vec<(usize, std::ops::Range<usize>)>,
    rows: usize,
    damaged_lines: usize,
    /// `None` where the separator takes two bytes.
    marks: Option<Marks>,
    /// `None` also for a table without numbers.
    batch: Option<Batch>,
    /// Batches are tried again from this row on. The wait grows while they come to little.
    next_batch_row: usize,
    batch_wait_rows: usize,
    /// How many digits follow the decimal mark at the end of a line, while all lines agree.
    final_decimals: Option<usize>,
    warnings: LineWarnings,
}

impl<'a> Reader<'a> {
    fn new(layout: &'a Layout, text: &Text, ragged_from: usize) -> Self {
        let (width, estimated_rows) = (layout.uses.len(), text.estimated_lines());
        let marks = layout
            .dialect
            .plain_bytes()
            .map(|(separator, decimal)| Marks {
                separator,
                decimal,
                line_end: text.line_end,
            });
        let is_text =
            |&at: &usize| matches!(layout.uses[at], ColumnUse::Words | ColumnUse::Ignored);
        let text_columns = Vec::from_iter((0..width).filter(is_text));
        let room =
            (estimated_rows + estimated_rows / 16).min(limits::MAX_VALUES / 8 / width.max(1));
        let column = |usage: &ColumnUse| Column {
            samples: Vec::with_capacity(if *usage == ColumnUse::Samples {
                room
            } else {
                0
            }),
            ..Column::default()
        };
        Self {
            layout,
            ragged_from,
            short_run: None,
            remarks: Vec::new(),
            settings: Vec::new(),
            columns: layout.uses.iter().map(column).collect(),
            row: vec![f64::NAN; width],
            word_spans: Vec::new(),
            rows: 0,
            damaged_lines: 0,
            marks,
            batch: marks
                .filter(|_| text_columns.len() < width)
                .map(|marks| Batch::new(marks, width, text_columns)),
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

    /// For many rows of bare numbers and unquoted words at the start of `bytes`. Gives their length.
    #[inline]
    fn read_batch(&mut self, bytes: &[u8], most_rows: usize) -> Option<usize> {
        let batch = self
            .batch
            .as_mut()
            .filter(|_| self.rows >= self.next_batch_row)?;
        let (length, values) = (batch.read(bytes, most_rows), batch.values());
        let width = self.columns.len().max(1);
        for (index, (column, usage)) in self.columns.iter_mut().zip(&self.layout.uses).enumerate() {
            let values = values.chunks_exact(width).map(|row| row[index]);
            match usage {
                ColumnUse::Samples | ColumnUse::SamplesOrNotes => {
                    column.samples.extend(values.map(|value| value as f32))
                }
                ColumnUse::Time => column.times.extend(values),
                ColumnUse::Words => {
                    let mut last = None;
                    for (row, word) in
                        (self.rows..).zip(batch.spans(index).map(|span| &bytes[span]))
                    {
                        if last.replace(word) != Some(word) {
                            note_word(column, row, &text::decode(word));
                        }
                    }
                }
                ColumnUse::Ignored => {}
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
        for (column, usage) in self.layout.uses.iter().enumerate() {
            if column > 0 {
                if *bytes.get(at)? != separator {
                    self.row[column..].fill(f64::NAN);
                    let absent = self.layout.uses.iter().enumerate().skip(column);
                    let words = absent.filter(|(_, usage)| **usage == ColumnUse::Words);
                    self.word_spans
                        .extend(words.map(|(column, _)| (column, 0..0)));
                    return (has_number && column >= self.layout.least_cells).then_some(at);
                }
                at += 1;
            }
            while *bytes.get(at)? == b' ' {
                at += 1;
            }
            let rest = &bytes[at..];

            if matches!(usage, ColumnUse::Words | ColumnUse::Ignored) {
                let length = rest
                    .iter()
                    .position(|&byte| byte == separator || b"\r\n\"".contains(&byte))?;
                if *usage == ColumnUse::Words {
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
        if (layout.is_setting)(cells[0]) {
            return self.settings.push((self.rows, decoded.to_string()));
        }
        let width = layout.uses.len();
        let is_short = cells.len() < layout.least_cells;
        let beyond = cells.get(width..filled).unwrap_or_default();
        let has_remark = (beyond.iter().find(|cell| !cell.is_empty()))
            .is_some_and(|cell| !looks_numeric(cell) && !number::is_missing(cell));
        let bad_cells = self.parse_cells(&cells);
        let has_number = self.row.iter().any(|value| !value.is_nan());
        let may_be_short = line.index >= self.ragged_from;
        let is_cut = || {
            // Among columns that have ended, only the ragged formats still write every separator.
            (is_short && (layout.is_ragged || !may_be_short))
                || !bad_cells.is_empty()
                || self.has_lost_digits(line.bytes)
                || self.has_lost_letters(&cells)
        };
        if !line.is_ended && is_cut() {
            return self.warn_of_cut(line);
        }
        if (is_short && !may_be_short) || (filled > width && !has_remark) {
            let row = self.rows;
            let cause = format!("it has {} cells instead of {width}", cells.len());
            self.skip_damaged(line, &cells, &cause);
            if is_short && has_number && bad_cells.is_empty() {
                self.extend_short_run(line, cells.len(), row);
            }
            return;
        }
        if let Some(&column) = bad_cells.first() {
            let shown: String = cells[column].chars().take(24).collect();
            if bad_cells.len() > 1 || !has_number {
                return self.skip_damaged(line, &cells, &format!("{shown:?} is not a number"));
            }
            self.warnings.add(
                line.index + 1,
                format_args!(
                    "lacks a value in column {}: {shown:?} is not a number",
                    column + 1
                ),
            );
        }
        for (index, column) in self.columns.iter_mut().enumerate() {
            if layout.uses[index] == ColumnUse::Words {
                let cell = cells.get(index).unwrap_or(&"");
                note_word(column, self.rows, &cell.replace("\"\"", "\""));
            }
        }
        if has_remark {
            self.remarks
                .push((self.rows, beyond.join(" ").trim().to_owned()));
        }
        self.keep_row();
    }

    /// `row` is where the short line stood.
    fn extend_short_run(&mut self, line: &Line, cells: usize, row: usize) {
        let run = self.short_run.take();
        let run = run.filter(|run| run.next_row == row && cells <= run.cells);
        self.short_run = Some(ShortRun {
            first_line: run.as_ref().map_or(line.index, |run| run.first_line),
            lines: run.map_or(1, |run| run.lines + 1),
            cells,
            next_row: self.rows,
        });
    }

    /// Gives the columns whose cells should be numbers and are not.
    fn parse_cells(&mut self, cells: &[&str]) -> Vec<usize> {
        self.row.fill(f64::NAN);
        let mut bad_cells = Vec::new();
        for (column, (cell, usage)) in cells.iter().zip(&self.layout.uses).enumerate() {
            if matches!(usage, ColumnUse::Words | ColumnUse::Ignored) || number::is_missing(cell) {
                continue;
            }
            let clock = || number::parse_clock(cell).filter(|_| *usage == ColumnUse::Time);
            match self.layout.dialect.number(cell).or_else(clock) {
                Some(value) => self.row[column] = value,
                None if *usage == ColumnUse::SamplesOrNotes => {}
                None => bad_cells.push(column),
            }
        }
        bad_cells
    }

    #[inline]
    fn keep_row(&mut self) {
        for ((column, usage), value) in self
            .columns
            .iter_mut()
            .zip(&self.layout.uses)
            .zip(&self.row)
        {
            match usage {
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
        let numbers = cells.iter().filter(|cell| looks_numeric(cell)).count();
        let width = self.layout.uses.len().max(1);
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

    /// Whether a last line ends in the start of the label that the rows before it have.
    fn has_lost_letters(&self, cells: &[&str]) -> bool {
        let words = self
            .columns
            .get(cells.len() - 1)
            .map(|column| &column.words);
        let last = words.and_then(|words| words.last()).zip(cells.last());
        last.is_some_and(|((_, word), cell)| {
            cell.contains(char::is_alphabetic) && word.len() > cell.len() && word.starts_with(cell)
        })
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
            remarks: self.remarks,
            settings: self.settings,
            warnings,
        })
    }
}

fn looks_numeric(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.'])
        .starts_with(|letter: char| letter.is_ascii_digit())
}

fn note_word(column: &mut Column, row: usize, word: &str) {
    let word = text::trim(word);
    if column.words.last().map_or("", |(_, last)| last) != word {
        column.words.push((row, word.to_owned()));
    }
}
