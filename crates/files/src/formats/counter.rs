//! Lost samples that a packet counter or a time column shows, and giving them their places.

use super::ReadOptions;
use gripwork_signal::Recording;
use gripwork_signal::base::Result;
use gripwork_signal::limits;

/// Samples that are missing before a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hole {
    pub row: usize,
    pub samples: usize,
}

/// By how much a packet counter usually steps: 2 with a Daisy, and otherwise 1.
pub fn usual_step(counters: &[f32]) -> f32 {
    let count = |step: f32| {
        counters
            .windows(2)
            .take(256)
            .filter(|pair| pair[1] - pair[0] == step)
            .count()
    };
    if count(2.0) > count(1.0) { 2.0 } else { 1.0 }
}

/// Where a counter that runs from 0 to 255 has skipped.
fn holes(counters: &[f32]) -> Vec<Hole> {
    /// A longer jump is more likely a row left over from an earlier stream.
    const LONGEST_JUMP: f32 = 128.0;
    let step = usual_step(counters);
    let hole = |(pair, row): (&[f32], usize)| {
        let jump = (pair[1] - pair[0]).rem_euclid(256.0);
        // A board starts again at 0 when a setting is changed, and loses nothing by it.
        let is_loss = pair[1] != 0.0 && (2.0 * step..=LONGEST_JUMP).contains(&jump);
        is_loss.then(|| Hole {
            row,
            samples: (jump / step) as usize - 1,
        })
    };
    let holes: Vec<_> = counters.windows(2).zip(1..).filter_map(hole).collect();
    // A counter that jumps all the time is not counting samples.
    if holes.len() * 4 > counters.len() {
        Vec::new()
    } else {
        holes
    }
}

/// Gives lost samples their places, or only tells of them if the file is wanted as it is stored.
pub fn account_for_losses(
    recording: &mut Recording,
    counters: &[f32],
    options: &ReadOptions,
) -> Result<()> {
    let holes = holes(counters);
    if !options.as_stored {
        return open_holes(recording, &holes);
    }
    if let Some(first) = holes.first() {
        recording.warnings.push(format!(
            "The packet counter shows lost samples, {} in all and the first before sample {}. Importing gives them their places as gaps.",
            holes.iter().map(|hole| hole.samples).sum::<usize>(),
            first.row
        ));
    }
    Ok(())
}

/// Moves samples, events and joins apart at each hole. All channels must have one rate.
pub fn open_holes(recording: &mut Recording, holes: &[Hole]) -> Result<()> {
    let Some(first) = recording.channels.first().filter(|_| !holes.is_empty()) else {
        return Ok(());
    };
    let mut opened_before = vec![0];
    opened_before.extend(holes.iter().scan(0, |sum, hole| {
        *sum += hole.samples;
        Some(*sum)
    }));
    let (rate_hz, opened) = (first.rate_hz, opened_before[holes.len()]);
    limits::check_size(recording.channels.len(), first.samples.len() + opened)?;
    let shift_s = |row: f64| {
        opened_before[holes.partition_point(|hole| hole.row as f64 <= row.round())] as f64 / rate_hz
    };
    for join in &mut recording.joins {
        *join += opened_before[holes.partition_point(|hole| hole.row as u64 <= *join)] as u64;
    }
    for event in &mut recording.events {
        let (first_row, rows) = (event.onset_s * rate_hz, event.duration_s * rate_hz);
        event.duration_s += shift_s(first_row + (rows - 1.0).max(0.0)) - shift_s(first_row);
        event.onset_s += shift_s(first_row);
    }
    for channel in &mut recording.channels {
        let mut spread = Vec::with_capacity(channel.samples.len() + opened);
        let mut from = 0;
        for hole in holes
            .iter()
            .take_while(|hole| hole.row < channel.samples.len())
        {
            spread.extend(&channel.samples[from..hole.row]);
            spread.resize(spread.len() + hole.samples, f32::NAN);
            from = hole.row;
        }
        spread.extend(&channel.samples[from..]);
        channel.samples = spread;
    }
    Ok(())
}
