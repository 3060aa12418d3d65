//! The Explore tab, where a student sees what filters, features and classifiers do.

mod charts;
mod controls;
mod export;
mod targets;
#[cfg(test)]
mod tests;
mod views;

use std::sync::Arc;

use eframe::egui::{Context, Ui};

use super::job::Job;
use super::workbench::Workbench;
use super::{Panel, widgets};
use controls::Controls;
use export::FeatureExport;
use gripwork_pipeline::Dataset;
use gripwork_pipeline::explore::{Explorer, people};
use views::Views;

#[derive(Default)]
pub struct ExploreTab {
    dataset: Option<Arc<Dataset>>,
    people: Vec<String>,
    /// `None` for everyone.
    person: Option<String>,
    loading: Job<(Explorer, Controls)>,
    loaded: Option<(Arc<Explorer>, Controls)>,
    views: Views,
    targets: targets::TargetsView,
    export: FeatureExport,
}

impl ExploreTab {
    /// Reads the signals only once the tab is shown.
    fn follow_the_data(&mut self, workbench: &Workbench) {
        let dataset = workbench.data.dataset();
        if dataset.as_ref().map(Arc::as_ptr) != self.dataset.as_ref().map(Arc::as_ptr) {
            self.people = dataset.as_deref().map(people).unwrap_or_default();
            self.person = self.people.first().cloned();
            self.dataset = dataset;
            self.targets = Default::default();
            self.load(&workbench.context);
        }
        if let Some((explorer, fresh)) = self.loading.poll() {
            let is_alike = |earlier: &Explorer| {
                let (a, b) = (&earlier.excerpts, &explorer.excerpts);
                a.rate_hz == b.rate_hz
                    && a.channels == b.channels
                    && a.dataset.likely_target() == b.dataset.likely_target()
            };
            // Another person or session of the same kind is seen through the same settings.
            let kept = self.loaded.take().filter(|(earlier, _)| is_alike(earlier));
            self.views.start_again(&explorer, kept.is_some());
            self.loaded = Some((
                Arc::new(explorer),
                kept.map_or(fresh, |(_, controls)| controls),
            ));
        }
    }

    fn load(&mut self, context: &Context) {
        let Some(dataset) = self
            .dataset
            .clone()
            .filter(|it| it.options.targets.is_empty())
        else {
            return self.loading.cancel();
        };
        let person = self.person.clone();
        self.loading.start(context, move |progress| {
            let explorer = Explorer::load(dataset, person.as_deref(), progress)?;
            Controls::new(&explorer.excerpts).map(|controls| (explorer, controls))
        });
    }

    /// Whether the loaded signals are those of the chosen data.
    fn is_current(&self) -> bool {
        let of_chosen_data = |(explorer, _): &(Arc<Explorer>, Controls)| {
            self.dataset
                .as_ref()
                .is_some_and(|dataset| Arc::ptr_eq(dataset, &explorer.excerpts.dataset))
        };
        self.loaded.as_ref().is_some_and(of_chosen_data) && self.loading.error().is_none()
    }

    fn side_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        workbench.data_chooser_ui(ui);
        if !self.people.is_empty() {
            let each = self
                .people
                .iter()
                .map(|person| (Some(person.clone()), person.as_str()));
            let help = "Electrodes sit differently on each person, so one person at a time gives the clearest picture.";
            if widgets::choice(
                ui,
                "Person",
                help,
                &mut self.person,
                each.chain([(None, "Everyone")]),
            ) {
                self.load(ui.ctx());
            }
        }
        self.loading.ui(ui);
        let is_current = self.is_current();
        if let Some((explorer, controls)) = self.loaded.as_mut().filter(|_| is_current) {
            controls.ui(ui, &explorer.excerpts);
            self.export
                .ui(ui, workbench, &explorer.excerpts.dataset, &controls.knobs);
        }
    }

    fn unloaded_ui(&mut self, ui: &mut Ui) {
        if self.loading.is_running() {
            return widgets::empty_state(ui, "Reading the signals", "", |ui| drop(ui.spinner()));
        }
        widgets::empty_state(
            ui,
            "The signals were not read",
            "Choose other data on the left, or try again.",
            |ui| {
                if widgets::primary_button(ui, "Try again").clicked() {
                    self.load(ui.ctx());
                }
            },
        );
    }
}

impl Panel for ExploreTab {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.follow_the_data(workbench);
        widgets::side_panel(ui, "explore", |ui| self.side_ui(ui, workbench));
        if let Some(dataset) = self
            .dataset
            .as_ref()
            .filter(|it| !it.options.targets.is_empty())
        {
            let (channels, person) = (workbench.data.chosen_channels(), self.person.clone());
            return widgets::main_area(ui, |ui| self.targets.ui(ui, dataset, channels, person));
        }
        widgets::main_area(ui, |ui| match &self.loaded {
            Some((explorer, controls)) if self.is_current() => {
                self.views
                    .ui(ui, explorer, &controls.knobs.recipe(), workbench)
            }
            _ if self.dataset.is_some() => self.unloaded_ui(ui),
            _ => workbench.no_data_ui(ui),
        });
    }
}
