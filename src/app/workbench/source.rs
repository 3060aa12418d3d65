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
    /// Drawn beside the button that connects.
    pub connecting: Job<Acquisition>,
    /// Each [`RecordingLock`] is a clone of this.
    locks: Arc<()>,
}

/// While one exists, the source can be neither changed nor disconnected.
pub struct RecordingLock {
    _count: Arc<()>,
}

impl Source {
    pub fn lock_for_recording(&self) -> RecordingLock {
        RecordingLock {
            _count: self.locks.clone(),
        }
    }

    pub fn is_being_recorded(&self) -> bool {
        Arc::strong_count(&self.locks) > 1
    }

    /// Compare the result by `Arc::ptr_eq` to notice a new connection.
    pub fn acquisition(&self) -> Option<Arc<Acquisition>> {
        self.acquisition.clone()
    }

    pub fn connect(&mut self, context: &egui::Context, spec: SourceSpec, options: SourceOptions) {
        if self.is_being_recorded() {
            return;
        }
        let previous = self.acquisition.take();
        self.connecting.start(context, move |progress| {
            // The previous source may hold the same port.
            if let Some(previous) = previous {
                previous.stop();
            }
            log::info!("connecting to {spec}");
            Acquisition::start_with_progress(&spec, &options, progress)
        });
    }

    pub fn disconnect(&mut self) {
        let is_free = !self.is_being_recorded();
        if let Some(acquisition) = self.acquisition.take_if(|_| is_free) {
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
