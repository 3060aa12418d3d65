//! Boards. Each has a handshake, and a decoder that knows nothing of the transport.
//!
//! A handshake is an `async fn` only so that it can wait without blocking: there is no runtime,
//! and each step of the reader polls it once.

mod arduino;
pub mod bitalino;
pub mod bluetooth;
pub mod chords;
pub mod cyton;
mod framing;
pub mod ganglion;
mod link;
pub mod myo;
pub mod olimex;
pub mod otb;
mod pace;
mod rate_meter;
mod reader;
pub mod spikershield;
#[cfg(test)]
mod tests;
pub mod text_lines;
mod timeline;
pub mod trigno;

pub use reader::BoardReader;

use std::pin::Pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, Instant};

use super::{Host, SourceOptions, SourceSpec, Status};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{ChannelInfo, Modality, Role, StreamInfo, Unit};
use link::BoardLink;

pub type Handshake = Pin<Box<dyn Future<Output = Result<Connection>> + Send>>;

/// One board, and how it should be set up.
#[derive(Clone)]
pub struct Board {
    spec: SourceSpec,
    options: SourceOptions,
    host: Arc<dyn Host>,
    progress: Progress,
    /// When reconnecting, the `StreamInfo::device` to look for.
    known_as: Option<String>,
}

/// A board that is set up and ready to stream.
pub struct Connection {
    info: StreamInfo,
    status: Status,
    link: BoardLink,
    decoder: Box<dyn Decoder>,
    /// The rate at which samples come, which is not `info.rate_hz` if that was set wrong.
    pace_hz: f64,
    /// Empty for a board that streams unasked.
    start_command: Vec<u8>,
    /// The samples in one turn of the packet counter, if there is one.
    counter_turn: Option<u64>,
}

impl Connection {
    /// A board of EMG that is already streaming, and does not number its packets.
    fn new(
        link: BoardLink,
        device: String,
        rate_hz: f64,
        channels: Vec<ChannelInfo>,
        decoder: impl Decoder + 'static,
    ) -> Self {
        Self {
            info: StreamInfo {
                device,
                rate_hz,
                channels,
                gains: Vec::new(),
                modality: Modality::Emg,
                simulated: false,
            },
            status: Status::default(),
            link,
            decoder: Box::new(decoder),
            pace_hz: rate_hz,
            start_command: Vec::new(),
            counter_turn: None,
        }
    }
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
    /// The board is streaming, but its first samples are unusable.
    is_starting: bool,
    is_link_lost: bool,
    warning: Option<&'static str>,
}

trait Decoder: Send {
    /// Takes the next bytes, cut anywhere. No bytes mean a pause, in which a decoder gives up
    /// whatever it held back to see what follows.
    fn decode(&mut self, bytes: &[u8]) -> Decoded;

    /// Notes a silence so long that the board may have restarted in the middle of a sample.
    fn interrupt(&mut self) {}
}

impl Board {
    fn open(&self) -> Result<BoardLink> {
        let transport = self.host.open(&self.spec, &self.options)?;
        Ok(BoardLink::new(transport, self.clone()))
    }

    /// Opens a link that takes a while to make, and gives it with the name of its other end.
    async fn connect(&self) -> Result<(BoardLink, String)> {
        let mut link = self.open()?;
        loop {
            if let Some(peer) = link.transport.peer()? {
                return Ok((link, peer));
            }
            self.wait(Duration::ZERO).await;
        }
    }

    /// The same board at another address.
    fn at(&self, address: &str) -> Self {
        Self {
            spec: self.spec.kind().at(address),
            ..self.clone()
        }
    }

    fn now(&self) -> Instant {
        self.host.now()
    }

    /// Lets the reader's step end, and goes on at the first step that is `duration` later.
    async fn wait(&self, duration: Duration) {
        let (until, mut has_yielded) = (self.now() + duration, false);
        let is_over = |_: &mut std::task::Context| match std::mem::replace(&mut has_yielded, true)
            && self.now() >= until
        {
            true => Poll::Ready(()),
            false => Poll::Pending,
        };
        std::future::poll_fn(is_over).await;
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
