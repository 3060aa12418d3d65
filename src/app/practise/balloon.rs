//! The picture of the game: a balloon over drifting hills.

use std::f32::consts::TAU;

use eframe::egui::epaint::{BandPoint, BandShape};
use eframe::egui::{
    Align2, Color32, FontId, Mesh, Painter, Pos2, Rect, Shape, Ui, Vec2, lerp, pos2, vec2,
};

use super::patterns::fill;
use super::stage::large_text;
use crate::app::theme::{self, Tokens};
use gripwork_live::practice::Exercise;

const SECONDS_ACROSS: f32 = 10.0;
/// Where the balloon stands, as a share of the width.
const BALLOON_PLACE: f32 = 0.25;
const SPARKLE_S: f64 = 0.6;

pub fn paint(ui: &Ui, canvas: Rect, exercise: &Exercise) {
    let (tokens, painter, flight) = (theme::tokens(ui), ui.painter_at(canvas), &exercise.flight);
    let speed = canvas.width() / SECONDS_ACROSS;
    paint_landscape(&painter, canvas, speed * exercise.elapsed_s as f32, tokens);
    let radius = 0.085 * canvas.height();
    let y = |height: f32| {
        lerp(
            canvas.bottom() - 2.4 * radius..=canvas.top() + 1.2 * radius,
            height,
        )
    };
    let balloon = pos2(lerp(canvas.x_range(), BALLOON_PLACE), y(flight.height));
    for star in &flight.stars {
        let place = pos2(
            balloon.x + speed * (star.time_s - exercise.time_s) as f32,
            y(star.height),
        );
        let since = star
            .gathered_at_s
            .map_or(0.0, |at_s| (exercise.time_s - at_s) / SPARKLE_S) as f32;
        if since < 1.0 {
            let colour = tokens.star.gamma_multiply(1.0 - since);
            painter.circle_filled(place, radius * (0.55 + since), colour.gamma_multiply(0.18));
            paint_star(
                &painter,
                place - vec2(0.0, since * radius),
                radius * (0.42 + 0.4 * since),
                colour,
            );
        }
    }
    paint_balloon(&painter, balloon, radius, flight.burner, tokens);
    let size = large_text(ui);
    let corner = canvas.right_top() + vec2(-3.2 * size, size);
    paint_star(&painter, corner, 0.55 * size, tokens.star);
    let count = flight.gathered_in_all.to_string();
    painter.text(
        corner + vec2(0.8 * size, 0.0),
        Align2::LEFT_CENTER,
        count,
        FontId::proportional(size),
        tokens.text,
    );
}

/// `travelled` is in points. What is further away moves more slowly.
fn paint_landscape(painter: &Painter, canvas: Rect, travelled: f32, tokens: &Tokens) {
    let mut sky = Mesh::default();
    for (y, colour) in [canvas.top(), canvas.bottom()].into_iter().zip(tokens.sky) {
        sky.colored_vertex(pos2(canvas.left(), y), colour);
        sky.colored_vertex(pos2(canvas.right(), y), colour);
    }
    sky.add_triangle(0, 1, 2);
    sky.add_triangle(1, 2, 3);
    painter.add(sky);
    let unit = canvas.height();
    for (start, height, size) in [(0.1, 0.16, 0.06), (0.45, 0.32, 0.04), (0.75, 0.12, 0.05)] {
        let lap = canvas.width() + 0.6 * unit;
        let x = (start * lap - 3.0 * size * travelled).rem_euclid(lap) - 0.3 * unit;
        for (along, up, puff) in [
            (-1.3, 0.0, 0.7),
            (-0.4, 0.4, 1.1),
            (0.7, 0.2, 0.9),
            (1.5, 0.0, 0.7),
        ] {
            let centre = canvas.min + vec2(x, height * unit) + size * unit * vec2(along, -up);
            painter.circle_filled(centre, puff * size * unit, tokens.cloud);
        }
    }
    for (layer, colour) in (1u8..).zip(tokens.hills) {
        let layer = f32::from(layer);
        let ridge = |at: u8| {
            let x = canvas.width() * f32::from(at) / 96.0;
            let phase = (x + 0.22 * layer * travelled) / unit * (2.0 + 0.6 * layer) + 2.0 * layer;
            let swell = (phase.sin() + 0.4 * (2.3 * phase).sin()) * 0.05 / layer;
            let top = canvas.bottom() - unit * (0.33 - 0.08 * layer + swell);
            BandPoint::new(canvas.left() + x, top..=canvas.bottom())
        };
        painter.add(BandShape::filled((0..=96).map(ridge).collect(), colour));
    }
}

fn paint_star(painter: &Painter, centre: Pos2, radius: f32, colour: Color32) {
    let corner = |at: u8| {
        let reach = if at.is_multiple_of(2) {
            radius
        } else {
            0.48 * radius
        };
        centre + reach * Vec2::angled(TAU * (f32::from(at) / 10.0 - 0.25))
    };
    let shape: Vec<Pos2> = (0..10).map(corner).collect();
    fill(painter, centre, &shape, colour);
    painter.add(Shape::closed_line(shape, (1.0, colour)));
}

fn paint_balloon(painter: &Painter, centre: Pos2, radius: f32, burner: f32, tokens: &Tokens) {
    let at = |x: f32, y: f32| centre + radius * vec2(x, y);
    for side in [-1.0, 1.0] {
        painter.line_segment(
            [at(0.25 * side, 1.25), at(0.2 * side, 1.8)],
            (1.5, tokens.weak_text),
        );
    }
    let flame = radius * vec2(0.06 + 0.1 * burner, 0.05 + 0.25 * burner);
    painter.add(Shape::ellipse_filled(
        at(0.0, 1.75) - vec2(0.0, flame.y),
        flame,
        tokens.star,
    ));
    painter.rect_filled(
        Rect::from_min_max(at(-0.26, 1.78), at(0.26, 2.15)),
        3,
        tokens.basket,
    );
    // The gores are the same outline, each narrower than the last.
    for (width, colour) in [1.0, 0.68, 0.28]
        .into_iter()
        .zip(tokens.balloon.into_iter().cycle())
    {
        let dome =
            (0..=28u8).map(|step| Vec2::angled(TAU * (0.41 + 0.68 * f32::from(step) / 28.0)));
        let outline = dome
            .chain([vec2(0.27, 1.27), vec2(-0.27, 1.27)])
            .map(|it| at(width * it.x, it.y));
        painter.add(Shape::convex_polygon(
            outline.collect(),
            colour,
            (0.0, colour),
        ));
    }
}
