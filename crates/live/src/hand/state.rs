//! The gate between whatever gives commands and whatever obeys them.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::safety::NO_DECISIONS;
use super::{Command, HandSetup, TravelLimits};
use gripwork_signal::base::{Error, Result};

/// A hand as the decoder, the link and the user all see it. Clones are the same hand.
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
    /// Why no new closing is believed now. The hand stays armed.
    pub doubt: Option<String>,
    /// Why this source and model may not move a real hand at all.
    pub refusal: Option<String>,
    /// Why the hand was disarmed or the connection failed, when it was not the user's doing.
    pub trouble: Option<String>,
}

/// A command, and the decision behind it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Intent {
    pub command: Command,
    /// The class after smoothing, and its score in the latest window.
    pub standing: Option<(usize, f32)>,
    /// How far the source's stream had got.
    pub end_sample: u64,
}

/// Hears every [`Intent`] that passes the gate, and the opening at a stop or a fault, until it
/// breaks off. A listener runs under the hand's lock, so it must neither wait nor call the hand.
pub type Listener = Box<dyn FnMut(&Intent, &HandStatus) -> ControlFlow<()> + Send>;

#[derive(Default)]
struct Inner {
    status: HandStatus,
    limits: TravelLimits,
    setup: Option<Arc<HandSetup>>,
    /// When the command lapses. One that the user set directly does not.
    expires: Option<Instant>,
    end_sample: u64,
    listeners: Vec<Listener>,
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

    pub fn listen(&self, listener: Listener) {
        self.0.0.lock().listeners.push(listener);
    }

    /// Lets the real hand follow the commands, until anything goes wrong.
    pub fn arm(&self) -> Result<()> {
        self.update(|Inner { status, .. }| {
            if status.connection != Connection::Ready {
                return Err(Error::device("No hand is connected and ready."));
            }
            if let Some(reason) = status.refusal.as_ref().or(status.signal_fault.as_ref()) {
                return Err(Error::device(reason));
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
            inner.insist = true;
            inner.open();
        });
    }

    /// After a stop, lets the drawn hand move again. The real one stays open.
    pub fn resume(&self) {
        self.update(|inner| inner.status.is_stopped = false);
    }

    /// A command of the user's own, as from a slider. It stands until the next.
    pub fn drive(&self, command: Command) {
        self.update(|inner| inner.pass(command, None, None));
    }

    pub fn set_limits(&self, limits: TravelLimits) {
        self.update(|inner| inner.limits = limits);
    }

    /// For the real hand of the set-up's kind. A set-up that fails its check is refused.
    pub fn set_setup(&self, setup: &HandSetup) -> Result<()> {
        setup.check()?;
        self.update(|inner| inner.setup = Some(Arc::new(setup.clone())));
        Ok(())
    }

    pub(super) fn setup(&self) -> Option<Arc<HandSetup>> {
        self.0.0.lock().setup.clone()
    }

    /// Opens and disarms the hand if its command has lapsed.
    pub(crate) fn check_expiry(&self, now: Instant) {
        self.0.0.lock().check_expiry(now);
    }

    /// A decoded command. Unless another follows before it `expires`, the hand opens and disarms.
    pub(crate) fn follow(&self, intent: Intent, expires: Option<Instant>) {
        self.update(|inner| {
            inner.end_sample = intent.end_sample;
            inner.pass(intent.command, intent.standing, expires);
        });
    }

    /// A fault opens and disarms the hand, and its end does not arm it again.
    pub(crate) fn set_signal_fault(&self, fault: Option<&str>, end_sample: u64) {
        self.update(|inner| {
            inner.end_sample = end_sample;
            inner.status.signal_fault = fault.map(str::to_owned);
            if let Some(fault) = fault {
                inner.disarm_for(fault);
                inner.open();
            }
        });
    }

    pub(super) fn set_doubt(&self, doubt: Option<String>) {
        self.0.0.lock().status.doubt = doubt;
    }

    pub(super) fn set_refusal(&self, refusal: Option<String>) {
        self.update(|inner| {
            if let Some(refusal) = &refusal {
                inner.disarm_for(refusal);
            }
            inner.status.refusal = refusal;
        });
    }

    /// Disarms an armed hand for something that is over already.
    pub(super) fn trip(&self, trouble: &str) {
        self.update(|inner| inner.disarm_for(trouble));
    }

    /// Any change of the connection disarms the hand.
    pub(super) fn set_connection(&self, connection: Connection, trouble: Option<String>) {
        self.update(|Inner { status, .. }| {
            (status.connection, status.trouble, status.is_armed) = (connection, trouble, false);
        });
    }

    /// Returns as soon as anything has changed, and after `patience` at the latest.
    pub(super) fn wait_for_news(&self, patience: Duration) {
        let (inner, changed) = &*self.0;
        changed.wait_while_for(&mut inner.lock(), |inner| !inner.is_news, patience);
    }

    /// The link checks for expiry, as the decoder's thread may be the one that is stuck.
    pub(super) fn take_orders(&self, now: Instant) -> Orders {
        self.update(|inner| {
            inner.check_expiry(now);
            inner.is_news = false;
            Orders {
                command: if inner.status.is_armed {
                    inner.status.command
                } else {
                    Command::OPEN
                },
                limits: inner.limits,
                insist: std::mem::take(&mut inner.insist),
            }
        })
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

impl Inner {
    fn pass(&mut self, command: Command, standing: Option<(usize, f32)>, expires: Option<Instant>) {
        if !self.status.is_stopped && self.status.signal_fault.is_none() {
            self.announce(command, standing, expires);
        }
    }

    fn check_expiry(&mut self, now: Instant) {
        if self.expires.is_some_and(|expires| now > expires) {
            self.disarm_for(NO_DECISIONS);
            self.open();
        }
    }

    fn open(&mut self) {
        self.announce(Command::OPEN, None, None);
    }

    fn announce(
        &mut self,
        command: Command,
        standing: Option<(usize, f32)>,
        expires: Option<Instant>,
    ) {
        (self.status.command, self.expires) = (command, expires);
        let intent = Intent {
            command,
            standing,
            end_sample: self.end_sample,
        };
        (self.listeners).retain_mut(|listener| listener(&intent, &self.status).is_continue());
    }

    fn disarm_for(&mut self, trouble: &str) {
        if std::mem::take(&mut self.status.is_armed) {
            self.status.trouble = Some(trouble.to_owned());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::gesture::Pose;

    const CLOSE: Command = Command::at_full_speed(Pose::CLOSED);
    const DECODED: Intent = Intent {
        command: CLOSE,
        standing: Some((1, 0.9)),
        end_sample: 0,
    };

    fn closes(hand: &Hand) -> bool {
        hand.drive(CLOSE);
        hand.take_orders(Instant::now()).command.closes()
    }

    fn armed() -> Hand {
        let hand = Hand::default();
        hand.set_connection(Connection::Ready, None);
        hand.arm().unwrap();
        hand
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
        let interruptions: [[fn(&Hand); 2]; 5] = [
            [Hand::stop, Hand::resume],
            [|hand| hand.trip("Frozen."), |_| ()],
            [
                |hand| hand.set_signal_fault(Some("Railed."), 0),
                |hand| {
                    assert_eq!(hand.arm().unwrap_err().to_string(), "Railed.");
                    hand.set_signal_fault(None, 0);
                },
            ],
            [
                |hand| hand.set_refusal(Some("Too slow.".into())),
                |hand| {
                    assert_eq!(hand.arm().unwrap_err().to_string(), "Too slow.");
                    hand.set_refusal(None);
                },
            ],
            [
                |hand| hand.set_connection(Connection::Lost, None),
                |hand| hand.set_connection(Connection::Ready, None),
            ],
        ];
        let hand = armed();
        for [begin, end] in interruptions {
            hand.arm().unwrap();
            assert!(closes(&hand));
            begin(&hand);
            assert!(!closes(&hand));
            end(&hand);
            assert!(!closes(&hand));
        }
    }

    #[test]
    fn a_decoded_command_expires_and_a_slider_does_not() {
        let (hand, start) = (armed(), Instant::now());
        let at = |seconds| start + Duration::from_secs(seconds);
        hand.follow(DECODED, Some(at(1)));
        assert!(hand.take_orders(at(1)).command.closes());
        assert!(!hand.take_orders(at(2)).command.closes());
        assert_eq!(hand.status().trouble.as_deref(), Some(NO_DECISIONS));

        hand.arm().unwrap();
        hand.drive(CLOSE);
        assert!(hand.take_orders(at(3600)).command.closes());
    }

    #[test]
    fn every_listener_hears_a_stop_and_a_fault_and_nothing_that_they_hold_back() {
        let hand = Hand::default();
        let ears = [(); 2].map(|()| {
            let (sender, heard) = crossbeam_channel::unbounded();
            hand.listen(Box::new(move |intent, _| {
                sender.send(intent.command.closes()).unwrap();
                ControlFlow::Continue(())
            }));
            heard
        });
        hand.follow(DECODED, None);
        hand.stop();
        hand.follow(DECODED, None);
        hand.resume();
        hand.follow(DECODED, None);
        hand.set_signal_fault(Some("Lost."), 0);
        hand.follow(DECODED, None);
        for heard in ears {
            assert_eq!(Vec::from_iter(heard.try_iter()), [true, false, true, false]);
        }
    }
}
