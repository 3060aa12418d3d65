//! What the tests of every crate share. It uses no other crate of gripwork, so that all can use it.

#![allow(clippy::unwrap_used, reason = "only tests call these")]

#[cfg(unix)]
pub mod fake_hand;
pub mod signals;

use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};

/// A path below the top folder of the project.
pub fn in_project(relative: impl AsRef<Path>) -> PathBuf {
    let mut folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    folders.nth(2).unwrap().join(relative)
}

/// A path in `../shared`, which holds the real recordings and the board emulators.
///
/// A test that calls this is marked `#[ignore = "needs ../shared"]`, so that it cannot pass unrun.
pub fn shared(relative: &str) -> PathBuf {
    let path = in_project("../shared").join(relative);
    assert!(path.exists(), "../shared/{relative} is missing");
    path
}

/// Settings for a property test that tries the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
