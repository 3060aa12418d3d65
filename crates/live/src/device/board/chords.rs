//! Boards that run the Chords firmware of Upside Down Labs.

use std::time::Duration;

use super::arduino::{self, ARDUINO_START};
use super::framing::{Framer, Layout};
use super::link::BoardLink;
use super::{Board, Connection, Decoded, Decoder, Packet, numbered_channels};
use crate::device::{Address, Setting, SourceKind, kinds::Origin};
use gripwork_signal::Unit;
use gripwork_signal::base::Result;

pub static SOURCE: SourceKind = SourceKind {
    name: "chords",
    title: "Chords board",
    short_title: "Chords",
    wiring: "Load the Chords sketch for your board, and close Chords itself. While electrodes \
        are on a person, run the computer on its battery or use a USB isolator.",
    has_leads: true,
    address: Address::SerialPort {
        default_baud: BAUDS[0],
        adapter: None,
    },
    settings: &[Setting::Signal, Setting::Baud],
    hidden_settings: &[],
    origin: Origin::Board(|board| Box::pin(connect(board))),
};

/// The sketches for clones use the second.
const BAUDS: [u32; 2] = [230_400, 115_200];
const ASK_EVERY: Duration = Duration::from_millis(400);
const STOP: &[u8] = b"STOP\n";

/// What a board calls itself, its channels, and its rate in hertz.
type Model = (&'static str, usize, f64);

const MODELS: [Model; 15] = [
    ("UNO-R3", 6, 250.0),
    ("UNO-CLONE", 6, 250.0),
    ("GENUINO-UNO", 6, 250.0),
    ("NANO-CLASSIC", 8, 250.0),
    ("NANO-CLONE", 8, 250.0),
    ("MEGA-2560-R3", 16, 250.0),
    ("MEGA-2560-CLONE", 16, 250.0),
    ("UNO-R4", 6, 500.0),
    ("GIGA-R1", 6, 500.0),
    ("RPI-PICO-RP2040", 3, 500.0),
    ("NPG-LITE", 3, 500.0),
    ("NPG-LITE-3CH", 3, 500.0),
    ("NPG-LITE-6CH", 6, 500.0),
    ("STM32F4-BLACK-PILL", 8, 500.0),
    ("STM32G4-CORE-BOARD", 16, 500.0),
];

async fn connect(mut board: Board) -> Result<Connection> {
    let mut untried = board.options.baud.is_none().then_some(BAUDS[1]);
    let (mut link, (name, channel_count, rate_hz)) = loop {
        let mut link = board.open()?;
        match identify(&mut link).await? {
            Some(model) => break (link, model),
            None if untried.is_some() => board.options.baud = untried.take(),
            None => {
                let remedy = "Load the Chords sketch for your board onto it.";
                return Err(link.not_recognised("a Chords board", remedy));
            }
        }
    };
    link.drain().await?;
    link.farewell = vec![STOP.to_vec()];
    // The amplifier is a separate module, so its gain is unknown.
    let channels = numbered_channels(channel_count, &Unit::counts());
    let (device, decoder) = (format!("Chords {name}"), ChordsDecoder::new(channel_count));
    Ok(Connection {
        start_command: b"START\n".to_vec(),
        counter_turn: Some(256),
        ..Connection::new(link, device, rate_hz, channels, decoder)
    })
}

async fn identify(link: &mut BoardLink) -> Result<Option<Model>> {
    arduino::wait_out_reset(link).await?;
    let deadline = link.board.now() + ARDUINO_START;
    while link.board.now() < deadline {
        // A board that does not reset may still be streaming to an earlier program.
        link.write(STOP)?;
        link.drain().await?;
        link.write(b"WHORU\n")?;
        if let Some(model) = link.read_until(ASK_EVERY, named_model).await? {
            return Ok(Some(model));
        }
    }
    Ok(None)
}

fn named_model(bytes: &[u8]) -> Option<Model> {
    let whole_lines = &bytes[..memchr::memrchr(b'\n', bytes)?];
    whole_lines.split(|&byte| byte == b'\n').find_map(|line| {
        let is_named = |model: &Model| line.trim_ascii_end().ends_with(model.0.as_bytes());
        MODELS.into_iter().find(is_named)
    })
}

struct ChordsDecoder(Framer);

impl ChordsDecoder {
    fn new(channel_count: usize) -> Self {
        Self(Framer::new(Layout {
            length: 2 * channel_count + 4,
            counter_at: 2,
            is_packet: |bytes| matches!(bytes, [0xC7, 0x7C, .., 0x01]),
        }))
    }
}

impl Decoder for ChordsDecoder {
    fn decode(&mut self, bytes: &[u8]) -> Decoded {
        let mut packets = Vec::new();
        self.0.push(bytes, |lost, packet| {
            let words = packet[3..].as_chunks().0.iter();
            packets.push(Packet {
                lost_before: lost.into(),
                values: words.map(|&word| u16::from_be_bytes(word).into()).collect(),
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

    #[test]
    fn a_name_counts_only_once_its_line_is_whole() {
        assert_eq!(named_model(b"\n\xC7NPG-LITE"), None);
        assert_eq!(named_model(b"\n\xC7NPG-LITE-6CH\r\n").unwrap().1, 6);
        assert_eq!(named_model(b"512,512\n"), None);
    }

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn junk_costs_nothing_and_a_cut_packet_only_itself(
            samples in prop::collection::vec(any::<[u16; 3]>(), 30),
            junk in prop::collection::vec(any::<u8>(), 0..60),
            kept in 0..10usize,
            sizes in piece_sizes(),
        ) {
            let (mut bytes, mut expected) = (Vec::new(), Vec::new());
            for (number, counts) in (240..).zip(samples) {
                let packet = [&[0xC7, 0x7C, number as u8], counts.map(u16::to_be_bytes).as_flattened(), &[1]].concat();
                if number == 255 {
                    bytes.extend(&packet[..kept]);
                    continue;
                }
                bytes.extend(packet.iter().chain(junk.iter().filter(|_| number % 7 == 0)));
                expected.push(Packet { lost_before: (number == 256).into(), values: counts.map(f32::from).into() });
            }
            prop_assert_eq!(decode_in_pieces(ChordsDecoder::new(3), &bytes, &sizes), expected);
        }
    }
}
