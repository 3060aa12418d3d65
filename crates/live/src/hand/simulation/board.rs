//! The simulated clock, and a wearer's signal through a board and its cable.

use std::f64::consts::TAU;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::equipment::BoardKind;
use super::scenario::{Lead, MUSCLE_CHANNELS, Scenario, Trouble};
use crate::device::firmware::{Device, Firmware};
use crate::device::{Host, SourceOptions, SourceSpec, Transport};
use gripwork_signal::Signal;
use gripwork_signal::base::{Error, Result};

const ARDUINO_BOOT_S: f64 = 1.45;

/// What the simulated devices share. Clones are the same world.
#[derive(Clone)]
pub struct World {
    pub scenario: Arc<Scenario>,
    wearer: Arc<Signal>,
    start: Instant,
    clock: Arc<Mutex<Clock>>,
}

#[derive(Default)]
struct Clock {
    elapsed: Duration,
    /// When the scenario began. Until then the wearer rests and nothing goes wrong.
    began_s: Option<f64>,
}

impl World {
    pub fn new(scenario: &Scenario, wearer: Signal) -> Self {
        Self {
            scenario: Arc::new(scenario.clone()),
            wearer: Arc::new(wearer),
            start: Instant::now(),
            clock: Arc::default(),
        }
    }

    pub fn begin(&self) {
        let began_s = self.elapsed_s();
        self.clock.lock().began_s = Some(began_s);
    }

    /// The time in the scenario.
    pub fn time_s(&self) -> f64 {
        self.scenario_time_s(self.elapsed_s())
    }

    pub fn has(&self, trouble: Trouble) -> bool {
        self.scenario.has(trouble, self.time_s())
    }

    /// The number of the sample that is being taken. It is sent as the channel after the muscles.
    pub fn sample_number(&self) -> u64 {
        (self.elapsed_s() * self.rate_hz()) as u64
    }

    pub fn rate_hz(&self) -> f64 {
        self.scenario.board.rate_hz()
    }

    /// The number in a stored sample's channels after the muscles. Where they hold only its last
    /// digits, it is the one nearest to `likely`.
    pub fn number_in(&self, channel: impl Fn(usize) -> f32, likely: i64) -> i64 {
        let board = self.scenario.board;
        // A BITalino's last two channels have 16 times its usual step.
        let step = if board == BoardKind::Other(Device::Bitalino) {
            16
        } else {
            1
        };
        let digit = |place| board.converter().count_in(channel(MUSCLE_CHANNELS + place)) / step;
        let Some(base) = board.number_base() else {
            return digit(0);
        };
        let (last_digits, turn) = (digit(0) * base + digit(1), base * base);
        last_digits + (likely - last_digits + turn / 2).div_euclid(turn) * turn
    }

    /// The number of the sample with which the scenario began.
    pub fn first_number(&self) -> i64 {
        (self.clock.lock().began_s.unwrap_or(0.0) * self.rate_hz()) as i64
    }

    pub fn time_of_sample_s(&self, number: i64) -> f64 {
        self.scenario_time_s(number as f64 / self.rate_hz())
    }

    fn elapsed_s(&self) -> f64 {
        self.clock.lock().elapsed.as_secs_f64()
    }

    fn scenario_time_s(&self, elapsed_s: f64) -> f64 {
        (self.clock.lock().began_s).map_or(-1.0, |began_s| elapsed_s - began_s)
    }

    fn microvolts(&self, number: u64, time_s: f64) -> [f64; MUSCLE_CHANNELS] {
        let index = match time_s < 0.0 {
            true => number as usize % self.rate_hz() as usize,
            false => (time_s * self.rate_hz() + 0.25) as usize % self.wearer.sample_count(),
        };
        let offset_uv = self.scenario.board.offset_uv();
        let mut values = std::array::from_fn(|channel| {
            offset_uv + f64::from(self.wearer.samples[channel][index])
        });
        let wave = |hz: f64| (TAU * hz * time_s).sin();
        for trouble in self.scenario.troubles_at(time_s) {
            if let Trouble::Charger(hz, microvolts, third) = trouble {
                values =
                    values.map(|value| value + microvolts * (wave(hz) + third * wave(3.0 * hz)));
            }
        }
        let [low, high] = self.scenario.board.converter().rails_uv();
        for trouble in self.scenario.troubles_at(time_s) {
            if let Trouble::LooseLead(channel, lead) = trouble {
                let loose = channel.map_or(0..MUSCLE_CHANNELS, |one| one..one + 1);
                values[loose].fill(match lead {
                    Lead::Flat => 0.0,
                    Lead::Railed => high,
                    Lead::Swinging if wave(50.02) > 0.0 => high,
                    Lead::Swinging => low,
                    Lead::Mains(hz, microvolts) => offset_uv + microvolts * wave(hz),
                });
            }
        }
        values
    }
}

impl Host for World {
    fn now(&self) -> Instant {
        self.start + self.clock.lock().elapsed
    }

    fn sleep(&self, duration: Duration) {
        self.clock.lock().elapsed += duration;
    }

    fn open(&self, spec: &SourceSpec, _: &SourceOptions) -> Result<Box<dyn Transport>> {
        if self.has(Trouble::BoardUnplugged) {
            return Err(Error::device("The port does not exist."));
        }
        let mut board = Board {
            world: self.clone(),
            random: Random::seed_from_u64(self.scenario.seed),
            next_number: self.sample_number(),
            first_number: None,
            firmware: None,
            on_the_way: Vec::new(),
            delivered_s: self.elapsed_s(),
        };
        board.reset(board.next_number);
        if let BoardKind::Other(device) = self.scenario.board {
            board.firmware = Some(Firmware::new(device));
            board.first_number =
                (device.streams_unasked(&spec.to_string())).then_some(board.next_number);
        }
        Ok(Box::new(board))
    }
}

/// A board, from the moment when its port is opened.
struct Board {
    world: World,
    random: Random,
    next_number: u64,
    /// The sample with which streaming starts, once the board is to stream.
    first_number: Option<u64>,
    /// For `BoardKind::Other`.
    firmware: Option<Firmware>,
    on_the_way: Vec<u8>,
    delivered_s: f64,
}

impl Board {
    fn reset(&mut self, number: u64) {
        let streams_unasked = self.world.scenario.board == BoardKind::Text;
        self.first_number =
            streams_unasked.then(|| number + (ARDUINO_BOOT_S * self.world.rate_hz()) as u64);
    }

    fn take_sample(&mut self, number: u64) -> io::Result<()> {
        let scenario = self.world.scenario.clone();
        let time_s = self.world.time_of_sample_s(number as i64);
        let mut is_lost = false;
        for (span, trouble) in scenario
            .troubles
            .iter()
            .filter(|one| one.0.contains(&time_s))
        {
            match *trouble {
                Trouble::BoardUnplugged => return Err(io::ErrorKind::BrokenPipe.into()),
                Trouble::BoardReset if time_s < span.start + 1.0 / self.world.rate_hz() => {
                    self.reset(number)
                }
                Trouble::Loss { lost, every } => is_lost |= number % every < lost,
                Trouble::Outage => is_lost = true,
                Trouble::Junk if self.random.gen_bool(0.05) => {
                    // A Cyton has no checksum, so junk that ends as a packet does can be one.
                    let junk = (0..self.random.gen_range(1..50)).map(|_| self.random.r#gen::<u8>());
                    self.on_the_way
                        .extend(junk.filter(|byte| byte & 0xF0 != 0xC0));
                }
                _ => {}
            }
        }
        let Some(first) = self
            .first_number
            .filter(|&first| number >= first && !is_lost)
        else {
            return Ok(());
        };
        let values = self.world.microvolts(number, time_s);
        match scenario.board {
            BoardKind::Cyton => {
                let mut packet = [0; 33];
                (packet[0], packet[1], packet[32]) = (0xA0, (number - first) as u8, 0xC0);
                let counts = values.map(|value| scenario.board.converter().count(value));
                let counts = counts.into_iter().chain([number as i32]);
                // The firmware's first packet holds only zeros.
                for (bytes, count) in packet[2..]
                    .chunks_mut(3)
                    .zip(counts.filter(|_| number > first))
                {
                    bytes.copy_from_slice(&count.to_be_bytes()[1..]);
                }
                self.on_the_way.extend(packet);
            }
            BoardKind::Other(_) => {
                let [a, b, c, d] = values.map(|value| scenario.board.converter().count(value));
                let base = scenario.board.number_base().unwrap() as u64;
                let [high, low] = [number / base, number].map(|digit| (digit % base) as i32);
                let firmware = self.firmware.as_mut().unwrap();
                (self.on_the_way).extend(firmware.sample(number - first, [a, b, c, d, high, low]));
            }
            BoardKind::Text => {
                let [a, b, c, d] = values.map(|value| value.round() as i32);
                (self.on_the_way).extend(format!("{a},{b},{c},{d},{number}\r\n").bytes());
            }
        }
        Ok(())
    }
}

impl Transport for Board {
    fn read(&mut self, into: &mut Vec<u8>) -> io::Result<()> {
        while self.next_number < self.world.sample_number() {
            self.take_sample(self.next_number)?;
            self.next_number += 1;
        }
        // An adapter holds back only a stream, and passes a reply on at once.
        let is_steady = self.first_number.is_some() && self.world.time_s() >= 0.0;
        let wait_s = if is_steady {
            self.world.scenario.burst_s
        } else {
            0.0
        };
        let now_s = self.world.elapsed_s();
        if now_s + 1e-6 >= self.delivered_s + wait_s && !self.world.has(Trouble::Stall) {
            self.delivered_s = now_s;
            into.append(&mut self.on_the_way);
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.world.scenario.board == BoardKind::Text || self.world.has(Trouble::Outage) {
            return Ok(());
        }
        if let Some(firmware) = &self.firmware {
            let response = firmware.hear(bytes);
            self.on_the_way.extend(response.reply);
            if let Some(streams) = response.streams {
                self.first_number = streams.then(|| self.world.sample_number());
            }
            return Ok(());
        }
        match bytes {
            b"" => {}
            b"b" => self.first_number = Some(self.world.sample_number()),
            b"s" => self.first_number = None,
            b"v" => (self.on_the_way).extend(b"OpenBCI V3\nFirmware: v3.1.2\n$$$"),
            _ => self.on_the_way.extend(b"Success$$$"),
        }
        Ok(())
    }
}
