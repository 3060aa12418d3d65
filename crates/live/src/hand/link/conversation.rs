//! Talking to a hand through unpluggings, one step at a time. It is given its clock and its port.

use std::io;
use std::time::{Duration, Instant};

use super::HandKind;
use super::protocol::{Heard, Protocol};
use crate::hand::safety::{FREEZE_LIMIT, FROZEN};
use crate::hand::state::Orders;
use crate::hand::{Connection, Hand};
use gripwork_signal::base::Result;

const REOPEN_EVERY: Duration = Duration::from_millis(500);
/// The least and the most time that the last command gets before the port closes.
const FAREWELL: [Duration; 2] = [Duration::from_millis(60), Duration::from_millis(400)];
const UNPLUGGED: &str = "The hand was unplugged. It reconnects by itself, and must then be armed.";
const RECONNECTED: &str = "Its connection was lost for a while, and is back.";
const LET_GO: &str = "The hand let go by itself: a button was pressed, or it was reset.";

/// An open way to a hand.
pub trait HandPort: Send {
    /// What has arrived, without waiting.
    fn receive(&mut self) -> io::Result<Vec<u8>>;

    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;
}

type OpenPort = Box<dyn FnMut() -> Result<Box<dyn HandPort>> + Send>;

pub struct LinkCore {
    kind: HandKind,
    open_port: OpenPort,
    hand: Hand,
    /// Absent while the hand is unplugged.
    conversation: Option<Conversation>,
    /// When the port is tried again. Absent once it is not to be.
    reopen_at: Option<Instant>,
    last_step: Instant,
}

impl LinkCore {
    pub fn open(
        kind: HandKind,
        mut open_port: OpenPort,
        hand: &Hand,
        now: Instant,
    ) -> Result<Self> {
        let conversation = Conversation::new(open_port()?, kind, now);
        hand.set_connection(Connection::Starting, None);
        Ok(Self {
            kind,
            open_port,
            hand: hand.clone(),
            conversation: Some(conversation),
            reopen_at: Some(now),
            last_step: now,
        })
    }

    /// To be called every few milliseconds, and when the hand has news.
    pub fn step(&mut self, now: Instant) {
        if now - std::mem::replace(&mut self.last_step, now) > FREEZE_LIMIT {
            self.hand.trip(FROZEN);
        }
        let Some(mut conversation) = self.conversation.take() else {
            self.hand.take_orders(now);
            return self.reopen_if_due(now);
        };
        match self.converse(&mut conversation, now) {
            Ok(()) if !conversation.is_over(now) => return self.conversation = Some(conversation),
            Err(_) if conversation.farewell_began.is_none() => self.lose(UNPLUGGED.to_owned()),
            _ => {}
        }
        self.reopen_at = self.reopen_at.and(Some(now + REOPEN_EVERY));
    }

    /// Opens the hand for the last time. Steps must go on until [`Self::has_ended`].
    pub fn close(&mut self, now: Instant) {
        self.hand.disarm();
        self.reopen_at = None;
        if let Some(conversation) = &mut self.conversation {
            conversation.farewell_began.get_or_insert(now);
        }
    }

    pub fn has_ended(&self) -> bool {
        self.conversation.is_none() && self.reopen_at.is_none()
    }

    fn converse(&mut self, conversation: &mut Conversation, now: Instant) -> io::Result<()> {
        if let Some(setup) = self.hand.setup().filter(|setup| setup.hand == self.kind) {
            conversation.protocol.set_servos(&setup.servos);
        }
        match conversation.listen(now)? {
            _ if conversation.farewell_began.is_some() => {}
            Heard::Failed(trouble) => {
                // Whatever is on this port is not our hand, and is better left alone. But a hand
                // that was lost and has no watchdog may still be closed, so that one is waited for.
                let may_be_closed = self.kind.watchdog.is_none()
                    && self.hand.status().connection == Connection::Lost;
                if !conversation.is_ready && !may_be_closed {
                    self.reopen_at = None;
                }
                conversation.farewell_began = Some(now);
                self.lose(trouble);
            }
            Heard::Ready if !conversation.is_ready => {
                conversation.is_ready = true;
                let was_lost = self.hand.status().connection == Connection::Lost;
                let trouble = was_lost.then(|| RECONNECTED.to_owned());
                self.hand.set_connection(Connection::Ready, trouble);
            }
            Heard::LetGo => self.hand.trip(LET_GO),
            _ => {}
        }
        conversation.speak(&self.hand.take_orders(now), now)
    }

    fn lose(&self, trouble: String) {
        self.hand.set_connection(Connection::Lost, Some(trouble));
    }

    fn reopen_if_due(&mut self, now: Instant) {
        if self.reopen_at.is_some_and(|due| now >= due) {
            self.reopen_at = Some(now + REOPEN_EVERY);
            let port = (self.open_port)().ok();
            self.conversation = port.map(|port| Conversation::new(port, self.kind, now));
        }
    }
}

/// A protocol on an open port.
struct Conversation {
    port: Box<dyn HandPort>,
    protocol: Box<dyn Protocol>,
    opened: Instant,
    is_ready: bool,
    /// Since when the hand is only being opened, before the port closes.
    farewell_began: Option<Instant>,
}

impl Conversation {
    fn new(port: Box<dyn HandPort>, kind: HandKind, now: Instant) -> Self {
        Self {
            port,
            protocol: (kind.protocol)(),
            opened: now,
            is_ready: false,
            farewell_began: None,
        }
    }

    fn listen(&mut self, now: Instant) -> io::Result<Heard> {
        let bytes = self.port.receive()?;
        Ok(self.protocol.listen(&bytes, now - self.opened))
    }

    fn speak(&mut self, orders: &Orders, now: Instant) -> io::Result<()> {
        if orders.insist {
            self.protocol.forget_last_command();
        }
        let since_opening = now - self.opened;
        let bytes = (self.protocol).speak(orders.command, orders.limits, since_opening);
        self.port.send(&bytes)
    }

    fn is_over(&self, now: Instant) -> bool {
        let [least, most] = FAREWELL;
        self.farewell_began.is_some_and(|began| {
            now >= began + most || now >= began + least && self.protocol.is_delivered()
        })
    }
}
