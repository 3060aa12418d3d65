//! The windows on their principal components, and what a classifier makes of two of those.

use std::sync::Arc;

use ndarray::Array2;

use super::borders::fill_grid;
use super::{FeatureSample, thinned_by_class};
use gripwork_learn::{ClassifierSpec, Components, Method, Pca, Scaler, Scaling};
use gripwork_signal::base::{Progress, Result};

const KEPT_COMPONENTS: usize = 10;
/// Enough to place a border in a plane, and few enough for any classifier to be quick.
const MAX_TRAINING_WINDOWS: usize = 500;
const GRID_CELLS: [usize; 2] = [112, 84];
/// Around the points, as a share of their extent.
const MARGIN: f64 = 0.05;

pub struct Projection {
    pub sample: Arc<FeatureSample>,
    pub pca: Pca,
    /// A row a window, a column a kept component.
    pub coordinates: Array2<f32>,
    /// Each component's share of the variance, kept or not.
    pub shares: Vec<f64>,
}

/// A classifier's decision in each cell of a grid over two components.
pub struct Regions {
    /// A row a step along the second component.
    pub classes: Array2<usize>,
    /// LVQ's prototypes or the SVM's support vectors, each with its class.
    pub landmarks: Vec<(usize, [f64; 2])>,
    pub training_windows: usize,
}

impl Projection {
    pub(super) fn of(
        sample: Arc<FeatureSample>,
        scaling: Scaling,
        progress: &Progress,
    ) -> Result<Self> {
        let scaled = Scaler::fit(sample.values.view(), scaling).transform(sample.values.view());
        let pca = Pca::fit(scaled.view(), Components::Count(KEPT_COMPONENTS), progress)?;
        let total: f64 = pca
            .variances
            .iter()
            .map(|&variance| f64::from(variance))
            .sum();
        let shares = pca
            .variances
            .iter()
            .map(|&variance| f64::from(variance) / total.max(f64::MIN_POSITIVE))
            .collect();
        Ok(Self {
            sample,
            coordinates: pca.transform(scaled.view()),
            pca,
            shares,
        })
    }

    /// The share of the variance in the first component, the first two, and so on.
    pub fn cumulative_shares(&self) -> impl Iterator<Item = f64> {
        self.shares.iter().scan(0.0, |sum, share| {
            *sum += share;
            Some(*sum)
        })
    }

    /// How many components `rule` would keep.
    pub fn count_kept_by(&self, rule: Components) -> usize {
        let variances: Vec<f64> = self
            .pca
            .variances
            .iter()
            .map(|&variance| variance.into())
            .collect();
        rule.count(&variances)
    }

    /// A window's place on a component. 0 on one that there are too few features for.
    pub fn coordinate(&self, window: usize, component: usize) -> f64 {
        self.coordinates
            .get([window, component])
            .map_or(0.0, |&value| f64::from(value))
    }

    /// The least and greatest value to draw of a component.
    pub fn bounds(&self, component: usize) -> [f64; 2] {
        let values =
            || (0..self.coordinates.nrows()).map(|window| self.coordinate(window, component));
        let (least, greatest) = (values().fold(0.0, f64::min), values().fold(0.0, f64::max));
        let margin = if greatest > least {
            MARGIN * (greatest - least)
        } else {
            1.0
        };
        [least - margin, greatest + margin]
    }

    /// Trains `classifier` on two components alone. The grid covers their [`Self::bounds`].
    pub fn regions(
        &self,
        components: [usize; 2],
        classifier: &ClassifierSpec,
        progress: &Progress,
    ) -> Result<Regions> {
        let all_classes = &self.sample.classes;
        let windows = thinned_by_class(all_classes, MAX_TRAINING_WINDOWS);
        let points = Array2::from_shape_fn((windows.len(), 2), |(row, axis)| {
            self.coordinate(windows[row], components[axis]) as f32
        });
        let classes: Vec<usize> = windows.iter().map(|&window| all_classes[window]).collect();
        let class_count = classes.iter().max().map_or(0, |last| last + 1);
        let method = Method {
            classifier: classifier.clone(),
            ..Method::default()
        };
        let fitted = method.fit(points.view(), &classes, class_count, 0, progress)?;

        let [across, up] = GRID_CELLS;
        let bounds = components.map(|component| self.bounds(component));
        let decide = |cells: &[(usize, usize)]| {
            let centres = Array2::from_shape_fn((cells.len(), 2), |(cell, axis)| {
                let (row, column) = cells[cell];
                let step = [column, row][axis] as f64 + 0.5;
                let [least, greatest] = bounds[axis];
                (least + (greatest - least) * step / GRID_CELLS[axis] as f64) as f32
            });
            let scores = fitted.scores_of_rows(centres.view(), progress)?;
            Ok(scores
                .outer_iter()
                .map(|scores| gripwork_learn::best(&scores.to_vec()).0)
                .collect())
        };
        let landmark =
            |(class, place): (usize, Vec<f32>)| (class, [place[0], place[1]].map(f64::from));
        Ok(Regions {
            classes: fill_grid((up, across), decide)?,
            landmarks: fitted.landmarks().into_iter().map(landmark).collect(),
            training_windows: windows.len(),
        })
    }
}
