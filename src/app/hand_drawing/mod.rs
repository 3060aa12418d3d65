//! The one drawing of a hand, for cues, legends and the virtual hand.

mod paint;
mod skeleton;

use eframe::egui::{Id, Rect, Response, Sense, Ui, Vec2, WidgetInfo, accesskit::Role};

use crate::app::theme;
use gripwork_signal::gesture::{Pose, Side};

/// The time in which a moving hand covers two thirds of the way to its pose.
const EASING_S: f32 = 0.07;

/// Draws `pose` as large as fits in `size`.
pub fn hand(ui: &mut Ui, size: Vec2, pose: Pose, side: Side) -> Response {
    let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Hand"));
    paint_hand(ui, rect, pose, side);
    response
}

/// As [`hand`], in a rectangle that the caller has laid out.
pub fn paint_hand(ui: &Ui, rect: Rect, pose: Pose, side: Side) {
    if ui.is_rect_visible(rect) {
        let shapes = paint::shapes(
            &skeleton::Skeleton::seen_in(pose),
            rect,
            side,
            theme::tokens(ui),
        );
        ui.painter().extend(shapes);
    }
}

/// The pose to draw in this frame for the hand called `name`, which glides toward `target`.
pub fn glide(ui: &Ui, name: &str, target: Pose) -> Pose {
    let id = Id::unique(("hand", name));
    let last = ui.data(|data| data.get_temp::<Pose>(id)).unwrap_or(target);
    let mut pose = last.toward(
        target,
        1.0 - (-ui.input(|input| input.stable_dt) / EASING_S).exp(),
    );
    if pose.distance(target) > 0.005 {
        ui.ctx().request_repaint();
    } else {
        pose = target;
    }
    ui.data_mut(|data| data.insert_temp(id, pose));
    pose
}
