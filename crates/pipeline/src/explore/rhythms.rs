//! One channel's spectrum by class, and how its mu and beta power change around the cue.

use rayon::prelude::*;

use super::Explorer;
use super::excerpts::Excerpt;
use crate::Recipe;
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::{Band, EEG_BANDS, Spectrum, Welch};

/// Mu and beta.
pub const RHYTHMS: [Band; 2] = [
    Band {
        name: "Mu",
        ..EEG_BANDS[2]
    },
    EEG_BANDS[3],
];
const EEG_SEGMENT_S: f64 = 1.0;
const EMG_SEGMENT_S: f64 = 0.25;
/// The middle of the first stretch whose power is followed, from the start of the trial.
const FIRST_S: f64 = -2.0;
const STEP_S: f64 = 0.125;
/// Stretches centred up to here are the baseline. They end before a cue that came a little early.
const BASELINE_END_S: f64 = -1.0;
const LONGEST_S: f64 = 10.0;

pub struct Rhythms {
    pub channels: Vec<ChannelInfo>,
    pub channel: usize,
    pub classes: Vec<ClassRhythms>,
}

pub struct ClassRhythms {
    pub class: usize,
    /// The mean over its trials.
    pub spectrum: Spectrum,
    /// For each of [`RHYTHMS`], seconds from the trial's start and the change in per cent from
    /// the baseline. Empty for EMG, and where no trial has signal before it.
    pub changes: [Vec<[f64; 2]>; 2],
}

struct TrialRhythms {
    spectrum: Spectrum,
    /// Each rhythm's power at each step.
    powers: Vec<[f64; 2]>,
}

impl Explorer {
    pub fn rhythms(&self, recipe: &Recipe, channel: usize, progress: &Progress) -> Result<Rhythms> {
        let excerpts = &self.excerpts;
        let chain = excerpts.chain_without_bank(recipe)?;
        let channel = channel.min(chain.montage.channels.len() - 1);
        let segment_s = if excerpts.is_eeg() {
            EEG_SEGMENT_S
        } else {
            EMG_SEGMENT_S
        };
        let welch = Welch::new(
            excerpts.rate_hz,
            (segment_s * excerpts.rate_hz).round() as usize,
        );
        let of_trial = |welch: &mut Welch, excerpt: &Excerpt| {
            progress.check()?;
            let samples = &excerpts.filtered(&chain, excerpt)?.rows[channel];
            let powers = if excerpts.is_eeg() {
                self.powers(welch, excerpt, samples)
            } else {
                Vec::new()
            };
            Ok(TrialRhythms {
                spectrum: welch.spectrum(&samples[excerpt.span.clone()]),
                powers,
            })
        };
        let of_class = |class: usize| {
            let members = excerpts
                .trials
                .par_iter()
                .filter(|excerpt| excerpt.class == class);
            let trials: Vec<TrialRhythms> = members
                .map_with(welch.clone(), of_trial)
                .collect::<Result<_>>()?;
            Ok(ClassRhythms {
                class,
                spectrum: mean_spectrum(&trials),
                changes: [0, 1].map(|rhythm| changes(&trials, rhythm)),
            })
        };
        let classes = excerpts
            .present_classes()
            .into_iter()
            .map(of_class)
            .collect::<Result<_>>()?;
        Ok(Rhythms {
            channels: chain.montage.channels,
            channel,
            classes,
        })
    }

    /// Empty if the signal starts too late for a baseline.
    fn powers(&self, welch: &mut Welch, excerpt: &Excerpt, samples: &[f32]) -> Vec<[f64; 2]> {
        let in_samples = |seconds: f64| (seconds * self.excerpts.rate_hz).round() as usize;
        let Some(start) = excerpt
            .span
            .start
            .checked_sub(in_samples(EEG_SEGMENT_S / 2.0 - FIRST_S))
        else {
            return Vec::new();
        };
        let end = excerpt
            .span
            .end
            .min(excerpt.span.start + in_samples(LONGEST_S));
        let stretches = (0..).map_while(|step| {
            samples[..end]
                .get(start + in_samples(f64::from(step) * STEP_S)..)?
                .get(..in_samples(EEG_SEGMENT_S).max(1))
        });
        let power =
            |spectrum: Spectrum| RHYTHMS.map(|band| spectrum.band_power(band.low_hz, band.high_hz));
        stretches
            .map(|stretch| power(welch.spectrum(stretch)))
            .collect()
    }
}

/// There is at least one trial.
fn mean_spectrum(trials: &[TrialRhythms]) -> Spectrum {
    let first = &trials[0].spectrum;
    let mean_at = |bin: usize| {
        trials
            .iter()
            .map(|trial| trial.spectrum.density[bin])
            .sum::<f32>()
            / trials.len() as f32
    };
    Spectrum {
        bin_hz: first.bin_hz,
        density: (0..first.density.len()).map(mean_at).collect(),
    }
}

/// Follows the mean power for as long as half the trials last.
fn changes(trials: &[TrialRhythms], rhythm: usize) -> Vec<[f64; 2]> {
    let reaching = |step: usize| {
        trials
            .iter()
            .filter_map(move |trial| Some(trial.powers.get(step)?[rhythm]))
    };
    let enough = reaching(0).count().div_ceil(2).max(1);
    let mean_at = |step: usize| {
        let count = reaching(step).count();
        (count >= enough).then(|| reaching(step).sum::<f64>() / count as f64)
    };
    let means: Vec<f64> = (0..).map_while(mean_at).collect();
    let baseline_steps = ((BASELINE_END_S - FIRST_S) / STEP_S) as usize + 1;
    let baseline = means.iter().take(baseline_steps).sum::<f64>() / baseline_steps as f64;
    let change = |(step, power): (usize, &f64)| {
        [
            FIRST_S + step as f64 * STEP_S,
            100.0 * (power / baseline - 1.0),
        ]
    };
    means
        .iter()
        .enumerate()
        .filter(|_| baseline > 0.0)
        .map(change)
        .collect()
}
