//! Serial links to a hand, its controller, and tests of control.

mod command;
mod link;
mod pose_map;
mod results;
mod smoothing;
mod state;

pub use command::{Command, TravelLimits};
pub use link::{HandSpec, Link, LinkKind};
pub use pose_map::{Action, PoseMap};
pub use results::{Attempt, Figures, Summary, TestKind, TestResult};
pub use smoothing::{Smoother, Smoothing, SmoothingMethod};
pub use state::{Connection, Hand, HandStatus};
