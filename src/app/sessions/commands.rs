//! What the buttons and the keys of the timeline do.

use eframe::egui::{Event, Key, Modifiers, Ui};

use super::open_recording::OpenRecording;
use super::timeline;
use super::viewport::Viewport;
use crate::app::{Shortcuts, widgets};
use gripwork_files::labelling::{LabelEditor, Span};

pub const SHORTCUTS: Shortcuts = &[
    ("Wheel, Plus, Minus", "Zoom in or out"),
    ("Shift+wheel, Left, Right", "Go back or forward in time"),
    ("Drag with the right button", "Pull the recording along"),
    ("Home", "Show the whole recording"),
    ("Up, Down", "Select the previous or the next label"),
    ("Z, double click", "Zoom in on what is selected"),
    ("N", "Add a label on the selection, or in the middle"),
    ("M", "Add a marker at the cursor, or in the middle"),
    ("Ctrl+Left, Ctrl+Right", "Move the label"),
    ("Alt+Left, Alt+Right", "Move the start of the label"),
    ("Shift+Left, Shift+Right", "Move the end of the label"),
    ("F2", "Rename the label"),
    ("S", "Split the label at the cursor, or in the middle"),
    ("R", "Reject the label, or keep it after all"),
    ("Delete or Backspace", "Delete the label"),
    ("Ctrl+Z", "Undo"),
    ("Ctrl+Shift+Z or Ctrl+Y", "Redo"),
];

const ZOOM_STEP: f64 = 1.6;
/// How far one key press moves the view, as a share of its length.
const PAN_STEP: f64 = 0.2;
const NUDGE_STEP: f64 = 0.002;

/// The part of a label that moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LabelPart {
    Start,
    End,
    Whole,
}

impl LabelPart {
    /// `span` with this part moved by `samples`, as far as the recording and its other end allow.
    pub fn moved(self, span: &Span, samples: i64, sample_count: u64) -> Span {
        let shifted = |sample: u64| sample.saturating_add_signed(samples).min(sample_count);
        let length = span.end - span.start;
        match self {
            Self::Start if length > 0 => shifted(span.start).min(span.end - 1)..span.end,
            Self::End if length > 0 => span.start..shifted(span.end).max(span.start + 1),
            _ => {
                let start = shifted(span.start).min(sample_count - length);
                start..start + length
            }
        }
    }
}

/// The numbers are directions: -1 is back or out, 1 is forward or in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Zoom(i8),
    ZoomToSelected,
    ShowWhole,
    Pan(i8),
    StepLabel(i8),
    AddLabel,
    AddMarker,
    Nudge(LabelPart, i8),
    Rename,
    Split,
    Reject,
    Delete,
    Undo,
    Redo,
}

/// egui ignores an extra Shift or Alt, so those combinations come first.
#[rustfmt::skip]
const KEYS: [(Modifiers, Key, Command); 25] = [
    (Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::Z, Command::Redo),
    (Modifiers::COMMAND, Key::Y, Command::Redo),
    (Modifiers::COMMAND, Key::Z, Command::Undo),
    (Modifiers::COMMAND, Key::ArrowLeft, Command::Nudge(LabelPart::Whole, -1)),
    (Modifiers::COMMAND, Key::ArrowRight, Command::Nudge(LabelPart::Whole, 1)),
    (Modifiers::ALT, Key::ArrowLeft, Command::Nudge(LabelPart::Start, -1)),
    (Modifiers::ALT, Key::ArrowRight, Command::Nudge(LabelPart::Start, 1)),
    (Modifiers::SHIFT, Key::ArrowLeft, Command::Nudge(LabelPart::End, -1)),
    (Modifiers::SHIFT, Key::ArrowRight, Command::Nudge(LabelPart::End, 1)),
    (Modifiers::NONE, Key::ArrowLeft, Command::Pan(-1)),
    (Modifiers::NONE, Key::ArrowRight, Command::Pan(1)),
    (Modifiers::NONE, Key::ArrowUp, Command::StepLabel(-1)),
    (Modifiers::NONE, Key::ArrowDown, Command::StepLabel(1)),
    (Modifiers::NONE, Key::Plus, Command::Zoom(1)),
    (Modifiers::NONE, Key::Equals, Command::Zoom(1)),
    (Modifiers::NONE, Key::Minus, Command::Zoom(-1)),
    (Modifiers::NONE, Key::Home, Command::ShowWhole),
    (Modifiers::NONE, Key::Z, Command::ZoomToSelected),
    (Modifiers::NONE, Key::N, Command::AddLabel),
    (Modifiers::NONE, Key::M, Command::AddMarker),
    (Modifiers::NONE, Key::F2, Command::Rename),
    (Modifiers::NONE, Key::S, Command::Split),
    (Modifiers::NONE, Key::R, Command::Reject),
    (Modifiers::NONE, Key::Delete, Command::Delete),
    (Modifiers::NONE, Key::Backspace, Command::Delete),
];

/// The commands typed in this frame. Keys that a field, a dialog or a control needs are left.
pub fn typed(ui: &Ui) -> Vec<Command> {
    let is_covered = widgets::is_dialog_open(ui);
    let is_menu_open = eframe::egui::Popup::is_any_open(ui.ctx());
    if is_covered || is_menu_open || ui.ctx().text_edit_focused() || ui.ctx().dragged_id().is_some()
    {
        return Vec::new();
    }
    let focused = ui.memory(|memory| memory.focused());
    let has_arrows = focused.is_none_or(|id| id == timeline::id());
    let is_arrow = |key| {
        [
            Key::ArrowLeft,
            Key::ArrowRight,
            Key::ArrowUp,
            Key::ArrowDown,
        ]
        .contains(&key)
    };
    let usable = KEYS
        .iter()
        .filter(|(_, key, _)| has_arrows || !is_arrow(*key));
    // In the order of typing, which matters when a slow frame brings several keys at once.
    let mut commands = Vec::new();
    let mut take = |event: &Event| {
        let Event::Key {
            key,
            modifiers,
            pressed: true,
            ..
        } = event
        else {
            return false;
        };
        let found = (usable.clone()).find(|it| it.1 == *key && modifiers.matches_logically(it.0));
        commands.extend(found.map(|it| it.2));
        found.is_some()
    };
    ui.input_mut(|input| input.events.retain(|event| !take(event)));
    commands
}

impl Command {
    pub fn is_possible(self, recording: &OpenRecording) -> bool {
        let editor = recording.document.editor();
        let can_change = |is_met: bool| recording.is_editable() && is_met;
        match self {
            Self::Zoom(_) | Self::ShowWhole | Self::Pan(_) => true,
            Self::ZoomToSelected => editor.selected().is_some() || recording.selection.is_some(),
            Self::StepLabel(_) => !editor.labels().is_empty(),
            Self::AddLabel | Self::AddMarker => recording.is_editable(),
            Self::Split => can_change(editor.selected().is_some_and(|label| label.samples > 1)),
            Self::Nudge(..) | Self::Rename | Self::Reject | Self::Delete => {
                can_change(editor.selected().is_some())
            }
            Self::Undo => editor.can_undo(),
            Self::Redo => editor.can_redo(),
        }
    }

    pub fn carry_out(self, ui: &Ui, recording: &mut OpenRecording) {
        let cursor = recording.selection.as_ref().map(|span| span.start);
        let cursor = cursor.filter(|sample| recording.view.span().contains(sample));
        let here = cursor.unwrap_or(recording.view.centre() as u64);
        let view_share = |share: f64| recording.view.length() * share;
        match self {
            Self::Zoom(direction) => recording
                .view
                .zoom(ZOOM_STEP.powi(direction.into()), here as f64),
            Self::ZoomToSelected => {
                let label = recording.document.editor().selected().map(|it| it.range());
                let span = recording.selected_stretch().or(label);
                recording.view.frame(&span.unwrap_or(here..here));
            }
            Self::ShowWhole => recording.view = Viewport::whole(recording.traces().sample_count()),
            Self::Pan(direction) => recording
                .view
                .pan(view_share(PAN_STEP * f64::from(direction))),
            Self::StepLabel(direction) => step_label(recording, direction, cursor),
            Self::AddLabel => {
                let tenth = here..here + view_share(0.1).ceil() as u64;
                recording.add_label(recording.selected_stretch().unwrap_or(tenth));
            }
            Self::AddMarker => recording.add_label(here..here),
            Self::Nudge(part, direction) => {
                let samples = view_share(NUDGE_STEP).ceil() as i64 * i64::from(direction);
                let sample_count = recording.traces().sample_count();
                edit(recording, |editor| {
                    if let Some(span) = editor.selected().map(|label| label.range()) {
                        editor.set_span(part.moved(&span, samples, sample_count));
                    }
                });
            }
            Self::Rename => super::toolbar::focus_name(ui, recording),
            Self::Split => edit(recording, |editor| editor.split(cursor)),
            Self::Reject => edit(recording, LabelEditor::toggle_rejected),
            Self::Delete => edit(recording, LabelEditor::delete),
            Self::Undo => edit(recording, LabelEditor::undo),
            Self::Redo => edit(recording, LabelEditor::redo),
        }
    }
}

fn edit(recording: &mut OpenRecording, change: impl FnOnce(&mut LabelEditor)) {
    recording.document.edit(change);
}

/// Selects the next or the previous label, counting from the cursor or the view's left edge if none is selected.
fn step_label(recording: &mut OpenRecording, direction: i8, cursor: Option<u64>) {
    let labels = recording.document.labels();
    let from = cursor.unwrap_or(recording.view.span().start);
    let next = labels.partition_point(|label| label.start_sample < from);
    let index = match recording.document.editor().selected_index() {
        Some(index) => index.saturating_add_signed(direction.into()),
        None => next.saturating_sub(usize::from(direction < 0)),
    };
    recording.go_to_label(index.min(labels.len().saturating_sub(1)));
}
