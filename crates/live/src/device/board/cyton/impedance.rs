//! An electrode's impedance, from the voltage that the board's 6 nA tone makes across it.

use std::f64::consts::{PI, TAU};
use std::time::Duration;

use super::super::{Decoder, Packet};
use super::console::{ChannelSetting, Console};
use super::{BOARD_CHANNELS, CytonDecoder, PACKET_RATE_HZ};
use gripwork_signal::base::{Error, Result};

const TONE_HZ: f64 = 31.25;
const TONE_MICROAMPS: f64 = 0.006;
/// The board's own resistor, in series with each electrode.
const SERIES_OHM: f64 = 2200.0;
const SETTLING_PACKETS: usize = 32;
const MEASURED_PACKETS: usize = 64;

/// The worse of a pair's electrodes, or the one on the N pin if the reference is shared.
pub async fn measure(console: &mut Console, index: usize, setting: ChannelSetting) -> Result<f64> {
    if !setting.is_on {
        return Ok(0.0);
    }
    console
        .set_channel(
            index,
            ChannelSetting {
                gain: 1,
                shares_reference: false,
                ..setting
            },
        )
        .await?;
    let mut ohm = measure_pin(console, index, [false, true]).await?;
    if !setting.shares_reference {
        ohm = ohm.max(measure_pin(console, index, [true, false]).await?);
    }
    console.set_lead_off(index, [false, false]).await?;
    Ok(ohm)
}

async fn measure_pin(console: &mut Console, index: usize, pins: [bool; 2]) -> Result<f64> {
    let boards = if console.has_daisy { 2 } else { 1 };
    console.set_lead_off(index, pins).await?;
    console.link.write(b"b")?;
    let mut decoder = CytonDecoder::new(vec![1; boards * BOARD_CHANNELS]);
    let mut rows = Vec::new();
    let mut decoded = 0;
    let enough = console
        .link
        .read_until(Duration::from_secs(4), |bytes| {
            rows.extend(
                decoder
                    .decode(&bytes[std::mem::replace(&mut decoded, bytes.len())..])
                    .packets,
            );
            (rows.len() * boards >= SETTLING_PACKETS + MEASURED_PACKETS).then_some(())
        })
        .await?;
    console.link.write(b"s")?;
    enough.ok_or_else(|| {
        Error::device("The Cyton sent too little to measure. Move it closer to its dongle.")
    })?;

    let rows = &rows[SETTLING_PACKETS / boards..];
    // With a Daisy each value is a mean of two conversions, which weakens the tone.
    let passed = if console.has_daisy {
        (PI * TONE_HZ / PACKET_RATE_HZ).cos()
    } else {
        1.0
    };
    let tone_uv = tone_amplitude(rows, index, PACKET_RATE_HZ / boards as f64) / passed;
    Ok((tone_uv / TONE_MICROAMPS - SERIES_OHM).max(0.0))
}

/// One bin of a Hann-windowed transform, so that hum and the body's own signal do not count.
fn tone_amplitude(rows: &[Packet], channel: usize, rate_hz: f64) -> f64 {
    let mut position = 0.0;
    let mut place = |row: &Packet| {
        position += 1.0 + row.lost_before as f64;
        (position, f64::from(row.values[channel]))
    };
    let samples: Vec<(f64, f64)> = rows.iter().map(&mut place).collect();
    let mean = samples.iter().map(|sample| sample.1).sum::<f64>() / samples.len() as f64;
    let (mut real, mut imaginary, mut weights) = (0.0, 0.0, 0.0);
    for (at, value) in samples {
        let weight = (PI * at / position).sin().powi(2);
        let (sine, cosine) = (TAU * TONE_HZ * at / rate_hz).sin_cos();
        real += weight * (value - mean) * cosine;
        imaginary += weight * (value - mean) * sine;
        weights += weight;
    }
    2.0 * f64::hypot(real, imaginary) / weights
}
