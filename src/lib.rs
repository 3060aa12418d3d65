//! From EMG and EEG electrodes to a moving robotic hand. A research tool, not a medical device.
//!
//! The `gripwork` program records signals and trains models. This library runs them: load a
//! [`Model`], push raw samples into a [`Decoder`], and get a [`Decision`] for each window.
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

// Much of the crate is only for the window.
#![cfg_attr(not(feature = "window"), allow(dead_code, unused_imports))]
#![cfg_attr(feature = "internals", allow(missing_docs))]

// A module uses only the modules listed before it.
mod base;

mod signal;

mod gesture;

mod dsp;

mod learn;

mod features;

mod formats;

mod device;

mod session;

mod pipeline;

mod hand;

mod export;

#[cfg(feature = "window")]
mod app;
mod cli;

pub use base::{Error, ErrorKind, Result};
pub use pipeline::public::{Decision, Decoder, Model};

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
    cli::main(open_window)
}

/// Private modules, opened for `benches/`. They may change in any release.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! open {
        ($($module:ident),*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    #[cfg(feature = "window")]
    open!(app);
    open!(
        base, signal, gesture, dsp, learn, features, formats, device, session, pipeline, hand
    );
}
