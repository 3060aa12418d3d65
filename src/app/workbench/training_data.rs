//! The trials that Explore and Train work on, and the list from which they are chosen.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{self, Checkbox, ScrollArea, TextWrapMode, Ui};

use super::{Request, Tab, Workbench};
use crate::app::{job::Job, widgets};
use gripwork_files::store::Session;
use gripwork_pipeline::{Dataset, LoadOptions};

const LIST_HEIGHT: f32 = 116.0;

#[derive(Default)]
pub struct TrainingData {
    paths: Vec<PathBuf>,
    dataset: Option<Arc<Dataset>>,
    loading: Job<Dataset>,
    is_stale: bool,
}

impl TrainingData {
    /// Compare it by `Arc::ptr_eq` to notice new data.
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
            self.loading.start(context, move |progress| {
                gripwork_study::trials::load(&paths, &LoadOptions::default(), progress)
            });
        }
    }

    /// Only sessions can be changed from within the program, and a folder may hold some.
    pub(super) fn mark_stale(&mut self) {
        self.is_stale = self.paths.iter().any(|path| !path.is_file());
    }

    pub(super) fn poll(&mut self) {
        if let Some(dataset) = self.loading.poll() {
            self.dataset = Some(Arc::new(dataset));
        }
    }
}

impl Workbench {
    /// The section of a side panel in which the training data is chosen.
    pub fn data_chooser_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Data");
        let mut chosen = self.data.paths.clone();
        if self.data.is_stale {
            chosen.retain(|path| path.exists());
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
        if chosen != self.data.paths || self.data.is_stale {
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
