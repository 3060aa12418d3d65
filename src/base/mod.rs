//! What every other module needs: errors, progress, safe writing and escaping.

mod error;
pub mod escape;
mod interrupt;
mod progress;
pub mod storage;
#[cfg(test)]
pub mod testing;
mod thread;
pub mod wording;

pub use error::{Error, ErrorKind, Result};
pub use interrupt::on_interrupt;
pub use progress::Progress;
pub use thread::spawn_named;
