//! The continuous model in use. While there is one, it drives the hand in place of the gesture model.

use std::sync::Arc;

use super::{ControlMode, Request, Tab, Workbench};
use gripwork_live::hand::Control;
use gripwork_pipeline::ContinuousModel;

pub struct ContinuousInUse {
    pub model: Arc<ContinuousModel>,
    /// The code of a subject for whom the user has allowed it, though it is not theirs.
    pub allowed_for: Option<String>,
}

impl Workbench {
    pub fn use_continuous_model(&mut self, model: Arc<ContinuousModel>) {
        self.driving.mode = ControlMode::Model;
        self.driving.continuous = Some(ContinuousInUse {
            model,
            allowed_for: None,
        });
        self.request(Request::Show(Tab::Drive));
    }

    /// Whether the continuous model is another person's, and so moves nothing until it is allowed.
    pub fn is_continuous_model_foreign(&self) -> bool {
        let subject = self.settings.subject.trim();
        self.driving.continuous.as_ref().is_some_and(|it| {
            let is_own = (it.model.training.trials.iter()).all(|trial| trial.subject == subject);
            !(is_own || subject.is_empty() || it.allowed_for.as_deref() == Some(subject))
        })
    }

    pub(super) fn model_control(&self) -> Option<Control> {
        match &self.driving.continuous {
            Some(_) if self.is_continuous_model_foreign() => None,
            Some(it) => Some(Control::Continuous(it.model.clone())),
            None => self.models.active().cloned().map(Control::Model),
        }
    }
}
