//! Writing a session, its report or its bursts to a file that the user names.

use std::path::{Path, PathBuf};

use eframe::egui::Ui;

use super::parts::{dismissable, menu_item};
use super::scene::Scene;
use crate::app::job::Job;
use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::base::{Error, Progress, Result, escape, storage};
use crate::export::subject_report;
use crate::session::labelling::{Burst, bursts_csv};
use crate::session::store::Session;

/// Writes to the path, once that is known.
type Write = Box<dyn FnOnce(&Path, &Progress) -> Result<()> + Send>;

struct Format {
    name: &'static str,
    help: &'static str,
    /// Follows the session's name in the suggested name.
    ending: &'static str,
    write: fn(&Session, &Path, &Progress) -> Result<()>,
}

const FORMATS: [Format; 1] = [Format {
    name: "Subject report…",
    help: "A page for the clinician's file: signal quality, trials, activation, and change across visits",
    ending: "_report.html",
    write: subject_report::write,
}];

#[derive(Default)]
pub struct Exporting {
    prompt: FilePrompt<Write>,
    writing: Job<PathBuf>,
    written: Option<PathBuf>,
    /// Where the last file went.
    folder: Option<PathBuf>,
}

impl Exporting {
    pub fn menu_ui(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.menu_button("Export", |ui| {
            for format in FORMATS {
                if !menu_item(ui, true, format.name, format.help) {
                    continue;
                }
                // The report reads the session's folder. If saving fails, the header says so.
                scene.document.flush().ok();
                if let Some(session) = scene.document.session().cloned() {
                    let write =
                        move |path: &Path, progress: &_| (format.write)(&session, path, progress);
                    self.ask(ui, scene, format.ending, Box::new(write));
                }
            }
        });
    }

    pub fn ask_for_bursts(&mut self, ui: &Ui, scene: &Scene, bursts: &[Burst]) {
        let csv = bursts_csv(scene.traces(), bursts);
        let write = move |path: &Path, _: &_| storage::write_atomically(path, csv.as_bytes());
        self.ask(ui, scene, "_bursts.csv", Box::new(write));
    }

    fn ask(&mut self, ui: &Ui, scene: &Scene, ending: &str, write: Write) {
        let subject = scene
            .document
            .session()
            .map(|session| session.meta.subject.as_str());
        let stem = format!("{} {}", subject.unwrap_or(""), scene.document.name());
        let folder = self
            .folder
            .clone()
            .or_else(dirs::home_dir)
            .unwrap_or_default();
        let suggestion = folder.join(escape::file_name(&stem) + ending);
        let source = scene.document.path.clone();
        let guarded = move |path: &Path, progress: &Progress| {
            refuse_to_replace(&source, path).and_then(|()| write(path, progress))
        };
        self.prompt.ask(
            ui.ctx(),
            Box::new(guarded),
            Wanted::NewFile,
            "Export to",
            &suggestion,
        );
    }

    pub fn background_ui(&mut self, ui: &Ui) {
        if let Some((write, path)) = self.prompt.ui(ui) {
            (self.folder, self.written) = (path.parent().map(Path::to_owned), None);
            self.writing.start(ui.ctx(), move |progress| {
                write(&path, progress).map(|()| path)
            });
        }
        self.written = self.writing.poll().or(self.written.take());
    }

    /// Starting another export would cancel this one.
    pub fn is_running(&self) -> bool {
        self.writing.is_running()
    }

    pub fn status_ui(&mut self, ui: &mut Ui) {
        if let Some(error) = self.writing.error() {
            if dismissable(ui, |ui| widgets::error(ui, error)) {
                self.writing.cancel();
            }
        } else if let Some(path) = &self.written {
            let is_report = path
                .extension()
                .is_some_and(|extension| extension == "html");
            let text = format!("Saved as {}", path.display());
            if widgets::saved_notice(ui, &text, is_report.then_some(path)) {
                self.written = None;
            }
        } else {
            self.writing.ui(ui);
        }
    }
}

/// One mistaken "Replace" must not cost the recording that is being exported.
fn refuse_to_replace(source: &Path, out: &Path) -> Result<()> {
    match (source.canonicalize(), out.canonicalize()) {
        (Ok(source), Ok(out)) if out.starts_with(&source) => Err(Error::input(format!(
            "{} belongs to the recording itself, so it is not replaced. Choose another name.",
            out.display()
        ))),
        _ => Ok(()),
    }
}
