//! A result that follows its question, such as a picture that follows a slider.

use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{Rect, Spinner, Ui, Vec2};

use crate::app::{job::Job, widgets};
use gripwork_pipeline::explore::Explorer;
use gripwork_signal::base::{Progress, Result};

/// Younger work may finish although its question has changed, so that a drag shows every step it can.
const PATIENCE: Duration = Duration::from_millis(300);

pub struct Answer<Question, T> {
    asked: Option<(Question, Instant)>,
    job: Job<T>,
    latest: Option<Arc<T>>,
}

impl<Question, T> Default for Answer<Question, T> {
    fn default() -> Self {
        Self {
            asked: None,
            job: Job::default(),
            latest: None,
        }
    }
}

impl<Question: Clone + PartialEq + Send + 'static, T: Send + Sync + 'static> Answer<Question, T> {
    /// The latest answer, which stays while a newer one is worked out. In place of an answer it
    /// draws the error, or a spinner.
    pub fn get(
        &mut self,
        ui: &mut Ui,
        explorer: &Arc<Explorer>,
        question: Question,
        work: fn(&Explorer, Question, &Progress) -> Result<T>,
    ) -> Option<Arc<T>> {
        if let Some(answer) = self.job.poll() {
            self.latest = Some(Arc::new(answer));
        }
        if let Some(error) = self.job.error() {
            self.latest = None;
            widgets::error(ui, error);
        }
        let is_slow = self.job.is_running()
            && self
                .asked
                .as_ref()
                .is_some_and(|(_, since)| since.elapsed() > PATIENCE);
        let is_new = self
            .asked
            .as_ref()
            .is_none_or(|(asked, _)| *asked != question);
        if is_new && (is_slow || !self.job.is_running()) {
            self.asked = Some((question.clone(), Instant::now()));
            let explorer = explorer.clone();
            self.job.start(ui.ctx(), move |progress| {
                work(&explorer, question, progress)
            });
        }
        if is_slow {
            let corner = ui.max_rect().right_top() + Vec2::new(-12.0, 12.0);
            let place = if self.latest.is_some() {
                corner
            } else {
                ui.max_rect().center()
            };
            Spinner::new().paint_at(ui, Rect::from_center_size(place, Vec2::splat(18.0)));
        } else if self.job.is_running() {
            ui.ctx().request_repaint_after(PATIENCE);
        }
        self.latest.clone()
    }
}
