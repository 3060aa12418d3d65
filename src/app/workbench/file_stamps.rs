//! Noticing that another program has changed the files behind the training data.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use gripwork_files::store::library;

/// The length and the time of change of each file. `None` for one that is not there.
type Stamps = BTreeMap<PathBuf, Option<(u64, SystemTime)>>;

/// Files and folders of sessions, as they were when they were added.
#[derive(Clone, Default)]
pub struct FileStamps(BTreeMap<PathBuf, Stamps>);

impl FileStamps {
    /// A path that was added before, or lies in a folder that was, keeps its earlier stamp.
    pub fn add(&mut self, path: &Path) {
        if !path.ancestors().any(|known| self.0.contains_key(known)) {
            self.0.insert(path.to_owned(), stamps(path));
        }
    }

    pub fn have_changed(&self) -> bool {
        self.0.iter().any(|(path, before)| stamps(path) != *before)
    }
}

fn stamps(path: &Path) -> Stamps {
    let files: Vec<PathBuf> = if path.is_dir() {
        let sessions = library::find_sessions(path).into_iter();
        let entries = sessions.flat_map(fs::read_dir).flatten().flatten();
        // Locks and temporary files come and go with no change to the session.
        let is_hidden = |entry: &fs::DirEntry| entry.file_name().to_string_lossy().starts_with('.');
        let entries = entries.filter(|entry| !is_hidden(entry));
        entries.map(|entry| entry.path()).collect()
    } else {
        vec![path.to_owned()]
    };
    let stamped = |file: PathBuf| {
        let stamp = file
            .metadata()
            .and_then(|it| Ok((it.len(), it.modified()?)));
        (file, stamp.ok())
    };
    files.into_iter().map(stamped).collect()
}
