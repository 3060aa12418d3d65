//! Long work on its own thread, with progress and Cancel.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use crossbeam_channel::Receiver;
use eframe::egui::{self, ProgressBar, Ui};

use super::widgets;
use gripwork_signal::base::{Error, ErrorKind, Progress, Result, spawn_named};

/// A place for one piece of work at a time. Call `poll` and `ui` every frame.
pub struct Job<T> {
    running: Option<Running<T>>,
    error: Option<Error>,
}

struct Running<T> {
    progress: Progress,
    outcome: Receiver<Result<T>>,
}

impl<T> Drop for Running<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

impl<T> Default for Job<T> {
    fn default() -> Self {
        Self {
            running: None,
            error: None,
        }
    }
}

impl<T: Send + 'static> Job<T> {
    /// Starts `work`, cancelling any that is still running. The window is redrawn when it ends.
    pub fn start(
        &mut self,
        context: &egui::Context,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) {
        let (sender, outcome) = crossbeam_channel::bounded(1);
        let progress = Progress::default();
        self.running = Some(Running {
            progress: progress.clone(),
            outcome,
        });
        self.error = None;
        let context = context.clone();
        #[cfg(test)]
        let counted = super::testing::job_counter(&context);
        let spawned = spawn_named("job", move || {
            #[cfg(test)]
            let _counted = super::testing::after_any_delay(counted);
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&progress))).unwrap_or_else(|_| {
                Err(Error::input("This failed through a fault in gripwork. Please report it with the log file, which Help names."))
            });
            sender.send(outcome).ok();
            context.request_repaint();
        });
        if let Err(error) = spawned {
            self.fail(error);
        }
    }

    /// The result, once. A failure is kept for `error` and `ui` instead.
    pub fn poll(&mut self) -> Option<T> {
        let outcome = self.running.as_ref()?.outcome.try_recv().ok()?;
        self.running = None;
        outcome.map_err(|error| self.fail(error)).ok()
    }

    /// Stops the work and forgets its result or its failure.
    pub fn cancel(&mut self) {
        *self = Self::default();
    }

    /// Shows `error` where the job's own failure would stand.
    pub fn fail(&mut self, error: Error) {
        self.cancel();
        if error.kind() != ErrorKind::Cancelled {
            log::warn!("{error}");
            self.error = Some(error);
        }
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// A progress bar with Cancel while it runs, the error after a failure, and otherwise nothing.
    pub fn ui(&mut self, ui: &mut Ui) {
        if let Some(error) = &self.error {
            widgets::error(ui, error);
        }
        let Some(running) = &self.running else { return };
        let now = running.progress.snapshot();
        let bar = ProgressBar::new(now.share).text(now.in_words());
        let row = |ui: &mut Ui| {
            const CANCEL_WIDTH: f32 = 74.0;
            ui.add(bar.desired_width((ui.available_width() - CANCEL_WIDTH).clamp(60.0, 360.0)));
            if ui.button("Cancel").clicked() {
                self.cancel();
            }
        };
        widgets::with_steady_ids(ui, "progress", |ui| ui.horizontal(row));
        ui.ctx().request_repaint_after(Duration::from_millis(100));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finish<T: Send + 'static>(job: &mut Job<T>) -> Option<T> {
        loop {
            let result = job.poll();
            if !job.is_running() {
                return result;
            }
            std::thread::yield_now();
        }
    }

    #[test]
    fn a_new_start_cancels_the_old_work_and_drops_its_result() {
        let (context, mut job) = (egui::Context::default(), Job::default());
        let (sender, noticed) = crossbeam_channel::bounded(1);
        job.start(&context, move |progress| {
            while !progress.is_cancelled() {
                std::thread::yield_now();
            }
            sender.send(()).unwrap();
            Ok("old")
        });
        job.start(&context, |_| Ok("new"));
        noticed.recv().unwrap();
        assert_eq!(finish(&mut job), Some("new"));
    }

    #[test]
    fn a_panic_becomes_an_error() {
        let mut job = Job::<()>::default();
        job.start(&egui::Context::default(), |_| panic!("on purpose"));
        assert_eq!(finish(&mut job), None);
        assert!(job.error().unwrap().to_string().contains("log file"));
    }
}
