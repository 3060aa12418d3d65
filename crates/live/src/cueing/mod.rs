//! Cue protocols, and the recorder that runs them.

mod cue;
mod electrode;
mod follow_up;
mod protocol;
mod recorder;
mod recorder_core;
mod rehearsal;
mod sequencer;
mod signal_comparison;
#[cfg(test)]
pub(crate) mod simulated;
mod target_grid;
#[cfg(test)]
mod tests;
mod threads;
#[cfg(test)]
mod timing_tests;
mod tracking;
mod trial_check;

pub use cue::{Cue, CueKind};
pub use electrode::{BodyView, Electrode, Mark};
pub use follow_up::parts_of;
pub use protocol::{CuedGesture, Order, Protocol};
pub use recorder::{
    Notice, OnFlag, Phase, Recorder, RecorderCommand, RecordingPlan, Remote, Snapshot,
};
pub use rehearsal::Rehearsal;
pub(crate) use sequencer::Sequencer;
pub use sequencer::{DoneTrial, ShownCue};
pub use signal_comparison::SignalComparison;
pub use trial_check::Flag;
