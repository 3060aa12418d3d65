//! Errors, warnings and verdicts, shown beside the control that they concern.

use std::{fmt::Display, path::Path};

use eframe::egui::{
    Color32, FontId, Frame, Label, Response, Sense, Ui, Vec2, WidgetInfo, accesskit::Role,
};

use crate::app::theme::{self, CORNER};

pub fn error(ui: &mut Ui, text: impl Display) {
    callout(ui, text, theme::tokens(ui).danger);
}

pub fn warning(ui: &mut Ui, text: impl Display) {
    callout(ui, text, theme::tokens(ui).warning);
}

pub fn success(ui: &mut Ui, text: impl Display) {
    callout(ui, text, theme::tokens(ui).good);
}

/// Says what was written, with a button that opens `report` in the browser. True once dismissed.
pub fn saved_notice(ui: &mut Ui, text: &str, report: Option<&Path>) -> bool {
    let row = |ui: &mut Ui| {
        if let Some(report) = report
            && ui
                .button("Open to print")
                .on_hover_text("Opens the report in your web browser")
                .clicked()
            && !cfg!(test)
            && let Err(cause) = webbrowser::open(
                &std::path::absolute(report)
                    .unwrap_or_default()
                    .to_string_lossy(),
            )
        {
            log::warn!("cannot open a browser: {cause}");
        }
        let is_dismissed = ui.button("Dismiss").clicked();
        success(ui, text);
        is_dismissed
    };
    ui.horizontal(row).inner
}

fn callout(ui: &mut Ui, text: impl Display, colour: Color32) {
    let frame = Frame::new()
        .fill(colour.gamma_multiply(0.12))
        .stroke((1.0, colour));
    // Selectable, so that it can be copied into a bug report.
    let label = Label::new(text.to_string()).wrap().selectable(true);
    frame
        .corner_radius(CORNER)
        .inner_margin(6)
        .show(ui, |ui| ui.add(label));
}

/// A word or two on a tinted pill, such as "railed" or "Simulated".
pub fn badge(ui: &mut Ui, text: &str, colour: Color32) -> Response {
    const PADDING: Vec2 = Vec2::new(7.0, 2.0);
    let words = ui
        .painter()
        .layout_no_wrap(text.to_owned(), FontId::proportional(12.0), colour);
    let (rect, response) = ui.allocate_exact_size(words.size() + 2.0 * PADDING, Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text));
    ui.painter()
        .rect_filled(rect, 8, colour.gamma_multiply(0.16));
    ui.painter().galley(rect.min + PADDING, words, colour);
    response
}

/// The colour of a channel or a class, to stand before its name.
pub fn swatch(ui: &mut Ui, colour: Color32) {
    let (rect, _) = ui.allocate_exact_size(Vec2::splat(10.0), Sense::hover());
    ui.painter().rect_filled(rect, 2, colour);
}
