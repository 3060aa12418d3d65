//! Version 5 MAT files, as `-v6` and `-v7` save them: tagged elements, which may be compressed.

use std::io::Read;
use std::rc::Rc;

use super::{letter, text_bytes};
use crate::formats::allowance::Allowance;
use crate::formats::bytes::{Cursor, Number, padded_text};
use crate::formats::variables::{
    Array, Content, MAX_DEPTH, Variables, column_major, element_path, rows_of_letters, too_deep,
};
use gripwork_signal::base::{Error, Result};

const HEADER_BYTES: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;
const MAX_NAME_BYTES: usize = 64;
const MAX_SIDES: usize = 32;

pub fn recognises(start: &[u8]) -> bool {
    start.starts_with(b"MATLAB 5.0")
        || matches!(start.get(124..128), Some(b"\x00\x01IM" | b"\x01\x00MI"))
}

pub fn parse(file: Rc<Vec<u8>>, allowance: &mut Allowance) -> Result<Variables> {
    let mut cursor = Cursor {
        rest: file.get(HEADER_BYTES..).unwrap_or_default(),
        is_big_endian: file.get(126..HEADER_BYTES) == Some(b"MI"),
    };
    let mut parser = Parser {
        variables: Variables::default(),
        allowance,
    };
    while !cursor.rest.is_empty() {
        let added = match element(&mut cursor) {
            Ok((COMPRESSED, packed)) => parser.add_packed(packed),
            Ok((MATRIX, content)) => parser.add(&file, content, None, 0),
            Ok(_) => Ok(()),
            Err(stop) => {
                cursor.rest = &[];
                Err(stop)
            }
        };
        match added {
            Ok(()) => {}
            Err(Stop::Damaged) => parser.variables.is_damaged = true,
            Err(Stop::Refused(error)) => return Err(error),
        }
    }
    Ok(parser.variables)
}

/// Damage costs one variable, and a refusal the whole file.
enum Stop {
    Damaged,
    Refused(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

/// A type code and its bytes. Up to four bytes may share their tag's eight.
fn element<'a>(cursor: &mut Cursor<'a>) -> Result<(u32, Cursor<'a>), Stop> {
    let tag = cursor.u32().ok_or(Stop::Damaged)?;
    let bytes = match (tag >> 16) as usize {
        0 => cursor.u32().and_then(|length| cursor.take(length as usize)),
        length => cursor.take(4).and_then(|bytes| bytes.get(..length)),
    };
    let bytes = bytes.ok_or(Stop::Damaged)?;
    if tag >> 16 == 0 && tag != COMPRESSED {
        cursor.take_up_to(bytes.len().wrapping_neg() % 8);
    }
    Ok((tag & 0xFFFF, cursor.over(bytes)))
}

fn number_of(code: u32) -> Result<Number, Stop> {
    Ok(match code {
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
        _ => return Err(Stop::Damaged),
    })
}

fn name_in(bytes: &[u8]) -> String {
    padded_text(&bytes[..bytes.len().min(MAX_NAME_BYTES)])
}

struct Parser<'a> {
    variables: Variables,
    allowance: &'a mut Allowance,
}

impl Parser<'_> {
    /// The first eight bytes tell how large the rest is, before any memory is taken for it.
    fn add_packed(&mut self, packed: Cursor) -> Result<(), Stop> {
        let mut source = flate2::bufread::ZlibDecoder::new(packed.rest);
        let mut tag = [0; 8];
        source.read_exact(&mut tag).map_err(|_| Stop::Damaged)?;
        let length = packed.over(&tag[4..]).u32().ok_or(Stop::Damaged)?;
        let bytes = self.allowance.unpack(&mut source, length.into())?;
        // The checksum is compared when the end is reached, which may be after some padding.
        let mut is_ended = || {
            source
                .by_ref()
                .take(8)
                .read_to_end(&mut Vec::new())
                .is_ok_and(|padding| padding < 8)
        };
        let bytes = Rc::new(bytes.filter(|_| is_ended()).ok_or(Stop::Damaged)?);
        self.add(&bytes, packed.over(&bytes), None, 0)
    }

    /// `content` lies in `bytes`. What is inside a structure or a cell has no name, and is given its `path`.
    fn add(
        &mut self,
        bytes: &Rc<Vec<u8>>,
        mut content: Cursor,
        path: Option<&str>,
        depth: usize,
    ) -> Result<(), Stop> {
        const CELL: u32 = 1;
        const STRUCTURE: u32 = 2;
        const LETTERS: u32 = 4;
        const NUMBERS: std::ops::RangeInclusive<u32> = 6..=15;
        const OPAQUE: u32 = 17;
        const COMPLEX: u32 = 0x800;
        if content.rest.is_empty() {
            return Ok(());
        } else if depth > MAX_DEPTH {
            return Err(too_deep().into());
        }
        let flags = element(&mut content)?.1.u32().ok_or(Stop::Damaged)?;
        let class = flags & 0xFF;
        let counts: Vec<usize> = match class {
            OPAQUE => Vec::new(),
            _ => element(&mut content)?
                .1
                .numbers(Number::I32)
                .take(MAX_SIDES)
                .map(|count| count as usize)
                .collect(),
        };
        let own_name = name_in(element(&mut content)?.1.rest);
        let path = path.unwrap_or(&own_name);
        let found = match class {
            // MATLAB keeps the data of its objects in a variable with no name.
            _ if path.is_empty() || counts.contains(&0) => return Ok(()),
            CELL | STRUCTURE => {
                let fields = match class {
                    CELL => Vec::new(),
                    _ => {
                        let width = element(&mut content)?.1.u32().ok_or(Stop::Damaged)?.max(1);
                        let names = element(&mut content)?.1.rest.chunks(width as usize);
                        self.allowance.take(text_bytes(names.len(), names.len()))?;
                        names.map(name_in).collect()
                    }
                };
                let count = counts
                    .iter()
                    .fold(1, |count: usize, side| count.saturating_mul(*side));
                for index in 0.. {
                    if content.rest.is_empty() {
                        break;
                    }
                    let inner = match fields.len() {
                        0 => format!("{path}{{{}}}", index + 1),
                        each => format!(
                            "{}.{}",
                            element_path(path, index / each, count),
                            fields[index % each]
                        ),
                    };
                    let (_, member) = element(&mut content)?;
                    self.add(bytes, member, Some(&inner), depth + 1)?;
                }
                return Ok(());
            }
            LETTERS => {
                let ((code, data), rows) =
                    (element(&mut content)?, counts.first().copied().unwrap_or(1));
                self.allowance.take(text_bytes(data.rest.len(), rows))?;
                let letters: Vec<char> = match code {
                    UTF8 => String::from_utf8_lossy(data.rest).chars().collect(),
                    _ => data.numbers(number_of(code)?).map(letter).collect(),
                };
                Content::Texts(rows_of_letters(&letters, rows))
            }
            _ if NUMBERS.contains(&class) && flags & COMPLEX == 0 => {
                let (code, data) = element(&mut content)?;
                let number = number_of(code)?;
                let shape = column_major(counts, number.size())
                    .filter(|(_, size)| *size == data.rest.len());
                Content::Numbers(Array {
                    sides: shape.ok_or(Stop::Damaged)?.0,
                    number,
                    is_big_endian: data.is_big_endian,
                    bytes: Rc::clone(bytes),
                    offset: data.rest.as_ptr().addr() - bytes.as_ptr().addr(),
                })
            }
            _ => Content::Unreadable,
        };
        Ok(self.variables.add(path, found, self.allowance)?)
    }
}
