//! What every comparison shows beside its ranking: its exports, its paired tests and its origin.

use std::path::Path;

use eframe::egui::{Align, Label, Layout, RichText, Ui};

use super::ranking::{Method, Ranking};
use super::saving::Saving;
use super::tables;
use crate::app::{plot_export, widgets};
use gripwork_pipeline::{Comparison, Provenance};
use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::wording::list;
use gripwork_study::tables::{
    figure_of_comparison, nested_sentence, of_comparison, save_comparison,
};

/// The line above the ranking.
pub fn heading_ui<R, E>(ui: &mut Ui, ranking: &Ranking<R, E>, saving: &mut Saving)
where
    R: Method<E> + Send + Sync + 'static,
    E: Send + Sync + 'static,
{
    let row = |ui: &mut Ui| {
        if ui.button("Save the figure…").clicked() {
            plot_export::save_figure(ui, figure_of_comparison(&ranking.comparison));
        }
        let comparison = ranking.comparison.clone();
        let write = move |path: &Path| save_comparison(&comparison, path);
        saving.table_menu_ui(ui, "Save the table", "comparison", write);
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.add(Label::new(RichText::new(ranking.basis()).weak()).truncate());
        });
    };
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), row));
}

/// Each part's score under each method, and the paired tests. `shown` are warnings seen elsewhere.
pub fn differences_ui<R, E>(ui: &mut Ui, comparison: &Comparison<R, E>, shown: &[String]) {
    if let Some(sentence) = nested_sentence(comparison) {
        ui.strong(sentence);
    } else if comparison.summary.len() > 1 {
        ui.weak("The best of many tries flatters. For what picking it is worth, tick \"Score the picking too\" under More test settings.");
    }
    for warning in comparison.warnings.iter().filter(|it| !shown.contains(it)) {
        widgets::warning(ui, warning);
    }
    for table in of_comparison(comparison).iter().skip(1).rev() {
        ui.add_space(6.0);
        ui.label(&table.caption);
        let columns = Vec::from_iter(table.headings.iter().map(|heading| (&**heading, "")));
        tables::table(ui, &table.caption, &columns, |ui| {
            for row in &table.rows {
                row.iter().for_each(|cell| drop(ui.label(cell)));
                ui.end_row();
            }
        });
    }
}

/// The data, the seed, the version and the command.
pub fn repeat_ui<R, E>(ui: &mut Ui, ranking: &Ranking<R, E>, saving: &mut Saving) {
    let Provenance {
        command,
        inputs,
        seed,
        gripwork_version,
        ..
    } = &ranking.comparison.provenance;
    ui.label(format!(
        "gripwork {gripwork_version} made these results with seed {seed}, from {}. This command makes them again:",
        list(inputs)
    ));
    ui.add(Label::new(RichText::new(command).monospace()).selectable(true));
    let is_named = |(name, _): &&(String, String)| command.contains(name.as_str());
    ui.horizontal_wrapped(|ui| {
        if ui.button("Copy the command").clicked() {
            ui.ctx().copy_text(command.clone());
        }
        for (name, text) in ranking.recipe_files.iter().filter(is_named) {
            let help = "The command reads this edited recipe from the folder where it runs.";
            if ui
                .button(format!("Save {name}…"))
                .on_hover_text(help)
                .clicked()
            {
                let text = text.clone();
                let write = move |path: &Path, _: &_| {
                    write_atomically(path, text.as_bytes()).map(|()| vec![path.to_owned()])
                };
                saving.ask(ui, "Save the recipe", name, Box::new(write));
            }
        }
    });
}
