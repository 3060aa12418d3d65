//! The sessions in the library, read off the window's thread, and what is wrong with its folder.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use eframe::egui::Ui;

use super::{Request, Workbench};
use crate::app::{job::Job, widgets};
use gripwork_files::store::{
    self, Session, Subject,
    library::{self, Listing},
    subject::split_shared_folders,
};
use gripwork_live::cueing::Protocol;
use gripwork_signal::base::{Error, Result, wording};

#[derive(Default)]
pub struct Library {
    contents: Contents,
    reading: Job<Contents>,
    /// The unreadable folders whose warning was dismissed.
    dismissed: Vec<PathBuf>,
    generation: u64,
    /// Shared folders are split once for each library. A reading that starts meanwhile waits for that.
    split: (PathBuf, Arc<OnceLock<()>>),
}

#[derive(Default)]
struct Contents {
    listing: Arc<Listing>,
    subjects: Vec<Subject>,
    /// Why something is still in another subject's folder.
    unsplit: Option<Error>,
    interrupted: Option<Session>,
    unfinished: Option<Session>,
    /// The library's folder, if it is there.
    found: Option<PathBuf>,
    is_missing: bool,
    /// Folders that may hold sessions. A damaged session is not among them: Sessions lists it.
    unreadable_folders: Vec<PathBuf>,
}

impl Library {
    /// The sessions as they were last read.
    pub fn listing(&self) -> Arc<Listing> {
        self.contents.listing.clone()
    }

    /// Grows each time that the library has been read.
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// The newest recording that a crash or a power cut ended, if any.
    pub fn interrupted(&self) -> Option<Session> {
        self.contents.interrupted.clone()
    }

    /// The newest recording of all, if it is of the last day and its protocol was not finished.
    pub fn unfinished(&self) -> Option<&Session> {
        self.contents.unfinished.as_ref()
    }

    /// Whether there may be sessions that the listing lacks.
    pub fn is_incomplete(&self) -> bool {
        self.contents.is_missing || !self.contents.unreadable_folders.is_empty()
    }

    pub fn has_warning(&self) -> bool {
        let mut unreadable = self.contents.unreadable_folders.iter();
        self.contents.is_missing || unreadable.any(|dir| !self.dismissed.contains(dir))
    }
}

impl Contents {
    fn read(dir: PathBuf, is_expected: bool, split: &OnceLock<()>) -> Self {
        let mut unsplit = None;
        split.get_or_init(|| unsplit = split_shared_folders(&dir).pop());
        let listing = library::list(&dir);
        let interrupted = listing.sessions.iter().filter(|it| it.is_interrupted());
        let unreadable = listing.unreadable.iter().map(|(dir, _)| dir.clone());
        let exists = dir.exists();
        Self {
            subjects: Subject::list(&dir, &listing.sessions),
            unsplit,
            unfinished: unfinished(&listing).cloned(),
            interrupted: interrupted.max_by_key(|it| it.meta.start_time).cloned(),
            unreadable_folders: unreadable
                .filter(|dir| exists && !Session::is_session(dir))
                .collect(),
            is_missing: is_expected && !exists,
            found: exists.then_some(dir),
            listing: Arc::new(listing),
        }
    }
}

impl Workbench {
    /// Where sessions are kept. The folder need not exist yet.
    pub fn library_dir(&self) -> PathBuf {
        let chosen = self.settings.library.as_ref();
        chosen.unwrap_or(&self.folders.default_library).clone()
    }

    /// Everyone in the library, and the current subject, who may have nothing there yet.
    pub fn subjects(&self) -> Vec<Subject> {
        let stored = self.library.contents.subjects.iter();
        let others = stored.filter(|it| it.code != self.settings.subject);
        let mut all: Vec<Subject> = others.chain(self.subject()).cloned().collect();
        all.sort_by_cached_key(|it| it.code.to_lowercase());
        all
    }

    /// Goes on with no subject, because the same code may be another person there.
    pub fn choose_library(&mut self, dir: PathBuf) {
        if dir != self.library_dir() && self.library_dir().exists() && !self.is_subject_busy() {
            self.switch_subject(None);
            self.recheck_source();
        }
        self.settings.library = Some(dir);
        self.library_changed();
    }

    /// The library's folder, unless it was there before and has gone, as with a removed drive.
    /// Writing would then make the folder again, and split the library in two.
    pub fn writable_library(&self) -> Result<PathBuf> {
        let dir = self.library_dir();
        if self.is_library_expected() && !dir.exists() {
            return Err(missing(&dir));
        }
        Ok(dir)
    }

    /// Call after a session was added, removed, renamed or relabelled, or another library chosen.
    pub fn library_changed(&mut self) {
        let (dir, is_expected) = (self.library_dir(), self.is_library_expected());
        if self.library.split.0 != dir {
            self.library.split = (dir.clone(), Arc::default());
        }
        let split = self.library.split.1.clone();
        let read = move |_: &_| Ok(Contents::read(dir, is_expected, &split));
        self.library.reading.start(&self.context, read);
        self.data.check_files_when_shown();
    }

    /// A chosen folder existed when it was chosen. The default one is made by the first recording.
    fn is_library_expected(&self) -> bool {
        self.settings.library.is_some()
            || self.settings.last_found_library.as_ref() == Some(&self.folders.default_library)
    }

    pub(super) fn poll_library(&mut self) {
        if let Some(contents) = self.library.reading.poll() {
            // JSON cannot hold a path that is not Unicode.
            if let Some(dir) = contents.found.as_ref().filter(|dir| dir.to_str().is_some()) {
                self.settings.last_found_library = Some(dir.clone());
            }
            if let Some(error) = &contents.unsplit {
                self.notify(format!("Something is still in another subject's folder. Nothing is lost, and the next start tries again. {error}"));
            }
            self.library.contents = contents;
            self.library.generation += 1;
        }
    }

    /// The banner for a library that is missing or partly unreadable.
    pub fn library_warning_ui(&mut self, ui: &mut Ui) {
        if self.library.contents.is_missing {
            self.missing_library_ui(ui);
        } else if self.library.has_warning() {
            let folders = &self.library.contents.unreadable_folders;
            let text = format!(
                "Some sessions may not be listed, because gripwork cannot read {}. Check the permissions and the drive.",
                wording::list(folders.iter().map(|dir| dir.display()))
            );
            if widgets::dismissable(ui, |ui| widgets::warning(ui, text)) {
                self.library.dismissed = folders.clone();
            }
        }
    }

    fn missing_library_ui(&mut self, ui: &mut Ui) {
        let dir = self.library_dir();
        widgets::warning(ui, missing(&dir));
        ui.horizontal(|ui| {
            if ui.button("Look again").clicked() {
                self.library_changed();
            }
            if ui.button("Choose another folder…").clicked() {
                self.request(Request::AskForLibrary);
            }
            if ui.button("Start an empty library there").clicked() {
                match std::fs::create_dir_all(&dir) {
                    Ok(()) => self.library_changed(),
                    Err(cause) => self.notify(Error::io("create", &dir, &cause)),
                }
            }
        });
    }
}

fn unfinished(listing: &Listing) -> Option<&Session> {
    let newest = listing
        .sessions
        .iter()
        .max_by_key(|it| it.meta.start_time)?;
    let is_recent = (store::now() - newest.meta.start_time?).num_hours() < 24;
    // A recalibration is of use only whole.
    let is_recording = newest.meta.protocol.as_deref() != Some("recalibration");
    (is_recent && is_recording && Protocol::left_of(newest).is_some()).then_some(newest)
}

fn missing(dir: &Path) -> Error {
    Error::input(format!(
        "The library is missing: there is no folder {}. Plug its drive in, or choose another folder.",
        dir.display()
    ))
}
