//! The row of buttons over the timeline.

use eframe::egui::containers::menu::{MenuButton, MenuConfig};

use eframe::egui::{Button, Id, Key, PopupCloseBehavior, ScrollArea, TextEdit, Ui};

use super::bulk_edits::BulkEdits;
use super::commands::{self, Command};
use super::open_recording::OpenRecording;
use crate::app::{theme, widgets};
use gripwork_files::store::Status;

/// A button's command, name and tooltip.
type ToolButton = (Command, &'static str, &'static str);

#[rustfmt::skip]
const VIEW_BUTTONS: [ToolButton; 3] = [
    (Command::Zoom(-1), "Zoom out", "Zoom out (Minus)"),
    (Command::Zoom(1), "Zoom in", "Zoom in (Plus)"),
    (Command::ShowWhole, "Fit", "Show the whole recording (Home)"),
];

#[rustfmt::skip]
const EDIT_BUTTONS: [ToolButton; 7] = [
    (Command::AddLabel, "Add label", "Label the selected stretch (N). Or drag in the row of labels."),
    (Command::AddMarker, "Add marker", "Mark the moment at the cursor, such as a heel strike (M)"),
    (Command::Split, "Split", "Cut the selected label in two at the cursor (S)"),
    (Command::Reject, "Reject", "A rejected trial stays in the session, but is left out of training (R)"),
    (Command::Delete, "Delete", "Delete the selected label (Delete)"),
    (Command::Undo, "Undo", "Undo the last change to the labels (Ctrl+Z)"),
    (Command::Redo, "Redo", "Make the undone change again (Ctrl+Shift+Z)"),
];

#[derive(Default)]
pub struct Toolbar {
    bulk_edits: BulkEdits,
    /// The selected label and the revision when the name field was last filled from them.
    named_for: (Option<usize>, u64),
}

fn name_id() -> Id {
    Id::unique("label name")
}

/// Puts the keyboard in the name field, with the old name ready to be typed over.
pub fn focus_name(ui: &Ui, recording: &OpenRecording) {
    widgets::focus_and_select(ui, name_id(), &recording.label_name);
}

impl Toolbar {
    pub fn ui(&mut self, ui: &mut Ui, recording: &mut OpenRecording) {
        let mut commands = commands::typed(ui);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            channels_menu(ui, recording);
            commands.extend(buttons_ui(ui, recording, &VIEW_BUTTONS));
            if !recording.is_editable() {
                return;
            }
            ui.separator();
            self.name_ui(ui, recording);
            commands.extend(buttons_ui(ui, recording, &EDIT_BUTTONS));
            self.bulk_edits.menu_ui(ui, recording);
        });
        for command in commands {
            if command.is_possible(recording) {
                command.carry_out(ui, recording);
            }
        }
        self.bulk_edits.ui(ui, recording);
    }

    fn name_ui(&mut self, ui: &mut Ui, recording: &mut OpenRecording) {
        let editor = recording.document.editor();
        let now = (editor.selected_index(), editor.revision());
        let is_new = std::mem::replace(&mut self.named_for, now) != now;
        if let Some(label) = editor.selected().filter(|_| is_new) {
            recording.label_name = label.name.clone();
        }
        let field = TextEdit::singleline(&mut recording.label_name).id(name_id());
        let field = ui.add(field.hint_text("Label name").desired_width(110.0));
        let field = field.accessible_name("Label name");
        recording.is_name_typed |= field.changed();
        if field.lost_focus() {
            recording.is_name_typed &= !ui.input(|input| input.key_pressed(Key::Escape));
            recording.apply_typed_name();
            // A name that was blank or given up is filled in again.
            self.named_for.0 = None;
        }
        field.on_hover_text("Renames the selected label (F2), and names the next one you draw");
    }
}

/// The command of the button that was pressed.
fn buttons_ui(ui: &mut Ui, recording: &OpenRecording, buttons: &[ToolButton]) -> Option<Command> {
    let status = recording
        .document
        .editor()
        .selected()
        .map(|label| label.status);
    let mut pressed = None;
    for &(command, name, help) in buttons {
        let text = match command {
            Command::Zoom(-1) => "–",
            Command::Zoom(_) => "+",
            _ => name,
        };
        let is_on = command == Command::Reject && status == Some(Status::Rejected);
        let button = if is_on {
            Button::new(text).selected(true)
        } else {
            Button::new(text)
        };
        let button = ui
            .add_enabled(command.is_possible(recording), button)
            .accessible_name(name);
        if button
            .on_hover_text(help)
            .on_disabled_hover_text(help)
            .clicked()
        {
            pressed = Some(command);
        }
    }
    pressed
}

fn channels_menu(ui: &mut Ui, recording: &mut OpenRecording) {
    let channel_count = recording.traces().channels.len();
    let title = match recording.shown_channels.len() {
        count if count == channel_count => "Channels".to_owned(),
        count => format!("Channels: {count} of {channel_count}"),
    };
    let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    MenuButton::new(title).config(stays_open).ui(ui, |ui| {
        // Either the raw signal or the envelope always stays shown.
        let (has_raw, has_envelope) = (recording.shows_raw, recording.shows_envelope);
        ui.add_enabled_ui(has_envelope, |ui| {
            ui.checkbox(&mut recording.shows_raw, "Raw signal")
        });
        ui.add_enabled_ui(has_raw, |ui| {
            ui.checkbox(&mut recording.shows_envelope, "Envelope and onsets")
        });
        ui.separator();
        if ui.button("Show all").clicked() {
            recording.shown_channels = (0..channel_count).collect();
        }
        ScrollArea::vertical().max_height(380.0).show(ui, |ui| {
            widgets::following_focus(ui, |ui| {
                for channel in 0..channel_count {
                    ui.horizontal(|ui| channel_row_ui(ui, recording, channel));
                }
            });
        });
    });
}

fn channel_row_ui(ui: &mut Ui, recording: &mut OpenRecording, channel: usize) {
    let place = recording.shown_channels.binary_search(&channel);
    let mut is_shown = place.is_ok();
    let name = recording.traces().channels[channel].name.clone();
    let only = ui
        .small_button("Only")
        .accessible_name(format!("Only {name}"));
    widgets::swatch(ui, theme::tokens(ui).series(channel));
    let is_changed = ui.checkbox(&mut is_shown, name).changed();
    match place {
        _ if only.clicked() => recording.shown_channels = vec![channel],
        Ok(_) if is_changed && recording.shown_channels.len() > 1 => {
            recording.shown_channels.retain(|&shown| shown != channel)
        }
        Err(place) if is_changed => recording.shown_channels.insert(place, channel),
        _ => {}
    }
}
