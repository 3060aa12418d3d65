//! Saves a session's edits on another thread, and keeps them when that fails.

use std::thread::JoinHandle;

use crate::store::Session;
use gripwork_signal::base::{Error, Result, spawn_named};

/// Call [`Self::poll`] while [`Self::is_saving`]. Dropping it waits for the last edit to be saved.
#[derive(Debug)]
pub struct Autosave {
    session: Session,
    /// Whether `session` holds an edit that is neither stored nor being stored.
    has_new_edit: bool,
    writer: Option<JoinHandle<(Session, Result<()>)>>,
    error: Option<Error>,
}

impl Autosave {
    pub fn new(session: Session) -> Self {
        Self {
            session,
            has_new_edit: false,
            writer: None,
            error: None,
        }
    }

    /// With every edit, stored or not.
    pub fn session(&self) -> &Session {
        &self.session
    }

    /// Changes the labels or the description, and starts to save them.
    pub fn edit(&mut self, change: impl FnOnce(&mut Session)) {
        change(&mut self.session);
        self.has_new_edit = true;
        self.start_if_due();
    }

    pub fn is_saving(&self) -> bool {
        self.writer.is_some()
    }

    /// Why the edits are not stored. The next edit or [`Self::flush`] tries again.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// Takes in the outcome of a finished save, and starts the next if there are newer edits.
    pub fn poll(&mut self) {
        if self.writer.as_ref().is_some_and(JoinHandle::is_finished) {
            self.wait();
            self.start_if_due();
        }
    }

    /// Returns when every edit is stored.
    pub fn flush(&mut self) -> Result<()> {
        self.wait();
        if std::mem::take(&mut self.has_new_edit) || self.error.is_some() {
            self.error = self.session.save().err();
        }
        self.error.clone().map_or(Ok(()), Err)
    }

    /// Gives up the edits that are not stored.
    pub fn discard(&mut self) {
        self.wait();
        (self.has_new_edit, self.error) = (false, None);
    }

    fn start_if_due(&mut self) {
        if self.is_saving() || !std::mem::take(&mut self.has_new_edit) {
            return;
        }
        let mut copy = self.session.clone();
        let save = move || {
            let outcome = copy.save();
            (copy, outcome)
        };
        match spawn_named("autosave", save) {
            Ok(writer) => self.writer = Some(writer),
            Err(error) => self.error = Some(error),
        }
    }

    fn wait(&mut self) {
        let Some(writer) = self.writer.take() else {
            return;
        };
        let Ok((saved, outcome)) = writer.join() else {
            self.error = Some(Error::input("Saving stopped part of the way. Try again."));
            return;
        };
        // The copy knows what is on the disk now; ours may have been edited since.
        let edited = std::mem::replace(&mut self.session, saved);
        if self.has_new_edit {
            (self.session.labels, self.session.meta) = (edited.labels, edited.meta);
        }
        self.error = outcome.err();
    }
}

impl Drop for Autosave {
    fn drop(&mut self) {
        if let Err(error) = self.flush() {
            log::error!("Edits were lost: {error}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::{label, stored_session};

    #[test]
    fn the_last_of_many_quick_edits_is_stored_on_closing() {
        let folder = tempfile::tempdir().unwrap();
        let dir = folder.path().join("one");
        let mut autosave = Autosave::new(stored_session(&dir, &[&[]], Vec::new()));
        for start in 0..20 {
            autosave.edit(|session| session.labels.push(label("grasp", start..100)));
            autosave.poll();
        }
        drop(autosave);
        assert_eq!(Session::open(&dir).unwrap().labels.len(), 20);
    }

    #[test]
    fn an_edit_that_cannot_be_stored_is_kept_until_it_can() {
        let folder = tempfile::tempdir().unwrap();
        let (dir, away) = (folder.path().join("one"), folder.path().join("away"));
        let mut autosave = Autosave::new(stored_session(&dir, &[&[]], Vec::new()));
        std::fs::rename(&dir, &away).unwrap();
        autosave.edit(|session| session.meta.notes = "tired".into());
        assert!(autosave.flush().is_err() && autosave.error().is_some());
        std::fs::rename(&away, &dir).unwrap();
        autosave.flush().unwrap();
        assert_eq!(Session::open(&dir).unwrap().meta.notes, "tired");
    }
}
