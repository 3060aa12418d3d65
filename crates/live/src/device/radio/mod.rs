//! The computer's own Bluetooth, as a transport. It is touched only to connect or to search.
//!
//! What is written goes to the device's characteristic for commands. What is read is the device's
//! notifications, framed as a dongle would, with their places in the profile as their handles.

mod session;

use std::io;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, TryRecvError};

use super::Transport;
use super::board::bluetooth::Profile;
use gripwork_signal::base::{Error, Progress, Result, spawn_named};
pub use session::search;

/// Over half a minute of any device.
const QUEUED_VALUES: usize = 8192;
const QUEUED_COMMANDS: usize = 64;

struct RadioTransport {
    /// The device's name once it is connected, or why it is not.
    outcome: Receiver<Result<String>>,
    values: Receiver<Vec<u8>>,
    commands: Sender<Vec<u8>>,
    open: Progress,
    thread: Option<JoinHandle<()>>,
}

/// The thread's ends of the queues.
struct Queues {
    outcome: Sender<Result<String>>,
    values: Sender<Vec<u8>>,
    commands: Receiver<Vec<u8>>,
    /// Cancelled when the transport is dropped.
    open: Progress,
}

/// Begins to look for a device whose name contains `wanted`.
pub fn open(profile: &'static Profile, wanted: &str) -> Result<Box<dyn Transport>> {
    let (outcome_sender, outcome) = crossbeam_channel::bounded(1);
    let (value_sender, values) = crossbeam_channel::bounded(QUEUED_VALUES);
    let (commands, command_receiver) = crossbeam_channel::bounded(QUEUED_COMMANDS);
    let (open, wanted) = (Progress::default(), wanted.to_owned());
    let queues = Queues {
        outcome: outcome_sender,
        values: value_sender,
        commands: command_receiver,
        open: open.clone(),
    };
    let thread = spawn_named("bluetooth", move || {
        if let Err(error) = session::serve(profile, &wanted, &queues) {
            queues.outcome.try_send(Err(error)).ok();
        }
    })?;
    Ok(Box::new(RadioTransport {
        outcome,
        values,
        commands,
        open,
        thread: Some(thread),
    }))
}

fn link_ended() -> io::Error {
    io::Error::other("the Bluetooth link ended")
}

impl Transport for RadioTransport {
    fn peer(&mut self) -> Result<Option<String>> {
        match self.outcome.try_recv() {
            Ok(outcome) => outcome.map(Some),
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(Error::device(
                "Bluetooth stopped working. Switch it off and on in the computer's settings.",
            )),
        }
    }

    fn read(&mut self, into: &mut Vec<u8>) -> io::Result<()> {
        loop {
            match self.values.try_recv() {
                Ok(value) => into.extend(value),
                Err(TryRecvError::Empty) => return Ok(()),
                Err(TryRecvError::Disconnected) => return Err(link_ended()),
            }
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        (self.commands.try_send(bytes.to_vec())).map_err(|_| link_ended())
    }

    fn burst_remedy(&self) -> Option<String> {
        Some("Move closer, disconnect other Bluetooth devices, or use a BLED112 dongle.".into())
    }
}

impl Drop for RadioTransport {
    /// Returns once the last commands are delivered and the device is free for others.
    fn drop(&mut self) {
        self.open.cancel();
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}
