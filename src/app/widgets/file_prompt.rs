//! Asks for a path: by the system's dialog, or by a text field where there is none.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use eframe::egui::{self, Key, TextEdit, Ui};

use super::focus::give_up_the_keyboard;
use super::{dialog, error, focus_when_shown, primary_button, warning};
use crate::app::job::Job;

/// A desktop with no file dialog answers "nothing chosen" sooner than a person can.
const QUICKEST_CANCEL: Duration = Duration::from_millis(900);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    ExistingFile,
    /// An existing file. The dialog can narrow its list to the formats that are read.
    Recording,
    ExistingFolder,
    /// A file or folder to write. Replacing one is confirmed first.
    NewFile,
}

/// `Purpose` comes back with the answer, so that one prompt can serve several buttons.
pub struct FilePrompt<Purpose = ()>(Option<Question<Purpose>>);

struct Question<Purpose> {
    purpose: Purpose,
    wanted: Wanted,
    title: String,
    typed: String,
    system_dialog: Job<Option<PathBuf>>,
    asked_at: Instant,
}

enum Answer {
    Chosen(PathBuf),
    Cancelled,
}

impl<Purpose> Default for FilePrompt<Purpose> {
    fn default() -> Self {
        Self(None)
    }
}

impl<Purpose> FilePrompt<Purpose> {
    /// `suggestion` is the folder to start in or, for a new file, its whole path.
    pub fn ask(
        &mut self,
        context: &egui::Context,
        purpose: Purpose,
        wanted: Wanted,
        title: &str,
        suggestion: &Path,
    ) {
        give_up_the_keyboard(context);
        let mut system_dialog = Job::default();
        // Tests type the path: they must not open dialogs on a developer's desktop.
        if !cfg!(test) {
            let (title, suggestion) = (title.to_owned(), suggestion.to_owned());
            system_dialog.start(context, move |_| {
                Ok(ask_the_system(wanted, &title, &suggestion))
            });
        }
        self.0 = Some(Question {
            purpose,
            wanted,
            title: title.to_owned(),
            typed: suggestion.display().to_string(),
            system_dialog,
            asked_at: Instant::now(),
        });
    }

    /// Call every frame. Returns the chosen path once.
    pub fn ui(&mut self, ui: &Ui) -> Option<(Purpose, PathBuf)> {
        let question = self.0.as_mut()?;
        let answer = match question.system_dialog.poll() {
            Some(Some(path)) => Answer::Chosen(path),
            Some(None) if question.asked_at.elapsed() > QUICKEST_CANCEL => Answer::Cancelled,
            _ => {
                let shown = dialog(ui, &question.title.clone(), 560.0, |ui| {
                    question.typing_ui(ui)
                });
                let is_dismissed = shown.should_close();
                shown.inner.or(is_dismissed.then_some(Answer::Cancelled))?
            }
        };
        let purpose = self.0.take()?.purpose;
        match answer {
            Answer::Chosen(path) => Some((purpose, path)),
            Answer::Cancelled => None,
        }
    }
}

impl<Purpose> Question<Purpose> {
    fn typing_ui(&mut self, ui: &mut Ui) -> Option<Answer> {
        let label = ui.label("Type or paste the path");
        let field = ui
            .add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY))
            .labelled_by(label.id);
        focus_when_shown(ui, &field, &self.typed);
        let path = typed_path(&self.typed);
        let is_new = self.wanted == Wanted::NewFile;
        let is_replacing = is_new && path.exists();
        let objection = match self.wanted {
            Wanted::NewFile if path.file_name().is_none() => Some("End the path with a name."),
            Wanted::NewFile => None,
            _ if !path.exists() => {
                Some("There is nothing at this path. Check the name and the folder.")
            }
            Wanted::ExistingFolder if !path.is_dir() => Some("This is a file. Name a folder."),
            _ => None,
        };
        let is_usable = objection.is_none();
        match objection {
            Some(objection) if !self.typed.is_empty() => error(ui, objection),
            None if is_replacing => warning(ui, "This exists already, and will be replaced."),
            _ => {}
        }
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if is_entered {
            // So that a refused path can be corrected at once.
            field.request_focus();
        }
        // Enter never replaces a file: that takes the button.
        let is_entered = is_entered && !is_replacing;
        let verb = match (is_replacing, is_new) {
            (true, _) => "Replace",
            (false, true) => "Save",
            (false, false) => "Choose",
        };
        ui.add_space(6.0);
        let buttons = |ui: &mut Ui| {
            let is_pressed = ui
                .add_enabled_ui(is_usable, |ui| primary_button(ui, verb))
                .inner
                .clicked();
            if ui.button("Cancel").clicked() {
                return Some(Answer::Cancelled);
            }
            (is_usable && (is_pressed || is_entered)).then_some(Answer::Chosen(path))
        };
        ui.horizontal(buttons).inner
    }
}

/// Takes a path as people paste it: in quotes, or starting with `~`.
fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches('"');
    match (text.strip_prefix("~/"), dirs::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => PathBuf::from(text),
    }
}

fn ask_the_system(wanted: Wanted, title: &str, suggestion: &Path) -> Option<PathBuf> {
    let folder = suggestion
        .ancestors()
        .skip(usize::from(wanted == Wanted::NewFile))
        .find(|folder| folder.is_dir());
    let dialog = rfd::FileDialog::new()
        .set_title(title)
        .set_directory(folder.unwrap_or(Path::new(".")));
    match wanted {
        Wanted::ExistingFile => dialog.pick_file(),
        // macOS merges all filters into one, which would hide a recording with another extension.
        Wanted::Recording if cfg!(target_os = "macos") => dialog.pick_file(),
        Wanted::Recording => {
            let known = gripwork_files::formats::formats().flat_map(|format| format.extensions);
            let extensions: Vec<&str> = known.copied().chain(["csv", "tsv", "txt"]).collect();
            // All files come first, as a recording is known by its content.
            dialog
                .add_filter("All files", &["*"])
                .add_filter("Recordings", &extensions)
                .pick_file()
        }
        Wanted::ExistingFolder => dialog.pick_folder(),
        Wanted::NewFile => dialog
            .set_file_name(suggestion.file_name().unwrap_or_default().to_string_lossy())
            .save_file(),
    }
}
