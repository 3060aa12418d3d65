//! Errors, warnings and verdicts, shown beside the control that they concern.

use std::{fmt::Display, path::Path};

use eframe::egui::{
    Color32, FontId, Frame, Label, Response, Sense, Ui, Vec2, WidgetInfo, accesskit::Role,
};

use super::focus::{give_up_the_keyboard, with_steady_ids};
use super::toast::toast_with;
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

/// A message with a button beside it. True if that was pressed.
pub fn dismissable(ui: &mut Ui, message: impl FnOnce(&mut Ui)) -> bool {
    let row = |ui: &mut Ui| {
        // As tall as a message of one line, so that the two line up.
        ui.set_min_height(30.0);
        let is_pressed = ui.button("Dismiss").clicked();
        message(ui);
        is_pressed
    };
    with_steady_ids(ui, "notice", |ui| ui.horizontal(row).inner)
}

/// A toast that says what was written, with a button that opens `report` in the browser. True once dismissed.
pub fn saved_notice(ui: &Ui, text: &str, report: Option<&Path>) -> bool {
    toast_with(ui, text, |ui| {
        let failure = ui.scope_id().with(("no viewer", report));
        if let Some(report) = report {
            let button = ui.button("Open to print");
            let help = "Opens the report in your web browser";
            if button.on_hover_text(help).clicked() {
                give_up_the_keyboard(ui.ctx());
                let file = std::path::absolute(report).unwrap_or_default();
                let has_failed = cfg!(test) || webbrowser::open(&file.to_string_lossy()).is_err();
                ui.data_mut(|data| data.insert_temp(failure, has_failed));
            }
        }
        if ui.data(|data| data.get_temp(failure)) == Some(true) {
            let remedy = "No browser could be started, so open it from your file manager.";
            warning(ui, format!("{text}. {remedy}"));
        } else {
            success(ui, text);
        }
    })
}

fn callout(ui: &mut Ui, text: impl Display, colour: Color32) {
    let frame = Frame::new()
        .fill(colour.gamma_multiply(0.12))
        .stroke((1.0, colour));
    // Selectable, so that it can be copied into a bug report.
    let label = Label::new(text.to_string()).wrap().selectable(true);
    let frame = frame.corner_radius(CORNER).inner_margin(6);
    with_steady_ids(ui, "message", |ui| frame.show(ui, |ui| ui.add(label)));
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
