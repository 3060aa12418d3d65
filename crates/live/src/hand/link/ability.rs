//! PSYONIC's Ability Hand, in its position mode with byte stuffing.

use std::time::Duration;

use super::kinds::{FINGERS, HandModel, Transport};
use super::servo_hand::{Dialect, Goals, ServoHand};
use super::setup::{Servo, ServoRules};
use gripwork_signal::gesture::Joint::{Index, Little, Middle, Ring, Thumb};

pub static MODEL: HandModel = HandModel {
    scheme: "ability",
    title: "Ability Hand",
    description: "PSYONIC's Ability Hand. First send it We16, We46 and We47 from the maker's app.",
    transport: Transport::Serial { baud: 460_800 },
    joints: FINGERS,
    watchdog: None,
    if_abandoned: "goes back to its own control after 300 ms, which may move it and need not open it",
    servos: Some(ServoRules {
        id_word: "Motor",
        ids: 1..=6,
        max_count: 6,
        range_deg: |id| match id {
            THUMB_ROTATOR => -100.0..=0.0,
            _ => 0.0..=100.0,
        },
        usual: USUAL,
    }),
    protocol: || ServoHand::<Ability>::boxed(USUAL),
};

const THUMB_ROTATOR: u8 = 6;
/// Short of the full travel, in which the thumb and the fingers would meet.
const USUAL: &[Servo] = &[
    Servo::new(1, Index, 0.0, 90.0),
    Servo::new(2, Middle, 0.0, 90.0),
    Servo::new(3, Ring, 0.0, 90.0),
    Servo::new(4, Little, 0.0, 90.0),
    Servo::new(5, Thumb, 0.0, 60.0),
    Servo::new(THUMB_ROTATOR, Thumb, 0.0, -50.0),
];

const ADDRESS: u8 = 0x50;
/// Both ask for the short reply.
const SET_POSITIONS: u8 = 0x12;
const READ_ONLY: u8 = 0xA2;
const REPLY_BYTES: usize = 39;
const FLAG: u8 = 0x7E;
const ESCAPE: u8 = 0x7D;
const ESCAPED: u8 = 0x20;
const COUNTS_PER_DEG: f32 = 32_767.0 / 150.0;
const ARRIVED_WITHIN_DEG: f32 = 5.0;

#[derive(Default)]
struct Ability {
    incoming: Vec<u8>,
    is_escaped: bool,
    last_answer: Option<Duration>,
    /// A motor that the set-up leaves out stays at 0, which is open.
    goals_deg: [f32; 6],
    positions_deg: [f32; 6],
}

impl Dialect for Ability {
    const GREETING_LIMIT: Duration = Duration::from_secs(3);

    fn hear(&mut self, bytes: &[u8], now: Duration) -> bool {
        for &byte in bytes {
            let is_escaped = std::mem::replace(&mut self.is_escaped, byte == ESCAPE);
            if byte == FLAG {
                let reply = std::mem::take(&mut self.incoming);
                if reply.len() == REPLY_BYTES && sum(&reply) == 0 {
                    self.last_answer = Some(now);
                    // After the header, each motor has a position and a current.
                    let count = |at: usize| i16::from_le_bytes([reply[at], reply[at + 1]]);
                    self.positions_deg = std::array::from_fn(|motor| {
                        f32::from(count(1 + 4 * motor)) / COUNTS_PER_DEG
                    });
                }
            } else if byte != ESCAPE && self.incoming.len() <= REPLY_BYTES {
                (self.incoming).push(if is_escaped { byte ^ ESCAPED } else { byte });
            }
        }
        false
    }

    fn answered(&self, _: u8) -> Option<Duration> {
        self.last_answer
    }

    fn complaint(_: &[u8]) -> String {
        "No Ability Hand answered. Check the port and its power, and send it We16, We46 and We47 from the maker's app.".to_owned()
    }

    /// Every frame has the positions, or the hand would take control again.
    fn frame(&mut self, _: &[u8], goals: Option<&Goals>, _: Duration) -> Vec<u8> {
        let Some(goals) = goals else {
            return framed(&[READ_ONLY]);
        };
        for (id, goal_deg) in (1..).zip(&mut self.goals_deg) {
            let new = goals.angles.iter().find(|(other, _)| *other == id);
            *goal_deg = new.map_or(*goal_deg, |(_, angle_deg)| *angle_deg);
        }
        positions(self.goals_deg)
    }

    fn has_arrived(&self) -> bool {
        std::iter::zip(self.goals_deg, self.positions_deg)
            .all(|(goal, position)| (goal - position).abs() < ARRIVED_WITHIN_DEG)
    }
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().copied().fold(0, u8::wrapping_add)
}

fn positions(angles_deg: [f32; 6]) -> Vec<u8> {
    let counts = angles_deg.map(|angle| ((angle * COUNTS_PER_DEG) as i16).to_le_bytes());
    framed(&[&[SET_POSITIONS], counts.as_flattened()].concat())
}

fn framed(body: &[u8]) -> Vec<u8> {
    let mut plain = [&[ADDRESS], body].concat();
    plain.push(sum(&plain).wrapping_neg());
    let stuffed = plain.into_iter().flat_map(|byte| match byte {
        FLAG | ESCAPE => vec![ESCAPE, byte ^ ESCAPED],
        _ => vec![byte],
    });
    [FLAG].into_iter().chain(stuffed).chain([FLAG]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bytes_are_those_of_the_makers_library() {
        let expected = b"\x7E\x50\x12\x99\x19\x99\x19\x99\x19\x99\x19\x99\x19\x67\xE6\xD7\x7E";
        assert_eq!(positions([30.0, 30.0, 30.0, 30.0, 30.0, -30.0]), expected);
        assert_eq!(framed(&[READ_ONLY]), b"\x7E\x50\xA2\x0E\x7E");
    }

    #[test]
    fn the_port_stays_open_until_the_hand_reports_that_it_has_opened() {
        let mut hand = Ability::default();
        let mut reply = [0; REPLY_BYTES - 2];
        // A position whose two bytes both need stuffing.
        reply[4..6].copy_from_slice(&[FLAG, ESCAPE]);
        hand.hear(&framed(&reply), Duration::ZERO);
        assert!(hand.answered(1).is_some() && !hand.has_arrived());
        assert_eq!(hand.positions_deg[1].round(), 147.0);
        hand.hear(&framed(&[0; REPLY_BYTES - 2]), Duration::ZERO);
        assert!(hand.has_arrived());
    }
}
