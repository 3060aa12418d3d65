//! Writing new files whole before the old ones go, and leaving no half of them behind.

use std::path::{Path, PathBuf};
use std::{fs, io};

use parking_lot::Mutex;

use super::{Error, Result};

/// Begins the name of every file and folder that is still being written.
pub const TEMPORARY_PREFIX: &str = ".gripwork-";

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Deletes whatever is half written, for a program that is about to be killed.
///
/// No thread begins a file or swaps one in while the result is held.
#[must_use]
pub fn remove_unfinished() -> impl Sized {
    let unfinished = UNFINISHED.lock();
    for path in unfinished.iter() {
        fs::remove_file(path).or(fs::remove_dir_all(path)).ok();
    }
    unfinished
}

/// Keeps a path on the list of [`remove_unfinished`].
#[derive(Debug)]
pub(super) struct Unfinished(PathBuf);

impl Unfinished {
    /// Makes a temporary file or folder in `folder`, which is created if it is missing.
    pub fn create<T>(
        folder: &Path,
        make: impl FnOnce(&tempfile::Builder) -> io::Result<T>,
        path_of: impl FnOnce(&T) -> &Path,
    ) -> io::Result<(T, Self)> {
        let mut unfinished = UNFINISHED.lock();
        fs::create_dir_all(folder)?;
        let made = make(tempfile::Builder::new().prefix(TEMPORARY_PREFIX))?;
        let path = path_of(&made).to_owned();
        unfinished.push(path.clone());
        Ok((made, Self(path)))
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        UNFINISHED.lock().retain(|path| *path != self.0);
    }
}

/// The folder that holds `path`.
pub(super) fn folder_of(path: &Path) -> &Path {
    let folder = path.parent();
    let named = folder.filter(|folder| !folder.as_os_str().is_empty());
    named.unwrap_or(Path::new("."))
}

/// A hidden folder in which new content for `target` is written. Dropping it deletes that content.
#[derive(Debug)]
pub struct StagedFolder {
    folder: tempfile::TempDir,
    target: PathBuf,
    _unfinished: Unfinished,
}

impl StagedFolder {
    pub fn new(target: &Path) -> Result<Self> {
        let failed = |source: io::Error| Error::io("write", target, &source);
        // Inside a target that exists, because it may be a drive of its own.
        let parent = match target.metadata() {
            Ok(found) if found.is_dir() => target,
            Ok(_) => return Err(failed(io::ErrorKind::AlreadyExists.into())),
            Err(_) => folder_of(target),
        };
        let make = |builder: &tempfile::Builder| builder.tempdir_in(parent);
        let (folder, unfinished) =
            Unfinished::create(parent, make, tempfile::TempDir::path).map_err(failed)?;
        Ok(Self {
            folder,
            target: target.to_owned(),
            _unfinished: unfinished,
        })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Makes an error about a staged file name the place that the user chose.
    pub fn explain(&self, error: Error) -> Error {
        let [staged, target] = [self.path(), &self.target].map(|path| path.display().to_string());
        Error::new(error.kind(), error.to_string().replace(&staged, &target))
    }

    /// See [`swap_in`].
    pub fn swap_in(self, obsolete: &[PathBuf]) -> Result<()> {
        swap_in(self.path(), &self.target, obsolete)
    }
}

/// Moves every file below `new` to the same place below `target`, and deletes the `obsolete` paths,
/// which are relative to `target`. After a failure both folders hold what they held before.
pub fn swap_in(new: &Path, target: &Path, obsolete: &[PathBuf]) -> Result<()> {
    let _undisturbed = UNFINISHED.lock();
    let swapped = if target.exists() {
        exchange_files(new, target, obsolete)
    } else {
        fs::rename(new, target)
    };
    swapped.map_err(|source| Error::io("replace", target, &source))
}

fn exchange_files(new: &Path, target: &Path, obsolete: &[PathBuf]) -> io::Result<()> {
    let incoming = files_below(new, Path::new(""))?;
    let mut outgoing: Vec<&PathBuf> = obsolete.iter().chain(&incoming).collect();
    outgoing.retain(|name| target.join(name).symlink_metadata().is_ok());
    outgoing.sort();
    outgoing.dedup();
    if incoming.iter().any(|name| target.join(name).is_dir()) {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    // Not hidden, so that the old files are found if the power fails between two moves.
    let mut aside = tempfile::Builder::new()
        .prefix("replaced-")
        .tempdir_in(target)?;
    let out = (outgoing.iter()).map(|name| (target.join(name), aside.path().join(name)));
    let inward = (incoming.iter()).map(|name| (new.join(name), target.join(name)));
    let moves: Vec<_> = out.chain(inward).collect();
    for (done, (from, to)) in moves.iter().enumerate() {
        if let Err(error) = fs::create_dir_all(folder_of(to)).and_then(|()| fs::rename(from, to)) {
            let undo = |(from, to): &(PathBuf, PathBuf)| fs::rename(to, from);
            aside.disable_cleanup(moves[..done].iter().rev().try_for_each(undo).is_err());
            return Err(error);
        }
    }
    fs::remove_dir_all(new).ok();
    Ok(())
}

/// The files below `root/folder`, relative to `root`.
fn files_below(root: &Path, folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(root.join(folder))? {
        let entry = entry?;
        let name = folder.join(entry.file_name());
        if entry.file_type()?.is_dir() {
            files.extend(files_below(root, &name)?);
        } else {
            files.push(name);
        }
    }
    files.sort();
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::storage::write_atomically;

    fn fill(root: &Path, names: &[&str], text: &str) {
        for name in names {
            write_atomically(&root.join(name), text.as_bytes()).unwrap();
        }
    }

    fn content(root: &Path) -> Vec<String> {
        let line = |name: PathBuf| {
            let text = fs::read_to_string(root.join(&name)).unwrap();
            format!("{} {text}", name.display()).replace('\\', "/")
        };
        let files = files_below(root, Path::new("")).unwrap();
        files.into_iter().map(line).collect()
    }

    #[test]
    fn a_swap_replaces_and_deletes_only_what_it_names() {
        let folder = tempfile::tempdir().unwrap();
        let target = &folder.path().join("not/yet");
        for (names, text) in [(["a", "b", "c/d"], "old"), (["a", "c/e", "f/g"], "new")] {
            let staged = StagedFolder::new(target).unwrap();
            fill(staged.path(), &names, text);
            staged.swap_in(&["b".into()]).unwrap();
        }
        assert_eq!(content(target), ["a new", "c/d old", "c/e new", "f/g new"]);
        assert_eq!(fs::read_dir(target).unwrap().count(), 3);
    }

    #[test]
    fn a_swap_that_fails_halfway_leaves_the_old_files() {
        let folder = tempfile::tempdir().unwrap();
        fill(folder.path(), &["a", "b", "c"], "old");
        let staged = StagedFolder::new(folder.path()).unwrap();
        // The file `c` is in the way of a folder of that name.
        fill(staged.path(), &["a", "c/d"], "new");
        assert!(staged.swap_in(&["b".into()]).is_err());
        assert_eq!(content(folder.path()), ["a old", "b old", "c old"]);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
    }
}
