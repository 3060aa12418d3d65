//! The Evaluate half of the Train tab.

use eframe::egui::Ui;

use super::workbench::Workbench;
use super::{Panel, widgets};

pub struct EvaluatePanel {}

impl EvaluatePanel {
    pub fn new(_: &Workbench) -> Self {
        Self {}
    }
}

impl Panel for EvaluatePanel {
    fn ui(&mut self, ui: &mut Ui, _: &mut Workbench) {
        widgets::main_area(ui, |ui| {
            widgets::empty_state(ui, "Evaluate", "Not built yet.", |_| ())
        });
    }
}
