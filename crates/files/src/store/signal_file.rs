//! `signal.eeg`: frames of little-endian float32, one value a channel.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::{ops::Range, path::Path, sync::Mutex};

use rayon::prelude::*;

use gripwork_signal::base::storage::stream_atomically;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{Gap, fill_lost_samples, limits};

pub const VALUE_BYTES: usize = size_of::<f32>();

/// Small enough to stay in the processor's cache while its channels are picked apart.
const PIECE_BYTES: usize = 256 << 10;

fn frames_per_piece(channel_count: usize) -> usize {
    (PIECE_BYTES / VALUE_BYTES / channel_count).max(1)
}

/// The number of whole frames. A crash may leave part of one more.
pub fn sample_count(path: &Path, channel_count: usize) -> Result<u64> {
    let file = path
        .metadata()
        .map_err(|source| Error::io("read", path, &source))?;
    Ok(file.len() / (channel_count * VALUE_BYTES) as u64)
}

/// The `wanted` channels over `span`, read on all cores straight into their final place.
pub fn read(
    path: &Path,
    channel_count: usize,
    wanted: &[usize],
    span: Range<u64>,
) -> Result<Vec<Vec<f32>>> {
    let length = span.end.saturating_sub(span.start) as usize;
    let mut samples = allocate(wanted.len(), length).map_err(|error| error.at(path.display()))?;
    let piece_frames = frames_per_piece(channel_count);
    let mut pieces: Vec<Vec<(usize, &mut [f32])>> = Vec::new();
    pieces.resize_with(length.div_ceil(piece_frames), Vec::new);
    for (&channel, values) in wanted.iter().zip(&mut samples) {
        for (piece, part) in pieces.iter_mut().zip(values.chunks_mut(piece_frames)) {
            piece.push((channel, part));
        }
    }
    pieces
        .into_par_iter()
        .enumerate()
        .try_for_each_init(Vec::new, |bytes, (index, parts)| {
            let first_frame = span.start + (index * piece_frames) as u64;
            read_piece(path, channel_count, first_frame, parts, bytes)
        })
        .map_err(|source| Error::io("read", path, &source))?;
    Ok(samples)
}

/// The frames with a value that is not a number, which only a damaged file has.
pub fn find_damage(
    path: &Path,
    channel_count: usize,
    frames: u64,
    progress: &Progress,
) -> Result<Vec<Gap>> {
    let failed = |source| Error::io("read", path, &source);
    let (mut file, mut gaps) = (File::open(path).map_err(failed)?, Vec::new());
    let (piece_frames, mut bytes) = (frames_per_piece(channel_count), Vec::new());
    for first in (0..frames).step_by(piece_frames) {
        progress.check()?;
        bytes.resize(
            piece_frames.min((frames - first) as usize) * channel_count,
            [0; VALUE_BYTES],
        );
        file.read_exact(bytes.as_flattened_mut()).map_err(failed)?;
        // Not `all`, whose early exit keeps the compiler from testing many values at once.
        let is_sound = |values: &[[u8; VALUE_BYTES]]| {
            (values.iter()).fold(true, |all, &value| {
                all & f32::from_le_bytes(value).is_finite()
            })
        };
        if !is_sound(&bytes) {
            let marks = bytes
                .chunks(channel_count)
                .map(|frame| if is_sound(frame) { 0.0 } else { f32::NAN });
            gaps.extend(
                fill_lost_samples(&mut Vec::from_iter(marks))
                    .iter()
                    .map(|gap| Gap {
                        start_sample: first + gap.start_sample,
                        samples: gap.samples,
                    }),
            );
        }
    }
    Ok(gaps)
}

/// Leaves room to work on the samples: a third as much again, and a few copies of one channel.
fn allocate(channel_count: usize, length: usize) -> Result<Vec<Vec<f32>>> {
    /// Two sessions that are read at once must not both count on the same free memory.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    let rows = channel_count + channel_count / 3 + 3;
    limits::check_memory((length as u64).saturating_mul((rows * VALUE_BYTES) as u64))?;
    Ok((0..channel_count).map(|_| vec![0.0; length]).collect())
}

fn read_piece(
    path: &Path,
    channel_count: usize,
    first_frame: u64,
    parts: Vec<(usize, &mut [f32])>,
    bytes: &mut Vec<u8>,
) -> io::Result<()> {
    let frame_bytes = channel_count * VALUE_BYTES;
    let frames = parts.first().map_or(0, |(_, part)| part.len());
    bytes.resize(frames * frame_bytes, 0);
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(first_frame * frame_bytes as u64))?;
    file.read_exact(bytes)?;
    let (values, _) = bytes.as_chunks::<VALUE_BYTES>();
    for (channel, part) in parts {
        for (sample, frame) in part.iter_mut().zip(values.chunks_exact(channel_count)) {
            *sample = f32::from_le_bytes(frame[channel]);
        }
    }
    Ok(())
}

/// Writes channels of equal length.
pub fn write(path: &Path, channels: &[impl AsRef<[f32]>]) -> Result<()> {
    let channels: Vec<&[f32]> = channels.iter().map(AsRef::as_ref).collect();
    let length = channels.iter().map(|row| row.len()).min().unwrap_or(0);
    let piece_frames = frames_per_piece(channels.len());
    stream_atomically(path, |file| {
        let mut bytes = Vec::new();
        for start in (0..length).step_by(piece_frames) {
            bytes.clear();
            for index in start..length.min(start + piece_frames) {
                for channel in &channels {
                    bytes.extend_from_slice(&channel[index].to_le_bytes());
                }
            }
            file.write_all(&bytes)
                .map_err(|source| Error::io("write", path, &source))?;
        }
        Ok(())
    })
}
