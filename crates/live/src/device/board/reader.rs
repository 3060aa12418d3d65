//! Reads a board step by step, through silences and unpluggings.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use super::link::PAUSE;
use super::pace::{RateWatch, SpacingMeter, Timing};
use super::timeline::{Arrival, Timeline};
use super::{Board, Connection, Decoded, Handshake, Packet};
use crate::device::acquisition::{Producer, STEP_INTERVAL};
use crate::device::outlet::Outlet;
use crate::device::{Host, LinkState, RATE_TOLERANCE, SourceOptions, SourceSpec, Status};
use gripwork_signal::StreamInfo;
use gripwork_signal::base::{Error, Progress, Result};

const ALARM_AFTER: Duration = Duration::from_secs(1);
/// Reconnecting throws away bytes that were only late, so it is not done lightly.
const RECONNECT_AFTER: Duration = Duration::from_secs(5);
const RETRY_AFTER: Duration = Duration::from_millis(250);
/// More time between two steps means that this process stalled, not the board.
const LONGEST_STEP: Duration = Duration::from_millis(200);
/// While the board is away, a gap block goes out this often.
const GAP_INTERVAL: Duration = Duration::from_millis(100);
/// Above the longest interval of a Bluetooth link, which nobody can cure.
const BURST_SPACING_S: f64 = 0.15;

pub struct BoardReader {
    board: Board,
    handshake: fn(Board) -> Handshake,
    /// Of the first connection. A board that comes back must match it.
    info: StreamInfo,
    pace_hz: f64,
    state: State,
}

enum State {
    Connected(Box<BoardStream>),
    Reconnecting {
        handshake: Handshake,
        gap_sent_at: Instant,
    },
}

impl BoardReader {
    /// Returns once the board is set up. It starts streaming at the first step.
    pub fn connect(
        spec: &SourceSpec,
        options: &SourceOptions,
        handshake: fn(Board) -> Handshake,
        host: Arc<dyn Host>,
        progress: &Progress,
    ) -> Result<(Self, StreamInfo, Status)> {
        let mut board = Board {
            spec: spec.clone(),
            options: options.clone(),
            host,
            progress: progress.clone(),
            known_as: None,
        };
        let mut connecting = handshake(board.clone());
        let connection = loop {
            progress.check()?;
            match poll(&mut connecting) {
                Poll::Ready(connection) => break connection?,
                Poll::Pending => board.host.sleep(STEP_INTERVAL),
            }
        };
        let (info, status) = (connection.info.clone(), connection.status.clone());
        board.options.impedance = false;
        board.options.rate_hz = Some(info.rate_hz);
        board.known_as = Some(info.device.clone());
        board.progress = Progress::default();
        let reader = Self {
            board,
            handshake,
            info: info.clone(),
            pace_hz: connection.pace_hz,
            state: State::Connected(Box::new(BoardStream::new(connection))),
        };
        Ok((reader, info, status))
    }

    fn reconnect(&mut self) {
        let (board, handshake) = (self.board.clone(), self.handshake);
        self.state = State::Reconnecting {
            gap_sent_at: board.now(),
            handshake: Box::pin(async move {
                board.wait(RETRY_AFTER).await;
                handshake(board).await
            }),
        };
    }

    fn resume(&mut self, mut connection: Connection, outlet: &Outlet) {
        let info = &connection.info;
        let mut pairs = info.channels.iter().zip(&self.info.channels);
        let is_renamed = pairs
            .any(|(new, old)| new.has_real_name() && old.has_real_name() && new.name != old.name);
        if info.device == self.info.device
            && info.channels.len() == self.info.channels.len()
            && !is_renamed
        {
            connection.pace_hz = self.pace_hz;
            self.state = State::Connected(Box::new(BoardStream::new(connection)));
        } else {
            outlet
                .warn("The board on the port now has other channels. Connect the first one again.");
            self.reconnect();
        }
    }
}

impl Producer for BoardReader {
    fn step(&mut self, outlet: &mut Outlet) -> Option<Duration> {
        match &mut self.state {
            State::Connected(stream) => {
                if let Err(cause) = stream.step(outlet) {
                    stream.flush(outlet);
                    outlet.change_state(
                        LinkState::Reconnecting,
                        &format!("the board was lost. {cause} Reconnecting."),
                    );
                    outlet.send_gap_until(self.board.now(), 0);
                    self.reconnect();
                }
            }
            State::Reconnecting {
                handshake,
                gap_sent_at,
            } => {
                let now = self.board.now();
                if now - *gap_sent_at >= GAP_INTERVAL {
                    *gap_sent_at = now;
                    outlet.send_gap_until(now, 0);
                }
                match poll(handshake) {
                    Poll::Pending => {}
                    Poll::Ready(Ok(connection)) => self.resume(connection, outlet),
                    Poll::Ready(Err(_)) => self.reconnect(),
                }
            }
        }
        Some(STEP_INTERVAL)
    }

    fn finish(&mut self, outlet: &mut Outlet) {
        if let State::Connected(stream) = &mut self.state {
            stream.flush(outlet);
        }
        // After a standstill of this process, a silence may not have been noticed yet.
        let is_behind =
            outlet.samples_due(self.board.now()) as f64 > ALARM_AFTER.as_secs_f64() * self.pace_hz;
        if is_behind || outlet.state() != LinkState::Streaming {
            outlet.send_gap_until(self.board.now(), 0);
        }
    }
}

fn poll(handshake: &mut Handshake) -> Poll<Result<Connection>> {
    handshake
        .as_mut()
        .poll(&mut Context::from_waker(Waker::noop()))
}

/// One connection's way from bytes to blocks and gaps.
struct BoardStream {
    connection: Connection,
    timeline: Timeline,
    rate_watch: RateWatch,
    spacing: SpacingMeter,
    /// The last step and the last bytes. `None` until the board is told to start.
    moments: Option<(Instant, Instant)>,
    silence: Duration,
    has_warned_of_bursts: bool,
}

impl BoardStream {
    fn new(connection: Connection) -> Self {
        let Connection {
            pace_hz,
            counter_turn,
            ..
        } = connection;
        let timeline = Timeline::new(pace_hz, connection.info.channels.len(), counter_turn);
        Self {
            rate_watch: RateWatch::new(pace_hz, timeline.finds_every_loss()),
            timeline,
            spacing: SpacingMeter::default(),
            connection,
            moments: None,
            silence: Duration::ZERO,
            has_warned_of_bursts: false,
        }
    }

    fn now(&self) -> Instant {
        self.connection.link.board.now()
    }

    /// Fails when the board is lost.
    fn step(&mut self, outlet: &mut Outlet) -> Result<()> {
        let began = self.now();
        if self.moments.is_none() {
            if outlet.state() == LinkState::Streaming {
                // So that time passes even for a board that never sends a sample.
                outlet.set_clock(self.connection.pace_hz, began, 0);
            }
            self.connection.link.write(&self.connection.start_command)?;
        }
        let bytes = self.connection.link.read_now()?;
        let (last_step, last_bytes) = self.moments.unwrap_or((began, began));
        self.moments = Some((began, if bytes.is_empty() { last_bytes } else { began }));
        self.silence += (began - last_step).min(LONGEST_STEP);
        if !bytes.is_empty() || began - last_bytes >= PAUSE {
            let decoded = self.connection.decoder.decode(&bytes);
            if decoded.is_starting || !decoded.packets.is_empty() {
                self.silence = Duration::ZERO;
            }
            if !bytes.is_empty() && !decoded.packets.is_empty() {
                self.watch_spacing(&decoded.packets, outlet);
            }
            let is_link_lost = decoded.is_link_lost;
            // Timed after the read, so that a stall of this process cannot make samples look early.
            self.take(decoded, self.now(), outlet);
            if is_link_lost {
                return Err(Error::device("Its radio link broke."));
            }
        }
        if self.silence > RECONNECT_AFTER {
            return Err(Error::device("It stayed silent."));
        }
        if self.silence > ALARM_AFTER && outlet.state() == LinkState::Streaming {
            self.connection.decoder.interrupt();
            outlet.change_state(
                LinkState::Silent,
                "the board fell silent. Check its power and its distance.",
            );
        }
        Ok(())
    }

    /// Sends out whatever is held back, when nothing more will come.
    fn flush(&mut self, outlet: &mut Outlet) {
        let held_back = self.connection.decoder.decode(&[]);
        if outlet.state() != LinkState::Reconnecting {
            // What was held back came with the last bytes, however long ago that is.
            let moment = self
                .moments
                .map_or(self.now(), |(_, last_bytes)| last_bytes);
            self.take(held_back, moment, outlet);
        }
        let released = self.timeline.finish();
        self.send(released, outlet);
    }

    fn take(
        &mut self,
        Decoded {
            packets, warning, ..
        }: Decoded,
        moment: Instant,
        outlet: &mut Outlet,
    ) {
        if let Some(warning) = warning {
            outlet.warn(warning);
        }
        if packets.is_empty() {
            return;
        }
        let samples = self.timeline.span(&packets);
        if outlet.state() == LinkState::Reconnecting {
            outlet.send_gap_until(moment, samples);
        } else if outlet.position() == 0 {
            // The stream begins with its first sample, however long the board took to start.
            outlet.set_clock(self.connection.pace_hz, moment, samples);
        }
        outlet.change_state(LinkState::Streaming, "the signal is back.");
        let released = self.timeline.push(Arrival { moment, packets });
        self.send(released, outlet);
    }

    fn send(&mut self, arrivals: Vec<Arrival>, outlet: &mut Outlet) {
        let start = outlet.position();
        for &Arrival {
            moment,
            ref packets,
        } in &arrivals
        {
            for run in packets.chunk_by(|_, next| next.lost_before == 0) {
                outlet.send_gap(run[0].lost_before, moment);
                let frames: Vec<f32> = run
                    .iter()
                    .flat_map(|packet| &packet.values)
                    .copied()
                    .collect();
                outlet.send(&frames, moment);
            }
        }
        if let Some(last) = arrivals.last()
            && let Some(timing) = self
                .rate_watch
                .count(last.moment, outlet.position() - start)
        {
            self.report_timing(&timing, last.moment, outlet);
        }
    }

    fn report_timing(&self, timing: &Timing, moment: Instant, outlet: &mut Outlet) {
        if timing.lost_samples > 0 {
            outlet.send_gap(timing.lost_samples, moment);
            outlet.warn(
                "Fewer samples come than the board should send, and it does not number them. The shortfall \
                 is stored as gaps so that time stays true, but the signal just before each gap is squeezed. \
                 Check the cable or the distance. On an Arduino, raise the baud rate or lower the board's rate.",
            );
        }
        let stated_hz = self.connection.info.rate_hz;
        let status = &mut outlet.shared.lock().status;
        status.timed_samples += timing.samples;
        status.timed_s += timing.seconds;
        if let Some(rate_hz) = timing.new_rate_hz {
            let error = (rate_hz / stated_hz - 1.0).abs();
            if error > RATE_TOLERANCE {
                status.warn(format!(
                    "By this computer's clock the board gives {rate_hz:.1} samples a second, not {stated_hz}. \
                     Times and frequencies are off by {:.1}%.",
                    100.0 * error
                ));
            }
        }
    }

    fn watch_spacing(&mut self, packets: &[Packet], outlet: &Outlet) {
        let lost: u64 = packets.iter().map(|packet| packet.lost_before).sum();
        let excused_s = (lost + 1) as f64 / self.connection.pace_hz;
        let Some(spacing_s) = self.spacing.note(self.now(), excused_s) else {
            return;
        };
        outlet.shared.lock().status.arrival_spacing_s = spacing_s;
        if spacing_s > BURST_SPACING_S && !std::mem::replace(&mut self.has_warned_of_bursts, true) {
            let remedy = self.connection.link.transport.burst_remedy();
            outlet.warn(&format!(
                "The signal arrives in bursts {spacing_s:.1} s apart, which delays the hand by as much. {}",
                remedy.as_deref().unwrap_or("Try another USB port, with no hub.")
            ));
        }
    }
}
