//! What the subject sees: the hand in its countdown ring, the words, and what comes next.

use std::f32::consts::TAU;
use std::time::Duration;

use eframe::egui::{
    Align, Align2, Color32, FontId, Image, Label, Layout, Rect, RichText, Shape, Ui, UiBuilder,
    Vec2, vec2,
};

use super::pictures::{Pictures, Textures};
use crate::app::{hand_drawing, theme, workbench::Workbench};
use gripwork_live::cueing::{Cue, CuedGesture, Phase, Snapshot};
use gripwork_signal::gesture::{Language, Pose, Side};

/// For the ring. A new cue does not wait for it: the recorder asks for a frame at once.
pub const REFRESH: Duration = Duration::from_millis(40);

/// Rest as a cue draws it. The pose of a resting robot hand is too like an open one to copy.
const LIMP: Pose = Pose::of_fingers([0.25, 0.26, 0.28, 0.3, 0.3]).with_wrist(0.4, 0.0, 0.0);

/// How cues are shown.
pub struct Look {
    pub language: Language,
    pub side: Side,
    pub pictures: Textures,
}

impl Look {
    pub fn of(workbench: &Workbench, pictures: &Pictures) -> Self {
        Self {
            language: workbench.settings.language,
            side: workbench.settings.side,
            pictures: pictures.textures(),
        }
    }

    pub fn say(&self, english: &'static str, indonesian: &'static str) -> &'static str {
        match self.language {
            Language::English => english,
            Language::Indonesian => indonesian,
        }
    }
}

/// Fills `area`. `name` tells this view's gliding hand from that of another.
pub fn ui(ui: &mut Ui, area: Rect, name: &str, now: &Snapshot, look: &Look) {
    let Some(cue) = &now.cue else {
        let words = match now.phase {
            Phase::Running if now.elapsed_s == 0.0 => look.say("Get ready", "Bersiap"),
            Phase::Running => look.say("Recording", "Sedang merekam"),
            Phase::Paused if now.is_waiting_for_signal => {
                look.say("Relax. One moment.", "Rileks. Sebentar.")
            }
            Phase::Paused => look.say("Pause", "Jeda"),
            Phase::Reviewing => look.say("Relax", "Rileks"),
            Phase::Ended => look.say("Finished. Thank you.", "Selesai. Terima kasih."),
        };
        return idle_ui(ui, area, words, look);
    };
    let tokens = theme::tokens(ui);
    let (ring, caption) = layout(area);
    if cue.tracking.is_some() {
        super::track_view::paint(ui, area.with_max_y(caption.top()), now, cue, look);
        return words_ui(ui, caption, &cue.words(look.language));
    }
    let colour = if cue.is_still() {
        tokens.weak_text
    } else {
        tokens.accent
    };
    paint_ring(ui, ring, (now.cue_left_s / cue.seconds) as f32, colour);
    let pose = drawn_pose(&cue.gesture).map(|pose| hand_drawing::glide(ui, name, pose));
    paint_gesture(ui, inside(ring), &cue.gesture, pose, look);
    words_ui(ui, caption, &cue.words(look.language));

    let beside = vec2(
        ((area.width() - ring.width()) / 2.0).min(0.55 * ring.width()),
        0.0,
    );
    let seconds = now.cue_left_s.ceil().max(1.0).to_string();
    let font = FontId::proportional((0.16 * ring.height()).round().max(8.0));
    ui.painter().text(
        ring.left_center() - beside / 2.0,
        Align2::CENTER_CENTER,
        seconds,
        font,
        colour,
    );
    if let Some(next) = &now.next {
        let square = Rect::from_center_size(
            ring.right_center() + beside / 2.0,
            Vec2::splat(0.7 * beside.x),
        );
        next_ui(ui, square, next, look);
    }
}

/// A relaxed hand over `words`.
pub fn idle_ui(ui: &mut Ui, area: Rect, words: &str, look: &Look) {
    let (ring, caption) = layout(area);
    paint_ring(ui, ring, 0.0, theme::tokens(ui).line);
    hand_drawing::paint_hand(ui, inside(ring), LIMP, look.side);
    words_ui(ui, caption, words);
}

pub fn drawn_pose(gesture: &CuedGesture) -> Option<Pose> {
    (gesture.shown_pose()).map(|pose| if pose == Pose::RELAXED { LIMP } else { pose })
}

/// The user's picture if there is one, else the hand in `pose`, else nothing.
pub fn paint_gesture(ui: &Ui, rect: Rect, gesture: &CuedGesture, pose: Option<Pose>, look: &Look) {
    let picture = gesture
        .picture
        .as_ref()
        .and_then(|path| look.pictures.get(path));
    if let Some(texture) = picture {
        let size = texture.size_vec2() * (rect.size() / texture.size_vec2()).min_elem();
        Image::new(texture).paint_at(ui, Rect::from_center_size(rect.center(), size));
    } else if let Some(pose) = pose {
        hand_drawing::paint_hand(ui, rect, pose, look.side);
    }
}

/// The square of the ring, and the band under it for the words.
fn layout(area: Rect) -> (Rect, Rect) {
    let (above, caption) = area.split_top_bottom_at_fraction(0.85);
    let diameter = (0.96 * above.height()).min(0.62 * area.width()).max(1.0);
    (
        Rect::from_center_size(above.center(), Vec2::splat(diameter)),
        caption,
    )
}

fn inside(ring: Rect) -> Rect {
    ring.scale_from_center(0.76)
}

fn paint_ring(ui: &Ui, ring: Rect, share_left: f32, colour: Color32) {
    const SEGMENTS: usize = 96;
    let tokens = theme::tokens(ui);
    let width = 0.03 * ring.width();
    let radius = (ring.width() - width) / 2.0;
    ui.painter()
        .circle_filled(ring.center(), radius, tokens.panel);
    ui.painter()
        .circle_stroke(ring.center(), radius - width / 2.0, (width, tokens.control));
    if share_left > 0.0 {
        let point = |step: usize| {
            let turns = -0.25 - share_left.min(1.0) * step as f32 / SEGMENTS as f32;
            ring.center() + radius * Vec2::angled(turns * TAU)
        };
        ui.painter().add(Shape::line(
            (0..=SEGMENTS).map(point).collect(),
            (width, colour),
        ));
    }
}

fn next_ui(ui: &mut Ui, square: Rect, next: &Cue, look: &Look) {
    paint_gesture(ui, square, &next.gesture, drawn_pose(&next.gesture), look);
    let size = (0.11 * square.height()).round().max(12.0);
    let words = format!(
        "{}: {}",
        look.say("Next", "Berikutnya"),
        next.words(look.language)
    );
    let below = Rect::from_min_size(square.left_bottom(), square.size())
        .expand2(vec2(0.15 * square.width(), 0.0));
    centred_ui(
        ui,
        below,
        Label::new(RichText::new(words).size(size).weak()).wrap(),
    );
}

fn words_ui(ui: &mut Ui, caption: Rect, words: &str) {
    /// The width of an average letter, as a share of the font size.
    const LETTER_WIDTH: f32 = 0.55;
    let fitting = caption.width() / (LETTER_WIDTH * words.chars().count().max(1) as f32);
    let size = (0.7 * caption.height()).min(fitting).round().max(12.0);
    centred_ui(
        ui,
        caption,
        Label::new(RichText::new(words).size(size).strong()).truncate(),
    );
}

fn centred_ui(ui: &mut Ui, rect: Rect, label: Label) {
    ui.new_child(
        UiBuilder::new()
            .max_rect(rect)
            .layout(Layout::top_down(Align::Center)),
    )
    .add(label);
}
