//! The ranked table of one comparison, whether of classifiers or of regressors.

use std::sync::Arc;

use eframe::egui::{ScrollArea, Ui};

use super::tables::{self, Column};
use crate::app::widgets;
use gripwork_pipeline::{Comparison, Dataset, Entry, Evaluation, Plan, Recipe};
use gripwork_signal::base::wording::count;
use gripwork_signal::base::{Progress, Result};

/// The table scrolls rather than take more of the tab's height than this.
const HEIGHT_SHARE: f32 = 0.3;
/// Narrower than this, the table keeps to its main columns.
const WIDTH_FOR_DETAILS: f32 = 950.0;

pub struct Ranking<R = Recipe, E = Evaluation> {
    pub dataset: Arc<Dataset>,
    pub comparison: Arc<Comparison<R, E>>,
    /// The recipes of the grid, which its command may name as files: each name, and its text.
    pub recipe_files: Vec<(String, String)>,
    /// A place in the comparison's summary.
    selected: usize,
}

/// What the table needs to know of a kind of recipe.
pub trait Method<E> {
    /// Shown where there is room.
    const DETAILS: &[Column<'static>];

    /// The classifier's or regressor's name as it is typed, and its title.
    fn learner(&self) -> (&'static str, &'static str);

    /// The file of a model that is fitted on all of `dataset`.
    fn model_text(&self, dataset: &Dataset, plan: &Plan, progress: &Progress) -> Result<String>;

    /// One for each of [`Self::DETAILS`].
    fn details(evaluation: &E) -> Vec<String>;
}

impl<R: Method<E>, E> Ranking<R, E> {
    /// With the best selected.
    pub fn new(
        dataset: Arc<Dataset>,
        comparison: Comparison<R, E>,
        recipe_files: Vec<(String, String)>,
    ) -> Self {
        Self {
            dataset,
            selected: comparison.ranking()[0],
            comparison: Arc::new(comparison),
            recipe_files,
        }
    }

    pub fn selected(&self) -> &Entry<R, E> {
        &self.comparison.summary[self.selected]
    }

    /// Such as "Tested on 6 subjects".
    pub fn basis(&self) -> String {
        let Comparison {
            parts,
            interval_over,
            ..
        } = &*self.comparison;
        format!(
            "The mean over {}, tested on trials that were not learned from",
            count(parts.len(), interval_over.noun())
        )
    }

    /// True if another row was selected.
    pub fn ui(&mut self, ui: &mut Ui) -> bool {
        let (before, comparison) = (self.selected, &*self.comparison);
        let metric = comparison.metric;
        let has_details = ui.available_width() > WIDTH_FOR_DETAILS;
        let mut columns = vec![("Method", "")];
        columns.extend(tables::score_columns(metric));
        // The figure of the ranking, known by its help, is not shown twice.
        let is_shown =
            |detail: &Column| has_details && detail.1 != tables::score_columns(metric)[0].1;
        columns.extend(R::DETAILS.iter().copied().filter(is_shown));
        let rows = |ui: &mut Ui| {
            for place in comparison.ranking() {
                let entry = &comparison.summary[place];
                let row = ui.selectable_value(&mut self.selected, place, title(entry));
                let details = R::details(&entry.evaluation);
                tables::score_cells_ui(ui, metric, entry.mean, entry.interval, entry.chance);
                if has_details {
                    let cells = R::DETAILS.iter().zip(details);
                    (cells.filter(|(detail, _)| is_shown(detail)))
                        .for_each(|(_, cell)| drop(ui.label(cell)));
                } else {
                    let lines = R::DETAILS.iter().zip(details);
                    let lines = lines.map(|((name, _), cell)| format!("{name}: {cell}"));
                    row.on_hover_text(Vec::from_iter(lines).join("\n"));
                }
                ui.end_row();
            }
        };
        let height = HEIGHT_SHARE * ui.ctx().content_rect().height();
        let area = ScrollArea::vertical()
            .id_salt("ranking rows")
            .max_height(height);
        area.auto_shrink([false, true]).show(ui, |ui| {
            widgets::following_focus(ui, |ui| tables::table(ui, "ranking", &columns, rows));
            (comparison.failures.iter()).for_each(|failure| widgets::error(ui, failure));
        });
        self.selected != before
    }
}

/// The entry's name, with the learner's title in place of its typed name.
fn title<R: Method<E>, E>(entry: &Entry<R, E>) -> String {
    let (name, title) = entry.recipe.learner();
    match entry.name.strip_suffix(name) {
        Some("") => title.to_owned(),
        Some(rest) if rest.ends_with([' ', '-']) => format!("{}, {title}", &rest[..rest.len() - 1]),
        _ => entry.name.clone(),
    }
}
