//! What the tabs share, and how one asks something of another.

mod continuous;
mod data_choice;
mod data_choice_form;
mod data_list;
mod driving;
mod file_stamps;
mod hand_settings;
mod library;
mod model_owner;
mod models;
mod source;
mod subject;
mod training_data;

use std::fmt::Display;
use std::ops::Range;
use std::path::PathBuf;

use eframe::egui;

pub use driving::{ControlMode, Driving, Thresholds};
pub use library::Library;
pub use models::{Models, Recalibration};
pub use source::{RecordingLock, Source};
pub use subject::Filing;
pub use training_data::TrainingData;

use super::settings::{self, Folders, Settings};
use hand_settings::HandSettings;
use subject::CurrentSubject;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tab {
    Start,
    Subject,
    Live,
    Record,
    Sessions,
    Explore,
    /// Called Train.
    Evaluate,
    Drive,
    Practise,
}

/// Carried out by the shell at the end of the frame.
#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    Show(Tab),
    /// Asks for a file, and opens it.
    AskToOpen,
    /// The system's dialogs choose either files or folders.
    AskToOpenFolder,
    /// Asks for a folder, and makes it the library.
    AskForLibrary,
    /// Shows any file or folder in the tab that suits it.
    Open(PathBuf),
    /// Opens the import dialog on a file or folder, or lets it ask for one.
    Import(Option<PathBuf>),
    Browse(BrowseTarget),
    /// Shows the exercise that teaches the subject to make gestures distinct.
    PractisePatterns,
    /// Makes these sessions, trial lists or feature tables the training data, and shows Evaluate.
    TrainOn(Vec<PathBuf>),
    /// Prepares Record for only these gestures, and rest.
    RecordAgain(Vec<String>),
    /// Prepares Record for what is left of this session's protocol.
    Resume(PathBuf),
    /// Shows Drive hand, and recalibrates the model in use.
    Recalibrate,
    /// Prepares Record with this built-in protocol.
    RecordWith(&'static str),
    /// Asks whose this session is, and moves it to that subject.
    Refile(PathBuf),
}

/// What the Sessions tab should show.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BrowseTarget {
    /// A session, or a recording that has not been imported.
    pub path: PathBuf,
    /// The sample rate, for a file that does not state one.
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
    pub models: Models,
    pub driving: Driving,
    /// Shown above the status bar until dismissed.
    pub notices: Vec<String>,
    requests: Vec<Request>,
    current: CurrentSubject,
}

impl Workbench {
    pub fn new(context: &egui::Context, folders: Folders, mut settings: Settings) -> Self {
        let (hand_settings, damaged) = HandSettings::recall(&settings);
        settings.start_from(hand_settings::SETTINGS_KEY, &HandSettings::default());
        let mut workbench = Self {
            context: context.clone(),
            folders,
            settings,
            source: Source::default(),
            library: Library::default(),
            data: TrainingData::default(),
            models: Models::default(),
            driving: Driving::new(context, hand_settings),
            notices: Vec::from_iter(settings::damage_notice("the hand's settings", &damaged)),
            requests: Vec::new(),
            current: CurrentSubject::default(),
        };
        workbench.recall_subject();
        workbench.library_changed();
        workbench
    }

    pub fn request(&mut self, request: Request) {
        self.requests.push(request);
        self.context.request_repaint();
    }

    pub fn take_requests(&mut self) -> Vec<Request> {
        std::mem::take(&mut self.requests)
    }

    pub fn notify(&mut self, notice: impl Display) {
        let notice = notice.to_string();
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    /// Takes in the results of finished jobs.
    pub fn poll(&mut self) {
        self.source.poll();
        self.match_subject_to_source();
        self.poll_library();
        self.poll_data();
        self.follow_controls();
    }

    /// Brings the decoder and the hand in line with the source, the model and the settings.
    pub fn follow_controls(&mut self) {
        let model = self.model_control();
        self.driving.follow(self.source.acquisition(), model);
        self.remember_hand_settings();
    }

    fn remember_hand_settings(&mut self) {
        (self.settings).remember(hand_settings::SETTINGS_KEY, &self.driving.settings);
    }

    pub fn save_settings(&mut self) {
        self.remember_hand_settings();
        self.save_subject();
        if let Err(error) = self.settings.save(&self.folders.settings_file()) {
            self.notify(format!("Your settings will not be remembered. {error}"));
        }
    }

    pub fn connect_hand(&mut self) {
        self.reload_travel_limits();
        if !self.driving.settings.limits_need_checking {
            match self.restore_hand_setup() {
                Ok(()) => self.driving.connect(&self.context),
                Err(error) => self.notify(format!("The hand was not connected. {error}")),
            }
        }
    }

    /// Gives the hand the set-up that is saved for its kind.
    pub fn restore_hand_setup(&self) -> gripwork_signal::base::Result<()> {
        let kind = self.driving.settings.hand.kind;
        let setup = gripwork_live::hand::HandSetup::recall(&self.folders.configuration, kind)?;
        setup.map_or(Ok(()), |setup| self.driving.hand().set_setup(&setup))
    }

    /// Takes the limits that another window has stored, unless that would move a connected hand.
    pub fn reload_travel_limits(&mut self) {
        if self.driving.is_linked() || self.driving.linking().is_running() {
            return;
        }
        self.remember_hand_settings();
        let (stored, _) =
            HandSettings::recall(&self.settings.merged(&self.folders.settings_file()));
        self.driving.settings.limits = stored.limits;
        self.driving.settings.limits_need_checking = stored.limits_need_checking;
    }
}
