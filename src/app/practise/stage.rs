//! What the patient sees: a few large words above one large picture.

use eframe::egui::{
    Align, Align2, Button, FontId, Key, Label, Layout, Modifiers, Rect, Response, RichText, Sense,
    Ui, vec2,
};

use super::{balloon, muscles, patterns};
use crate::app::workbench::Workbench;
use crate::app::{hand_drawing, theme, widgets};
use gripwork_files::exercises::ExerciseKind;
use gripwork_live::practice::{Exercise, ExercisePlan, Feedback, MaximumCue, Muscle, Practice};
use gripwork_signal::gesture::{self, Pose};

pub const ROUNDING: u8 = 14;

/// The size of the largest words. All else is drawn in proportion, so that it grows with the window.
pub fn large_text(ui: &Ui) -> f32 {
    (ui.ctx().content_rect().height() / 20.0)
        .clamp(24.0, 56.0)
        .round()
}

pub fn large_button(ui: &mut Ui, text: &str) -> bool {
    let styled = |ui: &mut Ui| {
        let size = 0.6 * large_text(ui);
        ui.style_mut().override_font_id = Some(FontId::proportional(size));
        ui.spacing_mut().button_padding = vec2(size, 0.5 * size);
        widgets::primary_button(ui, text).clicked()
    };
    ui.scope(styled).inner
}

/// Two lines of a fixed height, so that the picture below never moves, with buttons on the right.
pub fn heading_ui(ui: &mut Ui, title: &str, line: &str, buttons: impl FnOnce(&mut Ui)) {
    let size = large_text(ui);
    let area = vec2(ui.available_width(), 2.2 * size);
    ui.allocate_ui_with_layout(area, Layout::right_to_left(Align::Center), |ui| {
        ui.set_min_size(area);
        buttons(ui);
        ui.with_layout(Layout::top_down(Align::Min), |ui| {
            ui.add(Label::new(RichText::new(title).size(size).strong()).truncate());
            ui.add(Label::new(RichText::new(line).size(0.5 * size).weak()).truncate());
        });
    });
}

/// Takes the rest of the room for a picture.
pub fn canvas(ui: &mut Ui, name: &str) -> (Rect, Response) {
    let size = ui.available_size().max(vec2(200.0, 120.0));
    let (rect, response) = ui.allocate_exact_size(size, Sense::DRAG);
    widgets::name_picture(&response, name);
    ui.painter()
        .rect_filled(rect, ROUNDING, theme::tokens(ui).surface);
    (rect, response)
}

pub fn preview_ui(ui: &mut Ui, plan: &ExercisePlan, now: &Feedback, workbench: &Workbench) {
    let (rect, _) = canvas(ui, plan.kind.title());
    paint(ui, rect, &Exercise::preview(plan.clone()), now, workbench);
}

fn paint(ui: &Ui, rect: Rect, exercise: &Exercise, now: &Feedback, workbench: &Workbench) {
    match exercise.plan.kind {
        ExerciseKind::HoldSteady | ExerciseKind::FollowThePath => {
            muscles::paint_band(ui, rect, exercise, now)
        }
        ExerciseKind::OneMuscleAtATime => muscles::paint_pair(ui, rect, exercise, now),
        ExerciseKind::MatchThePattern => patterns::paint(ui, rect, now, workbench),
        ExerciseKind::BalloonFlight => balloon::paint(ui, rect, exercise),
    }
}

pub fn running_ui(ui: &mut Ui, practice: &Practice, now: &Feedback, workbench: &Workbench) {
    let (title, line) = words(practice, now, workbench);
    heading_ui(ui, &title, &line, |ui| buttons_ui(ui, practice, now));
    if let Some(cue) = now.maximum_cue {
        return maximum_ui(ui, cue, workbench);
    }
    let Some(exercise) = &now.exercise else {
        return;
    };
    rounds_ui(ui, exercise);
    let (rect, response) = canvas(ui, exercise.plan.kind.title());
    paint(ui, rect, exercise, now, workbench);
    if practice.can_be_steered() && !exercise.plan.muscles().is_empty() {
        let height = response
            .interact_pointer_pos()
            .map(|it| (rect.bottom() - it.y) / rect.height());
        practice.steer(height.map(|share| share * exercise.plan.top_effort()));
        let hint = "The simulated arm plays by itself. Hold the mouse button down to steer it.";
        let (corner, colour) = (
            rect.right_bottom() - vec2(12.0, 5.0),
            theme::tokens(ui).weak_text,
        );
        ui.painter().text(
            corner,
            Align2::RIGHT_BOTTOM,
            hint,
            FontId::proportional(12.0),
            colour,
        );
    } else {
        practice.steer(None);
    }
}

fn words(practice: &Practice, now: &Feedback, workbench: &Workbench) -> (String, String) {
    let pair = |title: &str, line: &str| (title.to_owned(), line.to_owned());
    let movement = |muscle: Muscle| ["Close", "Open"][muscle as usize];
    if let Some(alarm) = practice.source.status().alarm() {
        return pair("Waiting for the signal", alarm);
    }
    if let Some(channel) = now.faulty_channel {
        let name = &practice.source.info().channels[channel].name;
        let line = "Its signal is not a muscle's. The exercise waits. If you have moved it, stop and measure the maximum again.";
        return pair(&format!("Check the electrode {name}"), line);
    }
    let Some(exercise) = &now.exercise else {
        return match now
            .maximum_cue
            .map(|cue| (cue.muscle, cue.next))
            .unwrap_or_default()
        {
            (Some(muscle), _) => pair(
                &format!("{} the hand firmly", movement(muscle)),
                "As hard as is comfortable, and hold it.",
            ),
            (None, Some(next)) => pair(
                "Relax",
                &format!("Next: {} the hand firmly.", movement(next).to_lowercase()),
            ),
            (None, None) => pair("Relax", "Let the arm go quite loose."),
        };
    };
    let (plan, muscle) = (&exercise.plan, exercise.muscle());
    let task = match plan.kind {
        ExerciseKind::HoldSteady => format!("{} gently, and hold", movement(muscle)),
        ExerciseKind::FollowThePath => format!("{} and ease with the path", movement(muscle)),
        ExerciseKind::OneMuscleAtATime => {
            format!("{}, and keep the other muscle quiet", movement(muscle))
        }
        ExerciseKind::MatchThePattern => {
            gesture::cue_words(exercise.gesture(), workbench.settings.language).to_owned()
        }
        ExerciseKind::BalloonFlight => "Gather the stars".to_owned(),
    };
    let round = format!(
        "Round {} of {}, at difficulty {}",
        exercise.rounds.len() + 1,
        plan.rounds,
        plan.difficulty
    );
    let left_s = (-exercise.time_s).ceil();
    match exercise.rounds.last() {
        _ if now.is_paused => pair("Paused", &round),
        _ if !exercise.is_resting() => (task, round),
        None => (format!("Get ready: {left_s}"), format!("{task}.")),
        Some(last) => (
            format!("Rest: {left_s}"),
            format!(
                "That round scored {:.0}%. Next: {task}.",
                100.0 * last.score
            ),
        ),
    }
}

fn buttons_ui(ui: &mut Ui, practice: &Practice, now: &Feedback) {
    let size = large_text(ui);
    let mut button = |text| {
        ui.add_sized(
            [3.0 * size, 1.3 * size],
            Button::new(RichText::new(text).size(0.55 * size)),
        )
        .clicked()
    };
    // Pause lies where Start was, so that a double click ends nothing.
    let pause = if now.is_paused { "Resume" } else { "Pause" };
    let is_pause_pressed = now.exercise.is_some() && button(pause);
    if button(if now.exercise.is_some() {
        "Finish"
    } else {
        "Cancel"
    }) {
        practice.trainer().stop();
    }
    if is_pause_pressed || widgets::shortcut(ui, Modifiers::NONE, Key::P) {
        practice.trainer().pause(!now.is_paused);
    }
}

/// A bar for each round, which fills as the round goes on.
fn rounds_ui(ui: &mut Ui, exercise: &Exercise) {
    let tokens = theme::tokens(ui);
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 8.0), Sense::hover());
    let done =
        exercise.rounds.len() as f32 + (exercise.time_s.max(0.0) / exercise.plan.round_s()) as f32;
    let width = (rect.width() + 6.0) / exercise.plan.rounds as f32;
    for round in 0..exercise.plan.rounds {
        let bar = Rect::from_min_size(
            rect.min + vec2(round as f32 * width, 0.0),
            vec2(width - 6.0, rect.height()),
        );
        ui.painter().rect_filled(bar, 4, tokens.control);
        let share = (done - round as f32).min(1.0);
        if share > 0.0 {
            ui.painter().rect_filled(
                bar.with_max_x(bar.left() + share * bar.width()),
                4,
                tokens.accent,
            );
        }
    }
}

fn maximum_ui(ui: &mut Ui, cue: MaximumCue, workbench: &Workbench) {
    let tokens = theme::tokens(ui);
    let (rect, _) = canvas(ui, "Today's maximum");
    let (picture, below) = rect.shrink(20.0).split_top_bottom_at_fraction(0.92);
    let pose = cue
        .muscle
        .and_then(|it| gesture::find(it.gesture()))
        .map_or(Pose::RELAXED, |it| it.pose);
    hand_drawing::paint_hand(
        ui,
        picture,
        hand_drawing::glide(ui, "maximum", pose),
        workbench.settings.side,
    );
    let bar = Rect::from_center_size(
        below.center_bottom() - vec2(0.0, 7.0),
        vec2(0.6 * below.width(), 14.0),
    );
    ui.painter().rect_filled(bar, 7, tokens.control);
    let filled =
        bar.with_max_x(bar.left() + (1.0 - cue.left_s / cue.length_s) as f32 * bar.width());
    ui.painter().rect_filled(
        filled,
        7,
        if cue.muscle.is_some() {
            tokens.hand_bent
        } else {
            tokens.accent
        },
    );
}
