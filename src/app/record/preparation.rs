//! The main area before a recording: the gestures to come, the electrode guide and the signal check.

use std::time::Duration;

use eframe::egui::{Label, ScrollArea, Sense, Ui, Vec2, vec2};

use super::cue_view::{self, Look};
use super::signals::SignalCheck;
use super::{RecordTab, Stage, electrode_guide, signals};
use crate::app::{widgets, workbench::Workbench};
use gripwork_live::cueing::Protocol;
use gripwork_live::device::LinkState;

const REFRESH: Duration = Duration::from_millis(100);
const GESTURE_WIDTH: f32 = 124.0;

impl RecordTab {
    pub(super) fn idle_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, look: &Look) {
        if let Stage::Ended(outcome) = &mut self.stage {
            if outcome.ui(ui, workbench) {
                self.stage = Stage::Preparing;
            }
            return;
        }
        let is_live = |monitor: &&SignalCheck| monitor.source.status().state != LinkState::Ended;
        let Some(monitor) = self.monitor.as_ref().filter(is_live) else {
            let advice = "A recording needs a live signal: from a board, or from the simulated arm, which obeys the cues.";
            return widgets::empty_state(ui, "Connect a source", advice, |ui| {
                workbench.connect_buttons_ui(ui)
            });
        };
        let protocol = self.setup.protocol();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            if let Some(protocol) = protocol {
                widgets::card(ui, "Gestures", |ui| gestures_ui(ui, protocol, look));
                self.pictures.errors_ui(ui, protocol);
                ui.add_space(4.0);
            }
            ui.columns_const(|[left, right]| {
                widgets::card(left, "Electrodes", |ui| {
                    electrode_guide::ui(ui, protocol, monitor, workbench.subject())
                });
                widgets::card(right, "Signal check", |ui| {
                    signals::check_ui(ui, monitor, workbench)
                });
            });
        });
        ui.ctx().request_repaint_after(REFRESH);
    }
}

fn gestures_ui(ui: &mut Ui, protocol: &Protocol, look: &Look) {
    if !protocol.description.is_empty() {
        ui.weak(&protocol.description);
    }
    let in_a_row =
        ((ui.available_width() / (GESTURE_WIDTH + ui.spacing().item_spacing.x)) as usize).max(1);
    for row in protocol.gestures.chunks(in_a_row) {
        ui.horizontal_top(|ui| {
            for gesture in row {
                ui.allocate_ui(vec2(GESTURE_WIDTH, 0.0), |ui| {
                    ui.vertical_centered(|ui| {
                        let (rect, _) =
                            ui.allocate_exact_size(Vec2::splat(GESTURE_WIDTH), Sense::hover());
                        cue_view::paint_gesture(
                            ui,
                            rect,
                            gesture,
                            cue_view::drawn_pose(gesture),
                            look,
                        );
                        ui.add(Label::new(gesture.shown_words(look.language)).wrap());
                    });
                });
            }
        });
    }
}
