//! The features of every window of some trials, computed once and shared by folds and classifiers.
//!
//! Rows are unfitted: what a fold must fit, such as a reference covariance, is applied by
//! [`Rows::features`].

mod extraction;
mod filtering;
mod rows;
mod store;
mod warnings;

use std::collections::BTreeMap;
use std::time::Duration;

pub(super) use extraction::Extraction;
pub(super) use filtering::Filtering;
pub(super) use rows::Rows;
pub(super) use store::Budget;

use super::Chain;
use crate::features::MIN_WINDOW_SAMPLES;
use store::Stored;

/// By how many electrodes an armband may be turned, in placements 1 and 2.
pub(super) const TURNS: [isize; 2] = [1, -1];

#[derive(Default)]
pub(super) struct FeatureTable {
    /// `None` for features that came ready-made.
    pub chain: Option<Chain>,
    pub feature_names: Vec<String>,
    /// By their place in the dataset.
    pub trials: BTreeMap<usize, TrialRows>,
    pub warnings: Vec<String>,
    pub budget: Budget,
    /// For each of [`TURNS`], where each value of a turned row lies in the row as it was worn.
    turns: Vec<Vec<usize>>,
}

#[derive(Default)]
pub(super) struct TrialRows {
    /// Start and end of each window, from the start of the file.
    pub spans_s: Vec<[f64; 2]>,
    pub chunks: Vec<Chunk>,
    /// Each channel's level in the windows that do not overlap.
    pub levels: Vec<Vec<f32>>,
    pub extraction_time: Duration,
}

/// Rows that are extracted, stored and read together.
pub(super) struct Chunk {
    pub rows: usize,
    /// See [`crate::features::Extractor::sums`]. Empty in a table that nothing is fitted on.
    pub sums: Vec<f32>,
    values: Stored,
}

impl TrialRows {
    /// `values` has a row for each span.
    pub fn new(spans_s: Vec<[f64; 2]>, values: Vec<f32>) -> Self {
        let chunk = Chunk {
            rows: spans_s.len(),
            sums: Vec::new(),
            values: Stored::Held(values, None),
        };
        Self {
            spans_s,
            chunks: vec![chunk],
            ..Self::default()
        }
    }
}

/// Features that are read from a file instead of being computed.
pub struct ReadyFeatures(pub(crate) FeatureTable);

impl ReadyFeatures {
    pub fn new(feature_names: Vec<String>) -> Self {
        Self(FeatureTable {
            feature_names,
            ..FeatureTable::default()
        })
    }

    pub fn names(&self) -> &[String] {
        &self.0.feature_names
    }

    pub fn push_window(&mut self, trial: usize, start_s: f64, values: Vec<f32>) {
        let rows = self.0.trials.entry(trial).or_default();
        let mut window = TrialRows::new(vec![[start_s; 2]], values);
        rows.spans_s.append(&mut window.spans_s);
        rows.chunks.append(&mut window.chunks);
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
        !self.turns.is_empty()
    }

    /// The number of steps from a window to the first later one that shares no sample with it.
    pub fn stride_without_overlap(&self) -> usize {
        let grid = self.chain.as_ref().and_then(|chain| chain.grid);
        grid.map_or(1, |grid| grid.stride_without_overlap())
    }

    pub fn unfitted_width(&self) -> usize {
        let extracted = |chain: &Chain| chain.extractor.unfitted_width();
        (self.chain.as_ref()).map_or(self.feature_names.len(), extracted)
    }

    /// In memory and on the disk.
    pub fn bytes(&self) -> usize {
        let rows: usize = self.trials.values().map(|rows| rows.spans_s.len()).sum();
        rows * self.unfitted_width() * size_of::<f32>()
    }
}
