//! The model in use: what it is, and recalibrating, saving or replacing it.

use std::path::Path;

use eframe::egui::{Button, Label, RichText, Ui};

use super::DrivePanel;
use crate::app::model_export::Trained;
use crate::app::workbench::{Request, Workbench};
use crate::app::{theme, widgets};

const RECALIBRATE_HELP: &str = "Cues each gesture and updates the model. Use it at each new \
    sitting, or when the electrodes have moved.";

impl DrivePanel {
    pub(super) fn model_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let Some(model) = workbench.models.active().cloned() else {
            ui.weak("No model yet.");
            return;
        };
        ui.label(format!(
            "{} classes: {}, {} recipe",
            model.classes.len(),
            model.recipe.classifier.title(),
            model.recipe.name
        ));
        let file = workbench.models.file_of(&model);
        self.file_ui(
            ui,
            workbench,
            model.clone().into(),
            file,
            model.training.owner(),
        );
        let can_cue = workbench.driving.driver().is_some() && !workbench.source.is_being_recorded();
        ui.horizontal(|ui| {
            let recalibrate = ui
                .add_enabled(can_cue, Button::new("Recalibrate"))
                .on_hover_text(RECALIBRATE_HELP)
                .on_disabled_hover_text("It needs a live signal that is not being recorded.");
            if recalibrate.clicked() {
                self.routines.recalibrate(workbench);
            }
            if ui.button("Open a model…").clicked() {
                workbench.request(Request::AskToOpen);
            }
        });
        self.routines.recalibration_error_ui(ui);
        self.model_advice_ui(ui, workbench);
        recalibration_ui(ui, workbench);
        if let Some(newer) = workbench.model_on_offer() {
            let button = ui.button("Use the newly trained model");
            if (button.on_hover_text("A training does not replace the model in use by itself."))
                .clicked()
            {
                workbench.use_model(newer);
            }
        }
    }

    pub(super) fn file_ui(
        &mut self,
        ui: &mut Ui,
        workbench: &Workbench,
        model: Trained,
        file: Option<&Path>,
        owner: Option<&str>,
    ) {
        ui.horizontal(|ui| {
            if let Some(path) = file {
                let text = format!("Saved as {}", widgets::short_path(path));
                ui.add(Label::new(RichText::new(text).weak()).truncate());
                return;
            }
            ui.colored_label(theme::tokens(ui).warning, "Not saved");
            if ui.button("Save the model…").clicked() {
                let kind = match (&model, workbench.models.recalibration()) {
                    (Trained::Gestures(_), Some(_)) => "recalibrated",
                    _ => "model",
                };
                let name = format!("{kind}-{}", chrono::Local::now().format("%Y-%m-%d_%H%M"));
                let path = workbench.model_path_of(owner, &name);
                self.export.ask_to_save(ui, model, &path);
            }
        });
        self.export.progress_ui(ui);
    }
}

fn recalibration_ui(ui: &mut Ui, workbench: &mut Workbench) {
    let Some(done) = workbench.models.recalibration() else {
        return;
    };
    let score = (done.score).map_or(".".to_owned(), |score| format!(": {score}"));
    // Green would say that all is well.
    if done.warnings.is_empty() {
        widgets::success(ui, format!("Recalibrated{score}"));
    } else {
        ui.label(format!("Recalibrated{score}"));
    }
    for warning in &done.warnings {
        widgets::warning(ui, warning);
    }
    let undo = ui.button("Undo the recalibration");
    if undo
        .on_hover_text("Go back to the model from before")
        .clicked()
    {
        workbench.models.undo_recalibration();
    }
}
