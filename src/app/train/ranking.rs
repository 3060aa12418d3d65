//! The ranked table of classifiers.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::Ui;

use super::tables::{self, ACCURACY, BALANCED, BY_TRIAL, CHANCE, INTERVAL};
use crate::app::{plot_export, theme, widgets};

use gripwork_pipeline::{Dataset, Evaluation, Plan, Recipe};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_study::figure::{Figure, ScoreRow};

#[derive(Clone)]
pub struct Row {
    pub recipe: Recipe,
    pub evaluation: Evaluation,
}

pub struct Ranking {
    pub dataset: Arc<Dataset>,
    /// What `dataset` was read from.
    paths: Vec<PathBuf>,
    pub plan: Plan,
    /// The recipes in the order in which they were asked for.
    recipes: Vec<Recipe>,
    /// The rows, the most accurate first. Never empty.
    rows: Vec<Row>,
    failures: Vec<Error>,
    selected: usize,
}

impl Ranking {
    /// Fails only if every recipe does.
    pub fn of(
        dataset: Arc<Dataset>,
        paths: Vec<PathBuf>,
        recipes: Vec<Recipe>,
        plan: Plan,
        progress: &Progress,
    ) -> Result<Self> {
        let (mut rows, mut failures) = (Vec::new(), Vec::new());
        for (index, recipe) in recipes.iter().enumerate() {
            progress.set_heading(&format!(
                "{} ({} of {})",
                recipe.classifier.title(),
                index + 1,
                recipes.len()
            ));
            match gripwork_pipeline::evaluate(&dataset, recipe, &plan, progress) {
                Ok(evaluation) => rows.push(Row {
                    recipe: recipe.clone(),
                    evaluation,
                }),
                Err(error) => failures.push((recipe.classifier.title(), error)),
            }
            progress.check()?;
        }
        if rows.is_empty() {
            return Err(failures.pop().map_or(
                Error::input("Tick at least one classifier."),
                |(_, error)| error,
            ));
        }
        rows.sort_by(|a, b| {
            b.evaluation
                .scores
                .accuracy
                .total_cmp(&a.evaluation.scores.accuracy)
        });
        let failures = failures
            .into_iter()
            .map(|(title, error)| error.at(title))
            .collect();
        Ok(Self {
            dataset,
            paths,
            plan,
            recipes,
            rows,
            failures,
            selected: 0,
        })
    }

    pub fn selected(&self) -> &Row {
        &self.rows[self.selected]
    }

    pub fn is_of(&self, dataset: &Arc<Dataset>, recipes: &[Recipe], plan: Plan) -> bool {
        Arc::ptr_eq(dataset, &self.dataset) && self.plan == plan && self.recipes == recipes
    }

    /// Whether the rows were trained on any of `paths`. If not, they may be another person's.
    pub fn concerns(&self, paths: &[PathBuf]) -> bool {
        self.paths.iter().any(|path| paths.contains(path))
    }

    /// True if another row was selected.
    pub fn ui(&mut self, ui: &mut Ui, is_outdated: bool) -> bool {
        let before = self.selected;
        let columns = [
            ("Classifier", ""),
            ACCURACY,
            ("", ""),
            INTERVAL,
            CHANCE,
            BALANCED,
            BY_TRIAL,
            ("Training", "The time to fit one fold, given its features"),
            (
                "A decision",
                "The time from a filtered window to its scores",
            ),
        ];
        tables::table(ui, "ranking", &columns, |ui| {
            for (index, Row { recipe, evaluation }) in self.rows.iter().enumerate() {
                ui.selectable_value(&mut self.selected, index, recipe.classifier.title());
                tables::score_cells_ui(ui, &evaluation.scores);
                if let Some(timing) = evaluation.timing {
                    ui.label(short_time(timing.training_s));
                    ui.label(short_time(timing.decision_us * 1e-6));
                }
                ui.end_row();
            }
        });
        if ui.button("Save as a figure…").clicked() {
            let row = |Row { recipe, evaluation }: &Row| ScoreRow {
                name: recipe.classifier.title().to_owned(),
                score: 100.0 * evaluation.scores.accuracy,
                interval: evaluation.scores.interval.map(|end| 100.0 * end),
                each: Vec::from_iter(
                    evaluation
                        .subjects
                        .iter()
                        .map(|it| 100.0 * it.scores.accuracy),
                ),
            };
            let rows = Vec::from_iter(self.rows.iter().map(row));
            let chance = Some(100.0 * self.selected().evaluation.scores.chance);
            plot_export::save_figure(
                ui,
                Figure::of_scores("Classifiers", "Accuracy (%)", &rows, chance),
            );
        }
        self.failures
            .iter()
            .for_each(|error| widgets::error(ui, error));
        if is_outdated {
            ui.colored_label(theme::tokens(ui).warning, "The data or the choices have changed since these results. Train again to update them.");
        }
        self.selected != before
    }
}

fn short_time(seconds: f64) -> String {
    match seconds {
        1.0.. => format!("{seconds:.1} s"),
        1e-3.. => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{:.0} µs", (seconds * 1e6).ceil()),
    }
}
