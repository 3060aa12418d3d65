//! The Sessions tab: the library, and one recording with its envelopes, bursts and labels.

mod band_power_form;
mod bulk_edits;
mod commands;
mod detection_form;
mod exporting;
mod header;
mod library_list;
mod open_recording;
mod panes;
mod parts;
#[cfg(test)]
mod tests;
mod timeline;
mod toolbar;
mod viewer;
mod viewport;

use std::path::{Path, PathBuf};

use eframe::egui::{Key, TextEdit, Ui};

use super::job::Job;
use super::workbench::{BrowseTarget, Request, Tab, Workbench};
use super::{Panel, Shortcuts, widgets};
use gripwork_files::labelling::{AnalysisSettings, Document};
use gripwork_signal::Modality;
use gripwork_signal::base::ErrorKind;
use header::CloseReason;
use library_list::LibraryList;
use open_recording::OpenRecording;
use viewer::Viewer;

/// What the library leaves of the side panel for the envelope and the detector.
const FORM_HEIGHT: f32 = 270.0;

#[derive(Default)]
pub struct SessionsTab {
    library: LibraryList,
    /// What is shown, is being opened, or failed to open.
    target: Option<BrowseTarget>,
    opening: Job<Document>,
    viewer: Option<Viewer>,
    /// Outlives a viewer, so that an export goes on while another session is looked at.
    exporting: exporting::Exporting,
    pane: panes::Pane,
    /// The analysis settings of the recording shown last, for the next recording of its kind.
    last_settings: Option<(Option<Modality>, AnalysisSettings)>,
    typed_rate: String,
    subject_generation: u64,
}

impl SessionsTab {
    /// The rate that was given for `path`, if that is the file shown.
    pub fn given_rate_hz(&self, path: &Path) -> Option<f64> {
        self.target.as_ref().filter(|it| it.path == path)?.rate_hz
    }

    pub fn open(&mut self, workbench: &mut Workbench, target: BrowseTarget) {
        let is_same_rate = self.target.as_ref().map(|it| it.rate_hz) == Some(target.rate_hz);
        let shown = self.viewer.as_mut().map(|viewer| &mut viewer.recording);
        let shown =
            shown.filter(|recording| recording.document.path == target.path && is_same_rate);
        if let Some(recording) = shown.filter(|recording| !recording.is_outdated()) {
            return recording.show_seconds(target.span_s);
        }
        if self.close(workbench) {
            let (path, rate_hz) = (target.path.clone(), target.rate_hz);
            let open = move |progress: &_| Document::open(&path, rate_hz, progress);
            self.opening.start(&workbench.context, open);
            self.target = Some(target);
        }
    }

    /// False if the recording has to stay open, because its edits cannot be saved.
    fn close(&mut self, workbench: &mut Workbench) -> bool {
        if let Some(viewer) = &mut self.viewer {
            viewer.recording.apply_typed_name();
            if viewer.recording.document.flush().is_err() {
                viewer.header.has_refused_to_close = true;
                return false;
            }
            viewer.announce_edits(workbench);
            let modality = viewer.recording.document.traces.modality;
            self.last_settings = Some((modality, viewer.recording.settings.clone()));
        }
        (self.viewer, self.target) = (None, None);
        true
    }

    fn show(&mut self, document: Document) {
        let modality = document.traces.modality;
        let mut recording = OpenRecording::new(document);
        if let Some((_, last)) = self.last_settings.take().filter(|last| last.0 == modality) {
            (recording.settings.smoother, recording.settings.detector) =
                (last.smoother, last.detector);
        }
        recording.show_seconds(self.target.as_ref().and_then(|it| it.span_s.clone()));
        self.viewer = Some(Viewer::new(recording));
    }

    fn shown_path(&self) -> Option<PathBuf> {
        let shown = self.viewer.as_ref().map(|it| &it.recording.document.path);
        shown.or(self.target.as_ref().map(|it| &it.path)).cloned()
    }

    fn side_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let kept_free = if self.viewer.is_some() {
            FORM_HEIGHT
        } else {
            0.0
        };
        let shown_path = self.shown_path();
        if let Some(path) = self.library.ui(ui, workbench, shown_path, kept_free) {
            self.open(workbench, browse(path));
        }
        if let Some(viewer) = &mut self.viewer {
            let recording = &mut viewer.recording;
            detection_form::ui(ui, recording);
            let id = ui.scope_id().with(&recording.document.path);
            widgets::undo_button(ui, id, &mut recording.settings);
        }
    }

    fn main_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.exporting.status_ui(ui);
        let Some(viewer) = &mut self.viewer else {
            return self.placeholder_ui(ui, workbench);
        };
        let close_reason = viewer.ui(ui, workbench, &mut self.exporting, &mut self.pane);
        let path = viewer.recording.document.path.clone();
        match close_reason {
            Some(CloseReason::Reopen) => {
                (self.viewer, self.target) = (None, None);
                self.open(workbench, browse(path));
            }
            Some(CloseReason::Trashed) => {
                (self.viewer, self.target) = (None, None);
                workbench.library_changed();
            }
            None => {}
        }
    }

    fn placeholder_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let needs_rate = (self.opening.error()).is_some_and(|it| it.kind() == ErrorKind::NeedsRate);
        let name = self.shown_path().as_deref().map(widgets::short_path);
        match name {
            Some(name) if needs_rate => self.rate_ui(ui, workbench, &name),
            Some(name) if self.opening.is_running() => {
                widgets::empty_state(ui, "Opening", &name, |ui| self.opening.ui(ui));
            }
            Some(name) if self.opening.error().is_some() => {
                widgets::empty_state(ui, "This cannot be shown", &name, |ui| {
                    self.opening.ui(ui);
                    if ui.button("Open another file…").clicked() {
                        workbench.request(Request::AskToOpen);
                    }
                });
            }
            _ => nothing_open_ui(ui, workbench),
        }
    }

    fn rate_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, name: &str) {
        let advice = format!("{name} does not say how many samples it has in a second.");
        widgets::empty_state(ui, "What is the sample rate?", &advice, |ui| {
            let field = TextEdit::singleline(&mut self.typed_rate).hint_text("in Hz, such as 1000");
            let field = ui
                .add(field.desired_width(140.0))
                .accessible_name("Sample rate");
            widgets::focus_when_shown(ui, &field, &self.typed_rate);
            let rate_hz = widgets::typed_rate_hz(&self.typed_rate).unwrap_or_else(|error| {
                widgets::error(ui, error);
                None
            });
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            let button = |ui: &mut Ui| widgets::primary_button(ui, "Show the recording");
            let is_pressed = ui.add_enabled_ui(rate_hz.is_some(), button).inner.clicked();
            if rate_hz.is_some()
                && (is_pressed || is_entered)
                && let Some(target) = self.target.clone()
            {
                self.open(workbench, BrowseTarget { rate_hz, ..target });
            }
            if ui.button("Import it…").clicked() {
                workbench.request(Request::Import(self.shown_path()));
            }
        });
    }
}

fn browse(path: PathBuf) -> BrowseTarget {
    BrowseTarget {
        path,
        ..BrowseTarget::default()
    }
}

fn nothing_open_ui(ui: &mut Ui, workbench: &mut Workbench) {
    let newest = (workbench.library.listing().sessions.iter())
        .max_by_key(|session| session.meta.start_time)
        .map(|session| session.dir.clone());
    let (title, advice) = match newest {
        Some(_) => (
            "Choose a session",
            "Pick one on the left to see its signal and check its labels.",
        ),
        None if workbench.library.is_incomplete() => (
            "The library cannot be read",
            "Its folder is missing or closed to you. Folder, on the left, shows where it should be.",
        ),
        None => (
            "No sessions yet",
            "Record one, or bring in recordings that you already have.",
        ),
    };
    widgets::empty_state(ui, title, advice, |ui| {
        let (action, request) = match newest {
            Some(dir) => ("Show the newest", Request::Browse(browse(dir))),
            None => ("Record a session", Request::Show(Tab::Record)),
        };
        if widgets::primary_button(ui, action).clicked() {
            workbench.request(request);
        }
        if ui.button("Import files…").clicked() {
            workbench.request(Request::Import(None));
        }
        if ui.button("See the examples").clicked() {
            workbench.request(Request::Show(Tab::Start));
        }
    });
}

impl Panel for SessionsTab {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        widgets::side_panel(ui, "sessions", |ui| self.side_ui(ui, workbench));
        widgets::main_area(ui, |ui| self.main_ui(ui, workbench));
    }

    fn background_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let before =
            std::mem::replace(&mut self.subject_generation, workbench.subject_generation());
        // The subject's page may have moved or removed the session that is shown.
        if before != self.subject_generation
            && let Some(path) = self.shown_path()
        {
            if !path.exists() {
                (self.viewer, self.target) = (None, None);
            } else if (self.viewer.as_ref()).is_some_and(|it| it.recording.is_outdated()) {
                self.open(workbench, browse(path));
            }
        }
        if let Some(document) = self.opening.poll() {
            self.show(document);
        }
        if let Some(viewer) = &mut self.viewer {
            viewer.follow_saving(ui, workbench);
        }
        self.exporting.background_ui(ui);
    }

    fn reason_to_stay(&self) -> Option<&'static str> {
        let viewer = self.viewer.as_ref();
        if viewer.is_some_and(|viewer| viewer.recording.saving_error().is_some()) {
            Some("Your edits to a session could not be saved. If you quit, they are lost.")
        } else {
            (self.exporting.is_running())
                .then_some("An export is running. If you quit, it is not finished.")
        }
    }

    fn shut_down(&mut self) {
        if let Some(mut viewer) = self.viewer.take() {
            viewer.recording.apply_typed_name();
        }
    }

    fn shortcuts(&self) -> Shortcuts {
        commands::SHORTCUTS
    }
}
