//! The current subject: the person under whom everything is filed, and what changes with them.

use std::path::PathBuf;
use std::sync::{Arc, Weak};

use eframe::egui::Ui;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::hand_settings::HandSettings;
use super::{Request, Tab, Workbench};
use crate::app::settings;
use gripwork_files::store::{Subject, library};
use gripwork_live::device::{Acquisition, SourceOptions};
use gripwork_signal::Modality;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::Side;

/// Who a simulated signal is filed under until a simulated subject is chosen. The examples are theirs.
const STAND_INS: [&str; 2] = ["simulated-arm", "simulated-head"];
const SET_UP_KEY: &str = "set_up";
const CONTROL_KEY: &str = "control";
const TWO_MUSCLES_KEY: &str = "two_muscles";
const LANGUAGE_KEY: &str = "language";

#[derive(Default)]
pub struct CurrentSubject {
    subject: Option<Subject>,
    /// The subject as it was when saving was last tried, and as it is in its file.
    tried: Option<Subject>,
    stored: Option<Subject>,
    generation: u64,
    is_busy: bool,
    /// The source that the subject was last checked against.
    source: Weak<Acquisition>,
}

/// Where a recording or a result goes.
#[derive(Clone, Debug)]
pub struct Filing {
    pub library: PathBuf,
    pub code: String,
    pub side: Side,
}

/// The source at which a subject was last recorded, tested or exercised.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SetUp {
    pub source: String,
    pub options: SourceOptions,
}

pub fn is_stand_in(code: &str) -> bool {
    STAND_INS.contains(&code)
}

impl Workbench {
    pub fn subject(&self) -> Option<&Subject> {
        self.current.subject.as_ref()
    }

    /// Grows when the subject changes, and when something of theirs is moved or deleted.
    pub fn subject_generation(&self) -> u64 {
        self.current.generation
    }

    pub fn belongings_changed(&mut self) {
        self.current.generation += 1;
        self.library_changed();
    }

    /// Ask for it when a recording, a test or an exercise starts.
    pub fn filing(&self) -> Result<Filing> {
        let subject = self.subject().ok_or(Error::input(
            "Choose the subject first, so that this is stored under the right person.",
        ))?;
        if let Some(source) = self.source.acquisition() {
            subject.check_takes(source.info().simulated)?;
        }
        Ok(Filing {
            library: self.writable_library()?,
            code: subject.code.clone(),
            side: subject.side,
        })
    }

    pub fn choose_subject_ui(&mut self, ui: &mut Ui) {
        if ui.button("Choose the subject").clicked() {
            self.request(Request::Show(Tab::Subject));
        }
    }

    /// What `remember_for_subject` stored. A field that is absent or unreadable takes its default.
    pub fn recall_for_subject<T: Serialize + DeserializeOwned + Default>(&self, key: &str) -> T {
        self.preference_or(key, T::default())
    }

    fn preference_or<T: Serialize + DeserializeOwned>(&self, key: &str, default: T) -> T {
        match self.subject().and_then(|it| it.preferences.get(key)) {
            Some(stored) => settings::salvage(stored, default).0,
            None => default,
        }
    }

    /// Cheap enough to call every frame: the shell writes the file when something has changed.
    pub fn remember_for_subject(&mut self, key: &str, value: &impl Serialize) {
        if let (Some(subject), Ok(value)) = (&mut self.current.subject, serde_json::to_value(value))
        {
            subject.preferences.insert(key.to_owned(), value);
        }
    }

    /// Connects the source that the subject last had, with its options and its channels' names.
    pub fn restore_set_up(&mut self) -> Result<()> {
        if let Some(SetUp { source, options }) = self.recall_for_subject(SET_UP_KEY) {
            self.source.connect(&self.context, source.parse()?, options);
        }
        Ok(())
    }

    /// For anything but the code, which takes [`Subject::rename`].
    pub fn edit_subject(&mut self, edit: impl FnOnce(&mut Subject)) {
        if let Some(subject) = &mut self.current.subject {
            edit(subject);
            self.settings.side = subject.side;
        }
    }

    /// Whether someone is being recorded or cued, so that the subject must stay.
    pub fn is_subject_busy(&self) -> bool {
        self.current.is_busy || self.source.is_being_recorded()
    }

    /// Call every frame.
    pub fn note_cueing(&mut self, is_cueing: bool) {
        let is_busy = is_cueing || self.source.is_being_recorded();
        let has_begun = !std::mem::replace(&mut self.current.is_busy, is_busy) && is_busy;
        if let Some(source) = self.source.acquisition().filter(|_| has_begun) {
            let set_up = SetUp {
                source: source.spec().to_string(),
                options: source.options_without(&[]),
            };
            self.remember_for_subject(SET_UP_KEY, &set_up);
        }
    }

    /// Makes `code` the current subject, as the library has them now.
    pub fn choose_subject(&mut self, code: &str) {
        if self.subject().is_some_and(|it| it.code == code) {
            return;
        }
        match Subject::open(&self.library_dir(), code) {
            Ok(subject) => self.switch_subject(subject),
            Err(error) => self.notify(error),
        }
    }

    /// Puts away all that is one person's, and takes out what is the next one's.
    pub fn switch_subject(&mut self, next: Option<Subject>) {
        self.driving.hand().disarm();
        self.driving.thresholds = None;
        self.save_subject();
        // Nothing of a person is carried over, unless it is only to a stand-in.
        let starts_afresh =
            self.subject().is_some() && !next.as_ref().is_some_and(|it| is_stand_in(&it.code));
        self.adopt_subject(next);
        self.put_away_others_model();
        let hand = match starts_afresh {
            true => HandSettings::default(),
            false => self.driving.settings.clone(),
        };
        let mut control = self.preference_or(CONTROL_KEY, hand.control.clone());
        if control.smoothing.validate().is_err() {
            control.smoothing = hand.control.smoothing;
        }
        self.driving.settings.control = control;
        self.driving.settings.two_muscles = self.preference_or(TWO_MUSCLES_KEY, hand.two_muscles);
        self.settings.language = self.preference_or(LANGUAGE_KEY, self.settings.language);
        let is_simulating = (self.source.acquisition()).is_some_and(|it| it.info().simulated);
        if is_simulating && self.subject().is_some_and(|it| !it.simulated) {
            self.source.disconnect();
        }
    }

    /// Goes on with `subject` and stores nothing of the one before, whose folder may be gone.
    pub(super) fn adopt_subject(&mut self, subject: Option<Subject>) {
        self.settings.subject = subject
            .as_ref()
            .map(|it| it.code.clone())
            .unwrap_or_default();
        self.settings.side = subject.as_ref().map(|it| it.side).unwrap_or_default();
        self.models.subject.clone_from(&self.settings.subject);
        self.current.tried.clone_from(&subject);
        (self.current.subject, self.current.stored) = (subject, None);
        self.current.generation += 1;
    }

    /// Drops all that the window and its own files hold of a subject who has been removed.
    pub fn forget_subject(&mut self, code: &str, paths: &[PathBuf]) {
        let is_theirs = |path: &PathBuf| paths.iter().any(|theirs| path.starts_with(theirs));
        self.settings.recent_files.retain(|path| !is_theirs(path));
        let chosen = self.data.paths().to_vec();
        if chosen.iter().any(is_theirs) {
            let others = chosen.into_iter().filter(|path| !is_theirs(path));
            self.data.choose(&self.context, others.collect());
        }
        let names = paths.iter().map(|path| path.display().to_string());
        let words: Vec<String> = names.chain([code.to_owned()]).collect();
        crate::app::log_file::remove_lines_with(&self.folders.log_file(), &words);
        self.models.forget_those_of(code);
        (self.driving.continuous).take_if(|it| it.model.training.owner() == Some(code));
        self.library_changed();
    }

    /// The subject of the last sitting. One with nothing stored yet is known only to the settings.
    pub(super) fn recall_subject(&mut self) {
        let code = self.settings.subject.trim().to_owned();
        if code.is_empty() {
            return;
        }
        let unstored = Subject {
            side: self.settings.side,
            simulated: is_stand_in(&code),
            code: code.clone(),
            ..Subject::default()
        };
        match Subject::open(&self.library_dir(), &code) {
            Ok(stored) => self.adopt_subject(stored.or(Some(unstored))),
            Err(error) => {
                self.adopt_subject(None);
                self.notify(error);
            }
        }
    }

    /// Keeps simulated signals from real subjects, and real ones from simulated subjects.
    pub(super) fn match_subject_to_source(&mut self) {
        let Some(source) = self.source.acquisition() else {
            return;
        };
        let seen = std::mem::replace(&mut self.current.source, Arc::downgrade(&source));
        if seen.ptr_eq(&self.current.source) {
            return;
        }
        let info = source.info();
        let code = STAND_INS[usize::from(info.modality == Modality::Eeg)];
        let before = self.subject().map(|it| (it.code.clone(), it.simulated));
        match &before {
            Some((own, true)) if info.simulated && (own == code || !is_stand_in(own)) => return,
            Some((_, false)) | None if !info.simulated => return,
            _ => {}
        }
        let stand_in = || Subject {
            code: code.to_owned(),
            simulated: true,
            ..(Subject::open(&self.library_dir(), code).ok().flatten()).unwrap_or_default()
        };
        self.switch_subject(info.simulated.then(stand_in));
        if let Some((real, false)) = before {
            self.notify(format!(
                "A simulated signal is not stored under {real}, who is a real person. The subject is now {code}."
            ));
        }
    }

    /// Has a simulated source find its stand-in again.
    pub(super) fn recheck_source(&mut self) {
        self.current.source = Weak::new();
    }

    pub fn has_subject_changed(&self) -> bool {
        self.current.subject != self.current.tried
    }

    /// Only into a folder that exists: the first recording makes it, and a removal must not be undone.
    pub fn save_subject(&mut self) {
        let (hand, language) = (self.driving.settings.clone(), self.settings.language);
        self.remember_for_subject(CONTROL_KEY, &hand.control);
        self.remember_for_subject(TWO_MUSCLES_KEY, &hand.two_muscles);
        self.remember_for_subject(LANGUAGE_KEY, &language);
        self.current.tried.clone_from(&self.current.subject);
        let unsaved = self.current.subject.clone();
        let Some(subject) = unsaved.filter(|it| self.current.stored.as_ref() != Some(it)) else {
            return;
        };
        let library = self.library_dir();
        if library::subject_dir(&library, &subject.code).is_dir() {
            match subject.save(&library) {
                Ok(()) => self.current.stored = Some(subject),
                Err(error) => self.notify(format!(
                    "The subject's notes and choices are not saved. {error}"
                )),
            }
        }
    }
}
