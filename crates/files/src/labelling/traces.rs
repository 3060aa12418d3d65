//! A recording's samples, held so that any stretch can be drawn at once.

use rayon::prelude::*;

use super::Span;
use crate::formats;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::{self, Extent, Pyramid};
use gripwork_signal::{ChannelInfo, Gap, Modality, Recording};

#[derive(Debug)]
pub struct Traces {
    pub rate_hz: f64,
    /// Body signals first, then auxiliary channels.
    pub channels: Vec<ChannelInfo>,
    pub gaps: Vec<Gap>,
    pub modality: Option<Modality>,
    pub simulated: bool,
    pub warnings: Vec<String>,
    pyramids: Vec<Pyramid>,
}

impl Traces {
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
            modality: recording.modality,
            simulated: recording.simulated,
            warnings,
            pyramids,
        })
    }

    pub fn sample_count(&self) -> u64 {
        self.pyramids[0].samples().len() as u64
    }

    /// How many of the channels get an envelope. At least one does.
    pub fn body_channel_count(&self) -> usize {
        let is_body = |channel: &&ChannelInfo| !channel.is_auxiliary();
        self.channels.iter().take_while(is_body).count().max(1)
    }

    /// Whether the sensors sent the envelopes of muscles, not raw signals.
    pub fn is_envelope(&self) -> bool {
        let body = &self.pyramids[..self.body_channel_count()];
        let body: Vec<&[f32]> = body.iter().map(Pyramid::samples).collect();
        self.modality != Some(Modality::Eeg) && dsp::is_envelope(self.rate_hz, &body)
    }

    pub fn seconds(&self, samples: u64) -> f64 {
        samples as f64 / self.rate_hz
    }

    pub fn samples_in(&self, seconds: f64) -> u64 {
        (seconds * self.rate_hz).round() as u64
    }

    /// The part of `span` that was recorded.
    pub fn samples(&self, channel: usize, span: Span) -> &[f32] {
        let end = span.end.min(self.sample_count());
        &self.pyramids[channel].samples()[span.start.min(end) as usize..end as usize]
    }

    /// What to draw for `span`. See [`Pyramid::rough_extent`].
    pub fn rough_extent(&self, channel: usize, span: &Span) -> Option<Extent> {
        self.pyramids[channel].rough_extent(span.start as usize..span.end as usize)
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
