//! The thread that writes a recording's samples.

use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use gripwork_files::store::SignalWriter;
use gripwork_signal::base::{Error, ErrorKind, Result, spawn_named};

const FLUSH_INTERVAL: Duration = Duration::from_millis(100);
/// An unpaced source would pile up far more than this in one interval.
const MOST_WAITING_BYTES: usize = 1 << 20;
/// Ten seconds of the smallest blocks. Beyond that the source's own queue takes over.
const QUEUED_BLOCKS: usize = 2048;

struct Piece {
    frames: Vec<f32>,
    is_gap: bool,
}

pub struct Disk {
    queue: Sender<Piece>,
    thread: JoinHandle<Result<SignalWriter>>,
}

impl Disk {
    pub fn start(writer: SignalWriter) -> Result<Self> {
        let (queue, pieces) = crossbeam_channel::bounded(QUEUED_BLOCKS);
        let thread = spawn_named("disk writer", move || write(writer, &pieces))?;
        Ok(Self { queue, thread })
    }

    pub fn send(&self, frames: &[f32], is_gap: bool) {
        let frames = frames.to_vec();
        // Only a writer that has failed takes nothing, and `close` tells why.
        self.queue.send(Piece { frames, is_gap }).ok();
    }

    pub fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    /// Waits until everything sent is written.
    pub fn close(self) -> Result<SignalWriter> {
        drop(self.queue);
        joined(self.thread)
    }
}

/// The result of one of the recorder's threads.
pub fn joined<T>(thread: JoinHandle<Result<T>>) -> Result<T> {
    thread.join().unwrap_or_else(|_| {
        let message = "The recorder stopped because of a fault in gripwork. Please report it.";
        Err(Error::new(ErrorKind::Io, message))
    })
}

fn write(mut writer: SignalWriter, pieces: &Receiver<Piece>) -> Result<SignalWriter> {
    loop {
        let deadline = Instant::now() + FLUSH_INTERVAL;
        while writer.waiting_bytes() < MOST_WAITING_BYTES {
            match pieces.recv_deadline(deadline) {
                Ok(piece) => writer.push(&piece.frames, piece.is_gap),
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => return writer.flush().map(|()| writer),
            }
        }
        writer.flush()?;
    }
}
