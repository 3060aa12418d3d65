//! The Record tab: prepare, record with cues, and hand the session on.

mod controls;
mod cue_view;
mod cue_window;
mod editor;
mod electrode_drawings;
mod electrode_guide;
mod gesture_editor;
mod outcome;
mod pictures;
mod preparation;
mod protocols;
mod running;
mod setup;
mod signals;
mod sound;
#[cfg(test)]
mod tests;
mod track_view;

use std::path::Path;
use std::sync::Arc;

use eframe::egui::Ui;

use super::job::Job;
use super::workbench::{Request, Tab, Workbench};
use super::{Panel, Shortcuts, widgets};
use cue_view::Look;
pub use cue_view::drawn_pose;
use cue_window::CueWindow;
use editor::Editor;
use gripwork_files::store::Session;
use gripwork_live::cueing::{Protocol, Snapshot};
use gripwork_live::hand::Hand;
use gripwork_signal::base::Result;
use outcome::Outcome;
use pictures::Pictures;
use running::Running;
use setup::Setup;
use signals::SignalCheck;

pub struct RecordTab {
    setup: Setup,
    stage: Stage,
    starting: Job<Running>,
    /// Kept only while the tab is shown, so that what it holds is never stale.
    monitor: Option<SignalCheck>,
    was_shown: bool,
    pictures: Pictures,
    cue_window: CueWindow,
}

enum Stage {
    Preparing,
    Editing(Box<Editor>),
    Running(Running),
    Ended(Box<Outcome>),
}

impl RecordTab {
    pub fn new(workbench: &Workbench, hand: Hand) -> Self {
        Self {
            setup: Setup::new(workbench),
            stage: Stage::Preparing,
            starting: Job::default(),
            monitor: None,
            was_shown: false,
            pictures: Pictures::default(),
            cue_window: CueWindow::new(hand),
        }
    }

    /// For the status bar, such as "Recording 0:42". `None` unless a recording is running.
    pub fn status(&self) -> Option<String> {
        match &self.stage {
            Stage::Running(running) => Some(running.status()),
            _ => self
                .starting
                .is_running()
                .then(|| "Starting to record".to_owned()),
        }
    }

    pub fn prepare(&mut self, protocol: &str) {
        if matches!(self.stage, Stage::Preparing | Stage::Ended(_)) {
            (self.setup.again, self.stage) = (None, Stage::Preparing);
            self.setup.choices.protocol = Some(protocol.to_owned());
        }
    }

    /// Offers the chosen protocol with only these gestures, and rest.
    pub fn prepare_again(&mut self, gestures: &[String]) {
        if matches!(self.stage, Stage::Preparing | Stage::Ended(_)) {
            self.setup.again = None;
            let protocols = &self.setup.protocols;
            let usual = self.setup.protocol().or(protocols.all.first());
            self.setup.again = usual.map(|protocol| protocol.with_only(gestures));
            self.stage = Stage::Preparing;
        }
    }

    /// Offers what is left of an interrupted session's protocol, to that session's subject.
    pub fn prepare_to_resume(&mut self, workbench: &mut Workbench, dir: &Path) -> Result<()> {
        if workbench.is_subject_busy() || matches!(self.stage, Stage::Editing(_)) {
            return Ok(());
        }
        let mut session = Session::open(dir)?;
        if !session.meta.subject.trim().is_empty() {
            workbench.choose_subject(session.meta.subject.trim());
        }
        self.setup.follow_subject(workbench);
        self.setup.again = Protocol::left_of(&session);
        self.stage = Stage::Preparing;
        if workbench.source.acquisition().is_none() {
            workbench.restore_set_up()?;
        }
        // Saving acknowledges the interruption.
        if session.is_interrupted() {
            session.save()?;
            workbench.library_changed();
        }
        Ok(())
    }

    fn follow_source(&mut self, workbench: &Workbench) {
        let source = workbench.source.acquisition();
        let is_current = |monitor: &SignalCheck| {
            source
                .as_ref()
                .is_some_and(|source| Arc::ptr_eq(source, &monitor.source))
        };
        self.monitor = self
            .monitor
            .take()
            .filter(is_current)
            .or_else(|| source.map(SignalCheck::new));
        if let Some(monitor) = &mut self.monitor {
            monitor.update();
        }
        self.was_shown = true;
    }

    fn follow_recording(&mut self, workbench: &mut Workbench) {
        if let Some(running) = self.starting.poll() {
            self.stage = Stage::Running(running);
            self.setup.again = None;
        }
        self.stage = match std::mem::replace(&mut self.stage, Stage::Preparing) {
            Stage::Running(running) if running.has_ended() => {
                let outcome = running.into_outcome();
                if outcome.error.is_some() {
                    workbench.request(Request::Show(Tab::Record));
                }
                workbench.library_changed();
                Stage::Ended(Box::new(outcome))
            }
            unchanged => unchanged,
        };
    }
}

impl Panel for RecordTab {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.follow_source(workbench);
        let look = Look::of(workbench, &self.pictures);
        match &mut self.stage {
            Stage::Running(running) => {
                widgets::side_panel(ui, "recording", |ui| {
                    running.controls_ui(ui);
                    self.setup.cue_options_ui(ui, workbench, &self.cue_window);
                });
                widgets::main_area(ui, |ui| running.ui(ui, &look, self.monitor.as_ref()));
            }
            Stage::Editing(editor) => {
                if editor.ui(ui, workbench, &mut self.pictures, &mut self.setup) {
                    self.stage = Stage::Preparing;
                }
            }
            Stage::Preparing | Stage::Ended(_) => {
                widgets::side_panel(ui, "record", |ui| self.setup_ui(ui, workbench));
                widgets::main_area(ui, |ui| self.idle_ui(ui, workbench, &look));
            }
        }
    }

    fn background_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        if !std::mem::take(&mut self.was_shown) {
            self.monitor = None;
        }
        self.follow_recording(workbench);
        if self.setup.follow_subject(workbench) {
            self.starting.cancel();
            if matches!(self.stage, Stage::Ended(_)) {
                self.stage = Stage::Preparing;
            }
        }
        self.pictures.poll(ui.ctx());
        let remote = match &self.stage {
            Stage::Running(running) => {
                running.set_sound(self.setup.choices.has_sound);
                Some(running.remote().clone())
            }
            _ => None,
        };
        self.cue_window
            .show(ui.ctx(), Look::of(workbench, &self.pictures), remote);
    }

    fn is_cueing(&self) -> bool {
        matches!(&self.stage, Stage::Running(running) if running.has_cues)
    }

    fn reason_to_stay(&self) -> Option<&'static str> {
        matches!(self.stage, Stage::Editing(_))
            .then_some("The protocol that you are editing is not saved.")
    }

    fn shut_down(&mut self) {
        // Dropping a recorder ends its recording, and waits until all of it is stored.
        self.stage = Stage::Preparing;
        self.starting.cancel();
    }

    fn shortcuts(&self) -> Shortcuts {
        controls::SHORTCUTS
    }
}

/// Fills `ui` with the cue of the moment, as a recording shows it.
pub fn cue_ui(ui: &mut Ui, now: &Snapshot, workbench: &Workbench) {
    let look = Look::of(workbench, &Pictures::default());
    cue_view::ui(ui, ui.available_rect_before_wrap(), "cue", now, &look);
    ui.ctx().request_repaint_after(cue_view::REFRESH);
}

/// Minutes and seconds, such as "1:02".
fn clock(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    format!("{}:{:02}", whole / 60, whole % 60)
}
