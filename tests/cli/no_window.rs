//! What a machine that cannot show the window is told.

use crate::program::{Outcome, gripwork};

fn without_wayland() -> std::process::Command {
    let mut command = gripwork("");
    command
        .env_remove("WAYLAND_DISPLAY")
        .env_remove("WAYLAND_SOCKET");
    command
}

#[test]
fn no_display_points_to_the_subcommands() {
    let message = without_wayland().env_remove("DISPLAY").exits_with(1).stderr;
    assert!(
        message.contains("no display") && message.contains("--help"),
        "{message}"
    );
}

#[test]
fn a_missing_keyboard_library_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["libxkbcommon.so", "libxkbcommon.so.0"] {
        std::fs::write(folder.path().join(name), "").unwrap();
    }
    without_wayland()
        .env("DISPLAY", "no display is asked")
        .env("LD_LIBRARY_PATH", folder.path())
        .fails_saying("libxkbcommon-x11-0");
}
