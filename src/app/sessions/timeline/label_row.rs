//! Labels and markers: their rows on top, and their shading over the lanes.

use eframe::egui::text::{LayoutJob, TextWrapping};
use eframe::egui::{Align2, Color32, FontId, Painter, Rect, Shape, Stroke, StrokeKind, pos2, vec2};

use super::{Canvas, SMALL_FONT};
use gripwork_files::labelling::Span;
use gripwork_files::store::{Label, Status};
use gripwork_signal::gesture::is_rest;

/// A label narrower than this is drawn without its name.
const MIN_NAMED_WIDTH: f32 = 18.0;
/// A label narrower than this is a plain line, which keeps hundreds of them quick to draw.
const MIN_SHAPED_WIDTH: f32 = 2.5;

/// `dragged` is where the selected label is being taken.
pub fn paint(canvas: &Canvas, dragged: Option<Span>) {
    let (recording, tokens, row) = (canvas.recording, canvas.tokens, canvas.layout.labels);
    canvas
        .painter
        .rect_filled(row, 0, tokens.control.gamma_multiply(0.6));
    canvas.name_in_margin("Labels", row.center().y, SMALL_FONT.size, tokens.weak_text);
    let labels = recording.document.labels();
    if recording.is_editable() && labels.iter().all(Label::is_marker) {
        let hint = "Drag here to draw a label, or choose All labels, Label from bursts";
        (canvas.painter).text(
            row.center(),
            Align2::CENTER_CENTER,
            hint,
            SMALL_FONT,
            tokens.weak_text,
        );
    }
    let (view, colours) = (recording.view.span(), recording.label_colours(tokens));
    let selected = recording.document.editor().selected_index();
    let mut markers = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        let is_selected = Some(index) == selected;
        let span = dragged
            .clone()
            .filter(|_| is_selected)
            .unwrap_or(label.range());
        if span.end < view.start || span.start > view.end {
            continue;
        }
        if label.is_marker() {
            markers.push((canvas.layout.scale.x(span.start), label, is_selected));
        } else {
            paint_trial(canvas, label, &span, colours[index]);
        }
    }
    paint_markers(canvas, &markers);
    if let Some(label) = recording
        .document
        .editor()
        .selected()
        .filter(|label| !label.is_marker())
    {
        paint_selected(canvas, label, &dragged.unwrap_or(label.range()));
    }
}

fn paint_trial(canvas: &Canvas, label: &Label, span: &Span, colour: Color32) {
    let (painter, tokens, layout) = (&canvas.painter, canvas.tokens, canvas.layout);
    let mut shading = layout.over_lanes(span);
    shading.max.x = shading.max.x.max(shading.min.x + 1.0);
    // Rest is left clear, so that the gestures stand out.
    if !is_rest(&label.name) {
        painter.rect_filled(shading, 0, colour.gamma_multiply(0.1));
    }
    let bar = Rect::from_x_y_ranges(shading.x_range(), layout.labels.y_range().shrink(1.0));
    if bar.width() < MIN_SHAPED_WIDTH {
        painter.rect_filled(bar, 0, colour);
    } else {
        painter.rect_filled(bar, 2, tokens.surface.lerp_to_gamma(colour, 0.4));
        painter.vline(bar.left() + 0.5, bar.y_range(), Stroke::new(1.0, colour));
    }
    if label.status.is_flag() {
        painter.hline(
            bar.x_range(),
            bar.bottom() - 1.5,
            Stroke::new(3.0, tokens.danger),
        );
    }
    let visible = bar.intersect(layout.labels);
    if visible.width() >= MIN_NAMED_WIDTH {
        let text = match label.status {
            Status::Good => label.name.clone(),
            status => format!("{} ({})", label.name, status.word()),
        };
        paint_name(
            painter,
            visible,
            text,
            FontId::proportional(12.0),
            tokens.text,
        );
    }
}

/// As many whole letters of `text` as `room` holds.
fn paint_name(painter: &Painter, room: Rect, text: String, font: FontId, colour: Color32) {
    let mut job = LayoutJob::simple_singleline(text, font, colour);
    job.wrap = TextWrapping {
        overflow_character: None,
        ..TextWrapping::truncate_at_width(room.width() - 3.0)
    };
    let galley = painter.layout_job(job);
    let at = room.left_center() + vec2(3.0, -galley.size().y / 2.0);
    painter.with_clip_rect(room).galley(at, galley, colour);
}

/// An outline with a handle at each end, and dashed lines where the cue was.
fn paint_selected(canvas: &Canvas, label: &Label, span: &Span) {
    let (painter, tokens, layout) = (&canvas.painter, canvas.tokens, canvas.layout);
    let outline = Rect::from_x_y_ranges(
        layout.scale.xs(span),
        layout.labels.top()..=layout.lanes.bottom(),
    );
    painter.rect_stroke(outline, 2, (1.0, tokens.text), StrokeKind::Inside);
    for x in [outline.left(), outline.right()]
        .into_iter()
        .filter(|_| canvas.recording.is_editable())
    {
        let handle = Rect::from_center_size(pos2(x, layout.labels.center().y), vec2(4.0, 12.0));
        painter.rect_filled(handle, 2, tokens.text);
    }
    let Some(cue) = label.cue.as_ref().filter(|cue| *cue != span) else {
        return;
    };
    let cued = layout.over_lanes(cue);
    for x in [cued.left(), cued.right()] {
        let ends = [pos2(x, cued.top()), pos2(x, cued.bottom())];
        painter.extend(Shape::dashed_line(&ends, (1.0, tokens.text), 2.0, 3.0));
    }
    let at = cued.left_top() + vec2(-3.0, 1.0);
    painter.text(at, Align2::RIGHT_TOP, "cue", SMALL_FONT, tokens.text);
}

/// Each name runs as far as the next marker.
fn paint_markers(canvas: &Canvas, markers: &[(f32, &Label, bool)]) {
    let (painter, tokens, layout) = (&canvas.painter, canvas.tokens, canvas.layout);
    for (index, &(x, marker, is_selected)) in markers.iter().enumerate() {
        let next_x = markers
            .get(index + 1)
            .map_or(layout.markers.right(), |next| next.0);
        if next_x - x < 1.0 && index + 1 < markers.len() && !is_selected {
            continue;
        }
        let line = if is_selected {
            Stroke::new(2.0, tokens.text)
        } else {
            Stroke::new(1.0, tokens.weak_text)
        };
        painter.vline(x, layout.markers.top() + 2.0..=layout.lanes.bottom(), line);
        let room = Rect::from_x_y_ranges(x..=next_x - 2.0, layout.markers.y_range());
        if room.width() >= MIN_NAMED_WIDTH {
            paint_name(painter, room, marker.name.clone(), SMALL_FONT, line.color);
        }
    }
}
