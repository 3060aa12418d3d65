//! Small pieces of interface and wording that several parts of the tab use.

use eframe::egui::{Button, Key, Ui};

use crate::app::widgets;

/// A menu entry that closes its menu when pressed, by pointer or by keyboard.
pub fn menu_item(ui: &mut Ui, is_possible: bool, name: &str, help: &str) -> bool {
    let button = ui.add_enabled(is_possible, Button::new(name));
    let is_pressed = button
        .on_hover_text(help)
        .on_disabled_hover_text(help)
        .clicked();
    if is_pressed {
        ui.close();
    }
    is_pressed
}

pub fn duration(seconds: f64) -> String {
    if seconds < 60.0 {
        format!("{seconds:.1} s")
    } else {
        match seconds.round() as u64 {
            whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
            whole => format!("{} h {} min", whole / 3600, whole / 60 % 60),
        }
    }
}

/// The one field of a dialog that renames something.
pub fn new_name_ui(ui: &mut Ui, name: &mut String) {
    let field = widgets::field(ui, "New name", "", |ui| ui.text_edit_singleline(name));
    widgets::focus_when_shown(ui, &field, name);
}

/// A dialog with `verb` and Cancel under its form. Returns true for `verb` and false for Cancel.
pub fn ask(ui: &Ui, title: &str, verb: &str, form: impl FnOnce(&mut Ui)) -> Option<bool> {
    let was_typing = ui.ctx().text_edit_focused();
    let shown = widgets::dialog(ui, title, 400.0, |ui| {
        form(ui);
        ui.add_space(6.0);
        let is_entered = was_typing && ui.input(|input| input.key_pressed(Key::Enter));
        let buttons = |ui: &mut Ui| {
            let is_yes = widgets::primary_button(ui, verb).clicked() || is_entered;
            let is_no = ui.button("Cancel").clicked();
            (is_yes || is_no).then_some(is_yes)
        };
        ui.horizontal(buttons).inner
    });
    shown.inner.or(shown.should_close().then_some(false))
}

/// An import may name a session by a bare number, which says little in a list.
pub fn session_title(name: &str) -> String {
    match name.parse::<u32>() {
        Ok(_) => format!("Session {name}"),
        Err(_) => name.to_owned(),
    }
}
