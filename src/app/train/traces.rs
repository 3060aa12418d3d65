//! What a regressor predicted for trials that it had not seen, over what was true.

use eframe::egui::Ui;

use crate::app::theme;
use crate::app::widgets::{self, TargetTraces};
use gripwork_pipeline::{Dataset, Traces};

/// More would leave no trace readable. The others are a choice away.
const MAX_PLOTS: usize = 5;
const MIN_PLOT_HEIGHT: f32 = 150.0;

#[derive(Default)]
pub struct TracesView {
    stretch: widgets::Stretch,
    first_target: usize,
}

impl TracesView {
    pub fn ui(&mut self, ui: &mut Ui, dataset: &Dataset, traces: &Traces) {
        let tokens = theme::tokens(ui);
        let legend = [("True", tokens.series(0)), ("Predicted", tokens.series(1))];
        let rows = ui.horizontal_wrapped(|ui| {
            if traces.outputs.len() > 1 {
                let names = traces.outputs.iter().map(|output| &output.name).enumerate();
                widgets::compact_choice(ui, "Target", &mut self.first_target, names);
            }
            let rows = self.stretch.ui(ui, dataset, &traces.windows);
            for (name, colour) in legend {
                widgets::swatch(ui, colour);
                ui.label(name);
            }
            rows
        });
        let rows = rows.inner;
        let room = ui.available_height();
        let count =
            ((room / MIN_PLOT_HEIGHT) as usize).clamp(1, MAX_PLOTS.min(traces.outputs.len()));
        let first = self.first_target.min(traces.outputs.len() - count);
        for (target, output) in traces.outputs.iter().enumerate().skip(first).take(count) {
            let plot = TargetTraces {
                title: format!("Predicted and true {}", output.name),
                y_label: widgets::with_unit(output),
                height: (room / count as f32 - 6.0).max(110.0),
                windows: &traces.windows,
                rows: rows.clone(),
            };
            plot.show(ui, legend, |row| {
                [&traces.truth, &traces.predicted].map(|values| values.row(row)[target])
            });
        }
    }
}
