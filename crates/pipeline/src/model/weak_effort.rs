//! Noticing a subject who is trying, but far more weakly than in training.

use std::collections::VecDeque;

use super::{Drift, Model};
use gripwork_learn::best;
use gripwork_signal::dsp::quantile;
use gripwork_signal::gesture::is_rest;

const REMEMBERED_SECONDS: usize = 60;
/// A second is an attempt if some channel has this many times its quiet level of the last minute.
const ATTEMPT_FACTOR: f32 = 2.0;
const QUIET_RANK: f32 = 0.2;
/// Fewer seconds of attempts may be fidgeting.
const MIN_ATTEMPT_SECONDS: usize = 12;
/// Of the peak of the weakest gesture in training. Another day rarely brings less than half.
const WEAK_SHARE: f32 = 0.4;

#[derive(Clone, Debug)]
pub(crate) struct EffortWatch {
    /// The peak of the weakest gesture, on its strongest channel.
    trained_peak: Option<f32>,
    windows_per_second: usize,
    /// The count of windows in the second that is being filled, and each channel's sum.
    open: (usize, Vec<f32>),
    /// Each channel's mean level in each of the latest seconds.
    seconds: VecDeque<Vec<f32>>,
    /// The strongest channel of the best attempt, and its share of `trained_peak`, if that is weak.
    verdict: Option<(usize, f32)>,
}

impl EffortWatch {
    pub fn new(model: &Model, step_s: f64) -> Self {
        let gestures = (model.classes.iter().zip(&model.levels)).filter(|(name, _)| !is_rest(name));
        let peaks =
            gestures.map(|(_, it)| it.channels.iter().map(|range| range[1]).fold(0.0, f32::max));
        Self {
            trained_peak: peaks
                .reduce(f32::min)
                .filter(|_| model.typical_levels().is_some()),
            windows_per_second: (step_s.recip().round() as usize).max(1),
            open: (0, Vec::new()),
            seconds: VecDeque::new(),
            verdict: None,
        }
    }

    /// Takes each channel's level in the next window.
    pub fn observe(&mut self, levels: &[f32]) {
        let (count, sums) = &mut self.open;
        sums.resize(levels.len(), 0.0);
        for (sum, level) in sums.iter_mut().zip(levels) {
            *sum += level / self.windows_per_second as f32;
        }
        *count += 1;
        if *count == self.windows_per_second {
            if self.seconds.len() == REMEMBERED_SECONDS {
                self.seconds.pop_front();
            }
            self.seconds.push_back(std::mem::take(&mut self.open).1);
            self.verdict = self.judge(levels.len());
        }
    }

    fn judge(&self, channel_count: usize) -> Option<(usize, f32)> {
        let quiet =
            |channel: usize| quantile(self.seconds.iter().map(|it| it[channel]), QUIET_RANK);
        let quiet: Vec<f32> = (0..channel_count).map(quiet).collect();
        let is_attempt = |levels: &&Vec<f32>| {
            (levels.iter().zip(&quiet)).any(|(level, quiet)| *level > ATTEMPT_FACTOR * quiet)
        };
        let attempts = self.seconds.iter().filter(is_attempt).count();
        let peaks = self.seconds.iter().map(|levels| best(levels));
        let (channel, peak) = peaks.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let share = peak / self.trained_peak?;
        (attempts >= MIN_ATTEMPT_SECONDS && share < WEAK_SHARE).then_some((channel, share))
    }

    /// `name_of` gives a channel's name.
    pub fn drift(&self, name_of: impl Fn(usize) -> String) -> Option<Drift> {
        self.verdict.map(|(channel, ratio)| Drift {
            channel: name_of(channel),
            ratio,
            other_channels: 0,
            is_weak_effort: true,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use crate::Decoder;
    use crate::testing::{arm_model, quick_recipe};
    use gripwork_signal::Modality;
    use gripwork_signal::base::Progress;
    use gripwork_signal::simulator::{SimulatorOptions, simulate};

    #[test]
    fn a_far_weaker_arm_is_noticed_but_not_a_resting_or_a_somewhat_weaker_one() {
        let model = Arc::new(arm_model(&quick_recipe()));
        let is_noticed = |traits: &str, gesture| {
            let options = SimulatorOptions {
                traits: traits.parse().unwrap(),
                ..SimulatorOptions::default()
            };
            let cues = [(gesture, 3.0), ("rest", 3.0)].repeat(6);
            let signal = simulate(Modality::Emg, &options, &cues).unwrap();
            let mut decoder = Decoder::new(model.clone(), &signal.channels, 1000.0).unwrap();
            decoder
                .push_signal(&signal.into(), &Progress::default())
                .unwrap();
            decoder
                .drift()
                .is_some_and(|drift| drift.to_string().contains("far below"))
        };
        assert!(is_noticed("weak", "open"));
        assert!(!is_noticed("weak", "rest") && !is_noticed("strength=70", "open"));
    }
}
