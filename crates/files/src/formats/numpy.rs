//! NumPy's `.npy` arrays and `.npz` archives of them. Pickled objects are never opened.

use std::path::Path;
use std::rc::Rc;

use super::allowance::Allowance;
use super::archive::{self, Archive};
use super::assemble::damaged;
use super::bytes::{Cursor, Number, padded_text, read_whole};
use super::variables::{self, Array, Content, Side, Variables, column_major};
use super::{ReadOptions, text};
use gripwork_signal::Recording;
use gripwork_signal::base::Result;

const FORMAT: &str = "NumPy";
const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 1 << 20;
/// Of brackets in a header, which an array of records with fields of several values needs.
const MAX_NESTING: usize = 8;

pub fn recognises(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
        || archive::first_name(start).is_some_and(|name| name.ends_with(b".npy"))
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let mut found = Variables::default();
    if text::read_start(path)?.starts_with(MAGIC) {
        let file = read_whole(path)?;
        let allowance = &mut Allowance::for_file(file.len() as u64, &options.progress);
        add(&mut found, "array", file, allowance)?;
    } else {
        let mut archive = Archive::open(path, |cause| damaged(FORMAT, cause), options)?;
        for entry in archive.names() {
            if let Some(name) = entry.strip_suffix(".npy") {
                let file = archive.read(&entry)?;
                add(&mut found, name, file, &mut archive.allowance)?;
            }
        }
    }
    variables::read(&found, path, options)
}

/// A value in a header, which is written as Python would print it.
enum Literal<'a> {
    /// A string without its quotes, a number, `True` or `False`.
    Word(&'a str),
    /// A tuple, a list, or the keys and values of a dictionary in turn.
    Group(Vec<Literal<'a>>),
}

impl<'a> Literal<'a> {
    fn parse(rest: &mut &'a str, depth: usize) -> Option<Self> {
        const SEPARATORS: [char; 4] = [' ', ',', ':', '\n'];
        const CLOSING: [char; 3] = [')', ']', '}'];
        let word;
        if let Some(inside) = rest.strip_prefix(['(', '[', '{']) {
            let mut items = Vec::new();
            *rest = inside.trim_start_matches(SEPARATORS);
            while !rest.starts_with(CLOSING) {
                items.push(Self::parse(rest, depth.checked_sub(1)?)?);
                *rest = rest.trim_start_matches(SEPARATORS);
            }
            *rest = &rest[1..];
            return Some(Self::Group(items));
        } else if rest.starts_with(['\'', '"']) {
            (word, *rest) = rest[1..].split_once(&rest[..1])?;
        } else {
            let end = rest.find(|letter| SEPARATORS.contains(&letter) || CLOSING.contains(&letter));
            (word, *rest) = rest.split_at(end.filter(|end| *end > 0)?);
        }
        Some(Self::Word(word))
    }

    fn word(&self) -> Option<&'a str> {
        match self {
            Self::Word(word) => Some(word),
            Self::Group(_) => None,
        }
    }

    fn items(&self) -> &[Self] {
        match self {
            Self::Word(_) => &[],
            Self::Group(items) => items,
        }
    }

    /// Python 2 put an `L` after long numbers.
    fn counts(&self) -> Option<Vec<usize>> {
        self.items()
            .iter()
            .map(|count| count.word()?.trim_end_matches('L').parse().ok())
            .collect()
    }
}

/// The values of a plain array, or one field of an array of records.
struct Field<'a> {
    name: Option<&'a str>,
    /// The letter of its type, such as `f`.
    kind: char,
    value_bytes: usize,
    is_big_endian: bool,
    /// Of a field with several values.
    counts: Vec<usize>,
}

impl<'a> Field<'a> {
    /// `code` is such as `<f8`, `|u1` or `<M8[ns]`.
    fn new(name: Option<&'a str>, code: &str, counts: Vec<usize>) -> Option<Self> {
        let mut letters = code
            .trim_start_matches(['<', '>', '|', '='])
            .split('[')
            .next()?
            .chars();
        let kind = letters.next()?;
        let size = if kind == 'O' {
            0
        } else {
            letters.as_str().parse::<u32>().ok()? as usize
        };
        let value_bytes = if kind == 'U' {
            size.checked_mul(4)?
        } else {
            size
        };
        Some(Self {
            name,
            kind,
            value_bytes,
            is_big_endian: code.starts_with('>'),
            counts,
        })
    }

    fn number(&self) -> Option<Number> {
        Some(match (self.kind, self.value_bytes) {
            ('f', 2) => Number::F16,
            ('f', 4) => Number::F32,
            ('f', 8) => Number::F64,
            ('i', 1) => Number::I8,
            ('i', 2) => Number::I16,
            ('i', 4) => Number::I32,
            ('i', 8) => Number::I64,
            ('u' | 'b', 1) => Number::U8,
            ('u', 2) => Number::U16,
            ('u', 4) => Number::U32,
            ('u', 8) => Number::U64,
            _ => return None,
        })
    }

    fn text(&self, bytes: &[u8]) -> String {
        if self.kind == 'S' {
            return padded_text(bytes);
        }
        let codes = Cursor {
            rest: bytes,
            is_big_endian: self.is_big_endian,
        }
        .numbers(Number::U32);
        codes
            .filter_map(|code| char::from_u32(code as u32))
            .take_while(|letter| *letter != '\0')
            .collect()
    }
}

/// The sides of an array whose last index runs fastest, and its size in bytes.
fn row_major(counts: &[usize], value_bytes: usize) -> Option<(Vec<Side>, usize)> {
    let (mut sides, size) = column_major(counts.iter().rev().copied(), value_bytes)?;
    sides.reverse();
    Some((sides, size))
}

/// The text of the header, and where the values begin.
fn header(file: &[u8]) -> Option<(String, usize)> {
    let mut cursor = Cursor::little_endian(file.strip_prefix(MAGIC)?);
    let length = match cursor.take(2)? {
        [1, _] => usize::from(cursor.u16()?),
        _ => cursor.u32()? as usize,
    };
    let header = cursor.take(length).filter(|_| length <= MAX_HEADER_BYTES)?;
    Some((
        text::decode(header).into_owned(),
        file.len() - cursor.rest.len(),
    ))
}

/// Each field with its sides and the place of its first value, and the bytes of all together.
type Layout<'a> = (Vec<(Field<'a>, Vec<Side>, usize)>, usize);

fn layout(mut header: &str) -> Option<Layout<'_>> {
    let header = Literal::parse(&mut header, MAX_NESTING)?;
    let get = |key| {
        header
            .items()
            .chunks_exact(2)
            .find(|pair| pair[0].word() == Some(key))
            .map(|pair| &pair[1])
    };
    let fields = match get("descr")? {
        Literal::Word(code) => vec![Field::new(None, code, Vec::new())?],
        Literal::Group(fields) => {
            let mut all = Vec::new();
            for parts in fields.iter().map(Literal::items) {
                let counts = parts.get(2).map_or(Some(Vec::new()), Literal::counts)?;
                // A record within a record is as unreadable as an object.
                all.push(Field::new(
                    parts.first()?.word(),
                    parts.get(1)?.word().unwrap_or("O"),
                    counts,
                )?);
            }
            all
        }
    };
    let (mut placed, mut record_bytes) = (Vec::new(), 0_usize);
    for field in fields {
        let (sides, size) = row_major(&field.counts, field.value_bytes)?;
        placed.push((field, sides, record_bytes));
        record_bytes = record_bytes.checked_add(size)?;
    }
    let counts = get("shape")?.counts().filter(|counts| counts.len() <= 32)?;
    let (outer, size) = match get("fortran_order")?.word()? {
        "True" => column_major(counts, record_bytes)?,
        _ => row_major(&counts, record_bytes)?,
    };
    for (_, sides, _) in &mut placed {
        sides.splice(..0, outer.iter().copied());
    }
    Some((placed, size))
}

fn add(found: &mut Variables, name: &str, file: Vec<u8>, allowance: &mut Allowance) -> Result<()> {
    let wrong = || damaged(FORMAT, format!("the header of {name} cannot be read"));
    let (header, start) = header(&file).ok_or_else(wrong)?;
    let (fields, size) = layout(&header).ok_or_else(wrong)?;
    if fields.iter().any(|(field, ..)| field.kind == 'O') {
        return found.add(name, Content::Unreadable, allowance);
    } else if size > file.len() - start {
        return Err(damaged(FORMAT, format!("{name} is cut off")));
    }
    let file = Rc::new(file);
    for (field, sides, offset) in fields
        .into_iter()
        .filter(|(field, ..)| size > 0 && field.value_bytes > 0 && field.kind != 'V')
    {
        let offset = start + offset;
        let content = match (field.number(), &sides[..]) {
            (Some(number), _) => Content::Numbers(Array {
                sides,
                number,
                is_big_endian: field.is_big_endian,
                bytes: Rc::clone(&file),
                offset,
            }),
            (None, [] | [_]) if ['U', 'S'].contains(&field.kind) => {
                let Side { count, stride } = sides.first().copied().unwrap_or(Side {
                    count: 1,
                    stride: 0,
                });
                allowance.take((count * (2 * field.value_bytes + 64)) as u64)?;
                let text =
                    |index| field.text(&file[offset + index * stride..][..field.value_bytes]);
                Content::Texts((0..count).map(text).collect())
            }
            (None, _) => Content::Unreadable,
        };
        let path = field
            .name
            .map_or(name.to_owned(), |field| format!("{name}.{field}"));
        found.add(&path, content, allowance)?;
    }
    Ok(())
}
