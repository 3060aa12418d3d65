//! Turns a live source into what the window draws, on a thread of its own.

mod history;
mod picture;
mod settings;
mod traces;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use parking_lot::Mutex;

pub use picture::{Lane, Picture, Spectrogram};
pub use settings::{Mains, NamedBand, Rereference, Trace, ViewSettings};

use super::Acquisition;
use gripwork_signal::base::{Result, spawn_named};
use gripwork_signal::dsp::Quality;
use gripwork_signal::{Block, ChannelInfo};
use traces::Traces;

const PICTURE_INTERVAL: Duration = Duration::from_millis(25);
const VERDICT_INTERVAL: Duration = Duration::from_millis(500);

/// What the window wants to see.
#[derive(Clone, Debug, PartialEq)]
pub struct PictureRequest {
    pub view: ViewSettings,
    /// The source's channels, with their names as they are now.
    pub channels: Vec<ChannelInfo>,
    pub scope_pixels: usize,
    pub is_paused: bool,
}

/// Dropping a monitor ends its thread.
pub struct Monitor {
    requests: Sender<PictureRequest>,
    latest: Arc<Mutex<Option<Arc<Picture>>>>,
}

impl Monitor {
    /// `on_picture` is called from the monitor's thread, whenever there is something new to draw.
    pub fn start(source: &Acquisition, on_picture: impl Fn() + Send + 'static) -> Result<Self> {
        let (requests, request_queue) = crossbeam_channel::bounded(16);
        let monitor = Self {
            requests,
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
        spawn_named("monitor", move || worker.run(&request_queue, publish))?;
        Ok(monitor)
    }

    /// The latest picture, while the next is requested. Nothing is computed when nobody asks.
    pub fn picture(&self, request: PictureRequest) -> Option<Arc<Picture>> {
        self.requests.try_send(request).ok();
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
    drawn: Option<(PictureRequest, u64, Vec<Quality>)>,
}

impl Worker {
    fn run(mut self, requests: &Receiver<PictureRequest>, publish: impl Fn(Picture)) {
        let mut open_request = None;
        loop {
            let began = Instant::now();
            match requests.recv_timeout(PICTURE_INTERVAL) {
                Ok(request) => open_request = Some(requests.try_iter().last().unwrap_or(request)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            for block in self.blocks.try_iter().take(self.blocks.len()) {
                self.live.push(&block);
            }
            if let Some(picture) = open_request.as_ref().and_then(|request| self.draw(request)) {
                open_request = None;
                publish(picture);
            }
            std::thread::sleep(PICTURE_INTERVAL.saturating_sub(began.elapsed()));
        }
    }

    /// `None` if the picture would be the same again.
    fn draw(&mut self, request: &PictureRequest) -> Option<Picture> {
        if self
            .judged_at
            .is_none_or(|judged| judged.elapsed() > VERDICT_INTERVAL)
        {
            self.verdicts = self.live.verdicts(&request.channels, &self.impedances_ohm);
            self.live.look_for_mains();
            self.judged_at = Some(Instant::now());
        }
        self.paused.take_if(|_| !request.is_paused);
        let traces = match request.is_paused {
            true => self.paused.get_or_insert_with(|| self.live.clone()),
            false => &mut self.live,
        };
        let ingredients = Some((request.clone(), traces.raw.end(), self.verdicts.clone()));
        (std::mem::replace(&mut self.drawn, ingredients) != self.drawn)
            .then(|| Picture::of(traces, request, self.verdicts.clone()))
    }
}
