//! The OpenBCI Cyton behind its USB dongle, with or without a Daisy.

mod console;
mod impedance;
mod packets;

use std::path::Path;

use super::{Board, Connection, accelerometer_channels, numbered_channels};
use crate::device::{CYTON_DEFAULT_GAIN, SourceOptions, Status};
use console::{ChannelSetting, Console};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{Modality, StreamInfo, Unit};
use packets::{BOARD_CHANNELS, CytonDecoder, REFERENCE_UV};

/// The radio carries no more. A Daisy takes every second packet.
const PACKET_RATE_HZ: f64 = 250.0;

pub fn connect(board: &Board, progress: &Progress) -> Result<Connection> {
    let options = &board.options;
    let mut console = Console::reset(board.open()?, progress)?;
    if console.has_daisy
        && options
            .channel_count
            .is_some_and(|count| count <= BOARD_CHANNELS)
    {
        console.remove_daisy()?;
    }
    let info = describe(console.has_daisy, options)?;
    let gains: Vec<u8> = info.gains.iter().map(|&gain| gain as u8).collect();

    let mut status = Status::default();
    if console.has_daisy && info.modality == Modality::Emg {
        status.warn("With the Daisy a Cyton gives 125 Hz, which loses most of an EMG signal. Use 8 channels for 250 Hz.".into());
    }
    if let Some(warning) = shorten_latency(&board.port) {
        status.warn(warning);
    }
    for (index, &gain) in gains.iter().enumerate() {
        let setting = ChannelSetting {
            is_on: options.is_on(index),
            gain,
            shares_reference: info.modality == Modality::Eeg,
        };
        if options.impedance {
            progress.begin(
                format!("Measuring channel {} of {}", index + 1, gains.len()),
                0,
            );
            status
                .impedances_ohm
                .push(impedance::measure(&mut console, index, setting)?);
        }
        console.set_channel(index, setting)?;
    }
    if options.test_signal {
        console.command("-")?;
    }
    Ok(Connection {
        counter_turn: Some(if console.has_daisy { 128 } else { 256 }),
        pace_hz: info.rate_hz,
        info,
        status,
        link: console.link,
        decoder: Box::new(CytonDecoder::new(gains)),
        start_command: b"b".to_vec(),
    })
}

fn describe(has_daisy: bool, options: &SourceOptions) -> Result<StreamInfo> {
    let (device, boards) = if has_daisy {
        ("Cyton with Daisy", 2)
    } else {
        ("Cyton", 1)
    };
    let count = boards * BOARD_CHANNELS;
    let gains: Vec<f64> = match options.gains[..] {
        [] => vec![CYTON_DEFAULT_GAIN.into(); count],
        [gain] => vec![gain.into(); count],
        _ if options.gains.len() >= options.channel_count.unwrap_or(count) => (0..count)
            .map(|index| {
                options
                    .gains
                    .get(index)
                    .copied()
                    .unwrap_or(CYTON_DEFAULT_GAIN)
                    .into()
            })
            .collect(),
        _ => {
            return Err(Error::usage(format!(
                "This {device} has {count} channels. Give one gain for all, or one for each."
            )));
        }
    };
    let mut channels = numbered_channels(count, &Unit::microvolts());
    for (channel, gain) in channels.iter_mut().zip(&gains) {
        channel.full_scale = Some(REFERENCE_UV / gain);
    }
    channels.extend(accelerometer_channels());
    Ok(StreamInfo {
        device: device.to_owned(),
        rate_hz: PACKET_RATE_HZ / boards as f64,
        channels,
        gains,
        modality: options.modality.unwrap_or(Modality::Emg),
        simulated: false,
    })
}

/// Asks Linux's FTDI driver not to gather bytes into bursts. Gives a warning if it may not.
fn shorten_latency(port: &str) -> Option<String> {
    let device = Path::new(port).canonicalize().ok()?;
    let timer = Path::new("/sys/bus/usb-serial/devices")
        .join(device.file_name()?)
        .join("latency_timer");
    let is_long = std::fs::read_to_string(&timer).ok()?.trim() != "1";
    (is_long && std::fs::write(&timer, "1").is_err()).then(|| {
        format!("The dongle delivers in bursts, which delays the hand. To cure that, run: echo 1 | sudo tee {}", timer.display())
    })
}
