//! The level of each electrode of a grid, as a heat map.

use eframe::egui::{Align2, FontId, Rect, Sense, Stroke, Ui, Vec2, vec2};

use super::{amount, colour_bar, name_picture};
use crate::app::{plot_export::exportable, theme};
use gripwork_signal::{ChannelInfo, GridShape, Oddity};

/// Draws an electrode that is unlike its neighbours as a cross, and leaves it out of the scale.
pub fn grid_map(ui: &mut Ui, channels: &[ChannelInfo], levels: &[f32]) {
    const TITLE: &str = "Electrode grid";
    let Some(shape) = GridShape::around(channels) else {
        return;
    };
    let oddities = Oddity::of_each(channels, levels);
    let sound = levels
        .iter()
        .zip(&oddities)
        .filter(|(_, odd)| odd.is_none());
    let top = sound
        .map(|(level, _)| *level)
        .fold(f32::MIN_POSITIVE, f32::max);
    exportable(ui, TITLE, |ui| {
        colour_bar(ui, "0", &amount(top, &channels[0].unit));
        let (room, response) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
        name_picture(&response, TITLE);
        let counts = vec2(shape.columns.into(), shape.rows.into());
        let cell = (room.size() / counts).min(Vec2::splat(2.0 * (room.size() / counts).min_elem()));
        let corner = room.center() - cell * counts / 2.0;
        let (painter, tokens) = (ui.painter(), theme::tokens(ui));
        for ((channel, &level), oddity) in channels.iter().zip(levels).zip(&oddities) {
            let Some(place) = channel.grid else { continue };
            let offset = vec2(place.column.into(), place.row.into()) - Vec2::splat(1.0);
            let rect = Rect::from_min_size(corner + cell * offset, cell).shrink(0.5);
            if oddity.is_some() {
                let cross =
                    Rect::from_center_size(rect.center(), Vec2::splat(0.6 * cell.min_elem()));
                let stroke = Stroke::new(1.5, tokens.danger);
                painter.line_segment([cross.left_top(), cross.right_bottom()], stroke);
                painter.line_segment([cross.left_bottom(), cross.right_top()], stroke);
            } else {
                let fill = theme::heat(level / top);
                painter.rect_filled(rect, 0, fill);
                if cell.y >= 14.0 && cell.x >= 7.0 * channel.name.len() as f32 {
                    let (font, ink) = (FontId::proportional(11.0), tokens.text_on(fill));
                    painter.text(
                        rect.center(),
                        Align2::CENTER_CENTER,
                        &channel.name,
                        font,
                        ink,
                    );
                }
            }
            if response
                .hover_pos()
                .is_some_and(|pointer| rect.contains(pointer))
            {
                let fault = oddity.map_or(String::new(), |it| {
                    format!(", {}. Check its contact.", it.in_words())
                });
                let words = format!("{}: {}{fault}", channel.name, amount(level, &channel.unit));
                response.clone().on_hover_text_at_pointer(words);
            }
        }
    });
}
