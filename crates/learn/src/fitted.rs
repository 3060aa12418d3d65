//! Scaling, PCA and a classifier, fitted together and applied together.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::classifiers::Scatter;
use super::deciders::Decider;
use super::matrix::{require, validate_indices};
use super::recalibration::Memory;
use super::samples::Samples;
use super::scaling::ColumnSummary;
use super::{ClassifierSpec, Components, Matrix, Pca, Scaler, Scaling};
use gripwork_signal::base::{Error, Progress, Result};

/// Far above any set of gestures or people; a label column with more is a column of numbers.
const MAX_CLASSES: usize = 1000;

/// What to fit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Method {
    pub scaling: Scaling,
    pub pca: Option<Components>,
    pub classifier: ClassifierSpec,
}

/// From features to a confidence for each class. After loading, call [`Fitted::validate`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fitted {
    class_count: usize,
    /// The class of each output of the decider. A class that had no training rows has no output.
    output_classes: Vec<usize>,
    scaler: Scaler,
    pca: Option<Pca>,
    decider: Decider,
    recalibration: Memory,
}

impl Method {
    pub fn check(&self) -> Result<()> {
        self.pca.map_or(Ok(()), Components::check)?;
        self.classifier.check()
    }

    /// What the user should be told about fitting rows of these classes.
    pub fn notice(&self, classes: &[usize]) -> Option<String> {
        self.classifier.notice(classes)
    }

    /// `progress` is only watched for Cancel, so that folds can share it.
    pub fn fit(
        &self,
        x: ArrayView2<f32>,
        classes: &[usize],
        class_count: usize,
        seed: u64,
        progress: &Progress,
    ) -> Result<Fitted> {
        self.check()?;
        check_rows(x, classes)?;
        let output_classes = distinct(classes)?;
        let scaler = Scaler::fit(x, self.scaling);
        progress.check()?;
        let mut inputs = Matrix::from(x);
        inputs.rows_mut().for_each(|row| scaler.apply(row));
        let fit_pca = |keep| Pca::fit(inputs.view(), keep, progress);
        let pca = self.pca.map(fit_pca).transpose()?;
        if let Some(pca) = &pca {
            inputs = pca.transform(inputs.view()).into();
        }
        let classes = outputs_of(classes, &output_classes)?;
        let (decider, recalibration) =
            self.classifier
                .fit(Samples { inputs, classes }, seed, progress)?;
        Fitted {
            class_count,
            output_classes,
            scaler,
            pca,
            decider,
            recalibration,
        }
        .unless_diverged()
    }

    /// Whether [`Self::fit_in_blocks`] applies: all that is learned can be added up row by row.
    pub fn accumulates(&self) -> bool {
        self.pca.is_none() && matches!(self.classifier, ClassifierSpec::Lda(_))
    }

    /// As [`Self::fit`], for more rows than can be held. `blocks` is called twice, and each time
    /// hands over the same rows of `width` features with their classes.
    pub fn fit_in_blocks(
        &self,
        blocks: impl Fn(&mut TakeBlock) -> Result<()>,
        width: usize,
        class_count: usize,
        progress: &Progress,
    ) -> Result<Fitted> {
        self.check()?;
        let (ClassifierSpec::Lda(lda), None) = (&self.classifier, self.pca) else {
            return Err(Error::input("Only LDA without PCA learns block by block."));
        };
        let (mut all, mut by_class) = (ColumnSummary::new(width), BTreeMap::new());
        blocks(&mut |x, classes| {
            check_rows(x.view(), classes)?;
            all.add(x.view());
            for (row, &class) in Matrix::from(x).rows().zip(classes) {
                let (sums, count) =
                    (by_class.entry(class)).or_insert_with(|| (vec![0.0; width], 0.0));
                std::iter::zip(sums, row).for_each(|(sum, &x): (&mut f64, _)| *sum += f64::from(x));
                *count += 1.0;
            }
            Ok(())
        })?;
        let output_classes = distinct(&Vec::from_iter(by_class.keys().copied()))?;
        let (scaler, mut means) = (Scaler::of(&all, self.scaling), Matrix::with_width(width));
        for (sums, count) in by_class.values() {
            means.push(&Vec::from_iter(sums.iter().map(|sum| (sum / count) as f32)));
        }
        means.rows_mut().for_each(|row| scaler.apply(row));
        let mut scatter = Scatter::around(means)?;
        blocks(&mut |x, classes| {
            let (mut inputs, classes) = (Matrix::from(x), outputs_of(classes, &output_classes)?);
            inputs.rows_mut().for_each(|row| scaler.apply(row));
            scatter.add(Samples { inputs, classes }, progress)
        })?;
        let (decider, recalibration) = lda.fit_statistics(scatter.statistics(), progress)?;
        Fitted {
            class_count,
            output_classes,
            scaler,
            pca: None,
            decider,
            recalibration,
        }
        .unless_diverged()
    }
}

/// Takes some rows of features, and the class of each.
pub type TakeBlock<'a> = dyn FnMut(Array2<f32>, &[usize]) -> Result<()> + 'a;

impl Fitted {
    pub fn feature_count(&self) -> usize {
        self.scaler.offsets.len()
    }

    pub fn class_count(&self) -> usize {
        self.class_count
    }

    pub fn output_classes(&self) -> &[usize] {
        &self.output_classes
    }

    pub fn scaler(&self) -> &Scaler {
        &self.scaler
    }

    pub fn pca(&self) -> Option<&Pca> {
        self.pca.as_ref()
    }

    pub fn decider(&self) -> &Decider {
        &self.decider
    }

    /// How many numbers reach the decider.
    pub fn input_count(&self) -> usize {
        let kept = |pca: &Pca| pca.components.row_count();
        self.pca.as_ref().map_or(self.feature_count(), kept)
    }

    /// A confidence for each class; they sum to 1. Unusable features favour no class.
    pub fn scores(&self, features: &[f32]) -> Vec<f32> {
        let outputs = self.output_classes.len();
        let is_finite = |values: &[f32]| values.iter().all(|value| value.is_finite());
        let confidences = (features.len() == self.feature_count() && is_finite(features))
            .then(|| {
                self.decider
                    .confidences(&self.inputs(features.to_vec()), outputs)
            })
            .filter(|confidences| is_finite(confidences))
            .unwrap_or_else(|| vec![1.0 / outputs as f32; outputs]);
        let mut scores = vec![0.0; self.class_count];
        for (&class, confidence) in self.output_classes.iter().zip(confidences) {
            scores[class] = confidence;
        }
        scores
    }

    /// Exactly [`Fitted::scores`] of each row, on all cores.
    pub fn scores_of_rows(&self, x: ArrayView2<f32>, progress: &Progress) -> Result<Array2<f32>> {
        const ROWS_PER_JOB: usize = 128;
        let mut scores = Array2::zeros((x.nrows(), self.class_count));
        let jobs = scores.axis_chunks_iter_mut(Axis(0), ROWS_PER_JOB);
        let jobs: Vec<_> = jobs
            .zip(x.axis_chunks_iter(Axis(0), ROWS_PER_JOB))
            .collect();
        jobs.into_par_iter().try_for_each(|(mut scores, x)| {
            for (mut scores, row) in scores.rows_mut().into_iter().zip(Matrix::from(x).rows()) {
                scores.assign(&ArrayView1::from(&self.scores(row)));
            }
            progress.check()
        })?;
        Ok(scores)
    }

    /// Refits the classifier with the new rows weighted as heavily as all the old ones together.
    pub fn recalibrated(
        &self,
        classifier: &ClassifierSpec,
        x: ArrayView2<f32>,
        classes: &[usize],
        seed: u64,
        progress: &Progress,
    ) -> Result<Self> {
        classifier.check()?;
        check_rows(x, classes)?;
        require(x.ncols() == self.feature_count(), || {
            format!(
                "The new data has {} features and the model takes {}. Use the channels that it was trained on.",
                x.ncols(),
                self.feature_count()
            )
        })?;
        let mut inputs = Matrix::with_width(self.input_count());
        for row in x.rows() {
            inputs.push(&self.inputs(row.to_vec()));
        }
        let classes = outputs_of(classes, &self.output_classes)?;
        let new = Samples { inputs, classes };
        let (decider, recalibration) =
            classifier.refit(&self.recalibration, new, seed, progress)?;
        Self {
            decider,
            recalibration,
            ..self.clone()
        }
        .unless_diverged()
    }

    /// For a forest or a tree, each feature's share of the impurity that the splits removed.
    ///
    /// A principal component's share is divided among the features by their squared loadings.
    pub fn importances(&self) -> Option<Vec<f32>> {
        let Decider::Trees(trees) = &self.decider else {
            return None;
        };
        let shares = ArrayView1::from(&trees.importances);
        Some(match &self.pca {
            Some(pca) => shares.dot(&pca.components.view().mapv(|x| x * x)).to_vec(),
            None => shares.to_vec(),
        })
    }

    /// A single tree as indented rules, with thresholds in the features' own units.
    pub fn rules(&self, feature_names: &[String], class_names: &[String]) -> Option<String> {
        let Decider::Trees(trees) = &self.decider else {
            return None;
        };
        let name = |names: &[String], index: usize| names.get(index).cloned().unwrap_or_default();
        let test = |input: usize, threshold: f32| match self.pca {
            Some(_) => (format!("component {}", input + 1), threshold),
            None => (
                name(feature_names, input),
                self.scaler.unscale(input, threshold),
            ),
        };
        trees.rules(test, |output| {
            name(class_names, self.output_classes[output])
        })
    }

    /// LVQ's prototypes or the SVM's support vectors: the class of each, and its place as features.
    pub fn landmarks(&self) -> Vec<(usize, Vec<f32>)> {
        let (points, outputs) = match &self.decider {
            Decider::Prototypes(lvq) => (&lvq.prototypes, lvq.outputs.clone()),
            Decider::SupportVectors(svm) => (&svm.vectors, svm.vector_outputs()),
            Decider::Network(_) | Decider::Trees(_) | Decider::Neighbours(_) => return Vec::new(),
        };
        let classes = outputs.iter().map(|&output| self.output_classes[output]);
        classes
            .zip(points.matrix().rows().map(|point| self.features_at(point)))
            .collect()
    }

    /// Refuses anything that could make a later call panic or hang. The error is a clause.
    pub fn validate(&self) -> Result<()> {
        let outputs = self.output_classes.len();
        require(self.class_count <= MAX_CLASSES, || {
            format!("`class_count` is above {MAX_CLASSES}")
        })?;
        require(
            outputs >= 2 && self.output_classes.is_sorted_by(|a, b| a < b),
            || "`output_classes` must list two or more classes in rising order".into(),
        )?;
        validate_indices("output_classes", &self.output_classes, self.class_count)?;
        self.scaler.validate().map_err(|error| error.at("scaler"))?;
        if let Some(pca) = &self.pca {
            pca.validate(self.feature_count())
                .map_err(|error| error.at("pca"))?;
        }
        let inputs = self.input_count();
        self.decider
            .validate(inputs, outputs)
            .map_err(|error| error.at("decider"))?;
        self.recalibration
            .validate(inputs, outputs)
            .map_err(|error| error.at("recalibration"))
    }

    fn unless_diverged(self) -> Result<Self> {
        self.validate().map_err(|cause| {
            Error::input(format!(
                "Training did not give a usable model ({cause}). Z-score the features, or go back to the classifier's default settings."
            ))
        })?;
        Ok(self)
    }

    fn inputs(&self, mut features: Vec<f32>) -> Vec<f32> {
        self.scaler.apply(&mut features);
        match &self.pca {
            Some(pca) => pca.project(features),
            None => features,
        }
    }

    /// The inverse of [`Fitted::inputs`], as far as it has one.
    fn features_at(&self, inputs: &[f32]) -> Vec<f32> {
        let inputs = ArrayView1::from(inputs);
        let scaled = match &self.pca {
            Some(pca) => inputs.dot(&pca.components.view()) + ArrayView1::from(&pca.mean),
            None => inputs.to_owned(),
        };
        let unscale = |(feature, &value)| self.scaler.unscale(feature, value);
        scaled.iter().enumerate().map(unscale).collect()
    }
}

fn check_rows(x: ArrayView2<f32>, classes: &[usize]) -> Result<()> {
    require(!x.is_empty() && x.nrows() == classes.len(), || {
        "There is nothing to learn from. Add labelled trials that are at least one window long."
            .into()
    })?;
    // Squares of larger values overflow. Written without a branch, so that it is quick.
    let is_usable = |value: &f32| value.abs() < 1e18;
    if x.fold(true, |all, value| all & is_usable(value)) {
        return Ok(());
    }
    let place = x.iter().position(|value| !is_usable(value)).unwrap_or(0);
    Err(Error::input(format!(
        "Feature {} of training row {} is not a usable number. Check that recording or table for missing or huge values.",
        place % x.ncols() + 1,
        place / x.ncols() + 1
    )))
}

fn distinct(classes: &[usize]) -> Result<Vec<usize>> {
    let mut distinct = classes.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    require(distinct.len() >= 2, || {
        "The training data holds only one class. Add trials of another, with at least two repetitions of each.".into()
    })?;
    require(distinct.len() <= MAX_CLASSES, || {
        format!(
            "There are {} classes, and at most {MAX_CLASSES} can be learned. Check that the right column holds the labels.",
            distinct.len()
        )
    })?;
    Ok(distinct)
}

fn outputs_of(classes: &[usize], output_classes: &[usize]) -> Result<Vec<usize>> {
    let outputs = classes
        .iter()
        .map(|class| output_classes.binary_search(class));
    outputs.collect::<Result<_, _>>().map_err(|_| {
        Error::input("The new data has a class that the model never learned. Train a new model.")
    })
}
