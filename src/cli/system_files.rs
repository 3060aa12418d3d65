//! `gripwork completions` and `gripwork manual-pages`, which a package is built with.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Arguments, terminal};
use gripwork_signal::base::{Error, Result};

pub fn print_completions(shell: Shell) -> Result<()> {
    // Gathered first, because the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "gripwork", &mut script);
    terminal::print(|output| output.write_all(&script))
}

pub fn write_manual_pages(dir: &Path) -> Result<()> {
    clap_mangen::generate_to(Arguments::command(), dir)
        .map_err(|source| Error::io("write to", dir, &source))
}
