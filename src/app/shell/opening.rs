//! Opens a chosen or dropped path in the tab that suits its content.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::Ui;

use crate::app::job::Job;
use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::app::workbench::{BrowseTarget, Request, Workbench};
use gripwork_files::formats::{self, FileKind};
use gripwork_files::store::{Session, library};
use gripwork_pipeline::{AnyModel, ContinuousModel, Model};
use gripwork_signal::base::{Error, Result};

enum Content {
    Model(Box<Model>),
    Continuous(Box<ContinuousModel>),
    Other(Request),
}

#[derive(Default)]
pub struct Opener {
    prompt: FilePrompt,
    library_prompt: FilePrompt,
    recognising: Job<(PathBuf, Content)>,
}

impl Opener {
    pub fn ask(&mut self, workbench: &Workbench, wanted: Wanted) {
        let recent = workbench
            .settings
            .recent_files
            .first()
            .and_then(|path| path.parent());
        let folder = recent
            .map(Path::to_owned)
            .or_else(dirs::home_dir)
            .unwrap_or_default();
        let title = match wanted {
            Wanted::ExistingFolder => "Open a session, or a folder of sessions",
            _ => "Open a recording, a session, a trial list or a model",
        };
        self.prompt
            .ask(&workbench.context, (), wanted, title, &folder);
    }

    pub fn ask_for_library(&mut self, workbench: &Workbench) {
        let (title, library) = ("Choose the folder of the library", workbench.library_dir());
        (self.library_prompt).ask(
            &workbench.context,
            (),
            Wanted::ExistingFolder,
            title,
            &library,
        );
    }

    pub fn open(&mut self, workbench: &Workbench, path: PathBuf) {
        self.recognising.start(&workbench.context, move |_| {
            let path = std::path::absolute(&path).unwrap_or(path);
            recognise(&path).map(|content| (path, content))
        });
    }

    pub fn ui(&mut self, ui: &Ui, workbench: &mut Workbench) {
        if let Some(((), folder)) = self.library_prompt.ui(ui) {
            workbench.choose_library(std::path::absolute(&folder).unwrap_or(folder));
        }
        let dropped = ui.input(|input| {
            input
                .raw
                .dropped_files
                .first()
                .map(|file| file.path().to_owned())
        });
        if let Some(path) = self.prompt.ui(ui).map(|((), path)| path).or(dropped) {
            self.open(workbench, path);
        }
        if let Some((path, content)) = self.recognising.poll() {
            workbench.settings.add_recent_file(&path);
            match content {
                Content::Model(model) => {
                    let model = Arc::from(model);
                    workbench.models.set_file(&model, path);
                    workbench.use_model(model);
                }
                Content::Continuous(model) => {
                    let model = Arc::from(model);
                    workbench.models.set_file(&model, path);
                    workbench.use_continuous_model(model);
                }
                Content::Other(request) => workbench.request(request),
            }
        }
        if let Some(error) = self.recognising.error() {
            let shown = widgets::dialog(ui, "This cannot be opened", 480.0, |ui| {
                widgets::error(ui, error);
                ui.button("Close").clicked()
            });
            if shown.inner || shown.should_close() {
                self.recognising.cancel();
            }
        }
    }
}

fn recognise(path: &Path) -> Result<Content> {
    let file = path
        .metadata()
        .map_err(|source| Error::io("open", path, &source))?;
    let browse = |path: &Path| {
        Request::Browse(BrowseTarget {
            path: path.to_owned(),
            ..BrowseTarget::default()
        })
    };
    // A system dialog picks files, so any file of a session stands for the session.
    let session = [
        Some(path),
        path.parent()
            .filter(|_| file.is_file() && is_part_of_session(path)),
    ];
    let request = if let Some(dir) = session
        .into_iter()
        .flatten()
        .find(|dir| Session::is_session(dir))
    {
        browse(dir)
    } else if file.is_dir() && library::find_sessions(path).is_empty() {
        Request::Import(Some(path.to_owned()))
    } else if file.is_dir() {
        Request::TrainOn(vec![path.to_owned()])
    } else if path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
    {
        return Ok(match AnyModel::load(path)? {
            AnyModel::Gestures(model) => Content::Model(model.into()),
            AnyModel::Continuous(model) => Content::Continuous(model.into()),
        });
    } else {
        match formats::kind_of(path)? {
            FileKind::Recording => browse(path),
            FileKind::TrialList | FileKind::FeatureTable => Request::TrainOn(vec![path.to_owned()]),
        }
    };
    Ok(Content::Other(request))
}

fn is_part_of_session(file: &Path) -> bool {
    file.file_stem().is_some_and(|stem| {
        ["session", "signal", "events"]
            .iter()
            .any(|ours| stem == *ours)
    })
}
