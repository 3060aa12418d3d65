//! Lab Streaming Layer, for sources and outputs alike. Only this file knows the crate that speaks it.
//!
//! Stamps are seconds on a monotonic clock. Each computer has its own, and [`clock_s`] reads ours.

use std::time::{Duration, Instant};

use labstream::{Buffer, Chunk, Format, Query};

use gripwork_signal::base::{Error, Result};

pub const DECISIONS_STREAM: &str = "gripwork-decisions";
pub const CUES_STREAM: &str = "gripwork-cues";

const MAX_CHANNELS: usize = 1024;
const MAX_TEXT_CHARS: usize = 200;
/// How much an inlet holds for us: a minute, unless that is more values than this.
const BUFFER_S: f64 = 60.0;
const MAX_BUFFERED_VALUES: usize = 8 << 20;
const IRREGULAR_BUFFER_SAMPLES: usize = 4096;
const CONNECT_LIMIT: Duration = Duration::from_secs(2);
/// Closing an outlet discards what it has not sent.
const LINGER: Duration = Duration::from_millis(200);

pub fn clock_s() -> f64 {
    labstream::clock()
}

/// Another program's text, as one line of bounded length.
fn plain(text: &str) -> String {
    let letters = text.chars().take(MAX_TEXT_CHARS).collect::<String>();
    letters.replace(char::is_control, " ").trim().to_owned()
}

/// What a stream says of itself when it is searched for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    pub name: String,
    /// Such as `EMG` or `Markers`.
    pub kind: String,
    pub host: String,
    pub source_id: String,
    pub channel_count: usize,
    /// Zero for a stream whose samples come when something happens.
    pub rate_hz: f64,
    pub is_text: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChannelLabel {
    pub name: String,
    pub unit: String,
    pub kind: String,
}

#[derive(Clone)]
pub struct Stream {
    pub description: Description,
    info: labstream::StreamInfo,
}

/// The streams that answer within `patience`, which is rounded up to a multiple of 0.4 s.
pub fn find_streams(patience: Duration) -> Result<Vec<Stream>> {
    let found = labstream::resolve_all(&Query::all(), patience).map_err(|cause| {
        Error::device(format!(
            "Cannot search for LSL streams: {cause}. Check the network and the firewall."
        ))
    })?;
    let describe = |info: labstream::StreamInfo| Stream {
        description: Description {
            name: plain(info.name()),
            kind: plain(info.stream_type()),
            host: plain(info.hostname()),
            source_id: plain(info.source_id()),
            channel_count: info.channel_count(),
            rate_hz: info.rate(),
            is_text: info.format() == Format::String,
        },
        info,
    };
    Ok(found.into_iter().map(describe).collect())
}

impl Stream {
    /// Channels without a label are called `Ch1` and so on.
    pub fn channels(&self) -> Result<Vec<ChannelLabel>> {
        self.check_size()?;
        let full = (self.info.fetch(CONNECT_LIMIT)).map_err(|cause| self.unreachable(cause))?;
        if full.channel_count() != self.description.channel_count {
            return Err(self.unreachable("it gives two different numbers of channels"));
        }
        let label = |channel: labstream::Channel| ChannelLabel {
            name: plain(&channel.label),
            unit: plain(&channel.unit),
            kind: plain(&channel.kind),
        };
        Ok(full.channels().into_iter().map(label).collect())
    }

    pub fn open(&self) -> Result<Inlet> {
        self.check_size()?;
        let width = self.description.channel_count;
        let samples = ((BUFFER_S * self.description.rate_hz) as usize)
            .max(IRREGULAR_BUFFER_SAMPLES)
            .min(MAX_BUFFERED_VALUES / width);
        // The crate would rejoin a restarted source without a word, and hide the gap.
        let inlet = labstream::Inlet::builder(&self.info)
            .recover(false)
            .buffer(Buffer::Samples(samples))
            .open(CONNECT_LIMIT)
            .map_err(|cause| self.unreachable(cause))?;
        Ok(Inlet {
            inlet,
            chunk: Chunk::new(width, (1 << 16) / width),
            stream: self.clone(),
        })
    }

    fn check_size(&self) -> Result<()> {
        let (name, count) = (&self.description.name, self.description.channel_count);
        if (1..=MAX_CHANNELS).contains(&count) {
            return Ok(());
        }
        Err(Error::device(format!(
            "The LSL stream \"{name}\" has {count} channels, and gripwork takes 1 to {MAX_CHANNELS}. Have its program send fewer."
        )))
    }

    fn unreachable(&self, cause: impl std::fmt::Display) -> Error {
        let Description { name, host, .. } = &self.description;
        Error::device(format!(
            "The LSL stream \"{name}\" was found, but cannot be read: {cause}. Check that its program still runs, and that the firewall of {host} lets it through."
        ))
    }
}

/// Reads one stream. Its stamps are the sender's own.
pub struct Inlet {
    pub stream: Stream,
    inlet: labstream::Inlet,
    chunk: Chunk<f32>,
}

impl Inlet {
    /// Some of the samples that have come, each with its stamp.
    pub fn numbers(&mut self) -> impl Iterator<Item = (f64, &[f32])> {
        self.chunk.clear();
        self.inlet.pull_chunk(&mut self.chunk, Duration::ZERO).ok();
        self.chunk.iter()
    }

    /// The next sample, if one has come, with its channels joined by spaces.
    pub fn text(&mut self) -> Option<(f64, String)> {
        let (stamp_s, texts) = self.inlet.pull_text(Duration::ZERO).ok()??;
        Some((stamp_s, plain(&texts.join(" "))))
    }

    /// What to add to a stamp to have it on our clock. The first measurement takes 0.7 s.
    pub fn clock_offset_s(&self) -> Option<f64> {
        self.inlet.time_correction()
    }

    pub fn wait_for_clock_offset(&self, deadline: Instant) -> Option<f64> {
        (self.inlet).wait_for_time_correction(deadline.saturating_duration_since(Instant::now()))
    }

    /// True once all is read of a sender that has gone, or has been silent for 15 s.
    pub fn has_ended(&self) -> bool {
        self.inlet.is_finished()
    }
}

/// Offers one stream to whoever asks. Pushing never waits for a reader.
pub struct Publisher(labstream::Outlet);

impl Publisher {
    /// `rate_hz` is 0 for samples that come when something happens.
    pub fn numbers(
        [name, source_id]: [&str; 2],
        kind: &str,
        rate_hz: f64,
        labels: &[ChannelLabel],
    ) -> Result<Self> {
        let channel = |label: &ChannelLabel| {
            labstream::Channel::new(&label.name)
                .unit(&label.unit)
                .kind(&label.kind)
        };
        let stream = labstream::StreamInfo::builder(name, kind, Format::Float32).rate(rate_hz);
        Self::open(name, source_id, stream.channels(labels.iter().map(channel)))
    }

    pub fn markers(name: &str) -> Result<Self> {
        let stream = labstream::StreamInfo::builder(name, "Markers", Format::String);
        Self::open(name, name, stream.channel_count(1))
    }

    fn open(name: &str, source_id: &str, stream: labstream::StreamInfoBuilder) -> Result<Self> {
        // By a source id that stays the same, readers rejoin the stream when gripwork starts again.
        let info = stream.source_id(source_id).build();
        info.and_then(labstream::Outlet::new).map(Self).map_err(|cause| {
            Error::device(format!(
                "Cannot publish the LSL stream {name}: {cause}. A computer has ports for 32 streams, so close programs that publish others."
            ))
        })
    }

    /// Whole frames, of which the last was taken at `stamp_s`.
    pub fn push(&self, frames: &[f32], stamp_s: f64) {
        self.0.push_chunk(frames, stamp_s).ok();
    }

    pub fn push_text(&self, text: &str, stamp_s: f64) {
        self.0.push_text_at(text, stamp_s).ok();
    }

    /// Gives the readers of these streams the time to get their last samples.
    pub fn linger<'a>(publishers: impl IntoIterator<Item = &'a Self>) {
        if publishers.into_iter().any(|one| one.0.has_consumers()) {
            std::thread::sleep(LINGER);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn foreign_text_becomes_one_short_line() {
        assert_eq!(plain(" a\tb\u{1b}[2J\n"), "a b [2J");
        assert_eq!(plain(&"é".repeat(10_000)).chars().count(), MAX_TEXT_CHARS);
    }
}
