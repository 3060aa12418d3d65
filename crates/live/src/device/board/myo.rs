//! The Thalmic Myo armband, with firmware 1.

use super::bluetooth::bgapi::{Deframer, Frame};
use super::bluetooth::{Handles, Peripheral, Profile, Sign};
use super::{Board, Connection, Decoded, Decoder, Packet, accelerometer_channels};
use crate::device::{Address, Setting, SourceKind, kinds::Origin};
use gripwork_signal::base::Result;
use gripwork_signal::{ChannelInfo, RingPlace, Role, Unit};

pub static SOURCE: SourceKind = SourceKind {
    name: "myo",
    title: "Myo armband",
    short_title: "Myo",
    wiring: "Close Myo Connect, and unplug the charging cable. Wear the band on the thickest part \
        of the forearm, and move it to wake it.",
    has_leads: false,
    address: Address::Bluetooth(&PROFILE),
    settings: &[Setting::Accelerometer],
    hidden_settings: &[],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

static PROFILE: Profile = Profile {
    title: "Myo",
    sign: Sign::Service(uuid(0x0001)),
    remedy: "Charge it, move it to wake it, and close Myo Connect.",
    commands: uuid(0x0401),
    // The four that take turns with the EMG, then the motion sensors.
    notifications: &[
        uuid(0x0105),
        uuid(0x0205),
        uuid(0x0305),
        uuid(0x0405),
        uuid(0x0402),
    ],
    link_parameters: [6, 6, 64, 0],
    handles: Handles::Fixed {
        commands: 0x19,
        notifications: &[0x2B, 0x2E, 0x31, 0x34, 0x1C],
    },
};

const RATE_HZ: f64 = 200.0;
const CHANNELS: usize = 8;
const TURNS: usize = 4;
const SAMPLES_PER_TURN: usize = 2;
const COUNTS_PER_G: f32 = 2048.0;

const NEVER_SLEEP: [u8; 3] = [9, 1, 1];
const SLEEP_AS_USUAL: [u8; 3] = [9, 1, 0];
const SEND_NOTHING: [u8; 5] = [1, 3, 0, 0, 0];
/// Not rectified, and with the mains filtered out.
const FILTERED_EMG: u8 = 2;

const fn uuid(short: u16) -> u128 {
    0xd5060000_a904_deb9_4748_2c7f4a124842 | (short as u128) << 96
}

async fn connect(board: Board) -> Result<Connection> {
    let has_motion = board.options.accelerometer;
    let mut myo = Peripheral::connect(&board).await?;
    myo.tell_on_closing(&SLEEP_AS_USUAL);
    myo.tell_on_closing(&SEND_NOTHING);
    myo.tell(&NEVER_SLEEP).await?;

    // No range is stated: a firm grip reaches it, and that must not pass for a loose lead.
    let electrode = |index| ChannelInfo {
        ring: Some(RingPlace {
            place: index + 1,
            size: CHANNELS,
        }),
        ..ChannelInfo::numbered(index, Unit::counts()).with_role(Role::Emg)
    };
    let mut channels: Vec<_> = (0..CHANNELS).map(electrode).collect();
    if has_motion {
        channels.extend(accelerometer_channels());
    }
    let start_command = myo.command(&[1, 3, FILTERED_EMG, has_motion.into(), 0]);
    let decoder = MyoDecoder {
        deframer: myo.deframer,
        handles: myo.handles,
        next_turn: None,
        acceleration_g: has_motion.then_some([0.0; 3]),
    };
    Ok(Connection {
        start_command,
        counter_turn: Some((TURNS * SAMPLES_PER_TURN) as u64),
        ..Connection::new(myo.link, myo.name, RATE_HZ, channels, decoder)
    })
}

struct MyoDecoder {
    deframer: Deframer,
    handles: Vec<u16>,
    next_turn: Option<usize>,
    acceleration_g: Option<[f32; 3]>,
}

impl MyoDecoder {
    fn take(&mut self, handle: u16, bytes: &[u8]) -> Option<Packet> {
        let turn = self.handles.iter().position(|&known| known == handle)?;
        if turn == TURNS {
            // The four words of the orientation come first.
            let words: &[[u8; 2]; 3] = bytes.get(8..)?.as_chunks().0.first_chunk()?;
            let axes = words.map(|word| f32::from(i16::from_le_bytes(word)) / COUNTS_PER_G);
            self.acceleration_g = self.acceleration_g.and(Some(axes));
            return None;
        }
        if bytes.len() != SAMPLES_PER_TURN * CHANNELS {
            return None;
        }
        let expected = self.next_turn.replace((turn + 1) % TURNS).unwrap_or(turn);
        let mut values = Vec::new();
        for sample in bytes.chunks(CHANNELS) {
            values.extend(sample.iter().map(|count| f32::from(count.cast_signed())));
            values.extend(self.acceleration_g.into_iter().flatten());
        }
        Some(Packet {
            lost_before: ((turn + TURNS - expected) % TURNS * SAMPLES_PER_TURN) as u64,
            values,
        })
    }
}

impl Decoder for MyoDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        let mut decoded = Decoded::default();
        for frame in self.deframer.push(bytes) {
            match frame {
                Frame::Value { handle, bytes } => decoded.packets.extend(self.take(handle, &bytes)),
                Frame::Disconnected => decoded.is_link_lost = true,
                _ => {}
            }
        }
        decoded
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::bluetooth::bgapi::value;
    use super::super::{decode_in_pieces, piece_sizes};
    use super::*;
    use gripwork_testing::seeded;

    fn decoder(has_motion: bool) -> MyoDecoder {
        MyoDecoder {
            deframer: Deframer::default(),
            handles: vec![0, 1, 2, 3, 4],
            next_turn: None,
            acceleration_g: has_motion.then_some([0.0; 3]),
        }
    }

    #[test]
    fn the_latest_acceleration_goes_with_each_sample() {
        let motion = [0i16, 0, 0, 16_384, 1024, -2048, 4096, 1, 2, 3].map(i16::to_le_bytes);
        let bytes = [value(4, motion.as_flattened()), value(0, &[0xFF; 16])].concat();
        let sample = [&[-1.0; 8][..], &[0.5, -1.0, 2.0]].concat();
        assert_eq!(
            decoder(true).decode(&bytes).packets[0].values,
            sample.repeat(2)
        );
        assert_eq!(decoder(false).decode(&bytes).packets[0].values, [-1.0; 16]);
    }

    #[test]
    fn a_band_is_named_by_its_address_and_not_by_its_wearer() {
        let control = 0xd5060001_a904_deb9_4748_2c7f4a124842;
        let name = PROFILE.recognise("Ann", "dev_C0_11_22_33_4a_55", |uuid| uuid == control);
        assert_eq!(name.unwrap(), "Myo 4A55");
        assert_eq!(PROFILE.recognise("Myo", "", |_| false), None);
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn skipped_turns_are_lost_samples(
            sent in prop::collection::vec((0..4u16, any::<[i8; 16]>()), 1..30),
            sizes in piece_sizes(),
        ) {
            let (mut bytes, mut expected, mut turn) = (Vec::new(), Vec::new(), 0);
            for (skipped, counts) in sent {
                turn = (turn + skipped + 1) % 4;
                bytes.extend(value(turn, &counts.map(i8::cast_unsigned)));
                let lost_before = if expected.is_empty() { 0 } else { 2 * u64::from(skipped) };
                expected.push(Packet { lost_before, values: counts.map(f32::from).into() });
            }
            prop_assert_eq!(decode_in_pieces(decoder(false), &bytes, &sizes), expected);
        }
    }
}
