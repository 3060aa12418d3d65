//! Making sessions from files: one file, several, a folder with a name pattern, or a trial list.

mod channels;
mod convert;
mod epochs;
mod files;
mod join;
mod labels;
mod pattern;
mod plan;
mod preview;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub use epochs::Epoch;
pub use files::{files_below, trial_list_in};
pub(super) use labels::event_labels;
pub use pattern::suggest_pattern;
pub use plan::{ImportPlan, PlannedSession};
pub use preview::{Preview, PreviewColumn};

use super::formats::RawLayout;
use super::store::Session;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{GridShape, Modality, Role, Unit};
use labels::LabelNames;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ImportOptions {
    /// For files that do not state it. In a file with several rates it chooses one.
    pub rate_hz: Option<f64>,
    /// Numbers, ranges or names. Empty for all.
    pub channels: String,
    /// What the values are in. They are not converted.
    pub unit: Option<Unit>,
    /// A name, a number from 1, or `last`.
    pub label_column: Option<String>,
    /// The bits of the label column that hold its codes. That column is `Status` unless it is named.
    pub label_mask: Option<u32>,
    /// Holds events that take the place of the recording's own.
    pub events_file: Option<PathBuf>,
    /// Makes a trial around each event.
    pub epoch: Option<Epoch>,
    /// Cuts each label into this many equal trials.
    pub repetitions: Option<u64>,
    pub raw_layout: Option<RawLayout>,
    /// Channel numbers, each with a role in place of the one that the reader gave it.
    pub roles: Vec<(usize, Role)>,
    /// Such as `{subject}/{label}_{repetition}.csv`.
    pub pattern: Option<String>,
    /// For files whose pattern or trial list names none.
    pub subject: String,
    pub modality: Option<Modality>,
    /// Old and new names of labels. An empty new name leaves the label out.
    pub renames: Vec<(String, String)>,
    pub resampling: Resampling,
    /// How the signal channels lie, row after row.
    pub grid: Option<GridShape>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Resampling {
    /// Only the channels of one rate are taken.
    #[default]
    Off,
    ToHighestRate,
    ToHz(f64),
}

/// Reads `0=rest,7=fist`.
pub fn parse_renames(text: &str) -> Result<Vec<(String, String)>> {
    let pair = |entry: &str| match entry.split_once('=') {
        Some((old, new)) => Ok((old.trim().to_owned(), new.trim().to_owned())),
        None => Err(Error::usage(format!(
            "{:?} gives no new name. Write OLD=NEW, as in 0=rest,7=fist.",
            entry.trim()
        ))),
    };
    text.split(',')
        .filter(|entry| !entry.trim().is_empty())
        .map(pair)
        .collect()
}

/// Reads `255`, `0xFF` or `0b11111111`.
pub fn parse_mask(text: &str) -> Result<u32> {
    let text = text.trim().to_lowercase();
    let (digits, radix) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ => (text.as_str(), 10),
    };
    let mask = u32::from_str_radix(digits, radix)
        .ok()
        .filter(|mask| *mask > 0);
    mask.ok_or_else(|| {
        Error::usage(format!(
            "{text:?} is not a bit mask. Give a whole number above 0, such as 255 or 0xFF."
        ))
    })
}

pub struct Imported {
    pub sessions: Vec<Session>,
    pub warnings: Vec<String>,
}

impl ImportPlan {
    /// Stores each planned session in its folder of `dirs`, replacing any session that is there.
    ///
    /// After a failure the sessions that it added are removed, so that it can simply be repeated.
    pub fn import(&self, dirs: &[PathBuf], progress: &Progress) -> Result<Imported> {
        progress.begin("Importing", self.file_count());
        let added: Vec<&PathBuf> = dirs
            .iter()
            .filter(|dir| !Session::is_session(dir))
            .collect();
        let mut imported = Imported {
            sessions: Vec::new(),
            warnings: self.warnings.clone(),
        };
        let mut names = LabelNames::default();
        for (planned, dir) in self.sessions.iter().zip(dirs) {
            match self.import_one(planned, dir, progress, &mut names, &mut imported.warnings) {
                Ok(session) => imported.sessions.push(session),
                Err(error) => {
                    imported
                        .sessions
                        .iter()
                        .filter(|session| added.contains(&&session.dir))
                        .for_each(|session| remove(&session.dir));
                    return Err(error);
                }
            }
        }
        imported
            .warnings
            .extend(names.unused_renames(&self.options));
        Ok(imported)
    }

    fn import_one(
        &self,
        planned: &PlannedSession,
        dir: &Path,
        progress: &Progress,
        names: &mut LabelNames,
        warnings: &mut Vec<String>,
    ) -> Result<Session> {
        for part in &planned.parts {
            Session::check_not_made_from(dir, &part.file)?;
        }
        let mut joined = join::join(planned, &self.options, names, progress)?;
        warnings.append(&mut joined.warnings);
        Session::replace(dir, |staged| {
            Session::create_with_streams(
                staged,
                joined.meta,
                &joined.signal,
                joined.labels,
                &joined.streams,
            )
        })
    }
}

/// Failing to remove a session must not hide why the import failed.
fn remove(dir: &Path) {
    if let Err(error) = std::fs::remove_dir_all(dir) {
        log::warn!("{} could not be removed: {error}", dir.display());
    }
}
