//! How closely predicted traces follow true ones.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::ContinuousModel;
use super::table::Table;
use crate::WindowPlace;
use gripwork_learn::Matrix;
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Progress, Result};

/// A target rests while it is within this share of its range from its resting value.
const RESTING_SHARE: f32 = 0.1;
/// The lag is sought this far each way.
const LONGEST_LAG_S: f64 = 0.5;

/// Windows that a model did not learn from, by trial and then by time.
#[derive(Clone, Debug, PartialEq)]
pub struct Traces {
    pub outputs: Vec<ChannelInfo>,
    pub windows: Vec<WindowPlace>,
    /// Each has a row a window and a column an output.
    pub predicted: Matrix,
    pub truth: Matrix,
    /// The mean of the training data, which is what a model that ignores the signal would predict.
    pub baseline: Matrix,
    /// For each window in which all targets rest, the mean share of their ranges that the outputs moved.
    moves_at_rest: Vec<Option<f32>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ContinuousScores {
    /// The mean over targets, as is `baseline_r2`.
    pub r2: f64,
    pub baseline_r2: f64,
    pub targets: Vec<TargetScore>,
    /// The share of its range that an output moves in a step while all targets rest, if they do.
    pub rest_jitter: Option<f64>,
    /// By how much the outputs trail the targets. `None` if they do not follow them.
    pub lag_ms: Option<f64>,
    pub windows: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TargetScore {
    pub name: String,
    pub unit: String,
    /// 1 minus the squared error over the variance. 0 for a target that did not move.
    pub r2: f64,
    /// Pearson's correlation.
    pub r: f64,
    pub rmse: f64,
    /// Of predicting the mean of the training data.
    pub baseline_r2: f64,
    pub baseline_rmse: f64,
}

impl Default for Traces {
    fn default() -> Self {
        Self::empty(Vec::new())
    }
}

impl Traces {
    fn empty(outputs: Vec<ChannelInfo>) -> Self {
        let matrix = || Matrix::with_width(outputs.len());
        Self {
            windows: Vec::new(),
            predicted: matrix(),
            truth: matrix(),
            baseline: matrix(),
            moves_at_rest: Vec::new(),
            outputs,
        }
    }

    /// What `model` makes of the windows of `trials` whose targets are known.
    pub(super) fn of(
        model: &ContinuousModel,
        table: &Table,
        trials: &[usize],
        progress: &Progress,
    ) -> Result<Self> {
        let mut traces = Self::empty(table.outputs.clone());
        let apart = |a: &[f32], b: &[f32]| -> Vec<f32> {
            let pairs = model.outputs.iter().zip(a.iter().zip(b));
            pairs
                .map(|(output, (&a, &b))| (output.share(a) - output.share(b)).abs())
                .collect()
        };
        let rest: Vec<f32> = model.outputs.iter().map(|output| output.rest).collect();
        for (&trial, predicted) in trials
            .iter()
            .zip(model.run_trials(table, trials, progress)?)
        {
            let first = table.rows_of[&trial].start;
            for row in table.known_rows(&[trial]) {
                let (truth, at) = (&table.rows[row].targets, row - first);
                let is_resting = apart(truth, &rest)
                    .iter()
                    .all(|&share| share <= RESTING_SHARE);
                traces.moves_at_rest.push((is_resting && at > 0).then(|| {
                    apart(predicted.row(at), predicted.row(at - 1))
                        .iter()
                        .sum::<f32>()
                        / rest.len() as f32
                }));
                traces.windows.push(table.place(trial, row));
                traces.predicted.push(predicted.row(at));
                traces.truth.push(truth);
                traces.baseline.push(&model.fitted.target_scaler.offsets);
            }
        }
        Ok(traces)
    }

    /// `parts` must have the same outputs.
    pub(super) fn joined(parts: &[&Self]) -> Self {
        let rows = parts
            .iter()
            .flat_map(|&part| (0..part.windows.len()).map(move |row| (part, row)));
        let mut rows: Vec<_> = rows.collect();
        rows.sort_by_key(|&(part, row)| part.windows[row].trial);
        let mut all = Self::empty(
            parts
                .first()
                .map(|first| first.outputs.clone())
                .unwrap_or_default(),
        );
        for (part, row) in rows {
            all.push_row(part, row);
        }
        all
    }

    pub(super) fn by_trial(&self) -> BTreeMap<usize, Self> {
        let mut trials = BTreeMap::new();
        for (row, window) in self.windows.iter().enumerate() {
            let empty = || Self::empty(self.outputs.clone());
            trials
                .entry(window.trial)
                .or_insert_with(empty)
                .push_row(self, row);
        }
        trials
    }

    fn push_row(&mut self, source: &Self, row: usize) {
        self.windows.push(source.windows[row]);
        self.predicted.push(source.predicted.row(row));
        self.truth.push(source.truth.row(row));
        self.baseline.push(source.baseline.row(row));
        self.moves_at_rest.push(source.moves_at_rest[row]);
    }

    /// Over the windows of the trials that are wanted, taken together.
    pub fn scores(&self, is_wanted: impl Fn(usize) -> bool) -> ContinuousScores {
        let rows: Vec<usize> = (0..self.windows.len())
            .filter(|&row| is_wanted(self.windows[row].trial))
            .collect();
        let column = |matrix: &Matrix, at: usize| -> Vec<f64> {
            rows.iter()
                .map(|&row| f64::from(matrix.row(row)[at]))
                .collect()
        };
        let pairs: Vec<[Vec<f64>; 2]> = (0..self.outputs.len())
            .map(|at| [column(&self.predicted, at), column(&self.truth, at)])
            .collect();
        let score = |(at, [predicted, truth]): (usize, &[Vec<f64>; 2])| {
            let (r2, rmse) = r2_and_rmse(predicted, truth);
            let (baseline_r2, baseline_rmse) = r2_and_rmse(&column(&self.baseline, at), truth);
            TargetScore {
                name: self.outputs[at].name.clone(),
                unit: self.outputs[at].unit.as_str().to_owned(),
                r: correlation(predicted, truth),
                r2,
                rmse,
                baseline_r2,
                baseline_rmse,
            }
        };
        let moves = rows.iter().filter_map(|&row| self.moves_at_rest[row]);
        let ends_s: Vec<f64> = rows.iter().map(|&row| self.windows[row].end_s).collect();
        let scores = ContinuousScores {
            targets: pairs.iter().enumerate().map(score).collect(),
            rest_jitter: mean(moves.map(f64::from)),
            lag_ms: lag_s(&pairs, &ends_s).map(|lag_s| 1000.0 * lag_s),
            windows: rows.len(),
            ..ContinuousScores::default()
        };
        scores.with_means_over_targets()
    }
}

impl ContinuousScores {
    /// Each figure's mean over `parts`, which must have the same targets.
    pub(super) fn mean_of(parts: &[&Self]) -> Self {
        let target = |(at, first): (usize, &TargetScore)| {
            let mean = |of: fn(&TargetScore) -> f64| {
                mean(parts.iter().map(|part| of(&part.targets[at]))).unwrap_or(0.0)
            };
            TargetScore {
                r2: mean(|it| it.r2),
                r: mean(|it| it.r),
                rmse: mean(|it| it.rmse),
                baseline_r2: mean(|it| it.baseline_r2),
                baseline_rmse: mean(|it| it.baseline_rmse),
                ..first.clone()
            }
        };
        let first_targets = parts.iter().take(1).flat_map(|first| &first.targets);
        let scores = Self {
            targets: first_targets.enumerate().map(target).collect(),
            rest_jitter: mean(parts.iter().filter_map(|part| part.rest_jitter)),
            lag_ms: mean(parts.iter().filter_map(|part| part.lag_ms)),
            windows: parts.iter().map(|part| part.windows).sum(),
            ..Self::default()
        };
        scores.with_means_over_targets()
    }

    fn with_means_over_targets(self) -> Self {
        Self {
            r2: mean(self.targets.iter().map(|it| it.r2)).unwrap_or(0.0),
            baseline_r2: mean(self.targets.iter().map(|it| it.baseline_r2)).unwrap_or(0.0),
            ..self
        }
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.fold((0, 0.0), |(count, sum), value| (count + 1, sum + value));
    (count > 0).then(|| sum / f64::from(count))
}

fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let [of_a, of_b] = [a, b].map(|values| mean(values.iter().copied()).unwrap_or(0.0));
    mean(a.iter().zip(b).map(|(a, b)| (a - of_a) * (b - of_b))).unwrap_or(0.0)
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let spreads = (covariance(a, a) * covariance(b, b)).sqrt();
    if spreads > 0.0 {
        covariance(a, b) / spreads
    } else {
        0.0
    }
}

fn r2_and_rmse(predicted: &[f64], truth: &[f64]) -> (f64, f64) {
    let error = mean(predicted.iter().zip(truth).map(|(a, b)| (a - b).powi(2))).unwrap_or(0.0);
    let variance = covariance(truth, truth);
    (
        if variance > 0.0 {
            1.0 - error / variance
        } else {
            0.0
        },
        error.sqrt(),
    )
}

/// The delay of the targets that brings them closest to the outputs, between steps by a parabola.
fn lag_s(pairs: &[[Vec<f64>; 2]], ends_s: &[f64]) -> Option<f64> {
    let strides = ends_s.windows(2).map(|pair| pair[1] - pair[0]);
    let step_s = strides
        .filter(|&stride| stride > 0.0)
        .min_by(f64::total_cmp)?;
    let reach = ((LONGEST_LAG_S / step_s) as usize).max(2);
    let is_unbroken = |&at: &usize| {
        (ends_s[at + reach] - ends_s[at - reach] - 2.0 * reach as f64 * step_s).abs() < step_s / 2.0
    };
    let rows: Vec<usize> = (reach..ends_s.len().saturating_sub(reach))
        .filter(is_unbroken)
        .collect();
    let mut errors = vec![0.0; 2 * reach + 1];
    for [predicted, truth] in pairs {
        let variance = covariance(truth, truth);
        for (place, error) in errors.iter_mut().enumerate().filter(|_| variance > 0.0) {
            let squares = rows
                .iter()
                .map(|&at| (predicted[at] - truth[at + reach - place]).powi(2));
            *error += squares.sum::<f64>() / variance;
        }
    }
    let best = (0..errors.len()).min_by(|&a, &b| errors[a].total_cmp(&errors[b]))?;
    let &[before, least, after] = errors.get(best.checked_sub(1)?..best + 2)? else {
        return None;
    };
    let between = (before - after) / (2.0 * (before - 2.0 * least + after));
    let follows = least < (rows.len() * pairs.len()) as f64;
    (follows && between.is_finite()).then_some((best as f64 - reach as f64 + between) * step_s)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_agree_with_scikit_learn_and_scipy() {
        let (truth, predicted) = ([3.0, -0.5, 2.0, 7.0], [2.5, 0.0, 2.0, 8.0]);
        let (r2, rmse) = r2_and_rmse(&predicted, &truth);
        assert!((r2 - 0.948_608).abs() < 1e-6 && (rmse - 0.612_372).abs() < 1e-6);
        assert!((correlation(&predicted, &truth) - 0.984_870).abs() < 1e-6);
    }

    #[test]
    fn a_delay_between_two_steps_is_found() {
        let ends_s: Vec<f64> = (0..400).map(|step| 0.05 * f64::from(step)).collect();
        let wave = |delay_s: f64| ends_s.iter().map(|at| (at - delay_s).sin()).collect();
        for delay_s in [0.07, -0.12] {
            let found = lag_s(&[[wave(delay_s), wave(0.0)]], &ends_s).unwrap();
            assert!((found - delay_s).abs() < 0.002, "{found}");
        }
        assert_eq!(lag_s(&[[vec![5.0; 400], wave(0.0)]], &ends_s), None);
    }
}
