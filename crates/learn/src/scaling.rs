//! Brings features to a common scale, so that their units do not decide their weight.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::matrix::validate_numbers;
use gripwork_signal::base::Result;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scaling {
    None,
    /// Mean 0 and standard deviation 1.
    #[default]
    ZScore,
    /// From -1 to 1.
    Range,
}

/// Feature `i` becomes `(x - offsets[i]) * factors[i]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scaler {
    pub offsets: Vec<f32>,
    /// Zero for a feature that was constant in training, such as one of a flat channel.
    pub factors: Vec<f32>,
}

impl Scaler {
    pub fn fit(x: ArrayView2<f32>, scaling: Scaling) -> Self {
        let centres_and_spreads = match scaling {
            Scaling::None => vec![(0.0, 1.0); x.ncols()],
            Scaling::ZScore => means_and_deviations(x),
            Scaling::Range => middles_and_half_ranges(x),
        };
        let (offsets, factors) = centres_and_spreads
            .into_iter()
            .map(|(centre, spread)| {
                // A spread within the rounding of the values is no spread.
                let factor = spread.recip() as f32;
                let varies = spread > 1e-6 * centre.abs() && factor.is_finite();
                (centre as f32, if varies { factor } else { 0.0 })
            })
            .unzip();
        Self { offsets, factors }
    }

    pub fn transform(&self, x: ArrayView2<f32>) -> Array2<f32> {
        let mut scaled = x.as_standard_layout().into_owned();
        for row in scaled.rows_mut() {
            self.apply(row.into_slice().unwrap_or_default());
        }
        scaled
    }

    pub(super) fn apply(&self, row: &mut [f32]) {
        for ((x, offset), factor) in row.iter_mut().zip(&self.offsets).zip(&self.factors) {
            *x = (*x - offset) * factor;
        }
    }

    /// The value of a feature, in its own unit, that scales to `scaled`.
    pub(super) fn unscale(&self, feature: usize, scaled: f32) -> f32 {
        let factor = self.factors[feature];
        self.offsets[feature] + if factor == 0.0 { 0.0 } else { scaled / factor }
    }

    pub(super) fn validate(&self) -> Result<()> {
        validate_numbers("offsets", &self.offsets, self.offsets.len().max(1))?;
        validate_numbers("factors", &self.factors, self.offsets.len())
    }
}

/// Folds each column into a value of its own, visiting the rows in the order of memory.
fn fold_columns<T>(x: ArrayView2<f32>, mut states: Vec<T>, fold: impl Fn(&mut T, f64)) -> Vec<T> {
    for row in x.as_standard_layout().rows() {
        for (state, &value) in states.iter_mut().zip(row.as_slice().unwrap_or_default()) {
            fold(state, f64::from(value));
        }
    }
    states
}

fn means_and_deviations(x: ArrayView2<f32>) -> Vec<(f64, f64)> {
    let count = x.nrows().max(1) as f64;
    let sums = fold_columns(x, vec![0.0; x.ncols()], |sum, x| *sum += x);
    let means = sums.iter().map(|sum| (sum / count, 0.0)).collect();
    let squares = fold_columns(x, means, |(mean, sum), x| *sum += (x - *mean).powi(2));
    let finish = |(mean, sum): (f64, f64)| (mean, (sum / count).sqrt());
    squares.into_iter().map(finish).collect()
}

fn middles_and_half_ranges(x: ArrayView2<f32>) -> Vec<(f64, f64)> {
    let empty = vec![(f64::MAX, f64::MIN); x.ncols()];
    let ranges = fold_columns(x, empty, |range, x| {
        *range = (range.0.min(x), range.1.max(x))
    });
    let finish = |(low, high)| (f64::midpoint(low, high), (high - low) / 2.0);
    ranges.into_iter().map(finish).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn scaling_ignores_the_unit_and_silences_constants() {
        let x = array![[1.0, 1e-12, 0.1], [5.0, 5e-12, 0.1]];
        for scaling in [Scaling::ZScore, Scaling::Range] {
            let scaled = Scaler::fit(x.view(), scaling).transform(x.view());
            let error = scaled - array![[-1.0, -1.0, 0.0], [1.0, 1.0, 0.0]];
            assert!(error.iter().all(|error| error.abs() < 1e-6), "{error}");
        }
        assert_eq!(Scaler::fit(x.view(), Scaling::None).transform(x.view()), x);
    }
}
