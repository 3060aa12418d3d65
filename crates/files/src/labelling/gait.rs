//! Gait cycles: from one heel strike to the same foot's next one.

use std::collections::BTreeMap;

use super::Span;
use crate::store::{Label, SetBy};

pub const CYCLE: &str = "cycle";

/// A cycle this many times as long as the median has a missed strike or a pause in it.
const LONGEST_SHARE: f64 = 1.5;

/// The kinds of marker that occur more than once, those named like a heel strike first.
pub fn repeated_markers(labels: &[Label]) -> Vec<String> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for marker in labels.iter().filter(|label| label.is_marker()) {
        *counts.entry(kind_of(&marker.name)).or_default() += 1;
    }
    counts.retain(|_, count| *count > 1);
    let mut kinds: Vec<String> = counts.into_keys().map(str::to_owned).collect();
    kinds.sort_by_key(|kind| !is_strike(kind));
    kinds
}

/// Some laboratories number their events: `Foot Strike1`, `Foot Strike2`.
fn kind_of(name: &str) -> &str {
    let kind =
        name.trim_end_matches(|letter: char| letter.is_ascii_digit() || " _".contains(letter));
    if is_strike(kind) { kind } else { name }
}

fn is_strike(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_short_form = ["hs", "rhs", "lhs", "ic", "ric", "lic"].contains(&name.as_str());
    is_short_form || ["strike", "contact"].iter().any(|word| name.contains(word))
}

/// Adds a label from each marker of `kind` to the next, unless it is there. Returns how many.
pub fn cut_cycles(kind: &str, labels: &mut Vec<Label>) -> usize {
    let mut strikes: Vec<u64> = (labels.iter())
        .filter(|label| label.is_marker() && kind_of(&label.name) == kind)
        .map(|label| label.start_sample)
        .collect();
    strikes.sort_unstable();
    strikes.dedup();
    let mut cycles: Vec<Span> = strikes.windows(2).map(|pair| pair[0]..pair[1]).collect();
    cycles.sort_by_key(|cycle| cycle.end - cycle.start);
    let length = |cycle: &Span| (cycle.end - cycle.start) as f64;
    let median = cycles
        .get(cycles.len().saturating_sub(1) / 2)
        .map_or(0.0, length);
    cycles.retain(|cycle| {
        let is_labelled = labels.iter().any(|label| label.range() == *cycle);
        length(cycle) <= LONGEST_SHARE * median && !is_labelled
    });
    let count = cycles.len();
    labels.extend((cycles.into_iter()).map(|cycle| Label::new(CYCLE, cycle, SetBy::Detector)));
    count
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::label;

    #[test]
    fn cycles_run_between_strikes_of_one_foot_and_skip_a_pause() {
        let markers = |name: &str, at: &[u64]| -> Vec<Label> {
            at.iter().map(|&at| label(name, at..at)).collect()
        };
        let mut labels = [
            markers("Left Foot Off", &[10, 110]),
            markers("Right Foot Strike1", &[0, 100, 205, 600]),
            markers("Right Foot Strike2", &[700]),
            markers("Left Foot Strike", &[50]),
        ]
        .concat();
        assert_eq!(
            repeated_markers(&labels),
            ["Right Foot Strike", "Left Foot Off"]
        );
        assert_eq!(cut_cycles("Right Foot Strike", &mut labels), 3);
        assert_eq!(cut_cycles("Right Foot Strike", &mut labels), 0);
        let cycles: Vec<Span> = labels[8..].iter().map(Label::range).collect();
        assert_eq!(cycles, [0..100, 600..700, 100..205]);
    }
}
