//! A value that is computed off the window's thread whenever its inputs change.

use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{self, Rect, Spinner, Ui, Vec2};

use super::{job::Job, widgets};
use gripwork_signal::base::{Progress, Result};

/// Work that has run for longer than this counts as slow.
const SLOW: Duration = Duration::from_millis(300);

/// The last value stays until the next is ready.
pub struct Derived<Inputs, T> {
    job: Job<T>,
    started: Option<(Inputs, Instant)>,
    latest: Option<(Inputs, Arc<T>)>,
    generation: u64,
}

impl<Inputs, T> Default for Derived<Inputs, T> {
    fn default() -> Self {
        Self {
            job: Job::default(),
            started: None,
            latest: None,
            generation: 0,
        }
    }
}

impl<Inputs: Clone + PartialEq, T: Send + 'static> Derived<Inputs, T> {
    /// Call every frame. `prepare` gets the last value, and gives the work for `inputs`.
    ///
    /// Running work may finish first, so that a slider gives a result as often as one can be computed.
    pub fn follow<Work>(
        &mut self,
        context: &egui::Context,
        inputs: Inputs,
        prepare: impl FnOnce(Option<&T>) -> Work,
    ) where
        Work: FnOnce(&Progress) -> Result<T> + Send + 'static,
    {
        if let Some(value) = self.job.poll() {
            self.latest = (self.started.clone()).map(|(inputs, _)| (inputs, Arc::new(value)));
            self.generation += 1;
        }
        if !self.job.is_running() && !self.was_started_with(&inputs) {
            let work = prepare(self.value());
            self.job.start(context, work);
            self.started = Some((inputs, Instant::now()));
        }
    }

    /// [`Self::follow`] for a picture that fills `ui`. Slow work is dropped when the inputs change,
    /// and shows a spinner until then. A failure is drawn in place of the picture.
    pub fn for_picture<Data: Send + Sync + 'static>(
        &mut self,
        ui: &mut Ui,
        data: &Arc<Data>,
        inputs: Inputs,
        work: fn(&Data, Inputs, &Progress) -> Result<T>,
    ) -> Option<Arc<T>>
    where
        Inputs: Send + 'static,
    {
        let is_slow = self.job.is_running()
            && (self.started.as_ref()).is_some_and(|(_, since)| since.elapsed() > SLOW);
        if is_slow && !self.was_started_with(&inputs) {
            self.job.cancel();
        }
        self.follow(ui.ctx(), inputs.clone(), |_| {
            let data = data.clone();
            move |progress: &Progress| work(&data, inputs, progress)
        });
        if let Some(error) = self.job.error() {
            self.latest = None;
            widgets::error(ui, error);
        }
        if self.job.is_running() {
            ui.ctx().request_repaint_after(SLOW);
            if is_slow {
                let place = match self.latest {
                    Some(_) => ui.max_rect().right_top() + Vec2::new(-12.0, 12.0),
                    None => ui.max_rect().center(),
                };
                Spinner::new().paint_at(ui, Rect::from_center_size(place, Vec2::splat(18.0)));
            }
        }
        self.latest.as_ref().map(|(_, value)| value.clone())
    }

    fn was_started_with(&self, inputs: &Inputs) -> bool {
        (self.started.as_ref()).is_some_and(|(started, _)| started == inputs)
    }

    /// The latest value, which may be of earlier inputs.
    pub fn value(&self) -> Option<&T> {
        self.latest.as_ref().map(|(_, value)| &**value)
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
