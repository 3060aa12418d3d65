//! The most that gripwork reads. A file or a header beyond these is refused before memory is taken.

use crate::base::{Error, Result};

pub const MAX_CHANNELS: usize = 4096;
/// Samples of all channels together: 4 GB in memory, or nine hours of 16 channels at 2 kHz.
pub const MAX_VALUES: usize = 1 << 30;
pub const MAX_RATE_HZ: f64 = 10e6;
/// For formats that are held in memory whole while they are read.
pub const MAX_WHOLE_FILE_BYTES: u64 = 4 << 30;
pub const MAX_LINE_BYTES: usize = 1 << 20;

pub fn check_size(channels: usize, samples: usize) -> Result<()> {
    if channels > MAX_CHANNELS {
        return Err(Error::input(format!(
            "It has {channels} channels, and gripwork reads at most {MAX_CHANNELS}. Export fewer channels, one to a column."
        )));
    }
    if channels.saturating_mul(samples) > MAX_VALUES {
        return Err(Error::input(format!(
            "It has more than {MAX_VALUES} values, which is the most that gripwork reads. Split it into shorter files."
        )));
    }
    Ok(())
}

pub fn is_usable_rate(rate_hz: f64) -> bool {
    (1e-6..=MAX_RATE_HZ).contains(&rate_hz)
}
