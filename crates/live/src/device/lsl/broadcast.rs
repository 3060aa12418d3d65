//! Publishes the signal of any source, and the cues of its recordings, as LSL streams.

use crate::lsl::{self, CUES_STREAM, ChannelLabel, Publisher};
use gripwork_signal::base::Result;
use gripwork_signal::{Block, ChannelInfo, Modality, Role, StreamInfo};

const SIGNAL_STREAM: &str = "gripwork-signal";
/// The source id of a simulated signal, which must not pass for a person's in another gripwork.
pub const SIMULATED_ID: &str = "gripwork-signal-simulated";
/// Stamps follow the source's clock this slowly, so that they drift with it but never jump.
const SETTLING_S: f64 = 2.0;

pub struct Broadcast {
    signal: Publisher,
    cues: Publisher,
    rate_hz: f64,
    /// The stamp that sample 0 would have at the nominal rate.
    origin_s: Option<f64>,
}

impl Broadcast {
    pub fn open(info: &StreamInfo) -> Result<Self> {
        let kind = match info.modality {
            Modality::Emg => "EMG",
            Modality::Eeg => "EEG",
        };
        let label = |channel: &ChannelInfo| ChannelLabel {
            name: channel.name.clone(),
            unit: match channel.unit.in_volts() {
                Some(1e-6) => "microvolts",
                _ => channel.unit.as_str(),
            }
            .to_owned(),
            kind: match channel.role {
                Role::Signal => kind,
                Role::Other => "misc",
                role => role.name(),
            }
            .to_owned(),
        };
        let labels: Vec<_> = info.channels.iter().map(label).collect();
        let id = if info.simulated {
            SIMULATED_ID
        } else {
            SIGNAL_STREAM
        };
        Ok(Self {
            signal: Publisher::numbers([SIGNAL_STREAM, id], kind, info.rate_hz, &labels)?,
            cues: Publisher::markers(CUES_STREAM)?,
            rate_hz: info.rate_hz,
            origin_s: None,
        })
    }

    /// `position_now` is the sample being taken, for a source that runs in real time.
    /// A gap is left out, so that it shows in the stamps.
    pub fn push(&mut self, block: &Block, position_now: Option<f64>) {
        let end = block.end_sample() as f64;
        let seen_s = lsl::clock_s() - position_now.unwrap_or(end) / self.rate_hz;
        let origin_s = self.origin_s.get_or_insert(seen_s);
        if position_now.is_some() {
            let share = block.frames().len() as f64 / self.rate_hz / SETTLING_S;
            *origin_s += (seen_s - *origin_s) * share.min(1.0);
        }
        if !block.is_gap {
            (self.signal).push(&block.values, *origin_s + (end - 1.0) / self.rate_hz);
        }
    }

    pub fn push_cue(&self, sample: u64, gesture: &str) {
        if let Some(origin_s) = self.origin_s {
            (self.cues).push_text(gesture, origin_s + sample as f64 / self.rate_hz);
        }
    }
}

impl Drop for Broadcast {
    fn drop(&mut self) {
        Publisher::linger([&self.signal, &self.cues]);
    }
}
