//! How much each principal component holds, and which features it is made of.

use std::sync::Arc;

use eframe::egui::{Slider, Ui};
use egui_plot::{BarChart, Corner, GridMark, Legend, Line};

use super::{ExploreView, ViewInputs};
use crate::app::derived::Derived;
use crate::app::explore::charts::{self, Bar};
use crate::app::{theme, widgets};
use gripwork_learn::Scaling;
use gripwork_pipeline::Recipe;
use gripwork_pipeline::explore::Projection;

const MAX_BARS: usize = 20;

#[derive(Default)]
pub struct Components {
    projection: Derived<Recipe, Arc<Projection>>,
    /// The shown component, counted from 0.
    component: usize,
}

impl Components {
    pub fn ui(&mut self, ui: &mut Ui, inputs: &mut ViewInputs) {
        let projection = self.projection.for_picture(
            ui,
            inputs.explorer,
            inputs.recipe.clone(),
            |explorer, recipe, progress| explorer.projection(&recipe, progress),
        );
        let Some(projection) = projection else { return };
        let [left, right] = &mut charts::side_by_side(ui, 0.6);
        let caption = "Principal component analysis (PCA) replaces the features by mixes of them, each holding as much of the remaining variance as it can.";
        charts::tall_card(left, "Scree plot", caption, |ui| {
            ui.label(how_many_to_keep(&projection, inputs.recipe.scaling));
            self.scree_ui(ui, &projection);
        });
        let caption =
            "How much of each feature goes into the component. Blue adds, and orange subtracts.";
        charts::tall_card(right, "Loadings", caption, |ui| {
            component_ui(ui, "Component", &mut self.component, &projection);
            self.loadings_ui(ui, &projection, inputs);
        });
    }

    fn scree_ui(&mut self, ui: &mut Ui, projection: &Projection) {
        let tokens = theme::tokens(ui);
        let in_per_cent = |(index, share): (usize, f64)| [index as f64 + 1.0, 100.0 * share];
        let bar = |(index, &share): (usize, &f64)| {
            let [x, y] = in_per_cent((index, share));
            egui_plot::Bar::new(x, y).width(0.75).fill(
                tokens
                    .accent
                    .gamma_multiply(if index == self.component { 1.0 } else { 0.45 }),
            )
        };
        let bars = projection
            .shares
            .iter()
            .enumerate()
            .take(MAX_BARS)
            .map(bar)
            .collect();
        let running: Vec<_> = projection
            .cumulative_shares()
            .enumerate()
            .take(MAX_BARS)
            .map(in_per_cent)
            .collect();
        let plot = widgets::plot(ui, "scree", "Component", "Share of the variance (%)")
            .height(ui.available_height())
            .include_y(100.0)
            .x_grid_spacer(|_| {
                (1..=MAX_BARS)
                    .map(|number| GridMark {
                        value: number as f64,
                        step_size: 10.0,
                    })
                    .collect()
            })
            .legend(Legend::default().position(Corner::LeftTop));
        let shown = widgets::show_plot(ui, "Scree plot", plot, |plot| {
            plot.bar_chart(BarChart::new("Each component", bars).color(tokens.accent));
            plot.line(
                Line::new("Running total", running)
                    .color(tokens.series(1))
                    .width(2.0),
            );
        });
        if let Some(pointer) = shown.response.interact_pointer_pos() {
            self.component = (shown.transform.value_from_position(pointer).x - 0.5) as usize;
        }
    }

    fn loadings_ui(&self, ui: &mut Ui, projection: &Projection, inputs: &mut ViewInputs) {
        let tokens = theme::tokens(ui);
        let (loadings, columns) = (
            projection.pca.components.row(self.component),
            &projection.sample.columns,
        );
        let mut order: Vec<usize> = (0..loadings.len()).collect();
        order.sort_by(|&a, &b| loadings[b].abs().total_cmp(&loadings[a].abs()));
        let largest = loadings[order[0]].abs();
        let clicked = charts::bar_list(ui, order.len(), |rank| {
            let loading = loadings[order[rank]];
            Bar {
                name: &columns[order[rank]].name,
                value: format!("{loading:+.2}"),
                length: loading.abs() / largest,
                colour: tokens.diverging(loading.signum()),
                is_selected: false,
            }
        });
        if let Some(rank) = clicked {
            inputs.focus.column.clone_from(&columns[order[rank]].name);
            inputs.focus.view = ExploreView::Ranking;
        }
    }
}

/// Chooses one of the kept components, which people count from 1.
pub fn component_ui(ui: &mut Ui, name: &str, component: &mut usize, projection: &Projection) {
    let kept = projection.coordinates.ncols();
    let mut number = (*component + 1).min(kept);
    widgets::field(
        ui,
        name,
        "A principal component. The first holds the most variance.",
        |ui| ui.add(Slider::new(&mut number, 1..=kept)),
    );
    *component = number - 1;
}

fn how_many_to_keep(projection: &Projection, scaling: Scaling) -> String {
    let for_most = projection.count_kept_by(gripwork_learn::Components::VarianceShare(0.95));
    let mut text = format!(
        "Components needed for 95% of the variance: {for_most} of {}.",
        projection.shares.len()
    );
    if scaling == Scaling::ZScore {
        text += &format!(
            " With an eigenvalue above 1: {}.",
            projection.count_kept_by(gripwork_learn::Components::EigenvalueAboveOne)
        );
    }
    text
}
