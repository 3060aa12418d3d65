//! The variables of a version 5 MAT file, with structures and cells flattened.

use std::io::Read;

use crate::formats::bytes::{Cursor, Number, padded_text};
use gripwork_signal::base::{Progress, Result};

const HEADER_BYTES: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;
/// The format's own limit for one variable.
const MAX_VARIABLE_BYTES: u64 = 2 << 30;
const MAX_DEPTH: usize = 4;

/// A matrix of numbers. It is kept as stored, a column after another, and converted when wanted.
pub struct Matrix {
    /// Of the variable or, in a structure, of the field.
    pub name: String,
    pub rows: usize,
    pub columns: usize,
    number: Number,
    is_big_endian: bool,
    bytes: Vec<u8>,
}

impl Matrix {
    /// The longer side, which is taken for time.
    pub fn length(&self) -> usize {
        self.rows.max(self.columns)
    }

    pub fn width(&self) -> usize {
        self.rows.min(self.columns)
    }

    /// One column of a tall matrix, or one row of a wide one.
    pub fn series(&self, index: usize) -> impl Iterator<Item = f64> {
        let (first, stride) = if self.rows >= self.columns {
            (index * self.rows, 1)
        } else {
            (index, self.rows)
        };
        (0..self.length()).map(move |at| {
            let rest = self
                .bytes
                .get((first + at * stride) * self.number.size()..)
                .unwrap_or_default();
            Cursor {
                rest,
                is_big_endian: self.is_big_endian,
            }
            .number(self.number)
            .unwrap_or(f64::NAN)
        })
    }
}

#[derive(Default)]
pub struct Variables {
    pub matrices: Vec<Matrix>,
    /// The rows of each matrix of letters, and the texts of each cell array, under its name.
    pub texts: Vec<(String, Vec<String>)>,
    pub has_higher_dimensions: bool,
    pub is_damaged: bool,
}

/// A type code and its bytes. Up to four bytes may share their tag's eight.
fn element<'a>(cursor: &mut Cursor<'a>) -> Option<(u32, Cursor<'a>)> {
    let tag = cursor.u32()?;
    let bytes = match (tag >> 16) as usize {
        0 => {
            let length = cursor.u32()? as usize;
            let bytes = cursor.take(length)?;
            cursor.take_up_to(if tag == COMPRESSED {
                0
            } else {
                length.wrapping_neg() % 8
            });
            bytes
        }
        length => cursor.take(4)?.get(..length)?,
    };
    Some((tag & 0xFFFF, cursor.over(bytes)))
}

fn number_of(code: u32) -> Option<Number> {
    Some(match code {
        1 => Number::I8,
        2 | UTF8 => Number::U8,
        3 => Number::I16,
        4 | 17 => Number::U16,
        5 => Number::I32,
        6 | 18 => Number::U32,
        7 => Number::F32,
        9 => Number::F64,
        12 => Number::I64,
        13 => Number::U64,
        _ => return None,
    })
}

impl Variables {
    pub fn parse(file: &[u8], progress: &Progress) -> Result<Self> {
        let mut variables = Self::default();
        let is_big_endian = file.get(126..HEADER_BYTES) == Some(b"MI");
        let mut cursor = Cursor {
            rest: file.get(HEADER_BYTES..).unwrap_or_default(),
            is_big_endian,
        };
        while !cursor.rest.is_empty() && !variables.is_damaged {
            let added = match element(&mut cursor) {
                Some((COMPRESSED, packed)) => inflate(packed.rest, progress)?
                    .and_then(|bytes| variables.add_next(&mut cursor.over(&bytes), "", 0)),
                Some((MATRIX, content)) => variables.add(content, "", 0),
                other => other.map(drop),
            };
            variables.is_damaged = added.is_none();
        }
        Ok(variables)
    }

    fn add_next(&mut self, cursor: &mut Cursor, name: &str, depth: usize) -> Option<()> {
        let (_, content) = element(cursor)?;
        if content.rest.is_empty() || depth > MAX_DEPTH {
            Some(())
        } else {
            self.add(content, name, depth)
        }
    }

    /// What is inside a structure or a cell has no name of its own, and takes `outer_name`.
    fn add(&mut self, mut content: Cursor, outer_name: &str, depth: usize) -> Option<()> {
        const CELL: u32 = 1;
        const STRUCTURE: u32 = 2;
        const LETTERS: u32 = 4;
        const NUMBERS: std::ops::RangeInclusive<u32> = 6..=15;
        let class = element(&mut content)?.1.u32()? & 0xFF;
        if ![CELL, STRUCTURE, LETTERS].contains(&class) && !NUMBERS.contains(&class) {
            return Some(());
        }
        let sides: Vec<usize> = element(&mut content)?
            .1
            .numbers(Number::I32)
            .map(|side| side as usize)
            .collect();
        let own_name = padded_text(element(&mut content)?.1.rest);
        let name = if depth > 0 { outer_name } else { &own_name };
        match class {
            CELL => {
                while !content.rest.is_empty() {
                    self.add_next(&mut content, name, depth + 1)?;
                }
            }
            STRUCTURE => {
                let width = (element(&mut content)?.1.u32()? as usize).max(1);
                for field in element(&mut content)?.1.rest.chunks(width).cycle() {
                    if content.rest.is_empty() {
                        break;
                    }
                    self.add_next(&mut content, &padded_text(field), depth + 1)?;
                }
            }
            LETTERS => self.add_texts(name, *sides.first()?, element(&mut content)?)?,
            // MATLAB keeps the data of its objects in a variable with no name.
            _ if name.is_empty() => {}
            _ => self.add_matrix(name, &sides, element(&mut content)?)?,
        }
        Some(())
    }

    fn add_matrix(
        &mut self,
        name: &str,
        sides: &[usize],
        (code, data): (u32, Cursor),
    ) -> Option<()> {
        let number = number_of(code)?;
        let stated_bytes = sides
            .iter()
            .try_fold(number.size(), |size, side| size.checked_mul(*side))?;
        let long_sides: Vec<usize> = sides.iter().copied().filter(|side| *side != 1).collect();
        if stated_bytes != data.rest.len() {
            return None;
        } else if long_sides.len() > 2 {
            self.has_higher_dimensions = true;
        } else if stated_bytes > 0 {
            let [rows, columns] = [0, 1].map(|side| long_sides.get(side).copied().unwrap_or(1));
            self.matrices.push(Matrix {
                name: name.to_owned(),
                rows,
                columns,
                number,
                is_big_endian: data.is_big_endian,
                bytes: data.rest.to_vec(),
            });
        }
        Some(())
    }

    fn add_texts(&mut self, name: &str, rows: usize, (code, data): (u32, Cursor)) -> Option<()> {
        let letters: Vec<char> = match code {
            UTF8 => String::from_utf8_lossy(data.rest).chars().collect(),
            _ => data
                .numbers(number_of(code)?)
                .map(|code| char::from_u32(code as u32).unwrap_or('?'))
                .collect(),
        };
        let row = |first| {
            letters
                .iter()
                .skip(first)
                .step_by(rows)
                .collect::<String>()
                .trim_matches([' ', '\0'])
                .to_owned()
        };
        let texts = (0..rows.min(letters.len())).map(row);
        match self
            .texts
            .iter_mut()
            .rev()
            .take(64)
            .find(|(known, _)| known == name)
        {
            Some((_, earlier)) => earlier.extend(texts),
            None => self.texts.push((name.to_owned(), texts.collect())),
        }
        Some(())
    }
}

/// Takes memory only as data arrives, and gives nothing if the data is damaged.
fn inflate(packed: &[u8], progress: &Progress) -> Result<Option<Vec<u8>>> {
    const PIECE_BYTES: u64 = 8 << 20;
    let mut source = flate2::read::ZlibDecoder::new(packed).take(MAX_VARIABLE_BYTES);
    let mut bytes = Vec::new();
    loop {
        progress.check()?;
        match source.by_ref().take(PIECE_BYTES).read_to_end(&mut bytes) {
            Ok(0) => return Ok(Some(bytes)),
            Ok(_) => {}
            Err(_) => return Ok(None),
        }
    }
}
