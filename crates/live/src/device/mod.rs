//! Live sources: boards, simulators, and files played back.

mod acquisition;
mod aside;
#[cfg(test)]
pub(crate) mod bench;
mod board;
mod clock;
#[cfg(test)]
pub(crate) mod firmware;
mod host;
mod kinds;
mod lsl;
pub mod monitor;
mod network;
mod options;
mod outlet;
mod playback;
pub mod ports;
#[cfg(feature = "bluetooth")]
mod radio;
#[cfg(not(feature = "bluetooth"))]
#[path = "radio/absent.rs"]
mod radio;
mod replay;
mod search;
mod simulated;
mod spec;
mod status;

pub use acquisition::Acquisition;
#[cfg(test)]
pub(crate) use acquisition::SourceReader;
pub use aside::{Aside, TargetInfo};
pub use board::bluetooth::RADIO;
pub(crate) use host::{Host, Transport};
pub use kinds::{Address, SOURCES, SourceKind, source_forms};
pub use network::own_addresses;
pub use options::{CYTON_DEFAULT_GAIN, CYTON_GAINS, Setting, SourceOptions};
pub use search::{Findings, Found, find_devices};
pub use spec::SourceSpec;
pub use status::{LinkState, RATE_TOLERANCE, Status};
