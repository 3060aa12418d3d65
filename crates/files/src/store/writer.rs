//! Writing a session while it is recorded, so that it opens whenever the program dies.
//!
//! Labels and samples have a writer each, so that a slow disk never holds up a cue. Both are given
//! their disk and the time.

use std::sync::Arc;
use std::time::Instant;

use super::folder::descriptions;
use super::retry::Retry;
use super::signal_file::VALUE_BYTES;
use super::{Disk, EVENTS_FILE, GAPS_FILE, Label, Meta, PROTOCOL_FILE, State, Stream};
use super::{events_file, gap_log, streams};
use gripwork_signal::base::Result;
use gripwork_signal::{ChannelInfo, Gap, merge_gaps};

/// Writes the headers of a new session. `protocol` is the text of its protocol file.
pub fn start_session(
    disk: Arc<dyn Disk>,
    meta: Meta,
    protocol: Option<String>,
) -> Result<(SignalWriter, LabelWriter)> {
    let labels = LabelWriter {
        disk: disk.clone(),
        rate_hz: meta.rate_hz,
        labels: Vec::new(),
        retry: Retry::default(),
    };
    let signal = SignalWriter {
        disk,
        meta: Meta {
            state: State::Recording,
            gaps: Vec::new(),
            sample_count: None,
            ..meta
        },
        protocol,
        waiting: Vec::new(),
        waiting_gaps: Vec::new(),
        waiting_stream: Vec::new(),
        sample_count: 0,
        gap_retry: Retry::default(),
        finish_retry: Retry::default(),
    };
    signal.meta.check()?;
    signal.write_headers(&[])?;
    Ok((signal, labels))
}

/// Appends samples and gaps.
pub struct SignalWriter {
    disk: Arc<dyn Disk>,
    /// The gaps in this description are the ones that have been logged.
    meta: Meta,
    protocol: Option<String>,
    /// Bytes not yet in the file.
    waiting: Vec<u8>,
    waiting_gaps: Vec<Gap>,
    waiting_stream: Vec<u8>,
    /// Written or waiting.
    sample_count: u64,
    gap_retry: Retry,
    finish_retry: Retry,
}

impl SignalWriter {
    /// Takes whole frames. They reach the file with the next [`Self::flush`].
    pub fn push(&mut self, frames: &[f32], is_gap: bool) {
        let samples = (frames.len() / self.meta.channels.len()) as u64;
        if is_gap && samples > 0 {
            match self.waiting_gaps.last_mut() {
                Some(gap) if gap.range().end == self.sample_count => gap.samples += samples,
                _ => self.waiting_gaps.push(Gap {
                    start_sample: self.sample_count,
                    samples,
                }),
            }
        }
        self.sample_count += samples;
        self.waiting
            .extend(frames.iter().flat_map(|value| value.to_le_bytes()));
    }

    /// Gives the session its one auxiliary stream, which starts with the signal.
    pub fn add_stream(&mut self, rate_hz: f64, channels: Vec<ChannelInfo>) -> Result<()> {
        self.meta.streams = vec![Stream {
            rate_hz,
            start_s: 0.0,
            sample_count: 0,
            channels,
        }];
        self.disk.append_to_stream(&streams::file_name(0), &[])?;
        self.write_headers(&[])
    }

    /// Takes whole frames of the stream that [`Self::add_stream`] began.
    pub fn push_to_stream(&mut self, frames: &[f32]) {
        if let Some(stream) = self.meta.streams.first_mut() {
            stream.sample_count += (frames.len() / stream.channels.len()) as u64;
            (self.waiting_stream).extend(frames.iter().flat_map(|value| value.to_le_bytes()));
        }
    }

    /// Stored when the session is finished.
    pub fn set_measured_rate(&mut self, rate_hz: Option<f64>) {
        self.meta.measured_rate_hz = rate_hz;
    }

    pub fn waiting_bytes(&self) -> usize {
        self.waiting.len()
    }

    /// Hands the samples to the system, after which they survive the death of this program.
    ///
    /// After a failure only [`Self::salvage`] may follow.
    pub fn flush(&mut self, now: Instant) -> Result<()> {
        let logged = self.log_gaps(now);
        // The filling of a gap that is not logged would pass for signal, so it waits.
        let first_held =
            (self.waiting_gaps.first()).map_or(self.sample_count, |gap| gap.start_sample);
        let frame_bytes = self.meta.channels.len() * VALUE_BYTES;
        let ready = self.waiting.len() - (self.sample_count - first_held) as usize * frame_bytes;
        self.disk.append_samples(&self.waiting[..ready])?;
        self.waiting.drain(..ready);
        self.disk.check()?;
        if !self.waiting_stream.is_empty() {
            let bytes = std::mem::take(&mut self.waiting_stream);
            self.disk.append_to_stream(&streams::file_name(0), &bytes)?;
        }
        logged
    }

    fn log_gaps(&mut self, now: Instant) -> Result<()> {
        let append = || (self.disk).append_rows(GAPS_FILE, &gap_log::rows(&self.waiting_gaps));
        if !self.waiting_gaps.is_empty() && self.gap_retry.attempt(now, append)? {
            self.meta.gaps.append(&mut self.waiting_gaps);
        }
        Ok(())
    }

    /// Closes the session with its final labels, which are cut off where the signal ends.
    ///
    /// False if a file cannot be written for now, so that this must be called again.
    pub fn finish(&mut self, labels: &[Label], now: Instant) -> Result<bool> {
        self.flush(now)?;
        if !self.waiting.is_empty() {
            return Ok(false);
        }
        self.disk.sync()?;
        let mut labels = labels.to_vec();
        labels.retain(|label| label.is_marker() || label.start_sample < self.sample_count);
        for label in &mut labels {
            label.clip_to(self.sample_count);
        }
        let finished = Meta {
            state: State::Finished,
            sample_count: Some(self.sample_count),
            gaps: merge_gaps(self.meta.gaps.clone(), self.sample_count),
            ..self.meta.clone()
        };
        let describe = || describe(self.disk.as_ref(), &finished, &labels);
        let is_done = self.finish_retry.attempt(now, describe)?;
        if is_done {
            self.disk.remove(GAPS_FILE);
        }
        Ok(is_done)
    }

    /// After a failure: writes the session again if its folder has gone. It stays an interrupted one.
    pub fn salvage(&self, labels: &[Label]) -> Result<()> {
        if self.disk.restore_samples()? {
            self.write_headers(labels)?;
        }
        Ok(())
    }

    fn write_headers(&self, labels: &[Label]) -> Result<()> {
        self.disk
            .replace(GAPS_FILE, &gap_log::text(&self.meta.gaps))?;
        if let Some(text) = &self.protocol {
            self.disk.replace(PROTOCOL_FILE, text)?;
        }
        describe(self.disk.as_ref(), &self.meta, labels)
    }
}

fn describe(disk: &dyn Disk, meta: &Meta, labels: &[Label]) -> Result<()> {
    let files = descriptions(meta, labels)?;
    (files.iter()).try_for_each(|(name, text)| disk.replace(name, text))
}

/// Keeps `events.tsv` in step with the labels of a recording.
pub struct LabelWriter {
    disk: Arc<dyn Disk>,
    rate_hz: f64,
    /// What the file holds.
    labels: Vec<Label>,
    retry: Retry,
}

impl LabelWriter {
    /// New labels are appended, which does not wait for the disk. Any other change replaces the file.
    pub fn store(&mut self, labels: &[Label], now: Instant) -> Result<()> {
        let (disk, rate_hz) = (&self.disk, self.rate_hz);
        let write = || match labels.strip_prefix(self.labels.as_slice()) {
            Some([]) => Ok(()),
            Some(new) => disk.append_rows(EVENTS_FILE, &events_file::rows(new, rate_hz, &[])),
            None => disk.replace(EVENTS_FILE, &events_file::text(labels, rate_hz)),
        };
        if self.retry.attempt(now, write)? {
            self.labels = labels.to_vec();
        }
        Ok(())
    }

    /// Whether the file could not be written for now, so that [`Self::store`] must be called again.
    pub fn is_behind(&self) -> bool {
        self.retry.is_pending()
    }
}
