//! The Sessions tab.

use eframe::egui::Ui;

use super::workbench::{BrowseTarget, Workbench};
use super::{Panel, widgets};

pub struct SessionsTab {}

impl SessionsTab {
    pub fn new(_: &Workbench) -> Self {
        Self {}
    }

    pub fn open(&mut self, _: &mut Workbench, _: BrowseTarget) {}
}

impl Panel for SessionsTab {
    fn ui(&mut self, ui: &mut Ui, _: &mut Workbench) {
        widgets::main_area(ui, |ui| {
            widgets::empty_state(ui, "Sessions", "Not built yet.", |_| ())
        });
    }
}
