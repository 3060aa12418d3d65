//! The warnings above the status bar, which concern every tab.

use eframe::egui::{Panel, Ui};

use crate::app::{widgets, workbench::Workbench};

pub fn ui(ui: &mut Ui, workbench: &mut Workbench) {
    let alarm = (workbench.source.acquisition()).and_then(|source| source.status().alarm());
    if alarm.is_none() && workbench.notices.is_empty() && !workbench.library.has_warning() {
        return;
    }
    // At the foot, so that no button moves from under the pointer when one appears.
    Panel::bottom("banners").show(ui, |ui| {
        if let Some(alarm) = alarm {
            widgets::error(ui, alarm);
        }
        workbench.library_warning_ui(ui);
        // One at a time, so that many cannot push the tab off the screen.
        if let Some(notice) = workbench.notices.first()
            && widgets::dismissable(ui, |ui| widgets::warning(ui, notice))
        {
            workbench.notices.remove(0);
        }
    });
}
