//! Each stored gesture as a shape with a spoke for each electrode, under the present pattern.

use std::f32::consts::TAU;

use eframe::egui::{Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Shape, Ui, Vec2, vec2};

use super::stage::{ROUNDING, large_text};
use crate::app::workbench::Workbench;
use crate::app::{hand_drawing, theme};
use gripwork_live::practice::{Feedback, Patterns};
use gripwork_signal::gesture;

/// Fewer electrodes are repeated round the circle, so that they still make a shape.
const MIN_SPOKES: usize = 3;
/// The level at the rim. The strongest stored one is 1.
const RIM_LEVEL: f32 = 1.4;

pub fn paint(ui: &Ui, canvas: Rect, now: &Feedback, workbench: &Workbench) {
    let Some(Ok(patterns)) = &now.patterns else {
        let (font, colour) = (
            FontId::proportional(0.55 * large_text(ui)),
            theme::tokens(ui).weak_text,
        );
        let words = "The shape of each trained gesture will show here.";
        ui.painter()
            .text(canvas.center(), Align2::CENTER_CENTER, words, font, colour);
        return;
    };
    let mut area = canvas.shrink(10.0);
    let mut shown: Vec<usize> = (0..patterns.gestures.len()).collect();
    if let Some(exercise) = &now.exercise {
        let asked = shown.remove(exercise.pattern());
        let (large, others) =
            area.split_left_right_at_fraction(if shown.is_empty() { 1.0 } else { 0.6 });
        paint_gesture(ui, large, patterns, asked, exercise.is_on_target, workbench);
        area = others;
    }
    let cell = |columns: usize| {
        vec2(
            area.width() / columns as f32,
            area.height() / shown.len().div_ceil(columns) as f32,
        )
    };
    let columns = (1..=shown.len())
        .max_by(|&a, &b| cell(a).min_elem().total_cmp(&cell(b).min_elem()))
        .unwrap_or(1);
    for (place, &index) in shown.iter().enumerate() {
        let offset = vec2((place % columns) as f32, (place / columns) as f32) * cell(columns);
        let rect = Rect::from_min_size(area.min + offset, cell(columns));
        let is_lit = now.exercise.is_none() && patterns.recognised == Some(index);
        paint_gesture(ui, rect, patterns, index, is_lit, workbench);
    }
}

fn paint_gesture(
    ui: &Ui,
    rect: Rect,
    patterns: &Patterns,
    index: usize,
    is_lit: bool,
    workbench: &Workbench,
) {
    let (tokens, painter) = (theme::tokens(ui), ui.painter_at(rect));
    let (class, name, stored) = &patterns.gestures[index];
    let glow = ui
        .ctx()
        .animate_bool_with_time(ui.scope_id().with(("lit", index)), is_lit, 0.3);
    painter.rect_filled(
        rect.shrink(2.0),
        ROUNDING,
        tokens.good.gamma_multiply(0.18 * glow),
    );
    let text_size = (rect.size().min_elem() / 12.0)
        .clamp(12.0, large_text(ui))
        .round();
    let radius = 0.5 * rect.width().min(rect.height() - 2.0 * text_size) - 8.0;
    let centre = rect.center() - vec2(0.0, 0.8 * text_size);
    painter.circle_stroke(centre, radius, (1.0, tokens.line));
    for tip in outline(centre, radius, &vec![RIM_LEVEL; stored.len()]) {
        painter.line_segment([centre, tip], (1.0, tokens.line.gamma_multiply(0.6)));
    }
    let (colour, shape) = (tokens.series(*class), outline(centre, radius, stored));
    fill(&painter, centre, &shape, colour.gamma_multiply(0.4));
    painter.add(Shape::closed_line(shape, (1.5, colour)));
    let present = outline(centre, radius, &patterns.present);
    painter.add(Shape::closed_line(
        present,
        ((radius / 45.0).max(1.5), tokens.text),
    ));
    let words = gesture::cue_words(name, workbench.settings.language);
    let below = centre + vec2(0.0, radius + 0.3 * text_size);
    painter.text(
        below,
        Align2::CENTER_TOP,
        words,
        FontId::proportional(text_size),
        tokens.text,
    );
    if let Some(known) = gesture::find(name) {
        let corner = Rect::from_min_size(
            centre - Vec2::splat(1.05 * radius),
            Vec2::splat(0.42 * radius),
        );
        hand_drawing::paint_hand(ui, corner, known.pose, workbench.settings.side);
    }
}

/// A spoke's length is the root of its level, so that a gentle gesture has a shape too.
fn outline(centre: Pos2, radius: f32, levels: &[f32]) -> Vec<Pos2> {
    let count = if levels.len() < MIN_SPOKES {
        6
    } else {
        levels.len()
    };
    let tip = |(spoke, level): (usize, &f32)| {
        let direction = Vec2::angled(TAU * (spoke as f32 / count as f32 - 0.25));
        centre + direction * radius * (level / RIM_LEVEL).min(1.0).sqrt()
    };
    levels
        .iter()
        .cycle()
        .take(count)
        .enumerate()
        .map(tip)
        .collect()
}

/// The shape need not be convex, but every point of it can be seen from its centre.
pub fn fill(painter: &Painter, centre: Pos2, shape: &[Pos2], colour: Color32) {
    let mut mesh = Mesh::default();
    for &point in shape.iter().chain([&centre]) {
        mesh.colored_vertex(point, colour);
    }
    let count = shape.len() as u32;
    (0..count).for_each(|corner| mesh.add_triangle(count, corner, (corner + 1) % count));
    painter.add(mesh);
}
