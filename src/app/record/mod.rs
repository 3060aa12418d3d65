//! The Record tab.

use eframe::egui::Ui;

use super::workbench::Workbench;
use super::{Panel, widgets};

pub struct RecordTab {}

impl RecordTab {
    pub fn new(_: &Workbench) -> Self {
        Self {}
    }

    /// For the status bar, such as "Recording 0:42". `None` unless a recording is running.
    pub fn status(&self) -> Option<String> {
        None
    }
}

impl Panel for RecordTab {
    fn ui(&mut self, ui: &mut Ui, _: &mut Workbench) {
        widgets::main_area(ui, |ui| {
            widgets::empty_state(ui, "Record", "Not built yet.", |_| ())
        });
    }
}
