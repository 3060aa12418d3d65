//! The report on a continuous model.

use std::path::Path;

use super::{data, reproduction};
use crate::page::{Cell, Page};
use gripwork_pipeline::{ContinuousEvaluation, ContinuousModel, Output, PartScores, TargetScore};
use gripwork_signal::Unit;
use gripwork_signal::base::wording::{count, list, number};
use gripwork_signal::base::{Result, storage};

/// `model_file` is where the model is stored, if it is.
pub fn write_continuous(
    model: &ContinuousModel,
    model_file: Option<&Path>,
    out: &Path,
) -> Result<()> {
    let ContinuousModel {
        recipe, training, ..
    } = model;
    let subtitle = format!(
        "Recipe \"{}\" with {}, for {}",
        recipe.name,
        recipe.regressor.title(),
        count(model.outputs.len(), "target")
    );
    let mut page = Page::new("Model report", &subtitle);
    super::cautions(&mut page, training, model.evaluation.is_some());
    if let Some(evaluation) = &model.evaluation {
        headline(&mut page, evaluation);
        let own = evaluation
            .warnings
            .iter()
            .filter(|it| !training.warnings.contains(it));
        own.for_each(|warning| page.warning(warning));
    }
    let targets = Vec::from_iter(model.outputs.iter().map(describe)).join("\n");
    data(
        &mut page,
        training,
        ("Targets", targets),
        Some(&model.input),
    );
    page.heading("Methods");
    page.paragraph(&methods(model)?);
    if let Some(evaluation) = &model.evaluation {
        scores(&mut page, evaluation);
    }
    reproduction(
        &mut page,
        model_file,
        |file| model.command(file),
        &recipe.to_text()?,
    );
    storage::write_atomically(out, page.finish().as_bytes())
}

fn describe(output: &Output) -> String {
    let [low, high, rest] =
        [output.range[0], output.range[1], output.rest].map(|it| number(it.into()));
    format!(
        "{}: {low} to {high} {}, at rest {rest}",
        output.name,
        output.unit.symbol()
    )
}

fn headline(page: &mut Page, evaluation: &ContinuousEvaluation) {
    let scores = &evaluation.scores;
    let interval = (evaluation.interval.zip(evaluation.interval_over))
        .map_or(String::new(), |([low, high], over)| {
            format!("; 95% interval over {over} {low:.3} to {high:.3}")
        });
    let r2 = (
        format!("{:.3}", scores.r2),
        format!(
            "Mean R²{interval}; predicting the mean gives {:.3}",
            scores.baseline_r2
        ),
    );
    let jitter = (scores.rest_jitter).map(|share| {
        (
            format!("{:.2}%", 100.0 * share),
            "Of its range, an output's movement in a step at rest".into(),
        )
    });
    let lag =
        (scores.lag_ms).map(|lag_ms| (format!("{lag_ms:.0} ms"), "Lag behind the targets".into()));
    page.headline(&Vec::from_iter(
        [Some(r2), jitter, lag].into_iter().flatten(),
    ));
}

fn methods(model: &ContinuousModel) -> Result<String> {
    let recipe = &model.recipe;
    let (chain, _) = recipe.chain(&model.input)?;
    let filters = match chain.filters.is_empty() {
        true => "was not filtered".to_owned(),
        false => format!("was filtered causally ({})", list(&chain.filters)),
    };
    let differences = if recipe.differences {
        " and of its first difference"
    } else {
        ""
    };
    let smoothing = recipe.smoothing.map_or(String::new(), |filter| {
        format!(
            " and smoothed by a one-euro filter ({} Hz, plus {} Hz for each standard deviation a second)",
            filter.cutoff_hz, filter.speed_gain
        )
    });
    Ok(format!(
        "The signal {filters}. Every {} ms, the past was cut into blocks that ended {} ms earlier. The features were the square root of the RMS of each channel{differences} in each block. Features and targets were standardised on the training data, and the targets at the newest sample were predicted by {}. Outputs were clipped to the range of training{smoothing}. The software was gripwork {}.",
        recipe.step_ms,
        list(&recipe.blocks_ms),
        recipe.regressor.description().in_methods,
        model.training.gripwork_version
    ))
}

fn scores(page: &mut Page, evaluation: &ContinuousEvaluation) {
    let share = |value: f64| Cell::number(format!("{value:.3}"));
    let row = |target: &TargetScore| {
        let error = |rmse: f64| {
            Cell::number(format!(
                "{} {}",
                number(rmse),
                Unit::new(&target.unit).symbol()
            ))
        };
        vec![
            Cell::text(&target.name),
            share(target.r2),
            share(target.r),
            error(target.rmse),
            share(target.baseline_r2),
            error(target.baseline_rmse),
        ]
    };
    page.heading("Scores");
    let header = [
        "Target",
        "R²",
        "r",
        "RMSE",
        "R² of the mean",
        "RMSE of the mean",
    ];
    page.table(&header, evaluation.scores.targets.iter().map(row));
    page.note("On held-out trials. The last two columns are for always predicting the mean of the training data.");
    for (heading, parts) in [
        ("Subject", &evaluation.subjects),
        ("Session", &evaluation.sessions),
        ("Fold", &evaluation.folds),
    ] {
        let row = |PartScores {
                       name,
                       subject,
                       scores,
                   }: &PartScores| {
            let is_one_of_many =
                heading == "Fold" && !subject.is_empty() && !evaluation.subjects.is_empty();
            vec![
                Cell::text(if is_one_of_many {
                    format!("{name} ({subject})")
                } else {
                    name.clone()
                }),
                share(scores.r2),
                share(scores.baseline_r2),
                Cell::number(scores.windows),
            ]
        };
        if parts.len() > 1 {
            page.table(
                &[heading, "R²", "R² of the mean", "Windows"],
                parts.iter().map(row),
            );
        }
    }
}
