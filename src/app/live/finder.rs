//! The Find devices button, and the list of what it found.

use eframe::egui::{Button, Ui};

use crate::app::job::Job;
use gripwork_live::device::{Findings, Found, find_devices};

#[derive(Default)]
pub struct Finder {
    search: Job<Findings>,
    /// Shown until a device is chosen.
    findings: Option<Findings>,
}

impl Finder {
    /// Gives a device in the frame in which it is chosen.
    pub fn ui(&mut self, ui: &mut Ui) -> Option<Found> {
        if let Some(findings) = self.search.poll() {
            self.findings = Some(findings);
        }
        let button = ui
            .add_enabled(!self.search.is_running(), Button::new("Find devices"))
            .on_hover_text("Lists what is plugged in, in Bluetooth range or on LSL");
        if button.clicked() {
            self.findings = None;
            self.search.start(ui.ctx(), find_devices);
        }
        self.search.ui(ui);
        let chosen = findings_ui(ui, self.findings.as_ref()?);
        self.findings.take_if(|_| chosen.is_some());
        chosen
    }

    pub fn close(&mut self) {
        *self = Self::default();
    }
}

fn findings_ui(ui: &mut Ui, findings: &Findings) -> Option<Found> {
    let mut chosen = None;
    let list = |ui: &mut Ui| {
        ui.set_width(ui.available_width());
        ui.label(match findings.devices.is_empty() {
            true => "Nothing was found. Plug the device in or switch it on, or choose it below.",
            false => "Choose one:",
        });
        for device in &findings.devices {
            let button = Button::new(&device.label).truncate();
            let button = ui.add_sized([ui.available_width(), 24.0], button);
            if button.on_hover_text(&device.label).clicked() {
                chosen = Some(device.clone());
            }
        }
        for note in &findings.notes {
            ui.weak(note);
        }
    };
    ui.group(list);
    chosen
}
