//! What the tabs share, and how one asks something of another.

mod library;
mod source;
mod training_data;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui;

pub use library::Library;
pub use source::{RecordingLock, Source};
pub use training_data::TrainingData;

use super::settings::{Folders, Settings};
use gripwork_pipeline::Model;
use gripwork_signal::base::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tab {
    Start,
    Live,
    Record,
    Sessions,
    Explore,
    /// The two halves of the Train tab.
    Evaluate,
    Drive,
}

/// Carried out by the shell at the end of the frame.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Show(Tab),
    /// Asks for a file, and opens it.
    AskToOpen,
    /// The system's dialogs choose either files or folders.
    AskToOpenFolder,
    /// Shows any file or folder in the tab that suits it.
    Open(PathBuf),
    /// Opens the import dialog on a file or folder, or lets it ask for one.
    Import(Option<PathBuf>),
    Browse(BrowseTarget),
    /// Makes these sessions, trial lists or feature tables the training data, and shows Evaluate.
    TrainOn(Vec<PathBuf>),
}

/// What the Sessions tab should show.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BrowseTarget {
    /// A session, or a recording that has not been imported.
    pub path: PathBuf,
    /// For a file that does not state it.
    pub rate_hz: Option<f64>,
    /// The part to zoom in on.
    pub span_s: Option<Range<f64>>,
}

pub struct Workbench {
    pub context: egui::Context,
    pub folders: Folders,
    pub settings: Settings,
    pub source: Source,
    pub library: Library,
    /// What Explore and Train work on.
    pub data: TrainingData,
    /// What drives the hand.
    pub model: Option<Arc<Model>>,
    /// It was recalibrated and is not saved, so only the user's own choice may replace it.
    pub is_model_irreplaceable: bool,
    requests: Vec<Request>,
}

impl Workbench {
    pub fn new(context: &egui::Context, folders: Folders, settings: Settings) -> Self {
        let mut workbench = Self {
            context: context.clone(),
            folders,
            settings,
            source: Source::default(),
            library: Library::default(),
            data: TrainingData::default(),
            model: None,
            is_model_irreplaceable: false,
            requests: Vec::new(),
        };
        workbench.library_changed();
        workbench
    }

    /// Where sessions are kept. It need not exist yet.
    pub fn library_dir(&self) -> PathBuf {
        self.settings
            .library
            .as_ref()
            .unwrap_or(&self.folders.default_library)
            .clone()
    }

    /// The library's folder, unless it was there before and has gone, as with a removed drive.
    /// Writing would then make the folder again, and split the library in two.
    pub fn writable_library(&self) -> Result<PathBuf> {
        let dir = self.library_dir();
        if self.settings.library.is_some() && !dir.exists() {
            return Err(Error::input(format!(
                "The library is missing: there is no folder {}. Plug its drive in, or choose another folder.",
                dir.display()
            )));
        }
        Ok(dir)
    }

    /// Call after a session was added, removed, renamed or relabelled, or another library chosen.
    pub fn library_changed(&mut self) {
        self.library.read(&self.context, self.library_dir());
        self.data.mark_stale();
    }

    pub fn request(&mut self, request: Request) {
        self.requests.push(request);
        self.context.request_repaint();
    }

    pub fn take_requests(&mut self) -> Vec<Request> {
        std::mem::take(&mut self.requests)
    }

    /// Takes in the results of finished jobs.
    pub fn poll(&mut self) {
        self.source.poll();
        self.library.poll();
        self.data.poll();
    }
}
