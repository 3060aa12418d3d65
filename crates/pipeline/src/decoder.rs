//! Running a model on a stream. Blocks of any size give the decisions of [`Model::predict`].

use std::{ops::Range, sync::Arc};

use super::adaptation::Adaptation;
use super::feed::{Feed, WindowReader};
use super::model::{DriftWatch, EffortWatch};
use super::{
    AdaptationStatus, DecoderOptions, Drift, LearnedLevels, Model, Plausibility, PlausibilityCheck,
};
use crate::features::{Windows, Workspace};
use gripwork_learn::best;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{Block, ChannelInfo, SignalReader};

/// What a model makes of one window, before any smoothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Decision {
    /// The position in the stream just after the window's last sample.
    pub end_sample: u64,
    /// An index into the model's classes: the one with the highest score.
    pub class: usize,
    /// A confidence for each class. They sum to 1.
    pub scores: Vec<f32>,
    /// The mean absolute value of the filtered window over all channels, in the model's unit.
    pub level: f32,
    /// From 0 to 1: `level` against what that class had in training.
    pub strength: f32,
    pub plausibility: Plausibility,
}

pub struct Decoder {
    model: Arc<Model>,
    feed: Feed,
    workspace: Workspace,
    watch: DriftWatch,
    effort: EffortWatch,
    latest_levels: Vec<f32>,
    check: PlausibilityCheck,
    /// Of the latest window. Adaptation must not learn from hum or from ringing filters.
    is_in_doubt: bool,
    options: DecoderOptions,
    /// Made when an option is first switched on, and kept from then on.
    adaptation: Option<Adaptation>,
}

impl Decoder {
    /// For a stream of `channels` at `rate_hz`. Fails if the model cannot run live or on those channels.
    pub fn new(model: Arc<Model>, channels: &[ChannelInfo], rate_hz: f64) -> Result<Self> {
        let chain = model.chain()?;
        let (Some(grid), None) = (chain.grid, model.recipe.why_not_live()) else {
            return Err(Error::input(format!(
                "This model cannot run live: {}. Use it on recordings, or train with the `emg` or `eeg` recipe.",
                model.recipe.why_not_live().unwrap_or_default()
            )));
        };
        let feed = Feed::new(chain, grid, channels, rate_hz)?;
        let chain = &feed.chain;
        Ok(Self {
            options: DecoderOptions::default(),
            adaptation: None,
            is_in_doubt: true,
            workspace: Workspace::default(),
            watch: DriftWatch::new(chain.montage.channels.len(), feed.step_s()),
            check: PlausibilityCheck::new(
                LearnedLevels::of_model(&model),
                chain.input.rate_hz,
                grid,
            ),
            latest_levels: Vec::new(),
            effort: EffortWatch::new(&model, feed.step_s()),
            model,
            feed,
        })
    }

    /// Applies from the next window on. What adaptation has learned is kept while it is off.
    pub fn set_options(&mut self, options: DecoderOptions) -> Result<()> {
        if options != self.options {
            self.model.check_options(options)?;
            if self.adaptation.is_none() {
                self.adaptation = Some(Adaptation::new(&self.model, &self.feed.chain)?);
            }
            self.options = options;
        }
        Ok(())
    }

    /// As [`Self::set_options`], but many decoders can share the cost of setting one up.
    pub(crate) fn with_adaptation(
        self,
        options: DecoderOptions,
        adaptation: Option<Adaptation>,
    ) -> Self {
        Self {
            options,
            adaptation,
            ..self
        }
    }

    /// `None` unless it adapts.
    pub fn adaptation(&self) -> Option<AdaptationStatus> {
        let adaptation = self.adaptation.as_ref().filter(|_| self.options.adapt);
        adaptation.map(Adaptation::status)
    }

    /// Forgets all that adaptation has learned from this stream.
    pub fn reset_adaptation(&mut self) {
        self.adaptation.iter_mut().for_each(Adaptation::reset);
    }

    /// A frozen decoder uses what it has learned, and learns no more. Set the options first.
    pub fn freeze_adaptation(&mut self, is_frozen: bool) {
        if let Some(adaptation) = &mut self.adaptation {
            adaptation.is_frozen = is_frozen;
        }
    }

    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// What the user should know: that the stream is resampled, or its unit unknown.
    pub fn notices(&self) -> &[String] {
        self.feed.notices()
    }

    /// The positions in the stream of the channels that the model reads.
    pub fn source_channels(&self) -> Vec<usize> {
        self.feed.source_channels()
    }

    pub fn window_s(&self) -> f64 {
        self.feed.window_s()
    }

    pub fn step_s(&self) -> f64 {
        self.feed.step_s()
    }

    /// Set while the last few seconds do not resemble any class of the training data, or the
    /// last minute's effort was far below training's.
    pub fn drift(&self) -> Option<Drift> {
        let (channels, placement) = (&self.feed.chain.montage.channels, self.placement());
        let name = |channel: usize| channels[channel].name.clone();
        let changed =
            (self.watch).drift(|trained| name(placement.channel_now(trained, channels.len())));
        changed.or_else(|| self.effort.drift(name))
    }

    /// Each channel's level in the latest window, to compare with [`Model::pattern`].
    pub fn latest_levels(&self) -> &[f32] {
        &self.latest_levels
    }

    fn placement(&self) -> crate::Placement {
        let found = self.adaptation().and_then(|status| status.placement);
        found.unwrap_or_default()
    }

    /// As [`Self::push`]. A window that meets a long gap gets no decision.
    pub fn push_block(&mut self, block: &Block) -> Vec<Decision> {
        self.read_block(block)
    }

    /// Takes whole interleaved frames, and decides on each window that they complete.
    ///
    /// A frame with a value that is not finite counts as lost.
    pub fn push(&mut self, frames: &[f32]) -> Vec<Decision> {
        self.read_frames(frames)
    }

    /// Takes a whole recording, which must have the stream's channels and the model's rate.
    pub(crate) fn push_signal(
        &mut self,
        signal: &SignalReader,
        progress: &Progress,
    ) -> Result<Vec<Decision>> {
        self.read_signal(signal, progress)
    }
}

impl WindowReader for Decoder {
    type Outcome = Decision;

    fn feed(&mut self) -> &mut Feed {
        &mut self.feed
    }

    fn read(&mut self, spans: &[Range<usize>], decisions: &mut Vec<Decision>) {
        let rows = self.feed.rows();
        let (extractor, fitted) = (&self.feed.chain.extractor, &self.model.fitted);
        let mut features = vec![0.0; spans.len() * extractor.width()];
        let windows = Windows {
            rows: &rows,
            envelopes: &[],
            spans,
        };
        let (options, mut placement) = (self.options, self.placement());
        let mut adaptation = self
            .adaptation
            .as_mut()
            .filter(|_| options != DecoderOptions::default());
        extractor.extract_fitted(
            adaptation
                .as_ref()
                .map_or(&fitted.features, |it| it.features()),
            &windows,
            &mut self.workspace,
            &mut features,
        );
        for (span, features) in spans.iter().zip(features.chunks_exact(extractor.width())) {
            let scores = match &mut adaptation {
                Some(adaptation) => adaptation.scores(options, features, !self.is_in_doubt),
                None => fitted.scores(features),
            };
            if let Some(adaptation) = adaptation.as_ref().filter(|_| options.adapt) {
                placement = adaptation.status().placement.unwrap_or_default();
            }
            let (class, _) = best(&scores);
            let levels = self.feed.chain.levels(&rows, span.clone());
            let as_trained = (0..levels.len())
                .map(|channel| levels[placement.channel_now(channel, levels.len())]);
            self.latest_levels = as_trained.collect();
            self.watch.observe(&self.model.levels, &self.latest_levels);
            self.effort.observe(&levels);
            let level = levels.iter().sum::<f32>() / levels.len() as f32;
            let end = self.feed.held_from + span.end;
            let plausibility = self.check.judge(&rows, span.clone(), end, class);
            self.is_in_doubt = plausibility.doubt.is_some();
            decisions.push(Decision {
                plausibility,
                end_sample: self.feed.at_source_rate(end),
                class,
                scores,
                level,
                strength: self
                    .model
                    .levels
                    .get(class)
                    .map_or(0.0, |usual| usual.strength(level)),
            });
        }
    }
}
