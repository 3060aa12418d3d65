//! Principal component analysis.

use ndarray::{Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use super::matrix::{require, validate_numbers};
use super::statistics::{covariance, mean_row, subtract};
use super::worker::abandon_on_cancel;
use super::{Matrix, SymmetricEigen, vector};
use gripwork_signal::base::{Progress, Result};

/// How many components to keep. At least one is kept, and at most one a feature.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Components {
    Count(usize),
    /// Kaiser's rule, meant for z-scored features.
    EigenvalueAboveOne,
    /// The fewest that hold this share (0 to 1) of the variance.
    VarianceShare(f64),
}

impl Components {
    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Count(count) => {
                require(count > 0, || "PCA must keep at least 1 component.".into())
            }
            Self::EigenvalueAboveOne => Ok(()),
            Self::VarianceShare(share) => require(share > 0.0 && share <= 1.0, || {
                format!(
                    "PCA cannot keep a share of {share} of the variance. Choose above 0 and up to 1, such as 0.95."
                )
            }),
        }
    }

    pub fn count(self, variances: &[f64]) -> usize {
        let wanted = match self {
            Self::Count(count) => count,
            Self::EigenvalueAboveOne => variances.iter().filter(|&&value| value > 1.0).count(),
            Self::VarianceShare(share) => {
                let mut missing = share * variances.iter().sum::<f64>();
                let is_needed = |variance: &&f64| {
                    let was_missing = missing > 0.0;
                    missing -= *variance;
                    was_missing
                };
                variances.iter().take_while(is_needed).count()
            }
        };
        wanted.max(1).min(variances.len())
    }
}

/// Component `i` of a row is `components[i] . (x - mean)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pca {
    pub mean: Vec<f32>,
    /// A row of loadings for each kept component. Its largest loading is positive.
    pub components: Matrix,
    /// The eigenvalues of all components, kept or not, largest first.
    pub variances: Vec<f32>,
}

impl Pca {
    pub fn fit(x: ArrayView2<f32>, keep: Components, progress: &Progress) -> Result<Self> {
        let width = x.ncols();
        let mut centred = Matrix::from(x);
        let mean = mean_row(centred.rows(), width);
        centred.rows_mut().for_each(|row| subtract(row, &mean));
        let (covariance, _) = covariance(centred.view(), progress)?.into_raw_vec_and_offset();
        let eigen = abandon_on_cancel(progress, move || SymmetricEigen::of(width, &covariance))?;
        let mut components = Matrix::with_width(width);
        for index in 0..keep.count(eigen.values()) {
            components.push(&with_largest_positive(eigen.vector(index)));
        }
        let variances = eigen.values().iter().map(|&x| x.max(0.0) as f32).collect();
        Ok(Self {
            mean,
            components,
            variances,
        })
    }

    pub fn transform(&self, x: ArrayView2<f32>) -> Array2<f32> {
        let mut projected = Array2::zeros((x.nrows(), self.components.row_count()));
        for (mut projected, row) in projected.rows_mut().into_iter().zip(x.rows()) {
            projected.assign(&ArrayView1::from(&self.project(row.to_vec())));
        }
        projected
    }

    pub(super) fn project(&self, mut row: Vec<f32>) -> Vec<f32> {
        subtract(&mut row, &self.mean);
        vector::dots(&self.components, &row)
    }

    pub(super) fn validate(&self, width: usize) -> Result<()> {
        validate_numbers("mean", &self.mean, width)?;
        validate_numbers("variances", &self.variances, width)?;
        let kept = self.components.row_count();
        self.components.validate("components", kept, width)
    }
}

fn with_largest_positive(loadings: &[f64]) -> Vec<f32> {
    let largest = loadings.iter().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let sign = largest.map_or(1.0, |loading| loading.signum());
    loadings.iter().map(|x| (sign * x) as f32).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn finds_the_long_axis_and_the_variance_along_each() {
        // Ten units along (-0.6, 0.8) and five across, around (1, 1).
        let x = array![[-5.0, 9.0], [7.0, -7.0], [5.0, 4.0], [-3.0, -2.0]];
        let pca = Pca::fit(x.view(), Components::Count(1), &Progress::default()).unwrap();
        assert_eq!(pca.components.values(), [-0.6, 0.8]);
        assert_eq!(pca.variances, [50.0, 12.5]);
        assert!((pca.transform(x.view())[(0, 0)] - 10.0).abs() < 1e-5);
    }

    #[test]
    fn each_rule_keeps_its_number_of_components() {
        let variances = [
            4.4341, 2.0318, 0.8973, 0.4273, 0.0935, 0.0796, 0.0268, 0.0095,
        ];
        assert_eq!(Components::EigenvalueAboveOne.count(&variances), 2);
        assert_eq!(Components::VarianceShare(0.95).count(&variances), 4);
        assert_eq!(Components::Count(20).count(&variances), 8);
        assert_eq!(Components::EigenvalueAboveOne.count(&[0.0, 0.0]), 1);
    }
}
