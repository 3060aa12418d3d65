//! The parameter section of a C3D file, in the number format of the processor that wrote it.

use std::collections::HashMap;

use crate::formats::bytes::{Cursor, padded_text};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Processor {
    Intel,
    Dec,
    Mips,
}

impl Processor {
    pub fn from_code(code: u8) -> Option<Self> {
        match code {
            84 => Some(Self::Intel),
            85 => Some(Self::Dec),
            86 => Some(Self::Mips),
            _ => None,
        }
    }

    pub fn cursor(self, rest: &[u8]) -> Cursor<'_> {
        Cursor {
            rest,
            is_big_endian: self == Self::Mips,
        }
    }

    pub fn float(self, cursor: &mut Cursor) -> Option<f64> {
        let bits = cursor.u32()?;
        Some(match self {
            // A VAX float has its two words swapped, and an exponent that is larger by two.
            Self::Dec => f64::from(f32::from_bits(bits.rotate_left(16))) / 4.0,
            Self::Intel | Self::Mips => f64::from(f32::from_bits(bits)),
        })
    }
}

struct Parameter<'a> {
    /// Bytes to an element, and -1 for text.
    kind: i8,
    dimensions: &'a [u8],
    data: &'a [u8],
}

pub struct Parameters<'a> {
    processor: Processor,
    groups: HashMap<String, u8>,
    values: HashMap<(u8, String), Parameter<'a>>,
}

impl<'a> Parameters<'a> {
    /// Reads the entries after the section's first four bytes, as far as they are sound.
    pub fn parse(mut entries: &'a [u8], processor: Processor) -> Self {
        let mut parameters = Self {
            processor,
            groups: HashMap::new(),
            values: HashMap::new(),
        };
        while let Some(rest) = parameters.add_entry(entries) {
            entries = rest;
        }
        parameters
    }

    fn add_entry(&mut self, entries: &'a [u8]) -> Option<&'a [u8]> {
        let mut cursor = self.processor.cursor(entries);
        let name_length = (cursor.u8()? as i8).unsigned_abs();
        let group = cursor.u8()? as i8;
        let name = padded_text(
            cursor
                .take(name_length.into())
                .filter(|name| !name.is_empty())?,
        )
        .to_uppercase();
        let from_link = cursor.rest;
        let link = usize::from(cursor.u16()?);
        if group < 0 {
            self.groups.insert(name, group.unsigned_abs());
        } else {
            let kind = cursor.u8()? as i8;
            let rank = cursor.u8()?;
            let dimensions = cursor.take(rank.into())?;
            let size = dimensions
                .iter()
                .fold(usize::from(kind.unsigned_abs()), |size, length| {
                    size.saturating_mul((*length).into())
                });
            let data = cursor.take_up_to(size);
            self.values.insert(
                (group.unsigned_abs(), name),
                Parameter {
                    kind,
                    dimensions,
                    data,
                },
            );
        }
        from_link.get(link..).filter(|_| link > 0)
    }

    /// A parameter and its continuations: a list of over 255 goes on in `LABELS2` and so on.
    fn parts(&self, group: &str, name: &str) -> impl Iterator<Item = &Parameter<'a>> {
        let group = self.groups.get(group).copied();
        let names =
            std::iter::once(name.to_owned()).chain((2..).map(move |part| format!("{name}{part}")));
        names.map_while(move |name| self.values.get(&(group?, name)))
    }

    /// Integers are taken as signed.
    pub fn numbers(&self, group: &str, name: &str) -> Vec<f64> {
        let mut numbers = Vec::new();
        for part in self.parts(group, name) {
            let mut cursor = self.processor.cursor(part.data);
            numbers.extend(std::iter::from_fn(|| match part.kind {
                1 => cursor.u8().map(f64::from),
                2 => cursor.u16().map(|word| f64::from(word as i16)),
                4 => self.processor.float(&mut cursor),
                _ => None,
            }));
        }
        numbers
    }

    pub fn number(&self, group: &str, name: &str) -> Option<f64> {
        self.numbers(group, name).first().copied()
    }

    pub fn texts(&self, group: &str, name: &str) -> Vec<String> {
        let parts = self.parts(group, name).filter(|part| part.kind == -1);
        parts
            .flat_map(|part| {
                part.data
                    .chunks(
                        part.dimensions
                            .first()
                            .map_or(1, |width| usize::from(*width).max(1)),
                    )
                    .map(padded_text)
            })
            .collect()
    }
}
