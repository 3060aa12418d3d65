//! Tells other programs what the drawn hand is told: over LSL, UDP and OSC, and as key presses.
//!
//! An [`Output`] listens behind the [`Hand`]'s gate, so a stop or a fault reaches it as rest.

mod datagrams;
mod keys;
mod kinds;
mod streams;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, TrySendError};
use parking_lot::Mutex;

use crate::hand::{Command, Decoding, Hand, Intent};
use crate::lsl;
use gripwork_signal::base::{Progress, Result, spawn_named};
use gripwork_signal::gesture::{self, Joint};
pub use keys::{Key, KeyMap};
pub use kinds::{OUTPUTS, OutputKind, OutputSpec};

const POLL: Duration = Duration::from_millis(20);
/// With no news, the last message goes out again, as a datagram can be lost.
const REPEAT_EVERY: Duration = Duration::from_millis(250);
const BACKLOG: usize = 4096;

/// What outputs need to know of the control in use.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OutputSettings {
    /// Empty where the control gives poses only, or there is none.
    pub classes: Vec<String>,
    /// Whether the control moves joints by degrees.
    pub is_graded: bool,
    pub keys: KeyMap,
    /// While gripwork's own window has the keyboard, a key would press its buttons.
    pub are_keys_paused: bool,
    /// Decisions from later in the source's stream count as a stop.
    pub last_sample: Option<u64>,
}

impl OutputSettings {
    pub fn for_control(decoding: &Decoding) -> Self {
        Self {
            classes: decoding.gestures(),
            is_graded: !decoding.outputs.is_empty(),
            ..Self::default()
        }
    }
}

/// One thing to tell a receiver.
#[derive(Clone, Debug)]
struct Message {
    intent: Intent,
    /// By the LSL clock.
    stamp_s: f64,
    settings: Arc<OutputSettings>,
}

impl Message {
    /// The number, name and score of the class that stands, if one does.
    fn standing(&self) -> Option<(usize, &str, f32)> {
        let (class, score) = self.intent.standing?;
        Some((class, self.settings.classes.get(class)?, score))
    }

    /// The class to report. With no decision that is rest, which has no number in some models.
    fn class(&self) -> (Option<usize>, &str) {
        let classes = &self.settings.classes;
        let rest = || classes.iter().position(|name| gesture::is_rest(name));
        let class = self.standing().map(|(class, ..)| class).or_else(rest);
        (class, class.map_or("rest", |class| &classes[class]))
    }

    /// A share of top speed, which is 0 at rest.
    fn speed(&self) -> f32 {
        match gesture::is_rest(self.class().1) {
            true => 0.0,
            false => self.intent.command.speed,
        }
    }

    fn joints(&self) -> [f32; 8] {
        JOINTS.map(|joint| joint.level_in(self.intent.command.pose))
    }
}

/// The order in which poses are sent.
const JOINTS: [Joint; 8] = {
    use Joint::*;
    [
        Thumb,
        Index,
        Middle,
        Ring,
        Little,
        WristFlexion,
        WristDeviation,
        WristRotation,
    ]
};

/// One kind of receiver. A failure is shown to the user, and the next message is tried all the same.
trait Sink: Send {
    fn send(&mut self, message: &Message) -> Result<()>;
}

/// A running output. Dropping it tells the receiver to rest, and releases the keys.
pub struct Output {
    settings: Arc<Mutex<Arc<OutputSettings>>>,
    trouble: Arc<Mutex<Option<(Instant, String)>>>,
    running: Progress,
    thread: Option<JoinHandle<()>>,
}

impl Output {
    pub fn open(spec: &OutputSpec, hand: &Hand, settings: OutputSettings) -> Result<Self> {
        Self::start((spec.kind.open)(&spec.address)?, hand, settings)
    }

    fn start(mut sink: Box<dyn Sink>, hand: &Hand, settings: OutputSettings) -> Result<Self> {
        let mut output = Self {
            settings: Arc::new(Mutex::new(Arc::new(settings))),
            trouble: Arc::default(),
            running: Progress::default(),
            thread: None,
        };
        let messages = output.listen(hand);
        let (hand, running) = (hand.clone(), output.running.clone());
        let (settings, trouble) = (output.settings.clone(), output.trouble.clone());
        output.thread = Some(spawn_named("output", move || {
            relay(&messages, &hand, &settings, &running, |message| {
                if let Err(error) = sink.send(message) {
                    *trouble.lock() = Some((Instant::now(), error.to_string()));
                }
            });
        })?);
        Ok(output)
    }

    fn listen(&self, hand: &Hand) -> Receiver<Message> {
        let (sender, messages) = crossbeam_channel::bounded(BACKLOG);
        let (oldest, running) = (messages.clone(), self.running.clone());
        let settings = self.settings.clone();
        hand.listen(Box::new(move |intent, _| {
            if running.is_cancelled() {
                return ControlFlow::Break(());
            }
            let settings = settings.lock().clone();
            let is_over = (settings.last_sample).is_some_and(|last| intent.end_sample > last);
            let message = Message {
                intent: if is_over { Intent::default() } else { *intent },
                stamp_s: lsl::clock_s(),
                settings,
            };
            // The newest message may be a stop, so it is the oldest that makes room.
            if let Err(TrySendError::Full(message)) = sender.try_send(message) {
                oldest.try_recv().ok();
                sender.try_send(message).ok();
            }
            ControlFlow::Continue(())
        }));
        messages
    }

    pub fn configure(&self, settings: OutputSettings) {
        let mut current = self.settings.lock();
        if **current != settings {
            *current = Arc::new(settings);
        }
    }

    /// What has gone wrong lately, such as that nobody listens.
    pub fn trouble(&self) -> Option<String> {
        const SHOWN_FOR: Duration = Duration::from_secs(1);
        let trouble = self.trouble.lock().clone();
        (trouble.filter(|(at, _)| at.elapsed() < SHOWN_FOR)).map(|(_, text)| text)
    }

    /// Cancelling this ends the output as dropping does, from any thread and without waiting.
    pub fn running(&self) -> Progress {
        self.running.clone()
    }
}

/// Passes every message on until the output is cancelled, and then one of rest.
fn relay(
    messages: &Receiver<Message>,
    hand: &Hand,
    settings: &Mutex<Arc<OutputSettings>>,
    running: &Progress,
    mut send: impl FnMut(&Message),
) {
    let now = |intent: Intent| Message {
        intent,
        stamp_s: lsl::clock_s(),
        settings: settings.lock().clone(),
    };
    let (mut last, mut sent) = (now(Intent::default()), Instant::now());
    while !(running.is_cancelled() && messages.is_empty()) {
        // With no real hand, nothing else would notice that the decoder is stuck.
        hand.check_expiry(Instant::now());
        last = match messages.recv_timeout(POLL) {
            Ok(message) => message,
            Err(_) if sent.elapsed() >= REPEAT_EVERY => now(last.intent),
            Err(_) => continue,
        };
        send(&last);
        sent = Instant::now();
    }
    send(&now(Intent {
        command: Command::OPEN,
        standing: None,
        ..last.intent
    }));
}

impl Drop for Output {
    fn drop(&mut self) {
        self.running.cancel();
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}
