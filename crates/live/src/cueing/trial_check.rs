//! Finds weak, railed and broken trials as soon as their last sample has come.

use std::{collections::VecDeque, fmt};

use super::{Cue, ShownCue};
use gripwork_files::store::{Label, Status};
use gripwork_signal::dsp::is_weak;
use gripwork_signal::dsp::{self, FilterDesign, FilterSpec, Quality};
use gripwork_signal::{ChannelInfo, Modality, StreamInfo};

/// Radio links drop a sample now and then, which does no harm.
const MAX_LOST_SHARE: f64 = 0.02;
/// Of a longer cue only this much is examined, so that memory stays bounded.
const LONGEST_EXAMINED_S: f64 = 30.0;
/// Labels everyday movement, which may be as gentle as it likes.
const FREE_MOVEMENT: &str = "free-movement";

/// What is wrong with a trial.
#[derive(Clone, Debug, PartialEq)]
pub struct Flag {
    /// The trial's place among the labels.
    pub label: usize,
    pub cue: Cue,
    pub status: Status,
    pub reason: String,
}

impl fmt::Display for Flag {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, status) = (&self.cue.gesture.name, self.status.word());
        write!(text, "A trial of \"{name}\" is {status}: {}.", self.reason)
    }
}

/// Rejects weak trials, but only of gestures that keep enough others to be trained and tested.
/// The labels at `spared` are ones that the operator chose to keep.
pub fn reject_weak(labels: &mut [Label], spared: &[usize]) {
    const MIN_KEPT: usize = 2;
    for index in (0..labels.len()).filter(|index| !spared.contains(index)) {
        let is_kept = |other: &&Label| {
            other.name == labels[index].name && other.is_trial() && other.status != Status::Weak
        };
        if labels[index].status == Status::Weak && labels.iter().filter(is_kept).count() >= MIN_KEPT
        {
            labels[index].status = Status::Rejected;
        }
    }
}

/// A cue whose last sample has yet to come.
struct OpenTrial {
    shown: ShownCue,
    raw: Vec<Vec<f32>>,
    lost_samples: u64,
}

pub struct TrialCheck {
    rate_hz: f64,
    frame_width: usize,
    /// The channels that are checked, each with its place in a frame.
    channels: Vec<(usize, ChannelInfo)>,
    /// Leaves muscle activity. None where there is none to find: in EEG, or on a very slow board.
    muscle_band: Option<FilterDesign>,
    /// Each channel's lowest level at rest so far.
    rest_levels: Option<Vec<f32>>,
    trials: VecDeque<OpenTrial>,
}

impl TrialCheck {
    /// Checks the channels at `chosen`, or else every body signal.
    pub fn new(info: &StreamInfo, chosen: Option<&[usize]>) -> Self {
        let filters = [
            FilterSpec::band(20.0, 450.0),
            FilterSpec::Notch { centre_hz: 50.0 },
            FilterSpec::Notch { centre_hz: 60.0 },
        ];
        let fitting = filters.map(|filter| filter.opened_for(info.rate_hz));
        let fitting: Vec<_> = fitting.into_iter().flatten().collect();
        let signals = info.channels.iter().cloned().enumerate();
        let signals = signals.filter(|(index, channel)| {
            chosen.map_or(!channel.is_auxiliary(), |chosen| chosen.contains(index))
        });
        Self {
            rate_hz: info.rate_hz,
            frame_width: info.channels.len(),
            channels: signals.collect(),
            muscle_band: FilterDesign::new(&fitting, info.rate_hz)
                .ok()
                .filter(|_| info.modality == Modality::Emg),
            rest_levels: None,
            trials: VecDeque::new(),
        }
    }

    pub fn watch(&mut self, shown: ShownCue) {
        self.trials.push_back(OpenTrial {
            shown,
            raw: vec![Vec::new(); self.channels.len()],
            lost_samples: 0,
        });
    }

    /// Forgets a cue that was cut short.
    pub fn forget(&mut self, shown: &ShownCue) {
        self.trials.retain(|trial| trial.shown != *shown);
    }

    pub fn is_idle(&self) -> bool {
        self.trials.is_empty()
    }

    /// Takes the frames from `first_sample` on, and judges every cue that ends in them.
    pub fn push(&mut self, first_sample: u64, frames: &[f32], is_gap: bool) -> Vec<Flag> {
        let longest = (LONGEST_EXAMINED_S * self.rate_hz) as usize;
        for trial in &mut self.trials {
            let positioned = (first_sample..).zip(frames.chunks_exact(self.frame_width));
            for (_, frame) in positioned.filter(|(at, _)| trial.shown.span.contains(at)) {
                trial.lost_samples += u64::from(is_gap);
                for (channel, (index, _)) in trial.raw.iter_mut().zip(&self.channels) {
                    if channel.len() < longest {
                        channel.push(frame[*index]);
                    }
                }
            }
        }
        let end = first_sample + (frames.len() / self.frame_width) as u64;
        let mut flags = Vec::new();
        while let Some(mut trial) = self
            .trials
            .pop_front_if(|trial| trial.shown.span.end <= end)
        {
            if let Some((status, reason)) = self.verdict(&mut trial)
                && let Some(label) = trial.shown.label
            {
                flags.push(Flag {
                    label,
                    cue: trial.shown.cue,
                    status,
                    reason,
                });
            }
        }
        flags
    }

    fn verdict(&mut self, trial: &mut OpenTrial) -> Option<(Status, String)> {
        let samples = trial.shown.span.end - trial.shown.span.start;
        if trial.lost_samples as f64 > MAX_LOST_SHARE * samples as f64 {
            let lost_s = trial.lost_samples as f64 / self.rate_hz;
            return Some((Status::Broken, format!("{lost_s:.2} s of it were lost")));
        }
        if let Some(channel) = self.railed_channel(&trial.raw) {
            let reason = format!("{} was at the limit of the amplifier", channel.name);
            return Some((Status::Railed, reason));
        }
        let levels = self.levels(&mut trial.raw)?;
        if trial.shown.cue.is_still() {
            let lowest = self.rest_levels.get_or_insert_with(|| levels.clone());
            for (lowest, level) in lowest.iter_mut().zip(levels) {
                *lowest = lowest.min(level);
            }
            return None;
        }
        let asks_for_effort = trial.shown.cue.gesture.name != FREE_MOVEMENT;
        (asks_for_effort && is_weak(&levels, self.rest_levels.as_ref()?))
            .then(|| (Status::Weak, "no muscle rose clearly over rest".to_owned()))
    }

    fn railed_channel(&self, raw: &[Vec<f32>]) -> Option<&ChannelInfo> {
        let is_railed = |(channel, raw): &(&ChannelInfo, &Vec<f32>)| {
            channel.full_scale.is_some()
                && Quality::assess(raw, self.rate_hz, channel.full_scale, None) == Quality::Railed
        };
        let channels = self.channels.iter().map(|(_, channel)| channel);
        Some(channels.zip(raw).find(is_railed)?.0)
    }

    /// Each channel's RMS, without the first third, in which the subject is still reacting.
    fn levels(&self, raw: &mut [Vec<f32>]) -> Option<Vec<f32>> {
        let band = self.muscle_band.as_ref().filter(|_| !raw.is_empty())?;
        band.apply_causal(raw);
        let level =
            |channel: &Vec<f32>| dsp::standard_deviation(&channel[channel.len() / 3..]) as f32;
        Some(raw.iter().map(level).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cueing::{CueKind, CuedGesture};
    use gripwork_files::store::SetBy;
    use gripwork_signal::Unit;
    use gripwork_testing::signals::{mix, noise, sine};

    /// The flag on one second of `trial` after one of rest, both under strong mains hum.
    fn flag_of(modality: Modality, gain: f32, lost_samples: usize) -> Option<Status> {
        let channel = ChannelInfo {
            full_scale: Some(1000.0),
            ..ChannelInfo::new("Flexor", Unit::microvolts())
        };
        let info = StreamInfo {
            device: String::new(),
            rate_hz: 1000.0,
            channels: vec![channel],
            gains: Vec::new(),
            modality,
            simulated: true,
        };
        let mut check = TrialCheck::new(&info, None);
        let grasp = Cue {
            tracking: None,
            kind: CueKind::Trial,
            gesture: CuedGesture::named("grasp"),
            seconds: 1.0,
        };
        for (cue, span, label) in [
            (Cue::settle(1.0), 0..1000, None),
            (grasp, 1000..2000, Some(0)),
        ] {
            check.watch(ShownCue { cue, span, label });
        }
        let hum = sine(50.0, 1000.0, 1000);
        assert_eq!(check.push(0, &mix(&noise(1, 1000), 20.0, &hum), false), []);
        let scaled: Vec<f32> = noise(2, 1000).iter().map(|value| gain * value).collect();
        let trial = mix(&scaled, 20.0, &hum);
        check.push(1000, &trial[..lost_samples], true);
        let flags = check.push(1000 + lost_samples as u64, &trial[lost_samples..], false);
        assert!(check.is_idle());
        flags.first().map(|flag| flag.status)
    }

    #[test]
    fn each_fault_of_a_trial_is_named() {
        assert_eq!(flag_of(Modality::Emg, 4.0, 5), None);
        assert_eq!(flag_of(Modality::Emg, 1.3, 0), Some(Status::Weak));
        assert_eq!(flag_of(Modality::Emg, 900.0, 0), Some(Status::Railed));
        assert_eq!(flag_of(Modality::Emg, 4.0, 100), Some(Status::Broken));
        assert_eq!(flag_of(Modality::Eeg, 1.0, 0), None);
    }

    #[test]
    fn rejecting_weak_trials_spares_kept_ones_and_wipes_out_no_gesture() {
        use Status::{Good, Rejected, Weak};
        let trials = [
            ("a", Good),
            ("a", Good),
            ("a", Weak),
            ("b", Good),
            ("b", Weak),
            ("a", Weak),
        ];
        let mut labels = trials.map(|(name, status)| Label {
            status,
            ..Label::new(name, 0..1, SetBy::Cue)
        });
        reject_weak(&mut labels, &[5]);
        assert_eq!(
            labels.map(|label| label.status),
            [Good, Good, Rejected, Good, Weak, Weak]
        );
    }
}
