//! The whole recording in a strip, with a frame around the part in view.

use eframe::egui::epaint::{BandPoint, BandShape};
use eframe::egui::{Align2, CursorIcon, Painter, Rangef, Rect, Sense, StrokeKind, Ui, pos2};

use super::SMALL_FONT;
use crate::app::sessions::open_recording::OpenRecording;
use crate::app::sessions::viewport::{TimeScale, Viewport};
use crate::app::theme::{self, Tokens};

const LABEL_HEIGHT: f32 = 5.0;

pub fn ui(ui: &Ui, recording: &mut OpenRecording, row: Rect, x_range: Rangef) {
    let rect = Rect::from_x_y_ranges(x_range, row.y_range());
    let scale = Viewport::whole(recording.traces().sample_count()).across(x_range);
    // The overview takes no focus, because the keys that pan do the same.
    let response = ui.interact(
        rect,
        super::id().with("overview"),
        Sense::CLICK | Sense::DRAG,
    );
    if let Some(pointer) = response
        .on_hover_cursor(CursorIcon::Grab)
        .interact_pointer_pos()
    {
        recording
            .view
            .pan(scale.sample(pointer.x) as f64 - recording.view.centre());
        ui.ctx().request_repaint();
    }

    let (painter, tokens) = (ui.painter_at(rect), theme::tokens(ui));
    painter.rect(
        rect,
        0,
        tokens.surface,
        (1.0, tokens.line),
        StrokeKind::Inside,
    );
    paint_activity(&painter, recording, scale, tokens);
    for (label, colour) in recording
        .document
        .labels()
        .iter()
        .zip(recording.label_colours(tokens))
    {
        let xs = scale.xs(&label.range());
        let bar = Rect::from_x_y_ranges(
            xs.min..=xs.max.max(xs.min + 1.0),
            rect.top()..=rect.top() + LABEL_HEIGHT,
        );
        painter.rect_filled(bar, 0, colour);
    }
    let frame = Rect::from_x_y_ranges(scale.xs(&recording.view.span()).expand(1.0), rect.y_range());
    painter.rect(
        frame,
        2,
        tokens.accent.gamma_multiply(0.12),
        (1.5, tokens.accent),
        StrokeKind::Inside,
    );
    let at = pos2(rect.left() - 6.0, rect.center().y);
    ui.painter().text(
        at,
        Align2::RIGHT_CENTER,
        "Overview",
        SMALL_FONT,
        tokens.weak_text,
    );
}

/// The sum of the shown envelopes, each as a share of its peak.
fn paint_activity(painter: &Painter, recording: &OpenRecording, scale: TimeScale, tokens: &Tokens) {
    let Some(envelopes) = recording
        .analysis
        .value()
        .map(|analysis| &analysis.amplitude)
    else {
        return;
    };
    let columns = scale.columns(3.0);
    let mut levels = vec![0.0; columns.len()];
    for &channel in recording
        .shown_channels
        .iter()
        .filter(|&&at| at < envelopes.channel_count())
    {
        let peak = envelopes
            .peak(channel, &scale.view.span())
            .max(f32::MIN_POSITIVE);
        for (level, column) in levels.iter_mut().zip(&columns) {
            *level += envelopes.rough_peak(channel, column) / peak;
        }
    }
    let rect = painter.clip_rect();
    let height_of_one =
        (rect.height() - LABEL_HEIGHT - 2.0) / levels.iter().copied().fold(1.0, f32::max);
    let points = (columns.iter().zip(levels)).map(|(column, level)| {
        BandPoint::new(
            scale.xs(column).center(),
            rect.bottom() - level * height_of_one..=rect.bottom(),
        )
    });
    painter.add(BandShape::filled(
        points.collect(),
        tokens.weak_text.gamma_multiply(0.5),
    ));
}
