//! Templates for a model of format version 1, worked out from what its LDA remembers.

use ndarray::{Array1, Array2, s};

use super::Templates;
use crate::Model;
use gripwork_learn::{Matrix, SymmetricEigen, best};

impl Model {
    /// `None` if the model cannot adapt. They are close to those of training anew, but not equal:
    /// the covariance is that of whitened features, and only the means can be unwhitened.
    pub(crate) fn templates_from_classifier(&self) -> Option<Templates> {
        let chain = self.chain().ok()?;
        let geometry = self.adaptable_geometry(&chain).ok()?;
        let classifier = &self.fitted.classifier;
        let mut stored = serde_json::to_value(classifier).ok()?;
        let mut statistic = |name: &str| {
            let rows = stored.pointer_mut(&format!("/recalibration/statistics/{name}"))?;
            let rows: Matrix = serde_json::from_value(rows.take()).ok()?;
            Some(rows.view().to_owned())
        };
        let (means, covariance) = (statistic("means")?, statistic("covariance")?);
        if means.nrows() != classifier.class_count() {
            return None;
        }
        let scaler = classifier.scaler();
        // A feature that never varied has no factor to undo.
        let unscale = |&factor: &f32| if factor == 0.0 { 0.0 } else { factor.recip() };
        let spreads = Array1::from_iter(scaler.factors.iter().map(unscale));
        let covariance = (covariance * &spreads).reversed_axes() * &spreads;
        let first = best(&self.fitted.placement_weights).0 * self.classes.len();
        let mut means = &means.slice(s![first..first + self.classes.len(), ..]) * &spreads
            + Array1::from(scaler.offsets.clone());

        let size = chain.montage.channels.len();
        let tangents = chain
            .extractor
            .steps()
            .iter()
            .filter(|step| step.feature.needs_fitting());
        for (step, whitening) in tangents.zip(&self.fitted.features.matrices) {
            let whitening =
                Array2::from_shape_fn((size, size), |(a, b)| f64::from(whitening[a * size + b]));
            let root = mapped(&whitening, f64::recip);
            let entries = Vec::from_iter((0..size).flat_map(|a| (a..size).map(move |b| (a, b))));
            for mut mean in means.slice_mut(s![.., step.columns.clone()]).rows_mut() {
                let mut tangent = Array2::zeros((size, size));
                for (&(a, b), &value) in entries.iter().zip(&mean) {
                    (tangent[[a, b]], tangent[[b, a]]) = (value.into(), value.into());
                }
                let logarithm = mapped(&root.dot(&mapped(&tangent, f64::exp)).dot(&root), f64::ln);
                mean.assign(&Array1::from_iter(
                    entries.iter().map(|&at| logarithm[at] as f32),
                ));
            }
        }
        let no_movement = Array2::zeros((0, 0));
        let templates = Templates::new(
            geometry.ring_size.is_some(),
            [&means, &covariance, &no_movement],
        );
        templates
            .validate(&chain, self.classes.len())
            .ok()
            .map(|()| templates)
    }
}

/// A function of a symmetric matrix, given that function of a number.
fn mapped(matrix: &Array2<f64>, function: fn(f64) -> f64) -> Array2<f64> {
    let size = matrix.nrows();
    let mut values = vec![0.0; size * size];
    SymmetricEigen::of(size, &Vec::from_iter(matrix.iter().copied()))
        .map_into(function, &mut values);
    Array2::from_shape_fn((size, size), |(a, b)| values[a * size + b])
}
