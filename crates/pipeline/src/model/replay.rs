//! Running recorded files through the live decoder, whose decisions may depend on earlier ones.

use std::sync::Arc;

use rayon::prelude::*;

use super::Model;
use super::prediction::Predictions;
use crate::adaptation::Adaptation;
use crate::{AdaptationStatus, Dataset, Decision, Decoder, DecoderOptions};
use gripwork_signal::SignalReader;
use gripwork_signal::base::{Error, Progress, Result};

/// What a fresh decoder makes of one whole file, labelled or not.
#[derive(Clone, Debug)]
pub struct Replay {
    /// The trials that lie in the file.
    pub trials: Vec<usize>,
    /// Each decision's `end_sample` counts at `rate_hz`, which is the model's.
    pub decisions: Vec<Decision>,
    pub rate_hz: f64,
    /// At the end of the file.
    pub adaptation: Option<AdaptationStatus>,
}

impl Replay {
    /// How many decisions had been made by that time.
    pub fn count_by(&self, seconds: f64) -> usize {
        let sample = (seconds * self.rate_hz).round() as u64;
        self.decisions
            .partition_point(|decision| decision.end_sample <= sample)
    }
}

impl Model {
    /// Replays each file that holds one of `trials`. `revise` then gets its decisions, and the raw
    /// signal of the model's input channels.
    pub fn replay(
        &self,
        dataset: &Dataset,
        trials: &[usize],
        options: DecoderOptions,
        revise: impl Fn(&mut [Decision], &SignalReader) -> Result<()> + Sync,
        progress: &Progress,
    ) -> Result<Vec<Replay>> {
        self.check_options(options)?;
        if !dataset.has_signals() {
            return Err(Error::input(
                "A table of features cannot be replayed, adapted to or guarded. Use the recordings.",
            ));
        }
        let (model, chain) = (Arc::new(self.clone()), self.chain()?);
        let is_plain = options == DecoderOptions::default();
        let fresh = (!is_plain)
            .then(|| Adaptation::new(self, &chain))
            .transpose()?;
        let replay_file = |trials: Vec<usize>, progress: &Progress| {
            let input = &chain.input;
            let (signal, _) = dataset.adapted_signal(
                trials[0],
                (input, chain.is_subset),
                &input.channels,
                progress,
            )?;
            let mut decoder = Decoder::new(model.clone(), &input.channels, input.rate_hz)?
                .with_adaptation(options, fresh.clone());
            let mut decisions = decoder.push_signal(&signal, progress)?;
            revise(&mut decisions, &signal)?;
            Ok(Replay {
                trials,
                decisions,
                rate_hz: input.rate_hz,
                adaptation: decoder.adaptation(),
            })
        };
        let files = dataset.by_source(trials);
        progress.begin("Replaying", files.len());
        // Collected first, so that of several bad files the same one is always reported.
        let replays: Vec<_> = files
            .into_par_iter()
            .map(|trials| progress.step(|step| replay_file(trials, step)))
            .collect();
        replays.into_iter().collect()
    }

    /// The windows of [`Self::predict`], each with the decision that a live decoder with `options`
    /// had reached by its end. Also says what adaptation assumed and found.
    pub fn predict_with(
        &self,
        dataset: &Dataset,
        options: DecoderOptions,
        progress: &Progress,
    ) -> Result<(Predictions, Vec<String>)> {
        if options == DecoderOptions::default() {
            return Ok((self.predict(dataset, progress)?, Vec::new()));
        }
        self.predict_by_replay(dataset, options, |_, _| Ok(()), progress)
    }

    /// As [`Self::predict_with`], after `revise` has been through the decisions of each file.
    pub fn predict_by_replay(
        &self,
        dataset: &Dataset,
        options: DecoderOptions,
        revise: impl Fn(&mut [Decision], &SignalReader) -> Result<()> + Sync,
        progress: &Progress,
    ) -> Result<(Predictions, Vec<String>)> {
        /// A trial list can have thousands of files.
        const MAX_REPORTED_FILES: usize = 10;
        let replays = self.replay(dataset, &dataset.all_trials(), options, revise, progress)?;
        let mut predictions = self.predict(dataset, progress)?;
        let mut file_of = vec![0; dataset.trials.len()];
        for (file, replay) in replays.iter().enumerate() {
            replay
                .trials
                .iter()
                .for_each(|&trial| file_of[trial] = file);
        }
        let rows = predictions.windows.iter().filter_map(|window| {
            let replay = &replays[file_of[window.trial]];
            let latest = replay.decisions[..replay.count_by(window.end_s)].last()?;
            Some((*window, latest.scores.clone()))
        });
        (predictions.windows, predictions.scores) = rows.unzip();

        let found = replays.iter().filter_map(|replay| {
            let (status, file) = (replay.adaptation?, &dataset.trials[replay.trials[0]].file);
            Some(format!(
                "{file}: the band was {} at the end.",
                status.placement?
            ))
        });
        let assumed = self
            .ring_assumption()
            .filter(|_| options != DecoderOptions::default())
            .into_iter();
        Ok((
            predictions,
            assumed.chain(found.take(MAX_REPORTED_FILES)).collect(),
        ))
    }
}
