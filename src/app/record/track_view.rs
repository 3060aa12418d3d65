//! A cue that moves: the hand to copy, and the path that it takes with a dot on it.

use eframe::egui::{Align2, FontId, Pos2, Rect, Shape, Ui, lerp, pos2};

use super::cue_view::Look;
use crate::app::{hand_drawing, theme};
use gripwork_live::cueing::{Cue, Snapshot};
use gripwork_signal::gesture::Pose;

const POINTS: usize = 120;
/// So much of the rest before and after a movement is drawn with it.
const LEAD_IN_S: f64 = 2.0;
const LEAD_OUT_S: f64 = 0.3;

/// During a rest it shows the next movement, with the dot on its way there.
pub fn paint(ui: &Ui, area: Rect, now: &Snapshot, cue: &Cue, look: &Look) {
    let (movement, elapsed_s) = match &now.next {
        Some(next) if cue.is_still() && !cue.is_trial() => (next, -now.cue_left_s.min(LEAD_IN_S)),
        _ => (cue, cue.seconds - now.cue_left_s),
    };
    let peak = Pose::of_joints(movement.peak_levels());
    // Rest is a relaxed hand, not a stretched one.
    let fingers = peak
        .fingers
        .map(|level| lerp(Pose::RELAXED.fingers[0]..=1.0, level));
    let pose = Pose::RELAXED.toward(Pose { fingers, ..peak }, movement.share_at(elapsed_s));
    let (hand, chart) = area.split_left_right_at_fraction(0.42);
    hand_drawing::paint_hand(ui, hand.scale_from_center(0.92), pose, look.side);

    let (tokens, painter) = (theme::tokens(ui), ui.painter());
    let card = chart.scale_from_center2([0.96, 0.8].into());
    painter.rect_filled(card, theme::CORNER, tokens.panel);
    let plot = card.scale_from_center2([0.9, 0.76].into());
    let font = FontId::proportional((0.06 * card.height()).round().max(12.0));
    for (y, text) in [
        (plot.top(), "100%"),
        (plot.center().y, "50%"),
        (plot.bottom(), ""),
    ] {
        painter.hline(plot.x_range(), y, (1.0, tokens.line));
        painter.text(
            pos2(plot.left(), y),
            Align2::LEFT_BOTTOM,
            text,
            font.clone(),
            tokens.weak_text,
        );
    }
    if elapsed_s < 0.0 {
        let words = format!(
            "{}: {}",
            look.say("Next", "Berikutnya"),
            movement.words(look.language)
        );
        let middle = pos2(card.center().x, plot.bottom().midpoint(card.bottom()));
        painter.text(middle, Align2::CENTER_CENTER, words, font, tokens.text);
    }
    let (height, length_s) = (
        peak.distance(Pose::OPEN),
        LEAD_IN_S + movement.seconds + LEAD_OUT_S,
    );
    let point = |time_s: f64| -> Pos2 {
        let x = lerp(plot.x_range(), ((time_s + LEAD_IN_S) / length_s) as f32);
        pos2(
            x,
            plot.bottom() - plot.height() * height * movement.share_at(time_s),
        )
    };
    let path = (0..=POINTS).map(|index| point(index as f64 / POINTS as f64 * length_s - LEAD_IN_S));
    let width = 0.015 * card.height();
    painter.add(Shape::line(path.collect(), (width, tokens.accent)));
    painter.circle(
        point(elapsed_s),
        3.0 * width,
        tokens.hand_bent,
        (2.0, tokens.text),
    );
    ui.ctx()
        .request_repaint_after(std::time::Duration::from_millis(16));
}
