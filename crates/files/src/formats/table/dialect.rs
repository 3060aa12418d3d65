//! Which separator and decimal mark a table uses, and cutting its lines into cells.

use super::number::{self, Decimal};
use crate::formats::text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// A comma and a space, between numbers whose decimal mark is a comma too.
    CommaSpace,
    /// Any run of spaces and tabs.
    Spaces,
}

#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    pub separator: Separator,
    pub decimal: Decimal,
}

const COMMA: Separator = Separator::Byte(b',');
/// Never found in a table of one column, whose lines therefore stay whole.
const NO_SEPARATOR: Separator = Separator::Byte(b';');

impl Dialect {
    /// Judges by some rows of data.
    pub fn of(rows: &[&str]) -> Self {
        use Separator::{Byte, CommaSpace, Spaces};
        // The comma comes last, as it may be a decimal mark.
        let candidates = [
            Byte(b'\t'),
            Byte(b';'),
            Byte(b'|'),
            CommaSpace,
            Spaces,
            COMMA,
        ];
        let suits = |separator: &Separator| {
            rows.iter().filter(|row| separator.suits(row)).count() * 2 > rows.len()
        };
        let has_inner_comma =
            |row: &&str| CommaSpace.split(row).iter().any(|cell| cell.contains(','));
        let separator = match candidates.into_iter().find(suits) {
            Some(CommaSpace) if !rows.iter().any(has_inner_comma) => COMMA,
            Some(COMMA) if is_one_column_of_decimals(rows) => NO_SEPARATOR,
            found => found.unwrap_or(NO_SEPARATOR),
        };

        let cells: Vec<_> = rows.iter().map(|row| separator.split(row)).collect();
        let decimal = Decimal::shown_by(cells.iter().flatten().copied())
            .or_else(|| implied_by_grouping(&cells))
            .unwrap_or_default();
        Self { separator, decimal }
    }

    /// The cells of a line, without quotes and padding.
    pub fn cells(self, line: &str) -> Vec<&str> {
        self.separator.split(line)
    }

    /// The separator and the decimal mark, if each is one byte.
    pub fn plain_bytes(self) -> Option<(u8, u8)> {
        match self.separator {
            COMMA if self.decimal == Decimal::Comma => None,
            Separator::Byte(byte) => Some((byte, self.decimal.mark())),
            Separator::Spaces => Some((b' ', self.decimal.mark())),
            Separator::CommaSpace => None,
        }
    }

    pub fn number(self, cell: &str) -> Option<f64> {
        number::parse(cell, self.decimal)
    }
}

/// A spreadsheet's error, such as `#N/A`, starts like a comment but is a missing value.
pub fn is_comment(cells: &[&str]) -> bool {
    cells
        .first()
        .is_some_and(|first| first.starts_with(['#', '%']) && !number::is_missing(first))
}

/// The decimal mark that is implied where one column has both `512` and `1.023`. Decimals that
/// always have three digits would not be dropped from some numbers, so the point groups thousands.
fn implied_by_grouping(rows: &[Vec<&str>]) -> Option<Decimal> {
    let is_small = |cell: &str| {
        cell.parse::<i16>()
            .is_ok_and(|value| (10..1000).contains(&value.unsigned_abs()))
    };
    let groups = |mark: char| {
        (0..rows.first().map_or(0, Vec::len)).any(|column| {
            let cells = || rows.iter().filter_map(|row| row.get(column));
            cells()
                .filter(|cell| number::is_grouped(cell, mark))
                .count()
                >= 2
                && cells().filter(|cell| is_small(cell)).count() >= 2
        })
    };
    [('.', Decimal::Comma), (',', Decimal::Point)]
        .into_iter()
        .find(|(mark, _)| groups(*mark))
        .map(|(_, decimal)| decimal)
}

/// `0,05` and `-0,5` are no pairs of whole numbers, which `1,5` may be.
fn is_one_column_of_decimals(rows: &[&str]) -> bool {
    let is_telling = |row: &&str| {
        row.split_once(',').is_some_and(|(whole, fraction)| {
            whole == "-0"
                || (fraction.len() > 1 && fraction.starts_with('0') && !fraction.contains('.'))
        })
    };
    rows.iter()
        .all(|row| number::parse(row, Decimal::Comma).is_some())
        && rows.iter().any(is_telling)
}

impl Separator {
    /// Whether it cuts the row into several cells, none of which still looks like several.
    fn suits(self, row: &str) -> bool {
        let is_present = match self {
            Self::Byte(byte) => row.as_bytes().contains(&byte),
            Self::CommaSpace => row.contains(", "),
            Self::Spaces => row.trim().contains([' ', '\t']),
        };
        if !is_present {
            return false;
        }
        let is_number = |cell: &&str| number::parse(cell, Decimal::Either).is_some();
        let is_joined = |cell: &&str| {
            let is_text = || !is_number(cell) && number::parse_clock(cell).is_none();
            cell.ends_with([',', ';'])
                || (cell.contains([',', ';'])
                    && is_text()
                    && cell.split([',', ';']).any(|part| is_number(&part)))
        };
        let cells = self.split(row);
        cells.len() > 1
            && cells.iter().any(is_number)
            && (self == COMMA || !cells.iter().any(is_joined))
    }

    fn split(self, line: &str) -> Vec<&str> {
        let mut rest = if self == Self::Spaces {
            line.trim()
        } else {
            line
        };
        let mut cells = Vec::with_capacity(32);
        loop {
            let quoted = quoted_length(rest);
            let Some((end, next)) = self.find(&rest[quoted..]) else {
                cells.push(unquoted(rest));
                return cells;
            };
            cells.push(unquoted(&rest[..quoted + end]));
            rest = &rest[quoted + next..];
        }
    }

    /// Where the next separator starts and ends.
    fn find(self, text: &str) -> Option<(usize, usize)> {
        match self {
            Self::Byte(byte) => text
                .bytes()
                .position(|other| other == byte)
                .map(|at| (at, at + 1)),
            Self::CommaSpace => text.find(", ").map(|at| (at, at + 2)),
            Self::Spaces => {
                let at = text.find([' ', '\t'])?;
                Some((at, text.len() - text[at..].trim_start().len()))
            }
        }
    }
}

/// The length of the quoted text that a cell opens with, in which separators do not count.
fn quoted_length(text: &str) -> usize {
    let mut rest = text.trim_start_matches(' ');
    while let Some((_, after)) = rest
        .strip_prefix('"')
        .and_then(|inner| inner.split_once('"'))
    {
        rest = after;
    }
    let length = text.len() - rest.len();
    if text[..length].ends_with('"') {
        length
    } else {
        0
    }
}

fn unquoted(cell: &str) -> &str {
    // By far the most cells are bare numbers.
    if let [b'-' | b'0'..=b'9', .., b'0'..=b'9'] | [b'0'..=b'9'] = cell.as_bytes() {
        return cell;
    }
    let cell = text::trim(cell);
    let inside = |quote| cell.strip_prefix(quote)?.strip_suffix(quote);
    inside('"')
        .or_else(|| inside('\''))
        .map_or(cell, text::trim)
}
