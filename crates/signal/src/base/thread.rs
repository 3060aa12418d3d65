//! Threads carry names, so that a log or a profile says which one it means.

use std::thread::{Builder, JoinHandle};

use super::{Error, ErrorKind, Result};

pub fn spawn_named<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    Builder::new()
        .name(name.to_owned())
        .spawn(work)
        .map_err(|source| {
            let message = format!(
                "Cannot start the {name} thread: {source}. Close other programs and try again."
            );
            Error::new(ErrorKind::Io, message)
        })
}
