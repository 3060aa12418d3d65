//! Plots as every tab draws them.

use eframe::egui::{Response, Sense, Ui, WidgetInfo, accesskit::Role};
use egui_plot::{Plot, PlotResponse, PlotUi};

use crate::app::{plot_export::exportable, theme};
use crate::base::wording::number;

/// A plot that always fits its data, since every control may change its scale.
pub fn plot<'a>(ui: &Ui, id: &str, x_label: &str, y_label: &str) -> Plot<'a> {
    Plot::new(id)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .show_crosshair(false)
        .show_x(false)
        .show_y(false)
        .sense(Sense::CLICK)
        .grid_color(theme::tokens(ui).line)
        .grid_spacing(12.0..=120.0)
        .x_axis_label(x_label)
        .y_axis_label(y_label)
        .x_axis_formatter(|mark, _| number(mark.value))
        .y_axis_formatter(|mark, _| number(mark.value))
        .y_axis_min_width(44.0)
}

/// Draws `plot` under an accessible name, with the button that saves it.
pub fn show_plot<'a>(
    ui: &mut Ui,
    title: &str,
    plot: Plot<'a>,
    items: impl FnOnce(&mut PlotUi<'a>) + 'a,
) -> PlotResponse<()> {
    let shown = exportable(ui, title, |ui| plot.show(ui, items));
    name_picture(&shown.response, title);
    shown
}

pub fn name_picture(response: &Response, title: &str) {
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, title));
}
