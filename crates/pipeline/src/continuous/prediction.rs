//! Applying a continuous model to recorded trials.

use std::io::{self, Write};
use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::table::{Request, Table};
use super::{ContinuousModel, ContinuousRecipe, Output};
use crate::model::quantiles;
use crate::window_features::to_microseconds;
use crate::{Dataset, FeatureRows, WindowFeatures, WindowPlace};
use gripwork_learn::Matrix;
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Progress, Result, escape, wording};

/// Effort, a moved electrode or another person change the level by less. A wrong unit does by more.
const SCALE_FACTOR: f32 = 10.0;
/// After this many of its slowest time constants, the smoothing has forgotten where it started.
const LEAD_IN_TIME_CONSTANTS: f64 = 20.0;

/// A model's outputs for every window of a dataset.
#[derive(Clone, Debug)]
pub struct Estimates {
    pub windows: Vec<WindowPlace>,
    /// A row a window, a column an output.
    pub values: Matrix,
    pub warnings: Vec<String>,
}

/// What a regressor learns from: a row for each window whose targets are known.
#[derive(Clone, Debug)]
pub struct FeaturesAndTargets {
    pub feature_names: Vec<String>,
    pub outputs: Vec<ChannelInfo>,
    pub windows: Vec<WindowPlace>,
    pub features: Matrix,
    pub targets: Matrix,
    pub warnings: Vec<String>,
}

pub fn continuous_features(
    dataset: &Dataset,
    recipe: &ContinuousRecipe,
    progress: &Progress,
) -> Result<FeaturesAndTargets> {
    recipe.check()?;
    let all = dataset.all_trials();
    let input = super::evaluation::input_for(dataset, recipe, &all, &all, progress)?;
    let table = Table::for_training(dataset, recipe, &input, &all, progress)?;
    let of_trial = |&trial: &usize| {
        table
            .known_rows(&[trial])
            .into_iter()
            .map(move |row| (trial, row))
    };
    let rows = table.known_rows(&all);
    Ok(FeaturesAndTargets {
        windows: (all
            .iter()
            .flat_map(of_trial)
            .map(|(trial, row)| table.place(trial, row)))
        .collect(),
        features: table.gather(&rows, |row| &row.features),
        targets: table.gather(&rows, |row| &row.targets),
        warnings: [dataset.warnings.as_slice(), &table.warnings].concat(),
        feature_names: table.feature_names,
        outputs: table.outputs,
    })
}

impl Table {
    fn windows(&self) -> Vec<WindowPlace> {
        let rows = (self.rows_of.iter())
            .flat_map(|(&trial, rows)| rows.clone().map(move |row| (trial, row)));
        rows.map(|(trial, row)| self.place(trial, row)).collect()
    }
}

impl ContinuousModel {
    /// The input need not hold the targets.
    pub fn predict(&self, dataset: &Dataset, progress: &Progress) -> Result<Estimates> {
        let table = self.table(dataset, false, progress)?;
        let mut values = Matrix::with_width(self.outputs.len());
        for trial in self.run_trials(&table, &dataset.all_trials(), progress)? {
            trial.rows().for_each(|row| values.push(row));
        }
        Ok(Estimates {
            windows: table.windows(),
            values,
            warnings: table.warnings,
        })
    }

    /// What the regressor gets for each window of [`Self::predict`], before scaling.
    pub fn features(&self, dataset: &Dataset, progress: &Progress) -> Result<FeatureRows> {
        let table = self.table(dataset, false, progress)?;
        let rows: Vec<usize> = table.rows_of.values().flat_map(Range::clone).collect();
        let shape = (rows.len(), self.feature_names.len());
        Ok(FeatureRows::from(WindowFeatures {
            names: self.feature_names.clone(),
            windows: table.windows(),
            values: Array2::from_shape_fn(shape, |(at, column)| {
                table.rows[rows[at]].features[column]
            }),
            warnings: table.warnings,
        }))
    }

    pub(super) fn table(
        &self,
        dataset: &Dataset,
        needs_targets: bool,
        progress: &Progress,
    ) -> Result<Table> {
        let request = Request {
            dataset,
            recipe: &self.recipe,
            input: &self.input,
            outputs: &self.output_infos(),
            needs_targets,
        };
        let mut table = Table::read(request, &dataset.all_trials(), progress)?;
        table.warnings.splice(..0, dataset.warnings.iter().cloned());
        table.warnings.extend(self.scale_warning(dataset, &table));
        Ok(table)
    }

    fn scale_warning(&self, dataset: &Dataset, table: &Table) -> Option<String> {
        let usual = &self.levels[1];
        let odd_file = |trials: &Vec<usize>| {
            let rows = trials
                .iter()
                .flat_map(|trial| &table.rows[table.rows_of[trial].clone()]);
            rows.clone().next()?;
            let levels = rows.map(|row| row.levels.iter().sum::<f32>() / row.levels.len() as f32);
            let [median] = quantiles(levels, [0.5]);
            let [low, high] = usual.overall;
            (median > SCALE_FACTOR * high || median < low / SCALE_FACTOR).then(|| {
                format!(
                    "{}: The signal is roughly {} times the training level, so the model's results mean little. Check the unit and the gain, or train on data at this scale.",
                    dataset.trials[trials[0]].file,
                    wording::number(f64::from(median / usual.typical.max(f32::MIN_POSITIVE)))
                )
            })
        };
        dataset
            .by_source(&dataset.all_trials())
            .iter()
            .find_map(odd_file)
    }

    /// For each of `trials`, the outputs that a decoder gives at its rows.
    pub(super) fn run_trials(
        &self,
        table: &Table,
        trials: &[usize],
        progress: &Progress,
    ) -> Result<Vec<Matrix>> {
        let lead_in_rows = self.recipe.smoothing.map_or(0, |filter| {
            let slowest_hz = f64::from(filter.cutoff_hz.min(super::OneEuro::SPEED_CUTOFF_HZ));
            (LEAD_IN_TIME_CONSTANTS / (std::f64::consts::TAU * slowest_hz * table.step_s)) as usize
        });
        let run = |trial: &usize| {
            let wanted = table.rows_of[trial].clone();
            let mut smoother = self.smoother(table.step_s);
            let mut outputs = Matrix::with_width(self.outputs.len());
            for at in wanted.start.saturating_sub(lead_in_rows)..wanted.end {
                progress.check()?;
                let mut values = self.estimate(&table.rows[at].features);
                smoother.smooth(&mut values, table.rows[at].is_fresh);
                if at >= wanted.start {
                    outputs.push(&values);
                }
            }
            Ok(outputs)
        };
        trials.par_iter().map(run).collect()
    }
}

/// A heading for each output. One that is named like a column before it gets a number.
fn headings(outputs: &[Output]) -> Vec<String> {
    let names =
        ["trial", "start_s", "end_s"].map(|name| ChannelInfo::new(name, Default::default()));
    let mut columns = Vec::from_iter(names.into_iter().chain(outputs.iter().map(Output::info)));
    gripwork_signal::number_repeated_names(&mut columns);
    columns.into_iter().map(|column| column.name).collect()
}

impl Estimates {
    /// The rows of the CSV, as objects.
    pub fn to_json(&self, outputs: &[Output]) -> Value {
        let headings = headings(outputs);
        let row = |(window, values): (&WindowPlace, &[f32])| {
            let times =
                [window.start_s, window.end_s].map(|seconds| json!(to_microseconds(seconds)));
            let cells = [json!(window.trial + 1)].into_iter().chain(times);
            let cells = cells.chain(values.iter().map(|value| json!(value)));
            Value::Object(headings.iter().cloned().zip(cells).collect())
        };
        self.windows
            .iter()
            .zip(self.values.rows())
            .map(row)
            .collect()
    }

    /// `trial,start_s,end_s`, then a column named for each output.
    pub fn write_csv(&self, outputs: &[Output], output: &mut dyn Write) -> io::Result<()> {
        let headings = Vec::from_iter(headings(outputs).iter().map(|name| escape::csv_cell(name)));
        writeln!(output, "{}", headings.join(","))?;
        for (window, values) in self.windows.iter().zip(self.values.rows()) {
            let [start_s, end_s] = [window.start_s, window.end_s].map(to_microseconds);
            write!(output, "{},{start_s},{end_s}", window.trial + 1)?;
            // `Debug` gives the shortest exact form, with an exponent where that is shorter.
            values
                .iter()
                .try_for_each(|value| write!(output, ",{value:?}"))?;
            writeln!(output)?;
        }
        Ok(())
    }
}
