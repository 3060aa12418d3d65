//! The open transport to a board, with the ways of waiting that handshakes need.

use std::io;
use std::time::Duration;

use super::Board;
use crate::device::Transport;
use gripwork_signal::base::{Error, Result};

/// No bytes for this long are a pause.
pub const PAUSE: Duration = Duration::from_millis(50);

pub struct BoardLink {
    pub board: Board,
    pub transport: Box<dyn Transport>,
    /// Bytes that were received and not yet taken.
    pub unread: Vec<u8>,
    /// Sent on closing, so that the board stops and spares its battery.
    pub farewell: Vec<Vec<u8>>,
    /// A second link, for a board that takes its commands apart from its samples.
    pub control: Option<Box<BoardLink>>,
}

impl BoardLink {
    pub fn new(transport: Box<dyn Transport>, board: Board) -> Self {
        Self {
            board,
            transport,
            unread: Vec::new(),
            farewell: Vec::new(),
            control: None,
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = self.transport.write(bytes);
        written.map_err(|error| self.closed(&error))
    }

    /// The bytes that have come, without waiting.
    pub fn read_now(&mut self) -> Result<Vec<u8>> {
        match self.transport.read(&mut self.unread) {
            Err(error) if self.unread.is_empty() => Err(self.closed(&error)),
            _ => Ok(std::mem::take(&mut self.unread)),
        }
    }

    /// The next bytes, or none after a pause.
    pub async fn read(&mut self) -> Result<Vec<u8>> {
        self.receive().await?;
        Ok(std::mem::take(&mut self.unread))
    }

    /// Adds the next bytes to `unread`. False after a pause.
    pub async fn receive(&mut self) -> Result<bool> {
        let (deadline, known) = (self.board.now() + PAUSE, self.unread.len());
        loop {
            self.board.wait(Duration::ZERO).await;
            let is_last_try = self.board.now() >= deadline;
            let read = self.transport.read(&mut self.unread);
            read.map_err(|error| self.closed(&error))?;
            if self.unread.len() > known || is_last_try {
                return Ok(self.unread.len() > known);
            }
        }
    }

    /// Adds to `unread` until `recognise` makes something of it, or `patience` runs out.
    pub async fn read_until<T>(
        &mut self,
        patience: Duration,
        mut recognise: impl FnMut(&[u8]) -> Option<T>,
    ) -> Result<Option<T>> {
        let deadline = self.board.now() + patience;
        loop {
            // Looked at before reading, so that what came while this process stalled still counts.
            let is_last_try = self.board.now() > deadline;
            self.receive().await?;
            let found = recognise(&self.unread);
            if found.is_some() || is_last_try {
                return Ok(found);
            }
        }
    }

    /// Discards input up to the first pause, but for no more than a second.
    pub async fn drain(&mut self) -> Result<()> {
        let deadline = self.board.now() + Duration::from_secs(1);
        while self.receive().await? && self.board.now() < deadline {}
        self.unread.clear();
        Ok(())
    }

    /// The time until now has gone out as a gap, so the rows of that time would come twice.
    pub fn forget_rows_if_reconnecting(&mut self, row_length: usize) {
        if self.board.known_as.is_some() {
            let whole_rows = self.unread.len() / row_length;
            self.unread.drain(..whole_rows * row_length);
        }
    }

    /// Says that `expected`, such as "an Olimex shield", is not what was heard.
    pub fn not_recognised(&self, expected: &str, remedy: &str) -> Error {
        let address = self.board.spec.address();
        Error::device(if self.unread.is_empty() {
            format!(
                "Nothing answers on {address}, so it is probably the wrong port for {expected}. {remedy}"
            )
        } else {
            format!(
                "What answers on {address} is not {expected}: the wrong port, or the wrong baud rate. {remedy}"
            )
        })
    }

    fn closed(&self, error: &io::Error) -> Error {
        let (spec, title) = (&self.board.spec, self.board.spec.kind().short_title);
        Error::device(match spec.serial_baud() {
            Some(_) => format!(
                "The port {} stopped working ({error}). Check that the device is plugged in.",
                spec.address()
            ),
            None => format!(
                "The connection with the {title} broke ({error}). Check its power and its distance."
            ),
        })
    }
}

impl Drop for BoardLink {
    fn drop(&mut self) {
        self.control = None;
        for command in std::mem::take(&mut self.farewell) {
            if self.write(&command).is_ok() {
                self.transport.flush();
            }
        }
    }
}
