//! Tests that run the `gripwork` program as a user does. They share one binary to keep builds short.

#![allow(clippy::unwrap_used, clippy::expect_used, dead_code)]

mod architecture;
mod boards;
mod files;
mod hand;
mod model_export;
mod program;
mod recording;
#[path = "../../src/base/testing.rs"]
mod testing;
mod training;
