//! Moves the simulated arm by key or by button when no cue does, and turns its band.

use std::sync::{Arc, Weak};
use std::time::Instant;

use eframe::egui::{self, Key, Modifiers, ScrollArea, Ui};

use super::graded_steering::GradedSteering;
use crate::app::workbench::{Tab, Workbench};
use gripwork_live::device::{Acquisition, Setting, SourceSpec};
use gripwork_live::hand::Driver;
use gripwork_signal::base::wording::count;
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
    /// The simulator whose band was turned, and by how many electrodes.
    turned: (Weak<Acquisition>, usize),
    graded: GradedSteering,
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
        if !matches!(tab, Tab::Live | Tab::Drive | Tab::Practise) {
            // Otherwise a recording would start with a clenched fist.
            if self.asked.take().is_some() {
                simulator.cue(simulator.sample_at(Instant::now()), "rest");
            }
            return;
        }
        let mut labels: Vec<&str> = match workbench.models.active() {
            Some(model) if tab != Tab::Live => model.classes.iter().map(String::as_str).collect(),
            _ => GESTURES_WITHOUT_MODEL.to_vec(),
        };
        labels.sort_by_key(|label| !gesture::is_rest(label));
        egui::Panel::bottom("steering").show(ui, |ui| {
            ScrollArea::horizontal().show(ui, |ui| {
                ui.horizontal(|ui| {
                    let is_graded = tab == Tab::Drive && workbench.driving.is_graded();
                    match workbench.driving.driver().filter(|_| is_graded) {
                        Some(driver) => self.sliders_ui(ui, &simulator, driver),
                        None => self.buttons_ui(ui, &simulator, &labels),
                    }
                    if simulator.spec().kind().offers(Setting::BandTurn) {
                        ui.separator();
                        self.band_ui(ui, &simulator);
                    }
                })
            });
        });
    }

    fn sliders_ui(&mut self, ui: &mut Ui, simulator: &Arc<Acquisition>, driver: &Driver) {
        if self.asked.is_none() {
            self.graded = GradedSteering::default();
        }
        if self.graded.ui(ui, simulator, driver) {
            self.asked = Some((Arc::downgrade(simulator), String::new()));
        }
    }

    fn band_ui(&mut self, ui: &mut Ui, simulator: &Arc<Acquisition>) {
        if !self.turned.0.ptr_eq(&Arc::downgrade(simulator)) {
            self.turned = (Arc::downgrade(simulator), simulator.options().band_turn);
        }
        let electrodes = &mut self.turned.1;
        let help = "Turns the simulated armband by one electrode, as a band put on again would be. \
            With adaptation, the model recovers after a few different gestures.";
        if ui.button("Turn the band").on_hover_text(help).clicked() {
            let channel_count = simulator.options().channel_count;
            *electrodes =
                (*electrodes + 1) % channel_count.unwrap_or(simulator.info().channels.len());
            simulator.turn_simulated_band(*electrodes);
        }
        if *electrodes > 0 {
            ui.weak(format!("by {}", count(*electrodes, "electrode")));
        }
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
