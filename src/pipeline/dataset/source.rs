//! Reading the signal of a file or a session, and keeping a bounded amount of it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use crate::base::{Progress, Result};
use crate::formats::{self, ReadOptions};
use crate::session::store::Session;
use crate::signal::{Modality, Signal};

/// Room for the few files that are looked at before they are filtered, so that each is parsed once.
const PEEKED_BYTES: usize = 64 << 20;
const KEPT_BYTES: usize = 256 << 20;

pub(super) enum Source {
    File {
        path: PathBuf,
        rate_hz: Option<f64>,
        channels: String,
    },
    Session {
        session: Box<Session>,
        channels: String,
    },
    Memory(Signal),
}

#[derive(Clone, Default)]
pub(super) struct Loaded {
    pub signal: Arc<Signal>,
    pub modality: Option<Modality>,
    pub simulated: bool,
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub(super) struct Sources {
    all: Vec<Source>,
    store: Mutex<Store>,
}

#[derive(Default)]
struct Store {
    kept: HashMap<usize, Loaded>,
    bytes: usize,
    keeps_all: bool,
}

impl Source {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File { path, .. } => Some(path),
            Self::Session { session, .. } => Some(&session.dir),
            Self::Memory(_) => None,
        }
    }

    /// Whether its channels were chosen as in `1-4`.
    pub fn is_chosen_by_number(&self) -> bool {
        let (Self::File { channels, .. } | Self::Session { channels, .. }) = self else {
            return false;
        };
        !channels.is_empty() && !channels.contains(char::is_alphabetic)
    }

    fn read(&self, progress: &Progress) -> Result<Loaded> {
        let (path, mut recording, channels) = match self {
            Self::Memory(signal) => {
                return Ok(Loaded {
                    signal: Arc::new(signal.clone()),
                    ..Loaded::default()
                });
            }
            Self::Session { session, channels } => {
                (&session.dir, session.read_recording()?, channels)
            }
            Self::File {
                path,
                rate_hz,
                channels,
            } => {
                let options = ReadOptions {
                    rate_hz: *rate_hz,
                    progress: progress.clone(),
                    ..ReadOptions::default()
                };
                (path, formats::read_file(path, &options)?, channels)
            }
        };
        let warnings = recording
            .warnings
            .drain(..)
            .map(|warning| format!("{}: {warning}", path.display()));
        Ok(Loaded {
            warnings: warnings.collect(),
            modality: recording.modality,
            simulated: recording.simulated,
            signal: Arc::new(
                formats::select_channels(recording, channels)
                    .map_err(|error| error.at(path.display()))?,
            ),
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
    pub fn add(&mut self, source: Source) -> usize {
        self.all.push(source);
        self.all.len() - 1
    }

    pub fn get(&self, source: usize) -> &Source {
        &self.all[source]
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
