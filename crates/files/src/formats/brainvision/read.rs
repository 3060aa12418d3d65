//! Reading BrainVision files: binary or text samples, multiplexed or a channel at a time.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::{GAP_DESCRIPTION, GAP_TYPE, NO_UNIT, REJECTED_PREFIX};
use crate::formats::BAD_PREFIX;
use crate::formats::assemble::{cut_off_warning, damaged};
use crate::formats::bytes::{Cursor, Number, file_length};
use crate::formats::kinds;
use crate::formats::markers::take_gaps_and_joins;
use crate::formats::table::number::{self, Decimal};
use crate::formats::text::{self, Text, key};
use crate::formats::{ReadOptions, names, trial_list::locate};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::limits;
use gripwork_signal::{Channel, ChannelInfo, Event, Gap, Recording, Unit};

const FORMAT: &str = "BrainVision";

pub fn recognises(start: &[u8]) -> bool {
    let first = Text::new(Path::new(""), start)
        .and_then(|text| text.head().find(|line| !line.trim().is_empty()).map(key))
        .unwrap_or_default();
    first.starts_with("brain") && first.contains("header_file")
}

/// The header that belongs to a data or marker file, neither of which can be read alone.
pub fn header_beside(path: &Path) -> Option<PathBuf> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    if !["eeg", "vmrk", "amrk", "dat", "seg"].contains(&extension.as_str()) {
        return None;
    }
    let headers = ["vhdr", "VHDR", "ahdr", "AHDR"].map(|extension| path.with_extension(extension));
    headers.into_iter().find(|header| header.is_file())
}

/// The `name=value` lines of a header or a marker file, each with its section.
struct Settings(Vec<(String, String, String)>);

impl Settings {
    fn read(path: &Path) -> Result<Self> {
        let mut section = String::new();
        let mut settings = Vec::new();
        for line in text::read_to_string(path)?.0.lines().map(str::trim) {
            if line.starts_with('[') {
                section = key(line);
            } else if let Some((name, value)) =
                line.split_once('=').filter(|_| !line.starts_with(';'))
            {
                settings.push((section.clone(), key(name), value.trim().to_owned()));
            }
        }
        Ok(Self(settings))
    }

    fn get(&self, wanted: &str) -> Option<&str> {
        let mut settings = self.0.iter().filter(|(section, ..)| section != "comment");
        settings
            .find(|(_, name, _)| name == wanted)
            .map(|(.., value)| value.as_str())
    }

    fn is(&self, name: &str, value: &str) -> bool {
        self.get(name)
            .is_some_and(|stated| stated.eq_ignore_ascii_case(value))
    }

    fn count(&self, name: &str) -> Option<usize> {
        self.get(name)?.parse().ok()
    }

    /// The name and the fields of each line of a section.
    fn entries(&self, wanted: &str) -> impl Iterator<Item = (&str, Vec<String>)> {
        let lines = self.0.iter().filter(move |(section, ..)| section == wanted);
        lines.map(|(_, name, value)| {
            (
                name.as_str(),
                value
                    .split(',')
                    .map(|field| field.replace(r"\1", ","))
                    .collect(),
            )
        })
    }

    /// The file that a setting names or, after a renaming, the one named like the header.
    fn file(&self, name: &str, header: &Path) -> Option<PathBuf> {
        let stem = header.file_stem()?.to_string_lossy();
        let stated = self
            .get(name)
            .filter(|stated| !stated.is_empty())?
            .replace("$b", &stem);
        let named = locate(header.parent()?, &stated);
        let renamed = header.with_extension(named.extension().unwrap_or_default());
        Some(if !named.is_file() && renamed.is_file() {
            renamed
        } else {
            named
        })
    }
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let header = Settings::read(path)?;
    let lacks = |name: &str| damaged(FORMAT, format!("its header has no usable {name}"));
    let count = header
        .count("numberofchannels")
        .filter(|count| *count > 0)
        .ok_or_else(|| lacks("NumberOfChannels"))?;
    limits::check_size(count, 0)?;
    let interval_us = header
        .get("samplinginterval")
        .and_then(|text| number::parse(text, Decimal::Either));
    let rate_hz = 1e6 / interval_us.ok_or_else(|| lacks("SamplingInterval"))?;
    let rate_hz = if (rate_hz - rate_hz.round()).abs() < 1e-6 * rate_hz {
        rate_hz.round()
    } else {
        rate_hz
    };
    if header.get("datatype").is_some() && !header.is("datatype", "TIMEDOMAIN") {
        return Err(Error::input(
            "It holds spectra, not samples. Export the recording in the time domain.",
        ));
    }
    let data = header
        .file("datafile", path)
        .ok_or_else(|| lacks("DataFile"))?;
    let mut recording = Recording::default();
    // The V-Amp's own recorder stores one more column than its header lists.
    let is_v_amp = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("ahdr"));
    let mut columns = if header.is("dataformat", "ASCII") {
        read_text_samples(&data, &header, count)?
    } else {
        read_binary_samples(
            &data,
            &header,
            count + usize::from(is_v_amp),
            &options.progress,
            &mut recording.warnings,
        )?
    };
    columns.truncate(count);
    let channel = |(index, samples)| {
        Channel::new(
            ChannelInfo::numbered(index, Unit::microvolts()),
            rate_hz,
            samples,
        )
    };
    recording.channels = columns.into_iter().enumerate().map(channel).collect();
    describe_channels(&header, &mut recording.channels)?;
    match header
        .file("markerfile", path)
        .map(|markers| Settings::read(&markers))
    {
        Some(Ok(markers)) => add_markers(&markers, rate_hz, options, &mut recording),
        Some(Err(error)) => recording
            .warnings
            .push(format!("The markers were left out. {error}")),
        None => {}
    }
    take_gaps_and_joins(&mut recording);
    kinds::assign_roles(&mut recording, &[], options);
    Ok(recording)
}

fn describe_channels(header: &Settings, channels: &mut [Channel]) -> Result<()> {
    let mut described = 0;
    for (name, fields) in header.entries("channel_infos") {
        let index = name
            .strip_prefix("ch")
            .and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
        let Some(channel) = index.and_then(|index| channels.get_mut(index)) else {
            continue;
        };
        described += 1;
        let field = |at: usize| {
            fields
                .get(at)
                .map(|field| field.trim())
                .filter(|field| !field.is_empty())
        };
        if let Some(name) = field(0) {
            name.clone_into(&mut channel.info.name);
        }
        if let Some(unit) = field(3) {
            channel.info.unit = if unit == NO_UNIT {
                Unit::default()
            } else {
                Unit::new(unit)
            };
        }
        let resolution = field(2).map_or(Some(1.0), |text| number::parse(text, Decimal::Point));
        let resolution = resolution
            .ok_or_else(|| damaged(FORMAT, format!("{name} has no usable resolution")))?;
        if resolution != 1.0 {
            channel
                .samples
                .iter_mut()
                .for_each(|value| *value = (f64::from(*value) * resolution) as f32);
        }
    }
    if described < channels.len() {
        return Err(damaged(
            FORMAT,
            format!(
                "its header describes {described} of {} channels",
                channels.len()
            ),
        ));
    }
    names::mark_trailing_auxiliary(channels);
    Ok(())
}

fn read_binary_samples(
    path: &Path,
    header: &Settings,
    count: usize,
    progress: &Progress,
    warnings: &mut Vec<String>,
) -> Result<Vec<Vec<f32>>> {
    const FRAMES_PER_READ: usize = 2048;
    let kind = match header
        .get("binaryformat")
        .unwrap_or("INT_16")
        .to_uppercase()
        .as_str()
    {
        "INT_16" => Number::I16,
        "UINT_16" => Number::U16,
        "INT_32" => Number::I32,
        "IEEE_FLOAT_32" => Number::F32,
        other => return Err(damaged(FORMAT, format!("{other:?} is no BinaryFormat"))),
    };
    let is_set = |name: &&str| {
        header
            .count(&name.to_lowercase())
            .is_some_and(|bytes| bytes > 0)
    };
    if let Some(name) = [
        "DataOffset",
        "ChannelOffset",
        "SegmentHeaderSize",
        "TrailerSize",
    ]
    .into_iter()
    .find(is_set)
    {
        return Err(Error::input(format!(
            "Its header sets {name}, so its data file holds more than samples. Export it from BrainVision Analyzer, or as EDF."
        )));
    }
    let order = Cursor {
        rest: &[],
        is_big_endian: header.is("usebigendianorder", "YES"),
    };
    let frame_bytes = count * kind.size();
    let bytes = usize::try_from(file_length(path)?).unwrap_or(usize::MAX);
    let is_vectorised = header.is("dataorientation", "VECTORIZED");
    let stated = header.count("datapoints").filter(|stated| *stated > 0);
    // With one channel after another, only the stated length tells where the next begins.
    let bytes = match stated {
        Some(stated) if is_vectorised => bytes.min(stated.saturating_mul(frame_bytes)),
        _ => bytes,
    };
    let frames = bytes / frame_bytes;
    limits::check_room(count, frames)?;
    let stated = stated.filter(|stated| *stated > frames);
    if is_vectorised && (stated.is_some() || bytes % frame_bytes != 0) {
        return Err(damaged(
            FORMAT,
            "its data file is cut off, and holds one channel after another",
        ));
    } else if let Some(stated) = stated {
        warnings.push(cut_off_warning(frames, stated, "samples"));
    } else if bytes % frame_bytes != 0 {
        warnings.push("The data file is cut off in its last sample, which was left out.".into());
    }
    let failed = |source| Error::io("read", path, &source);
    let mut file = File::open(path).map_err(failed)?;
    let mut columns: Vec<Vec<f32>> = (0..count).map(|_| Vec::with_capacity(frames)).collect();
    let mut buffer = Vec::new();
    for first in (0..frames).step_by(FRAMES_PER_READ) {
        progress.check()?;
        buffer.resize(FRAMES_PER_READ.min(frames - first) * frame_bytes, 0);
        file.read_exact(&mut buffer).map_err(failed)?;
        let values: Vec<f32> = order
            .over(&buffer)
            .numbers(kind)
            .map(|value| value as f32)
            .collect();
        if is_vectorised {
            (first * count..)
                .zip(values)
                .for_each(|(at, value)| columns[at / frames].push(value));
        } else {
            for (index, column) in columns.iter_mut().enumerate() {
                column.extend(values.chunks_exact(count).map(|frame| frame[index]));
            }
        }
    }
    Ok(columns)
}

fn read_text_samples(path: &Path, header: &Settings, count: usize) -> Result<Vec<Vec<f32>>> {
    let skipped = |name| header.count(name).unwrap_or(0);
    let (skipped_lines, skipped_columns) = (skipped("skiplines"), skipped("skipcolumns"));
    let is_vectorised = header.is("dataorientation", "VECTORIZED");
    let has_decimal_point = header.is("decimalsymbol", ".");
    let is_separator =
        |letter: char| letter.is_whitespace() || (letter == ',' && has_decimal_point);
    let mut columns = vec![Vec::new(); count];
    let text = text::read_to_string(path)?.0;
    for (index, line) in text
        .lines()
        .skip(skipped_lines)
        .filter(|line| !line.trim().is_empty())
        .enumerate()
    {
        let cells = line
            .split(is_separator)
            .filter(|cell| !cell.is_empty())
            .skip(skipped_columns);
        let mut values = cells.map(|cell| {
            number::parse(cell, Decimal::Either).map_or(f32::NAN, |value| value as f32)
        });
        if !is_vectorised {
            limits::check_size(count, index)?;
            columns
                .iter_mut()
                .for_each(|column| column.push(values.next().unwrap_or(f32::NAN)));
        } else if let Some(column) = columns.get_mut(index) {
            column.extend(values);
        }
    }
    Ok(columns)
}

fn add_markers(markers: &Settings, rate_hz: f64, options: &ReadOptions, recording: &mut Recording) {
    for (_, fields) in markers.entries("marker_infos") {
        let [kind, description, position, rest @ ..] = fields.as_slice() else {
            continue;
        };
        let Ok(position) = position.trim().parse::<u64>() else {
            continue;
        };
        let start_sample = position.saturating_sub(1);
        let samples = rest
            .first()
            .and_then(|size| size.trim().parse().ok())
            .unwrap_or(1);
        if kind == "New Segment" {
            recording.joins.push(start_sample);
        }
        if kind == GAP_TYPE && description == GAP_DESCRIPTION {
            recording.gaps.push(Gap {
                start_sample,
                samples,
            });
        } else if kind != "New Segment" || start_sample > 0 {
            let name = if description.is_empty() {
                kind
            } else {
                description
            };
            let rejected = name
                .strip_prefix(REJECTED_PREFIX)
                .or((kind == GAP_TYPE).then_some(name));
            recording.events.push(Event {
                label: match rejected.filter(|_| !options.as_stored) {
                    Some(name) => format!("{BAD_PREFIX}{name}"),
                    None => name.clone(),
                },
                onset_s: start_sample as f64 / rate_hz,
                // The format gives a moment the size of one sample.
                duration_s: if samples > 1 {
                    samples as f64 / rate_hz
                } else {
                    0.0
                },
            });
        }
    }
}
