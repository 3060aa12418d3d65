//! The features in order of how well they separate the classes, and one of them class by class.

use std::sync::Arc;

use eframe::egui::Ui;
use egui_plot::{BoxElem, BoxPlot, BoxSpread, Points};

use super::{ViewInputs, one_window::formula_ui, window_count};
use crate::app::derived::Derived;
use crate::app::explore::charts::{self, Bar};
use crate::app::{theme, widgets};
use gripwork_pipeline::Recipe;
use gripwork_pipeline::explore::{Excerpts, FeatureSample, Spread};
use gripwork_signal::base::wording::percent;

#[derive(Default)]
pub struct RankingView {
    spreads: Derived<(Recipe, String), Spreads>,
}

struct Spreads {
    sample: Arc<FeatureSample>,
    column: usize,
    classes: Vec<Spread>,
}

impl RankingView {
    pub fn ui(&mut self, ui: &mut Ui, inputs: &mut ViewInputs) {
        let question = (inputs.recipe.clone(), inputs.focus.column.clone());
        let spreads = self.spreads.for_picture(
            ui,
            inputs.explorer,
            question,
            |explorer, (recipe, column), progress| {
                let sample = explorer.sample(&recipe, progress)?;
                let column = sample.column_or_best(&column);
                Ok(Spreads {
                    classes: sample.spreads(column),
                    sample,
                    column,
                })
            },
        );
        let Some(spreads) = spreads else { return };
        let Spreads { sample, column, .. } = &*spreads;
        let [left, right] = &mut charts::side_by_side(ui, 0.33);
        let caption = "The share of each feature's variance that lies between the classes. Choose one to see it.";
        if let Some(rank) = charts::tall_card(left, "How well each separates", caption, |ui| {
            ranking_ui(ui, sample, *column)
        }) {
            inputs
                .focus
                .column
                .clone_from(&sample.columns[sample.ranking[rank]].name);
        }
        let column = &sample.columns[*column];
        let title = column.feature.map_or(column.name.clone(), |feature| {
            format!("{}: {}", column.name, feature.title)
        });
        let caption = format!(
            "Each dot is a window ({}). A box holds the middle half of its class, and the whiskers 90%.",
            window_count(sample)
        );
        charts::tall_card(right, &title, &caption, |ui| {
            column.feature.inspect(|feature| formula_ui(ui, feature));
            spreads_ui(ui, &spreads.classes, &column.axis_name(), inputs.excerpts);
        });
    }
}

fn ranking_ui(ui: &mut Ui, sample: &FeatureSample, selected: usize) -> Option<usize> {
    let colour = theme::tokens(ui).accent;
    charts::bar_list(ui, sample.ranking.len(), |rank| {
        let column = sample.ranking[rank];
        let length = sample.separability[column];
        Bar {
            name: &sample.columns[column].name,
            value: percent(length.into()),
            length,
            colour,
            is_selected: column == selected,
        }
    })
}

pub fn spreads_ui(ui: &mut Ui, spreads: &[Spread], name: &str, excerpts: &Excerpts) {
    let tokens = theme::tokens(ui);
    let names = spreads
        .iter()
        .map(|spread| excerpts.classes[spread.class].clone())
        .collect();
    let plot = charts::with_rows(widgets::plot(ui, "spreads", name, ""), names)
        .height(ui.available_height());
    widgets::show_plot(ui, "Distribution by class", plot, |plot| {
        for (row, spread) in spreads.iter().enumerate() {
            let (y, colour) = (-(row as f64), tokens.series(spread.class));
            // Steps of the golden ratio spread the dots evenly, and keep them still between frames.
            let dot = |(index, &value): (usize, &f32)| {
                [
                    f64::from(value),
                    y + 0.6 * ((0.5 + index as f64 * 0.618_034).fract() - 0.5),
                ]
            };
            let dots: Vec<_> = spread.values.iter().enumerate().map(dot).collect();
            let radius = if dots.len() < 30 { 3.5 } else { 2.0 };
            plot.points(
                Points::new("", dots)
                    .radius(radius)
                    .color(colour.gamma_multiply(0.7)),
            );
            let [low, first, median, third, high] = spread.percentiles;
            let summary = BoxElem::new(y, BoxSpread::new(low, first, median, third, high))
                .box_width(0.7)
                .whisker_width(0.3)
                .fill(colour.gamma_multiply(0.12))
                .stroke((1.2, tokens.text));
            plot.box_plot(
                BoxPlot::new("", vec![summary])
                    .horizontal()
                    .allow_hover(false),
            );
        }
    });
}
