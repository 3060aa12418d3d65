//! The import dialog: choose a file or a folder, see what it will make, and import it.

mod columns;
mod form;
mod preview;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use eframe::egui::{self, ScrollArea, Ui, vec2};

use super::job::Job;
use super::widgets::{self, FilePrompt, Wanted};
use super::workbench::{BrowseTarget, Request, Workbench};
use form::Form;
use gripwork_files::import::{ImportPlan, Imported, Preview};
use gripwork_signal::base::{Result, wording};

const WIDTH: f32 = 900.0;
const FORM_WIDTH: f32 = 330.0;
const LEAST_HEIGHT: f32 = 480.0;

#[derive(Default)]
pub struct ImportDialog {
    stage: Stage,
    prompt: FilePrompt,
}

#[derive(Default)]
enum Stage {
    #[default]
    Closed,
    Choosing,
    Preparing(Box<Preparation>),
    Finished(Imported),
}

struct Preparation {
    path: PathBuf,
    form: Form,
    /// Looks at the path, and fills in the form.
    suggesting: Job<Form>,
    previewing: Job<Outlook>,
    outlook: Option<Outlook>,
    importing: Job<Imported>,
    events_prompt: FilePrompt,
}

/// What importing with the form's settings would do.
type Outlook = Result<(ImportPlan, Result<Preview>)>;

impl ImportDialog {
    /// With no path, the dialog asks for one. `rate_hz` is what the user has said of that file.
    pub fn open(&mut self, context: &egui::Context, path: Option<PathBuf>, rate_hz: Option<f64>) {
        if self.is_importing() {
            return;
        }
        self.stage = match path {
            Some(path) => Stage::Preparing(Box::new(Preparation::new(context, path, rate_hz))),
            None => Stage::Choosing,
        };
    }

    pub fn is_importing(&self) -> bool {
        matches!(&self.stage, Stage::Preparing(preparation) if preparation.importing.is_running())
    }

    /// Runs in every frame, and draws nothing while the dialog is closed.
    pub fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let shown = match &mut self.stage {
            Stage::Closed => return,
            Stage::Choosing => widgets::dialog(ui, "Import recordings", 460.0, |ui| {
                choice_ui(ui, &mut self.prompt)
            }),
            Stage::Preparing(preparation) => {
                let title = format!("Import {}", widgets::short_path(&preparation.path));
                widgets::dialog(ui, &title, WIDTH, |ui| preparation.ui(ui, workbench))
            }
            Stage::Finished(imported) => widgets::dialog(ui, "Imported", 560.0, |ui| {
                finished_ui(ui, imported, workbench)
            }),
        };
        // Esc also stops the hand, and must not cost a long import: that takes Cancel.
        let is_dismissed = widgets::is_escaped(ui, &shown) && !self.is_importing();
        if let Some(next) = shown.inner.or(is_dismissed.then_some(Stage::Closed)) {
            self.stage = next;
        }
        if let Some(((), path)) = self.prompt.ui(ui) {
            self.open(ui.ctx(), Some(path), None);
        }
    }
}

fn choice_ui(ui: &mut Ui, prompt: &mut FilePrompt) -> Option<Stage> {
    ui.label("Importing copies recordings into the library, where they can be labelled and trained on. The files themselves are not changed.");
    ui.weak(gripwork_files::formats::format_names());
    ui.add_space(8.0);
    let buttons = |ui: &mut Ui| {
        let mut ask = |ui: &Ui, wanted, title| {
            prompt.ask(
                ui.ctx(),
                (),
                wanted,
                title,
                &dirs::home_dir().unwrap_or_default(),
            )
        };
        if widgets::primary_button(ui, "Choose a file…")
            .on_hover_text("A recording, or a trial list that labels several")
            .clicked()
        {
            ask(ui, Wanted::Recording, "Import a recording or a trial list");
        }
        if ui
            .button("Choose a folder…")
            .on_hover_text("All recordings in it, sorted by their names or by its trial list")
            .clicked()
        {
            ask(ui, Wanted::ExistingFolder, "Import a folder of recordings");
        }
        ui.button("Close").clicked().then_some(Stage::Closed)
    };
    ui.horizontal(buttons).inner
}

/// Warnings start with their file's name. Those that differ in nothing else become one.
fn once_each(warnings: &[String]) -> Vec<String> {
    let mut counted: Vec<(&str, &str, usize)> = Vec::new();
    for warning in warnings {
        let text = warning.split_once(": ").map_or(&**warning, |parts| parts.1);
        match counted.iter_mut().find(|earlier| earlier.1 == text) {
            Some(earlier) => earlier.2 += 1,
            None => counted.push((warning, text, 1)),
        }
    }
    let worded = |(warning, text, files): (&str, &str, usize)| match files {
        1 => warning.to_owned(),
        _ => format!("In {files} files: {text}"),
    };
    counted.into_iter().map(worded).collect()
}

fn finished_ui(ui: &mut Ui, imported: &Imported, workbench: &mut Workbench) -> Option<Stage> {
    let trials: usize = imported
        .sessions
        .iter()
        .map(|session| session.trials().count())
        .sum();
    let sessions = wording::count(imported.sessions.len(), "session");
    widgets::success(
        ui,
        match trials {
            0 => format!(
                "The library has gained {sessions}. Mark the trials in Sessions before you train."
            ),
            _ => format!(
                "The library has gained {sessions} with {}.",
                wording::count(trials, "trial")
            ),
        },
    );
    ScrollArea::vertical().max_height(240.0).show(ui, |ui| {
        let warnings = once_each(&imported.warnings).into_iter().take(50);
        warnings.for_each(|warning| widgets::warning(ui, &warning))
    });
    ui.add_space(8.0);
    let mut dirs = imported.sessions.iter().map(|session| session.dir.clone());
    let buttons = |ui: &mut Ui| {
        if widgets::primary_button(ui, "Show in Sessions").clicked() {
            workbench.request(Request::Browse(BrowseTarget {
                path: dirs.next()?,
                ..BrowseTarget::default()
            }));
        } else if trials > 0 && ui.button("Train on this").clicked() {
            workbench.request(Request::TrainOn(dirs.collect()));
        } else if !ui.button("Close").clicked() {
            return None;
        }
        Some(Stage::Closed)
    };
    ui.horizontal(buttons).inner
}

impl Preparation {
    fn new(context: &egui::Context, path: PathBuf, rate_hz: Option<f64>) -> Self {
        let mut suggesting = Job::default();
        let looked_at = path.clone();
        suggesting.start(context, move |_| Form::suggested_for(&looked_at, rate_hz));
        Self {
            path,
            form: Form::default(),
            suggesting,
            previewing: Job::default(),
            outlook: None,
            importing: Job::default(),
            events_prompt: FilePrompt::default(),
        }
    }

    fn start_preview(&mut self, context: &egui::Context) {
        self.importing.cancel();
        self.previewing.cancel();
        let Ok(options) = self.form.options() else {
            return;
        };
        let inputs = [self.form.input(&self.path).to_owned()];
        self.previewing.start(context, move |progress| {
            Ok(ImportPlan::new(&inputs, &options).map(|plan| {
                let preview = Preview::of(&plan, progress);
                (plan, preview)
            }))
        });
    }

    fn poll(&mut self, context: &egui::Context) {
        if let Some(form) = self.suggesting.poll() {
            self.form = form;
            self.start_preview(context);
        }
        if let Some(outlook) = self.previewing.poll() {
            if matches!(&outlook, Ok((_, Ok(preview))) if self.form.learn_from(preview)) {
                self.start_preview(context);
            } else {
                self.outlook = Some(outlook);
            }
        }
    }

    /// The plan, once the preview shows that the form's present settings work.
    fn ready_plan(&self) -> Option<&ImportPlan> {
        let is_current = !self.previewing.is_running() && self.form.options().is_ok();
        match &self.outlook {
            Some(Ok((plan, Ok(preview)))) if is_current && preview.rate_hz.is_some() => Some(plan),
            _ => None,
        }
    }

    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) -> Option<Stage> {
        self.poll(ui.ctx());
        if let Some(imported) = self.importing.poll() {
            workbench.library_changed();
            return Some(Stage::Finished(imported));
        }
        let before = self.form.clone();
        if let Some(((), file)) = self.events_prompt.ui(ui) {
            self.form.choose_events_file(&file);
        }
        let top_down = egui::Layout::top_down(egui::Align::Min);
        let height = (0.7 * ui.ctx().content_rect().height()).max(LEAST_HEIGHT);
        ui.horizontal_top(|ui| {
            ui.allocate_ui_with_layout(vec2(FORM_WIDTH, height), top_down, |ui| self.form_ui(ui));
            ui.add_space(8.0);
            ui.allocate_ui_with_layout(vec2(ui.available_width(), height), top_down, |ui| {
                self.outlook_ui(ui)
            });
        });
        if self.form != before {
            self.start_preview(ui.ctx());
        }
        ui.separator();
        self.buttons_ui(ui, workbench)
    }

    fn form_ui(&mut self, ui: &mut Ui) {
        ui.set_min_size(vec2(FORM_WIDTH, LEAST_HEIGHT));
        if self.importing.is_running() || self.suggesting.is_running() {
            ui.disable();
        }
        let shown = ScrollArea::vertical().id_salt("form").show(ui, |ui| {
            widgets::following_focus(ui, |ui| self.form.ui(ui, self.outlook.as_ref()))
        });
        if shown.inner {
            let folder = self.path.parent().unwrap_or(&self.path);
            (self.events_prompt).ask(
                ui.ctx(),
                (),
                Wanted::ExistingFile,
                "Choose an events file",
                folder,
            );
        }
    }

    fn outlook_ui(&mut self, ui: &mut Ui) {
        ScrollArea::vertical()
            .id_salt("preview")
            .auto_shrink(false)
            .show(ui, |ui| match &self.outlook {
                Some(Ok((plan, preview))) => {
                    preview::ui(ui, plan, preview);
                    if let Ok(preview) = preview {
                        ui.add_enabled_ui(!self.importing.is_running(), |ui| {
                            columns::ui(ui, preview, &mut self.form)
                        });
                    }
                }
                Some(Err(_)) if self.form.uses_pattern() => {
                    ui.weak("The preview appears once the pattern fits a file.");
                }
                Some(Err(error)) => widgets::error(ui, error),
                None => {
                    self.suggesting.ui(ui);
                    self.previewing.ui(ui);
                }
            });
    }

    fn buttons_ui(&mut self, ui: &mut Ui, workbench: &Workbench) -> Option<Stage> {
        let library = workbench.library_dir();
        self.importing.ui(ui);
        if self.importing.is_running() {
            return None;
        }
        let buttons = |ui: &mut Ui| {
            let button = ui
                .add_enabled_ui(self.ready_plan().is_some(), |ui| {
                    widgets::primary_button(ui, "Import")
                })
                .inner;
            if let Some(plan) = self.ready_plan().filter(|_| button.clicked()).cloned() {
                let library = workbench.writable_library();
                self.importing.start(ui.ctx(), move |progress| {
                    plan.import(&plan.dirs_below(&library?, Path::exists), progress)
                });
            }
            let is_closed = ui.button("Close").clicked();
            ui.add(
                egui::Label::new(
                    egui::RichText::new(format!("Into the library at {}", library.display()))
                        .weak(),
                )
                .truncate(),
            );
            is_closed.then_some(Stage::Closed)
        };
        ui.horizontal(buttons).inner
    }
}
