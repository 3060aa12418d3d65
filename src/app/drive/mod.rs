//! The Drive hand tab.

mod adaptation;
mod advice;
mod classes;
mod connection;
mod continuous;
#[cfg(test)]
mod equipment_tests;
#[cfg(test)]
mod graded_tests;
mod hand_setup;
mod history;
mod joints;
mod model;
mod modes;
mod outputs;
mod routines;
mod stage;
mod target_tests;
mod target_view;
#[cfg(test)]
mod tests;
mod trace;
mod tuning;

use std::time::Duration;

use eframe::egui::{self, ScrollArea, Ui};

use self::{connection::PortFinder, history::History, routines::Routines};
use super::model_export::ModelExport;
use super::workbench::{ControlMode, Workbench};
use super::{Panel, widgets};
use gripwork_signal::gesture::Pose;

const FRAME: Duration = Duration::from_millis(33);
const DETAILS_WIDTH: f32 = 500.0;
/// In a narrower area, as at a large zoom, the details go under the hand.
const SIDE_BY_SIDE_WIDTH: f32 = 640.0;
const STACKED_HAND_HEIGHT: f32 = 200.0;

/// Shows and changes the workbench's `Driving`, which goes on without this panel.
#[derive(Default)]
pub struct DrivePanel {
    ports: PortFinder,
    hand_setup: hand_setup::SetupDialog,
    pub outputs: outputs::Outputs,
    routines: Routines,
    history: History,
    target_results: target_tests::TargetResults,
    trace: trace::Trace,
    export: ModelExport,
    /// Where the drawn hand has got to.
    drawn: Pose,
    /// The class whose finger positions are being set.
    edited_class: Option<String>,
    is_shown: bool,
    was_shown: bool,
}

impl DrivePanel {
    /// For another tab, which shows this one next. A routine of a hidden panel would be cancelled.
    pub fn recalibrate(&mut self, workbench: &Workbench) {
        self.is_shown = true;
        self.routines.recalibrate(workbench);
    }

    fn side_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.mode_ui(ui, workbench);
        connection::ui(ui, workbench, &mut self.ports, &mut self.hand_setup);
        self.outputs.ui(ui, workbench);
        widgets::section(ui, "Response");
        let driving = &mut workbench.driving;
        if driving.mode != ControlMode::Sliders {
            classes::rest_ui(ui, driving);
        }
        if matches!(driving.mode, ControlMode::Model | ControlMode::Thresholds)
            && !driving.is_graded()
        {
            tuning::response_ui(ui, &mut driving.settings.control);
        }
        tuning::limits_ui(ui, driving);
    }

    fn main_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let driving = &workbench.driving;
        let has_sliders = driving.mode == ControlMode::Sliders;
        if driving.driver().is_none() && !has_sliders && !self.routines.is_running() {
            stage::safety_ui(ui, driving, &driving.hand().status());
            return self.next_step_ui(ui, workbench);
        }
        self.buttons_panel_ui(ui, driving);
        if self.routines.is_running() {
            return self.cue_ui(ui, workbench);
        }
        if ui.available_width() < SIDE_BY_SIDE_WIDTH {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                let size = egui::vec2(ui.available_width(), STACKED_HAND_HEIGHT);
                ui.allocate_ui(size, |ui| self.stage_ui(ui, workbench));
                widgets::following_focus(ui, |ui| self.details_ui(ui, workbench, 0.0));
            });
            return;
        }
        let width = DETAILS_WIDTH.min(ui.available_width() * 0.6);
        let details = egui::Panel::right("drive details")
            .resizable(false)
            .exact_size(width);
        let frame = egui::Frame::new().inner_margin(egui::Margin {
            left: 10,
            ..Default::default()
        });
        details
            .frame(frame)
            .show_separator_line(false)
            .show(ui, |ui| {
                let height = ui.available_height();
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                    widgets::following_focus(ui, |ui| self.details_ui(ui, workbench, height));
                });
            });
        self.stage_ui(ui, workbench);
    }

    /// What the cards leave of `height` shows the hand's recent movement.
    fn details_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, height: f32) {
        let bottom = ui.cursor().top() + height;
        if workbench.driving.mode == ControlMode::Sliders {
            return modes::sliders_ui(ui, workbench.driving.hand());
        } else if workbench.driving.is_graded() {
            joints::ui(ui, &mut workbench.driving);
            self.target_tests_ui(ui, workbench);
        } else {
            self.classes_ui(ui, &mut workbench.driving);
            adaptation::ui(ui, &mut workbench.driving);
            self.tests_ui(ui, workbench);
        }
        self.trace.ui(ui, &workbench.driving, bottom);
    }
}

impl Panel for DrivePanel {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.is_shown = true;
        if !std::mem::replace(&mut self.was_shown, true) {
            workbench.driving.hand().resume();
            self.history.forget();
            self.target_results.forget();
        }
        widgets::side_panel(ui, "drive", |ui| self.side_ui(ui, workbench));
        widgets::main_area(ui, |ui| self.main_ui(ui, workbench));
        if workbench.driving.driver().is_some() || self.routines.is_running() {
            ui.ctx().request_repaint_after(FRAME);
        }
    }

    fn background_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.was_shown = std::mem::take(&mut self.is_shown);
        if !self.was_shown {
            // The subject can no longer see the cues.
            self.routines.cancel();
        }
        self.history.poll();
        self.hand_setup.ui(ui, workbench);
        self.outputs.follow(ui.ctx(), workbench);
        self.target_results.poll();
        self.routines
            .poll(workbench, &mut self.history, &mut self.target_results);
        self.export.background_ui(ui, workbench);
    }

    fn is_cueing(&self) -> bool {
        self.routines.is_running()
    }

    fn reason_to_stay(&self) -> Option<&'static str> {
        (self.routines.is_testing()).then_some("A test is running. If you quit, it is not stored.")
    }

    fn shut_down(&mut self) {
        self.outputs.close();
        self.routines.cancel();
    }
}
