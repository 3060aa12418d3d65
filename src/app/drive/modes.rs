//! What moves the hand: a model, muscles against thresholds, or sliders.

use eframe::egui::{Button, Ui};

use super::{DrivePanel, Mode, tuning};
use crate::app::widgets;
use crate::app::workbench::{Request, Tab, Workbench};
use gripwork_live::hand::Command;

const MODES: [(Mode, &str, &str); 3] = [
    (
        Mode::Model,
        "Model",
        "A trained model recognises the gestures",
    ),
    (
        Mode::Thresholds,
        "Thresholds",
        "One or two muscles open and close the hand, with no training",
    ),
    (
        Mode::Sliders,
        "Sliders",
        "You move each finger, with no signal",
    ),
];
const MUSCLE_NAMES: [&str; 2] = ["Closes", "Opens"];
const RECALIBRATE_HELP: &str = "Cues each gesture once and updates the model. Use it at each new \
    sitting, or when the electrodes have moved.";
const THRESHOLD_HELP: &str = "The effort at which the muscle moves the hand: 0% is rest, and 100% \
    the contraction during calibration. Lower is easier, and more easily set off by accident.";

impl DrivePanel {
    pub(super) fn mode_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        widgets::section(ui, "Control");
        ui.add_enabled_ui(!self.routines.is_running(), |ui| {
            let mut mode = self.mode;
            if widgets::explained_switch(ui, &mut mode, MODES) {
                self.set_mode(mode);
            }
            match self.mode {
                Mode::Model => self.model_ui(ui, workbench),
                Mode::Thresholds => self.thresholds_ui(ui, workbench),
                Mode::Sliders => {
                    drop(ui.weak("Move each finger yourself, to try a hand or to find its limits."))
                }
            }
        });
    }

    fn model_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let Some(model) = &workbench.model else {
            ui.weak("No model yet.");
            return;
        };
        ui.label(format!(
            "{} classes: {}, {} recipe",
            model.classes.len(),
            model.recipe.classifier.title(),
            model.recipe.name
        ));
        let can_cue = self.driver().is_some() && !workbench.source.is_being_recorded();
        ui.horizontal(|ui| {
            let recalibrate = ui
                .add_enabled(can_cue, Button::new("Recalibrate"))
                .on_hover_text(RECALIBRATE_HELP)
                .on_disabled_hover_text("It needs a live signal that is not being recorded.");
            if recalibrate.clicked() {
                self.recalibrate(ui.ctx());
            }
            if ui.button("Open a model…").clicked() {
                workbench.request(Request::AskToOpen);
            }
        });
        self.routines.recalibration_ui(ui, workbench);
    }

    fn thresholds_ui(&mut self, ui: &mut Ui, workbench: &Workbench) {
        let help = "One muscle closes the hand while it contracts. With two, one closes it and the other opens it.";
        if widgets::choice(
            ui,
            "Muscles",
            help,
            &mut self.choices.two_muscles,
            [(false, "One"), (true, "Two")],
        ) {
            self.calibrated = None;
        }
        let Some(calibrated) = &mut self.calibrated else {
            return;
        };
        let (channels, calibration) = (
            calibrated.source.info().channels,
            &mut calibrated.calibration,
        );
        for (muscle, name) in MUSCLE_NAMES
            .into_iter()
            .enumerate()
            .take(calibration.muscles.len())
        {
            let usable = calibration.usable_channels(muscle).into_iter();
            let options = usable.map(|channel| (channel, &channels[channel].name));
            let help = "The channel over this muscle. Calibration chose the clearest.";
            widgets::choice(
                ui,
                name,
                help,
                &mut calibration.muscles[muscle].channel,
                options,
            );
            widgets::field(ui, &format!("{name} at"), THRESHOLD_HELP, |ui| {
                tuning::share_slider(ui, &mut self.choices.control.thresholds[muscle], 0.05..=0.9);
            });
        }
        if ui
            .add_enabled(
                !workbench.source.is_being_recorded(),
                Button::new("Calibrate again"),
            )
            .clicked()
        {
            self.calibrate(workbench);
        }
        self.routines.calibration_error_ui(ui);
    }

    pub(super) fn sliders_ui(&mut self, ui: &mut Ui) {
        widgets::card(ui, "Fingers", |ui| {
            if tuning::fingers_ui(ui, &mut self.sliders) {
                self.hand.resume();
                self.hand.drive(Command::at_full_speed(self.sliders));
            }
            ui.weak("0% is straight and 100% is bent to the palm, within the travel limits. A binary hand closes when the five average 50%.");
        });
    }

    /// What stands in the way of driving, with the button that removes it.
    pub(super) fn next_step_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        if self.mode == Mode::Model && workbench.model.is_none() {
            let advice = "A model turns gestures into poses. Or do without one: a muscle or two can open and close the hand after a short calibration.";
            widgets::empty_state(ui, "Nothing drives the hand yet", advice, |ui| {
                if widgets::primary_button(ui, "Train a model").clicked() {
                    workbench.request(Request::Show(Tab::Evaluate));
                }
                if ui.button("Use thresholds").clicked() {
                    self.set_mode(Mode::Thresholds);
                }
                if ui.button("Open a model…").clicked() {
                    workbench.request(Request::AskToOpen);
                }
            });
        } else if workbench.source.acquisition().is_none() {
            let advice = "The hand follows a live signal.";
            widgets::empty_state(ui, "No source is connected", advice, |ui| {
                workbench.connect_buttons_ui(ui)
            });
        } else if let Some(Err(error)) = self.pairing.as_ref().map(|pairing| &pairing.driver) {
            widgets::empty_state(
                ui,
                "This source cannot be decoded",
                &error.to_string(),
                |ui| {
                    if widgets::primary_button(ui, "Change the source").clicked() {
                        workbench.request(Request::Show(Tab::Live));
                    }
                    if ui.button("Train a model").clicked() {
                        workbench.request(Request::Show(Tab::Evaluate));
                    }
                },
            );
        } else if self.mode == Mode::Thresholds {
            let advice = "Follow the cues: relax, then contract firmly. gripwork finds the channel and sets its threshold. It takes under 20 seconds.";
            widgets::empty_state(ui, "Calibrate the muscles", advice, |ui| {
                let can_cue = !workbench.source.is_being_recorded();
                if ui
                    .add_enabled_ui(can_cue, |ui| widgets::primary_button(ui, "Calibrate"))
                    .inner
                    .clicked()
                {
                    self.calibrate(workbench);
                }
                self.routines.calibration_error_ui(ui);
            });
        }
    }
}
