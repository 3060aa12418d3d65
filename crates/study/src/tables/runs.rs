//! Comparisons of different data or plans, side by side.

use super::Table;
use crate::figure::{Figure, ScoreRow};
use gripwork_pipeline::{Comparison, Metric, Provenance};
use gripwork_signal::base::wording::count;
use gripwork_signal::base::{Error, Result};

/// What is kept of a comparison once its data has been let go.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// From 1.
    pub number: usize,
    pub data: String,
    /// Such as "6 subjects".
    pub tested_on: String,
    pub metric: Metric,
    /// The best first.
    pub rows: Vec<RunRow>,
    pub provenance: Provenance,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RunRow {
    pub name: String,
    pub mean: f64,
    pub interval: [f64; 2],
    pub chance: f64,
    /// One for each part that was tested.
    pub scores: Vec<f64>,
}

impl Run {
    /// `data` says in a few words what was trained on.
    pub fn of<R, E>(number: usize, data: &str, comparison: &Comparison<R, E>) -> Self {
        let row = |place: usize| {
            let entry = &comparison.summary[place];
            RunRow {
                name: entry.name.clone(),
                mean: entry.mean,
                interval: entry.interval,
                chance: entry.chance,
                scores: entry.scores.clone(),
            }
        };
        let mark = if comparison.simulated {
            " (simulated)"
        } else {
            ""
        };
        Self {
            number,
            data: format!("{data}{mark}"),
            tested_on: count(comparison.parts.len(), comparison.interval_over.noun()),
            metric: comparison.metric,
            rows: comparison.ranking().into_iter().map(row).collect(),
            provenance: comparison.provenance.clone(),
        }
    }
}

/// A row for each method of each run, then what repeats each run.
pub fn of_runs(runs: &[Run]) -> [Table; 2] {
    let score_row = |(run, row): (&Run, &RunRow)| {
        let figures = [row.mean, row.interval[0], row.interval[1], row.chance];
        let words = [
            run.number.to_string(),
            row.name.clone(),
            run.metric.title().to_owned(),
        ];
        words
            .into_iter()
            .chain(figures.map(|it| run.metric.text(it)))
            .collect()
    };
    let origin_row = |run: &Run| {
        let Provenance {
            seed,
            gripwork_version,
            command,
            ..
        } = run.provenance.clone();
        let (number, seed) = (run.number.to_string(), seed.to_string());
        vec![
            number,
            run.data.clone(),
            run.tested_on.clone(),
            seed,
            gripwork_version,
            command,
        ]
    };
    let words = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect();
    [
        Table {
            caption: "Runs side by side, with 95% intervals.".to_owned(),
            headings: words(&["Run", "Method", "Figure", "Mean", "Low", "High", "Chance"]),
            rows: rows(runs).map(score_row).collect(),
        },
        Table {
            caption: "What repeats each run.".to_owned(),
            headings: words(&["Run", "Data", "Tested on", "Seed", "Version", "Command"]),
            rows: runs.iter().map(origin_row).collect(),
        },
    ]
}

/// As the name's ending says. A CSV holds one table, so there each row ends with its run's origin.
pub fn save_runs(runs: &[Run], path: &std::path::Path) -> Result<()> {
    let format = super::TableFormat::of_path(path)?;
    let [mut scores, origins] = of_runs(runs);
    let text = if format == super::TableFormat::Csv {
        scores.headings.extend_from_slice(&origins.headings[1..]);
        for row in &mut scores.rows {
            let origin = origins.rows.iter().find(|origin| origin[0] == row[0]);
            row.extend(origin.into_iter().flat_map(|origin| origin[1..].to_vec()));
        }
        scores.to_text(format)
    } else {
        [scores, origins]
            .map(|table| table.to_text(format))
            .join("\n")
    };
    gripwork_signal::base::storage::write_atomically(path, text.as_bytes())
}

/// Fails unless all runs have the same kind of score, since they share an axis.
pub fn figure_of_runs(runs: &[Run]) -> Result<Figure> {
    let metric = runs.first().map(|run| run.metric);
    let metric = metric.filter(|&metric| runs.iter().all(|run| run.metric == metric));
    let metric = metric.ok_or_else(|| {
        Error::input("A figure has one axis. Tick runs that were ranked by the same score.")
    })?;
    let (factor, unit) = if metric.is_share() {
        (100.0, " (%)")
    } else {
        (1.0, "")
    };
    let row = |(run, row): (&Run, &RunRow)| ScoreRow {
        name: format!("Run {}: {}", run.number, row.name),
        score: factor * row.mean,
        interval: row.interval.map(|end| factor * end),
        each: row.scores.iter().map(|score| factor * score).collect(),
    };
    let chances = Vec::from_iter(rows(runs).map(|(_, row)| factor * row.chance));
    let is_shared = |first: &f64| chances.iter().all(|it| (it - first).abs() < 0.005 * factor);
    let chance = chances.first().copied().filter(is_shared);
    let (label, rows) = (
        format!("{}{unit}", metric.title()),
        Vec::from_iter(rows(runs).map(row)),
    );
    Ok(Figure::of_scores(
        "Runs side by side",
        &label,
        &rows,
        chance,
    ))
}

fn rows(runs: &[Run]) -> impl Iterator<Item = (&Run, &RunRow)> {
    runs.iter()
        .flat_map(|run| run.rows.iter().map(move |row| (run, row)))
}
