//! The features of windows that were cut elsewhere.

use rayon::prelude::*;

use crate::features::{Extractor, FeatureSet, FittedFeatures, Layout, Windows, Workspace};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{ChannelInfo, Unit, limits};

/// Windows of one length, and the features to compute from them. Nothing is filtered.
pub struct WindowArray {
    extractor: Extractor,
    channel_count: usize,
    length: usize,
    /// Window after window, and within each channel after channel.
    values: Vec<f32>,
}

impl WindowArray {
    /// Only features of frequency need the rate.
    pub fn new(
        features: &FeatureSet,
        rate_hz: Option<f64>,
        channel_count: usize,
        length: usize,
        values: Vec<f32>,
    ) -> Result<Self> {
        if let Some(feature) = features
            .features()
            .find(|it| it.needs_rate() && rate_hz.is_none())
        {
            return Err(Error::usage(format!(
                "The feature `{}` depends on the sample rate. Give it with the sample rate setting.",
                feature.name
            )));
        }
        limits::check_size(channel_count, length)?;
        let name = |index| ChannelInfo::numbered(index, Unit::default()).name;
        let layout = Layout {
            rate_hz: rate_hz.unwrap_or(1.0),
            channels: (0..channel_count).map(name).collect(),
            ..Layout::default()
        };
        let extractor = Extractor::new(features, &layout)?;
        if length < extractor.min_samples() {
            return Err(Error::input(format!(
                "`{features}` needs windows of {} samples or more, and these have {length}. Cut longer ones.",
                extractor.min_samples()
            )));
        }
        Ok(Self {
            extractor,
            channel_count,
            length,
            values,
        })
    }

    pub fn feature_names(&self) -> Vec<String> {
        let columns = self.extractor.columns().iter();
        columns.map(|column| column.name.clone()).collect()
    }

    /// `classes` has the class of each window. Only `csp` reads it.
    pub fn fit(&self, classes: &[usize], progress: &Progress) -> Result<FittedFeatures> {
        if !self.extractor.needs_fitting() {
            return Ok(FittedFeatures::default());
        }
        let width = self.extractor.unfitted_width();
        let unfitted = self.rows(width, progress, |windows, workspace, row| {
            self.extractor.extract(windows, workspace, row);
        })?;
        self.extractor.fit(
            &Vec::from_iter(unfitted.chunks_exact(width)),
            classes,
            progress,
        )
    }

    /// Row after row.
    pub fn features(&self, fitted: &FittedFeatures, progress: &Progress) -> Result<Vec<f32>> {
        self.extractor.check(fitted)?;
        self.rows(
            self.extractor.width(),
            progress,
            |windows, workspace, row| {
                self.extractor
                    .extract_fitted(fitted, windows, workspace, row);
            },
        )
    }

    fn rows(
        &self,
        width: usize,
        progress: &Progress,
        fill: impl Fn(&Windows, &mut Workspace, &mut [f32]) + Sync,
    ) -> Result<Vec<f32>> {
        let (windows, span) = (
            self.values
                .par_chunks_exact(self.channel_count * self.length),
            0..self.length,
        );
        limits::check_memory((windows.len() * width * size_of::<f32>()) as u64)?;
        let mut rows = vec![0.0; windows.len() * width];
        let jobs = rows.par_chunks_exact_mut(width).zip(windows);
        jobs.try_for_each_init(Workspace::default, |workspace, (row, window)| {
            let window = Windows {
                rows: &Vec::from_iter(window.chunks_exact(self.length)),
                envelopes: &[],
                spans: std::slice::from_ref(&span),
            };
            fill(&window, workspace, row);
            progress.check()
        })?;
        Ok(rows)
    }
}
