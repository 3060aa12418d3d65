//! The Evaluate half of the Train tab: choose, train, compare, save.

mod channels;
mod classifier_form;
mod confusion;
mod model_view;
mod ranking;
mod recipe_form;
mod setup;
mod sweep;
mod tables;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use eframe::egui::{Align, Key, Layout, Modifiers, ScrollArea, Ui};

use self::ranking::Ranking;
use self::setup::TrainingSetup;
use super::model_export::ModelExport;
use super::workbench::Workbench;
use super::{Panel, Shortcuts, job::Job, theme, widgets};
use gripwork_pipeline::{Align as TrialAlign, Dataset, Model, Plan, Recipe, Target};
use gripwork_signal::base::wording::count;

#[derive(Clone, Copy, Default, PartialEq)]
enum ResultView {
    #[default]
    Confusion,
    Classes,
    Parts,
    Sweep,
    Channels,
    Model,
}

#[rustfmt::skip]
const VIEWS: [(ResultView, &str, &str); 6] = [
    (ResultView::Confusion, "Confusion", "Which classes are taken for which"),
    (ResultView::Classes, "By class", "How well each class is recognised"),
    (ResultView::Parts, "By subject and fold", "The scores of each person, and of each part that was held out"),
    (ResultView::Sweep, "Sweep", "The accuracy over the values of one or two settings"),
    (ResultView::Channels, "Channels", "Which electrodes are enough"),
    (ResultView::Model, "Model", "The method in words, and what the classifier has learned"),
];

#[derive(Default)]
pub struct EvaluatePanel {
    choices: Option<TrainingSetup>,
    recipe_form: recipe_form::RecipeForm,
    /// A training that was asked for, and waits until the data's files have been checked.
    requested: Option<(Vec<Recipe>, Plan)>,
    training: Job<Ranking>,
    ranking: Option<Ranking>,
    /// Fits the selected row on all trials, which gives the workbench's trained model.
    fitting: Job<Model>,
    view: ResultView,
    details: Details,
    export: ModelExport,
}

/// What was worked out or picked for the selected row.
#[derive(Default)]
struct Details {
    confusion: confusion::ConfusionView,
    sweep: sweep::SweepView,
    channels: channels::ChannelsView,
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
            TrainingSetup::follow(&mut self.choices, dataset);
            let Some(choices) = &mut self.choices else {
                return;
            };
            self.recipe_form.ui(ui, workbench, choices, dataset);
            classifier_form::ui(ui, choices);
            choices.scoring_ui(ui);
        });
        widgets::main_area(ui, |ui| match dataset {
            Some(dataset) => self.main_ui(ui, workbench, &dataset),
            None => workbench.no_data_ui(ui),
        });
    }

    fn background_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        if let Some((recipes, plan)) = self.requested.take_if(|_| !workbench.data.is_busy())
            && let Some(dataset) = workbench.data.dataset()
        {
            let paths = workbench.data.paths().to_vec();
            self.training.start(ui.ctx(), move |progress| {
                Ranking::of(dataset, paths, recipes, plan, progress)
            });
        }
        if let Some(ranking) = self.training.poll() {
            self.ranking = Some(ranking);
            self.fit_selected(workbench);
        }
        if let Some((model, ranking)) = self.fitting.poll().zip(self.ranking.as_ref()) {
            workbench.models.set_trained(model, &ranking.dataset);
        }
        self.export.background_ui(ui, workbench);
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
    fn main_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, dataset: &Arc<Dataset>) {
        let Some(choices) = &self.choices else { return };
        let (recipes, plan) = (choices.recipes(), choices.plan);
        // The results of quite other data are put aside, so that nobody saves or drives with them.
        let has_results = self
            .ranking
            .as_ref()
            .is_some_and(|ranking| ranking.concerns(workbench.data.paths()));
        ui.horizontal(|ui| {
            self.train_button_ui(ui, workbench, &recipes, plan);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if has_results {
                    self.model_buttons_ui(ui, workbench);
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    summary_ui(ui, dataset)
                });
            });
        });
        self.training.ui(ui);

        let Some(ranking) = self.ranking.as_mut().filter(|_| has_results) else {
            return untrained_ui(ui, dataset, plan.target, self.training.error().is_some());
        };
        self.export.outcome_ui(ui);
        let is_outdated = !ranking.is_of(dataset, &recipes, plan);
        if widgets::card(ui, "", |ui| ranking.ui(ui, is_outdated)) {
            self.fit_selected(workbench);
        }
        if let Some(model) = workbench.models.trained() {
            fitting_warnings_ui(ui, model);
        }
        ui.horizontal(|ui| {
            let has_signals = self
                .ranking
                .as_ref()
                .is_some_and(|it| it.dataset.has_signals());
            let is_offered = |view| has_signals || view != ResultView::Channels;
            if !is_offered(self.view) {
                self.view = ResultView::default();
            }
            let views = VIEWS.into_iter().filter(|&(view, ..)| is_offered(view));
            widgets::explained_switch(ui, &mut self.view, views);
            self.fitting.ui(ui);
        });
        widgets::card(ui, "", |ui| {
            let area = ScrollArea::vertical()
                .id_salt(self.view as usize)
                .auto_shrink(false);
            area.show(ui, |ui| {
                widgets::following_focus(ui, |ui| self.view_ui(ui, workbench))
            });
        });
    }

    fn train_button_ui(
        &mut self,
        ui: &mut Ui,
        workbench: &mut Workbench,
        recipes: &[Recipe],
        plan: Plan,
    ) {
        let can_train =
            !recipes.is_empty() && self.requested.is_none() && !self.training.is_running();
        let button = ui
            .add_enabled_ui(can_train, |ui| {
                widgets::primary_button(ui, "Train and compare")
            })
            .inner;
        let is_keyed = widgets::shortcut(ui, Modifiers::COMMAND, Key::Enter);
        let why_not = if recipes.is_empty() {
            "Tick at least one classifier"
        } else {
            "Training is under way"
        };
        if button.on_disabled_hover_text(why_not).clicked() || (is_keyed && can_train) {
            workbench.data.check_files(ui.ctx());
            self.requested = Some((recipes.to_vec(), plan));
        }
    }

    fn model_buttons_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let Some(model) = workbench.models.trained().cloned() else {
            return;
        };
        let drive = ui
            .add_enabled_ui(model.can_run_live(), |ui| {
                widgets::primary_button(ui, "Drive the hand")
            })
            .inner;
        let reason = model
            .recipe
            .why_not_live()
            .unwrap_or("it was trained on ready features");
        if drive
            .on_disabled_hover_text(format!("This model cannot run live: {reason}"))
            .clicked()
        {
            workbench.use_model(model.clone());
        }
        self.export.buttons_ui(ui, workbench, &model);
    }

    fn view_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let Some(ranking) = &self.ranking else { return };
        match self.view {
            ResultView::Confusion => self.details.confusion.ui(ui, workbench, ranking),
            ResultView::Classes => tables::classes_ui(ui, &ranking.selected().evaluation),
            ResultView::Parts => tables::parts_ui(ui, &ranking.selected().evaluation),
            ResultView::Sweep => self.details.sweep.ui(ui, ranking),
            ResultView::Channels => self.details.channels.ui(ui, ranking),
            ResultView::Model => model_view::ui(ui, workbench.models.trained().map(Arc::as_ref)),
        }
    }

    fn fit_selected(&mut self, workbench: &mut Workbench) {
        let Some(ranking) = &self.ranking else { return };
        let (dataset, row, plan) = (
            ranking.dataset.clone(),
            ranking.selected().clone(),
            ranking.plan,
        );
        self.fitting.start(&workbench.context, move |progress| {
            Ok(Model::fit(&dataset, &row.recipe, &plan, progress)?.with_evaluation(row.evaluation))
        });
        workbench.models.forget_trained();
        self.details = Details::default();
        self.export.forget_outcome();
    }
}

/// The warnings from fitting `model`, without those that the Confusion view shows already.
fn fitting_warnings_ui(ui: &mut Ui, model: &Model) {
    let of_scores = model.evaluation.as_ref().map(|it| &it.warnings);
    for warning in &model.training.warnings {
        if !of_scores.is_some_and(|shown| shown.contains(warning)) {
            widgets::warning(ui, warning);
        }
    }
}

fn untrained_ui(ui: &mut Ui, dataset: &Dataset, target: Target, shows_error: bool) {
    if let Err(error) = dataset.classes(target) {
        if !shows_error {
            widgets::error(ui, error);
        }
        return;
    }
    widgets::card(ui, "Ready to train", |ui| {
        ui.label("Tick classifiers on the left, then press Train and compare. Each is scored on trials that it has not seen.");
        ScrollArea::vertical().show(ui, |ui| {
            tables::trial_counts_ui(ui, dataset, target);
            for warning in &dataset.warnings {
                widgets::warning(ui, warning);
            }
        });
    });
}

fn summary_ui(ui: &mut Ui, dataset: &Dataset) {
    let subjects = match dataset.subject_count() {
        0 | 1 => String::new(),
        count => format!(" of {count} subjects"),
    };
    ui.weak(count(dataset.trials.len(), "trial") + &subjects);
    if dataset.alignment() == TrialAlign::Onset {
        widgets::badge(ui, "From onset", theme::tokens(ui).weak_text).on_hover_text(
            "Each trial is taken from where the muscle starts, not from its cue. The stored labels stay as they are.",
        );
    }
    if dataset.simulated {
        widgets::badge(ui, "Simulated", theme::tokens(ui).warning);
    }
}
