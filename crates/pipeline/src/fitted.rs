//! Everything that is learned from training trials: feature references, scaling and classifier.

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use super::Recipe;
use super::table::{FeatureTable, Rows, TURNS};
use crate::features::{ClassSums, FittedFeatures};
use gripwork_learn::{ClassifierSpec, TakeBlock, best};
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

impl<'a> Examples<'a> {
    /// Every `every`-th window in the first `placements` placements, each with the classifier's
    /// class. A turned placement has only windows that do not overlap.
    fn rows(&self, placements: usize, every: usize) -> Rows<'a> {
        let mut rows = self.table.rows(&[]);
        for placement in 0..placements {
            let stride = if placement == 0 {
                1
            } else {
                self.table.stride_without_overlap()
            };
            for &(trial, class) in &self.trials {
                rows.add(
                    trial,
                    placement,
                    every * stride,
                    placement * self.class_count + class,
                );
            }
        }
        rows
    }

    pub fn fit_features(&self, progress: &Progress) -> Result<FittedFeatures> {
        /// The mixes of a dense array are fitted on an even sample of the windows.
        const SAMPLED_VALUES: usize = 12 << 20;
        let chain = self.table.chain.as_ref();
        let Some(extractor) = chain
            .map(|it| &it.extractor)
            .filter(|it| it.needs_fitting())
        else {
            return Ok(FittedFeatures::default());
        };
        if !extractor.is_reduced() {
            let of_trial = |&(trial, class): &(usize, usize)| {
                self.table.trials[&trial]
                    .chunks
                    .iter()
                    .map(move |chunk| ClassSums {
                        sums: &chunk.sums,
                        rows: chunk.rows,
                        class,
                    })
            };
            return extractor.fit_sums(&Vec::from_iter(self.trials.iter().flat_map(of_trial)));
        }
        let (width, stride) = (
            extractor.unfitted_width(),
            self.table.stride_without_overlap(),
        );
        let sample = self.rows(1, stride).thinned_to(SAMPLED_VALUES / width);
        let values = sample.unfitted()?;
        extractor.fit(
            &Vec::from_iter(values.chunks_exact(width)),
            &sample.classes(),
            progress,
        )
    }
}

impl Fitted {
    /// Also gives what the user should be told about the fit. It begins a stage of `progress`.
    pub(super) fn fit(
        examples: &Examples,
        recipe: &Recipe,
        seed: u64,
        progress: &Progress,
    ) -> Result<(Self, Vec<String>)> {
        let (table, method) = (examples.table, recipe.method());
        // LDA weighs its classes equally however few rows they have, and three times as many cost it little.
        let turns = table.has_turns() && matches!(recipe.classifier, ClassifierSpec::Lda(_));
        let mut placement_weights = vec![1.0];
        placement_weights.extend(TURNS.iter().filter(|_| turns).map(|_| TURNED_WEIGHT));
        let class_count = examples.class_count * placement_weights.len();

        let (rows, width) = (
            examples.rows(placement_weights.len(), 1),
            table.feature_names.len(),
        );
        let is_in_blocks = method.accumulates() && rows.len() * width > table.budget.values_at_once;
        progress.begin(
            "Fitting the model",
            if is_in_blocks { 2 * rows.len() } else { 0 },
        );
        let (features, mut notices) = (examples.fit_features(progress)?, Vec::new());
        let classifier = if is_in_blocks {
            let blocks = |take: &mut TakeBlock| rows.for_each_block(&features, progress, take);
            method.fit_in_blocks(blocks, width, class_count, progress)?
        } else {
            let (all, rows) = (
                rows.len(),
                rows.thinned_to(table.budget.values_unthinned / width),
            );
            if rows.len() < all {
                notices.push("There were too many windows to hold, so they were thinned evenly. LDA without PCA learns from them all.".to_owned());
            }
            let (x, classes) = (rows.features(&features, progress)?, rows.classes());
            notices.extend(method.notice(&classes));
            method.fit(x.view(), &classes, class_count, seed, progress)?
        };
        Ok((
            Self {
                features,
                classifier,
                placement_weights,
            },
            notices,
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
        let rows = examples.rows(1, 1);
        let (x, mut classes) = (rows.features(&self.features, progress)?, rows.classes());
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

    /// [`Self::scores`] of each of `rows`, which count as steps of `progress`.
    pub(super) fn scores_of(&self, rows: &Rows, progress: &Progress) -> Result<Vec<Vec<f32>>> {
        let mut scores = Vec::with_capacity(rows.len());
        rows.for_each_block(&self.features, progress, &mut |x, _| {
            let outputs = self.classifier.scores_of_rows(x.view(), progress)?;
            let outputs = outputs.rows().into_iter();
            scores.extend(outputs.map(|row| self.sum_placements(row.to_vec())));
            Ok(())
        })?;
        Ok(scores)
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
