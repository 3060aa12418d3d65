//! The feature table of Putra's thesis: our scores beside the published ones.

use gripwork_pipeline::{Dataset, Plan, Recipe, evaluate};
use gripwork_signal::base::{Progress, Result};

const TABLE: &str = include_str!("../../../sessions/gait_graph_features.csv");
/// Each study's method as a recipe, and how many trials it reports as right.
const PUBLISHED: [(&str, &str, usize); 2] =
    [("LVQ1", "gait-lvq", 16), ("Random forest", "gait-rf", 16)];
pub const SEEDS: u64 = 20;

/// A test of LVQ repeats the search behind these figures.
pub const REASON: &str = "The thesis tried several learning rates and epochs on these same 18 trials. At the rate that it states, 0.01, even the luckiest starting prototypes give 15. At 0.03 or 0.05 the luckiest give 16. So 16 is probably the best of many tries, and our mean is what to expect of one.";

/// How many trials were right.
#[derive(Clone, Debug, PartialEq)]
pub struct Reproduction {
    pub method: &'static str,
    pub recipe: &'static str,
    pub trials: usize,
    pub published: usize,
    /// Over [`SEEDS`] seeds.
    pub mean: f64,
    pub range: [usize; 2],
}

/// Runs the published methods. Empty unless `dataset` is the whole table, unchanged.
pub fn reproduce(dataset: &Dataset, progress: &Progress) -> Result<Vec<Reproduction>> {
    if !is_the_table(dataset) {
        return Ok(Vec::new());
    }
    let (_, plan) = dataset.suggested_recipe_and_plan();
    let trials = dataset.trials.len();
    let reproduce = |(method, name, published)| {
        let recipe = Recipe::built_in(name)?;
        let right = |seed| {
            let evaluation = evaluate(dataset, &recipe, &Plan { seed, ..plan }, progress)?;
            Ok((evaluation.scores.accuracy * trials as f64).round() as usize)
        };
        let mut right: Vec<usize> = (0..SEEDS).map(right).collect::<Result<_>>()?;
        right.sort_unstable();
        Ok(Reproduction {
            method,
            recipe: name,
            trials,
            published,
            mean: right.iter().sum::<usize>() as f64 / right.len() as f64,
            range: [right[0], right[right.len() - 1]],
        })
    };
    PUBLISHED.into_iter().map(reproduce).collect()
}

fn is_the_table(dataset: &Dataset) -> bool {
    let [path] = &dataset.inputs[..] else {
        return false;
    };
    !dataset.has_signals()
        && dataset.options.selection.is_everything()
        && dataset.trials.len() == TABLE.lines().count() - 1
        && std::fs::read_to_string(path).is_ok_and(|text| text.lines().eq(TABLE.lines()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reproduced(table: &str) -> Vec<Reproduction> {
        let (folder, progress) = (tempfile::tempdir().unwrap(), Progress::default());
        let path = folder.path().join("table.csv");
        std::fs::write(&path, table).unwrap();
        let dataset = crate::trials::load(&[path], &Default::default(), &progress).unwrap();
        reproduce(&dataset, &progress).unwrap()
    }

    #[test]
    fn lvq_falls_short_of_the_published_score_and_the_forest_reaches_it() {
        let [lvq, forest] = &reproduced(TABLE)[..] else {
            panic!("two methods were published");
        };
        assert!(
            lvq.range[1] < lvq.published && (12.5..14.5).contains(&lvq.mean),
            "{lvq:?}"
        );
        assert!((forest.range[0]..=forest.range[1]).contains(&forest.published));
    }

    #[test]
    fn an_edited_table_is_not_compared_with_the_thesis() {
        assert_eq!(reproduced(&TABLE.replacen(",185,", ",186,", 1)), []);
    }
}
