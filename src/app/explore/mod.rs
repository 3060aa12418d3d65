//! The Explore tab.

use eframe::egui::Ui;

use super::workbench::Workbench;
use super::{Panel, widgets};

pub struct ExploreTab {}

impl ExploreTab {
    pub fn new(_: &Workbench) -> Self {
        Self {}
    }
}

impl Panel for ExploreTab {
    fn ui(&mut self, ui: &mut Ui, _: &mut Workbench) {
        widgets::main_area(ui, |ui| {
            widgets::empty_state(ui, "Explore", "Not built yet.", |_| ())
        });
    }
}
