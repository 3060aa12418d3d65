//! Shared by unit tests and by the tests of the program in `tests/cli`.

use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};

/// A path in `../shared`, which holds the real recordings and the board emulators.
///
/// Without that folder the test says that it is skipped, unless `GRIPWORK_REQUIRE_SHARED` is set.
pub fn shared(relative: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared")
        .join(relative);
    if path.exists() {
        return std::path::absolute(path).ok();
    }
    assert!(
        std::env::var_os("GRIPWORK_REQUIRE_SHARED").is_none(),
        "../shared/{relative} is missing"
    );
    // Not `eprintln!`, whose output the test runner hides for a passing test.
    let test = std::thread::current();
    let notice = format!(
        "skipped {}: ../shared/{relative} is missing\n",
        test.name().unwrap_or("a test")
    );
    std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).ok();
    None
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
