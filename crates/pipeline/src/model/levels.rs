//! How large each channel was during training: the yardstick for strength and for drift.

use std::collections::VecDeque;
use std::fmt;

use serde::{Deserialize, Serialize};

/// Levels beyond these shares of a class's windows are taken for accidents.
const USUAL_SHARES: [f32; 2] = [0.02, 0.98];
/// How far outside its usual range a channel must be to count as changed.
const DRIFT_FACTOR: f32 = 2.0;
/// Long enough that a change of gesture is not taken for drift.
const DRIFT_SECONDS: f64 = 3.0;

/// The usual mean absolute values of the filtered signal during one class.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Levels {
    /// The low and high end for each channel.
    pub channels: Vec<[f32; 2]>,
    /// The same for the mean over channels.
    pub overall: [f32; 2],
    /// The median of that mean.
    pub typical: f32,
}

impl Levels {
    /// `windows` has a level for each channel in each window.
    pub(crate) fn of(windows: &[&[f32]], channel_count: usize) -> Self {
        let of_channel =
            |channel: usize| quantiles(windows.iter().map(|levels| levels[channel]), USUAL_SHARES);
        let means = windows
            .iter()
            .map(|levels| levels.iter().sum::<f32>() / channel_count as f32);
        Self {
            channels: (0..channel_count).map(of_channel).collect(),
            overall: quantiles(means.clone(), USUAL_SHARES),
            typical: quantiles(means, [0.5])[0],
        }
    }

    /// Strength follows the new sitting, and neither sitting counts as drift.
    pub(super) fn update(&mut self, mut new: Self) {
        for (new, old) in new.channels.iter_mut().zip(&self.channels) {
            *new = [new[0].min(old[0]), new[1].max(old[1])];
        }
        *self = new;
    }

    pub(crate) fn is_valid(&self, channel_count: usize) -> bool {
        let is_range = |&[low, high]: &[f32; 2]| 0.0 <= low && low <= high && high.is_finite();
        self.channels.len() == channel_count
            && self
                .channels
                .iter()
                .chain([&self.overall, &[self.typical; 2]])
                .all(is_range)
    }

    /// 0 at a tenth of the way through the usual range, and 1 from seven tenths on.
    pub(crate) fn strength(&self, level: f32) -> f32 {
        let [low, high] = self.overall;
        let strength = ((level - low) / (high - low) - 0.1) / 0.6;
        if strength.is_nan() {
            0.0
        } else {
            strength.clamp(0.0, 1.0)
        }
    }

    /// For each channel, its level over the nearest usual one.
    fn ratios(&self, levels: &[f32]) -> impl Iterator<Item = f32> {
        let ratio = |(&level, &[low, high]): (&f32, &[f32; 2])| {
            let nearest = level.max(low).min(high);
            if nearest == level {
                1.0
            } else {
                (level / nearest).clamp(1e-3, 1e3)
            }
        };
        levels.iter().zip(&self.channels).map(ratio)
    }

    /// Each channel's part is capped, so that one faulty channel cannot choose the class.
    fn distance(&self, levels: &[f32]) -> f32 {
        self.ratios(levels)
            .map(|ratio| ratio.max(1.0 / ratio).min(DRIFT_FACTOR))
            .sum()
    }
}

impl super::Model {
    /// The middle of each channel's usual levels in a class. `None` unless the model is of muscles.
    pub fn pattern(&self, class: usize) -> Option<Vec<f32>> {
        let ranges = self
            .typical_levels()
            .and(self.levels.get(class))?
            .channels
            .iter();
        Some(ranges.map(|&[low, high]| low.midpoint(high)).collect())
    }
}

pub(crate) fn quantiles<const N: usize>(
    values: impl Iterator<Item = f32>,
    shares: [f32; N],
) -> [f32; N] {
    let values = Vec::from_iter(values);
    shares.map(|share| gripwork_signal::dsp::quantile(values.iter().copied(), share))
}

/// A channel that no longer resembles the training data.
#[derive(Clone, Debug, PartialEq)]
pub struct Drift {
    /// The channel that has changed most.
    pub channel: String,
    /// That channel's level over the nearest level seen in training.
    pub ratio: f32,
    /// How many more channels have changed.
    pub other_channels: usize,
    /// No channel has changed, but even the best attempt of the last minute was far too weak.
    pub is_weak_effort: bool,
}

impl fmt::Display for Drift {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_weak_effort {
            return write!(
                text,
                "The effort is far below training's: lately {:.0}% of it at most. If the subject is trying, recalibrate.",
                100.0 * self.ratio
            );
        }
        let change = if self.ratio > 1.0 {
            "stronger"
        } else {
            "weaker"
        };
        write!(
            text,
            "Channel {} is much {change} than in training",
            self.channel
        )?;
        if self.other_channels > 0 {
            write!(text, ", and {} more have changed", self.other_channels)?;
        }
        write!(text, ". Check the electrode, or recalibrate.")
    }
}

/// Compares the latest windows of a stream with the class that each resembles most.
#[derive(Clone, Debug)]
pub(crate) struct DriftWatch {
    /// For each channel, its ratio in each of the latest windows.
    ratios: Vec<VecDeque<f32>>,
    window_count: usize,
}

impl DriftWatch {
    pub fn new(channel_count: usize, step_s: f64) -> Self {
        Self {
            ratios: vec![VecDeque::new(); channel_count],
            window_count: ((DRIFT_SECONDS / step_s).ceil() as usize).clamp(3, 1000),
        }
    }

    pub fn observe(&mut self, classes: &[Levels], levels: &[f32]) {
        let distances = classes.iter().map(|class| (class.distance(levels), class));
        let Some((_, nearest)) = distances.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return;
        };
        for (latest, ratio) in self.ratios.iter_mut().zip(nearest.ratios(levels)) {
            if latest.len() == self.window_count {
                latest.pop_front();
            }
            latest.push_back(ratio);
        }
    }

    /// `name_of` gives a channel's name.
    pub fn drift(&self, name_of: impl Fn(usize) -> String) -> Option<Drift> {
        let size = |ratio: f32| ratio.max(1.0 / ratio);
        let changed: Vec<(usize, f32)> = (self.ratios.iter().enumerate())
            .filter(|(_, latest)| latest.len() == self.window_count)
            .map(|(channel, latest)| (channel, quantiles(latest.iter().copied(), [0.5])[0]))
            .filter(|&(_, ratio)| size(ratio) > DRIFT_FACTOR)
            .collect();
        let &(channel, ratio) = changed
            .iter()
            .max_by(|a, b| size(a.1).total_cmp(&size(b.1)))?;
        Some(Drift {
            channel: name_of(channel),
            ratio,
            other_channels: changed.len() - 1,
            is_weak_effort: false,
        })
    }
}
