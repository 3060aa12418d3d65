//! What a source delivers beside its signal: other programs' markers, and targets such as a glove's.

use gripwork_signal::ChannelInfo;

/// Positions count in samples of the signal.
#[derive(Clone, Debug, PartialEq)]
pub enum Aside {
    Marker {
        sample: u64,
        name: String,
    },
    Targets {
        position: f64,
        /// One for each channel of the [`TargetInfo`].
        values: Vec<f32>,
        /// Nothing is known of the targets since the previous ones.
        follows_loss: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct TargetInfo {
    /// The rate at which to store them.
    pub rate_hz: f64,
    pub channels: Vec<ChannelInfo>,
}
