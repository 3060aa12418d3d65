//! From EMG and EEG electrodes to a moving robotic hand. A research tool, not a medical device.
//!
//! The `gripwork` program records signals and trains models. This library runs them: load a
//! [`Model`], push raw samples into a [`Decoder`], and get a [`Decision`] for each window. For joint angles
//! or force, a [`ContinuousModel`] and a [`ContinuousDecoder`] give an [`Estimate`] instead.
//!
//! ```no_run
//! # fn main() -> gripwork::Result<()> {
//! let model = gripwork::Model::load("hand.json")?;
//! let mut decoder = gripwork::Decoder::new(&model)?;
//! # let frames = [0.0; 800];
//! for decision in decoder.push(&frames)? {
//!     println!("{} ({:.2})", decision.label(), decision.confidence());
//! }
//! # Ok(())
//! # }
//! ```
//!
//! Depend on it with `default-features = false` to leave the window out. What these pages show
//! keeps working in later releases; the wording of errors and warnings may change.

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

#[cfg(feature = "window")]
mod app;
mod cli;
mod interrupt;
mod public;

pub use gripwork_signal::base::{Error, ErrorKind, Result};
pub use public::{ContinuousDecoder, ContinuousModel, Decision, Decoder, Estimate, Model, Output};

/// Runs the `gripwork` program with the arguments of this process.
#[doc(hidden)]
pub fn main() -> std::process::ExitCode {
    #[cfg(feature = "window")]
    let open_window = app::open_window;
    #[cfg(not(feature = "window"))]
    let open_window = |_| {
        Err(Error::usage(
            "This build has no window. `gripwork --help` lists the subcommands.",
        ))
    };
    // Without the listener an interrupt leaves a temporary file, which is no reason not to start.
    interrupt::listen().ok();
    cli::main(open_window)
}

/// The user's folder of settings. The command line finds the hands' set-ups there too.
fn configuration_dir() -> std::path::PathBuf {
    let usual = || dirs::home_dir().unwrap_or_default().join(".config");
    dirs::config_dir().unwrap_or_else(usual).join("gripwork")
}

/// The window's modules, opened for `benches/`. They may change in any release.
#[cfg(all(feature = "internals", feature = "window"))]
#[doc(hidden)]
pub mod internals {
    pub mod app {
        pub use crate::app::*;
    }
}
