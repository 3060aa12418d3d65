//! Tests that run the `gripwork` program as a user does. They share one binary to keep builds short.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod architecture;
mod boards;
mod files;
mod hand;
mod manual;
mod model_export;
#[cfg(all(target_os = "linux", feature = "window"))]
mod no_window;
mod program;
mod recording;
mod scripting;
mod training;
