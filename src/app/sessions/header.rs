//! The name of the open recording, what can be done with it as a whole, and what is wrong with it.

use eframe::egui::{Label, RichText, Sides, Ui};

use super::exporting::Exporting;
use super::open_recording::OpenRecording;
use super::parts::{ask, duration, menu_item, new_name_ui, session_title};
use crate::app::job::Job;
use crate::app::workbench::{Request, Workbench};
use crate::app::{theme, widgets};
use gripwork_files::store::library;
use gripwork_signal::base::Error;

/// Why the open recording must be closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CloseReason {
    Reopen,
    Trashed,
}

#[derive(Default)]
pub struct Header {
    /// Another recording was asked for while this one had edits that could not be saved.
    pub has_refused_to_close: bool,
    dismissed_warnings: usize,
    dialog: Option<Dialog>,
    trashing: Job<()>,
}

enum Dialog {
    Rename { name: String, error: Option<Error> },
    Trash,
}

impl Header {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        recording: &mut OpenRecording,
        workbench: &mut Workbench,
        exporting: &mut Exporting,
    ) -> Option<CloseReason> {
        let title = Title::of(recording);
        Sides::new().shrink_left().truncate().show(
            ui,
            |ui| title.ui(ui),
            |ui| self.actions_ui(ui, recording, workbench, exporting),
        );
        self.warning_ui(ui, recording);
        self.dialog_ui(ui, recording);
        let trashed = self.trashing.poll().map(|()| CloseReason::Trashed);
        self.trashing.ui(ui);
        trashed.or(self.saving_error_ui(ui, recording))
    }

    /// The header's buttons, laid out from right to left.
    fn actions_ui(
        &mut self,
        ui: &mut Ui,
        recording: &mut OpenRecording,
        workbench: &mut Workbench,
        exporting: &mut Exporting,
    ) {
        let path = recording.document.path.clone();
        let Some(autosave) = &recording.document.autosave else {
            if widgets::primary_button(ui, "Import to label…").clicked() {
                workbench.request(Request::Import(Some(path)));
            }
            let help = "This file is shown where it lies, and is never changed. Importing makes a session of it.";
            widgets::badge(ui, "Read-only", theme::tokens(ui).weak_text).on_hover_text(help);
            return;
        };
        let state = match (autosave.error(), autosave.is_saving()) {
            (Some(_), _) => "Not saved",
            (None, true) => "Saving…",
            (None, false) => "Saved",
        };
        let has_trials = autosave.session().trials().next().is_some();
        let train = ui
            .add_enabled_ui(has_trials, |ui| {
                widgets::primary_button(ui, "Train on this")
            })
            .inner;
        if train
            .on_disabled_hover_text("Training needs labels")
            .clicked()
            && recording.document.flush().is_ok()
        {
            workbench.request(Request::TrainOn(vec![path]));
        }
        ui.add_enabled_ui(!exporting.is_running(), |ui| {
            exporting.menu_ui(ui, recording, workbench.library_dir())
        });
        ui.menu_button("Session", |ui| {
            if menu_item(ui, true, "Rename…", "Renames the session's folder") {
                self.dialog = Some(Dialog::Rename {
                    name: recording.document.name(),
                    error: None,
                });
            }
            if menu_item(
                ui,
                true,
                "Move to a subject…",
                "Files it under another code",
            ) && recording.document.flush().is_ok()
                && let Some(session) = recording.document.session()
            {
                workbench.request(Request::Refile(session.dir.clone()));
            }
            if menu_item(
                ui,
                true,
                "Move to the trash…",
                "It can be restored from there",
            ) {
                self.dialog = Some(Dialog::Trash);
            }
        });
        ui.weak(state)
            .on_hover_text("Edits save themselves. The signal is never changed.");
    }

    /// One at a time, so that many cannot push the signal off the screen.
    fn warning_ui(&mut self, ui: &mut Ui, recording: &mut OpenRecording) {
        let warnings = &recording.traces().warnings;
        let Some(warning) = warnings.get(self.dismissed_warnings) else {
            return;
        };
        let text = match warnings.len() - self.dismissed_warnings - 1 {
            0 => warning.clone(),
            more => format!("{warning} ({more} more)"),
        };
        if widgets::dismissable(ui, |ui| widgets::warning(ui, text)) {
            self.dismissed_warnings += 1;
            // Saving acknowledges the interruption, so that it is not offered at every start.
            let autosave = recording.document.autosave.as_mut();
            if let Some(autosave) = autosave.filter(|it| it.session().is_interrupted()) {
                autosave.edit(|_| ());
            }
        }
    }

    fn saving_error_ui(
        &mut self,
        ui: &mut Ui,
        recording: &mut OpenRecording,
    ) -> Option<CloseReason> {
        let autosave = recording.document.autosave.as_mut()?;
        self.has_refused_to_close &= autosave.error().is_some();
        let error = autosave.error()?;
        let lead = if self.has_refused_to_close {
            "This session stays open, because its edits are not saved."
        } else {
            "Your edits are not saved."
        };
        widgets::error(ui, format!("{lead} {error}"));
        let buttons = |ui: &mut Ui| {
            if ui.button("Try again").clicked() {
                autosave.edit(|_| ());
            }
            ui.button("Discard my edits and reopen").clicked().then(|| {
                autosave.discard();
                CloseReason::Reopen
            })
        };
        ui.horizontal(buttons).inner
    }

    fn dialog_ui(&mut self, ui: &Ui, recording: &mut OpenRecording) {
        let is_over = match &mut self.dialog {
            Some(Dialog::Rename { name, error }) => {
                let answer = ask(ui, "Rename the session", "Rename", |ui| {
                    new_name_ui(ui, name);
                    if let Some(error) = error {
                        widgets::error(ui, error);
                    }
                });
                if answer == Some(true) {
                    *error = recording.document.rename(name).err();
                }
                answer.is_some_and(|is_yes| !is_yes || error.is_none())
            }
            Some(Dialog::Trash) => {
                let text = format!(
                    "{} goes to this computer's trash, from where it can be restored.",
                    recording.document.name()
                );
                let answer = ask(
                    ui,
                    "Move the session to the trash?",
                    "Move to the trash",
                    |ui| drop(ui.label(text)),
                );
                if answer == Some(true) {
                    // A save that is still running would hold the folder.
                    recording.document.flush().ok();
                    let dir = recording.document.path.clone();
                    self.trashing.start(ui.ctx(), move |_| library::trash(&dir));
                }
                answer.is_some()
            }
            None => false,
        };
        self.dialog.take_if(|_| is_over);
    }
}

struct Title {
    name: String,
    facts: String,
    is_simulated: bool,
}

impl Title {
    fn of(recording: &OpenRecording) -> Self {
        let traces = recording.traces();
        let lost: u64 = traces.gaps.iter().map(|gap| gap.samples).sum();
        let facts = [
            recording
                .document
                .session()
                .map(|it| widgets::short_name(&it.meta.subject))
                .filter(|code| !code.is_empty()),
            Some(duration(traces.seconds(traces.sample_count()))),
            Some(format!("{} Hz", (traces.rate_hz * 100.0).round() / 100.0)),
            (lost > 0).then(|| format!("{lost} samples lost")),
        ];
        Self {
            name: session_title(&recording.document.name()),
            facts: facts.into_iter().flatten().collect::<Vec<_>>().join(" · "),
            is_simulated: traces.simulated,
        }
    }

    fn ui(self, ui: &mut Ui) {
        if self.is_simulated {
            widgets::badge(ui, "Simulated", theme::tokens(ui).warning);
        }
        ui.add(Label::new(RichText::new(self.name).size(17.0).strong()).truncate());
        ui.add(Label::new(RichText::new(self.facts).weak()).truncate());
    }
}
