//! The time axis and its grid.

use eframe::egui::{Align2, Stroke, pos2};

use super::{AXIS_HEIGHT, Canvas, SMALL_FONT};
use crate::app::widgets::round_step;

const MIN_TICK_DISTANCE: f64 = 70.0;

pub fn paint(canvas: &Canvas) {
    let (traces, tokens, layout) = (canvas.recording.traces(), canvas.tokens, canvas.layout);
    let step_s = round_step(MIN_TICK_DISTANCE * layout.scale.samples_per_point() / traces.rate_hz);
    let decimals = (-step_s.log10()).ceil().max(0.0) as usize;
    let view = canvas.recording.view.span();
    let [first, last] = [view.start, view.end].map(|sample| traces.seconds(sample) / step_s);
    let text_y = layout.whole.bottom() - AXIS_HEIGHT / 2.0;
    for tick in first.ceil() as u64..=last as u64 {
        let time_s = tick as f64 * step_s;
        let x = layout.scale.x_between_samples(time_s * traces.rate_hz);
        if layout.scale.x_range.contains(x) {
            let line = Stroke::new(1.0, tokens.line.gamma_multiply(0.5));
            canvas
                .painter
                .vline(x, layout.lanes.top()..=layout.lanes.bottom() + 3.0, line);
            let (at, text) = (pos2(x, text_y), format!("{time_s:.decimals$}"));
            (canvas.margins).text(
                at,
                Align2::CENTER_CENTER,
                text,
                SMALL_FONT,
                tokens.weak_text,
            );
        }
    }
    let at = pos2(layout.lanes.left() - 26.0, text_y);
    (canvas.margins).text(
        at,
        Align2::RIGHT_CENTER,
        "Time (s)",
        SMALL_FONT,
        tokens.weak_text,
    );
}
