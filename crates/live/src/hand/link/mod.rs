//! The link to a real hand: a thread around [`LinkCore`], which does the work.

mod ability;
mod amazing;
mod binary;
mod conversation;
mod fingers;
mod firmata;
mod kinds;
mod protocol;
mod servo_hand;
mod setup;

use std::io;
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use serialport::SerialPort;

use super::safety::{FREEZE_LIMIT, FROZEN};
use super::{Connection, Hand};
use crate::device::ports;
pub(super) use conversation::{HandPort, LinkCore};
use gripwork_signal::base::{Progress, Result, spawn_named};
use kinds::Transport;
pub use kinds::{HandKind, HandSpec};
pub use setup::{HandSetup, Servo, ServoRules};

const WRITE_LIMIT: Duration = Duration::from_millis(200);
/// How often the port is read when no command comes.
const POLL: Duration = Duration::from_millis(10);

/// Keeps a real hand doing what a [`Hand`] says. Dropping it opens the hand and frees the port.
pub struct Link {
    hand: Hand,
    running: Progress,
    thread: Option<JoinHandle<()>>,
}

impl Link {
    /// Returns once the port is open. The hand's status tells when it is ready.
    pub fn open(spec: &HandSpec, hand: &Hand) -> Result<Self> {
        let (Transport::Serial { baud }, path) = (spec.kind.transport, spec.port.clone());
        let open = move || -> Result<Box<dyn HandPort>> {
            Ok(Box::new(ports::open(&path, baud, WRITE_LIMIT)?))
        };
        let core = LinkCore::open(spec.kind, Box::new(open), hand, Instant::now())?;
        let running = Progress::default();
        let shared = (hand.clone(), running.clone());
        let thread = spawn_named("hand link", move || run(core, &shared.0, &shared.1))?;
        Ok(Self {
            hand: hand.clone(),
            running,
            thread: Some(thread),
        })
    }
}

fn run(mut core: LinkCore, hand: &Hand, running: &Progress) {
    let mut last_turn = SystemTime::now();
    while !core.has_ended() {
        hand.wait_for_news(POLL);
        // On some systems an `Instant` stands still while the computer sleeps.
        if last_turn.elapsed().is_ok_and(|turn| turn > FREEZE_LIMIT) {
            hand.trip(FROZEN);
        }
        last_turn = SystemTime::now();
        if running.is_cancelled() {
            core.close(Instant::now());
        }
        core.step(Instant::now());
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

impl HandPort for Box<dyn SerialPort> {
    /// Asking what has arrived also reveals an unplugged hand that never says anything.
    fn receive(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.bytes_to_read()? as usize];
        self.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write_all(bytes)
    }
}
