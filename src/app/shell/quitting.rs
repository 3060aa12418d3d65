//! Closing the window asks first if something would be lost. Ctrl-C and SIGTERM do not ask.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use eframe::egui::{self, Ui, ViewportCommand};

use super::Shell;
use crate::app::widgets;

#[derive(Default)]
pub struct Quitting {
    is_asking: bool,
    is_decided: Arc<AtomicBool>,
}

impl Shell {
    pub fn quit_on_signals(&self) {
        let (is_decided, context) = (
            self.quitting.is_decided.clone(),
            self.workbench.context.clone(),
        );
        let hand = self.workbench.driving.hand().clone();
        let installed = crate::interrupt::on_interrupt(move || {
            // At once, in case the window is stalled.
            hand.stop();
            is_decided.store(true, Relaxed);
            context.request_repaint();
        });
        if let Err(error) = installed {
            log::warn!("Ctrl-C will end the program abruptly: {error}");
        }
    }

    /// Runs even while the window is hidden.
    pub fn watch_for_quit(&mut self, context: &egui::Context) {
        if self.quitting.is_decided.load(Relaxed) {
            context.send_viewport_cmd(ViewportCommand::Close);
        } else if context.input(|input| input.viewport().close_requested())
            && !self.reasons_to_stay().is_empty()
        {
            self.quitting.is_asking = true;
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            context.send_viewport_cmd(ViewportCommand::Minimized(false));
        }
    }

    fn reasons_to_stay(&mut self) -> Vec<&'static str> {
        let recording = self.workbench.source.is_being_recorded().then_some(
            "A recording is running. If you quit, it ends here, and everything recorded so far is kept.",
        );
        let import = (self.panels.import.is_importing())
            .then_some("An import is running. If you quit, it is not finished.");
        let of_panels = self.panels.all().map(|(_, panel)| panel.reason_to_stay());
        let reasons = [recording, import, self.workbench.models.reason_to_stay()];
        reasons.into_iter().chain(of_panels).flatten().collect()
    }

    pub(super) fn confirm_quit_ui(&mut self, ui: &Ui) {
        let reasons = self.reasons_to_stay();
        self.quitting.is_asking &= !reasons.is_empty();
        if !self.quitting.is_asking {
            return;
        }
        let shown = widgets::dialog(ui, "Quit gripwork?", 380.0, |ui| {
            for reason in reasons {
                ui.label(reason);
            }
            ui.add_space(6.0);
            ui.horizontal(|ui| {
                if widgets::primary_button(ui, "Stay").clicked() {
                    self.quitting.is_asking = false;
                }
                if ui.button("Quit").clicked() {
                    self.quitting.is_decided.store(true, Relaxed);
                }
            });
        });
        self.quitting.is_asking &= !shown.should_close();
    }
}
