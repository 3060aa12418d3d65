//! The model in use, which only the user changes, and the one that was trained last.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use eframe::egui::Ui;

use super::{Request, Tab, Workbench};
use crate::app::widgets;
use gripwork_pipeline::{ContinuousModel, Dataset, Model};

#[derive(Default)]
pub struct Models {
    active: Option<Active>,
    /// The model of the selected row in Evaluate, and the trials that it was fitted on.
    trained: Option<(Arc<Model>, Weak<Dataset>)>,
    /// The same, where Evaluate compared regressors.
    trained_continuous: Option<Arc<ContinuousModel>>,
    /// A model that waits for the user's leave to replace an unsaved recalibration.
    proposed: Option<Arc<Model>>,
    /// The models that are in a file, because they were saved or opened.
    files: Vec<(Weak<dyn Any>, PathBuf)>,
    /// A model that is not the current subject's, and waits for a deliberate yes.
    pub(super) foreign: Option<Arc<Model>>,
    /// The code of the current subject, whose a recalibrated model becomes.
    pub(super) subject: String,
}

struct Active {
    model: Arc<Model>,
    /// How the model was recalibrated, and what Undo goes back to.
    recalibration: Option<(Recalibration, Box<Active>)>,
}

pub struct Recalibration {
    pub warnings: Vec<String>,
    pub score: Option<gripwork_pipeline::RecalibrationScore>,
}

impl Models {
    /// The model that drives the hand.
    pub fn active(&self) -> Option<&Arc<Model>> {
        self.active.as_ref().map(|active| &active.model)
    }

    pub fn trained(&self) -> Option<&Arc<Model>> {
        self.trained.as_ref().map(|(model, _)| model)
    }

    pub fn set_trained(&mut self, model: Model, dataset: &Arc<Dataset>) {
        self.trained = Some((Arc::new(model), Arc::downgrade(dataset)));
    }

    pub fn trained_continuous(&self) -> Option<&Arc<ContinuousModel>> {
        self.trained_continuous.as_ref()
    }

    pub fn set_trained_continuous(&mut self, model: ContinuousModel) {
        self.trained_continuous = Some(Arc::new(model));
    }

    pub fn forget_trained(&mut self) {
        (self.trained, self.trained_continuous) = (None, None);
    }

    /// The file that `model` was opened from or last saved to.
    pub fn file_of<M>(&self, model: &Arc<M>) -> Option<&Path> {
        let mut files = self.files.iter();
        let (_, path) =
            files.rfind(|(filed, _)| std::ptr::addr_eq(filed.as_ptr(), Arc::as_ptr(model)))?;
        Some(path)
    }

    pub fn set_file<M: Any>(&mut self, model: &Arc<M>, path: PathBuf) {
        // A model that was in this file has been overwritten, or has just been opened again.
        (self.files).retain(|(filed, other)| filed.strong_count() > 0 && *other != path);
        let model: Weak<M> = Arc::downgrade(model);
        self.files.push((model, path));
    }

    /// Set while the model in use is a recalibrated one.
    pub fn recalibration(&self) -> Option<&Recalibration> {
        let (recalibration, _) = self.active.as_ref()?.recalibration.as_ref()?;
        Some(recalibration)
    }

    /// Replaces the model in use by `model`, which was recalibrated from it.
    pub fn recalibrate(&mut self, mut model: Model, recalibration: Recalibration) {
        let earlier = self
            .active()
            .map_or(0, |it| it.training.recalibrated_with.len());
        for trial in model.training.recalibrated_with.iter_mut().skip(earlier) {
            trial.subject.clone_from(&self.subject);
        }
        let before = self.active.take().map(Box::new);
        self.active = Some(Active {
            model: Arc::new(model),
            recalibration: before.map(|before| (recalibration, before)),
        });
    }

    pub fn undo_recalibration(&mut self) {
        let undone = self.active.as_mut().and_then(|it| it.recalibration.take());
        if let Some((_, before)) = undone {
            self.active = Some(*before);
        }
    }

    /// Why quitting now would lose a model, if it would.
    pub fn reason_to_stay(&self) -> Option<&'static str> {
        if self.has_unsaved_recalibration() {
            Some("The recalibrated model is not saved. You can save it under Drive hand.")
        } else if self.is_unsaved(self.trained()) || self.is_unsaved(self.trained_continuous()) {
            Some("The trained model is not saved. You can save it under Train.")
        } else {
            self.is_unsaved(self.active())
                .then_some("The model in use is not saved. You can save it under Drive hand.")
        }
    }

    pub(super) fn set_active(&mut self, model: Arc<Model>) {
        self.active = Some(Active {
            model,
            recalibration: None,
        });
    }

    pub(super) fn put_away(&mut self) -> Option<Arc<Model>> {
        self.proposed = None;
        self.active.take().map(|active| active.model)
    }

    pub(super) fn forget_those_of(&mut self, code: &str) {
        let is_theirs = |model: &Model| model.training.owner() == Some(code);
        self.active.take_if(|active| is_theirs(&active.model));
        self.trained.take_if(|(model, _)| is_theirs(model));
        (self.trained_continuous).take_if(|model| model.training.owner() == Some(code));
    }

    fn is_unsaved<M>(&self, model: Option<&Arc<M>>) -> bool {
        model.is_some_and(|model| self.file_of(model).is_none())
    }

    /// Unlike a trained model, a recalibrated one cannot be made again without the subject.
    fn has_unsaved_recalibration(&self) -> bool {
        self.recalibration().is_some() && self.is_unsaved(self.active())
    }
}

impl Workbench {
    /// Drives the hand with `model`, after a question if that would lose a recalibration.
    pub(super) fn use_model_of_anyone(&mut self, model: Arc<Model>) {
        if self.models.has_unsaved_recalibration() {
            self.models.proposed = Some(model);
        } else {
            self.activate(model);
        }
    }

    fn activate(&mut self, model: Arc<Model>) {
        self.models.set_active(model);
        self.request(Request::Show(Tab::Drive));
        self.driving.continuous = None;
        self.driving.mode = super::ControlMode::Model;
    }

    /// The trained model, if it could take over. One of other data may be another person's.
    pub fn model_on_offer(&self) -> Option<Arc<Model>> {
        let (model, dataset) = self.models.trained.as_ref()?;
        let mut in_use = std::iter::successors(self.models.active.as_ref(), |active| {
            active.recalibration.as_ref().map(|(_, before)| &**before)
        });
        let is_new = !in_use.any(|active| Arc::ptr_eq(&active.model, model));
        let is_of_chosen_data = dataset.as_ptr() == Arc::as_ptr(&self.data.dataset()?);
        (is_new && is_of_chosen_data && model.can_run_live()).then(|| model.clone())
    }

    /// The question of [`Self::use_model`]. The shell draws it, whichever tab is shown.
    pub fn replace_model_ui(&mut self, ui: &Ui) {
        self.foreign_model_ui(ui);
        let Some(model) = self.models.proposed.take() else {
            return;
        };
        let shown = widgets::dialog(ui, "Replace the recalibrated model?", 420.0, |ui| {
            ui.label("The model in use was recalibrated and is not saved. If you replace it, the recalibration is lost.");
            ui.add_space(6.0);
            let buttons = |ui: &mut Ui| {
                let keep = widgets::primary_button(ui, "Keep it").clicked();
                (keep, ui.button("Replace it").clicked())
            };
            ui.horizontal(buttons).inner
        });
        match shown.inner {
            (_, true) => self.activate(model),
            (true, _) => self.request(Request::Show(Tab::Drive)),
            _ if shown.should_close() => {}
            _ => self.models.proposed = Some(model),
        }
    }
}
