//! Putting a new session in the place of an old one, which stays until the new one is whole.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::lock::{LOCK_FILE, WriteLock};
use super::{Session, is_session_file};
use gripwork_signal::base::staging::{self, StagedFolder, TEMPORARY_PREFIX};
use gripwork_signal::base::{Error, Result};

impl Session {
    /// Has `create` store a session in an empty folder, and only then moves it to `dir`.
    ///
    /// A session that is in `dir` is replaced. A folder with other files is refused.
    pub fn replace(dir: &Path, create: impl FnOnce(&Path) -> Result<Self>) -> Result<Self> {
        Self::check_replaceable(dir)?;
        let staged = StagedFolder::new(dir)?;
        create(staged.path())
            .map_err(|error| staged.explain(error))?
            .move_over(dir)
    }

    /// Moves this session to `dir`, in the place of any session that is there.
    pub fn move_over(self, dir: &Path) -> Result<Self> {
        let mut obsolete = old_files(dir)?;
        // A staged session lies among the old files.
        obsolete.retain(|name| self.dir.file_name() != Some(name.as_os_str()));
        let _lock = dir.exists().then(|| WriteLock::acquire(dir)).transpose()?;
        fs::remove_file(self.dir.join(LOCK_FILE)).ok();
        staging::swap_in(&self.dir, dir, &obsolete)?;
        Self::open(dir)
    }

    /// Deletes a session that has no samples. Other files in its folder stay.
    pub fn discard(dir: &Path) {
        let entries = fs::read_dir(dir).into_iter().flatten().flatten();
        for name in entries.map(|entry| entry.file_name()) {
            if name == LOCK_FILE || is_session_file(&name.to_string_lossy()) {
                fs::remove_file(dir.join(name)).ok();
            }
        }
        fs::remove_dir(dir).ok();
    }

    /// Fails if `dir` holds anything but a session, or one that is being written.
    pub fn check_replaceable(dir: &Path) -> Result<()> {
        if old_files(dir)?.is_empty() {
            return Ok(());
        }
        WriteLock::acquire(dir).map(drop)
    }

    /// Fails if `source` is the session in `dir` or one of its files. What is made from a
    /// session's signal lacks the rest of that session, so it must not take its place.
    pub fn check_not_made_from(dir: &Path, source: &Path) -> Result<()> {
        match (dir.canonicalize(), source.canonicalize()) {
            (Ok(real_dir), Ok(source))
                if Self::is_session(dir) && source.starts_with(&real_dir) =>
            {
                Err(Error::input(format!(
                    "{} is what the new session is made from, so it is not replaced. Choose another folder.",
                    dir.display()
                )))
            }
            _ => Ok(()),
        }
    }
}

/// The names of what a replacement deletes: the session's files, and temporary ones that a crash left.
fn old_files(dir: &Path) -> Result<Vec<PathBuf>> {
    let entries = match fs::read_dir(dir) {
        Err(source) if source.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries.map_err(|source| Error::io("replace", dir, &source))?,
    };
    let names = entries.flatten().map(|entry| entry.file_name());
    let checked = names.filter(|name| name != LOCK_FILE).map(|name| {
        let text = name.to_string_lossy();
        if is_session_file(&text) || text.starts_with(TEMPORARY_PREFIX) {
            return Ok(name.into());
        }
        Err(Error::input(format!(
            "{} is not part of a session, so its folder is not replaced. Choose another folder.",
            dir.join(name).display()
        )))
    });
    checked.collect()
}
