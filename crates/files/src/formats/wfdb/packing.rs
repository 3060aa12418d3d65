//! The ways in which WFDB packs samples into bytes. Each is known by a number.

use crate::formats::bytes::{Cursor, Number};
use gripwork_signal::base::{Error, Result};

/// Stores the step from the sample before.
pub const DIFFERENCES: u16 = 8;
/// Stands for the lowest value of a packing, which marks a lost sample.
pub const LOST: i32 = i32::MIN;

/// At most how many samples so many bytes hold.
pub fn count(packing: u16, bytes: usize) -> usize {
    match packing {
        16 | 61 | 160 | 24 | 32 => bytes / 2,
        _ => bytes,
    }
}

/// The number in the lowest `bits` of `word`.
fn signed(word: u32, bits: u32) -> i32 {
    match (word << (32 - bits)) as i32 {
        LOST => LOST,
        shifted => shifted >> (32 - bits),
    }
}

pub fn unpack(packing: u16, data: &[u8]) -> Result<Vec<i32>> {
    let whole = |number: Number, is_big_endian, zero: i32| {
        let values = Cursor {
            rest: data,
            is_big_endian,
        }
        .numbers(number);
        values
            .map(|value| signed((value as i32 - zero) as u32, 8 * number.size() as u32))
            .collect()
    };
    // The last group may be short of samples.
    let word = |bytes: &[u8]| {
        bytes
            .iter()
            .rev()
            .fold(0, |word, byte| word << 8 | u32::from(*byte))
    };
    Ok(match packing {
        DIFFERENCES => data.iter().map(|byte| i32::from(*byte as i8)).collect(),
        16 => whole(Number::I16, false, 0),
        24 => whole(Number::I24, false, 0),
        32 => whole(Number::I32, false, 0),
        61 => whole(Number::I16, true, 0),
        80 => whole(Number::U8, false, 1 << 7),
        160 => whole(Number::U16, false, 1 << 15),
        212 => (data.chunks(3))
            .flat_map(|bytes| {
                let word = word(bytes);
                [word, (word >> 4 & 0xF00) | word >> 16]
                    .into_iter()
                    .take(bytes.len() - 1)
            })
            .map(|word| signed(word, 12))
            .collect(),
        310 | 311 => (data.chunks(4))
            .flat_map(|bytes| {
                let word = word(bytes);
                let (three, whole) = match packing {
                    310 => (
                        [
                            word >> 1,
                            word >> 17,
                            (word >> 11 & 0x1F) | (word >> 27) << 5,
                        ],
                        [0, 0, 1, 1, 3],
                    ),
                    _ => ([word, word >> 10, word >> 20], [0, 0, 1, 2, 3]),
                };
                three.into_iter().take(whole[bytes.len()])
            })
            .map(|word| signed(word, 10))
            .collect(),
        _ => {
            return Err(Error::input(format!(
                "Its samples are in WFDB format {packing}, which gripwork does not read. Convert the record to format 16 with xform, or to EDF with mit2edf."
            )));
        }
    })
}
