//! The electrode guide's drawings: the forearm from both sides and in section, and the head.

use std::f32::consts::{PI, TAU};

use eframe::egui::{
    Align2, Color32, FontId, Pos2, Rect, Sense, Shape, Stroke, Ui, Vec2, pos2, vec2,
};

use crate::app::theme;
use gripwork_live::cueing::{BodyView, Electrode, Mark};

const DRAWING_HEIGHT: f32 = 104.0;
pub const MARK_RADIUS: f32 = 8.0;
/// The forearm's width at even steps from the elbow to the wrist, as a share of its greatest.
const FOREARM_WIDTHS: [f32; 9] = [0.86, 0.97, 1.0, 0.98, 0.92, 0.84, 0.75, 0.66, 0.57];
/// How many of those steps a residual limb is drawn with.
const RESIDUAL_STEPS: usize = 5;

/// Whether it stands for all channels, evenly around the arm.
pub fn is_ring(electrode: &Electrode) -> bool {
    electrode.channel.is_none() && electrode.marks.len() > 2
}

/// `channels` are the numbers of those that are on, counted from 1.
pub fn ui(ui: &mut Ui, electrodes: &[&Electrode], channels: &[usize], is_residual: bool) {
    let marks = || electrodes.iter().flat_map(|one| &one.marks);
    let has_ring = electrodes.iter().any(|electrode| is_ring(electrode));
    let all = [
        BodyView::InnerForearm,
        BodyView::OuterForearm,
        BodyView::Head,
    ];
    let views: Vec<BodyView> = (all.into_iter())
        .filter(|view| marks().any(|mark| mark.view == *view))
        .collect();
    if views.is_empty() {
        return;
    }
    let (area, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), DRAWING_HEIGHT), Sense::hover());
    let size = vec2(area.width() / views.len() as f32, area.height());
    for (column, view) in views.into_iter().enumerate() {
        let frame = Rect::from_min_size(area.min + vec2(column as f32 * size.x, 0.0), size);
        let body = match view {
            BodyView::Head => paint_head(ui, frame),
            // A ring looks the same from both sides, so one side gives way to its section.
            BodyView::InnerForearm if has_ring => {
                paint_section(ui, frame, channels);
                continue;
            }
            BodyView::InnerForearm => {
                paint_forearm(ui, frame, "Inner forearm (palm side)", is_residual)
            }
            BodyView::OuterForearm => paint_forearm(ui, frame, "Outer forearm", is_residual),
        };
        for electrode in electrodes {
            let marks = electrode.marks.iter().filter(|mark| mark.view == view);
            for mark in marks.take(if is_ring(electrode) { 1 } else { usize::MAX }) {
                let at = position(body, mark, is_residual);
                if is_ring(electrode) {
                    let band = Rect::from_center_size(
                        pos2(at.x, body.center().y),
                        vec2(14.0, body.height() + 4.0),
                    );
                    ui.painter().rect_filled(band, 3, theme::tokens(ui).accent);
                } else if electrode.channel.is_some() && view != BodyView::Head {
                    // A bipolar pair, along the muscle.
                    for side in [-1.0, 1.0] {
                        paint_mark(ui, at + vec2(side * MARK_RADIUS, 0.0), electrode);
                    }
                } else {
                    paint_mark(ui, at, electrode);
                }
            }
        }
    }
}

fn position(body: Rect, mark: &Mark, is_residual: bool) -> Pos2 {
    let steps = (FOREARM_WIDTHS.len() - 1) as f32;
    let (x, y) = (mark.x.clamp(0.0, 1.0), mark.y.clamp(0.0, 1.0));
    if mark.view == BodyView::Head {
        return body.lerp_inside(vec2(x, y));
    }
    let x = if is_residual {
        x.min((RESIDUAL_STEPS - 1) as f32 / steps)
    } else {
        x
    };
    body.lerp_inside(vec2(
        x,
        0.5 + (y - 0.5) * FOREARM_WIDTHS[(x * steps).round() as usize],
    ))
}

/// Returns the rectangle in which marks are placed.
fn paint_forearm(ui: &Ui, frame: Rect, title: &str, is_residual: bool) -> Rect {
    let body = frame.shrink2(vec2(10.0, 18.0));
    let steps = if is_residual {
        RESIDUAL_STEPS
    } else {
        FOREARM_WIDTHS.len()
    };
    let point = |step: usize, side: f32| {
        let along = step as f32 / (FOREARM_WIDTHS.len() - 1) as f32;
        body.lerp_inside(vec2(along, 0.5 + side * FOREARM_WIDTHS[step] / 2.0))
    };
    let end = point(steps - 1, 0.0);
    let radius = point(steps - 1, 1.0).y - end.y;
    let rounded_end = (1..12).map(|at| end + radius * Vec2::angled(PI * (at as f32 / 12.0 - 0.5)));
    let outline = ((0..steps).map(|step| point(step, -1.0)))
        .chain(rounded_end.filter(|_| is_residual))
        .chain((0..steps).rev().map(|step| point(step, 1.0)));
    let fill = theme::tokens(ui).hand_fill;
    (ui.painter()).add(Shape::convex_polygon(
        outline.collect(),
        fill,
        outline_stroke(ui),
    ));
    paint_caption(ui, frame.center_top(), Align2::CENTER_TOP, title);
    paint_caption(
        ui,
        pos2(body.left(), frame.bottom()),
        Align2::LEFT_BOTTOM,
        "Elbow",
    );
    let (right, name) = match is_residual {
        true => (end.x + radius, "End"),
        false => (body.right(), "Wrist"),
    };
    paint_caption(ui, pos2(right, frame.bottom()), Align2::RIGHT_BOTTOM, name);
    body
}

fn paint_section(ui: &Ui, frame: Rect, channels: &[usize]) {
    let tokens = theme::tokens(ui);
    let (centre, radius) = (frame.center() + vec2(0.0, 8.0), frame.height() / 2.0 - 17.0);
    ui.painter()
        .circle(centre, radius, tokens.hand_fill, outline_stroke(ui));
    let count = channels.last().copied().unwrap_or(1) as f32;
    let dot_radius = MARK_RADIUS.min(PI * radius / count);
    for (index, number) in channels.iter().enumerate() {
        let at = centre + radius * Vec2::angled(TAU * ((number - 1) as f32 / count - 0.25));
        let text = if dot_radius < 6.0 {
            String::new()
        } else {
            number.to_string()
        };
        paint_dot(ui, at, dot_radius, tokens.series(index), &text);
    }
    paint_caption(ui, frame.center_top(), Align2::CENTER_TOP, "Around the arm");
}

fn paint_head(ui: &Ui, frame: Rect) -> Rect {
    const NOSE: f32 = 9.0;
    let (fill, painter) = (theme::tokens(ui).hand_fill, ui.painter());
    let body = Rect::from_center_size(
        frame.center() + vec2(0.0, NOSE / 2.0),
        Vec2::splat(frame.height() - NOSE - 2.0),
    );
    let nose = [vec2(-NOSE, 3.0), vec2(0.0, -NOSE), vec2(NOSE, 3.0)]
        .map(|offset| body.center_top() + offset);
    painter.add(Shape::convex_polygon(
        nose.to_vec(),
        fill,
        outline_stroke(ui),
    ));
    for ear in [body.left_center(), body.right_center()] {
        painter.circle(ear, 7.0, fill, outline_stroke(ui));
    }
    painter.circle(body.center(), body.width() / 2.0, fill, outline_stroke(ui));
    paint_caption(
        ui,
        body.left_center() - vec2(14.0, 0.0),
        Align2::RIGHT_CENTER,
        "Left",
    );
    paint_caption(
        ui,
        body.right_center() + vec2(14.0, 0.0),
        Align2::LEFT_CENTER,
        "Right",
    );
    body
}

/// A dot with the channel's number and colour or, for an electrode of no one channel, its initial.
pub fn paint_mark(ui: &Ui, centre: Pos2, electrode: &Electrode) {
    let tokens = theme::tokens(ui);
    let (text, fill) = match electrode.channel {
        Some(number) => (number.to_string(), tokens.series(number.saturating_sub(1))),
        None if is_ring(electrode) => (String::new(), tokens.accent),
        None => (
            electrode.site.chars().take(1).collect(),
            tokens.hand_outline,
        ),
    };
    paint_dot(ui, centre, MARK_RADIUS, fill, &text);
}

fn paint_dot(ui: &Ui, centre: Pos2, radius: f32, fill: Color32, text: &str) {
    let (tokens, font) = (theme::tokens(ui), FontId::proportional(11.0));
    ui.painter()
        .circle(centre, radius, fill, (1.0, tokens.hand_shine));
    (ui.painter()).text(
        centre,
        Align2::CENTER_CENTER,
        text,
        font,
        tokens.text_on(fill),
    );
}

fn paint_caption(ui: &Ui, at: Pos2, anchor: Align2, text: &str) {
    ui.painter().text(
        at,
        anchor,
        text,
        FontId::proportional(11.5),
        theme::tokens(ui).weak_text,
    );
}

fn outline_stroke(ui: &Ui) -> Stroke {
    Stroke::new(1.2, theme::tokens(ui).hand_outline)
}
