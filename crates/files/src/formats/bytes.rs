//! Reading numbers and text out of binary files, with every length checked.

use std::path::{Path, PathBuf};

use super::text;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::limits::{self, MAX_WHOLE_FILE_BYTES};

pub fn file_length(path: &Path) -> Result<u64> {
    let metadata = path.metadata();
    Ok(metadata
        .map_err(|source| Error::io("read", path, &source))?
        .len())
}

pub fn read_whole(path: &Path) -> Result<Vec<u8>> {
    let length = file_length(path)?;
    if length > MAX_WHOLE_FILE_BYTES {
        return Err(Error::input(format!(
            "It is larger than {} GB, the most that gripwork reads in this format. Split it into shorter files.",
            MAX_WHOLE_FILE_BYTES >> 30
        )));
    }
    limits::check_memory(length)?;
    std::fs::read(path).map_err(|source| Error::io("read", path, &source))
}

/// The file that a header names, if it lies in the header's folder. The name may be in another
/// case, or have a folder of another computer before it.
pub fn file_beside(header: &Path, name: &str) -> Option<PathBuf> {
    let file = super::trial_list::locate(header.parent()?, name.rsplit(['/', '\\']).next()?);
    file.is_file().then_some(file)
}

/// A field of fixed width, without its padding.
pub fn padded_text(bytes: &[u8]) -> String {
    let end = memchr::memchr(0, bytes).unwrap_or(bytes.len());
    text::trim(&text::decode(&bytes[..end])).to_owned()
}

/// What is left to read of some bytes. Each method gives nothing if too few are left.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub rest: &'a [u8],
    pub is_big_endian: bool,
}

impl<'a> Cursor<'a> {
    pub fn little_endian(rest: &'a [u8]) -> Self {
        Self {
            rest,
            is_big_endian: false,
        }
    }

    /// The same byte order over other bytes.
    pub fn over<'b>(&self, rest: &'b [u8]) -> Cursor<'b> {
        Cursor {
            rest,
            is_big_endian: self.is_big_endian,
        }
    }

    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    /// As many of `count` bytes as are left.
    pub fn take_up_to(&mut self, count: usize) -> &'a [u8] {
        self.take(count.min(self.rest.len())).unwrap_or_default()
    }

    /// The next bytes, with the least significant first.
    fn ordered<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes: [u8; N] = self.take(N)?.try_into().ok()?;
        if self.is_big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.ordered().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.ordered().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.ordered().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.ordered().map(u64::from_le_bytes)
    }

    #[inline]
    pub fn number(&mut self, kind: Number) -> Option<f64> {
        Some(match kind {
            Number::I8 => f64::from(self.u8()? as i8),
            Number::U8 => f64::from(self.u8()?),
            Number::I16 => f64::from(self.u16()? as i16),
            Number::U16 => f64::from(self.u16()?),
            Number::I24 => {
                let [low, middle, high] = self.ordered()?;
                f64::from(i32::from_le_bytes([0, low, middle, high]) >> 8)
            }
            Number::I32 => f64::from(self.u32()? as i32),
            Number::U32 => f64::from(self.u32()?),
            Number::I64 => self.u64()? as i64 as f64,
            Number::U64 => self.u64()? as f64,
            Number::F16 => half_precision(self.u16()?),
            Number::F32 => f64::from(f32::from_bits(self.u32()?)),
            Number::F64 => f64::from_bits(self.u64()?),
        })
    }

    /// All whole numbers that are left.
    pub fn numbers(mut self, kind: Number) -> impl Iterator<Item = f64> + 'a {
        (0..self.rest.len() / kind.size()).map(move |_| self.number(kind).unwrap_or(f64::NAN))
    }
}

fn half_precision(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1F), f64::from(bits & 0x3FF));
    let size = match exponent {
        0 => fraction * 2_f64.powi(-24),
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// How a number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    I8,
    U8,
    I16,
    U16,
    I24,
    I32,
    U32,
    I64,
    U64,
    F16,
    F32,
    F64,
}

impl Number {
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 | Self::F16 => 2,
            Self::I24 => 3,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}
