//! The switches for adaptation and the guard, and what adaptation has found.

use eframe::egui::{Checkbox, Ui};

use crate::app::{widgets, workbench::Driving};
use gripwork_live::hand::Control;

const ADAPT_HELP: &str = "Finds out how the band is turned, and follows each gesture as it drifts. \
    It needs no cues, and does not change the saved model.";
const GUARD_HELP: &str = "A gesture starts only when it is plainly meant, so that everyday movement \
    seldom moves the hand. Gestures come a little later, and faint ones are missed.";

pub fn ui(ui: &mut Ui, driving: &mut Driving) {
    let Some(driver) = driving.driver() else {
        return;
    };
    let Control::Model(model) = &driver.control else {
        return;
    };
    let (found, assumption) = (driver.snapshot().adaptation, model.ring_assumption());
    widgets::card(ui, "Adaptation", |ui| {
        let (supported, chosen) = (
            driving.supported_options(),
            &mut driving.settings.control.decoder,
        );
        ui.horizontal_wrapped(|ui| {
            switch_ui(
                ui,
                "Adapt to the wearer",
                ADAPT_HELP,
                supported.adapt,
                &mut chosen.adapt,
            );
            switch_ui(
                ui,
                "Guard against accidents",
                GUARD_HELP,
                supported.guard,
                &mut chosen.guard,
            );
        });
        if let Some(reason) = driving.why_unsupported() {
            ui.weak(reason.to_string());
        }
        let Some(found) = found.filter(|_| driving.decoder_options().adapt) else {
            return;
        };
        ui.horizontal(|ui| {
            let reset = ui
                .button("Reset")
                .on_hover_text("Forgets what adaptation has learned");
            if let Some(driver) = driving.driver().filter(|_| reset.clicked()) {
                driver.reset_adaptation();
            }
            ui.checkbox(&mut driving.settings.control.is_adaptation_frozen, "Freeze")
                .on_hover_text("Keeps what adaptation has learned, and learns no more");
        });
        ui.label(found.to_string());
        if let Some(assumption) = assumption {
            ui.weak(assumption);
        }
    });
}

/// A switch that the model does not support shows as off, and keeps the user's choice for the next model.
fn switch_ui(ui: &mut Ui, name: &str, help: &str, is_supported: bool, is_chosen: &mut bool) {
    let mut is_on = is_supported && *is_chosen;
    let switch = ui.add_enabled(is_supported, Checkbox::new(&mut is_on, name));
    if switch.on_hover_text(help).changed() {
        *is_chosen = is_on;
    }
}
