//! The score of the exercise that has just ended, and those of earlier ones.

use std::f32::consts::TAU;

use eframe::egui::{
    self, Align2, FontId, Frame, Margin, Rect, RichText, ScrollArea, Shape, Ui, UiBuilder, Vec2,
    pos2, vec2,
};

use super::stage::{canvas, large_text};
use crate::app::workbench::Workbench;
use crate::app::{theme, widgets};
use gripwork_files::exercises::{ExerciseKind, ExerciseResult};
use gripwork_live::practice::Outcome;
use gripwork_signal::base::Result;

const MAX_EARLIER_SHOWN: usize = 12;

/// The current subject's results, with the `subject_generation` in which they were read.
#[derive(Default)]
pub struct History(Option<(u64, Result<Vec<ExerciseResult>>)>);

impl History {
    pub fn follow(&mut self, workbench: &Workbench) {
        let generation = workbench.subject_generation();
        if self
            .0
            .as_ref()
            .is_none_or(|(read_in, _)| *read_in != generation)
        {
            let load = |code| ExerciseResult::load_all(&workbench.library_dir(), code);
            let results = workbench
                .subject()
                .map_or(Ok(Vec::new()), |it| load(&it.code));
            self.0 = Some((generation, results));
        }
    }

    /// The newest first.
    fn of_kind(&self, kind: ExerciseKind) -> impl Iterator<Item = &ExerciseResult> {
        let results = self.0.iter().flat_map(|(_, results)| results).flatten();
        results.rev().filter(move |it| it.kind == kind)
    }

    /// A row along the bottom. Call it before taking the rest of the room.
    pub fn strip_ui(&self, ui: &mut Ui, kind: ExerciseKind) {
        if let Some((_, Err(error))) = &self.0 {
            return widgets::error(ui, error);
        }
        if self.of_kind(kind).next().is_none() {
            return;
        }
        let frame = Frame::new().inner_margin(Margin {
            top: 8,
            ..Margin::ZERO
        });
        let panel = egui::Panel::bottom("earlier results")
            .frame(frame)
            .show_separator_line(false);
        panel.resizable(false).exact_size(58.0).show(ui, |ui| {
            ScrollArea::horizontal().show(ui, |ui| {
                ui.horizontal(|ui| {
                    self.of_kind(kind)
                        .take(MAX_EARLIER_SHOWN)
                        .for_each(|it| result_ui(ui, it))
                })
            })
        });
    }
}

fn summary(result: &ExerciseResult) -> String {
    format!(
        "{:.0}% at difficulty {}",
        100.0 * result.score(),
        (10.0 * result.difficulty()).round() / 10.0
    )
}

fn result_ui(ui: &mut Ui, result: &ExerciseResult) {
    let frame = Frame::new()
        .fill(theme::tokens(ui).surface)
        .corner_radius(theme::CORNER)
        .inner_margin(6);
    frame.show(ui, |ui| {
        ui.vertical(|ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            ui.strong(summary(result));
            ui.small(format!(
                "{}, {}",
                result.finished.format("%-d %b %H:%M"),
                result.control
            ));
        })
    });
}

pub fn outcome_ui(ui: &mut Ui, outcome: &Outcome, history: &History) {
    let (tokens, size, result) = (theme::tokens(ui), large_text(ui), &outcome.result);
    let (rect, _) = canvas(ui, "The score");
    let (left, right) = rect.shrink(0.7 * size).split_left_right_at_fraction(0.46);
    let radius = 0.36 * left.size().min_elem();
    let arc = |share: f32| {
        let point = |at: u8| {
            left.center() + radius * Vec2::angled(TAU * (share * f32::from(at) / 96.0 - 0.25))
        };
        (0..if share > 0.995 { 96 } else { 97 })
            .map(point)
            .collect()
    };
    ui.painter().circle_stroke(
        left.center(),
        0.92 * radius,
        (0.16 * radius, tokens.control),
    );
    let line = if result.score() > 0.995 {
        Shape::closed_line
    } else {
        Shape::line
    };
    ui.painter().add(line(
        arc(result.score() as f32),
        (0.16 * radius, tokens.good),
    ));
    let (score, font) = (
        format!("{:.0}%", 100.0 * result.score()),
        FontId::proportional((0.55 * radius).round()),
    );
    ui.painter().text(
        left.center(),
        Align2::CENTER_CENTER,
        score,
        font,
        tokens.text,
    );

    let mut ui = ui.new_child(UiBuilder::new().max_rect(right));
    let praise = match result.score() {
        0.8.. => "Very well done",
        0.5.. => "Well done",
        _ => "That was a hard one",
    };
    ui.label(RichText::new(praise).size(size).strong());
    let stored = match outcome.unstored {
        None => format!("Stored under {}.", widgets::short_name(&outcome.subject)),
        Some(_) => "Not stored.".to_owned(),
    };
    let is_comparable =
        |it: &&ExerciseResult| it.finished < result.finished && it.control == result.control;
    let before = history
        .of_kind(result.kind)
        .find(is_comparable)
        .map(|it| format!("The time before: {}.", summary(it)));
    for line in [Some(format!("{}. {stored}", summary(result))), before]
        .into_iter()
        .flatten()
    {
        ui.label(RichText::new(line).size(0.5 * size).weak());
    }
    paint_rounds(&ui, ui.available_rect_before_wrap(), result);
}

fn paint_rounds(ui: &Ui, area: Rect, result: &ExerciseResult) {
    let (tokens, painter) = (theme::tokens(ui), ui.painter());
    let width = (area.width() / result.rounds.len() as f32).min(3.0 * large_text(ui));
    let text_size = (0.3 * width).clamp(8.0, 0.5 * large_text(ui)).round();
    let (top, bottom) = (
        area.top() + 2.2 * text_size,
        area.bottom() - 1.5 * text_size,
    );
    for (index, round) in result.rounds.iter().enumerate() {
        let left = area.left() + index as f32 * width;
        let bar = Rect::from_min_max(pos2(left, top), pos2(left + 0.8 * width, bottom));
        painter.rect_filled(bar, 6, tokens.control.gamma_multiply(0.5));
        painter.rect_filled(
            bar.with_min_y(bottom - round.score as f32 * bar.height()),
            6,
            tokens.accent,
        );
        let font = FontId::proportional(text_size);
        let score = format!("{:.0}%", 100.0 * round.score);
        painter.text(
            bar.center_top() - vec2(0.0, 3.0),
            Align2::CENTER_BOTTOM,
            score,
            font.clone(),
            tokens.text,
        );
        let name = if width > 4.5 * text_size {
            format!("Round {}", index + 1)
        } else {
            (index + 1).to_string()
        };
        painter.text(
            bar.center_bottom() + vec2(0.0, 3.0),
            Align2::CENTER_TOP,
            name,
            font,
            tokens.weak_text,
        );
    }
}
