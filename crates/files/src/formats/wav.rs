//! WAV, with the marker file that Backyard Brains' Spike Recorder writes beside it.
//!
//! Read here and not by a sound library, because those refuse a file that was never closed.

use std::path::Path;

use super::assemble::{cut_off_warning, damaged};
use super::bytes::{Cursor, Number, read_whole};
use super::events::instant;
use super::table::number::{self, Decimal};
use super::{ReadOptions, text};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::limits;
use gripwork_signal::{Channel, ChannelInfo, Event, Recording, Unit};

const FORMAT: &str = "WAV";

pub fn recognises(start: &[u8]) -> bool {
    matches!(start.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64")) && start.get(8..12) == Some(b"WAVE")
}

struct Encoding {
    code: u16,
    channels: usize,
    rate_hz: f64,
    frame_bytes: usize,
}

impl Encoding {
    fn parse(mut chunk: Cursor) -> Option<Self> {
        const EXTENSIBLE: u16 = 0xFFFE;
        let (mut code, channels, rate_hz) = (chunk.u16()?, chunk.u16()?, chunk.u32()?);
        let (_bytes_per_second, frame_bytes) = (chunk.u32()?, chunk.u16()?);
        if code == EXTENSIBLE {
            chunk.take(10)?;
            code = chunk.u32()? as u16;
        }
        (channels > 0).then_some(Self {
            code,
            channels: channels.into(),
            rate_hz: rate_hz.into(),
            frame_bytes: frame_bytes.into(),
        })
    }

    fn number(&self) -> Result<Number> {
        Ok(match (self.code, self.frame_bytes / self.channels) {
            (1, 1) => Number::U8,
            (1, 2) => Number::I16,
            (1, 3) => Number::I24,
            (1, 4) => Number::I32,
            (3, 4) => Number::F32,
            (3, 8) => Number::F64,
            _ => {
                return Err(Error::input(
                    "This WAV file is compressed or of an unusual kind. Save it as 16-bit PCM.",
                ));
            }
        })
    }
}

/// The encoding, the stated length of the samples, and all that follows their chunk's header.
fn find_samples(file: &[u8]) -> Option<(Encoding, u32, Cursor<'_>)> {
    let mut cursor = Cursor {
        rest: file.get(12..)?,
        is_big_endian: file.starts_with(b"RIFX"),
    };
    let mut encoding = None;
    loop {
        let (name, length) = (cursor.take(4)?, cursor.u32()?);
        if name == b"data" {
            return Some((encoding?, length, cursor));
        }
        let chunk = cursor.take((length as usize).checked_next_multiple_of(2)?)?;
        if name == b"fmt " {
            encoding = Encoding::parse(cursor.over(chunk));
        }
    }
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let file = read_whole(path)?;
    let (encoding, stated_bytes, mut data) =
        find_samples(&file).ok_or_else(|| damaged(FORMAT, "it has no format chunk and samples"))?;
    let kind = encoding.number()?;
    let mut recording = Recording::default();
    let (held, stated) = (
        data.rest.len() / encoding.frame_bytes,
        stated_bytes as usize / encoding.frame_bytes,
    );
    let is_unclosed = matches!(stated_bytes, 0 | u32::MAX);
    if is_unclosed {
        recording
            .warnings
            .push("The header states no length, so the file was read to its end.".into());
    } else if stated > held {
        recording
            .warnings
            .push(cut_off_warning(held, stated, "samples"));
    }
    let frames = if is_unclosed { held } else { held.min(stated) };
    limits::check_room(encoding.channels, frames)?;
    let data_bytes = data.take_up_to(frames * encoding.frame_bytes);
    let unit = if matches!(kind, Number::F32 | Number::F64) {
        Unit::default()
    } else {
        Unit::counts()
    };
    for index in 0..encoding.channels {
        options.progress.check()?;
        let value = |frame: &[u8]| {
            data.over(&frame[index * kind.size()..])
                .number(kind)
                .unwrap_or(f64::NAN) as f32
        };
        recording.channels.push(Channel::new(
            ChannelInfo::numbered(index, unit.clone()),
            encoding.rate_hz,
            data_bytes
                .chunks_exact(encoding.frame_bytes)
                .map(value)
                .collect(),
        ));
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push("-events.txt");
    let markers = path.with_file_name(name);
    if markers.is_file() {
        recording.events = text::read_to_string(&markers)?
            .0
            .lines()
            .filter_map(marker)
            .collect();
    }
    Ok(recording)
}

/// A line such as `1, 6.409`. Names that start with `_` are detected spikes and thresholds.
fn marker(line: &str) -> Option<Event> {
    let (label, time) = line
        .split_once(",\t")
        .or_else(|| line.split_once([',', '\t']))?;
    let label = Some(label.trim()).filter(|label| !label.starts_with(['#', '_']))?;
    Some(instant(label, number::parse(time.trim(), Decimal::Either)?))
}
