//! Applying a model to recorded trials.

use std::io::{self, Write};

use serde::Serializer;
use serde_json::json;

use super::Model;
use crate::table::{Extraction, FeatureTable, ReadyFeatures, TrialRows};
use crate::window_features::to_microseconds;
use crate::{Dataset, FeatureRows, Smoother, WindowPlace};
use gripwork_learn::best;
use gripwork_signal::base::{Error, Progress, Result, escape};

/// A model's scores for every window of a dataset.
#[derive(Clone, Debug)]
pub struct Predictions {
    pub windows: Vec<WindowPlace>,
    /// For each window, a confidence for each class.
    pub scores: Vec<Vec<f32>>,
    pub warnings: Vec<String>,
}

impl Model {
    /// What the classifier gets for each window, before scaling.
    pub fn features(&self, dataset: &Dataset, progress: &Progress) -> Result<FeatureRows> {
        let table = self.table(dataset, progress)?.into();
        Ok(FeatureRows::from_table(
            dataset,
            table,
            self.fitted.features.clone(),
        ))
    }

    pub fn predict(&self, dataset: &Dataset, progress: &Progress) -> Result<Predictions> {
        let table = self.table(dataset, progress)?;
        let rows = table.rows(&dataset.all_trials());
        progress.begin("Deciding", rows.len());
        Ok(Predictions {
            scores: self.fitted.scores_of(&rows, progress)?,
            windows: WindowPlace::all_in(&table),
            warnings: [dataset.warnings.as_slice(), &table.warnings].concat(),
        })
    }

    pub(crate) fn table(&self, dataset: &Dataset, progress: &Progress) -> Result<FeatureTable> {
        if let Some(ready) = dataset.ready_features() {
            return self.own_columns_of(ready);
        }
        let chain = self.chain()?;
        let extraction = Extraction {
            usual_channels: &chain.input.channels.clone(),
            chain,
            trials: &dataset.all_trials(),
            is_for_fitting: false,
        };
        let mut table = FeatureTable::extract(dataset, extraction, progress)?;
        let widen = |[low, high]: [f32; 2], [from, to]: [f32; 2]| [low.min(from), high.max(to)];
        let usual = self.levels.iter().map(|class| class.overall).reduce(widen);
        let typical = Vec::from_iter(self.levels.iter().map(|class| class.typical));
        let warning = usual.and_then(|usual| table.scale_warning(dataset, usual, &typical));
        table.warnings.extend(warning);
        Ok(table)
    }

    fn own_columns_of(&self, ready: &FeatureTable) -> Result<FeatureTable> {
        // Each column is taken once, because channels of one name give columns of one name.
        let mut unused = Vec::from_iter(ready.feature_names.iter().enumerate());
        let find = |name: &String| {
            let exact = unused.iter().position(|(_, offered)| *offered == name);
            let in_any_case = || {
                unused
                    .iter()
                    .position(|(_, offered)| offered.eq_ignore_ascii_case(name))
            };
            let column = exact
                .or_else(in_any_case)
                .map(|place| unused.remove(place).0);
            column.ok_or_else(|| {
                Error::input(format!(
                    "The input was read as a table of features, and has no column {name}. Use a table with the model's features or, if it is a signal, use the sample rate setting."
                ))
            })
        };
        let columns: Vec<usize> = self.feature_names.iter().map(find).collect::<Result<_>>()?;
        let mut table = ReadyFeatures::new(self.feature_names.clone()).0;
        for (&trial, rows) in &ready.trials {
            let values = ready.rows(&[trial]).unfitted()?;
            let values = values.chunks_exact(ready.unfitted_width());
            let values = values.flat_map(|row| columns.iter().map(|&column| row[column]));
            (table.trials).insert(
                trial,
                TrialRows::new(rows.spans_s.clone(), values.collect()),
            );
        }
        Ok(table)
    }
}

impl Predictions {
    /// Replaces each window's scores by their mean over it and the `count - 1` before it in its trial.
    pub fn smooth(&mut self, count: usize) {
        let mut scores = self.scores.iter_mut();
        for trial in self.windows.chunk_by(|a, b| a.trial == b.trial) {
            let mut smoother = Smoother::new(0.0, Default::default());
            for scores in scores.by_ref().take(trial.len()) {
                *scores = smoother.mean_scores(count, scores);
            }
        }
    }

    /// The rows of the CSV, as objects. The label is null where the CSV leaves it empty.
    pub fn write_json(&self, columns: &Columns, output: &mut dyn Write) -> io::Result<()> {
        let row = |(window, scores): (&WindowPlace, &Vec<f32>)| {
            let (class, confidence) = best(scores);
            let mut row = json!({
                "trial": window.trial + 1,
                "start_s": to_microseconds(window.start_s),
                "end_s": to_microseconds(window.end_s),
                "label": (confidence >= columns.least_confidence).then(|| &columns.classes[class]),
                "confidence": confidence,
            });
            if let Some(truths) = &columns.truths {
                row["truth"] = json!(Some(truths[window.trial]).filter(|it| !it.is_empty()));
            }
            for (name, score) in columns.probability_names().zip(scores) {
                row[name] = json!(score);
            }
            row
        };
        let rows = self.windows.iter().zip(&self.scores).map(row);
        serde_json::Serializer::pretty(&mut *output).collect_seq(rows)?;
        writeln!(output)
    }

    /// `trial,start_s,end_s,label,confidence`, and then the optional columns.
    pub fn write_csv(&self, columns: &Columns, output: &mut dyn Write) -> io::Result<()> {
        let labels = Vec::from_iter(columns.classes.iter().map(|class| escape::csv_cell(class)));
        write!(output, "trial,start_s,end_s,label,confidence")?;
        let truth = columns.truths.as_ref().map(|_| "truth".to_owned());
        for name in truth.into_iter().chain(columns.probability_names()) {
            write!(output, ",{}", escape::csv_cell(&name))?;
        }
        writeln!(output)?;
        for (window, scores) in self.windows.iter().zip(&self.scores) {
            let (class, confidence) = best(scores);
            let label = if confidence < columns.least_confidence {
                ""
            } else {
                &labels[class]
            };
            let [start_s, end_s] = [window.start_s, window.end_s].map(to_microseconds);
            write!(
                output,
                "{},{start_s},{end_s},{label},{confidence:.6}",
                window.trial + 1
            )?;
            if let Some(truths) = &columns.truths {
                write!(output, ",{}", escape::csv_cell(truths[window.trial]))?;
            }
            for score in scores.iter().filter(|_| columns.has_probabilities) {
                write!(output, ",{score:.6}")?;
            }
            writeln!(output)?;
        }
        Ok(())
    }
}

/// How [`Predictions`] are written.
pub struct Columns<'a> {
    pub classes: &'a [String],
    /// The label is left empty below this.
    pub least_confidence: f32,
    /// Adds `truth`, from the class of each trial.
    pub truths: Option<Vec<&'a str>>,
    /// Adds `p_CLASS` for each class.
    pub has_probabilities: bool,
}

impl Columns<'_> {
    fn probability_names(&self) -> impl Iterator<Item = String> {
        let classes = self.classes.iter().filter(|_| self.has_probabilities);
        classes.map(|class| format!("p_{class}"))
    }
}
