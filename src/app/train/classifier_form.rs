//! The classifiers to tick, each with settings that fold out.

use eframe::egui::{Ui, collapsing_header::CollapsingState};

use super::setup::TrainingSetup;
use crate::app::widgets;

pub fn ui(ui: &mut Ui, choices: &mut TrainingSetup) {
    widgets::section(ui, "Classifiers");
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        for (spec, is_ticked) in &mut choices.classifiers {
            let fold = CollapsingState::load_with_default_open(
                ui.ctx(),
                ui.make_persistent_id(spec.name()),
                false,
            );
            ui.name_inputs(format!("Settings of {}", spec.title()), |ui| {
                let header = fold.show_header(ui, |ui| {
                    ui.checkbox(is_ticked, spec.title())
                        .on_hover_text(spec.description().help)
                });
                header.body_unindented(|ui| widgets::classifier_settings(ui, spec));
            });
        }
    });
}
