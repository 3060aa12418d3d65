//! The thread that decodes a live source and moves a [`Hand`], whatever the window is doing.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, select};
use parking_lot::Mutex;

use super::control::Reader;
use super::decoding::DriverCore;
use super::{Command, Control, ControlSettings, Decoding, Hand};
use crate::device::Acquisition;
use gripwork_pipeline::{AdaptationStatus, Decision, Drift};
use gripwork_signal::Block;
use gripwork_signal::base::{Result, spawn_named};

/// How often the clock is looked at while no signal comes.
const POLL: Duration = Duration::from_millis(20);
/// How long the link gets to take a command, when the signal comes faster than real time.
const LINK_PATIENCE: Duration = Duration::from_millis(500);
/// The weight of the latest window in the computing time that is shown.
const COMPUTING_WEIGHT: f64 = 0.05;

/// What one window led to.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The position in the source's stream just after the window.
    pub end_sample: u64,
    /// Before smoothing.
    pub decision: Decision,
    /// A value for each of [`Decoding::outputs`].
    pub outputs: Vec<f32>,
    /// The class after smoothing.
    pub standing: Option<usize>,
    pub command: Command,
    /// From the arrival of the window's last sample to the command.
    pub computing_s: f64,
}

/// Sees every step on the driver's thread until it breaks off, so it must not wait for anything.
/// Steps come before the safety gate: whatever acts on commands uses [`Hand::listen`] instead.
pub type Observer = Box<dyn FnMut(&Step) -> ControlFlow<()> + Send>;

/// What a display needs.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub step: Option<Step>,
    pub drift: Option<Drift>,
    pub adaptation: Option<AdaptationStatus>,
    /// With thresholds, for each muscle: 0 at rest, 1 at the calibrating contraction.
    pub efforts: Vec<f32>,
    pub mean_computing_ms: f64,
}

/// How long the hand takes to be told of a clear new gesture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Delay {
    /// The longest that samples wait for their delivery, which bursts make long.
    pub delivery_ms: f64,
    pub half_window_ms: f64,
    pub smoothing_ms: f64,
    pub computing_ms: f64,
}

impl Delay {
    pub fn total_ms(self) -> f64 {
        self.delivery_ms + self.half_window_ms + self.smoothing_ms + self.computing_ms
    }
}

/// While set, joints that move by velocity are kept at rest. Clones are the same switch.
#[derive(Clone, Default)]
pub(super) struct Homing(Arc<AtomicBool>);

impl Homing {
    pub fn set(&self, is_set: bool) {
        self.0.store(is_set, Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Relaxed)
    }
}

#[derive(Default)]
struct Shared {
    homing: Homing,
    settings: Mutex<Arc<ControlSettings>>,
    snapshot: Mutex<Snapshot>,
    observers: Mutex<Vec<Observer>>,
    is_reset_due: AtomicBool,
}

/// Dropping it opens and disarms the hand.
pub struct Driver {
    pub source: Arc<Acquisition>,
    pub control: Control,
    pub decoding: Decoding,
    /// The channels of the source that are read.
    pub channels: Vec<usize>,
    /// Such as that the stream is resampled.
    pub notices: Vec<String>,
    /// Why a real hand cannot be armed with this source and control. It is among the notices too.
    pub refusal: Option<String>,
    pub(super) hand: Hand,
    shared: Arc<Shared>,
    /// The thread ends when the sender is dropped.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Driver {
    /// Checks that `control` suits the source. Nothing is read until [`Self::start`].
    pub fn new(source: Arc<Acquisition>, control: Control, hand: &Hand) -> Result<Self> {
        let info = source.info();
        let reader = Reader::new(&control, &info)?;
        Ok(Self {
            decoding: reader.decoding(),
            channels: reader.source_channels(),
            notices: reader.notices(&info),
            refusal: reader.refusal(&info),
            source,
            control,
            hand: hand.clone(),
            shared: Arc::default(),
            thread: None,
        })
    }

    pub fn start(&mut self) -> Result<()> {
        let (info, is_paced) = (self.source.info(), !self.source.is_fast());
        let mut worker = Worker {
            core: DriverCore::new(&self.control, &info, is_paced, &self.hand, Instant::now())?,
            command: Command::OPEN,
            hand: self.hand.clone(),
            shared: SharedUntilEnd(self.shared.clone()),
        };
        worker.core.homing = self.homing();
        let (running, stopped) = crossbeam_channel::bounded(0);
        let blocks = self.source.subscribe();
        let thread = spawn_named("hand driver", move || worker.run(&blocks, &stopped))?;
        self.thread = Some((running, thread));
        Ok(())
    }

    /// Acts from the next window on.
    pub fn configure(&self, settings: ControlSettings) {
        *self.shared.settings.lock() = Arc::new(settings);
    }

    pub(super) fn settings(&self) -> Arc<ControlSettings> {
        self.shared.settings.lock().clone()
    }

    pub(super) fn homing(&self) -> Homing {
        self.shared.homing.clone()
    }

    /// Forgets what adaptation has learned. The hand stays armed.
    pub fn reset_adaptation(&self) {
        self.shared.is_reset_due.store(true, Relaxed);
    }

    pub fn observe(&self, observer: Observer) {
        self.shared.observers.lock().push(observer);
    }

    pub fn snapshot(&self) -> Snapshot {
        self.shared.snapshot.lock().clone()
    }

    pub fn delay(&self) -> Delay {
        let smoothing = self.shared.settings.lock().smoothing;
        let step_ms = self.decoding.step_s * 1000.0;
        Delay {
            delivery_ms: self.source.status().arrival_spacing_s * 1000.0,
            half_window_ms: self.decoding.window_s * 500.0,
            smoothing_ms: match self.control {
                Control::TwoSite(_) => super::joints::START_STEPS as f64 * step_ms,
                Control::Continuous(_) => super::joints::ONSET_STEPS as f64 * step_ms,
                _ => smoothing.delay_ms(step_ms),
            },
            computing_ms: self.shared.snapshot.lock().mean_computing_ms,
        }
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.thread.take() {
            self.hand.disarm();
            drop(running);
            thread.join().ok();
            self.hand.set_signal_fault(None, 0);
        }
    }
}

struct Worker {
    /// Dropped first, so that the hand is open by the time that the observers learn of the end.
    core: DriverCore,
    command: Command,
    hand: Hand,
    shared: SharedUntilEnd,
}

impl Worker {
    fn run(mut self, blocks: &Receiver<Arc<Block>>, stopped: &Receiver<()>) {
        loop {
            select! {
                recv(stopped) -> _ => return,
                recv(blocks) -> block => match block {
                    Ok(block) => self.take(&block),
                    Err(_) => return,
                },
                default(POLL) => self.core.check(Instant::now()),
            }
        }
    }

    fn take(&mut self, block: &Block) {
        let shared = &self.shared.0;
        let settings = shared.settings.lock().clone();
        if shared.is_reset_due.swap(false, Relaxed)
            && let Some(decoder) = self.core.reader.decoder()
        {
            decoder.reset_adaptation();
        }
        let mut has_decided = false;
        self.core.take(block, &settings, Instant::now, |step| {
            if std::mem::replace(&mut self.command, step.command) != step.command {
                self.hand.wait_for_link(LINK_PATIENCE);
            }
            shared.publish(step);
            has_decided = true;
        });
        if has_decided {
            let (drift, efforts) = (self.core.reader.drift(), self.core.reader.efforts());
            let mut snapshot = shared.snapshot.lock();
            (snapshot.drift, snapshot.efforts) = (drift, efforts);
            snapshot.adaptation = self
                .core
                .reader
                .decoder()
                .and_then(|decoder| decoder.adaptation());
        }
    }
}

impl Shared {
    fn publish(&self, step: Step) {
        (self.observers.lock()).retain_mut(|observe| observe(&step).is_continue());
        let mut snapshot = self.snapshot.lock();
        let weight = if snapshot.step.is_some() {
            COMPUTING_WEIGHT
        } else {
            1.0
        };
        snapshot.mean_computing_ms +=
            weight * (step.computing_s * 1000.0 - snapshot.mean_computing_ms);
        snapshot.step = Some(step);
    }
}

/// Drops the observers when the thread ends, which is how they learn of it.
struct SharedUntilEnd(Arc<Shared>);

impl Drop for SharedUntilEnd {
    fn drop(&mut self) {
        self.0.observers.lock().clear();
    }
}
