//! The side panel during a recording, and its keys.

use eframe::egui::{Button, Event, Key, ScrollArea, Ui};

use super::clock;
use super::running::Running;
use crate::app::{Shortcuts, widgets};
use gripwork_live::cueing::{DoneTrial, Flag, Phase, RecorderCommand, Remote, Snapshot};

pub const DEFAULT_MARKER: &str = "marker";

pub const SHORTCUTS: Shortcuts = &[
    ("P", "Pause or resume the cues"),
    ("R", "Redo the last trial"),
    ("M", "Set a marker"),
    ("1 to 9", "Set a marker with that number"),
    ("F11", "Full screen, in the subject's window"),
];

impl Running {
    pub fn controls_ui(&mut self, ui: &mut Ui) {
        let remote = self.remote().clone();
        let now = remote.snapshot();
        obey_keys(ui, &remote, &now, &self.marker_name);
        widgets::section(ui, "Recording");
        ui.vertical_centered_justified(|ui| {
            if self.has_cues {
                cue_buttons_ui(ui, &remote, &now);
            }
            let stop = widgets::danger_button(ui, "Stop and save");
            if stop
                .on_hover_text("Everything recorded so far is kept")
                .clicked()
            {
                remote.send(RecorderCommand::Stop);
            }
        });
        widgets::section(ui, "Markers");
        widgets::field(ui, "Marker text", "Stored at the moment you set it", |ui| {
            ui.text_edit_singleline(&mut self.marker_name)
        });
        ui.horizontal(|ui| {
            if ui
                .add(Button::new("Set a marker").shortcut_text("M"))
                .clicked()
            {
                remote.send(mark(&self.marker_name));
            }
            ui.weak(format!("{} so far", now.markers));
        });
        offers_ui(ui, &remote, &now);
        news_ui(ui, &now);
    }
}

fn cue_buttons_ui(ui: &mut Ui, remote: &Remote, now: &Snapshot) {
    let (words, command) = pause_or_resume(now);
    let help =
        "The signal is still recorded during a pause. A trial that is cut short comes again.";
    if ui
        .add(Button::new(words).shortcut_text("P"))
        .on_hover_text(help)
        .clicked()
    {
        remote.send(command);
    }
    let words = match now.done.last() {
        Some(last) => format!("Redo the last trial ({})", widgets::short_name(&last.name)),
        None => "Redo the last trial".to_owned(),
    };
    let button = Button::new(words).shortcut_text("R").truncate();
    let response = ui
        .add_enabled(!now.done.is_empty(), button)
        .accessible_name("Redo the last trial");
    if let Some(command) = redo(now).filter(|_| response.clicked()) {
        remote.send(command);
    }
    ui.add_enabled_ui(now.done.len() > 1, |ui| {
        ui.menu_button("Redo an earlier trial", |ui| {
            earlier_trials_ui(ui, remote, now)
        });
    });
}

/// Oldest first, so that a trial which ends meanwhile moves no row under the pointer.
fn earlier_trials_ui(ui: &mut Ui, remote: &Remote, now: &Snapshot) {
    ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
        for trial in &now.done {
            if ui.button(describe(trial)).clicked() {
                remote.send(RecorderCommand::Redo(trial.label));
            }
        }
    });
}

fn describe(trial: &DoneTrial) -> String {
    format!("{} at {}", trial.name, clock(trial.start_s))
}

/// Below the buttons, so that none of them ever moves.
fn news_ui(ui: &mut Ui, now: &Snapshot) {
    if now.is_waiting_for_signal {
        widgets::warning(ui, "The cues wait for the signal, and go on by themselves.");
    }
    if let Some(trial) = &now.redone {
        ui.label(format!(
            "Rejected, and asked for again: {}.",
            describe(trial)
        ));
    }
    if now.phase == Phase::Reviewing && now.offers.is_empty() {
        ui.label("That was the last trial. The recording ends in a moment, unless you redo one or pause.");
    }
}

fn offers_ui(ui: &mut Ui, remote: &Remote, now: &Snapshot) {
    let Some(latest) = now.offers.last() else {
        return;
    };
    widgets::section(ui, "Flagged trials");
    let answer_ui = |ui: &mut Ui, [repeat, keep]: [&str; 2], flags: &[Flag]| {
        ui.horizontal(|ui| {
            if widgets::primary_button(ui, repeat).clicked() {
                flags
                    .iter()
                    .for_each(|flag| remote.send(RecorderCommand::Redo(flag.label)));
            }
            if ui.button(keep).clicked() {
                flags
                    .iter()
                    .for_each(|flag| remote.send(RecorderCommand::Keep(flag.label)));
            }
        });
    };
    // The buttons come first, so that they stay in place however long the reason is.
    answer_ui(ui, ["Repeat it", "Keep it"], std::slice::from_ref(latest));
    widgets::warning(ui, latest);
    if now.offers.len() > 1 {
        ui.label(format!("{} trials are flagged in all.", now.offers.len()));
        answer_ui(ui, ["Repeat all", "Keep all"], &now.offers);
    }
    if now.phase == Phase::Reviewing {
        ui.label("The protocol is over. The recording ends when you have answered.");
    }
}

pub fn obey_keys(ui: &Ui, remote: &Remote, now: &Snapshot, marker_name: &str) {
    if ui.ctx().text_edit_focused() || widgets::is_dialog_open(ui) {
        return;
    }
    let command_of = |event: &Event| match event {
        Event::Key {
            key,
            pressed: true,
            repeat: false,
            modifiers,
            ..
        } if modifiers.is_none() => match key {
            Key::P => Some(pause_or_resume(now).1),
            Key::R => redo(now),
            Key::M => Some(mark(marker_name)),
            _ => key
                .name()
                .parse::<u8>()
                .ok()
                .filter(|&number| number > 0)
                .map(|number| mark(&format!("{DEFAULT_MARKER} {number}"))),
        },
        _ => None,
    };
    let commands: Vec<RecorderCommand> =
        ui.input(|input| input.events.iter().filter_map(command_of).collect());
    commands
        .into_iter()
        .for_each(|command| remote.send(command));
}

fn pause_or_resume(now: &Snapshot) -> (&'static str, RecorderCommand) {
    match now.phase {
        Phase::Paused if !now.is_waiting_for_signal => ("Resume", RecorderCommand::Resume),
        _ => ("Pause", RecorderCommand::Pause),
    }
}

fn redo(now: &Snapshot) -> Option<RecorderCommand> {
    now.last_trial.as_ref()?.label.map(RecorderCommand::Redo)
}

fn mark(name: &str) -> RecorderCommand {
    let name = Some(name.trim()).filter(|name| !name.is_empty());
    RecorderCommand::Mark(name.unwrap_or(DEFAULT_MARKER).to_owned())
}
