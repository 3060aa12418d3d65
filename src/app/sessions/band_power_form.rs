//! Asks for the bands and the window of a band power export.

use eframe::egui::{DragValue, Ui};

use crate::app::widgets;
use gripwork_files::store::Session;
use gripwork_study::recording::{PowerOptions, parse_band};

pub struct BandPowerForm {
    bands: String,
    options: PowerOptions,
}

pub enum Answer {
    Export(PowerOptions),
    Cancel,
}

impl BandPowerForm {
    pub fn new(session: &Session) -> Self {
        let options = PowerOptions::usual(session.meta.modality);
        let bands = options
            .bands_hz
            .iter()
            .map(|[low, high]| format!("{low}-{high}"));
        Self {
            bands: bands.collect::<Vec<_>>().join(", "),
            options,
        }
    }

    pub fn ui(&mut self, ui: &Ui) -> Option<Answer> {
        let shown = widgets::dialog(ui, "Export band power", 420.0, |ui| {
            ui.weak("A column for each channel and band, in the square of the channel's unit.");
            widgets::field(ui, "Bands (Hz)", "With commas between them", |ui| {
                ui.text_edit_singleline(&mut self.bands)
            });
            let length = |value| DragValue::new(value).range(10.0..=60_000.0).suffix(" ms");
            let help = "A longer window tells closer frequencies apart.";
            widgets::field(ui, "Window", help, |ui| {
                ui.add(length(&mut self.options.window_ms))
            });
            let help = "The time from one row to the next";
            widgets::field(ui, "Step", help, |ui| {
                ui.add(length(&mut self.options.step_ms))
            });
            let bands: Result<Vec<_>, _> = self.bands.split(',').map(parse_band).collect();
            if let Err(remedy) = &bands {
                widgets::error(ui, format!("For each band, {remedy}."));
            }
            ui.horizontal(|ui| {
                let export =
                    ui.add_enabled_ui(bands.is_ok(), |ui| widgets::primary_button(ui, "Export…"));
                if ui.button("Cancel").clicked() {
                    return Some(Answer::Cancel);
                }
                let bands_hz = bands.ok().filter(|_| export.inner.clicked())?;
                Some(Answer::Export(PowerOptions {
                    bands_hz,
                    ..self.options
                }))
            })
            .inner
        });
        let is_dismissed = shown.should_close();
        shown.inner.or(is_dismissed.then_some(Answer::Cancel))
    }
}
