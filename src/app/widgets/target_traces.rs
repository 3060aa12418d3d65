//! Two values of each window over time, one stretch of a recording at once.

use std::ops::Range;

use eframe::egui::{Button, Color32, Ui};
use egui_plot::Line;

use super::{compact_choice, plot, short_path, show_plot};
use crate::app::plot_export;
use gripwork_pipeline::{Dataset, WindowPlace};
use gripwork_signal::ChannelInfo;

const LONGEST_STRETCH_S: f64 = 60.0;
/// A line is broken where two windows lie farther apart than this.
const LONGEST_STEP_S: f64 = 0.5;

/// Which stretch is shown.
#[derive(Default)]
pub struct Stretch(usize);

impl Stretch {
    /// A list of the stretches. Returns the windows of the chosen one.
    pub fn ui(&mut self, ui: &mut Ui, dataset: &Dataset, windows: &[WindowPlace]) -> Range<usize> {
        let file = |window: &WindowPlace| &dataset.trials[window.trial].file;
        let mut stretches: Vec<Range<usize>> = Vec::new();
        for (row, window) in windows.iter().enumerate() {
            let goes_on = |stretch: &&mut Range<usize>| {
                let (first, last) = (&windows[stretch.start], &windows[stretch.end - 1]);
                file(first) == file(window)
                    && (last.end_s..first.end_s + LONGEST_STRETCH_S).contains(&window.end_s)
            };
            match stretches.last_mut().filter(goes_on) {
                Some(stretch) => stretch.end += 1,
                None => stretches.push(row..row + 1),
            }
        }
        self.0 = self.0.min(stretches.len().saturating_sub(1));
        if stretches.len() > 1 {
            let name = |rows: &Range<usize>| {
                let (first, last) = (&windows[rows.start], &windows[rows.end - 1]);
                format!(
                    "{:.0}-{:.0} s of {}",
                    first.start_s,
                    last.end_s,
                    short_path(file(first).as_ref())
                )
            };
            compact_choice(
                ui,
                "Stretch",
                &mut self.0,
                stretches.iter().map(name).enumerate(),
            );
            if ui
                .add_enabled(self.0 + 1 < stretches.len(), Button::new("Next"))
                .clicked()
            {
                self.0 += 1;
            }
        }
        stretches.get(self.0).cloned().unwrap_or_default()
    }
}

pub struct TargetTraces<'a> {
    pub title: String,
    pub y_label: String,
    pub height: f32,
    pub windows: &'a [WindowPlace],
    pub rows: Range<usize>,
}

impl TargetTraces<'_> {
    /// `values` gives a row's value for each line of `legend`.
    pub fn show(
        self,
        ui: &mut Ui,
        legend: [(&str, Color32); 2],
        values: impl Fn(usize) -> [f32; 2],
    ) {
        let rows = Vec::from_iter(self.rows);
        let time_s = |row: usize| self.windows[row].end_s;
        let mut lines = Vec::new();
        for run in rows.chunk_by(|&a, &b| time_s(b) - time_s(a) <= LONGEST_STEP_S) {
            for (index, (_, colour)) in legend.into_iter().enumerate() {
                let points = run
                    .iter()
                    .map(|&row| [time_s(row), values(row)[index].into()]);
                lines.push(
                    Line::new("", Vec::from_iter(points))
                        .color(colour)
                        .width(1.6),
                );
            }
        }
        let plot = plot(ui, &self.title, "Time (s)", &self.y_label).height(self.height);
        plot_export::legend(ui, legend);
        show_plot(ui, &self.title, plot, |plot| {
            lines.into_iter().for_each(|line| plot.line(line))
        });
    }
}

/// A channel's name for an axis.
pub fn with_unit(channel: &ChannelInfo) -> String {
    match channel.unit.symbol() {
        "" => channel.name.clone(),
        unit => format!("{} ({unit})", channel.name),
    }
}
