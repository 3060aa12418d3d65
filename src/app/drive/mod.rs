//! The Drive hand half of the Train tab.

use eframe::egui::Ui;

use super::workbench::Workbench;
use super::{Panel, widgets};

pub struct DrivePanel {}

impl DrivePanel {
    pub fn new(_: &Workbench) -> Self {
        Self {}
    }

    /// Opens the hand and disarms it. Esc does this on every tab.
    pub fn stop(&mut self) {}

    /// The right end of the status bar, laid out from right to left.
    pub fn status_ui(&mut self, ui: &mut Ui) {
        ui.weak("No hand");
    }
}

impl Panel for DrivePanel {
    fn ui(&mut self, ui: &mut Ui, _: &mut Workbench) {
        widgets::main_area(ui, |ui| {
            widgets::empty_state(ui, "Drive hand", "Not built yet.", |_| ())
        });
    }
}
