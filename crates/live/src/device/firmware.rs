//! For tests: what other makers' devices answer and send, with no clock and no transport.
//!
//! The emulators in `tests/equipment` are stricter, and are checked by independent clients.

use super::board::bluetooth::bgapi;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Device {
    MyoByDongle,
    MyoByRadio,
    Trigno,
    Muovi,
    Sessantaquattro,
    Bitalino,
    Chords,
}

/// A device, from the moment when one of its links is opened.
pub struct Firmware {
    device: Device,
    /// The first sample of a Myo's pair, and its index.
    held: Option<(u64, Vec<u8>)>,
}

/// What a command brings about.
#[derive(Default)]
pub struct Response {
    pub reply: Vec<u8>,
    /// Set if the stream is started or stopped.
    pub streams: Option<bool>,
}

impl Device {
    pub const ALL: [Self; 7] = [
        Self::MyoByDongle,
        Self::MyoByRadio,
        Self::Trigno,
        Self::Muovi,
        Self::Sessantaquattro,
        Self::Bitalino,
        Self::Chords,
    ];

    pub fn source(self) -> &'static str {
        match self {
            Self::MyoByDongle => "myo:simulated",
            Self::MyoByRadio => "myo:ble",
            Self::Trigno => "trigno:simulated",
            Self::Muovi => "muovi:simulated",
            Self::Sessantaquattro => "sessantaquattro:simulated",
            Self::Bitalino => "bitalino:simulated",
            Self::Chords => "chords:simulated",
        }
    }

    pub fn rate_hz(self) -> f64 {
        match self {
            Self::MyoByDongle | Self::MyoByRadio => 200.0,
            Self::Chords => 250.0,
            Self::Trigno | Self::Sessantaquattro => 500.0,
            Self::Bitalino => 1000.0,
            Self::Muovi => 2000.0,
        }
    }

    /// Whether samples flow on the link at `source` as soon as it is open.
    pub fn streams_unasked(self, source: &str) -> bool {
        self == Self::Trigno && source.ends_with(":50043")
    }
}

impl Firmware {
    pub fn new(device: Device) -> Self {
        Self { device, held: None }
    }

    pub fn hear(&self, command: &[u8]) -> Response {
        let reply = |reply: &[u8]| Response {
            reply: reply.to_vec(),
            streams: None,
        };
        let streams = |streams| Response {
            reply: Vec::new(),
            streams: Some(streams),
        };
        match (self.device, command) {
            (Device::MyoByRadio, [1, 3, emg, ..]) => streams(*emg > 0),
            (Device::MyoByDongle, [0, _, 4, 5, _, _, _, _, written @ ..]) => Response {
                reply: vec![0, 3, 4, 5, 0, 0, 0, 0x80, 5, 4, 1, 0, 0, 0, 0, 0],
                ..Self::new(Device::MyoByRadio).hear(written)
            },
            (Device::MyoByDongle, [0, _, 6, id, ..]) => {
                let service = 0xd5060001_a904_deb9_4748_2c7f4a124842u128.to_le_bytes();
                let event = match id {
                    2 => [&[0x80, 29, 6, 0], &[0; 10][..], &[18, 17, 6], &service].concat(),
                    3 => vec![0x80, 2, 3, 0, 0, 5],
                    _ => Vec::new(),
                };
                reply(&[&[0, 2, 6, *id, 0, 0], &event[..]].concat())
            }
            (Device::Trigno, [_, ..]) => reply(trigno_reply(command).as_bytes()),
            (Device::Muovi | Device::Sessantaquattro, [.., last]) => streams(last & 1 == 1),
            (Device::Bitalino, [0x07]) => reply(b"BITalino_v5.2\n"),
            (Device::Bitalino, [byte @ (0x00 | 0xFD)]) => streams(*byte > 0),
            (Device::Chords, b"WHORU\n") => reply(b"UNO-R3\r\n"),
            (Device::Chords, b"START\n" | b"STOP\n") => streams(command == b"START\n"),
            _ => Response::default(),
        }
    }

    /// The bytes of sample `index` of a stream, whose first six channels hold `counts`.
    pub fn sample(&mut self, index: u64, counts: [i32; 6]) -> Vec<u8> {
        let padded = |length| (0..length).map(move |at| counts.get(at).copied().unwrap_or(0));
        let word = |count: i32| (count as u16).to_be_bytes();
        let otb_row = |length| {
            padded(length)
                .chain([index as i32])
                .flat_map(word)
                .collect()
        };
        match self.device {
            Device::MyoByDongle | Device::MyoByRadio => {
                let bytes: Vec<u8> = padded(8).map(|count| count as u8).collect();
                let turn = (index / 2 % 4) as u16;
                let handle = match self.device {
                    Device::MyoByDongle => 0x2B + 3 * turn,
                    _ => turn,
                };
                match self.held.replace((index, bytes.clone())) {
                    Some((before, first)) if index % 2 == 1 && before + 1 == index => {
                        bgapi::value(handle, &[first, bytes].concat())
                    }
                    _ => Vec::new(),
                }
            }
            Device::Trigno => padded(16)
                .flat_map(|microvolts| (microvolts as f32 / 1e6).to_le_bytes())
                .collect(),
            Device::Muovi => otb_row(37),
            Device::Sessantaquattro => otb_row(11),
            Device::Bitalino => bitalino_frame(index, &counts),
            Device::Chords => [
                &[0xC7, 0x7C, index as u8],
                counts.map(word).as_flattened(),
                &[1],
            ]
            .concat(),
        }
    }
}

fn trigno_reply(command: &[u8]) -> String {
    let command = String::from_utf8_lossy(command);
    let reply = match command.split_whitespace().collect::<Vec<_>>()[..] {
        ["SENSOR", "1" | "2" | "3" | "4" | "5" | "6", "PAIRED?"] => "YES",
        [.., "PAIRED?" | "COMPATIBILITY?"] => "NO",
        ["FRAME", "INTERVAL?"] => "0.02",
        ["MAX", "SAMPLES", "EMG?"] => "10",
        ["START" | "STOP"] => "OK",
        _ => "INVALID COMMAND",
    };
    format!("{reply}\r\n\r\n")
}

pub fn bitalino_frame(index: u64, counts: &[i32]) -> Vec<u8> {
    let (mut word, mut bits) = ((index % 16) << 8, 12);
    for (place, &count) in counts.iter().enumerate() {
        let width = if place < 4 { 10 } else { 6 };
        (word, bits) = (word << width | count as u64, bits + width);
    }
    let length = usize::div_ceil(bits, 8);
    let mut frame = (word << (8 * length - bits)).to_le_bytes()[..length].to_vec();
    // The checksum is the remainder of the frame, read as a polynomial, by x^4 + x + 1.
    let mut remainder = (frame.iter()).fold(0u64, |number, &byte| number << 8 | u64::from(byte));
    while remainder > 0x0F {
        remainder ^= 0x13 << (remainder.ilog2() - 4);
    }
    frame[length - 1] |= remainder as u8;
    frame
}
