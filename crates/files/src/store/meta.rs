//! `session.json`: everything about a session except its samples and labels.

use std::path::Path;

use chrono::{DateTime, FixedOffset, SubsecRound};
use serde::{Deserialize, Serialize};

use super::{META_FILE, Stream, TrackedCue};
use gripwork_signal::base::Result;
use gripwork_signal::base::storage::JsonFormat;
use gripwork_signal::gesture::Side;
use gripwork_signal::limits::{self, is_usable_rate};
use gripwork_signal::{ChannelInfo, Gap, Modality};

const FORMAT: JsonFormat = JsonFormat {
    noun: "session",
    migrations: &[],
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Meta {
    /// A code, never a name. Empty when unknown.
    pub subject: String,
    pub side: Option<Side>,
    pub modality: Option<Modality>,
    pub simulated: bool,
    /// The board, or the file that was imported.
    pub device: String,
    /// The amplifier gain of each signal channel. Empty when unknown.
    pub gains: Vec<f64>,
    pub rate_hz: f64,
    /// A board's mean rate by the computer's clock, where that was clearly not `rate_hz`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured_rate_hz: Option<f64>,
    /// Each is named after its muscle or site, where that is known.
    pub channels: Vec<ChannelInfo>,
    /// The name of the protocol. None for a free recording or an import.
    pub protocol: Option<String>,
    pub start_time: Option<DateTime<FixedOffset>>,
    pub notes: String,
    pub state: State,
    /// The length when it was last saved, by which a cut file is noticed. None while it is recorded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample_count: Option<u64>,
    pub gaps: Vec<Gap>,
    /// The samples at which another file, epoch or block begins.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub joins: Vec<u64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub streams: Vec<Stream>,
    /// Set if the subject followed a moving cue, which gives the session its targets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tracking: Option<TrackedCue>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// Being recorded, or left so by a crash.
    Recording,
    #[default]
    Finished,
    /// Interrupted, and since seen by the user.
    Recovered,
}

/// The local time, to the millisecond, as sessions state it.
pub fn now() -> DateTime<FixedOffset> {
    chrono::Local::now().fixed_offset().trunc_subsecs(3)
}

impl Meta {
    pub(super) fn load(dir: &Path) -> Result<Self> {
        let path = dir.join(META_FILE);
        let meta: Self = FORMAT.load(&path)?;
        meta.check().map_err(|error| error.at(path.display()))?;
        Ok(meta)
    }

    pub(super) fn to_text(&self) -> Result<String> {
        self.check()?;
        FORMAT.to_text(self)
    }

    pub(super) fn check(&self) -> Result<()> {
        let streams = self.streams.iter();
        let streams = streams.map(|stream| (stream.rate_hz, &stream.channels));
        for (rate_hz, channels) in streams.chain([(self.rate_hz, &self.channels)]) {
            if !is_usable_rate(rate_hz) {
                return Err(FORMAT.unusable("`rate_hz` must be a number above 0, up to 10 MHz"));
            } else if channels.is_empty() {
                return Err(FORMAT.unusable("`channels` must list at least one channel"));
            }
            limits::check_size(channels.len(), 0)?;
        }
        Ok(())
    }

    /// Whether training goes on across `gap`, as it does up to a tenth of the usual 200 ms window.
    pub fn is_short_gap(&self, gap: Gap) -> bool {
        const SHORT_GAP_S: f64 = 0.02;
        gap.samples as f64 <= SHORT_GAP_S * self.rate_hz
    }

    pub fn lost_samples(&self) -> u64 {
        self.gaps.iter().map(|gap| gap.samples).sum()
    }

    /// The positions of the body signals among `channels`.
    pub fn signal_channels(&self) -> Vec<usize> {
        (0..self.channels.len())
            .filter(|&index| !self.channels[index].is_auxiliary())
            .collect()
    }
}
