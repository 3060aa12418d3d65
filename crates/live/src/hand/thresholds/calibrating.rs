//! Choosing the channels of threshold control, also on an arm that is tense or co-contracts.

use std::ops::Range;

use super::{Calibration, Muscle, WINDOW_MS};
use crate::hand::Repetitions;
use gripwork_learn::best;
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::{self, EnvelopeSpec, Smoother};
use gripwork_signal::gesture::is_rest;

/// A contraction must lift the envelope to this many times its level at rest.
const MIN_CONTRAST: f32 = 1.5;
/// Two muscles that work together can be told apart down to this [`Calibration::independence`].
const MIN_INDEPENDENCE: f32 = 0.4;
/// A muscle does not release if this share of its contraction is left at rest.
const TENSE_SHARE: f32 = 0.35;
/// A muscle has let go below this share, and is slow if that takes this long from the cue.
const RELEASED_SHARE: f32 = 0.2;
const SLOW_RELEASE_S: f64 = 1.5;
const TWO_MUSCLES: &str =
    "With two muscles, the hand opens on an effort to open, and need not wait for rest.";

impl Calibration {
    /// Takes for each muscle the channel that tells its gesture best from the other, and from rest
    /// before and after the efforts.
    pub fn of(repetitions: &Repetitions) -> Result<Self> {
        let smoother = Smoother::MovingRms {
            length_ms: WINDOW_MS,
        };
        let unfiltered = EnvelopeSpec {
            band_hz: None,
            smoother,
        };
        let raw = EnvelopeSpec {
            smoother,
            ..EnvelopeSpec::default()
        };
        if repetitions.signal.is_envelope() {
            return Self::by_envelope(unfiltered, repetitions);
        }
        // One envelope sensor among inputs that have none is outvoted above.
        let mut values = repetitions.signal.samples.iter().flatten();
        if values.all(|&value| value >= 0.0)
            && let Ok(calibration) = Self::by_envelope(unfiltered, repetitions)
        {
            return Ok(calibration);
        }
        Self::by_envelope(raw, repetitions)
    }

    fn by_envelope(envelope: EnvelopeSpec, repetitions: &Repetitions) -> Result<Self> {
        let Repetitions { signal, spans } = repetitions;
        let mut rows = signal.samples.clone();
        envelope.apply(signal.rate_hz, &mut rows)?;
        let means = |span: Range<usize>| -> Vec<f32> {
            rows.iter()
                .map(|row| dsp::mean(&row[span.clone()]) as f32)
                .collect()
        };
        let (rests, gestures): (Vec<_>, Vec<_>) = spans.iter().partition(|(name, _)| is_rest(name));
        // The start of a rest may still hold the end of a slow release.
        let rests = rests
            .iter()
            .map(|(_, span)| means(span.start + span.len() / 3..span.end));
        let rests: Vec<Vec<f32>> = rests.collect();
        let (Some(first_rest), 1..=2) = (rests.first(), gestures.len()) else {
            return Err(Error::input(
                "The calibration ended early. Calibrate again.",
            ));
        };
        let highest_rest = |channel: usize| rests.iter().map(|it| it[channel]).fold(0.0, f32::max);
        let muscle = |(_, span): &&(String, Range<usize>)| {
            let firm_levels = means(span.clone());
            let release_s = |((row, firm), rest): ((&Vec<f32>, &f32), &f32)| {
                let line = rest + RELEASED_SHARE * (firm - rest);
                let samples = row[span.end..].iter().position(|&level| level < line)?;
                Some(samples as f64 / signal.rate_hz)
            };
            Muscle {
                channel: 0,
                release_s: rows
                    .iter()
                    .zip(&firm_levels)
                    .zip(first_rest)
                    .map(release_s)
                    .collect(),
                firm_levels,
            }
        };
        let mut calibration = Self {
            envelope,
            rest_levels: (0..rows.len()).map(highest_rest).collect(),
            first_rest_levels: first_rest.clone(),
            muscles: gestures.iter().map(muscle).collect(),
        };
        match calibration.choose_channels() {
            Ok(()) => Ok(calibration),
            Err(muscle) => Err(calibration.refusal(muscle, &gestures[muscle].0, &signal.channels)),
        }
    }

    /// Fails with a muscle for which there is no channel.
    fn choose_channels(&mut self) -> Result<(), usize> {
        let mut unclear = None;
        for own in (0..self.muscles.len()).rev() {
            let contrast = |channel: usize| {
                let other = self
                    .muscles
                    .get(1 - own)
                    .map_or(0.0, |it| it.firm_levels[channel]);
                let highest = other.max(self.rest_levels[channel]).max(f32::MIN_POSITIVE);
                self.muscles[own].firm_levels[channel] / highest
            };
            let (channel, contrast) =
                best(&Vec::from_iter((0..self.rest_levels.len()).map(contrast)));
            self.muscles[own].channel = channel;
            unclear = (contrast < MIN_CONTRAST).then_some(own).or(unclear);
        }
        match unclear {
            Some(muscle) if self.muscles.len() == 1 => Err(muscle),
            Some(muscle) => self.choose_mixed_pair().ok_or(muscle),
            None => Ok(()),
        }
    }

    /// Where no channel belongs to one gesture alone, two may still differ in their proportion.
    fn choose_mixed_pair(&mut self) -> Option<()> {
        let [closing, opening] = [0, 1].map(|muscle| self.usable_channels(muscle));
        let pairs = closing
            .iter()
            .flat_map(|&a| opening.iter().map(move |&b| [a, b]));
        let merit = |pair: &[usize; 2]| {
            let rise = |muscle: usize| {
                1.0 - self.rest_levels[pair[muscle]]
                    / self.muscles[muscle].firm_levels[pair[muscle]]
            };
            self.independence(*pair) * rise(0).min(rise(1))
        };
        let distinct = pairs.filter(|&pair| self.independence(pair) >= MIN_INDEPENDENCE);
        [self.muscles[0].channel, self.muscles[1].channel] =
            distinct.max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        Some(())
    }

    /// The effort that each channel of `pair` shows during the other muscle's gesture.
    pub(in crate::hand) fn leaks(&self, pair: [usize; 2]) -> [f32; 2] {
        [0, 1].map(|muscle| {
            let rise = |of: usize| {
                self.muscles[of].firm_levels[pair[muscle]] - self.rest_levels[pair[muscle]]
            };
            (rise(1 - muscle) / rise(muscle)).max(0.0)
        })
    }

    /// 1 if either channel is silent in the other's gesture, and 0 if both gestures look alike.
    fn independence(&self, pair: [usize; 2]) -> f32 {
        1.0 - self.leaks(pair).iter().product::<f32>()
    }

    /// Each effort less what the other muscle's gesture would put into it.
    pub(super) fn unmixed(&self, efforts: &[f32]) -> Vec<f32> {
        let ([closing, opening], &[a, b]) = (self.muscles.as_slice(), efforts) else {
            return efforts.to_vec();
        };
        let leaks = self.leaks([closing.channel, opening.channel]);
        vec![a - leaks[0] * b.max(0.0), b - leaks[1] * a.max(0.0)]
    }

    /// The channels on which a muscle's contraction stood out from every rest.
    pub fn usable_channels(&self, muscle: usize) -> Vec<usize> {
        let firm_levels = &self.muscles[muscle].firm_levels;
        (0..self.rest_levels.len())
            .filter(|&channel| firm_levels[channel] > MIN_CONTRAST * self.rest_levels[channel])
            .collect()
    }

    /// Names the channel that rose most in a gesture, if it then stayed tense.
    fn tense_channel(&self, muscle: usize, channels: &[ChannelInfo]) -> Option<(usize, String)> {
        let (firm, first) = (&self.muscles[muscle].firm_levels, &self.first_rest_levels);
        let contrasts = firm
            .iter()
            .zip(first)
            .map(|(firm, rest)| firm / rest.max(f32::MIN_POSITIVE));
        let (channel, contrast) = best(&Vec::from_iter(contrasts));
        let left = (self.rest_levels[channel] - first[channel]) / (firm[channel] - first[channel]);
        (contrast >= MIN_CONTRAST && left > TENSE_SHARE).then(|| {
            let words = format!(
                "The muscle under {} does not release: at rest after the effort, {:.0}% of its contraction was left.",
                channels[channel].name,
                100.0 * left
            );
            (channel, words)
        })
    }

    fn refusal(&self, muscle: usize, gesture: &str, channels: &[ChannelInfo]) -> Error {
        let is_alike = (0..self.muscles.len()).all(|it| !self.usable_channels(it).is_empty());
        Error::input(match self.tense_channel(muscle, channels) {
            _ if is_alike => "Closing and opening work the same muscles, so thresholds cannot tell them apart. Move the electrodes further apart, use one muscle, or train a model.".to_owned(),
            Some((_, tense)) => format!("{tense} No other channel does better. Let the arm relax and calibrate again with less effort, try another muscle, or train a model."),
            None => format!("No channel was clearly stronger during \"{gesture}\" than otherwise. Check the electrodes on the Live tab, contract firmly, and calibrate again."),
        })
    }

    /// What the therapist should know about the chosen channels, each with its remedy.
    pub fn warnings(&self, channels: &[ChannelInfo]) -> Vec<String> {
        let is_single = self.muscles.len() == 1;
        let mut warnings = Vec::new();
        for (index, muscle) in self.muscles.iter().enumerate() {
            let name = &channels[muscle.channel].name;
            let trouble = match (
                self.tense_channel(index, channels),
                muscle.release_s[muscle.channel],
            ) {
                (Some((channel, tense)), _) if channel == muscle.channel => {
                    format!("{tense} That level now counts as rest.")
                }
                (Some((_, tense)), _) => format!("{tense} {name} is used instead."),
                (None, Some(seconds)) if seconds > SLOW_RELEASE_S => {
                    format!("The muscle under {name} is slow to release: it took {seconds:.1} s.")
                }
                _ => continue,
            };
            warnings.push(if is_single {
                format!("{trouble} {TWO_MUSCLES}")
            } else {
                trouble
            });
        }
        if let [closing, opening] = self.muscles.as_slice()
            && self
                .leaks([closing.channel, opening.channel])
                .iter()
                .any(|&leak| leak > 0.5)
        {
            warnings.push(format!(
                "The muscles under {} and {} contract together, so the hand goes by their proportion. The exercise \"One muscle at a time\" trains them apart.",
                channels[closing.channel].name, channels[opening.channel].name
            ));
        }
        warnings
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::super::ThresholdDecoder;
    use super::*;
    use gripwork_signal::simulator::{SimulatorOptions, simulate};
    use gripwork_signal::{Block, Modality, Signal, StreamInfo, Unit};
    use gripwork_testing::signals::interleave;

    type Spans = Vec<(String, Range<usize>)>;

    /// Calibrates on the spans at `cued`. Gives the warnings, and for each span the share of its
    /// later half in which the class was right.
    fn control(signal: Signal, spans: &Spans, cued: &[usize]) -> (String, Vec<f32>) {
        let reaction = signal.rate_hz as usize;
        let used = |&at: &usize| {
            (
                spans[at].0.clone(),
                spans[at].1.start + reaction..spans[at].1.end,
            )
        };
        let repetitions = Repetitions {
            signal,
            spans: cued.iter().map(used).collect(),
        };
        let (calibration, signal) = (Calibration::of(&repetitions).unwrap(), repetitions.signal);
        let warnings = calibration.warnings(&signal.channels).join(" ");
        let info = StreamInfo {
            device: String::new(),
            rate_hz: signal.rate_hz,
            channels: signal.channels,
            gains: Vec::new(),
            modality: Modality::Emg,
            simulated: true,
        };
        let block = Block {
            first_sample: 0,
            channel_count: 8,
            values: interleave(&signal.samples),
            is_gap: false,
            follows_join: false,
            arrived: Instant::now(),
        };
        let decisions = ThresholdDecoder::new(calibration, &info)
            .unwrap()
            .push_block(&block, [0.3; 2]);
        let right = |(name, span): &(String, Range<usize>)| {
            let half = span.start.midpoint(span.end)..span.end;
            let within = decisions
                .iter()
                .filter(|it| half.contains(&(it.end_sample as usize)));
            let right = within
                .clone()
                .filter(|it| Calibration::labels(2)[it.class] == *name);
            right.count() as f32 / within.count() as f32
        };
        (warnings, spans.iter().map(right).collect())
    }

    #[test]
    fn every_simulated_arm_is_controlled_and_its_trouble_named() {
        let names = [
            "rest", "grasp", "rest", "open", "rest", "grasp", "rest", "open",
        ];
        let spans = (0..)
            .zip(names)
            .map(|(at, name)| (name.to_owned(), at * 4000..(at + 1) * 4000));
        let spans: Spans = spans.collect();
        for (traits, trouble) in [
            ("", ""),
            ("weak,envelope", ""),
            ("tiring", ""),
            ("slow-release", "slow to release"),
            ("co-contracting", "contract together"),
        ] {
            let options = SimulatorOptions {
                traits: traits.parse().unwrap(),
                ..SimulatorOptions::default()
            };
            let signal = simulate(Modality::Emg, &options, &names.map(|name| (name, 4.0))).unwrap();
            let (warnings, right) = control(signal, &spans, &[0, 1, 2, 3, 4]);
            assert!(
                right.iter().all(|&share| share > 0.8),
                "{traits}: {right:?}"
            );
            assert!(
                warnings.contains(trouble) && warnings.is_empty() == trouble.is_empty(),
                "{traits}: {warnings}"
            );
        }
    }

    #[test]
    #[ignore = "needs ../shared"]
    fn a_stroke_survivors_tense_muscle_is_named_and_passed_over() {
        let text =
            std::fs::read_to_string(gripwork_testing::shared("data/stroke-envelope/p7_131.csv"))
                .unwrap();
        let rows: Vec<Vec<&str>> = text
            .lines()
            .skip(1)
            .map(|it| it.split(',').collect())
            .collect();
        let column = |at: usize| {
            rows.iter()
                .map(|row| row[5 + at].parse().unwrap())
                .collect()
        };
        let signal = Signal {
            rate_hz: 100.0,
            channels: (0..8)
                .map(|at| ChannelInfo::new(format!("emg{at}"), Unit::microvolts()))
                .collect(),
            samples: (0..8).map(column).collect(),
            ..Signal::default()
        };
        let mut end = 0;
        let spans = rows.chunk_by(|a, b| a[1] == b[1]).map(|run| {
            end += run.len();
            let name = ["rest", "open", "grasp"][run[0][1].parse::<usize>().unwrap()];
            (name.to_owned(), end - run.len()..end)
        });
        let spans: Spans = spans.collect();
        let later = |right: &[f32], name: &str| {
            let shares = spans
                .iter()
                .zip(right)
                .skip(5)
                .filter(|(span, _)| span.0 == name);
            shares.clone().map(|(_, share)| share).sum::<f32>() / shares.count() as f32
        };
        let (warnings, one) = control(signal.clone(), &spans, &[0, 3, 4]);
        assert!(
            warnings.contains("emg6 does not release") && warnings.contains("two muscles"),
            "{warnings}"
        );
        let (_, two) = control(signal, &spans, &[0, 3, 4, 1, 2]);
        let one = ["rest", "grasp"].map(|name| later(&one, name));
        let two = ["rest", "grasp", "open"].map(|name| later(&two, name));
        println!("{warnings}\nOne muscle: {one:.2?}. Two: {two:.2?}");
        assert!(one.iter().chain(&two).all(|&share| share > 0.7));
    }
}
