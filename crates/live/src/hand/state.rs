//! The one place that decides whether a hand may move.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use super::{Command, TravelLimits};
use gripwork_signal::base::{Error, Result};

/// A hand as the decoder, the serial link and the user all see it. Clones are the same hand.
#[derive(Clone, Default)]
pub struct Hand(Arc<(Mutex<Inner>, Condvar)>);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Connection {
    #[default]
    None,
    /// The port is open, and the board is resetting or has yet to greet.
    Starting,
    Ready,
    /// Unplugged or silent. The link keeps trying, unless a port opens and no hand greets.
    Lost,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct HandStatus {
    pub connection: Connection,
    /// Only an armed hand gets `command`. Any other is kept open.
    pub is_armed: bool,
    /// The user pressed Stop, and commands are ignored until `resume` or `arm`.
    pub is_stopped: bool,
    /// What the drawn hand shows.
    pub command: Command,
    /// What is wrong with the signal now.
    pub signal_fault: Option<String>,
    /// Why the hand was disarmed or the connection failed, when it was not the user's doing.
    pub trouble: Option<String>,
}

#[derive(Default)]
struct Inner {
    status: HandStatus,
    limits: TravelLimits,
    insist: bool,
    is_news: bool,
}

/// What the link should have the real hand do.
pub(super) struct Orders {
    pub command: Command,
    pub limits: TravelLimits,
    /// Send it even if it was sent before.
    pub insist: bool,
}

impl Hand {
    pub fn status(&self) -> HandStatus {
        self.0.0.lock().status.clone()
    }

    /// Lets the real hand follow the commands, until anything goes wrong.
    pub fn arm(&self) -> Result<()> {
        self.update(|Inner { status, .. }| {
            if status.connection != Connection::Ready {
                return Err(Error::device("No hand is connected and ready."));
            }
            if let Some(fault) = &status.signal_fault {
                return Err(Error::device(fault));
            }
            (status.is_armed, status.is_stopped, status.trouble) = (true, false, None);
            Ok(())
        })
    }

    pub fn disarm(&self) {
        self.update(|inner| inner.status.is_armed = false);
    }

    /// Opens the hand, even one that its own button has closed, and keeps it open.
    pub fn stop(&self) {
        self.update(|inner| {
            inner.status.is_armed = false;
            inner.status.is_stopped = true;
            inner.status.command = Command::OPEN;
            inner.insist = true;
        });
    }

    /// After a stop, lets the drawn hand move again. The real one stays open.
    pub fn resume(&self) {
        self.update(|inner| inner.status.is_stopped = false);
    }

    pub fn drive(&self, command: Command) {
        self.update(|Inner { status, .. }| {
            if !status.is_stopped && status.signal_fault.is_none() {
                status.command = command;
            }
        });
    }

    pub fn set_limits(&self, limits: TravelLimits) {
        self.update(|inner| inner.limits = limits);
    }

    /// A fault opens and disarms the hand, and its end does not arm it again.
    pub(super) fn set_signal_fault(&self, fault: Option<String>) {
        self.update(|Inner { status, .. }| {
            if fault.is_some() {
                status.command = Command::OPEN;
                if std::mem::take(&mut status.is_armed) {
                    status.trouble.clone_from(&fault);
                }
            }
            status.signal_fault = fault;
        });
    }

    /// Any change of the connection disarms the hand.
    pub(super) fn set_connection(&self, connection: Connection, trouble: Option<String>) {
        self.update(|Inner { status, .. }| {
            (status.connection, status.trouble, status.is_armed) = (connection, trouble, false);
        });
    }

    /// Returns as soon as anything has changed, and after `patience` at the latest.
    pub(super) fn next_orders(&self, patience: Duration) -> Orders {
        let (inner, changed) = &*self.0;
        let mut inner = inner.lock();
        changed.wait_while_for(&mut inner, |inner| !inner.is_news, patience);
        inner.is_news = false;
        changed.notify_all();
        Orders {
            command: if inner.status.is_armed {
                inner.status.command
            } else {
                Command::OPEN
            },
            limits: inner.limits,
            insist: std::mem::take(&mut inner.insist),
        }
    }

    /// Gives the link up to `patience` to take the latest command, which the next would replace.
    pub(super) fn wait_for_link(&self, patience: Duration) {
        let (inner, changed) = &*self.0;
        let is_pending = |inner: &mut Inner| inner.is_news && inner.status.is_armed;
        changed.wait_while_for(&mut inner.lock(), is_pending, patience);
    }

    fn update<T>(&self, change: impl FnOnce(&mut Inner) -> T) -> T {
        let (inner, changed) = &*self.0;
        let mut inner = inner.lock();
        inner.is_news = true;
        changed.notify_all();
        change(&mut inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::gesture::Pose;

    const CLOSE: Command = Command::at_full_speed(Pose::CLOSED);

    fn closes(hand: &Hand) -> bool {
        hand.drive(CLOSE);
        hand.next_orders(Duration::ZERO).command.closes()
    }

    #[test]
    fn the_drawn_hand_moves_at_once_and_the_real_one_only_when_armed() {
        let hand = Hand::default();
        assert!(hand.arm().is_err());
        hand.set_connection(Connection::Ready, None);
        assert!(!closes(&hand));
        assert_eq!(hand.status().command, CLOSE);
        hand.arm().unwrap();
        assert!(closes(&hand));
    }

    #[test]
    fn after_any_interruption_the_hand_stays_open_until_it_is_armed_again() {
        let interruptions: [[fn(&Hand); 2]; 3] = [
            [Hand::stop, Hand::resume],
            [
                |hand| hand.set_signal_fault(Some("Railed.".into())),
                |hand| {
                    assert_eq!(hand.arm().unwrap_err().to_string(), "Railed.");
                    hand.set_signal_fault(None);
                },
            ],
            [
                |hand| hand.set_connection(Connection::Lost, None),
                |hand| hand.set_connection(Connection::Ready, None),
            ],
        ];
        let hand = Hand::default();
        hand.set_connection(Connection::Ready, None);
        for [begin, end] in interruptions {
            hand.arm().unwrap();
            assert!(closes(&hand));
            begin(&hand);
            assert!(!closes(&hand));
            end(&hand);
            assert!(!closes(&hand));
        }
    }
}
