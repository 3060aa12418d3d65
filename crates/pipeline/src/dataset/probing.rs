//! What a few seconds of some training trials decide: the mains notch, and the electrodes to leave out.

use std::sync::Arc;

use rayon::prelude::*;

use super::Dataset;
use crate::channels::Adapter;
use crate::{Chain, Input, Mains, Recipe, channels};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::{self, MAINS_EXCERPT_S, Reference};
use gripwork_signal::{Oddity, Signal, SignalReader};

const PROBED_TRIALS: usize = 10;

impl Dataset {
    /// What the features of `trials` are computed from: the rate and the channels of the first.
    /// Only `training`, a sorted part of `trials`, decides anything else.
    pub(crate) fn input(
        &self,
        recipe: &Recipe,
        trials: &[usize],
        training: &[usize],
        progress: &Progress,
    ) -> Result<Input> {
        let first = self.excerpts(&trials[..1], progress)?.swap_remove(0);
        let probed = || self.excerpts(&probes(trials, training), progress);
        let mut input = Input::new(
            first.rate_hz,
            channels::choose(&recipe.channels, &first.channels)?,
        );
        input.mains_hz = match recipe.mains {
            Mains::Auto => mains_in(&probed()?),
            Mains::Hz50 => Some(50.0),
            Mains::Hz60 => Some(60.0),
            Mains::Off => None,
        };
        // Any other reference names its channels.
        let can_spare = matches!(
            recipe.reference,
            Reference::AsRecorded | Reference::CommonAverage
        );
        if can_spare && crate::chain::is_dense(recipe, &input.channels, 0, input.rate_hz) {
            let odd = odd_electrodes(&Chain::new(recipe, input.clone())?, &probed()?)?;
            // With so many, it is the recording that is odd.
            if 2 * odd.len() < input.channels.len() {
                input.leave_out(&odd);
            }
        }
        Ok(input)
    }

    /// The first raw seconds of each of `trials`.
    pub(super) fn excerpts(
        &self,
        trials: &[usize],
        progress: &Progress,
    ) -> Result<Vec<Arc<Signal>>> {
        let excerpts = &self.features.excerpts;
        let mut missing = trials.to_vec();
        missing.retain(|trial| !excerpts.lock().contains_key(trial));
        let cut_from_file = |trials: &Vec<usize>| {
            let signal = self
                .signals
                .peek(self, self.source_of[trials[0]], progress)?
                .signal;
            for &trial in trials {
                let span = self.trials[trial].span(&signal);
                let length = span.len().min((MAINS_EXCERPT_S * signal.rate_hz) as usize);
                let excerpt = signal.read(span.start..span.start + length)?;
                excerpts.lock().insert(trial, Arc::new(excerpt));
            }
            Ok(())
        };
        // Collected first, so that of several bad files the same one is always reported.
        let files = self.by_source(&missing);
        let outcomes: Vec<Result<()>> = files.par_iter().map(cut_from_file).collect();
        outcomes.into_iter().collect::<Result<()>>()?;
        let excerpts = excerpts.lock();
        Ok(trials.iter().map(|trial| excerpts[trial].clone()).collect())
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

fn mains_in(excerpts: &[Arc<Signal>]) -> Option<f64> {
    let rate_hz = excerpts.first()?.rate_hz;
    let at_that_rate = excerpts.iter().filter(|excerpt| excerpt.rate_hz == rate_hz);
    let pieces = at_that_rate.flat_map(|excerpt| &excerpt.samples);
    dsp::detect_mains(rate_hz, &Vec::from_iter(pieces.map(Vec::as_slice)))
}

/// The places of the electrodes that are unlike their neighbours at their quietest or at their loudest.
fn odd_electrodes(chain: &Chain, excerpts: &[Arc<Signal>]) -> Result<Vec<usize>> {
    const PIECE_S: f64 = 0.25;
    let input = &chain.input;
    let piece_samples = ((PIECE_S * input.rate_hz) as usize).max(2);
    let mut levels = vec![Vec::new(); input.channels.len()];
    for excerpt in excerpts {
        // Extraction reports a file whose channels do not fit.
        let adapter = Adapter::new(input, chain.is_subset, &excerpt.channels, excerpt.rate_hz);
        let Some(adapter) = adapter.ok().filter(|it| it.resample_to_hz.is_none()) else {
            continue;
        };
        let signal = SignalReader::from(Signal::clone(excerpt)).picked(adapter.picks);
        let mut rows = signal.read_all()?.samples;
        chain.design.apply_causal(&mut rows);
        for (levels, row) in levels.iter_mut().zip(rows) {
            // The filters settle during the first piece.
            let pieces = row.chunks_exact(piece_samples).skip(1);
            levels.extend(pieces.map(|piece| dsp::standard_deviation(piece) as f32));
        }
    }
    let [quiet, loud] = [0.1, 0.9].map(|share| {
        let level = |levels: &Vec<f32>| dsp::quantile(levels.iter().copied(), share);
        Oddity::of_each(&input.channels, &Vec::from_iter(levels.iter().map(level)))
    });
    let is_odd = |&at: &usize| quiet[at].or(loud[at]).is_some();
    Ok((0..levels.len()).filter(is_odd).collect())
}
