//! Bare samples with no header, a value of each channel after another, in a layout that the user gives.

use std::path::Path;
use std::str::FromStr;

use super::ReadOptions;
use super::bytes::{Cursor, Number, read_whole};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Channel, ChannelInfo, Recording, Unit, limits};

const NUMBERS: [(&str, Number); 9] = [
    ("int8", Number::I8),
    ("uint8", Number::U8),
    ("int16", Number::I16),
    ("uint16", Number::U16),
    ("int24", Number::I24),
    ("int32", Number::I32),
    ("uint32", Number::U32),
    ("float32", Number::F32),
    ("float64", Number::F64),
];

/// Written as `int16,8` or `float32,4,big-endian,skip=512`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RawLayout {
    number: Number,
    channels: usize,
    is_big_endian: bool,
    skipped_bytes: usize,
}

impl FromStr for RawLayout {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(&text.to_lowercase()).ok_or_else(|| {
            Error::usage(format!(
                "{text:?} is no raw layout. Give the type of a value and the number of channels, as in int16,8, and then big-endian or skip=BYTES if needed. The types are {}.",
                NUMBERS.map(|(name, _)| name).join(", ")
            ))
        })
    }
}

impl RawLayout {
    fn parse(text: &str) -> Option<Self> {
        let mut parts = text.split(',').map(str::trim);
        let name = parts.next()?;
        let mut layout = Self {
            number: NUMBERS.iter().find(|(known, _)| *known == name)?.1,
            channels: parts.next()?.parse().ok().filter(|count| *count > 0)?,
            is_big_endian: false,
            skipped_bytes: 0,
        };
        for part in parts {
            match part {
                "big-endian" => layout.is_big_endian = true,
                "little-endian" => layout.is_big_endian = false,
                _ => layout.skipped_bytes = part.strip_prefix("skip=")?.parse().ok()?,
            }
        }
        Some(layout)
    }
}

pub fn read(path: &Path, layout: &RawLayout, options: &ReadOptions) -> Result<Recording> {
    limits::check_size(layout.channels, 0)?;
    let mut recording = Recording::default();
    let rate_hz = options.rate_or(None, "", &mut recording.warnings)?;
    let file = read_whole(path)?;
    let data = file.get(layout.skipped_bytes..).unwrap_or_default();
    let frames = data.chunks_exact(layout.channels * layout.number.size());
    limits::check_room(layout.channels, frames.len())?;
    if !frames.remainder().is_empty() {
        recording.warnings.push(format!(
            "The last {} bytes make no whole row of {} channels, and were left out. Check the raw layout setting.",
            frames.remainder().len(),
            layout.channels
        ));
    }
    let unit = match layout.number {
        Number::F32 | Number::F64 => Unit::default(),
        _ => Unit::counts(),
    };
    for index in 0..layout.channels {
        options.progress.check()?;
        let value = |frame: &[u8]| {
            let mut cursor = Cursor {
                rest: &frame[index * layout.number.size()..],
                is_big_endian: layout.is_big_endian,
            };
            cursor.number(layout.number).unwrap_or(f64::NAN) as f32
        };
        let info = ChannelInfo::numbered(index, unit.clone());
        let samples = frames.clone().map(value).collect();
        recording
            .channels
            .push(Channel::new(info, rate_hz, samples));
    }
    super::roles::set_aside_others(&mut recording, |_| None, options);
    Ok(recording)
}
