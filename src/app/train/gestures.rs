//! The results of comparing classifiers, and the model of the selected one.

use std::sync::Arc;

use eframe::egui::{Context, Ui};

use super::ranking::{Method, Ranking};
use super::results::View;
use super::tables::{self, Column};
use super::{channels, confusion, model_view, sweep};
use crate::app::{job::Job, workbench::Workbench};
use gripwork_pipeline::{Dataset, Evaluation, Model, Plan, Recipe};
use gripwork_signal::base::wording::percent;
use gripwork_signal::base::{Progress, Result};

pub struct GestureResults {
    pub ranking: Ranking,
    /// Fits the selected row on all trials, which gives the workbench's trained model.
    pub fitting: Job<Model>,
    confusion: confusion::ConfusionView,
    sweep: sweep::SweepView,
    channels: channels::ChannelsView,
}

impl Method<Evaluation> for Recipe {
    const DETAILS: &[Column<'static>] = &[
        tables::BALANCED,
        tables::BY_TRIAL,
        tables::TRAINING_TIME,
        tables::DECISION_TIME,
    ];

    fn learner(&self) -> (&'static str, &'static str) {
        (self.classifier.name(), self.classifier.title())
    }

    fn model_text(&self, dataset: &Dataset, plan: &Plan, progress: &Progress) -> Result<String> {
        Model::fit(dataset, self, plan, progress)?.to_text()
    }

    fn details(evaluation: &Evaluation) -> Vec<String> {
        let scores = &evaluation.scores;
        let shares = [scores.balanced_accuracy, scores.trial_accuracy].map(percent);
        let times = evaluation
            .timing
            .map(|it| [it.training_s, it.decision_us * 1e-6]);
        shares
            .into_iter()
            .chain(times.into_iter().flatten().map(tables::short_time))
            .collect()
    }
}

impl GestureResults {
    pub fn new(ranking: Ranking, workbench: &mut Workbench) -> Self {
        let mut results = Self {
            ranking,
            fitting: Job::default(),
            confusion: Default::default(),
            sweep: Default::default(),
            channels: Default::default(),
        };
        results.follow_selection(workbench);
        results
    }

    /// Fits the selected row, and forgets what was worked out for another.
    pub fn follow_selection(&mut self, workbench: &mut Workbench) {
        let context: &Context = &workbench.context;
        let (dataset, plan) = (self.ranking.dataset.clone(), self.ranking.comparison.plan);
        let row = self.ranking.selected().clone();
        self.fitting.start(context, move |progress| {
            Ok(Model::fit(&dataset, &row.recipe, &plan, progress)?.with_evaluation(row.evaluation))
        });
        self.confusion = confusion::ConfusionView::of(context, &self.ranking);
        (self.sweep, self.channels) = Default::default();
        workbench.models.forget_trained();
    }

    pub fn poll(&mut self, workbench: &mut Workbench) {
        if let Some(model) = self.fitting.poll() {
            workbench.models.set_trained(model, &self.ranking.dataset);
        }
    }

    pub fn offers(&self, view: View) -> bool {
        match view {
            View::Traces | View::Targets => false,
            View::Channels => self.ranking.dataset.has_signals(),
            _ => true,
        }
    }

    /// The warnings from fitting, without those that the Advice view shows already.
    pub fn warnings_ui(&self, ui: &mut Ui, workbench: &Workbench) {
        let shown = &self.ranking.selected().evaluation.warnings;
        let warnings = workbench
            .models
            .trained()
            .into_iter()
            .flat_map(|it| &it.training.warnings);
        tables::warnings_ui(ui, warnings.filter(|it| !shown.contains(it)));
    }

    pub fn view_ui(&mut self, ui: &mut Ui, view: View, workbench: &mut Workbench) {
        let ranking = &self.ranking;
        match view {
            View::Classes => tables::classes_ui(ui, &ranking.selected().evaluation),
            View::Parts => tables::parts_ui(ui, &ranking.selected().evaluation),
            View::Sweep => self.sweep.ui(ui, ranking),
            View::Channels => self.channels.ui(ui, ranking),
            View::Model => model_view::ui(ui, workbench.models.trained().map(Arc::as_ref)),
            _ => self.confusion.ui(ui, workbench, ranking),
        }
    }
}
