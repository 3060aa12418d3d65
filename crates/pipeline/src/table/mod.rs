//! The features of every window of some trials, computed once and shared by folds and classifiers.
//!
//! Rows are unfitted: what a fold must fit, such as a reference covariance, is applied by
//! [`FeatureTable::finish`].

mod extraction;
mod parts;
mod warnings;

use std::collections::BTreeMap;
use std::time::Duration;

use ndarray::Array2;
use rayon::prelude::*;

pub(super) use extraction::{Extraction, flat_channels};

use super::Chain;
use crate::features::{FittedFeatures, MIN_WINDOW_SAMPLES, Workspace};
use gripwork_signal::base::{Error, Progress, Result};

/// By how many electrodes an armband may be turned, in placements 1 and 2.
pub(super) const TURNS: [isize; 2] = [1, -1];
/// Enough to repay a thread's set-up, and few enough to notice Cancel.
const WINDOWS_PER_JOB: usize = 256;

pub(super) struct FeatureTable {
    /// `None` for features that came ready-made.
    pub chain: Option<Chain>,
    pub feature_names: Vec<String>,
    /// By their place in the dataset.
    pub trials: BTreeMap<usize, TrialRows>,
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub(super) struct TrialRows {
    /// Start and end of each window, from the start of the file.
    pub spans_s: Vec<[f64; 2]>,
    /// For each placement, row after row. Turned placements have only windows that do not overlap.
    pub placements: Vec<Vec<f32>>,
    /// Each channel's level in the windows that do not overlap.
    pub levels: Vec<Vec<f32>>,
    pub extraction_time: Duration,
}

/// Features that are read from a file instead of being computed.
pub struct ReadyFeatures(pub(crate) FeatureTable);

impl ReadyFeatures {
    pub fn new(feature_names: Vec<String>) -> Self {
        Self(FeatureTable {
            chain: None,
            feature_names,
            trials: BTreeMap::new(),
            warnings: Vec::new(),
        })
    }

    pub fn names(&self) -> &[String] {
        &self.0.feature_names
    }

    pub fn push_window(&mut self, trial: usize, start_s: f64, values: Vec<f32>) {
        let rows = self.0.trials.entry(trial).or_insert_with(|| TrialRows {
            placements: vec![Vec::new()],
            ..TrialRows::default()
        });
        rows.spans_s.push([start_s; 2]);
        rows.placements[0].extend(values);
    }
}

impl FeatureTable {
    pub fn window_in_words(&self) -> String {
        match self
            .chain
            .as_ref()
            .and_then(|chain| Some((chain.grid?, chain.input.rate_hz)))
        {
            Some((grid, rate_hz)) => format!("{:.0} ms", 1000.0 * grid.length as f64 / rate_hz),
            None => format!("at least {MIN_WINDOW_SAMPLES} samples"),
        }
    }

    pub fn window_count(&self, trial: usize) -> usize {
        self.trials.get(&trial).map_or(0, |rows| rows.spans_s.len())
    }

    pub fn has_turns(&self) -> bool {
        self.trials.values().all(|rows| rows.placements.len() > 1)
    }

    pub fn bytes(&self) -> usize {
        self.trials
            .values()
            .flat_map(|rows| &rows.placements)
            .map(|values| size_of_val(values.as_slice()))
            .sum()
    }

    /// The unfitted rows of a trial.
    pub fn rows(&self, trial: usize, placement: usize) -> std::slice::ChunksExact<'_, f32> {
        let width = self
            .chain
            .as_ref()
            .map_or(self.feature_names.len(), |chain| {
                chain.extractor.unfitted_width()
            });
        let values = self
            .trials
            .get(&trial)
            .and_then(|rows| rows.placements.get(placement));
        values.map_or(&[][..], Vec::as_slice).chunks_exact(width)
    }

    /// The features of the windows of `trials`, in their order.
    pub fn features(
        &self,
        fitted: &FittedFeatures,
        trials: &[usize],
        progress: &Progress,
    ) -> Result<Array2<f32>> {
        let rows: Vec<&[f32]> = trials
            .iter()
            .flat_map(|&trial| self.rows(trial, 0))
            .collect();
        self.finish(fitted, &rows, progress)
    }

    /// Turns unfitted rows into features.
    pub fn finish(
        &self,
        fitted: &FittedFeatures,
        rows: &[&[f32]],
        progress: &Progress,
    ) -> Result<Array2<f32>> {
        let width = self.feature_names.len();
        let values = match self
            .chain
            .as_ref()
            .filter(|chain| chain.extractor.needs_fitting())
        {
            None => rows.concat(),
            Some(chain) => {
                let mut values = vec![0.0; rows.len() * width];
                let jobs = values
                    .par_chunks_mut(WINDOWS_PER_JOB * width)
                    .zip(rows.par_chunks(WINDOWS_PER_JOB));
                jobs.try_for_each_init(Workspace::default, |workspace, (out, rows)| {
                    chain.extractor.finish(fitted, rows, workspace, out);
                    progress.check()
                })?;
                values
            }
        };
        Array2::from_shape_vec((rows.len(), width), values)
            .map_err(|cause| Error::input(cause.to_string()))
    }
}
