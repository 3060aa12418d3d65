//! A capture of the serial stream of an Olimex EKG-EMG shield, packet version 2.

use std::path::Path;

use super::ReadOptions;
use super::bytes::read_whole;
use gripwork_signal::base::Result;
use gripwork_signal::limits;
use gripwork_signal::{Channel, ChannelInfo, Recording, Unit};

const PACKET_START: &[u8] = b"\xA5\x5A\x02";
const PACKET_BYTES: usize = 17;
const CHANNELS: usize = 6;

pub fn recognises(start: &[u8]) -> bool {
    let opening = &start[..start.len().min(4096)];
    packets(opening).count() * PACKET_BYTES * 2 > opening.len()
}

/// The counter and the values of each whole packet. One that lost bytes runs into the next.
fn packets(bytes: &[u8]) -> impl Iterator<Item = (u8, [u16; CHANNELS])> {
    memchr::memmem::find_iter(bytes, PACKET_START).filter_map(|at| {
        let packet = bytes.get(at..at + PACKET_BYTES)?;
        let values = std::array::from_fn(|channel| {
            u16::from_be_bytes([packet[4 + 2 * channel], packet[5 + 2 * channel]])
        });
        values
            .iter()
            .all(|value| *value < 1024)
            .then_some((packet[3], values))
    })
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let mut recording = Recording::default();
    let rate_hz = options.rate_or(
        None,
        " Olimex's own sketch samples at 256 Hz.",
        &mut recording.warnings,
    )?;
    let file = read_whole(path)?;
    limits::check_room(CHANNELS, file.len() / PACKET_BYTES)?;
    let mut counters = Vec::new();
    let mut columns: [Vec<f32>; CHANNELS] = Default::default();
    for (counter, values) in packets(&file) {
        counters.push(f32::from(counter));
        columns
            .iter_mut()
            .zip(values)
            .for_each(|(column, value)| column.push(value.into()));
    }
    let other_bytes = file.len().saturating_sub(counters.len() * PACKET_BYTES);
    if other_bytes > 0 {
        recording.warnings.push(format!(
            "{other_bytes} bytes are not part of a whole packet and were left out."
        ));
    }
    let channel = |(index, samples)| {
        Channel::new(
            ChannelInfo::numbered(index, Unit::counts()),
            rate_hz,
            samples,
        )
    };
    recording.channels = columns.into_iter().enumerate().map(channel).collect();
    super::counter::account_for_losses(&mut recording, &counters, options)?;
    Ok(recording)
}
