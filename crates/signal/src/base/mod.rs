//! What every other module needs: errors, progress, safe writing and escaping.

mod error;
pub mod escape;
mod progress;
pub mod staging;
pub mod storage;
mod thread;
pub mod wording;

pub use error::{Error, ErrorKind, Result};
pub use progress::Progress;
pub use thread::spawn_named;
