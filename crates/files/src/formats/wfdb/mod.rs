//! PhysioNet's WFDB records: a text header, files of samples, and a file of annotations.

mod annotations;
mod header;
mod packing;

use std::path::{Path, PathBuf};

use header::{Header, SignalLine};

use super::assemble::{cut_off_warning, damaged};
use super::bytes::{file_beside, read_whole};
use super::{ReadOptions, kinds, text};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Channel, Recording, limits};

const FORMAT: &str = "WFDB";
const ANNOTATORS: [&str; 3] = ["atr", "ann", "event"];

pub fn recognises(start: &[u8]) -> bool {
    const TELLING_BYTES: usize = 8 << 10;
    header::looks_right(&text::decode(&start[..start.len().min(TELLING_BYTES)]))
}

/// The header that belongs to a file of samples or annotations.
pub fn header_beside(path: &Path) -> Option<PathBuf> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    // PhysioNet's MAT files are of version 4, and hold no scale without their header.
    let is_bare_mat = || {
        extension == "mat"
            && text::read_start(path).is_ok_and(|start| !start.starts_with(b"MATLAB"))
    };
    let header = path.with_extension("hea");
    let is_ours = header.is_file()
        && (extension == "dat" || ANNOTATORS.contains(&extension.as_str()) || is_bare_mat());
    is_ours.then_some(header)
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let header = Header::read(path)?;
    let mut recording = Recording::default();
    if header.segments.is_empty() {
        recording.channels = read_signals(path, &header, options, &mut recording.warnings)?;
    } else {
        read_segments(path, &header, options, &mut recording)?;
    }
    let mut files = ANNOTATORS
        .into_iter()
        .map(|extension| path.with_extension(extension));
    if let Some(file) = files.find(|file| file.is_file()) {
        recording.events = annotations::events(&read_whole(&file)?, header.rate_hz)?;
    }
    kinds::assign_roles(&mut recording, &[], options);
    Ok(recording)
}

fn needed_file(header: &Path, name: &str) -> Result<PathBuf> {
    file_beside(header, name).ok_or_else(|| {
        Error::input(format!(
            "Its samples are in {name}, which is missing. Put that file in the same folder."
        ))
    })
}

/// The signals of one file are listed together, and take turns in it.
fn read_signals(
    path: &Path,
    header: &Header,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<Channel>> {
    let (mut channels, mut values) = (Vec::new(), 0);
    for group in header.signals.chunk_by(|a, b| a.file == b.file) {
        let bytes = read_whole(&needed_file(path, &group[0].file)?)?;
        let data = bytes.get(group[0].skipped_bytes..).unwrap_or_default();
        limits::check_room(2, packing::count(group[0].packing, data.len()))?;
        let stored = packing::unpack(group[0].packing, data)?;
        let frame: usize = group.iter().map(|signal| signal.samples_per_frame).sum();
        let held = stored.len() / frame;
        let frames = header.frames.map_or(held, |stated| stated.min(held));
        if let Some(stated) = header.frames.filter(|stated| *stated > held) {
            warnings.push(cut_off_warning(held, stated, "samples"));
        }
        values += frames * frame;
        limits::check_size(1, values)?;
        let mut first = 0;
        for signal in group {
            options.progress.check()?;
            let own = stored
                .chunks_exact(frame)
                .take(frames)
                .flat_map(|frame| &frame[first..][..signal.samples_per_frame]);
            let rate_hz = header.rate_hz * signal.samples_per_frame as f64;
            channels.push(Channel::new(
                signal.info.clone(),
                rate_hz,
                physical(own.copied(), signal, frames),
            ));
            first += signal.samples_per_frame;
        }
    }
    Ok(channels)
}

fn physical(stored: impl Iterator<Item = i32>, signal: &SignalLine, frames: usize) -> Vec<f32> {
    let length = frames * signal.samples_per_frame;
    let mut sum = signal.first_value;
    let value = |stored: i32| {
        let steps = if signal.packing == packing::DIFFERENCES {
            sum += f64::from(stored);
            sum
        } else if stored == packing::LOST {
            f64::NAN
        } else {
            f64::from(stored)
        };
        ((steps - signal.baseline) / signal.gain) as f32
    };
    let mut samples = Vec::with_capacity(length);
    // A skewed signal was stored so many frames late.
    samples.extend(
        stored
            .map(value)
            .skip(signal.skew.saturating_mul(signal.samples_per_frame)),
    );
    samples.resize(length, f32::NAN);
    samples
}

/// Segments follow one another without a pause. Each may hold only some of the signals.
fn read_segments(
    path: &Path,
    whole: &Header,
    options: &ReadOptions,
    recording: &mut Recording,
) -> Result<()> {
    let channels = &mut recording.channels;
    let length = |channel: &Channel, frames: usize| {
        (frames as f64 * channel.rate_hz / whole.rate_hz).round() as usize
    };
    let (mut frames, mut recorded) = (0_usize, 0);
    for (name, stated) in &whole.segments {
        // `~` stands for a time with no signal, and a segment of no length only lists the signals.
        if name != "~" && *stated > 0 {
            let file = needed_file(path, &format!("{name}.hea"))?;
            for mut piece in read_signals(
                &file,
                &Header::read(&file)?,
                options,
                &mut recording.warnings,
            )? {
                recorded += piece.samples.len();
                let place = channels
                    .iter()
                    .position(|known| known.info.name == piece.info.name)
                    .unwrap_or(channels.len());
                if place == channels.len() {
                    channels.push(Channel::new(piece.info.clone(), piece.rate_hz, Vec::new()));
                }
                let (width, channel) = (channels.len(), &mut channels[place]);
                let factor = piece
                    .info
                    .unit
                    .factor_to(&channel.info.unit)
                    .filter(|_| piece.rate_hz == channel.rate_hz);
                let factor = factor.ok_or_else(|| {
                    damaged(
                        FORMAT,
                        format!("{} changes its unit or its rate in {name}", piece.info.name),
                    )
                })?;
                piece
                    .samples
                    .iter_mut()
                    .for_each(|value| *value *= factor as f32);
                pad(channel, length(channel, frames), width, recorded)?;
                channel.samples.append(&mut piece.samples);
            }
        }
        frames = frames.saturating_add(*stated);
    }
    let width = channels.len();
    channels
        .iter_mut()
        .try_for_each(|channel| pad(channel, length(channel, frames), width, recorded))
}

fn pad(channel: &mut Channel, length: usize, width: usize, recorded: usize) -> Result<()> {
    const MAX_RATIO: usize = 1000;
    if length / MAX_RATIO > recorded {
        return Err(damaged(
            FORMAT,
            "its segments last far longer than their samples",
        ));
    }
    limits::check_size(width, length)?;
    limits::check_room(2, length.saturating_sub(channel.samples.len()))?;
    channel.samples.resize(length, f32::NAN);
    Ok(())
}
