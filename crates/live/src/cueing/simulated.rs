//! The real recorder in simulated time, on a disk in memory that can be slow or full.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;
use std::{fs, io};

use parking_lot::Mutex;

use super::recorder_core::{Moment, Outputs, RecorderCore, start_session};
use super::threads::FLUSH_INTERVAL;
use super::{Notice, RecorderCommand, RecordingPlan, Snapshot};
use gripwork_files::store::{DATA_FILE, Disk, RETRY_PAUSE, Session, SignalWriter};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Block, StreamInfo};

#[derive(Default)]
pub struct MemoryDisk(Mutex<Content>);

#[derive(Default)]
struct Content {
    files: BTreeMap<String, Vec<u8>>,
    /// None for a disk that never fills.
    free_bytes: Option<usize>,
    written_bytes: usize,
}

impl Content {
    /// Takes room for `wanted` bytes, if there is that much.
    fn take(&mut self, name: &str, wanted: usize) -> Result<()> {
        if let Some(free) = &mut self.free_bytes {
            let full = || Error::io("write", name.as_ref(), &io::ErrorKind::StorageFull.into());
            *free = free.checked_sub(wanted).ok_or_else(full)?;
        }
        self.written_bytes += wanted;
        Ok(())
    }

    fn append(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        self.take(name, bytes.len())?;
        let file = self.files.entry(name.to_owned()).or_default();
        file.extend_from_slice(bytes);
        Ok(())
    }
}

impl MemoryDisk {
    pub fn set_free_bytes(&self, bytes: usize) {
        self.0.lock().free_bytes = Some(bytes);
    }

    /// In all, also what was replaced since.
    pub fn written_bytes(&self) -> usize {
        self.0.lock().written_bytes
    }

    /// Opens a copy in `dir`, as the disk stands now. `dir` can be used again for the next run.
    pub fn read_back(&self, dir: &Path) -> Result<Session> {
        // On ext4, overwriting a file waits for the disk, and making a new one does not.
        fs::remove_dir_all(dir).ok();
        fs::create_dir_all(dir).unwrap();
        let mut content = self.0.lock();
        content.files.entry(DATA_FILE.to_owned()).or_default();
        for (name, bytes) in &content.files {
            fs::write(dir.join(name), bytes).unwrap();
        }
        Session::open(dir)
    }
}

impl Disk for MemoryDisk {
    fn append_samples(&self, bytes: &[u8]) -> Result<()> {
        let mut content = self.0.lock();
        let fitting = bytes.len().min(content.free_bytes.unwrap_or(usize::MAX));
        content.append(DATA_FILE, &bytes[..fitting])?;
        content.append(DATA_FILE, &bytes[fitting..])
    }

    fn append_rows(&self, name: &str, rows: &str) -> Result<()> {
        self.0.lock().append(name, rows.as_bytes())
    }

    fn replace(&self, name: &str, text: &str) -> Result<()> {
        let mut content = self.0.lock();
        content.take(name, text.len())?;
        let old = content.files.insert(name.to_owned(), text.into());
        let freed = old.map_or(0, |old| old.len());
        content.free_bytes = content.free_bytes.map(|free| free.saturating_add(freed));
        Ok(())
    }

    fn remove(&self, name: &str) {
        self.0.lock().files.remove(name);
    }
}

pub struct Collected {
    writer: SignalWriter,
    pub snapshot: Snapshot,
    pub notices: Vec<Notice>,
}

impl Outputs for Collected {
    fn store(&mut self, frames: &[f32], is_gap: bool) {
        self.writer.push(frames, is_gap);
    }

    fn prompt(&mut self, _source_sample: u64, _gesture: &str) {}

    fn show(&mut self, snapshot: Snapshot) {
        self.snapshot = snapshot;
    }

    fn notify(&mut self, notice: Notice) {
        self.notices.push(notice);
    }
}

/// Does in turn what the recorder's two threads do. The first block's first sample is sample 0.
pub struct SimulatedRecorder {
    pub disk: Arc<MemoryDisk>,
    pub core: RecorderCore<Collected>,
    flush_at: Instant,
    recorded: Result<()>,
    written: Result<()>,
}

impl SimulatedRecorder {
    pub fn start(info: &StreamInfo, plan: RecordingPlan, now: Instant) -> Result<Self> {
        let disk = Arc::new(MemoryDisk::default());
        let (writer, label_writer) = start_session(info, &plan, disk.clone())?;
        let outputs = Collected {
            writer,
            snapshot: Snapshot::default(),
            notices: Vec::new(),
        };
        Ok(Self {
            disk,
            core: RecorderCore::new(info, plan, label_writer, outputs, now),
            flush_at: now + FLUSH_INTERVAL,
            recorded: Ok(()),
            written: Ok(()),
        })
    }

    /// No samples are written before `end`, as when one write takes that long.
    pub fn stall_disk_until(&mut self, end: Instant) {
        self.flush_at = self.flush_at.max(end);
    }

    /// `source_sample` is the sample that the source is taking at `time`.
    pub fn step(&mut self, time: Instant, source_sample: u64, block: Option<&Block>) {
        if self.core.is_over(block.is_none()) || self.has_failed() {
            return;
        }
        let moment = Moment {
            time,
            source_sample: Some(source_sample),
        };
        self.recorded = self.core.step(moment, block);
        if time >= self.flush_at {
            self.flush_at = time + FLUSH_INTERVAL;
            self.written = self.core.outputs.writer.flush(time);
        }
    }

    pub fn obey(&mut self, command: RecorderCommand, time: Instant, source_sample: u64) {
        self.step(time, source_sample, None);
        if !self.is_over() {
            self.recorded = self.core.obey(command);
        }
    }

    pub fn is_over(&self) -> bool {
        self.core.is_over(true) || self.has_failed()
    }

    fn has_failed(&self) -> bool {
        self.recorded.is_err() || self.written.is_err()
    }

    /// Whether the disk took everything, and the session as it then opens from a copy in `dir`.
    pub fn finish(&mut self, mut now: Instant, dir: &Path) -> (Result<()>, Result<Session>) {
        let labels = self.core.finish();
        let written = self.written.clone().and_then(|()| {
            while !self.core.outputs.writer.finish(&labels, now)? {
                now += RETRY_PAUSE;
            }
            Ok(())
        });
        (written.and(self.recorded.clone()), self.disk.read_back(dir))
    }
}
