//! A hand at the far end of a cable, which obeys our protocols as the sketches do, or is a hand of servos.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use parking_lot::Mutex;

use super::board::World;
use super::scenario::Trouble;
use super::servo_robot::Controller;
use crate::hand::link::HandPort;
use gripwork_signal::base::{Error, Result};

/// Clones are the same hand.
#[derive(Clone)]
pub struct Robot {
    world: World,
    state: Arc<Mutex<State>>,
    /// Release 1 sent `0` only at a change.
    hears_repeats: bool,
}

#[derive(Default)]
struct State {
    is_bent: bool,
    bent_servos: BTreeMap<u8, bool>,
    controller: Controller,
    /// The move that is being followed, or 0.
    move_number: u8,
    opened_s: f64,
    heard_s: f64,
    last_sent: Vec<u8>,
    answers: Vec<u8>,
    is_port_broken: bool,
}

impl Robot {
    pub fn new(world: &World, hears_repeats: bool) -> Self {
        Self {
            world: world.clone(),
            state: Arc::default(),
            hears_repeats,
        }
    }

    /// Opening the port resets the board, and leaves the fingers where they are.
    pub fn open_port(&self) -> Result<Box<dyn HandPort>> {
        if self.world.has(Trouble::HandUnplugged) {
            return Err(Error::device("The port does not exist."));
        }
        let mut state = self.state.lock();
        *state = State {
            is_bent: state.is_bent,
            bent_servos: state.bent_servos.clone(),
            heard_s: state.heard_s,
            opened_s: self.world.time_s(),
            ..State::default()
        };
        Ok(Box::new(self.clone()))
    }

    /// Lets time pass, and tells whether any finger is bent.
    pub fn step(&self) -> bool {
        let mut state = self.state.lock();
        state.is_port_broken |= self.world.has(Trouble::HandUnplugged);
        let watchdog = self.world.scenario.hand.watchdog;
        if watchdog.is_some_and(|after| self.world.time_s() - state.heard_s >= after.as_secs_f64())
        {
            (state.is_bent, state.move_number) = (false, 0);
        }
        state.is_bent
    }

    /// Whether nothing that the computer sends would be heard.
    pub fn is_out_of_reach(&self) -> bool {
        let state = self.state.lock();
        state.is_port_broken
            || self.world.has(Trouble::HandDeaf)
            || self.world.time_s() < state.opened_s + self.world.scenario.hand_boot_s
    }

    /// For how long the port has been open.
    pub fn open_s(&self) -> f64 {
        self.world.time_s() - self.state.lock().opened_s
    }
}

impl State {
    fn obey_as_servos(&mut self, scheme: &str, bytes: &[u8]) {
        let answer = self.controller.obey(scheme, bytes, &mut self.bent_servos);
        self.answers.extend(answer);
        self.is_bent = self.bent_servos.values().any(|&is_bent| is_bent);
    }

    fn obey_line(&mut self, line: &str) {
        let fields: Vec<&str> = line.split(['$', ',', '*']).collect();
        let answer = match fields[1..] {
            ["HELLO", _] => {
                self.move_number = 0;
                "HAND,1,simulated".to_owned()
            }
            ["MOVE", number, ref positions @ .., _speed, _checksum] => {
                self.move_number = number.parse().unwrap();
                self.is_bent = positions.iter().any(|&position| position != "0");
                format!("ACK,{number}")
            }
            _ => format!("ACK,{}", self.move_number),
        };
        let checksum = answer.bytes().fold(0, u8::wrapping_add);
        (self.answers).extend(format!("${answer}*{checksum:02X}\n").bytes());
    }
}

impl HandPort for Robot {
    fn receive(&mut self) -> io::Result<Vec<u8>> {
        let mut state = self.state.lock();
        match state.is_port_broken {
            true => Err(io::ErrorKind::BrokenPipe.into()),
            false => Ok(std::mem::take(&mut state.answers)),
        }
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let is_heard = !self.is_out_of_reach();
        let mut state = self.state.lock();
        let is_repeat = std::mem::replace(&mut state.last_sent, bytes.to_vec()) == bytes;
        if is_heard && (self.hears_repeats || !is_repeat) {
            state.heard_s = self.world.time_s();
            let hand = self.world.scenario.hand;
            match bytes {
                _ if hand.servos.is_some() => state.obey_as_servos(hand.scheme, bytes),
                b"0" | b"1" => state.is_bent = bytes == b"1",
                line => state.obey_line(str::from_utf8(line).unwrap()),
            }
        }
        Ok(())
    }
}
