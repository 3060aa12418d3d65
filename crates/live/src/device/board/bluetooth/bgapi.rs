//! Frames of BGAPI, the protocol of the BLED112 dongle.

/// A class and a message id.
pub type Message = [u8; 2];

pub const RESET: Message = [0, 0];
pub const DISCONNECT: Message = [3, 0];
pub const LIST_SERVICES: Message = [4, 1];
pub const LIST_ATTRIBUTES: Message = [4, 3];
const WRITE: Message = [4, 5];
pub const SCAN: Message = [6, 2];
pub const CONNECT: Message = [6, 3];
pub const END_PROCEDURE: Message = [6, 4];

const EVENT: u8 = 0x80;
const HEADER_LENGTH: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub enum Frame {
    Response {
        to: Message,
        result: u16,
    },
    /// The address is followed by its type, as `CONNECT` takes them.
    Advertisement {
        address: [u8; 7],
        items: Vec<u8>,
    },
    Connected {
        connection: u8,
    },
    Disconnected,
    Service {
        handles: [u8; 4],
        uuid: Vec<u8>,
    },
    Attribute {
        handle: u16,
        uuid: Vec<u8>,
    },
    Completed {
        result: u16,
    },
    Value {
        handle: u16,
        bytes: Vec<u8>,
    },
}

pub fn command(message: Message, payload: &[u8]) -> Vec<u8> {
    [&[0, payload.len() as u8], &message, payload].concat()
}

pub fn write(connection: u8, handle: u16, bytes: &[u8]) -> Vec<u8> {
    let [low, high] = handle.to_le_bytes();
    let head = [connection, low, high, bytes.len() as u8];
    command(WRITE, &[&head, bytes].concat())
}

/// The event in which a dongle passes a notification on. Longer ones than any device's are cut.
#[cfg(any(test, feature = "bluetooth"))]
pub fn value(handle: u16, bytes: &[u8]) -> Vec<u8> {
    const MAX_LENGTH: usize = 250;
    let ([low, high], length) = (handle.to_le_bytes(), bytes.len().min(MAX_LENGTH) as u8);
    let head = [EVENT, length + 5, 4, 5, 0, low, high, 1, length];
    [&head, &bytes[..length.into()]].concat()
}

#[derive(Default)]
pub struct Deframer {
    pending: Vec<u8>,
}

impl Deframer {
    /// The frames that these bytes complete, without unknown ones. No bytes mean a pause.
    pub fn push(&mut self, bytes: &[u8]) -> Vec<Frame> {
        self.pending.extend_from_slice(bytes);
        let mut frames = Vec::new();
        let mut rest = self.pending.as_slice();
        while let &[kind, length, class, id, ..] = rest {
            if kind & !EVENT != 0 || class > 9 {
                rest = &rest[1..];
                continue;
            }
            // BGAPI has no start mark. But a value's header is too peculiar to occur by chance,
            // so one that begins inside this frame shows that the frame is junk or was cut.
            let end = HEADER_LENGTH + usize::from(length);
            let mut inner =
                (1..end.min(rest.len())).map(|start| (start, begins_value(&rest[start..])));
            match inner.find(|(_, verdict)| *verdict != Some(false)) {
                Some((start, Some(true))) => rest = &rest[start..],
                Some(_) if !bytes.is_empty() => break,
                _ if rest.len() < end => break,
                _ => {
                    frames.extend(parse(kind == EVENT, [class, id], &rest[HEADER_LENGTH..end]));
                    rest = &rest[end..];
                }
            }
        }
        self.pending = rest.to_vec();
        frames
    }
}

/// `None` if more bytes are needed to tell.
fn begins_value(bytes: &[u8]) -> Option<bool> {
    match *bytes {
        [EVENT, length, 4, 5, _, _, _, _, inner, ..] => Some(length.checked_sub(5) == Some(inner)),
        [EVENT] | [EVENT, _] | [EVENT, _, 4] | [EVENT, _, 4, 5, ..] => None,
        _ => Some(false),
    }
}

fn parse(is_event: bool, message: Message, payload: &[u8]) -> Option<Frame> {
    let word = |at: usize| Some(u16::from_le_bytes(*payload.get(at..)?.first_chunk()?));
    let array = |at: usize| payload.get(at + 1..at + 1 + usize::from(*payload.get(at)?));
    Some(match (is_event, message) {
        (false, [6, _]) => Frame::Response {
            to: message,
            result: word(0)?,
        },
        (false, [3 | 4, _]) => Frame::Response {
            to: message,
            result: word(1)?,
        },
        (true, [6, 0]) => Frame::Advertisement {
            address: *payload.get(2..)?.first_chunk()?,
            items: array(10)?.to_vec(),
        },
        (true, [3, 0]) if payload.get(1)? & 1 == 1 => Frame::Connected {
            connection: payload[0],
        },
        (true, [3, 4]) if payload.len() == 3 => Frame::Disconnected,
        (true, [4, 1]) => Frame::Completed { result: word(1)? },
        (true, [4, 2]) => Frame::Service {
            handles: *payload.get(1..)?.first_chunk()?,
            uuid: array(5)?.to_vec(),
        },
        (true, [4, 4]) => Frame::Attribute {
            handle: word(1)?,
            uuid: array(3)?.to_vec(),
        },
        (true, [4, 5]) => Frame::Value {
            handle: word(1)?,
            bytes: array(4)?.to_vec(),
        },
        _ => return None,
    })
}

pub fn advertised_name(mut items: &[u8]) -> Option<String> {
    loop {
        let (&length, rest) = items.split_first()?;
        let (item, rest) = rest.split_at_checked(length.into())?;
        // A shortened name, or a complete one.
        if let [0x08 | 0x09, name @ ..] = item {
            return Some(String::from_utf8_lossy(name).into_owned());
        }
        items = rest;
    }
}
