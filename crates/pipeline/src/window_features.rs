//! The features of every window, as a classifier gets them before scaling.

use std::io::{self, Write};
use std::sync::Arc;

use ndarray::Array2;
use serde_json::json;

use super::fitted::Examples;
use super::table::FeatureTable;
use super::{Armband, Dataset, Recipe};
use crate::features::FittedFeatures;
use gripwork_signal::base::{Error, Progress, Result, escape};

/// Where a window lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WindowPlace {
    /// The place of the window's trial in the dataset, from 0.
    pub trial: usize,
    /// From the start of the trial's file.
    pub start_s: f64,
    pub end_s: f64,
}

#[derive(Clone, Debug)]
pub struct WindowFeatures {
    pub names: Vec<String>,
    /// Trial after trial, in the order of the dataset.
    pub windows: Vec<WindowPlace>,
    /// A row a window, a column a name.
    pub values: Array2<f32>,
    pub warnings: Vec<String>,
}

/// [`WindowFeatures`] whose values are worked out as they are written, so that they need not fit in memory.
pub struct FeatureRows {
    pub names: Vec<String>,
    pub windows: Vec<WindowPlace>,
    pub warnings: Vec<String>,
    values: Values,
}

enum Values {
    Finished(Array2<f32>),
    Unfitted(Arc<FeatureTable>, FittedFeatures),
}

impl WindowPlace {
    pub(super) fn all_in(table: &FeatureTable) -> Vec<Self> {
        let places = table.trials.iter().flat_map(|(&trial, rows)| {
            (rows.spans_s.iter()).map(move |&[start_s, end_s]| Self {
                trial,
                start_s,
                end_s,
            })
        });
        places.collect()
    }
}

impl WindowFeatures {
    /// See [`FeatureRows::of`].
    pub fn of(dataset: &Dataset, recipe: &Recipe, progress: &Progress) -> Result<Self> {
        FeatureRows::of(dataset, recipe, progress)?.gathered(progress)
    }
}

impl From<WindowFeatures> for FeatureRows {
    fn from(features: WindowFeatures) -> Self {
        Self {
            names: features.names,
            windows: features.windows,
            warnings: features.warnings,
            values: Values::Finished(features.values),
        }
    }
}

impl FeatureRows {
    /// Features that need fitting are fitted on all trials, so these are not for scoring.
    pub fn of(dataset: &Dataset, recipe: &Recipe, progress: &Progress) -> Result<Self> {
        recipe.check()?;
        let all = dataset.all_trials();
        let table = dataset.table(
            &Recipe {
                armband: Armband::Off,
                ..recipe.clone()
            },
            &all,
            &all,
            progress,
        )?;
        let (classes, class_of) = dataset.unchecked_classes(dataset.likely_target());
        let trials = class_of.into_iter().enumerate().collect();
        let fitted = Examples {
            table: &table,
            trials,
            class_count: classes.len(),
        }
        .fit_features(progress)?;
        let was_fitted = !fitted.matrices.is_empty();
        let mut features = Self::from_table(dataset, table, fitted);
        if was_fitted {
            features.warnings.push("Some of these features were fitted on all trials of this input, so a score from this table can be too high. To score them, train on the recordings.".into());
        }
        Ok(features)
    }

    pub(super) fn from_table(
        dataset: &Dataset,
        table: Arc<FeatureTable>,
        fitted: FittedFeatures,
    ) -> Self {
        Self {
            names: table.feature_names.clone(),
            windows: WindowPlace::all_in(&table),
            warnings: [dataset.warnings.as_slice(), &table.warnings].concat(),
            values: Values::Unfitted(table, fitted),
        }
    }

    pub fn gathered(self, progress: &Progress) -> Result<WindowFeatures> {
        let values = match self.values {
            Values::Finished(values) => values,
            Values::Unfitted(table, fitted) => {
                let trials = Vec::from_iter(table.trials.keys().copied());
                table.rows(&trials).features(&fitted, progress)?
            }
        };
        Ok(WindowFeatures {
            names: self.names,
            windows: self.windows,
            warnings: self.warnings,
            values,
        })
    }

    /// `trial,start_s,label`, then a column a feature. Trials count from 1.
    pub fn write_csv(
        &self,
        dataset: &Dataset,
        output: &mut dyn Write,
        progress: &Progress,
    ) -> io::Result<()> {
        let names = Vec::from_iter(self.names.iter().map(|name| escape::csv_cell(name)));
        writeln!(output, "trial,start_s,label,{}", names.join(","))?;
        self.write_rows(progress, |window, values| {
            let label = escape::csv_cell(&dataset.trials[window.trial].label);
            write!(
                output,
                "{},{},{label}",
                window.trial + 1,
                to_microseconds(window.start_s)
            )?;
            // `Debug` gives the shortest exact form, with an exponent where that is shorter.
            values
                .iter()
                .try_for_each(|value| write!(output, ",{value:?}"))?;
            writeln!(output)
        })
    }

    /// The content of the CSV, as `names[]` and `windows[{trial, start_s, label, values[]}]`.
    pub fn write_json(
        &self,
        dataset: &Dataset,
        output: &mut dyn Write,
        progress: &Progress,
    ) -> io::Result<()> {
        write!(
            output,
            "{{\n  \"names\": {},\n  \"windows\": [",
            json!(self.names)
        )?;
        let mut separator = "";
        self.write_rows(progress, |window, values| {
            let row = json!({
                "trial": window.trial + 1,
                "start_s": to_microseconds(window.start_s),
                "label": dataset.trials[window.trial].label,
                "values": values,
            });
            write!(
                output,
                "{}\n    {row}",
                std::mem::replace(&mut separator, ",")
            )
        })?;
        writeln!(output, "\n  ]\n}}")
    }

    fn write_rows(
        &self,
        progress: &Progress,
        mut write: impl FnMut(&WindowPlace, &[f32]) -> io::Result<()>,
    ) -> io::Result<()> {
        progress.begin("Writing features", self.windows.len());
        let (mut windows, mut written) = (self.windows.iter(), Ok(()));
        let mut write_block = |block: &Array2<f32>| {
            let mut rows = block.rows().into_iter().zip(windows.by_ref());
            written = rows.try_for_each(|(values, window)| write(window, &values.to_vec()));
            // The reason stays in `written`, so that a closed pipe is still known as one.
            written.as_ref().map(drop).map_err(|_| Error::cancelled())
        };
        let outcome = match &self.values {
            Values::Finished(values) => write_block(values),
            Values::Unfitted(table, fitted) => {
                let rows = table.rows(&Vec::from_iter(table.trials.keys().copied()));
                rows.for_each_block(fitted, progress, &mut |block, _| write_block(&block))
            }
        };
        written.and(outcome.map_err(io::Error::other))
    }
}

/// Rounds a time for printing.
pub(super) fn to_microseconds(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}
