//! Saving and exporting a model.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{Key, Modifiers, Ui};

use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::app::{job::Job, workbench::Workbench};
use gripwork_pipeline::{ContinuousModel, Model};
use gripwork_signal::base::{Result, escape};
use gripwork_study::model::{
    Prefix, write_c, write_continuous_c, write_continuous_onnx, write_onnx,
};
use gripwork_study::model_report;

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Model,
    Onnx,
    C,
    Report,
}

const EXPORTS: [(Format, &str, &str); 3] = [
    (
        Format::Report,
        "Report…",
        "One page to print or hand on: data, methods and scores",
    ),
    (
        Format::Onnx,
        "ONNX…",
        "The classifier or regressor, for Python, MATLAB and other programs",
    ),
    (
        Format::C,
        "C for a microcontroller…",
        "The whole path from samples to a decision, with an Arduino sketch",
    ),
];

/// A model of either kind.
pub enum Trained {
    Gestures(Arc<Model>),
    Continuous(Arc<ContinuousModel>),
}

impl From<Arc<Model>> for Trained {
    fn from(model: Arc<Model>) -> Self {
        Self::Gestures(model)
    }
}

impl From<Arc<ContinuousModel>> for Trained {
    fn from(model: Arc<ContinuousModel>) -> Self {
        Self::Continuous(model)
    }
}

impl Trained {
    fn owner_and_name(&self) -> (Option<&str>, String) {
        let (training, recipe, learner) = match self {
            Self::Gestures(it) => (&it.training, &it.recipe.name, it.recipe.classifier.name()),
            Self::Continuous(it) => (&it.training, &it.recipe.name, it.recipe.regressor.name()),
        };
        let recipe = recipe
            .strip_suffix(&format!("-{learner}"))
            .unwrap_or(recipe);
        (training.owner(), format!("{recipe}-{learner}"))
    }
}

struct Written {
    model: Trained,
    format: Format,
    path: PathBuf,
    message: String,
}

#[derive(Default)]
pub struct ModelExport {
    prompt: FilePrompt<(Format, Trained)>,
    writing: Job<Written>,
    written: Option<Written>,
}

impl ModelExport {
    /// Laid out from right to left.
    pub fn buttons_ui(&mut self, ui: &mut Ui, workbench: &Workbench, model: Trained) {
        let mut asked = None;
        ui.menu_button("Export", |ui| {
            for (format, name, help) in EXPORTS {
                if ui.button(name).on_hover_text(help).clicked() {
                    asked = Some(format);
                }
            }
        });
        if ui.button("Save the model…").clicked()
            || widgets::shortcut(ui, Modifiers::COMMAND, Key::S)
        {
            asked = Some(Format::Model);
        }
        let Some(format) = asked else { return };
        let (title, ending) = match format {
            Format::Model => ("Save the model", ".json"),
            Format::Onnx => ("Export as ONNX", ".onnx"),
            Format::C => ("Export as C, into a folder", "_c"),
            Format::Report => ("Export the report", ".html"),
        };
        let (owner, name) = model.owner_and_name();
        let mut suggestion = workbench.model_path_of(owner, &name);
        if format != Format::Model {
            suggestion.set_file_name(escape::file_name(&name) + ending);
        }
        let purpose = (format, model);
        (self.prompt).ask(ui.ctx(), purpose, Wanted::NewFile, title, &suggestion);
    }

    pub fn ask_to_save(&mut self, ui: &Ui, model: Trained, suggestion: &Path) {
        let purpose = (Format::Model, model);
        (self.prompt).ask(
            ui.ctx(),
            purpose,
            Wanted::NewFile,
            "Save the model",
            suggestion,
        );
    }

    /// Call when the model changes, so that the new one does not seem to be saved already.
    pub fn forget_outcome(&mut self) {
        self.written = None;
        if !self.writing.is_running() {
            self.writing.cancel();
        }
    }

    /// Call in every frame, whichever tab is shown.
    pub fn background_ui(&mut self, ui: &Ui, workbench: &mut Workbench) {
        if let Some(((format, model), path)) = self.prompt.ui(ui) {
            self.written = None;
            self.writing.start(ui.ctx(), move |_| {
                Ok(Written {
                    message: write(&model, format, &path)?,
                    model,
                    format,
                    path,
                })
            });
        }
        if let Some(written) = self.writing.poll() {
            if written.format == Format::Model {
                workbench.settings.add_recent_file(&written.path);
                let (models, path) = (&mut workbench.models, written.path.clone());
                match &written.model {
                    Trained::Gestures(model) => models.set_file(model, path),
                    Trained::Continuous(model) => models.set_file(model, path),
                }
            }
            self.written = Some(written);
        }
    }

    /// The progress of the writing, or its failure.
    pub fn progress_ui(&mut self, ui: &mut Ui) {
        self.writing.ui(ui);
    }

    pub fn outcome_ui(&mut self, ui: &mut Ui) {
        self.progress_ui(ui);
        let Some(written) = &self.written else { return };
        let report = (written.format == Format::Report).then_some(written.path.as_path());
        if widgets::saved_notice(ui, &written.message, report) {
            self.written = None;
        }
    }
}

/// Returns the message for the user.
fn write(model: &Trained, format: Format, path: &Path) -> Result<String> {
    match (model, format) {
        (Trained::Gestures(model), Format::Model) => model.save(path)?,
        (Trained::Gestures(model), Format::Onnx) => write_onnx(model, path)?,
        (Trained::Gestures(model), Format::Report) => model_report::write(model, None, path)?,
        (Trained::Gestures(model), Format::C) => return Ok(write_c(model, path)?.to_string()),
        (Trained::Continuous(model), Format::Model) => model.save(path)?,
        (Trained::Continuous(model), Format::Onnx) => write_continuous_onnx(model, path)?,
        (Trained::Continuous(model), Format::Report) => {
            model_report::write_continuous(model, None, path)?
        }
        (Trained::Continuous(model), Format::C) => {
            return Ok(write_continuous_c(model, path, &Prefix::default())?.to_string());
        }
    }
    Ok(format!("Saved as {}", path.display()))
}
