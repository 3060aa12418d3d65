//! What a model remembers of its training data, so that it can be updated without that data.

use serde::{Deserialize, Serialize};

use super::classifiers::ClassStatistics;
use super::matrix::{require, validate_indices};
use super::samples::{Samples, spread, thin};
use gripwork_signal::base::Result;

/// The rows kept, shared equally among the classes. It bounds the model file and the refit.
const SAMPLE_ROWS: usize = 800;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Memory {
    /// All that LDA needs.
    Statistics(ClassStatistics),
    /// Some of the classifier's inputs, after scaling and PCA.
    Sample(Samples),
}

impl Memory {
    pub fn sample_of(samples: &Samples) -> Self {
        let limit = rows_per_class(samples);
        let by_class = samples.rows_by_class();
        let kept: Vec<_> = by_class.iter().flat_map(|rows| thin(rows, limit)).collect();
        Self::Sample(samples.select(&kept))
    }

    pub fn validate(&self, inputs: usize, outputs: usize) -> Result<()> {
        match self {
            Self::Statistics(statistics) => statistics.validate(inputs, outputs),
            Self::Sample(sample) => {
                sample.inputs.validate("inputs", sample.len(), inputs)?;
                validate_indices("classes", &sample.classes, outputs)?;
                let by_class = sample.rows_by_class();
                let present = by_class.iter().filter(|rows| !rows.is_empty());
                require(present.count() == outputs, || {
                    "`classes` lacks a class".into()
                })
            }
        }
    }
}

fn rows_per_class(samples: &Samples) -> usize {
    SAMPLE_ROWS.div_ceil(samples.class_count())
}

/// Old and new rows of each class in equal numbers. Repeating a row stands for weighting it.
pub fn blend(old: &Samples, new: &Samples) -> Samples {
    let (old_rows, new_rows) = (old.rows_by_class(), new.rows_by_class());
    let longest = old_rows.iter().chain(&new_rows).map(Vec::len).max();
    let count = longest.unwrap_or(1).min(rows_per_class(old));
    let mut blended = old.select(&[]);
    for (class, old_rows) in old_rows.iter().enumerate() {
        // A class with no new rows counts its old ones twice, so that it keeps its share.
        let latest = match new_rows.get(class).filter(|rows| !rows.is_empty()) {
            Some(new_rows) => (new, new_rows),
            None => (old, old_rows),
        };
        for (source, rows) in [(old, old_rows), latest] {
            for row in spread(rows, count) {
                blended.inputs.push(source.inputs.row(row));
                blended.classes.push(class);
            }
        }
    }
    blended
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;

    fn all_equal_to(value: f32, classes: Vec<usize>) -> Samples {
        let inputs = Matrix::from_fn(classes.len(), 1, |_, _| value);
        Samples { inputs, classes }
    }

    #[test]
    fn a_few_new_rows_weigh_as_much_as_many_old_ones() {
        let old = all_equal_to(0.0, [vec![0; 5000], vec![1; 5000]].concat());
        let Memory::Sample(sample) = Memory::sample_of(&old) else {
            panic!("not a sample");
        };
        assert_eq!(sample.len(), SAMPLE_ROWS);
        let blended = blend(&sample, &all_equal_to(1.0, vec![0; 3]));
        assert_eq!(blended.class_means().values(), [0.5, 0.0]);
        assert_eq!(blended.rows_by_class()[1].len(), blended.len() / 2);
    }
}
