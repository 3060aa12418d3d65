//! What all hands of servos share: greeting, a heartbeat, and moving at the commanded speed.

use std::time::Duration;

use super::protocol::{Heard, Protocol};
use super::setup::Servo;
use crate::hand::{Command, TravelLimits};

const FRAME_EVERY: Duration = Duration::from_millis(20);
/// A hand that missed a move, or lost power for a moment, must still come to open.
const REFRESH_EVERY: Duration = Duration::from_millis(250);
const ANSWER_LIMIT: Duration = Duration::from_secs(1);
/// A command at full speed leaves the pace to the servo. Any other takes its share of this.
const TOP_SPEED_DEG_PER_S: f32 = 300.0;
const SLOWEST: f32 = 0.05;

/// The bytes of one make of hand. Servos are named by their ids.
pub trait Dialect: Send {
    /// How long the hand may take to answer first.
    const GREETING_LIMIT: Duration;

    /// Takes what the hand has sent. True if the hand says that it has just been reset.
    fn hear(&mut self, bytes: &[u8], now: Duration) -> bool;

    /// When this servo was last known to be there.
    fn answered(&self, id: u8) -> Option<Duration>;

    /// What to say of these servos, which do not answer.
    fn complaint(silent_ids: &[u8]) -> String;

    /// What to send in one frame. `goals` is absent until the hand has answered.
    fn frame(&mut self, ids: &[u8], goals: Option<&Goals>, now: Duration) -> Vec<u8>;

    /// Whether the port may close, once the goals have been sent.
    fn has_arrived(&self) -> bool {
        true
    }
}

pub struct Goals {
    /// The id and the angle in degrees of each servo that has a new one.
    pub angles: Vec<(u8, f32)>,
    /// All servos are listed, and the hand should be told again whatever it may have forgotten.
    pub is_refresh: bool,
}

pub struct ServoHand<D> {
    dialect: D,
    servos: Vec<Servo>,
    is_ready: bool,
    /// What each servo was last told. Empty before the first move.
    angles_deg: Vec<f32>,
    is_at_goal: bool,
    framed: Option<Duration>,
    refreshed: Option<Duration>,
}

impl<D: Dialect + Default + 'static> ServoHand<D> {
    pub fn boxed(servos: &[Servo]) -> Box<dyn Protocol> {
        Box::new(Self {
            dialect: D::default(),
            servos: servos.to_vec(),
            is_ready: false,
            angles_deg: Vec::new(),
            is_at_goal: false,
            framed: None,
            refreshed: None,
        })
    }
}

impl<D: Dialect> ServoHand<D> {
    fn ids(&self) -> Vec<u8> {
        self.servos.iter().map(|servo| servo.id).collect()
    }

    /// Moves every angle toward its goal by at most `reach_deg`.
    fn advance(&mut self, goals_deg: &[f32], reach_deg: f32, now: Duration) -> Goals {
        if self.angles_deg.is_empty() {
            self.angles_deg = goals_deg.to_vec();
        }
        let is_refresh = self.refreshed.is_none_or(|at| now >= at + REFRESH_EVERY);
        if is_refresh {
            self.refreshed = Some(now);
        }
        let mut angles = Vec::new();
        for ((servo, angle), goal) in self.servos.iter().zip(&mut self.angles_deg).zip(goals_deg) {
            let next = goal.clamp(*angle - reach_deg, *angle + reach_deg);
            if std::mem::replace(angle, next) != next || is_refresh {
                angles.push((servo.id, next));
            }
        }
        Goals { angles, is_refresh }
    }
}

impl<D: Dialect> Protocol for ServoHand<D> {
    /// Another list of servos counts only before the greeting. End points and joints count at once.
    fn set_servos(&mut self, servos: &[Servo]) {
        if !self.is_ready || servos.iter().map(|servo| servo.id).eq(self.ids()) {
            self.servos = servos.to_vec();
        }
    }

    fn listen(&mut self, bytes: &[u8], now: Duration) -> Heard {
        let was_reset = self.dialect.hear(bytes, now);
        let mut silent_ids = self.ids();
        silent_ids
            .retain(|&id| (self.dialect.answered(id)).is_none_or(|at| now >= at + ANSWER_LIMIT));
        if was_reset && self.is_ready {
            self.refreshed = None;
            Heard::LetGo
        } else if silent_ids.is_empty() {
            self.is_ready = true;
            Heard::Ready
        } else if self.is_ready {
            Heard::Failed("The hand stopped answering. Check its cable and its power.".to_owned())
        } else if now < D::GREETING_LIMIT {
            Heard::NotYet
        } else {
            Heard::Failed(D::complaint(&silent_ids))
        }
    }

    fn speak(&mut self, command: Command, limits: TravelLimits, now: Duration) -> Vec<u8> {
        let angle_deg = |servo: &Servo| servo.angle_deg(command.pose, limits);
        let goals_deg: Vec<f32> = self.servos.iter().map(angle_deg).collect();
        let elapsed = self.framed.map_or(FRAME_EVERY, |at| now - at);
        let mut bytes = Vec::new();
        if elapsed >= FRAME_EVERY {
            self.framed = Some(now);
            let pace = TOP_SPEED_DEG_PER_S * command.speed.max(SLOWEST);
            let reach_deg = match command.speed >= 1.0 {
                true => f32::INFINITY,
                false => pace * elapsed.min(2 * FRAME_EVERY).as_secs_f32(),
            };
            let goals = (self.is_ready).then(|| self.advance(&goals_deg, reach_deg, now));
            bytes = self.dialect.frame(&self.ids(), goals.as_ref(), now);
        }
        self.is_at_goal = self.angles_deg == goals_deg;
        bytes
    }

    fn forget_last_command(&mut self) {
        self.refreshed = None;
    }

    fn is_delivered(&self) -> bool {
        !self.is_ready || self.is_at_goal && self.dialect.has_arrived()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::hand::HandKind;
    use gripwork_signal::gesture::Joint;

    /// Sends the angle of each listed servo as a byte, and is always there.
    #[derive(Default)]
    struct Plain(Duration);

    impl Dialect for Plain {
        const GREETING_LIMIT: Duration = Duration::ZERO;

        fn hear(&mut self, _: &[u8], now: Duration) -> bool {
            self.0 = now;
            false
        }

        fn answered(&self, _: u8) -> Option<Duration> {
            Some(self.0)
        }

        fn complaint(_: &[u8]) -> String {
            String::new()
        }

        fn frame(&mut self, _: &[u8], goals: Option<&Goals>, _: Duration) -> Vec<u8> {
            let angles = goals.iter().flat_map(|goals| &goals.angles);
            angles.map(|(_, angle)| angle.round() as u8).collect()
        }
    }

    #[test]
    fn a_test_move_is_slow_and_a_stop_is_not() {
        let servo = Servo::new(9, Joint::Index, 10.0, 100.0);
        let mut hand = ServoHand::<Plain>::boxed(&[servo]);
        let mut now = Duration::ZERO;
        let mut frames = |command: Command, count: usize| -> Vec<u8> {
            let frame = |_| {
                now += FRAME_EVERY;
                assert_eq!(hand.listen(&[], now), Heard::Ready);
                hand.speak(command, TravelLimits::default(), now)
            };
            (0..count).flat_map(frame).collect()
        };
        assert_eq!(frames(Command::OPEN, 50), [10; 4]);
        let closing = frames(servo.test_move(true), 50);
        assert_eq!((closing[0], closing[49]), (11, 40));
        assert_eq!(frames(Command::OPEN, 1), [10]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(0), ..ProptestConfig::default() })]

        #[test]
        fn neither_noise_nor_an_echo_passes_for_a_hand(noise in prop::collection::vec(any::<u8>(), 0..300)) {
            for kind in HandKind::ALL.into_iter().filter(|kind| kind.servos.is_some()) {
                let (mut hand, mut heard) = ((kind.protocol)(), noise.clone());
                for frame in 0..40 {
                    prop_assert_ne!(hand.listen(&heard, frame * FRAME_EVERY), Heard::Ready);
                    heard = hand.speak(Command::OPEN, TravelLimits::default(), frame * FRAME_EVERY);
                }
            }
        }
    }
}
