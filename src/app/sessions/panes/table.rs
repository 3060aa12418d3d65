//! A table of any length whose rows can be clicked.

use eframe::egui::{Align, Color32, Label, Layout, Sense, Ui, WidgetText};
use egui_extras::{Column, TableBuilder, TableRow};

use crate::app::widgets;

const ROW_HEIGHT: f32 = 21.0;

/// A column's heading, and its tooltip.
pub type Heading = (&'static str, &'static str);

pub struct Table<'a> {
    pub name: &'a str,
    pub headings: &'a [Heading],
    pub row_count: usize,
    pub selected: Option<usize>,
    pub scroll_to: Option<usize>,
}

impl Table<'_> {
    /// `fill` adds a row's cells, and tells whether its name was pressed. Returns the row that was clicked.
    pub fn ui(
        self,
        ui: &mut Ui,
        mut fill: impl FnMut(usize, &mut TableRow) -> bool,
    ) -> Option<usize> {
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().interact_size.y = ROW_HEIGHT - 2.0;
        ui.spacing_mut().button_padding.y = 0.0;
        // The first column holds names, and gets a share and a half.
        let share = (ui.available_width() - 12.0) / (self.headings.len() as f32 + 0.5);
        let gap = ui.spacing().item_spacing.x;
        let column = |shares: f32| Column::exact((shares * share - gap).max(20.0)).clip(true);
        let mut table = TableBuilder::new(ui)
            .id_salt(self.name)
            .striped(true)
            .sense(Sense::CLICK)
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .animate_scrolling(false)
            .cell_layout(Layout::left_to_right(Align::Center))
            .column(column(1.5))
            .columns(column(1.0), self.headings.len() - 1);
        if let Some(row) = self.scroll_to {
            table = table.scroll_to_row(row, None);
        }
        let table = table.header(ROW_HEIGHT, |mut row| {
            for (heading, help) in self.headings {
                row.col(|ui| drop(ui.weak(*heading).on_hover_text(*help)));
            }
        });
        let mut clicked = None;
        table.body(|body| {
            body.rows(ROW_HEIGHT, self.row_count, |mut row| {
                let index = row.index();
                row.set_selected(self.selected == Some(index));
                if fill(index, &mut row) || row.response().clicked() {
                    clicked = Some(index);
                }
            });
        });
        clicked
    }
}

pub fn text_cell(row: &mut TableRow, text: impl Into<WidgetText>) {
    row.col(|ui| drop(ui.add(Label::new(text).truncate())));
}

/// A dash where there is no value.
pub fn number_cell(row: &mut TableRow, value: Option<impl Into<f64>>, decimals: usize) {
    text_cell(
        row,
        value.map_or("–".to_owned(), |value| {
            format!("{:.decimals$}", value.into())
        }),
    );
}

/// The name of a class or a channel after its colour, which can be reached by keyboard.
pub fn name_cell(row: &mut TableRow, colour: Color32, name: &str, action: &str) -> bool {
    let mut is_pressed = false;
    row.col(|ui| {
        widgets::swatch(ui, colour);
        let button = eframe::egui::Button::new(name)
            .frame_when_inactive(false)
            .truncate();
        is_pressed = ui.add(button).accessible_name(action).clicked();
    });
    is_pressed
}
