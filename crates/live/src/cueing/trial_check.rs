//! Finds weak, railed and broken trials as soon as their last sample has come.

use std::{collections::VecDeque, fmt, ops::Range};

use super::{Cue, ShownCue};
use gripwork_files::store::{Label, Status};
use gripwork_signal::dsp::{EffortTrack, Quality, Strictness};
use gripwork_signal::gesture::FREE_MOVEMENT;
use gripwork_signal::{ChannelInfo, Modality, StreamInfo};

/// Radio links drop a sample now and then, which does no harm.
const MAX_LOST_SHARE: f64 = 0.02;
/// Of a longer cue only this much is examined, so that memory stays bounded.
const LONGEST_EXAMINED_S: f64 = 30.0;
const MAX_UNCUED_S: f64 = 1800.0;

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
    /// `None` for EEG, which has no effort to find.
    efforts: Option<EffortTrack>,
    /// Every cue so far that was not rest.
    gestures: Vec<Range<u64>>,
    strictness: Strictness,
    trials: VecDeque<OpenTrial>,
}

impl TrialCheck {
    /// Checks the channels at `chosen`, or else every body signal.
    pub fn new(info: &StreamInfo, chosen: Option<&[usize]>) -> Self {
        let signals = info.channels.iter().cloned().enumerate();
        let signals = signals.filter(|(index, channel)| {
            chosen.map_or(!channel.is_auxiliary(), |chosen| chosen.contains(index))
        });
        let channels: Vec<_> = signals.collect();
        let has_muscles = info.modality == Modality::Emg && !channels.is_empty();
        Self {
            rate_hz: info.rate_hz,
            frame_width: info.channels.len(),
            efforts: has_muscles.then(|| EffortTrack::new(info.rate_hz, channels.len())),
            channels,
            gestures: Vec::new(),
            strictness: Strictness::default(),
            trials: VecDeque::new(),
        }
    }

    pub fn with_strictness(self, strictness: Option<Strictness>) -> Self {
        Self {
            strictness: strictness.unwrap_or_default(),
            ..self
        }
    }

    pub fn watch(&mut self, shown: ShownCue) {
        if !shown.cue.is_still() {
            self.gestures.push(shown.span.clone());
        }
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
        // A recording without cues has nothing to judge, and may go on for days.
        if self.trials.is_empty()
            && self.gestures.is_empty()
            && first_sample as f64 > MAX_UNCUED_S * self.rate_hz
        {
            self.efforts = None;
        }
        if let Some(efforts) = &mut self.efforts {
            let whole = frames.chunks_exact(self.frame_width);
            let picked =
                whole.flat_map(|frame| self.channels.iter().map(|(index, _)| frame[*index]));
            efforts.push(&Vec::from_iter(picked), is_gap);
        }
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
        while let Some(trial) = self
            .trials
            .pop_front_if(|trial| trial.shown.span.end <= end)
        {
            if let Some((status, reason)) = self.verdict(&trial)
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

    fn verdict(&self, trial: &OpenTrial) -> Option<(Status, String)> {
        let samples = trial.shown.span.end - trial.shown.span.start;
        if trial.lost_samples as f64 > MAX_LOST_SHARE * samples as f64 {
            let lost_s = trial.lost_samples as f64 / self.rate_hz;
            return Some((Status::Broken, format!("{lost_s:.2} s of it were lost")));
        }
        if let Some(channel) = self.railed_channel(&trial.raw) {
            let reason = format!("{} was at the limit of the amplifier", channel.name);
            return Some((Status::Railed, reason));
        }
        let ShownCue { cue, span, .. } = &trial.shown;
        let asks_for_effort = !cue.is_still() && cue.gesture.name != FREE_MOVEMENT;
        let efforts = self.efforts.as_ref().filter(|_| asks_for_effort)?;
        (efforts.is_weak(span, &self.gestures, self.strictness)?)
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

    /// Cues each repetition of a day, with a break that repeats the day's first rest.
    fn verdicts_of_day(path: &std::path::Path) -> [Vec<(String, bool)>; 2] {
        use gripwork_files::labelling::{Traces, flag_weak_trials};
        use gripwork_signal::{Channel, Recording};
        let text = std::fs::read_to_string(path).unwrap();
        let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let rows: Vec<Vec<f32>> = text.lines().map(row).collect();
        let classes: Vec<_> = rows.chunk_by(|a, b| a[8] == b[8]).collect();
        let part =
            |class: usize, at: usize| &classes[class][at * classes[class].len() / 5..][..980];
        // Three rests are rest. The other two are cued as gestures, like the ten true ones.
        let order = (0..5)
            .map(|at| (0, at))
            .chain((0..10).map(|at| (1 + at % 2, at / 2)));
        let channels: Vec<_> = (0..8)
            .map(|at| ChannelInfo::numbered(at, Unit::microvolts()))
            .collect();
        let info = StreamInfo {
            device: String::new(),
            rate_hz: 200.0,
            channels: channels.clone(),
            gains: Vec::new(),
            modality: Modality::Emg,
            simulated: false,
        };
        let mut check = TrialCheck::new(&info, None);
        let (mut labels, mut frames) = (Vec::new(), Vec::new());
        for (index, (class, at)) in order.enumerate() {
            let name = if index < 3 {
                "rest"
            } else {
                ["ignored", "a", "b"][class]
            };
            let span = index as u64 * 980..(index as u64 + 1) * 980;
            labels.push(Label::new(name, span.clone(), SetBy::Cue));
            let cue = Cue {
                kind: CueKind::Trial,
                gesture: CuedGesture::named(name),
                ..Cue::settle(4.9)
            };
            check.watch(ShownCue {
                cue,
                span: span.clone(),
                label: Some(index),
            });
            let values: Vec<f32> = part(class, at)
                .iter()
                .flat_map(|row| row[..8].to_vec())
                .collect();
            for flag in check.push(span.start, &values, false) {
                labels[flag.label].status = flag.status;
            }
            frames.extend(values);
        }
        let column = |at: usize| frames.iter().skip(at).step_by(8).copied().collect();
        let channels = (0..)
            .zip(channels)
            .map(|(at, info)| Channel::new(info, 200.0, column(at)));
        let recording = Recording {
            channels: channels.collect(),
            ..Recording::default()
        };
        let mut later = labels.clone();
        flag_weak_trials(
            &Traces::new(recording).unwrap(),
            &mut later,
            Strictness::Usual,
        );
        [labels, later].map(|labels| {
            labels
                .into_iter()
                .map(|it| (it.name, it.status == Status::Weak))
                .collect()
        })
    }

    #[test]
    #[ignore = "needs ../shared"]
    fn stroke_survivors_get_one_verdict_while_recording_and_afterwards() {
        let files = std::fs::read_dir(gripwork_testing::shared("data/myo-stroke")).unwrap();
        let mut verdicts = Vec::new();
        for file in files
            .flatten()
            .filter(|file| file.file_name().to_string_lossy().contains("day"))
        {
            let [live, later] = verdicts_of_day(&file.path());
            assert_eq!(live, later);
            verdicts.extend(live);
        }
        let weak = |names: &[&str]| {
            verdicts
                .iter()
                .filter(|(name, is_weak)| *is_weak && names.contains(&name.as_str()))
                .count()
        };
        let (gestures, ignored) = (weak(&["a", "b"]), weak(&["ignored"]));
        println!("Weak: {gestures} of 140 gestures, and {ignored} of 28 ignored cues");
        assert!(gestures <= 14 && ignored >= 19);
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
