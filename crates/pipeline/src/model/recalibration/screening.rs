//! Leaving out the repetitions that would make a recalibrated model worse.

use crate::table::FeatureTable;
use crate::{Dataset, Model, Target};
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::{Quality, is_weak};
use gripwork_signal::{Signal, find_channel};

/// Radio links drop a sample now and then, which does no harm.
const MAX_LOST_SHARE: f64 = 0.02;
/// With no rest to compare it with, a gesture needs this share of its level in training.
const MIN_SHARE_OF_TRAINED_LEVEL: f32 = 0.25;

impl Model {
    /// The trials to learn from, each with its class. In `classes`, `None` is a rest that the
    /// model lacks, which only shows how quiet the arm is.
    pub(super) fn usable_trials(
        &self,
        dataset: &Dataset,
        table: &FeatureTable,
        classes: &[Option<usize>],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<(usize, usize)>> {
        let mut faults = Vec::new();
        let mut leave_out = |trial: usize, reason: &str| {
            let name = dataset.trials[trial].class(self.training.plan.target);
            let trial = dataset.describe(trial);
            faults.push(format!("Left out \"{name}\" in {trial}: {reason}."));
        };
        let mut intact = Vec::from_iter(0..classes.len());
        intact.retain(|&trial| table.window_count(trial) > 0);
        for in_file in dataset.by_source(&intact) {
            let signal = dataset.signal(in_file[0])?;
            for trial in in_file {
                if let Some(reason) =
                    self.damage(&signal.read(dataset.trials[trial].span(&signal))?)
                {
                    leave_out(trial, &reason);
                    intact.retain(|&other| other != trial);
                }
            }
        }

        let is_rest = |class: Option<usize>| class.is_none() || class == self.rest_class();
        let rests = intact.iter().filter(|&&trial| is_rest(classes[trial]));
        let quietest = rests
            .map(|&trial| mean_levels(table, trial))
            .reduce(|a, b| a.iter().zip(b).map(|(a, b)| a.min(b)).collect());
        let (mut usable, mut weak) = (Vec::new(), Vec::new());
        for (trial, class) in intact.iter().filter_map(|&at| Some((at, classes[at]?))) {
            let levels = mean_levels(table, trial);
            if !is_rest(Some(class)) && self.is_too_weak(class, &levels, quietest.as_deref()) {
                leave_out(trial, "no muscle rose clearly over rest");
                weak.push(class);
            } else {
                usable.push((trial, class));
            }
        }

        let gestures = usable.iter().filter(|(_, class)| !is_rest(Some(*class)));
        let gesture_count = gestures.count();
        if weak.len() >= gesture_count.max(1) {
            let (weak_count, total) = (weak.len(), weak.len() + gesture_count);
            weak.sort_unstable();
            weak.dedup();
            return Err(Error::input(format!(
                "The model was not recalibrated: no muscle rose clearly over rest in {weak_count} of {total} repetitions ({}). Check the electrodes, and repeat with firm gestures and a fully relaxed rest.",
                list(weak.iter().map(|&class| &self.classes[class]))
            )));
        }
        if usable.is_empty() || (gesture_count == 0 && !faults.is_empty()) {
            return Err(Error::input(format!(
                "The model was not recalibrated: there is no usable repetition of a gesture. {} Record each gesture again.",
                faults
                    .first()
                    .map_or("There are only rests.", String::as_str)
            )));
        }
        warnings.extend(faults);
        Ok(usable)
    }

    /// Why the raw samples of a trial cannot be trusted, if they cannot.
    fn damage(&self, signal: &Signal) -> Option<String> {
        let lost: u64 = signal.gaps.iter().map(|gap| gap.samples).sum();
        if lost as f64 > MAX_LOST_SHARE * signal.sample_count() as f64 {
            let lost_s = lost as f64 / signal.rate_hz;
            return Some(format!("{lost_s:.2} s of it were lost"));
        }
        let expected = &self.input.as_ref()?.channels;
        expected.iter().enumerate().find_map(|(place, channel)| {
            let at = find_channel(&signal.channels, &channel.name).unwrap_or(place);
            let (info, raw) = (signal.channels.get(at)?, &signal.samples[at]);
            // Some sensors sit at one value whenever their muscle is quiet.
            let was_never_flat = self.levels.iter().all(|levels| {
                let range = levels.channels.get(place);
                range.is_some_and(|&[low, _]| low > 1e-3 * levels.typical)
            });
            match Quality::assess(raw, signal.rate_hz, info.full_scale, None) {
                Quality::Railed => Some(format!("{} was at the limit of the amplifier", info.name)),
                Quality::Flat if was_never_flat => Some(format!("{} was flat", info.name)),
                _ => None,
            }
        })
    }

    /// The recorder's rule, except that a gesture which was faint in training may be faint again.
    fn is_too_weak(&self, class: usize, levels: &[f32], new_rest: Option<&[f32]>) -> bool {
        let is_of_gestures = self.training.plan.target == Target::Label && !levels.is_empty();
        let Some(typical) = self.typical_levels().filter(|_| is_of_gestures) else {
            return false;
        };
        let trained = |class: usize| -> Vec<f32> {
            let ranges = self.levels[class].channels.iter();
            ranges.map(|[low, high]| (low * high).sqrt()).collect()
        };
        let old_rest = self.rest_class().map(trained);
        let Some(rest) = new_rest.or(old_rest.as_deref()) else {
            let level = levels.iter().sum::<f32>() / levels.len() as f32;
            return level < MIN_SHARE_OF_TRAINED_LEVEL * typical[class];
        };
        let trained_rise = rise(&trained(class), old_rest.as_deref().unwrap_or(rest));
        is_weak(levels, rest) && rise(levels, rest) < trained_rise.sqrt()
    }
}

/// The largest ratio of a channel's level to its level at rest.
fn rise(levels: &[f32], rest: &[f32]) -> f32 {
    let ratios = levels.iter().zip(rest).map(|(level, rest)| level / rest);
    ratios.fold(0.0, f32::max)
}

/// Each channel's level over a trial. Empty for a table of ready features.
fn mean_levels(table: &FeatureTable, trial: usize) -> Vec<f32> {
    let windows = &table.trials[&trial].levels;
    let mean = |channel: usize| {
        windows.iter().map(|levels| levels[channel]).sum::<f32>() / windows.len() as f32
    };
    (0..windows.first().map_or(0, Vec::len)).map(mean).collect()
}
