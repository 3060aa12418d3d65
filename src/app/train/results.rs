//! The results of the last run, of either kind, and the views that they offer.

use std::sync::Arc;

use eframe::egui::Ui;

use super::comparison_views::{differences_ui, heading_ui, repeat_ui};
use super::continuous::{ContinuousRanking, ContinuousResults};
use super::each_subject;
use super::gestures::GestureResults;
use super::history::History;
use super::ranking::Ranking;
use super::saving::Saving;
use super::setup::{Grid, Question, is_continuous};
use crate::app::model_export::ModelExport;
use crate::app::widgets;
use crate::app::workbench::Workbench;
use gripwork_pipeline::{Dataset, compare, compare_continuous};
use gripwork_signal::base::{Progress, Result};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum View {
    #[default]
    Advice,
    Traces,
    Classes,
    Targets,
    Parts,
    Differences,
    Sweep,
    Channels,
    Model,
    Repeat,
    History,
}

#[rustfmt::skip]
const VIEWS: [(View, &str, &str); 11] = [
    (View::Advice, "Advice", "Which classes are taken for which, and what to do about it"),
    (View::Traces, "Traces", "What the model predicted, over what was true"),
    (View::Classes, "By class", "How well each class is recognised"),
    (View::Targets, "By target", "How closely each target is followed"),
    (View::Parts, "By part", "The scores of each person, and of each part that was tested"),
    (View::Differences, "Differences", "Whether one method beats another by more than luck"),
    (View::Sweep, "Sweep", "The accuracy over the values of one or two settings"),
    (View::Channels, "Channels", "Which electrodes are enough"),
    (View::Model, "Model", "The method in words, and what the classifier has learned"),
    (View::Repeat, "Repeat", "The data, seed, version and command that give these results again"),
    (View::History, "History", "This run beside the earlier ones"),
];

/// What a training job returns.
pub enum Compared {
    Gestures(Ranking),
    Continuous(ContinuousRanking),
}

pub struct Results {
    kind: Kind,
    dataset: Arc<Dataset>,
    question: Question,
}

enum Kind {
    Gestures(Box<GestureResults>),
    Continuous(Box<ContinuousResults>),
}

/// Runs the same code on the results of either kind.
macro_rules! either {
    ($kind:expr, $results:ident => $code:expr) => {
        match $kind {
            Kind::Gestures($results) => $code,
            Kind::Continuous($results) => $code,
        }
    };
}

impl Compared {
    pub fn of(dataset: Arc<Dataset>, question: &Question, progress: &Progress) -> Result<Self> {
        let (plan, options, files) = (&question.plan, question.options, question.recipe_files()?);
        Ok(match &question.grid {
            Grid::Gestures(grid) => {
                let comparison = compare(&dataset, grid, plan, options, progress)?;
                Self::Gestures(Ranking::new(dataset, comparison, files))
            }
            Grid::Continuous(grid) => {
                let comparison = compare_continuous(&dataset, grid, plan, options, progress)?;
                Self::Continuous(Ranking::new(dataset, comparison, files))
            }
        })
    }

    pub fn add_to(&self, history: &mut History, data: &str) {
        match self {
            Self::Gestures(ranking) => history.add(data, &ranking.comparison),
            Self::Continuous(ranking) => history.add(data, &ranking.comparison),
        }
    }
}

impl Results {
    pub fn new(compared: Compared, question: Question, workbench: &mut Workbench) -> Self {
        let kind = match compared {
            Compared::Gestures(it) => Kind::Gestures(GestureResults::new(it, workbench).into()),
            Compared::Continuous(it) => {
                Kind::Continuous(ContinuousResults::new(it, workbench).into())
            }
        };
        Self {
            dataset: either!(&kind, it => it.ranking.dataset.clone()),
            kind,
            question,
        }
    }

    pub fn poll(&mut self, workbench: &mut Workbench) {
        either!(&mut self.kind, it => it.poll(workbench));
    }

    /// Whether they are of the same kind and from any of the same files. If not, they may be another person's.
    pub fn concerns(&self, dataset: &Dataset) -> bool {
        is_continuous(dataset) == is_continuous(&self.dataset)
            && self
                .dataset
                .inputs
                .iter()
                .any(|path| dataset.inputs.contains(path))
    }

    pub fn answers(&self, dataset: &Arc<Dataset>, question: &Result<Question>) -> bool {
        Arc::ptr_eq(dataset, &self.dataset) && question.as_ref() == Ok(&self.question)
    }

    /// Laid out from right to left.
    pub fn model_buttons_ui(
        &self,
        ui: &mut Ui,
        workbench: &mut Workbench,
        export: &mut ModelExport,
    ) {
        let drive = |ui: &mut Ui| widgets::primary_button(ui, "Drive the hand");
        match &self.kind {
            Kind::Gestures(_) => {
                let Some(model) = workbench.models.trained().cloned() else {
                    return;
                };
                let reason =
                    (model.recipe.why_not_live()).unwrap_or("it was trained on ready features");
                let drive = ui.add_enabled_ui(model.can_run_live(), drive).inner;
                if (drive.on_disabled_hover_text(format!("This model cannot run live: {reason}")))
                    .clicked()
                {
                    workbench.use_model(model.clone());
                }
                export.buttons_ui(ui, workbench, model.into());
            }
            Kind::Continuous(_) => {
                let Some(model) = workbench.models.trained_continuous().cloned() else {
                    return;
                };
                if drive(ui).clicked() {
                    workbench.use_continuous_model(model.clone());
                }
                export.buttons_ui(ui, workbench, model.into());
            }
        }
    }

    /// True if another row was selected.
    pub fn ranking_ui(
        &mut self,
        ui: &mut Ui,
        workbench: &mut Workbench,
        saving: &mut Saving,
    ) -> bool {
        either!(&mut self.kind, it => {
            heading_ui(ui, &it.ranking, saving);
            let has_changed = it.ranking.ui(ui);
            if has_changed {
                it.follow_selection(workbench);
            }
            has_changed
        })
    }

    /// The row of views, under what the fitting has to say.
    pub fn views_ui(&mut self, ui: &mut Ui, view: &mut View, workbench: &Workbench) {
        either!(&mut self.kind, it => {
            it.fitting.ui(ui);
            it.warnings_ui(ui, workbench);
        });
        let offered = VIEWS
            .iter()
            .filter(|(view, ..)| either!(&self.kind, it => it.offers(*view)));
        if offered.clone().all(|(offered, ..)| offered != view) {
            *view = offered.clone().next().map_or(View::History, |it| it.0);
        }
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for &(offered, name, help) in offered {
                ui.selectable_value(view, offered, name).on_hover_text(help);
            }
        });
    }

    pub fn view_ui(
        &mut self,
        ui: &mut Ui,
        view: View,
        workbench: &mut Workbench,
        saving: &mut Saving,
    ) {
        either!(&mut self.kind, it => match view {
            View::Differences => {
                differences_ui(ui, &it.ranking.comparison, &it.ranking.selected().evaluation.warnings);
            }
            View::Repeat => repeat_ui(ui, &it.ranking, saving),
            View::Parts => {
                each_subject::ui(ui, &it.ranking, saving);
                it.view_ui(ui, view, workbench);
            }
            view => it.view_ui(ui, view, workbench),
        });
    }
}
