//! The Cyton's 33-byte packets, alone or taking turns with a Daisy's.

use super::super::framing::{Framer, Layout};
use super::super::{Decoded, Decoder, Packet, signed_24};

pub const BOARD_CHANNELS: usize = 8;
pub const REFERENCE_UV: f64 = 4_500_000.0;
const FULL_SCALE_COUNTS: f64 = 8_388_607.0;
const G_PER_COUNT: f32 = 0.000_125;

const LAYOUT: Layout = Layout {
    length: 33,
    counter_at: 1,
    is_packet: |bytes| bytes[0] == 0xA0 && bytes[32] & 0xF0 == 0xC0,
};

/// Gives frames of microvolts, followed by the three axes of the accelerometer.
pub struct CytonDecoder {
    framer: Framer,
    rows: Rows,
}

struct Rows {
    /// Eight, or sixteen with a Daisy.
    gains: Vec<u8>,
    /// The accelerometer is sent at 25 Hz, and held in between.
    accelerometer: [[u8; 2]; 3],
    /// The counter of the last packet, without its wrapping.
    packet_number: Option<u64>,
    daisy_half: Option<(u64, [i32; BOARD_CHANNELS])>,
    next_row: Option<u64>,
}

impl CytonDecoder {
    pub fn new(gains: Vec<u8>) -> Self {
        let rows = Rows {
            gains,
            accelerometer: [[0; 2]; 3],
            packet_number: None,
            daisy_half: None,
            next_row: None,
        };
        Self {
            framer: Framer::new(LAYOUT),
            rows,
        }
    }
}

impl Decoder for CytonDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        let mut packets = Vec::new();
        self.framer.push(bytes, |lost, packet| {
            packets.extend(self.rows.take(lost, packet))
        });
        packets.into()
    }
}

impl Rows {
    fn take(&mut self, lost: u8, packet: &[u8]) -> Option<Packet> {
        let number = self
            .packet_number
            .map_or(packet[1].into(), |last| last + 1 + u64::from(lost));
        self.packet_number = Some(number);
        self.read_auxiliary(&packet[26..32], packet[32]);
        // The first packet after a start holds zeros, or with a Daisy half a mean. Beside the
        // electrodes' offset that is a step large enough to ring the filters.
        if number == 0 {
            return None;
        }
        let fields = packet[2..26].as_chunks().0;
        let counts: [i32; BOARD_CHANNELS] =
            std::array::from_fn(|channel| signed_24(&fields[channel]));
        if self.gains.len() == BOARD_CHANNELS {
            return Some(self.row(number, &counts));
        }
        if number.is_multiple_of(2) {
            self.daisy_half = Some((number, counts));
            return None;
        }
        let (_, daisy) = self.daisy_half.take().filter(|half| half.0 + 1 == number)?;
        Some(self.row(number / 2, &[counts, daisy].concat()))
    }

    fn read_auxiliary(&mut self, auxiliary: &[u8], footer: u8) {
        match footer {
            0xC0 if auxiliary != [0; 6] => self
                .accelerometer
                .as_flattened_mut()
                .copy_from_slice(auxiliary),
            // Beside a time stamp there is room for one byte, named by a letter.
            0xC3 | 0xC4 => {
                if let Some(place) = b"XxYyZz".iter().position(|&letter| letter == auxiliary[0]) {
                    self.accelerometer.as_flattened_mut()[place] = auxiliary[1];
                }
            }
            _ => {}
        }
    }

    fn row(&mut self, row: u64, counts: &[i32]) -> Packet {
        let microvolts = |(&count, &gain)| {
            (f64::from(count) * REFERENCE_UV / f64::from(gain) / FULL_SCALE_COUNTS) as f32
        };
        let axes = self
            .accelerometer
            .map(|axis| f32::from(i16::from_be_bytes(axis)) * G_PER_COUNT);
        Packet {
            lost_before: self
                .next_row
                .replace(row + 1)
                .map_or(0, |expected| row - expected),
            values: counts
                .iter()
                .zip(&self.gains)
                .map(microvolts)
                .chain(axes)
                .collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::{Rng, SeedableRng};

    use super::super::super::{decode_in_pieces, piece_sizes};
    use super::*;
    use gripwork_testing::seeded;

    fn packet(number: u32, fields: [u8; 24], auxiliary: [u8; 6], footer: u8) -> Vec<u8> {
        [&[0xA0, number as u8][..], &fields, &auxiliary, &[footer]].concat()
    }

    /// The packet's data is full of bytes that look like headers and footers.
    fn awkward_packet(number: u32) -> Vec<u8> {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(number.into());
        let fields = std::array::from_fn(|_| match random.gen_range(0..12) {
            0 => 0xA0,
            1 => 0xC0,
            _ => random.r#gen(),
        });
        packet(number, fields, [0; 6], 0xC0)
    }

    fn decode(channels: usize, bytes: &[u8], sizes: &[usize]) -> Vec<Packet> {
        decode_in_pieces(CytonDecoder::new(vec![24; channels]), bytes, sizes)
    }

    #[test]
    fn counts_scale_as_documented() {
        let counts: [u32; 8] = [
            0x000001, 0xFFFFFF, 0x00AEC3, 0xFF513D, 0x7FFFFF, 0x800000, 0, 0,
        ];
        let fields = std::array::from_fn(|index| counts[index / 3].to_be_bytes()[1 + index % 3]);
        let bytes = [
            packet(0, fields, [0x03, 0x20, 0xF9, 0xC0, 0x1F, 0x40], 0xC0),
            packet(1, fields, [0; 6], 0xC0),
            packet(2, fields, [9; 6], 0xC1),
            packet(3, fields, [b'Z', 0, 1, 2, 3, 4], 0xC4),
        ];
        let packets = decode(8, &bytes.concat(), &[33]);
        let expected = [
            0.0224,
            -0.0224,
            999.9947,
            -999.9947,
            187_500.0,
            -187_500.02,
            0.0,
            0.0,
            0.1,
            -0.2,
            1.0,
        ];
        assert!(
            packets[1]
                .values
                .iter()
                .zip(expected)
                .all(|(value, expected)| (value - expected).abs() < 1e-4)
        );
        assert_eq!(packets[2].values[10], 64.0 * G_PER_COUNT);
    }

    #[test]
    fn a_daisy_row_needs_both_its_packets() {
        let numbered = |number: u32| {
            packet(
                number,
                std::array::from_fn(|index| [0, 0, number as u8][index % 3]),
                [0; 6],
                0xC0,
            )
        };
        let bytes: Vec<u8> = [0, 1, 2, 3, 4, 7, 8, 9, 11, 12, 13]
            .into_iter()
            .flat_map(numbered)
            .collect();
        let count = |microvolts: f32| (microvolts / 0.022_351_744).round() as u32;
        let rows: Vec<_> = decode(16, &bytes, &[50])
            .iter()
            .map(|row| (row.lost_before, count(row.values[0]), count(row.values[8])))
            .collect();
        assert_eq!(rows, [(0, 3, 2), (2, 9, 8), (1, 13, 12)]);
    }

    #[derive(Clone, Debug)]
    enum Mishap {
        Junk(Vec<u8>),
        Drop(u32),
        Cut(usize),
    }

    fn mishap() -> impl Strategy<Value = Mishap> {
        // Junk that begins like a packet, and often ends like one.
        let junk = prop::collection::vec(prop_oneof![any::<u8>(), Just(0xC0)], 0..80);
        prop_oneof![
            junk.prop_map(|junk| Mishap::Junk([&[0xA0][..], &junk].concat())),
            (1..200u32).prop_map(Mishap::Drop),
            (1..33usize).prop_map(Mishap::Cut),
        ]
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn every_whole_packet_is_kept_and_every_other_counted(
            mishaps in prop::collection::vec((mishap(), 3..9u32), 1..8),
            sizes in piece_sizes(),
        ) {
            let mut clean: Vec<u8> = (1..4).flat_map(awkward_packet).collect();
            let mut damaged = clean.clone();
            let mut number = 4;
            for (mishap, good_packets) in mishaps {
                match mishap {
                    Mishap::Junk(junk) => damaged.extend(junk),
                    Mishap::Drop(count) => number += count,
                    Mishap::Cut(kept) => {
                        damaged.extend(&awkward_packet(number)[..kept]);
                        number += 1;
                    }
                }
                let good: Vec<u8> = (number..number + good_packets).flat_map(awkward_packet).collect();
                number += good_packets;
                clean.extend(&good);
                damaged.extend(&good);
            }
            let packets = decode(8, &damaged, &sizes);
            prop_assert_eq!(packets.len(), clean.len() / 33);
            prop_assert_eq!(packets.iter().map(|packet| packet.lost_before + 1).sum::<u64>(), u64::from(number) - 1);
            prop_assert_eq!(packets, decode(8, &clean, &[33]));
        }

        #[test]
        fn junk_after_every_packet_costs_none(junk in prop::collection::vec(any::<u8>(), 6), sizes in piece_sizes()) {
            let damaged: Vec<u8> = (1..41).flat_map(|number| [&awkward_packet(number)[..], &[0xA0], &junk].concat()).collect();
            let packets = decode(8, &damaged, &sizes);
            prop_assert_eq!(packets.len(), 40);
            prop_assert!(packets.iter().all(|packet| packet.lost_before == 0));
        }
    }
}
