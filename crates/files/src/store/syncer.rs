//! Brings a running recording to the disk once a second, where it survives a power cut.
//!
//! It has its own thread because a busy disk can take seconds, in which samples must still be written.

use std::path::Path;
use std::thread::JoinHandle;
use std::{fs::File, io, time::Duration};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::{DATA_FILE, EVENTS_FILE, GAPS_FILE, MARKER_FILE, Session, mirror};
use gripwork_signal::base::storage::{flush_to_disk, write_atomically};
use gripwork_signal::base::{Error, Result, spawn_named};

const INTERVAL: Duration = Duration::from_millis(900);
/// A longer marker file is written less often, so that its cost does not grow with the recording.
const MARKER_BYTES_PER_INTERVAL: usize = 8 << 10;

pub struct Syncer(Option<(Sender<()>, JoinHandle<Result<()>>)>);

impl Syncer {
    pub fn start(dir: &Path) -> Result<Self> {
        let (dir, path) = (dir.to_owned(), dir.join(DATA_FILE));
        // A handle of its own, because on Windows a write waits for a sync on the same one.
        let data = open(&path).map_err(|source| Error::io("write", &path, &source))?;
        let (running, stopped) = crossbeam_channel::bounded(0);
        let thread = spawn_named("disk sync", move || keep_in_sync(&dir, &data, &stopped))?;
        Ok(Self(Some((running, thread))))
    }

    /// Fails if the disk has failed.
    pub fn check(&mut self) -> Result<()> {
        match &self.0 {
            Some((_, thread)) if thread.is_finished() => self.stop(),
            _ => Ok(()),
        }
    }

    pub fn stop(&mut self) -> Result<()> {
        self.0.take().map_or(Ok(()), |(running, thread)| {
            drop(running);
            thread.join().unwrap_or(Ok(()))
        })
    }
}

impl Drop for Syncer {
    fn drop(&mut self) {
        self.stop().ok();
    }
}

fn open(path: &Path) -> io::Result<File> {
    File::options().append(true).open(path)
}

/// Only the samples can fail it. Another program may hold the other files, and they get another turn.
fn keep_in_sync(dir: &Path, data: &File, stopped: &Receiver<()>) -> Result<()> {
    let (mut mirrored, mut intervals_to_skip) = (String::new(), 0);
    while stopped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
        for name in [GAPS_FILE, EVENTS_FILE] {
            (open(&dir.join(name)).and_then(|file| flush_to_disk(&file))).ok();
        }
        flush_to_disk(data).map_err(|source| Error::io("write", &dir.join(DATA_FILE), &source))?;
        if intervals_to_skip > 0 {
            intervals_to_skip -= 1;
        } else if let Ok(session) = Session::open(dir) {
            // A row that is half written reads whole the next time.
            let text = mirror::marker_text(&session.meta, &session.labels);
            intervals_to_skip = text.len() / MARKER_BYTES_PER_INTERVAL;
            if text != mirrored && write_atomically(&dir.join(MARKER_FILE), text.as_bytes()).is_ok()
            {
                mirrored = text;
            }
        }
    }
    Ok(())
}
