//! The confusion matrix, beside advice or the trials behind one of its cells.

use std::sync::Arc;

use eframe::egui::{Context, Label, RichText, ScrollArea, Ui, vec2};

use super::{coaching, ranking::Ranking, tables, thesis};
use crate::app::plot_export::exportable;
use crate::app::widgets::{self, HeatCell, HeatTable};
use crate::app::workbench::{BrowseTarget, Request, Workbench};
use crate::app::{job::Job, theme};
use gripwork_pipeline::Evaluation;
use gripwork_pipeline::coaching::{Coaching, coach};
use gripwork_study::thesis::{Reproduction, reproduce};

const MATRIX_SHARE_OF_WIDTH: f32 = 0.5;
/// With this much room beside the matrix, the scores of each class stand under the advice.
const WIDTH_FOR_CLASSES: f32 = 700.0;

#[derive(Default)]
pub struct ConfusionView {
    /// The true class and the decided one.
    cell: Option<(usize, usize)>,
    advising: Job<Advice>,
    advice: Option<Advice>,
}

type Advice = (Coaching, Vec<Reproduction>);

impl ConfusionView {
    /// Starts working out the advice on the selected row.
    pub fn of(context: &Context, ranking: &Ranking) -> Self {
        let (dataset, plan) = (ranking.dataset.clone(), ranking.comparison.plan);
        let (row, mut view) = (ranking.selected().clone(), Self::default());
        view.advising.start(context, move |progress| {
            let coaching = coach(&dataset, &row.recipe, &plan, &row.evaluation, progress)?;
            Ok((coaching, reproduce(&dataset, progress)?))
        });
        view
    }

    pub fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, ranking: &Ranking) {
        self.advice = self.advising.poll().or(self.advice.take());
        let evaluation = &ranking.selected().evaluation;
        let size = vec2(
            ui.available_width() * MATRIX_SHARE_OF_WIDTH,
            ui.available_height().max(180.0),
        );
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_max_size(size);
                exportable(ui, "Confusion matrix", |ui| self.matrix_ui(ui, evaluation));
            });
            ui.add_space(8.0);
            ui.vertical(|ui| {
                let area = ScrollArea::vertical().max_height(size.y);
                area.min_scrolled_height(size.y)
                    .auto_shrink([false, true])
                    .show(ui, |ui| {
                        widgets::following_focus(ui, |ui| match self.cell {
                            Some(cell) => self.trials_ui(ui, workbench, ranking, cell),
                            None => self.advice_ui(ui, workbench, ranking),
                        })
                    });
            });
        });
    }

    fn advice_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, ranking: &Ranking) {
        self.advising.ui(ui);
        if let Some((advice, published)) = &self.advice {
            thesis::ui(ui, published);
            // Advice on earlier data may name a class that has since been merged or dropped.
            let is_current =
                (workbench.data.dataset()).is_some_and(|it| Arc::ptr_eq(&it, &ranking.dataset));
            let findings = ui.add_enabled_ui(is_current, |ui| {
                coaching::findings_ui(ui, workbench, coaching::owner(&ranking.dataset), advice)
            });
            if let Some(remedy) = findings.inner {
                coaching::apply(workbench, remedy);
            }
            ui.separator();
            advice
                .caveats
                .iter()
                .for_each(|caveat| drop(ui.label(caveat)));
        }
        for warning in &ranking.selected().evaluation.warnings {
            widgets::warning(ui, warning);
        }
        ui.weak("Click a cell to list its trials.");
        if ui.available_width() > WIDTH_FOR_CLASSES {
            ui.add_space(12.0);
            tables::classes_ui(ui, &ranking.selected().evaluation);
        }
    }

    fn matrix_ui(&mut self, ui: &mut Ui, evaluation: &Evaluation) {
        ui.weak("% of each true class (row) by decision (column)");
        let (tokens, classes) = (theme::tokens(ui), &evaluation.classes);
        let table = HeatTable {
            rows: classes,
            columns: classes,
            selected: self.cell,
            max_size: ui.available_size() - vec2(0.0, 4.0),
        };
        let clicked = table.show(ui, |truth, decided| {
            let count = evaluation.confusion.counts[truth][decided];
            let share = count as f32 / evaluation.per_class[truth].support.max(1) as f32;
            // The square root makes the small, interesting errors visible.
            let fill = tokens.diverging(if truth == decided {
                share
            } else {
                -share.sqrt()
            });
            let text = match 100.0 * share {
                0.0 => String::new(),
                ..0.5 => "<1".to_owned(),
                percent => format!("{percent:.0}"),
            };
            HeatCell {
                fill,
                text,
                description: format!(
                    "{} taken for {}: {count} windows",
                    classes[truth], classes[decided]
                ),
            }
        });
        if clicked.is_some() {
            self.cell = clicked.filter(|_| clicked != self.cell);
        }
    }

    fn trials_ui(
        &mut self,
        ui: &mut Ui,
        workbench: &mut Workbench,
        ranking: &Ranking,
        (truth, decided): (usize, usize),
    ) {
        let (evaluation, dataset) = (&ranking.selected().evaluation, &ranking.dataset);
        ui.strong(format!(
            "Trials of \"{}\" taken for \"{}\"",
            evaluation.classes[truth], evaluation.classes[decided]
        ));
        if ui.small_button("Back to the advice").clicked() {
            self.cell = None;
        }
        let results = evaluation.trials_in_cell(truth, decided);
        if results.is_empty() {
            ui.weak("There are none.");
        }
        for result in results {
            let trial = &dataset.trials[result.index];
            let name = format!(
                "Trial {}: {} of {} windows",
                result.index + 1,
                result.votes[decided],
                result.votes.iter().sum::<usize>()
            );
            let Some(path) = dataset.path(result.index) else {
                ui.label(name);
                continue;
            };
            ui.horizontal(|ui| {
                if ui.link(name).on_hover_text("Open it in Sessions").clicked() {
                    let span_s = trial.end_s.map(|end_s| trial.start_s..end_s);
                    let rate_hz = dataset.given_rate_hz(result.index);
                    workbench.request(Request::Browse(BrowseTarget {
                        path: path.to_owned(),
                        rate_hz,
                        span_s,
                    }));
                }
                let place = format!("at {:.0} s in {}", trial.start_s, widgets::short_path(path));
                ui.add(Label::new(RichText::new(place).weak()).truncate());
            });
        }
    }
}
