//! The confusion matrix, beside advice or the trials behind one of its cells.

use eframe::egui::{Label, RichText, ScrollArea, Ui, vec2};

use super::ranking::Ranking;
use crate::app::plot_export::exportable;
use crate::app::theme;
use crate::app::widgets::{self, HeatCell, HeatTable};
use crate::app::workbench::{BrowseTarget, Request, Workbench};
use gripwork_pipeline::Evaluation;

const MATRIX_SHARE_OF_WIDTH: f32 = 0.56;

#[derive(Default)]
pub struct ConfusionView {
    /// The true class and the decided one.
    cell: Option<(usize, usize)>,
}

impl ConfusionView {
    pub fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, ranking: &Ranking) {
        let evaluation = &ranking.selected().evaluation;
        let size = vec2(
            ui.available_width() * MATRIX_SHARE_OF_WIDTH,
            ui.available_height().max(220.0),
        );
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_max_size(size);
                exportable(ui, "Confusion matrix", |ui| self.matrix_ui(ui, evaluation));
            });
            ui.add_space(12.0);
            ui.vertical(|ui| {
                ScrollArea::vertical()
                    .max_height(size.y)
                    .auto_shrink([false, true])
                    .show(ui, |ui| match self.cell {
                        Some(cell) => self.trials_ui(ui, workbench, ranking, cell),
                        None => advice_ui(ui, evaluation),
                    });
            });
        });
    }

    fn matrix_ui(&mut self, ui: &mut Ui, evaluation: &Evaluation) {
        ui.weak("Per cent of each true class (row) by decision (column)");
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

fn advice_ui(ui: &mut Ui, evaluation: &Evaluation) {
    if !evaluation.advice.is_empty() {
        ui.strong("Advice");
    }
    for advice in &evaluation.advice {
        ui.label(advice);
        ui.add_space(3.0);
    }
    ui.weak("Click a cell to list its trials.");
    evaluation
        .warnings
        .iter()
        .for_each(|warning| widgets::warning(ui, warning));
}
