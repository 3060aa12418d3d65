//! Each muscle's envelope over a gait cycle or a gesture, averaged over the trials of a class.

use rayon::prelude::*;

use super::Explorer;
use super::excerpts::Excerpt;
use crate::Recipe;
use crate::features::bin_means;
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::{Activity, mean, standard_deviation};

/// One value for each per cent of the trial.
const STEPS: usize = 100;

pub struct Cycles {
    pub class: usize,
    pub trial_count: usize,
    pub muscles: Vec<MuscleCycle>,
}

/// Each list has one value for each per cent of the trial.
pub struct MuscleCycle {
    pub channel: ChannelInfo,
    pub means: Vec<f32>,
    /// Between the trials.
    pub deviations: Vec<f32>,
    /// Where the mean is above the line.
    pub activity: Activity,
}

impl Explorer {
    /// `share_of_peak` places the line above which a muscle counts as on.
    pub fn cycles(
        &self,
        recipe: &Recipe,
        class: usize,
        share_of_peak: f32,
        progress: &Progress,
    ) -> Result<Cycles> {
        let chain = self.excerpts.chain_without_bank(recipe)?;
        let stretch = |excerpt: &Excerpt| {
            progress.check()?;
            let envelopes = self
                .excerpts
                .envelopes(recipe, &self.excerpts.filtered(&chain, excerpt)?)?;
            let mut stretched = vec![[0.0; STEPS]; envelopes.len()];
            for (envelope, steps) in envelopes.iter().zip(&mut stretched) {
                bin_means(&envelope[excerpt.span.clone()], steps);
            }
            Ok(stretched)
        };
        let members = self
            .excerpts
            .trials
            .par_iter()
            .filter(|excerpt| excerpt.class == class && !excerpt.span.is_empty());
        let trials: Vec<Vec<[f32; STEPS]>> = members.map(stretch).collect::<Result<_>>()?;
        let muscle = |(index, channel): (usize, &ChannelInfo)| {
            let across_trials = |statistic: fn(&[f32]) -> f64| -> Vec<f32> {
                let at_step = |step: usize| {
                    trials
                        .iter()
                        .map(|trial| trial[index][step])
                        .collect::<Vec<_>>()
                };
                (0..STEPS)
                    .map(|step| statistic(&at_step(step)) as f32)
                    .collect()
            };
            let means = across_trials(mean);
            MuscleCycle {
                channel: channel.clone(),
                activity: Activity::above_share_of_peak(&means, share_of_peak),
                deviations: across_trials(standard_deviation),
                means,
            }
        };
        let muscles = chain
            .montage
            .channels
            .iter()
            .enumerate()
            .map(muscle)
            .collect();
        Ok(Cycles {
            class,
            trial_count: trials.len(),
            muscles,
        })
    }
}
