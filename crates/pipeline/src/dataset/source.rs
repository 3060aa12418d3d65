//! Reading the signal of a file or a session, and keeping a bounded amount of it.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;

use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{Modality, Signal};

/// Room for the few files that are looked at before they are filtered, so that each is parsed once.
const PEEKED_BYTES: usize = 64 << 20;
const KEPT_BYTES: usize = 256 << 20;

/// Where the signal of some trials lies: a file, a session or memory.
pub trait TrialSource: Send + Sync {
    fn read(&self, progress: &Progress) -> Result<Loaded>;

    fn path(&self) -> Option<&Path> {
        None
    }

    /// The rate that a trial list or an option gave for a file.
    fn given_rate_hz(&self) -> Option<f64> {
        None
    }

    /// Whether the channels were chosen as in `1-4`.
    fn is_chosen_by_number(&self) -> bool {
        false
    }
}

#[derive(Clone, Default)]
pub struct Loaded {
    pub signal: Arc<Signal>,
    pub modality: Option<Modality>,
    pub simulated: bool,
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub(super) struct Sources {
    all: Vec<Box<dyn TrialSource>>,
    store: Mutex<Store>,
}

#[derive(Default)]
struct Store {
    kept: HashMap<usize, Loaded>,
    bytes: usize,
    keeps_all: bool,
}

impl TrialSource for Signal {
    fn read(&self, _: &Progress) -> Result<Loaded> {
        Ok(Loaded {
            signal: Arc::new(self.clone()),
            ..Loaded::default()
        })
    }
}

impl Loaded {
    fn bytes(&self) -> usize {
        self.signal.samples.len() * self.signal.sample_count() * size_of::<f32>()
    }
}

impl Sources {
    /// Returns its place.
    pub fn add(&mut self, source: Box<dyn TrialSource>) -> usize {
        self.all.push(source);
        self.all.len() - 1
    }

    pub fn get(&self, source: usize) -> &dyn TrialSource {
        self.all[source].as_ref()
    }

    pub fn keep_all(&self) {
        self.store.lock().keeps_all = true;
    }

    /// Reads a source, and keeps it for the next call if there is room.
    pub fn peek(&self, source: usize, progress: &Progress) -> Result<Loaded> {
        if let Some(loaded) = self.store.lock().kept.get(&source) {
            return Ok(loaded.clone());
        }
        let loaded = self.all[source].read(progress)?;
        let mut store = self.store.lock();
        let room = if store.keeps_all {
            KEPT_BYTES
        } else {
            PEEKED_BYTES
        };
        let fits = store.kept.is_empty() || store.bytes + loaded.bytes() <= room;
        if fits && store.kept.insert(source, loaded.clone()).is_none() {
            store.bytes += loaded.bytes();
        }
        Ok(loaded)
    }

    /// Reads a source for what is probably the last time.
    pub fn take(&self, source: usize, progress: &Progress) -> Result<Loaded> {
        let mut store = self.store.lock();
        if store.keeps_all {
            drop(store);
            return self.peek(source, progress);
        }
        let kept = store.kept.remove(&source);
        store.bytes -= kept.as_ref().map_or(0, Loaded::bytes);
        drop(store);
        kept.map_or_else(|| self.all[source].read(progress), Ok)
    }
}
