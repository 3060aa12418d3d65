//! Text files in any common encoding and line end, read a line at a time.

use std::borrow::Cow;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::bytes::read_whole;
use super::table::number::{self, Decimal};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::limits::MAX_LINE_BYTES;

const HEAD_BYTES: usize = 128 << 10;
const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";
pub const LEGACY_ENCODING_WARNING: &str = "The text is not UTF-8 and was read as Windows-1252. If names look wrong, save the file as UTF-8.";

/// The first bytes of a file, by which its format is recognised.
pub fn read_start(path: &Path) -> Result<Vec<u8>> {
    let mut start = Vec::with_capacity(HEAD_BYTES);
    File::open(path)
        .and_then(|file| file.take(HEAD_BYTES as u64).read_to_end(&mut start))
        .map_err(|source| Error::io("read", path, &source))?;
    Ok(start)
}

/// A whole small file, and whether its encoding had to be assumed.
pub fn read_to_string(path: &Path) -> Result<(String, bool)> {
    let bytes = read_whole(path)?;
    let bytes = widened_to_utf8(&bytes).map_or(bytes, String::into_bytes);
    let bytes = without_mark(&bytes);
    let text = decode(bytes).replace("\r\r\n", "\n").replace("\r\n", "\n");
    Ok((text.replace('\r', "\n"), is_legacy(bytes)))
}

/// UTF-8 where that is valid, and otherwise the code page of western Windows.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) if is_legacy(bytes) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
        Err(_) => String::from_utf8_lossy(bytes),
    }
}

/// Text that is only cut in the middle of its last letter is still UTF-8.
fn is_legacy(bytes: &[u8]) -> bool {
    std::str::from_utf8(bytes)
        .is_err_and(|error| error.error_len().is_some() || bytes[..error.valid_up_to()].is_ascii())
}

fn without_mark(mut bytes: &[u8]) -> &[u8] {
    while let Some(rest) = bytes.strip_prefix(UTF8_MARK) {
        bytes = rest;
    }
    bytes
}

/// Decodes UTF-16 and UTF-32, known by their mark or by the zero bytes of their first letters.
fn widened_to_utf8(bytes: &[u8]) -> Option<String> {
    let utf32 = |to_number: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter();
        units
            .filter_map(|unit| char::from_u32(to_number(*unit)))
            .collect()
    };
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] => Some(utf32(u32::from_le_bytes)),
        [0, 0, 0xFE, 0xFF, ..] => Some(utf32(u32::from_be_bytes)),
        [0xFF, 0xFE, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE.decode(bytes).0.into()),
        [0xFE, 0xFF, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE.decode(bytes).0.into()),
        _ => None,
    }
}

/// Trims spaces and the invisible letters that spreadsheets and web pages leave behind.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\0' | '\x1a')
    })
}

/// What follows the first `phrase` in `text`, in any case. `phrase` is in lower case.
pub fn after<'a>(text: &'a str, phrase: &str) -> Option<&'a str> {
    Some(&text[text.to_ascii_lowercase().find(phrase)? + phrase.len()..])
}

/// What comes before the first `phrase` in `text`, in any case. `phrase` is in lower case.
pub fn before<'a>(text: &'a str, phrase: &str) -> Option<&'a str> {
    Some(&text[..text.to_ascii_lowercase().find(phrase)?])
}

/// A name reduced for comparing: `Start (s)` and `START_S` both give `start_s`.
pub fn key(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    words.join("_").to_lowercase()
}

/// The line inside the quotes, if a spreadsheet took the whole row for one cell and quoted it.
fn unwrapped(line: &str) -> Option<String> {
    let inner = line
        .trim_end_matches([';', ',', '\t', '\r'])
        .strip_prefix('"')?
        .strip_suffix('"')?;
    (!inner.replace("\"\"", "").contains('"')).then(|| inner.replace("\"\"", "\""))
}

/// One quoted number, such as `"1,5"`, is a cell and not a row.
fn has_wrapped_rows(head: &str, line_end: u8) -> bool {
    const LINES_LOOKED_AT: usize = 60;
    let lines = || head.split(char::from(line_end)).take(LINES_LOOKED_AT);
    let is_row = |row: &String| {
        row.contains([',', ';', '\t']) && number::parse(row, Decimal::Either).is_none()
    };
    let rows = lines().filter_map(unwrapped).filter(is_row).count();
    rows * 2 > lines().filter(|line| !line.trim().is_empty()).count()
}

fn unwrap_rows(text: &str, line_end: u8) -> String {
    let end = char::from(line_end);
    let row = |line: &str| match line.strip_suffix(end).and_then(unwrapped) {
        Some(row) => format!("{row}{end}"),
        None => unwrapped(line).unwrap_or_else(|| line.to_owned()),
    };
    text.split_inclusive(end).map(row).collect()
}

pub struct Line<'a> {
    /// Counted from 0.
    pub index: usize,
    pub bytes: &'a [u8],
    /// False for a last line with no line end, which may have been cut.
    pub is_ended: bool,
}

/// A text file that may be too large to hold, with its first lines at hand.
pub struct Text {
    path: PathBuf,
    head: String,
    pub line_end: u8,
    source: Source,
    pub has_legacy_encoding: bool,
}

enum Source {
    File,
    /// A file that must be converted whole before its lines are read.
    Converted {
        has_wrapped_rows: bool,
    },
    Memory(String),
}

impl Text {
    /// `start` is what [`read_start`] gave. Gives nothing for binary data.
    pub fn new(path: &Path, start: &[u8]) -> Option<Self> {
        let widened = widened_to_utf8(start);
        let mut bytes = without_mark(widened.as_ref().map_or(start, String::as_bytes));
        let is_control = |byte: &&u8| **byte < 9 || (14..26).contains(*byte);
        let opening = &bytes[..bytes.len().min(512)];
        if opening.iter().filter(is_control).count() * 16 > opening.len() {
            return None;
        }
        let count = |end| memchr::memchr_iter(end, bytes).take(3).count();
        let line_end = if count(b'\r') > 2 * count(b'\n') {
            b'\r'
        } else {
            b'\n'
        };
        if start.len() == HEAD_BYTES {
            bytes = &bytes[..memchr::memrchr(line_end, bytes).map_or(bytes.len(), |at| at + 1)];
        }
        let mut head = decode(bytes).into_owned();
        let has_wrapped_rows = has_wrapped_rows(&head, line_end);
        if has_wrapped_rows {
            head = unwrap_rows(&head, line_end);
        }
        Some(Self {
            path: path.to_owned(),
            has_legacy_encoding: is_legacy(bytes),
            head,
            line_end,
            source: if has_wrapped_rows || widened.is_some() {
                Source::Converted { has_wrapped_rows }
            } else {
                Source::File
            },
        })
    }

    /// A table that a reader has made from the file at `path`. Its lines end in `\n`.
    pub fn from_memory(path: &Path, text: String) -> Self {
        let start = &text[..text.floor_char_boundary(HEAD_BYTES)];
        let end = start.rfind('\n').filter(|_| start.len() < text.len());
        Self {
            path: path.to_owned(),
            head: end.map_or(start, |end| &start[..=end]).to_owned(),
            line_end: b'\n',
            source: Source::Memory(text),
            has_legacy_encoding: false,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The lines in the first 128 kB.
    pub fn head(&self) -> impl Iterator<Item = &str> {
        let mut rest = self.head.as_str();
        std::iter::from_fn(move || {
            let end =
                memchr::memchr(self.line_end, rest.as_bytes()).map_or(rest.len(), |at| at + 1);
            let line;
            (line, rest) = rest.split_at(end);
            (end > 0).then(|| line.trim_matches(['\r', '\n']))
        })
    }

    /// About how many lines the file has, to size buffers by.
    pub fn estimated_lines(&self) -> usize {
        let lines = memchr::memchr_iter(self.line_end, self.head.as_bytes()).count() + 1;
        let file_bytes = self.path.metadata().map_or(0, |file| file.len());
        (lines as f64 * (file_bytes as f64 / self.head.len().max(1) as f64)) as usize
    }

    pub fn lines(&self) -> Result<Lines<'_>> {
        let source: Box<dyn Read> = match &self.source {
            Source::File => Box::new(
                File::open(&self.path).map_err(|source| Error::io("read", &self.path, &source))?,
            ),
            Source::Converted { has_wrapped_rows } => {
                let bytes = read_whole(&self.path)?;
                let mut text = widened_to_utf8(&bytes).unwrap_or_else(|| decode(&bytes).into());
                if *has_wrapped_rows {
                    text = unwrap_rows(text.trim_start_matches('\u{feff}'), self.line_end);
                }
                Box::new(std::io::Cursor::new(text))
            }
            Source::Memory(text) => Box::new(text.as_bytes()),
        };
        Ok(Lines {
            text: self,
            source,
            buffer: Vec::with_capacity(2 * HEAD_BYTES),
            start: 0,
            index: 0,
        })
    }
}

/// All lines of a file, read a block at a time.
pub struct Lines<'a> {
    text: &'a Text,
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// Where the next line begins in `buffer`.
    start: usize,
    /// The index of the next line, counted from 0.
    pub index: usize,
}

impl Lines<'_> {
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>> {
        let (length, is_ended) = loop {
            if let Some(length) = memchr::memchr(self.text.line_end, self.ahead()) {
                break (length + 1, true);
            } else if !self.refill()? {
                break (self.ahead().len(), false);
            }
        };
        let (start, index) = (self.start, self.index);
        self.pass(1, length);
        let mut bytes = without_mark(&self.buffer[start..start + length]);
        while let [rest @ .., b'\r' | b'\n'] | [b'\r' | b'\n', rest @ ..] = bytes {
            bytes = rest;
        }
        Ok((length > 0).then_some(Line {
            index,
            bytes,
            is_ended,
        }))
    }

    /// What has been read from the next line on, for a reader that finds the line's end itself.
    pub fn ahead(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Moves on by `lines` that take `length` bytes, their ends included.
    pub fn pass(&mut self, lines: usize, length: usize) {
        self.start += length;
        self.index += lines;
    }

    /// False at the end of the file.
    fn refill(&mut self) -> Result<bool> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        // No row is this long: it is filler or damage, and its start is enough to report it.
        self.buffer.truncate(MAX_LINE_BYTES);
        let read = self
            .source
            .by_ref()
            .take(HEAD_BYTES as u64)
            .read_to_end(&mut self.buffer);
        Ok(read.map_err(|source| Error::io("read", &self.text.path, &source))? > 0)
    }
}
