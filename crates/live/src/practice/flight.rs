//! The game: a balloon that rises with the effort, and stars to gather on the way.

use super::ExercisePlan;

const FIRST_STAR_S: f64 = 2.0;
const STAR_SPACING_S: f64 = 1.0;
/// A star can be gathered from this long before the balloon reaches it until as long after.
const REACH_S: f64 = 0.15;
/// The time constant with which the balloon follows a muscle.
const INERTIA_S: f32 = 0.2;
/// In heights a second. A hand that only opens and closes steers by when it does so.
const SPEED_BY_HAND: f32 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Star {
    pub time_s: f64,
    /// From 0 on the ground to 1 at the top.
    pub height: f32,
    pub gathered_at_s: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Flight {
    pub height: f32,
    /// The height that the balloon is making for. It follows the subject with no further delay.
    pub burner: f32,
    /// How near in height a star must be.
    pub reach: f32,
    /// The stars of this round.
    pub stars: Vec<Star>,
    pub gathered_in_all: usize,
}

impl Flight {
    /// The stars keep away from the ground and the top, so neither rest nor clenching gathers any.
    pub(super) fn path(plan: &ExercisePlan, time_s: f64) -> f32 {
        0.5 + 0.24 * plan.wave(time_s - FIRST_STAR_S)
    }

    pub(super) fn lay_out(&mut self, plan: &ExercisePlan) {
        let times_s = (0..).map(|index| FIRST_STAR_S + f64::from(index) * STAR_SPACING_S);
        let star = |time_s| Star {
            time_s,
            height: Self::path(plan, time_s),
            gathered_at_s: None,
        };
        self.stars = times_s
            .take_while(|&it| it < plan.round_s() - 1.0)
            .map(star)
            .collect();
        self.reach = plan.graded(0.18, 0.04);
    }

    pub(super) fn step(&mut self, lift: f32, is_by_hand: bool, time_s: f64, tick_s: f32) {
        self.burner = lift.clamp(0.0, 1.0);
        let change = (self.burner - self.height) * (tick_s / INERTIA_S).min(1.0);
        let limit = if is_by_hand {
            SPEED_BY_HAND * tick_s
        } else {
            1.0
        };
        self.height += change.clamp(-limit, limit);
        for star in self
            .stars
            .iter_mut()
            .filter(|it| it.gathered_at_s.is_none())
        {
            if (star.time_s - time_s).abs() < REACH_S
                && (star.height - self.height).abs() < self.reach
            {
                star.gathered_at_s = Some(time_s);
                self.gathered_in_all += 1;
            }
        }
    }

    pub(super) fn score(&self) -> f64 {
        let gathered = self.stars.iter().filter(|it| it.gathered_at_s.is_some());
        gathered.count() as f64 / self.stars.len().max(1) as f64
    }
}
