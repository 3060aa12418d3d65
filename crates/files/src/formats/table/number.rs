//! Numbers as programs and spreadsheets of any country write them.

use crate::formats::text;

/// The decimal mark of a table. The other mark may group thousands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
    /// The table shows both marks or neither, so each is taken as a decimal mark.
    #[default]
    Either,
}

impl Decimal {
    /// Judges by the cells that can be read in one way only. Gives nothing if there is none.
    pub fn shown_by<'a>(cells: impl IntoIterator<Item = &'a str>) -> Option<Self> {
        let (mut has_point, mut has_comma) = (false, false);
        for cell in cells {
            let Some(at) = cell.rfind(['.', ',']) else {
                continue;
            };
            let mark = char::from(cell.as_bytes()[at]);
            let is_point = match is_grouped(cell, mark) {
                // A mark that comes twice groups thousands, so the other one is for decimals.
                true if cell[..at].contains(mark) => mark == ',',
                false if parse(cell, Self::Either).is_some() => mark == '.',
                _ => continue,
            };
            has_point |= is_point;
            has_comma |= !is_point;
        }
        match (has_point, has_comma) {
            (true, true) => Some(Self::Either),
            (true, false) => Some(Self::Point),
            (false, true) => Some(Self::Comma),
            (false, false) => None,
        }
    }

    pub fn mark(self) -> u8 {
        if self == Self::Comma { b',' } else { b'.' }
    }
}

/// Whether `text` could be a whole number with `mark` between its thousands, as `-1,234` could.
pub fn is_grouped(text: &str, mark: char) -> bool {
    if text.len() < "1,000".len() {
        return false;
    }
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let Some((first, rest)) = text.trim_start_matches(['-', '+']).split_once(mark) else {
        return false;
    };
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && is_digits(first)
        && rest
            .split(mark)
            .all(|group| group.len() == 3 && is_digits(group))
}

/// Whether a cell stands for a value that is not there.
pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 14] = [
        "", "nan", "na", "n/a", "#n/a", "null", "none", "inf", "infinity", "?", "#num!", "#div/0!",
        "#value!", "#ref!",
    ];
    if cell.as_bytes().last().is_some_and(u8::is_ascii_digit) {
        return false;
    }
    let word = cell.trim_start_matches(['-', '+']);
    WORDS
        .iter()
        .any(|missing| word.eq_ignore_ascii_case(missing))
}

/// A number that someone has typed, with either decimal mark.
pub fn number_in(text: &str) -> Option<f64> {
    parse(text, Decimal::Either)
}

/// A whole cell as a finite number.
pub fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let whole = |text: &str, mark| match parse_prefix(text.as_bytes(), mark) {
        Some((value, length)) if length == text.len() && value.is_finite() => Some(value),
        _ => None,
    };
    if let Some(value) = whole(cell, decimal.mark()) {
        return Some(value);
    }
    let cell = text::trim(cell).replace('\u{2212}', "-");
    let cell = cell
        .replace(['\u{a0}', '\u{202f}'], " ")
        .replace('\u{2019}', "'");
    let grouping: &[char] = match decimal {
        Decimal::Point => &[',', ' ', '\''],
        Decimal::Comma => &['.', ' ', '\''],
        Decimal::Either => &[' ', '\''],
    };
    if let Some(&mark) = grouping.iter().find(|&&mark| is_grouped(&cell, mark)) {
        return whole(&cell.replace(mark, ""), b'.');
    }
    let Some(at) = cell.rfind(['.', ',']) else {
        return whole(&cell, b'.');
    };
    let (integer, fraction) = cell.split_at(at);
    let mark = fraction.as_bytes()[0];
    let grouping = ['.', ',', ' ', '\''].into_iter();
    match grouping
        .filter(|&other| other != char::from(mark))
        .find(|&other| is_grouped(integer, other))
    {
        Some(other) => whole(&(integer.replace(other, "") + fraction), mark),
        None => whole(&cell, mark),
    }
}

/// The number at the start of `bytes`, and its length. This is the inner loop of reading a table.
///
/// The result is exact up to 15 digits and 22 decimals, and beyond that far finer than the `f32`
/// that samples are kept in. `fast-float2` 0.2 takes no decimal comma, and was slower on rows of
/// whole numbers (299 against 411 MB/s) and of four decimals (527 against 647 MB/s).
#[inline(always)]
pub fn parse_prefix(bytes: &[u8], mark: u8) -> Option<(f64, usize)> {
    const MAX_DIGITS: usize = 19;

    let (is_negative, start) = sign(bytes, 0);
    let (mut digits, mut at) = accumulate(bytes, start, 0);
    let mut count = at - start;
    let mut exponent = 0;
    if bytes.get(at) == Some(&mark) {
        let fraction = at + 1;
        (digits, at) = accumulate(bytes, fraction, digits);
        count += at - fraction;
        exponent = -((at - fraction) as i32);
    }
    if count == 0 {
        return None;
    }
    if matches!(bytes.get(at), Some(b'e' | b'E')) {
        let (is_negative, start) = sign(bytes, at + 1);
        let (stated, end) = accumulate(bytes, start, 0);
        if !(1..=4).contains(&(end - start)) {
            return None;
        }
        exponent += if is_negative {
            -(stated as i32)
        } else {
            stated as i32
        };
        at = end;
    }
    let size = match POWERS_OF_TEN.get(exponent.unsigned_abs() as usize) {
        Some(power) if count <= MAX_DIGITS && exponent < 0 => digits as f64 / power,
        Some(power) if count <= MAX_DIGITS => digits as f64 * power,
        _ => parse_long(&bytes[start..at])?,
    };
    // Without a branch, as the sign of a signal is unpredictable.
    Some((
        f64::from_bits(size.to_bits() | u64::from(is_negative) << 63),
        at,
    ))
}

/// Eight times the character `0`.
pub(super) const ZEROS: u64 = 0x3030_3030_3030_3030;

/// Of eight bytes from which [`ZEROS`] was taken, sets the top bit of each that is no digit. A
/// digit is marked too if it follows a byte beyond ASCII.
#[inline(always)]
pub(super) fn non_digits(digits: u64) -> u64 {
    (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080
}

/// Joins eight digits, the first in the lowest byte, into pairs, fours and the whole.
#[inline(always)]
pub(super) fn join_digits(ones: u64) -> u64 {
    let pairs = ones.wrapping_mul(10).wrapping_add(ones >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = pairs.wrapping_mul(100).wrapping_add(pairs >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xFFFF_FFFF
}

/// Exact up to 1e22. The others serve the 19 digits that NumPy writes of a signal in volts.
const POWERS_OF_TEN: [f64; 40] = {
    let (mut powers, mut exponent) = ([1.0; 40], 1);
    while exponent < powers.len() {
        powers[exponent] = 10.0 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

#[inline(always)]
fn sign(bytes: &[u8], at: usize) -> (bool, usize) {
    let first = bytes.get(at).copied().unwrap_or(0);
    (
        first == b'-',
        at + usize::from((first == b'-') | (first == b'+')),
    )
}

/// Appends the digits from `at` on to `value`, and gives where they end.
///
/// Up to eight are taken at once, because a branch for each digit is mispredicted in every number.
#[inline(always)]
fn accumulate(bytes: &[u8], mut at: usize, mut value: u64) -> (u64, usize) {
    const SCALES: [u64; 9] = [
        1,
        10,
        100,
        1_000,
        10_000,
        100_000,
        1_000_000,
        10_000_000,
        100_000_000,
    ];
    while let Some(eight) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
        let digits = u64::from_le_bytes(*eight) ^ ZEROS;
        let count = non_digits(digits).trailing_zeros() / 8;
        value = value
            .wrapping_mul(SCALES[count as usize])
            .wrapping_add(join_digits(digits.unbounded_shl(64 - 8 * count)));
        at += count as usize;
        if count < 8 {
            return (value, at);
        }
    }
    while let Some(digit @ b'0'..=b'9') = bytes.get(at) {
        value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        at += 1;
    }
    (value, at)
}

#[cold]
fn parse_long(bytes: &[u8]) -> Option<f64> {
    let text = std::str::from_utf8(bytes).ok()?;
    text.parse()
        .or_else(|_| text.replace(',', ".").parse())
        .ok()
}

/// Seconds in a time of day such as `12:00:53.329`, with or without a date before it.
pub fn parse_clock(cell: &str) -> Option<f64> {
    let (before, after) = cell.split_once(':')?;
    let first = before.rsplit([' ', 'T']).next()?;
    let after = after.split(['Z', '+', '-', ' ']).next()?;
    let mut parts = std::iter::once(first).chain(after.split(':'));
    parts.try_fold(0.0, |seconds, part| {
        Some(seconds * 60.0 + parse(part, Decimal::Either)?)
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use gripwork_testing::seeded;

    #[test]
    fn the_decimal_mark_decides_what_groups_thousands() {
        assert_eq!(parse("1,234", Decimal::Point), Some(1234.0));
        assert_eq!(parse("1,234", Decimal::Comma), Some(1.234));
        assert_eq!(parse("-1.234,5", Decimal::Either), Some(-1234.5));
        assert_eq!(parse("\u{2212}1\u{a0}234,5", Decimal::Comma), Some(-1234.5));
        assert_eq!(Decimal::shown_by(["1.234", "0,5"]), Some(Decimal::Comma));
        for text in ["1,2,3", "1e", "-", "1e999", "12:30", "1 2"] {
            assert_eq!(parse(text, Decimal::Either), None, "{text}");
        }
    }

    #[test]
    fn clock_times_count_seconds() {
        assert_eq!(parse_clock("2024-01-24T01:00:02,5+01:00"), Some(3602.5));
        assert_eq!(parse_clock("note: none"), None);
    }

    proptest! {
        #![proptest_config(seeded(500))]
        #[test]
        fn what_follows_a_number_does_not_change_it(cell in "[-+]?[0-9]{0,9}([.e][0-9]{1,2})?") {
            let expected = cell.parse::<f64>().ok().map(|value| (value as f32, cell.len()));
            let row = format!("{cell},-12,345,6");
            let read = parse_prefix(row.as_bytes(), b'.');

            prop_assert_eq!(read.map(|(value, length)| (value as f32, length)), expected);
        }

        #[test]
        fn agrees_with_the_standard_library(value in proptest::num::f32::NORMAL) {
            for text in [format!("{value}"), format!("{value:e}"), format!("{:.18E}", f64::from(value))] {
                prop_assert_eq!(parse(&text, Decimal::Point).map(|read| read as f32), Some(value));
            }
        }
    }
}
