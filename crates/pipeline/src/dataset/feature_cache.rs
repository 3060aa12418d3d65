//! The feature tables of a dataset: choosing their input, and computing each once.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::Dataset;
use crate::table::{Extraction, FeatureTable};
use crate::{Chain, Input, Mains, Recipe, channels};
use gripwork_signal::Signal;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::detect_mains;

/// Tables of other recipes are dropped above this size.
const KEPT_BYTES: usize = 128 << 20;
/// How many trials are searched for mains hum, and how much of each.
const PROBED_TRIALS: usize = 10;
const EXCERPT_S: f64 = 4.0;

#[derive(Default)]
pub(super) struct FeatureCache {
    computed: Mutex<Vec<(Key, Arc<FeatureTable>)>>,
    /// A few raw seconds of some trials.
    excerpts: Mutex<HashMap<usize, Arc<Signal>>>,
}

#[derive(PartialEq)]
struct Key {
    recipe: Recipe,
    input: Input,
    trials: Vec<usize>,
}

impl Dataset {
    /// The features of `trials`, at the rate and on the channels of the first of them. Only
    /// `training`, a sorted part of `trials`, decides on the mains notch.
    pub(crate) fn table(
        &self,
        recipe: &Recipe,
        trials: &[usize],
        training: &[usize],
        progress: &Progress,
    ) -> Result<Arc<FeatureTable>> {
        if let Some(ready) = &self.ready_features {
            return Ok(ready.clone());
        }
        let first = self.excerpts(&trials[..1], progress)?.swap_remove(0);
        let input = self.input(recipe, trials, training, progress)?;
        let key = Key {
            recipe: recipe.up_to_features(),
            input,
            trials: trials.to_vec(),
        };
        if let Some((_, table)) = self
            .features
            .computed
            .lock()
            .iter()
            .find(|(known, _)| *known == key)
        {
            return Ok(table.clone());
        }
        let chain = Chain::new(recipe, key.input.clone())?;
        let extraction = Extraction {
            with_turns: chain.is_armband,
            usual_channels: &first.channels,
            chain,
            trials,
        };
        let table = Arc::new(FeatureTable::extract(self, extraction, progress)?);
        self.features.remember(key, table.clone());
        Ok(table)
    }

    /// The input that [`Self::table`] reads.
    pub(crate) fn input(
        &self,
        recipe: &Recipe,
        trials: &[usize],
        training: &[usize],
        progress: &Progress,
    ) -> Result<Input> {
        let first = self.excerpts(&trials[..1], progress)?.swap_remove(0);
        Ok(Input {
            rate_hz: first.rate_hz,
            channels: channels::choose(&recipe.channels, &first.channels)?,
            mains_hz: match recipe.mains {
                Mains::Auto => self.mains_in(&probes(trials, training), progress)?,
                Mains::Hz50 => Some(50.0),
                Mains::Hz60 => Some(60.0),
                Mains::Off => None,
            },
        })
    }

    fn mains_in(&self, trials: &[usize], progress: &Progress) -> Result<Option<f64>> {
        let excerpts = self.excerpts(trials, progress)?;
        let rate_hz = excerpts.first().map_or(0.0, |first| first.rate_hz);
        let at_that_rate = excerpts.iter().filter(|excerpt| excerpt.rate_hz == rate_hz);
        let pieces: Vec<&[f32]> = at_that_rate
            .flat_map(|excerpt| &excerpt.samples)
            .map(Vec::as_slice)
            .collect();
        Ok(detect_mains(rate_hz, &pieces))
    }

    fn excerpts(&self, trials: &[usize], progress: &Progress) -> Result<Vec<Arc<Signal>>> {
        let excerpts = &self.features.excerpts;
        let missing: Vec<usize> = trials
            .iter()
            .copied()
            .filter(|trial| !excerpts.lock().contains_key(trial))
            .collect();
        let cut_from_file = |trials: &Vec<usize>| {
            let signal = self
                .signals
                .peek(self, self.source_of[trials[0]], progress)?
                .signal;
            for &trial in trials {
                excerpts
                    .lock()
                    .insert(trial, Arc::new(self.excerpt(trial, &signal)));
            }
            Ok(())
        };
        // Collected first, so that of several bad files the same one is always reported.
        let outcomes: Vec<Result<()>> = self
            .by_source(&missing)
            .par_iter()
            .map(cut_from_file)
            .collect();
        outcomes.into_iter().collect::<Result<()>>()?;
        let excerpts = excerpts.lock();
        Ok(trials.iter().map(|trial| excerpts[trial].clone()).collect())
    }

    fn excerpt(&self, trial: usize, signal: &Signal) -> Signal {
        let span = self.trials[trial].span(signal);
        let length = span.len().min((EXCERPT_S * signal.rate_hz) as usize);
        Signal {
            rate_hz: signal.rate_hz,
            channels: signal.channels.clone(),
            samples: signal
                .samples
                .iter()
                .map(|channel| channel[span.start..][..length].to_vec())
                .collect(),
            gaps: Vec::new(),
            joins: Vec::new(),
        }
    }
}

/// Some of `training`. Folds pick theirs from one spread over `trials`, so that few files are read.
fn probes(trials: &[usize], training: &[usize]) -> Vec<usize> {
    // Steps of the golden ratio, because an even stride can meet one class or one fold every time.
    let place = |probe: usize| ((probe as f64 * 0.618_034).fract() * trials.len() as f64) as usize;
    let mut probes: Vec<usize> = (0..PROBED_TRIALS)
        .map(|probe| trials[place(probe)])
        .collect();
    probes.retain(|trial| training.binary_search(trial).is_ok());
    probes.sort_unstable();
    probes.dedup();
    if probes.is_empty() {
        probes.extend(training.iter().take(PROBED_TRIALS));
    }
    probes
}

impl FeatureCache {
    fn remember(&self, key: Key, table: Arc<FeatureTable>) {
        let mut computed = self.computed.lock();
        if computed
            .iter()
            .map(|(_, table)| table.bytes())
            .sum::<usize>()
            > KEPT_BYTES
        {
            computed.retain(|(known, _)| known.recipe == key.recipe);
        }
        computed.push((key, table));
    }
}
