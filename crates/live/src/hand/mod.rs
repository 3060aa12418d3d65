//! Serial links to a hand, its controller, and tests of control.
//!
//! A [`Driver`] decodes a source and gives the [`Controller`]'s commands to a [`Hand`], the gate
//! that decides whether anything may follow them. `safety` holds its rule. A [`Link`] carries the
//! commands to a real hand. The driver and the link are each a thread around a step function.

mod assessment;
mod command;
mod control;
mod controller;
mod cue;
mod decoding;
mod driver;
mod joints;
mod link;
mod pose_map;
mod prediction;
mod reaching;
mod repetitions;
mod safety;
#[cfg(test)]
mod simulation;
mod state;
#[cfg(test)]
mod tests;
mod thresholds;

pub use assessment::Assessment;
pub use command::{Command, TravelLimits};
pub use control::Control;
pub use controller::{ControlSettings, Controller, Decoding};
pub use cue::CueBoard;
pub use decoding::SIGNAL_ENDED;
pub use driver::{Driver, Step};
pub use joints::{GradedOutput, JointMap, JointMode, JointSetting, TwoSite};
pub use link::{HandKind, HandSetup, HandSpec, Link, Servo, ServoRules};
pub(crate) use pose_map::find_class;
pub use pose_map::{Action, PoseMap};
pub use prediction::{STANDING_SCORE, predict_as_told};
pub use reaching::{TargetBoard, TargetTest, TargetView};
pub use repetitions::{RepetitionPlan, Repetitions};
pub use state::{Connection, Hand, HandStatus, Intent};
pub use thresholds::Calibration;
