//! The import dialog.

use std::path::PathBuf;

use eframe::egui::Ui;

use super::workbench::Workbench;

#[derive(Default)]
pub struct ImportDialog {}

impl ImportDialog {
    /// With no path, the dialog asks for one.
    pub fn open(&mut self, _: &mut Workbench, _: Option<PathBuf>) {}

    /// Runs in every frame, and draws nothing while the dialog is closed.
    pub fn ui(&mut self, _: &mut Ui, _: &mut Workbench) {}
}
