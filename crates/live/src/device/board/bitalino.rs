//! The BITalino, on a Bluetooth or USB serial port.

use std::time::Duration;

use super::link::BoardLink;
use super::{Board, Connection, Decoded, Decoder, Packet, numbered_channels};
use crate::device::{Address, Setting, SourceKind, kinds::Origin};
use gripwork_signal::base::Result;
use gripwork_signal::{Modality, Unit};

pub static SOURCE: SourceKind = SourceKind {
    name: "bitalino",
    title: "BITalino",
    short_title: "BITalino",
    wiring: "Pair it in the computer's Bluetooth settings with the code 1234, and choose its port. \
        Close OpenSignals. Switch off the channels that have no EMG sensor.",
    has_leads: true,
    address: Address::SerialPort {
        default_baud: 115_200,
        adapter: None,
    },
    settings: &[Setting::Signal],
    hidden_settings: &[Setting::Baud],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

const RATE_HZ: f64 = 1000.0;
const CHANNELS: usize = 6;
const COUNTER_TURN: u8 = 16;
/// Half the supply of 3.3 V, over the EMG sensor's gain.
const EMG_FULL_SCALE_UV: f64 = 1_650_000.0 / 1009.0;
/// A checksum of 4 bits passes one run of junk in 16, but so many frames in a row do not.
const FRAMES_TO_FIND_THE_STEP: usize = 3;

const BETWEEN_COMMANDS: Duration = Duration::from_millis(100);
/// Opening the port may first have to make the Bluetooth link.
const ANSWER: Duration = Duration::from_secs(2);
const ATTEMPTS: usize = 2;
const STOP: u8 = 0x00;
const ASK_VERSION: u8 = 0x07;
const SET_1000_HZ: u8 = 0xC3;

async fn connect(board: Board) -> Result<Connection> {
    let mut link = board.open()?;
    identify(&mut link).await?;
    send(&mut link, SET_1000_HZ).await?;
    link.drain().await?;
    link.farewell = vec![vec![STOP]];

    let used = (0..CHANNELS).filter(|&index| board.options.is_on(index));
    let decoder = BitalinoDecoder::new(used.collect(), board.options.modality);
    let mask: u8 = decoder.used.iter().map(|index| 1 << index).sum();
    let unit = match decoder.is_emg {
        true => Unit::microvolts(),
        false => Unit::counts(),
    };
    let mut channels = numbered_channels(CHANNELS, &unit);
    for channel in &mut channels {
        channel.full_scale = decoder.is_emg.then_some(EMG_FULL_SCALE_UV);
    }
    let has_coarse_channels = decoder.used.len() > 4;
    let mut connection = Connection {
        start_command: vec![mask << 2 | 1],
        counter_turn: Some(COUNTER_TURN.into()),
        ..Connection::new(link, "BITalino".into(), RATE_HZ, channels, decoder)
    };
    if has_coarse_channels {
        connection.status.warn("A BITalino gives its fifth and sixth channels only 6 bits. With four or fewer switched on, each has 10.".into());
    }
    Ok(connection)
}

async fn identify(link: &mut BoardLink) -> Result<()> {
    let has_version = |bytes: &[u8]| {
        let start = memchr::memmem::find(bytes, b"BITalino")?;
        bytes[start..].contains(&b'\n').then_some(())
    };
    for _ in 0..ATTEMPTS {
        // To an idle board the stop command sets the battery's threshold, so it is not sent blindly.
        link.board.wait(BETWEEN_COMMANDS).await;
        if link.receive().await? || !link.unread.is_empty() {
            send(link, STOP).await?;
            link.drain().await?;
        }
        send(link, ASK_VERSION).await?;
        if link.read_until(ANSWER, has_version).await?.is_some() {
            return Ok(());
        }
    }
    Err(link.not_recognised(
        "a BITalino",
        "Switch it on, pair it, and choose the port that pairing made.",
    ))
}

async fn send(link: &mut BoardLink, command: u8) -> Result<()> {
    link.write(&[command])?;
    link.board.wait(BETWEEN_COMMANDS).await;
    Ok(())
}

struct BitalinoDecoder {
    /// The channels that are sent, in their order in a frame.
    used: Vec<usize>,
    /// The scale of any other sensor is unknown.
    is_emg: bool,
    pending: Vec<u8>,
    next_counter: Option<u8>,
    /// Whether `pending` begins right after the last frame.
    is_in_step: bool,
}

impl BitalinoDecoder {
    fn new(used: Vec<usize>, modality: Option<Modality>) -> Self {
        Self {
            used,
            is_emg: modality != Some(Modality::Eeg),
            pending: Vec::new(),
            next_counter: None,
            is_in_step: false,
        }
    }

    fn frame_length(&self) -> usize {
        (12 + (0..self.used.len()).map(bits_at).sum::<usize>()).div_ceil(8)
    }

    /// All six channels, with zeros for those that are not sent.
    fn values(&self, frame: &[u8]) -> Vec<f32> {
        let word = (frame.iter().rev()).fold(0u64, |word, &byte| word << 8 | u64::from(byte));
        // The counter, the checksum and the digital pins take the top 12 bits.
        let mut shift = 8 * frame.len() - 12;
        let mut values = vec![0.0; CHANNELS];
        for (place, &channel) in self.used.iter().enumerate() {
            let steps = 1 << bits_at(place);
            shift -= bits_at(place);
            let count = ((word >> shift) % steps) as f64;
            values[channel] = match self.is_emg {
                true => (2.0 * count / steps as f64 - 1.0) * EMG_FULL_SCALE_UV,
                false => count,
            } as f32;
        }
        values
    }
}

fn bits_at(place: usize) -> usize {
    if place < 4 { 10 } else { 6 }
}

/// The counter of a frame whose checksum is right.
fn counter(frame: &[u8]) -> Option<u8> {
    let (&last, rest) = frame.split_last()?;
    let mut remainder = 0;
    for byte in rest.iter().copied().chain([last & 0xF0]) {
        for bit in (0..8).rev() {
            remainder = remainder << 1 | byte >> bit & 1;
            if remainder > 0x0F {
                remainder ^= 0x13;
            }
        }
    }
    (remainder == last & 0x0F).then_some(last >> 4)
}

impl Decoder for BitalinoDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        let (length, mut packets) = (self.frame_length(), Vec::new());
        let mut pending = std::mem::take(&mut self.pending);
        pending.extend_from_slice(bytes);
        let mut rest = pending.as_slice();
        while let Some(frame) = rest.get(..length) {
            let accepted = match counter(frame) {
                Some(first) if !self.is_in_step || self.next_counter != Some(first) => {
                    let Some(run) = rest.get(..FRAMES_TO_FIND_THE_STEP * length) else {
                        break;
                    };
                    let mut frames = run.chunks(length).zip(first..);
                    let counts_on =
                        frames.all(|(frame, due)| counter(frame) == Some(due % COUNTER_TURN));
                    counts_on.then_some(first)
                }
                // Junk may have the right counter too, but a frame seldom begins at its end.
                Some(first) => match rest.get(length..2 * length) {
                    Some(next) => counter(next).map(|_| first),
                    None if bytes.is_empty() => Some(first),
                    None => break,
                },
                None => None,
            };
            self.is_in_step = accepted.is_some();
            let Some(counter) = accepted else {
                rest = &rest[1..];
                continue;
            };
            let expected = self.next_counter.replace((counter + 1) % COUNTER_TURN);
            packets.push(Packet {
                lost_before: (counter.wrapping_sub(expected.unwrap_or(counter)) % COUNTER_TURN)
                    .into(),
                values: self.values(frame),
            });
            rest = &rest[length..];
        }
        self.pending = rest.to_vec();
        packets.into()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::{decode_in_pieces, piece_sizes};
    use super::*;
    use crate::device::firmware::bitalino_frame;
    use gripwork_testing::seeded;

    #[test]
    fn the_documented_frame_gives_its_counter_and_microvolts() {
        let frame = [0xFF, 0x03, 0x08, 0x5C];
        assert_eq!(bitalino_frame(5, &[512, 1023]), frame);
        assert_eq!(counter(&frame), Some(5));
        assert_eq!(counter(&[0xFE, 0x03, 0x08, 0x5C]), None);
        let values = BitalinoDecoder::new(vec![1, 5], None).values(&frame);
        assert_eq!(values[..5], [0.0; 5]);
        assert!((values[5] - 1632.09).abs() < 0.01, "{values:?}");
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn any_channels_come_back_and_a_loss_with_junk_is_counted(
            channel_count in 1..=6usize,
            samples in prop::collection::vec(any::<[u16; 6]>(), 40),
            lost in 1..14usize,
            junk in prop::collection::vec(any::<u8>(), 0..20),
            sizes in piece_sizes(),
        ) {
            let (mut bytes, mut sent) = (junk.clone(), Vec::new());
            for (number, sample) in samples.iter().enumerate() {
                let counts: Vec<_> = (0..channel_count).map(|place| i32::from(sample[place]) % (1 << bits_at(place))).collect();
                bytes.extend(junk.iter().filter(|_| number == 10));
                if !(10..10 + lost).contains(&number) {
                    bytes.extend(bitalino_frame(number as u64, &counts));
                }
                sent.push(Vec::from_iter((0..6).map(|place| counts.get(place).map_or(0.0, |&count| count as f32))));
            }
            let decoder = BitalinoDecoder::new((0..channel_count).collect(), Some(Modality::Eeg));
            let (packets, mut number) = (decode_in_pieces(decoder, &bytes, &sizes), 0);
            for packet in &packets {
                number += packet.lost_before as usize + 1;
                prop_assert_eq!(&packet.values, &sent[number - 1]);
            }
            // The frame before the junk cannot be trusted.
            prop_assert!(number == 40 && packets.len() + usize::from(!junk.is_empty()) >= 40 - lost);
        }
    }
}
