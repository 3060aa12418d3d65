//! Each muscle's envelope over a gait cycle or a gesture, averaged over the trials of a class.

use rayon::prelude::*;

use super::excerpts::Excerpt;
use super::{Explorer, thinned};
use crate::features::bin_means;
use crate::{Recipe, Target};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::{Activity, mean, standard_deviation};
use gripwork_signal::gesture::is_rest;

/// One value for each per cent of the trial.
const STEPS: usize = 100;
/// Of each class. More would keep the line from following a slider.
const TRIALS_FOR_THE_LINE: usize = 3;
const MIN_RISE_OVER_REST: f32 = 2.0;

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
    /// `share_of_peak` places the line above which a muscle counts as on. For gestures the
    /// peak is that of the muscle's strongest gesture, since rest is always near its own peak.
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
        let of_class = |class: usize, most: usize| -> Result<Vec<Vec<[f32; STEPS]>>> {
            let members = self.excerpts.trials.iter();
            let members = members.filter(|it| it.class == class && !it.span.is_empty());
            thinned(members.collect(), most)
                .into_par_iter()
                .map(stretch)
                .collect()
        };
        let trials = of_class(class, usize::MAX)?;
        // The classes of a walk are people, whose levels say nothing about one another.
        let mut others = self.excerpts.present_classes();
        others.retain(|_| self.excerpts.dataset.likely_target() == Target::Label);
        let others: Vec<_> = (others.into_iter())
            .map(|class| Ok((class, of_class(class, TRIALS_FOR_THE_LINE)?)))
            .collect::<Result<_>>()?;
        let line = |index: usize| {
            let lines = others.iter().map(|(class, trials)| {
                let means = across(trials, index, mean);
                if is_rest(&self.excerpts.classes[*class]) {
                    MIN_RISE_OVER_REST * mean(&means) as f32
                } else {
                    share_of_peak * peak(&means)
                }
            });
            lines.reduce(f32::max)
        };
        let muscle = |(index, channel): (usize, &ChannelInfo)| {
            let means = across(&trials, index, mean);
            let own_peak = peak(&means).max(f32::MIN_POSITIVE);
            let share = line(index).map_or(share_of_peak, |line| line / own_peak);
            MuscleCycle {
                channel: channel.clone(),
                activity: Activity::above_share_of_peak(&means, share.min(f32::MAX)),
                deviations: across(&trials, index, standard_deviation),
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

/// A statistic of one channel over the trials, at each per cent of their length.
fn across(trials: &[Vec<[f32; STEPS]>], channel: usize, statistic: fn(&[f32]) -> f64) -> Vec<f32> {
    let at_step = |step: usize| Vec::from_iter(trials.iter().map(|trial| trial[channel][step]));
    (0..STEPS)
        .map(|step| statistic(&at_step(step)) as f32)
        .collect()
}

fn peak(values: &[f32]) -> f32 {
    values.iter().copied().fold(0.0, f32::max)
}
