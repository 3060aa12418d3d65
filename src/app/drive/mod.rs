//! The Drive hand half of the Train tab.

mod classes;
mod connection;
mod history;
mod modes;
mod routines;
mod stage;
#[cfg(test)]
mod tests;
mod tuning;

use std::sync::Arc;
use std::time::Duration;

use eframe::egui::{self, ScrollArea, Ui};
use serde::{Deserialize, Serialize};

use self::{connection::Connector, history::History, routines::Routines};
use super::workbench::Workbench;
use super::{Panel, widgets};
use gripwork_live::device::Acquisition;
use gripwork_live::hand::{
    Calibration, Command, Control, ControlSettings, Driver, Hand, HandSpec, PoseMap, TravelLimits,
};
use gripwork_signal::base::Result;
use gripwork_signal::gesture::Pose;

const SETTINGS_KEY: &str = "drive";
const FRAME: Duration = Duration::from_millis(33);
const DETAILS_WIDTH: f32 = 500.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Model,
    Thresholds,
    Sliders,
}

/// What is remembered between starts. Being armed never is.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Choices {
    hand: HandSpec,
    control: ControlSettings,
    limits: TravelLimits,
    two_muscles: bool,
}

/// A calibration holds only for the connection that it was made on.
struct Calibrated {
    source: Arc<Acquisition>,
    calibration: Calibration,
    /// Apart from the model's, because rest must open for one muscle and may hold for two.
    map: PoseMap,
}

/// The source and the control that were last put together, and what came of it.
struct Pairing {
    source: Arc<Acquisition>,
    control: Control,
    driver: Result<Driver>,
}

#[derive(Default)]
pub struct DrivePanel {
    mode: Mode,
    choices: Choices,
    hand: Hand,
    connector: Connector,
    pairing: Option<Pairing>,
    calibrated: Option<Calibrated>,
    routines: Routines,
    history: History,
    sliders: Pose,
    /// Where the drawn hand has got to.
    drawn: Pose,
    /// The class whose finger positions are being set.
    edited_class: Option<String>,
    is_shown: bool,
    was_shown: bool,
}

impl DrivePanel {
    pub fn new(workbench: &Workbench) -> Self {
        let mut choices: Choices = workbench.settings.recall(SETTINGS_KEY);
        if choices.control.smoothing.validate().is_err() {
            choices.control = ControlSettings::default();
        }
        let panel = Self {
            choices,
            ..Self::default()
        };
        panel.hand.set_limits(panel.choices.limits);
        panel
    }

    /// For a thread that must be able to stop it.
    pub fn hand(&self) -> Hand {
        self.hand.clone()
    }

    /// Opens the hand and disarms it. Esc does this on every tab.
    pub fn stop(&mut self) {
        self.hand.stop();
        self.routines.cancel();
        self.sliders = Pose::OPEN;
    }

    /// The right end of the status bar, laid out from right to left.
    pub fn status_ui(&mut self, ui: &mut Ui) {
        connection::status_ui(ui, &self.hand.status());
    }

    fn driver(&self) -> Option<&Driver> {
        self.pairing.as_ref()?.driver.as_ref().ok()
    }

    fn map_mut(&mut self) -> &mut PoseMap {
        match (&mut self.calibrated, self.mode) {
            (Some(calibrated), Mode::Thresholds) => &mut calibrated.map,
            _ => &mut self.choices.control.map,
        }
    }

    fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
        self.unpair();
    }

    /// Whatever moves the hand next starts from an open, disarmed one.
    fn unpair(&mut self) {
        self.hand.disarm();
        self.pairing = None;
        self.hand.drive(Command::OPEN);
        self.routines.cancel_test();
        self.sliders = Pose::OPEN;
    }

    /// Keeps the driver on the present source and control.
    fn pair(&mut self, workbench: &Workbench) {
        let source = workbench.source.acquisition();
        let is_current = |other: &Arc<Acquisition>| {
            source
                .as_ref()
                .is_some_and(|source| Arc::ptr_eq(source, other))
        };
        self.calibrated
            .take_if(|calibrated| !is_current(&calibrated.source));
        let control = match self.mode {
            // Out of sight, decoding is only worth its while for a real hand.
            _ if !self.was_shown && !self.hand.status().is_armed => None,
            Mode::Model => workbench.model.clone().map(Control::Model),
            Mode::Thresholds => {
                (self.calibrated.as_ref()).map(|made| Control::Thresholds(made.calibration.clone()))
            }
            Mode::Sliders => None,
        };
        match (&self.pairing, source.clone().zip(control)) {
            (None, None) => {}
            (Some(old), Some((_, control)))
                if is_current(&old.source) && old.control == control => {}
            (_, wanted) => {
                self.unpair();
                self.pairing = wanted.map(|(source, control)| Pairing {
                    driver: self.start_driver(&source, &control),
                    source,
                    control,
                });
            }
        }
    }

    fn start_driver(&mut self, source: &Arc<Acquisition>, control: &Control) -> Result<Driver> {
        let mut driver = Driver::new(source.clone(), control.clone(), &self.hand)?;
        driver.configure(self.control_settings());
        driver.start()?;
        Ok(driver)
    }

    fn control_settings(&mut self) -> ControlSettings {
        ControlSettings {
            map: self.map_mut().clone(),
            ..self.choices.control.clone()
        }
    }

    fn side_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.mode_ui(ui, workbench);
        self.connector.ui(ui, &mut self.choices.hand, &self.hand);
        widgets::section(ui, "Response");
        if self.mode != Mode::Sliders {
            self.rest_ui(ui);
            tuning::response_ui(ui, &mut self.choices.control);
        }
        tuning::limits_ui(ui, &mut self.choices.limits, &self.hand);
    }

    fn main_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        if self.routines.is_running() {
            return self.cue_ui(ui, workbench);
        }
        if self.driver().is_none() && self.mode != Mode::Sliders {
            return self.next_step_ui(ui, workbench);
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
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                    widgets::following_focus(ui, |ui| {
                        if self.mode == Mode::Sliders {
                            self.sliders_ui(ui);
                        } else {
                            self.classes_ui(ui);
                            self.tests_ui(ui, workbench);
                        }
                    });
                });
            });
        self.stage_ui(ui, workbench);
    }
}

impl Panel for DrivePanel {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.is_shown = true;
        if !std::mem::replace(&mut self.was_shown, true) {
            self.hand.resume();
            self.history.forget();
        }
        self.pair(workbench);
        let before = self.choices.clone();
        widgets::side_panel(ui, "drive", |ui| self.side_ui(ui, workbench));
        widgets::main_area(ui, |ui| self.main_ui(ui, workbench));

        if self.choices != before {
            self.hand.set_limits(self.choices.limits);
            workbench.settings.remember(SETTINGS_KEY, &self.choices);
        }
        let settings = self.control_settings();
        if let Some(driver) = self.driver() {
            driver.configure(settings);
        }
        if self.driver().is_some() || self.routines.is_running() {
            ui.ctx().request_repaint_after(FRAME);
        }
    }

    fn background_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.was_shown = std::mem::take(&mut self.is_shown);
        if !self.was_shown {
            // The subject can no longer see the cues.
            self.routines.cancel();
        }
        self.connector.poll();
        self.history.poll();
        self.take_outcome(workbench);
        self.routines.save_prompt_ui(ui, workbench);
        workbench.is_model_irreplaceable = self.routines.has_unsaved_model();
        self.pair(workbench);
    }

    fn is_cueing(&self) -> bool {
        self.routines.is_running()
    }

    fn reason_to_stay(&self) -> Option<&'static str> {
        self.routines.reason_to_stay()
    }

    fn shut_down(&mut self) {
        self.stop();
        self.pairing = None;
        self.connector = Connector::default();
    }
}
