//! The day's maximum of the closing and the opening muscle, of which every level is a share.

use serde::{Deserialize, Serialize};

use super::meter::Levels;
use gripwork_files::exercises::MuscleLevels;
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::{self, quantile};

/// Each cue and its seconds. Rest follows the efforts too, because a tense muscle rests higher then.
const CUES: [(Option<Muscle>, f64); 5] = [
    (None, 3.0),
    (Some(Muscle::Closing), 4.0),
    (None, 5.0),
    (Some(Muscle::Opening), 4.0),
    (None, 4.0),
];
/// The maximum is the best mean over this long, so that a twitch does not set it.
const HELD_S: f64 = 1.0;
/// A muscle can be exercised if its maximum is this many times its rest.
const MIN_CONTRAST: f32 = 1.5;
/// No contraction passes this multiple of the maximum, and no attached electrode falls below this
/// share of rest.
const MAX_OVER_MAXIMUM: f32 = 4.0;
const MIN_SHARE_OF_REST: f32 = 0.05;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Muscle {
    #[default]
    Closing,
    Opening,
}

impl Muscle {
    pub const BOTH: [Self; 2] = [Self::Closing, Self::Opening];

    pub fn gesture(self) -> &'static str {
        ["grasp", "open"][self as usize]
    }

    pub fn title(self) -> &'static str {
        ["Closing muscle", "Opening muscle"][self as usize]
    }

    pub fn opposite(self) -> Self {
        Self::BOTH[1 - self as usize]
    }
}

/// What the subject is asked for while the maximum is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MaximumCue {
    /// `None` for rest.
    pub muscle: Option<Muscle>,
    pub next: Option<Muscle>,
    pub left_s: f64,
    pub length_s: f64,
}

/// The measurement under way: the levels in each cue so far.
#[derive(Default)]
pub(super) struct Measurement([Vec<Levels>; CUES.len()]);

impl Measurement {
    fn place(&self, tick_s: f64) -> Option<usize> {
        (0..CUES.len()).find(|&at| (self.0[at].len() as f64) < CUES[at].1 / tick_s)
    }

    /// `None` once it is over.
    pub fn cue(&self, tick_s: f64) -> Option<MaximumCue> {
        self.place(tick_s).map(|at| MaximumCue {
            muscle: CUES[at].0,
            next: CUES.get(at + 1).and_then(|next| next.0),
            left_s: CUES[at].1 - self.0[at].len() as f64 * tick_s,
            length_s: CUES[at].1,
        })
    }

    pub fn step(&mut self, levels: &Levels, tick_s: f64) {
        if let Some(at) = self.place(tick_s) {
            self.0[at].push(levels.clone());
        }
    }

    pub fn maximum(&self, width: usize, is_envelope: bool, tick_s: f64) -> Result<Maximum> {
        let course = |cue: usize, channel: usize| -> Vec<f32> {
            self.0[cue]
                .iter()
                .map(|it| it.of_kind(is_envelope)[channel])
                .collect()
        };
        let rest = |channel| {
            let settled = [0, 2, 4].map(|cue| {
                let course = course(cue, channel);
                quantile(course[course.len() / 2..].iter().copied(), 0.5)
            });
            settled.into_iter().fold(0.0, f32::max)
        };
        let peak = |cue, channel| {
            let course = course(cue, channel);
            let means = course
                .windows(((HELD_S / tick_s) as usize).max(1))
                .map(dsp::mean);
            means.fold(0.0, f64::max) as f32
        };
        let mut maximum = Maximum {
            is_envelope,
            rests: (0..width).map(rest).collect(),
            peaks: [1, 3].map(|cue| (0..width).map(|channel| peak(cue, channel)).collect()),
            channels: [None; 2],
        };
        maximum.choose_channels();
        if maximum.channels == [None; 2] {
            return Err(Error::input(
                "No muscle rose clearly over its rest. Check the electrodes on the Live tab, let the arm relax fully between the efforts, and measure again.",
            ));
        }
        Ok(maximum)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Maximum {
    is_envelope: bool,
    /// For each channel.
    rests: Vec<f32>,
    /// For each muscle's gesture, and each channel.
    peaks: [Vec<f32>; 2],
    channels: [Option<usize>; 2],
}

impl Maximum {
    /// The channel over a muscle. `None` if none rose in its gesture, or only the other muscle's.
    pub fn channel(&self, muscle: Muscle) -> Option<usize> {
        self.channels[muscle as usize]
    }

    /// The channels that rose clearly over rest in a muscle's gesture, but for its opposite's.
    pub fn usable_channels(&self, muscle: Muscle) -> Vec<usize> {
        let has_risen =
            |&at: &usize| self.peaks[muscle as usize][at] > MIN_CONTRAST * self.rests[at];
        let free = (0..self.rests.len()).filter(|&at| Some(at) != self.channel(muscle.opposite()));
        free.filter(has_risen).collect()
    }

    pub(super) fn choose(&mut self, muscle: Muscle, channel: usize) {
        if self.usable_channels(muscle).contains(&channel) {
            self.channels[muscle as usize] = Some(channel);
        }
    }

    /// The clearer muscle chooses first, so that a single channel goes to the muscle under it.
    fn choose_channels(&mut self) {
        let best = |maximum: &Self, muscle: Muscle| {
            let clarity = |at: usize| {
                let [own, other] =
                    [muscle, muscle.opposite()].map(|it| maximum.peaks[it as usize][at]);
                (at, (own - maximum.rests[at]) / (own + other))
            };
            let usable = maximum.usable_channels(muscle).into_iter();
            usable.map(clarity).max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let [closing, opening] = Muscle::BOTH.map(|muscle| best(self, muscle).map(|it| it.1));
        let first = if opening > closing {
            Muscle::Opening
        } else {
            Muscle::Closing
        };
        for muscle in [first, first.opposite()] {
            self.channels[muscle as usize] = best(self, muscle).map(|it| it.0);
        }
    }

    pub fn levels(&self, muscle: Muscle, channels: &[ChannelInfo]) -> Option<MuscleLevels> {
        self.channel(muscle).map(|at| MuscleLevels {
            name: channels[at].name.clone(),
            gesture: muscle.gesture().to_owned(),
            unit: channels[at].unit.clone(),
            rest: self.rests[at],
            maximum: self.peaks[muscle as usize][at],
        })
    }

    /// 0 at rest, and 1 at the maximum.
    pub(super) fn effort(&self, muscle: Muscle, levels: &Levels) -> f32 {
        self.channel(muscle).map_or(0.0, |at| {
            let (rest, peak) = (self.rests[at], self.peaks[muscle as usize][at]);
            ((levels.of_kind(self.is_envelope)[at] - rest) / (peak - rest)).max(0.0)
        })
    }

    /// The muscle's channel, if its level is none that a muscle makes. An envelope may be 0 at rest.
    pub(super) fn faulty_channel(&self, muscle: Muscle, levels: &Levels) -> Option<usize> {
        self.channel(muscle).filter(|&at| {
            let level = levels.of_kind(self.is_envelope)[at];
            let strongest = self.peaks[0][at].max(self.peaks[1][at]);
            level > MAX_OVER_MAXIMUM * strongest
                || !self.is_envelope && level < MIN_SHARE_OF_REST * self.rests[at]
        })
    }
}
