//! The results of comparing regressors, and the model of the selected one.

use eframe::egui::Ui;

use super::ranking::{Method, Ranking};
use super::results::View;
use super::tables::{self, Column};
use super::traces::TracesView;
use crate::app::{job::Job, widgets, workbench::Workbench};
use gripwork_pipeline::{
    ContinuousEvaluation, ContinuousModel, ContinuousRecipe, ContinuousScores, Dataset, Metric,
    Plan,
};
use gripwork_signal::base::wording::{number, percent};
use gripwork_signal::base::{Progress, Result};

pub type ContinuousRanking = Ranking<ContinuousRecipe, ContinuousEvaluation>;

const LAG: Column = ("Lag", "By how much the output trails the target");
const JITTER: Column = (
    "Tremble",
    "The share of its range that an output moves in a step, at rest",
);

pub struct ContinuousResults {
    pub ranking: ContinuousRanking,
    /// Fits the selected row on all trials, which gives the workbench's trained model.
    pub fitting: Job<ContinuousModel>,
    traces: TracesView,
}

impl Method<ContinuousEvaluation> for ContinuousRecipe {
    const DETAILS: &[Column<'static>] =
        &[LAG, JITTER, tables::TRAINING_TIME, tables::DECISION_TIME];

    fn learner(&self) -> (&'static str, &'static str) {
        (self.regressor.name(), self.regressor.title())
    }

    fn model_text(&self, dataset: &Dataset, plan: &Plan, progress: &Progress) -> Result<String> {
        ContinuousModel::fit(dataset, self, plan, progress)?.to_text()
    }

    fn details(evaluation: &ContinuousEvaluation) -> Vec<String> {
        let times = evaluation
            .timing
            .map(|it| [it.training_s, it.decision_us * 1e-6]);
        let times = times.into_iter().flatten().map(tables::short_time);
        steadiness(&evaluation.scores)
            .into_iter()
            .chain(times)
            .collect()
    }
}

/// The cells under [`LAG`] and [`JITTER`].
fn steadiness(scores: &ContinuousScores) -> [String; 2] {
    let lag = scores
        .lag_ms
        .map_or("–".to_owned(), |ms| format!("{ms:.0} ms"));
    [lag, percent(scores.rest_jitter.unwrap_or(f64::NAN))]
}

impl ContinuousResults {
    pub fn new(ranking: ContinuousRanking, workbench: &mut Workbench) -> Self {
        let mut results = Self {
            ranking,
            fitting: Job::default(),
            traces: TracesView::default(),
        };
        results.follow_selection(workbench);
        results
    }

    pub fn follow_selection(&mut self, workbench: &mut Workbench) {
        let (dataset, plan) = (self.ranking.dataset.clone(), self.ranking.comparison.plan);
        let row = self.ranking.selected().clone();
        self.fitting.start(&workbench.context, move |progress| {
            let model = ContinuousModel::fit(&dataset, &row.recipe, &plan, progress)?;
            Ok(model.with_evaluation(row.evaluation))
        });
        workbench.models.forget_trained();
    }

    pub fn poll(&mut self, workbench: &mut Workbench) {
        if let Some(model) = self.fitting.poll() {
            workbench.models.set_trained_continuous(model);
        }
    }

    pub fn offers(&self, view: View) -> bool {
        !matches!(
            view,
            View::Advice | View::Classes | View::Sweep | View::Channels | View::Model
        )
    }

    /// The warnings of testing and of fitting, each once.
    pub fn warnings_ui(&self, ui: &mut Ui, workbench: &Workbench) {
        let of_testing = &self.ranking.selected().evaluation.warnings;
        let model = workbench.models.trained_continuous();
        let of_fitting = model.into_iter().flat_map(|it| &it.training.warnings);
        let all = of_testing
            .iter()
            .chain(of_fitting.filter(|it| !of_testing.contains(it)));
        tables::warnings_ui(ui, all);
    }

    pub fn view_ui(&mut self, ui: &mut Ui, view: View, _: &mut Workbench) {
        let evaluation = &self.ranking.selected().evaluation;
        match view {
            View::Targets => targets_ui(ui, &evaluation.scores),
            View::Parts => parts_ui(ui, evaluation),
            _ => self
                .traces
                .ui(ui, &self.ranking.dataset, &evaluation.traces),
        }
    }
}

fn targets_ui(ui: &mut Ui, scores: &ContinuousScores) {
    let columns = [
        ("Target", ""),
        ("R²", tables::R2_HELP),
        ("", ""),
        (
            "r",
            "Pearson's correlation of the predicted and the true trace",
        ),
        ("RMSE", "The typical error, in the target's unit"),
        (
            "R² of the mean",
            "Of a model that ignores the signal, and always predicts the mean",
        ),
        ("RMSE of the mean", ""),
    ];
    tables::table(ui, "targets", &columns, |ui| {
        for target in &scores.targets {
            let amount = |value: f64| format!("{} {}", number(value), target.unit);
            ui.label(widgets::short_name(&target.name))
                .on_hover_text(&target.name);
            ui.strong(Metric::R2.text(target.r2));
            tables::bar_ui(ui, target.r2);
            ui.label(Metric::R2.text(target.r));
            ui.label(amount(target.rmse));
            ui.label(Metric::R2.text(target.baseline_r2));
            ui.label(amount(target.baseline_rmse));
            ui.end_row();
        }
    });
}

fn parts_ui(ui: &mut Ui, evaluation: &ContinuousEvaluation) {
    for (heading, parts) in [
        ("Subject", &evaluation.subjects),
        ("Fold", &evaluation.folds),
    ] {
        if parts.is_empty() {
            continue;
        }
        let columns = [
            (heading, ""),
            ("R²", tables::R2_HELP),
            ("", ""),
            LAG,
            JITTER,
        ];
        tables::table(ui, heading, &columns, |ui| {
            for part in parts {
                let is_of_one_of_several = heading == "Fold" && !evaluation.subjects.is_empty();
                ui.label(match &part.subject {
                    subject if is_of_one_of_several && !subject.is_empty() => {
                        format!("{subject}: {}", part.name)
                    }
                    _ => part.name.clone(),
                });
                ui.strong(Metric::R2.text(part.scores.r2));
                tables::bar_ui(ui, part.scores.r2);
                steadiness(&part.scores)
                    .iter()
                    .for_each(|cell| drop(ui.label(cell)));
                ui.end_row();
            }
        });
        ui.add_space(10.0);
    }
}
