//! The `binary` protocol: `1` grasps, `0` opens, and the hand never answers.

use std::time::Duration;

use super::protocol::{Heard, Protocol};
use crate::hand::{Command, TravelLimits};

/// Opening the port resets an Uno, which then ignores its input for up to two seconds.
const RESET: Duration = Duration::from_millis(2500);

#[derive(Default)]
pub struct Binary {
    last_sent: Option<u8>,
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
        if now < RESET || self.last_sent.replace(digit) == Some(digit) {
            return Vec::new();
        }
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
    fn it_waits_out_the_reset_and_then_sends_only_changes() {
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
        assert_eq!(sent.collect::<Vec<_>>(), b"010");
    }
}
