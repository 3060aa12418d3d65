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
        let hand = self.panels.drive.hand();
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
            && self.reason_to_stay().is_some()
        {
            self.quitting.is_asking = true;
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            context.send_viewport_cmd(ViewportCommand::Minimized(false));
        }
    }

    fn reason_to_stay(&mut self) -> Option<&'static str> {
        if self.panels.record.status().is_some() {
            return Some(
                "A recording is running. If you quit, it ends here, and everything recorded so far is kept.",
            );
        }
        if self.panels.import.is_importing() {
            return Some("An import is running. If you quit, it is not finished.");
        }
        self.panels
            .all()
            .iter()
            .find_map(|(_, panel)| panel.reason_to_stay())
    }

    pub(super) fn confirm_quit_ui(&mut self, ui: &Ui) {
        self.quitting.is_asking &= self.reason_to_stay().is_some();
        let Some(reason) = self.reason_to_stay().filter(|_| self.quitting.is_asking) else {
            return;
        };
        let shown = widgets::dialog(ui, "Quit gripwork?", 380.0, |ui| {
            ui.label(reason);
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
