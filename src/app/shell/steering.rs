//! Moves the simulated arm by key or by button, when no cue does.

use std::sync::{Arc, Weak};
use std::time::Instant;

use eframe::egui::{self, Key, Modifiers, ScrollArea, Ui};

use crate::app::workbench::{Tab, Workbench};
use gripwork_live::device::{Acquisition, SourceSpec};
use gripwork_signal::gesture;

const KEYS: [Key; 9] = [
    Key::Num1,
    Key::Num2,
    Key::Num3,
    Key::Num4,
    Key::Num5,
    Key::Num6,
    Key::Num7,
    Key::Num8,
    Key::Num9,
];
const GESTURES_WITHOUT_MODEL: [&str; 5] = ["rest", "grasp", "open", "pinch", "point"];

#[derive(Default)]
pub struct Steering {
    /// The simulator that was asked, and for what.
    asked: Option<(Weak<Acquisition>, String)>,
}

impl Steering {
    pub fn ui(&mut self, ui: &mut Ui, workbench: &Workbench, tab: Tab, is_cueing: bool) {
        let simulator = workbench
            .source
            .acquisition()
            .filter(|source| matches!(source.spec(), SourceSpec::Simulator(_)));
        let Some(simulator) = simulator.filter(|_| !is_cueing) else {
            self.asked = None;
            return;
        };
        self.asked
            .take_if(|(asked, _)| !asked.ptr_eq(&Arc::downgrade(&simulator)));
        if !matches!(tab, Tab::Live | Tab::Drive) {
            // Otherwise a recording would start with a clenched fist.
            if self.asked.take().is_some() {
                simulator.cue(simulator.sample_at(Instant::now()), "rest");
            }
            return;
        }
        let mut labels: Vec<&str> = match workbench.models.active() {
            Some(model) if tab == Tab::Drive => model.classes.iter().map(String::as_str).collect(),
            _ => GESTURES_WITHOUT_MODEL.to_vec(),
        };
        labels.sort_by_key(|label| !gesture::is_rest(label));
        egui::Panel::bottom("steering").show(ui, |ui| {
            ScrollArea::horizontal().show(ui, |ui| {
                ui.horizontal(|ui| self.buttons_ui(ui, &simulator, &labels))
            });
        });
    }

    fn buttons_ui(&mut self, ui: &mut Ui, simulator: &Arc<Acquisition>, labels: &[&str]) {
        ui.label("Ask the simulated subject for:");
        let is_typing = ui.ctx().text_edit_focused();
        for (index, &label) in labels.iter().enumerate() {
            let is_asked = self
                .asked
                .as_ref()
                .map_or(gesture::is_rest(label), |(_, asked)| asked == label);
            let key = KEYS.get(index);
            let button = egui::Button::new(label)
                .selected(is_asked)
                .shortcut_text(key.map_or("", |key| key.name()));
            let is_keyed = key.is_some_and(|&key| {
                !is_typing && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key))
            });
            if ui.add(button).clicked() || is_keyed {
                simulator.cue(simulator.sample_at(Instant::now()), label);
                self.asked = Some((Arc::downgrade(simulator), label.to_owned()));
            }
        }
    }
}
