//! The scatter of the first three components, which can be turned by dragging.

use eframe::egui::{CursorIcon, FontId, Painter, Pos2, Rect, Sense, Slider, Ui, vec2};

use super::scatter::{axis_name, clicked_point, point_radius};
use crate::app::plot_export::exportable;
use crate::app::theme::{self, CORNER, Tokens};
use crate::app::widgets;
use gripwork_pipeline::explore::Projection;

const TITLE: &str = "Scatter of three components";
const DEGREES_PER_PIXEL: f32 = 0.4;
/// Half an edge of the cube, as a share of the picture's shorter side. Any turn of it then fits.
const CUBE_SHARE: f32 = 0.285;

pub struct Cloud {
    turn_degrees: f32,
    tilt_degrees: f32,
}

impl Default for Cloud {
    fn default() -> Self {
        Self {
            turn_degrees: 30.0,
            tilt_degrees: 20.0,
        }
    }
}

impl Cloud {
    pub fn angles_ui(&mut self, ui: &mut Ui) {
        for (name, angle, limit) in [
            ("Turn", &mut self.turn_degrees, 180.0),
            ("Tilt", &mut self.tilt_degrees, 90.0),
        ] {
            let slider = Slider::new(angle, -limit..=limit)
                .fixed_decimals(0)
                .suffix("°");
            widgets::field(ui, name, "Or drag the picture.", |ui| ui.add(slider));
        }
    }

    /// Returns the window that was clicked.
    pub fn ui(&mut self, ui: &mut Ui, projection: &Projection, chosen: usize) -> Option<usize> {
        exportable(ui, TITLE, |ui| {
            let tokens = theme::tokens(ui);
            let (response, painter) =
                ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
            widgets::name_picture(&response, TITLE);
            let drag = response.drag_delta() * DEGREES_PER_PIXEL;
            self.turn_degrees = (self.turn_degrees + drag.x + 180.0).rem_euclid(360.0) - 180.0;
            self.tilt_degrees = (self.tilt_degrees + drag.y).clamp(-90.0, 90.0);

            painter.rect_filled(response.rect, CORNER, tokens.surface);
            self.paint_cube(&painter, response.rect, projection, tokens);
            let places: Vec<(Pos2, f32)> = in_cube(projection)
                .map(|point| self.on_screen(response.rect, point))
                .collect();
            let mut far_to_near: Vec<usize> = (0..places.len()).collect();
            far_to_near.sort_by(|&a, &b| places[a].1.total_cmp(&places[b].1));
            let radius = point_radius(places.len());
            for window in far_to_near {
                let (place, nearness) = places[window];
                painter.circle_filled(
                    place,
                    radius * (1.0 + 0.25 * nearness),
                    tokens.series(projection.sample.classes[window]),
                );
            }
            painter.circle_stroke(places[chosen].0, radius + 6.0, (2.5, tokens.text));
            clicked_point(
                &response.on_hover_cursor(CursorIcon::Grab),
                places.iter().map(|(place, _)| *place),
            )
        })
    }

    /// A point's place on the screen, and how near it is to the viewer.
    fn on_screen(&self, frame: Rect, [across, up, forward]: [f32; 3]) -> (Pos2, f32) {
        let (sine, cosine) = self.turn_degrees.to_radians().sin_cos();
        let (across, forward) = (
            across * cosine + forward * sine,
            forward * cosine - across * sine,
        );
        let (sine, cosine) = self.tilt_degrees.to_radians().sin_cos();
        let (up, forward) = (up * cosine - forward * sine, forward * cosine + up * sine);
        (
            frame.center() + vec2(across, -up) * CUBE_SHARE * frame.size().min_elem(),
            forward,
        )
    }

    fn paint_cube(&self, painter: &Painter, frame: Rect, projection: &Projection, tokens: &Tokens) {
        let corner = |bits: usize| {
            self.on_screen(
                frame,
                [0, 1, 2].map(|axis| if bits >> axis & 1 == 1 { 1.0 } else { -1.0 }),
            )
            .0
        };
        for (bits, axis) in (0..8)
            .flat_map(|bits| (0..3).map(move |axis| (bits, axis)))
            .filter(|(bits, axis)| bits >> axis & 1 == 0)
        {
            let edge = [corner(bits), corner(bits | 1 << axis)];
            if bits != 0 {
                painter.line_segment(edge, (1.0, tokens.line));
                continue;
            }
            painter.line_segment(edge, (1.5, tokens.weak_text));
            let name = painter.layout_no_wrap(
                axis_name(projection, axis),
                FontId::proportional(12.0),
                tokens.text,
            );
            let beyond = edge[1] + 14.0 * (edge[1] - frame.center()).normalized();
            // Not `clamp`, which panics if the name is wider than the picture.
            let room = frame.shrink2(name.size() / 2.0);
            let centre = beyond.max(room.min).min(room.max);
            painter.galley(centre - name.size() / 2.0, name, tokens.text);
        }
    }
}

/// Each window's first three components, each stretched to run from -1 to 1.
fn in_cube(projection: &Projection) -> impl Iterator<Item = [f32; 3]> {
    let bounds = [0, 1, 2].map(|component| projection.bounds(component));
    (0..projection.coordinates.nrows()).map(move |window| {
        [0, 1, 2].map(|component| {
            let [least, greatest] = bounds[component];
            (2.0 * (projection.coordinate(window, component) - least) / (greatest - least) - 1.0)
                as f32
        })
    })
}
