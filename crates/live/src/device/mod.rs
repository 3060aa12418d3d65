//! Live sources: boards, simulators, and files played back.

mod acquisition;
#[cfg(test)]
pub(crate) mod bench;
mod board;
mod clock;
mod host;
mod kinds;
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
#[cfg(test)]
pub(crate) use acquisition::SourceReader;
pub(crate) use host::{Host, Transport};
pub use kinds::{Address, SOURCES, SourceKind, source_forms};
pub use options::{CYTON_DEFAULT_GAIN, CYTON_GAINS, Setting, SourceOptions};
pub use spec::SourceSpec;
pub use status::{LinkState, RATE_TOLERANCE, Status};
