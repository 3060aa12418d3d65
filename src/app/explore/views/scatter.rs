//! The windows as points, in two or three dimensions, and the signal of the one that is chosen.

use std::sync::Arc;

use eframe::egui::{Pos2, Response, ScrollArea, Slider, Ui};

use super::cloud::Cloud;
use super::components::component_ui;
use super::plane::Plane;
use super::{ExploreView, ViewInputs, window_count};
use crate::app::derived::Derived;
use crate::app::explore::charts;
use crate::app::workbench::{BrowseTarget, Request};
use crate::app::{theme, widgets};
use gripwork_learn::ClassifierSpec;
use gripwork_pipeline::Recipe;
use gripwork_pipeline::explore::{Explorer, Projection, Spot, WindowSignal};
use gripwork_signal::base::wording::percent;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::Extent;

/// How near a click must be to a point.
const REACH: f32 = 14.0;
const SIGNAL_HEIGHT: f32 = 270.0;

type Question = (Recipe, [usize; 2], Option<ClassifierSpec>);

pub struct Scatter {
    plane: Derived<Question, Plane>,
    signal: Derived<(Recipe, Spot), WindowSignal>,
    components: [usize; 2],
    classifier: Option<ClassifierSpec>,
    is_solid: bool,
    cloud: Cloud,
}

impl Default for Scatter {
    fn default() -> Self {
        Self {
            plane: Derived::default(),
            signal: Derived::default(),
            components: [0, 1],
            classifier: Some(ClassifierSpec::default()),
            is_solid: false,
            cloud: Cloud::default(),
        }
    }
}

impl Scatter {
    pub fn ui(&mut self, ui: &mut Ui, inputs: &mut ViewInputs) {
        let question = (
            inputs.recipe.clone(),
            self.components,
            self.classifier.clone().filter(|_| !self.is_solid),
        );
        let Some(plane) = self
            .plane
            .for_picture(ui, inputs.explorer, question, answer)
        else {
            return;
        };
        let projection = &plane.projection;
        let chosen = projection.sample.window_at(inputs.focus.spot).unwrap_or(0);
        let [left, right] = &mut charts::side_by_side(ui, 0.66);
        let count = window_count(&projection.sample);
        let caption = if inputs.excerpts.dataset.has_signals() {
            format!("Each point is a window ({count}). Click one to see its signal.")
        } else {
            format!("Each point is a row of the table ({count}). Click one to see its trial.")
        };
        let clicked = charts::tall_card(left, "Principal components", &caption, |ui| {
            charts::class_legend(ui, inputs.excerpts);
            if self.is_solid {
                self.cloud.ui(ui, projection, chosen)
            } else {
                plane.ui(ui, chosen)
            }
        });
        ScrollArea::vertical().auto_shrink(false).show(right, |ui| {
            let stepped = widgets::following_focus(ui, |ui| {
                widgets::card(ui, "", |ui| self.settings_ui(ui, &plane));
                widgets::card(ui, "", |ui| self.chosen_ui(ui, inputs, projection, chosen))
            });
            if let Some(window) = clicked.or(stepped) {
                inputs.focus.spot = projection.sample.spots[window];
                ui.ctx().request_repaint();
            }
        });
    }

    fn settings_ui(&mut self, ui: &mut Ui, plane: &Plane) {
        widgets::view_switch(ui, &mut self.is_solid, &[(false, "2-D"), (true, "3-D")]);
        if self.is_solid {
            return self.cloud.angles_ui(ui);
        }
        component_ui(ui, "Across", &mut self.components[0], &plane.projection);
        component_ui(ui, "Up", &mut self.components[1], &plane.projection);
        let mut kind = self.classifier.as_ref().map(ClassifierSpec::name);
        let kinds = ClassifierSpec::all().map(|spec| (Some(spec.name()), spec.title()));
        let help = "Shades the plane by what a classifier decides from these two components alone. It has seen these points, so this is no score.";
        if widgets::choice(
            ui,
            "Regions of",
            help,
            &mut kind,
            [(None, "No classifier")].into_iter().chain(kinds),
        ) {
            self.classifier = ClassifierSpec::all()
                .into_iter()
                .find(|spec| Some(spec.name()) == kind);
        }
        match &plane.regions {
            Err(error) => widgets::error(ui, error),
            Ok(Some(regions)) if !regions.landmarks.is_empty() => {
                let marks = if plane.has_prototypes {
                    "Diamonds mark the prototypes"
                } else {
                    "Rings mark the support vectors"
                };
                ui.weak(format!(
                    "{marks}: {}, from {} windows.",
                    regions.landmarks.len(),
                    regions.training_windows
                ));
            }
            Ok(_) => {}
        }
        if let Some(classifier) = self
            .classifier
            .as_mut()
            .filter(|spec| !spec.settings().is_empty())
        {
            widgets::advanced(ui, "Classifier settings", |ui| {
                widgets::classifier_settings(ui, classifier)
            });
        }
    }

    /// Returns another window, if one was chosen from the keyboard.
    fn chosen_ui(
        &mut self,
        ui: &mut Ui,
        inputs: &mut ViewInputs,
        projection: &Projection,
        chosen: usize,
    ) -> Option<usize> {
        let spots = &projection.sample.spots;
        let (spot, mut number) = (spots[chosen], chosen + 1);
        widgets::field(ui, "Point", "Steps through the windows.", |ui| {
            ui.add(Slider::new(&mut number, 1..=spots.len()))
        });
        ui.horizontal(|ui| {
            widgets::swatch(
                ui,
                theme::tokens(ui).series(projection.sample.classes[chosen]),
            );
            ui.strong(inputs.trial_name(spot.excerpt));
        });
        if inputs.excerpts.dataset.has_signals() {
            let question = (inputs.recipe.clone(), spot);
            let signal = self.signal.for_picture(
                ui,
                inputs.explorer,
                question,
                |explorer, (recipe, spot), _| explorer.window_signal(&recipe, spot),
            );
            if let Some(signal) = signal {
                signal_ui(ui, &signal);
                links_ui(ui, inputs, &signal);
            }
        }
        (number != chosen + 1).then_some(number - 1)
    }
}

fn answer(
    explorer: &Explorer,
    (recipe, components, classifier): Question,
    progress: &Progress,
) -> Result<Plane> {
    let projection: Arc<Projection> = explorer.projection(&recipe, progress)?;
    Ok(Plane {
        regions: classifier
            .as_ref()
            .map(|classifier| projection.regions(components, classifier, progress))
            .transpose(),
        has_prototypes: matches!(classifier, Some(ClassifierSpec::Lvq(_))),
        components,
        projection,
    })
}

/// The channels under one another, all on one scale.
fn signal_ui(ui: &mut Ui, signal: &WindowSignal) {
    let (tokens, pixels) = (theme::tokens(ui), ui.available_width());
    let extents: Vec<Extent> = signal
        .channels
        .iter()
        .map(|(_, trace)| Extent::of(&trace.samples))
        .collect();
    let spacing = f64::from(
        extents
            .iter()
            .map(|extent| extent.max - extent.min)
            .fold(f32::MIN_POSITIVE, f32::max),
    );
    let names = signal
        .channels
        .iter()
        .map(|(channel, _)| channel.name.clone())
        .collect();
    let y_label = format!(
        "Rows {} apart",
        widgets::amount(spacing as f32, &signal.channels[0].0.unit)
    );
    let plot = charts::with_rows(
        widgets::plot(ui, "signal", "Time in the trial (s)", &y_label),
        names,
    )
    .height(SIGNAL_HEIGHT);
    widgets::show_plot(
        ui,
        "The chosen window",
        plot.set_margin_fraction([0.0, 0.0].into()),
        |plot| {
            for (row, ((_, trace), extent)) in signal.channels.iter().zip(&extents).enumerate() {
                let middle = f64::from(f32::midpoint(extent.min, extent.max));
                plot.line(
                    charts::trace_line(trace, pixels, |value| {
                        (value - middle) / spacing - row as f64
                    })
                    .color(tokens.series(row)),
                );
            }
        },
    );
}

fn links_ui(ui: &mut Ui, inputs: &mut ViewInputs, signal: &WindowSignal) {
    ui.horizontal_wrapped(|ui| {
        if ui
            .button("Follow this window")
            .on_hover_text("From the raw signal to a feature's value")
            .clicked()
        {
            inputs.focus.view = ExploreView::OneWindow;
        }
        let path = inputs
            .excerpts
            .dataset
            .path(inputs.excerpts.trials[signal.spot.excerpt].trial);
        if let Some(path) = path
            && ui.button("Show in Sessions").clicked()
        {
            let target = BrowseTarget {
                path: path.to_owned(),
                rate_hz: Some(inputs.excerpts.trials[signal.spot.excerpt].file_rate_hz),
                span_s: Some(signal.file_span_s.clone()),
            };
            inputs.workbench.request(Request::Browse(target));
        }
    });
}

/// The point nearest to a click, if one is within reach.
pub fn clicked_point(response: &Response, places: impl Iterator<Item = Pos2>) -> Option<usize> {
    let pointer = response
        .interact_pointer_pos()
        .filter(|_| response.clicked())?;
    let distances = places.map(|place| place.distance(pointer)).enumerate();
    distances
        .filter(|&(_, distance)| distance <= REACH)
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(point, _)| point)
}

/// The radius of a point, which is smaller when there are many.
pub fn point_radius(count: usize) -> f32 {
    if count < 200 { 4.0 } else { 2.4 }
}

pub fn axis_name(projection: &Projection, component: usize) -> String {
    let share = projection.shares.get(component).copied().unwrap_or(0.0);
    format!("Component {} ({})", component + 1, percent(share))
}
