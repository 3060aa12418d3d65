//! Two maps: a feature by class and channel, and the correlations between features.

use std::sync::Arc;

use eframe::egui::{Ui, vec2};

use super::ViewInputs;
use crate::app::derived::Derived;
use crate::app::explore::charts;
use crate::app::plot_export::exportable;
use crate::app::theme;
use crate::app::widgets::{HeatCell, HeatTable};
use gripwork_pipeline::Recipe;
use gripwork_pipeline::explore::{ChannelMap, Correlations, FeatureSample};
use gripwork_signal::base::wording::number;

/// A class this many standard deviations from the mean gets the full colour.
const FULL_COLOUR_DEVIATIONS: f32 = 2.0;

#[derive(Default)]
pub struct Maps {
    maps: Derived<(Recipe, String), (Arc<FeatureSample>, ChannelMap, Correlations)>,
}

impl Maps {
    pub fn ui(&mut self, ui: &mut Ui, inputs: &mut ViewInputs) {
        let question = (inputs.recipe.clone(), inputs.focus.column.clone());
        let maps = self.maps.for_picture(
            ui,
            inputs.explorer,
            question,
            |explorer, (recipe, column), progress| {
                let sample = explorer.sample(&recipe, progress)?;
                Ok((
                    sample.clone(),
                    sample.channel_map(sample.column_or_best(&column)),
                    sample.correlations(),
                ))
            },
        );
        let Some((sample, map, correlations)) = maps.as_deref() else {
            return;
        };
        let [left, right] = &mut charts::side_by_side(ui, 0.48);
        let caption = "Each class's mean on each channel. Blue is above that channel's average, and orange below. Rows that differ can be told apart.";
        charts::tall_card(left, "Class by channel", caption, |ui| {
            inputs.part_ui(ui, sample);
            map_ui(ui, sample, map, inputs);
        });
        let caption = "Among the best separating features. Blue ones rise together, and orange ones against each other. A strong colour means that one of the two adds little.";
        charts::tall_card(right, "Correlations", caption, |ui| {
            correlations_ui(ui, sample, correlations, inputs)
        });
    }
}

fn map_ui(ui: &mut Ui, sample: &FeatureSample, map: &ChannelMap, inputs: &mut ViewInputs) {
    let tokens = theme::tokens(ui);
    let rows: Vec<String> = map
        .classes
        .iter()
        .map(|&class| inputs.excerpts.classes[class].clone())
        .collect();
    let described = |place: usize| &sample.columns[map.columns[place]];
    let heading = |place: usize| match described(place) {
        column if column.site.is_empty() => column.name.clone(),
        column => column.site.clone(),
    };
    let columns: Vec<String> = (0..map.columns.len()).map(heading).collect();
    let cell = |row: usize, place: usize| {
        let mean = f64::from(map.means[[row, place]]);
        // Two decimals fit a narrow cell where three digits would not.
        let text = if (0.005..1.0).contains(&mean.abs()) {
            format!("{mean:.2}")
        } else {
            number(mean)
        };
        HeatCell {
            fill: tokens.diverging(map.deviations[[row, place]] / FULL_COLOUR_DEVIATIONS),
            description: format!("Mean {} in {}: {text}", described(place).name, rows[row]),
            text,
        }
    };
    let table = HeatTable {
        rows: &rows,
        columns: &columns,
        selected: None,
        max_size: ui.available_size(),
    };
    if let Some((_, place)) = exportable(ui, "Class by channel", |ui| table.show(ui, cell)) {
        inputs.focus.column.clone_from(&described(place).name);
    }
}

fn correlations_ui(
    ui: &mut Ui,
    sample: &FeatureSample,
    correlations: &Correlations,
    inputs: &mut ViewInputs,
) {
    let tokens = theme::tokens(ui);
    let names: Vec<String> = correlations
        .columns
        .iter()
        .map(|&column| sample.columns[column].name.clone())
        .collect();
    let cell = |row: usize, column: usize| {
        let value = correlations.values[[row, column]];
        HeatCell {
            fill: tokens.diverging(value),
            text: format!("{value:+.2}"),
            description: format!("{} and {}: r = {value:.2}", names[row], names[column]),
        }
    };
    let table = HeatTable {
        rows: &names,
        columns: &names,
        selected: None,
        // The last slanted name leans out to the right.
        max_size: ui.available_size() - vec2(30.0, 0.0),
    };
    if let Some((row, _)) = exportable(ui, "Correlations", |ui| table.show(ui, cell)) {
        inputs.focus.column.clone_from(&names[row]);
    }
}
