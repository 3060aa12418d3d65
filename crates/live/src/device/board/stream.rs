//! Reads a board until it is stopped, through silences and unpluggings.

use std::time::{Duration, Instant};

use super::timeline::{Arrival, Timeline};
use super::{Board, Connection, Decoded};
use crate::device::{LinkState, clock::SampleClock, outlet::Outlet};
use gripwork_signal::base::{Error, Result};

const ALARM_AFTER: Duration = Duration::from_secs(1);
/// Reconnecting throws away bytes that were only late, so it is not done lightly.
const RECONNECT_AFTER: Duration = Duration::from_secs(5);
const RETRY_AFTER: Duration = Duration::from_millis(250);
/// A longer turn of the loop means that this process stalled, not the board.
const LONGEST_TURN: Duration = Duration::from_millis(200);
/// A fast board would otherwise make a block of every few bytes.
const SHORTEST_TURN: Duration = Duration::from_millis(3);

pub fn stream(mut board: Board, mut connection: Connection, outlet: &mut Outlet) -> Result<()> {
    let info = connection.info.clone();
    board.options.impedance = false;
    board.options.rate_hz = Some(info.rate_hz);
    board.known_as = Some(info.device.clone());
    outlet.wait_for_a_reader()?;
    let mut clock = SampleClock::new(connection.pace_hz);
    // So that time passes even for a board that never sends a sample.
    clock.observe(Instant::now(), 0);
    outlet.shared.lock().clock = clock;
    loop {
        let cause = Reader::new(connection, outlet).read_until_failure();
        outlet.running.check()?;
        outlet.change_state(
            LinkState::Reconnecting,
            &format!("the board was lost. {cause} Reconnecting."),
        );
        connection = loop {
            std::thread::sleep(RETRY_AFTER);
            outlet.running.check()?;
            outlet.send_gap_until(Instant::now(), 0);
            match board.connect(&outlet.running) {
                Ok(again)
                    if (&again.info.device, again.info.channels.len())
                        == (&info.device, info.channels.len()) =>
                {
                    break again;
                }
                Ok(_) => outlet.warn(
                    "The board on the port now has other channels. Connect the first one again.",
                ),
                Err(_) => {}
            }
        };
    }
}

struct Reader<'a> {
    connection: Connection,
    outlet: &'a mut Outlet,
    timeline: Timeline,
    silence: Duration,
}

impl<'a> Reader<'a> {
    fn new(connection: Connection, outlet: &'a mut Outlet) -> Self {
        let info = &connection.info;
        Self {
            timeline: Timeline::new(
                connection.pace_hz,
                info.channels.len(),
                connection.counter_turn,
            ),
            connection,
            outlet,
            silence: Duration::ZERO,
        }
    }

    fn read_until_failure(mut self) -> Error {
        let mut outcome = self.connection.link.write(&self.connection.start_command);
        let cause = loop {
            match outcome {
                Ok(()) => outcome = self.read_once(),
                Err(cause) => break cause,
            }
        };
        let held_back = self.connection.decoder.decode(&[]);
        self.take(held_back);
        let released = self.timeline.finish();
        self.send(released);
        cause
    }

    fn read_once(&mut self) -> Result<()> {
        self.outlet.running.check()?;
        let began = Instant::now();
        let bytes = self.connection.link.read()?;
        let decoded = self.connection.decoder.decode(&bytes);
        let (is_link_lost, is_silent) = (decoded.is_link_lost, decoded.packets.is_empty());
        self.take(decoded);
        if is_link_lost {
            return Err(Error::device("Its radio link broke."));
        }
        std::thread::sleep(SHORTEST_TURN.saturating_sub(began.elapsed()));
        self.silence = if is_silent {
            self.silence + began.elapsed().min(LONGEST_TURN)
        } else {
            Duration::ZERO
        };
        if self.silence > RECONNECT_AFTER {
            return Err(Error::device("It stayed silent."));
        }
        if self.silence > ALARM_AFTER && self.outlet.state() == LinkState::Streaming {
            self.outlet.change_state(
                LinkState::Silent,
                "the board fell silent. Check its power and its distance.",
            );
        }
        Ok(())
    }

    fn take(
        &mut self,
        Decoded {
            packets, warning, ..
        }: Decoded,
    ) {
        let moment = Instant::now();
        if let Some(warning) = warning {
            self.outlet.warn(warning);
        }
        if packets.is_empty() {
            return;
        }
        let samples = self.timeline.span(&packets);
        if self.outlet.state() == LinkState::Reconnecting {
            self.outlet.send_gap_until(moment, samples);
        }
        self.outlet
            .change_state(LinkState::Streaming, "the signal is back.");
        let released = self.timeline.push(Arrival { moment, packets });
        self.send(released);
    }

    fn send(&mut self, arrivals: Vec<Arrival>) {
        for Arrival { moment, packets } in arrivals {
            for run in packets.chunk_by(|_, next| next.lost_before == 0) {
                self.outlet.send_gap(run[0].lost_before, moment);
                let frames: Vec<f32> = run
                    .iter()
                    .flat_map(|packet| &packet.values)
                    .copied()
                    .collect();
                self.outlet.send(&frames, moment);
            }
        }
    }
}
