//! Good news that floats over the page, so that nothing shifts, and goes by itself.

use eframe::egui::{Align2, Area, Frame, Id, Order, Ui, vec2};

use super::{dismissable, success};

const SHOWN_S: f64 = 12.0;
const WIDTH: f32 = 460.0;

/// Call every frame until it returns true.
pub fn toast(ui: &Ui, text: &str) -> bool {
    toast_with(ui, text, |ui| success(ui, text))
}

/// A [`toast`] that draws its own message. It stays while the pointer is on it.
pub(super) fn toast_with(ui: &Ui, text: &str, message: impl FnOnce(&mut Ui)) -> bool {
    let (context, id) = (ui.ctx(), Id::unique(("toast", text)));
    let width = WIDTH.min(context.content_rect().width() - 40.0);
    let area = Area::new(id).order(Order::Foreground);
    let shown = area
        .anchor(Align2::RIGHT_BOTTOM, vec2(-12.0, -40.0))
        .show(context, |ui| {
            ui.set_max_width(width);
            Frame::popup(ui.style())
                .show(ui, |ui| dismissable(ui, message))
                .inner
        });
    let now_s = ui.input(|input| input.time);
    let since_s = context.data_mut(|data| {
        if shown.response.contains_pointer() {
            data.remove::<f64>(id);
        }
        *data.get_temp_mut_or(id, now_s)
    });
    let is_over = shown.inner || now_s - since_s > SHOWN_S;
    if is_over {
        context.data_mut(|data| data.remove::<f64>(id));
    }
    context.request_repaint_after_secs(1.0);
    is_over
}
