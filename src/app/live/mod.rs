//! The Live tab: connect a source, and watch its signal.

mod address;
mod arm_traits;
mod band_power;
mod channels;
mod device_settings;
mod display;
mod filters;
mod finder;
mod head_map;
mod scope;
mod source_form;
mod spectra;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Weak};

use eframe::egui::Ui;

use super::workbench::Workbench;
use super::{Panel, Shortcuts, widgets};
pub use channels::switch_off_ui;
use display::Display;
use gripwork_live::device::Acquisition;
pub use scope::verdict_badge;
use source_form::SourceForm;

pub struct LiveTab {
    form: SourceForm,
    /// The source that `display` was made for.
    source: Weak<Acquisition>,
    display: Option<Display>,
}

impl LiveTab {
    pub fn new(workbench: &Workbench) -> Self {
        Self {
            form: SourceForm::new(workbench),
            source: Weak::new(),
            display: None,
        }
    }

    fn side_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, source: Option<&Acquisition>) {
        self.form.ui(ui, workbench);
        if let (Some(display), Some(source)) = (&mut self.display, source) {
            let picture = display.picture.as_deref();
            if !picture.is_some_and(|picture| picture.is_envelope) {
                filters::ui(ui, &mut display.choices.view, &source.info(), picture);
            }
            channels::ui(
                ui,
                workbench,
                source,
                self.form.options_of(source),
                display.picture.as_deref(),
            );
        }
    }
}

impl Panel for LiveTab {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let source = workbench.source.acquisition();
        widgets::side_panel(ui, "live", |ui| {
            self.side_ui(ui, workbench, source.as_deref())
        });
        widgets::main_area(ui, |ui| match (&mut self.display, source) {
            (Some(display), Some(source)) => display.ui(ui, workbench, &source),
            _ if workbench.source.connecting.is_running() => {
                widgets::empty_state(
                    ui,
                    "Connecting…",
                    "A board takes a few seconds to answer.",
                    |_| (),
                );
            }
            _ => {
                let advice = "Switch your device on, press Find devices on the left, choose it and press Connect. Or try everything without one.";
                if widgets::empty_state(ui, "No signal yet", advice, |ui| {
                    ui.button("Use the simulated arm")
                })
                .clicked()
                {
                    workbench.connect_simulated_arm();
                }
            }
        });
    }

    /// Any tab can connect a source. Watching it at once starts its stream and fills the scope.
    fn background_ui(&mut self, _: &mut Ui, workbench: &mut Workbench) {
        let Some(source) = workbench.source.acquisition() else {
            self.display = None;
            return;
        };
        if !self.source.ptr_eq(&Arc::downgrade(&source)) {
            self.source = Arc::downgrade(&source);
            self.form.adopt(&source);
            let display = Display::new(workbench, &source);
            self.display = display
                .map_err(|error| workbench.source.connecting.fail(error))
                .ok();
        }
    }

    fn shortcuts(&self) -> Shortcuts {
        &[("P", "Pause or resume the view")]
    }
}
