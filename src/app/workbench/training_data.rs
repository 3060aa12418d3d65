//! The trials that Explore and Train work on, and the list from which they are chosen.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{self, Checkbox, ScrollArea, TextWrapMode, Ui};

use super::file_stamps::FileStamps;
use super::{Request, Tab, Workbench};
use crate::app::{job::Job, widgets};
use gripwork_files::store::Session;
use gripwork_pipeline::{Dataset, LoadOptions};
use gripwork_signal::base::{Progress, Result, wording};

const LIST_HEIGHT: f32 = 116.0;
/// How often the files are looked at while their trials are on show.
const CHECK_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct TrainingData {
    paths: Vec<PathBuf>,
    dataset: Option<Arc<Dataset>>,
    /// The stamps come even with a failure, so that a corrected file is read again.
    loading: Job<(FileStamps, Result<Dataset>)>,
    stamps: Option<Arc<FileStamps>>,
    /// Gives the chosen paths that still exist, if any file has changed.
    checking: Job<Option<Vec<PathBuf>>>,
    checked_at: Option<Instant>,
}

impl TrainingData {
    /// Compare the result by `Arc::ptr_eq` to notice new data.
    pub fn dataset(&self) -> Option<Arc<Dataset>> {
        self.dataset.clone()
    }

    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    pub fn choose(&mut self, context: &egui::Context, paths: Vec<PathBuf>) {
        *self = Self {
            paths: paths.clone(),
            ..Self::default()
        };
        if !paths.is_empty() {
            (self.loading).start(context, move |progress| Ok(load(&paths, progress)));
        }
    }

    /// Reads the trials again if their files have changed. See [`Self::is_busy`].
    pub fn check_files(&mut self, context: &egui::Context) {
        let Some(stamps) = self.stamps.clone() else {
            return;
        };
        let mut paths = self.paths.clone();
        self.checked_at = Some(Instant::now());
        self.checking.start(context, move |_| {
            paths.retain(|path| path.exists());
            Ok(stamps.have_changed().then_some(paths))
        });
    }

    /// Whether the files are being checked or read, so that the trials may yet change.
    pub fn is_busy(&self) -> bool {
        self.checking.is_running() || self.loading.is_running()
    }

    pub(super) fn check_files_when_shown(&mut self) {
        self.checked_at = None;
    }

    fn check_files_when_due(&mut self, context: &egui::Context) {
        let is_due = (self.checked_at).is_none_or(|at| at.elapsed() >= CHECK_INTERVAL);
        if is_due && !self.is_busy() {
            self.check_files(context);
        }
        if self.stamps.is_some() {
            context.request_repaint_after(CHECK_INTERVAL);
        }
    }
}

fn load(paths: &[PathBuf], progress: &Progress) -> (FileStamps, Result<Dataset>) {
    // Stamped first, so that an edit during the reading counts as a change.
    let mut stamps = FileStamps::default();
    paths.iter().for_each(|path| stamps.add(path));
    let dataset = gripwork_study::trials::load(paths, &LoadOptions::default(), progress);
    if let Ok(dataset) = &dataset {
        let listed = (0..dataset.trials.len()).filter_map(|trial| dataset.path(trial));
        listed.for_each(|path| stamps.add(path));
    }
    (stamps, dataset)
}

impl Workbench {
    pub(super) fn poll_data(&mut self) {
        if let Some((stamps, dataset)) = self.data.loading.poll() {
            self.data.stamps = Some(Arc::new(stamps));
            match dataset {
                Ok(dataset) => self.data.dataset = Some(Arc::new(dataset)),
                Err(error) => self.data.loading.fail(error),
            }
        }
        if let Some(remaining) = self.data.checking.poll().flatten() {
            let gone = self.data.paths.iter().filter(|it| !remaining.contains(it));
            let gone = wording::list(gone.map(|path| widgets::short_path(path)));
            if !gone.is_empty() {
                self.notify(format!(
                    "Moved or deleted, and so no longer part of the training data: {gone}."
                ));
            }
            self.data.choose(&self.context, remaining);
            self.library_changed();
        }
    }

    /// The section of a side panel in which the training data is chosen.
    pub fn data_chooser_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Data");
        let mut chosen = self.data.paths.clone();
        // A chosen folder may hold the running recording, which changes all the time.
        if !self.source.is_being_recorded() {
            self.data.check_files_when_due(ui.ctx());
        }
        let listing = self.library.listing();
        ScrollArea::vertical()
            .id_salt("training data")
            .max_height(LIST_HEIGHT)
            .auto_shrink([false, true])
            .show(ui, |ui| {
                ui.style_mut().wrap_mode = Some(TextWrapMode::Truncate);
                ui.spacing_mut().item_spacing.y = 1.0;
                let is_in_library =
                    |path: &&PathBuf| listing.sessions.iter().any(|session| session.dir == **path);
                for path in self.data.paths.iter().filter(|path| !is_in_library(path)) {
                    tick_ui(ui, &mut chosen, &[path], &widgets::short_path(path))
                        .on_hover_text(path.display().to_string());
                }
                widgets::following_focus(ui, |ui| {
                    for sessions in listing
                        .sessions
                        .chunk_by(|a, b| a.meta.subject == b.meta.subject)
                    {
                        subject_ui(ui, &mut chosen, sessions);
                    }
                });
            });
        if chosen != self.data.paths {
            self.data.choose(ui.ctx(), chosen);
        }
        let others = [
            (
                "Open a table…",
                "A trial list, or a table of features",
                Request::AskToOpen,
            ),
            (
                "Open a folder…",
                "Sessions that are not in the library",
                Request::AskToOpenFolder,
            ),
        ];
        ui.horizontal(|ui| {
            for (name, help, request) in others {
                if ui.button(name).on_hover_text(help).clicked() {
                    self.request(request);
                }
            }
        });
        self.data.loading.ui(ui);
    }

    /// The main area of Explore or Train while there is no training data.
    pub fn no_data_ui(&mut self, ui: &mut Ui) {
        if self.data.loading.is_running() {
            return widgets::empty_state(ui, "Reading the trials", "", |ui| drop(ui.spinner()));
        }
        let advice = "Tick sessions on the left, record a new one, or open a trial list or a table of features.";
        widgets::empty_state(ui, "Choose some data", advice, |ui| {
            if widgets::primary_button(ui, "Record a session").clicked() {
                self.request(Request::Show(Tab::Record));
            }
            if ui.button("Open a trial list…").clicked() {
                self.request(Request::AskToOpen);
            }
            if ui.button("See the examples").clicked() {
                self.request(Request::Show(Tab::Start));
            }
        });
    }
}

fn subject_ui(ui: &mut Ui, chosen: &mut Vec<PathBuf>, sessions: &[Session]) {
    let sessions: Vec<&Session> = sessions
        .iter()
        .filter(|session| session.trials().next().is_some())
        .collect();
    let Some(first) = sessions.first() else {
        return;
    };
    let dirs: Vec<&Path> = sessions
        .iter()
        .map(|session| session.dir.as_path())
        .collect();
    let subject = if first.meta.subject.is_empty() {
        "No subject code"
    } else {
        &first.meta.subject
    };
    tick_ui(ui, chosen, &dirs, subject).on_hover_text("All sessions of this subject");
    ui.indent(subject, |ui| {
        for session in sessions {
            let mark = if session.meta.simulated {
                " (simulated)"
            } else {
                ""
            };
            tick_ui(ui, chosen, &[&session.dir], &(session.name() + mark));
        }
    });
}

/// One box that ticks or clears all of `paths`.
fn tick_ui(ui: &mut Ui, chosen: &mut Vec<PathBuf>, paths: &[&Path], name: &str) -> egui::Response {
    let ticked = chosen
        .iter()
        .filter(|path| paths.contains(&path.as_path()))
        .count();
    let mut is_ticked = ticked == paths.len();
    let response = ui
        .add(Checkbox::new(&mut is_ticked, name).indeterminate(ticked > 0 && ticked < paths.len()));
    if response.changed() {
        chosen.retain(|path| !paths.contains(&path.as_path()));
        chosen.extend(
            paths
                .iter()
                .filter(|_| is_ticked)
                .map(|path| path.to_path_buf()),
        );
    }
    response
}
