//! Choosing a recipe, changing its main parts, and editing all of it as text.

use std::fs;
use std::path::Path;

use eframe::egui::{DragValue, ScrollArea, TextEdit, Ui};

use super::setup::TrainingSetup;
use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::app::workbench::Workbench;
use gripwork_pipeline::features::{FeatureSet, SETS};
use gripwork_pipeline::{Dataset, Mains, Recipe, Windowing};
use gripwork_signal::base::{Result, escape};

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Load,
    Save,
}

#[derive(Default)]
pub struct RecipeForm {
    /// The text in the editor, while that is open.
    draft: Option<String>,
    prompt: FilePrompt<Purpose>,
    /// The message from the last loading or saving of a recipe.
    outcome: Option<Result<String>>,
}

impl RecipeForm {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        workbench: &Workbench,
        choices: &mut TrainingSetup,
        dataset: &Dataset,
    ) {
        widgets::section(ui, "Recipe");
        let mut name = choices.recipe.name.clone();
        let mut names: Vec<String> = Recipe::built_in_names().map(String::from).into();
        names.extend((!names.contains(&name)).then(|| name.clone()));
        let help = format!(
            "Filters, window, features and classifier in one. {}",
            choices.recipe.description
        );
        if widgets::choice(
            ui,
            "Recipe",
            &help,
            &mut name,
            names.iter().map(|name| (name.clone(), name)),
        ) && let Ok(recipe) = Recipe::built_in(&name)
        {
            choices.use_recipe(recipe);
        }
        widgets::advanced(ui, "Change the recipe", |ui| {
            if dataset.has_signals() {
                signal_path_ui(ui, &mut choices.recipe);
            }
            if ui.button("Edit, load or save…").clicked() {
                self.draft = choices.edited_recipe().to_text().ok();
                self.outcome = None;
            }
        });
        widgets::advanced(ui, "Compare a grid", |ui| grid_ui(ui, choices, dataset));
        self.editor_ui(ui, &workbench.library_dir().join("recipes"), choices);
    }

    fn editor_ui(&mut self, ui: &Ui, folder: &Path, choices: &mut TrainingSetup) {
        let Some(draft) = &mut self.draft else { return };
        let height = ui.ctx().content_rect().height() - 280.0;
        let shown = widgets::dialog(ui, "Edit the recipe", 640.0, |ui| {
            ui.weak("A saved recipe also works on the command line, with --recipe.");
            ScrollArea::vertical()
                .max_height(height)
                .min_scrolled_height(height)
                .show(ui, |ui| {
                    ui.add(
                        TextEdit::multiline(draft)
                            .code_editor()
                            .lock_focus(false)
                            .desired_width(f32::INFINITY),
                    )
                    .accessible_name("Recipe text");
                });
            let recipe = Recipe::parse(draft);
            match (&recipe, &self.outcome) {
                (Err(error), _) | (_, Some(Err(error))) => widgets::error(ui, error),
                (_, Some(Ok(message))) => widgets::success(ui, message),
                (_, None) => {}
            }
            let buttons = |ui: &mut Ui| {
                let mut is_done = false;
                if let Ok(recipe) = recipe {
                    let file = folder.join(escape::file_name(&recipe.name) + ".json");
                    if widgets::primary_button(ui, "Use this recipe").clicked() {
                        choices.use_recipe(recipe);
                        is_done = true;
                    }
                    if ui.button("Save as…").clicked() {
                        fs::create_dir_all(folder).ok();
                        self.prompt.ask(
                            ui.ctx(),
                            Purpose::Save,
                            Wanted::NewFile,
                            "Save the recipe",
                            &file,
                        );
                    }
                }
                if ui.button("Load…").clicked() {
                    self.prompt.ask(
                        ui.ctx(),
                        Purpose::Load,
                        Wanted::ExistingFile,
                        "Load a recipe",
                        folder,
                    );
                }
                ui.button("Cancel").clicked() || is_done
            };
            ui.horizontal(buttons).inner
        });
        if let Some((purpose, path)) = self.prompt.ui(ui) {
            self.outcome = Some(match purpose {
                Purpose::Save => Recipe::parse(draft)
                    .and_then(|recipe| recipe.save(&path))
                    .map(|()| format!("Saved as {}", path.display())),
                Purpose::Load => {
                    Recipe::load(&path)
                        .and_then(|recipe| recipe.to_text())
                        .map(|text| {
                            *draft = text;
                            format!("Loaded {}", path.display())
                        })
                }
            });
        }
        if shown.inner || widgets::is_escaped(ui, &shown) {
            self.draft = None;
        }
    }
}

fn grid_ui(ui: &mut Ui, choices: &mut TrainingSetup, dataset: &Dataset) {
    ui.weak("Every combination is tried with each ticked classifier, on the same folds.");
    let more = &mut choices.more;
    let others = (Recipe::built_in_names().into_iter()).filter(|name| *name != choices.recipe.name);
    widgets::choices(ui, "More recipes", "None", &mut more.recipes, others);
    if dataset.has_signals() {
        let sets = SETS.iter().map(|set| set.name).chain(["tangent"]);
        widgets::choices(
            ui,
            "Feature sets",
            "The recipe's own",
            &mut more.features,
            sets,
        );
        let lengths = TextEdit::singleline(&mut more.windows_ms).hint_text("Such as 100, 200");
        widgets::field(ui, "Windows (ms)", "Empty for the recipe's own", |ui| {
            ui.add(lengths)
        });
        if let Err(error) = more.windows_ms() {
            widgets::error(ui, error);
        }
    }
}

fn signal_path_ui(ui: &mut Ui, recipe: &mut Recipe) {
    let mut features = recipe.features.to_string();
    let mut names: Vec<String> = SETS.iter().map(|set| set.name.to_owned()).collect();
    names.extend((!names.contains(&features)).then(|| features.clone()));
    let help = "The numbers computed from each window. Explore shows what each one means.";
    if widgets::choice(
        ui,
        "Features",
        help,
        &mut features,
        names.iter().map(|name| (name.clone(), name)),
    ) && let Ok(set) = features.parse::<FeatureSet>()
    {
        recipe.features = set;
    }
    if let Windowing::Sliding { length_ms, step_ms } = &mut recipe.window {
        let milliseconds = |value| {
            DragValue::new(value)
                .range(5.0..=10_000.0)
                .clamp_existing_to_range(false)
                .suffix(" ms")
        };
        widgets::field(
            ui,
            "Window",
            "The stretch of signal behind each decision",
            |ui| ui.add(milliseconds(length_ms)),
        );
        widgets::field(ui, "Step", "The time from one decision to the next", |ui| {
            ui.add(milliseconds(step_ms))
        });
    }
    let mains = [
        (Mains::Auto, "If there is hum"),
        (Mains::Hz50, "50 Hz"),
        (Mains::Hz60, "60 Hz"),
        (Mains::Off, "Off"),
    ];
    widgets::choice(
        ui,
        "Mains notch",
        "Removes hum from the power line",
        &mut recipe.mains,
        mains,
    );
}
