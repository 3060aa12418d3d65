//! Everything that is learned from training trials: feature references, scaling and classifier.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::Recipe;
use super::table::{FeatureTable, TURNS};
use crate::features::FittedFeatures;
use gripwork_learn::{ClassifierSpec, best};
use gripwork_signal::base::{Error, Progress, Result};

/// The odds of an armband being turned one way, against its being worn as in training. They are
/// low because LDA overstates its certainty.
const TURNED_WEIGHT: f32 = 0.001;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fitted {
    pub features: FittedFeatures,
    /// Of K classes, it tells class `c` in placement `p` as its class `p * K + c`.
    pub classifier: gripwork_learn::Fitted,
    /// A weight for each placement of the electrodes. An armband has three: as worn, and turned
    /// by one electrode either way.
    pub placement_weights: Vec<f32>,
}

/// Trials of a table, each with its class.
pub(super) struct Examples<'a> {
    pub table: &'a FeatureTable,
    pub trials: Vec<(usize, usize)>,
    pub class_count: usize,
}

impl Examples<'_> {
    /// The unfitted rows of the first `placements` placements, and the classifier's class of each.
    fn rows(&self, placements: usize) -> (Vec<&[f32]>, Vec<usize>) {
        let (mut rows, mut classes) = (Vec::new(), Vec::new());
        for placement in 0..placements {
            for &(trial, class) in &self.trials {
                rows.extend(self.table.rows(trial, placement));
                classes.resize(rows.len(), placement * self.class_count + class);
            }
        }
        (rows, classes)
    }

    pub fn fit_features(&self) -> Result<FittedFeatures> {
        let (rows, classes) = self.rows(1);
        self.table
            .chain
            .as_ref()
            .map_or(Ok(FittedFeatures::default()), |chain| {
                chain.extractor.fit(&rows, &classes)
            })
    }
}

impl Fitted {
    /// Also gives what the user should be told about the fit.
    pub(super) fn fit(
        examples: &Examples,
        recipe: &Recipe,
        seed: u64,
        progress: &Progress,
    ) -> Result<(Self, Option<String>)> {
        // LDA weighs its classes equally however few rows they have, and three times as many cost it little.
        let turns =
            examples.table.has_turns() && matches!(recipe.classifier, ClassifierSpec::Lda(_));
        let mut placement_weights = vec![1.0];
        placement_weights.extend(TURNS.iter().filter(|_| turns).map(|_| TURNED_WEIGHT));

        let features = examples.fit_features()?;
        let (rows, classes) = examples.rows(placement_weights.len());
        let x = examples.table.finish(&features, &rows, progress)?;
        let method = recipe.method();
        let class_count = examples.class_count * placement_weights.len();
        let classifier = method.fit(x.view(), &classes, class_count, seed, progress)?;
        Ok((
            Self {
                features,
                classifier,
                placement_weights,
            },
            method.notice(&classes),
        ))
    }

    /// Refits the classifier only, so that what it remembers of the old rows stays comparable.
    pub(super) fn recalibrated(
        &self,
        examples: &Examples,
        recipe: &Recipe,
        seed: u64,
        progress: &Progress,
    ) -> Result<Self> {
        let (rows, mut classes) = examples.rows(1);
        let x = examples.table.finish(&self.features, &rows, progress)?;
        let worn = self.placement_of(x.view(), &classes, progress)?;
        classes
            .iter_mut()
            .for_each(|class| *class += worn * examples.class_count);
        let weight = |placement| {
            if placement == worn {
                1.0
            } else {
                TURNED_WEIGHT
            }
        };
        Ok(Self {
            features: self.features.clone(),
            classifier: self.classifier.recalibrated(
                &recipe.classifier,
                x.view(),
                &classes,
                seed,
                progress,
            )?,
            placement_weights: (0..self.placement_weights.len()).map(weight).collect(),
        })
    }

    /// The placement that explains labelled rows best. Blending a turned armband's rows with the
    /// old unturned ones would smear every class.
    fn placement_of(
        &self,
        x: ArrayView2<f32>,
        classes: &[usize],
        progress: &Progress,
    ) -> Result<usize> {
        let outputs = self.classifier.scores_of_rows(x, progress)?;
        let class_count = outputs.ncols() / self.placement_weights.len();
        let support = |placement: usize| -> f32 {
            let rows = classes.iter().enumerate();
            rows.map(|(row, class)| outputs[[row, placement * class_count + class]])
                .sum()
        };
        let mut supports: Vec<f32> = (0..self.placement_weights.len()).map(support).collect();
        // Another placement must be clearly better than the present one.
        supports[best(&self.placement_weights).0] *= 2.0;
        Ok(best(&supports).0)
    }

    /// A confidence for each class. They sum to 1.
    pub fn scores(&self, features: &[f32]) -> Vec<f32> {
        self.sum_placements(self.classifier.scores(features))
    }

    /// [`Self::scores`] of each row.
    pub(super) fn scores_of_rows(
        &self,
        x: ArrayView2<f32>,
        progress: &Progress,
    ) -> Result<Vec<Vec<f32>>> {
        let scores: Array2<f32> = self.classifier.scores_of_rows(x, progress)?;
        Ok(scores
            .rows()
            .into_iter()
            .map(|row| self.sum_placements(row.to_vec()))
            .collect())
    }

    fn sum_placements(&self, outputs: Vec<f32>) -> Vec<f32> {
        if self.placement_weights.len() == 1 {
            return outputs;
        }
        let mut scores = vec![0.0; outputs.len() / self.placement_weights.len()];
        for (placement, weight) in outputs
            .chunks_exact(scores.len())
            .zip(&self.placement_weights)
        {
            scores
                .iter_mut()
                .zip(placement)
                .for_each(|(score, output)| *score += weight * output);
        }
        let total: f32 = scores.iter().sum();
        scores.iter_mut().for_each(|score| *score /= total);
        scores
    }

    /// Refuses sizes and weights that do not fit. The caller completes the error into a sentence.
    pub(super) fn validate(&self, feature_count: usize, class_count: usize) -> Result<()> {
        self.classifier
            .validate()
            .map_err(|error| error.at("classifier"))?;
        let weights = &self.placement_weights;
        let (takes, tells) = (
            self.classifier.feature_count(),
            self.classifier.class_count(),
        );
        let problem = if ![1, 1 + TURNS.len()].contains(&weights.len())
            || !weights.iter().all(|weight| (1e-12..=1.0).contains(weight))
        {
            "`placement_weights` must be one or three numbers above 0 and up to 1".to_owned()
        } else if takes != feature_count {
            format!(
                "the classifier takes {takes} features, but `feature_names` lists {feature_count}"
            )
        } else if tells != class_count * weights.len() {
            format!(
                "the classifier's `class_count` of {tells} does not fit the {class_count} names in `classes`"
            )
        } else {
            return Ok(());
        };
        Err(Error::input(problem))
    }
}
