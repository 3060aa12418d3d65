//! The tables of figures under the ranking.

use eframe::egui::{Grid, Rect, ScrollArea, Sense, Ui, vec2};

use crate::app::{theme, widgets};
use gripwork_pipeline::{Dataset, Evaluation, Scores, Target};
use gripwork_signal::base::wording::{interval, percent};

/// A heading and its tooltip.
pub type Column = (&'static str, &'static str);

pub const ACCURACY: Column = (
    "Accuracy",
    "The share of held-out windows that were decided rightly",
);
pub const INTERVAL: Column = (
    "95% interval",
    "Where the true accuracy likely lies. It counts trials, because the windows of one trial are not independent.",
);
pub const CHANCE: Column = (
    "Chance",
    "The accuracy of always naming the commonest class",
);
pub const BALANCED: Column = (
    "Balanced",
    "The mean over classes, so that a common class counts no more than a rare one",
);
pub const BY_TRIAL: Column = ("By trial", "With one decision for each whole trial");

pub fn table(ui: &mut Ui, name: &str, columns: &[Column], rows: impl FnOnce(&mut Ui)) {
    let grid = Grid::new(name)
        .striped(true)
        .spacing([18.0, 2.0])
        .min_col_width(30.0);
    let cells = |ui: &mut Ui| {
        for (heading, help) in columns {
            let heading = ui.weak(*heading);
            if !help.is_empty() {
                heading.on_hover_text(*help);
            }
        }
        ui.end_row();
        rows(ui);
    };
    // A table that is too wide would otherwise push all below it off the window's edge.
    ScrollArea::horizontal()
        .id_salt(name)
        .show(ui, |ui| grid.show(ui, cells));
}

/// The cells of a row from its accuracy to its accuracy by trial.
pub fn score_cells_ui(ui: &mut Ui, scores: &Scores) {
    ui.strong(percent(scores.accuracy));
    score_bar_ui(ui, scores);
    ui.label(interval(scores.interval));
    for share in [
        scores.chance,
        scores.balanced_accuracy,
        scores.trial_accuracy,
    ] {
        ui.label(percent(share));
    }
}

/// A bar from 0 to 100% with the accuracy, its interval, and a tick at chance.
fn score_bar_ui(ui: &mut Ui, scores: &Scores) {
    let tokens = theme::tokens(ui);
    let rect = bar_ui(ui, scores.accuracy);
    let x_at = |share: f64| rect.left() + rect.width() * share as f32;
    let [low, high] = scores.interval.map(x_at);
    ui.painter()
        .hline(low..=high, rect.center().y, (1.5, tokens.text));
    ui.painter().vline(
        x_at(scores.chance),
        rect.expand(2.0).y_range(),
        (2.0, tokens.warning),
    );
}

/// A bar filled to `share`, from 0 to 1.
pub fn bar_ui(ui: &mut Ui, share: f64) -> Rect {
    let tokens = theme::tokens(ui);
    let (rect, _) = ui.allocate_exact_size(vec2(110.0, 10.0), Sense::hover());
    ui.painter().rect_filled(rect, 2, tokens.control);
    ui.painter().rect_filled(
        rect.with_max_x(rect.left() + rect.width() * share as f32),
        2,
        tokens.shade(0.7),
    );
    rect
}

fn class_name_ui(ui: &mut Ui, index: usize, name: &str) {
    ui.horizontal(|ui| {
        widgets::swatch(ui, theme::tokens(ui).series(index));
        ui.label(name);
    });
}

pub fn trial_counts_ui(ui: &mut Ui, dataset: &Dataset, target: Target) {
    let (classes, class_of) = match dataset.classes(target) {
        Ok(classes) => classes,
        Err(error) => return widgets::error(ui, error),
    };
    let mut counts = vec![0; classes.len()];
    class_of.iter().for_each(|&class| counts[class] += 1);
    let most = counts.iter().copied().max().unwrap_or(1);
    table(
        ui,
        "trial counts",
        &[
            ("Class", ""),
            ("Trials", "Repetitions that were not rejected"),
        ],
        |ui| {
            for (index, (name, &count)) in classes.iter().zip(&counts).enumerate() {
                class_name_ui(ui, index, name);
                ui.label(count.to_string());
                bar_ui(ui, f64::from(count) / f64::from(most));
                ui.end_row();
            }
        },
    );
}

pub fn classes_ui(ui: &mut Ui, evaluation: &Evaluation) {
    let columns = [
        ("Class", ""),
        ("Windows", ""),
        (
            "Sensitivity",
            "Of the windows of this class, the share that was recognised",
        ),
        ("", ""),
        (
            "Precision",
            "Of the decisions for this class, the share that was right",
        ),
        (
            "False discovery",
            "Of the decisions for this class, the share that was wrong",
        ),
        ("F1", "The harmonic mean of sensitivity and precision"),
        (
            "One against rest",
            "The accuracy of telling this class from all others. It flatters when there are many classes.",
        ),
    ];
    table(ui, "classes", &columns, |ui| {
        for (index, (name, class)) in evaluation
            .classes
            .iter()
            .zip(&evaluation.per_class)
            .enumerate()
        {
            class_name_ui(ui, index, name);
            ui.label(class.support.to_string());
            let [sensitivity, others @ ..] = class.shares();
            ui.strong(percent(sensitivity));
            bar_ui(ui, sensitivity);
            for share in others {
                ui.label(percent(share));
            }
            ui.end_row();
        }
    });
    ui.weak(format!(
        "Mean squared error of the scores: {:.4}",
        evaluation.scores.mean_squared_error
    ));
}

pub fn parts_ui(ui: &mut Ui, evaluation: &Evaluation) {
    let fold = ("Fold", "The part of the data that was held out");
    for (heading, parts) in [
        (("Subject", ""), &evaluation.subjects),
        (fold, &evaluation.folds),
    ] {
        if !parts.is_empty() {
            scores_ui(
                ui,
                heading,
                parts.iter().map(|part| (part.name.clone(), &part.scores)),
            );
            ui.add_space(10.0);
        }
    }
}

/// Named scores, a row each.
pub fn scores_ui<'a>(
    ui: &mut Ui,
    heading: Column,
    rows: impl Iterator<Item = (String, &'a Scores)>,
) {
    table(
        ui,
        heading.0,
        &[
            heading,
            ACCURACY,
            ("", ""),
            INTERVAL,
            CHANCE,
            BALANCED,
            BY_TRIAL,
            ("Trials", ""),
        ],
        |ui| {
            for (name, scores) in rows {
                ui.label(name);
                score_cells_ui(ui, scores);
                ui.label(scores.trials.to_string());
                ui.end_row();
            }
        },
    );
}
