//! The `.xls` format of Excel 97 to 2003: a stream of records in a compound file.

use std::collections::HashMap;
use std::path::Path;

use super::{Cell, Grid, damaged, is_clock_format};
use crate::formats::ReadOptions;
use crate::formats::allowance::Allowance;
use crate::formats::bytes::{Cursor, Number, read_whole};
use gripwork_signal::base::Result;

const BEGIN: u16 = 0x809;
const END: u16 = 0x0A;
const CONTINUATION: u16 = 0x3C;

pub fn recognises(start: &[u8]) -> bool {
    start.starts_with(b"\xD0\xCF\x11\xE0")
}

/// The type and the content of each record, up to the end of the sheet or of the opening part.
fn records(stream: &[u8]) -> impl Iterator<Item = (u16, Cursor<'_>)> {
    let (mut cursor, mut depth) = (Cursor::little_endian(stream), 0_usize);
    std::iter::from_fn(move || {
        loop {
            let (kind, length) = (cursor.u16()?, cursor.u16()?);
            let content = Cursor::little_endian(cursor.take(length.into())?);
            match kind {
                BEGIN => depth += 1,
                END => depth = depth.checked_sub(1).filter(|depth| *depth > 0)?,
                // Deeper records are those of a chart.
                _ if depth == 1 => return Some((kind, content)),
                _ => {}
            }
        }
    })
}

/// Takes a text of `letters` from `pieces`, the last of which is the next. A text that runs on
/// into another piece states there again whether its letters are wide.
fn take_text(pieces: &mut Vec<Cursor>, mut letters: usize) -> Option<String> {
    let piece = pieces.last_mut()?;
    let mut flags = piece.u8()?;
    let runs = if flags & 8 == 0 { 0 } else { piece.u16()? };
    let pronunciation_bytes = if flags & 4 == 0 { 0 } else { piece.u32()? };
    let mut units = Vec::new();
    loop {
        let number = if flags & 1 == 0 {
            Number::U8
        } else {
            Number::U16
        };
        let bytes = pieces.last_mut()?.take_up_to(letters * number.size());
        units.extend(
            Cursor::little_endian(bytes)
                .numbers(number)
                .map(|unit| unit as u16),
        );
        letters -= bytes.len() / number.size();
        if letters == 0 {
            break;
        }
        pieces.pop();
        flags = pieces.last_mut()?.u8()?;
    }
    let mut skipped = 4 * usize::from(runs) + pronunciation_bytes as usize;
    while let Some(piece) = pieces.last_mut() {
        skipped -= piece.take_up_to(skipped).len();
        if pieces.pop_if(|piece| piece.rest.is_empty()).is_none() {
            break;
        }
    }
    Some(String::from_utf16_lossy(&units))
}

/// A text behind its length of 16 bits.
fn counted_text(pieces: &mut Vec<Cursor>) -> Option<String> {
    let letters = pieces.last_mut()?.u16()?;
    take_text(pieces, letters.into())
}

/// The two lowest bits say whether the number is in hundredths, and whether it is whole.
fn packed_number(bits: u32) -> f64 {
    let number = if bits & 2 == 0 {
        f64::from_bits(u64::from(bits & !3) << 32)
    } else {
        f64::from(bits as i32 >> 2)
    };
    if bits & 1 == 0 {
        number
    } else {
        number / 100.0
    }
}

pub struct Workbook {
    stream: Vec<u8>,
    allowance: Allowance,
    /// The name of each sheet, and where it begins in the stream.
    sheets: Vec<(String, usize)>,
    texts: Vec<String>,
    clock_styles: Vec<bool>,
}

impl Workbook {
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let file = read_whole(path)?;
        let mut allowance = Allowance::for_file(file.len() as u64, &options.progress);
        let unknown = || damaged("it holds no workbook of Excel 97 or later, or has a password");
        let mut compound =
            cfb::CompoundFile::open(std::io::Cursor::new(&file)).map_err(|_| unknown())?;
        let source = compound.open_stream("Workbook").map_err(|_| unknown())?;
        let length = source.len().min(file.len() as u64);
        let stream = allowance.unpack(source, length)?.ok_or_else(unknown)?;
        // For the lists of texts and cells.
        allowance.take(12 * length)?;
        let mut workbook = Self {
            stream: Vec::new(),
            allowance,
            sheets: Vec::new(),
            texts: Vec::new(),
            clock_styles: Vec::new(),
        };
        workbook.read_opening(&stream).ok_or_else(unknown)?;
        Ok(Self { stream, ..workbook })
    }

    fn read_opening(&mut self, stream: &[u8]) -> Option<()> {
        const PASSWORD: u16 = 0x2F;
        const SHEET: u16 = 0x85;
        const STYLE: u16 = 0xE0;
        const TEXTS: u16 = 0xFC;
        const NUMBER_FORMAT: u16 = 0x41E;
        let (mut own_formats, mut records) = (HashMap::new(), records(stream).peekable());
        while let Some((kind, mut content)) = records.next() {
            match kind {
                PASSWORD => return None,
                SHEET => {
                    let (start, _is_hidden, kind, letters) =
                        (content.u32()?, content.u8()?, content.u8()?, content.u8()?);
                    let name = take_text(&mut vec![content], letters.into())?;
                    self.sheets
                        .extend((kind == 0).then_some((name, start as usize)));
                }
                NUMBER_FORMAT => {
                    let id = content.u16()?.into();
                    own_formats.insert(
                        id,
                        is_clock_format(id, Some(&counted_text(&mut vec![content])?)),
                    );
                }
                STYLE => {
                    let (_font, id) = (content.u16()?, content.u16()?.into());
                    self.clock_styles.push(
                        own_formats
                            .get(&id)
                            .copied()
                            .unwrap_or(is_clock_format(id, None)),
                    );
                }
                TEXTS => {
                    content.take(8)?;
                    let mut pieces = vec![content];
                    while let Some((_, more)) = records.next_if(|(kind, _)| *kind == CONTINUATION) {
                        pieces.push(more);
                    }
                    pieces.reverse();
                    self.texts = std::iter::from_fn(|| counted_text(&mut pieces)).collect();
                }
                _ => {}
            }
        }
        Some(())
    }

    /// Adds the row, the column and the value of each cell in a record.
    fn read_cells<'a>(
        &'a self,
        kind: u16,
        mut content: Cursor,
        cells: &mut Vec<(u16, usize, Cell<'a>)>,
    ) -> Option<()> {
        const FORMULA: u16 = 0x06;
        const PACKED_NUMBERS: u16 = 0xBD;
        const SHARED_TEXT: u16 = 0xFD;
        const NUMBER: u16 = 0x203;
        const TEXT: u16 = 0x204;
        const FORMULA_TEXT: u16 = 0x207;
        const PACKED_NUMBER: u16 = 0x27E;
        if kind == FORMULA_TEXT {
            cells.last_mut()?.2 = Cell::Text(counted_text(&mut vec![content])?.into());
            return None;
        }
        let (row, first) = (content.u16()?, usize::from(content.u16()?));
        for column in first.. {
            let is_clock = self.clock_styles.get(usize::from(content.u16()?)) == Some(&true);
            // A formula whose result is no number has NaN in its place.
            let numeric = |number: f64| match number {
                _ if number.is_nan() => Cell::Text("".into()),
                _ if is_clock => Cell::Clock(number),
                _ => Cell::Number(number),
            };
            let cell = match kind {
                NUMBER | FORMULA => numeric(content.number(Number::F64)?),
                PACKED_NUMBER | PACKED_NUMBERS => numeric(packed_number(content.u32()?)),
                SHARED_TEXT => Cell::Text(self.texts.get(content.u32()? as usize)?.into()),
                TEXT => Cell::Text(counted_text(&mut vec![content])?.into()),
                _ => break,
            };
            cells.push((row, column, cell));
            if kind != PACKED_NUMBERS {
                break;
            }
        }
        Some(())
    }
}

impl super::Workbook for Workbook {
    fn sheets(&mut self) -> Vec<(String, u64)> {
        let ends = self
            .sheets
            .iter()
            .skip(1)
            .map(|(_, start)| *start)
            .chain([self.stream.len()]);
        let sized = |((name, start), end): (&(String, usize), usize)| {
            (name.clone(), end.saturating_sub(*start) as u64)
        };
        self.sheets.iter().zip(ends).map(sized).collect()
    }

    fn read_sheet(&mut self, place: usize, grid: &mut Grid) -> Result<()> {
        let mut allowance = self.allowance.clone();
        let mut cells = Vec::new();
        for (kind, content) in records(self.stream.get(self.sheets[place].1..).unwrap_or_default())
        {
            self.read_cells(kind, content, &mut cells);
        }
        cells.sort_by_key(|(row, column, _)| (*row, *column));
        for (row, column, cell) in cells {
            allowance.take(grid.put(row.into(), column, cell)? as u64)?;
        }
        Ok(())
    }
}
