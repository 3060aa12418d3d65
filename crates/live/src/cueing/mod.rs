//! Cue protocols, and the recorder that runs them.

mod conductor;
mod cue;
mod disk;
mod electrode;
mod judge;
mod protocol;
mod recorder;
mod take;
#[cfg(test)]
mod tests;

pub use conductor::ShownCue;
pub use cue::{Cue, Role};
pub use electrode::{Electrode, Mark, View};
pub use judge::Flag;
pub use protocol::{CuedGesture, Order, Protocol};
pub use recorder::{Command, Notice, Phase, Plan, Recorder, Remote, Snapshot};
