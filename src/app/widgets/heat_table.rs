//! A grid of shaded cells with named rows and columns: confusions, sweeps, maps.

use std::f32::consts::FRAC_PI_4;

use eframe::egui::{
    Align2, Color32, FontId, Rect, Sense, StrokeKind, Ui, Vec2, epaint::TextShape, pos2, vec2,
};
use eframe::egui::{WidgetInfo, accesskit::Role, text::LayoutJob, text::TextWrapping};

use super::short_name;
use crate::app::{plot_export::room_in_print, theme};

const LARGEST_CELL: Vec2 = vec2(230.0, 230.0);
const LONGEST_NAME: f32 = 130.0;
const GAP: f32 = 6.0;

pub struct HeatCell {
    pub fill: Color32,
    /// The cell's text, which is shown if it fits.
    pub text: String,
    /// The tooltip and the accessible name.
    pub description: String,
}

pub struct HeatTable<'a> {
    pub rows: &'a [String],
    pub columns: &'a [String],
    /// The row and column to outline.
    pub selected: Option<(usize, usize)>,
    /// The table shrinks to fit this.
    pub max_size: Vec2,
}

impl HeatTable<'_> {
    /// Returns the row and column of a cell that was clicked.
    pub fn show(
        &self,
        ui: &mut Ui,
        cell_at: impl Fn(usize, usize) -> HeatCell,
    ) -> Option<(usize, usize)> {
        let tokens = theme::tokens(ui);
        let max_size = room_in_print(ui).unwrap_or(self.max_size);
        let font = FontId::proportional(12.5);
        let lay_out = |name: &String| {
            let mut job = LayoutJob::simple_singleline(short_name(name), font.clone(), tokens.text);
            job.wrap = TextWrapping::truncate_at_width(LONGEST_NAME);
            ui.painter().layout_job(job)
        };
        let rows: Vec<_> = self.rows.iter().map(lay_out).collect();
        let columns: Vec<_> = self.columns.iter().map(lay_out).collect();
        let [row_name_width, column_name_width] = [&rows, &columns]
            .map(|names| names.iter().map(|name| name.size().x).fold(0.0, f32::max));

        let counts = vec2(columns.len().max(1) as f32, rows.len().max(1) as f32);
        let width_left = max_size.x - row_name_width - GAP;
        let is_slanted = column_name_width + 4.0 > (width_left / counts.x).min(LARGEST_CELL.x);
        let overhang = if is_slanted {
            column_name_width * FRAC_PI_4.sin()
        } else {
            0.0
        };
        let corner = vec2(row_name_width + GAP, overhang + font.size + GAP);
        let room = max_size - corner - vec2(overhang / 2.0, 0.0);
        let cell = (room / counts).clamp(Vec2::splat(2.0), LARGEST_CELL);
        let (whole, table) = ui.allocate_exact_size(corner + cell * counts, Sense::hover());
        let origin = whole.min + corner;

        // Where names would overlap, only some are drawn.
        let every = |room: f32| (font.size / room).ceil() as usize;
        let painter = ui.painter();
        for (row, name) in rows.into_iter().enumerate().step_by(every(cell.y)) {
            let end = pos2(origin.x - GAP, origin.y + (row as f32 + 0.5) * cell.y);
            painter.galley(
                Align2::RIGHT_CENTER.anchor_size(end, name.size()).min,
                name,
                tokens.text,
            );
        }
        for (column, name) in columns.into_iter().enumerate().step_by(every(cell.x * 0.8)) {
            let top = pos2(
                origin.x + (column as f32 + 0.5) * cell.x,
                origin.y - font.size - 4.0,
            );
            let (shift, angle) = if is_slanted {
                (vec2(-8.0, 4.0), -FRAC_PI_4)
            } else {
                (vec2(-name.size().x / 2.0, 0.0), 0.0)
            };
            painter.add(TextShape::new(top + shift, name, tokens.text).with_angle(angle));
        }

        let mut clicked = None;
        for place in (0..self.rows.len())
            .flat_map(|row| (0..self.columns.len()).map(move |column| (row, column)))
        {
            let HeatCell {
                fill,
                text,
                description,
            } = cell_at(place.0, place.1);
            let rect =
                Rect::from_min_size(origin + cell * vec2(place.1 as f32, place.0 as f32), cell)
                    .shrink(0.5);
            let response = ui.interact(rect, table.id.with(place), Sense::click());
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &description));
            painter.rect_filled(rect, 2, fill);
            if cell.y >= font.size && cell.x >= 7.0 * text.len() as f32 {
                painter.text(
                    rect.center(),
                    Align2::CENTER_CENTER,
                    text,
                    FontId::proportional(font.size.max((cell.min_elem() / 6.0).floor())),
                    tokens.text_on(fill),
                );
            }
            if self.selected == Some(place) || response.hovered() || response.has_focus() {
                painter.rect_stroke(rect, 2, (2.0, tokens.text), StrokeKind::Inside);
            }
            if response.on_hover_text(description).clicked() {
                clicked = Some(place);
            }
        }
        clicked
    }
}
