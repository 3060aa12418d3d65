//! Plots as every tab draws them.

use eframe::egui::{Response, Sense, Ui, WidgetInfo, accesskit::Role};
use egui_plot::{GridInput, GridMark, Plot, PlotResponse, PlotUi};

use crate::app::plot_export::{exportable, room_in_print};
use crate::app::theme;
use gripwork_signal::base::wording::number;
pub use gripwork_study::figure::round_step;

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
        .x_grid_spacer(|axis| round_marks(&axis, 5.5))
        .y_grid_spacer(|axis| round_marks(&axis, 2.0))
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
    let shown = exportable(ui, title, |ui| match room_in_print(ui) {
        Some(room) => plot.width(room.x).height(room.y).show(ui, items),
        None => plot.show(ui, items),
    });
    name_picture(&shown.response, title);
    shown
}

pub fn name_picture(response: &Response, title: &str) {
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, title));
}

/// Marks at least `room` of the finest grid steps apart. The usual powers of ten alone often
/// leave an axis with one number, or with faded ones.
fn round_marks(axis: &GridInput, room: f64) -> Vec<GridMark> {
    const MAX_MARKS: usize = 200;
    let step = round_step(room * axis.base_step_size);
    let indices = (axis.bounds.0 / step).ceil() as i64..=(axis.bounds.1 / step).floor() as i64;
    // A mark fades unless its stated step is wide.
    let mark = |index: i64| GridMark {
        value: index as f64 * step,
        step_size: 4.0 * step,
    };
    indices.take(MAX_MARKS).map(mark).collect()
}
