//! The open port of a board.

use std::io::{
    self,
    ErrorKind::{Interrupted, TimedOut, WouldBlock},
};
use std::time::{Duration, Instant};

use serialport::SerialPort;

use crate::device::ports;
use gripwork_signal::base::{Error, Progress, Result};

/// A read that brings nothing for this long is a pause.
const PAUSE: Duration = Duration::from_millis(50);

pub struct Link {
    port: Box<dyn SerialPort>,
    path: String,
    /// Bytes that `read_until` has received, and that `read` will give first.
    pub unread: Vec<u8>,
    /// Sent on closing, so that the board stops and spares its battery.
    pub farewell: Vec<Vec<u8>>,
}

impl Link {
    pub fn open(path: &str, baud: u32) -> Result<Self> {
        Ok(Self {
            port: ports::open(path, baud, PAUSE)?,
            path: path.to_owned(),
            unread: Vec::new(),
            farewell: Vec::new(),
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.port
            .write_all(bytes)
            .map_err(|error| self.closed(&error))
    }

    /// The next bytes, or none after a pause.
    pub fn read(&mut self) -> Result<Vec<u8>> {
        if self.unread.is_empty() {
            self.receive()?;
        }
        Ok(std::mem::take(&mut self.unread))
    }

    /// Adds to `unread` until `recognise` makes something of it, or `patience` runs out.
    pub fn read_until<T>(
        &mut self,
        patience: Duration,
        progress: &Progress,
        mut recognise: impl FnMut(&[u8]) -> Option<T>,
    ) -> Result<Option<T>> {
        let deadline = Instant::now() + patience;
        loop {
            progress.check()?;
            // Looked at before reading, so that what came while this process stalled still counts.
            let is_last_try = Instant::now() > deadline;
            self.receive()?;
            let found = recognise(&self.unread);
            if found.is_some() || is_last_try {
                return Ok(found);
            }
        }
    }

    /// Discards input up to the first pause.
    pub fn drain(&mut self, progress: &Progress) -> Result<()> {
        let mut seen = None;
        let is_quiet =
            |bytes: &[u8]| (seen.replace(bytes.len()) == Some(bytes.len())).then_some(());
        self.read_until(Duration::from_secs(1), progress, is_quiet)?;
        self.unread.clear();
        Ok(())
    }

    /// Says that `expected`, such as "an Olimex shield", is not what was heard.
    pub fn not_recognised(&self, expected: &str, remedy: &str) -> Error {
        let path = &self.path;
        Error::device(if self.unread.is_empty() {
            format!(
                "Nothing answers on {path}, so it is probably the wrong port for {expected}. {remedy}"
            )
        } else {
            format!(
                "What answers on {path} is not {expected}: the wrong port, or the wrong baud rate. {remedy}"
            )
        })
    }

    fn receive(&mut self) -> Result<()> {
        let mut buffer = [0; 8192];
        match self.port.read(&mut buffer) {
            Ok(0) => Err(self.closed(&io::ErrorKind::UnexpectedEof.into())),
            Ok(count) => {
                self.unread.extend_from_slice(&buffer[..count]);
                Ok(())
            }
            Err(error) if matches!(error.kind(), TimedOut | Interrupted | WouldBlock) => Ok(()),
            Err(error) => Err(self.closed(&error)),
        }
    }

    fn closed(&self, error: &io::Error) -> Error {
        Error::device(format!(
            "The port {} stopped working ({error}). Check that the device is plugged in.",
            self.path
        ))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        for command in std::mem::take(&mut self.farewell) {
            if self.write(&command).is_ok() {
                // A dongle needs a moment to pass each command on by radio.
                std::thread::sleep(2 * PAUSE);
            }
        }
    }
}
