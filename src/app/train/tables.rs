//! The tables of figures under the ranking.

use eframe::egui::{Grid, Rect, ScrollArea, Sense, Ui, vec2};

use crate::app::{theme, widgets};
use gripwork_pipeline::{Dataset, Evaluation, Metric, Scores, Target};
use gripwork_signal::base::wording::percent;

/// A heading and its tooltip.
pub type Column<'a> = (&'a str, &'a str);

pub const R2_HELP: &str = "The share of the target's variance that the model explains. 1 is perfect, and 0 is no better than its mean.";
pub const BALANCED: Column = (
    "Balanced",
    "The mean over classes, so that a common class counts no more than a rare one",
);
pub const BY_TRIAL: Column = ("By trial", "With one decision for each whole trial");
pub const TRAINING_TIME: Column = ("Training", "The time to fit one fold, given its features");
pub const DECISION_TIME: Column = (
    "Computing",
    "The time that the computer needs for one decision",
);

/// The columns of [`score_cells_ui`].
pub fn score_columns(metric: Metric) -> [Column<'static>; 4] {
    let help = match metric {
        Metric::Accuracy => "The share of the tested windows that were decided rightly",
        Metric::BalancedAccuracy => BALANCED.1,
        Metric::TrialAccuracy => BY_TRIAL.1,
        Metric::R2 => R2_HELP,
    };
    let chance = if metric.is_share() {
        ("Chance", "What guessing would score")
    } else {
        ("Baseline", "What always predicting the mean would score")
    };
    let interval = (
        "95% interval",
        "Where the true score likely lies. It counts what was left out of training, never single windows.",
    );
    [(metric.title(), help), ("", ""), interval, chance]
}

pub fn short_time(seconds: f64) -> String {
    match seconds {
        1.0.. => format!("{seconds:.1} s"),
        1e-3.. => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{:.0} µs", (seconds * 1e6).ceil()),
    }
}

/// However many there are, they leave room for the results.
pub fn warnings_ui<'a>(ui: &mut Ui, warnings: impl Iterator<Item = &'a String>) {
    let mut warnings = warnings.peekable();
    if warnings.peek().is_some() {
        let area = ScrollArea::vertical().id_salt("warnings").max_height(76.0);
        area.show(ui, |ui| warnings.for_each(|it| widgets::warning(ui, it)));
    }
}

pub fn table(ui: &mut Ui, name: &str, columns: &[Column], rows: impl FnOnce(&mut Ui)) {
    let grid = Grid::new(name)
        .striped(true)
        .spacing([14.0, 2.0])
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

/// The score, a bar from 0 to 1 with its interval and a tick at chance, and those two in figures.
pub fn score_cells_ui(ui: &mut Ui, metric: Metric, score: f64, interval: [f64; 2], chance: f64) {
    let (tokens, [low, high]) = (theme::tokens(ui), interval.map(|end| metric.text(end)));
    ui.strong(metric.text(score));
    let rect = bar_ui(ui, score);
    let x_at = |share: f64| rect.left() + rect.width() * share.clamp(0.0, 1.0) as f32;
    if interval.iter().all(|end| end.is_finite()) {
        let [left, right] = interval.map(x_at);
        (ui.painter()).hline(left..=right, rect.center().y, (1.5, tokens.text));
        ui.label(format!("{} to {high}", low.trim_end_matches('%')));
    } else {
        ui.label("–");
    }
    (ui.painter()).vline(
        x_at(chance),
        rect.expand(2.0).y_range(),
        (2.0, tokens.warning),
    );
    ui.label(metric.text(chance));
}

/// A bar filled to `share`, from 0 to 1.
pub fn bar_ui(ui: &mut Ui, share: f64) -> Rect {
    let tokens = theme::tokens(ui);
    let (rect, _) = ui.allocate_exact_size(vec2(110.0, 10.0), Sense::hover());
    ui.painter().rect_filled(rect, 2, tokens.control);
    ui.painter().rect_filled(
        rect.with_max_x(rect.left() + rect.width() * share.clamp(0.0, 1.0) as f32),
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
    let fold = ("Fold", "The part of the data that was tested");
    for (heading, parts) in [
        (("Subject", ""), &evaluation.subjects),
        (("Session", ""), &evaluation.sessions),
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
    let others = [BALANCED, BY_TRIAL, ("Trials", "")];
    let columns = [&[heading][..], &score_columns(Metric::Accuracy), &others].concat();
    table(ui, heading.0, &columns, |ui| {
        for (name, scores) in rows {
            ui.label(name);
            score_cells_ui(
                ui,
                Metric::Accuracy,
                scores.accuracy,
                scores.interval,
                scores.chance,
            );
            ui.label(percent(scores.balanced_accuracy));
            ui.label(percent(scores.trial_accuracy));
            ui.label(scores.trials.to_string());
            ui.end_row();
        }
    });
}
