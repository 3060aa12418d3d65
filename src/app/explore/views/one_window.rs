//! One window on its way from the raw signal to a number.

use eframe::egui::{RichText, Slider, SliderClamping, Ui};
use egui_plot::{Line, Points, Span};

use super::ViewInputs;
use super::ranking::spreads_ui;
use crate::app::derived::Derived;
use crate::app::explore::charts;
use crate::app::{plot_export, theme, widgets};
use gripwork_pipeline::explore::{Spot, WindowPath};
use gripwork_pipeline::features::Feature;
use gripwork_pipeline::{Recipe, Windowing};
use gripwork_signal::base::wording::number;
use gripwork_signal::dsp::Extent;

const TIME_AXIS: &str = "Time in the trial (s)";
const TIME_AXIS_HEIGHT: f32 = 36.0;

#[derive(Default)]
pub struct OneWindow {
    path: Derived<(Recipe, Spot, String), WindowPath>,
}

impl OneWindow {
    pub fn ui(&mut self, ui: &mut Ui, inputs: &mut ViewInputs) {
        let [left, right] = &mut charts::side_by_side(ui, 0.6);
        widgets::card(right, "", |ui| spot_ui(ui, inputs));
        let question = (
            inputs.recipe.clone(),
            inputs.focus.spot,
            inputs.focus.column.clone(),
        );
        let path = self.path.for_picture(
            left,
            inputs.explorer,
            question,
            |explorer, (recipe, spot, column), progress| {
                explorer.path(&recipe, spot, &column, progress)
            },
        );
        let Some(path) = path else { return };
        widgets::card(left, "", |ui| stages_ui(ui, &path));
        widgets::card(right, "", |ui| {
            ui.take_available_height();
            inputs.part_ui(ui, &path.sample);
            inputs.site_ui(ui, &path.sample);
            ui.separator();
            value_ui(ui, &path, inputs);
        });
    }
}

fn spot_ui(ui: &mut Ui, inputs: &mut ViewInputs) {
    let trials: Vec<_> = (0..inputs.excerpts.trials.len())
        .map(|trial| (trial, inputs.trial_name(trial)))
        .collect();
    let spot = &mut inputs.focus.spot;
    widgets::choice(
        ui,
        "Trial",
        "One repetition of a gesture, or one gait cycle.",
        &mut spot.excerpt,
        trials,
    );
    if let Windowing::Sliding { length_ms, .. } = inputs.recipe.window {
        let last_s = (inputs.excerpts.duration_s(spot.excerpt) - length_ms / 1000.0).max(0.0);
        let slider = Slider::new(&mut spot.offset_s, 0.0..=last_s)
            .clamping(SliderClamping::Always)
            .fixed_decimals(2)
            .suffix(" s");
        widgets::field(
            ui,
            "Window start",
            "Slides the window through the trial.",
            |ui| ui.add(slider),
        );
    }
}

fn stages_ui(ui: &mut Ui, path: &WindowPath) {
    let filters: Vec<String> = path.filters.iter().map(ToString::to_string).collect();
    let stages = [
        (
            "Raw",
            format!(
                "{} as recorded, with the window shaded",
                path.channel.1.name
            ),
        ),
        (
            "Filtered",
            if filters.is_empty() {
                "no filter is on".to_owned()
            } else {
                filters.join(", ")
            },
        ),
        ("Rectified", "every value made positive".to_owned()),
        (
            "Envelope",
            "smoothed into an outline of the strength".to_owned(),
        ),
    ];
    let tokens = theme::tokens(ui);
    let each_height = (ui.available_height() - TIME_AXIS_HEIGHT) / stages.len() as f32;
    for (index, ((title, meaning), trace)) in stages.iter().zip(&path.stages).enumerate() {
        let top = ui.cursor().top();
        ui.horizontal(|ui| {
            ui.strong(format!("{}. {title}", index + 1));
            ui.weak(meaning);
        });
        let is_last = index + 1 == stages.len();
        let height = if is_last {
            ui.available_height()
        } else {
            top + each_height - ui.cursor().top() - 5.0
        };
        let Extent { min, max } = Extent::of(&trace.samples);
        let (factor, unit) = widgets::readable_unit(&path.channel.1.unit, max.max(-min));
        let plot = widgets::plot(ui, title, TIME_AXIS, unit)
            .height(height)
            .show_axes([is_last || plot_export::is_printing(ui), true])
            .y_axis_min_width(70.0)
            .set_margin_fraction([0.0, 0.08].into());
        let line = charts::trace_line(trace, ui.available_width(), |value| factor * value)
            .color(tokens.series(path.channel.0));
        let window = Span::new("", path.window_s.start..=path.window_s.end)
            .fill(tokens.accent.gamma_multiply(0.12))
            .border_width(0.0);
        widgets::show_plot(
            ui,
            title,
            if index >= 2 {
                plot.include_y(0.0)
            } else {
                plot
            },
            |plot| {
                plot.span(window);
                plot.line(line);
            },
        );
    }
}

fn value_ui(ui: &mut Ui, path: &WindowPath, inputs: &mut ViewInputs) {
    let column = &path.sample.columns[path.column];
    let tokens = theme::tokens(ui);
    if let Some(feature) = column.feature {
        ui.strong(format!("5. {}", feature.title));
        formula_ui(ui, feature);
    }
    let value = format!(
        "{} = {} {}",
        column.name,
        number(path.value.into()),
        column.unit
    );
    ui.label(RichText::new(value).size(19.0).color(tokens.accent));
    if path.course.len() < 2 {
        let spreads = path.sample.spreads(path.column);
        return spreads_ui(ui, &spreads, &column.axis_name(), inputs.excerpts);
    }
    let plot = widgets::plot(ui, "course", "Window start (s)", &column.axis_name())
        .height(ui.available_height());
    let shown = widgets::show_plot(ui, "The feature through the trial", plot, |plot| {
        plot.line(
            Line::new("", path.course.clone())
                .color(tokens.series(path.channel.0))
                .width(1.5),
        );
        plot.points(
            Points::new("", vec![[path.window_s.start, path.value.into()]])
                .radius(5.0)
                .color(tokens.text),
        );
    });
    if let Some(pointer) = shown.response.interact_pointer_pos() {
        inputs.focus.spot.offset_s = shown.transform.value_from_position(pointer).x.max(0.0);
    }
}

pub fn formula_ui(ui: &mut Ui, feature: &Feature) {
    ui.label(RichText::new(feature.formula).monospace())
        .on_hover_text("x is the filtered window of N samples, and d the differences between neighbouring samples.");
    ui.label(feature.meaning);
}
