//! Changes to what is stored of a subject. Each is confirmed in a dialog, and made in a job.

use std::path::{Path, PathBuf};

use eframe::egui::{TextEdit, Ui};

use super::chooser::CODE_HELP;
use super::visits::{noun, title};
use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::app::{job::Job, workbench::Workbench};
use gripwork_files::store::subject::{Belonging, Belongings, MAX_CODE_LETTERS};
use gripwork_files::store::{Session, Subject, library};
use gripwork_signal::base::{Progress, Result, escape, wording::count};
use gripwork_signal::gesture::Side;

/// With what has been typed or chosen so far.
#[derive(Clone)]
pub enum Correction {
    Rename(String),
    Remove(String),
    Export(PathBuf),
    Move(Belonging, Option<Subject>),
    Delete(Belonging),
    Side(Vec<Session>, Side),
}

enum Done {
    /// With the folders and files that were the subject's.
    Renamed(Subject, Vec<PathBuf>),
    Removed(Vec<PathBuf>),
    Exported(PathBuf),
    Changed,
}

#[derive(Default)]
pub struct Corrections {
    asked: Option<Correction>,
    job: Job<Done>,
    export_prompt: FilePrompt,
    exported: Option<String>,
}

impl Corrections {
    pub fn ask(&mut self, correction: Correction) {
        self.job.cancel();
        self.asked = Some(correction);
    }

    pub fn ask_where_to_export(&mut self, workbench: &Workbench, subject: &Subject) {
        let name = escape::file_name(&format!("gripwork {}", subject.code));
        let suggestion = workbench.library_dir().with_file_name(name);
        let title = "Name a new folder for the copy";
        (self.export_prompt).ask(&workbench.context, (), Wanted::NewFile, title, &suggestion);
    }

    pub fn is_running(&self) -> bool {
        self.job.is_running()
    }

    pub fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        // A session can be moved while there is no current subject.
        let subject = workbench.subject().cloned().unwrap_or_default();
        if let Some(((), out)) = self.export_prompt.ui(ui) {
            self.ask(Correction::Export(out));
        }
        let was_running = self.job.is_running();
        match self.job.poll() {
            Some(done) => return self.finish(done, workbench, &subject),
            // Some of the work may have been done.
            None if was_running && !self.job.is_running() => workbench.belongings_changed(),
            None => {}
        }
        if let Some(text) = &self.exported
            && widgets::toast(ui, text)
        {
            self.exported = None;
        }
        let Some(correction) = &mut self.asked else {
            return;
        };
        let (heading, verb) = correction.words(&subject);
        let contents = |ui: &mut Ui| {
            let is_running = self.job.is_running();
            let form = |ui: &mut Ui| correction.form_ui(ui, workbench, &subject);
            let is_ready = ui.add_enabled_ui(!is_running, form).inner;
            if is_running && !matches!(correction, Correction::Export(_)) {
                // Not to be cancelled half way.
                ui.spinner();
                return (false, false);
            }
            self.job.ui(ui);
            let button = match correction {
                Correction::Remove(_) | Correction::Delete(_) => widgets::danger_button,
                _ => widgets::primary_button,
            };
            let buttons = |ui: &mut Ui| {
                let confirm = ui.add_enabled_ui(is_ready, |ui| button(ui, verb));
                (confirm.inner.clicked(), ui.button("Cancel").clicked())
            };
            ui.add_space(6.0);
            if is_running {
                (false, false)
            } else {
                ui.horizontal(buttons).inner
            }
        };
        let shown = widgets::dialog(ui, &heading, 440.0, contents);
        let (is_confirmed, is_cancelled) = shown.inner;
        if is_confirmed {
            workbench.save_subject();
            let (correction, library) = (correction.clone(), workbench.writable_library());
            self.job.start(ui.ctx(), move |progress| {
                correction.make(&library?, &subject, progress)
            });
        } else if !self.job.is_running() && (is_cancelled || shown.should_close()) {
            self.asked = None;
        }
    }

    fn finish(&mut self, done: Done, workbench: &mut Workbench, before: &Subject) {
        self.asked = None;
        match done {
            Done::Renamed(subject, paths) => {
                workbench.rename_subject(&before.code, subject);
                workbench.forget_subject(&before.code, &paths);
            }
            Done::Removed(paths) => {
                workbench.forget_subject(&before.code, &paths);
                workbench.switch_subject(None);
            }
            Done::Exported(out) => {
                self.exported = Some(format!(
                    "Everything of {} is copied to {}.",
                    before.code,
                    out.display()
                ));
            }
            Done::Changed => workbench.belongings_changed(),
        }
    }
}

impl Correction {
    /// The dialog's heading, and its button.
    fn words(&self, subject: &Subject) -> (String, &'static str) {
        let code = widgets::short_name(&subject.code);
        match self {
            Self::Rename(_) => (format!("Correct the code {code}"), "Change the code"),
            Self::Remove(_) => (format!("Remove {code} for good?"), "Remove for good"),
            Self::Export(_) => (format!("Export {code}"), "Export"),
            Self::Move(item, _) => (format!("Move this {}", noun(item)), "Move"),
            Self::Delete(item) => (format!("Delete this {}?", noun(item)), "Delete"),
            Self::Side(..) => ("Correct the side".to_owned(), "Correct the side"),
        }
    }

    /// True if it can be made as it stands.
    fn form_ui(&mut self, ui: &mut Ui, workbench: &Workbench, subject: &Subject) -> bool {
        let all_but = |code: String| {
            workbench
                .subjects()
                .into_iter()
                .filter(move |it| it.code != code)
        };
        match self {
            Self::Rename(code) => {
                code_ui(ui, "Right code", code);
                let others: Vec<Subject> = all_but(subject.code.clone()).collect();
                if others.iter().any(|other| other.code == code.trim()) {
                    widgets::warning(
                        ui,
                        "That code is in use. The two become one subject, which cannot be undone.",
                    );
                } else if let Err(error) = Subject::check_new_code(code, &others) {
                    widgets::error(ui, error);
                    return false;
                }
                code.trim() != subject.code
            }
            Self::Remove(typed) => {
                ui.label("Every recording, model, result and note of this subject is deleted, and does not go to the trash. Copies outside the library stay, as does anything already in the trash.");
                code_ui(ui, "Type the code", typed);
                typed.trim() == subject.code
            }
            Self::Export(out) => {
                ui.label(format!("Every recording, model, result and note is copied to {}. That folder opens as a library of its own, and is not encrypted.", out.display()));
                true
            }
            Self::Move(item, target) => {
                ui.label(title(item));
                let fitting = all_but(item.code().to_owned())
                    .filter(|other| other.check_takes(item.is_simulated()).is_ok());
                let options: Vec<_> = fitting.map(|it| (Some(it.clone()), it.code)).collect();
                if options.is_empty() {
                    ui.weak("There is nobody to move it to. Add that subject first. Only a simulated subject takes simulated data.");
                } else {
                    widgets::choice(ui, "It belongs to", "", target, options);
                }
                target.is_some()
            }
            Self::Delete(item) => {
                ui.label(title(item));
                ui.weak(match item {
                    Belonging::Result(_) => "This cannot be undone.",
                    _ => "It goes to the system's trash, from where it can be restored.",
                });
                true
            }
            Self::Side(sessions, side) => {
                let side = format!("{side:?}").to_lowercase();
                ui.label(format!(
                    "{} will be marked as of the {side} arm.",
                    count(sessions.len(), "recording")
                ));
                true
            }
        }
    }

    fn make(self, library: &Path, subject: &Subject, progress: &Progress) -> Result<Done> {
        let paths = || {
            let belongings = Belongings::read(library, &subject.code).0.into_iter();
            let paths = belongings.filter_map(|item| item.own_path().map(Path::to_owned));
            paths
                .chain([library::subject_dir(library, &subject.code)])
                .collect()
        };
        match self {
            Self::Rename(code) => {
                let paths = paths();
                return Ok(Done::Renamed(subject.rename(library, &code)?, paths));
            }
            Self::Remove(_) => {
                let paths = paths();
                return subject.remove(library).map(|()| Done::Removed(paths));
            }
            Self::Export(out) => {
                return subject
                    .export(library, &out, progress)
                    .map(|()| Done::Exported(out));
            }
            Self::Move(item, target) => {
                target.iter().try_for_each(|it| item.move_to(library, it))?
            }
            Self::Delete(item) => item.delete()?,
            Self::Side(sessions, side) => {
                sessions.iter().try_for_each(|it| it.correct_side(side))?
            }
        }
        Ok(Done::Changed)
    }
}

fn code_ui(ui: &mut Ui, name: &str, code: &mut String) {
    let field = widgets::field(ui, name, CODE_HELP, |ui| {
        ui.add(TextEdit::singleline(code).char_limit(2 * MAX_CODE_LETTERS))
    });
    widgets::focus_when_shown(ui, &field, code);
}
