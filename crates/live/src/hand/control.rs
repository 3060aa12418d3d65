//! The ways from a signal to decisions, behind one interface.

use std::sync::Arc;

use super::joints::{ModelOutputs, TwoSiteDecoder};
use super::thresholds::ThresholdDecoder;
use super::{Calibration, ControlSettings, Decoding, TwoSite};
use gripwork_pipeline::{
    ContinuousModel, Decision, Decoder, Drift, Model, Smoothing, SmoothingProposal,
};
use gripwork_signal::base::Result;
use gripwork_signal::dsp::FilterSpec;
use gripwork_signal::{Block, StreamInfo};

/// A source must reach this share of the highest frequency that a model learned from.
const MIN_BAND_SHARE: f64 = 0.8;

#[derive(Clone)]
pub enum Control {
    Model(Arc<Model>),
    Thresholds(Calibration),
    TwoSite(TwoSite),
    Continuous(Arc<ContinuousModel>),
}

impl Control {
    /// What the model's training proposed, if that smooths more than `smoothing`.
    pub fn steadier_than(&self, smoothing: &Smoothing) -> Option<SmoothingProposal> {
        let Self::Model(model) = self else {
            return None;
        };
        let proposal = model.evaluation.as_ref()?.proposed_smoothing?;
        (proposal.windows > smoothing.windows && proposal.windows <= Smoothing::MAX_WINDOWS)
            .then_some(proposal)
    }

    /// For a stored result.
    pub fn description(&self) -> String {
        match self {
            Self::Model(model) => {
                format!("{}, {}", model.recipe.name, model.recipe.classifier.name())
            }
            Self::Thresholds(_) => "thresholds".to_owned(),
            Self::TwoSite(_) => "two-site".to_owned(),
            Self::Continuous(model) => {
                format!("{}, {}", model.recipe.name, model.recipe.regressor.name())
            }
        }
    }
}

/// The same model, not merely an equal one, which would be slow to tell.
impl PartialEq for Control {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Model(a), Self::Model(b)) => Arc::ptr_eq(a, b),
            (Self::Continuous(a), Self::Continuous(b)) => Arc::ptr_eq(a, b),
            (Self::Thresholds(a), Self::Thresholds(b)) => a == b,
            (Self::TwoSite(a), Self::TwoSite(b)) => a == b,
            _ => false,
        }
    }
}

impl Decoding {
    pub(super) fn of(decoder: &Decoder) -> Self {
        let model = decoder.model();
        Self {
            classes: model.classes.clone(),
            has_strength: model.typical_levels().is_some(),
            effort_levels: model.effort_levels(),
            window_s: decoder.window_s(),
            step_s: decoder.step_s(),
            outputs: Vec::new(),
        }
    }
}

/// What a [`Control`] makes of one window.
pub(super) struct Reading {
    pub decision: Decision,
    /// A value for each of [`Decoding::outputs`].
    pub outputs: Vec<f32>,
}

/// A [`Control`] at work on one stream.
pub(super) enum Reader {
    Model(Box<Decoder>),
    Thresholds(Box<ThresholdDecoder>),
    TwoSite(Box<TwoSiteDecoder>),
    Continuous(Box<ModelOutputs>),
}

impl Reader {
    pub fn new(control: &Control, info: &StreamInfo) -> Result<Self> {
        Ok(match control.clone() {
            Control::Model(model) => {
                Self::Model(Decoder::new(model, &info.channels, info.rate_hz)?.into())
            }
            Control::Thresholds(calibration) => {
                Self::Thresholds(ThresholdDecoder::new(calibration, info)?.into())
            }
            Control::Continuous(model) => Self::Continuous(ModelOutputs::new(model, info)?.into()),
            Control::TwoSite(control) => Self::TwoSite(TwoSiteDecoder::new(control, info)?.into()),
        })
    }

    pub fn decoding(&self) -> Decoding {
        match self {
            Self::Model(decoder) => Decoding::of(decoder),
            Self::Thresholds(decoder) => decoder.decoding(),
            Self::TwoSite(decoder) => decoder.decoding(),
            Self::Continuous(outputs) => outputs.decoding(),
        }
    }

    pub fn source_channels(&self) -> Vec<usize> {
        match self {
            Self::Model(decoder) => decoder.source_channels(),
            Self::Thresholds(decoder) => decoder.source_channels(),
            Self::TwoSite(decoder) => decoder.muscles.source_channels(),
            Self::Continuous(outputs) => outputs.decoder.source_channels(),
        }
    }

    pub fn push_block(&mut self, block: &Block, settings: &ControlSettings) -> Vec<Reading> {
        let decisions = match self {
            Self::Model(decoder) => decoder.push_block(block),
            Self::Thresholds(decoder) => decoder.push_block(block, settings.thresholds),
            Self::Continuous(outputs) => return outputs.push_block(block),
            Self::TwoSite(decoder) => return decoder.push_block(block, settings.thresholds),
        };
        let reading = |decision| Reading {
            decision,
            outputs: Vec::new(),
        };
        decisions.into_iter().map(reading).collect()
    }

    pub fn notices(&self, info: &StreamInfo) -> Vec<String> {
        let (mut notices, training) = match self {
            Self::Model(decoder) => (decoder.notices().to_vec(), &decoder.model().training),
            Self::Continuous(outputs) => (
                outputs.decoder.notices().to_vec(),
                &outputs.decoder.model().training,
            ),
            _ => return Vec::new(),
        };
        if training
            .modality
            .is_some_and(|trained| trained != info.modality)
        {
            notices.push(
                "One of the model and the source is of EMG, and the other of EEG. \
                 Choose a source like the one that was recorded."
                    .to_owned(),
            );
        }
        notices.extend(self.refusal(info));
        notices
    }

    /// Resampling cannot make up the frequencies that a slow source never had.
    pub fn refusal(&self, info: &StreamInfo) -> Option<String> {
        let learned_hz = match self {
            Self::Model(decoder) => {
                let Model { recipe, input, .. } = &**decoder.model();
                highest_learned_hz(&recipe.filters, &recipe.bank_hz, input.as_ref()?.rate_hz)
            }
            Self::Continuous(outputs) => {
                let model = outputs.decoder.model();
                highest_learned_hz(&model.recipe.filters, &[], model.input.rate_hz)
            }
            _ => return None,
        };
        let offered_hz = info.rate_hz / 2.0;
        (offered_hz < MIN_BAND_SHARE * learned_hz).then(|| {
            format!(
                "A real hand cannot be armed: the model learned from frequencies up to \
                 {learned_hz:.0} Hz, and a source at a rate of {} Hz has none above \
                 {offered_hz:.0} Hz. Use a faster source, or train a model on this one.",
                info.rate_hz
            )
        })
    }

    pub fn decoder(&mut self) -> Option<&mut Decoder> {
        match self {
            Self::Model(decoder) => Some(decoder),
            _ => None,
        }
    }

    pub fn drift(&self) -> Option<Drift> {
        match self {
            Self::Model(decoder) => decoder.drift(),
            Self::Continuous(outputs) => outputs.decoder.drift(),
            _ => None,
        }
    }

    pub fn efforts(&self) -> Vec<f32> {
        match self {
            Self::Model(_) | Self::Continuous(_) => Vec::new(),
            Self::Thresholds(decoder) => decoder.efforts.clone(),
            Self::TwoSite(decoder) => decoder.efforts(),
        }
    }
}

fn highest_learned_hz(filters: &[FilterSpec], bank_hz: &[[f64; 2]], rate_hz: f64) -> f64 {
    let upper_edge = |filter: &FilterSpec| match *filter {
        FilterSpec::BandPass { high_hz, .. } | FilterSpec::Fir { high_hz, .. } => Some(high_hz),
        FilterSpec::LowPass { cutoff_hz, .. } => Some(cutoff_hz),
        FilterSpec::HighPass { .. } | FilterSpec::Notch { .. } => None,
    };
    let bank_edges = bank_hz.iter().map(|band| band[1]);
    let edges = filters.iter().filter_map(upper_edge);
    let edges = edges.chain(bank_edges.reduce(f64::max));
    edges.fold(rate_hz / 2.0, f64::min)
}
