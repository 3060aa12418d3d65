//! The pictures of the exercises in which muscles work against levels.

use eframe::egui::epaint::{BandPoint, BandShape};
use eframe::egui::{Align2, FontId, Rangef, Rect, Shape, Ui, pos2, remap, remap_clamp, vec2};

use super::stage::{ROUNDING, large_text};
use crate::app::theme;
use gripwork_live::practice::{Exercise, Feedback, Muscle};

/// The seconds on show, from the present.
const SPAN_S: Rangef = Rangef {
    min: -3.5,
    max: 6.5,
};
const BAND_POINTS: u8 = 120;

/// A band that drifts in from the right, and a dot that leaves a trail.
pub fn paint_band(ui: &Ui, canvas: Rect, exercise: &Exercise, now: &Feedback) {
    let (tokens, size, plan) = (theme::tokens(ui), large_text(ui), &exercise.plan);
    let rect = canvas
        .shrink(0.8 * size)
        .with_min_x(canvas.left() + 2.2 * size);
    let y = |effort: f32| remap_clamp(effort, 0.0..=plan.top_effort(), rect.bottom()..=rect.top());
    let x = |time_s: f64| remap((time_s - exercise.time_s) as f32, SPAN_S, rect.x_range());
    let step = if plan.top_effort() > 0.6 { 20 } else { 10 };
    for per_cent in (0..=(100.0 * plan.top_effort()) as u8).step_by(step) {
        let at = y(f32::from(per_cent) / 100.0);
        let name = if per_cent == 0 {
            "Rest".to_owned()
        } else {
            format!("{per_cent}%")
        };
        ui.painter()
            .hline(rect.x_range(), at, (1.0, tokens.line.gamma_multiply(0.6)));
        let font = FontId::proportional(0.5 * size);
        ui.painter().text(
            pos2(rect.left() - 8.0, at),
            Align2::RIGHT_CENTER,
            name,
            font,
            tokens.weak_text,
        );
    }

    let (corner, font) = (
        canvas.min + vec2(12.0, 8.0),
        FontId::proportional(0.42 * size),
    );
    let axis = format!(
        "{}, in per cent of today's maximum",
        exercise.muscle().title()
    );
    ui.painter()
        .text(corner, Align2::LEFT_TOP, axis, font, tokens.weak_text);

    let painter = ui.painter_at(Rect::from_x_y_ranges(rect.x_range(), canvas.y_range()));
    let colour = if exercise.is_on_target {
        tokens.good
    } else {
        tokens.accent
    };
    let times_s =
        (0..=BAND_POINTS).map(|at| plan.round_s() * f64::from(at) / f64::from(BAND_POINTS));
    let edges: Vec<_> = times_s
        .map(|time_s| (x(time_s), plan.band(time_s).map(y)))
        .collect();
    let points = edges
        .iter()
        .map(|&(x, [low, high])| BandPoint::new(x, high..=low));
    // The tint changes slowly, so that a dot on the edge does not make the whole picture flicker.
    let glow = ui.ctx().animate_bool_with_time(
        ui.scope_id().with("on target"),
        exercise.is_on_target,
        0.5,
    );
    let tint = tokens.accent.lerp_to_gamma(tokens.good, glow);
    painter.add(BandShape::filled(
        points.collect(),
        tint.gamma_multiply(0.22),
    ));
    for edge in 0..2 {
        let line = edges.iter().map(|(x, ys)| pos2(*x, ys[edge]));
        painter.add(Shape::line(line.collect(), (2.0, tint.gamma_multiply(0.7))));
    }
    let marks = exercise.trail.iter();
    let dot = pos2(
        x(exercise.time_s),
        y(now.efforts[exercise.muscle() as usize]),
    );
    let trail = marks
        .map(|mark| pos2(x(mark.time_s), y(mark.effort)))
        .chain([dot]);
    painter.add(Shape::line(
        trail.collect(),
        (0.1 * size, tokens.weak_text.gamma_multiply(0.55)),
    ));
    painter.circle_filled(dot, 0.8 * size, colour.gamma_multiply(0.25 * glow));
    painter.circle(dot, 0.5 * size, colour, (3.0, tokens.surface));
}

/// Two columns: one to fill above its line, and one to keep under its own.
pub fn paint_pair(ui: &Ui, canvas: Rect, exercise: &Exercise, now: &Feedback) {
    let (tokens, size, plan) = (theme::tokens(ui), large_text(ui), &exercise.plan);
    let painter = ui.painter_at(canvas);
    let width = (canvas.width() / 5.0).min(6.0 * size);
    for (muscle, side) in Muscle::BOTH.into_iter().zip([-1.0, 1.0]) {
        let centre_x = canvas.center().x + side * (0.5 * width + size);
        let heights = canvas.top() + 0.7 * size..=canvas.bottom() - 2.0 * size;
        let column =
            Rect::from_x_y_ranges(centre_x - 0.5 * width..=centre_x + 0.5 * width, heights);
        let y = |effort: f32| {
            remap_clamp(
                effort,
                0.0..=plan.top_effort(),
                column.bottom()..=column.top(),
            )
        };
        let (effort, is_working) = (now.efforts[muscle as usize], muscle == exercise.muscle());
        let (zone, line_y, task) = match is_working {
            true => (
                column.with_max_y(y(plan.effort)),
                y(plan.effort),
                "Reach here",
            ),
            false => (
                column.with_min_y(y(plan.quiet_limit())),
                y(plan.quiet_limit()),
                "Stay here",
            ),
        };
        let colour = match is_working {
            _ if exercise.is_on_target => tokens.good,
            false if effort > plan.quiet_limit() => tokens.hand_bent,
            _ => tokens.accent,
        };
        painter.rect_filled(column, ROUNDING, tokens.control.gamma_multiply(0.5));
        painter.rect_filled(zone, ROUNDING, tokens.good.gamma_multiply(0.2));
        let filled = column.with_min_y(y(effort).min(column.bottom() - 6.0));
        painter.rect_filled(filled.shrink2(vec2(0.15 * width, 0.0)), ROUNDING, colour);
        painter.hline(column.x_range().expand(8.0), line_y, (3.0, tokens.good));
        let beside = pos2(
            centre_x + side * (0.5 * width + 0.5 * size),
            zone.center().y,
        );
        let anchor = if side < 0.0 {
            Align2::RIGHT_CENTER
        } else {
            Align2::LEFT_CENTER
        };
        painter.text(
            beside,
            anchor,
            task,
            FontId::proportional(0.7 * size),
            tokens.good,
        );
        let below = column.center_bottom() + vec2(0.0, 0.35 * size);
        painter.text(
            below,
            Align2::CENTER_TOP,
            muscle.title(),
            FontId::proportional(0.7 * size),
            tokens.text,
        );
    }
}
