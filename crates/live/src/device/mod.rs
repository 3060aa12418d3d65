//! Live sources: boards on a serial port, simulators, and files played back.

mod acquisition;
mod board;
mod clock;
pub mod monitor;
mod options;
mod outlet;
mod playback;
pub mod ports;
mod replay;
mod simulated;
mod spec;
mod status;

pub use acquisition::Acquisition;
pub use options::{CYTON_DEFAULT_GAIN, CYTON_GAINS, SourceOptions};
pub use spec::{BoardKind, SourceSpec};
pub use status::{LinkState, Status};
