//! Saves any plot as a figure for print.
//!
//! The plot is drawn once more, in the light theme and at the chosen size, in a pass that never
//! reaches the screen. Its shapes then go on a sheet of the engine, with a title and a legend.

mod dialog;
mod marks;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use eframe::egui::{
    Align, Color32, ColorImage, Id, LayerId, Layout, Order, Pos2, Rect, Response, Sense, Stroke,
    StrokeKind, Theme, Ui, UiBuilder, Vec2, WidgetInfo, accesskit::Role, vec2,
};
use parking_lot::Mutex;

use super::theme;
use dialog::{SaveDialog, Subject};
use gripwork_study::figure::{Figure, Key, Look};
use marks::Capture;

const BUTTON_SIZE: f32 = 20.0;

/// What the plots share with the dialog.
#[derive(Default)]
struct Export {
    dialog: Option<SaveDialog>,
    /// Set during a pass that draws a plot for print.
    pass: Option<PrintPass>,
    is_in_light_theme: bool,
}

struct PrintPass {
    name: String,
    room: Vec2,
    is_in_plot: bool,
    legend: Vec<Key>,
    texture: Option<ColorImage>,
}

fn export(ui: &Ui) -> Arc<Mutex<Export>> {
    ui.data_mut(|data| {
        Arc::clone(data.get_temp_mut_or_default::<Arc<Mutex<Export>>>(Id::unique("plot export")))
    })
}

/// Call before anything is drawn.
pub fn begin_pass(ui: &mut Ui) {
    let export = export(ui);
    let mut export = export.lock();
    let dialog = export.dialog.as_mut();
    let wanted = dialog.filter(|_| ui.ctx().current_pass_index() == 0);
    export.pass = wanted.and_then(SaveDialog::next_pass);
    export.is_in_light_theme = export.pass.is_some();
    if export.is_in_light_theme {
        ui.set_style(ui.ctx().style_of(Theme::Light));
        ui.ctx().request_repaint();
    }
}

/// The one dialog of all plots. The shell draws it, so that it outlives a plot that goes away.
pub fn dialog_ui(ui: &Ui) {
    let export = export(ui);
    // Not sooner, because nothing more is painted in a pass once it is discarded.
    if export.lock().is_in_light_theme {
        ui.ctx().request_discard("a plot was drawn for print");
    }
    let mut dialog = export.lock().dialog.take();
    dialog.take_if(|dialog| !dialog.ui(ui));
    export.lock().dialog = dialog;
}

/// Opens the dialog on a figure of the engine.
pub fn save_figure(ui: &Ui, figure: Figure) {
    let dialog = SaveDialog::new(ui, figure.title.clone(), Subject::Figure(figure));
    export(ui).lock().dialog = Some(dialog);
}

/// Names the colours of the next plot, for when it is saved.
pub fn legend<'a>(ui: &Ui, entries: impl IntoIterator<Item = (&'a str, Color32)>) {
    if let Some(pass) = &mut export(ui).lock().pass {
        let key = |(name, colour): (&str, Color32)| Key {
            name: name.to_owned(),
            colour: marks::colour(colour),
            look: Look::Patch,
        };
        pass.legend = entries.into_iter().map(key).collect();
    }
}

/// Gives the pixels of the next plot's texture, which cannot be read back from the screen.
pub fn texture(ui: &Ui, image: &ColorImage) {
    if let Some(pass) = &mut export(ui).lock().pass {
        pass.texture = Some(image.clone());
    }
}

/// Whether this pass is for print, where a plot needs the axis that it shares on the screen.
pub fn is_printing(ui: &Ui) -> bool {
    export(ui).lock().pass.is_some()
}

/// The room that is left on the page, while a plot is drawn for print.
pub fn room_in_print(ui: &Ui) -> Option<Vec2> {
    let is_in_plot = (export(ui).lock().pass.as_ref()).is_some_and(|pass| pass.is_in_plot);
    is_in_plot.then(|| ui.available_size())
}

/// Draws `plot`, with a button in its lower left corner that saves all that it painted.
///
/// `title` must be unique in the tab, and is suggested as the figure's title.
pub fn exportable<R>(ui: &mut Ui, title: &str, plot: impl FnOnce(&mut Ui) -> R) -> R {
    let export = export(ui);
    let room = export.lock().pass.as_mut().and_then(|pass| {
        pass.is_in_plot = pass.name == title;
        if !pass.is_in_plot {
            (pass.legend, pass.texture) = (Vec::new(), None);
        }
        pass.is_in_plot.then_some(pass.room)
    });
    if let Some(room) = room {
        return print(ui, &export, room, plot);
    }
    let shown = ui.scope(plot);
    if save_button(ui, title, shown.response.rect).clicked() {
        let subject = Subject::Plot {
            name: title.to_owned(),
            capture: None,
        };
        let dialog = SaveDialog::new(ui, title.to_owned(), subject);
        export.lock().dialog = Some(dialog);
    }
    shown.inner
}

fn print<R>(ui: &mut Ui, export: &Mutex<Export>, room: Vec2, plot: impl FnOnce(&mut Ui) -> R) -> R {
    let layer = LayerId::new(Order::Background, Id::unique("the page of a saved plot"));
    let page = Rect::from_min_size(Pos2::ZERO, room);
    let builder = UiBuilder::new().id_salt("page").layer_id(layer);
    let mut page = ui.new_child(builder.max_rect(page).layout(Layout::top_down(Align::Min)));
    // A plot's axis labels reach a little beyond its own place.
    page.set_clip_rect(Rect::from_center_size(Pos2::ZERO, Vec2::splat(1e5)));
    let result = plot(&mut page);
    let painted = ui.ctx().graphics_mut(|it| std::mem::take(it.entry(layer)));
    let mut export = export.lock();
    if let Some((pass, dialog)) = export.pass.take().zip(export.dialog.as_mut()) {
        if ui.ctx().will_discard() {
            dialog.lay_out_again();
            return result;
        }
        dialog.take_in(Capture {
            shapes: painted.all_entries().cloned().collect(),
            legend: pass.legend,
            texture: pass.texture,
        });
    }
    result
}

/// An arrow into a tray, seen only while the plot is pointed at or the button has the focus.
fn save_button(ui: &Ui, title: &str, plot: Rect) -> Response {
    let corner = plot.left_bottom() - vec2(0.0, BUTTON_SIZE);
    let rect = Rect::from_min_size(corner, Vec2::splat(BUTTON_SIZE));
    let button = ui.interact(rect, Id::unique(("plot export", title)), Sense::click());
    button.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Save plot: {title}")));
    if !(ui.rect_contains_pointer(plot) || button.has_focus()) {
        return button;
    }
    let (look, painter) = (ui.style().interact(&button), ui.painter());
    painter.rect(
        rect,
        theme::CORNER,
        look.bg_fill,
        look.bg_stroke,
        StrokeKind::Inside,
    );
    let lines: [&[[f32; 2]]; 3] = [
        &[[10.0, 4.0], [10.0, 12.0]],
        &[[6.5, 8.5], [10.0, 12.0], [13.5, 8.5]],
        &[[5.0, 15.0], [15.0, 15.0]],
    ];
    for line in lines {
        let points = line.iter().map(|&point| corner + point.into()).collect();
        painter.line(points, Stroke::new(1.4, look.text_color()));
    }
    button.on_hover_text("Save this plot as PNG or SVG")
}
