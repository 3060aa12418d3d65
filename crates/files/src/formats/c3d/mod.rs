//! C3D: the analog channels and the events of a motion capture, from Intel, DEC and MIPS machines.

mod parameters;

use std::path::Path;

use parameters::{Parameters, Processor};

use super::assemble::{cut_off_warning, damaged};
use super::bytes::{padded_text, read_whole};
use super::events::instant;
use super::{ReadOptions, kinds, names};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::limits;
use gripwork_signal::{Channel, ChannelInfo, Event, Recording, Role, Unit};

const FORMAT: &str = "C3D";
const BLOCK_BYTES: usize = 512;
const WORD_RANGE: f64 = 65536.0;

pub fn recognises(start: &[u8]) -> bool {
    // Text may have the same second byte, but not the zeros of a header.
    let zeros = start
        .iter()
        .take(BLOCK_BYTES)
        .filter(|byte| **byte == 0)
        .count();
    let is_cut = start.len() < 2 * BLOCK_BYTES;
    start.get(1) == Some(&0x50) && zeros > 16 && (parameter_section(start).is_some() || is_cut)
}

fn from_block(file: &[u8], number: usize) -> Option<&[u8]> {
    file.get(number.checked_sub(1)?.checked_mul(BLOCK_BYTES)?..)
}

fn parameter_section(file: &[u8]) -> Option<(Processor, &[u8])> {
    let section = from_block(file, usize::from(*file.first()?))?;
    Some((Processor::from_code(*section.get(3)?)?, &section[4..]))
}

struct Header {
    points: usize,
    analog_values_per_frame: usize,
    first_frame: usize,
    last_frame: usize,
    is_float: bool,
    data_block: usize,
    samples_per_frame: usize,
    frame_rate_hz: f64,
}

impl Header {
    fn parse(file: &[u8], processor: Processor) -> Option<Self> {
        let word = |at: usize| processor.cursor(file.get(at..)?).u16().map(usize::from);
        let float = |at: usize| processor.float(&mut processor.cursor(file.get(at..)?));
        Some(Self {
            points: word(2)?,
            analog_values_per_frame: word(4)?,
            first_frame: word(6)?,
            last_frame: word(8)?,
            is_float: float(12)? < 0.0,
            data_block: word(16)?,
            samples_per_frame: word(18)?,
            frame_rate_hz: float(20)?,
        })
    }

    /// Some programs leave in the header a zero for what they state in a parameter.
    fn complete_from(&mut self, parameters: &Parameters) {
        let stated = |group, name| parameters.number(group, name).unwrap_or(0.0);
        if self.samples_per_frame == 0 {
            self.samples_per_frame = self
                .analog_values_per_frame
                .checked_div(stated("ANALOG", "USED") as usize)
                .unwrap_or(0);
        }
        if self.data_block == 0 {
            self.data_block = stated("POINT", "DATA_START") as usize;
        }
        if self.frame_rate_hz == 0.0 {
            self.frame_rate_hz = stated("POINT", "RATE");
        }
    }

    /// The header's 16-bit frame numbers overflow in long trials, for which there are parameters.
    /// Gives nothing if they overflowed and no parameter has the true count.
    fn frames(&self, parameters: &Parameters) -> Option<usize> {
        let long = |name| match parameters.numbers("TRIAL", name)[..] {
            [low, high] => {
                Some(low.rem_euclid(WORD_RANGE) + high.rem_euclid(WORD_RANGE) * WORD_RANGE)
            }
            _ => None,
        };
        let in_header = (self.last_frame + 1).saturating_sub(self.first_frame);
        let in_trial = long("ACTUAL_END_FIELD")
            .zip(long("ACTUAL_START_FIELD"))
            .map(|(last, first)| last - first + 1.0);
        let stated = [
            in_trial,
            parameters.number("POINT", "LONG_FRAMES"),
            parameters.number("POINT", "FRAMES"),
        ];
        let most = stated.into_iter().flatten().fold(0.0, f64::max) as usize;
        let is_at_limit = self.last_frame == usize::from(u16::MAX);
        if most > usize::from(u16::MAX) || in_header == 0 || (is_at_limit && in_trial.is_some()) {
            Some(most.max(in_header))
        } else {
            (!is_at_limit).then_some(in_header)
        }
    }
}

/// The frames in `data`, without the zeros that fill its last block.
fn frames_held(data: &[u8], frame_bytes: usize) -> usize {
    let last_block = data.iter().rev().take(BLOCK_BYTES);
    let filling = last_block.take_while(|byte| **byte == 0).count();
    (data.len() - filling)
        .div_ceil(frame_bytes)
        .min(data.len() / frame_bytes)
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let file = read_whole(path)?;
    let cut = || damaged(FORMAT, "it is cut off before its samples");
    let (processor, entries) = parameter_section(&file).ok_or_else(cut)?;
    let mut header = Header::parse(&file, processor).ok_or_else(cut)?;
    let parameters = Parameters::parse(entries, processor);
    header.complete_from(&parameters);
    let count = header
        .analog_values_per_frame
        .checked_div(header.samples_per_frame)
        .unwrap_or(0);
    if count == 0 {
        return Err(Error::input(
            "It has no analog channels, and so no EMG. Export the trial with its analog data.",
        ));
    }
    let value_bytes = if header.is_float { 4 } else { 2 };
    let point_bytes = header.points * 4 * value_bytes;
    let frame_bytes = point_bytes + header.analog_values_per_frame * value_bytes;
    let data = from_block(&file, header.data_block).ok_or_else(cut)?;
    let stated = header
        .frames(&parameters)
        .unwrap_or_else(|| frames_held(data, frame_bytes));
    let frames = stated.min(data.len() / frame_bytes);
    limits::check_room(count, frames * header.samples_per_frame)?;

    let mut recording = Recording::default();
    if frames < stated {
        recording
            .warnings
            .push(cut_off_warning(frames, stated, "frames"));
    }
    // The shortest decimal that the stored f32 stands for: 59.94, not 59.939998.
    let frame_rate_hz = (header.frame_rate_hz as f32)
        .to_string()
        .parse()
        .unwrap_or(0.0);
    recording.channels = empty_channels(
        &parameters,
        count,
        frame_rate_hz * header.samples_per_frame as f64,
    );
    let scaling = Scaling::of(&parameters, count);
    for frame in data.chunks_exact(frame_bytes).take(frames) {
        options.progress.check()?;
        let mut cursor = processor.cursor(&frame[point_bytes..]);
        for index in (0..count).cycle().take(count * header.samples_per_frame) {
            let stored = match (header.is_float, scaling.is_unsigned) {
                (true, _) => processor.float(&mut cursor),
                (false, true) => cursor.u16().map(f64::from),
                (false, false) => cursor.u16().map(|word| f64::from(word as i16)),
            };
            let value =
                (stored.unwrap_or(f64::NAN) - scaling.offsets[index]) * scaling.gains[index];
            recording.channels[index].samples.push(value as f32);
        }
    }
    recording.events = parameter_events(&parameters);
    if recording.events.is_empty() {
        recording.events = header_events(&file, processor).unwrap_or_default();
    }
    let start_s = header.first_frame.saturating_sub(1) as f64 / frame_rate_hz;
    recording
        .events
        .iter_mut()
        .for_each(|event| event.onset_s -= start_s);
    // A force plate's channels are often in volts, and named only `Fx1` or the like.
    let mut stated = vec![None; count];
    for number in parameters.numbers("FORCE_PLATFORM", "CHANNEL") {
        let role = (number as usize)
            .checked_sub(1)
            .and_then(|index| stated.get_mut(index));
        if let Some(role) = role.filter(|_| parameters.number("FORCE_PLATFORM", "USED") > Some(0.0))
        {
            *role = Some(Role::Force);
        }
    }
    kinds::assign_roles(&mut recording, &stated, options);
    Ok(recording)
}

fn empty_channels(parameters: &Parameters, count: usize, rate_hz: f64) -> Vec<Channel> {
    let (labels, units) = (
        parameters.texts("ANALOG", "LABELS"),
        parameters.texts("ANALOG", "UNITS"),
    );
    let channel = |index: usize| {
        let unit = units
            .get(index)
            .map(|unit| Unit::new(unit))
            .unwrap_or_default();
        let info = match labels.get(index).filter(|label| !label.is_empty()) {
            Some(label) => ChannelInfo::new(label, unit),
            None => ChannelInfo::numbered(index, unit),
        };
        Channel::new(info, rate_hz, Vec::new())
    };
    let mut channels: Vec<_> = (0..count).map(channel).collect();
    names::mark_trailing_auxiliary(&mut channels);
    channels
}

/// A value is `(stored - offset) * gain`.
struct Scaling {
    is_unsigned: bool,
    offsets: Vec<f64>,
    gains: Vec<f64>,
}

impl Scaling {
    fn of(parameters: &Parameters, count: usize) -> Self {
        let list = |names: [&str; 2], default| {
            let mut values = names
                .map(|name| parameters.numbers("ANALOG", name))
                .concat();
            values.resize(count, default);
            values
        };
        let mut offsets = list(["OFFSET", "OFFSETS"], 0.0);
        let format = parameters.texts("ANALOG", "FORMAT").concat().to_uppercase();
        // Files may state no format, or the wrong one. An offset near 0x8000 is the middle of an unsigned range.
        let is_unsigned =
            format == "UNSIGNED" || offsets.iter().any(|offset| offset.abs() > 30_000.0);
        if is_unsigned {
            offsets
                .iter_mut()
                .for_each(|offset| *offset = offset.rem_euclid(WORD_RANGE));
        }
        let general = parameters.number("ANALOG", "GEN_SCALE").unwrap_or(1.0);
        let gains = list(["SCALE", "SCALES"], 1.0)
            .iter()
            .map(|scale| scale * general)
            .collect();
        Self {
            is_unsigned,
            offsets,
            gains,
        }
    }
}

fn parameter_events(parameters: &Parameters) -> Vec<Event> {
    let (contexts, labels) = (
        parameters.texts("EVENT", "CONTEXTS"),
        parameters.texts("EVENT", "LABELS"),
    );
    let used = parameters
        .number("EVENT", "USED")
        .map_or(usize::MAX, |used| used as usize);
    let times = parameters.numbers("EVENT", "TIMES");
    let event = |(index, [minutes, seconds]): (usize, &[f64; 2])| {
        let [context, label] =
            [&contexts, &labels].map(|texts| texts.get(index).map_or("", String::as_str));
        instant(
            format!("{context} {label}").trim(),
            minutes * 60.0 + seconds,
        )
    };
    times
        .as_chunks()
        .0
        .iter()
        .take(used)
        .enumerate()
        .map(event)
        .collect()
}

fn header_events(file: &[u8], processor: Processor) -> Option<Vec<Event>> {
    const MAX_EVENTS: usize = 18;
    let count = usize::from(processor.cursor(file.get(300..)?).u16()?);
    let mut times = processor.cursor(file.get(304..)?);
    let labels = file
        .get(396..)?
        .chunks_exact(4)
        .take(if count <= MAX_EVENTS { count } else { 0 });
    labels
        .map(|label| Some(instant(padded_text(label), processor.float(&mut times)?)))
        .collect()
}
