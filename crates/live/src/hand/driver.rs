//! The thread that decodes a live source and moves a [`Hand`], whatever the window is doing.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, select};
use parking_lot::Mutex;

use super::control::Reader;
use super::signal_watch::{LOSS_LIMIT, LOST, SignalWatch};
use super::{Command, Control, ControlSettings, Controller, Decoding, Hand};
use crate::device::Acquisition;
use gripwork_pipeline::{Decision, Drift};
use gripwork_signal::Block;
use gripwork_signal::base::{Result, spawn_named};

pub const SIGNAL_ENDED: &str = "The signal has ended. Connect a source again.";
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
    /// The class after smoothing.
    pub standing: Option<usize>,
    pub command: Command,
    /// From the arrival of the window's last sample to the command.
    pub computing_s: f64,
}

/// Sees every step on the driver's thread until it breaks off, so it must not wait for anything.
pub type Observer = Box<dyn FnMut(&Step) -> ControlFlow<()> + Send>;

/// What a display needs.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub step: Option<Step>,
    pub drift: Option<Drift>,
    /// With thresholds, for each muscle: 0 at rest, 1 at the calibrating contraction.
    pub efforts: Vec<f32>,
    pub mean_computing_ms: f64,
}

/// How long the hand takes to be told of a clear new gesture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Delay {
    pub half_window_ms: f64,
    pub smoothing_ms: f64,
    pub computing_ms: f64,
}

impl Delay {
    pub fn total_ms(self) -> f64 {
        self.half_window_ms + self.smoothing_ms + self.computing_ms
    }
}

#[derive(Default)]
struct Shared {
    settings: Mutex<Arc<ControlSettings>>,
    snapshot: Mutex<Snapshot>,
    observer: Mutex<Option<Observer>>,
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
            source,
            control,
            hand: hand.clone(),
            shared: Arc::default(),
            thread: None,
        })
    }

    pub fn start(&mut self) -> Result<()> {
        let info = self.source.info();
        let worker = Worker {
            reader: Reader::new(&self.control, &info)?,
            watch: SignalWatch::new(&info, &self.channels),
            controller: Controller::new(self.decoding.clone()),
            decoding: self.decoding.clone(),
            is_unpaced: self.source.is_fast(),
            first_sample: None,
            command: Command::OPEN,
            fault: None,
            hand: self.hand.clone(),
            shared: self.shared.clone(),
        };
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

    /// Replaces any earlier observer.
    pub fn observe(&self, observer: Observer) {
        *self.shared.observer.lock() = Some(observer);
    }

    pub fn snapshot(&self) -> Snapshot {
        self.shared.snapshot.lock().clone()
    }

    pub fn delay(&self) -> Delay {
        let smoothing = self.shared.settings.lock().smoothing;
        Delay {
            half_window_ms: self.decoding.window_s * 500.0,
            smoothing_ms: smoothing.delay_ms(self.decoding.step_s * 1000.0),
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
            self.hand.set_signal_fault(None);
        }
    }
}

struct Worker {
    reader: Reader,
    watch: SignalWatch,
    controller: Controller,
    decoding: Decoding,
    is_unpaced: bool,
    /// Where in the stream the reader began.
    first_sample: Option<u64>,
    command: Command,
    fault: Option<String>,
    hand: Hand,
    shared: Arc<Shared>,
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
                default(LOSS_LIMIT) => if self.first_sample.is_some() && !self.is_unpaced {
                    self.set_fault(Some(LOST.to_owned()));
                },
            }
        }
    }

    fn set_fault(&mut self, fault: Option<String>) {
        if fault != self.fault {
            self.hand.set_signal_fault(fault.clone());
            self.controller = Controller::new(self.decoding.clone());
            self.fault = fault;
        }
    }

    fn take(&mut self, block: &Block) {
        let first_sample = *self.first_sample.get_or_insert(block.first_sample);
        let fault = self.watch.observe(block);
        if fault.is_some() || !block.is_gap {
            self.set_fault(fault);
        }
        let settings = self.shared.settings.lock().clone();
        for decision in self.reader.push_block(block, &settings) {
            let (standing, command) = match self.fault {
                None => self.controller.step(&settings, &decision),
                Some(_) => (None, Command::OPEN),
            };
            self.hand.drive(command);
            let computing_s = block.arrived.elapsed().as_secs_f64();
            if std::mem::replace(&mut self.command, command) != command {
                self.hand.wait_for_link(LINK_PATIENCE);
            }
            self.publish(Step {
                end_sample: first_sample + decision.end_sample,
                decision,
                standing,
                command,
                computing_s,
            });
        }
    }

    fn publish(&self, step: Step) {
        let mut observer = self.shared.observer.lock();
        observer.take_if(|observe| observe(&step).is_break());
        let (drift, efforts) = (self.reader.drift(), self.reader.efforts());
        let mut snapshot = self.shared.snapshot.lock();
        let weight = if snapshot.step.is_some() {
            COMPUTING_WEIGHT
        } else {
            1.0
        };
        let before_ms = snapshot.mean_computing_ms;
        *snapshot = Snapshot {
            mean_computing_ms: before_ms + weight * (step.computing_s * 1000.0 - before_ms),
            step: Some(step),
            drift,
            efforts,
        };
    }
}

/// However the thread ends, even by a panic, the hand opens.
impl Drop for Worker {
    fn drop(&mut self) {
        self.hand.set_signal_fault(Some(SIGNAL_ENDED.to_owned()));
        self.shared.observer.lock().take();
    }
}
