//! Noticing that a held-out trial is a copy of a training trial in another file.

use std::collections::HashMap;

use super::folds::Fold;
use crate::Dataset;
use crate::table::FeatureTable;
use gripwork_signal::base::wording::count;

/// Each tested trial that has the signal of a training trial, with that trial.
///
/// Levels stand for the signal: features that only count can agree by chance, and levels cannot.
pub(super) fn find(dataset: &Dataset, fold: &Fold, table: &FeatureTable) -> Vec<[usize; 2]> {
    let fingerprint = |trial: usize| {
        let levels = table.trials.get(&trial)?.levels.iter().flatten();
        let bits: Vec<u32> = levels.map(|level| level.to_bits()).collect();
        bits.iter().any(|&level| level != 0).then_some(bits)
    };
    let learned: HashMap<Vec<u32>, usize> = fold
        .training
        .iter()
        .filter_map(|&trial| Some((fingerprint(trial)?, trial)))
        .collect();
    let with_original = |&trial: &usize| Some([trial, *learned.get(&fingerprint(trial)?)?]);
    let pairs = fold.test.iter().filter_map(with_original);
    // Within one file, the folds have been checked by their times.
    pairs
        .filter(|pair| dataset.by_source(pair).len() > 1)
        .collect()
}

pub(super) fn warning(dataset: &Dataset, copies: &[[usize; 2]]) -> Option<String> {
    let [copy, original] = copies.first()?.map(|trial| dataset.describe(trial));
    Some(format!(
        "The training data held a copy of {} tested, so the score is too high: {copy} has the signal of {original}. Leave the copies out.",
        count(copies.len(), "trial")
    ))
}
