//! A subject's sessions, models and results: listing them by visit, and moving or deleting one.

use std::path::Path;

use chrono::{DateTime, FixedOffset, NaiveDate};

use super::place::{self, models_dir, subject_dir};
use super::{ModelFile, StoredResult, Subject, logs};
use crate::store::lock::WriteLock;
use crate::store::{Session, library};
use gripwork_signal::base::Result;
use gripwork_signal::gesture::Side;

#[derive(Clone, Debug)]
pub enum Belonging {
    Session(Box<Session>),
    Model(ModelFile),
    Result(StoredResult),
}

/// Oldest first.
#[derive(Clone, Debug, Default)]
pub struct Belongings(pub Vec<Belonging>);

/// What was stored on one day, until a protocol was recorded again. An imported session may have no date.
#[derive(Clone, Copy, Debug)]
pub struct Visit<'a> {
    pub date: Option<NaiveDate>,
    pub items: &'a [Belonging],
}

impl Belongings {
    /// Wherever in the library they lie. `sessions` is the library's listing.
    pub fn of(library: &Path, code: &str, sessions: &[Session]) -> Self {
        let sessions = sessions.iter().filter(|it| it.meta.subject.trim() == code);
        let models = place::folders(library).flat_map(|dir| ModelFile::all_in(&dir));
        let results = logs::results_of(library, code).into_iter();
        let mut items: Vec<Belonging> = (sessions.cloned().map(Box::new).map(Belonging::Session))
            .chain(models.filter(|it| it.owner == code).map(Belonging::Model))
            .chain(results.map(Belonging::Result))
            .collect();
        items.sort_by_key(Belonging::time);
        Self(items)
    }

    pub fn read(library: &Path, code: &str) -> Self {
        Self::of(library, code, &library::list(library).sessions)
    }

    pub fn visits(&self) -> Vec<Visit<'_>> {
        let date = |item: &Belonging| item.time().map(|time| time.date_naive());
        let mut visits: Vec<Visit> = Vec::new();
        for (index, item) in self.0.iter().enumerate() {
            let is_repeated = |earlier: &Belonging| match (item, earlier) {
                (Belonging::Session(it), Belonging::Session(earlier)) => {
                    it.begins_a_visit_after(earlier)
                }
                _ => false,
            };
            let goes_on =
                |last: &mut Visit| last.date == date(item) && !last.items.iter().any(is_repeated);
            let earlier_items = visits.pop_if(goes_on).map_or(0, |last| last.items.len());
            visits.push(Visit {
                date: date(item),
                items: &self.0[index - earlier_items..=index],
            });
        }
        visits
    }

    pub fn sessions(&self) -> impl DoubleEndedIterator<Item = &Session> {
        self.0.iter().filter_map(|item| match item {
            Belonging::Session(session) => Some(&**session),
            _ => None,
        })
    }

    pub fn newest_model(&self) -> Option<&ModelFile> {
        self.0.iter().rev().find_map(|item| match item {
            Belonging::Model(model) => Some(model),
            _ => None,
        })
    }
}

impl Belonging {
    pub fn time(&self) -> Option<DateTime<FixedOffset>> {
        match self {
            Self::Session(session) => session.meta.start_time,
            Self::Model(model) => model.saved,
            Self::Result(result) => result.finished,
        }
    }

    /// Whose it says that it is. Empty if it does not say.
    pub fn code(&self) -> &str {
        match self {
            Self::Session(session) => session.meta.subject.trim(),
            Self::Model(model) => &model.owner,
            Self::Result(result) => &result.subject,
        }
    }

    /// The folder or file that holds nothing else. A result shares its file.
    pub fn own_path(&self) -> Option<&Path> {
        match self {
            Self::Session(session) => Some(&session.dir),
            Self::Model(model) => Some(&model.path),
            Self::Result(_) => None,
        }
    }

    pub fn is_simulated(&self) -> bool {
        match self {
            Self::Session(session) => session.meta.simulated,
            Self::Model(model) => model.simulated,
            Self::Result(result) => result.simulated,
        }
    }

    /// Makes it `subject`'s, for something that was filed under the wrong person.
    pub fn move_to(&self, library: &Path, subject: &Subject) -> Result<()> {
        subject.check_takes(self.is_simulated())?;
        self.refile(library, &subject.code)
    }

    /// The code inside changes first: the rest follows from it if the move is interrupted.
    pub(super) fn refile(&self, library: &Path, code: &str) -> Result<()> {
        let dir = subject_dir(library, code);
        match self {
            Self::Session(session) => {
                let mut session = Session::open(&session.dir)?;
                if session.meta.subject.trim() != code {
                    code.clone_into(&mut session.meta.subject);
                    session.save()?;
                }
                // Not kept, because Windows does not move a folder that has an open file.
                drop(WriteLock::acquire(&session.dir)?);
                place::move_into(&session.dir, &dir).map(drop)
            }
            Self::Model(model) => {
                if model.owner != code {
                    let old_dir = subject_dir(library, &model.owner);
                    model.replace_subject((&model.owner, &old_dir), (code, &dir))?;
                }
                place::move_into(&model.path, &models_dir(library, code)).map(drop)
            }
            Self::Result(result) => result.move_to(library, code),
        }
    }

    /// A session or a model goes to the system's trash. A result is gone for good.
    pub fn delete(&self) -> Result<()> {
        match self {
            Self::Session(session) => library::trash(&session.dir),
            Self::Model(model) => library::trash(&model.path),
            Self::Result(result) => result.delete(),
        }
    }
}

impl Session {
    /// How the protocol's name ends in a session that adds to an earlier one.
    pub const CONTINUED: &str = "-continued";
    pub const AGAIN: &str = "-again";

    pub fn adds_to_earlier(&self) -> bool {
        let name = self.meta.protocol.as_deref().unwrap_or_default();
        name.ends_with(Self::CONTINUED) || name.ends_with(Self::AGAIN)
    }

    /// Whether it takes the measures of `earlier` anew. Additions and recalibrations recur within a visit.
    pub fn begins_a_visit_after(&self, earlier: &Self) -> bool {
        let recurs =
            self.adds_to_earlier() || self.meta.protocol.as_deref() == Some("recalibration");
        let is_labelled = |it: &Self| it.labels.iter().any(|label| !label.is_marker());
        self.meta.protocol == earlier.meta.protocol
            && !recurs
            && is_labelled(self)
            && is_labelled(earlier)
    }

    /// Corrects the side that was stored, whatever else has changed since this copy was read.
    pub fn correct_side(&self, side: Side) -> Result<()> {
        let mut session = Self::open(&self.dir)?;
        session.meta.side = Some(side);
        session.save()
    }
}
