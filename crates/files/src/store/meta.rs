//! `session.json`: everything about a session except its samples and labels.

use std::path::Path;

use chrono::{DateTime, FixedOffset, SubsecRound};
use serde::{Deserialize, Serialize};

use super::META_FILE;
use gripwork_signal::base::Result;
use gripwork_signal::base::storage::JsonFormat;
use gripwork_signal::gesture::Side;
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
    /// Each is named after its muscle or site, where that is known.
    pub channels: Vec<ChannelInfo>,
    /// The name of the protocol. None for a free recording or an import.
    pub protocol: Option<String>,
    pub start_time: Option<DateTime<FixedOffset>>,
    pub notes: String,
    pub state: State,
    pub gaps: Vec<Gap>,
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

    pub(super) fn save(&self, dir: &Path) -> Result<()> {
        self.check()?;
        FORMAT.save(&dir.join(META_FILE), self)
    }

    pub(super) fn check(&self) -> Result<()> {
        if !(self.rate_hz.is_finite() && self.rate_hz > 0.0) {
            Err(FORMAT.unusable("`rate_hz` must be a number above 0"))
        } else if self.channels.is_empty() {
            Err(FORMAT.unusable("`channels` must list at least one channel"))
        } else {
            Ok(())
        }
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
