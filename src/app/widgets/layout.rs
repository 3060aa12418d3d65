//! The frame of a tab: side panel, main area, cards, dialogs and the empty state.

use eframe::egui::{
    CentralPanel, Frame, Id, Modal, ModalResponse, Panel, RichText, ScrollArea, Ui,
};

use crate::app::theme::{self, CORNER, SIDE_PANEL_WIDTH};

/// The scrolling panel of controls on the left. Call it before [`main_area`].
pub fn side_panel<R>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let panel = Panel::left(name)
        .resizable(false)
        .exact_size(SIDE_PANEL_WIDTH);
    let frame = Frame::side_top_panel(ui.style()).inner_margin(10);
    let scrolled = |ui: &mut Ui| {
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| super::following_focus(ui, contents))
            .inner
    };
    panel.frame(frame).show(ui, scrolled).inner
}

pub fn main_area<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let frame = Frame::new()
        .fill(theme::tokens(ui).background)
        .inner_margin(10);
    CentralPanel::default()
        .frame(frame)
        .show(ui, contents)
        .inner
}

/// A bordered group as wide as the space, under `title` unless that is empty.
pub fn card<R>(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let tokens = theme::tokens(ui);
    let frame = Frame::new()
        .fill(tokens.panel)
        .stroke((1.0, tokens.line))
        .corner_radius(CORNER)
        .inner_margin(8);
    let titled = |ui: &mut Ui| {
        ui.take_available_width();
        if !title.is_empty() {
            ui.label(RichText::new(title).size(15.0).strong());
        }
        contents(ui)
    };
    frame.show(ui, |ui| ui.vertical(titled).inner).inner
}

/// What a tab shows when it has nothing yet: what to do next, and the buttons that do it.
pub fn empty_state<R>(
    ui: &mut Ui,
    title: &str,
    advice: &str,
    buttons: impl FnOnce(&mut Ui) -> R,
) -> R {
    let centred = |ui: &mut Ui| {
        ui.add_space(ui.available_height().min(600.0) * 0.3);
        ui.set_max_width(ui.available_width().min(480.0));
        ui.heading(title);
        ui.weak(advice);
        ui.add_space(10.0);
        buttons(ui)
    };
    ui.vertical_centered(centred).inner
}

/// A modal dialog. `should_close` on the result is true after Esc or a click outside.
pub fn dialog<R>(
    ui: &Ui,
    title: &str,
    width: f32,
    contents: impl FnOnce(&mut Ui) -> R,
) -> ModalResponse<R> {
    let frame = Frame::popup(ui.style()).inner_margin(16);
    Modal::new(Id::unique(("dialog", title)))
        .frame(frame)
        .show(ui.ctx(), |ui| {
            ui.set_width(width.min(ui.ctx().content_rect().width() - 48.0));
            ui.heading(title);
            ui.add_space(6.0);
            contents(ui)
        })
}
