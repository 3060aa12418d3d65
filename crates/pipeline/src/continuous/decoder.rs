//! Running a continuous model on a stream. Blocks of any size give the rows of [`ContinuousModel::predict`].

use std::ops::Range;
use std::sync::Arc;

use super::ContinuousModel;
use super::history::History;
use super::one_euro::OutputSmoother;
use super::table::set_outputs_aside;
use crate::feed::{Feed, WindowReader};
use crate::model::DriftWatch;
use crate::{Doubt, Drift, LearnedLevels, Plausibility, PlausibilityCheck};
use gripwork_signal::base::Result;
use gripwork_signal::{Block, ChannelInfo};

/// What a continuous model makes of the signal up to one moment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Estimate {
    /// The position in the stream just after the newest sample.
    pub end_sample: u64,
    /// For each of the model's outputs, in its unit and range, smoothed as the recipe says.
    pub values: Vec<f32>,
    /// The mean absolute value of the filtered window over all channels, in the model's unit.
    pub level: f32,
    /// Of the latest window. After hum or an overload, the doubt lasts while the model remembers it.
    pub plausibility: Plausibility,
}

pub struct ContinuousDecoder {
    model: Arc<ContinuousModel>,
    feed: Feed,
    history: History,
    smoother: OutputSmoother,
    check: PlausibilityCheck,
    watch: DriftWatch,
    /// For how many more steps a disturbance is part of the history.
    tainted_steps: usize,
}

impl ContinuousDecoder {
    /// For a stream of `channels` at `rate_hz`. Fails if the model's channels are not among them.
    pub fn new(
        model: Arc<ContinuousModel>,
        channels: &[ChannelInfo],
        rate_hz: f64,
    ) -> Result<Self> {
        let (chain, grid) = model.recipe.chain(&model.input)?;
        let mut channels = channels.to_vec();
        set_outputs_aside(&mut channels, &model.input, &model.output_infos());
        let feed = Feed::new(chain, grid, &channels, rate_hz)?;
        let [rest, all] = &model.levels;
        let learned = LearnedLevels::of_rest_and_all(rest, all, &model.input);
        Ok(Self {
            history: History::new(&model.recipe, &feed),
            smoother: model.smoother(feed.step_s()),
            check: PlausibilityCheck::new(learned, model.input.rate_hz, grid),
            watch: DriftWatch::new(feed.chain.montage.channels.len(), feed.step_s()),
            tainted_steps: 0,
            model,
            feed,
        })
    }

    pub fn model(&self) -> &Arc<ContinuousModel> {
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

    /// How much of the signal [`Estimate::plausibility`] speaks of.
    pub fn window_s(&self) -> f64 {
        self.feed.window_s()
    }

    pub fn step_s(&self) -> f64 {
        self.feed.step_s()
    }

    /// Set while the last few seconds do not resemble the training data.
    pub fn drift(&self) -> Option<Drift> {
        let channels = &self.feed.chain.montage.channels;
        self.watch.drift(|channel| channels[channel].name.clone())
    }

    /// As [`Self::push`]. A window that meets a long gap gets no estimate.
    pub fn push_block(&mut self, block: &Block) -> Vec<Estimate> {
        self.read_block(block)
    }

    /// Takes whole interleaved frames, and gives an estimate for each step that they complete.
    ///
    /// A frame with a value that is not finite counts as lost.
    pub fn push(&mut self, frames: &[f32]) -> Vec<Estimate> {
        self.read_frames(frames)
    }
}

impl WindowReader for ContinuousDecoder {
    type Outcome = Estimate;

    fn feed(&mut self) -> &mut Feed {
        &mut self.feed
    }

    fn read(&mut self, spans: &[Range<usize>], estimates: &mut Vec<Estimate>) {
        let (feed, rows) = (&self.feed, self.feed.rows());
        for span in spans {
            let is_fresh = self.history.advance(feed, &rows, span);
            let mut values = self.model.estimate(&self.history.features());
            self.smoother.smooth(&mut values, is_fresh);

            let levels = feed.chain.levels(&rows, span.clone());
            self.watch.observe(&self.model.levels, &levels);
            let end = feed.held_from + span.end;
            let mut plausibility = self.check.judge(&rows, span.clone(), end, 0);
            self.tainted_steps = match plausibility.doubt {
                Some(Doubt::Hum { .. } | Doubt::Overload { .. }) => self.history.memory_steps(),
                _ => self.tainted_steps.saturating_sub(1),
            };
            if self.tainted_steps > 0 {
                plausibility.doubt.get_or_insert(Doubt::Settling);
            }
            estimates.push(Estimate {
                end_sample: feed.at_source_rate(end),
                level: levels.iter().sum::<f32>() / levels.len() as f32,
                values,
                plausibility,
            });
        }
    }
}
