//! The filters' gain at each frequency.

use eframe::egui::Ui;
use egui_plot::{HLine, Line, LineStyle};

use super::ViewInputs;
use crate::app::derived::Derived;
use crate::app::explore::charts;
use crate::app::{plot_export, theme, widgets};
use gripwork_pipeline::Recipe;
use gripwork_pipeline::explore::FilterResponse;

const LOWEST_DB: f64 = -60.0;
const HALF_POWER_DB: f64 = -3.01;

#[derive(Default)]
pub struct Response {
    response: Derived<Recipe, FilterResponse>,
}

impl Response {
    pub fn ui(&mut self, ui: &mut Ui, inputs: &ViewInputs) {
        let recipe = inputs.recipe.clone();
        let response =
            (self.response).for_picture(ui, inputs.explorer, recipe, |explorer, recipe, _| {
                explorer.filter_response(&recipe)
            });
        let Some(response) = response else { return };
        let filters: Vec<String> = response.filters.iter().map(ToString::to_string).collect();
        let name = match filters.join(", ") {
            names if names.is_empty() => "No filter is on".to_owned(),
            names => names,
        };
        let caption = format!(
            "{name}. A frequency at 0 dB passes whole. At the dashed line it keeps half its power, and at -20 dB a tenth of its size."
        );
        charts::tall_card(ui, "What the filters let through", &caption, |ui| {
            let tokens = theme::tokens(ui);
            let in_decibels = |&[hz, gain]: &[f64; 2]| [hz, (20.0 * gain.log10()).max(LOWEST_DB)];
            let points: Vec<_> = response.gains.iter().map(in_decibels).collect();
            let plot = widgets::plot(ui, "response", "Frequency (Hz)", "Gain (dB)")
                .include_y(LOWEST_DB)
                .height(ui.available_height());
            plot_export::legend(
                ui,
                [(&*name, tokens.accent), ("Half power", tokens.weak_text)],
            );
            widgets::show_plot(ui, "Frequency response", plot, |plot| {
                let half = HLine::new("", HALF_POWER_DB).style(LineStyle::dashed_dense());
                plot.hline(half.color(tokens.weak_text));
                plot.line(Line::new("", points).color(tokens.accent).width(2.0));
            });
        });
    }
}
