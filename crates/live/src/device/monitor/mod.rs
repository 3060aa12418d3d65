//! Turns a live source into what the Live tab draws, on a thread of its own.

mod history;
mod picture;
mod traces;
mod view;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use parking_lot::Mutex;

pub use picture::{Lane, Picture, Spectrogram};
pub use view::{Mains, NamedBand, Rereference, Trace, View};

use super::Acquisition;
use gripwork_signal::base::{Result, spawn_named};
use gripwork_signal::dsp::Quality;
use gripwork_signal::{Block, ChannelInfo};
use traces::Traces;

const PICTURE_INTERVAL: Duration = Duration::from_millis(25);
const VERDICT_INTERVAL: Duration = Duration::from_millis(500);

/// What the window wants to see.
#[derive(Clone, Debug, PartialEq)]
pub struct Order {
    pub view: View,
    /// With their names as they are now.
    pub channels: Vec<ChannelInfo>,
    pub scope_pixels: usize,
    pub is_paused: bool,
}

/// Its thread ends when it is dropped.
pub struct Monitor {
    orders: Sender<Order>,
    latest: Arc<Mutex<Option<Arc<Picture>>>>,
}

impl Monitor {
    /// `on_picture` is called from the monitor's thread, whenever there is something new to draw.
    pub fn start(source: &Acquisition, on_picture: impl Fn() + Send + 'static) -> Result<Self> {
        let (orders, order_queue) = crossbeam_channel::bounded(16);
        let monitor = Self {
            orders,
            latest: Arc::default(),
        };
        let latest = monitor.latest.clone();
        let worker = Worker {
            blocks: source.watch(),
            live: Traces::new(&source.info()),
            paused: None,
            impedances_ohm: source.status().impedances_ohm,
            verdicts: Vec::new(),
            judged_at: None,
            drawn: None,
        };
        let publish = move |picture| {
            *latest.lock() = Some(Arc::new(picture));
            on_picture();
        };
        spawn_named("monitor", move || worker.run(&order_queue, publish))?;
        Ok(monitor)
    }

    /// The latest picture, while the next is ordered. Nothing is computed when nobody asks.
    pub fn picture(&self, order: Order) -> Option<Arc<Picture>> {
        self.orders.try_send(order).ok();
        self.latest.lock().clone()
    }
}

struct Worker {
    blocks: Receiver<Arc<Block>>,
    live: Traces,
    /// A copy from the moment of pausing, so that its filters can still be changed.
    paused: Option<Traces>,
    impedances_ohm: Vec<f64>,
    verdicts: Vec<Quality>,
    judged_at: Option<Instant>,
    /// What the last picture was made of.
    drawn: Option<(Order, u64, Vec<Quality>)>,
}

impl Worker {
    fn run(mut self, orders: &Receiver<Order>, publish: impl Fn(Picture)) {
        let mut open_order = None;
        loop {
            let began = Instant::now();
            match orders.recv_timeout(PICTURE_INTERVAL) {
                Ok(order) => open_order = Some(orders.try_iter().last().unwrap_or(order)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            for block in self.blocks.try_iter().take(self.blocks.len()) {
                self.live.push(&block);
            }
            if let Some(picture) = open_order.as_ref().and_then(|order| self.draw(order)) {
                open_order = None;
                publish(picture);
            }
            std::thread::sleep(PICTURE_INTERVAL.saturating_sub(began.elapsed()));
        }
    }

    /// `None` if it would be the same picture again.
    fn draw(&mut self, order: &Order) -> Option<Picture> {
        if self
            .judged_at
            .is_none_or(|judged| judged.elapsed() > VERDICT_INTERVAL)
        {
            self.verdicts = self.live.verdicts(&order.channels, &self.impedances_ohm);
            self.live.look_for_mains();
            self.judged_at = Some(Instant::now());
        }
        self.paused.take_if(|_| !order.is_paused);
        let traces = match order.is_paused {
            true => self.paused.get_or_insert_with(|| self.live.clone()),
            false => &mut self.live,
        };
        let ingredients = Some((order.clone(), traces.raw.end(), self.verdicts.clone()));
        (std::mem::replace(&mut self.drawn, ingredients) != self.drawn)
            .then(|| Picture::of(traces, order, self.verdicts.clone()))
    }
}
