//! From the scores of each window to a decision steady enough for a motor.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use gripwork_learn::best;
use gripwork_signal::base::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Smoothing {
    pub method: SmoothingMethod,
    /// How many of the latest windows the method looks at.
    pub windows: usize,
    /// A score below this is rejected, and the decision stays as it was.
    pub min_confidence: f32,
    /// A decision stands for at least this long.
    pub least_hold_ms: f64,
    /// A gesture made much more weakly than in training must last this long before it counts.
    pub weak_wait_ms: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SmoothingMethod {
    /// A gesture that is sure and still growing counts at once. Any other must win the vote and
    /// then last a little longer. Without a level of rest to go by, it is the vote alone.
    Prompt,
    /// The class that more than half of the windows chose with enough confidence.
    Vote,
    /// The class with the highest mean score, if that is confident enough.
    Average,
}

impl Default for Smoothing {
    fn default() -> Self {
        Self {
            method: SmoothingMethod::Prompt,
            windows: 3,
            min_confidence: 0.5,
            least_hold_ms: 300.0,
            weak_wait_ms: 400.0,
        }
    }
}

impl Smoothing {
    pub const MAX_WINDOWS: usize = 50;
    pub const MAX_WAIT_MS: f64 = 5000.0;

    /// What makes a gesture plain enough to count at once: its score, how many times the ceiling
    /// of rest its level is, and how much that has grown in [`Self::ACTIVE_MS`].
    pub const SURE_SCORE: f32 = 0.9;
    pub const OVER_REST: f32 = 1.2;
    pub const GROWTH: f32 = 1.1;
    /// A muscle does not leap from the edge of rest to this many times its level. A loose lead does.
    pub const LEAP: f32 = 2.5;
    /// How long the arm must have been active before. A loose lead shows in this time.
    pub const ACTIVE_MS: f64 = 50.0;
    /// The further wait of a gesture that is not plain.
    pub const UNSURE_WAIT_MS: f64 = 100.0;

    /// Every window decides alone and at once.
    pub const NONE: Self = Self {
        method: SmoothingMethod::Vote,
        windows: 1,
        min_confidence: 0.0,
        least_hold_ms: 0.0,
        weak_wait_ms: 0.0,
    };

    pub fn validate(&self) -> Result<()> {
        let is_wait = |ms| (0.0..=Self::MAX_WAIT_MS).contains(&ms);
        let fault = if !(1..=Self::MAX_WINDOWS).contains(&self.windows) {
            format!("Smooth over 1 to {} windows.", Self::MAX_WINDOWS)
        } else if !(0.0..=1.0).contains(&self.min_confidence) {
            "The least confidence must be from 0 to 1.".to_owned()
        } else if !is_wait(self.least_hold_ms) || !is_wait(self.weak_wait_ms) {
            format!("A hold or a wait must be 0 to {} ms.", Self::MAX_WAIT_MS)
        } else {
            return Ok(());
        };
        Err(Error::usage(fault))
    }

    /// How much later than the first window of a clear new gesture a vote or a mean follows it.
    pub fn delay_ms(&self, step_ms: f64) -> f64 {
        let is_enough = |new: &usize| {
            let share = *new as f32 / self.windows as f32;
            share > 0.5 && (self.method != SmoothingMethod::Average || share >= self.min_confidence)
        };
        let needed = (1..self.windows).find(is_enough).unwrap_or(self.windows);
        needed.saturating_sub(1) as f64 * step_ms
    }
}

/// The [`crate::Decision::level`]s that tell a firm gesture from a weak one, and from rest.
#[derive(Clone, Debug, Default)]
pub struct EffortLevels {
    /// For each class, the level below which it is weak. One that is not listed never is.
    pub weak: Vec<f32>,
    /// The class that is rest, and the level under which it stayed in training.
    pub rest: Option<(usize, f32)>,
}

#[derive(Clone, Debug)]
pub struct Smoother {
    step_ms: f64,
    levels: EffortLevels,
    /// The newest first. A rejected window has none.
    recent_scores: VecDeque<Vec<f32>>,
    decision: Option<usize>,
    held_ms: f64,
    /// A class that would replace the decision, and for how long it has been in that position.
    challenger: Option<(usize, f64)>,
    /// The level of the last window, and for how long the windows have been above rest.
    activity: (f32, f64),
    /// The decision that the last window replaced at once, if it did.
    replaced: Option<Option<usize>>,
}

impl Smoother {
    pub fn new(step_ms: f64, levels: EffortLevels) -> Self {
        Self {
            step_ms,
            levels,
            recent_scores: VecDeque::new(),
            decision: None,
            held_ms: f64::INFINITY,
            challenger: None,
            activity: (0.0, 0.0),
            replaced: None,
        }
    }

    /// Takes the scores and the level of the next window, and gives the decision that stands after it.
    pub fn step(&mut self, smoothing: &Smoothing, scores: &[f32], level: f32) -> Option<usize> {
        self.remember(smoothing.windows, scores);
        self.held_ms += self.step_ms;
        self.replaced = None;

        let rest = (self.levels.rest).filter(|_| smoothing.method == SmoothingMethod::Prompt);
        let (class, score) = best(scores);
        if let Some((rest, ceiling)) = rest
            && self.is_growing(level, ceiling)
            && score >= Smoothing::SURE_SCORE.max(smoothing.min_confidence)
            && ![Some(rest), self.decision].contains(&Some(class))
        {
            self.replaced = Some(self.decision.replace(class));
            (self.held_ms, self.challenger) = (0.0, None);
            self.recent_scores = vec![scores.to_vec(); smoothing.windows].into();
            return self.decision;
        }

        let winner = self.winner(smoothing, scores.len());
        self.challenger = match (winner, self.challenger) {
            _ if winner == self.decision => None,
            (Some(class), Some((same, ms))) if class == same => Some((class, ms + self.step_ms)),
            _ => winner.map(|class| (class, 0.0)),
        };
        if let Some((class, waited_ms)) = self.challenger {
            let is_weak = self
                .levels
                .weak
                .get(class)
                .is_some_and(|&weak| level < weak);
            let is_unsure = rest.is_some_and(|(rest, _)| class != rest);
            if self.held_ms >= smoothing.least_hold_ms
                && (waited_ms >= smoothing.weak_wait_ms || !is_weak)
                && (waited_ms >= Smoothing::UNSURE_WAIT_MS || !is_unsure)
            {
                self.decision = Some(class);
                self.held_ms = 0.0;
            }
        }
        self.decision
    }

    /// Takes the next level, and says whether the arm was active already and is becoming more so.
    fn is_growing(&mut self, level: f32, ceiling: f32) -> bool {
        let (last, active_ms) = self.activity;
        self.activity = (
            level,
            if level >= ceiling {
                active_ms + self.step_ms
            } else {
                0.0
            },
        );
        let growth = Smoothing::GROWTH.powf((self.step_ms / Smoothing::ACTIVE_MS) as f32);
        let has_leapt = last < Smoothing::OVER_REST * ceiling && level > Smoothing::LEAP * last;
        active_ms >= Smoothing::ACTIVE_MS
            && !has_leapt
            && level >= (growth * last).max(Smoothing::OVER_REST * ceiling)
    }

    /// Whether the decision rests on the last window alone.
    pub fn is_provisional(&self) -> bool {
        self.replaced.is_some()
    }

    /// Takes a window that must not count for any class. The decision stays as it was, unless it
    /// rests on the last window alone.
    pub fn reject(&mut self, smoothing: &Smoothing) -> Option<usize> {
        if let Some(earlier) = self.replaced.take() {
            self.decision = earlier.or(self.levels.rest.map(|(rest, _)| rest));
            self.recent_scores.clear();
        }
        self.remember(smoothing.windows, &[]);
        self.held_ms += self.step_ms;
        (self.challenger, self.activity) = (None, (0.0, 0.0));
        self.decision
    }

    /// Lets time pass without a window, so that lost samples do not lengthen a hold.
    pub fn skip(&mut self, ms: f64) {
        self.held_ms += ms;
    }

    /// Takes the next window, and gives the mean scores of the last `windows`, or of all so far.
    pub(crate) fn mean_scores(&mut self, windows: usize, scores: &[f32]) -> Vec<f32> {
        self.remember(windows, scores);
        let count = self.recent_scores.len() as f32;
        let sums = self.summed_scores(scores.len());
        sums.into_iter().map(|sum| sum / count).collect()
    }

    fn remember(&mut self, windows: usize, scores: &[f32]) {
        self.recent_scores.push_front(scores.to_vec());
        self.recent_scores.truncate(windows.max(1));
    }

    fn summed_scores(&self, class_count: usize) -> Vec<f32> {
        let mut sums = vec![0.0; class_count];
        for scores in &self.recent_scores {
            std::iter::zip(&mut sums, scores).for_each(|(sum, score)| *sum += score);
        }
        sums
    }

    /// Windows from before the start count as rejected.
    fn winner(&self, smoothing: &Smoothing, class_count: usize) -> Option<usize> {
        let confident = |(class, score)| (score >= smoothing.min_confidence).then_some(class);
        let leader = |totals: &[f32]| {
            let (class, total) = best(totals);
            (class, total / smoothing.windows as f32)
        };
        if smoothing.method == SmoothingMethod::Average {
            return confident(leader(&self.summed_scores(class_count)));
        }
        let mut votes = vec![0.0; class_count];
        for scores in &self.recent_scores {
            if let Some(class) = confident(best(scores)) {
                votes[class] += 1.0;
            }
        }
        let (class, share) = leader(&votes);
        (share > 0.5).then_some(class)
    }
}

impl crate::Model {
    /// Empty for EEG. Rest is never weak.
    pub fn effort_levels(&self) -> EffortLevels {
        /// Below this share of its level in training, a gesture may be only the remains of another.
        const WEAK_SHARE: f32 = 0.6;
        let Some(typical) = self.typical_levels() else {
            return EffortLevels::default();
        };
        let weak = |(level, class): (&f32, &String)| match gripwork_signal::gesture::is_rest(class)
        {
            true => 0.0,
            false => WEAK_SHARE * level,
        };
        EffortLevels {
            weak: typical.iter().zip(&self.classes).map(weak).collect(),
            rest: (self.rest_class()).map(|rest| (rest, self.levels[rest].overall[1])),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter a window of 50 ms: `A` and `B` are sure, `a` and `b` unsure, and `w` is a weak `B`.
    fn decisions(smoothing: Smoothing, windows: &str) -> String {
        let weak = vec![0.0, 1.0];
        let mut smoother = Smoother::new(50.0, EffortLevels { weak, rest: None });
        let decide = |window| {
            let first = match window {
                'A' => 1.0,
                'a' => 0.6,
                'b' => 0.4,
                _ => 0.0,
            };
            let decision =
                smoother.step(&smoothing, &[first, 1.0 - first], f32::from(window != 'w'));
            decision.map_or('-', |class| ['A', 'B'][class])
        };
        windows.chars().map(decide).collect()
    }

    fn only(change: impl FnOnce(&mut Smoothing)) -> Smoothing {
        let mut smoothing = Smoothing::NONE;
        change(&mut smoothing);
        smoothing
    }

    #[test]
    fn an_unsure_window_changes_nothing() {
        assert_eq!(decisions(Smoothing::NONE, "aAbbB"), "AABBB");
        let rejecting = only(|smoothing| smoothing.min_confidence = 0.7);
        assert_eq!(decisions(rejecting, "aAbbB"), "-AAAB");
    }

    #[test]
    fn a_vote_counts_windows_and_an_average_weighs_them() {
        let vote = only(|smoothing| smoothing.windows = 3);
        assert_eq!(decisions(vote, "AABAAbbb"), "-AAAAABB");
        let method = SmoothingMethod::Average;
        assert_eq!(
            decisions(Smoothing { method, ..vote }, "AABAAbbb"),
            "AAAAAAAB"
        );
    }

    #[test]
    fn a_decision_stands_for_the_least_hold() {
        let holding = only(|smoothing| smoothing.least_hold_ms = 150.0);
        assert_eq!(decisions(holding, "AAAABAAAA"), "AAAABBBAA");
    }

    #[test]
    fn a_weak_gesture_must_last_and_a_firm_one_need_not() {
        let wary = only(|smoothing| smoothing.weak_wait_ms = 100.0);
        assert_eq!(decisions(wary, "AwwAwwwAwB"), "AAAAAABAAB");
    }

    /// Windows of a level each. They are surely class 1 but at level 1, and in doubt at level 0.
    fn prompt_decisions(levels: &[u8]) -> String {
        let rest = Some((0, 2.0));
        let mut smoother = Smoother::new(
            50.0,
            EffortLevels {
                weak: Vec::new(),
                rest,
            },
        );
        let smoothing = Smoothing {
            least_hold_ms: 0.0,
            ..Smoothing::default()
        };
        let decide = |&level: &u8| match level {
            0 => smoother.reject(&smoothing),
            1 => smoother.step(&smoothing, &[1.0, 0.0], 1.0),
            _ => smoother.step(&smoothing, &[0.0, 1.0], level.into()),
        };
        let letter = |decision: Option<usize>| decision.map_or('-', |class| ['A', 'B'][class]);
        levels.iter().map(decide).map(letter).collect()
    }

    #[test]
    fn a_growing_gesture_counts_at_once_and_a_steady_one_waits() {
        assert_eq!(prompt_decisions(&[1, 1, 2, 5, 5, 1, 1]), "-AABBBA");
        assert_eq!(prompt_decisions(&[1, 1, 5, 5, 5, 5, 5]), "-AAAABB");
    }

    #[test]
    fn a_jolt_out_of_rest_never_counts_and_a_doubt_takes_back_what_one_window_gave() {
        assert_eq!(prompt_decisions(&[1, 1, 90, 0, 0]), "-AAAA");
        assert_eq!(prompt_decisions(&[1, 1, 2, 90, 0, 0]), "-AAAAA");
        assert_eq!(prompt_decisions(&[1, 1, 3, 90, 0, 0]), "-AABAA");
    }

    #[test]
    fn the_stated_delay_is_the_real_one() {
        let change = "A".repeat(10) + &"B".repeat(10);
        for method in [SmoothingMethod::Vote, SmoothingMethod::Average] {
            for (windows, min_confidence) in (1..9).flat_map(|n| [(n, 0.0), (n, 0.5), (n, 0.9)]) {
                let smoothing = Smoothing {
                    method,
                    windows,
                    min_confidence,
                    ..Smoothing::NONE
                };
                let late = decisions(smoothing, &change).find('B').unwrap() - 10;
                assert_eq!(
                    smoothing.delay_ms(50.0),
                    late as f64 * 50.0,
                    "{smoothing:?}"
                );
            }
        }
    }
}
