//! The k nearest neighbours, by Euclidean distance and with equal votes.

use serde::{Deserialize, Serialize};

use super::{Classifier, Description, Random};
use crate::Setting;
use crate::deciders::{Decider, Neighbours};
use crate::recalibration::Memory;
use crate::samples::{Samples, thin};
use gripwork_signal::base::{Progress, Result};

/// This limit bounds the model file and the time of a decision.
const MAX_ROWS_PER_CLASS: usize = 2000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Knn {
    k: usize,
}

impl Default for Knn {
    fn default() -> Self {
        Self { k: 5 }
    }
}

impl Classifier for Knn {
    fn description(&self) -> Description {
        Description {
            name: "knn",
            title: "kNN",
            help: "k nearest neighbours: the most similar training windows vote. It learns nothing, and keeps them all",
            in_methods: "a vote of the nearest neighbours by Euclidean distance",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        vec![
            Setting::count("k", "Neighbours", 1, 200)
                .help("How many training windows vote. More give smoother borders and finer confidences.")
                .trying(&[1.0, 5.0, 15.0, 45.0]),
        ]
    }

    fn notice(&self, classes: &[usize]) -> Option<String> {
        let mut sorted = classes.to_vec();
        sorted.sort_unstable();
        let sizes = sorted.chunk_by(usize::eq).map(<[usize]>::len);
        if sizes.clone().min()? < self.k {
            Some(format!(
                "A class has fewer than {} windows, so kNN lets only as many neighbours vote as that class has.",
                self.k
            ))
        } else {
            (sizes.max()? > MAX_ROWS_PER_CLASS).then(|| {
                format!("kNN keeps at most {MAX_ROWS_PER_CLASS} windows a class, so larger classes were thinned evenly.")
            })
        }
    }

    fn fit(&self, samples: Samples, _: Random, _: &Progress) -> Result<(Decider, Memory)> {
        let by_class = samples.rows_by_class();
        let rows = by_class.iter().flat_map(|it| thin(it, MAX_ROWS_PER_CLASS));
        let kept = samples.select(&Vec::from_iter(rows));
        let neighbours = Neighbours {
            // With more voters than its rows, the smallest class could lose on its own ground.
            k: by_class.iter().map(Vec::len).fold(self.k, usize::min),
            points: kept.inputs.into(),
            outputs: kept.classes,
        };
        Ok((Decider::Neighbours(neighbours), Memory::sample_of(&samples)))
    }
}
