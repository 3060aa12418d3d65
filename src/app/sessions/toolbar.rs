//! The row of buttons over the timeline.

use eframe::egui::containers::menu::{MenuButton, MenuConfig};

use eframe::egui::{Button, Id, Key, PopupCloseBehavior, ScrollArea, TextEdit, Ui};

use super::bulk_edits::BulkEdits;
use super::commands::{self, Command};
use super::scene::Scene;
use crate::app::{theme, widgets};
use gripwork_files::store::Status;

/// What it does, its name, and its tooltip.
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
pub fn focus_name(ui: &Ui, scene: &Scene) {
    widgets::focus_and_select(ui, name_id(), &scene.label_name);
}

impl Toolbar {
    pub fn ui(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let mut commands = commands::typed(ui);
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            channels_menu(ui, scene);
            commands.extend(buttons_ui(ui, scene, &VIEW_BUTTONS));
            if !scene.is_editable() {
                return;
            }
            ui.separator();
            self.name_ui(ui, scene);
            commands.extend(buttons_ui(ui, scene, &EDIT_BUTTONS));
            self.bulk_edits.menu_ui(ui, scene);
        });
        for command in commands {
            if command.is_possible(scene) {
                command.carry_out(ui, scene);
            }
        }
        self.bulk_edits.ui(ui, scene);
    }

    fn name_ui(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let editor = scene.document.editor();
        let now = (editor.selected_index(), editor.revision());
        let is_new = std::mem::replace(&mut self.named_for, now) != now;
        if let Some(label) = editor.selected().filter(|_| is_new) {
            scene.label_name = label.name.clone();
        }
        let field = TextEdit::singleline(&mut scene.label_name).id(name_id());
        let field = ui.add(field.hint_text("Label name").desired_width(110.0));
        let field = field.accessible_name("Label name");
        scene.is_name_typed |= field.changed();
        if field.lost_focus() {
            scene.is_name_typed &= !ui.input(|input| input.key_pressed(Key::Escape));
            scene.apply_typed_name();
            // A name that was blank or given up is filled in again.
            self.named_for.0 = None;
        }
        field.on_hover_text("Renames the selected label (F2), and names the next one you draw");
    }
}

/// The command of the button that was pressed.
fn buttons_ui(ui: &mut Ui, scene: &Scene, buttons: &[ToolButton]) -> Option<Command> {
    let status = scene.document.editor().selected().map(|label| label.status);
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
            .add_enabled(command.is_possible(scene), button)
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

fn channels_menu(ui: &mut Ui, scene: &mut Scene) {
    let channel_count = scene.traces().channels.len();
    let title = match scene.shown_channels.len() {
        count if count == channel_count => "Channels".to_owned(),
        count => format!("Channels: {count} of {channel_count}"),
    };
    let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    MenuButton::new(title).config(stays_open).ui(ui, |ui| {
        // One of the two always stays.
        let (has_raw, has_envelope) = (scene.shows_raw, scene.shows_envelope);
        ui.add_enabled_ui(has_envelope, |ui| {
            ui.checkbox(&mut scene.shows_raw, "Raw signal")
        });
        ui.add_enabled_ui(has_raw, |ui| {
            ui.checkbox(&mut scene.shows_envelope, "Envelope and onsets")
        });
        ui.separator();
        if ui.button("Show all").clicked() {
            scene.shown_channels = (0..channel_count).collect();
        }
        ScrollArea::vertical().max_height(380.0).show(ui, |ui| {
            widgets::following_focus(ui, |ui| {
                for channel in 0..channel_count {
                    ui.horizontal(|ui| channel_row_ui(ui, scene, channel));
                }
            });
        });
    });
}

fn channel_row_ui(ui: &mut Ui, scene: &mut Scene, channel: usize) {
    let place = scene.shown_channels.binary_search(&channel);
    let mut is_shown = place.is_ok();
    let name = scene.traces().channels[channel].name.clone();
    let only = ui
        .small_button("Only")
        .accessible_name(format!("Only {name}"));
    widgets::swatch(ui, theme::tokens(ui).series(channel));
    let is_changed = ui.checkbox(&mut is_shown, name).changed();
    match place {
        _ if only.clicked() => scene.shown_channels = vec![channel],
        Ok(_) if is_changed && scene.shown_channels.len() > 1 => {
            scene.shown_channels.retain(|&shown| shown != channel)
        }
        Err(place) if is_changed => scene.shown_channels.insert(place, channel),
        _ => {}
    }
}
