//! The Train tab: choose, train, compare, save.

mod channels;
mod coaching;
mod comparison_views;
mod confusion;
mod continuous;
mod each_subject;
mod gestures;
mod history;
mod learner_form;
mod model_view;
mod ranking;
mod recipe_form;
mod results;
mod saving;
mod setup;
mod sweep;
mod tables;
mod testing_form;
#[cfg(test)]
mod tests;
mod thesis;
mod traces;

use std::sync::Arc;

use eframe::egui::{Align, Key, Label, Layout, Modifiers, RichText, ScrollArea, Ui};

use self::results::{Compared, Results, View};
use self::setup::{Question, TrainingSetup};
use super::model_export::ModelExport;
use super::workbench::Workbench;
use super::{Panel, Shortcuts, job::Job, theme, widgets};
pub use coaching::coaching_card_ui;
use gripwork_pipeline::{Align as TrialAlign, Dataset, Target};
use gripwork_signal::base::Result;
use gripwork_signal::base::wording::count;

#[derive(Default)]
pub struct EvaluatePanel {
    choices: Option<TrainingSetup>,
    recipe_form: recipe_form::RecipeForm,
    /// The data's name is for the history.
    training: Job<(Compared, Question, String)>,
    results: Option<Results>,
    history: history::History,
    view: View,
    export: ModelExport,
    saving: saving::Saving,
    /// The subject generation at which the history was last checked.
    generation: u64,
}

impl Panel for EvaluatePanel {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let dataset = workbench.data.dataset();
        // Between two choices of data: the old one's failure says nothing about the next.
        if dataset.is_none() && self.training.error().is_some() {
            self.training.cancel();
        }
        widgets::side_panel(ui, "evaluate", |ui| {
            workbench.data_chooser_ui(ui);
            let Some(dataset) = &dataset else { return };
            TrainingSetup::follow(
                &mut self.choices,
                dataset,
                workbench.data.continuous_recipe(),
            );
            let Some(choices) = &mut self.choices else {
                return;
            };
            match &mut choices.continuous {
                Some(continuous) => learner_form::regressors_ui(ui, continuous),
                None => {
                    self.recipe_form.ui(ui, workbench, choices, dataset);
                    learner_form::classifiers_ui(ui, choices);
                }
            }
            choices.testing_ui(ui);
        });
        widgets::main_area(ui, |ui| match dataset {
            Some(dataset) => self.main_ui(ui, workbench, &dataset),
            None => workbench.no_data_ui(ui),
        });
    }

    fn background_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        if !workbench.data.is_busy() && std::mem::take(&mut workbench.data.is_to_be_trained) {
            self.start_training(workbench);
        }
        if let Some((compared, question, data)) = self.training.poll() {
            compared.add_to(&mut self.history, &data);
            self.results = Some(Results::new(compared, question, workbench));
            self.export.forget_outcome();
        }
        if let Some(results) = &mut self.results {
            results.poll(workbench);
        }
        if std::mem::replace(&mut self.generation, workbench.subject_generation())
            != self.generation
        {
            self.history.forget_missing_data();
        }
        self.export.background_ui(ui, workbench);
        self.saving.background_ui(ui);
    }

    fn reason_to_stay(&self) -> Option<&'static str> {
        (self.training.is_running())
            .then_some("Training is under way. If you quit, it is not finished.")
    }

    fn shortcuts(&self) -> Shortcuts {
        &[
            ("Ctrl+Enter", "Train and compare"),
            ("Ctrl+S", "Save the model"),
        ]
    }
}

impl EvaluatePanel {
    fn start_training(&mut self, workbench: &Workbench) {
        let Some(dataset) = workbench.data.dataset() else {
            return;
        };
        TrainingSetup::follow(
            &mut self.choices,
            &dataset,
            workbench.data.continuous_recipe(),
        );
        let Some(choices) = &self.choices else { return };
        let question = choices.question(workbench.data.chosen_channels());
        let data = history::data_in_words(&dataset.inputs, &workbench.data.choice().in_words());
        self.training.start(&workbench.context, move |progress| {
            let question = question?;
            Ok((Compared::of(dataset, &question, progress)?, question, data))
        });
    }

    fn main_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, dataset: &Arc<Dataset>) {
        let Some(choices) = &self.choices else { return };
        let (question, target) = (
            choices.question(workbench.data.chosen_channels()),
            choices.plan.target,
        );
        // The results of quite other data are put aside, so that nobody saves or drives with them.
        let has_results = (self.results.as_ref()).is_some_and(|it| it.concerns(dataset));
        ui.horizontal(|ui| {
            self.train_button_ui(ui, workbench, &question);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if let Some(results) = self.results.as_ref().filter(|_| has_results) {
                    results.model_buttons_ui(ui, workbench, &mut self.export);
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    summary_ui(ui, dataset)
                });
            });
        });
        self.training.ui(ui);

        let Some(results) = self.results.as_mut().filter(|_| has_results) else {
            return untrained_ui(ui, dataset, target, self.training.error().is_some());
        };
        self.export.outcome_ui(ui);
        self.saving.outcome_ui(ui);
        widgets::card(ui, "", |ui| {
            if results.ranking_ui(ui, workbench, &mut self.saving) {
                self.export.forget_outcome();
            }
            if !self.training.is_running() && !results.answers(dataset, &question) {
                let words = "The data or the choices have changed since these results. Train again to update them.";
                ui.colored_label(theme::tokens(ui).warning, words);
            }
        });
        results.views_ui(ui, &mut self.view, workbench);
        widgets::card(ui, "", |ui| {
            let area = ScrollArea::vertical().id_salt(self.view as usize);
            area.auto_shrink(false).show(ui, |ui| {
                widgets::following_focus(ui, |ui| match self.view {
                    View::History => self.history.ui(ui, &mut self.saving),
                    view => results.view_ui(ui, view, workbench, &mut self.saving),
                })
            });
        });
    }

    fn train_button_ui(&self, ui: &mut Ui, workbench: &mut Workbench, question: &Result<Question>) {
        let is_busy = workbench.data.is_to_be_trained || self.training.is_running();
        let can_train = question.is_ok() && !is_busy;
        let button = ui.add_enabled_ui(can_train, |ui| {
            widgets::primary_button(ui, "Train and compare")
        });
        let is_keyed = widgets::shortcut(ui, Modifiers::COMMAND, Key::Enter);
        let why_not = match question {
            Err(error) => error.to_string(),
            Ok(_) => "Training is under way".to_owned(),
        };
        if button.inner.on_disabled_hover_text(why_not).clicked() || (is_keyed && can_train) {
            workbench.data.check_files(ui.ctx());
            workbench.data.is_to_be_trained = true;
        }
    }
}

fn untrained_ui(ui: &mut Ui, dataset: &Dataset, target: Target, shows_error: bool) {
    let is_continuous = setup::is_continuous(dataset);
    if !is_continuous && let Err(error) = dataset.classes(target) {
        if !shows_error {
            widgets::error(ui, error);
        }
        return;
    }
    widgets::card(ui, "Ready to train", |ui| {
        ui.label("Press Train and compare. Each method that is ticked on the left is scored on trials that it has not seen.");
        ScrollArea::vertical().show(ui, |ui| {
            if is_continuous {
                ui.label("This data has targets, so the model will follow force or movement by degrees, instead of naming a gesture.");
            } else {
                tables::trial_counts_ui(ui, dataset, target);
            }
            for warning in &dataset.warnings {
                widgets::warning(ui, warning);
            }
        });
    });
}

/// As much as there is room for, the most important first.
fn summary_ui(ui: &mut Ui, dataset: &Dataset) {
    const BADGE_WIDTH: f32 = 84.0;
    if dataset.simulated {
        widgets::badge(ui, "Simulated", theme::tokens(ui).warning);
    }
    let subjects = match dataset.subject_count() {
        0 | 1 => String::new(),
        count => format!(" of {count} subjects"),
    };
    let trials = RichText::new(count(dataset.trials.len(), "trial") + &subjects);
    ui.add(Label::new(trials.weak()).truncate());
    if dataset.alignment() == TrialAlign::Onset && ui.available_width() > BADGE_WIDTH {
        widgets::badge(ui, "From onset", theme::tokens(ui).weak_text).on_hover_text(
            "Each trial is taken from where the muscle starts, not from its cue. The stored labels stay as they are.",
        );
    }
}
