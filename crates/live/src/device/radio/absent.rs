//! What stands for the radio in a build without the `bluetooth` feature.

use super::Transport;
use super::board::bluetooth::Profile;
use gripwork_signal::base::{Error, Progress, Result};

pub fn open(_: &Profile, _: &str) -> Result<Box<dyn Transport>> {
    Err(absent())
}

pub fn search(_: &[&Profile], _: &Progress) -> Result<Vec<Vec<String>>> {
    Err(absent())
}

fn absent() -> Error {
    Error::device("This build of gripwork has no Bluetooth. Use a BLED112 dongle.")
}
