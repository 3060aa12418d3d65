//! XDF, as LabRecorder writes it: streams of numbers become channels, and markers become events.

mod clock;
mod stream;

use std::collections::BTreeMap;
use std::path::Path;

use stream::{Stream, variable_length};

use super::bytes::{Cursor, Number, read_whole};
use super::events::instant;
use super::{ReadOptions, names};
use gripwork_signal::base::Result;
use gripwork_signal::limits;
use gripwork_signal::{Channel, ChannelInfo, Event, Modality, Recording, Role};

const MAGIC: &[u8] = b"XDF:";
const STREAM_HEADER: u16 = 2;
const SAMPLES: u16 = 3;
const CLOCK_OFFSET: u16 = 4;
/// The content of a boundary chunk, from which reading can go on after damage.
const BOUNDARY: &[u8] = b"\x43\xA5\x46\xDC\xCB\xF5\x41\x0F\xB3\x0E\xD5\x46\x73\x83\xCB\xE4";

pub fn recognises(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let mut recording = Recording::default();
    let mut streams = read_streams(&read_whole(path)?, options, &mut recording.warnings)?;
    for stream in &mut streams {
        clock::synchronise(&mut stream.times, &stream.clock_offsets);
    }
    let sampled = || {
        streams
            .iter()
            .filter(|stream| stream.number.is_some() && !stream.times.is_empty())
    };
    if let Some(main) = sampled()
        .find(|stream| stream.rate_hz > 0.0)
        .or(sampled().next())
    {
        recording.events = streams
            .iter()
            .flat_map(|stream| events(stream, main, options))
            .collect();
        recording
            .warnings
            .extend(sampled().filter_map(|stream| start_warning(stream, main)));
        recording
            .warnings
            .extend(sampled().filter_map(pause_warning));
        recording.modality = [("eeg", Modality::Eeg), ("emg", Modality::Emg)]
            .iter()
            .find(|(content, _)| main.content == *content)
            .map(|(_, modality)| *modality);
    }
    for stream in streams.into_iter().filter(|stream| stream.number.is_some()) {
        let rate_hz = rate_of(&stream);
        let is_markers = holds_markers(&stream);
        for (mut info, samples) in stream.channels.into_iter().zip(stream.samples) {
            if info.name.is_empty() {
                info = ChannelInfo::numbered(recording.channels.len(), info.unit);
            }
            if is_markers {
                info.role = Role::Trigger;
            }
            recording
                .channels
                .push(Channel::new(info, rate_hz, samples));
        }
    }
    names::mark_trailing_auxiliary(&mut recording.channels);
    Ok(recording)
}

/// In order of their ids.
fn read_streams(
    file: &[u8],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<Stream>> {
    let mut streams = BTreeMap::new();
    let mut cursor = Cursor::little_endian(file.get(MAGIC.len()..).unwrap_or_default());
    let mut first_damage = None;
    while !cursor.rest.is_empty() {
        options.progress.check()?;
        let from_chunk = cursor.rest;
        if read_chunk(&mut cursor, &mut streams)?.is_none() {
            first_damage.get_or_insert(file.len() - from_chunk.len());
            let boundary = memchr::memmem::find(from_chunk, BOUNDARY);
            cursor.rest = boundary.map_or(&[], |at| &from_chunk[at + BOUNDARY.len()..]);
        }
    }
    if let Some(at) = first_damage {
        warnings.push(format!(
            "The file is cut off or damaged at byte {at}. The samples that are whole were read."
        ));
    }
    Ok(streams.into_values().collect())
}

/// Gives nothing for a chunk that is not whole.
fn read_chunk(cursor: &mut Cursor, streams: &mut BTreeMap<u32, Stream>) -> Result<Option<()>> {
    let Some(length) = variable_length(cursor) else {
        return Ok(None);
    };
    let mut chunk = Cursor::little_endian(cursor.take_up_to(length));
    let is_whole = chunk.rest.len() == length;
    let (Some(tag), Some(id)) = (chunk.u16(), chunk.u32()) else {
        return Ok(None);
    };
    match (tag, streams.get_mut(&id)) {
        (STREAM_HEADER, None) if is_whole => {
            streams.insert(id, Stream::from_header(chunk.rest)?);
            limits::check_size(
                streams
                    .values()
                    .map(|stream| stream.channels.len().max(1))
                    .sum(),
                0,
            )?;
        }
        (SAMPLES, Some(stream)) => {
            limits::check_size(stream.channels.len(), stream.times.len())?;
            return Ok(stream.add_samples(chunk).filter(|()| is_whole));
        }
        (CLOCK_OFFSET, Some(stream)) => stream
            .clock_offsets
            .extend(chunk.number(Number::F64).zip(chunk.number(Number::F64))),
        _ => {}
    }
    Ok(is_whole.then_some(()))
}

fn holds_markers(stream: &Stream) -> bool {
    stream.rate_hz == 0.0 && stream.content.starts_with("marker")
}

/// A stream with no steady rate is given its mean rate.
fn rate_of(stream: &Stream) -> f64 {
    match stream.times[..] {
        _ if stream.rate_hz != 0.0 => stream.rate_hz,
        [first, .., last] if last - first > 1e-3 => {
            (stream.times.len() - 1) as f64 / (last - first)
        }
        _ => 1.0,
    }
}

/// A device's true rate is not quite the one that it states, so a marker's time is not its place.
fn events(stream: &Stream, main: &Stream, options: &ReadOptions) -> Vec<Event> {
    let rate_hz = rate_of(main);
    let onset_s = |time: f64| {
        if options.as_stored {
            time - main.times[0]
        } else {
            clock::position(&main.times, time, rate_hz) / rate_hz
        }
    };
    let codes = stream
        .samples
        .first()
        .filter(|_| holds_markers(stream))
        .into_iter()
        .flatten();
    let labels = stream
        .texts
        .iter()
        .cloned()
        .chain(codes.map(f32::to_string));
    labels
        .zip(&stream.times)
        .map(|(label, time)| instant(label, onset_s(*time)))
        .collect()
}

fn start_warning(stream: &Stream, main: &Stream) -> Option<String> {
    let offset_s = stream.times[0] - main.times[0];
    (stream.rate_hz > 0.0 && offset_s.abs() > 0.01).then(|| {
        format!("Stream {} starts {offset_s:+.3} s from stream {}, to which the events refer. It was not shifted.", stream.name, main.name)
    })
}

/// LabRecorder goes on with the same stream when a device comes back.
fn pause_warning(stream: &Stream) -> Option<String> {
    let least_s = f64::max(1.0, 10.0 / stream.rate_hz);
    let steps_s = stream.times.windows(2).map(|pair| pair[1] - pair[0]);
    let (sample, pause_s) = (1..).zip(steps_s).find(|(_, step_s)| *step_s > least_s)?;
    Some(format!(
        "Stream {} pauses, first for {pause_s:.1} s before sample {sample}. Its parts were joined.",
        stream.name
    ))
}
