//! The serial link to a real hand, on its own thread.

mod binary;
mod fingers;
mod protocol;
mod spec;

use std::io;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serialport::SerialPort;

use self::protocol::{Heard, Protocol};
use super::{Connection, Hand};
use crate::device::ports;
use gripwork_signal::base::{Progress, Result, spawn_named};
pub use spec::{HandSpec, LinkKind};

const BAUD: u32 = 9600;
const WRITE_LIMIT: Duration = Duration::from_millis(200);
/// How often the port is read when no command comes.
const POLL: Duration = Duration::from_millis(10);
const REOPEN_EVERY: Duration = Duration::from_millis(500);
/// The least and the most time that the last command gets before the port closes.
const FAREWELL: [Duration; 2] = [Duration::from_millis(60), Duration::from_millis(400)];
const UNPLUGGED: &str = "The hand was unplugged. It reconnects by itself, and must then be armed.";
const RECONNECTED: &str = "Its connection was lost for a while, and is back.";
const LET_GO: &str = "The hand let go by itself: a button was pressed, or it was reset.";

/// Keeps a real hand doing what a [`Hand`] says. Dropping it opens the hand and frees the port.
pub struct Link {
    hand: Hand,
    running: Progress,
    thread: Option<JoinHandle<()>>,
}

impl Link {
    /// Returns once the port is open. The hand's status tells when it is ready.
    pub fn open(spec: &HandSpec, hand: &Hand) -> Result<Self> {
        let port = ports::open(&spec.port, BAUD, WRITE_LIMIT)?;
        hand.set_connection(Connection::Starting, None);
        let running = Progress::default();
        let worker = Worker {
            spec: spec.clone(),
            hand: hand.clone(),
            running: running.clone(),
        };
        let thread = Some(spawn_named("hand link", move || worker.run(port))?);
        Ok(Self {
            hand: hand.clone(),
            running,
            thread,
        })
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.running.cancel();
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
        self.hand.set_connection(Connection::None, None);
    }
}

struct Worker {
    spec: HandSpec,
    hand: Hand,
    running: Progress,
}

impl Worker {
    fn run(self, first_port: Box<dyn SerialPort>) {
        let mut port = Some(first_port);
        while let Some(open_port) = port {
            let mut line = Line::new(open_port, self.spec.kind);
            if let Err(trouble) = self.converse(&mut line) {
                self.hand.set_connection(Connection::Lost, Some(trouble));
            }
            line.leave_open(&self.hand).ok();
            port = self.reopen();
        }
    }

    /// Fails with what to tell the user.
    fn converse(&self, line: &mut Line) -> Result<(), String> {
        let unplugged = |_| UNPLUGGED.to_owned();
        let mut is_ready = false;
        while !self.running.is_cancelled() {
            match line.listen().map_err(unplugged)? {
                Heard::Failed(trouble) => {
                    // Whatever is on this port is not our hand, and is better left alone.
                    if !is_ready {
                        self.running.cancel();
                    }
                    return Err(trouble);
                }
                Heard::Ready if !is_ready => {
                    is_ready = true;
                    let was_lost = self.hand.status().connection == Connection::Lost;
                    let trouble = was_lost.then(|| RECONNECTED.to_owned());
                    self.hand.set_connection(Connection::Ready, trouble);
                }
                Heard::LetGo if self.hand.status().is_armed => {
                    let trouble = Some(LET_GO.to_owned());
                    self.hand.set_connection(Connection::Ready, trouble);
                }
                _ => {}
            }
            line.speak(&self.hand).map_err(unplugged)?;
        }
        Ok(())
    }

    fn reopen(&self) -> Option<Box<dyn SerialPort>> {
        let mut last_try = Instant::now();
        while !self.running.is_cancelled() {
            std::thread::sleep(POLL);
            if last_try.elapsed() >= REOPEN_EVERY {
                last_try = Instant::now();
                if let Ok(port) = ports::open(&self.spec.port, BAUD, WRITE_LIMIT) {
                    return Some(port);
                }
            }
        }
        None
    }
}

/// A protocol on an open port.
struct Line {
    port: Box<dyn SerialPort>,
    protocol: Box<dyn Protocol>,
    opened: Instant,
}

impl Line {
    fn new(port: Box<dyn SerialPort>, kind: LinkKind) -> Self {
        let protocol: Box<dyn Protocol> = match kind {
            LinkKind::Binary => Box::<binary::Binary>::default(),
            LinkKind::Fingers => Box::<fingers::Fingers>::default(),
        };
        Self {
            port,
            protocol,
            opened: Instant::now(),
        }
    }

    /// Asking what has arrived also reveals an unplugged hand that never says anything.
    fn listen(&mut self) -> io::Result<Heard> {
        let mut bytes = vec![0; self.port.bytes_to_read()? as usize];
        self.port.read_exact(&mut bytes)?;
        Ok(self.protocol.listen(&bytes, self.opened.elapsed()))
    }

    fn speak(&mut self, hand: &Hand) -> io::Result<()> {
        let orders = hand.next_orders(POLL);
        if orders.insist {
            self.protocol.forget_last_command();
        }
        let now = self.opened.elapsed();
        let bytes = self.protocol.speak(orders.command, orders.limits, now);
        self.port.write_all(&bytes)
    }

    fn leave_open(mut self, hand: &Hand) -> io::Result<()> {
        hand.disarm();
        let [least, most] = FAREWELL;
        let began = Instant::now();
        loop {
            self.speak(hand)?;
            self.listen()?;
            let waited = began.elapsed();
            if waited >= most || waited >= least && self.protocol.is_delivered() {
                return Ok(());
            }
        }
    }
}
