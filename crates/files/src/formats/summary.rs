//! A recording in a few figures. The names of the fields are those that `gripwork info` prints.

use serde::Serialize;

use super::gaps_at_rate;
use gripwork_signal::{Channel, Event, Modality, Recording, Role};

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
        let gaps = gaps_at_rate(recording, channel.rate_hz, length);
        let starts = std::iter::once(0).chain(gaps.iter().map(|gap| gap.range().end as usize));
        let ends = gaps
            .iter()
            .map(|gap| gap.start_sample as usize)
            .chain([length]);
        let values = starts
            .zip(ends)
            .flat_map(|(start, end)| &channel.samples[start..end])
            .map(|value| f64::from(*value));
        let (count, sum, squares) = values.fold((0.0, 0.0, 0.0), |(count, sum, squares), value| {
            (count + 1.0, sum + value, squares + value * value)
        });
        Self {
            name: channel.info.name.clone(),
            unit: channel.info.unit.as_str().to_owned(),
            rate_hz: channel.rate_hz,
            samples: length,
            mean: (count > 0.0).then(|| sum / count),
            rms: (count > 0.0).then(|| f64::sqrt(squares / count)),
            auxiliary: channel.info.is_auxiliary(),
            role: channel.info.role,
            number: channel.address.number.unwrap_or(index + 1),
            start_s: channel.start_s,
        }
    }
}
