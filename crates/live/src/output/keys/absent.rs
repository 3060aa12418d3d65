//! In place of a keyboard, in a build without the `keys` feature.

use super::Keyboard;
use gripwork_signal::base::{Error, Result};

pub fn keyboard() -> Result<Keyboard> {
    Err(Error::usage(
        "This build cannot press keys. Build gripwork with its `keys` feature.",
    ))
}
