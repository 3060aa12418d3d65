//! Features against the targets that they are meant to predict.

use ndarray::{Axis, concatenate};

use super::thinned;
use crate::{ContinuousRecipe, Dataset, FeaturesAndTargets, continuous_features};
use gripwork_learn::correlations;
use gripwork_signal::base::{Error, Progress, Result};

const MAX_WINDOWS: usize = 1500;

pub struct TargetSample {
    pub table: FeaturesAndTargets,
    /// The rows of `table` that are drawn as points, and from which the correlations come.
    pub windows: Vec<usize>,
    /// For each target, every feature with its Pearson correlation, the strongest first.
    pub rankings: Vec<Vec<(usize, f32)>>,
}

impl TargetSample {
    /// Of the trials of `person`, or of everyone.
    pub fn of(
        dataset: &Dataset,
        recipe: &ContinuousRecipe,
        person: Option<&str>,
        progress: &Progress,
    ) -> Result<Self> {
        let mut table = continuous_features(dataset, recipe, progress)?;
        if let Some(person) = person {
            let is_theirs =
                |row: &usize| dataset.trials[table.windows[*row].trial].subject == person;
            let rows = Vec::from_iter((0..table.windows.len()).filter(is_theirs));
            (table.features, table.targets) =
                (table.features.select(&rows), table.targets.select(&rows));
            table.windows = rows.iter().map(|&row| table.windows[row]).collect();
        }
        let windows = thinned((0..table.windows.len()).collect(), MAX_WINDOWS);
        let (features, targets) = (
            table.features.select(&windows),
            table.targets.select(&windows),
        );
        let both = concatenate(Axis(1), &[features.view(), targets.view()]).ok();
        let both = both.filter(|_| !windows.is_empty()).ok_or_else(|| {
            Error::input("No window has known targets. Check the targets, or choose other data.")
        })?;
        let all = correlations(both.view());
        let ranking = |target: usize| {
            let with_target = |feature: usize| (feature, all[[feature, features.width() + target]]);
            let mut ranking = Vec::from_iter((0..features.width()).map(with_target));
            ranking.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
            ranking
        };
        Ok(Self {
            rankings: (0..targets.width()).map(ranking).collect(),
            windows,
            table,
        })
    }
}
