//! A comparison as tables: rounded for readers, and exact for programs.

use std::path::{Path, PathBuf};

use super::{Table, TableFormat};
use gripwork_pipeline::{Comparison, Entry, Metric, PairTest};
use gripwork_signal::base::Result;
use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::wording::count;

/// The summary with the best first, each part's scores, and the paired tests if there are any.
pub fn of_comparison<R, E>(comparison: &Comparison<R, E>) -> Vec<Table> {
    let metric = comparison.metric;
    let ranked = Vec::from_iter(
        comparison
            .ranking()
            .into_iter()
            .map(|at| &comparison.summary[at]),
    );
    let figure = if metric.is_share() {
        format!("{} (%)", metric.title())
    } else {
        metric.title().to_owned()
    };
    let noun = comparison.interval_over.noun();
    let parts = count(comparison.parts.len(), noun);
    let data = if comparison.simulated {
        ", on SIMULATED data"
    } else {
        ""
    };
    let summary_row = |entry: &&Entry<R, E>| {
        let [mean, sd, chance] = [entry.mean, entry.sd, entry.chance].map(|it| rounded(metric, it));
        vec![
            entry.name.clone(),
            mean,
            sd,
            range(metric, entry.interval),
            chance,
        ]
    };
    let nested = nested_sentence(comparison).map_or(String::new(), |it| format!(" {it}"));
    let baseline = if metric.is_share() {
        "Chance"
    } else {
        "Baseline"
    };
    let summary = Table {
        caption: format!("{figure} over {parts}{data}.{nested}"),
        headings: words(["Method", "Mean", "SD", "95% interval", baseline]),
        rows: ranked.iter().map(summary_row).collect(),
    };
    let part_row = |(place, part): (usize, &String)| {
        let scores = ranked
            .iter()
            .map(|entry| rounded(metric, entry.scores[place]));
        [part.clone()].into_iter().chain(scores).collect()
    };
    let names = ranked.iter().map(|entry| entry.name.clone());
    let by_part = Table {
        caption: format!("{figure} of each {noun}{data}."),
        headings: [noun[..1].to_uppercase() + &noun[1..]]
            .into_iter()
            .chain(names)
            .collect(),
        rows: comparison.parts.iter().enumerate().map(part_row).collect(),
    };
    let rank = |name: &String| ranked.iter().position(|entry| entry.name == *name);
    let mut pairs = Vec::from_iter(&comparison.tests);
    pairs.sort_by_cached_key(|it| (rank(&it.a).min(rank(&it.b)), rank(&it.a).max(rank(&it.b))));
    let test_row = |test: &PairTest| {
        // The better one is named first, so that every difference is positive.
        let [better, worse] = if test.difference < 0.0 {
            [&test.b, &test.a]
        } else {
            [&test.a, &test.b]
        };
        let difference = rounded(metric, test.difference.abs());
        vec![
            better.clone(),
            worse.clone(),
            difference,
            p_value(test.p),
            p_value(test.p_holm),
        ]
    };
    let tests = Table {
        caption: format!(
            "Wilcoxon's two-sided signed-rank tests over {parts}, with Holm's correction for {}.",
            count(comparison.tests.len(), "pair")
        ),
        headings: words(["Method", "Against", "Difference", "p", "p (Holm)"]),
        rows: pairs.into_iter().map(test_row).collect(),
    };
    let tables = [summary, by_part, tests].into_iter();
    tables.filter(|table| !table.rows.is_empty()).collect()
}

/// Names the winner, with the score to expect of it.
pub fn nested_sentence<R, E>(comparison: &Comparison<R, E>) -> Option<String> {
    let (winner, metric) = (comparison.winner.as_ref()?, comparison.metric);
    Some(format!(
        "The highest mean is that of {}. Picking the best without the test data scores {} (95% interval {}).",
        winner.name,
        metric.text(winner.nested),
        range(metric, winner.interval)
    ))
}

/// The files that [`save_comparison`] writes. A CSV holds one table, so its tests lie beside it.
pub fn paths_of_comparison(path: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = vec![path.to_owned()];
    if TableFormat::of_path(path)? == TableFormat::Csv {
        let mut name = path.file_stem().unwrap_or_default().to_owned();
        name.push("-tests.csv");
        paths.push(path.with_file_name(name));
    }
    Ok(paths)
}

/// In the format of the extension, replacing what is there. Returns the files.
pub fn save_comparison<R, E>(comparison: &Comparison<R, E>, path: &Path) -> Result<Vec<PathBuf>> {
    let (format, paths) = (TableFormat::of_path(path)?, paths_of_comparison(path)?);
    let texts = if format == TableFormat::Csv {
        exact_tables(comparison)
            .map(|table| table.to_text(format))
            .to_vec()
    } else {
        let mut texts = Vec::from_iter(
            of_comparison(comparison)
                .iter()
                .map(|it| it.to_text(format)),
        );
        let provenance = &comparison.provenance;
        let origin = format!("Made by gripwork {} with:", provenance.gripwork_version);
        let command = provenance.command.replace(['\n', '\r'], " ");
        texts.push(match format {
            TableFormat::Latex => format!("% {origin}\n% {command}\n"),
            _ => format!("{origin}\n\n    {command}\n"),
        });
        vec![texts.join("\n")]
    };
    for (path, text) in paths.iter().zip(texts) {
        write_atomically(path, text.as_bytes())?;
    }
    Ok(paths)
}

/// With the names and the order of the JSON, and a column for each part after the summary.
fn exact_tables<R, E>(comparison: &Comparison<R, E>) -> [Table; 2] {
    let exact = |value: &f64| {
        if value.is_finite() {
            value.to_string()
        } else {
            String::new()
        }
    };
    let entry_row = |it: &Entry<R, E>| {
        let summary = [it.mean, it.sd, it.interval[0], it.interval[1], it.chance];
        let names = [it.name.clone(), comparison.metric.key().to_owned()];
        names
            .into_iter()
            .chain(summary.iter().chain(&it.scores).map(exact))
            .collect()
    };
    let test_row = |it: &PairTest| {
        let numbers = [it.difference, it.p, it.p_holm].map(|value| exact(&value));
        [it.a.clone(), it.b.clone()]
            .into_iter()
            .chain(numbers)
            .collect()
    };
    let headings = words([
        "name",
        "metric",
        "mean",
        "sd",
        "interval_low",
        "interval_high",
        "chance",
    ]);
    [
        Table {
            caption: String::new(),
            headings: [headings, comparison.parts.clone()].concat(),
            rows: comparison.summary.iter().map(entry_row).collect(),
        },
        Table {
            caption: String::new(),
            headings: words(["a", "b", "difference", "p", "p_holm"]),
            rows: comparison.tests.iter().map(test_row).collect(),
        },
    ]
}

/// Without the per cent sign, which the caption carries.
fn rounded(metric: Metric, value: f64) -> String {
    metric.text(value).replace('%', "")
}

fn range(metric: Metric, bounds: [f64; 2]) -> String {
    let [low, high] = bounds.map(|bound| rounded(metric, bound));
    if bounds[0].is_finite() {
        format!("{low} to {high}")
    } else {
        low
    }
}

fn p_value(p: f64) -> String {
    if p < 0.001 {
        "<0.001".to_owned()
    } else {
        format!("{p:.3}")
    }
}

fn words<const N: usize>(words: [&str; N]) -> Vec<String> {
    words.map(str::to_owned).to_vec()
}
