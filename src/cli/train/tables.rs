//! The result of `train` as text.

use std::io::{self, Write};

use super::{Outcome, Trained};
use crate::cli::option_names::with_options;
use gripwork_learn::metrics::ClassMetrics;
use gripwork_pipeline::{
    Align, Axis, ChannelRanking, ControlScores, Evaluation, Scores, Split, Sweep,
};
use gripwork_signal::base::wording::{interval, percent};

type Row = Vec<String>;

pub fn write(outcome: &Outcome, output: &mut dyn Write) -> io::Result<()> {
    let Outcome { recipe, plan, .. } = outcome;
    let data = on_simulated(outcome.simulated);
    write!(
        output,
        "Recipe {} with {}{data}",
        recipe.name,
        recipe.classifier.title()
    )?;
    match &outcome.result {
        Trained::Unscored { classes, .. } => writeln!(
            output,
            ", fitted without scores.\nClasses: {}",
            classes.join(", ")
        )?,
        Trained::Scored(evaluation) => {
            let mean = if plan.per_subject {
                ", mean over subjects"
            } else {
                ""
            };
            let Scores {
                trials, windows, ..
            } = evaluation.scores;
            writeln!(
                output,
                ", {}{mean}: {trials} trials and {windows} windows tested.",
                split_in_words(plan.split)
            )?;
            write_evaluation(evaluation, &recipe.tune, output)?;
        }
    }
    match outcome.align {
        Align::Onset => writeln!(output, "Cued trials start at the muscles' onset.")?,
        _ => writeln!(output, "Trials start at their cues, as labelled.")?,
    }
    if let Some(replay) = &outcome.replay {
        write_replay(replay, output)?;
    }
    if let Some(sweep) = &outcome.sweep {
        write_sweep(sweep, output)?;
    }
    outcome
        .channel_ranking
        .iter()
        .try_for_each(|ranking| write_ranking(ranking, output))
}

pub fn split_in_words(split: Split) -> String {
    match split {
        Split::Chronological => "split in time".to_owned(),
        _ => format!("split by {split}"),
    }
}

pub fn on_simulated(is_simulated: bool) -> &'static str {
    if is_simulated {
        " on SIMULATED data"
    } else {
        ""
    }
}

pub fn write_evaluation(
    evaluation: &Evaluation,
    tuned: &[Axis],
    output: &mut dyn Write,
) -> io::Result<()> {
    write_table(&summary(&evaluation.scores), output)?;
    writeln!(
        output,
        "These intervals count {}.",
        evaluation.interval_basis()
    )?;
    let repeats_parts = evaluation.folds == evaluation.counted_parts();
    for (heading, parts) in [
        ("Subject", &evaluation.subjects[..]),
        ("Session", &evaluation.sessions),
        (
            "Fold",
            if repeats_parts {
                &[]
            } else {
                &evaluation.folds
            },
        ),
    ] {
        write_scores(
            heading,
            parts.iter().map(|part| (part.name.clone(), &part.scores)),
            output,
        )?;
    }
    write_table(&per_class(evaluation), output)?;
    write_table(&confusion(evaluation), output)?;
    writeln!(
        output,
        "\nMean squared error of the scores: {:.4}",
        evaluation.scores.mean_squared_error
    )?;
    if let Some(timing) = evaluation.timing {
        writeln!(
            output,
            "Training takes {:.3} s a fold, and a decision {:.1} µs.",
            timing.training_s, timing.decision_us
        )?;
    }
    for (place, axis) in tuned.iter().enumerate() {
        let values: Row = evaluation
            .tuned
            .iter()
            .map(|values| values[place].to_string())
            .collect();
        writeln!(
            output,
            "Tuning chose, fold by fold, {} = {}",
            axis.setting,
            values.join(", ")
        )?;
    }
    evaluation
        .advice
        .iter()
        .try_for_each(|advice| writeln!(output, "- {}", with_options(advice.clone())))
}

fn write_replay(replay: &ControlScores, output: &mut dyn Write) -> io::Result<()> {
    let with = match (replay.options.adapt, replay.options.guard) {
        (false, false) => "smoothing",
        (true, false) => "adaptation and smoothing",
        (false, true) => "the guard and smoothing",
        (true, true) => "adaptation, the guard and smoothing",
    };
    let delay = replay
        .median_delay_s
        .map(|seconds| format!("{:.0} ms", 1000.0 * seconds));
    let rows = [
        ("Held-out trials", format!("{:.1} min", replay.minutes)),
        ("Time right", percent(replay.accuracy)),
        (
            "False gestures a minute",
            format!("{:.1}", replay.false_gestures_per_minute),
        ),
        (
            "Gestures missed",
            format!("{} of {}", replay.missed, replay.gestures),
        ),
        ("Median delay", delay.unwrap_or_else(|| "none given".into())),
    ];
    write!(output, "\nReplayed as a hand gets it, with {with}:")?;
    write_table(
        &rows.map(|(name, value)| vec![name.to_owned(), value]),
        output,
    )
}

fn summary(scores: &Scores) -> Vec<Row> {
    let row = |name: &str, share, bounds, chance| {
        vec![
            name.to_owned(),
            percent(share),
            interval(bounds),
            percent(chance),
        ]
    };
    vec![
        words(["", "Score", "95% interval", "Chance"]),
        row("Accuracy", scores.accuracy, scores.interval, scores.chance),
        row(
            "Balanced accuracy",
            scores.balanced_accuracy,
            scores.balanced_interval,
            scores.balanced_chance,
        ),
        row(
            "Accuracy by trial",
            scores.trial_accuracy,
            scores.trial_interval,
            scores.trial_chance,
        ),
    ]
}

fn per_class(evaluation: &Evaluation) -> Vec<Row> {
    let mut rows = vec![[words(["Class"]), words(ClassMetrics::TITLES)].concat()];
    for (name, class) in evaluation.classes.iter().zip(&evaluation.per_class) {
        rows.push(
            [name.clone()]
                .into_iter()
                .chain(class.shares().map(percent))
                .collect(),
        );
    }
    rows
}

/// Columns are numbered, because names would make the table too wide.
fn confusion(evaluation: &Evaluation) -> Vec<Row> {
    let numbers = (1..=evaluation.classes.len()).map(|number| number.to_string());
    let mut rows = vec![
        ["True \\ decided".to_owned()]
            .into_iter()
            .chain(numbers.clone())
            .collect(),
    ];
    for ((number, name), counts) in numbers
        .zip(&evaluation.classes)
        .zip(&evaluation.confusion.counts)
    {
        rows.push(
            [format!("{number} {name}")]
                .into_iter()
                .chain(counts.iter().map(usize::to_string))
                .collect(),
        );
    }
    rows
}

fn write_sweep(sweep: &Sweep, output: &mut dyn Write) -> io::Result<()> {
    let settings: Vec<&str> = sweep
        .axes
        .iter()
        .map(|axis| axis.setting.as_str())
        .collect();
    let values = |values: &[f64]| {
        values
            .iter()
            .map(f64::to_string)
            .collect::<Row>()
            .join(", ")
    };
    write_scores(
        &settings.join(", "),
        sweep
            .points
            .iter()
            .map(|point| (values(&point.values), &point.scores)),
        output,
    )?;
    writeln!(
        output,
        "The best of many scores is partly luck. --tune allows for that."
    )
}

fn write_ranking(ranking: &ChannelRanking, output: &mut dyn Write) -> io::Result<()> {
    let steps = ranking
        .steps
        .iter()
        .map(|step| (format!("+ {}", step.channel), &step.scores));
    write_scores(
        "Channels",
        steps.chain([("all".to_owned(), &ranking.all_channels)]),
        output,
    )?;
    if let Some(enough) = ranking.enough {
        let names: Vec<&str> = ranking.steps[..enough]
            .iter()
            .map(|step| step.channel.as_str())
            .collect();
        writeln!(
            output,
            "Within two points of all channels: {}.",
            names.join(", ")
        )?;
    }
    writeln!(
        output,
        "They were chosen on these same folds, so their scores are a little high."
    )
}

fn write_scores<'a>(
    heading: &str,
    parts: impl Iterator<Item = (String, &'a Scores)>,
    output: &mut dyn Write,
) -> io::Result<()> {
    let mut rows = vec![words([
        heading,
        "Accuracy",
        "95% interval",
        "Chance",
        "Trials",
    ])];
    rows.extend(parts.map(|(name, scores)| {
        vec![
            name,
            percent(scores.accuracy),
            interval(scores.interval),
            percent(scores.chance),
            scores.trials.to_string(),
        ]
    }));
    if rows.len() > 1 {
        write_table(&rows, output)
    } else {
        Ok(())
    }
}

/// The first column is set to the left, the others to the right.
pub fn write_table(rows: &[Row], output: &mut dyn Write) -> io::Result<()> {
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    writeln!(output)?;
    for row in rows {
        write!(output, "{:<1$}", row[0], widths[0])?;
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            write!(output, "  {cell:>width$}")?;
        }
        writeln!(output)?;
    }
    Ok(())
}

fn words<const N: usize>(words: [&str; N]) -> Row {
    words.map(str::to_owned).to_vec()
}
