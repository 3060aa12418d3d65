//! The safety rule on a stream that is not being decoded.

use std::time::Instant;

use super::safety::SafetyWatch;
pub use super::safety::{LOSS_LIMIT, LOST};
use gripwork_signal::{Block, StreamInfo};

pub struct SignalWatch(SafetyWatch);

impl SignalWatch {
    pub fn new(info: &StreamInfo, channels: &[usize]) -> Self {
        let never_s = f64::from(u32::MAX);
        Self(SafetyWatch::new(
            info,
            channels,
            [never_s; 2],
            Instant::now(),
        ))
    }

    /// What is wrong at the end of `block`.
    pub fn observe(&mut self, block: &Block) -> Option<String> {
        self.0.observe_samples(block, block.end_sample());
        self.0.fault(None)
    }
}
