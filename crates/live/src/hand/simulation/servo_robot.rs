//! How the hands of servos understand bytes, with their usual set-ups. Each write holds whole messages.

use std::collections::BTreeMap;

/// What a hand forgets when it is reset.
#[derive(Default)]
pub struct Controller {
    /// The servos that have pulses or torque.
    powered: Vec<u8>,
    goals_are_bent: BTreeMap<u8, bool>,
}

impl Controller {
    /// Gives the answer, and notes in `bent` each servo that moves.
    pub fn obey(&mut self, scheme: &str, bytes: &[u8], bent: &mut BTreeMap<u8, bool>) -> Vec<u8> {
        let answer = match scheme {
            "firmata" => self.firmata(bytes),
            "amazing" => self.amazing(bytes),
            "ability" => self.ability(bytes),
            _ => panic!("The simulation has no {scheme} hand."),
        };
        bent.extend((self.goals_are_bent.iter()).filter(|(id, _)| self.powered.contains(id)));
        answer
    }

    fn power(&mut self, id: u8) {
        if !self.powered.contains(&id) {
            self.powered.push(id);
        }
    }

    fn firmata(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut answer = Vec::new();
        for message in bytes.chunk_by(|_, next| *next < 0x80) {
            match *message {
                [0xF9] => answer.extend([0xF9, 2, 5]),
                [0xF0, 0x70, pin, ..] | [0xF4, pin, 4] => self.power(pin),
                [head @ 0xE0..=0xEF, low, high] => {
                    self.goals_are_bent
                        .insert(head & 15, (low, high) != (45, 0));
                }
                _ => assert_eq!(message, [0xF7]),
            }
        }
        answer
    }

    fn amazing(&mut self, mut bytes: &[u8]) -> Vec<u8> {
        let mut answer = Vec::new();
        while let [0xFF, 0xFF, id, length, ref rest @ ..] = *bytes {
            let (body, later) = rest.split_at(length.into());
            match *body {
                [0x02, 0x38, 2, _] => answer.extend([0xFF, 0xFF, id, 4, 0, 2, 0, !(id + 6)]),
                [0x83, 0x28, 1, ref rows @ .., _] => {
                    rows.chunks(2).for_each(|row| self.power(row[0]));
                }
                [0x83, 0x2A, 2, ref rows @ .., _] => {
                    for row in rows.chunks(3) {
                        let open = if row[0] % 2 == 1 { 391 } else { 630 };
                        let is_bent = u16::from_be_bytes([row[1], row[2]]) != open;
                        self.goals_are_bent.insert(row[0], is_bent);
                    }
                }
                _ => {}
            }
            bytes = later;
        }
        answer
    }

    /// Left alone, it keeps its pose, which is the worst that its own control may do.
    fn ability(&mut self, bytes: &[u8]) -> Vec<u8> {
        if let [0x7E, 0x50, 0x12, ref counts @ .., _, 0x7E] = *bytes {
            self.power(1);
            (self.goals_are_bent).insert(1, counts.iter().any(|&byte| byte != 0));
        }
        [&[0x7E, 0x12][..], &[0; 37], &[0xEE, 0x7E]].concat()
    }
}
