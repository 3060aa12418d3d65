//! Where windows lie in a trial or a stream.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::features::MIN_WINDOW_SAMPLES;
use gripwork_signal::Gap;
use gripwork_signal::base::{Error, Result};

const LONGEST_MS: f64 = 600_000.0;
/// Keeps a damaged model file from claiming all memory.
const MAX_SAMPLES: usize = 10_000_000;

/// How a recipe cuts trials into windows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Windowing {
    Sliding {
        length_ms: f64,
        step_ms: f64,
    },
    /// One window a trial, such as a gait cycle.
    WholeTrial,
}

/// Sliding windows, in samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub length: usize,
    pub step: usize,
}

impl Windowing {
    /// With another length or step. Whole trials become sliding windows.
    pub fn with(self, new_length_ms: Option<f64>, new_step_ms: Option<f64>) -> Self {
        let (length_ms, step_ms) = match self {
            Self::Sliding { length_ms, step_ms } => (length_ms, step_ms),
            Self::WholeTrial if new_length_ms.or(new_step_ms).is_none() => return self,
            Self::WholeTrial if new_length_ms.is_some_and(|ms| ms > 200.0) => (200.0, 250.0),
            Self::WholeTrial => (200.0, 50.0),
        };
        Self::Sliding {
            length_ms: new_length_ms.unwrap_or(length_ms),
            step_ms: new_step_ms.unwrap_or(step_ms),
        }
    }

    pub(super) fn check(self) -> Result<()> {
        let Self::Sliding { length_ms, step_ms } = self else {
            return Ok(());
        };
        for (noun, ms) in [("window", length_ms), ("step", step_ms)] {
            if !(ms > 0.0 && ms <= LONGEST_MS) {
                return Err(Error::input(format!(
                    "A {noun} of {ms} ms is not possible. Choose a value above 0 and up to {LONGEST_MS} ms."
                )));
            }
        }
        Ok(())
    }

    /// `None` for whole trials.
    pub(super) fn grid(self, rate_hz: f64) -> Result<Option<Grid>> {
        let Self::Sliding { length_ms, step_ms } = self else {
            return Ok(None);
        };
        let samples = |ms: f64| (ms * rate_hz / 1000.0).round() as usize;
        let (length, step) = (samples(length_ms), samples(step_ms).max(1));
        if length < MIN_WINDOW_SAMPLES {
            return Err(Error::input(format!(
                "A window of {length_ms} ms holds only {length} samples at {rate_hz} Hz. Choose a window of {} ms or more.",
                (1000.0 * MIN_WINDOW_SAMPLES as f64 / rate_hz).ceil()
            )));
        }
        if length.max(step) > MAX_SAMPLES {
            return Err(Error::input(format!(
                "A window or step of more than {MAX_SAMPLES} samples is too long. Choose a shorter one, and check the rate of {rate_hz} Hz."
            )));
        }
        Ok(Some(Grid { length, step }))
    }
}

impl Grid {
    /// The windows that lie wholly inside `span`, starting at its start.
    pub fn windows(self, span: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let starts = span.start..(span.end + 1).saturating_sub(self.length);
        starts
            .step_by(self.step)
            .map(move |start| start..start + self.length)
    }

    /// The number of steps from a window to the first later one that shares no sample with it.
    pub(super) fn stride_without_overlap(self) -> usize {
        self.length.div_ceil(self.step)
    }
}

/// The stretches of lost samples in a signal, in order, with adjacent ones joined.
#[derive(Clone, Debug, Default)]
pub(super) struct Gaps(Vec<Range<usize>>);

impl Gaps {
    pub fn of(gaps: &[Gap]) -> Self {
        let mut ranges: Vec<_> = gaps.iter().map(|gap| gap.range()).collect();
        ranges.sort_by_key(|range| range.start);
        let mut joined = Self::default();
        for range in ranges {
            joined.add(range.start as usize..range.end as usize);
        }
        joined
    }

    /// Gaps must come in order of start.
    pub fn add(&mut self, gap: Range<usize>) {
        match self.0.last_mut() {
            Some(last) if gap.start <= last.end => last.end = last.end.max(gap.end),
            _ => self.0.push(gap),
        }
    }

    /// Whether `window` meets a long gap: one of more than a tenth of its own length.
    pub fn spoil(&self, window: &Range<usize>) -> bool {
        let first = self.0.partition_point(|gap| gap.end <= window.start);
        let mut met = self.0[first..]
            .iter()
            .take_while(|gap| gap.start < window.end);
        met.any(|gap| gap.len() > window.len() / 10)
    }

    /// Whether the last gap has begun by `first`, and lasts until `end`.
    pub fn last_spans(&self, first: usize, end: usize) -> bool {
        self.0
            .last()
            .is_some_and(|gap| gap.start <= first && gap.end >= end)
    }

    pub fn forget_before(&mut self, sample: usize) {
        self.0.retain(|gap| gap.end >= sample);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_window_crosses_the_end_of_its_trial() {
        let grid = Grid {
            length: 20,
            step: 10,
        };
        assert_eq!(
            grid.windows(5..45).collect::<Vec<_>>(),
            [5..25, 15..35, 25..45]
        );
        assert_eq!(grid.windows(5..44).count(), 2);
        assert_eq!(grid.windows(0..19).count(), 0);
    }

    #[test]
    fn only_long_gaps_spoil_a_window() {
        let mut gaps = Gaps::default();
        [10..12, 50..52, 52..54]
            .into_iter()
            .for_each(|gap| gaps.add(gap));
        assert!(!gaps.spoil(&(0..20)) && !gaps.spoil(&(30..50)) && !gaps.spoil(&(54..74)));
        assert!(gaps.spoil(&(31..51)) && gaps.spoil(&(53..73)));
    }
}
