//! The one live source that all tabs read from.

use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::{Request, Tab, Workbench};
use crate::app::{job::Job, widgets};
use gripwork_live::device::{Acquisition, SourceOptions, SourceSpec};
use gripwork_signal::base::spawn_named;

#[derive(Default)]
pub struct Source {
    acquisition: Option<Arc<Acquisition>>,
    /// Draw it beside the button that connects.
    pub connecting: Job<Acquisition>,
    /// While this is set, the source can be neither changed nor disconnected.
    pub is_being_recorded: bool,
}

impl Source {
    /// Compare it by `Arc::ptr_eq` to notice a new connection.
    pub fn acquisition(&self) -> Option<Arc<Acquisition>> {
        self.acquisition.clone()
    }

    pub fn connect(&mut self, context: &egui::Context, spec: SourceSpec, options: SourceOptions) {
        if self.is_being_recorded {
            return;
        }
        let previous = self.acquisition.take();
        self.connecting.start(context, move |progress| {
            // It may hold the same port.
            if let Some(previous) = previous {
                previous.stop();
            }
            log::info!("connecting to {spec}");
            Acquisition::start_with_progress(&spec, &options, progress)
        });
    }

    pub fn disconnect(&mut self) {
        if let Some(acquisition) = self.acquisition.take_if(|_| !self.is_being_recorded) {
            // Stopping a board takes longer than a frame.
            spawn_named("disconnect", move || acquisition.stop()).ok();
        }
    }

    pub(super) fn poll(&mut self) {
        if let Some(acquisition) = self.connecting.poll() {
            self.acquisition = Some(Arc::new(acquisition));
        }
    }
}

impl Workbench {
    pub fn connect_simulated_arm(&mut self) {
        self.source.connect(
            &self.context,
            SourceSpec::SIMULATED_ARM,
            SourceOptions::default(),
        );
    }

    /// The buttons for an empty state that needs a source.
    pub fn connect_buttons_ui(&mut self, ui: &mut Ui) {
        if widgets::primary_button(ui, "Use the simulated arm").clicked() {
            self.connect_simulated_arm();
        }
        if ui.button("Connect a board").clicked() {
            self.request(Request::Show(Tab::Live));
        }
        self.source.connecting.ui(ui);
    }
}
