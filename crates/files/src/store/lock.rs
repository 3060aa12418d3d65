//! Keeps two programs from writing one session. The system frees the lock when its holder dies.

use std::fs::{self, File, TryLockError};
use std::{io, path::Path, time::Duration};

use gripwork_signal::base::{Error, ErrorKind, Result};

/// A file of its own, because on Windows a locked file cannot be read.
pub const LOCK_FILE: &str = ".lock";

#[derive(Debug)]
pub struct WriteLock(File);

impl WriteLock {
    pub fn acquire(dir: &Path) -> Result<Self> {
        // Long enough to outlast another program that is only looking, with `is_held`.
        const TRIES: usize = 10;
        const PAUSE: Duration = Duration::from_millis(10);
        let file = File::options()
            .append(true)
            .read(true)
            .create(true)
            .open(dir.join(LOCK_FILE))
            .map_err(|source| Error::io("write in", dir, &source))?;
        for _ in 0..TRIES {
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => std::thread::sleep(PAUSE),
                // Some network drives have no locks. That must not prevent a recording.
                Ok(()) | Err(TryLockError::Error(_)) => return Ok(Self(file)),
            }
        }
        let message = format!(
            "{} is being recorded or saved by a running gripwork. Let that finish, then try again.",
            dir.display()
        );
        Err(Error::new(ErrorKind::Io, message))
    }

    pub fn is_held(dir: &Path) -> bool {
        File::open(dir.join(LOCK_FILE))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}

impl Drop for WriteLock {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is starting shares the handle.
        self.0.unlock().ok();
    }
}

/// Locks `dir` for a new session. Anything that is in it already is someone's data.
pub fn claim(dir: &Path) -> Result<WriteLock> {
    let failed = |source: io::Error| Error::io("create", dir, &source);
    let is_empty = || -> Result<bool> {
        let mut entries = fs::read_dir(dir).map_err(failed)?.flatten();
        Ok(entries.all(|entry| entry.file_name() == LOCK_FILE))
    };
    fs::create_dir_all(dir).map_err(failed)?;
    // Asked before locking, to leave no lock file in a stranger's folder, and again under the lock.
    if is_empty()? || WriteLock::is_held(dir) {
        let lock = WriteLock::acquire(dir)?;
        if is_empty()? {
            return Ok(lock);
        }
    }
    Err(failed(io::ErrorKind::AlreadyExists.into()))
}
