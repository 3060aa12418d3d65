//! GDF 1 and 2, as BioSig and OpenViBE write them: records as in EDF, and a table of events after them.

use std::collections::HashMap;
use std::path::Path;

use super::assemble::{cut_off_warning, damaged};
use super::bytes::{Cursor, Number, padded_text, read_whole};
use super::{ReadOptions, kinds};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Channel, ChannelInfo, Event, Recording, Unit, limits};

const FORMAT: &str = "GDF";
/// The size of the fixed header, and of the header of each signal.
const BLOCK_BYTES: usize = 256;
/// Added to the code of an event to mark its end.
const END_BIT: u16 = 0x8000;
const NEW_SEGMENT: u16 = 0x7FFE;

pub fn recognises(start: &[u8]) -> bool {
    version(start).is_some()
}

fn version(file: &[u8]) -> Option<f64> {
    let text = padded_text(file.strip_prefix(b"GDF ")?.get(..4)?);
    text.parse().ok().filter(|_| text.contains('.'))
}

struct Header {
    version: f64,
    bytes: usize,
    /// Absent while a recording is still being written.
    records: Option<usize>,
    record_s: f64,
    signals: usize,
}

impl Header {
    fn read(file: &[u8]) -> Option<Self> {
        let (version, fixed) = (version(file)?, file.get(..BLOCK_BYTES)?);
        let at = |start: usize, number| Cursor::little_endian(&fixed[start..]).number(number);
        let is_old = version < 1.9;
        let header = Self {
            version,
            bytes: if is_old {
                at(184, Number::I64)?
            } else {
                at(184, Number::U16)? * 256.0
            } as usize,
            records: at(236, Number::I64)
                .filter(|count| *count >= 0.0)
                .map(|count| count as usize),
            // From version 2.21 the duration should be one number, but some programs keep to the fraction.
            record_s: match at(244, Number::F64)? {
                seconds if version >= 2.21 && seconds > 1e-9 => seconds,
                _ => at(244, Number::U32)? / at(248, Number::U32)?,
            },
            signals: at(252, if is_old { Number::U32 } else { Number::U16 })? as usize,
        };
        (header.signals < header.bytes / BLOCK_BYTES && header.bytes <= file.len())
            .then_some(header)
    }

    /// Each field is stored for all signals before the next field begins.
    fn signal(
        &self,
        file: &[u8],
        index: usize,
        warnings: &mut Vec<String>,
    ) -> Result<SignalHeader> {
        let field = |start: usize, width: usize| {
            &file[BLOCK_BYTES + start * self.signals + index * width..][..width]
        };
        let value = |start, number: Number| {
            Cursor::little_endian(field(start, number.size()))
                .number(number)
                .unwrap_or(0.0)
        };
        let (digital, unit) = if self.version < 1.9 {
            (Number::I64, Unit::new(&padded_text(field(96, 8))))
        } else {
            let coded = unit_of_code(value(102, Number::U16) as u16);
            (
                Number::F64,
                coded.unwrap_or_else(|| Unit::new(&padded_text(field(96, 6)))),
            )
        };
        let mut info = match padded_text(field(0, 16)) {
            name if name.is_empty() => ChannelInfo::numbered(index, unit),
            name => ChannelInfo::new(name, unit),
        };
        let (low, digital_low) = (value(104, Number::F64), value(120, digital));
        let gain = (value(112, Number::F64) - low) / (value(128, digital) - digital_low);
        let mut scale = (gain, low - gain * digital_low);
        if !gain.is_normal() || !scale.1.is_finite() {
            warnings.push(format!(
                "Channel {} has no usable range, so its values are unscaled counts.",
                info.name
            ));
            (scale, info.unit) = ((1.0, 0.0), Unit::counts());
        }
        let code = value(220, Number::U32) as u32;
        Ok(SignalHeader {
            number: number_of(code).ok_or_else(|| {
                Error::input(format!("Channel {} is stored as GDF type {code}, which gripwork does not read. Convert the file to EDF with BioSig's save2gdf.", info.name))
            })?,
            samples_per_record: value(216, Number::U32) as usize,
            info,
            scale,
        })
    }

    /// The names of the event codes from 1, which version 2 may hold after the signals' headers.
    fn event_names(&self, file: &[u8]) -> Option<Vec<String>> {
        const EVENT_NAMES: u32 = 1;
        let mut cursor = Cursor::little_endian(&file[BLOCK_BYTES * (1 + self.signals)..self.bytes]);
        loop {
            let tag = cursor
                .u32()
                .filter(|tag| *tag != 0 && self.version >= 2.0)?;
            let value = cursor.take((tag >> 8) as usize)?;
            if tag & 0xFF == EVENT_NAMES {
                let names = value
                    .strip_prefix(b"\0")
                    .unwrap_or(value)
                    .split(|byte| *byte == 0);
                return Some(names.take(255).map(padded_text).collect());
            }
        }
    }
}

struct SignalHeader {
    info: ChannelInfo,
    number: Number,
    /// The gain and the offset.
    scale: (f64, f64),
    samples_per_record: usize,
}

fn number_of(code: u32) -> Option<Number> {
    Some(match code {
        1 => Number::I8,
        2 => Number::U8,
        3 => Number::I16,
        4 => Number::U16,
        5 => Number::I32,
        6 => Number::U32,
        7 => Number::I64,
        8 => Number::U64,
        16 => Number::F32,
        17 => Number::F64,
        279 => Number::I24,
        _ => return None,
    })
}

/// The codes are those of ISO 11073: a unit, plus a decimal prefix in the lowest five bits.
fn unit_of_code(code: u16) -> Option<Unit> {
    Some(Unit::new(match code {
        4256 => "V",
        4274 => "mV",
        4275 => "uV",
        4276 => "nV",
        _ => return None,
    }))
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let file = read_whole(path)?;
    let header =
        Header::read(&file).ok_or_else(|| damaged(FORMAT, "it is cut off inside its header"))?;
    limits::check_size(header.signals, 0)?;
    let mut recording = Recording::default();
    let signals =
        (0..header.signals).map(|index| header.signal(&file, index, &mut recording.warnings));
    let signals: Vec<SignalHeader> = signals.collect::<Result<_>>()?;
    let bytes_per_record = |signal: &SignalHeader| signal.samples_per_record * signal.number.size();
    let record_bytes: usize = signals.iter().map(bytes_per_record).sum();
    let data = &file[header.bytes..];
    let held = data
        .len()
        .checked_div(record_bytes)
        .filter(|held| *held > 0);
    let held = held.ok_or_else(|| {
        damaged(
            FORMAT,
            "it holds not one whole record of the size that its header states",
        )
    })?;
    let records = header.records.map_or(held, |stated| stated.min(held));
    match header.records {
        Some(stated) if stated > held => recording
            .warnings
            .push(cut_off_warning(held, stated, "records")),
        None => recording.warnings.push(format!(
            "The recording was never closed. Its {held} whole records were read."
        )),
        Some(_) => {}
    }
    limits::check_room(
        1,
        records
            * signals
                .iter()
                .map(|signal| signal.samples_per_record)
                .sum::<usize>(),
    )?;
    let (data, table) = data.split_at(records * record_bytes);
    let mut start = 0;
    for signal in signals
        .into_iter()
        .filter(|signal| signal.samples_per_record > 0)
    {
        options.progress.check()?;
        let mut samples = Vec::with_capacity(records * signal.samples_per_record);
        for record in data.chunks_exact(record_bytes) {
            let stored = Cursor::little_endian(&record[start..][..bytes_per_record(&signal)])
                .numbers(signal.number);
            samples.extend(stored.map(|value| (value * signal.scale.0 + signal.scale.1) as f32));
        }
        start += bytes_per_record(&signal);
        let rate_hz = signal.samples_per_record as f64 / header.record_s;
        recording
            .channels
            .push(Channel::new(signal.info, rate_hz, samples));
    }
    if header.records == Some(records) && !table.is_empty() {
        let names = header.event_names(&file).unwrap_or_default();
        if add_events(&mut recording, table, header.version, &names).is_none() {
            recording
                .warnings
                .push("The table of events is cut off or damaged, and was left out.".into());
        }
    }
    kinds::assign_roles(&mut recording, &[], options);
    Ok(recording)
}

/// The table has all positions, then all codes, and in some modes all channels and all durations.
fn add_events(
    recording: &mut Recording,
    table: &[u8],
    version: f64,
    names: &[String],
) -> Option<()> {
    const WITH_DURATIONS: u32 = 2;
    let mut cursor = Cursor::little_endian(table);
    let first = cursor.u32()?;
    let (count, stated_hz) = if version < 1.94 {
        (cursor.u32()? as usize, f64::from(first >> 8))
    } else {
        ((first >> 8) as usize, cursor.number(Number::F32)?)
    };
    let fastest_hz = recording
        .channels
        .iter()
        .map(|channel| channel.rate_hz)
        .fold(0.0, f64::max);
    let rate_hz = if stated_hz > 0.0 {
        stated_hz
    } else {
        fastest_hz
    };
    let mut column = |number: Number| {
        Some(Cursor::little_endian(cursor.take(count * number.size())?).numbers(number))
    };
    let (positions, codes) = (column(Number::U32)?, column(Number::U16)?);
    let mut durations = match first & WITH_DURATIONS {
        0 => None,
        _ => column(Number::U16).and(Some(column(Number::U32)?)),
    };
    let mut open: HashMap<u16, usize> = HashMap::new();
    for (position, code) in positions.zip(codes.map(|code| code as u16)) {
        let onset_s = (position - 1.0) / rate_hz;
        let samples = durations
            .as_mut()
            .and_then(Iterator::next)
            .filter(|samples| *samples > 1.0);
        if let Some(begun) = code
            .checked_sub(END_BIT)
            .and_then(|code| open.remove(&code))
        {
            let event = &mut recording.events[begun];
            event.duration_s = (onset_s - event.onset_s).max(0.0);
            continue;
        } else if code == NEW_SEGMENT {
            recording
                .joins
                .push((onset_s * recording.channels.first()?.rate_hz).round() as u64);
        }
        if durations.is_none() {
            open.insert(code, recording.events.len());
        }
        let name = usize::from(code)
            .checked_sub(1)
            .and_then(|index| names.get(index))
            .filter(|name| !name.is_empty());
        recording.events.push(Event {
            label: name.cloned().unwrap_or_else(|| code.to_string()),
            onset_s,
            duration_s: samples.unwrap_or(0.0) / rate_hz,
        });
    }
    Some(())
}
