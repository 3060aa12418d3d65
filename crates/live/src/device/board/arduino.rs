//! What the Arduino boards share: they reset when their port opens, stream without being told to,
//! and do not convey their rate.

use std::time::Duration;

use super::link::BoardLink;
use super::rate_meter::{MEASURING_TOLERANCE, measure_rate, nominal_rate};
use super::{Connection, Decoder};
use crate::device::{Setting, Status};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Error, Result};

pub const SETTINGS: &[Setting] = &[Setting::Signal, Setting::Rate, Setting::Baud];
pub const WIRING: &str =
    "While electrodes are on a person, run the computer on its battery or use a USB isolator.";

/// Opening its port resets an Arduino, which then takes about two seconds to start its sketch.
pub const ARDUINO_START: Duration = Duration::from_secs(4);
/// A boot loader is silent for longer, and an adapter that delivers in bursts for less.
const BOOT_SILENCE: Duration = Duration::from_millis(600);
/// Old bytes come all at once. Bytes that flow for longer are from a board that did not reset.
const OLD_BYTES_SPAN: Duration = Duration::from_millis(300);

/// What is known of a board's sample rate, in hertz, before it is measured.
#[derive(Clone, Copy)]
pub enum Rate {
    /// Used whatever is measured.
    Set(f64),
    /// Used unless the measurement contradicts it.
    Usual(f64),
    Unknown,
}

/// Takes out of the stream whatever came before the boot loader's silence, and gives it.
///
/// An Uno's USB chip keeps some 260 bytes from the last run, and sends them when the port opens.
pub async fn wait_out_reset(link: &mut BoardLink) -> Result<Vec<u8>> {
    let (mut first_bytes_at, mut last_bytes_at) = (None, link.board.now());
    loop {
        let began = link.board.now();
        if link.receive().await? {
            last_bytes_at = link.board.now();
            if last_bytes_at - *first_bytes_at.get_or_insert(last_bytes_at) > OLD_BYTES_SPAN {
                return Ok(Vec::new());
            }
        } else if began - last_bytes_at > BOOT_SILENCE {
            return Ok(std::mem::take(&mut link.unread));
        }
    }
}

/// Measures the rate. What comes meanwhile is kept.
pub async fn listen<D: Decoder + 'static>(
    mut link: BoardLink,
    new_decoder: impl Fn() -> D,
    channels: Vec<ChannelInfo>,
    rate: Rate,
) -> Result<Connection> {
    let measured_hz = if link.board.known_as.is_some() {
        // On reconnecting the rate is known, and the time until now has gone out as a gap.
        link.unread.clear();
        None
    } else {
        measure_rate(&mut link, new_decoder()).await
    };
    let is_off =
        |rate_hz: f64, measured_hz: f64| (measured_hz / rate_hz - 1.0).abs() > MEASURING_TOLERANCE;
    let mut status = Status::default();
    let (rate_hz, pace_hz) = match (rate, measured_hz) {
        (Rate::Set(set_hz), Some(measured_hz)) if is_off(set_hz, measured_hz) => {
            status.warn(format!(
                "The board sends about {measured_hz:.0} samples a second, but the rate is set to {set_hz} Hz. \
                 Times and frequencies will be wrong: change the sample rate setting to what the board sends."
            ));
            (set_hz, measured_hz)
        }
        (Rate::Set(rate_hz), _) | (Rate::Usual(rate_hz), None) => (rate_hz, rate_hz),
        (Rate::Usual(usual_hz), Some(measured_hz)) if !is_off(usual_hz, measured_hz) => {
            (usual_hz, usual_hz)
        }
        (Rate::Usual(_) | Rate::Unknown, Some(measured_hz)) => {
            let rate_hz = nominal_rate(measured_hz);
            status.warn(format!(
                "No sample rate was set, so the measured one is used: {rate_hz} Hz."
            ));
            (rate_hz, rate_hz)
        }
        (Rate::Unknown, None) => {
            return Err(Error::device(
                "The samples come too unevenly to measure their rate. Give it with the sample rate setting.",
            ));
        }
    };
    let device = link.board.spec.kind().title.to_owned();
    Ok(Connection {
        status,
        pace_hz,
        ..Connection::new(link, device, rate_hz, channels, new_decoder())
    })
}
