//! Each muscle's mean envelope over a gait cycle or a gesture, and when it is on.

use eframe::egui::{Label, ScrollArea, Slider, Ui};
use egui_plot::{Bar, BarChart, FilledArea, GridMark, HLine, Line, LineStyle, Plot};

use super::ViewInputs;
use crate::app::derived::Derived;
use crate::app::explore::charts;
use crate::app::{plot_export, theme, widgets};
use gripwork_pipeline::explore::{Cycles, MuscleCycle};
use gripwork_pipeline::{Recipe, Target};
use gripwork_signal::dsp::PEAK_SHARE;

const MIN_PLOT_HEIGHT: f32 = 112.0;

pub struct Envelopes {
    cycles: Derived<(Recipe, usize, f32), Cycles>,
    class: Option<usize>,
    line_per_cent: f32,
}

impl Default for Envelopes {
    fn default() -> Self {
        Self {
            cycles: Derived::default(),
            class: None,
            line_per_cent: 100.0 * PEAK_SHARE,
        }
    }
}

impl Envelopes {
    pub fn ui(&mut self, ui: &mut Ui, inputs: &mut ViewInputs) {
        let excerpts = inputs.excerpts;
        let is_gait = excerpts.dataset.likely_target() == Target::Subject;
        let class = self
            .class
            .get_or_insert(excerpts.trials[inputs.focus.spot.excerpt].class);
        let [left, right] = &mut charts::side_by_side(ui, 0.62);
        widgets::card(right, "", |ui| {
            let classes = excerpts
                .present_classes()
                .into_iter()
                .map(|class| (class, &excerpts.classes[class]));
            widgets::choice(
                ui,
                if is_gait { "Walker" } else { "Class" },
                "",
                class,
                classes,
            );
            let help = "A muscle counts as on above this share of its highest level: in a walk, that of the cycle, and otherwise that of any gesture. It must also reach twice its level at rest.";
            let slider = Slider::new(&mut self.line_per_cent, 5.0..=95.0)
                .fixed_decimals(0)
                .suffix("%");
            widgets::field(ui, "On above", help, |ui| ui.add(slider));
        });
        let question = (inputs.recipe.clone(), *class, self.line_per_cent / 100.0);
        let cycles = self.cycles.for_picture(
            left,
            inputs.explorer,
            question,
            |explorer, (recipe, class, share), progress| {
                explorer.cycles(&recipe, class, share, progress)
            },
        );
        let Some(cycles) = cycles else { return };
        let x_label = if is_gait { "Gait cycle" } else { "Trial" };
        let caption = format!(
            "The mean of the trials ({}), shaded one standard deviation to each side. Above the dashed line the muscle is on.",
            cycles.trial_count
        );
        let title = format!(
            "Envelopes of {} over the {}",
            excerpts.classes[cycles.class],
            x_label.to_lowercase()
        );
        charts::tall_card(left, &title, &caption, |ui| grid_ui(ui, &cycles.muscles));
        charts::tall_card(
            right,
            "On and off",
            "A bar is where the mean is above the line.",
            |ui| bars_ui(ui, &cycles.muscles, x_label),
        );
    }
}

fn per_cent_plot<'a>(ui: &Ui, id: &str, x_label: &str, y_label: &str) -> Plot<'a> {
    widgets::plot(ui, id, x_label, y_label)
        .include_x(0.0)
        .include_x(100.0)
        .x_grid_spacer(|_| {
            (0..=4)
                .map(|quarter| GridMark {
                    value: 25.0 * f64::from(quarter),
                    step_size: 100.0,
                })
                .collect()
        })
        .x_axis_formatter(|mark, _| format!("{}%", mark.value))
}

fn grid_ui(ui: &mut Ui, muscles: &[MuscleCycle]) {
    let across = match muscles.len() {
        0..=2 => 1,
        3..=8 => 2,
        _ => 3,
    };
    let rows = muscles.len().div_ceil(across);
    let height = (ui.available_height() / rows as f32 - 6.0).max(MIN_PLOT_HEIGHT);
    ScrollArea::vertical()
        .auto_shrink(false)
        .show_rows(ui, height, rows, |ui, rows| {
            for row in rows {
                ui.columns(across, |cells| {
                    for (ui, (index, muscle)) in cells
                        .iter_mut()
                        .zip(muscles.iter().enumerate().skip(row * across))
                    {
                        muscle_ui(ui, index, muscle, height);
                    }
                });
            }
        });
}

fn muscle_ui(ui: &mut Ui, index: usize, muscle: &MuscleCycle, height: f32) {
    let tokens = theme::tokens(ui);
    let colour = tokens.series(index);
    let name = ui.add(Label::new(&muscle.channel.name).truncate());
    let per_cents: Vec<f64> = (0..muscle.means.len())
        .map(|step| step as f64 + 0.5)
        .collect();
    let peak = muscle.means.iter().copied().fold(0.0, f32::max);
    let (factor, unit) = widgets::readable_unit(&muscle.channel.unit, peak);
    let [low, middle, high] = [-1.0, 0.0, 1.0].map(|side| {
        let steps = muscle.means.iter().zip(&muscle.deviations);
        steps
            .map(|(mean, deviation)| factor * f64::from(mean + side * deviation).max(0.0))
            .collect::<Vec<_>>()
    });
    let x_label = if plot_export::is_printing(ui) {
        "Time (% of the trial)"
    } else {
        ""
    };
    let title = format!("Envelope {}: {}", index + 1, muscle.channel.name);
    let plot = per_cent_plot(ui, &title, x_label, unit)
        .height(height - name.rect.height() - 5.0)
        .include_y(0.0);
    widgets::show_plot(ui, &title, plot, |plot| {
        plot.add(
            FilledArea::new("", &per_cents, &low, &high).fill_color(colour.gamma_multiply(0.25)),
        );
        plot.line(
            Line::new(
                "",
                per_cents
                    .iter()
                    .zip(&middle)
                    .map(|(&x, &y)| [x, y])
                    .collect::<Vec<_>>(),
            )
            .color(colour)
            .width(2.0),
        );
        plot.hline(
            HLine::new("", factor * f64::from(muscle.activity.threshold))
                .color(tokens.weak_text)
                .style(LineStyle::dashed_dense()),
        );
    });
}

fn bars_ui(ui: &mut Ui, muscles: &[MuscleCycle], x_label: &str) {
    let tokens = theme::tokens(ui);
    let names = muscles
        .iter()
        .map(|muscle| muscle.channel.name.clone())
        .collect();
    let bars = muscles.iter().enumerate().flat_map(|(row, muscle)| {
        let bar = move |burst: &std::ops::Range<usize>| {
            Bar::new(-(row as f64), burst.len() as f64)
                .base_offset(burst.start as f64)
                .width(0.55)
                .fill(tokens.series(row))
        };
        muscle.activity.bursts.iter().map(bar)
    });
    let plot = charts::with_rows(per_cent_plot(ui, "on and off", x_label, ""), names)
        .height(ui.available_height());
    widgets::show_plot(ui, "On and off", plot, |plot| {
        plot.bar_chart(BarChart::new("", bars.collect()).horizontal())
    });
}
