//! How a model's features change when the band turns or the signal grows.

use std::collections::HashMap;
use std::ops::Range;

use ndarray::{Array1, Array2, Axis};

use super::Placement;
use crate::Chain;
use crate::features::{Column, FittedFeatures, Windows, Workspace};

/// The default features of 32 channels. Setting up costs the cube of this.
const MAX_FEATURES: usize = 1600;

pub(super) struct FeatureGeometry {
    /// Leaves covariances unwhitened, so that turning a ring only reorders the features.
    pub unreferenced: FittedFeatures,
    /// What is added to the features when the signal grows e times.
    pub gain: Array1<f32>,
    /// The number of electrodes, if they form a ring.
    pub ring_size: Option<usize>,
    /// -1 for a feature that changes sign with the signal, and 1 for the others.
    inversion: Array1<f32>,
    columns: Vec<Column>,
}

impl FeatureGeometry {
    /// The error is the reason why these features cannot be followed.
    pub fn new(chain: &Chain, is_ring: bool) -> Result<Self, String> {
        let (columns, size) = (chain.extractor.columns(), chain.montage.channels.len());
        if chain.extractor.is_reduced() {
            return Err(format!(
                "its {size} electrodes are pooled into patches and mixes"
            ));
        }
        if columns.len() > MAX_FEATURES {
            return Err(format!("it has more than {MAX_FEATURES} features"));
        }
        let unusable = |column: &Column| format!("it uses the feature `{}`", column.feature.name);
        if let Some(mixed) = columns.iter().find(|column| column.channels.is_empty()) {
            return Err(unusable(mixed));
        }
        let identity = Array2::eye(size).into_iter().collect();
        let steps = chain.extractor.steps().iter();
        let fitted_count = steps.filter(|step| step.feature.needs_fitting()).count();
        let unreferenced = FittedFeatures {
            matrices: vec![identity; fitted_count],
        };

        // Measured on noise, so that a new feature needs no rule here.
        let [small, usual, large, inverted] =
            [0.25, 1.0, 4.0, -1.0].map(|factor| features_of_noise(chain, &unreferenced, factor));
        let (below, above) = (&usual - &small, &large - &usual);
        let is_additive = |at: &usize| (above[*at] - below[*at]).abs() < 0.01;
        if let Some(at) = (0..columns.len()).find(|at| !is_additive(at)) {
            return Err(unusable(&columns[at]));
        }
        let gain = above.mapv(|step| (100.0 * step / 4.0_f32.ln()).round() / 100.0);
        if gain.iter().all(|&step| step == 0.0) {
            return Err("none of its features measures strength".to_owned());
        }
        Ok(Self {
            unreferenced,
            gain,
            ring_size: is_ring.then_some(size),
            inversion: (&usual * &inverted).mapv(f32::signum),
            columns: columns.to_vec(),
        })
    }

    /// `rows` of features as they would be in `placement`, at the nearest whole turn.
    pub fn moved(&self, rows: &Array2<f32>, placement: Placement) -> Array2<f32> {
        let Some(size) = self.ring_size else {
            return rows.clone();
        };
        let key = |column: &Column, mut channels: Vec<usize>| {
            channels.sort_unstable();
            (column.feature.name, column.part.clone(), channels)
        };
        let moved_key = |column: &Column| {
            let channels = column.channels.iter();
            key(
                column,
                channels
                    .map(|&trained| placement.channel_now(trained, size))
                    .collect(),
            )
        };
        let sources: HashMap<_, usize> = self.columns.iter().map(moved_key).zip(0..).collect();
        let source = |column: &Column| sources[&key(column, column.channels.clone())];
        let moved = rows.select(Axis(1), &Vec::from_iter(self.columns.iter().map(source)));
        match placement.is_inverted {
            true => moved * &self.inversion,
            false => moved,
        }
    }

    /// As [`Self::moved`], but a turn between two electrodes is interpolated.
    pub fn interpolated(&self, rows: &Array2<f32>, placement: Placement) -> Array2<f32> {
        let [below, above] = placement
            .neighbours()
            .map(|(whole, share)| self.moved(rows, whole) * share);
        below + above
    }

    pub fn moved_covariance(&self, covariance: &Array2<f32>, placement: Placement) -> Array2<f32> {
        self.moved(
            &self.moved(covariance, placement).reversed_axes(),
            placement,
        )
    }

    /// By how many factors of e each row's signal is stronger than that of all-zero features.
    pub fn log_amplitudes(&self, rows: &Array2<f32>) -> Array1<f32> {
        rows.dot(&self.gain) / self.gain.dot(&self.gain)
    }
}

fn features_of_noise(chain: &Chain, fitted: &FittedFeatures, factor: f32) -> Array1<f32> {
    let length = chain.grid.map_or(0, |grid| grid.length);
    let mut state = 1_u64;
    let mut next = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        factor * 100.0 * ((state >> 40) as f32 / (1 << 23) as f32 - 1.0)
    };
    let channels = chain.montage.channels.iter();
    let noise: Vec<Vec<f32>> = channels
        .map(|_| (0..length).map(|_| next()).collect())
        .collect();
    let windows = Windows {
        rows: &Vec::from_iter(noise.iter().map(Vec::as_slice)),
        envelopes: &[],
        spans: &[Range {
            start: 0,
            end: length,
        }],
    };
    let mut features = vec![0.0; chain.extractor.width()];
    (chain.extractor).extract_fitted(fitted, &windows, &mut Workspace::default(), &mut features);
    features.into()
}
