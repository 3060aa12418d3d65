//! The classifiers or regressors to tick, each with settings that fold out.

use eframe::egui::{Ui, collapsing_header::CollapsingState};

use super::setup::{ContinuousSetup, TrainingSetup};
use crate::app::widgets;
use gripwork_pipeline::ContinuousRecipe;

pub fn classifiers_ui(ui: &mut Ui, choices: &mut TrainingSetup) {
    widgets::section(ui, "Classifiers");
    for (spec, is_ticked) in &mut choices.classifiers {
        row_ui(ui, spec.title(), spec.description().help, is_ticked, |ui| {
            widgets::classifier_settings(ui, spec)
        });
    }
}

pub fn regressors_ui(ui: &mut Ui, setup: &mut ContinuousSetup) {
    widgets::section(ui, "Recipe");
    let mut name = setup.recipe.name.clone();
    let names = ContinuousRecipe::built_in_names().map(|name| (name.to_owned(), name));
    if widgets::choice(ui, "Recipe", &setup.recipe.description, &mut name, names)
        && let Ok(recipe) = ContinuousRecipe::built_in(&name)
    {
        *setup = ContinuousSetup::of(recipe);
    }
    widgets::section(ui, "Regressors");
    for (spec, is_ticked) in &mut setup.regressors {
        row_ui(ui, spec.title(), spec.description().help, is_ticked, |ui| {
            for setting in spec.settings() {
                if let Some(value) = widgets::setting(ui, &setting, spec.get(setting.name)) {
                    spec.set(setting.name, value).ok();
                }
            }
        });
    }
}

fn row_ui(
    ui: &mut Ui,
    title: &str,
    help: &str,
    is_ticked: &mut bool,
    settings: impl FnOnce(&mut Ui),
) {
    // Close together, so that the whole list fits a small window.
    ui.add_space(-4.0);
    let fold =
        CollapsingState::load_with_default_open(ui.ctx(), ui.make_persistent_id(title), false);
    ui.name_inputs(format!("Settings of {title}"), |ui| {
        let header = fold.show_header(ui, |ui| ui.checkbox(is_ticked, title).on_hover_text(help));
        header.body_unindented(settings);
    });
}
