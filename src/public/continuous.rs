//! The public library's models of joint angles and force.

use std::ops::RangeInclusive;
use std::{fmt, path::Path, sync::Arc};

use super::{check_whole_frames, stream_channels};
use gripwork_signal::base::Result;

/// A model that predicts targets such as joint angles or force, as `gripwork train --targets`
/// writes it. Clones share their data.
#[derive(Clone)]
pub struct ContinuousModel(Arc<gripwork_pipeline::ContinuousModel>);

/// One target that a [`ContinuousModel`] predicts.
#[derive(Clone, Copy)]
pub struct Output<'a>(&'a gripwork_pipeline::Output);

/// Turns a stream of raw samples into estimates, with the model's own filters and smoothing.
///
/// How the stream is cut into blocks does not change the estimates.
///
/// ```no_run
/// # fn main() -> gripwork::Result<()> {
/// let model = gripwork::ContinuousModel::load("grip.json")?;
/// let mut decoder = gripwork::ContinuousDecoder::new(&model)?;
/// # let frames = [0.0; 800];
/// for estimate in decoder.push(&frames)? {
///     for (output, value) in model.outputs().zip(estimate.values()) {
///         println!("{}: {value:.1} {}", output.name(), output.unit());
///     }
/// }
/// # Ok(())
/// # }
/// ```
pub struct ContinuousDecoder {
    inner: gripwork_pipeline::ContinuousDecoder,
    channel_count: usize,
}

/// What a [`ContinuousModel`] makes of the signal up to one moment.
#[derive(Clone)]
pub struct Estimate(gripwork_pipeline::Estimate);

impl ContinuousModel {
    /// Reads a model file. A gesture model, a damaged file or a newer format is refused with the cause.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        gripwork_pipeline::ContinuousModel::load(path.as_ref()).map(|model| Self(Arc::new(model)))
    }

    /// As [`ContinuousModel::load`], from the text of the file.
    pub fn from_json(text: &str) -> Result<Self> {
        gripwork_pipeline::ContinuousModel::parse(text).map(|model| Self(Arc::new(model)))
    }

    /// What it predicts, in the order of [`Estimate::values`].
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = Output<'_>> {
        self.0.outputs.iter().map(Output)
    }

    /// The name and unit of each channel that it was trained on, in the order of a frame.
    pub fn channels(&self) -> Vec<(&str, &str)> {
        let channels = self.0.input.channels.iter();
        channels
            .map(|channel| (channel.name.as_str(), channel.unit.as_str()))
            .collect()
    }

    /// The sample rate that it was trained at.
    pub fn rate_hz(&self) -> f64 {
        self.0.input.rate_hz
    }
}

impl<'a> Output<'a> {
    /// The name that the target had in training.
    pub fn name(self) -> &'a str {
        &self.0.name
    }

    /// Such as `N` or `deg`. It may be empty.
    pub fn unit(self) -> &'a str {
        self.0.unit.as_str()
    }

    /// From the least to the most in training. No estimate lies outside.
    pub fn range(self) -> RangeInclusive<f32> {
        self.0.range[0]..=self.0.range[1]
    }

    /// The usual value in training while the muscles rested.
    pub fn rest(self) -> f32 {
        self.0.rest
    }
}

impl ContinuousDecoder {
    /// For a stream with the model's own channels, units and rate.
    pub fn new(model: &ContinuousModel) -> Result<Self> {
        Self::for_stream(model, &model.channels(), model.rate_hz())
    }

    /// For a stream with other channels or another rate, as in [`crate::Decoder::for_stream`].
    pub fn for_stream(
        model: &ContinuousModel,
        channels: &[(&str, &str)],
        rate_hz: f64,
    ) -> Result<Self> {
        let infos = stream_channels(channels);
        Ok(Self {
            inner: gripwork_pipeline::ContinuousDecoder::new(model.0.clone(), &infos, rate_hz)?,
            channel_count: channels.len(),
        })
    }

    /// Takes the next frames, as [`crate::Decoder::push`] does, and returns an estimate for each step
    /// that they complete. The first comes 200 ms into the stream.
    pub fn push(&mut self, frames: &[f32]) -> Result<Vec<Estimate>> {
        check_whole_frames(frames, self.channel_count)?;
        Ok(self.inner.push(frames).into_iter().map(Estimate).collect())
    }

    /// Sentences on how the stream differs from the training data, as in [`crate::Decoder::notices`].
    pub fn notices(&self) -> impl Iterator<Item = &str> {
        self.inner.notices().iter().map(String::as_str)
    }

    /// A sentence that names a channel, while the last seconds do not resemble the training data.
    pub fn drift_warning(&self) -> Option<String> {
        self.inner.drift().map(|drift| drift.to_string())
    }
}

impl Estimate {
    /// A value for each of [`ContinuousModel::outputs`], in its unit, smoothed as the recipe says.
    pub fn values(&self) -> &[f32] {
        &self.0.values
    }

    /// The number of frames from the start of the stream to just after the newest one that was used.
    pub fn end_sample(&self) -> u64 {
        self.0.end_sample
    }

    /// Whether the muscles are as quiet as they were at rest in training, whatever the values say.
    pub fn is_resting(&self) -> bool {
        self.0.plausibility.is_resting
    }

    /// Whether the values should not be believed: the filters have not settled, or the model still
    /// remembers mains hum or a signal far stronger than any in training.
    pub fn is_in_doubt(&self) -> bool {
        self.0.plausibility.doubt.is_some()
    }
}

impl fmt::Debug for ContinuousModel {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.debug_struct("ContinuousModel")
            .field("outputs", &Vec::from_iter(self.outputs()))
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(text)
    }
}

impl fmt::Debug for ContinuousDecoder {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.debug_struct("ContinuousDecoder")
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Estimate {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.debug_struct("Estimate")
            .field("values", &self.values())
            .field("end_sample", &self.end_sample())
            .finish_non_exhaustive()
    }
}
