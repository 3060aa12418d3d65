//! A value that is computed off the window's thread whenever its inputs change.

use eframe::egui::{self, Ui};

use crate::app::job::Job;
use gripwork_signal::base::{Progress, Result};

/// The last value stays until the next is ready. Running work is allowed to finish, so that a
/// slider gives a result as often as one can be computed.
pub struct Derived<Inputs, T> {
    job: Job<T>,
    started_with: Option<Inputs>,
    latest: Option<(Inputs, T)>,
    generation: u64,
}

impl<Inputs, T> Default for Derived<Inputs, T> {
    fn default() -> Self {
        Self {
            job: Job::default(),
            started_with: None,
            latest: None,
            generation: 0,
        }
    }
}

impl<Inputs: Clone + PartialEq, T: Send + 'static> Derived<Inputs, T> {
    /// Call every frame. `prepare` gets the last value, and gives the work for `inputs`.
    pub fn follow<Work>(
        &mut self,
        context: &egui::Context,
        inputs: Inputs,
        prepare: impl FnOnce(Option<&T>) -> Work,
    ) where
        Work: FnOnce(&Progress) -> Result<T> + Send + 'static,
    {
        if let Some(value) = self.job.poll() {
            self.latest = self.started_with.clone().map(|inputs| (inputs, value));
            self.generation += 1;
        }
        if !self.job.is_running() && self.started_with.as_ref() != Some(&inputs) {
            let work = prepare(self.value());
            self.job.start(context, work);
            self.started_with = Some(inputs);
        }
    }

    /// It may be of earlier inputs.
    pub fn value(&self) -> Option<&T> {
        self.latest.as_ref().map(|(_, value)| value)
    }

    /// The inputs from which [`Self::value`] came.
    pub fn inputs(&self) -> Option<&Inputs> {
        self.latest.as_ref().map(|(inputs, _)| inputs)
    }

    /// Grows with each new value.
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// A failure, or the progress towards the first value.
    pub fn status_ui(&mut self, ui: &mut Ui) {
        if self.latest.is_none() || self.job.error().is_some() {
            self.job.ui(ui);
        }
    }
}
