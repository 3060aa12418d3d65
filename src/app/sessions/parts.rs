//! Small pieces of interface and wording that several parts of the tab use.

use eframe::egui::{Button, Key, Ui};

use crate::app::widgets;
use crate::base::wording::number;
use crate::signal::Unit;

/// An entry of a menu, which it closes also when it is pressed from the keyboard.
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

/// The factor and the symbol by which a value of about `size` reads well: 90 µV, not 9e-5 V.
pub fn readable_unit(unit: &Unit, size: f32) -> (f64, &str) {
    let Some(volts) = unit.in_volts() else {
        return (1.0, unit.symbol());
    };
    match f64::from(size) * volts {
        1.0.. => (volts, "V"),
        0.01.. => (volts * 1e3, "mV"),
        _ => (volts * 1e6, "µV"),
    }
}

pub fn amount(value: f32, unit: &Unit) -> String {
    let (factor, symbol) = readable_unit(unit, value);
    format!("{} {symbol}", number(factor * f64::from(value)))
}

pub fn duration(seconds: f64) -> String {
    if seconds < 60.0 {
        format!("{seconds:.1} s")
    } else {
        let whole = seconds.round() as u64;
        format!("{} min {} s", whole / 60, whole % 60)
    }
}

/// A message with a button beside it. True if that was pressed.
pub fn dismissable(ui: &mut Ui, message: impl FnOnce(&mut Ui)) -> bool {
    let row = |ui: &mut Ui| {
        let is_pressed = ui.button("Dismiss").clicked();
        message(ui);
        is_pressed
    };
    ui.horizontal(row).inner
}

/// A dialog with `verb` and Cancel under its form. Once it is answered, whether with `verb`.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn voltages_take_the_prefix_that_suits_them() {
        let amounts = [(9e-5, "V"), (25_000.0, "uV"), (2500.0, "mV"), (0.5, "deg")];
        let texts = amounts.map(|(value, unit)| amount(value, &Unit::new(unit)));
        assert_eq!(texts, ["90 µV", "25 mV", "2.5 V", "0.5 deg"]);
    }
}
