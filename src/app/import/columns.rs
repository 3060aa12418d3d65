//! The columns of the first file, each with its first values and a role that the user can change.

use eframe::egui::{ComboBox, Grid, Label, RichText, Ui};

use super::form::Form;
use crate::app::widgets;
use gripwork_files::import::{Preview, PreviewColumn};
use gripwork_signal::Role;
use gripwork_signal::base::wording;

const MAX_LISTED: usize = 256;
const NAME_WIDTH: f32 = 190.0;
const VALUES_WIDTH: f32 = 195.0;
const ROLE_WIDTH: f32 = 90.0;

pub fn ui(ui: &mut Ui, preview: &Preview, form: &mut Form) {
    widgets::card(ui, "Columns", |ui| {
        let grid = Grid::new("columns")
            .num_columns(4)
            .min_col_width(16.0)
            .striped(true);
        grid.show(ui, |ui| {
            for title in ["No.", "Name", "First values", "Role"] {
                ui.weak(title);
            }
            ui.end_row();
            for column in preview.columns.iter().take(MAX_LISTED) {
                row_ui(ui, column, form);
                ui.end_row();
            }
        });
        if let Some(more @ 1..) = preview.columns.len().checked_sub(MAX_LISTED) {
            ui.weak(format!(
                "And {} more. Choose among them under Channels.",
                wording::count(more, "column")
            ));
        }
    });
}

fn row_ui(ui: &mut Ui, column: &PreviewColumn, form: &mut Form) {
    let cell = |ui: &mut Ui, width: f32, text: &str| {
        let text = if column.is_taken {
            RichText::new(text)
        } else {
            RichText::new(text).weak()
        };
        ui.scope(|ui| {
            ui.set_width(width);
            ui.add(Label::new(text).truncate());
        });
    };
    ui.weak(column.number.to_string());
    cell(ui, NAME_WIDTH, &column.name);
    cell(ui, VALUES_WIDTH, &wording::list(&column.first_values));
    if form.lists_channels() {
        ui.label(if column.is_taken {
            "signal"
        } else {
            "left out"
        })
        .on_hover_text("The list under Channels decides. Empty it to choose roles here.");
        return;
    }
    let current = form.chosen_role(column.number).unwrap_or(column.role);
    let list = ComboBox::from_id_salt(("role", column.number)).width(ROLE_WIDTH);
    let shown = list.selected_text(current.name()).show_ui(ui, |ui| {
        for role in Role::ALL {
            if ui.selectable_label(role == current, role.name()).clicked() {
                form.choose_role(column.number, role);
            }
        }
    });
    ui.ctx().accesskit_node_builder(shown.response.id, |node| {
        node.set_label(format!("Role of {}", column.name))
    });
    shown
        .response
        .on_hover_text("Only signal, EMG and EEG are trained on.");
}
