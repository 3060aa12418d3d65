//! Keeps each model with the person whose it is.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::Ui;

use super::Workbench;
use super::continuous::ContinuousInUse;
use super::subject::is_stand_in;
use crate::app::widgets;
use gripwork_files::store::{Subject, library};
use gripwork_pipeline::{AnyModel, Model, Training};

impl Workbench {
    /// Drives the hand with `model`, after a question if it is not the current subject's.
    pub fn use_model(&mut self, model: Arc<Model>) {
        if let (None, Some(owner)) = (self.subject(), self.owner_in_library(&model)) {
            self.choose_subject(&owner);
        }
        if self.suits_subject(&model) {
            self.use_model_of_anyone(model);
        } else {
            self.models.foreign = Some(model);
        }
    }

    /// Takes up the current subject's saved model again, without leaving the tab that is shown.
    pub fn restore_model(&mut self, model: AnyModel, path: PathBuf) {
        match model {
            AnyModel::Gestures(model)
                if self.models.active().is_none() && self.suits_subject(&model) =>
            {
                let model = Arc::new(model);
                self.models.set_file(&model, path);
                self.models.set_active(model);
                self.driving.continuous = None;
            }
            AnyModel::Gestures(_) => {}
            AnyModel::Continuous(model) => {
                self.driving.continuous = Some(ContinuousInUse {
                    model: Arc::new(model),
                    allowed_for: None,
                });
            }
        }
    }

    /// An unused file name among the models of `model`'s owner, or else of the library.
    pub fn model_path(&self, model: &Model, name: &str) -> PathBuf {
        self.model_path_of(model.training.owner(), name)
    }

    /// As [`Self::model_path`], for a model of either kind.
    pub fn model_path_of(&self, owner: Option<&str>, name: &str) -> PathBuf {
        let owner = self.in_library(owner).unwrap_or_default();
        library::new_model_path(&self.library_dir(), &owner, name)
    }

    fn owner_in_library(&self, model: &Model) -> Option<String> {
        self.in_library(model.training.owner())
    }

    fn in_library(&self, owner: Option<&str>) -> Option<String> {
        let owner = owner?;
        let is_known = owner == self.settings.subject
            || library::subject_dir(&self.library_dir(), owner).is_dir();
        is_known.then(|| owner.to_owned())
    }

    /// A model from elsewhere, or of the examples, may be tried on any simulated subject.
    fn suits_subject(&self, model: &Model) -> bool {
        match (self.subject(), self.owner_in_library(model)) {
            (None, _) => true,
            (Some(subject), Some(owner)) if !is_stand_in(&owner) => owner == subject.code,
            (Some(subject), _) => subject.simulated,
        }
    }

    /// After a change of subject. The model is saved if it was not, so that nothing is lost.
    pub(super) fn put_away_others_model(&mut self) {
        self.models.foreign = None;
        if self
            .models
            .active()
            .is_none_or(|model| self.suits_subject(model))
        {
            return;
        }
        if let Some(model) = self
            .models
            .put_away()
            .filter(|it| self.models.file_of(it).is_none())
        {
            let name = format!("model-{}", chrono::Local::now().format("%Y-%m-%d_%H%M"));
            let path = self.model_path(&model, &name);
            match self.writable_library().and_then(|_| model.save(&path)) {
                Ok(()) => self.models.set_file(&model, path),
                Err(error) => {
                    self.notify(format!("The model that was in use is not saved. {error}"))
                }
            }
        }
    }

    /// Goes on with `subject`, who had the code `old`. The model in use follows, and counts as unsaved.
    pub fn rename_subject(&mut self, old: &str, subject: Subject) {
        let is_theirs = |training: &Training| training.owner() == Some(old);
        if let Some(model) = self.models.active().filter(|it| is_theirs(&it.training)) {
            let mut model = Model::clone(model);
            model.training.rename_subject(old, &subject.code);
            self.models.set_active(Arc::new(model));
        }
        if let Some(in_use) =
            (self.driving.continuous.as_mut()).filter(|it| is_theirs(&it.model.training))
        {
            Arc::make_mut(&mut in_use.model)
                .training
                .rename_subject(old, &subject.code);
        }
        self.adopt_subject(Some(subject));
    }

    pub(super) fn foreign_model_ui(&mut self, ui: &Ui) {
        let Some(model) = self.models.foreign.clone() else {
            return;
        };
        let code = widgets::short_name(&self.settings.subject);
        let owner = model.training.owner();
        let listed = (self.subjects().into_iter()).find(|it| Some(it.code.as_str()) == owner);
        let contents = |ui: &mut Ui| {
            ui.label(match owner {
                Some(owner) => format!("It was made for {owner}."),
                None => "It was made from several people, or from trials with no subject code."
                    .to_owned(),
            });
            ui.label(format!("Another person's model may move the hand wrongly, and every result would be stored under {code}."));
            ui.add_space(6.0);
            let buttons = |ui: &mut Ui| {
                let switch = listed.filter(|_| !self.is_subject_busy()).filter(|owner| {
                    let words = format!("Switch to {}", widgets::short_name(&owner.code));
                    widgets::primary_button(ui, &words).clicked()
                });
                let is_used = ui.button(format!("Use it for {code}")).clicked();
                (switch, is_used, ui.button("Cancel").clicked())
            };
            ui.horizontal_wrapped(buttons).inner
        };
        let shown = widgets::dialog(ui, &format!("This model is not {code}'s"), 440.0, contents);
        let is_dismissed = shown.should_close();
        match shown.inner {
            (Some(owner), ..) => {
                self.choose_subject(&owner.code);
                self.use_model(model);
            }
            (_, true, _) => {
                self.models.foreign = None;
                self.use_model_of_anyone(model);
            }
            (.., is_cancelled) if is_cancelled || is_dismissed => self.models.foreign = None,
            _ => {}
        }
    }
}
