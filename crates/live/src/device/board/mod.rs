//! Boards on a serial port. Each has a handshake, and a decoder that knows nothing of the port.

mod cyton;
mod framing;
mod ganglion;
mod link;
mod olimex;
mod rate_meter;
mod spikershield;
mod stream;
mod text_lines;
mod timeline;
mod unasked;

pub use stream::stream;

use super::{BoardKind, SourceOptions, Status};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{ChannelInfo, Role, StreamInfo, Unit};
use link::Link;

/// One board, and how it should be set up.
#[derive(Clone)]
pub struct Board {
    pub kind: BoardKind,
    pub port: String,
    pub options: SourceOptions,
    /// When reconnecting, the `StreamInfo::device` to look for.
    pub known_as: Option<String>,
}

/// A board that is set up and ready to stream.
pub struct Connection {
    pub info: StreamInfo,
    pub status: Status,
    link: Link,
    decoder: Box<dyn Decoder>,
    /// The rate at which samples come, which is not `info.rate_hz` if that was set wrong.
    pace_hz: f64,
    /// Empty for a board that streams unasked.
    start_command: Vec<u8>,
    /// The samples in one turn of the packet counter, if there is one.
    counter_turn: Option<u64>,
}

/// Consecutive frames, and how many were lost before them as far as the bytes tell.
#[derive(Clone, Debug, PartialEq)]
struct Packet {
    lost_before: u64,
    values: Vec<f32>,
}

#[derive(Debug, Default)]
struct Decoded {
    packets: Vec<Packet>,
    is_link_lost: bool,
    warning: Option<&'static str>,
}

trait Decoder: Send {
    /// Takes the next bytes, cut anywhere. No bytes mean a pause, in which a decoder gives up
    /// whatever it held back to see what follows.
    fn decode(&mut self, bytes: &[u8]) -> Decoded;
}

impl Board {
    pub fn connect(&self, progress: &Progress) -> Result<Connection> {
        match self.kind {
            BoardKind::Cyton => cyton::connect(self, progress),
            BoardKind::Ganglion => ganglion::connect(self, progress),
            BoardKind::TextLines => text_lines::connect(self, progress),
            BoardKind::SpikerShield => spikershield::connect(self, progress),
            BoardKind::Olimex => olimex::connect(self, progress),
        }
    }

    fn baud(&self) -> u32 {
        self.options.baud.unwrap_or(self.kind.default_baud())
    }

    fn open(&self) -> Result<Link> {
        Link::open(&self.port, self.baud())
    }
}

impl From<Vec<Packet>> for Decoded {
    fn from(packets: Vec<Packet>) -> Self {
        Self {
            packets,
            ..Self::default()
        }
    }
}

fn numbered_channels(count: usize, unit: &Unit) -> Vec<ChannelInfo> {
    (0..count)
        .map(|index| ChannelInfo::numbered(index, unit.clone()))
        .collect()
}

fn accelerometer_channels() -> [ChannelInfo; 3] {
    ["X", "Y", "Z"].map(|axis| {
        ChannelInfo::new(format!("Accel {axis}"), Unit::new("g")).with_role(Role::Motion)
    })
}

/// 24-bit two's complement, big-endian, as both OpenBCI boards send it.
fn signed_24(&[high, middle, low]: &[u8; 3]) -> i32 {
    i32::from_be_bytes([high, middle, low, 0]) >> 8
}

/// Feeds `bytes` in pieces of the given sizes, over and over, and then a pause.
#[cfg(test)]
fn decode_in_pieces(mut decoder: impl Decoder, mut bytes: &[u8], sizes: &[usize]) -> Vec<Packet> {
    let mut packets = Vec::new();
    for &size in sizes.iter().cycle() {
        let (piece, rest) = bytes.split_at(size.min(bytes.len()));
        packets.extend(decoder.decode(piece).packets);
        if piece.is_empty() {
            break;
        }
        bytes = rest;
    }
    packets
}

#[cfg(test)]
fn piece_sizes() -> impl proptest::strategy::Strategy<Value = Vec<usize>> {
    proptest::collection::vec(1..80usize, 1..8)
}
