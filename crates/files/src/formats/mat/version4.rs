//! Version 4 MAT files: matrices one after another, each behind five numbers and its name.

use std::rc::Rc;

use super::{letter, text_bytes};
use crate::formats::allowance::Allowance;
use crate::formats::bytes::{Cursor, Number, padded_text};
use crate::formats::variables::{Array, Content, Variables, column_major, rows_of_letters};
use gripwork_signal::base::Result;

const TEXT: u32 = 1;
const SPARSE: u32 = 2;

struct Header {
    name: String,
    number: Number,
    kind: u32,
    counts: [usize; 2],
    is_complex: bool,
}

impl Header {
    /// The digits of the first number are the byte order, 0, the type of a value, and the kind of matrix.
    fn read(cursor: &mut Cursor) -> Option<Self> {
        use Number::{F32, F64, I16, I32, U8, U16};
        cursor.is_big_endian =
            cursor.rest.get(..3)? == [0, 0, 3] || cursor.rest.get(..3)? == [0, 0, 4];
        let code = cursor
            .u32()?
            .checked_sub(if cursor.is_big_endian { 1000 } else { 0 })?;
        let counts = [cursor.u32()? as usize, cursor.u32()? as usize];
        let is_complex = cursor.u32().filter(|flag| *flag < 2)? == 1;
        let name_bytes = cursor.u32().filter(|length| (2..=64).contains(length))?;
        let name = cursor.take(name_bytes as usize)?.strip_suffix(b"\0")?;
        (name[0].is_ascii_alphabetic() && code % 10 <= SPARSE).then_some(Self {
            name: padded_text(name),
            number: *[F64, F32, I32, I16, U16, U8].get(code as usize / 10)?,
            kind: code % 10,
            counts,
            is_complex,
        })
    }
}

pub fn recognises(start: &[u8]) -> bool {
    Header::read(&mut Cursor::little_endian(start)).is_some()
}

pub fn parse(file: Rc<Vec<u8>>, allowance: &mut Allowance) -> Result<Variables> {
    let mut variables = Variables::default();
    let mut cursor = Cursor::little_endian(&file);
    while !cursor.rest.is_empty() {
        let next = Header::read(&mut cursor).and_then(|header| {
            let (sides, size) = column_major(header.counts, header.number.size())?;
            let offset = file.len() - cursor.rest.len();
            let data = cursor.take(size.checked_mul(1 + usize::from(header.is_complex))?)?;
            Some((header, sides, offset, cursor.over(data)))
        });
        let Some((header, sides, offset, data)) = next else {
            variables.is_damaged = true;
            break;
        };
        let content = if header.is_complex || header.kind == SPARSE {
            Content::Unreadable
        } else if header.kind == TEXT {
            allowance.take(text_bytes(data.rest.len(), header.counts[0]))?;
            let letters: Vec<char> = data.numbers(header.number).map(letter).collect();
            Content::Texts(rows_of_letters(&letters, header.counts[0]))
        } else {
            Content::Numbers(Array {
                sides,
                number: header.number,
                is_big_endian: data.is_big_endian,
                bytes: Rc::clone(&file),
                offset,
            })
        };
        variables.add(&header.name, content, allowance)?;
    }
    Ok(variables)
}
