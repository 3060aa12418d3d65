//! Filters and windows that stop at each join between epochs, blocks or files.

use std::ops::Range;

use crate::Chain;
use crate::chain::Filtered;
use gripwork_signal::base::Result;
use gripwork_signal::parts_between;

impl Chain {
    /// Filters each part as a signal of its own.
    pub(crate) fn filter_parts(&self, samples: Vec<Vec<f32>>, joins: &[u64]) -> Result<Filtered> {
        if joins.is_empty() {
            return self.filter(samples);
        }
        let length = samples.first().map_or(0, Vec::len);
        let append = |whole: &mut Vec<Vec<f32>>, part: Vec<Vec<f32>>| {
            whole.resize_with(part.len(), || Vec::with_capacity(length));
            whole
                .iter_mut()
                .zip(part)
                .for_each(|(row, more)| row.extend(more));
        };
        let (mut rows, mut envelopes) = (Vec::new(), Vec::new());
        for part in parts_between(joins, 0..length) {
            let filtered = self.filter(
                samples
                    .iter()
                    .map(|row| row[part.clone()].to_vec())
                    .collect(),
            )?;
            append(&mut rows, filtered.rows);
            append(&mut envelopes, filtered.envelopes);
        }
        Ok(Filtered { rows, envelopes })
    }

    /// The windows of a trial, which start afresh in each part. A whole trial with a join has none.
    pub(crate) fn windows_in(&self, trial: Range<usize>, joins: &[u64]) -> Vec<Range<usize>> {
        let parts = parts_between(joins, trial.clone());
        match self.grid {
            Some(grid) => parts.flat_map(|part| grid.windows(part)).collect(),
            None => parts.filter(|part| *part == trial).collect(),
        }
    }
}
