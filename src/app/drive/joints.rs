//! A row for each graded output: its value, the joint that it moves, and how.

use eframe::egui::{Checkbox, CollapsingHeader, ComboBox, RichText, Slider, Ui, vec2};

use super::classes::{cell, meter_ui, name_ui};
use super::tuning::share_slider;
use crate::app::workbench::{ControlMode, Driving};
use crate::app::{theme, widgets};
use gripwork_live::hand::{GradedOutput, JointMode, JointSetting};
use gripwork_signal::gesture::Joint;

const NUMBER_WIDTH: f32 = 42.0;
const JOINT_WIDTH: f32 = 130.0;
const NO_JOINT: &str = "No joint";
const MUSCLES: [&str; 2] = ["Closing", "Opening"];

pub fn ui(ui: &mut Ui, driving: &mut Driving) {
    let Some(driver) = driving.driver() else {
        return;
    };
    let (outputs, snapshot) = (driver.decoding.outputs.clone(), driver.snapshot());
    let is_two_site = driving.mode == ControlMode::TwoSite;
    let settings = &mut driving.settings.control;
    let title = if is_two_site {
        "Muscles and joints"
    } else {
        "Outputs and joints"
    };
    widgets::card(ui, title, |ui| {
        for (muscle, (name, effort)) in MUSCLES.into_iter().zip(&snapshot.efforts).enumerate() {
            ui.horizontal(|ui| {
                name_ui(ui, outputs.len() + muscle, name, false);
                meter_ui(
                    ui,
                    outputs.len() + muscle,
                    *effort,
                    Some(settings.thresholds[muscle]),
                );
            });
        }
        for (index, output) in outputs.iter().enumerate() {
            let before = settings.joints.setting(output);
            let mut setting = before;
            let step = snapshot.step.as_ref();
            let name = match output.usual.joint {
                Some(joint) if is_two_site || joint.name() == output.name => joint.title(),
                _ => &output.name,
            };
            ui.push_id(index, |ui| {
                let is_selected = step.is_some_and(|step| step.standing == Some(index));
                ui.horizontal(|ui| {
                    name_ui(ui, index, name, is_selected);
                    value_ui(
                        ui,
                        index,
                        output,
                        step.map_or(0.0, |step| step.outputs[index]),
                    );
                    if !is_two_site {
                        joint_ui(ui, name, &mut setting);
                    } else if is_selected {
                        widgets::badge(ui, "Selected", theme::tokens(ui).accent);
                    }
                });
                CollapsingHeader::new("Tuning")
                    .default_open(outputs.len() == 1)
                    .show(ui, |ui| tuning_ui(ui, &mut setting, is_two_site));
            });
            if setting != before {
                *settings.joints.entry(output) = setting;
            }
        }
        for warning in settings.joints.warnings(&outputs, settings.holds_at_rest()) {
            widgets::warning(ui, warning);
        }
    });
}

fn value_ui(ui: &mut Ui, index: usize, output: &GradedOutput, value: f32) {
    let is_two_way = output.range[0] < -output.usual.dead_zone();
    let bar = widgets::LevelBar {
        range: [if is_two_way { -1.0 } else { 0.0 }, 1.0],
        level: value,
        colour: theme::tokens(ui).series(index),
        ticks: Vec::from_iter(is_two_way.then_some(0.0)),
        target: None,
    };
    let width =
        ui.available_width() - JOINT_WIDTH - NUMBER_WIDTH - 2.0 * ui.spacing().item_spacing.x - 2.0;
    bar.ui(ui, vec2(width.max(20.0), 14.0));
    cell(
        ui,
        NUMBER_WIDTH,
        RichText::new(format!("{}%", (100.0 * value).round() as i32)),
    );
}

fn joint_ui(ui: &mut Ui, name: &str, setting: &mut JointSetting) {
    let list = ComboBox::from_id_salt("joint")
        .selected_text(setting.joint.map_or(NO_JOINT, Joint::title))
        .width(JOINT_WIDTH)
        .height(360.0);
    let shown = list.show_ui(ui, |ui| {
        for joint in Joint::ALL.map(Some).into_iter().chain([None]) {
            let title = joint.map_or(NO_JOINT, Joint::title);
            if ui
                .selectable_value(&mut setting.joint, joint, title)
                .changed()
            {
                setting.limits = JointSetting::default().limits;
            }
        }
    });
    shown.response.accessible_name(format!("Joint for {name}"));
}

/// Two-site control always gives a speed, and its thresholds are its dead zone.
fn tuning_ui(ui: &mut Ui, setting: &mut JointSetting, is_two_site: bool) {
    if !is_two_site {
        let modes = [
            (JointMode::Position, "Position"),
            (JointMode::Velocity, "Velocity"),
        ];
        let help = "As a position, the joint goes as far as the effort says. As a velocity, it moves as fast.";
        widgets::field(ui, "Effort sets", help, |ui| {
            widgets::view_switch(ui, &mut setting.mode, &modes)
        });
        let help = "A smaller effort moves nothing. Raise it if the joint stirs at rest.";
        widgets::field(ui, "Dead zone", help, |ui| {
            let mut share = setting.dead_zone();
            share_slider(ui, &mut share, JointSetting::DEAD_ZONES);
            if share != setting.dead_zone() {
                setting.dead_zone = Some(share);
            }
        });
    }
    let help = "At 1, full effort takes the joint to its end, or gets it there in a second. Raise it for a weak arm.";
    widgets::field(ui, "Gain", help, |ui| {
        ui.add(
            Slider::new(&mut setting.gain, JointSetting::GAINS)
                .logarithmic(true)
                .max_decimals(2),
        )
    });
    widgets::field(ui, "Limit", "How far the joint may go.", |ui| {
        share_slider(ui, &mut setting.limits[1], 0.0..=1.0)
    });
    if setting.joint.is_some_and(Joint::is_of_the_wrist) {
        widgets::field(ui, "Limit back", "How far it may go the other way.", |ui| {
            let mut share = -setting.limits[0];
            share_slider(ui, &mut share, 0.0..=1.0);
            setting.limits[0] = -share;
        });
    }
    ui.checkbox(&mut setting.is_reversed, "Reverse the direction");
}

/// The joints that a co-contraction goes through.
pub fn switched_joints_ui(ui: &mut Ui, joints: &mut Vec<Joint>) {
    ui.weak("Tensing both muscles switches between:");
    ui.horizontal_wrapped(|ui| {
        let offered = Joint::ALL.into_iter();
        for joint in offered.filter(|&joint| joint == Joint::Grip || joint.is_of_the_wrist()) {
            let mut is_used = joints.contains(&joint);
            let is_the_last = joints[..] == [joint];
            let checkbox = Checkbox::new(&mut is_used, joint.title());
            if ui.add_enabled(!is_the_last, checkbox).changed() {
                joints.retain(|&other| other != joint);
                joints.extend(is_used.then_some(joint));
                joints.sort_by_key(|&joint| joint as usize);
            }
        }
    });
}
