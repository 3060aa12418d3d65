//! The OpenBCI Ganglion with firmware 2 or 3.

mod packets;

use std::time::Duration;

use super::bluetooth::bgapi::Frame;
use super::bluetooth::{Handles, Peripheral, Profile, Sign};
use super::{Board, Connection, accelerometer_channels, numbered_channels};
use crate::device::kinds::Origin;
use crate::device::{Address, Setting, SourceKind, Status};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Modality, StreamInfo, Unit};
use packets::{CHANNELS, CYCLE_SAMPLES, FULL_SCALE_UV, Firmware, GAIN, GanglionDecoder};

pub static SOURCE: SourceKind = SourceKind {
    name: "ganglion",
    title: "OpenBCI Ganglion",
    short_title: "Ganglion",
    wiring: "Switch the board on; its light blinks. Put one electrode on a bone, to D_G. \
        Switch off the channels that have no electrodes.",
    has_leads: true,
    address: Address::Bluetooth(&PROFILE),
    settings: &[
        Setting::Signal,
        Setting::Accelerometer,
        Setting::TestSignal,
        Setting::Impedance,
    ],
    hidden_settings: &[Setting::Baud],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

static PROFILE: Profile = Profile {
    title: "Ganglion",
    sign: Sign::Name(&["anglion", "Simblee"]),
    remedy: "Switch it on and check that its light blinks.",
    commands: 0x2d30c083_f39f_4ce6_923f_3484ea480596,
    notifications: &[0x2d30c082_f39f_4ce6_923f_3484ea480596],
    // Other values are known to lose packets.
    link_parameters: [10, 76, 100, 0],
    handles: Handles::InService(0xFE84),
};

const RATE_HZ: f64 = 200.0;
/// Three rounds of the five electrodes, which take 0.84 s each.
const IMPEDANCE_PATIENCE: Duration = Duration::from_secs(13);

async fn connect(board: Board) -> Result<Connection> {
    let options = &board.options;
    let mut ganglion = Peripheral::connect(&board).await?;
    ganglion.tell_on_closing(b"s");
    let firmware = if ganglion.name.contains("anglion 1.3") {
        Firmware::Three
    } else {
        Firmware::Two
    };

    let mut status = Status::default();
    if firmware == Firmware::Three {
        status.warn("Ganglion firmware 3 never sends one sample in 201. Each is kept as a gap, so that times stay true.".into());
    }
    for index in 0..CHANNELS {
        let letters = if options.is_on(index) {
            b"!@#$"
        } else {
            b"1234"
        };
        ganglion.tell(&[letters[index]]).await?;
    }
    ganglion
        .tell(if options.accelerometer { b"n" } else { b"N" })
        .await?;
    if options.impedance {
        board.progress.begin("Measuring the electrodes", 0);
        let [channels @ .., reference] = measure_impedances(&mut ganglion).await?;
        status.impedances_ohm = channels.to_vec();
        status.reference_impedance_ohm = Some(reference);
    }
    ganglion
        .tell(if options.test_signal { b"[" } else { b"]" })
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
            device: ganglion.name.clone(),
            rate_hz: RATE_HZ,
            channels,
            gains: vec![GAIN; CHANNELS],
            modality: Modality::Emg,
            simulated: false,
        },
        status,
        pace_hz: RATE_HZ,
        start_command: ganglion.command(b"b"),
        decoder: Box::new(GanglionDecoder::new(
            ganglion.deframer,
            ganglion.handles[0],
            firmware,
            options.accelerometer,
        )),
        link: ganglion.link,
        counter_turn: Some(CYCLE_SAMPLES),
    })
}

/// In ohms: the four channels, then the reference.
async fn measure_impedances(ganglion: &mut Peripheral) -> Result<[f64; CHANNELS + 1]> {
    ganglion.tell(b"z").await?;
    let mut readings = [None; CHANNELS + 1];
    let complete = ganglion.wait(IMPEDANCE_PATIENCE, |frame| {
        let Frame::Value { bytes, .. } = frame else {
            return None;
        };
        let (electrode, ohm) = packets::impedance(&bytes)?;
        readings[electrode] = Some(ohm);
        (!readings.contains(&None)).then(|| readings.map(Option::unwrap_or_default))
    });
    let ohms = complete.await?;
    ganglion.tell(b"Z").await?;
    ohms.ok_or_else(|| {
        Error::device("The Ganglion did not measure every electrode. Move it closer and try again.")
    })
}
