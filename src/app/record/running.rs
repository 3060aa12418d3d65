//! A recording in progress, and its main area: the cue, the progress and the envelopes.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crossbeam_channel::Receiver;
use eframe::egui::{self, Frame, ProgressBar, Ui, ViewportId};

use super::cue_view::{self, Look};
use super::outcome::Outcome;
use super::signals::SignalCheck;
use super::sound::{Speaker, Tone};
use super::{clock, controls, cue_window, signals};
use crate::app::workbench::RecordingLock;
use gripwork_live::cueing::{Notice, Phase, Recorder, RecordingPlan, Remote, Snapshot};
use gripwork_live::device::Acquisition;
use gripwork_signal::base::{Result, spawn_named};

const STRIP_HEIGHT: f32 = 132.0;

pub struct Running {
    recorder: Recorder,
    _source_lock: RecordingLock,
    dir: PathBuf,
    pub has_cues: bool,
    has_sound: Arc<AtomicBool>,
    pub marker_name: String,
}

impl Running {
    pub fn start(
        context: egui::Context,
        source: Arc<Acquisition>,
        source_lock: RecordingLock,
        plan: RecordingPlan,
        has_sound: bool,
    ) -> Result<Self> {
        let running = Self {
            dir: plan.dir.clone(),
            has_cues: plan.protocol.is_some() || plan.maximum_contraction,
            recorder: Recorder::start(source, plan)?,
            _source_lock: source_lock,
            has_sound: Arc::new(AtomicBool::new(has_sound)),
            marker_name: controls::DEFAULT_MARKER.to_owned(),
        };
        log::info!("recording to {}", running.dir.display());
        let (notices, has_sound) = (running.recorder.notices.clone(), running.has_sound.clone());
        spawn_named("cue announcer", move || {
            announce(&notices, &context, &has_sound)
        })?;
        Ok(running)
    }

    pub fn remote(&self) -> &Remote {
        &self.recorder.remote
    }

    pub fn set_sound(&self, has_sound: bool) {
        self.has_sound.store(has_sound, Relaxed);
    }

    pub fn has_ended(&self) -> bool {
        self.remote().snapshot().phase == Phase::Ended || self.recorder.has_ended()
    }

    pub fn into_outcome(self) -> Outcome {
        Outcome::new(&self.dir, self.recorder.wait())
    }

    pub fn status(&self) -> String {
        let now = self.remote().snapshot();
        let paused = if now.phase == Phase::Paused {
            ", cues paused"
        } else {
            ""
        };
        format!("Recording {}{paused}", clock(now.elapsed_s))
    }

    pub fn ui(&self, ui: &mut Ui, look: &Look, monitor: Option<&SignalCheck>) {
        let now = self.remote().snapshot();
        let below = egui::Panel::bottom("below the cue")
            .frame(Frame::new().inner_margin(4))
            .resizable(false);
        below.show_separator_line(false).show(ui, |ui| {
            progress_ui(ui, &now);
            if let Some(monitor) = monitor {
                signals::strip_ui(ui, monitor, STRIP_HEIGHT);
            }
        });
        cue_view::ui(ui, ui.available_rect_before_wrap(), "cue", &now, look);
        ui.ctx().request_repaint_after(cue_view::REFRESH);
    }
}

fn progress_ui(ui: &mut Ui, now: &Snapshot) {
    let Some(left_s) = now.left_s else {
        ui.label(format!("{} recorded", clock(now.elapsed_s)));
        return;
    };
    let text = format!(
        "{} of {} trials done, {} left",
        now.trials_done,
        now.trials_in_all,
        clock(left_s)
    );
    let share = now.elapsed_s / (now.elapsed_s + left_s).max(f64::MIN_POSITIVE);
    ui.add(ProgressBar::new(share as f32).text(text));
}

/// Sounds each cue and has both windows draw it at once, whether or not they are drawing anyway.
fn announce(notices: &Receiver<Notice>, context: &egui::Context, has_sound: &AtomicBool) {
    let redraw =
        || [ViewportId::ROOT, cue_window::viewport_id()].map(|id| context.request_repaint_of(id));
    let mut speaker = Speaker::default();
    for notice in notices {
        redraw();
        if let Notice::Cue(shown) = notice
            && has_sound.load(Relaxed)
        {
            speaker.play(if shown.cue.is_still() {
                Tone::Low
            } else {
                Tone::High
            });
        }
    }
    redraw();
}
