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
        let mut summary = ColumnSummary::new(x.ncols());
        summary.add(x);
        Self::of(&summary, scaling)
    }

    pub(super) fn of(columns: &ColumnSummary, scaling: Scaling) -> Self {
        let (offsets, factors) = (0..columns.sums.len())
            .map(|column| columns.centre_and_spread(column, scaling))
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

/// What scaling needs to know of each column, from rows that come a block at a time.
pub(super) struct ColumnSummary {
    count: usize,
    /// The sums are taken about the first row, so that a large mean costs no precision.
    first_row: Vec<f32>,
    sums: Vec<f64>,
    squares: Vec<f64>,
    lowest: Vec<f32>,
    highest: Vec<f32>,
}

impl ColumnSummary {
    pub fn new(width: usize) -> Self {
        Self {
            count: 0,
            first_row: vec![0.0; width],
            sums: vec![0.0; width],
            squares: vec![0.0; width],
            lowest: vec![f32::MAX; width],
            highest: vec![f32::MIN; width],
        }
    }

    pub fn add(&mut self, x: ArrayView2<f32>) {
        for row in x.as_standard_layout().rows() {
            let row = row.as_slice().unwrap_or_default();
            if self.count == 0 {
                self.first_row.copy_from_slice(row);
            }
            self.count += 1;
            let sums = self.sums.iter_mut().zip(&mut self.squares);
            for ((sum, squares), (&x, &first)) in sums.zip(row.iter().zip(&self.first_row)) {
                let offset = f64::from(x) - f64::from(first);
                (*sum, *squares) = (*sum + offset, *squares + offset * offset);
            }
            for ((lowest, highest), &x) in self.lowest.iter_mut().zip(&mut self.highest).zip(row) {
                *lowest = if x < *lowest { x } else { *lowest };
                *highest = if x > *highest { x } else { *highest };
            }
        }
    }

    fn centre_and_spread(&self, column: usize, scaling: Scaling) -> (f64, f64) {
        let count = self.count.max(1) as f64;
        let [low, high] = [self.lowest[column], self.highest[column]].map(f64::from);
        let mean = self.sums[column] / count;
        let variance = (self.squares[column] / count - mean * mean).max(0.0);
        match scaling {
            Scaling::None => (0.0, 1.0),
            Scaling::ZScore => (f64::from(self.first_row[column]) + mean, variance.sqrt()),
            Scaling::Range => (low.midpoint(high), (high - low) / 2.0),
        }
    }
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
