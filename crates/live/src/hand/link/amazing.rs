//! Pollen Robotics' AmazingHand: Feetech SCS0009 servos on one bus, two to a finger.

use std::collections::BTreeMap;
use std::time::Duration;

use super::kinds::{HandModel, STAYS_AS_IT_IS, Transport};
use super::servo_hand::{Dialect, Goals, ServoHand};
use super::setup::{Servo, ServoRules};
use gripwork_signal::base::wording;
use gripwork_signal::gesture::Joint::{Index, Middle, Ring, Thumb};

pub static MODEL: HandModel = HandModel {
    scheme: "amazing",
    title: "AmazingHand",
    description: "Pollen Robotics' AmazingHand, through the USB adapter of its servo bus.",
    transport: Transport::Serial { baud: 1_000_000 },
    joints: &[Thumb, Index, Middle, Ring],
    watchdog: None,
    if_abandoned: STAYS_AS_IT_IS,
    servos: Some(ServoRules {
        id_word: "Servo",
        ids: 1..=253,
        max_count: 12,
        range_deg: |_| -149.0..=149.0,
        usual: USUAL,
    }),
    protocol: || ServoHand::<Bus>::boxed(USUAL),
};

/// The maker's angles, before each hand's own calibration.
const USUAL: &[Servo] = &[
    Servo::new(1, Index, -35.0, 90.0),
    Servo::new(2, Index, 35.0, -90.0),
    Servo::new(3, Middle, -35.0, 90.0),
    Servo::new(4, Middle, 35.0, -90.0),
    Servo::new(5, Ring, -35.0, 90.0),
    Servo::new(6, Ring, 35.0, -90.0),
    Servo::new(7, Thumb, -35.0, 90.0),
    Servo::new(8, Thumb, 35.0, -90.0),
];

const EVERY_SERVO: u8 = 0xFE;
const READ: u8 = 0x02;
const SYNC_WRITE: u8 = 0x83;
const TORQUE: u8 = 0x28;
const GOAL: u8 = 0x2A;
const SPEED: u8 = 0x2E;
const POSITION: u8 = 0x38;
/// The speed that means no limit. Another program may have left a low one.
const FULL_SPEED: [u8; 2] = [0, 0];

#[derive(Default)]
struct Bus {
    last_bytes: [u8; 8],
    answers: BTreeMap<u8, Duration>,
    /// Only one servo may talk at a time, so each frame asks the next.
    turn: usize,
}

impl Dialect for Bus {
    const GREETING_LIMIT: Duration = Duration::from_secs(3);

    fn hear(&mut self, bytes: &[u8], now: Duration) -> bool {
        for &byte in bytes {
            self.last_bytes.rotate_left(1);
            self.last_bytes[7] = byte;
            // An adapter may echo our question, which would be a position beyond the 10 bits.
            if let [0xFF, 0xFF, id, 4, _error, 0..4, _, sum] = self.last_bytes
                && sum == checksum(&self.last_bytes[2..7])
            {
                self.answers.insert(id, now);
            }
        }
        false
    }

    fn answered(&self, id: u8) -> Option<Duration> {
        self.answers.get(&id).copied()
    }

    fn complaint(silent_ids: &[u8]) -> String {
        format!(
            "No answer came from servo {}. Check the port, the servos' power and cables, and their numbers in the hand's set-up.",
            wording::list(silent_ids)
        )
    }

    fn frame(&mut self, ids: &[u8], goals: Option<&Goals>, _: Duration) -> Vec<u8> {
        let mut bytes = Vec::new();
        if let Some(goals) = goals.filter(|goals| !goals.angles.is_empty()) {
            bytes = write_all(GOAL, &goals.angles, count);
            if goals.is_refresh {
                bytes.extend(write_all(SPEED, &goals.angles, |_| FULL_SPEED));
                bytes.extend(write_all(TORQUE, &goals.angles, |_| [1]));
            }
        }
        self.turn = (self.turn + 1) % ids.len().max(1);
        let asked = ids
            .get(self.turn)
            .map(|&id| packet(id, READ, &[POSITION, 2]));
        bytes.extend(asked.unwrap_or_default());
        bytes
    }
}

fn count(angle_deg: f32) -> [u8; 2] {
    ((511.0 + angle_deg * 1024.0 / 300.0) as u16).to_be_bytes()
}

fn checksum(bytes: &[u8]) -> u8 {
    !bytes.iter().copied().fold(0, u8::wrapping_add)
}

fn packet(id: u8, instruction: u8, parameters: &[u8]) -> Vec<u8> {
    let head = [0xFF, 0xFF, id, parameters.len() as u8 + 2, instruction];
    let mut bytes = [&head, parameters].concat();
    bytes.push(checksum(&bytes[2..]));
    bytes
}

/// Writes one register of many servos, none of which replies.
fn write_all<const N: usize>(
    register: u8,
    angles: &[(u8, f32)],
    value: fn(f32) -> [u8; N],
) -> Vec<u8> {
    let mut parameters = vec![register, N as u8];
    for &(id, angle_deg) in angles {
        parameters.push(id);
        parameters.extend(value(angle_deg));
    }
    packet(EVERY_SERVO, SYNC_WRITE, &parameters)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bytes_are_those_of_the_makers_library() {
        let sent = write_all(GOAL, &[(1, 90.0), (2, -90.0)], count);
        assert_eq!(
            sent,
            b"\xFF\xFF\xFE\x0A\x83\x2A\x02\x01\x03\x32\x02\x00\xCB\x45"
        );
        assert_eq!(
            packet(1, READ, &[POSITION, 2]),
            b"\xFF\xFF\x01\x04\x02\x38\x02\xBE"
        );
        let mut bus = Bus::default();
        bus.hear(
            b"\xFF\xFF\xFF\x01\x04\x00\x03\x32\xC5\xFF\xFF\x02\x04\x00\x03\x32\xC5",
            Duration::ZERO,
        );
        assert_eq!(
            [1, 2].map(|id| bus.answered(id)),
            [Some(Duration::ZERO), None]
        );
    }
}
