//! A recording in a few figures. The names of the fields are those that `gripwork info` prints.

use serde::Serialize;

use super::gaps_at_rate;
use crate::store::Session;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{Channel, Event, Gap, Modality, Recording, Role, gaps_within};

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub channels: Vec<ChannelSummary>,
    pub events: Vec<Event>,
    pub gaps: Vec<GapSummary>,
    pub warnings: Vec<String>,
    pub modality: Option<Modality>,
    pub simulated: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct ChannelSummary {
    pub name: String,
    pub unit: String,
    pub rate_hz: f64,
    /// Gaps included.
    pub samples: usize,
    /// Gaps left out. Absent for a channel with no samples.
    pub mean: Option<f64>,
    /// Gaps left out, and the mean left in.
    pub rms: Option<f64>,
    pub auxiliary: bool,
    pub role: Role,
    /// What picks it in a list of channels.
    pub number: usize,
    pub start_s: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct GapSummary {
    pub onset_s: f64,
    pub samples: u64,
}

impl Summary {
    /// Reads a block at a time.
    pub fn of_session(session: &Session, progress: &Progress) -> Result<Self> {
        let reader = session.reader(progress)?;
        let (streams, signal, mut outline) = (reader.streams(), reader.signal, reader.outline);
        outline.channels.splice(signal.channels.len().., streams);
        let mut sums = vec![Sums::default(); signal.channels.len()];
        progress.begin("Reading the recording", signal.sample_count);
        for block in signal.blocks(0..signal.sample_count) {
            let gaps = gaps_within(&signal.gaps, block.start as u64..block.end as u64);
            for (sums, row) in sums.iter_mut().zip(signal.rows(block.clone())?) {
                sums.add(&row, &gaps);
            }
            progress.advance(block.len())?;
        }
        let mut summary = Self::of(&outline);
        for (channel, sums) in summary.channels.iter_mut().zip(sums) {
            (channel.samples, channel.mean, channel.rms) =
                (signal.sample_count, sums.mean(), sums.rms());
        }
        Ok(summary)
    }

    pub fn of(recording: &Recording) -> Self {
        let rate_hz = recording
            .channels
            .first()
            .map_or(1.0, |first| first.rate_hz);
        let gaps = recording.gaps.iter().map(|gap| GapSummary {
            onset_s: gap.start_sample as f64 / rate_hz,
            samples: gap.samples,
        });
        Self {
            channels: recording
                .channels
                .iter()
                .enumerate()
                .map(|(index, channel)| ChannelSummary::of(channel, index, recording))
                .collect(),
            events: recording.events.clone(),
            gaps: gaps.collect(),
            warnings: recording.warnings.clone(),
            modality: recording.modality,
            simulated: recording.simulated,
        }
    }
}

impl ChannelSummary {
    fn of(channel: &Channel, index: usize, recording: &Recording) -> Self {
        let length = channel.samples.len();
        let mut sums = Sums::default();
        sums.add(
            &channel.samples,
            &gaps_at_rate(recording, channel.rate_hz, length),
        );
        Self {
            name: channel.info.name.clone(),
            unit: channel.info.unit.as_str().to_owned(),
            rate_hz: channel.rate_hz,
            samples: length,
            mean: sums.mean(),
            rms: sums.rms(),
            auxiliary: channel.info.is_auxiliary(),
            role: channel.info.role,
            number: channel.address.number.unwrap_or(index + 1),
            start_s: channel.start_s,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Sums {
    count: f64,
    values: f64,
    squares: f64,
}

impl Sums {
    /// Adds the samples that lie in no gap.
    fn add(&mut self, samples: &[f32], gaps: &[Gap]) {
        let starts = std::iter::once(0).chain(gaps.iter().map(|gap| gap.range().end as usize));
        let ends = gaps.iter().map(|gap| gap.start_sample as usize);
        for (start, end) in starts.zip(ends.chain([samples.len()])) {
            self.count += (end - start) as f64;
            for value in samples[start..end].iter().map(|&value| f64::from(value)) {
                (self.values, self.squares) = (self.values + value, self.squares + value * value);
            }
        }
    }

    fn mean(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.values / self.count)
    }

    fn rms(self) -> Option<f64> {
        (self.count > 0.0).then(|| f64::sqrt(self.squares / self.count))
    }
}
