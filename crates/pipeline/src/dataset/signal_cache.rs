//! Keeping a bounded amount of the signals that were read.

use std::collections::HashMap;

use parking_lot::Mutex;

use super::{Loaded, TrialList};
use gripwork_signal::base::{Progress, Result};

/// Room for the few files that are looked at before they are filtered, so that each is parsed once.
const PEEKED_BYTES: usize = 64 << 20;
const KEPT_BYTES: usize = 256 << 20;

#[derive(Default)]
pub struct SignalCache(Mutex<Store>);

#[derive(Default)]
struct Store {
    kept: HashMap<usize, Loaded>,
    bytes: usize,
    keeps_all: bool,
}

impl Loaded {
    fn bytes(&self) -> usize {
        let targets = self
            .targets
            .iter()
            .flatten()
            .flat_map(|targets| targets.iter());
        let target_values: usize = targets.map(|target| target.samples.len()).sum();
        self.signal.held_bytes + target_values * size_of::<f32>()
    }
}

impl SignalCache {
    /// Keeps signals once read, up to a limit, for work that filters them in many ways.
    pub fn keep_all(&self) {
        self.0.lock().keeps_all = true;
    }

    /// Reads a source, and keeps it for the next call if there is room.
    pub(super) fn peek(
        &self,
        list: &TrialList,
        source: usize,
        progress: &Progress,
    ) -> Result<Loaded> {
        if let Some(loaded) = self.0.lock().kept.get(&source) {
            return Ok(loaded.clone());
        }
        let loaded = list.sources[source].read(progress)?;
        let mut store = self.0.lock();
        let room = if store.keeps_all {
            KEPT_BYTES
        } else {
            PEEKED_BYTES
        };
        let fits = store.bytes == 0 || store.bytes + loaded.bytes() <= room;
        if fits && store.kept.insert(source, loaded.clone()).is_none() {
            store.bytes += loaded.bytes();
        }
        Ok(loaded)
    }

    /// Reads a source for what is probably the last time.
    pub(super) fn take(
        &self,
        list: &TrialList,
        source: usize,
        progress: &Progress,
    ) -> Result<Loaded> {
        let mut store = self.0.lock();
        let costs_nothing = store
            .kept
            .get(&source)
            .is_some_and(|kept| kept.bytes() == 0);
        if store.keeps_all || costs_nothing {
            drop(store);
            return self.peek(list, source, progress);
        }
        let kept = store.kept.remove(&source);
        store.bytes -= kept.as_ref().map_or(0, Loaded::bytes);
        drop(store);
        kept.map_or_else(|| list.sources[source].read(progress), Ok)
    }
}
