//! A subject, and the folder that holds everything about that person.
//!
//! Each session, model and result states whose it is, so its place on disk is never the only record
//! of that. Work that was interrupted therefore loses nothing, and [`split_shared_folders`] ends it.

mod belongings;
mod logs;
mod model_files;
pub(super) mod place;
mod split;
#[cfg(test)]
mod tests;
mod whole;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use belongings::{Belonging, Belongings, Visit};
pub use logs::StoredResult;
pub use model_files::ModelFile;
pub use split::split_shared_folders;

use super::library::{self, subject_dir};
use super::{Meta, Session};
use gripwork_signal::base::{Error, Result, storage::JsonFormat};
use gripwork_signal::gesture::Side;

const PROFILE_FILE: &str = "subject.json";
const FORMAT: JsonFormat = JsonFormat {
    noun: "subject",
    migrations: &[],
};
pub const MAX_CODE_LETTERS: usize = 40;

/// `subject.json`: what holds for a person from visit to visit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Subject {
    /// A code, never a name.
    pub code: String,
    /// The side of new sessions.
    pub side: Side,
    /// A simulated subject takes only simulated signals, and a real one takes none.
    pub simulated: bool,
    /// The arm ends below the elbow.
    pub residual_limb: bool,
    pub electrode_notes: String,
    /// The window's choices for this person, by the name of the panel that makes them.
    pub preferences: BTreeMap<String, Value>,
}

impl Subject {
    /// The subject as stored. One with no `subject.json` is described by its sessions and results.
    pub fn open(library: &Path, code: &str) -> Result<Option<Self>> {
        let code = code.trim();
        let path = subject_dir(library, code).join(PROFILE_FILE);
        if path.exists() {
            let code = code.to_owned();
            return FORMAT.load(&path).map(|it| Some(Self { code, ..it }));
        }
        let sessions = library::list(library).sessions;
        Ok(Self::inferred(library, code, &sessions))
    }

    fn inferred(library: &Path, code: &str, sessions: &[Session]) -> Option<Self> {
        let metas = sessions.iter().map(|session| &session.meta);
        let own: Vec<&Meta> = metas.filter(|meta| meta.subject.trim() == code).collect();
        let results = logs::results_of(library, code);
        if own.is_empty() && results.is_empty() {
            return None;
        }
        let side = own.iter().rev().find_map(|meta| meta.side);
        Some(Self {
            code: code.to_owned(),
            side: side.unwrap_or_default(),
            // A result also counts as simulated when a real recording was replayed.
            simulated: match own.as_slice() {
                [] => results.iter().all(|result| result.simulated),
                own => own.iter().all(|meta| meta.simulated),
            },
            ..Self::default()
        })
    }

    /// Everyone in the library, in order of code. `sessions` is the library's listing.
    pub fn list(library: &Path, sessions: &[Session]) -> Vec<Self> {
        let of_sessions = sessions.iter().map(|it| it.meta.subject.trim().to_owned());
        let of_folders = place::folders(library).flat_map(|dir| place::codes_in(&dir));
        let codes: BTreeSet<String> = of_sessions.chain(of_folders).collect();
        let subject = |code: String| {
            let stored = FORMAT.load(&subject_dir(library, &code).join(PROFILE_FILE));
            let subject = (stored.ok()).or_else(|| Self::inferred(library, &code, sessions));
            Self {
                code,
                ..subject.unwrap_or_default()
            }
        };
        let named = codes.into_iter().filter(|code| !code.is_empty());
        named.map(subject).collect()
    }

    pub fn save(&self, library: &Path) -> Result<()> {
        FORMAT.save(&subject_dir(library, &self.code).join(PROFILE_FILE), self)
    }

    /// Fails unless `code` can be given to someone who is not among `others`.
    pub fn check_new_code<'a>(
        code: &str,
        others: impl IntoIterator<Item = &'a Self>,
    ) -> Result<()> {
        let code = code.trim();
        // Codes that differ only in case would be mistaken for each other.
        let is_alike = |other: &&Self| other.code.to_lowercase() == code.to_lowercase();
        let objection = if code.is_empty() {
            "Type a code, such as S01.".to_owned()
        } else if code.chars().count() > MAX_CODE_LETTERS || code.contains(char::is_control) {
            format!("A code is one line of up to {MAX_CODE_LETTERS} letters.")
        } else if let Some(other) = others.into_iter().find(is_alike) {
            format!("There is already a subject {}.", other.code)
        } else {
            return Ok(());
        };
        Err(Error::input(objection))
    }

    /// Fails if a simulated session in `dir` would lie in the folder of a real person.
    pub fn check_place_of_simulated(dir: &Path) -> Result<()> {
        let profile = dir
            .parent()
            .map(|parent| FORMAT.load::<Self>(&parent.join(PROFILE_FILE)));
        match profile {
            Some(Ok(subject)) => subject.check_takes(true),
            _ => Ok(()),
        }
    }

    /// Fails if data of that kind must not be stored under this subject.
    pub fn check_takes(&self, is_simulated: bool) -> Result<()> {
        let code = &self.code;
        match (self.simulated, is_simulated) {
            (false, true) => Err(Error::input(format!(
                "This signal is simulated, and {code} is a real person. Choose a simulated subject."
            ))),
            (true, false) => Err(Error::input(format!(
                "This signal is real, and {code} is a simulated subject. Choose the person at the electrodes."
            ))),
            _ => Ok(()),
        }
    }
}
