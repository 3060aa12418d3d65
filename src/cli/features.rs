//! `gripwork features`.

use crate::base::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments) -> Result<()> {
    Err(Error::usage("This command is not built yet."))
}
