//! Writing a session while it is recorded, so that it opens whenever the program dies.
//!
//! Labels and samples have a writer each, so that a slow disk never holds up a cue.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::folder::write_descriptions;
use super::lock::{LOCK_FILE, WriteLock};
use super::retry::{self, Retry};
use super::{DATA_FILE, EVENTS_FILE, Label, Meta, State, events_file, syncer::Syncer};
use gripwork_signal::Gap;
use gripwork_signal::base::storage::flush_to_disk;
use gripwork_signal::base::{Error, Result};

/// Makes `dir` ours to fill. Anything in it already is someone's data.
pub(super) fn claim(dir: &Path) -> Result<WriteLock> {
    let failed = |source: io::Error| Error::io("create", dir, &source);
    let is_empty = || -> Result<bool> {
        let mut entries = fs::read_dir(dir).map_err(failed)?.flatten();
        Ok(entries.all(|entry| entry.file_name() == LOCK_FILE))
    };
    fs::create_dir_all(dir).map_err(failed)?;
    // Asked before locking, to leave no lock file in a stranger's folder, and again under the lock.
    if is_empty()? || WriteLock::is_held(dir) {
        let lock = WriteLock::acquire(dir)?;
        if is_empty()? {
            return Ok(lock);
        }
    }
    Err(failed(io::ErrorKind::AlreadyExists.into()))
}

/// Writes the headers of a new session in `dir`, which must be absent or empty.
pub fn start_session(dir: &Path, meta: Meta) -> Result<(SignalWriter, LabelWriter)> {
    let meta = Meta {
        state: State::Recording,
        ..meta
    };
    meta.check()?;
    let lock = claim(dir)?;
    let path = dir.join(DATA_FILE);
    let file = File::create_new(&path).map_err(|source| Error::io("create", &path, &source))?;
    write_descriptions(dir, &meta, &[])?;
    let syncer = Syncer::start(dir)?;
    let labels = LabelWriter {
        dir: dir.to_owned(),
        rate_hz: meta.rate_hz,
        labels: Vec::new(),
        retry: Retry::default(),
    };
    let signal = SignalWriter {
        dir: dir.to_owned(),
        meta,
        file,
        waiting: Vec::new(),
        sample_count: 0,
        has_new_gaps: false,
        retry: Retry::default(),
        syncer,
        _lock: lock,
    };
    Ok((signal, labels))
}

/// Appends samples, and holds the session's lock.
pub struct SignalWriter {
    dir: PathBuf,
    meta: Meta,
    file: File,
    /// Bytes not yet in the file.
    waiting: Vec<u8>,
    sample_count: u64,
    has_new_gaps: bool,
    retry: Retry,
    syncer: Syncer,
    _lock: WriteLock,
}

impl SignalWriter {
    /// Takes whole frames. They reach the file with the next [`Self::flush`].
    pub fn push(&mut self, frames: &[f32], is_gap: bool) {
        let samples = (frames.len() / self.meta.channels.len()) as u64;
        if is_gap && samples > 0 {
            match self.meta.gaps.last_mut() {
                Some(gap) if gap.range().end == self.sample_count => gap.samples += samples,
                _ => self.meta.gaps.push(Gap {
                    start_sample: self.sample_count,
                    samples,
                }),
            }
            self.has_new_gaps = true;
        }
        self.sample_count += samples;
        self.waiting
            .extend(frames.iter().flat_map(|value| value.to_le_bytes()));
    }

    pub fn waiting_bytes(&self) -> usize {
        self.waiting.len()
    }

    /// Hands the samples to the system, after which they survive the death of this program.
    pub fn flush(&mut self) -> Result<()> {
        // Gaps go first, so that their filling is not in the file unmarked. But no sample waits for them.
        let mut marked = Ok(true);
        if self.has_new_gaps {
            marked = self.retry.attempt(|| self.meta.save(&self.dir));
        }
        let written = self.file.write_all(&self.waiting);
        self.waiting.clear();
        written.map_err(|source| self.failed(&source))?;
        self.has_new_gaps = !marked?;
        self.syncer.check()
    }

    /// Closes the session with its final labels, which are cut off where the signal ends.
    pub fn finish(mut self, mut labels: Vec<Label>) -> Result<()> {
        self.flush()?;
        self.syncer.stop()?;
        flush_to_disk(&self.file).map_err(|source| self.failed(&source))?;
        labels.retain(|label| label.is_marker() || label.start_sample < self.sample_count);
        for label in &mut labels {
            label.clip_to(self.sample_count);
        }
        self.meta.state = State::Finished;
        let describe = || write_descriptions(&self.dir, &self.meta, &labels);
        while !self.retry.attempt(describe)? {
            std::thread::sleep(retry::PAUSE);
        }
        Ok(())
    }

    fn failed(&self, source: &io::Error) -> Error {
        Error::io("write", &self.dir.join(DATA_FILE), source)
    }
}

/// Keeps `events.tsv` in step with the labels of a recording.
pub struct LabelWriter {
    dir: PathBuf,
    rate_hz: f64,
    /// What the file holds.
    labels: Vec<Label>,
    retry: Retry,
}

impl LabelWriter {
    /// New labels are appended, which does not wait for the disk. Any other change replaces the file.
    pub fn store(&mut self, labels: &[Label]) -> Result<()> {
        let write = || match labels.strip_prefix(self.labels.as_slice()) {
            Some([]) => Ok(()),
            Some(new) => {
                let rows = events_file::rows(new, self.rate_hz, &[]);
                let path = self.dir.join(EVENTS_FILE);
                append_whole(&path, &rows).map_err(|source| Error::io("write", &path, &source))
            }
            None => events_file::write(&self.dir, labels, self.rate_hz),
        };
        if self.retry.attempt(write)? {
            self.labels = labels.to_vec();
        }
        Ok(())
    }

    /// Whether the file could not be written for now, so that [`Self::store`] must be called again.
    pub fn is_behind(&self) -> bool {
        self.retry.is_pending()
    }
}

/// Half a row, as a full disk leaves it, would make the whole file unreadable.
fn append_whole(path: &Path, text: &str) -> io::Result<()> {
    let mut file = File::options().write(true).open(path)?;
    let length = file.seek(SeekFrom::End(0))?;
    file.write_all(text.as_bytes()).inspect_err(|_| {
        file.set_len(length).ok();
    })
}
