//! The bar that always shows the source, the recording and the hand.

use std::time::Duration;

use eframe::egui::{self, Align, Layout, Ui};

use super::{Shell, hand_status};
use crate::app::{theme, widgets};
use gripwork_live::device::{Acquisition, LinkState};

/// Often enough for an alarm to show at once on a tab that draws nothing live.
const REFRESH: Duration = Duration::from_millis(500);

impl Shell {
    pub(super) fn status_bar_ui(&mut self, ui: &mut Ui) {
        egui::Panel::bottom("status").show(ui, |ui| {
            // The hand's end first, so that Stop keeps its place in a narrow window.
            ui.horizontal(|ui| {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    hand_status::ui(ui, &self.workbench.driving);
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                        ui.shrink_clip_rect(ui.max_rect().expand2(egui::vec2(0.0, 4.0)));
                        self.signal_status_ui(ui);
                    });
                });
            });
        });
    }

    fn signal_status_ui(&self, ui: &mut Ui) {
        match self.workbench.source.acquisition() {
            Some(source) => source_ui(ui, &source),
            None if self.workbench.source.connecting.is_running() => drop(ui.weak("Connecting…")),
            None => drop(ui.weak("No source")),
        }
        ui.separator();
        match self.panels.record.status() {
            Some(status) => ui.colored_label(theme::tokens(ui).danger, status),
            None => ui.weak("Not recording"),
        };
    }
}

fn source_ui(ui: &mut Ui, source: &Acquisition) {
    let tokens = theme::tokens(ui);
    let (info, status) = (source.info(), source.status());
    let (colour, state) = match status.state {
        LinkState::Streaming => (tokens.good, ""),
        LinkState::Silent => (tokens.danger, " (silent)"),
        LinkState::Reconnecting => (tokens.danger, " (reconnecting)"),
        LinkState::Ended => (tokens.weak_text, " (ended)"),
    };
    widgets::swatch(ui, colour);
    ui.label(info.device + state);
    if info.simulated {
        widgets::badge(ui, "Simulated", tokens.warning);
    }
    ui.separator();
    ui.label(format!("{} Hz", (info.rate_hz * 10.0).round() / 10.0))
        .on_hover_text("Samples a second in each channel");
    ui.separator();
    let colour = if status.lost_samples > 0 {
        tokens.danger
    } else {
        tokens.weak_text
    };
    ui.colored_label(colour, format!("{} samples lost", status.lost_samples))
        .on_hover_text("Lost samples keep their places in time, and are stored as gaps");
    if status.state != LinkState::Ended {
        ui.ctx().request_repaint_after(REFRESH);
    }
}
