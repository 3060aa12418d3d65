//! The main area while a recording is open: header, toolbar, timeline and the panes below it.

use eframe::egui::{CentralPanel, Frame, Margin, Panel, Ui};

use super::exporting::Exporting;
use super::header::{CloseReason, Header};
use super::open_recording::OpenRecording;
use super::panes::{Pane, Panes};
use super::timeline::Timeline;
use super::toolbar::Toolbar;
use crate::app::workbench::Workbench;

const PANES_HEIGHT: f32 = 196.0;
const LOW_PANES_HEIGHT: f32 = 110.0;
const MIN_LANE_HEIGHT: f32 = 30.0;
/// Labels, axis and overview.
const TIMELINE_ROWS_HEIGHT: f32 = 90.0;
/// At this height only the names of the panes show.
const MIN_PANES_HEIGHT: f32 = 34.0;
const MIN_TIMELINE_HEIGHT: f32 = 160.0;

pub struct Viewer {
    pub recording: OpenRecording,
    pub header: Header,
    toolbar: Toolbar,
    timeline: Timeline,
    panes: Panes,
    /// Whether the other tabs have yet to learn of an edit.
    has_unannounced_edit: bool,
}

impl Viewer {
    pub fn new(recording: OpenRecording) -> Self {
        Self {
            recording,
            header: Header::default(),
            toolbar: Toolbar::default(),
            timeline: Timeline::default(),
            panes: Panes::default(),
            has_unannounced_edit: false,
        }
    }

    pub fn ui(
        &mut self,
        ui: &mut Ui,
        workbench: &mut Workbench,
        exporting: &mut Exporting,
        pane: &mut Pane,
    ) -> Option<CloseReason> {
        let recording = &mut self.recording;
        recording.follow(ui.ctx());
        let close_reason = self.header.ui(ui, recording, workbench, exporting);
        self.toolbar.ui(ui, recording);

        let tallest = (ui.available_height() - MIN_TIMELINE_HEIGHT).max(MIN_PANES_HEIGHT);
        // In a low window the lanes come first.
        let lanes = MIN_LANE_HEIGHT * recording.shown_channels.len() as f32;
        let spare = ui.available_height() - lanes - TIMELINE_ROWS_HEIGHT;
        let margin = Margin {
            top: 6,
            ..Margin::ZERO
        };
        Panel::bottom("session panes")
            .frame(Frame::new().inner_margin(margin))
            .resizable(true)
            .default_size(spare.clamp(LOW_PANES_HEIGHT, PANES_HEIGHT))
            .size_range(MIN_PANES_HEIGHT..=tallest)
            .show(ui, |ui| self.panes.ui(ui, recording, pane, exporting));
        CentralPanel::no_frame().show(ui, |ui| self.timeline.ui(ui, recording));
        // Again, for what was changed in this frame: no other frame may follow it.
        recording.follow(ui.ctx());
        close_reason
    }

    /// Tells the other tabs of saved edits, but not after every letter of a note.
    pub fn follow_saving(&mut self, ui: &Ui, workbench: &mut Workbench) {
        let Some(autosave) = &mut self.recording.document.autosave else {
            return;
        };
        self.has_unannounced_edit |= autosave.is_saving();
        autosave.poll();
        if autosave.is_saving() {
            ui.ctx().request_repaint_after_secs(0.05);
        } else if autosave.error().is_none() && !ui.ctx().text_edit_focused() {
            self.announce_edits(workbench);
        }
    }

    pub fn announce_edits(&mut self, workbench: &mut Workbench) {
        if std::mem::take(&mut self.has_unannounced_edit) {
            workbench.library_changed();
        }
    }
}
