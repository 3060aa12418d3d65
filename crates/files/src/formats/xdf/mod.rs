//! XDF, as LabRecorder writes it: streams of numbers become channels, and markers become events.

mod align;
mod clock;
mod stream;

use std::collections::BTreeMap;
use std::path::Path;

use align::Alignment;
use stream::{Stream, variable_length};

use super::bytes::{Cursor, Number, read_whole};
use super::events::instant;
use super::{ReadOptions, kinds, names};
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
    let file = read_whole(path)?;
    limits::check_memory(2 * file.len() as u64)?;
    let mut streams = read_streams(&file, options, &mut recording.warnings)?;
    drop(file);
    for stream in &mut streams {
        clock::synchronise(&mut stream.times, &stream.clock_offsets);
        if stream.rate_hz > 0.0 && !options.as_stored {
            align::dejitter(&mut stream.times, stream.rate_hz);
        }
    }
    let sampled = streams
        .iter()
        .filter(|stream| stream.number.is_some() && !stream.times.is_empty());
    let Some(main) = sampled.min_by_key(|stream| (stream.rate_hz == 0.0, !holds_signal(stream)))
    else {
        return Ok(recording);
    };
    recording.events = streams
        .iter()
        .flat_map(|stream| events(stream, main, options))
        .collect();
    recording.modality = [("eeg", Modality::Eeg), ("emg", Modality::Emg)]
        .into_iter()
        .find(|(content, _)| main.content == *content)
        .map(|(_, modality)| modality);
    let pauses: Vec<_> = align::pauses(&main.times, main.rate_hz).collect();
    if let Some((sample, pause_s)) = pauses.first() {
        recording.warnings.push(format!("Stream {} pauses, first for {pause_s:.1} s before sample {sample}. Its parts were joined.", main.name));
    }
    let mut roles = Vec::new();
    for stream in streams.iter().filter(|stream| stream.number.is_some()) {
        options.progress.check()?;
        add_channels(&mut recording, stream, main, options)?;
        // A stream with no samples must not become the first, by which the others are measured.
        let otherwise = stream.times.is_empty().then_some(Role::Other);
        roles.extend(stream.roles.iter().map(|role| otherwise.or(*role)));
    }
    let ratio = recording
        .channels
        .first()
        .map_or(1.0, |first| first.rate_hz / main.mean_rate_hz());
    recording.joins = pauses
        .iter()
        .map(|(sample, _)| (*sample as f64 * ratio).round() as u64)
        .collect();
    names::mark_trailing_auxiliary(&mut recording.channels);
    kinds::assign_roles(&mut recording, &roles, options);
    Ok(recording)
}

fn holds_signal(stream: &Stream) -> bool {
    let mut channels = stream.channels.iter().zip(&stream.roles);
    channels.any(|(info, role)| {
        !role.is_some_and(Role::is_auxiliary) && super::roles::by_name(info).is_none()
    })
}

/// A stream of signals is moved to start with the main one. Any other keeps its own start.
fn add_channels(
    recording: &mut Recording,
    stream: &Stream,
    main: &Stream,
    options: &ReadOptions,
) -> Result<()> {
    let is_other =
        !std::ptr::eq(stream, main) && !stream.times.is_empty() && !stream.holds_markers();
    let offset_s = stream
        .times
        .first()
        .map_or(0.0, |first| first - main.times[0]);
    let alignment = (is_other && !options.as_stored)
        .then(|| Alignment::of(stream, main, holds_signal(stream)))
        .flatten();
    let outcome = match (&alignment, options.as_stored) {
        (Some(_), _) => "It was aligned with that stream by its times",
        (None, true) => "Importing aligns the two by their times",
        (None, false) => "Their times do not fit together, so it was not aligned",
    };
    if is_other && (offset_s.abs() > 0.01 || (alignment.is_none() && !options.as_stored)) {
        recording.warnings.push(format!("Stream {} starts {offset_s:+.3} s from stream {}, to which the events refer. {outcome}.", stream.name, main.name));
    }
    limits::check_room(
        stream.channels.len(),
        alignment
            .as_ref()
            .map_or(stream.times.len(), |aligned| aligned.sources.len()),
    )?;
    for (info, stored) in stream.channels.iter().zip(&stream.samples) {
        let mut channel = Channel::new(info.clone(), stream.mean_rate_hz(), Vec::new());
        if info.name.is_empty() {
            channel.info = ChannelInfo::numbered(recording.channels.len(), channel.info.unit);
        }
        if stream.holds_markers() {
            channel.info.role = Role::Trigger;
        }
        (channel.start_s, channel.samples) = match &alignment {
            Some(Alignment { start_s, sources }) => (
                *start_s,
                sources
                    .iter()
                    .map(|source| source.map_or(f32::NAN, |at| stored[at]))
                    .collect(),
            ),
            None => (
                if options.as_stored { offset_s } else { 0.0 },
                stored.clone(),
            ),
        };
        recording.channels.push(channel);
    }
    Ok(())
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

/// A device's true rate is not quite the one that it states, so a marker's time is not its place.
fn events(stream: &Stream, main: &Stream, options: &ReadOptions) -> Vec<Event> {
    let rate_hz = main.mean_rate_hz();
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
        .filter(|_| stream.holds_markers())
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
