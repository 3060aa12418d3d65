//! The scale of a heat map.

use eframe::egui::{Align, FontId, Layout, Rect, RichText, Sense, Ui, vec2};

use crate::app::theme;

/// The colours of `theme::heat`, between the values at its two ends.
pub fn colour_bar(ui: &mut Ui, lowest: &str, highest: &str) {
    const STEPS: u8 = 20;
    let text = |text: &str| RichText::new(text).font(FontId::proportional(11.5)).weak();
    ui.allocate_ui_with_layout(
        vec2(ui.available_width(), 12.0),
        Layout::right_to_left(Align::Center),
        |ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.label(text(highest));
            let (bar, _) =
                ui.allocate_exact_size(vec2(3.0 * f32::from(STEPS), 8.0), Sense::hover());
            for step in (0..STEPS).map(f32::from) {
                let cell =
                    Rect::from_min_size(bar.min + vec2(3.0 * step, 0.0), vec2(3.0, bar.height()));
                ui.painter()
                    .rect_filled(cell, 0, theme::heat(step / f32::from(STEPS - 1)));
            }
            ui.label(text(lowest));
        },
    );
}
