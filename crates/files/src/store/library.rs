//! The library: a folder with one folder a subject, which holds that subject's sessions.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::Session;
use super::lock::WriteLock;
pub use super::subject::place::{models_dir, subject_dir, subject_dirs};
use super::subject::place::{plain_dir, unused_path};
use gripwork_signal::base::{Error, ErrorKind, Result, escape};

/// `gripwork` in the user's documents folder.
pub fn default_dir() -> PathBuf {
    dirs::document_dir()
        .or_else(|| dirs::home_dir().map(|home| home.join("Documents")))
        .unwrap_or_default()
        .join("gripwork")
}

/// An unused place for a model of `subject`, such as `S01/models/emg-rf.json`. Nothing is created.
pub fn new_model_path(library: &Path, subject: &str, name: &str) -> PathBuf {
    let name = escape::file_name(name) + ".json";
    unused_path(&models_dir(library, subject), name.as_ref())
}

/// An unused place for a session, such as `S01/2026-03-14_0926_quick`. Nothing is created.
pub fn new_session_dir(library: &Path, subject: &str, title: &str) -> PathBuf {
    let now = chrono::Local::now().format("%Y-%m-%d_%H%M");
    let name = format!("{now}_{}", escape::file_name(title));
    unused_path(&subject_dir(library, subject), name.as_ref())
}

/// An unused place for the session that is to replace the one in `dir`, such as `visit_new`.
pub fn unused_dir_beside(dir: &Path) -> PathBuf {
    let dir = dir.canonicalize().unwrap_or(dir.to_owned());
    let name = dir.file_name().unwrap_or_default().to_string_lossy();
    unused_path(dir.parent().unwrap_or(&dir), format!("{name}_new").as_ref())
}

/// The session folders at or below `root`, in order of path.
pub fn find_sessions(root: &Path) -> Vec<PathBuf> {
    search(root, 0, &mut Vec::new())
}

/// Adds the folders that cannot be looked into, and links that lead nowhere, to `unreadable`.
fn search(dir: &Path, depth: usize, unreadable: &mut Vec<(PathBuf, Error)>) -> Vec<PathBuf> {
    /// Deep enough for study, subject and visit. It also ends loops of links.
    const MAX_DEPTH: usize = 4;
    if Session::is_session(dir) {
        return vec![dir.to_owned()];
    }
    let entries = match fs::read_dir(dir) {
        Ok(entries) if depth < MAX_DEPTH => entries.flatten(),
        // A library that was never made is only empty.
        Err(source) if depth > 0 || dir.symlink_metadata().is_ok() => {
            unreadable.push((dir.to_owned(), Error::io("read", dir, &source)));
            return Vec::new();
        }
        _ => return Vec::new(),
    };
    let mut folders: Vec<PathBuf> = entries
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
        .map(|entry| entry.path())
        .filter(|path| path.metadata().ok().is_none_or(|found| found.is_dir()))
        .collect();
    folders.sort();
    let below = |folder: &PathBuf| search(folder, depth + 1, unreadable);
    folders.iter().flat_map(below).collect()
}

#[derive(Clone, Debug, Default)]
pub struct Listing {
    /// By subject, and within a subject from the oldest to the newest.
    pub sessions: Vec<Session>,
    pub unreadable: Vec<(PathBuf, Error)>,
}

/// Opens every session below `root`. No samples are read.
pub fn list(root: &Path) -> Listing {
    let mut listing = Listing::default();
    for dir in search(root, 0, &mut listing.unreadable) {
        match Session::open(&dir) {
            Ok(session) => listing.sessions.push(session),
            Err(error) => listing.unreadable.push((dir, error)),
        }
    }
    listing
        .sessions
        .sort_by_key(|session| (session.meta.subject.clone(), session.meta.start_time));
    listing
}

/// The library that a session lies in, or else the default one.
pub fn root_of(session: &Session) -> PathBuf {
    let dir = session.dir.canonicalize().unwrap_or_default();
    let code = &session.meta.subject;
    let is_root = |root: &&Path| {
        let homes = [subject_dir(root, code), plain_dir(root, code)];
        homes.iter().any(|home| dir.parent() == Some(home))
    };
    dir.ancestors()
        .nth(2)
        .filter(is_root)
        .map_or_else(default_dir, Path::to_owned)
}

/// All sessions of this session's subject, in its library or beside it, oldest first.
///
/// Without a subject code nothing shows that two sessions are of one person, so it stands alone.
pub fn visits(session: &Session) -> Vec<Session> {
    let subject = &session.meta.subject;
    if subject.is_empty() {
        return vec![session.clone()];
    }
    let own_dir = session.dir.canonicalize().unwrap_or_default();
    let beside = fs::read_dir(own_dir.join(".."))
        .into_iter()
        .flatten()
        .flatten();
    let dirs: BTreeSet<PathBuf> = beside
        .map(|entry| entry.path())
        .chain(find_sessions(&root_of(session)))
        .filter_map(|dir| dir.canonicalize().ok())
        .filter(|dir| *dir != own_dir && Session::is_session(dir))
        .collect();
    let others = dirs.iter().filter_map(|dir| Session::open(dir).ok());
    let mut visits: Vec<Session> = others
        .filter(|other| {
            other.meta.subject == *subject && other.meta.simulated == session.meta.simulated
        })
        .chain([session.clone()])
        .collect();
    visits.sort_by_key(|visit| visit.meta.start_time);
    visits
}

/// Renames a session's folder and returns its new path.
pub fn rename(dir: &Path, name: &str) -> Result<PathBuf> {
    if name.trim().is_empty() {
        return Err(Error::input("A session needs a name. Type one."));
    }
    let target = dir.with_file_name(escape::file_name(name));
    // Compared on disk, because some systems ignore a difference of case.
    if target.exists() && target.canonicalize().ok() != dir.canonicalize().ok() {
        let exists = io::ErrorKind::AlreadyExists.into();
        return Err(Error::io("create", &target, &exists));
    }
    refuse_if_in_use(dir)?;
    fs::rename(dir, &target).map_err(|source| Error::io("rename", dir, &source))?;
    Ok(target)
}

/// Moves a session or a file to the system's trash, from where it can be restored.
pub fn trash(dir: &Path) -> Result<()> {
    if !dir.is_file() {
        refuse_if_in_use(dir)?;
    }
    trash::delete(dir).map_err(|error| {
        let message = format!(
            "Cannot move {} to the trash ({error}). Delete it with your file manager instead.",
            dir.display()
        );
        Error::new(ErrorKind::Io, message)
    })
}

/// The lock is not kept, because Windows does not move a folder that has an open file.
fn refuse_if_in_use(dir: &Path) -> Result<()> {
    WriteLock::acquire(dir).map(drop)
}
