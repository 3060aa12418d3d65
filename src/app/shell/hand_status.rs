//! The hand's end of the status bar: its state, and a Stop button that nothing can cover.

use std::time::Duration;

use eframe::egui::{Area, Id, Label, Order, Sense, Ui, Vec2, vec2};

use crate::app::{theme, widgets, workbench::Driving};
use gripwork_live::hand::Connection;

/// The link's thread changes the status without telling the window.
const REFRESH: Duration = Duration::from_millis(200);
const MAX_SHARE_OF_BAR: f32 = 0.42;
const STOP_SIZE: Vec2 = vec2(120.0, 22.0);

/// Laid out from right to left.
pub fn ui(ui: &mut Ui, driving: &Driving) {
    let (tokens, status, trouble) = (
        theme::tokens(ui),
        driving.hand().status(),
        driving.trouble(),
    );
    let has_keyboard = ui.input(|input| input.focused);
    let (colour, text) = match status.connection {
        Connection::None => return drop(ui.weak("No hand")),
        Connection::Starting => (tokens.weak_text, "Hand starting…"),
        Connection::Lost => (tokens.danger, "Hand lost"),
        Connection::Ready if status.is_armed && has_keyboard => {
            (tokens.warning, "Hand armed (Esc stops it)")
        }
        Connection::Ready if status.is_armed => (tokens.warning, "Hand armed"),
        Connection::Ready if trouble.is_some() => (tokens.danger, "Hand disarmed"),
        Connection::Ready => (tokens.good, "Hand connected, not armed"),
    };
    stop_ui(ui, driving);
    let text = match trouble.or(status.doubt.filter(|_| status.is_armed)) {
        Some(reason) => format!("{text}: {reason}"),
        None => text.to_owned(),
    };
    // A text that is cut short shows whole as a tooltip.
    ui.scope(|ui| {
        ui.set_max_width(ui.available_width() * MAX_SHARE_OF_BAR);
        ui.add(Label::new(text).truncate());
    });
    widgets::swatch(ui, colour);
    ui.ctx().request_repaint_after(REFRESH);
}

fn stop_ui(ui: &mut Ui, driving: &Driving) {
    let (place, _) = ui.allocate_exact_size(STOP_SIZE, Sense::hover());
    // The layer of tooltips lies above every dialog and menu.
    let above_all = Area::new(Id::unique("stop the hand"))
        .order(Order::Tooltip)
        .fixed_pos(place.min)
        .fade_in(false);
    above_all.show(ui.ctx(), |ui| {
        if widgets::stop_button(ui, "Stop the hand", 14.0, STOP_SIZE) {
            driving.hand().stop();
        }
    });
}
