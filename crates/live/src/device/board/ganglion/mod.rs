//! The OpenBCI Ganglion behind a BLED112 dongle, with firmware 2 or 3.

mod bgapi;
mod dongle;
mod packets;

use super::{Board, Connection, accelerometer_channels, numbered_channels};
use crate::device::Status;
use bgapi::Frame;
use dongle::Dongle;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{Modality, StreamInfo, Unit};
use packets::{CHANNELS, CYCLE_SAMPLES, FULL_SCALE_UV, Firmware, GAIN, GanglionDecoder};

const RATE_HZ: f64 = 200.0;

pub fn connect(board: &Board, progress: &Progress) -> Result<Connection> {
    let options = &board.options;
    let mut dongle = Dongle::reset(board, progress)?;
    // After a dropout, another patient's board must not take this one's place.
    let device = dongle.connect(|name| match &board.known_as {
        Some(known) => name == known,
        None => name.contains("anglion") || name.starts_with("Simblee"),
    })?;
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
        dongle.tell_board(
            if options.is_on(index) {
                b"!@#$"
            } else {
                b"1234"
            }[index],
        )?;
    }
    dongle.tell_board(if options.accelerometer { b'n' } else { b'N' })?;
    if options.impedance {
        progress.begin("Measuring the electrodes", 0);
        let [channels @ .., reference] = measure_impedances(&mut dongle)?;
        status.impedances_ohm = channels.to_vec();
        status.reference_impedance_ohm = Some(reference);
    }
    dongle.tell_board(if options.test_signal { b'[' } else { b']' })?;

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
fn measure_impedances(dongle: &mut Dongle) -> Result<[f64; CHANNELS + 1]> {
    dongle.tell_board(b'z')?;
    let mut readings = [None; CHANNELS + 1];
    while readings.contains(&None) {
        let (electrode, ohm) = dongle.expect(|frame| match frame {
            Frame::Value { bytes, .. } => packets::impedance(&bytes),
            _ => None,
        })?;
        readings[electrode] = Some(ohm);
    }
    dongle.tell_board(b'Z')?;
    Ok(readings.map(Option::unwrap_or_default))
}
