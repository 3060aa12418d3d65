//! Finding a Ganglion through a BLED112 dongle, and talking to it.

use std::collections::VecDeque;
use std::time::Duration;

use super::super::{Board, link::BoardLink};
use super::bgapi::{self, Deframer, Frame, Message};
use gripwork_signal::base::{Error, Result};

const ANSWER: Duration = Duration::from_secs(2);
/// For whatever goes over the air.
const RADIO: Duration = Duration::from_secs(4);
const REOPEN_AFTER: Duration = Duration::from_millis(500);
const REOPEN_ATTEMPTS: usize = 8;

/// Shortest and longest interval, time-out and latency. Other values are known to lose packets.
const LINK_PARAMETERS: [u8; 8] = [10, 0, 76, 0, 100, 0, 0, 0];
// UUIDs in the order of their bytes on the wire.
const SERVICE: [u8; 2] = 0xFE84u16.to_le_bytes();
const NOTIFICATION_SWITCH: [u8; 2] = 0x2902u16.to_le_bytes();
const FROM_BOARD: [u8; 16] = 0x2d30c082_f39f_4ce6_923f_3484ea480596u128.to_le_bytes();
const TO_BOARD: [u8; 16] = 0x2d30c083_f39f_4ce6_923f_3484ea480596u128.to_le_bytes();

pub struct Dongle {
    pub link: BoardLink,
    pub deframer: Deframer,
    /// The attribute whose values are the board's packets.
    pub packet_handle: u16,
    command_handle: u16,
    connection: u8,
    frames: VecDeque<Frame>,
}

impl Dongle {
    /// Ends whatever an earlier program left running. The port vanishes while the dongle restarts.
    pub async fn reset(board: &Board) -> Result<Self> {
        board.open()?.write(&bgapi::command(bgapi::RESET, &[0]))?;
        let mut attempts = 0;
        let mut link = loop {
            board.wait(REOPEN_AFTER).await;
            attempts += 1;
            match board.open() {
                Err(_) if attempts < REOPEN_ATTEMPTS => {}
                outcome => break outcome?,
            }
        };
        link.drain().await?;
        Ok(Self {
            link,
            deframer: Deframer::default(),
            packet_handle: 0,
            command_handle: 0,
            connection: 0,
            frames: VecDeque::new(),
        })
    }

    /// Connects to the first board whose name is wanted, and gives that name.
    pub async fn connect(&mut self, is_wanted: impl Fn(&str) -> bool) -> Result<String> {
        const ALL_DEVICES: u8 = 2;
        self.call(bgapi::SCAN, &[ALL_DEVICES]).await?;
        let found = self
            .wait(RADIO, |frame| match frame {
                Frame::Advertisement { address, name } if is_wanted(&name) => Some((address, name)),
                _ => None,
            })
            .await?;
        self.call(bgapi::END_PROCEDURE, &[]).await?;
        let (address, name) = found.ok_or_else(|| {
            Error::device(
                "The dongle is there, but no Ganglion is: it is switched off, out of range or connected elsewhere. \
                 Switch it on and check that its light blinks.",
            )
        })?;
        self.link.farewell = vec![bgapi::command(bgapi::END_PROCEDURE, &[])];
        self.call(bgapi::CONNECT, &[&address[..], &LINK_PARAMETERS].concat())
            .await?;
        self.connection = self
            .expect(|frame| match frame {
                Frame::Connected { connection } => Some(connection),
                _ => None,
            })
            .await?;
        self.link.farewell = vec![bgapi::command(bgapi::DISCONNECT, &[self.connection])];
        self.subscribe().await?;
        self.link.farewell.insert(0, self.board_command(b's'));
        Ok(name)
    }

    /// The bytes that give the board a command.
    pub fn board_command(&self, letter: u8) -> Vec<u8> {
        bgapi::command(
            bgapi::WRITE,
            &self.write_payload(self.command_handle, &[letter]),
        )
    }

    pub async fn tell_board(&mut self, letter: u8) -> Result<()> {
        self.procedure(
            bgapi::WRITE,
            &self.write_payload(self.command_handle, &[letter]),
        )
        .await
        .map(drop)
    }

    /// The first frame that `pick` takes, from a board that must not stay silent.
    async fn expect<T>(&mut self, pick: impl FnMut(Frame) -> Option<T>) -> Result<T> {
        self.wait(RADIO, pick).await?.ok_or_else(|| {
            Error::device(
                "The Ganglion stopped answering. Move it closer to its dongle and try again.",
            )
        })
    }

    async fn subscribe(&mut self) -> Result<()> {
        const EVERY_PRIMARY_SERVICE: [u8; 7] = [1, 0, 0xFF, 0xFF, 2, 0x00, 0x28];
        let lacks_service = || {
            Error::device(
                "This device is named like a Ganglion but lacks its service. Check its firmware.",
            )
        };
        let services = self
            .procedure(
                bgapi::LIST_SERVICES,
                &[&[self.connection][..], &EVERY_PRIMARY_SERVICE].concat(),
            )
            .await?;
        let range = services.into_iter().find_map(|frame| match frame {
            Frame::Service { handles, uuid } if uuid == SERVICE => Some(handles),
            _ => None,
        });
        let attributes = self
            .procedure(
                bgapi::LIST_ATTRIBUTES,
                &[&[self.connection][..], &range.ok_or_else(lacks_service)?].concat(),
            )
            .await?;
        let find = |wanted: &[u8], after: u16| {
            let handle = attributes.iter().find_map(|frame| match frame {
                Frame::Attribute { handle, uuid } if uuid == wanted && *handle > after => {
                    Some(*handle)
                }
                _ => None,
            });
            handle.ok_or_else(lacks_service)
        };
        self.packet_handle = find(&FROM_BOARD, 0)?;
        self.command_handle = find(&TO_BOARD, 0)?;
        let switch = find(&NOTIFICATION_SWITCH, self.packet_handle)?;
        self.procedure(bgapi::WRITE, &self.write_payload(switch, &[1, 0]))
            .await
            .map(drop)
    }

    fn write_payload(&self, handle: u16, bytes: &[u8]) -> Vec<u8> {
        [
            &[self.connection][..],
            &handle.to_le_bytes(),
            &[bytes.len() as u8],
            bytes,
        ]
        .concat()
    }

    /// Runs a GATT procedure to its end, and gives the events that came meanwhile.
    async fn procedure(&mut self, message: Message, payload: &[u8]) -> Result<Vec<Frame>> {
        self.call(message, payload).await?;
        let mut events = Vec::new();
        let result = self
            .expect(|frame| match frame {
                Frame::Completed { result } => Some(result),
                event => {
                    events.push(event);
                    None
                }
            })
            .await?;
        check(result).map(|()| events)
    }

    /// Sends a command and waits for its response. Events that overtake it are kept for later.
    async fn call(&mut self, message: Message, payload: &[u8]) -> Result<()> {
        self.frames.clear();
        self.link.write(&bgapi::command(message, payload))?;
        let mut overtaking = Vec::new();
        let result = self
            .wait(ANSWER, |frame| match frame {
                Frame::Response { to, result } if to == message => Some(result),
                event => {
                    overtaking.push(event);
                    None
                }
            })
            .await?;
        self.frames = overtaking
            .into_iter()
            .chain(self.frames.drain(..))
            .collect();
        check(result.ok_or_else(|| {
            self.link
                .not_recognised("a Ganglion's dongle", "Choose the port of the BLED112.")
        })?)
    }

    /// The first frame that `pick` takes, if one comes in time.
    pub async fn wait<T>(
        &mut self,
        patience: Duration,
        mut pick: impl FnMut(Frame) -> Option<T>,
    ) -> Result<Option<T>> {
        let deadline = self.link.board.now() + patience;
        let mut is_over = false;
        loop {
            let found = std::iter::from_fn(|| self.frames.pop_front()).find_map(&mut pick);
            if found.is_some() || is_over {
                return Ok(found);
            }
            is_over = self.link.board.now() > deadline;
            let bytes = self.link.read().await?;
            self.frames.extend(self.deframer.push(&bytes));
        }
    }
}

fn check(result: u16) -> Result<()> {
    match result {
        0 => Ok(()),
        code => Err(Error::device(format!(
            "The Ganglion's dongle reports error {code:#06x}. Plug it in again, and switch the board off and on."
        ))),
    }
}
