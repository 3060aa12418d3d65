//! EDF, EDF+, BDF and BDF+.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use super::assemble::{cut_off_warning, damaged};
use super::bytes::{Cursor, Number, file_length, padded_text};
use super::markers::take_gaps_and_joins;
use super::table::number::{self, Decimal};
use super::{ReadOptions, kinds, names, text};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::limits;
use gripwork_signal::{Channel, ChannelInfo, Event, Recording, Unit};

const FORMAT: &str = "EDF or BDF";
/// The size of the fixed header, and of the header of each signal.
const BLOCK_BYTES: usize = 256;

pub fn recognises(start: &[u8]) -> bool {
    let has_header_size = start
        .get(184..192)
        .is_some_and(|field| padded_text(field).parse::<u32>().is_ok());
    let is_one_line = !start.iter().take(BLOCK_BYTES).any(|byte| *byte == b'\n');
    start.starts_with(b"\xFFBIOSEMI")
        || (start.starts_with(b"0       ") && has_header_size && is_one_line)
}

struct Header {
    sample: Number,
    is_discontinuous: bool,
    is_simulated: bool,
    /// Absent while a recording is still being written.
    records: Option<usize>,
    record_s: f64,
    signals: Vec<SignalHeader>,
}

struct SignalHeader {
    info: ChannelInfo,
    gain: f64,
    offset: f64,
    samples_per_record: usize,
}

impl SignalHeader {
    /// BioSemi's Status channel holds bits, which the range that some programs give it would garble.
    fn keep_trigger_codes(&mut self) {
        if self.info.name == "Status" {
            (self.gain, self.offset, self.info.unit) = (1.0, 0.0, Unit::counts());
        }
    }

    fn holds_annotations(&self) -> bool {
        ["EDF Annotations", "BDF Annotations"].contains(&self.info.name.as_str())
    }
}

fn number_in(field: &[u8]) -> Option<f64> {
    number::parse(&padded_text(field), Decimal::Either)
}

fn count_in(field: &[u8]) -> Option<usize> {
    number_in(field)
        .filter(|count| *count >= 0.0 && count.fract() == 0.0)
        .map(|count| count as usize)
}

impl Header {
    fn read(file: &mut impl Read, warnings: &mut Vec<String>) -> Result<Self> {
        let cut = |_| damaged(FORMAT, "it is cut off inside its header");
        let mut fixed = [0; BLOCK_BYTES];
        file.read_exact(&mut fixed).map_err(cut)?;
        let count = count_in(&fixed[252..])
            .ok_or_else(|| damaged(FORMAT, "it states no number of signals"))?;
        limits::check_size(count, 0)?;
        let mut fields = vec![0; count * BLOCK_BYTES];
        file.read_exact(&mut fields).map_err(cut)?;
        Ok(Self {
            sample: if fixed[0] == 0xFF {
                Number::I24
            } else {
                Number::I16
            },
            is_discontinuous: &fixed[195..197] == b"+D",
            is_simulated: padded_text(&fixed[88..168]).ends_with("gripwork_simulated"),
            records: count_in(&fixed[236..244]),
            record_s: number_in(&fixed[244..252])
                .ok_or_else(|| damaged(FORMAT, "it states no record duration"))?,
            signals: (0..count)
                .map(|index| Self::signal(&fields, index, warnings))
                .collect::<Result<_>>()?,
        })
    }

    /// Each field is stored for all signals before the next field begins.
    fn signal(fields: &[u8], index: usize, warnings: &mut Vec<String>) -> Result<SignalHeader> {
        let count = fields.len() / BLOCK_BYTES;
        let field = |start: usize, width: usize| &fields[start * count + index * width..][..width];
        let mut info = ChannelInfo::new(
            padded_text(field(0, 16)),
            Unit::new(&padded_text(field(96, 8))),
        );
        if info.name.is_empty() {
            info = ChannelInfo::numbered(index, info.unit);
        }
        let samples_per_record = count_in(field(216, 8))
            .ok_or_else(|| damaged(FORMAT, format!("{} has no sample count", info.name)))?;
        let mut signal = SignalHeader {
            info,
            gain: 1.0,
            offset: 0.0,
            samples_per_record,
        };
        match [104, 112, 120, 128].map(|start| number_in(field(start, 8))) {
            [Some(low), Some(high), Some(digital_low), Some(digital_high)]
                if low != high && digital_low != digital_high =>
            {
                signal.gain = (high - low) / (digital_high - digital_low);
                signal.offset = low - signal.gain * digital_low;
            }
            _ if signal.holds_annotations() => {}
            _ => {
                warnings.push(format!(
                    "Channel {} has no usable range, so its values are unscaled counts.",
                    signal.info.name
                ));
                signal.info.unit = Unit::counts();
            }
        }
        Ok(signal)
    }

    fn samples_per_record(&self) -> usize {
        self.signals.iter().fold(0, |sum: usize, signal| {
            sum.saturating_add(signal.samples_per_record)
        })
    }

    /// How many whole records to read, which is never more than the file holds.
    fn whole_records(&self, file_bytes: u64, warnings: &mut Vec<String>) -> Result<usize> {
        let data_bytes = file_bytes.saturating_sub(((self.signals.len() + 1) * BLOCK_BYTES) as u64);
        let record_bytes = self
            .samples_per_record()
            .saturating_mul(self.sample.size())
            .max(1) as u64;
        let held = (data_bytes / record_bytes) as usize;
        if held == 0 || self.samples_per_record() == 0 {
            return Err(damaged(
                FORMAT,
                "it holds not one whole record of the size that its header states",
            ));
        }
        match self.records.filter(|stated| *stated > 0) {
            Some(stated) if stated > held => {
                warnings.push(cut_off_warning(held, stated, "records"))
            }
            Some(stated) if stated < held => {
                warnings.push(format!(
                    "The header states {stated} records. The {} after them were left out.",
                    held - stated
                ));
                return Ok(stated);
            }
            None => warnings.push(format!(
                "The recording was never closed. Its {held} whole records were read."
            )),
            Some(_) => {}
        }
        Ok(held)
    }
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let failed = |source| Error::io("read", path, &source);
    let mut file = BufReader::new(File::open(path).map_err(failed)?);
    let mut recording = Recording::default();
    let mut header = Header::read(&mut file, &mut recording.warnings)?;
    recording.simulated = header.is_simulated;
    if !options.as_stored {
        header
            .signals
            .iter_mut()
            .for_each(SignalHeader::keep_trigger_codes);
    }
    let records = header.whole_records(file_length(path)?, &mut recording.warnings)?;
    limits::check_room(1, records * header.samples_per_record())?;
    let is_sampled =
        |signal: &&SignalHeader| !signal.holds_annotations() && signal.samples_per_record > 0;
    let channel = |signal: &SignalHeader| {
        Channel::new(
            signal.info.clone(),
            signal.samples_per_record as f64 / header.record_s,
            Vec::with_capacity(records * signal.samples_per_record),
        )
    };
    recording.channels = header
        .signals
        .iter()
        .filter(is_sampled)
        .map(channel)
        .collect();

    let mut record = vec![0; header.samples_per_record() * header.sample.size()];
    let mut first_start_s = None;
    for _ in 0..records {
        options.progress.check()?;
        file.read_exact(&mut record).map_err(failed)?;
        let mut cursor = Cursor::little_endian(&record);
        let parts = header.signals.iter().map(|signal| {
            (
                signal,
                cursor.take_up_to(signal.samples_per_record * header.sample.size()),
            )
        });
        let (sampled, annotated): (Vec<_>, Vec<_>) =
            parts.partition(|(signal, _)| is_sampled(signal));
        let starts: Vec<_> = annotated
            .iter()
            .filter_map(|(_, bytes)| read_annotations(bytes, &mut recording.events))
            .collect();
        if let Some(&start_s) = starts.first() {
            let elapsed_s = start_s - *first_start_s.get_or_insert(start_s);
            if header.is_discontinuous {
                pad_until(
                    elapsed_s,
                    records as f64 * header.record_s,
                    &mut recording.channels,
                )?;
            }
        }
        for ((signal, bytes), channel) in sampled.into_iter().zip(&mut recording.channels) {
            let counts = Cursor::little_endian(bytes).numbers(header.sample);
            channel
                .samples
                .extend(counts.map(|count| (count * signal.gain + signal.offset) as f32));
        }
    }
    recording
        .events
        .iter_mut()
        .for_each(|event| event.onset_s -= first_start_s.unwrap_or(0.0));
    take_gaps_and_joins(&mut recording);
    names::mark_trailing_auxiliary(&mut recording.channels);
    kinds::assign_roles(&mut recording, &[], options);
    Ok(recording)
}

/// Keeps the place of a pause between two records.
fn pad_until(elapsed_s: f64, recorded_s: f64, channels: &mut [Channel]) -> Result<()> {
    const LONGEST_RATIO: f64 = 1000.0;
    if elapsed_s > LONGEST_RATIO * recorded_s {
        return Err(damaged(
            FORMAT,
            format!("a record starts {elapsed_s} s in, though all of them last {recorded_s} s"),
        ));
    }
    let length = |channel: &Channel| (elapsed_s * channel.rate_hz).round() as usize;
    limits::check_size(
        1,
        channels.iter().map(length).fold(0, usize::saturating_add),
    )?;
    let added = |channel: &Channel| length(channel).saturating_sub(channel.samples.len());
    limits::check_room(2, channels.iter().map(added).sum())?;
    for channel in channels {
        let length = length(channel).max(channel.samples.len());
        channel.samples.resize(length, f32::NAN);
    }
    Ok(())
}

/// Adds the events of one annotation signal in one record, and gives the record's start if stated.
fn read_annotations(bytes: &[u8], events: &mut Vec<Event>) -> Option<f64> {
    let seconds = |text: &str| text.parse::<f64>().ok();
    let mut record_start_s = None;
    for (index, list) in bytes
        .split(|byte| *byte == 0)
        .filter(|list| !list.is_empty())
        .enumerate()
    {
        let list = text::decode(list);
        let Some((time, labels)) = list.split_once('\x14') else {
            continue;
        };
        let (onset, duration) = time.split_once('\x15').unwrap_or((time, "0"));
        let Some(onset_s) = seconds(onset) else {
            continue;
        };
        if index == 0 && labels.starts_with('\x14') {
            record_start_s = Some(onset_s);
        }
        let duration_s = seconds(duration).unwrap_or(0.0).max(0.0);
        let labels = labels.split('\x14').filter(|label| !label.is_empty());
        events.extend(labels.map(|label| Event {
            label: label.to_owned(),
            onset_s,
            duration_s,
        }));
    }
    record_start_s
}
