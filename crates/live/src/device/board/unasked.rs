//! What the Arduino boards share: they stream unasked, and do not convey their rate.

use std::time::{Duration, Instant};

use super::link::Link;
use super::rate_meter::{RateMeter, nominal_rate};
use super::{Board, Connection, Decoder};
use crate::device::Status;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{ChannelInfo, Modality, StreamInfo};

/// Opening its port resets an Arduino, which then takes about two seconds to start its sketch.
pub const ARDUINO_START: Duration = Duration::from_secs(4);
const MEASURING: Duration = Duration::from_secs(3);
const RATE_TOLERANCE: f64 = 0.02;

/// Measures the rate, and takes it if none is expected. What comes meanwhile is kept.
pub fn listen<D: Decoder + 'static>(
    board: &Board,
    mut link: Link,
    new_decoder: impl Fn() -> D,
    channels: Vec<ChannelInfo>,
    expected_hz: Option<f64>,
    progress: &Progress,
) -> Result<Connection> {
    progress.begin("Measuring the rate", 0);
    let measured_hz = measure_rate(&mut link, new_decoder(), progress);
    progress.check()?;
    let mut status = Status::default();
    let (rate_hz, pace_hz) = match (expected_hz, measured_hz) {
        (Some(set_hz), Some(measured_hz))
            if (measured_hz / set_hz - 1.0).abs() > RATE_TOLERANCE =>
        {
            status.warn(format!(
                "The board sends about {measured_hz:.0} samples a second, but the rate is set to {set_hz} Hz. \
                 Times and frequencies will be wrong: change the sample rate setting to what the board sends."
            ));
            (set_hz, measured_hz)
        }
        (Some(set_hz), _) => (set_hz, set_hz),
        (None, Some(measured_hz)) => {
            let rate_hz = nominal_rate(measured_hz);
            status.warn(format!(
                "No sample rate was set, so the measured one is used: {rate_hz} Hz."
            ));
            (rate_hz, rate_hz)
        }
        (None, None) => {
            return Err(Error::device(
                "The samples come too unevenly to measure their rate. Give it with the sample rate setting.",
            ));
        }
    };
    Ok(Connection {
        info: StreamInfo {
            device: board.kind.title().to_owned(),
            rate_hz,
            channels,
            gains: Vec::new(),
            modality: Modality::Emg,
            simulated: false,
        },
        status,
        link,
        decoder: Box::new(new_decoder()),
        pace_hz,
        start_command: Vec::new(),
        counter_turn: None,
    })
}

fn measure_rate(link: &mut Link, mut decoder: impl Decoder, progress: &Progress) -> Option<f64> {
    let mut meter = RateMeter::default();
    let mut decoded = 0;
    let count = |bytes: &[u8]| {
        let packets = decoder
            .decode(&bytes[std::mem::replace(&mut decoded, bytes.len())..])
            .packets;
        let samples: u64 = packets.iter().map(|packet| packet.lost_before + 1).sum();
        (samples > 0).then(|| meter.count(Instant::now(), samples))?
    };
    // A port that fails now fails again in the stream, once what it gave has been delivered.
    link.read_until(MEASURING, progress, count).ok()?
}
