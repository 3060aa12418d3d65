//! Signs that a signal does not suit the features or the model that it is given to.

use super::FeatureTable;
use crate::Dataset;
use gripwork_signal::base::Result;
use gripwork_signal::base::wording::{count, list};

/// Effort, a moved electrode or another person change the level by less. A wrong unit does by more.
const SCALE_FACTOR: f32 = 10.0;
/// In fewer windows, a count such as of zero crossings may be constant by chance.
const MIN_WINDOWS: usize = 20;

impl FeatureTable {
    /// Names the features that have one value in every window, as a threshold in the wrong unit makes.
    pub(super) fn constant_features_warning(&self) -> Result<Option<String>> {
        let chunks = || self.trials.values().flat_map(|rows| &rows.chunks);
        let window_count: usize = chunks().map(|chunk| chunk.rows).sum();
        let steps = self.chain.iter().flat_map(|chain| chain.extractor.steps());
        let unfitted =
            steps.filter(|step| window_count >= MIN_WINDOWS && !step.feature.needs_fitting());
        let columns = unfitted.flat_map(|step| step.columns.clone().zip(step.unfitted.clone()));
        let (mut constant, width, mut first) =
            (Vec::from_iter(columns), self.unfitted_width(), None);
        for chunk in chunks() {
            if constant.is_empty() {
                break;
            }
            let values = chunk.values.load()?;
            let first: &Vec<f32> = first.get_or_insert_with(|| values[..width].to_vec());
            constant.retain(|&(_, at)| values.chunks_exact(width).all(|row| row[at] == first[at]));
        }
        let names = Vec::from_iter(
            constant
                .iter()
                .map(|&(column, _)| &self.feature_names[column]),
        );
        Ok((!names.is_empty()).then(|| {
            format!(
                "These features are constant in all windows, and so tell nothing: {}. If they have a threshold, set it in the unit of the signal.",
                list(names)
            )
        }))
    }

    /// Compares each file with the levels of a model's training: `usual` is their range over all
    /// classes, and `typical` has the median of each class.
    pub fn scale_warning(
        &self,
        dataset: &Dataset,
        usual: [f32; 2],
        typical: &[f32],
    ) -> Option<String> {
        let trials = Vec::from_iter(self.trials.keys().copied());
        let odd_file = |trials: &Vec<usize>| {
            let windows = trials.iter().flat_map(|trial| &self.trials[trial].levels);
            let mut levels = Vec::from_iter(
                windows.map(|levels| levels.iter().sum::<f32>() / levels.len() as f32),
            );
            levels.sort_by(f32::total_cmp);
            let median = *levels.get(levels.len() / 2)?;
            let factor = geometric_mean(&levels) / geometric_mean(typical);
            let is_odd = median > SCALE_FACTOR * usual[1] || median < usual[0] / SCALE_FACTOR;
            (is_odd && factor.is_normal()).then(|| (&dataset.trials[trials[0]].file, factor))
        };
        let odd: Vec<_> = dataset
            .by_source(&trials)
            .iter()
            .filter_map(odd_file)
            .collect();
        let (file, factor) = odd.first()?;
        let others = match odd.len() - 1 {
            0 => String::new(),
            more => format!(", and {} also far from it", count(more, "more file")),
        };
        Some(format!(
            "{file}: The signal is roughly {} the training level{others}, so the model's results mean little. Check the unit and the gain, or train on data at this scale.",
            in_words(*factor)
        ))
    }
}

fn geometric_mean(values: &[f32]) -> f32 {
    let logarithms = || {
        values
            .iter()
            .filter(|value| **value > 0.0)
            .map(|value| f64::from(*value).ln())
    };
    (logarithms().sum::<f64>() / logarithms().count() as f64).exp() as f32
}

/// The nearest power of ten, as "100,000 times" or "1/1,000 of".
fn in_words(factor: f32) -> String {
    let zeros = (factor.log10().abs().round() as usize).max(1);
    let power = format!("1{}{}", "0".repeat(zeros % 3), ",000".repeat(zeros / 3));
    if factor > 1.0 {
        format!("{power} times")
    } else {
        format!("1/{power} of")
    }
}
