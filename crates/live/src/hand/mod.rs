//! Serial links to a hand, its controller, and tests of control.
//!
//! A [`Driver`] decodes a source and gives the [`Controller`]'s commands to a [`Hand`], which
//! decides whether a real hand may follow them. A [`Link`] carries that to a serial port. The driver
//! and the link each have a thread.

mod assessment;
mod command;
mod control;
mod controller;
mod cue;
mod driver;
mod link;
mod pose_map;
mod repetitions;
mod signal_watch;
mod state;
#[cfg(test)]
mod tests;
mod thresholds;

pub use assessment::Assessment;
pub use command::{Command, TravelLimits};
pub use control::Control;
pub use controller::{ControlSettings, Controller, Decoding};
pub use cue::{Cue, CueBoard};
pub use driver::{Driver, SIGNAL_ENDED, Step};
pub use link::{HandSpec, Link, LinkKind};
pub use pose_map::{Action, PoseMap};
pub use repetitions::{RepetitionPlan, Repetitions};
pub use state::{Connection, Hand, HandStatus};
pub use thresholds::Calibration;
