//! BrainVision: a text header, a marker file and a file of samples. Sessions are stored in it.

mod read;
mod write;

pub use read::header_beside;
pub(super) use read::{is_header, read};
pub use write::{Marker, header_text, marker_text};

const NO_UNIT: &str = "n/a";
/// MNE leaves out what lies under a marker whose type starts with "bad".
const GAP_TYPE: &str = "Bad Interval";
const GAP_DESCRIPTION: &str = "gap";
