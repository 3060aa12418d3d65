//! Linear discriminant analysis: equal priors, and one covariance shrunk by Ledoit and Wolf's rule.

use nalgebra::DMatrix;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::{Classifier, Description, Random};
use crate::deciders::{Activation, Decider, Layer, Network};
use crate::matrix::{require, validate_numbers, validate_positive};
use crate::recalibration::Memory;
use crate::samples::Samples;
use crate::statistics::{Products, subtract};
use crate::vector::{add_scaled, squared_length};
use crate::worker::abandon_on_cancel;
use crate::{Matrix, Setting};
use gripwork_signal::base::{Progress, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Lda {
    least_shrinkage: f64,
}

impl Default for Lda {
    fn default() -> Self {
        Self {
            least_shrinkage: 1e-4,
        }
    }
}

impl Classifier for Lda {
    fn description(&self) -> Description {
        Description {
            name: "lda",
            title: "LDA",
            help: "Linear discriminant analysis: flat boundaries between the class means. Fast, and hard to beat on EMG",
            in_methods: "linear discriminant analysis with equal priors and Ledoit-Wolf shrinkage",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        vec![
            Setting::number("least_shrinkage", "Least shrinkage", 1e-5, 1.0)
                .help("The covariance is pulled toward a sphere by Ledoit and Wolf's rule, and by at least this much. At 1 the nearest class mean wins.")
                .trying(&[1e-4, 0.01, 0.03, 0.1, 0.3]),
        ]
    }

    fn fit(&self, samples: Samples, _: Random, progress: &Progress) -> Result<(Decider, Memory)> {
        self.fit_statistics(ClassStatistics::of(samples, progress)?, progress)
    }
}

impl Lda {
    pub(crate) fn fit_statistics(
        &self,
        mut statistics: ClassStatistics,
        progress: &Progress,
    ) -> Result<(Decider, Memory)> {
        statistics.shrinkage = statistics.shrinkage.max(self.least_shrinkage as f32);
        solve(statistics, progress)
    }
}

pub fn refit(
    old: &ClassStatistics,
    new: Samples,
    progress: &Progress,
) -> Result<(Decider, Memory)> {
    solve(
        old.blended_with(&ClassStatistics::of(new, progress)?),
        progress,
    )
}

fn solve(statistics: ClassStatistics, progress: &Progress) -> Result<(Decider, Memory)> {
    abandon_on_cancel(progress, || {
        let layers = vec![statistics.discriminants()];
        (
            Decider::Network(Network { layers }),
            Memory::Statistics(statistics),
        )
    })
}

/// All that LDA takes from its training rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClassStatistics {
    /// Rows of each class; after recalibration, their weight.
    counts: Vec<f32>,
    means: Matrix,
    /// The scatter around the class means, divided by the number of rows.
    covariance: Matrix,
    shrinkage: f32,
}

/// How rows lie around the means of their classes, added up a block at a time.
pub struct Scatter {
    means: Matrix,
    counts: Vec<usize>,
    products: Products,
    /// Of the distances to the means.
    fourth_powers: f64,
}

impl Scatter {
    /// `means` has a row for each class.
    pub fn around(means: Matrix) -> Result<Self> {
        Ok(Self {
            counts: vec![0; means.row_count()],
            products: Products::new(means.width())?,
            fourth_powers: 0.0,
            means,
        })
    }

    pub fn add(&mut self, mut samples: Samples, progress: &Progress) -> Result<()> {
        for (row, &class) in samples.inputs.rows_mut().zip(&samples.classes) {
            subtract(row, self.means.row(class));
            self.counts[class] += 1;
            self.fourth_powers += squared_length(row).powi(2);
        }
        self.products.add(samples.inputs.view(), progress)
    }

    pub fn statistics(self) -> ClassStatistics {
        let (covariance, count) = (self.products.mean(), self.products.row_count() as f64);
        ClassStatistics {
            counts: self.counts.iter().map(|&count| count as f32).collect(),
            means: self.means,
            shrinkage: ledoit_wolf(&covariance, self.fourth_powers / count, count) as f32,
            covariance: covariance.mapv(|value| value as f32).into(),
        }
    }
}

impl ClassStatistics {
    fn of(samples: Samples, progress: &Progress) -> Result<Self> {
        let mut scatter = Scatter::around(samples.class_means())?;
        scatter.add(samples, progress)?;
        Ok(scatter.statistics())
    }

    /// The statistics of both sets of rows together, each set having half the weight.
    fn blended_with(&self, new: &Self) -> Self {
        let old_total: f32 = self.counts.iter().sum();
        let new_weight = old_total / new.counts.iter().sum::<f32>();
        let mut blended = self.clone();
        let covariances = blended.covariance.values_mut().iter_mut();
        covariances
            .zip(new.covariance.values())
            .for_each(|(old, new)| *old = old.midpoint(*new));
        blended.counts.iter_mut().for_each(|count| *count /= 2.0);

        for (class, new_count) in new.counts.iter().enumerate() {
            let (old_count, new_count) = (blended.counts[class], new_weight * new_count / 2.0);
            let new_share = new_count / (old_count + new_count);
            let mut shift = new.means.row(class).to_vec();
            subtract(&mut shift, self.means.row(class));
            add_scaled(blended.means.row_mut(class), new_share, &shift);
            // Two clouds with different means scatter more than either does alone.
            let scatter = old_count * new_share / old_total;
            for (row, along) in blended.covariance.rows_mut().zip(&shift) {
                add_scaled(row, scatter * along, &shift);
            }
            blended.counts[class] = (old_count + new_count).max(1.0);
        }
        blended
    }

    fn discriminants(&self) -> Layer {
        let (classes, width) = (self.means.row_count(), self.means.width());
        let means = DMatrix::from_column_slice(width, classes, self.means.values()).cast::<f64>();
        // Measuring from the centre keeps the weights small when the features are unscaled.
        let centre = means.column_mean();
        let offsets = DMatrix::from_fn(width, classes, |i, class| means[(i, class)] - centre[i]);
        let weights = self.divide_by_covariance(offsets);
        let bias = |class| -0.5 * weights.column(class).dot(&(means.column(class) + &centre));
        Layer {
            weights: Matrix::from_fn(classes, width, |class, i| weights[(i, class)] as f32),
            biases: (0..classes).map(|class| bias(class) as f32).collect(),
            activation: Activation::Identity,
        }
    }

    /// Without any scatter, as with one row a class, the covariance is taken to be the identity.
    fn divide_by_covariance(&self, columns: DMatrix<f64>) -> DMatrix<f64> {
        let width = self.covariance.width();
        let covariance =
            DMatrix::from_row_slice(width, width, self.covariance.values()).cast::<f64>();
        let sphere =
            DMatrix::from_diagonal_element(width, width, covariance.trace() / width as f64);
        // Rounding can leave a barely shrunk covariance without a Cholesky factor.
        let factor = [1.0, 10.0, 1e3, 1e6].into_iter().find_map(|more| {
            let shrinkage = f64::min(more * f64::from(self.shrinkage), 1.0);
            (&covariance * (1.0 - shrinkage) + &sphere * shrinkage).cholesky()
        });
        match factor {
            Some(factor) => factor.solve(&columns),
            None => columns,
        }
    }

    pub fn validate(&self, inputs: usize, outputs: usize) -> Result<()> {
        validate_numbers("counts", &self.counts, outputs)?;
        self.counts
            .iter()
            .try_for_each(|&count| validate_positive("counts", count))?;
        self.means.validate("means", outputs, inputs)?;
        self.covariance.validate("covariance", inputs, inputs)?;
        require((0.0..=1.0).contains(&self.shrinkage), || {
            "`shrinkage` is not from 0 to 1".into()
        })
    }
}

/// The weight of a sphere that minimises the expected squared error (Ledoit and Wolf, 2004).
fn ledoit_wolf(covariance: &Array2<f64>, fourth_moment: f64, count: f64) -> f64 {
    let squared_norm: f64 = covariance.iter().map(|value| value * value).sum();
    let distance_to_sphere =
        squared_norm - covariance.diag().sum().powi(2) / covariance.ncols() as f64;
    let sampling_error = (fourth_moment - squared_norm) / count;
    if distance_to_sphere > 0.0 {
        (sampling_error / distance_to_sphere).clamp(0.0, 1.0)
    } else {
        1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples(rows: usize, shift: usize) -> Samples {
        let cell =
            |i: usize, j: usize| ((i * i + 3 * i * j + shift) % (5 + 4 * j) + shift * j) as f32;
        Samples {
            inputs: Matrix::from_fn(rows, 3, cell),
            classes: (0..rows).map(|row| row % 2).collect(),
        }
    }

    fn statistics(samples: Samples) -> ClassStatistics {
        ClassStatistics::of(samples, &Progress::default()).unwrap()
    }

    #[test]
    fn shrinkage_matches_scikit_learn() {
        // sklearn.covariance.ledoit_wolf_shrinkage of the residuals.
        let shrinkage = statistics(samples(20, 0)).shrinkage;
        assert!((shrinkage - 0.91930).abs() < 1e-5, "{shrinkage}");
    }

    #[test]
    fn blending_statistics_equals_fitting_repeated_rows() {
        let (mut both, new) = (samples(20, 0), samples(5, 2));
        let blended = statistics(both.clone()).blended_with(&statistics(new.clone()));
        for row in (0..20).map(|step| step % 5) {
            both.inputs.push(new.inputs.row(row));
            both.classes.push(new.classes[row]);
        }
        let expected = statistics(both);
        for (ours, expected) in [
            (blended.means, expected.means),
            (blended.covariance, expected.covariance),
        ] {
            let errors = &ours.view() - &expected.view();
            assert!(errors.iter().all(|error| error.abs() < 1e-4), "{errors}");
        }
    }

    #[test]
    fn one_row_a_class_gives_the_nearest_mean() {
        let inputs = Matrix::try_from(vec![vec![0.0, 0.0], vec![4.0, 2.0]]).unwrap();
        let layers = vec![
            statistics(Samples {
                inputs,
                classes: vec![0, 1],
            })
            .discriminants(),
        ];
        let evidence = Network { layers }.evidence(&[1.0, 3.0]);
        assert_eq!(evidence[0], evidence[1], "both means are equally far");
    }
}
