//! Notices when a stream is no longer fit to move a hand.

use std::time::Duration;

use gripwork_signal::{Block, StreamInfo};

/// Longer than the pauses of a dongle that delivers in bursts, which reach half a second.
pub const LOSS_LIMIT: Duration = Duration::from_millis(750);
pub const LOST: &str = "The signal was lost. Check the board's power, cable and distance.";

const RAIL_SHARE_OF_FULL_SCALE: f64 = 0.9;
/// A strong contraction may clip its peaks, but never stays at the rail for this long.
const RAILED_S: f64 = 0.04;
/// How long a railed channel must be back in range.
const RECOVERY_S: f64 = 0.5;

pub struct SignalWatch {
    channels: Vec<Watched>,
    loss_samples: u64,
    railed_samples: u64,
    recovery_samples: u64,
    /// Lost samples in a row.
    gap_samples: u64,
}

#[derive(Default)]
struct Watched {
    index: usize,
    name: String,
    rail: Option<f32>,
    /// Rises with each sample at the rail and falls with each other one.
    rail_count: u64,
    is_railed: bool,
    last: Option<f32>,
    unchanged_samples: u64,
    least_magnitude: f32,
    peak_magnitude: f32,
}

impl SignalWatch {
    /// Watches for lost samples, and for trouble in the given channels of the stream.
    pub fn new(info: &StreamInfo, channels: &[usize]) -> Self {
        let samples = |seconds: f64| ((seconds * info.rate_hz).ceil() as u64).max(2);
        let watched = |&index: &usize| Watched {
            index,
            name: info.channels[index].name.clone(),
            rail: (info.channels[index].full_scale)
                .map(|full_scale| (RAIL_SHARE_OF_FULL_SCALE * full_scale) as f32),
            least_magnitude: f32::INFINITY,
            ..Watched::default()
        };
        Self {
            channels: channels.iter().map(watched).collect(),
            loss_samples: samples(LOSS_LIMIT.as_secs_f64()),
            railed_samples: samples(RAILED_S),
            recovery_samples: samples(RECOVERY_S),
            gap_samples: 0,
        }
    }

    /// What is wrong at the end of `block`.
    pub fn observe(&mut self, block: &Block) -> Option<String> {
        if block.is_gap {
            self.gap_samples += block.frames().len() as u64;
        } else {
            self.gap_samples = 0;
            for frame in block.frames() {
                for channel in &mut self.channels {
                    channel.observe(frame[channel.index]);
                    channel.rail_count = channel.rail_count.min(self.recovery_samples);
                    channel.is_railed = channel.rail_count >= self.railed_samples
                        || channel.is_railed && channel.rail_count > 0;
                }
            }
        }
        self.fault()
    }

    fn fault(&self) -> Option<String> {
        let is_stuck = |channel: &Watched| channel.unchanged_samples >= self.loss_samples;
        let is_railed =
            |channel: &&Watched| channel.is_railed || is_stuck(channel) && channel.is_at_its_peak();
        if self.gap_samples >= self.loss_samples {
            Some(LOST.to_owned())
        } else if let Some(channel) = self.channels.iter().find(is_railed) {
            Some(format!(
                "Channel {} is railed. Press its electrode and the reference on, or lower the gain.",
                channel.name
            ))
        } else if !self.channels.is_empty() && self.channels.iter().all(is_stuck) {
            Some("The signal is flat. Check that the leads are plugged in.".to_owned())
        } else {
            None
        }
    }
}

impl Watched {
    fn observe(&mut self, value: f32) {
        let is_unchanged = self.last.replace(value) == Some(value);
        self.unchanged_samples = if is_unchanged {
            self.unchanged_samples + 1
        } else {
            0
        };
        self.least_magnitude = self.least_magnitude.min(value.abs());
        self.peak_magnitude = self.peak_magnitude.max(value.abs());
        if self.rail.is_some_and(|rail| value.abs() >= rail) {
            self.rail_count += 1;
        } else {
            self.rail_count = self.rail_count.saturating_sub(1);
        }
    }

    /// The only sign of the rail in a file that does not state its range.
    fn is_at_its_peak(&self) -> bool {
        self.least_magnitude < self.peak_magnitude
            && self.last.map(f32::abs) == Some(self.peak_magnitude)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;
    use gripwork_signal::{ChannelInfo, Modality, Unit};

    /// Three channels at 1 kHz, of which the last is not watched.
    fn watch(full_scale: Option<f64>) -> SignalWatch {
        let channel = |index| ChannelInfo {
            full_scale,
            ..ChannelInfo::numbered(index, Unit::microvolts())
        };
        let info = StreamInfo {
            device: String::new(),
            rate_hz: 1000.0,
            channels: (0..3).map(channel).collect(),
            gains: Vec::new(),
            modality: Modality::Emg,
            simulated: true,
        };
        SignalWatch::new(&info, &[0, 1])
    }

    fn block(samples: usize, frame: impl Fn(f32) -> [f32; 3]) -> Block {
        let wave = (0..samples).map(|index| (index as f32 * 0.6).sin());
        Block {
            first_sample: 0,
            channel_count: 3,
            values: wave.flat_map(frame).collect(),
            is_gap: false,
            arrived: Instant::now(),
        }
    }

    #[test]
    fn clipped_peaks_pass_and_a_railed_channel_is_named_until_it_recovers() {
        let mut watch = watch(Some(100.0));
        let clipping = |wave: f32| [wave, (wave * 110.0).clamp(-100.0, 100.0), 100.0];
        assert_eq!(watch.observe(&block(2000, clipping)), None);
        let fault = watch.observe(&block(50, |wave| [wave, -100.0, 0.0]));
        assert!(fault.unwrap().contains("ch2 is railed"));
        assert!(watch.observe(&block(30, |wave| [wave; 3])).is_some());
        assert_eq!(watch.observe(&block(500, |wave| [wave; 3])), None);
    }

    #[test]
    fn without_a_stated_range_a_stuck_peak_is_railed_and_a_dead_channel_is_not() {
        let mut watch = watch(None);
        assert_eq!(watch.observe(&block(1000, |wave| [wave, 5.0, 0.0])), None);
        let fault = watch.observe(&block(1000, |wave| [wave, 127.0, 0.0]));
        assert!(fault.unwrap().contains("ch2 is railed"));
        let fault = watch.observe(&block(1000, |_| [0.0; 3]));
        assert!(fault.unwrap().contains("flat"));
    }

    #[test]
    fn only_a_long_gap_is_a_loss() {
        let mut watch = watch(None);
        let gap = Block {
            is_gap: true,
            ..block(400, |_| [0.0; 3])
        };
        assert_eq!(watch.observe(&gap), None);
        assert_eq!(watch.observe(&gap).as_deref(), Some(LOST));
        assert_eq!(watch.observe(&block(1, |wave| [wave; 3])), None);
    }
}
