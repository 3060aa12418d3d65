//! The runs of this sitting, side by side.

use std::path::PathBuf;

use eframe::egui::{Label, RichText, Ui};

use super::saving::Saving;
use super::tables;
use crate::app::{plot_export, widgets};
use gripwork_pipeline::Comparison;
use gripwork_study::tables::{Run, figure_of_runs, save_runs};

#[derive(Default)]
pub struct History {
    /// The oldest first, each with whether it is ticked.
    runs: Vec<(Run, bool)>,
}

impl History {
    pub fn add<R, E>(&mut self, data: &str, comparison: &Comparison<R, E>) {
        let number = self.runs.last().map_or(1, |(run, _)| run.number + 1);
        self.runs.push((Run::of(number, data, comparison), true));
    }

    /// So that no code of a subject outlives the subject.
    pub fn forget_missing_data(&mut self) {
        let exists = |input: &String| PathBuf::from(input).exists();
        (self.runs).retain(|(run, _)| run.provenance.inputs.iter().all(exists));
    }

    pub fn ui(&mut self, ui: &mut Ui, saving: &mut Saving) {
        let ticked = Vec::from_iter(self.runs.iter().filter(|it| it.1).map(|it| it.0.clone()));
        ui.horizontal_wrapped(|ui| {
            ui.add_enabled_ui(!ticked.is_empty(), |ui| {
                let runs = ticked.clone();
                saving.table_menu_ui(ui, "Save the ticked runs", "runs", move |path| {
                    save_runs(&runs, path).map(|()| vec![path.to_owned()])
                });
                if ui.button("Draw the ticked runs…").clicked() {
                    match figure_of_runs(&ticked) {
                        Ok(figure) => plot_export::save_figure(ui, figure),
                        Err(error) => saving.fail(error),
                    }
                }
            });
            ui.weak("Runs are kept until you quit.");
        });
        for (run, is_ticked) in self.runs.iter_mut().rev() {
            ui.separator();
            ui.horizontal(|ui| {
                ui.checkbox(
                    is_ticked,
                    RichText::new(format!("Run {}", run.number)).strong(),
                );
                let origin = format!("{}. Mean over {}.", run.data, run.tested_on);
                let origin = ui.add(Label::new(RichText::new(origin).weak()).truncate());
                origin.on_hover_text(&run.provenance.command);
            });
            if *is_ticked {
                run_ui(ui, run);
            }
        }
    }
}

fn run_ui(ui: &mut Ui, run: &Run) {
    let columns = [
        vec![("Method", "")],
        tables::score_columns(run.metric).to_vec(),
    ]
    .concat();
    tables::table(ui, &format!("run {}", run.number), &columns, |ui| {
        for row in &run.rows {
            // One width for all runs, so that their bars line up.
            ui.horizontal(|ui| {
                ui.set_width(170.0);
                ui.add(Label::new(&row.name).truncate());
            });
            tables::score_cells_ui(ui, run.metric, row.mean, row.interval, row.chance);
            ui.end_row();
        }
    });
}

/// What a run was trained on, such as "P1/monday and 2 more, without pinch".
pub fn data_in_words(paths: &[PathBuf], choice: &str) -> String {
    let mut words = paths
        .first()
        .map_or(String::new(), |path| widgets::short_path(path));
    if paths.len() > 1 {
        words += &format!(" and {} more", paths.len() - 1);
    }
    if !choice.is_empty() {
        words += &format!(", {choice}");
    }
    words
}
