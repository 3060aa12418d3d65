//! Running a model on a stream. Blocks of any size give the decisions of [`Model::predict`].

use std::{ops::Range, sync::Arc};

use super::adaptation::Adaptation;
use super::chain::ChainStream;
use super::channels::Adapter;
use super::model::DriftWatch;
use super::windows::Gaps;
use super::{
    AdaptationStatus, Chain, DecoderOptions, Drift, Grid, LearnedLevels, Model, Plausibility,
    PlausibilityCheck,
};
use crate::features::{Windows, Workspace};
use gripwork_learn::best;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::dsp::Resampler;
use gripwork_signal::{Block, ChannelInfo, Signal, parts_between};

/// A long push is worked off in pieces of this many frames, which bounds the buffers.
const PIECE_FRAMES: usize = 4096;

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
    chain: Chain,
    grid: Grid,
    adapter: Adapter,
    source_width: usize,
    /// Samples at the model's rate for each of the source's.
    rate_ratio: f64,
    frames_received: u64,
    /// The latest frame, in the model's channels and units.
    latest: Vec<f32>,
    resampler: Option<Resampler>,
    stream: ChainStream,
    /// The position of the first sample that `stream` still holds. It and those below count at the model's rate.
    held_from: usize,
    next_window: usize,
    gaps: Gaps,
    workspace: Workspace,
    watch: DriftWatch,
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
        let input = &chain.input;
        let adapter = Adapter::new(input, chain.is_subset, channels, rate_hz)?;
        let resampler = |to_hz| Resampler::new(rate_hz, to_hz, input.channels.len());
        Ok(Self {
            source_width: channels.len(),
            rate_ratio: adapter.resample_to_hz.map_or(1.0, |to_hz| to_hz / rate_hz),
            frames_received: 0,
            latest: vec![0.0; input.channels.len()],
            resampler: adapter.resample_to_hz.map(resampler).transpose()?,
            stream: ChainStream::new(&chain),
            held_from: 0,
            next_window: 0,
            gaps: Gaps::default(),
            options: DecoderOptions::default(),
            adaptation: None,
            is_in_doubt: true,
            workspace: Workspace::default(),
            watch: DriftWatch::new(
                chain.montage.channels.len(),
                grid.step as f64 / input.rate_hz,
            ),
            check: PlausibilityCheck::new(LearnedLevels::of_model(&model), input.rate_hz, grid),
            model,
            chain,
            grid,
            adapter,
        })
    }

    /// Applies from the next window on. What adaptation has learned is kept while it is off.
    pub fn set_options(&mut self, options: DecoderOptions) -> Result<()> {
        if options != self.options {
            self.model.check_options(options)?;
            if self.adaptation.is_none() {
                self.adaptation = Some(Adaptation::new(&self.model, &self.chain)?);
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
        &self.adapter.notices
    }

    /// The positions in the stream of the channels that the model reads.
    pub fn source_channels(&self) -> Vec<usize> {
        self.adapter
            .picks
            .iter()
            .map(|&(position, _)| position)
            .collect()
    }

    pub fn window_s(&self) -> f64 {
        self.grid.length as f64 / self.chain.input.rate_hz
    }

    pub fn step_s(&self) -> f64 {
        self.grid.step as f64 / self.chain.input.rate_hz
    }

    /// Set while the last few seconds do not resemble any class of the training data.
    pub fn drift(&self) -> Option<Drift> {
        let (channels, placement) = (&self.chain.montage.channels, self.placement());
        self.watch.drift(|trained| {
            channels[placement.channel_now(trained, channels.len())]
                .name
                .clone()
        })
    }

    fn placement(&self) -> crate::Placement {
        let found = self.adaptation().and_then(|status| status.placement);
        found.unwrap_or_default()
    }

    /// As [`Self::push`]. A window that meets a long gap gets no decision.
    pub fn push_block(&mut self, block: &Block) -> Vec<Decision> {
        if block.is_gap {
            self.lose_next(block.frames().len() as u64);
        }
        self.push(&block.values)
    }

    /// Takes whole interleaved frames, and decides on each window that they complete.
    ///
    /// A frame with a value that is not finite counts as lost.
    pub fn push(&mut self, frames: &[f32]) -> Vec<Decision> {
        let mut decisions = Vec::new();
        for piece in frames.chunks(PIECE_FRAMES * self.source_width) {
            let adapted = self.adapt(piece);
            self.stream.push(&self.chain, &adapted);
            let spans = self.complete_windows();
            if !spans.is_empty() {
                self.decide(&spans, &mut decisions);
            }
            self.forget_used_samples();
        }
        decisions
    }

    /// Takes a whole recording, which must have the stream's channels and the model's rate.
    pub(crate) fn push_signal(
        &mut self,
        signal: &Signal,
        progress: &Progress,
    ) -> Result<Vec<Decision>> {
        let (gaps, length) = (
            signal.gaps.iter().map(|gap| gap.range()),
            signal.sample_count(),
        );
        let mut is_lost = vec![false; length];
        for gap in gaps {
            is_lost[length.min(gap.start as usize)..length.min(gap.end as usize)].fill(true);
        }
        let mut decisions = Vec::new();
        for part in parts_between(&signal.joins, 0..length) {
            let mut start = part.start;
            if start > 0 {
                // Filters and windows start afresh at a join, as in training.
                self.stream = ChainStream::new(&self.chain);
                (self.held_from, self.next_window) = (start, start);
            }
            for piece in is_lost[part]
                .chunk_by(|a, b| a == b)
                .flat_map(|run| run.chunks(PIECE_FRAMES))
            {
                progress.check()?;
                if piece[0] {
                    self.lose_next(piece.len() as u64);
                }
                let frames = (start..start + piece.len())
                    .flat_map(|at| signal.samples.iter().map(move |channel| channel[at]));
                decisions.extend(self.push(&Vec::from_iter(frames)));
                start += piece.len();
            }
        }
        Ok(decisions)
    }

    fn at_model_rate(&self, frames: u64) -> usize {
        (frames as f64 * self.rate_ratio).round() as usize
    }

    fn lose_next(&mut self, frames: u64) {
        let [start, end] =
            [0, frames].map(|offset| self.at_model_rate(self.frames_received + offset));
        self.gaps.add(start..end);
    }

    fn adapt(&mut self, frames: &[f32]) -> Vec<f32> {
        let mut picked = Vec::with_capacity(frames.len());
        for frame in frames.chunks_exact(self.source_width) {
            let mut is_lost = false;
            for (latest, &(position, factor)) in self.latest.iter_mut().zip(&self.adapter.picks) {
                // One NaN would stay in the filters for good.
                let value = frame[position] * factor;
                if value.is_finite() {
                    *latest = value;
                } else {
                    is_lost = true;
                }
            }
            if is_lost {
                self.lose_next(1);
            }
            picked.extend_from_slice(&self.latest);
            self.frames_received += 1;
        }
        let Some(resampler) = &mut self.resampler else {
            return picked;
        };
        let mut resampled = Vec::new();
        resampler.push(&picked, &mut resampled);
        resampled
    }

    /// The places of the completed windows in the rows of `stream`.
    fn complete_windows(&mut self) -> Vec<Range<usize>> {
        let mut spans = Vec::new();
        for window in self
            .grid
            .windows(self.next_window..self.held_from + self.held_count())
        {
            let is_spoilt = self.gaps.spoil(&window);
            // A gap that is still short may go on, so the window waits for its end.
            if !is_spoilt
                && self
                    .gaps
                    .last_spans(window.end - 1, self.at_model_rate(self.frames_received))
            {
                break;
            }
            self.next_window = window.start + self.grid.step;
            if !is_spoilt {
                spans.push(window.start - self.held_from..window.end - self.held_from);
            }
        }
        spans
    }

    fn decide(&mut self, spans: &[Range<usize>], decisions: &mut Vec<Decision>) {
        let rows: Vec<&[f32]> = self.stream.rows.iter().map(Vec::as_slice).collect();
        let (extractor, fitted) = (&self.chain.extractor, &self.model.fitted);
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
            let levels = self.chain.levels(&rows, span.clone());
            let as_trained = (0..levels.len())
                .map(|channel| levels[placement.channel_now(channel, levels.len())]);
            self.watch
                .observe(&self.model.levels, &Vec::from_iter(as_trained));
            let level = levels.iter().sum::<f32>() / levels.len() as f32;
            let end = self.held_from + span.end;
            let plausibility = self.check.judge(&rows, span.clone(), end, class);
            self.is_in_doubt = plausibility.doubt.is_some();
            decisions.push(Decision {
                plausibility,
                end_sample: (end as f64 / self.rate_ratio).round() as u64,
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

    fn held_count(&self) -> usize {
        self.stream.rows.first().map_or(0, Vec::len)
    }

    fn forget_used_samples(&mut self) {
        let used = (self.next_window - self.held_from).min(self.held_count());
        for row in &mut self.stream.rows {
            row.drain(..used);
        }
        self.held_from += used;
        self.gaps.forget_before(self.held_from);
    }
}
