//! The drawn hand with Arm and Stop, and the cues that take its place during a routine.

use eframe::egui::{self, Align, Button, Event, Layout, ProgressBar, RichText, Ui, vec2};

use super::DrivePanel;
use crate::app::workbench::{Driving, Workbench};
use crate::app::{hand_drawing, widgets};
use gripwork_live::cueing::Cue;
use gripwork_live::hand::{Connection, Control, Driver, HandStatus};
use gripwork_signal::gesture::{Joint, Pose};

/// The drawn hand's top speed, in full closings per second.
const DRAWN_SPEED: f32 = 4.0;
const ARM_WIDTH: f32 = 150.0;
const BUTTON_HEIGHT: f32 = 56.0;
const CAPTION_HEIGHT: f32 = 44.0;

impl DrivePanel {
    pub(super) fn stage_ui(&mut self, ui: &mut Ui, workbench: &Workbench) {
        let (driving, status) = (&workbench.driving, workbench.driving.hand().status());
        widgets::card(ui, "", |ui| {
            ui.take_available_height();
            safety_ui(ui, driving, &status);
            if let Some(driver) = driving.driver() {
                delay_ui(ui, driver, driving.decoder_options().guard);
                notices_ui(ui, driver, &status);
            }
            let (pose, caption) = (
                self.advance_drawn_hand(ui, driving, &status),
                caption(driving, &status),
            );
            captioned_hand_ui(ui, pose, &caption, workbench);
        });
    }

    pub(super) fn cue_ui(&mut self, ui: &mut Ui, workbench: &Workbench) {
        let (driving, status) = (&workbench.driving, workbench.driving.hand().status());
        widgets::card(ui, "", |ui| {
            ui.take_available_height();
            let now = self.routines.header_ui(ui);
            if let Some(view) = self.routines.target_view() {
                return self.target_ui(ui, workbench, &view);
            }
            let share_left = (now.cue.as_ref()).map_or(0.0, |cue| now.cue_left_s / cue.seconds);
            ui.add(ProgressBar::new(share_left as f32).desired_height(8.0));
            if self.routines.is_testing() {
                safety_ui(ui, driving, &status);
            }
            let Some(cue) = now.cue else { return };
            if !self.routines.is_testing() {
                return cued_hand_ui(ui, &cue, workbench);
            }
            ui.columns_const(|[asked, made]| {
                asked.vertical_centered(|ui| ui.weak("Asked for"));
                cued_hand_ui(asked, &cue, workbench);
                made.vertical_centered(|ui| ui.weak("Your hand"));
                let pose = self.advance_drawn_hand(made, driving, &status);
                captioned_hand_ui(made, pose, &caption(driving, &status), workbench);
            });
        });
    }

    /// Moves at the commanded speed and within the limits, as a real hand would.
    pub(super) fn advance_drawn_hand(
        &mut self,
        ui: &Ui,
        driving: &Driving,
        status: &HandStatus,
    ) -> Pose {
        let positions = driving.settings.limits.positions(status.command.pose);
        let target = Pose {
            fingers: positions.map(|position| f32::from(position) / 100.0),
            ..status.command.pose
        };
        let reach = DRAWN_SPEED * status.command.speed * ui.input(|input| input.stable_dt);
        let distance = self.drawn.distance(target);
        if distance > reach {
            self.drawn = self.drawn.toward(target, reach / distance);
            ui.ctx().request_repaint();
        } else {
            self.drawn = target;
        }
        self.drawn
    }

    /// Arm and Stop lie alike in every view, so that Arm never appears where Stop has just been.
    pub(super) fn buttons_panel_ui(&self, ui: &mut Ui, driving: &Driving) {
        let frame = egui::Frame::new().inner_margin(egui::Margin {
            top: 10,
            ..Default::default()
        });
        egui::Panel::bottom("arm and stop")
            .frame(frame)
            .show_separator_line(false)
            .show(ui, |ui| {
                ui.horizontal(|ui| {
                    self.arm_ui(ui, driving, &driving.hand().status());
                    let size = vec2(ui.available_width(), BUTTON_HEIGHT);
                    if widgets::stop_button(ui, "Stop", 26.0, size) {
                        driving.hand().stop();
                    }
                });
            });
    }

    fn arm_ui(&self, ui: &mut Ui, driving: &Driving, status: &HandStatus) {
        let mut button = |text: &str, is_enabled: bool| {
            let button = Button::new(RichText::new(text).size(18.0));
            ui.add_enabled_ui(is_enabled, |ui| {
                ui.add_sized(vec2(ARM_WIDTH, BUTTON_HEIGHT), button)
            })
            .inner
        };
        let is_ready = status.connection == Connection::Ready;
        if status.is_armed {
            if button("Disarm", true)
                .on_hover_text("Opens the real hand. The drawn one goes on.")
                .clicked()
            {
                driving.hand().disarm();
            }
        } else if status.is_stopped && !is_ready {
            if button("Resume", true)
                .on_hover_text("Lets the drawn hand move again.")
                .clicked()
            {
                driving.hand().resume();
            }
        } else {
            let obstacle = if !is_ready {
                Some("Connect a real hand first.")
            } else if self.routines.is_running() && !self.routines.is_testing() {
                Some("Finish the calibration first.")
            } else {
                status.refusal.as_deref().or(status.signal_fault.as_deref())
            };
            let arm = button("Arm", obstacle.is_none())
                .on_hover_text("Lets the real hand follow the drawn one. Keep fingers clear of it.")
                .on_disabled_hover_text(obstacle.unwrap_or_default());
            // Arm appears where Disarm was, under a key still held or the rest of a double click.
            let is_repeat = |event: &Event| matches!(event, Event::Key { repeat: true, .. });
            let is_held = ui.input(|input| input.events.iter().any(is_repeat));
            if arm.clicked() && !is_held && !arm.double_clicked() && !arm.triple_clicked() {
                driving.arm();
            }
        }
    }
}

/// Why the hand opened, will not close, or cannot be armed.
pub fn safety_ui(ui: &mut Ui, driving: &Driving, status: &HandStatus) {
    super::connection::watchdog_ui(ui, driving, status);
    let trouble = driving.trouble();
    // A lost hand's trouble stands beside its port.
    match trouble.filter(|_| status.connection == Connection::Ready) {
        Some(trouble) if status.signal_fault.as_ref() == Some(&trouble) => {
            return widgets::error(ui, format!("The hand was opened and disarmed. {trouble}"));
        }
        Some(trouble) => {
            widgets::warning(ui, format!("The hand was opened and disarmed. {trouble}"))
        }
        None => {}
    }
    if let Some(fault) = &status.signal_fault {
        widgets::error(ui, format!("The hand stays open. {fault}"));
    } else if let Some(warning) = status.refusal.as_ref().or(status.doubt.as_ref()) {
        widgets::warning(ui, warning);
    }
}

/// Lesser things than [`safety_ui`] shows. Drift is left out while a cause of it is named there.
fn notices_ui(ui: &mut Ui, driver: &Driver, status: &HandStatus) {
    let is_explained = status.signal_fault.is_some() || status.doubt.is_some();
    if let Some(drift) = driver
        .snapshot()
        .drift
        .filter(|it| !(is_explained || it.is_weak_effort && driver.decoding.outputs.is_empty()))
    {
        widgets::warning(ui, drift);
    }
    for notice in (driver.notices.iter()).filter(|it| Some(*it) != status.refusal.as_ref()) {
        ui.weak(notice);
    }
}

pub fn caption(driving: &Driving, status: &HandStatus) -> String {
    let standing = |driver: &Driver| {
        let class = driver.snapshot().step?.standing?;
        Some(match &driver.control {
            Control::TwoSite(control) => Joint::title(control.joints[class]).to_owned(),
            _ => driver.decoding.classes[class].clone(),
        })
    };
    if status.is_stopped {
        "Stopped".to_owned()
    } else {
        driving.driver().and_then(standing).unwrap_or_default()
    }
}

fn delay_ui(ui: &mut Ui, driver: &Driver, has_guard: bool) {
    let guard = if has_guard { " + the guard's wait" } else { "" };
    let delay = driver.delay();
    ui.weak(format!("Delay {:.0} ms{guard}", delay.total_ms())).on_hover_text(format!(
        "From a clear change in the signal to the command: {:.0} ms for delivery, {:.0} for half the \
         window, {:.0} for smoothing and {:.1} for computing. The board's radio and the hand's motors \
         add their own time.",
        delay.delivery_ms, delay.half_window_ms, delay.smoothing_ms, delay.computing_ms
    ));
}

fn cued_hand_ui(ui: &mut Ui, cue: &Cue, workbench: &Workbench) {
    let pose = crate::app::record::drawn_pose(&cue.gesture).unwrap_or(Pose::RELAXED);
    let words = cue.words(workbench.settings.language);
    captioned_hand_ui(
        ui,
        hand_drawing::glide(ui, "drive cue", pose),
        &words,
        workbench,
    );
}

pub fn captioned_hand_ui(ui: &mut Ui, pose: Pose, caption: &str, workbench: &Workbench) {
    ui.with_layout(Layout::top_down(Align::Center), |ui| {
        let size = (ui.available_size() - vec2(0.0, CAPTION_HEIGHT)).max(vec2(40.0, 40.0));
        hand_drawing::hand(ui, size, pose, workbench.settings.side);
        ui.add(egui::Label::new(RichText::new(caption).size(28.0).strong()).truncate());
    });
}
