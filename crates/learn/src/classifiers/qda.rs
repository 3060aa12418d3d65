//! Quadratic discriminant analysis: equal priors, and a shrunk covariance for each class.
//!
//! It ends as a network. The first layer whitens the input for each class and squares it, and the
//! second sums each class's squares into its log-likelihood.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::{Classifier, Description, Random};
use crate::deciders::{Activation, Decider, Layer, Network};
use crate::matrix::require;
use crate::recalibration::Memory;
use crate::samples::Samples;
use crate::statistics::{covariance, subtract, total_variance};
use crate::{Matrix, Setting};
use gripwork_signal::base::{Error, Progress, Result};

/// 40 MB in memory, and three times that in a model file.
const MAX_WEIGHTS: usize = 10_000_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Qda {
    shrinkage: f64,
}

impl Default for Qda {
    fn default() -> Self {
        Self { shrinkage: 0.1 }
    }
}

impl Classifier for Qda {
    fn description(&self) -> Description {
        Description {
            name: "qda",
            title: "QDA",
            help: "Quadratic discriminant analysis: each class has a spread of its own, which gives curved boundaries",
            in_methods: "quadratic discriminant analysis with equal priors",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        vec![
            Setting::number("shrinkage", "Shrinkage", 1e-5, 1.0)
                .help("Each class's covariance is pulled this far toward a sphere of the features' mean variance. At 1 the nearest class mean wins.")
                .trying(&[0.001, 0.01, 0.1, 0.3]),
        ]
    }

    fn fit(&self, samples: Samples, _: Random, progress: &Progress) -> Result<(Decider, Memory)> {
        let (classes, width) = (samples.class_count(), samples.width());
        require(classes * width * (width + classes) <= MAX_WEIGHTS, || {
            format!(
                "QDA cannot hold {classes} classes of {width} features. Use fewer features, PCA, or LDA."
            )
        })?;
        let variance = total_variance(&samples.inputs) / width as f64;
        let sphere = if variance > 0.0 { variance } else { 1.0 };
        let mut whitening = Layer {
            weights: Matrix::with_width(width),
            biases: Vec::new(),
            activation: Activation::Square,
        };
        let (means, mut log_scales) = (samples.class_means(), Vec::new());
        for (rows, mean) in samples.rows_by_class().iter().zip(means.rows()) {
            let mut centred = samples.inputs.select(rows);
            centred.rows_mut().for_each(|row| subtract(row, mean));
            let inverse = self.inverse_root(&centred, sphere, progress)?;
            let offsets = &inverse * DVector::from_column_slice(mean).cast::<f64>();
            for (row, offset) in inverse.row_iter().zip(&offsets) {
                whitening
                    .weights
                    .push(&Vec::from_iter(row.iter().map(|&x| x as f32)));
                whitening.biases.push(-offset as f32);
            }
            log_scales.push(inverse.diagonal().map(f64::ln).sum() as f32);
        }
        let own = |class, unit| if unit / width == class { -0.5 } else { 0.0 };
        let sums = Layer {
            weights: Matrix::from_fn(classes, classes * width, own),
            biases: log_scales,
            activation: Activation::Identity,
        };
        let layers = vec![whitening, sums];
        Ok((
            Decider::Network(Network { layers }),
            Memory::sample_of(&samples),
        ))
    }
}

impl Qda {
    /// The inverse of the Cholesky factor of a class's shrunk covariance.
    fn inverse_root(
        &self,
        centred: &Matrix,
        sphere: f64,
        progress: &Progress,
    ) -> Result<DMatrix<f64>> {
        let (own, width) = (covariance(centred.view(), progress)?, centred.width());
        let shrunk = DMatrix::from_fn(width, width, |i, j| {
            (1.0 - self.shrinkage) * own[(i, j)] + self.shrinkage * sphere * f64::from(i == j)
        });
        let identity = DMatrix::identity(width, width);
        let inverse = shrunk
            .cholesky()
            .and_then(|it| it.l().solve_lower_triangular(&identity));
        inverse.ok_or_else(|| {
            Error::input(
                "A class has too few windows for QDA on these features. Raise its shrinkage.",
            )
        })
    }
}
