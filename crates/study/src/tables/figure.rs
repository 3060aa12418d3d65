//! A comparison as a figure.

use crate::figure::{Figure, ScoreRow};
use gripwork_pipeline::Comparison;
use gripwork_signal::base::wording::count;

/// Each part's score, the mean and its interval, with the best candidate at the top.
pub fn figure_of_comparison<R, E>(comparison: &Comparison<R, E>) -> Figure {
    let metric = comparison.metric;
    let (factor, unit) = if metric.is_share() {
        (100.0, " (%)")
    } else {
        (1.0, "")
    };
    let row = |place: usize| {
        let entry = &comparison.summary[place];
        ScoreRow {
            name: entry.name.clone(),
            score: factor * entry.mean,
            interval: entry.interval.map(|bound| factor * bound),
            each: entry.scores.iter().map(|score| factor * score).collect(),
        }
    };
    let rows = Vec::from_iter(comparison.ranking().into_iter().map(row));
    let parts = count(comparison.parts.len(), comparison.interval_over.noun());
    let data = if comparison.simulated {
        ", on SIMULATED data"
    } else {
        ""
    };
    let chance = comparison
        .summary
        .first()
        .map(|entry| factor * entry.chance);
    let title = format!("{} over {parts}{data}", metric.title());
    let mut figure = Figure::of_scores(&title, &format!("{}{unit}", metric.title()), &rows, chance);
    // The series are chance, the parts, the intervals and the means.
    let names = [
        if metric.is_share() {
            "Chance"
        } else {
            "Baseline"
        },
        &format!("Each {}", comparison.interval_over.noun()),
        "95% interval",
        "Mean",
    ];
    for (series, name) in figure.series.iter_mut().zip(names) {
        series.name = name.to_owned();
    }
    figure
}
