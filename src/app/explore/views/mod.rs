//! The main area: one file a view, and the feature and window that they all point at.

mod cloud;
mod components;
mod envelopes;
mod maps;
mod one_window;
mod plane;
mod ranking;
mod response;
mod scatter;
mod spectra;

use std::collections::HashSet;
use std::sync::Arc;

use eframe::egui::{Align, Layout, Ui};

use crate::app::workbench::Workbench;
use crate::app::{theme, widgets};
use gripwork_pipeline::Recipe;
use gripwork_pipeline::explore::{Excerpts, Explorer, FeatureSample, Spot};
use gripwork_signal::gesture::is_rest;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum ExploreView {
    #[default]
    OneWindow,
    Ranking,
    Maps,
    Components,
    Scatter,
    Envelopes,
    Spectra,
    Response,
}

#[rustfmt::skip]
const VIEWS: [(ExploreView, &str, &str); 8] = [
    (ExploreView::OneWindow, "One window", "A piece of signal on its way to a feature's value"),
    (ExploreView::Ranking, "Ranking", "The features in order of how well they tell the classes apart"),
    (ExploreView::Maps, "Maps", "A feature by class and channel, and which features are alike"),
    (ExploreView::Components, "Components", "Principal components: the few mixes of features that hold most of the variance"),
    (ExploreView::Scatter, "Scatter", "Each window as a point, over the regions in which a classifier decides for each class"),
    (ExploreView::Envelopes, "Envelopes", "How strongly each muscle works through a gesture or a gait cycle"),
    (ExploreView::Spectra, "Spectra", "How each class spreads its power over the frequencies"),
    (ExploreView::Response, "Filters", "How much of each frequency the filters let through"),
];

impl ExploreView {
    fn needs_signal(self) -> bool {
        matches!(
            self,
            Self::OneWindow | Self::Envelopes | Self::Spectra | Self::Response
        )
    }
}

/// What stays chosen from one view to the next.
#[derive(Default)]
struct Focus {
    view: ExploreView,
    /// A column's name. While there is no such column, the best separating one stands in.
    column: String,
    spot: Spot,
}

/// What a view draws from.
struct ViewInputs<'a> {
    explorer: &'a Arc<Explorer>,
    excerpts: &'a Excerpts,
    recipe: &'a Recipe,
    focus: &'a mut Focus,
    workbench: &'a mut Workbench,
}

#[derive(Default)]
pub struct Views {
    focus: Focus,
    one_window: one_window::OneWindow,
    ranking: ranking::RankingView,
    maps: maps::Maps,
    components: components::Components,
    scatter: scatter::Scatter,
    envelopes: envelopes::Envelopes,
    spectra: spectra::Spectra,
    response: response::Response,
}

impl Views {
    /// Forgets what was computed. For data like the last, the view and the feature stay chosen.
    pub fn start_again(&mut self, explorer: &Explorer, is_alike: bool) {
        let Focus { view, column, .. } = std::mem::take(self).focus;
        let excerpts = &explorer.excerpts;
        if is_alike {
            (self.focus.view, self.focus.column) = (view, column);
        } else if !excerpts.dataset.has_signals() {
            self.focus.view = ExploreView::Ranking;
        }
        // Rest often comes first and has the least to show, as has the very start of a gesture.
        let is_gesture = |class: usize| !is_rest(&excerpts.classes[class]);
        let first_gesture = excerpts
            .trials
            .iter()
            .position(|trial| is_gesture(trial.class));
        self.focus.spot = Spot {
            excerpt: first_gesture.unwrap_or(0),
            offset_s: 0.5,
        };
    }

    pub fn ui(
        &mut self,
        ui: &mut Ui,
        explorer: &Arc<Explorer>,
        recipe: &Recipe,
        workbench: &mut Workbench,
    ) {
        let excerpts = &explorer.excerpts;
        let has_signals = excerpts.dataset.has_signals();
        let offered = VIEWS
            .into_iter()
            .filter(|(view, ..)| has_signals || !view.needs_signal());
        ui.horizontal(|ui| {
            widgets::explained_switch(ui, &mut self.focus.view, offered);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                origin_ui(ui, excerpts)
            });
        });
        let inputs = &mut ViewInputs {
            explorer,
            excerpts,
            recipe,
            focus: &mut self.focus,
            workbench,
        };
        match inputs.focus.view {
            ExploreView::OneWindow => self.one_window.ui(ui, inputs),
            ExploreView::Ranking => self.ranking.ui(ui, inputs),
            ExploreView::Maps => self.maps.ui(ui, inputs),
            ExploreView::Components => self.components.ui(ui, inputs),
            ExploreView::Scatter => self.scatter.ui(ui, inputs),
            ExploreView::Envelopes => self.envelopes.ui(ui, inputs),
            ExploreView::Spectra => self.spectra.ui(ui, inputs),
            ExploreView::Response => self.response.ui(ui, inputs),
        }
    }
}

fn origin_ui(ui: &mut Ui, excerpts: &Excerpts) {
    const COUNT_WIDTH: f32 = 110.0;
    // Room for the spinner.
    ui.add_space(26.0);
    if excerpts.dataset.simulated {
        widgets::badge(ui, "Simulated", theme::tokens(ui).warning);
    }
    if ui.available_width() < COUNT_WIDTH {
        return;
    }
    match (excerpts.trials.len(), excerpts.left_out) {
        (1, 0) => ui.weak("1 trial"),
        (shown, 0) => ui.weak(format!("{shown} trials")),
        (shown, left_out) => ui
            .weak(format!("{shown} of {} trials", shown + left_out))
            .on_hover_text("Some trials of each class are left out here, to keep this tab quick. Training uses them all."),
    };
}

impl ViewInputs<'_> {
    /// Chooses the feature, staying on the same channel.
    fn part_ui(&mut self, ui: &mut Ui, sample: &FeatureSample) {
        let chosen = &sample.columns[sample.column_or_best(&self.focus.column)];
        let mut seen = HashSet::new();
        let parts = sample
            .columns
            .iter()
            .map(|column| column.part.as_str())
            .filter(|&part| seen.insert(part));
        let mut part = chosen.part.as_str();
        widgets::choice(
            ui,
            "Feature",
            "What is measured.",
            &mut part,
            parts.map(|part| (part, part)),
        );
        let of_part = sample.columns.iter().filter(|column| column.part == part);
        let nearest = of_part.min_by_key(|column| column.site != chosen.site);
        // The best column is pinned too, so that moving a slider does not switch to another.
        self.focus
            .column
            .clone_from(&nearest.unwrap_or(chosen).name);
    }

    /// Chooses the channel on which the feature is measured.
    fn site_ui(&mut self, ui: &mut Ui, sample: &FeatureSample) {
        let chosen = &sample.columns[sample.column_or_best(&self.focus.column)];
        let mut name = chosen.name.as_str();
        let alike = sample
            .columns
            .iter()
            .filter(|column| column.part == chosen.part);
        let sites = alike.map(|column| (column.name.as_str(), &column.site));
        if !chosen.site.is_empty() && widgets::choice(ui, "Channel", "", &mut name, sites) {
            name.clone_into(&mut self.focus.column);
        }
    }

    /// A trial's name, such as "Trial 7: grasp".
    fn trial_name(&self, excerpt: usize) -> String {
        let trial = &self.excerpts.trials[excerpt];
        format!(
            "Trial {}: {}",
            trial.trial + 1,
            self.excerpts.classes[trial.class]
        )
    }
}

/// How many windows are shown, such as "1500 of 8250".
fn window_count(sample: &FeatureSample) -> String {
    match (sample.classes.len(), sample.window_count) {
        (shown, all) if shown < all => format!("{shown} of {all}"),
        (_, all) => format!("all {all}"),
    }
}
