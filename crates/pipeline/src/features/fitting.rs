//! The second stage: learning from training rows what `tangent` and `csp` need, and applying it.

use serde::{Deserialize, Serialize};

use super::spatial::{
    CSP_FILTERS, LogJob, Spatial, fit_patterns, fit_whitening, log_variances, triangle_length,
};
use super::table::Method;
use super::{Extractor, Step, Windows, Workspace};
use gripwork_signal::base::{Error, Result};

/// What was learnt from the training windows. Empty if no feature needs fitting.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FittedFeatures {
    /// For each fitted feature in order, one matrix a band, row after row with one column a
    /// channel: the whitening W of a tangent space, or the filters of `csp`.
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

impl Extractor {
    /// Learns from the unfitted `rows` of the training windows, and the class of each.
    pub fn fit(&self, rows: &[&[f32]], classes: &[usize]) -> Result<FittedFeatures> {
        let size = self.layout.channels.len();
        let length = triangle_length(size);
        let fit_block = |block: Block| {
            if block.spatial != Spatial::Patterns {
                return Ok(fit_whitening(
                    size,
                    rows.iter()
                        .map(|row| &row[block.source + length..][..length]),
                ));
            }
            let of_class = |wanted: usize| {
                let members = rows
                    .iter()
                    .zip(classes)
                    .filter(move |&(_, &class)| class == wanted);
                members.map(|(row, _)| &row[block.source..][..length])
            };
            Ok(fit_patterns(size, two_classes(classes)?.map(of_class)))
        };
        let mut matrices: Vec<Vec<f32>> = self.blocks().map(fit_block).collect::<Result<_>>()?;
        // Only samples near the limits of a float get here, and JSON could not store the result.
        matrices
            .iter_mut()
            .flatten()
            .filter(|value| !value.is_finite())
            .for_each(|value| *value = 0.0);
        Ok(FittedFeatures { matrices })
    }

    /// Fails unless `fitted`, which may come from a file, suits this extractor.
    pub fn check(&self, fitted: &FittedFeatures) -> Result<()> {
        let size = self.layout.channels.len();
        let lengths = self.blocks().map(|block| match block.spatial {
            Spatial::Patterns => CSP_FILTERS.min(size) * size,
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
        self.measure(windows, workspace, &mut unfitted);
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

fn two_classes(classes: &[usize]) -> Result<[usize; 2]> {
    let mut present = classes.to_vec();
    present.sort_unstable();
    present.dedup();
    <[usize; 2]>::try_from(present).map_err(|present| {
        Error::input(format!(
            "`csp` tells two classes apart, but the training data has {}. Use `tangent`, which takes any number.",
            present.len()
        ))
    })
}
