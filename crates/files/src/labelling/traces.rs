//! A recording's samples, held so that any stretch can be drawn at once.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::Span;
use super::stored::StoredSamples;
use crate::formats;
use crate::store::Session;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::dsp::{self, Extent, Pyramid};
use gripwork_signal::{Channel, ChannelInfo, Gap, Modality, Recording, SignalReader};

/// A session of more values stays on the disk. These take 64 MB.
const MAX_HELD_VALUES: usize = 1 << 24;

#[derive(Debug)]
pub struct Traces {
    pub rate_hz: f64,
    /// Body signals first, then auxiliary channels.
    pub channels: Vec<ChannelInfo>,
    pub gaps: Vec<Gap>,
    pub joins: Vec<u64>,
    pub modality: Option<Modality>,
    pub simulated: bool,
    pub warnings: Vec<String>,
    samples: Samples,
}

#[derive(Debug)]
enum Samples {
    Held(Vec<Pyramid>),
    Stored(StoredSamples),
}

impl Traces {
    pub fn of_session(session: &Session, progress: &Progress) -> Result<Self> {
        if session.sample_count as usize * session.meta.channels.len() <= MAX_HELD_VALUES {
            return Self::new(session.read_recording()?);
        }
        let reader = session.reader(progress)?;
        let (mut stored, outline) = (StoredSamples::new(reader.signal), reader.outline);
        stored.add_overview(progress)?;
        let mut warnings = outline.warnings;
        if outline.channels.len() > stored.signal.channels.len() {
            warnings.push("The second streams of so long a session are not shown. They are stored, and a BIDS export has them.".to_owned());
        }
        Ok(Self {
            modality: outline.modality,
            simulated: outline.simulated,
            warnings,
            ..Self::of_stored(stored)
        })
    }

    /// To be measured, but not drawn.
    pub fn of_signal(signal: SignalReader) -> Result<Self> {
        if signal.sample_count * signal.channels.len() > MAX_HELD_VALUES {
            return Ok(Self::of_stored(StoredSamples::new(signal)));
        }
        let channels = signal.channels.iter().zip(signal.read_all()?.samples);
        Self::new(Recording {
            channels: channels
                .map(|(info, row)| Channel::new(info.clone(), signal.rate_hz, row))
                .collect(),
            gaps: signal.gaps,
            joins: signal.joins,
            ..Recording::default()
        })
    }

    fn of_stored(stored: StoredSamples) -> Self {
        Self {
            rate_hz: stored.signal.rate_hz,
            channels: stored.signal.channels.clone(),
            gaps: stored.signal.gaps.clone(),
            joins: stored.signal.joins.clone(),
            modality: None,
            simulated: false,
            warnings: Vec::new(),
            samples: Samples::Stored(stored),
        }
    }

    /// Keeps the channels that share the rate of the first that has samples. The samples are not copied.
    pub fn new(recording: Recording) -> Result<Self> {
        let mut channels = recording.channels.iter();
        let Some(first) = channels.find(|channel| !channel.samples.is_empty()) else {
            return Err(Error::input(
                "This recording holds no samples. Record it again, or open another.",
            ));
        };
        let rate_hz = first.rate_hz;
        let signals =
            channels.filter(|channel| channel.rate_hz == rate_hz && !channel.info.is_auxiliary());
        let length = signals.fold(first.samples.len(), |most, channel| {
            most.max(channel.samples.len())
        });
        let gaps = formats::gaps_at_rate(&recording, rate_hz, length);
        let joins = formats::joins_at_rate(&recording, rate_hz, length);
        let (kept, left_out): (Vec<_>, Vec<_>) = (recording.channels.into_iter())
            .partition(|channel| channel.rate_hz == rate_hz && !channel.samples.is_empty());
        let mut warnings = recording.warnings;
        if !left_out.is_empty() {
            warnings.push(format!(
                "Only channels at {rate_hz} Hz are shown, which leaves out {}. Importing can resample the others.",
                left_out.len()
            ));
        }
        let (channels, pyramids) = (kept.into_par_iter())
            .map(|mut channel| {
                // A column of markers ends at its last one, and must not cut the signals short.
                let last = channel.samples.last().copied().unwrap_or(0.0);
                channel.samples.resize(length, last);
                (channel.info, Pyramid::new(channel.samples))
            })
            .unzip();
        Ok(Self {
            rate_hz,
            channels,
            gaps,
            joins,
            modality: recording.modality,
            simulated: recording.simulated,
            warnings,
            samples: Samples::Held(pyramids),
        })
    }

    pub fn sample_count(&self) -> u64 {
        match &self.samples {
            Samples::Held(pyramids) => pyramids[0].samples().len() as u64,
            Samples::Stored(stored) => stored.signal.sample_count as u64,
        }
    }

    /// How many of the channels get an envelope. At least one does.
    pub fn body_channel_count(&self) -> usize {
        let is_body = |channel: &&ChannelInfo| !channel.is_auxiliary();
        self.channels.iter().take_while(is_body).count().max(1)
    }

    /// Whether the sensors sent the envelopes of muscles, not raw signals.
    pub fn is_envelope(&self) -> bool {
        self.modality != Some(Modality::Eeg) && dsp::is_envelope(self.rate_hz, &self.typical_body())
    }

    /// The body channels whole or, of a long recording, some minutes from the middle.
    pub(super) fn typical_body(&self) -> Vec<Cow<'_, [f32]>> {
        match &self.samples {
            Samples::Held(pyramids) => (pyramids[..self.body_channel_count()].iter())
                .map(|pyramid| pyramid.samples().into())
                .collect(),
            Samples::Stored(stored) => {
                let (middle, reach) = (
                    self.sample_count() / 2,
                    4 * stored.signal.block_samples() as u64,
                );
                let rows = self.body_rows(middle.saturating_sub(reach)..middle + reach);
                rows.into_iter().flatten().map(Cow::Owned).collect()
            }
        }
    }

    /// Each body channel over the part of `span` that was recorded.
    pub(super) fn body_rows(&self, span: Span) -> Result<Vec<Vec<f32>>> {
        let body = Vec::from_iter(0..self.body_channel_count());
        match &self.samples {
            Samples::Held(_) => Ok(body
                .iter()
                .map(|&at| self.samples(at, span.clone()).into())
                .collect()),
            Samples::Stored(stored) => stored.signal.rows_of(&body, self.recorded(&span)),
        }
    }

    fn recorded(&self, span: &Span) -> Range<usize> {
        let end = span.end.min(self.sample_count());
        span.start.min(end) as usize..end as usize
    }

    pub fn seconds(&self, samples: u64) -> f64 {
        samples as f64 / self.rate_hz
    }

    pub fn samples_in(&self, seconds: f64) -> u64 {
        (seconds * self.rate_hz).round() as u64
    }

    /// The part of `span` that was recorded. Nothing, if a long session can no longer be read.
    pub fn samples(&self, channel: usize, span: Span) -> Cow<'_, [f32]> {
        match &self.samples {
            Samples::Held(pyramids) => pyramids[channel].samples()[self.recorded(&span)].into(),
            Samples::Stored(stored) => stored.samples(channel, self.recorded(&span)),
        }
    }

    /// What to draw for `span`. See [`Pyramid::rough_extent`].
    pub fn rough_extent(&self, channel: usize, span: &Span) -> Option<Extent> {
        match &self.samples {
            Samples::Held(pyramids) => pyramids[channel].rough_extent(self.recorded(span)),
            Samples::Stored(stored) => stored.rough_extent(channel, self.recorded(span)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::recording;

    #[test]
    fn channels_of_another_rate_are_left_out_with_a_warning() {
        let mut mixed = recording(1000.0, 1.0, &[&[], &[]]);
        mixed.channels[1].rate_hz = 50.0;
        let traces = Traces::new(mixed).unwrap();
        assert_eq!(traces.channels.len(), 1);
        assert!(traces.warnings[0].contains("1000 Hz"));
    }

    #[test]
    fn an_empty_or_short_channel_hides_nothing_of_the_others() {
        let mut uneven = recording(1000.0, 1.0, &[&[], &[], &[]]);
        uneven.channels[0].samples.clear();
        uneven.channels[2].samples.truncate(10);
        let traces = Traces::new(uneven).unwrap();
        assert_eq!((traces.channels.len(), traces.sample_count()), (2, 1000));
    }

    #[test]
    fn a_recording_without_samples_is_refused() {
        assert!(Traces::new(recording(1000.0, 0.0, &[&[]])).is_err());
        assert!(Traces::new(Recording::default()).is_err());
    }
}
