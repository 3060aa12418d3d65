//! Filtering a signal as far as it is needed. Filters and windows stop at each join between
//! epochs, blocks or files.

use std::ops::Range;

use crate::Chain;
use crate::chain::Filtered;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::RowFilter;
use gripwork_signal::{SignalReader, parts_between};

/// Moves through a signal, and holds a stretch of it filtered.
pub(crate) struct Filtering<'a> {
    chain: &'a Chain,
    signal: &'a SignalReader,
    /// The chain's own, and then those of its bank.
    filters: Vec<RowFilter>,
    pub filtered: Filtered,
    /// The part of the signal that `filtered` holds.
    pub held: Range<usize>,
}

impl<'a> Filtering<'a> {
    pub fn new(chain: &'a Chain, signal: &'a SignalReader) -> Self {
        Self {
            chain,
            signal,
            filters: Vec::new(),
            filtered: Filtered::default(),
            held: 0..0,
        }
    }

    /// Filters up to the end of `span`, and may forget what lies before it. No span may start
    /// before an earlier one.
    pub fn hold(&mut self, span: Range<usize>, progress: &Progress) -> Result<()> {
        let (chain, signal) = (self.chain, self.signal);
        let remaining = self.held.end..signal.sample_count;
        for part in parts_between(&signal.joins, remaining) {
            if part.start >= span.end {
                break;
            }
            if part.start == 0 || signal.joins.binary_search(&(part.start as u64)).is_ok() {
                let designs = std::iter::once(&chain.design).chain(&chain.bank);
                self.filters = designs.map(RowFilter::new).collect();
            }
            let blocks = match chain.is_causal() {
                true => Vec::from_iter(signal.blocks(part.start..part.end.min(span.end))),
                false => vec![part],
            };
            for block in blocks {
                progress.check()?;
                let raw = signal.rows(block.clone())?;
                let more = match chain.is_causal() {
                    true => chain.filter_by(raw, |at, rows| self.filters[at].process(rows))?,
                    false => chain.filter(raw)?,
                };
                let start = span.start.clamp(self.held.start, self.held.end);
                self.filtered.advance(start - self.held.start, more);
                self.held = start..block.end;
            }
        }
        Ok(())
    }
}

impl Filtered {
    /// Drops the first `used` samples, and appends `more`.
    fn advance(&mut self, used: usize, more: Self) {
        for (rows, more) in [
            (&mut self.rows, more.rows),
            (&mut self.envelopes, more.envelopes),
        ] {
            if rows.first().is_none_or(|row| row.len() == used) {
                *rows = more;
                continue;
            }
            for (row, more) in rows.iter_mut().zip(more) {
                row.drain(..used);
                row.extend(more);
            }
        }
    }
}

impl Chain {
    /// Filters each part as a signal of its own.
    pub(crate) fn filter_parts(&self, samples: Vec<Vec<f32>>, joins: &[u64]) -> Result<Filtered> {
        if joins.is_empty() {
            return self.filter(samples);
        }
        let mut whole = Filtered::default();
        for part in parts_between(joins, 0..samples.first().map_or(0, Vec::len)) {
            let rows = samples.iter().map(|row| row[part.clone()].to_vec());
            whole.advance(0, self.filter(rows.collect())?);
        }
        Ok(whole)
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
