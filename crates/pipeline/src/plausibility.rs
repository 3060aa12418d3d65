//! Whether a window looks like the signals that were learned. A classifier is sure of itself even
//! on signals that no muscle makes, so its scores cannot tell.
//!
//! This only measures. `gripwork_live::hand` holds the rule that acts on it.

use std::ops::Range;

use crate::model::Levels;
use crate::{Input, Model};
use gripwork_signal::dsp::{HumEnergy, HumMeter};
use gripwork_signal::gesture::is_rest;

/// A notch rings for this long after a start or a jolt.
const SETTLING_S: f64 = 0.3;
/// After a shorter loss of samples, the filters still hold the signal from before it.
const UNSETTLING_GAP_S: f64 = 0.25;
/// Another day or a greater effort makes a signal up to four times as strong.
const OVERLOAD_FACTOR: f32 = 6.0;
const FAINT_FACTOR: f32 = 4.0;
/// Below this share of the strongest level in training, a channel was flat.
const FLAT_SHARE: f32 = 1e-4;
/// A channel is quiet up to this many times the most that it had in its quietest class.
const QUIET_FACTOR: f32 = 2.0;
/// Without a rest class, an arm rests below these shares of the usual level: of the weakest
/// gesture, and of the one that was decided.
const RESTING_SHARES: [f32; 2] = [0.65, 0.45];

/// Hum that is this share of a channel, and twice its quiet level, leaves nothing else to decode.
const MAINS_ALONE_SHARE: f32 = 0.8;
/// A bulging muscle can lift a dry electrode for a moment, so more is needed during a contraction.
const MAINS_ALONE_SHARE_IN_EFFORT: f32 = 0.97;
/// With no rest to compare with, a channel that is this pure a hum shows no muscle at any level.
const PURE_HUM_SHARE: f32 = 0.99;
/// Weak hum shows only in a long piece. New hum must show in a short one, before a vote is won.
const HUM_TESTS: [HumTest; 2] = [
    HumTest {
        length_s: 0.2,
        samples_per_line: 10,
        share_of_one: 0.7,
        share_of_all: 0.5,
    },
    HumTest {
        length_s: 0.05,
        samples_per_line: 5,
        share_of_one: 0.99,
        share_of_all: 0.9,
    },
];

struct HumTest {
    length_s: f64,
    samples_per_line: usize,
    /// A channel hums if hum is this share of it,
    share_of_one: f32,
    /// or this share of the average channel, or of one that is stronger than any in training.
    share_of_all: f32,
}

/// What can be said of one window apart from its class. The default finds nothing wrong.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plausibility {
    pub doubt: Option<Doubt>,
    /// The muscles are doing too little for any gesture, whatever the classifier says.
    pub is_resting: bool,
    /// For each channel after the reference, at the end of the window.
    pub channels: Vec<ChannelState>,
}

/// Why a window's class should not be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// The filters still ring from the start, a long gap or a disturbance.
    Settling,
    /// Mains hum that training did not see.
    Hum { channel: usize, mains_hz: u8 },
    /// Far stronger than anything in training.
    Overload { channel: usize },
}

/// One channel against training.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelState {
    /// Far weaker than it ever was.
    Faint,
    /// As in its quietest class.
    Quiet,
    Active,
    Overloaded,
    /// Nearly all of it is hum of this frequency, which training did not see.
    Mains(u8),
}

/// The levels that training or calibration saw, as mean absolute values of the filtered signal.
#[derive(Clone, Debug)]
pub struct LearnedLevels {
    /// For each channel, the range that counts as [`ChannelState::Quiet`].
    quiet: Vec<[f32; 2]>,
    /// Of any channel, so that a turned armband raises no doubt.
    strongest: f32,
    /// For each class, the mean over channels below which the arm rests instead.
    resting_below: Vec<f32>,
    /// The same once hum is taken out.
    resting_under_hum_below: f32,
    /// Where training had no rest, the most hum that each channel can have had in it. Absent for
    /// one that followed no gesture, such as an unused input.
    most_hum_without_rest: Vec<Option<f32>>,
    /// Hum that leaks through a notch is no part of a quiet channel's level.
    is_notched: bool,
}

impl LearnedLevels {
    /// From each channel's level at rest, and the strongest level of a contraction.
    pub fn of_calibration(rest: &[f32], strongest: f32) -> Self {
        let quiet = |&level: &f32| quiet_range([level; 2], strongest, true);
        Self {
            quiet: rest.iter().map(quiet).collect(),
            strongest,
            resting_below: Vec::new(),
            resting_under_hum_below: QUIET_FACTOR * mean(rest.iter().copied()),
            most_hum_without_rest: Vec::new(),
            is_notched: false,
        }
    }

    /// For a continuous model, which has no classes: its levels at rest, and in all of training.
    pub(crate) fn of_rest_and_all(rest: &Levels, all: &Levels, input: &Input) -> Self {
        let strongest = all
            .channels
            .iter()
            .map(|range| range[1])
            .fold(0.0, f32::max);
        let quiet = |&range: &[f32; 2]| quiet_range(range, strongest, true);
        Self {
            quiet: rest.channels.iter().map(quiet).collect(),
            strongest,
            resting_below: vec![rest.overall[1]],
            resting_under_hum_below: rest.overall[1],
            most_hum_without_rest: Vec::new(),
            is_notched: input.mains_hz.is_some(),
        }
    }

    pub(crate) fn of_model(model: &Model) -> Self {
        let classes = &model.levels;
        let ranges = classes.iter().flat_map(|class| &class.channels);
        let strongest = ranges.map(|range| range[1]).fold(0.0, f32::max);
        let rest = (model.classes.iter().zip(classes)).find(|(label, _)| is_rest(label));
        let typical = model.typical_levels();
        let knows_quiet = rest.is_some() || typical.is_none();
        let quiet = |channel: usize| {
            let least = |end| least(classes.iter().map(|class| class.channels[channel][end]));
            quiet_range([least(0), least(1)], strongest, knows_quiet)
        };
        let (resting_below, resting_under_hum_below) = match (typical, rest) {
            (None, _) => (Vec::new(), 0.0),
            (Some(_), Some((_, rest))) => {
                let lowest = least(classes.iter().map(|class| class.overall[0]));
                (vec![lowest / 2.0; classes.len()], rest.overall[1])
            }
            (Some(typical), None) => {
                let [of_weakest, of_own] = RESTING_SHARES;
                let floor = of_weakest * least(typical.iter().copied());
                let below = typical.iter().map(|level| floor.max(of_own * level));
                (below.collect(), floor)
            }
        };
        let channel_count = classes.first().map_or(0, |class| class.channels.len());
        let most_hum = |channel: usize| {
            let ranges = || classes.iter().map(|class| class.channels[channel]);
            let most = QUIET_FACTOR * least(ranges().map(|range| range[0]));
            (!knows_quiet && ranges().any(|range| range[1] > most)).then_some(most)
        };
        Self {
            most_hum_without_rest: (0..channel_count).map(most_hum).collect(),
            quiet: (0..channel_count).map(quiet).collect(),
            strongest,
            resting_below,
            resting_under_hum_below,
            is_notched: model.input.as_ref().is_some_and(|it| it.mains_hz.is_some()),
        }
    }
}

/// Where training had no rest, a resting channel may be any amount weaker, short of flat.
fn quiet_range([low, high]: [f32; 2], strongest: f32, knows_quiet: bool) -> [f32; 2] {
    let flat = FLAT_SHARE * strongest;
    let lowest = match knows_quiet {
        _ if low <= flat => 0.0,
        true => low / FAINT_FACTOR,
        false => flat,
    };
    [lowest, QUIET_FACTOR * high.max(flat)]
}

fn least(values: impl Iterator<Item = f32>) -> f32 {
    values.fold(f32::INFINITY, f32::min)
}

fn mean(values: impl ExactSizeIterator<Item = f32>) -> f32 {
    let count = values.len().max(1);
    values.sum::<f32>() / count as f32
}

/// Judges the windows of one stream, in order.
#[derive(Clone, Debug)]
pub struct PlausibilityCheck {
    learned: LearnedLevels,
    rate_hz: f64,
    /// For each of [`HUM_TESTS`], its length in samples and its meter.
    meters: [(usize, HumMeter); 2],
    /// A window that starts before this sample is in doubt.
    settled_from: usize,
    last_end: Option<usize>,
    step_samples: usize,
}

/// One channel in the last piece of a window.
struct Piece {
    level: f32,
    hum: HumEnergy,
}

impl Piece {
    fn hum_level(&self) -> f32 {
        self.level * self.hum.share().sqrt()
    }

    fn level_without_hum(&self) -> f32 {
        self.level * (1.0 - self.hum.share()).sqrt()
    }
}

impl PlausibilityCheck {
    pub fn new(learned: LearnedLevels, rate_hz: f64, grid: crate::Grid) -> Self {
        let meter = |test: &HumTest| {
            let samples = ((test.length_s * rate_hz).round() as usize).min(grid.length);
            let lines = samples / test.samples_per_line;
            (samples, HumMeter::new(rate_hz, samples, lines))
        };
        Self {
            learned,
            rate_hz,
            meters: HUM_TESTS.each_ref().map(meter),
            settled_from: (SETTLING_S * rate_hz) as usize,
            last_end: None,
            step_samples: grid.step,
        }
    }

    /// The window is `span` of the filtered `rows`, and ends at `end_sample` of the stream.
    /// With a filter bank the rows come band after band.
    pub fn judge(
        &mut self,
        rows: &[&[f32]],
        span: Range<usize>,
        end_sample: usize,
        class: usize,
    ) -> Plausibility {
        let pieces = [0, 1].map(|test| self.pieces(rows, span.end, test));
        let hum = (0..2).find_map(|test| self.unseen_hum(&HUM_TESTS[test], &pieces[test]));
        let [latest, _] = &pieces;
        let mut channels = self.states(latest, MAINS_ALONE_SHARE);
        if channels.contains(&ChannelState::Active) {
            channels = self.states(latest, MAINS_ALONE_SHARE_IN_EFFORT);
        }
        let only_hums = |(channel, state): (usize, &ChannelState)| match *state {
            ChannelState::Mains(mains_hz) => Some(Doubt::Hum { channel, mains_hz }),
            _ => None,
        };
        let hum = hum.or_else(|| channels.iter().enumerate().find_map(only_hums));
        let overloaded = (channels.iter()).position(|&state| state == ChannelState::Overloaded);
        let doubt = hum.or(overloaded.map(|channel| Doubt::Overload { channel }));

        let samples = |seconds: f64| (seconds * self.rate_hz) as usize;
        let start_sample = end_sample.saturating_sub(span.len());
        let longest_usual_stride = self.step_samples + span.len() + samples(UNSETTLING_GAP_S);
        let last_end = self.last_end.replace(end_sample);
        let settled_from = if overloaded.is_some() {
            end_sample + samples(SETTLING_S)
        } else if hum.is_some() {
            end_sample
        } else if last_end.is_some_and(|last| end_sample - last > longest_usual_stride) {
            start_sample + samples(SETTLING_S)
        } else {
            0
        };
        self.settled_from = self.settled_from.max(settled_from);

        let resting_below = self.learned.resting_below.get(class).unwrap_or(&0.0);
        let is_resting = mean(latest.iter().map(|piece| piece.level)) < *resting_below
            || hum.is_some()
                && mean(latest.iter().map(Piece::level_without_hum))
                    < self.learned.resting_under_hum_below;
        Plausibility {
            doubt: doubt.or((start_sample < self.settled_from).then_some(Doubt::Settling)),
            is_resting,
            channels,
        }
    }

    fn pieces(&self, rows: &[&[f32]], end: usize, test: usize) -> Vec<Piece> {
        let (samples, meter) = &self.meters[test];
        let channel_count = self.learned.quiet.len();
        let piece = |channel: usize| {
            let bands = rows[channel..].iter().step_by(channel_count);
            let bands = bands.map(|row| &row[end - samples..end]);
            let level = |band| crate::chain::absolute_sum(band) / *samples as f32;
            Piece {
                level: mean(bands.clone().map(level)),
                hum: bands.map(|band| meter.measure(band)).sum(),
            }
        };
        (0..channel_count).map(piece).collect()
    }

    fn unseen_hum(&self, test: &HumTest, pieces: &[Piece]) -> Option<Doubt> {
        let all_hum = mean(pieces.iter().map(|piece| piece.hum.share())) >= test.share_of_all;
        let hums = |(piece, quiet): (&Piece, &[f32; 2])| {
            let needed = if all_hum || piece.level > self.learned.strongest {
                test.share_of_all
            } else {
                test.share_of_one
            };
            piece.hum.share() >= needed && piece.hum_level() > quiet[1]
        };
        let channel = pieces.iter().zip(&self.learned.quiet).position(hums)?;
        let mains_hz = pieces[channel].hum.mains_hz();
        Some(Doubt::Hum { channel, mains_hz })
    }

    fn states(&self, pieces: &[Piece], mains_share: f32) -> Vec<ChannelState> {
        let state = |(channel, piece): (usize, &Piece)| {
            let [lowest, highest] = self.learned.quiet[channel];
            let most_hum = self.learned.most_hum_without_rest.get(channel);
            let is_unseen = match most_hum.copied().flatten() {
                Some(most) => piece.hum_level() > most || piece.hum.share() >= PURE_HUM_SHARE,
                None => piece.hum_level() > 2.0 * highest,
            };
            if piece.hum.share() >= mains_share && is_unseen {
                ChannelState::Mains(piece.hum.mains_hz())
            } else if piece.level < lowest
                || self.learned.is_notched && piece.level_without_hum() < lowest
            {
                ChannelState::Faint
            } else if piece.level <= highest {
                ChannelState::Quiet
            } else if piece.level <= OVERLOAD_FACTOR * self.learned.strongest {
                ChannelState::Active
            } else {
                ChannelState::Overloaded
            }
        };
        pieces.iter().enumerate().map(state).collect()
    }
}
