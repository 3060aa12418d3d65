//! Features against a target, for data that a continuous model would learn from.

use std::sync::Arc;

use eframe::egui::Ui;
use egui_plot::Points;

use super::charts::{self, Bar};
use crate::app::widgets::{self, TargetTraces};
use crate::app::{derived::Derived, theme};
use gripwork_pipeline::explore::TargetSample;
use gripwork_pipeline::{ContinuousRecipe, Dataset};
use gripwork_signal::dsp::{mean, standard_deviation};

#[derive(Default)]
pub struct TargetsView {
    /// By the channels and the person.
    sample: Derived<(Vec<String>, Option<String>), TargetSample>,
    target: usize,
    /// `None` for the one that follows the target best.
    feature: Option<usize>,
    stretch: widgets::Stretch,
}

impl TargetsView {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        dataset: &Arc<Dataset>,
        channels: Vec<String>,
        person: Option<String>,
    ) {
        let sample = self.sample.for_picture(
            ui,
            dataset,
            (channels, person),
            |dataset, (channels, person), progress| {
                let recipe = ContinuousRecipe {
                    channels,
                    ..ContinuousRecipe::default_for(dataset)?
                };
                TargetSample::of(dataset, &recipe, person.as_deref(), progress)
            },
        );
        let Some(sample) = sample else { return };
        self.target = self.target.min(sample.rankings.len() - 1);
        let [left, right] = &mut charts::side_by_side(ui, 0.36);
        let caption = "Each feature's correlation with the target. Choose one to see it.";
        let (feature, r) = charts::tall_card(left, "How well each follows", caption, |ui| {
            self.ranking_ui(ui, &sample)
        });
        let table = &sample.table;
        let title = format!(
            "{} against {}",
            table.feature_names[feature], table.outputs[self.target].name
        );
        let caption = format!(
            "Each dot is a window ({} of {}), and r = {r:.2}. A feature sums up one channel over a stretch of the recent past.",
            sample.windows.len(),
            table.windows.len()
        );
        charts::tall_card(right, &title, &caption, |ui| {
            self.scatter_ui(ui, &sample, feature, &title);
            self.course_ui(ui, dataset, &sample, feature);
        });
    }

    /// Returns the chosen feature, and its correlation.
    fn ranking_ui(&mut self, ui: &mut Ui, sample: &TargetSample) -> (usize, f32) {
        let names = sample
            .table
            .outputs
            .iter()
            .map(|output| &output.name)
            .enumerate();
        if widgets::choice(ui, "Target", "", &mut self.target, names) {
            self.feature = None;
        }
        let (ranking, tokens) = (&sample.rankings[self.target], theme::tokens(ui));
        let chosen = ranking
            .iter()
            .find(|(feature, _)| Some(*feature) == self.feature);
        let chosen = *chosen.unwrap_or(&ranking[0]);
        let clicked = charts::bar_list(ui, ranking.len(), |rank| {
            let (feature, r) = ranking[rank];
            Bar {
                name: &sample.table.feature_names[feature],
                value: format!("{r:+.2}"),
                length: r.abs(),
                colour: tokens.series(usize::from(r < 0.0)),
                is_selected: feature == chosen.0,
            }
        });
        self.feature = clicked.map(|rank| ranking[rank].0).or(self.feature);
        chosen
    }

    fn scatter_ui(&self, ui: &mut Ui, sample: &TargetSample, feature: usize, title: &str) {
        let table = &sample.table;
        let point = |&row: &usize| {
            [
                table.targets.row(row)[self.target],
                table.features.row(row)[feature],
            ]
            .map(f64::from)
        };
        let points = Points::new("", Vec::from_iter(sample.windows.iter().map(point)));
        let points = points
            .radius(2.0)
            .color(theme::tokens(ui).accent.gamma_multiply(0.6));
        let target = widgets::with_unit(&table.outputs[self.target]);
        let plot = widgets::plot(ui, "against", &target, &table.feature_names[feature]);
        widgets::show_plot(
            ui,
            title,
            plot.height(0.5 * ui.available_height()),
            |plot| plot.points(points),
        );
    }

    /// Both in standard deviations, so that they share an axis.
    fn course_ui(&mut self, ui: &mut Ui, dataset: &Dataset, sample: &TargetSample, feature: usize) {
        let (table, tokens) = (&sample.table, theme::tokens(ui));
        let legend = [
            (&*table.outputs[self.target].name, tokens.series(0)),
            ("Feature", tokens.series(1)),
        ];
        let rows = ui.horizontal_wrapped(|ui| {
            let rows = self.stretch.ui(ui, dataset, &table.windows);
            for (name, colour) in legend {
                widgets::swatch(ui, colour);
                ui.label(widgets::short_name(name));
            }
            rows
        });
        let columns = [(&table.targets, self.target), (&table.features, feature)];
        let scales = columns.map(|(matrix, column)| {
            let values = Vec::from_iter(sample.windows.iter().map(|&row| matrix.row(row)[column]));
            (
                mean(&values) as f32,
                (standard_deviation(&values) as f32).max(f32::EPSILON),
            )
        });
        let plot = TargetTraces {
            title: "The feature and the target over time".to_owned(),
            y_label: "SDs from the mean".to_owned(),
            height: ui.available_height(),
            windows: &table.windows,
            rows: rows.inner,
        };
        plot.show(ui, legend, |row| {
            [0, 1].map(|line| {
                (columns[line].0.row(row)[columns[line].1] - scales[line].0) / scales[line].1
            })
        });
    }
}
