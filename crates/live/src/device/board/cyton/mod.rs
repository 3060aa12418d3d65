//! The OpenBCI Cyton behind its USB dongle, with or without a Daisy.

mod console;
mod impedance;
mod packets;

use super::{Board, Connection, accelerometer_channels, numbered_channels};
use crate::device::kinds::{Origin, UsbAdapter};
use crate::device::{Address, CYTON_DEFAULT_GAIN, Setting, SourceKind, SourceOptions, Status};
use console::{ChannelSetting, Console};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Modality, StreamInfo, Unit};
use packets::{BOARD_CHANNELS, CytonDecoder, REFERENCE_UV};

pub static SOURCE: SourceKind = SourceKind {
    name: "cyton",
    title: "OpenBCI Cyton",
    short_title: "Cyton",
    wiring: "Set the dongle's switch to GPIO 6 and the board's to PC. Put one electrode on a bone, to BIAS. \
        Switch off the channels that have no electrodes.",
    has_leads: true,
    address: Address::SerialPort {
        default_baud: 115_200,
        adapter: Some(UsbAdapter {
            vendor_id: 0x0403,
            product_id: Some(0x6015),
            label: "Cyton dongle or other FTDI adapter",
        }),
    },
    settings: &[
        Setting::Signal,
        Setting::Gain,
        Setting::TestSignal,
        Setting::Impedance,
    ],
    hidden_settings: &[Setting::Baud, Setting::Accelerometer],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

/// The radio carries no more. A Daisy takes every second packet.
const PACKET_RATE_HZ: f64 = 250.0;

async fn connect(board: Board) -> Result<Connection> {
    let options = &board.options;
    let mut console = Console::reset(board.open()?).await?;
    if console.has_daisy
        && options
            .channel_count
            .is_some_and(|count| count <= BOARD_CHANNELS)
    {
        console.remove_daisy().await?;
    }
    let info = describe(console.has_daisy, options)?;
    let gains: Vec<u8> = info.gains.iter().map(|&gain| gain as u8).collect();

    let mut status = Status::default();
    if console.has_daisy && info.modality == Modality::Emg {
        status.warn("With the Daisy a Cyton gives 125 Hz, which loses most of an EMG signal. Use 8 channels for 250 Hz.".into());
    }
    // Only Linux tells beforehand that the latency timer is slow. Elsewhere the stream shows it.
    if cfg!(target_os = "linux")
        && let Some(remedy) = console.link.transport.burst_remedy()
    {
        status.warn(format!(
            "The dongle delivers in bursts, which delays the hand. {remedy}"
        ));
    }
    for (index, &gain) in gains.iter().enumerate() {
        let setting = ChannelSetting {
            is_on: options.is_on(index),
            gain,
            shares_reference: info.modality == Modality::Eeg,
        };
        if options.impedance {
            board.progress.begin(
                format!("Measuring channel {} of {}", index + 1, gains.len()),
                0,
            );
            status
                .impedances_ohm
                .push(impedance::measure(&mut console, index, setting).await?);
        }
        console.set_channel(index, setting).await?;
    }
    if options.test_signal {
        console.start_test_signal().await?;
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
