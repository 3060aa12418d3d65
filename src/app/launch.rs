//! Opens the window, or says why it cannot.

use std::path::PathBuf;

use eframe::egui::{IconData, ViewportBuilder};

use super::settings::Folders;
use super::shell::Shell;
use super::{log_file, settings::Settings};
use gripwork_signal::base::{Error, Result};

const DEFAULT_SIZE: [f32; 2] = [1280.0, 720.0];
const SMALLEST_SIZE: [f32; 2] = [1000.0, 600.0];
const LARGEST_SIDE: f32 = 8192.0;
const NO_DISPLAY: &str = "there is no display. Start gripwork from a desktop, or set DISPLAY";
#[cfg(target_os = "linux")]
const NO_KEYBOARD_LIBRARY: &str = "the keyboard library libxkbcommon-x11 is missing. On Debian and Ubuntu, install the package libxkbcommon-x11-0";

pub fn open_window(path: Option<PathBuf>) -> Result<()> {
    if !has_display() {
        return Err(cannot_open(NO_DISPLAY));
    }
    #[cfg(target_os = "linux")]
    if !has_keyboard_libraries() {
        return Err(cannot_open(NO_KEYBOARD_LIBRARY));
    }
    #[cfg(windows)]
    super::windows_console::close_if_ours_alone();
    let folders = Folders::of_user();
    // A home folder that cannot be written to is no reason not to start.
    log_file::install(&folders.log_file()).ok();
    let (settings, notice) = Settings::load(&folders.settings_file());

    let size = settings.window_size.unwrap_or(DEFAULT_SIZE);
    let size = [0, 1].map(|axis| size[axis].clamp(SMALLEST_SIZE[axis], LARGEST_SIDE));
    let viewport = ViewportBuilder::default()
        .with_app_id("gripwork")
        .with_icon(icon())
        .with_inner_size(size)
        .with_min_inner_size(SMALLEST_SIZE);
    let options = eframe::NativeOptions {
        viewport,
        // The default menu's Cmd-Q ends the program with no question. Without that menu the keys
        // reach egui, which closes the window as its button does.
        #[cfg(target_os = "macos")]
        event_loop_builder: Some(Box::new(|builder| {
            use winit::platform::macos::EventLoopBuilderExtMacOS;
            builder.with_default_menu(false);
        })),
        ..Default::default()
    };
    let create: eframe::AppCreator = Box::new(|creation| {
        let mut shell = Shell::new(&creation.egui_ctx, folders, settings, notice);
        shell.quit_on_signals();
        if let Some(path) = path {
            shell.open(path);
        }
        Ok(Box::new(shell))
    });
    eframe::run_native("gripwork", options, create).map_err(|error| explain(&error))
}

fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty())
}

fn is_wayland() -> bool {
    is_set("WAYLAND_DISPLAY") || is_set("WAYLAND_SOCKET")
}

fn has_display() -> bool {
    cfg!(any(windows, target_os = "macos")) || is_wayland() || is_set("DISPLAY")
}

/// winit panics without the keyboard libraries, although it reports other missing libraries as errors.
#[cfg(target_os = "linux")]
fn has_keyboard_libraries() -> bool {
    xkbcommon_dl::xkbcommon_option().is_some()
        && (is_wayland() || xkbcommon_dl::x11::xkbcommon_x11_option().is_some())
}

fn explain(error: &eframe::Error) -> Error {
    log::error!("{error}");
    let error = match error {
        eframe::Error::Winit(_) | eframe::Error::WinitEventLoop(_) => cannot_open(
            "the display does not answer, or its X11 or Wayland libraries are missing. Start gripwork from a desktop or, on Debian and Ubuntu, install the packages libx11-xcb1, libxcursor1 and libxi6",
        ),
        _ => cannot_open(
            "OpenGL 2.0 or later is missing. Install your graphics driver or, on Debian and Ubuntu, the packages libgl1 and libgl1-mesa-dri",
        ),
    };
    // Started by a double click, the program has no console to print to.
    #[cfg(windows)]
    rfd::MessageDialog::new()
        .set_title("gripwork")
        .set_description(error.to_string())
        .show();
    error
}

fn cannot_open(cause: &str) -> Error {
    Error::device(format!(
        "Cannot open the window: {cause}. The subcommands need no window: `gripwork --help` lists them."
    ))
}

fn icon() -> IconData {
    eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon/gripwork.png"))
        .unwrap_or_default()
}
