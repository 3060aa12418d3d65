//! Computing a set of features for windows of particular channels.
//!
//! This happens in two stages, so that folds are cheap. [`Extractor::extract`] gives a window's
//! unfitted row, once. For `tangent` and `csp` that row holds covariances, and `fitting` turns it
//! into features for each training set. For all other features it is already the result.

use std::ops::Range;

use super::columns::full_width;
use super::patches::pool;
use super::spatial::{Spatial, covariance, triangle_entries, triangle_length, triangle_place};
use super::table::{Feature, Input, Method};
use super::{Column, FeatureSet, Layout, Setting, Workspace, gait};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::EnvelopeSpec;

/// A recipe's windows are never shorter.
pub const MIN_WINDOW_SAMPLES: usize = 6;
/// The features that are defined even for a window of two samples.
const OF_TWO_SAMPLES: [&str; 9] = [
    "iemg", "mav", "ssi", "rms", "var", "wl", "dasdv", "zc", "ssc",
];
/// The columns of a covariance grow with the square of the channels.
const MAX_COVARIANCE_CHANNELS: usize = 128;
const MAX_REDUCED_CHANNELS: usize = 512;
/// LDA and PCA take no more.
pub const MAX_FEATURES: usize = 4096;

/// Windows of a signal, borrowed where they lie.
#[derive(Clone, Copy, Debug)]
pub struct Windows<'a> {
    /// Filtered channels, band after band for a filter bank.
    pub rows: &'a [&'a [f32]],
    /// The envelope of each row. If there are none, a feature that needs one makes it from its window.
    pub envelopes: &'a [&'a [f32]],
    /// Where each window lies in the rows.
    pub spans: &'a [Range<usize>],
}

/// One feature's place in the rows.
#[derive(Clone, Debug)]
pub struct Step {
    pub feature: &'static Feature,
    /// With the bands that are really used at this rate.
    pub setting: Setting,
    pub columns: Range<usize>,
    pub unfitted: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Extractor {
    pub(super) layout: Layout,
    steps: Vec<Step>,
    columns: Vec<Column>,
    min_samples: usize,
}

impl FeatureSet {
    /// Whether so many channels give more features than can be learned, unless they are reduced.
    pub fn is_too_wide(&self, channel_count: usize, band_count: usize, rate_hz: f64) -> bool {
        let width = |(feature, setting): &(&Feature, Setting)| {
            full_width(
                feature,
                &with_bands(feature, setting, rate_hz),
                channel_count,
            )
        };
        let has_covariance = self.features().any(Feature::needs_fitting);
        band_count.max(1) * self.members.iter().map(width).sum::<usize>() > MAX_FEATURES
            || has_covariance && channel_count > MAX_COVARIANCE_CHANNELS
    }
}

impl Extractor {
    pub fn new(set: &FeatureSet, layout: &Layout) -> Result<Self> {
        if layout.channels.is_empty() {
            return Err(Error::input(
                "There is no channel to compute features from. Choose at least one.",
            ));
        }
        let is_simple = set.features().all(|it| OF_TWO_SAMPLES.contains(&it.name));
        let mut extractor = Self {
            min_samples: if is_simple { 2 } else { MIN_WINDOW_SAMPLES },
            layout: layout.clone(),
            steps: Vec::new(),
            columns: Vec::new(),
        };
        for (feature, setting) in &set.members {
            extractor.append(feature, resolve(feature, setting, layout)?);
        }
        Ok(extractor)
    }

    fn append(&mut self, feature: &'static Feature, setting: Setting) {
        let (first_column, first_unfitted) = (self.width(), self.unfitted_width());
        self.columns.extend(self.layout.columns(feature, &setting));
        let columns = first_column..self.width();
        let triangles = self.layout.band_count() * triangle_length(self.layout.channels.len());
        let unfitted_width = match feature.method {
            Method::Covariance(_) => triangles,
            _ => columns.len(),
        };
        let unfitted = first_unfitted..first_unfitted + unfitted_width;
        self.steps.push(Step {
            feature,
            setting,
            columns,
            unfitted,
        });
    }

    /// See [`Layout::patches`].
    pub fn is_reduced(&self) -> bool {
        self.layout.is_reduced()
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// A shorter window has no features: its row is all zeros.
    pub fn min_samples(&self) -> usize {
        self.min_samples
    }

    /// The number of features.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn unfitted_width(&self) -> usize {
        self.steps.last().map_or(0, |step| step.unfitted.end)
    }

    /// If not, the unfitted rows are the features.
    pub fn needs_fitting(&self) -> bool {
        self.steps.iter().any(|step| step.feature.needs_fitting())
    }

    /// Writes one unfitted row a window. Every value is finite, and independent of the other windows.
    pub fn extract(&self, windows: &Windows, workspace: &mut Workspace, unfitted: &mut [f32]) {
        debug_assert_eq!(
            windows.rows.len(),
            self.layout.band_count() * self.layout.channels.len()
        );
        let all_rows = windows.rows.iter().chain(windows.envelopes);
        let length = all_rows.map(|row| row.len()).min().unwrap_or(0);
        for (span, row) in windows
            .spans
            .iter()
            .zip(unfitted.chunks_exact_mut(self.unfitted_width()))
        {
            if span.len() < self.min_samples || span.end > length {
                row.fill(0.0);
                continue;
            }
            for step in &self.steps {
                let values = &mut row[step.unfitted.clone()];
                let is_pooled = matches!(
                    step.feature.method,
                    Method::Scalar(_) | Method::PerChannel(_)
                );
                if is_pooled && self.is_reduced() {
                    self.measure_patches(step, windows, span, workspace, values);
                } else {
                    self.measure_step(step, windows, span, workspace, values);
                }
            }
            for value in row {
                *value = if value.is_finite() { *value } else { 0.0 };
            }
        }
    }

    fn measure_patches(
        &self,
        step: &Step,
        windows: &Windows,
        span: &Range<usize>,
        workspace: &mut Workspace,
        values: &mut [f32],
    ) {
        let Layout {
            channels, patches, ..
        } = &self.layout;
        let band_width = values.len() / self.layout.band_count();
        let mut unpooled = std::mem::take(&mut workspace.unpooled);
        unpooled.resize(values.len() / patches.len() * channels.len(), 0.0);
        self.measure_step(step, windows, span, workspace, &mut unpooled);
        let bands = unpooled.chunks_exact(band_width / patches.len() * channels.len());
        for (band, values) in bands.zip(values.chunks_exact_mut(band_width)) {
            pool(patches, band, values);
        }
        workspace.unpooled = unpooled;
    }

    fn measure_step(
        &self,
        step: &Step,
        windows: &Windows,
        span: &Range<usize>,
        workspace: &mut Workspace,
        values: &mut [f32],
    ) {
        if step.feature.needs_envelope() && windows.envelopes.is_empty() {
            return self.measure_with_own_envelopes(step, windows.rows, span, workspace, values);
        }
        let channel_count = self.layout.channels.len();
        let band_width = values.len() / self.layout.band_count();
        match step.feature.method {
            Method::Scalar(compute) => {
                for (value, row) in values.iter_mut().zip(windows.rows) {
                    *value = compute(&row[span.clone()]);
                }
            }
            Method::PerChannel(method) => {
                for (row, values) in values
                    .chunks_exact_mut(band_width / channel_count)
                    .enumerate()
                {
                    let input = Input {
                        samples: &windows.rows[row][span.clone()],
                        envelope: windows
                            .envelopes
                            .get(row)
                            .map_or(&[], |envelope| &envelope[span.clone()]),
                        rate_hz: self.layout.rate_hz,
                        setting: &step.setting,
                    };
                    (method.compute)(&input, workspace, values);
                }
            }
            Method::CycleComponents => {
                for (band, values) in windows
                    .envelopes
                    .chunks(channel_count)
                    .zip(values.chunks_exact_mut(band_width))
                {
                    let cycle: Vec<&[f32]> = band
                        .iter()
                        .map(|envelope| &envelope[span.clone()])
                        .collect();
                    gait::cycle_components(&cycle, values);
                }
            }
            Method::Covariance(spatial) => {
                for (band, values) in windows
                    .rows
                    .chunks(channel_count)
                    .zip(values.chunks_exact_mut(band_width))
                {
                    covariance(
                        &mut band.iter().map(|row| &row[span.clone()]),
                        spatial == Spatial::TangentOfDifferences,
                        step.setting.shrinkage,
                        &mut workspace.vectors,
                        values,
                    );
                }
            }
        }
    }

    fn measure_with_own_envelopes(
        &self,
        step: &Step,
        rows: &[&[f32]],
        span: &Range<usize>,
        workspace: &mut Workspace,
        values: &mut [f32],
    ) {
        let rows: Vec<&[f32]> = rows.iter().map(|row| &row[span.clone()]).collect();
        let mut envelopes: Vec<Vec<f32>> = rows.iter().map(|row| row.to_vec()).collect();
        if EnvelopeSpec::default()
            .apply(self.layout.rate_hz, &mut envelopes)
            .is_err()
        {
            // A signal too slow for the EMG band can only be an envelope already.
            envelopes
                .iter_mut()
                .flatten()
                .for_each(|value| *value = value.abs());
        }
        let envelopes: Vec<&[f32]> = envelopes.iter().map(Vec::as_slice).collect();
        let window = Windows {
            rows: &rows,
            envelopes: &envelopes,
            spans: &[],
        };
        self.measure_step(step, &window, &(0..span.len()), workspace, values);
    }

    /// Where each value of an unfitted row comes from, if a ring is turned by `turn` electrodes.
    pub fn turned_places(&self, turn: isize) -> Vec<usize> {
        let size = self.layout.channels.len();
        let source = |channel: usize| (channel as isize - turn).rem_euclid(size as isize) as usize;
        let mut places = Vec::new();
        for Step {
            feature, unfitted, ..
        } in &self.steps
        {
            let parts = unfitted.len() / size;
            let within: Vec<usize> = match feature.method {
                Method::CycleComponents => (0..unfitted.len()).collect(),
                Method::Covariance(_) => triangle_entries(size)
                    .map(|(row, column)| triangle_place(size, source(row), source(column)))
                    .collect(),
                _ => (0..unfitted.len())
                    .map(|at| source(at / parts) * parts + at % parts)
                    .collect(),
            };
            places.extend(within.iter().map(|at| unfitted.start + at));
        }
        places
    }
}

/// With the feature's own bands, if it takes some and none are given.
fn with_bands(feature: &Feature, setting: &Setting, rate_hz: f64) -> Setting {
    let mut setting = setting.clone();
    if let Method::PerChannel(method) = feature.method
        && let Some(bands) = method.bands.filter(|_| setting.bands.is_empty())
    {
        setting.bands = (bands.default_at_rate)(rate_hz);
    }
    setting
}

/// The setting that is used, if the feature can be computed on this signal.
fn resolve(feature: &Feature, setting: &Setting, layout: &Layout) -> Result<Setting> {
    let (name, rate_hz) = (feature.name, layout.rate_hz);
    let setting = with_bands(feature, setting, rate_hz);
    let max_channels = match layout.is_reduced() {
        true => MAX_REDUCED_CHANNELS,
        false => MAX_COVARIANCE_CHANNELS,
    };
    if feature.needs_fitting() && layout.channels.len() > max_channels {
        return Err(Error::input(format!(
            "`{name}` takes {max_channels} channels at most. Choose fewer channels or other features."
        )));
    }
    let takes_bands = matches!(feature.method, Method::PerChannel(it) if it.bands.is_some());
    let is_too_high = |&[_, high_hz]: &[f64; 2]| high_hz > rate_hz / 2.0;
    if takes_bands && (setting.bands.is_empty() || setting.bands.iter().any(is_too_high)) {
        return Err(Error::input(format!(
            "A band of `{name}` is too high for a {rate_hz} Hz recording. Give bands up to {} Hz, as in `{name}:LOW-HIGH`.",
            rate_hz / 2.0
        )));
    }
    Ok(setting)
}
