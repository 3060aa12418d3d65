//! The second stage: learning from training rows what `tangent` and `csp` need, and applying it.

use ndarray::Array2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::spatial::{
    CSP_FILTERS, LogJob, MIXES, Spatial, fit_mixes, fit_patterns, fit_whitening, log_variances,
    mixed_covariance, triangle_length,
};
use super::table::Method;
use super::{Extractor, Step, Windows, Workspace};
use gripwork_signal::base::{Error, Progress, Result};

/// What was learnt from the training windows. Empty if no feature needs fitting.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FittedFeatures {
    /// For each fitted feature in order, one matrix a band, row after row with one column a
    /// channel: the whitening W of a tangent space, its mixes if it is reduced, or the filters of `csp`.
    pub matrices: Vec<Vec<f32>>,
}

/// One fitted feature in one band.
struct Block {
    spatial: Spatial,
    /// Where its covariance starts in an unfitted row.
    source: usize,
    /// The first column of the fitted feature.
    target: usize,
}

/// [`Extractor::sums`] of some training rows of one class.
#[derive(Clone, Copy)]
pub struct ClassSums<'a> {
    pub sums: &'a [f32],
    pub rows: usize,
    pub class: usize,
}

impl FittedFeatures {
    fn of(mut matrices: Vec<Vec<f32>>) -> Self {
        // Only samples near the limits of a float give these, and JSON could not store them.
        let values = matrices.iter_mut().flatten();
        values
            .filter(|value| !value.is_finite())
            .for_each(|value| *value = 0.0);
        Self { matrices }
    }
}

impl Extractor {
    /// Learns from the unfitted `rows` of the training windows, and the class of each.
    pub fn fit(
        &self,
        rows: &[&[f32]],
        classes: &[usize],
        progress: &Progress,
    ) -> Result<FittedFeatures> {
        const ROWS_PER_JOB: usize = 256;
        if self.is_reduced() {
            return self.fit_reduced(rows, classes, progress);
        }
        let classes = classes.iter().copied().chain(std::iter::repeat(0));
        let mut by_class = Vec::from_iter(classes.zip(rows.iter().copied()));
        by_class.sort_by_key(|(class, _)| *class);
        let classes = by_class.chunk_by(|a, b| a.0 == b.0);
        let jobs = Vec::from_iter(classes.flat_map(|class| class.chunks(ROWS_PER_JOB)));
        let sums = jobs
            .par_iter()
            .map_init(Workspace::default, |workspace, job| {
                progress.check()?;
                Ok(self.sums(job.iter().map(|(_, row)| *row), workspace))
            });
        let sums: Vec<Vec<f32>> = sums.collect::<Result<_>>()?;
        let parts = jobs.iter().zip(&sums).map(|(job, sums)| ClassSums {
            sums,
            rows: job.len(),
            class: job[0].0,
        });
        self.fit_sums(&Vec::from_iter(parts))
    }

    /// All that fitting needs of these unfitted rows, unless the channels are reduced: for each
    /// fitted feature and band, the sum of the covariances for `csp`, or else of their logarithms.
    pub fn sums<'a>(
        &self,
        rows: impl ExactSizeIterator<Item = &'a [f32]>,
        workspace: &mut Workspace,
    ) -> Vec<f32> {
        let (size, blocks) = (self.layout.channels.len(), Vec::from_iter(self.blocks()));
        let (length, width) = (triangle_length(size), blocks.len() * triangle_length(size));
        if width == 0 || self.is_reduced() {
            return Vec::new();
        }
        let Workspace {
            series: [terms, _],
            logarithms,
            ..
        } = workspace;
        terms.resize(rows.len() * width, 0.0);
        logarithms.begin(size);
        let places = rows.flat_map(|row| blocks.iter().map(move |block| (row, block)));
        for ((row, block), target) in places.zip((0..).step_by(length)) {
            let covariance = &row[block.source..][..length];
            match block.spatial {
                Spatial::Patterns => terms[target..][..length].copy_from_slice(covariance),
                _ => logarithms.push(
                    &LogJob {
                        covariance,
                        whitening: None,
                        target,
                    },
                    terms,
                ),
            }
        }
        logarithms.flush(terms);
        let mut sums = vec![0.0; width];
        for row in terms.chunks_exact(width) {
            sums.iter_mut()
                .zip(row)
                .for_each(|(sum, &term)| *sum += f64::from(term));
        }
        sums.iter().map(|&sum| sum as f32).collect()
    }

    /// As [`Self::fit`], from sums in place of the rows.
    pub fn fit_sums(&self, parts: &[ClassSums]) -> Result<FittedFeatures> {
        let size = self.layout.channels.len();
        let length = triangle_length(size);
        let fit_block = |(index, block): (usize, Block)| {
            let of_class = |wanted: Option<usize>| {
                let own = parts
                    .iter()
                    .filter(move |it| wanted.is_none_or(|class| class == it.class));
                own.map(move |part| (&part.sums[index * length..][..length], part.rows))
            };
            if block.spatial != Spatial::Patterns {
                return Ok(fit_whitening(size, of_class(None)));
            }
            let classes = two_classes(parts.iter().map(|part| part.class))?;
            Ok(fit_patterns(size, classes.map(Some).map(of_class)))
        };
        let matrices = self.blocks().enumerate().map(fit_block);
        matrices.collect::<Result<_>>().map(FittedFeatures::of)
    }

    fn fit_reduced(
        &self,
        rows: &[&[f32]],
        classes: &[usize],
        progress: &Progress,
    ) -> Result<FittedFeatures> {
        let (size, blocks) = (self.layout.channels.len(), Vec::from_iter(self.blocks()));
        let covariances = |block: &Block| {
            Vec::from_iter(
                rows.iter()
                    .map(|row| &row[block.source..][..triangle_length(size)]),
            )
        };
        let in_single = |matrix: &Array2<f64>| Vec::from_iter(matrix.iter().map(|&it| it as f32));
        let mut matrices = Vec::new();
        for of_feature in blocks.chunks(self.layout.band_count()) {
            let bands = Vec::from_iter(of_feature.iter().map(covariances));
            for (mixes, band) in fit_mixes(size, &bands, classes, progress)?
                .iter()
                .zip(&bands)
            {
                let weights = in_single(mixes);
                if of_feature[0].spatial != Spatial::Patterns {
                    matrices.push(weights);
                    continue;
                }
                let mix =
                    |covariance: &&[f32]| mixed_covariance(&weights, covariance, &mut Vec::new());
                let mixed = Vec::from_iter(band.iter().map(mix));
                let of_class = |wanted: usize| {
                    let own = mixed
                        .iter()
                        .zip(classes)
                        .filter(move |(_, class)| **class == wanted);
                    own.map(|(covariance, _)| (&covariance[..], 1))
                };
                let filters =
                    fit_patterns(MIXES, two_classes(classes.iter().copied())?.map(of_class));
                let weight =
                    |(filter, mix): (usize, usize)| f64::from(filters[filter * MIXES + mix]);
                let filters = Array2::from_shape_fn((CSP_FILTERS, MIXES), weight);
                matrices.push(in_single(&filters.dot(mixes)));
            }
        }
        Ok(FittedFeatures::of(matrices))
    }

    /// Fails unless `fitted`, which may come from a file, suits this extractor.
    pub fn check(&self, fitted: &FittedFeatures) -> Result<()> {
        let size = self.layout.channels.len();
        let lengths = self.blocks().map(|block| match block.spatial {
            Spatial::Patterns => CSP_FILTERS.min(size) * size,
            _ if self.is_reduced() => MIXES * size,
            _ => size * size,
        });
        let is_finite = fitted
            .matrices
            .iter()
            .flatten()
            .all(|value| value.is_finite());
        if is_finite && lengths.eq(fitted.matrices.iter().map(Vec::len)) {
            Ok(())
        } else {
            Err(Error::input(
                "the fitted matrices do not match the features and the channels",
            ))
        }
    }

    /// Writes one row of features for each of the unfitted `rows`.
    pub fn finish(
        &self,
        fitted: &FittedFeatures,
        rows: &[&[f32]],
        workspace: &mut Workspace,
        features: &mut [f32],
    ) {
        self.finish_rows(fitted, rows.iter().copied(), workspace, features);
    }

    /// Both stages at once and to the same bits, for a model that is already fitted.
    pub fn extract_fitted(
        &self,
        fitted: &FittedFeatures,
        windows: &Windows,
        workspace: &mut Workspace,
        features: &mut [f32],
    ) {
        let mut unfitted = std::mem::take(&mut workspace.unfitted);
        unfitted.resize(windows.spans.len() * self.unfitted_width(), 0.0);
        self.extract(windows, workspace, &mut unfitted);
        self.finish_rows(
            fitted,
            unfitted.chunks_exact(self.unfitted_width()),
            workspace,
            features,
        );
        workspace.unfitted = unfitted;
    }

    fn finish_rows<'a>(
        &self,
        fitted: &FittedFeatures,
        rows: impl Iterator<Item = &'a [f32]>,
        workspace: &mut Workspace,
        features: &mut [f32],
    ) {
        let size = self.layout.channels.len();
        for (row, start) in rows.zip((0..).step_by(self.width())) {
            for step in self
                .steps()
                .iter()
                .filter(|step| !step.feature.needs_fitting())
            {
                features[start..][step.columns.clone()]
                    .copy_from_slice(&row[step.unfitted.clone()]);
            }
            for (block, matrix) in self.blocks().zip(&fitted.matrices) {
                let covariance = &row[block.source..][..triangle_length(size)];
                let target = start + block.target;
                if block.spatial == Spatial::Patterns {
                    log_variances(
                        matrix,
                        covariance,
                        &mut features[target..][..CSP_FILTERS.min(size)],
                    );
                } else if self.is_reduced() {
                    let covariance = &mixed_covariance(matrix, covariance, &mut workspace.vectors);
                    workspace.logarithms.begin(MIXES);
                    (workspace.logarithms).push(
                        &LogJob {
                            covariance,
                            whitening: None,
                            target,
                        },
                        features,
                    );
                } else {
                    workspace.logarithms.begin(size);
                    workspace.logarithms.push(
                        &LogJob {
                            covariance,
                            whitening: Some(matrix),
                            target,
                        },
                        features,
                    );
                }
            }
        }
        workspace.logarithms.flush(features);
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        let band_count = self.layout.band_count();
        let spatial_steps = self
            .steps()
            .iter()
            .filter_map(|step| match step.feature.method {
                Method::Covariance(spatial) => Some((spatial, step)),
                _ => None,
            });
        spatial_steps.flat_map(move |(spatial, step): (Spatial, &Step)| {
            (0..band_count).map(move |band| Block {
                spatial,
                source: step.unfitted.start + band * step.unfitted.len() / band_count,
                target: step.columns.start + band * step.columns.len() / band_count,
            })
        })
    }
}

fn two_classes(classes: impl Iterator<Item = usize>) -> Result<[usize; 2]> {
    let mut present = Vec::from_iter(classes);
    present.sort_unstable();
    present.dedup();
    <[usize; 2]>::try_from(present).map_err(|present| {
        Error::input(format!(
            "`csp` tells two classes apart, but the training data has {}. Use `tangent`, which takes any number.",
            present.len()
        ))
    })
}
