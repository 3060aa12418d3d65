//! The fastest way through a table: a few thousand bytes of bare numbers at a time.
//!
//! Read one after another, each number has to wait for the end of the one before. Here all cell
//! edges are found first, and the cells of up to eight bytes are then converted side by side.
//!
//! Kept for its speed: the 31 MB of `benches/compare.py` take 26 ms of CPU time here, 78 ms row by
//! row, and 106 ms with `fast-float2` 0.2 (AMD EPYC). Its whole LDA job takes about 140 ms.

use multiversion::multiversion;

use super::number::{self, ZEROS, join_digits, non_digits};

/// Small enough that all stages work in the fastest cache.
pub const BATCH_BYTES: usize = 4096;
const BLOCK_BYTES: usize = 64;
const WORD_BYTES: usize = 8;
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;

/// The bytes that give a table its shape.
#[derive(Clone, Copy)]
pub struct Marks {
    pub separator: u8,
    pub decimal: u8,
    pub line_end: u8,
}

pub struct Batch {
    marks: Marks,
    width: usize,
    /// The columns whose cells need not be numbers. Their values are 0.
    text_columns: Vec<usize>,
    /// Where each cell starts, and then where the next one would.
    starts: Vec<u32>,
    lengths: Vec<u32>,
    /// The first eight bytes of each cell.
    words: Vec<u64>,
    values: Vec<f64>,
}

impl Batch {
    pub fn new(marks: Marks, width: usize, text_columns: Vec<usize>) -> Self {
        Self {
            marks,
            width: width.max(1),
            text_columns,
            starts: vec![0; BATCH_BYTES + 1],
            lengths: Vec::new(),
            words: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Reads from the start of `bytes` as far as every line is a full row of numbers and unquoted
    /// words. Gives how many bytes those rows took.
    pub fn read(&mut self, bytes: &[u8], most_rows: usize) -> usize {
        let mut scanned = bytes.len().saturating_sub(WORD_BYTES).min(BATCH_BYTES);
        if !self.text_columns.is_empty() {
            scanned = memchr::memchr(b'"', &bytes[..scanned]).unwrap_or(scanned);
        }
        let cells = find_cells(&bytes[..scanned], self.marks, &mut self.starts);
        let rows = self.measure_rows(bytes, (cells / self.width).min(most_rows));
        let cells = rows * self.width;

        let word_at = |&start: &u32| bytes[start as usize..].first_chunk().copied();
        let words = self.starts[..cells].iter().map(word_at);
        self.words.clear();
        (self.words).extend(words.map(|word| word.map_or(0, u64::from_le_bytes)));
        self.values.resize(cells, 0.0);
        let convert = match memchr::memchr(self.marks.decimal, &bytes[..scanned]) {
            Some(_) => convert_short::<true>,
            None => convert_short::<false>,
        };
        let mut is_complete = convert(
            &self.words,
            &self.lengths,
            self.marks.decimal,
            &mut self.values,
        );
        if !self.text_columns.is_empty() {
            for row in self.values.chunks_exact_mut(self.width) {
                self.text_columns
                    .iter()
                    .for_each(|&column| row[column] = 0.0);
            }
            // Not `any`, whose early exit keeps the compiler from testing many values at once.
            is_complete = !self
                .values
                .iter()
                .fold(false, |any, value| any | value.is_nan());
        }
        if !is_complete {
            let cells = self.convert_others(bytes) / self.width * self.width;
            self.values.truncate(cells);
        }
        self.starts[self.values.len()] as usize
    }

    /// Of the rows that were last read, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Where each of those rows has its cell of `column`.
    pub fn spans(&self, column: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        let cells = (column..self.values.len()).step_by(self.width);
        cells.map(|cell| {
            self.starts[cell] as usize..(self.starts[cell] + self.lengths[cell]) as usize
        })
    }

    /// Notes the length of each cell, and gives how many of `rows` have the right number of cells.
    fn measure_rows(&mut self, bytes: &[u8], rows: usize) -> usize {
        let starts = &self.starts[..=rows * self.width];
        let between = starts.iter().zip(&starts[1..]);
        self.lengths.clear();
        (self.lengths).extend(between.map(|(start, next)| next - start - 1));
        let mut whole_rows = 0;
        while whole_rows < rows {
            let last_cell = (whole_rows + 1) * self.width - 1;
            let end = starts[last_cell + 1] as usize - 1;
            if bytes[end] != self.marks.line_end {
                break;
            }
            let length = &mut self.lengths[last_cell];
            *length -= u32::from(*length > 0 && bytes[end - 1] == b'\r');
            whole_rows += 1;
        }
        // Two short lines can look like one row, and then there are more lines than rows.
        let bytes = &bytes[..starts[whole_rows * self.width] as usize];
        let line_ends = memchr::memchr_iter(self.marks.line_end, bytes);
        if line_ends.clone().count() == whole_rows {
            return whole_rows;
        }
        let row_ends = starts.iter().step_by(self.width).skip(1);
        (line_ends.zip(row_ends))
            .take_while(|&(line_end, &next_row)| line_end + 1 == next_row as usize)
            .count()
    }

    /// Fills in what [`convert_short`] left. Gives the first cell that is no number, or their count.
    fn convert_others(&mut self, bytes: &[u8]) -> usize {
        let cells = self.starts.iter().zip(&self.lengths);
        for (index, (value, (&start, &length))) in self.values.iter_mut().zip(cells).enumerate() {
            if !value.is_nan() {
                continue;
            }
            let (mut start, end) = (start as usize, (start + length) as usize);
            while start < end && bytes[start] == b' ' {
                start += 1;
            }
            match number::parse_prefix(&bytes[start..], self.marks.decimal) {
                Some((number, length)) if start + length == end => *value = number,
                _ => return index,
            }
        }
        self.values.len()
    }
}

/// Fills `starts` from its second place on. Gives how many cells end in `bytes`.
#[multiversion(targets("x86_64+avx512bw+bmi1+popcnt", "x86_64+avx2+bmi1+popcnt"))]
fn find_cells(bytes: &[u8], marks: Marks, starts: &mut [u32]) -> usize {
    let mut cells = 0;
    let blocks = bytes.as_chunks::<BLOCK_BYTES>().0;
    for (block, after_first) in blocks.iter().zip((1..).step_by(BLOCK_BYTES)) {
        let mut edges = edges_in(block, marks);
        let count = edges.count_ones() as usize;
        for start in &mut starts[cells + 1..][..count] {
            *start = after_first + edges.trailing_zeros();
            edges &= edges.wrapping_sub(1);
        }
        cells += count;
    }
    cells
}

/// A bit for each byte of `block`, set where it ends a cell.
#[inline(always)]
fn edges_in(block: &[u8; BLOCK_BYTES], marks: Marks) -> u64 {
    /// Multiplying by this brings the lowest bits of eight bytes together in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut is_edge = [0; BLOCK_BYTES];
    for (flag, byte) in is_edge.iter_mut().zip(block) {
        *flag = u8::from((*byte == marks.separator) | (*byte == marks.line_end));
    }
    let mut edges = 0;
    for (index, eight) in is_edge.as_chunks::<8>().0.iter().enumerate() {
        edges |= u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56 << (8 * index);
    }
    edges
}

/// Leaves NaN for each cell that is not a short number. True if there was none.
#[multiversion(targets("x86_64+avx512bw+avx512dq", "x86_64+avx2"))]
fn convert_short<const MAY_HAVE_MARK: bool>(
    words: &[u64],
    lengths: &[u32],
    mark: u8,
    values: &mut [f64],
) -> bool {
    let mut is_complete = true;
    for ((value, &word), &length) in values.iter_mut().zip(words).zip(lengths) {
        *value = short_number::<MAY_HAVE_MARK>(word, u64::from(length), mark);
        is_complete &= !value.is_nan();
    }
    is_complete
}

/// What [`number::parse_prefix`] makes of the first `length` bytes of `word`, if they are digits
/// with at most a minus and a decimal mark, and otherwise NaN. It has no branch, so it vectorises.
#[inline(always)]
fn short_number<const MAY_HAVE_MARK: bool>(word: u64, length: u64, mark: u8) -> f64 {
    let is_negative = word & 0xFF == u64::from(b'-');
    let unsigned = (word ^ ZEROS) & if is_negative { !0xFF } else { !0 };
    // The last character goes to the highest byte, and zeros lead.
    let cell = unsigned << (length.wrapping_mul(8).wrapping_neg() & 63);

    let others = non_digits(cell);
    let mark_flag = if MAY_HAVE_MARK {
        others & others.wrapping_neg()
    } else {
        0
    };
    let before = (mark_flag >> 7).wrapping_sub(1);
    let mark_byte = (mark_flag << 1).wrapping_sub(mark_flag >> 7);
    let has_mark = mark_flag != 0;
    let digits = match has_mark {
        true => (cell & before) << 8 | (cell & !before & !mark_byte),
        false => cell,
    };
    let factor = |places: u64, power: f64| if mark_flag & places == 0 { 1.0 } else { power };
    let divisor = factor(0x0080_0080_0080_0080, 1e1)
        * factor(0x0000_8080_0000_8080, 1e2)
        * factor(0x0000_0000_8080_8080, 1e4);
    let size = f64::from(join_digits(digits) as i32) / divisor;

    let is_number = (length <= WORD_BYTES as u64)
        & (length > u64::from(is_negative) + u64::from(has_mark))
        & (others == mark_flag)
        & ((cell ^ (EACH_BYTE * u64::from(mark ^ b'0'))) & mark_byte == 0);
    let signed = f64::from_bits(size.to_bits() | u64::from(is_negative) << 63);
    if is_number { signed } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use gripwork_testing::seeded;

    const MARKS: Marks = Marks {
        separator: b';',
        decimal: b'.',
        line_end: b'\n',
    };

    fn read(text: &str, width: usize) -> (Vec<f64>, usize) {
        let padded = format!("{text}{}", "x".repeat(2 * BLOCK_BYTES));
        let mut batch = Batch::new(MARKS, width, Vec::new());
        let length = batch.read(padded.as_bytes(), usize::MAX);
        (batch.values().to_vec(), length)
    }

    #[test]
    fn a_column_of_words_is_passed_over_until_one_is_quoted() {
        let text = format!(
            "1;rest\r\n{}3;\"a\"\n{}",
            "2;\n".repeat(40),
            "4;b\n".repeat(40)
        );
        let mut batch = Batch::new(MARKS, 2, vec![1]);
        let length = batch.read(text.as_bytes(), usize::MAX);
        assert_eq!(batch.values()[..4], [1.0, 0.0, 2.0, 0.0]);
        assert_eq!(Vec::from_iter(batch.spans(1).take(2)), [2..6, 10..10]);
        assert!(!text[..length].contains('3'));
    }

    #[test]
    fn two_short_lines_are_not_taken_for_a_row() {
        assert_eq!(read("1;2\r\n3\n4\n5;6\n", 2), (vec![1.0, 2.0], 5));
    }

    #[test]
    fn a_batch_of_nothing_but_separators_gives_no_row() {
        assert_eq!(read(&";\n".repeat(BATCH_BYTES), 2), (Vec::new(), 0));
    }

    proptest! {
        #![proptest_config(seeded(2000))]
        #[test]
        fn a_cell_reads_as_the_standard_library_reads_it(
            cell in "-?[0-9]{0,6}\\.?[0-9]{0,5}|[-+.,/:e0-9é]{0,4}"
        ) {
            let bits = |values: &[f64]| values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
            let expected = match cell.parse::<f64>() {
                Ok(value) => vec![1.0, 2.0, value, -3.0],
                Err(_) => vec![1.0, 2.0],
            };
            let (values, _) = read(&format!("1;2\n{cell}; -3\r\n"), 2);
            prop_assert_eq!(bits(&values), bits(&expected));
        }

        #[test]
        fn it_stops_at_the_first_row_of_another_width(widths in prop::collection::vec(
            prop_oneof![8 => Just(3), 1 => 1..7usize], 0..40
        )) {
            let text: String = widths.iter().map(|&width| vec!["7"; width].join(";") + "\n").collect();
            let rows = widths.iter().take_while(|&&width| width == 3).count();
            prop_assert_eq!(read(&text, 3), (vec![7.0; 3 * rows], 6 * rows));
        }
    }
}
