//! The rounds and rests of one exercise, and their scores. It is stepped, and knows no clock.

use std::collections::VecDeque;

use super::{ExercisePlan, Flight, Muscle, Patterns};
use gripwork_files::exercises::{ExerciseKind, Round};
use gripwork_signal::gesture::Pose;

const GET_READY_S: f64 = 4.0;
/// The start of a round is not scored, because the subject is still getting there.
const REACTION_S: f64 = 1.5;
const TRAIL_S: f64 = 4.0;
const MARK_SPACING_S: f64 = 0.045;
/// A round of the first score makes the next easier, and one of the second makes it harder.
const POOR_SCORE: f64 = 0.5;
const GOOD_SCORE: f64 = 0.8;
/// A simulated subject looks this far ahead, to make up for its reaction time.
const ANTICIPATION_S: f64 = 0.3;

/// What the subject is doing in one tick.
pub(super) struct Reading<'a> {
    /// For each of [`Muscle::BOTH`].
    pub efforts: [f32; 2],
    pub hand: Pose,
    pub patterns: Option<&'a Patterns>,
}

/// A point of the trail that the working muscle leaves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    pub time_s: f64,
    pub effort: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Exercise {
    /// With the difficulty of the present round.
    pub plan: ExercisePlan,
    /// Since the round began. It is negative in the rest before it.
    pub time_s: f64,
    /// Since the exercise began.
    pub elapsed_s: f64,
    pub is_on_target: bool,
    pub rounds: Vec<Round>,
    pub trail: VecDeque<Mark>,
    pub flight: Flight,
    /// The gestures whose patterns are asked for in turn.
    gestures: Vec<String>,
    tally: Tally,
}

/// Sums over the scored ticks of a round.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Tally {
    ticks: f64,
    on_target: f64,
    error: f64,
    opposite_effort: f64,
}

impl Exercise {
    /// Every gesture gets as many rounds as the others, and so does each of two muscles.
    pub(super) fn new(plan: ExercisePlan, gestures: Vec<String>) -> Self {
        let mut plan = plan.bounded();
        plan.is_by_hand &= plan.kind == ExerciseKind::BalloonFlight;
        plan.rounds = plan
            .rounds
            .next_multiple_of(gestures.len().max(plan.muscles().len()).max(1));
        let mut flight = Flight::default();
        flight.lay_out(&plan);
        Self {
            plan,
            time_s: -GET_READY_S,
            elapsed_s: 0.0,
            is_on_target: false,
            rounds: Vec::new(),
            trail: VecDeque::new(),
            flight,
            gestures,
            tally: Tally::default(),
        }
    }

    /// A still of the first round, to show before it begins.
    pub fn preview(plan: ExercisePlan) -> Self {
        let mut preview = Self::new(plan, Vec::new());
        preview.time_s = 1.0;
        preview.flight.height = Flight::path(&preview.plan, preview.time_s);
        preview
    }

    pub fn is_resting(&self) -> bool {
        self.time_s < 0.0
    }

    pub(super) fn is_over(&self) -> bool {
        self.rounds.len() >= self.plan.rounds
    }

    /// The muscle that works in this round, or in the one that this rest leads to.
    pub fn muscle(&self) -> Muscle {
        let muscles = self.plan.muscles();
        (muscles
            .get(self.rounds.len() % muscles.len().max(1))
            .copied())
        .unwrap_or_default()
    }

    /// The place among [`Patterns::gestures`] of this round's gesture.
    pub fn pattern(&self) -> usize {
        self.rounds.len() % self.gestures.len().max(1)
    }

    pub fn gesture(&self) -> &str {
        (self.gestures.get(self.pattern())).map_or(self.muscle().gesture(), String::as_str)
    }

    pub(super) fn step(&mut self, reading: &Reading, tick_s: f64) {
        self.time_s += tick_s;
        self.elapsed_s += tick_s;
        let (plan, time_s, muscle) = (&self.plan, self.time_s, self.muscle());
        let [effort, opposite] = [muscle, muscle.opposite()].map(|it| reading.efforts[it as usize]);
        let [low, high] = plan.band(time_s);
        let is_right = match plan.kind {
            ExerciseKind::HoldSteady | ExerciseKind::FollowThePath => {
                (low..=high).contains(&effort)
            }
            ExerciseKind::OneMuscleAtATime => {
                effort >= plan.effort && opposite <= plan.quiet_limit()
            }
            ExerciseKind::MatchThePattern => {
                (reading.patterns).is_some_and(|it| it.matches(self.pattern(), plan.min_likeness()))
            }
            ExerciseKind::BalloonFlight => {
                let lift = if plan.is_by_hand {
                    closure(reading.hand)
                } else {
                    0.5 * effort / plan.effort
                };
                self.flight
                    .step(lift, plan.is_by_hand, time_s, tick_s as f32);
                false
            }
        };
        self.is_on_target = is_right && time_s >= 0.0;
        if time_s >= REACTION_S {
            self.tally.ticks += 1.0;
            self.tally.on_target += f64::from(is_right);
            self.tally.error += f64::from((effort - plan.target(time_s)).abs());
            self.tally.opposite_effort += f64::from(opposite);
        }
        if (self.trail.back()).is_none_or(|last| time_s - last.time_s > MARK_SPACING_S) {
            self.trail.push_back(Mark { time_s, effort });
        }
        self.trail
            .pop_front_if(|oldest| oldest.time_s < time_s - TRAIL_S);
        if time_s >= plan.round_s() {
            self.end_round();
        }
    }

    fn end_round(&mut self) {
        let (tally, kind) = (std::mem::take(&mut self.tally), self.plan.kind);
        let mean = |sum: f64| sum / tally.ticks.max(1.0);
        let has_band = matches!(kind, ExerciseKind::HoldSteady | ExerciseKind::FollowThePath);
        let score = match kind {
            ExerciseKind::BalloonFlight => self.flight.score(),
            _ => mean(tally.on_target),
        };
        self.rounds.push(Round {
            gesture: self.gesture().to_owned(),
            difficulty: self.plan.difficulty,
            score,
            mean_error: has_band.then(|| mean(tally.error)),
            opposite_effort: (kind == ExerciseKind::OneMuscleAtATime)
                .then(|| mean(tally.opposite_effort)),
        });
        if self.plan.follows_success {
            self.plan.difficulty += u8::from(score >= GOOD_SCORE);
            self.plan.difficulty -= u8::from(score < POOR_SCORE);
            self.plan = self.plan.clone().bounded();
        }
        let shift_s = self.time_s + self.plan.rest_s;
        self.time_s -= shift_s;
        self.trail
            .iter_mut()
            .for_each(|mark| mark.time_s -= shift_s);
        self.flight.lay_out(&self.plan);
    }

    /// What a simulated subject does now: a gesture, and a share of its greatest effort.
    pub(super) fn demonstration(&self) -> (&str, f32) {
        let (plan, ahead_s) = (&self.plan, self.time_s + ANTICIPATION_S);
        let path = || Flight::path(plan, ahead_s + ANTICIPATION_S);
        let effort = match plan.kind {
            _ if !(0.0..plan.round_s()).contains(&ahead_s) => 0.0,
            ExerciseKind::BalloonFlight if plan.is_by_hand => {
                return (
                    if self.flight.height < path() {
                        "grasp"
                    } else {
                        "open"
                    },
                    0.9,
                );
            }
            ExerciseKind::BalloonFlight => 2.0 * plan.effort * path(),
            ExerciseKind::OneMuscleAtATime => 1.5 * plan.effort,
            ExerciseKind::MatchThePattern => 1.0,
            ExerciseKind::HoldSteady | ExerciseKind::FollowThePath => plan.target(ahead_s),
        };
        (self.gesture(), effort)
    }
}

/// 0 for a hand that is open or relaxed, and 1 for a fist.
fn closure(hand: Pose) -> f32 {
    let relaxed = Pose::RELAXED.fingers[0];
    (hand.fingers.iter().sum::<f32>() / 5.0 - relaxed) / (1.0 - relaxed)
}
