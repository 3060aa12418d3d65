//! The public library: load a model and decode a stream. Later releases keep all of it working.

mod continuous;

use std::{fmt, path::Path, sync::Arc};

use gripwork_signal::base::{Error, Result};
use gripwork_signal::{ChannelInfo, Unit};

pub use continuous::{ContinuousDecoder, ContinuousModel, Estimate, Output};

/// A trained model, as `gripwork train --out` writes it. Clones share their data.
#[derive(Clone)]
pub struct Model(Arc<gripwork_pipeline::Model>);

/// Turns a stream of raw samples into decisions, with the model's own filters and windows.
///
/// How the stream is cut into blocks does not change the decisions.
pub struct Decoder {
    inner: gripwork_pipeline::Decoder,
    channel_count: usize,
}

/// What a model makes of one window. It is neither smoothed nor rejected.
#[derive(Clone)]
pub struct Decision {
    inner: gripwork_pipeline::Decision,
    model: Arc<gripwork_pipeline::Model>,
}

impl Model {
    /// Reads a model file. A [`ContinuousModel`], a damaged file or a newer format is refused with the cause.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        gripwork_pipeline::Model::load(path.as_ref()).map(|model| Self(Arc::new(model)))
    }

    /// As [`Model::load`], from the text of the file.
    pub fn from_json(text: &str) -> Result<Self> {
        gripwork_pipeline::Model::parse(text).map(|model| Self(Arc::new(model)))
    }

    /// The names of the classes, in the order of [`Decision::scores`].
    pub fn classes(&self) -> &[String] {
        &self.0.classes
    }

    /// The name and unit of each channel that it was trained on, in the order of a frame.
    ///
    /// A unit may be empty. A model that was trained on a table of features has no channels.
    pub fn channels(&self) -> Vec<(&str, &str)> {
        let channels = self.0.input.iter().flat_map(|input| &input.channels);
        channels
            .map(|channel| (channel.name.as_str(), channel.unit.as_str()))
            .collect()
    }

    /// The sample rate that it was trained at. `None` if it was trained on a table of features.
    pub fn rate_hz(&self) -> Option<f64> {
        self.0.input.as_ref().map(|input| input.rate_hz)
    }
}

impl Decoder {
    /// For a stream with the model's own channels, units and rate.
    ///
    /// Fails if the model cannot run live, as when it has zero-phase filters.
    pub fn new(model: &Model) -> Result<Self> {
        Self::for_stream(
            model,
            &model.channels(),
            model.rate_hz().unwrap_or_default(),
        )
    }

    /// For a stream with the given channels, each a name and a unit such as `("C3", "uV")`.
    ///
    /// Channels are matched by name where both sides have real names, and otherwise by position.
    /// Voltages are converted, and another rate is resampled: see [`Decoder::notices`].
    ///
    /// Fails as [`Decoder::new`] does, and if the stream lacks a channel of the model.
    pub fn for_stream(model: &Model, channels: &[(&str, &str)], rate_hz: f64) -> Result<Self> {
        let channels = stream_channels(channels);
        let inner = gripwork_pipeline::Decoder::new(model.0.clone(), &channels, rate_hz)?;
        Ok(Self {
            inner,
            channel_count: channels.len(),
        })
    }

    /// Takes the next frames, each with one raw value a channel, and returns a decision for each
    /// window that they complete. Push NaN for lost samples: the value before is held, and a
    /// window that meets a loss of more than a tenth of its length gets no decision.
    ///
    /// Fails, and takes nothing, if `frames` ends inside a frame.
    pub fn push(&mut self, frames: &[f32]) -> Result<Vec<Decision>> {
        check_whole_frames(frames, self.channel_count)?;
        let decisions = self.inner.push(frames).into_iter();
        Ok(decisions
            .map(|inner| Decision {
                inner,
                model: self.inner.model().clone(),
            })
            .collect())
    }

    /// Sentences on how the stream differs from the training data: that it is resampled, or that
    /// its unit cannot be converted and its values are used as they are.
    pub fn notices(&self) -> impl Iterator<Item = &str> {
        self.inner.notices().iter().map(String::as_str)
    }

    /// A sentence that names a channel, while the last seconds do not resemble the training data.
    pub fn drift_warning(&self) -> Option<String> {
        self.inner.drift().map(|drift| drift.to_string())
    }
}

fn stream_channels(channels: &[(&str, &str)]) -> Vec<ChannelInfo> {
    channels
        .iter()
        .map(|&(name, unit)| ChannelInfo::new(name, Unit::new(unit)))
        .collect()
}

fn check_whole_frames(frames: &[f32], channel_count: usize) -> Result<()> {
    if !frames.len().is_multiple_of(channel_count) {
        return Err(Error::usage(format!(
            "{} values are not whole frames of {} channels. Push one value for each channel at a time.",
            frames.len(),
            channel_count
        )));
    }
    Ok(())
}

impl Decision {
    /// The name of the class with the highest score.
    pub fn label(&self) -> &str {
        &self.model.classes[self.inner.class]
    }

    /// The score of that class, from 0 to 1.
    pub fn confidence(&self) -> f32 {
        self.inner.scores[self.inner.class]
    }

    /// A score for each of [`Model::classes`]. They sum to 1.
    pub fn scores(&self) -> &[f32] {
        &self.inner.scores
    }

    /// How hard the muscles work, from 0 to 1, against that class in training.
    pub fn strength(&self) -> f32 {
        self.inner.strength
    }

    /// The number of frames from the start of the stream to the end of the window.
    pub fn end_sample(&self) -> u64 {
        self.inner.end_sample
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.debug_struct("Model")
            .field("classes", &self.classes())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.debug_struct("Decoder").finish_non_exhaustive()
    }
}

impl fmt::Debug for Decision {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.debug_struct("Decision")
            .field("label", &self.label())
            .field("scores", &self.scores())
            .field("end_sample", &self.end_sample())
            .finish_non_exhaustive()
    }
}
