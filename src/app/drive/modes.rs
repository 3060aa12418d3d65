//! What moves the hand: a model, muscles against thresholds, two-site control, or sliders.

use eframe::egui::{Button, Ui};

use super::{DrivePanel, continuous, joints, tuning};
use crate::app::widgets;
use crate::app::workbench::{ControlMode, Driving, Request, Tab, Workbench};
use gripwork_live::hand::{Command, Hand};

const MODES: [(ControlMode, &str, &str); 4] = [
    (
        ControlMode::Model,
        "Model",
        "A trained model recognises gestures, or follows the effort",
    ),
    (
        ControlMode::Thresholds,
        "Thresholds",
        "One or two muscles open and close the hand, with no training",
    ),
    (
        ControlMode::TwoSite,
        "Two-site",
        "As in a prosthesis: two muscles give a joint its speed, and both at once switch the joint",
    ),
    (
        ControlMode::Sliders,
        "Sliders",
        "You move each finger, with no signal",
    ),
];
const MUSCLE_NAMES: [&str; 2] = ["Closes", "Opens"];
const THRESHOLD_HELP: &str = "The effort at which the muscle moves the hand: 0% is rest, and 100% \
    the contraction during calibration. Lower is easier, and more easily set off by accident.";

impl DrivePanel {
    pub(super) fn mode_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        widgets::section(ui, "Control");
        ui.add_enabled_ui(!self.routines.is_running(), |ui| {
            ui.scope(|ui| {
                // Four names just fit the side panel.
                ui.spacing_mut().button_padding.x = 4.0;
                widgets::explained_switch(ui, &mut workbench.driving.mode, MODES);
            });
            match workbench.driving.mode {
                ControlMode::Model if workbench.driving.continuous.is_some() => {
                    self.continuous_model_ui(ui, workbench)
                }
                ControlMode::Model => self.model_ui(ui, workbench),
                ControlMode::Thresholds => {
                    muscle_count_ui(ui, &mut workbench.driving);
                    self.thresholds_ui(ui, workbench);
                }
                ControlMode::TwoSite => {
                    joints::switched_joints_ui(
                        ui,
                        &mut workbench.driving.settings.control.switched_joints,
                    );
                    self.thresholds_ui(ui, workbench);
                }
                ControlMode::Sliders => {
                    drop(ui.weak("Move each finger yourself, to try a hand or to find its limits."))
                }
            }
        });
    }

    fn thresholds_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let (Some(thresholds), Some(source)) = (
            &mut workbench.driving.thresholds,
            workbench.source.acquisition(),
        ) else {
            return;
        };
        let (channels, calibration) = (source.info().channels, &mut thresholds.calibration);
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
                tuning::share_slider(
                    ui,
                    &mut workbench.driving.settings.control.thresholds[muscle],
                    0.05..=0.9,
                );
            });
        }
        self.calibration_advice_ui(ui, workbench);
        if ui
            .add_enabled(
                !workbench.source.is_being_recorded(),
                Button::new("Calibrate again"),
            )
            .clicked()
        {
            self.routines.calibrate(workbench);
        }
        self.routines.calibration_error_ui(ui);
    }

    /// What stands in the way of driving, with the button that removes it.
    pub(super) fn next_step_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let mode = workbench.driving.mode;
        let has_model =
            workbench.models.active().is_some() || workbench.driving.continuous.is_some();
        if mode == ControlMode::Model && workbench.is_continuous_model_foreign() {
            continuous::foreign_model_ui(ui, workbench);
        } else if mode == ControlMode::Model && !has_model {
            let advice = "A model turns gestures into poses, or follows the force of a grip. Or do without one: a muscle or two can open and close the hand after a short calibration.";
            widgets::empty_state(ui, "Nothing drives the hand yet", advice, |ui| {
                if let Some(model) = workbench.model_on_offer() {
                    if widgets::primary_button(ui, "Use the trained model").clicked() {
                        workbench.use_model(model);
                    }
                } else if let Some(model) = workbench.models.trained_continuous().cloned() {
                    if widgets::primary_button(ui, "Use the trained model").clicked() {
                        workbench.use_continuous_model(model);
                    }
                } else if widgets::primary_button(ui, "Train a model").clicked() {
                    workbench.request(Request::Show(Tab::Evaluate));
                }
                if ui.button("Record a grip to follow").clicked() {
                    workbench.request(Request::RecordWith("track-grip"));
                }
                if ui.button("Use thresholds").clicked() {
                    workbench.driving.mode = ControlMode::Thresholds;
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
        } else if let Some(error) = workbench.driving.driver_error() {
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
        } else if matches!(mode, ControlMode::Thresholds | ControlMode::TwoSite) {
            let advice = "Follow the cues: relax, then contract firmly. gripwork finds the channel and sets its threshold. It takes under half a minute.";
            widgets::empty_state(ui, "Calibrate the muscles", advice, |ui| {
                let can_cue = !workbench.source.is_being_recorded();
                if ui
                    .add_enabled_ui(can_cue, |ui| widgets::primary_button(ui, "Calibrate"))
                    .inner
                    .clicked()
                {
                    self.routines.calibrate(workbench);
                }
                self.routines.calibration_error_ui(ui);
            });
        }
    }
}

fn muscle_count_ui(ui: &mut Ui, driving: &mut Driving) {
    let help = "One muscle closes the hand while it contracts. With two, one closes it and the other opens it.";
    let counts = [(false, "One"), (true, "Two")];
    if widgets::choice(
        ui,
        "Muscles",
        help,
        &mut driving.settings.two_muscles,
        counts,
    ) {
        driving.thresholds = None;
    }
}

/// The sliders show the hand's command, so they fall back to open whenever the hand does.
pub fn sliders_ui(ui: &mut Ui, hand: &Hand) {
    widgets::card(ui, "Fingers", |ui| {
        let mut pose = hand.status().command.pose;
        if tuning::fingers_ui(ui, &mut pose) {
            hand.resume();
            hand.drive(Command::at_full_speed(pose));
        }
        ui.weak("0% is straight and 100% is bent to the palm, within the travel limits. A binary hand closes when the five average 50%.");
    });
}
