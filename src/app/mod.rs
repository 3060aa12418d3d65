//! The window. It draws snapshots and sends commands; the modules above it compute.
//!
//! `shell` is the frame around the tabs. Each tab is a [`Panel`] with a folder of its own, and the
//! tabs meet only in the [`Workbench`].

mod derived;
mod drive;
mod explore;
mod hand_drawing;
mod import;
mod job;
mod launch;
mod live;
mod log_file;
mod model_export;
mod plot_export;
mod practise;
mod record;
mod sessions;
mod settings;
mod shell;
mod subject;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod theme;
mod train;
mod widgets;
#[cfg(windows)]
mod windows_console;
mod workbench;

use eframe::egui::Ui;

pub use launch::open_window;
use workbench::Workbench;
#[cfg(feature = "internals")]
pub use {
    settings::{Folders, Settings},
    shell::Shell,
    workbench::{Request, Tab},
};

/// Keys, and what they do.
type Shortcuts = &'static [(&'static str, &'static str)];

/// A tab, or a part of one.
trait Panel {
    /// Draws the panel while it is the one shown.
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench);

    /// Runs in every frame, whichever tab is shown: for polling, dialogs and second windows.
    /// There are no frames while the window is hidden, so nothing that keeps time may live here.
    fn background_ui(&mut self, _ui: &mut Ui, _workbench: &mut Workbench) {}

    /// Whether the panel is telling the subject what to do, so that the keys must not.
    fn is_cueing(&self) -> bool {
        false
    }

    /// Why quitting now would lose something, if it would.
    fn reason_to_stay(&self) -> Option<&'static str> {
        None
    }

    /// Makes everything safe before the program ends, and returns when it is.
    fn shut_down(&mut self) {}

    /// The panel's keys, for the list under Help.
    fn shortcuts(&self) -> Shortcuts {
        &[]
    }
}
