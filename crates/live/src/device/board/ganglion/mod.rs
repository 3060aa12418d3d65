//! The OpenBCI Ganglion behind a BLED112 dongle, with firmware 2 or 3.

mod bgapi;
mod dongle;
mod packets;

use std::time::Duration;

use super::{Board, Connection, accelerometer_channels, numbered_channels};
use crate::device::kinds::{Origin, UsbAdapter};
use crate::device::{Address, Setting, SourceKind, Status};
use bgapi::Frame;
use dongle::Dongle;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Modality, StreamInfo, Unit};
use packets::{CHANNELS, CYCLE_SAMPLES, FULL_SCALE_UV, Firmware, GAIN, GanglionDecoder};

pub static SOURCE: SourceKind = SourceKind {
    name: "ganglion",
    title: "OpenBCI Ganglion",
    short_title: "Ganglion",
    wiring: "Use a BLED112 dongle. Put one electrode on a bone, to D_G. \
        Switch off the channels that have no electrodes.",
    address: Address::SerialPort {
        default_baud: 230_400,
        adapter: Some(UsbAdapter {
            vendor_id: 0x2458,
            product_id: Some(0x0001),
            label: "Ganglion dongle, BLED112",
        }),
    },
    settings: &[
        Setting::Accelerometer,
        Setting::TestSignal,
        Setting::Impedance,
    ],
    hidden_settings: &[Setting::Baud],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

const RATE_HZ: f64 = 200.0;
/// Three rounds of the five electrodes, which take 0.84 s each.
const IMPEDANCE_PATIENCE: Duration = Duration::from_secs(13);

async fn connect(board: Board) -> Result<Connection> {
    let options = &board.options;
    let mut dongle = Dongle::reset(&board).await?;
    // After a dropout, another patient's board must not take this one's place.
    let device = dongle
        .connect(|name| match &board.known_as {
            Some(known) => name == known,
            None => name.contains("anglion") || name.starts_with("Simblee"),
        })
        .await?;
    let firmware = if device.contains("anglion 1.3") {
        Firmware::Three
    } else {
        Firmware::Two
    };

    let mut status = Status::default();
    if firmware == Firmware::Three {
        status.warn("Ganglion firmware 3 never sends one sample in 201. Each is kept as a gap, so that times stay true.".into());
    }
    for index in 0..CHANNELS {
        dongle
            .tell_board(
                if options.is_on(index) {
                    b"!@#$"
                } else {
                    b"1234"
                }[index],
            )
            .await?;
    }
    dongle
        .tell_board(if options.accelerometer { b'n' } else { b'N' })
        .await?;
    if options.impedance {
        board.progress.begin("Measuring the electrodes", 0);
        let [channels @ .., reference] = measure_impedances(&mut dongle).await?;
        status.impedances_ohm = channels.to_vec();
        status.reference_impedance_ohm = Some(reference);
    }
    dongle
        .tell_board(if options.test_signal { b'[' } else { b']' })
        .await?;

    let mut channels = numbered_channels(CHANNELS, &Unit::microvolts());
    for channel in &mut channels {
        channel.full_scale = Some(FULL_SCALE_UV);
    }
    if options.accelerometer {
        channels.extend(accelerometer_channels());
    }
    Ok(Connection {
        info: StreamInfo {
            device,
            rate_hz: RATE_HZ,
            channels,
            gains: vec![GAIN; CHANNELS],
            modality: Modality::Emg,
            simulated: false,
        },
        status,
        pace_hz: RATE_HZ,
        start_command: dongle.board_command(b'b'),
        decoder: Box::new(GanglionDecoder::new(
            dongle.deframer,
            dongle.packet_handle,
            firmware,
            options.accelerometer,
        )),
        link: dongle.link,
        counter_turn: Some(CYCLE_SAMPLES),
    })
}

/// In ohms: the four channels, then the reference.
async fn measure_impedances(dongle: &mut Dongle) -> Result<[f64; CHANNELS + 1]> {
    dongle.tell_board(b'z').await?;
    let mut readings = [None; CHANNELS + 1];
    let complete = dongle.wait(IMPEDANCE_PATIENCE, |frame| {
        let Frame::Value { bytes, .. } = frame else {
            return None;
        };
        let (electrode, ohm) = packets::impedance(&bytes)?;
        readings[electrode] = Some(ohm);
        (!readings.contains(&None)).then(|| readings.map(Option::unwrap_or_default))
    });
    let ohms = complete.await?;
    dongle.tell_board(b'Z').await?;
    ohms.ok_or_else(|| {
        Error::device("The Ganglion did not measure every electrode. Move it closer to its dongle and try again.")
    })
}
