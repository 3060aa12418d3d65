//! The files of a running recording, behind a trait so that a test can supply a slow or full disk.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::lock::{self, WriteLock};
use super::{DATA_FILE, syncer::Syncer};
use gripwork_signal::base::storage::{flush_to_disk, stream_atomically, write_atomically};
use gripwork_signal::base::{Error, ErrorKind, Result};

/// Files are named as in a session's folder. Two threads write, but never to the same file.
pub trait Disk: Send + Sync {
    /// Adds to the samples. A failure may leave some of the bytes written.
    fn append_samples(&self, bytes: &[u8]) -> Result<()>;

    /// Adds all of `rows` to a file or, after a failure, none of them.
    fn append_rows(&self, name: &str, rows: &str) -> Result<()>;

    /// Adds to the file of an auxiliary stream, which this creates. A failure may leave some bytes.
    fn append_to_stream(&self, name: &str, _bytes: &[u8]) -> Result<()> {
        let message = format!("This disk cannot store {name}.");
        Err(Error::new(ErrorKind::Io, message))
    }

    /// Gives a file new content or, after a failure, leaves the old.
    fn replace(&self, name: &str, text: &str) -> Result<()>;

    fn remove(&self, name: &str);

    /// Fails if what was written is no longer safe, though writing still succeeds.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// Waits until the samples would survive a power cut.
    fn sync(&self) -> Result<()> {
        Ok(())
    }

    /// Puts the samples back if their file was deleted. True if it did.
    fn restore_samples(&self) -> Result<bool> {
        Ok(false)
    }
}

/// A real folder, locked for as long as this lives.
pub struct FolderDisk {
    dir: PathBuf,
    samples: File,
    syncer: Mutex<Syncer>,
    _lock: WriteLock,
}

impl FolderDisk {
    /// `dir` must be absent or empty.
    pub fn claim(dir: &Path) -> Result<Self> {
        let lock = lock::claim(dir)?;
        let path = dir.join(DATA_FILE);
        let samples =
            File::create_new(&path).map_err(|source| Error::io("create", &path, &source))?;
        Ok(Self {
            dir: dir.to_owned(),
            samples,
            syncer: Mutex::new(Syncer::start(dir)?),
            _lock: lock,
        })
    }

    fn failed(&self, name: &str) -> impl Fn(io::Error) -> Error {
        let path = self.dir.join(name);
        move |source| Error::io("write", &path, &source)
    }

    /// Writing to a deleted file succeeds, so only a look tells.
    fn has_vanished(&self) -> bool {
        matches!(self.dir.join(DATA_FILE).try_exists(), Ok(false))
    }

    fn with_syncer(&self, work: impl FnOnce(&mut Syncer) -> Result<()>) -> Result<()> {
        (self.syncer.lock()).map_or(Ok(()), |mut syncer| work(&mut syncer))
    }
}

impl Disk for FolderDisk {
    fn append_samples(&self, bytes: &[u8]) -> Result<()> {
        (&self.samples)
            .write_all(bytes)
            .map_err(self.failed(DATA_FILE))
    }

    fn append_rows(&self, name: &str, rows: &str) -> Result<()> {
        let append = || {
            let mut file = File::options().write(true).open(self.dir.join(name))?;
            let length = file.seek(SeekFrom::End(0))?;
            // Half a row, as a full disk leaves it, would make the whole file unreadable.
            file.write_all(rows.as_bytes()).inspect_err(|_| {
                file.set_len(length).ok();
            })
        };
        append().map_err(self.failed(name))
    }

    fn append_to_stream(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let file = File::options()
            .create(true)
            .append(true)
            .open(self.dir.join(name));
        (file.and_then(|mut file| file.write_all(bytes))).map_err(self.failed(name))
    }

    fn replace(&self, name: &str, text: &str) -> Result<()> {
        write_atomically(&self.dir.join(name), text.as_bytes())
    }

    fn remove(&self, name: &str) {
        fs::remove_file(self.dir.join(name)).ok();
    }

    fn check(&self) -> Result<()> {
        if self.has_vanished() {
            let message = format!(
                "{} was deleted or moved during the recording.",
                self.dir.display()
            );
            return Err(Error::new(ErrorKind::Io, message));
        }
        self.with_syncer(Syncer::check)
    }

    fn sync(&self) -> Result<()> {
        self.with_syncer(Syncer::stop)?;
        flush_to_disk(&self.samples).map_err(self.failed(DATA_FILE))
    }

    fn restore_samples(&self) -> Result<bool> {
        if !self.has_vanished() {
            return Ok(false);
        }
        self.with_syncer(Syncer::stop).ok();
        // The system keeps a deleted file for as long as it is open.
        stream_atomically(&self.dir.join(DATA_FILE), |copy| {
            let mut open = &self.samples;
            let copied = open.rewind().and_then(|()| io::copy(&mut open, copy));
            copied.map(drop).map_err(self.failed(DATA_FILE))
        })?;
        Ok(true)
    }
}
