//! What a model stores for adaptation, and how training and recalibration make it.

use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use super::Placement;
use super::features::FeatureGeometry;
use super::space::whitener;
use crate::fitted::Examples;
use crate::{Chain, Dataset, Model};
use gripwork_learn::{Matrix, Products, best};
use gripwork_signal::base::{Error, Progress, Result};

/// A recalibration's share in the new templates.
const NEW_SHARE: f32 = 0.6;
/// Free movement is summed up by one cluster for each stretch of this length.
const CLUSTER_S: f64 = 8.0;
const MAX_CLUSTERS: usize = 32;
const CLUSTERING_ROUNDS: usize = 10;

/// Statistics of the features, with covariances left unwhitened.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Templates {
    /// Whether the channels, in their order, form a ring.
    pub(super) is_ring: bool,
    /// A row a class.
    means: Matrix,
    /// The scatter around those means. Each row ends at the diagonal.
    covariance: Vec<Vec<f32>>,
    /// Typical windows of movement in which no gesture was meant.
    free_movement: Matrix,
}

impl Templates {
    pub(super) fn means(&self) -> Array2<f32> {
        self.means.view().to_owned()
    }

    pub(super) fn covariance(&self) -> Array2<f32> {
        let width = self.covariance.len();
        Array2::from_shape_fn((width, width), |(a, b)| self.covariance[a.max(b)][a.min(b)])
    }

    pub(super) fn free_movement(&self) -> Array2<f32> {
        let shape = (self.free_movement.row_count(), self.means.width());
        Array2::from_shape_fn(shape, |(row, column)| self.free_movement.row(row)[column])
    }

    pub(super) fn new(
        is_ring: bool,
        [means, covariance, free_movement]: [&Array2<f32>; 3],
    ) -> Self {
        let rows = covariance.rows().into_iter().zip(1..);
        let stored = |rows: &Array2<f32>| {
            let width = if rows.is_empty() { 0 } else { rows.ncols() };
            Matrix::from_fn(rows.nrows(), width, |row, column| rows[[row, column]])
        };
        Self {
            is_ring,
            means: stored(means),
            covariance: rows
                .map(|(row, length)| row.iter().copied().take(length).collect())
                .collect(),
            free_movement: stored(free_movement),
        }
    }

    pub(crate) fn validate(&self, chain: &Chain, class_count: usize) -> Result<()> {
        let width = chain.extractor.width();
        let free = &self.free_movement;
        let fits = (self.means.row_count(), self.means.width()) == (class_count, width)
            && self.covariance.iter().map(Vec::len).eq(1..=width)
            && (free.values().is_empty() || free.width() == width)
            && free.row_count() <= MAX_CLUSTERS
            && (chain.is_armband || !self.is_ring)
            && chain.bank.is_empty()
            && chain.grid.is_some();
        let numbers = self.covariance.iter().flatten().chain(self.means.values());
        if fits && numbers.chain(free.values()).all(|value| value.abs() < 1e12) {
            return Ok(());
        }
        Err(Error::input(
            "`templates` does not fit the model's classes, features and channels",
        ))
    }
}

impl Model {
    /// Templates of `examples`, blended with the model's own if it has any. `None` if the model
    /// cannot adapt, or if a class would be left without one.
    pub(crate) fn templates_with(
        &self,
        examples: &Examples,
        progress: &Progress,
    ) -> Result<Option<Templates>> {
        let chain = examples.table.chain.as_ref();
        let Some(geometry) = chain.and_then(|chain| self.adaptable_geometry(chain).ok()) else {
            return Ok(self.templates.clone());
        };
        let width = geometry.gain.len();
        let mut means = Array2::zeros((examples.class_count, width));
        let (mut products, mut present) = (Products::new(width)?, Vec::new());
        let (mut excess, mut count) = (Array2::<f64>::zeros((width, width)), 0);
        let all = Vec::from_iter(examples.trials.iter().map(|trial| trial.0));
        progress.begin(
            "Learning what adaptation needs",
            examples.table.rows(&all).len(),
        );
        for class in 0..examples.class_count {
            let trials = examples.trials.iter().filter(|trial| trial.1 == class);
            let rows = examples
                .table
                .rows(&Vec::from_iter(trials.map(|trial| trial.0)));
            // Products are taken about the first block's mean, and corrected to the true one.
            let (mut centre, mut sum) = (None, Array1::<f64>::zeros(width));
            rows.for_each_block(&geometry.unreferenced, progress, &mut |mut x, _| {
                let mean = x.mean_axis(Axis(0)).unwrap_or_default();
                let centre: &Array1<f32> = centre.get_or_insert_with(|| mean.clone());
                sum += &((mean - centre).mapv(f64::from) * x.nrows() as f64);
                x -= centre;
                products.add(x.view(), progress)
            })?;
            if let Some(centre) = centre {
                let shift = (sum / rows.len() as f64).insert_axis(Axis(0));
                excess.scaled_add(rows.len() as f64, &shift.t().dot(&shift));
                means
                    .row_mut(class)
                    .assign(&(centre + shift.row(0).mapv(|it| it as f32)));
                present.push(class);
                count += rows.len();
            }
        }
        let covariance = (products.mean() - excess / count.max(1) as f64).mapv(|it| it as f32);
        let is_ring = geometry.ring_size.is_some();
        let Some(old) = &self.templates else {
            let none = Array2::zeros((0, width));
            let is_whole = present.len() == examples.class_count;
            return Ok(is_whole.then(|| Templates::new(is_ring, [&means, &covariance, &none])));
        };

        // Blending a turned band's windows with the old unturned means would smear every class.
        let new_means = means.select(Axis(0), &present);
        let placement = placement_of(old, &geometry, &present, &new_means)?;
        let mut means = geometry.interpolated(&old.means(), placement);
        let shifts = new_means - means.select(Axis(0), &present);
        for (&class, shift) in present.iter().zip(shifts.rows()) {
            means.row_mut(class).scaled_add(NEW_SHARE, &shift);
        }
        let between_sittings = shifts.t().dot(&shifts) / examples.class_count as f32;
        let covariance = geometry.moved_covariance(&old.covariance(), placement)
            * (1.0 - NEW_SHARE)
            + covariance * NEW_SHARE
            + between_sittings * (NEW_SHARE * (1.0 - NEW_SHARE));
        let free_movement = geometry.interpolated(&old.free_movement(), placement);
        Ok(Some(Templates::new(
            is_ring,
            [&means, &covariance, &free_movement],
        )))
    }

    /// Teaches the guard that the trials of `movement` hold no gesture, in place of any earlier ones.
    pub(crate) fn learn_free_movement(
        &mut self,
        movement: &Dataset,
        progress: &Progress,
    ) -> Result<()> {
        let Some(templates) = &self.templates else {
            return Ok(());
        };
        let chain = self.chain()?;
        let geometry =
            FeatureGeometry::new(&chain, templates.is_ring).map_err(super::unsupported)?;
        let table = self.table(movement, progress)?;
        let rows =
            (table.rows(&movement.all_trials())).features(&geometry.unreferenced, progress)?;
        let step_s = chain.grid.map_or(0, |grid| grid.step) as f64 / chain.input.rate_hz;
        let count = (rows.nrows() as f64 * step_s / CLUSTER_S).ceil() as usize;
        let (means, covariance) = (templates.means(), templates.covariance());
        let whitened = rows.dot(&whitener(&covariance, &geometry)?.t());
        let clusters = cluster_means(&rows, &whitened, count.min(MAX_CLUSTERS).min(rows.nrows()));
        self.templates = Some(Templates::new(
            templates.is_ring,
            [&means, &covariance, &clusters],
        ));
        Ok(())
    }
}

/// The placement at which the `old` means of the `present` classes are nearest to `new_means`.
fn placement_of(
    old: &Templates,
    geometry: &FeatureGeometry,
    present: &[usize],
    new_means: &Array2<f32>,
) -> Result<Placement> {
    let whitener = whitener(&old.covariance(), geometry)?;
    let old_means = old.means().select(Axis(0), present);
    let placements = Placement::all(geometry.ring_size);
    let fit = |placement: &Placement| {
        let errors = (geometry.interpolated(&old_means, *placement) - new_means).dot(&whitener.t());
        -(errors.pow2().sum() + placement.cost())
    };
    Ok(placements[best(&Vec::from_iter(placements.iter().map(fit))).0])
}

/// Lloyd's k-means on the `whitened` rows, starting from `count` equal stretches of time.
fn cluster_means(rows: &Array2<f32>, whitened: &Array2<f32>, count: usize) -> Array2<f32> {
    let means_of = |rows: &Array2<f32>, clusters: &[usize]| {
        let mut sums = Array2::zeros((count, rows.ncols()));
        let mut sizes = Array1::<f32>::zeros(count);
        for (row, &cluster) in rows.rows().into_iter().zip(clusters) {
            sums.row_mut(cluster).scaled_add(1.0, &row);
            sizes[cluster] += 1.0;
        }
        let filled = Vec::from_iter((0..count).filter(|&cluster| sizes[cluster] > 0.0));
        (sums / sizes.insert_axis(Axis(1))).select(Axis(0), &filled)
    };
    let mut clusters = Vec::from_iter((0..rows.nrows()).map(|row| row * count / rows.nrows()));
    for _ in 0..CLUSTERING_ROUNDS {
        let centres = means_of(whitened, &clusters);
        for (cluster, row) in clusters.iter_mut().zip(whitened.rows()) {
            let nearness = -(&centres - &row).pow2().sum_axis(Axis(1));
            *cluster = best(&nearness.to_vec()).0;
        }
    }
    means_of(rows, &clusters)
}
