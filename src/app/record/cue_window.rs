//! A second window with the cues and no signal, for a screen in front of the subject.
//!
//! It draws by itself from the recorder's snapshots, so it goes on while the main window is hidden.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use eframe::egui::{self, Key, Ui, ViewportBuilder, ViewportCommand, ViewportId};

use super::controls;
use super::cue_view::{self, Look};
use crate::app::widgets;
use gripwork_live::cueing::{Phase, Remote};
use gripwork_live::hand::Hand;
use gripwork_signal::gesture::{Language, Side};

pub struct CueWindow {
    /// Esc stops it, whichever window has the keyboard.
    hand: Hand,
    is_open: Arc<AtomicBool>,
    /// The latest recording, kept after its end so that the subject is told of that.
    remote: Option<Remote>,
    /// Whether a recording ran, and the language and side, when the window was last told to redraw.
    scene: Option<(bool, Language, Side)>,
}

pub fn viewport_id() -> ViewportId {
    ViewportId::from_hash_of("cues")
}

impl CueWindow {
    pub fn new(hand: Hand) -> Self {
        Self {
            hand,
            is_open: Arc::default(),
            remote: None,
            scene: None,
        }
    }

    pub fn switch_ui(&self, ui: &mut Ui) {
        let mut is_open = self.is_open.load(Relaxed);
        let help = "It shows the cues and no signal. Drag it to the subject's screen, and press F11 there.";
        if ui
            .checkbox(&mut is_open, "Second window for the subject")
            .on_hover_text(help)
            .changed()
        {
            self.is_open.store(is_open, Relaxed);
            ui.ctx().request_repaint();
        }
    }

    /// Call in every frame of the main window.
    pub fn show(&mut self, context: &egui::Context, look: Look, running: Option<Remote>) {
        let scene = (running.is_some(), look.language, look.side);
        if self.scene.replace(scene) != Some(scene) {
            context.request_repaint_of(viewport_id());
        }
        let is_open = self.is_open.clone();
        self.remote = running.or(self.remote.take().filter(|_| is_open.load(Relaxed)));
        if !is_open.load(Relaxed) {
            return;
        }
        let (remote, hand) = (self.remote.clone(), self.hand.clone());
        let builder = ViewportBuilder::default()
            .with_title("Cues")
            .with_inner_size([800.0, 560.0]);
        context.show_viewport_deferred(viewport_id(), builder, move |ui, _| {
            if ui.input(|input| input.key_pressed(Key::Escape)) {
                hand.stop();
            }
            if ui.input(|input| input.viewport().close_requested()) {
                is_open.store(false, Relaxed);
                ui.ctx().request_repaint_of(ViewportId::ROOT);
            }
            widgets::main_area(ui, |ui| contents_ui(ui, &look, remote.as_ref()));
        });
    }
}

fn contents_ui(ui: &mut Ui, look: &Look, remote: Option<&Remote>) {
    let area = ui.max_rect();
    if let Some(remote) = remote {
        let now = remote.snapshot();
        cue_view::ui(ui, area, "cue window", &now, look);
        controls::obey_keys(ui, remote, &now, controls::DEFAULT_MARKER);
        if now.phase != Phase::Ended {
            ui.ctx().request_repaint_after(cue_view::REFRESH);
        }
    } else {
        cue_view::idle_ui(ui, area, look.say("Please wait", "Mohon tunggu"), look);
    }
    full_screen_ui(ui);
}

fn full_screen_ui(ui: &mut Ui) {
    let is_full = ui.input(|input| input.viewport().fullscreen == Some(true));
    let is_keyed = ui
        .input(|input| input.key_pressed(Key::F11) || (is_full && input.key_pressed(Key::Escape)));
    if is_keyed || (!is_full && ui.button("Full screen (F11)").clicked()) {
        ui.ctx()
            .send_viewport_cmd(ViewportCommand::Fullscreen(!is_full));
    }
}
