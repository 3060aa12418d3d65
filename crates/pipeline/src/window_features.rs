//! The features of every window, as a classifier gets them before scaling.

use std::io::{self, Write};

use ndarray::{Array2, ArrayView1};
use serde_json::{Value, json};

use super::fitted::Examples;
use super::table::FeatureTable;
use super::{Armband, Dataset, Recipe};
use crate::features::FittedFeatures;
use gripwork_signal::base::{Progress, Result, escape};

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

impl WindowFeatures {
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
        .fit_features()?;
        let mut features = Self::from_table(dataset, &table, &fitted, progress)?;
        if !fitted.matrices.is_empty() {
            features.warnings.push("Some of these features were fitted on all trials of this input, so a score from this table can be too high. To score them, train on the recordings.".into());
        }
        Ok(features)
    }

    pub(super) fn from_table(
        dataset: &Dataset,
        table: &FeatureTable,
        fitted: &FittedFeatures,
        progress: &Progress,
    ) -> Result<Self> {
        let places = table.trials.iter().flat_map(|(&trial, rows)| {
            rows.spans_s
                .iter()
                .map(move |&[start_s, end_s]| WindowPlace {
                    trial,
                    start_s,
                    end_s,
                })
        });
        Ok(Self {
            names: table.feature_names.clone(),
            windows: places.collect(),
            values: table.features(fitted, &dataset.all_trials(), progress)?,
            warnings: [dataset.warnings.as_slice(), &table.warnings].concat(),
        })
    }

    /// `trial,start_s,label`, then a column a feature. Trials count from 1.
    pub fn write_csv(&self, dataset: &Dataset, output: &mut dyn Write) -> io::Result<()> {
        let names: Vec<String> = self
            .names
            .iter()
            .map(|name| escape::csv_cell(name))
            .collect();
        writeln!(output, "trial,start_s,label,{}", names.join(","))?;
        for (window, values) in self.windows.iter().zip(self.values.rows()) {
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
            writeln!(output)?;
        }
        Ok(())
    }

    /// The content of the CSV, as `names[]` and `windows[{trial, start_s, label, values[]}]`.
    pub fn to_json(&self, dataset: &Dataset) -> Value {
        let row = |(window, values): (&WindowPlace, ArrayView1<f32>)| {
            json!({
                "trial": window.trial + 1,
                "start_s": to_microseconds(window.start_s),
                "label": dataset.trials[window.trial].label,
                "values": values.to_vec(),
            })
        };
        let windows: Vec<Value> = self
            .windows
            .iter()
            .zip(self.values.rows())
            .map(row)
            .collect();
        json!({ "names": self.names, "windows": windows })
    }
}

/// Rounds a time for printing.
pub(super) fn to_microseconds(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}
