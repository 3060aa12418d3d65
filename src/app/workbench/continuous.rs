//! The continuous model in use. While there is one, it drives the hand in place of the gesture model.

use std::sync::Arc;

use super::subject::is_stand_in;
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
        let (Some(in_use), Some(subject)) = (&self.driving.continuous, self.subject()) else {
            return false;
        };
        let (owner, code) = (in_use.model.training.owner(), Some(subject.code.as_str()));
        let is_only_tried = subject.simulated && owner.is_none_or(is_stand_in);
        !(owner == code || is_only_tried || in_use.allowed_for.as_deref() == code)
    }

    pub(super) fn model_control(&self) -> Option<Control> {
        match &self.driving.continuous {
            Some(_) if self.is_continuous_model_foreign() => None,
            Some(it) => Some(Control::Continuous(it.model.clone())),
            None => self.models.active().cloned().map(Control::Model),
        }
    }
}
