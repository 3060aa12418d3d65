//! The Backyard Brains SpikerShield: two bytes a value, with the top bit marking a frame's start.

use std::time::Duration;

use memchr::memmem;

use super::arduino::{self, ARDUINO_START, Rate, listen};
use super::link::BoardLink;
use super::{Board, Connection, Decoded, Decoder, Packet, numbered_channels};
use crate::device::kinds::{Origin, UsbAdapter};
use crate::device::{Address, SourceKind};
use gripwork_signal::Unit;
use gripwork_signal::base::{Error, Result};

pub static SOURCE: SourceKind = SourceKind {
    name: "spikershield",
    title: "SpikerShield",
    short_title: "SpikerShield",
    wiring: arduino::WIRING,
    has_leads: true,
    address: Address::SerialPort {
        // Spike Recorder's speed, and what an Uno really makes of a sketch's 230400.
        default_baud: 222_222,
        adapter: Some(UsbAdapter {
            vendor_id: 0x2e73,
            product_id: None,
            label: "Backyard Brains",
        }),
    },
    settings: arduino::SETTINGS,
    hidden_settings: &[],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

/// Most models share this rate among their channels. A Muscle SpikerBox Pro gives it to each.
const TOTAL_RATE_HZ: f64 = 10_000.0;
const MAX_CHANNELS: usize = 6;
const FRAME_START: u8 = 0x80;
const MESSAGE_START: [u8; 6] = [0xFF, 0xFF, 0x01, 0x01, 0x80, 0xFF];
const MESSAGE_END: [u8; 6] = [0xFF, 0xFF, 0x01, 0x01, 0x81, 0xFF];
/// After this many bytes, a message's end mark is taken to be lost.
const LONGEST_MESSAGE: usize = 256;

async fn connect(board: Board) -> Result<Connection> {
    if board
        .options
        .channel_count
        .is_some_and(|count| count > MAX_CHANNELS)
    {
        return Err(Error::usage(format!(
            "A SpikerShield has at most {MAX_CHANNELS} channels."
        )));
    }
    let mut link = board.open()?;
    arduino::wait_out_reset(&mut link).await?;
    let Some(mut width) = link.read_until(ARDUINO_START, recent_width).await? else {
        return Err(link.not_recognised(
            "a SpikerShield",
            "Its models use 222222, 230400 or 500000 baud.",
        ));
    };
    if let Some(wanted) = board
        .options
        .channel_count
        .filter(|&wanted| wanted != width)
    {
        if !set_channel_count(&mut link, wanted).await? {
            return Err(Error::device(format!(
                "This SpikerShield stays at {}. Leave the number of channels unset.",
                gripwork_signal::base::wording::count(width, "channel")
            )));
        }
        width = wanted;
    }
    let usual = Rate::Usual(TOTAL_RATE_HZ / width as f64);
    let rate = board.options.rate_hz.map_or(usual, Rate::Set);
    let channels = numbered_channels(width, &Unit::counts());
    listen(link, || SpikerDecoder::new(width), channels, rate).await
}

/// Whether the board obeyed. The command is repeated, because a busy sketch can miss it.
async fn set_channel_count(link: &mut BoardLink, wanted: usize) -> Result<bool> {
    const ATTEMPTS: usize = 8;
    const PATIENCE: Duration = Duration::from_millis(600);
    for _ in 0..ATTEMPTS {
        link.write(format!("c:{wanted};\n").as_bytes())?;
        let changed = link.read_until(PATIENCE, |bytes| {
            recent_width(bytes).filter(|&now| now == wanted)
        });
        if changed.await?.is_some() {
            link.unread.clear();
            return Ok(true);
        }
    }
    Ok(false)
}

/// The number of channels, if most of the latest frames agree on one.
fn recent_width(bytes: &[u8]) -> Option<usize> {
    const FRAMES: usize = 40;
    let runs = bytes
        .rsplit(|byte| byte & FRAME_START != 0)
        .skip(1)
        .take(FRAMES);
    let lengths: Vec<usize> = runs.map(|run| run.len() + 1).collect();
    (1..=MAX_CHANNELS).find(|width| {
        lengths
            .iter()
            .filter(|&&length| length == 2 * width)
            .count()
            > FRAMES * 3 / 4
    })
}

struct SpikerDecoder {
    width: usize,
    /// Bytes that may belong to a message.
    pending: Vec<u8>,
    frame: Vec<u8>,
    /// Bytes outside any frame, since the last one.
    stray_bytes: usize,
    /// `None` until the first frame.
    lost: Option<u64>,
}

impl SpikerDecoder {
    fn new(width: usize) -> Self {
        Self {
            width,
            pending: Vec::new(),
            frame: Vec::new(),
            stray_bytes: 0,
            lost: None,
        }
    }

    fn take(&mut self, byte: u8) -> Option<Packet> {
        if byte & FRAME_START != 0 {
            // A frame that was cut short, or one that lost just its first byte.
            let was_damaged = !self.frame.is_empty() || self.stray_bytes == 2 * self.width - 1;
            self.lost = self.lost.map(|lost| lost + u64::from(was_damaged));
            self.frame.clear();
            self.stray_bytes = 0;
        } else if self.frame.is_empty() {
            self.stray_bytes += 1;
            return None;
        }
        self.frame.push(byte & !FRAME_START);
        if self.frame.len() < 2 * self.width {
            return None;
        }
        let values = self
            .frame
            .chunks_exact(2)
            .map(|pair| f32::from(pair[0]) * 128.0 + f32::from(pair[1]))
            .collect();
        self.frame.clear();
        Some(Packet {
            lost_before: self.lost.replace(0).unwrap_or(0),
            values,
        })
    }
}

impl Decoder for SpikerDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        let mut pending = std::mem::take(&mut self.pending);
        pending.extend_from_slice(bytes);
        let mut rest = pending.as_slice();
        let mut packets = Vec::new();
        // The loop also ends on what may be the beginning of a message's start mark.
        while !MESSAGE_START.starts_with(rest) {
            if let Some(message) = rest.strip_prefix(&MESSAGE_START) {
                match memmem::find(&message[..message.len().min(LONGEST_MESSAGE)], &MESSAGE_END) {
                    Some(end) => rest = &message[end + MESSAGE_END.len()..],
                    None if message.len() >= LONGEST_MESSAGE => rest = message,
                    None => break,
                }
            } else {
                packets.extend(self.take(rest[0]));
                rest = &rest[1..];
            }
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
    use gripwork_testing::seeded;

    fn encode(frame: &[u16]) -> Vec<u8> {
        let mut bytes: Vec<u8> = frame
            .iter()
            .flat_map(|value| [(value >> 7) as u8, (value & 0x7F) as u8])
            .collect();
        bytes[0] |= FRAME_START;
        bytes
    }

    #[test]
    fn the_documented_frame_has_two_channels() {
        let frame = [0x83, 0x7F, 0x04, 0x01];
        assert_eq!(
            decode_in_pieces(SpikerDecoder::new(2), &frame, &[1])[0].values,
            [511.0, 513.0]
        );
        assert_eq!(
            recent_width(&[b"StartUp!\r\n".to_vec(), frame.repeat(50)].concat()),
            Some(2)
        );
        assert_eq!(recent_width(&b"512,300\r\n".repeat(50)), None);
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_message_costs_nothing_and_a_lost_byte_one_frame(
            frames in prop::collection::vec(prop::array::uniform3(0..16_256u16), 20),
            lost_byte in 60..66usize,
            message_at in 0..110usize,
            sizes in piece_sizes(),
        ) {
            let mut bytes: Vec<u8> = frames.iter().flat_map(|frame| encode(frame)).collect();
            bytes.remove(lost_byte);
            bytes.splice(message_at..message_at, [&MESSAGE_START[..], b"HWT:MUSCLESS;", &MESSAGE_END].concat());
            let expected: Vec<_> = (0..20)
                .filter(|&index| index != 10)
                .map(|index| Packet { lost_before: (index == 11).into(), values: frames[index].map(f32::from).to_vec() })
                .collect();
            prop_assert_eq!(decode_in_pieces(SpikerDecoder::new(3), &bytes, &sizes), expected);
        }
    }
}
