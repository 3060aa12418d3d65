//! The Olimex EKG-EMG shield, packet version 2.

use std::time::Duration;

use super::arduino::{self, ARDUINO_START, Rate, listen};
use super::framing::{Framer, Layout};
use super::{Board, Connection, Decoded, Decoder, Packet, numbered_channels};
use crate::device::{Address, SourceKind, kinds::Origin};
use gripwork_signal::Unit;
use gripwork_signal::base::Result;

pub static SOURCE: SourceKind = SourceKind {
    name: "olimex",
    title: "Olimex EKG-EMG",
    short_title: "Olimex",
    wiring: arduino::WIRING,
    has_leads: true,
    address: Address::SerialPort {
        default_baud: 57_600,
        adapter: None,
    },
    settings: arduino::SETTINGS,
    hidden_settings: &[],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

const USUAL_RATE_HZ: f64 = 256.0;
/// For so long after a reset the sketch numbers every packet 0.
const START_UP: Duration = Duration::from_secs(2);
const CHANNELS: usize = 6;
const LAYOUT: Layout = Layout {
    length: 17,
    counter_at: 3,
    is_packet: |bytes| {
        bytes.starts_with(&[0xA5, 0x5A, 0x02]) && counts(bytes).all(|count| count < 1024)
    },
};

async fn connect(board: Board) -> Result<Connection> {
    let mut link = board.open()?;
    arduino::wait_out_reset(&mut link).await?;
    let Some(start) = link
        .read_until(ARDUINO_START + START_UP, counting_from)
        .await?
    else {
        return Err(
            link.not_recognised("an Olimex shield", "Its sketches use 57600 or 115200 baud.")
        );
    };
    link.unread.drain(..start);
    let rate_hz = board.options.rate_hz.unwrap_or(USUAL_RATE_HZ);
    let channels = numbered_channels(CHANNELS, &Unit::counts());
    let new_decoder = || OlimexDecoder(Framer::new(LAYOUT));
    let connection = listen(link, new_decoder, channels, Rate::Set(rate_hz)).await?;
    Ok(Connection {
        counter_turn: Some(256),
        ..connection
    })
}

/// Where the packets of the running sketch begin, after any from before its reset and its start-up.
fn counting_from(bytes: &[u8]) -> Option<usize> {
    const ENOUGH_PACKETS: usize = 32;
    let packets: Vec<(usize, u8)> = LAYOUT
        .candidates(bytes)
        .map(|(start, packet)| (start, packet[LAYOUT.counter_at]))
        .collect();
    let counting = packets
        .chunk_by(|before, after| (before.1, after.1) != (0, 0))
        .next_back()?;
    (counting.len() >= ENOUGH_PACKETS).then(|| counting[0].0)
}

fn counts(packet: &[u8]) -> impl Iterator<Item = u16> {
    packet[4..4 + 2 * CHANNELS]
        .as_chunks()
        .0
        .iter()
        .map(|&pair| u16::from_be_bytes(pair))
}

struct OlimexDecoder(Framer);

impl Decoder for OlimexDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        let mut packets = Vec::new();
        self.0.push(bytes, |lost, packet| {
            // Another packet 0 is a start-up packet, not the loss of almost a turn.
            if (lost, packet[LAYOUT.counter_at]) == (u8::MAX, 0) {
                return;
            }
            packets.push(Packet {
                lost_before: lost.into(),
                values: counts(packet).map(f32::from).collect(),
            });
        });
        packets.into()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::{decode_in_pieces, piece_sizes};
    use super::*;
    use gripwork_testing::seeded;

    fn packet(number: u16) -> Vec<u8> {
        let mut bytes = vec![0xA5, 0x5A, 0x02, number as u8];
        bytes.extend((0..6).flat_map(|channel| (number + channel).to_be_bytes()));
        bytes.push(1);
        bytes
    }

    #[test]
    fn a_reset_in_mid_stream_invents_no_loss() {
        let bytes: Vec<u8> = [0; 50].into_iter().chain(1..10).flat_map(packet).collect();
        let packets = decode_in_pieces(OlimexDecoder(Framer::new(LAYOUT)), &bytes, &[64]);
        assert_eq!(
            packets
                .iter()
                .map(|packet| packet.lost_before)
                .collect::<Vec<_>>(),
            [0; 10]
        );
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn junk_costs_nothing_and_a_cut_packet_only_itself(
            junk in prop::collection::vec(any::<u8>(), 0..60),
            kept in 0..17usize,
            sizes in piece_sizes(),
        ) {
            let mut bytes = junk.clone();
            for number in 240..270 {
                bytes.extend(&packet(number)[..if number == 255 { kept } else { 17 }]);
                if number % 7 == 0 {
                    bytes.extend(&junk);
                }
            }
            let expected: Vec<_> = (240..270u16)
                .filter(|&number| number != 255)
                .map(|number| Packet { lost_before: (number == 256).into(), values: (number..number + 6).map(f32::from).collect() })
                .collect();
            prop_assert_eq!(decode_in_pieces(OlimexDecoder(Framer::new(LAYOUT)), &bytes, &sizes), expected);
        }
    }
}
