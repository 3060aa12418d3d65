//! What each electrode's level, trial by trial, says of electrodes and muscles.

use super::{Finding, Remedy};
use crate::{Dataset, Evaluation, Recipe, Target};
use gripwork_signal::Modality;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::is_weak;
use gripwork_signal::gesture::is_rest;

/// With fewer, there is no telling which electrode is the odd one.
const MIN_CHANNELS: usize = 3;
/// A muscle changes a level by more than this from one class to another.
const MIN_RESPONSE: f32 = 1.5;
/// An electrode that answers no gesture is dead or noisy if it is this far from the others at rest.
const ODD_FACTOR: f32 = 4.0;
/// Effort varies all electrodes together. One that strays this far by itself has lost contact.
const STRAY_FACTOR: f32 = 10.0;
/// A faint gesture that is recognised this well limits nothing.
const GOOD_SENSITIVITY: f64 = 0.9;

pub struct Levels {
    channels: Vec<String>,
    classes: Vec<String>,
    /// Each trial's class, and its median level on each channel.
    trials: Vec<(usize, Vec<f32>)>,
    /// For each class, the median of its trials on each channel.
    typical: Vec<Vec<f32>>,
}

impl Levels {
    /// `None` unless the trials are one person's EMG, since only then do levels compare.
    pub fn of(dataset: &Dataset, recipe: &Recipe, progress: &Progress) -> Result<Option<Self>> {
        if dataset.subject_count() > 1 || dataset.modality == Some(Modality::Eeg) {
            return Ok(None);
        }
        let all = dataset.all_trials();
        let table = dataset.table(recipe, &all, &all, progress)?;
        let Some(chain) = &table.chain else {
            return Ok(None);
        };
        let channels = Vec::from_iter(chain.montage.channels.iter().map(|it| it.name.clone()));
        let medians = |rows: Vec<&Vec<f32>>| -> Vec<f32> {
            let of_channel = |channel: usize| median(rows.iter().map(|row| row[channel]));
            (0..channels.len()).map(of_channel).collect()
        };
        let (classes, class_of) = dataset.classes(Target::Label)?;
        let measured = table
            .trials
            .iter()
            .filter(|(_, rows)| !rows.levels.is_empty());
        let trials: Vec<_> = measured
            .map(|(&trial, rows)| (class_of[trial], medians(rows.levels.iter().collect())))
            .collect();
        let of_class = |class: usize| {
            let members = trials.iter().filter(|(of, _)| *of == class);
            medians(members.map(|(_, levels)| levels).collect())
        };
        Ok(Some(Self {
            typical: (0..classes.len()).map(of_class).collect(),
            channels,
            classes,
            trials,
        }))
    }

    pub fn bad_electrodes(&self) -> Vec<Finding> {
        let finding = |(channel, name): (usize, &String)| {
            let fault = self
                .constant_fault(channel)
                .or_else(|| self.lost_contact(channel))?;
            let remedies = [
                Remedy::CheckElectrodes,
                Remedy::LeaveOutChannel(name.clone()),
            ];
            let can_leave_out = self.channels.len() > 1;
            let remedies = remedies.into_iter().take(1 + usize::from(can_leave_out));
            Some(Finding::new(format!("Electrode {name} {fault}"), remedies))
        };
        self.channels
            .iter()
            .enumerate()
            .filter_map(finding)
            .collect()
    }

    /// The least and the greatest typical level of a channel, over the classes.
    fn span(&self, channel: usize) -> [f32; 2] {
        let levels = || self.typical.iter().map(|levels| levels[channel]);
        [
            levels().fold(f32::MAX, f32::min),
            levels().fold(0.0, f32::max),
        ]
    }

    fn constant_fault(&self, channel: usize) -> Option<String> {
        let [least, most] = self.span(channel);
        let usual = median((0..self.channels.len()).map(|other| self.span(other)[0]));
        let is_odd_one = self.channels.len() >= MIN_CHANNELS && most < MIN_RESPONSE * least;
        if most == 0.0
            || most < usual / ODD_FACTOR.powi(2)
            || is_odd_one && most < usual / ODD_FACTOR
        {
            Some("shows next to no signal. Check its lead and its contact with the skin.".into())
        } else {
            (is_odd_one && usual > 0.0 && least > ODD_FACTOR * usual).then(|| {
                format!(
                    "is {:.0} times as loud as the others at rest, and no gesture changes it. It is probably loose.",
                    least / usual
                )
            })
        }
    }

    fn lost_contact(&self, channel: usize) -> Option<String> {
        let strays = |(class, levels): &&(usize, Vec<f32>)| {
            let factor = |channel: usize| {
                let tiny = f32::MIN_POSITIVE;
                levels[channel].max(tiny) / self.typical[*class][channel].max(tiny)
            };
            let own = factor(channel) / median((0..self.channels.len()).map(factor));
            !(1.0 / STRAY_FACTOR..STRAY_FACTOR).contains(&own)
        };
        let strays = Vec::from_iter(self.trials.iter().filter(strays));
        // One twitch, or one gesture that is made in two ways, is not the electrode's fault.
        let is_spread = strays.iter().any(|(class, _)| *class != strays[0].0);
        (self.channels.len() >= MIN_CHANNELS && is_spread).then(|| {
            format!(
                "is far louder or quieter than usual in {} of {} trials, while the others are not. It may have lost contact or moved.",
                strays.len(),
                self.trials.len()
            )
        })
    }

    /// The poorly recognised classes that hardly rise over rest, each with its greatest rise.
    pub fn weak_gestures(&self, evaluation: &Evaluation) -> Vec<(usize, f32)> {
        let Some(rest) = self.classes.iter().position(|name| is_rest(name)) else {
            return Vec::new();
        };
        let is_poor = |class: usize| evaluation.per_class[class].sensitivity < GOOD_SENSITIVITY;
        let weak = (0..self.classes.len()).filter(|&class| {
            !is_rest(&self.classes[class])
                && is_poor(class)
                && is_weak(&self.typical[class], &self.typical[rest])
        });
        let rise = |class: usize| {
            let pairs = self.typical[class].iter().zip(&self.typical[rest]);
            (
                class,
                pairs.map(|(level, rest)| level / rest).fold(1.0, f32::max),
            )
        };
        weak.map(rise).collect()
    }
}

/// 0 for no values.
fn median(values: impl Iterator<Item = f32>) -> f32 {
    gripwork_signal::dsp::quantile(values, 0.5)
}
