//! One window, followed from the raw signal to a feature's value.

use std::ops::Range;
use std::sync::Arc;

use super::excerpts::Excerpt;
use super::sample::with_windows;
use super::{Explorer, FeatureSample, thinned};
use crate::features::Workspace;
use crate::{Chain, Recipe};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::dsp::FilterSpec;

/// Of the feature's course through one trial.
const MAX_COURSE_POINTS: usize = 300;

/// Where a window is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spot {
    /// The place of the window's trial among the excerpts.
    pub excerpt: usize,
    /// From the start of the trial to the start of the window.
    pub offset_s: f64,
}

/// Samples on a time axis that starts with their trial.
#[derive(Clone, Debug)]
pub struct Trace {
    pub start_s: f64,
    pub rate_hz: f64,
    pub samples: Vec<f32>,
}

pub struct WindowPath {
    pub sample: Arc<FeatureSample>,
    pub column: usize,
    /// The one that the feature describes; the first if it describes several.
    pub channel: (usize, ChannelInfo),
    pub filters: Vec<FilterSpec>,
    /// Raw, filtered, rectified and envelope, with some signal to either side of the window.
    pub stages: [Trace; 4],
    pub window_s: Range<f64>,
    pub value: f32,
    /// The start of windows through the trial, each with the feature's value.
    pub course: Vec<[f64; 2]>,
}

/// Every channel of one window, filtered.
pub struct WindowSignal {
    pub spot: Spot,
    pub channels: Vec<(ChannelInfo, Trace)>,
    /// Where the window lies in its file.
    pub file_span_s: Range<f64>,
}

impl Explorer {
    /// Follows the window nearest to `spot` to the column with this name.
    pub fn path(
        &self,
        recipe: &Recipe,
        spot: Spot,
        column: &str,
        progress: &Progress,
    ) -> Result<WindowPath> {
        let (excerpts, chain) = (&self.excerpts, self.excerpts.chain(recipe)?);
        let sample = self.sample(recipe, progress)?;
        let column = sample.column_or_best(column);
        let described = &chain.extractor.columns()[column];
        let channel = described.channels.first().copied().unwrap_or(0);
        let row = described.band * chain.montage.channels.len() + channel;
        let (excerpt, window) = self.window_near(&chain, spot)?;

        let filtered = excerpts.filtered(&chain, excerpt)?;
        let mut spans = thinned(excerpt.windows(&chain), MAX_COURSE_POINTS);
        spans.push(window.clone());
        let width = chain.extractor.width();
        let mut values = vec![0.0; spans.len() * width];
        with_windows(&filtered, &spans, |windows| {
            chain.extractor.extract_fitted(
                &sample.fitted,
                windows,
                &mut Workspace::default(),
                &mut values,
            );
        });
        let point = |(span, values): (&Range<usize>, &[f32])| {
            [self.time_s(excerpt, span.start), f64::from(values[column])]
        };
        let mut course: Vec<_> = spans
            .iter()
            .zip(values.chunks_exact(width))
            .map(point)
            .collect();
        let value = course.pop().map_or(0.0, |[_, value]| value as f32);

        let raw = &chain.montage.apply(excerpts.raw(&chain, excerpt))[channel];
        let envelopes = excerpts.envelopes(recipe, &filtered)?;
        let rectified: Vec<f32> = filtered.rows[row].iter().map(|value| value.abs()).collect();
        let shown = window.start.saturating_sub(window.len() / 2)
            ..(window.end + window.len() / 2).min(raw.len());
        let stages = [
            raw,
            &filtered.rows[row],
            &rectified,
            &envelopes[row % envelopes.len()],
        ];
        let band = recipe
            .bank_hz
            .get(described.band)
            .map(|&[low_hz, high_hz]| FilterSpec::band(low_hz, high_hz));
        Ok(WindowPath {
            sample,
            column,
            channel: (channel, chain.montage.channels[channel].clone()),
            filters: chain.filters.iter().copied().chain(band).collect(),
            stages: stages.map(|samples| self.trace(excerpt, samples, &shown)),
            window_s: self.time_s(excerpt, window.start)..self.time_s(excerpt, window.end),
            value,
            course,
        })
    }

    pub fn window_signal(&self, recipe: &Recipe, spot: Spot) -> Result<WindowSignal> {
        let chain = self.excerpts.chain_without_bank(recipe)?;
        let (excerpt, window) = self.window_near(&chain, spot)?;
        let rows = self.excerpts.filtered(&chain, excerpt)?.rows;
        let traces = rows.iter().map(|row| self.trace(excerpt, row, &window));
        let in_file_s =
            |sample: usize| (excerpt.first_sample + sample) as f64 / self.excerpts.rate_hz;
        Ok(WindowSignal {
            spot,
            channels: chain.montage.channels.iter().cloned().zip(traces).collect(),
            file_span_s: in_file_s(window.start)..in_file_s(window.end),
        })
    }

    fn window_near(&self, chain: &Chain, spot: Spot) -> Result<(&Excerpt, Range<usize>)> {
        let nearest = self.excerpts.trials.get(spot.excerpt).and_then(|excerpt| {
            let wanted =
                excerpt.span.start + (spot.offset_s * self.excerpts.rate_hz).round() as usize;
            Some((
                excerpt,
                excerpt
                    .windows(chain)
                    .into_iter()
                    .min_by_key(|window| window.start.abs_diff(wanted))?,
            ))
        });
        nearest.ok_or_else(|| {
            Error::input("No window fits in this trial. Choose another trial, or a shorter window.")
        })
    }

    fn time_s(&self, excerpt: &Excerpt, sample: usize) -> f64 {
        (sample as f64 - excerpt.span.start as f64) / self.excerpts.rate_hz
    }

    fn trace(&self, excerpt: &Excerpt, samples: &[f32], span: &Range<usize>) -> Trace {
        Trace {
            start_s: self.time_s(excerpt, span.start),
            rate_hz: self.excerpts.rate_hz,
            samples: samples[span.clone()].to_vec(),
        }
    }
}
