//! The Ganglion's 20-byte packets. The same ids mean different things in its two firmwares.

use super::super::bluetooth::bgapi::{Deframer, Frame};
use super::super::{Decoded, Decoder, Packet, signed_24};

pub const CHANNELS: usize = 4;
pub const GAIN: f64 = 51.0;
pub const FULL_SCALE_UV: f64 = 1_200_000.0 / (1.5 * GAIN);
/// The conversions in one turn of the packet ids.
pub const CYCLE_SAMPLES: u64 = 201;
const UV_PER_COUNT: f64 = FULL_SCALE_UV / 8_388_607.0;
const G_PER_COUNT: f32 = 0.016;

const OFFSET_WARNING: &str = "Ganglion firmware 2 sends differences, so after each lost packet its values are \
    offset for up to a second. A high-pass filter removes that; firmware 3 does not have the fault.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Firmware {
    /// One whole sample a cycle, then differences.
    Two,
    /// The top bits of each sample.
    Three,
}

type Counts = [i32; CHANNELS];

pub struct GanglionDecoder {
    deframer: Deframer,
    packet_handle: u16,
    firmware: Firmware,
    accelerometer: Option<[f32; 3]>,
    /// What the next differences apply to.
    latest: Option<Counts>,
    /// While firmware 3 is in its first cycle, the last id. That cycle is numbered one too low.
    first_cycle: Option<Option<u8>>,
    /// The place in the cycle where the next packet should begin.
    next_place: Option<u64>,
}

impl GanglionDecoder {
    pub fn new(
        deframer: Deframer,
        packet_handle: u16,
        firmware: Firmware,
        accelerometer: bool,
    ) -> Self {
        let accelerometer = accelerometer.then_some([0.0; 3]);
        Self {
            deframer,
            packet_handle,
            firmware,
            accelerometer,
            latest: None,
            first_cycle: (firmware == Firmware::Three).then_some(None),
            next_place: None,
        }
    }

    fn take(&mut self, bytes: &[u8]) -> Option<Packet> {
        let (place, samples) = self.samples(bytes.try_into().ok()?)?;
        let id = bytes[0];
        self.first_cycle
            .take_if(|last_id| last_id.replace(id).is_some_and(|last_id| id < last_id));
        if self.first_cycle.is_some() {
            return None;
        }
        let lost_before = self.next_place.map_or(0, |expected| {
            (place + CYCLE_SAMPLES - expected) % CYCLE_SAMPLES
        });
        self.next_place = Some((place + samples.len() as u64) % CYCLE_SAMPLES);
        let frame = |counts: Counts| {
            let microvolts = counts.map(|count| (f64::from(count) * UV_PER_COUNT) as f32);
            microvolts
                .into_iter()
                .chain(self.accelerometer.into_iter().flatten())
        };
        Some(Packet {
            lost_before,
            values: samples.into_iter().flat_map(frame).collect(),
        })
    }

    /// A signal packet's place in the cycle, and its samples.
    fn samples(&mut self, &[id, ref body @ ..]: &[u8; 20]) -> Option<(u64, Vec<Counts>)> {
        let pair = match (self.firmware, id) {
            (Firmware::Two, 0) => {
                let counts = std::array::from_fn(|channel| signed_24(&body.as_chunks().0[channel]));
                self.latest = Some(counts);
                return Some((0, vec![counts]));
            }
            (Firmware::Two, 1..=200) => id - 1,
            (Firmware::Three, 0..=199) => id,
            _ => return None,
        };
        let bits = if pair < 100 { 18 } else { 19 };
        if let (18, Some(axes), axis @ 1..=3) = (bits, &mut self.accelerometer, id % 10) {
            axes[usize::from(axis) - 1] = f32::from(body[18].cast_signed()) * G_PER_COUNT;
        }
        let place = 2 * u64::from(pair % 100);
        let fields = [0, CHANNELS]
            .map(|first| std::array::from_fn(|channel| field(body, first + channel, bits)));
        if self.firmware == Firmware::Three {
            let widen = |field: i32| field << (32 - bits) >> 8;
            return Some((
                place,
                fields.map(|sample: Counts| sample.map(widen)).to_vec(),
            ));
        }
        let latest = self.latest.as_mut()?;
        let samples = fields.map(|differences| {
            for (count, field) in latest.iter_mut().zip(differences) {
                // The sign is in the lowest bit.
                *count = count.saturating_sub(field - ((field & 1) << bits));
            }
            *latest
        });
        Some((place + 1, samples.to_vec()))
    }
}

impl Decoder for GanglionDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        let mut decoded = Decoded::default();
        for frame in self.deframer.push(bytes) {
            match frame {
                Frame::Value { handle, bytes } if handle == self.packet_handle => {
                    decoded.packets.extend(self.take(&bytes));
                    // Firmware 2 is no use before its first whole sample.
                    decoded.is_starting = self.next_place.is_none();
                }
                Frame::Disconnected => decoded.is_link_lost = true,
                _ => {}
            }
        }
        if self.firmware == Firmware::Two
            && decoded.packets.iter().any(|packet| packet.lost_before > 0)
        {
            decoded.warning = Some(OFFSET_WARNING);
        }
        decoded
    }
}

/// Fields are packed without padding, most significant bit first.
fn field(body: &[u8], index: usize, bits: usize) -> i32 {
    let bit = |at: usize| i32::from(body[at / 8] >> (7 - at % 8) & 1);
    (index * bits..(index + 1) * bits).fold(0, |value, at| value << 1 | bit(at))
}

/// The electrode (the fifth is the reference) and the ohms of an impedance packet.
pub fn impedance(bytes: &[u8]) -> Option<(usize, f64)> {
    let [id @ 201..=205, text @ ..] = bytes else {
        return None;
    };
    let digits = text.split(|&byte| byte == b'Z').next()?;
    let kilohms: u32 = match digits {
        // The firmware prints no digit for a zero.
        [] if !text.is_empty() => 0,
        _ => str::from_utf8(digits).ok()?.parse().ok()?,
    };
    // The current crosses two electrodes. Half is ascribed to this one, as in the OpenBCI GUI.
    Some((usize::from(id - 201), f64::from(kilohms) * 1000.0 / 2.0))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::super::{decode_in_pieces, piece_sizes};
    use super::*;
    use gripwork_testing::seeded;

    const HANDLE: u8 = 0x19;
    const RAW: &str = "00 00 03 E8 FF FC 18 01 86 A0 80 00 00 41 42 43 44 45 46 47";

    fn decoder(firmware: Firmware) -> GanglionDecoder {
        GanglionDecoder::new(Deframer::default(), HANDLE.into(), firmware, true)
    }

    fn notification(packet: &[u8]) -> Vec<u8> {
        [&[0x80, 25, 4, 5, 0, HANDLE, 0, 1, 20], packet].concat()
    }

    fn hex(text: &str) -> Vec<u8> {
        text.split(' ')
            .map(|byte| u8::from_str_radix(byte, 16).unwrap())
            .collect()
    }

    fn counts(decoder: &mut GanglionDecoder, packet: &str) -> Vec<i32> {
        decoder
            .samples(&hex(packet).try_into().unwrap())
            .unwrap()
            .1
            .concat()
    }

    #[test]
    fn firmware_2_gives_the_documented_samples() {
        let mut board = decoder(Firmware::Two);
        assert_eq!(counts(&mut board, RAW), [1000, -1000, 100_000, -8_388_608]);
        assert_eq!(
            counts(
                &mut board,
                "65 00 00 00 00 0B FF FE FF FF 50 00 C9 FF E6 E4 9F 03 6C 1F"
            ),
            [
                1000, -1002, 100_003, -8_388_597, 900, -901, -199_997, -8_088_596
            ]
        );
        counts(&mut board, RAW);
        assert_eq!(
            counts(
                &mut board,
                "01 00 00 00 00 2F FF F7 FF F5 00 19 3F F9 B9 27 C1 B6 0F 06"
            ),
            [
                1000, -1002, 100_003, -8_388_597, 900, -901, -49_997, -8_238_596
            ]
        );
        assert_eq!(board.accelerometer, Some([0.096, 0.0, 0.0]));
    }

    #[test]
    fn firmware_3_gives_the_documented_samples() {
        let mut board = decoder(Firmware::Three);
        assert_eq!(
            counts(
                &mut board,
                "64 00 00 00 00 7B FF F0 80 68 6F F2 F2 FF FF A0 00 08 00 00"
            ),
            [0, 960, -992, 53_440, -53_472, 8_388_544, -8_388_576, 0]
        );
        assert_eq!(
            counts(
                &mut board,
                "00 00 00 00 00 EF FF C4 03 42 FF 2F 5F FF E8 00 04 00 00 00"
            ),
            [0, 896, -960, 53_376, -53_440, 8_388_480, -8_388_544, 0]
        );
    }

    #[test]
    fn impedance_is_on_the_scale_of_the_openbci_gui_and_may_have_no_digits() {
        assert_eq!(impedance(&hex("C9 31 32 5A 0A")), Some((0, 6000.0)));
        assert_eq!(impedance(&hex("CD 5A 0A")), Some((4, 0.0)));
        assert_eq!(impedance(&hex("CD")), None);
    }

    #[test]
    fn the_misnumbered_first_cycle_of_firmware_3_is_skipped() {
        // With the accelerometer the ids are 100 lower, and the first wraps to 255.
        for lower in [0, 100] {
            let ids = (99..=198u8).chain(100..=199).chain(100..=101);
            let bytes: Vec<u8> = ids
                .flat_map(|id| notification(&[id.wrapping_sub(lower); 20]))
                .collect();
            let packets = decode_in_pieces(decoder(Firmware::Three), &bytes, &[29]);
            let losses: Vec<u64> = packets.iter().map(|packet| packet.lost_before).collect();
            assert_eq!(losses, [&[0; 100][..], &[1, 0]].concat());
        }
    }

    #[test]
    fn ids_tell_how_many_samples_are_missing() {
        let losses = |firmware, ids: &[u8]| -> Vec<u64> {
            let bytes: Vec<u8> = ids.iter().flat_map(|&id| notification(&[id; 20])).collect();
            decode_in_pieces(decoder(firmware), &bytes, &[29])
                .iter()
                .map(|packet| packet.lost_before)
                .collect()
        };
        assert_eq!(
            losses(Firmware::Three, &[198, 196, 197, 207, 199, 100, 101]),
            [0, 0, 2, 1, 0]
        );
        assert_eq!(
            losses(Firmware::Two, &[200, 0, 101, 103, 200, 101]),
            [0, 0, 2, 192, 1]
        );
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn junk_costs_nothing_and_a_cut_frame_only_itself(
            bodies in prop::collection::vec(any::<[u8; 19]>(), 12),
            junk in prop::collection::vec(prop_oneof![any::<u8>(), 0..6u8, Just(0x80)], 0..40),
            kept in 0..29usize,
            sizes in piece_sizes(),
        ) {
            let frames: Vec<_> = (100..).zip(bodies).map(|(id, body)| notification(&[&[id][..], &body].concat())).collect();
            let first_cycle = notification(&[198; 20]);
            let damaged = [first_cycle.clone(), frames[..3].concat(), junk, frames[3..7].concat(), frames[7][..kept].to_vec(), frames[8..].concat()];
            let clean = [first_cycle, frames[..7].concat(), frames[8..].concat()];
            let packets = decode_in_pieces(decoder(Firmware::Three), &damaged.concat(), &sizes);
            prop_assert_eq!((packets.len(), packets[7].lost_before), (11, 2));
            prop_assert_eq!(packets, decode_in_pieces(decoder(Firmware::Three), &clean.concat(), &[29]));
        }
    }
}
