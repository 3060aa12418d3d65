//! The `binary` protocol: `1` grasps, `0` opens, and the hand never answers.

use std::time::Duration;

use super::kinds::{HandModel, STAYS_AS_IT_IS, Transport};
use super::protocol::{Heard, Protocol};
use crate::hand::{Command, TravelLimits};
use gripwork_signal::gesture::Joint;

pub static MODEL: HandModel = HandModel {
    scheme: "binary",
    title: "Binary",
    description: "Sends 1 to close and 0 to open, and suits any hand that obeys those.",
    transport: Transport::Serial { baud: 9600 },
    joints: &[Joint::Grip],
    watchdog: None,
    if_abandoned: STAYS_AS_IT_IS,
    servos: None,
    protocol: || Box::<Binary>::default(),
};

/// A hand that was deaf for longer, or missed a byte, must still come to open. `1` is never
/// repeated, as that would overrule the hand's own Open button.
const REPEAT_OPEN_EVERY: Duration = Duration::from_secs(1);
/// Opening the port resets an Uno, which then ignores its input for up to two seconds.
const RESET: Duration = Duration::from_millis(2500);

#[derive(Default)]
struct Binary {
    last_sent: Option<(u8, Duration)>,
}

impl Protocol for Binary {
    fn listen(&mut self, _: &[u8], now: Duration) -> Heard {
        if now < RESET {
            Heard::NotYet
        } else {
            Heard::Ready
        }
    }

    fn speak(&mut self, command: Command, _: TravelLimits, now: Duration) -> Vec<u8> {
        let digit = if command.closes() { b'1' } else { b'0' };
        let is_known = self.last_sent.is_some_and(|(last, sent)| {
            last == digit && (digit == b'1' || now < sent + REPEAT_OPEN_EVERY)
        });
        if now < RESET || is_known {
            return Vec::new();
        }
        self.last_sent = Some((digit, now));
        vec![digit]
    }

    fn forget_last_command(&mut self) {
        self.last_sent = None;
    }

    fn is_delivered(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::gesture::Pose;

    #[test]
    fn after_the_reset_open_is_repeated_and_close_is_not() {
        let mut binary = Binary::default();
        let poses = [
            Pose::CLOSED,
            Pose::OPEN,
            Pose::RELAXED,
            Pose::CLOSED,
            Pose::CLOSED,
            Pose::OPEN,
        ];
        let sent = poses.into_iter().zip(2..).flat_map(|(pose, second)| {
            let command = Command::at_full_speed(pose);
            binary.speak(
                command,
                TravelLimits::default(),
                Duration::from_secs(second),
            )
        });
        assert_eq!(sent.collect::<Vec<_>>(), b"0010");
    }
}
