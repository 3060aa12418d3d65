//! Where the keyboard's input goes, and keeping it there.

use std::sync::Arc;

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{
    Context, Id, Key, ModalResponse, Modifiers, Response, TextEdit, Ui, UiBuilder, WidgetRect,
};

/// Draws `contents` under ids that come from `name`, and leaves the ids of what follows alone.
///
/// egui numbers controls in the order drawn, so a message that comes or goes would otherwise
/// give each control below it a new id, which loses its focus and any click that is under way.
pub fn with_steady_ids<R>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let (id, pass) = (ui.scope_id().with(name), ui.ctx().cumulative_pass_nr());
    // Sibling groups share a scope, and may each have something of this name.
    let namesakes = ui.data_mut(|data| {
        let (counted_in, count) = data.get_temp_mut_or_default::<(u64, usize)>(id);
        *count = if *counted_in == pass { *count + 1 } else { 1 };
        *counted_in = pass;
        *count
    });
    let scope = UiBuilder::new().scope_id(id.with(namesakes));
    let result = ui.scope_builder(scope, contents).inner;
    // The counter wraps, so this gives back the one id that the scope took.
    ui.skip_ahead_auto_ids(usize::MAX);
    result
}

/// Draws `contents`, and gives the controls in it that can take the focus.
pub(super) fn listing_controls<R>(
    ui: &mut Ui,
    contents: impl FnOnce(&mut Ui) -> R,
) -> (R, Vec<WidgetRect>) {
    let (context, layer) = (ui.ctx().clone(), ui.layer_id());
    let first = context.viewport(|viewport| viewport.this_pass.widgets.get_layer(layer).count());
    let result = contents(ui);
    let controls = context.viewport(|viewport| {
        let added = viewport.this_pass.widgets.get_layer(layer).skip(first);
        added
            .filter(|widget| widget.sense.is_focusable())
            .copied()
            .collect()
    });
    (result, controls)
}

/// For the contents of a scroll area: brings a control into sight when it gets the focus.
pub fn following_focus<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let (result, controls) = listing_controls(ui, contents);
    let focused = ui.memory(|memory| memory.focused());
    let key = ui.unique_id().with("followed focus");
    let before = ui.data_mut(|data| std::mem::replace(data.get_temp_mut_or_default(key), focused));
    if focused != before
        && let Some(control) = controls.iter().find(|it| Some(it.id) == focused)
    {
        ui.scroll_to_rect(control.rect, None);
    }
    result
}

/// Puts the keyboard in a text field, with `text` ready to be typed over.
pub fn focus_and_select(ui: &Ui, field: Id, text: &str) {
    let mut state = TextEdit::load_state(ui.ctx(), field).unwrap_or_default();
    let whole = CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()));
    state.cursor.set_char_range(Some(whole));
    state.store(ui.ctx(), field);
    ui.memory_mut(|memory| memory.request_focus(field));
}

/// [`focus_and_select`], in the first frame of each time that `field` is shown.
pub fn focus_when_shown(ui: &Ui, field: &Response, text: &str) {
    if ui.is_sizing_pass() {
        return;
    }
    let (key, pass) = (field.id.with("shown in"), ui.ctx().cumulative_pass_nr());
    let last_shown: Option<u64> = ui.data(|data| data.get_temp(key));
    ui.data_mut(|data| data.insert_temp(key, pass));
    if last_shown.is_none_or(|last| last + 1 < pass) {
        focus_and_select(ui, field.id, text);
    }
}

type KeyboardHandler = Arc<dyn Fn() + Send + Sync>;

fn keyboard_handler_id() -> Id {
    Id::unique("before losing the keyboard")
}

/// Has `handler` called before gripwork opens a window that takes its keys, such as a file dialog.
pub fn before_losing_the_keyboard(context: &Context, handler: impl Fn() + Send + Sync + 'static) {
    let handler: KeyboardHandler = Arc::new(handler);
    context.data_mut(|data| data.insert_temp(keyboard_handler_id(), handler));
}

pub(super) fn give_up_the_keyboard(context: &Context) {
    let handler: Option<KeyboardHandler> =
        context.data(|data| data.get_temp(keyboard_handler_id()));
    if let Some(handler) = handler {
        handler();
    }
}

pub fn is_dialog_open(ui: &Ui) -> bool {
    ui.memory(|memory| memory.top_modal_layer().is_some())
}

/// Whether the shortcut was pressed. Shortcuts do nothing behind a dialog.
pub fn shortcut(ui: &Ui, modifiers: Modifiers, key: Key) -> bool {
    !is_dialog_open(ui) && ui.input_mut(|input| input.consume_key(modifiers, key))
}

/// For a dialog whose contents a stray click outside must not throw away.
pub fn is_escaped<R>(ui: &Ui, dialog: &ModalResponse<R>) -> bool {
    dialog.is_top_modal
        && !dialog.any_popup_open
        && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape))
}

#[cfg(test)]
mod tests {
    use egui_kittest::{Harness, kittest::Queryable};

    use super::*;
    use crate::app::widgets;

    #[test]
    fn controls_keep_the_focus_when_a_message_appears_above_them() {
        for name in ["Rate", "Import"] {
            let draw = |ui: &mut Ui, has_failed: &mut bool| {
                if *has_failed {
                    widgets::error(ui, "It failed.");
                    widgets::saved_notice(ui, "It is saved.", None);
                }
                widgets::field(ui, "Rate", "", |ui| {
                    ui.add(TextEdit::singleline(&mut String::new()).hint_text("such as 200"))
                });
                ui.horizontal(|ui| ui.button("Import"));
            };
            let mut harness = Harness::builder().build_ui_state(draw, false);
            harness.get_by_label(name).focus();
            harness.run_steps(2);
            *harness.state_mut() = true;
            harness.run_steps(3);
            assert!(harness.get_by_label(name).is_focused(), "{name}");
        }
    }

    #[test]
    fn a_side_panel_scrolls_to_the_control_that_the_keyboard_reaches() {
        let draw = |ui: &mut Ui| {
            widgets::side_panel(ui, "side", |ui| {
                let _ = ui.button("First");
                ui.add_space(2000.0);
                let _ = ui.button("Last");
            });
        };
        let mut harness = Harness::builder().with_size([400.0, 300.0]).build_ui(draw);
        for _ in 0..2 {
            harness.key_press(Key::Tab);
            harness.run_steps(10);
        }
        let last = harness.get_by_label("Last");
        assert!(last.is_focused() && last.rect().bottom() <= 300.0);
    }

    #[test]
    fn fields_of_one_name_are_told_apart() {
        let mut ids = Vec::new();
        let draw = |ui: &mut Ui| {
            let row = |ui: &mut Ui| widgets::field(ui, "Gain", "", |ui| ui.button("Set").id);
            ids = vec![ui.vertical(row).inner, ui.vertical(row).inner];
        };
        Harness::new_ui(draw).step();
        assert_ne!(ids[0], ids[1]);
    }
}
