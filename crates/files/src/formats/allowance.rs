//! How much a compressed file may unpack to, so that a small file cannot fill the memory.

use std::io::Read;

use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::limits::{self, MAX_WHOLE_FILE_BYTES};

/// Recordings pack to a tenth or so. Only long runs of one value pack to a thousandth.
const MAX_RATIO: u64 = 200;
const ALWAYS_ALLOWED_BYTES: u64 = 64 << 20;

#[derive(Clone)]
pub struct Allowance {
    total_bytes: u64,
    taken_bytes: u64,
    progress: Progress,
}

impl Allowance {
    pub fn for_file(file_bytes: u64, progress: &Progress) -> Self {
        let total_bytes = file_bytes.saturating_mul(MAX_RATIO);
        Self {
            total_bytes: total_bytes.clamp(ALWAYS_ALLOWED_BYTES, 2 * MAX_WHOLE_FILE_BYTES),
            taken_bytes: 0,
            progress: progress.clone(),
        }
    }

    /// To be called before the memory is taken.
    pub fn take(&mut self, bytes: u64) -> Result<()> {
        /// Many small pieces are checked together, whenever they add up to this.
        const STEP_BYTES: u64 = 16 << 20;
        self.progress.check()?;
        let before = self.taken_bytes;
        self.taken_bytes = before.saturating_add(bytes);
        if self.taken_bytes > self.total_bytes {
            return Err(Error::input(format!(
                "It unpacks to more than {} MB, the most that gripwork reads from a file of its size. Save only the recording itself, without compression.",
                self.total_bytes >> 20
            )));
        }
        if before / STEP_BYTES == self.taken_bytes / STEP_BYTES {
            return Ok(());
        }
        limits::check_memory(bytes.max(STEP_BYTES))
    }

    /// The next `length` bytes of a stream that is being unpacked, or nothing if it is damaged.
    pub fn unpack(&mut self, source: impl Read, length: u64) -> Result<Option<Vec<u8>>> {
        const PIECE_BYTES: u64 = 8 << 20;
        self.take(length)?;
        let mut bytes = Vec::with_capacity(length as usize);
        let mut source = source.take(length);
        loop {
            self.progress.check()?;
            match source.by_ref().take(PIECE_BYTES).read_to_end(&mut bytes) {
                Ok(0) => return Ok((bytes.len() as u64 == length).then_some(bytes)),
                Ok(_) => {}
                Err(_) => return Ok(None),
            }
        }
    }
}
