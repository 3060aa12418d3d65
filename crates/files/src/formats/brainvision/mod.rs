//! BrainVision: a text header, a marker file and a file of samples. Sessions are stored in it.

mod read;
mod write;

pub use read::header_beside;
pub(super) use read::{read, recognises};
pub use write::{Marker, header_text, marker_text};

const NO_UNIT: &str = "n/a";
/// MNE leaves out what lies under a marker whose type starts with "bad".
const GAP_TYPE: &str = "Bad Interval";
/// Markers have no status, and other tools must not take a rejected trial for a good one.
pub const REJECTED_PREFIX: &str = "rejected ";
const GAP_DESCRIPTION: &str = "gap";
