//! Means, covariances, and how well each feature tells the classes apart.

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::matrix::require;
use super::samples::Samples;
use super::{Matrix, Scaler, Scaling};
use gripwork_signal::base::{Progress, Result};

/// A covariance of this many features takes 134 MB, and its solution several seconds.
const MAX_COVARIANCE_WIDTH: usize = 4096;
/// Products are summed in single precision over this many rows, and in double precision beyond.
const BLOCK_ROWS: usize = 512;
/// The columns that one thread takes at a time.
const BAND_COLUMNS: usize = 64;

pub(super) fn mean_row<'a>(rows: impl Iterator<Item = &'a [f32]>, width: usize) -> Vec<f32> {
    let mut sums = vec![0.0; width];
    let mut count = 0_usize;
    for row in rows {
        count += 1;
        for (sum, &value) in sums.iter_mut().zip(row) {
            *sum += f64::from(value);
        }
    }
    let count = count.max(1) as f64;
    sums.iter().map(|sum| (sum / count) as f32).collect()
}

pub(super) fn subtract(row: &mut [f32], centre: &[f32]) {
    row.iter_mut().zip(centre).for_each(|(x, mean)| *x -= mean);
}

/// The sum of the columns' variances.
pub(super) fn total_variance(x: &Matrix) -> f64 {
    let mean = mean_row(x.rows(), x.width());
    let deviations = x
        .rows()
        .flat_map(|row| row.iter().zip(&mean).map(|(x, mean)| f64::from(x - mean)));
    deviations
        .map(|deviation| deviation * deviation)
        .sum::<f64>()
        / x.row_count() as f64
}

/// The covariance, over `n`, of rows whose mean has been removed.
pub(super) fn covariance(centred: ArrayView2<f32>, progress: &Progress) -> Result<Array2<f64>> {
    let mut products = Products::new(centred.ncols())?;
    products.add(centred, progress)?;
    Ok(products.mean())
}

/// The sums of the products of each pair of columns, over rows that come a block at a time.
pub struct Products {
    /// Only the lower triangle is computed.
    sums: Array2<f64>,
    rows: usize,
}

impl Products {
    pub fn new(width: usize) -> Result<Self> {
        require(width <= MAX_COVARIANCE_WIDTH, || {
            format!(
                "There are {width} features, and LDA and PCA take at most {MAX_COVARIANCE_WIDTH}. Use fewer channels or a smaller feature set."
            )
        })?;
        let sums = Array2::zeros((width, width));
        Ok(Self { sums, rows: 0 })
    }

    pub fn add(&mut self, rows: ArrayView2<f32>, progress: &Progress) -> Result<()> {
        self.rows += rows.nrows();
        let bands = Vec::from_iter(self.sums.axis_chunks_iter_mut(Axis(0), BAND_COLUMNS));
        let bands = bands.into_par_iter().enumerate().with_max_len(1);
        bands.try_for_each(|(index, mut band)| {
            let start = index * BAND_COLUMNS;
            let end = start + band.nrows();
            for block in rows.axis_chunks_iter(Axis(0), BLOCK_ROWS) {
                let (own, earlier) = (block.slice(s![.., start..end]), block.slice(s![.., ..end]));
                let products = own.t().dot(&earlier);
                let mut lower = band.slice_mut(s![.., ..end]);
                lower.zip_mut_with(&products, |sum, &product| *sum += f64::from(product));
                progress.check()?;
            }
            Ok(())
        })
    }

    pub fn row_count(&self) -> usize {
        self.rows
    }

    pub fn mean(&self) -> Array2<f64> {
        let count = self.rows.max(1) as f64;
        let mirrored = |(i, j): (usize, usize)| self.sums[(i.max(j), i.min(j))] / count;
        Array2::from_shape_fn(self.sums.dim(), mirrored)
    }
}

/// Pearson's correlation of each pair of columns. A constant column correlates with nothing.
pub fn correlations(x: ArrayView2<f32>) -> Array2<f32> {
    let scaled = Scaler::fit(x, Scaling::ZScore).transform(x);
    let count = x.nrows().max(1) as f32;
    let sums = scaled.t().dot(&scaled);
    sums.mapv_into(|sum| (sum / count).clamp(-1.0, 1.0))
}

/// For each column, the share of its variance that lies between the classes (eta squared, 0 to 1).
pub fn separability(x: ArrayView2<f32>, classes: &[usize]) -> Vec<f32> {
    let samples = Samples {
        inputs: Matrix::from(Scaler::fit(x, Scaling::ZScore).transform(x)),
        classes: classes.to_vec(),
    };
    let mut shares = vec![0.0; x.ncols()];
    for (rows, means) in samples
        .rows_by_class()
        .iter()
        .zip(samples.class_means().rows())
    {
        let weight = rows.len() as f32 / samples.len() as f32;
        for (share, mean) in shares.iter_mut().zip(means) {
            *share = f32::min(*share + weight * mean * mean, 1.0);
        }
    }
    shares
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_feature_separates_as_far_as_its_class_means_differ() {
        let x = array![
            [0.0, 1.0, 7.0, 0.0],
            [0.0, 2.0, 7.0, 2.0],
            [4.0, 1.0, 7.0, 2.0],
            [4.0, 2.0, 7.0, 4.0]
        ];
        let shares = separability(x.view(), &[0, 0, 2, 2]);
        for (ours, expected) in shares.iter().zip([1.0, 0.0, 0.0, 0.5]) {
            assert!((ours - expected).abs() < 1e-6, "{shares:?}");
        }
    }

    #[test]
    fn correlation_has_a_sign_and_ignores_constants() {
        let x = array![[1.0, 30.0, 5.0], [2.0, 20.0, 5.0], [3.0, 10.0, 5.0]];
        let correlations = correlations(x.view());
        assert!((correlations[(0, 1)] + 1.0).abs() < 1e-6);
        assert_eq!(correlations[(0, 2)], 0.0);
    }

    #[test]
    fn covariance_in_bands_and_blocks_is_the_plain_product() {
        let x = Array2::from_shape_fn((600, 70), |(i, j)| ((i * 7 + j * j) % 11) as f32 - 5.0);
        let expected = x.t().dot(&x).mapv(|sum| f64::from(sum) / 600.0);
        assert_eq!(
            covariance(x.view(), &Progress::default()).unwrap(),
            expected
        );
    }
}
