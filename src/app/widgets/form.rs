//! Controls with their names and explanations.

use eframe::egui::{
    self, Button, Color32, ComboBox, Id, Label, Response, RichText, Ui, Vec2, WidgetRect,
    util::undoer::Undoer, vec2,
};

use super::focus::{listing_controls, with_steady_ids};
use crate::app::theme;

const NAME_WIDTH: f32 = 92.0;
/// In less room than this, a slider goes under its name.
const SLIDER_ROW_WIDTH: f32 = 290.0;

/// A heading within a side panel.
pub fn section(ui: &mut Ui, title: &str) {
    if ui.min_rect().height() > 0.0 {
        ui.add_space(8.0);
    }
    ui.label(
        RichText::new(title.to_uppercase())
            .size(12.0)
            .extra_letter_spacing(0.6)
            .weak(),
    );
}

/// A row with `name` on the left. The controls in it take `name` as their accessible name.
/// `help` is the tooltip, and may be empty where the name is an everyday word.
pub fn field<R>(ui: &mut Ui, name: &str, help: &str, controls: impl FnOnce(&mut Ui) -> R) -> R {
    let id = ui.scope_id().with(("has a slider", name));
    let is_narrow = ui.available_width() < SLIDER_ROW_WIDTH && ui.layout().is_vertical();
    let is_stacked = is_narrow && ui.data(|data| data.get_temp(id)) == Some(true);
    let controls_ui = |ui: &mut Ui, label: Response| {
        let width = ui.available_width().clamp(80.0, 260.0);
        let slider_width = (width - 76.0).max(40.0);
        let spacing = ui.spacing_mut();
        spacing.combo_width = width;
        spacing.text_edit_width = width;
        spacing.slider_width = slider_width;
        let (result, added) = listing_controls(ui, |ui| ui.label_inputs_by(label.id, controls));
        name_text_fields(ui, label.id, &added);
        // A number or a text field is dragged too, but also takes clicks.
        let is_slider = |it: &WidgetRect| it.sense.senses_drag() && !it.sense.senses_click();
        if is_narrow && !is_stacked && added.iter().any(is_slider) {
            ui.data_mut(|data| data.insert_temp(id, true));
            ui.ctx().request_repaint();
        }
        if !help.is_empty() {
            label.on_hover_text(help);
        }
        result
    };
    // Beside its name in a side panel, a slider would be too short to set.
    let stacked_or_row = |ui: &mut Ui| {
        if is_stacked {
            ui.spacing_mut().item_spacing.y = 0.0;
            let label = ui.label(name);
            return ui.horizontal(|ui| controls_ui(ui, label)).inner;
        }
        let row = |ui: &mut Ui| {
            let size = vec2(NAME_WIDTH, ui.spacing().interact_size.y);
            let layout = egui::Layout::left_to_right(egui::Align::Center);
            let label = ui.allocate_ui_with_layout(size, layout, |ui| {
                ui.set_min_width(NAME_WIDTH);
                ui.add(Label::new(name).wrap())
            });
            controls_ui(ui, label.inner)
        };
        ui.horizontal(row).inner
    };
    with_steady_ids(ui, name, stacked_or_row)
}

/// `Ui::label_inputs_by` takes a text field's hint, such as "1-8", for its name.
fn name_text_fields(ui: &Ui, label: Id, added: &[WidgetRect]) {
    for control in added {
        ui.ctx().accesskit_node_builder(control.id, |node| {
            let is_unnamed =
                node.label().is_none_or(str::is_empty) && node.labelled_by().is_empty();
            if is_unnamed && node.placeholder().is_some() {
                node.clear_label();
                node.push_labelled_by(label.accesskit_id());
            }
        });
    }
}

/// A button that takes back the last change to `value`, such as a slider that was moved by accident.
pub fn undo_button<T: Clone + PartialEq + Send + Sync + 'static>(
    ui: &mut Ui,
    id: Id,
    value: &mut T,
) {
    let mut undoer: Undoer<T> = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    undoer.feed_state(ui.input(|input| input.time), value);
    let button = Button::new("Undo the last setting").small();
    if ui.add_enabled(undoer.has_undo(value), button).clicked()
        && let Some(earlier) = undoer.undo(value)
    {
        value.clone_from(earlier);
    }
    ui.data_mut(|data| data.insert_temp(id, undoer));
}

/// A [`field`] with a drop-down list of values and their names. True if the value changed.
pub fn choice<T: PartialEq, S: AsRef<str>>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    value: &mut T,
    options: impl IntoIterator<Item = (T, S)>,
) -> bool {
    let options: Vec<(T, S)> = options.into_iter().collect();
    let current = options
        .iter()
        .find(|(option, _)| option == value)
        .map_or("", |(_, text)| text.as_ref());
    let list = ComboBox::from_id_salt(name)
        .selected_text(current)
        .height(360.0)
        .truncate();
    let mut changed = false;
    let response = field(ui, name, help, |ui| {
        let items = |ui: &mut Ui| {
            for (option, text) in options {
                changed |= ui.selectable_value(value, option, text.as_ref()).changed();
            }
        };
        list.show_ui(ui, items).response
    });
    if !help.is_empty() {
        response.on_hover_text(help);
    }
    changed
}

/// A [`choice`] for a row of controls, with no name beside it.
pub fn compact_choice<T: PartialEq, S: AsRef<str>>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    options: impl IntoIterator<Item = (T, S)>,
) {
    let options: Vec<(T, S)> = options.into_iter().collect();
    let current = options.iter().find(|(option, _)| option == value);
    let list = ComboBox::from_id_salt(name).selected_text(current.map_or("", |it| it.1.as_ref()));
    let shown = list.height(360.0).show_ui(ui, |ui| {
        for (option, text) in options {
            ui.selectable_value(value, option, text.as_ref());
        }
    });
    shown.response.accessible_name(name);
}

/// A [`field`] with a drop-down list of boxes to tick. `none` stands in it while none is.
pub fn choices<'a>(
    ui: &mut Ui,
    name: &str,
    none: &str,
    ticked: &mut Vec<String>,
    options: impl IntoIterator<Item = &'a str>,
) {
    let current = if ticked.is_empty() {
        none.to_owned()
    } else {
        ticked.join(", ")
    };
    let list = ComboBox::from_id_salt(name)
        .selected_text(current)
        .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
        .height(360.0)
        .truncate();
    let items = |ui: &mut Ui| {
        for option in options {
            let mut is_ticked = ticked.iter().any(|it| it == option);
            if ui.checkbox(&mut is_ticked, option).changed() {
                ticked.retain(|it| it != option);
                ticked.extend(is_ticked.then(|| option.to_owned()));
            }
        }
    };
    field(ui, name, "", |ui| list.show_ui(ui, items));
}

/// A row of buttons of which one is chosen. True if the choice changed.
pub fn view_switch<T: PartialEq + Copy>(ui: &mut Ui, value: &mut T, views: &[(T, &str)]) -> bool {
    explained_switch(
        ui,
        value,
        views.iter().map(|&(view, name)| (view, name, "")),
    )
}

/// A [`view_switch`] with a tooltip after each name.
pub fn explained_switch<'a, T: PartialEq + Copy>(
    ui: &mut Ui,
    value: &mut T,
    views: impl IntoIterator<Item = (T, &'a str, &'a str)>,
) -> bool {
    let before = *value;
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for (view, name, help) in views {
            let button = ui.selectable_value(value, view, name);
            if !help.is_empty() {
                button.on_hover_text(help);
            }
        }
    });
    *value != before
}

/// Expert settings, folded away at first.
pub fn advanced(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui)) {
    egui::CollapsingHeader::new(title).show_unindented(ui, contents);
}

/// The one action that a panel leads to.
pub fn primary_button(ui: &mut Ui, text: &str) -> Response {
    filled_button(ui, text, theme::tokens(ui).accent)
}

/// An action that stops or removes something.
pub fn danger_button(ui: &mut Ui, text: &str) -> Response {
    filled_button(ui, text, theme::tokens(ui).danger)
}

/// The button that stops the hand. True on the press, not the release, so that a finger that slips
/// off still stops it. Unlike any other control, it also answers a press through a dialog.
pub fn stop_button(ui: &mut Ui, text: &str, text_size: f32, size: Vec2) -> bool {
    let tokens = theme::tokens(ui);
    let text = RichText::new(text).size(text_size).color(tokens.on_accent);
    let button = ui.add_sized(size, Button::new(text).fill(tokens.danger));
    if button.has_focus() {
        let inside = egui::StrokeKind::Inside;
        (ui.painter()).rect_stroke(button.rect, theme::CORNER, (1.5, tokens.text), inside);
    }
    let is_press_on_it = |event: &egui::Event| matches!(event, egui::Event::PointerButton { pos, pressed: true, .. } if button.rect.contains(*pos));
    let is_pressed = ui.input(|input| input.events.iter().any(is_press_on_it)) || button.clicked();
    button.on_hover_text("Opens the hand and disarms it. Esc does the same on every tab.");
    is_pressed
}

fn filled_button(ui: &mut Ui, text: &str, fill: Color32) -> Response {
    let tokens = theme::tokens(ui);
    let (fill, text_colour) = if ui.is_enabled() {
        (fill, tokens.on_accent)
    } else {
        (tokens.control, tokens.text)
    };
    let text = RichText::new(text).color(text_colour);
    let response = ui.add(Button::new(text).fill(fill).min_size(vec2(0.0, 28.0)));
    // A fixed fill hides egui's own marks for hover and focus.
    if response.has_focus() || response.hovered() {
        ui.painter().rect_stroke(
            response.rect,
            theme::CORNER,
            (1.5, tokens.text),
            egui::StrokeKind::Middle,
        );
    }
    response
}
