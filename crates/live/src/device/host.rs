//! The clock and the transports that a source is given, so that a test can simulate both.

use std::io;
use std::time::{Duration, Instant};

use super::network::{self, TcpTransport};
use super::{Address, SourceOptions, SourceSpec, ports::SerialTransport, radio};
use gripwork_signal::base::{Error, Result};

/// Carries bytes to and from a board, whatever its protocol.
pub trait Transport: Send {
    /// The name of the other end. `None` while a network or radio link is still being made.
    fn peer(&mut self) -> Result<Option<String>> {
        Ok(Some(String::new()))
    }

    /// Appends the bytes that have come, without waiting for any.
    fn read(&mut self, into: &mut Vec<u8>) -> io::Result<()>;

    fn write(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Returns once what was written has had time to reach the board. Only closing waits for that.
    fn flush(&mut self) {}

    /// What the user can do if bytes arrive in bursts.
    fn burst_remedy(&self) -> Option<String> {
        None
    }
}

pub trait Host: Send + Sync {
    fn now(&self) -> Instant;

    /// Called only while a source first connects.
    fn sleep(&self, duration: Duration);

    fn open(&self, spec: &SourceSpec, options: &SourceOptions) -> Result<Box<dyn Transport>>;
}

/// The real clock and the real ports.
pub struct Computer;

impl Host for Computer {
    fn now(&self) -> Instant {
        Instant::now()
    }

    fn sleep(&self, duration: Duration) {
        std::thread::sleep(duration);
    }

    fn open(&self, spec: &SourceSpec, options: &SourceOptions) -> Result<Box<dyn Transport>> {
        let (kind, address) = (spec.kind(), spec.address());
        if let Some(default_baud) = spec.serial_baud() {
            let baud = options.baud.unwrap_or(default_baud);
            return Ok(Box::new(SerialTransport::open(&address, baud)?));
        }
        Ok(match kind.address {
            Address::Host { default_port } => Box::new(TcpTransport::dial(
                kind,
                network::split(&address, default_port)?,
            )?),
            Address::Listen { default_port } => Box::new(TcpTransport::listen(
                kind,
                network::split(&address, default_port)?,
            )?),
            Address::Bluetooth(profile) => {
                radio::open(profile, spec.wanted_by_radio().unwrap_or_default())?
            }
            _ => return Err(Error::usage(format!("{spec} is not a board."))),
        })
    }
}
