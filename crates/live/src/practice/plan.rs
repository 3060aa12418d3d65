//! What the therapist chooses for an exercise, and what each difficulty asks.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Muscle;
use gripwork_files::exercises::ExerciseKind;

/// No band reaches below this, so that a resting arm scores nothing.
const MIN_ASKED_EFFORT: f32 = 0.05;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ExercisePlan {
    pub kind: ExerciseKind,
    /// The muscle that works, or that works first.
    pub muscle: Muscle,
    /// The game follows whatever drives the hand, in place of one muscle.
    pub is_by_hand: bool,
    /// The middle of what is asked, from 0 at rest to 1 at the day's maximum.
    pub effort: f32,
    pub difficulty: u8,
    /// A good round raises the difficulty, and a poor one lowers it.
    pub follows_success: bool,
    pub rounds: usize,
    pub rest_s: f64,
}

impl Default for ExercisePlan {
    fn default() -> Self {
        Self {
            kind: ExerciseKind::default(),
            muscle: Muscle::default(),
            is_by_hand: false,
            effort: 0.35,
            difficulty: 3,
            follows_success: true,
            rounds: 4,
            rest_s: 6.0,
        }
    }
}

impl ExercisePlan {
    pub const EFFORTS: RangeInclusive<f32> = 0.15..=0.6;
    pub const DIFFICULTIES: RangeInclusive<u8> = 1..=10;
    pub const ROUNDS: RangeInclusive<usize> = 1..=12;
    pub const RESTS_S: RangeInclusive<f64> = 3.0..=30.0;

    /// With every number in its range, whatever a stored preference held.
    pub fn bounded(self) -> Self {
        fn within<T: PartialOrd + Copy>(value: T, range: RangeInclusive<T>) -> T {
            match value {
                _ if range.contains(&value) => value,
                _ if value > *range.end() => *range.end(),
                _ => *range.start(),
            }
        }
        Self {
            effort: within(self.effort, Self::EFFORTS),
            difficulty: within(self.difficulty, Self::DIFFICULTIES),
            rounds: within(self.rounds, Self::ROUNDS),
            rest_s: within(self.rest_s, Self::RESTS_S),
            ..self
        }
    }

    /// The muscles whose maximum it needs.
    pub fn muscles(&self) -> Vec<Muscle> {
        match self.kind {
            ExerciseKind::MatchThePattern => Vec::new(),
            ExerciseKind::BalloonFlight if self.is_by_hand => Vec::new(),
            ExerciseKind::OneMuscleAtATime => vec![self.muscle, self.muscle.opposite()],
            _ => vec![self.muscle],
        }
    }

    pub fn round_s(&self) -> f64 {
        match self.kind {
            ExerciseKind::HoldSteady | ExerciseKind::OneMuscleAtATime => 8.0,
            ExerciseKind::FollowThePath => 16.0,
            ExerciseKind::MatchThePattern => 6.0,
            ExerciseKind::BalloonFlight => 24.0,
        }
    }

    /// From `easiest` at difficulty 1 to `hardest` at 10, in equal ratios.
    pub(super) fn graded(&self, easiest: f32, hardest: f32) -> f32 {
        easiest * (hardest / easiest).powf((f32::from(self.difficulty) - 1.0) / 9.0)
    }

    /// From -1 to 1, starting low. Harder rounds swing faster.
    pub(super) fn wave(&self, time_s: f64) -> f32 {
        -(TAU * time_s / f64::from(self.graded(12.0, 5.0))).cos() as f32
    }

    /// The effort that is asked so long into a round.
    pub fn target(&self, time_s: f64) -> f32 {
        match self.kind {
            ExerciseKind::FollowThePath => self.effort * (1.0 + 0.5 * self.wave(time_s)),
            _ => self.effort,
        }
    }

    /// The lowest and highest effort that count. The band is wider at a greater effort, because a
    /// stronger signal also varies more.
    pub fn band(&self, time_s: f64) -> [f32; 2] {
        let (target, reach) = (self.target(time_s), self.graded(0.55, 0.13));
        [
            (target * (1.0 - reach)).max(MIN_ASKED_EFFORT),
            target * (1.0 + reach),
        ]
    }

    /// The effort under which the opposite muscle counts as quiet.
    pub fn quiet_limit(&self) -> f32 {
        self.effort * self.graded(1.6, 0.2)
    }

    /// How like the stored pattern the present one must be, as the cosine between them.
    pub(super) fn min_likeness(&self) -> f32 {
        1.0 - self.graded(0.3, 0.015)
    }

    /// The effort at the top of the picture.
    pub fn top_effort(&self) -> f32 {
        2.35 * self.effort
    }
}
