//! Turns a skeleton into shaded shapes, from the back to the front.

use std::f32::consts::TAU;

use eframe::egui::{Color32, Pos2, Rect, Shape, Stroke, Vec2, emath, vec2};

use super::skeleton::{Ball, Skeleton};
use crate::app::theme::Tokens;
use gripwork_signal::gesture::Side;

/// The space that every pose stays in, in palm lengths, and the height of its centre.
const EXTENT: Vec2 = vec2(2.5, 2.65);
const CENTRE_Y: f32 = 0.78;
const OUTLINE_POINTS: usize = 40;
/// The steps from the rim of a part to its highlight.
const SHADING_STEPS: usize = 5;

struct Canvas<'a> {
    shapes: Vec<Shape>,
    wrist: Pos2,
    /// Screen points per palm length. x is negative for a left hand.
    scale: Vec2,
    tokens: &'a Tokens,
}

pub fn shapes(skeleton: &Skeleton, rect: Rect, side: Side, tokens: &Tokens) -> Vec<Shape> {
    let size = (rect.size() / EXTENT).min_elem();
    let scale = vec2(if side == Side::Left { -size } else { size }, -size);
    let wrist = rect.center() + vec2(0.0, CENTRE_Y * size);
    let mut canvas = Canvas {
        shapes: Vec::new(),
        wrist,
        scale,
        tokens,
    };

    canvas.solid(
        &skeleton.forearm,
        tokens.hand_fill.lerp_to_gamma(tokens.hand_outline, 0.3),
    );
    if skeleton.palm_faces_viewer {
        canvas.solid(&skeleton.palm, tokens.hand_fill);
        canvas.digits(skeleton);
    } else {
        canvas.digits(skeleton);
        canvas.solid(
            &skeleton.palm,
            tokens.hand_fill.lerp_to_gamma(tokens.hand_outline, 0.18),
        );
    }
    canvas.shapes
}

impl Canvas<'_> {
    fn digits(&mut self, skeleton: &Skeleton) {
        let mut bones = Vec::new();
        for digit in &skeleton.digits {
            // A relaxed finger stays plain.
            let tint = emath::remap_clamp(digit.flexion, 0.27..=0.42, 0.0..=1.0);
            let colour = self
                .tokens
                .hand_fill
                .lerp_to_gamma(self.tokens.hand_bent, tint);
            bones.extend(digit.joints.windows(2).map(|ends| (ends, colour)));
        }
        let depth = |ends: &[Ball]| ends[0].centre.z + ends[1].centre.z;
        bones.sort_by(|a, b| depth(a.0).total_cmp(&depth(b.0)));
        for (ends, colour) in bones {
            self.solid(ends, colour);
        }
    }

    /// The hull of `balls`, outlined, and lit from the upper left.
    fn solid(&mut self, balls: &[Ball], colour: Color32) {
        let size = self.scale.y.abs();
        let outline = Stroke::new((size * 0.014).max(0.7), self.tokens.hand_outline);
        let rim = colour.lerp_to_gamma(self.tokens.hand_outline, 0.22);
        let lit = colour.lerp_to_gamma(self.tokens.hand_shine, 0.35);
        self.shapes
            .push(Shape::convex_polygon(self.hull(balls, 0.0), rim, outline));
        for step in 1..=SHADING_STEPS {
            let share = step as f32 / SHADING_STEPS as f32;
            let fill = rim.lerp_to_gamma(lit, share.sqrt());
            self.shapes.push(Shape::convex_polygon(
                self.hull(balls, 0.7 * share),
                fill,
                Stroke::NONE,
            ));
        }
    }

    /// The outline around `balls` after each has lost `shrink` of its radius, mostly on its dark side.
    fn hull(&self, balls: &[Ball], shrink: f32) -> Vec<Pos2> {
        let circles: Vec<(Pos2, f32)> = balls
            .iter()
            .map(|ball| {
                let radius = ball.radius * self.scale.y.abs();
                let centre = self.wrist + vec2(ball.centre.x, ball.centre.y) * self.scale;
                (
                    centre - Vec2::splat(0.35 * shrink * radius),
                    radius * (1.0 - shrink),
                )
            })
            .collect();
        let farthest_toward = |step: usize| {
            let direction = Vec2::angled(TAU * step as f32 / OUTLINE_POINTS as f32);
            let reach = |point: &Pos2| point.to_vec2().dot(direction);
            let rims = circles
                .iter()
                .map(|&(centre, radius)| centre + direction * radius);
            rims.max_by(|a, b| reach(a).total_cmp(&reach(b)))
        };
        (0..OUTLINE_POINTS).filter_map(farthest_toward).collect()
    }
}
