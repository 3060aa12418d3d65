//! Writes tables and recipes of results to files that the user names.

use std::path::{Path, PathBuf};

use eframe::egui::Ui;

use crate::app::job::Job;
use crate::app::widgets::{self, FilePrompt, Wanted};
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Progress, Result};

/// Writes to the path, once that is known, and returns the files.
type Write = Box<dyn FnOnce(&Path, &Progress) -> Result<Vec<PathBuf>> + Send>;

#[derive(Default)]
pub struct Saving {
    prompt: FilePrompt<Write>,
    writing: Job<Vec<PathBuf>>,
    written: Option<Vec<PathBuf>>,
    /// Where the last file went.
    folder: Option<PathBuf>,
}

impl Saving {
    /// `write` goes by the ending of the name, which is suggested as `stem` in the chosen format.
    pub fn table_menu_ui(
        &mut self,
        ui: &mut Ui,
        title: &str,
        stem: &str,
        write: impl FnOnce(&Path) -> Result<Vec<PathBuf>> + Send + 'static,
    ) {
        let formats = [("CSV…", "csv"), ("Markdown…", "md"), ("LaTeX…", "tex")];
        let menu = ui.menu_button(title, |ui| {
            let pressed = formats.map(|(name, ending)| ui.button(name).clicked().then_some(ending));
            pressed.into_iter().flatten().next()
        });
        if let Some(ending) = menu.inner.flatten() {
            self.ask(
                ui,
                title,
                &format!("{stem}.{ending}"),
                Box::new(|path, _| write(path)),
            );
        }
    }

    pub fn ask(&mut self, ui: &Ui, title: &str, name: &str, write: Write) {
        let folder = self
            .folder
            .clone()
            .or_else(dirs::home_dir)
            .unwrap_or_default();
        (self.prompt).ask(ui.ctx(), write, Wanted::NewFile, title, &folder.join(name));
    }

    pub fn fail(&mut self, error: Error) {
        self.written = None;
        self.writing.fail(error);
    }

    /// Call in every frame, whichever tab is shown.
    pub fn background_ui(&mut self, ui: &Ui) {
        if let Some((write, path)) = self.prompt.ui(ui) {
            (self.folder, self.written) = (path.parent().map(Path::to_owned), None);
            self.writing
                .start(ui.ctx(), move |progress| write(&path, progress));
        }
        self.written = self.writing.poll().or(self.written.take());
    }

    pub fn outcome_ui(&mut self, ui: &mut Ui) {
        if let Some(error) = self.writing.error() {
            if widgets::dismissable(ui, |ui| widgets::error(ui, error)) {
                self.writing.cancel();
            }
        } else if let Some(paths) = &self.written {
            let text = format!("Saved as {}", list(paths.iter().map(|path| path.display())));
            if widgets::saved_notice(ui, &text, None) {
                self.written = None;
            }
        } else {
            self.writing.ui(ui);
        }
    }
}
