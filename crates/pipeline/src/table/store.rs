//! Where the rows of feature tables are kept: in memory up to a budget, and beyond it in a
//! temporary file. That file has no name, and goes when its table or the program does.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use gripwork_signal::base::{Error, Result};
use gripwork_signal::limits;

/// How much memory the work on one dataset may take. Clones share it.
#[derive(Clone)]
pub(crate) struct Budget {
    pub table_bytes: usize,
    /// More features than these are fitted block by block, if the method allows.
    pub values_at_once: usize,
    /// For any other method, more than these are thinned.
    pub values_unthinned: usize,
    pub held_bytes: Arc<AtomicUsize>,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            table_bytes: 96 << 20,
            values_at_once: 1 << 23,
            values_unthinned: 1 << 26,
            held_bytes: Arc::default(),
        }
    }
}

pub(super) enum Stored {
    /// With the count of bytes that it is part of, if it is.
    Held(Vec<f32>, Option<Arc<AtomicUsize>>),
    Spilled {
        file: Arc<Mutex<File>>,
        offset: u64,
        values: usize,
    },
}

/// Keeps the rows of one table.
pub(super) struct Store {
    budget: Budget,
    file: OnceLock<io::Result<Arc<Mutex<File>>>>,
}

impl Store {
    pub fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            file: OnceLock::new(),
        }
    }

    /// Without room on the disk, it takes memory for as long as there is any.
    pub fn keep(&self, values: Vec<f32>) -> Result<Stored> {
        /// Asking the system for each chunk would be slow.
        const CHECKED_BYTES: usize = 16 << 20;
        let (bytes, held) = (size_of_val(&values[..]), &self.budget.held_bytes);
        if held.load(Relaxed) + bytes > self.budget.table_bytes
            && let Some(spilled) = self.spill(&values)
        {
            return Ok(spilled);
        }
        let (before, stored) = (
            held.fetch_add(bytes, Relaxed),
            Stored::Held(values, Some(held.clone())),
        );
        if before / CHECKED_BYTES != (before + bytes) / CHECKED_BYTES {
            limits::check_memory(2 * CHECKED_BYTES as u64)?;
        }
        Ok(stored)
    }

    fn spill(&self, values: &[f32]) -> Option<Stored> {
        let create = || tempfile::tempfile().map(|file| Arc::new(Mutex::new(file)));
        let file = self.file.get_or_init(create).as_ref().ok()?;
        let bytes = Vec::from_iter(values.iter().map(|value| value.to_ne_bytes()));
        let mut open = file.lock();
        let offset = open.seek(SeekFrom::End(0)).ok()?;
        open.write_all(bytes.as_flattened()).ok()?;
        Some(Stored::Spilled {
            file: file.clone(),
            offset,
            values: values.len(),
        })
    }
}

impl Stored {
    pub fn load(&self) -> Result<Cow<'_, [f32]>> {
        match self {
            Self::Held(values, _) => Ok(Cow::Borrowed(values)),
            Self::Spilled {
                file,
                offset,
                values,
            } => {
                let mut bytes = vec![[0; size_of::<f32>()]; *values];
                let mut file = file.lock();
                (file.seek(SeekFrom::Start(*offset)))
                    .and_then(|_| file.read_exact(bytes.as_flattened_mut()))
                    .map_err(|cause| Error::io("read from", &std::env::temp_dir(), &cause))?;
                drop(file);
                Ok(bytes.into_iter().map(f32::from_ne_bytes).collect())
            }
        }
    }
}

impl Drop for Stored {
    fn drop(&mut self) {
        if let Self::Held(values, Some(held_bytes)) = self {
            held_bytes.fetch_sub(size_of_val(&values[..]), Relaxed);
        }
    }
}
