//! Hobby servos on an Arduino that runs StandardFirmata.

use std::time::Duration;

use super::kinds::{FINGERS, HandModel, STAYS_AS_IT_IS, Transport};
use super::servo_hand::{Dialect, Goals, ServoHand};
use super::setup::{Servo, ServoRules};
use gripwork_signal::gesture::Joint::{Index, Little, Middle, Ring, Thumb};

pub static MODEL: HandModel = HandModel {
    scheme: "firmata",
    title: "Servos on Firmata",
    description: "Any hand of hobby servos, on an Arduino with the StandardFirmata sketch.",
    transport: Transport::Serial { baud: 57_600 },
    joints: FINGERS,
    watchdog: None,
    if_abandoned: STAYS_AS_IT_IS,
    servos: Some(ServoRules {
        id_word: "Pin",
        // Pins 0 and 1 carry the serial link.
        ids: 2..=127,
        max_count: 12,
        range_deg: |_| 0.0..=180.0,
        usual: USUAL,
    }),
    protocol: || ServoHand::<Firmata>::boxed(USUAL),
};

/// The wiring and, within 60 µs, the pulses of our `servo_hand` sketch.
const USUAL: &[Servo] = &[
    Servo::new(8, Thumb, 45.0, 135.0),
    Servo::new(9, Index, 45.0, 135.0),
    Servo::new(10, Middle, 45.0, 135.0),
    Servo::new(11, Ring, 45.0, 135.0),
    Servo::new(12, Little, 45.0, 135.0),
];

const REPORT_VERSION: u8 = 0xF9;
const SYSEX: u8 = 0xF0;
const END_SYSEX: u8 = 0xF7;
const REPORT_FIRMWARE: u8 = 0x79;
const SERVO_CONFIG: u8 = 0x70;
const EXTENDED_ANALOG: u8 = 0x6F;
const ANALOG_MESSAGE: u8 = 0xE0;
const SET_PIN_MODE: u8 = 0xF4;
const SERVO_MODE: u8 = 4;
/// The pulses at 0 and 180 degrees, as Arduino's Servo library has them.
const PULSES_US: [u16; 2] = [544, 2400];
const ASK_EVERY: Duration = Duration::from_millis(200);
/// A board that starts sends its version and then its name, which must not pass for a later reset.
const NAME_FOLLOWS_WITHIN: Duration = Duration::from_millis(100);

#[derive(Default)]
struct Firmata {
    last_bytes: [u8; 3],
    first_answer: Option<Duration>,
    last_answer: Option<Duration>,
    asked: Option<Duration>,
    are_servos_attached: bool,
}

impl Dialect for Firmata {
    /// After its reset the board blinks its version, for about three seconds.
    const GREETING_LIMIT: Duration = Duration::from_secs(8);

    fn hear(&mut self, bytes: &[u8], now: Duration) -> bool {
        let mut was_reset = false;
        for &byte in bytes {
            self.last_bytes = [self.last_bytes[1], self.last_bytes[2], byte];
            match self.last_bytes {
                [REPORT_VERSION, 2 | 3, 0..16] => {
                    let trusted_from = *self.first_answer.get_or_insert(now) + NAME_FOLLOWS_WITHIN;
                    self.last_answer = Some(now).filter(|&now| now >= trusted_from);
                }
                // We never ask for the name.
                [_, SYSEX, REPORT_FIRMWARE] => was_reset = true,
                _ => {}
            }
        }
        self.are_servos_attached &= !was_reset;
        was_reset
    }

    fn answered(&self, _: u8) -> Option<Duration> {
        self.last_answer
    }

    fn complaint(_: &[u8]) -> String {
        "No Firmata board answered. Check the port, and upload File > Examples > Firmata > StandardFirmata from the Arduino IDE.".to_owned()
    }

    fn frame(&mut self, _: &[u8], goals: Option<&Goals>, now: Duration) -> Vec<u8> {
        let mut bytes = Vec::new();
        if let Some(goals) = goals {
            for &(pin, angle_deg) in &goals.angles {
                if !self.are_servos_attached {
                    bytes.extend(attach(pin));
                } else if goals.is_refresh {
                    // Unlike the configuration, this does not disturb a servo that is attached.
                    bytes.extend([SET_PIN_MODE, pin, SERVO_MODE]);
                }
                bytes.extend(move_to(pin, angle_deg));
            }
            self.are_servos_attached = true;
        }
        if self.asked.is_none_or(|at| now >= at + ASK_EVERY) {
            self.asked = Some(now);
            bytes.push(REPORT_VERSION);
        }
        bytes
    }
}

fn seven_bits(value: u16) -> [u8; 2] {
    [(value & 0x7F) as u8, (value >> 7) as u8]
}

fn attach(pin: u8) -> Vec<u8> {
    let pulses = PULSES_US.map(seven_bits).concat();
    [&[SYSEX, SERVO_CONFIG, pin][..], &pulses, &[END_SYSEX]].concat()
}

fn move_to(pin: u8, angle_deg: f32) -> Vec<u8> {
    let [low, high] = seven_bits(angle_deg.round() as u16);
    match pin {
        0..16 => vec![ANALOG_MESSAGE | pin, low, high],
        _ => vec![SYSEX, EXTENDED_ANALOG, pin, low, high, END_SYSEX],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hand::link::protocol::Heard;
    use crate::hand::{Command, TravelLimits};

    #[test]
    fn the_bytes_are_those_of_the_firmata_protocol() {
        assert_eq!(attach(9), [0xF0, 0x70, 0x09, 0x20, 0x04, 0x60, 0x12, 0xF7]);
        assert_eq!(move_to(9, 90.0), [0xE9, 0x5A, 0x00]);
        assert_eq!(move_to(44, 180.0), [0xF0, 0x6F, 44, 0x34, 0x01, 0xF7]);
    }

    #[test]
    fn a_board_that_is_reset_lets_go_and_gets_its_servos_again() {
        let (mut hand, at) = ((MODEL.protocol)(), Duration::from_millis);
        let mut turn = |bytes: &[u8], ms| {
            let heard = hand.listen(bytes, at(ms));
            let said = hand.speak(Command::OPEN, TravelLimits::default(), at(ms));
            (heard, said.starts_with(&attach(8)))
        };
        let start = [0xF9, 2, 5, 0xF0, 0x79, 2, 5, 0xF7];
        assert_eq!(turn(&start, 3000), (Heard::NotYet, false));
        assert_eq!(turn(&start[..3], 3200), (Heard::Ready, true));
        assert_eq!(turn(&start[..3], 3600), (Heard::Ready, false));
        assert_eq!(turn(&start, 3700), (Heard::LetGo, true));
    }
}
