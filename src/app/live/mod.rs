//! The Live tab.

use eframe::egui::Ui;

use super::workbench::Workbench;
use super::{Panel, widgets};

pub struct LiveTab {}

impl LiveTab {
    pub fn new(_: &Workbench) -> Self {
        Self {}
    }
}

impl Panel for LiveTab {
    fn ui(&mut self, ui: &mut Ui, _: &mut Workbench) {
        widgets::main_area(ui, |ui| {
            widgets::empty_state(ui, "Live", "Not built yet.", |_| ())
        });
    }
}
