//! Lost samples.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// Samples that were lost. They keep their places, filled with the last value before them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gap {
    pub start_sample: u64,
    pub samples: u64,
}

impl Gap {
    pub fn range(self) -> Range<u64> {
        self.start_sample..self.start_sample.saturating_add(self.samples)
    }
}

/// Gives each value that is not finite the one before it, and lists where that was done.
pub fn fill_lost_samples(samples: &mut [f32]) -> Vec<Gap> {
    let mut gaps: Vec<Gap> = Vec::new();
    // Not `all`, whose early exit keeps the compiler from testing many values at once.
    if samples
        .iter()
        .fold(true, |finite, value| finite & value.is_finite())
    {
        return gaps;
    }
    let mut last = samples
        .iter()
        .copied()
        .find(|value| value.is_finite())
        .unwrap_or(0.0);
    for (index, value) in (0..).zip(samples) {
        if value.is_finite() {
            last = *value;
            continue;
        }
        *value = last;
        match gaps.last_mut() {
            Some(gap) if gap.range().end == index => gap.samples += 1,
            _ => gaps.push(Gap {
                start_sample: index,
                samples: 1,
            }),
        }
    }
    gaps
}

/// In order, without overlaps, and within `length`.
pub fn merge_gaps(mut gaps: Vec<Gap>, length: u64) -> Vec<Gap> {
    gaps.sort_by_key(|gap| gap.start_sample);
    let mut merged: Vec<Gap> = Vec::new();
    for gap in gaps
        .into_iter()
        .filter(|gap| gap.start_sample < length && gap.samples > 0)
    {
        let end = gap.range().end.min(length);
        match merged.last_mut() {
            Some(last) if gap.start_sample <= last.range().end => {
                last.samples = last.samples.max(end - last.start_sample)
            }
            _ => merged.push(Gap {
                samples: end - gap.start_sample,
                ..gap
            }),
        }
    }
    merged
}

/// The parts of merged `gaps` inside `span`, counted from its start.
pub fn gaps_within(gaps: &[Gap], span: Range<u64>) -> Vec<Gap> {
    let later = &gaps[gaps.partition_point(|gap| gap.range().end <= span.start)..];
    (later.iter())
        .map(|gap| gap.start_sample.max(span.start)..gap.range().end.min(span.end))
        .take_while(|part| !part.is_empty())
        .map(|part| Gap {
            start_sample: part.start - span.start,
            samples: part.end - part.start,
        })
        .collect()
}
