//! Controls for smoothing, speed, travel limits and finger positions.

use std::ops::RangeInclusive;

use eframe::egui::{CollapsingHeader, DragValue, Slider, Ui};

use crate::app::{widgets, workbench::Driving};
use gripwork_live::hand::{Connection, ControlSettings};
use gripwork_pipeline::{Smoothing, SmoothingMethod};
use gripwork_signal::gesture::{FINGER_NAMES, Pose};

pub fn response_ui(ui: &mut Ui, settings: &mut ControlSettings) {
    ui.checkbox(&mut settings.proportional_speed, "Speed follows effort")
        .on_hover_text("A gentle contraction moves the fingers slowly. It has no effect on a binary hand, or with EEG.");
    widgets::advanced(ui, "Smoothing", |ui| {
        smoothing_ui(ui, &mut settings.smoothing)
    });
}

fn smoothing_ui(ui: &mut Ui, smoothing: &mut Smoothing) {
    let methods = [
        (SmoothingMethod::Prompt, "At once if sure"),
        (SmoothingMethod::Vote, "Majority vote"),
        (SmoothingMethod::Average, "Mean score"),
    ];
    widgets::choice(
        ui,
        "Method",
        "How the latest windows make one decision.",
        &mut smoothing.method,
        methods,
    );
    widgets::field(
        ui,
        "Windows",
        "More windows are steadier and slower. One is no smoothing.",
        |ui| {
            ui.add(Slider::new(&mut smoothing.windows, 1..=15));
        },
    );
    widgets::field(
        ui,
        "Reject below",
        "With less confidence than this, the hand stays as it is.",
        |ui| {
            share_slider(ui, &mut smoothing.min_confidence, 0.0..=0.99);
        },
    );
    let weak_help =
        "A gesture made much more weakly than in training must last this long before it counts.";
    for (name, help, ms) in [
        (
            "Least hold",
            "A decision stands for at least this long.",
            &mut smoothing.least_hold_ms,
        ),
        ("Weak wait", weak_help, &mut smoothing.weak_wait_ms),
    ] {
        widgets::field(ui, name, help, |ui| {
            ui.add(
                Slider::new(ms, 0.0..=2000.0)
                    .step_by(50.0)
                    .fixed_decimals(0)
                    .suffix(" ms"),
            )
        });
    }
    if ui.button("Default smoothing").clicked() {
        *smoothing = Smoothing::default();
    }
    widgets::undo_button(ui, ui.scope_id().with("smoothing"), smoothing);
}

pub fn limits_ui(ui: &mut Ui, driving: &mut Driving) {
    let (status, settings) = (driving.hand().status(), &mut driving.settings);
    let need_checking = settings.limits_need_checking;
    let fold = CollapsingHeader::new("Travel limits").open(need_checking.then_some(true));
    fold.show_unindented(ui, |ui| {
        if status.connection != Connection::None && !status.is_armed {
            ui.weak("Changing them moves the hand, so arm it first.");
            ui.disable();
        }
        let help = "Where this finger stops when it opens and when it closes, in per cent of the hand's whole travel. A binary hand has its limits in its sketch.";
        for (name, [open, closed]) in FINGER_NAMES.into_iter().zip(&mut settings.limits.0) {
            widgets::field(ui, &format!("{name} limits"), help, |ui| {
                ui.add(DragValue::new(open).range(0..=*closed).suffix("%"))
                    .accessible_name(format!("{name} open"));
                ui.weak("to");
                ui.add(DragValue::new(closed).range(*open..=100).suffix("%"))
                    .accessible_name(format!("{name} closed"));
            });
        }
    });
    if need_checking && ui.button("The limits are right").clicked() {
        settings.limits_need_checking = false;
    }
}

/// True if a finger was moved.
pub fn fingers_ui(ui: &mut Ui, pose: &mut Pose) -> bool {
    let before = *pose;
    for (name, flexion) in FINGER_NAMES.into_iter().zip(&mut pose.fingers) {
        widgets::field(ui, name, "", |ui| share_slider(ui, flexion, 0.0..=1.0));
    }
    *pose != before
}

/// Shows a share as a whole per cent.
pub fn share_slider(ui: &mut Ui, share: &mut f32, range: RangeInclusive<f32>) {
    let per_cent = |share: &f32| (share * 100.0).round() as u8;
    let mut value = per_cent(share);
    if ui
        .add(Slider::new(&mut value, per_cent(range.start())..=per_cent(range.end())).suffix("%"))
        .changed()
    {
        *share = f32::from(value) / 100.0;
    }
}
