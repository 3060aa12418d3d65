//! The list of subjects, and the dialog that adds one.

use eframe::egui::{Button, Key, TextEdit, Ui};

use crate::app::{widgets, workbench::Workbench};
use gripwork_files::store::Subject;
use gripwork_files::store::subject::MAX_CODE_LETTERS;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::Side;

pub const CODE_HELP: &str =
    "A code such as S01, never a name. It ties this person's visits together.";
pub const BUSY: &str = "End the recording, test or exercise first.";
pub const SIDES: [(Side, &str); 2] = [(Side::Left, "Left"), (Side::Right, "Right")];

#[derive(Default)]
pub struct Chooser {
    search: String,
    draft: Option<Draft>,
}

struct Draft {
    subject: Subject,
    /// Unset at first, so that nobody gets a side by oversight.
    side: Option<Side>,
    error: Option<Error>,
}

impl Chooser {
    pub fn ask_for_new(&mut self, workbench: &Workbench) {
        let source = workbench.source.acquisition();
        self.draft = Some(Draft {
            subject: Subject {
                simulated: source.is_some_and(|source| source.info().simulated),
                ..Subject::default()
            },
            side: None,
            error: None,
        });
    }

    pub fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        widgets::section(ui, "Subjects");
        if workbench.is_subject_busy() {
            ui.weak(BUSY);
            ui.disable();
        }
        ui.horizontal(|ui| {
            if ui.button("New subject…").clicked() {
                self.ask_for_new(workbench);
            }
            let search = TextEdit::singleline(&mut self.search).hint_text("Search");
            ui.add(search.desired_width(f32::INFINITY))
                .accessible_name("Search the subjects");
        });
        ui.add_space(4.0);
        let search = self.search.trim().to_lowercase();
        let mut subjects = workbench.subjects();
        subjects.retain(|it| it.code.to_lowercase().contains(&search));
        if subjects.is_empty() && !search.is_empty() {
            ui.weak("No code has these letters.");
        }
        for (title, are_simulated) in [("", false), ("Simulated", true)] {
            let mut listed = subjects
                .iter()
                .filter(|it| it.simulated == are_simulated)
                .peekable();
            if listed.peek().is_some() && !title.is_empty() {
                widgets::section(ui, title);
            }
            for subject in listed {
                let is_current = workbench.settings.subject == subject.code;
                let row = Button::selectable(is_current, subject.code.as_str()).right_text("");
                let size = [ui.available_width(), 26.0];
                let row = ui.add(row.truncate().min_size(size.into()));
                if row.accessible_name(&subject.code).clicked() {
                    workbench.choose_subject(&subject.code);
                }
            }
        }
    }

    pub fn dialog_ui(&mut self, ui: &Ui, workbench: &mut Workbench) {
        let Some(draft) = &mut self.draft else {
            return;
        };
        let shown = widgets::dialog(ui, "New subject", 420.0, |ui| draft.ui(ui, workbench));
        if shown.inner || shown.should_close() {
            self.draft = None;
        }
    }
}

impl Draft {
    /// True when it is over.
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) -> bool {
        let code = widgets::field(ui, "Subject code", CODE_HELP, |ui| {
            ui.add(TextEdit::singleline(&mut self.subject.code).char_limit(MAX_CODE_LETTERS))
        });
        widgets::focus_when_shown(ui, &code, &self.subject.code);
        widgets::field(ui, "Side", "The arm that wears the electrodes", |ui| {
            for (side, name) in SIDES {
                ui.radio_value(&mut self.side, Some(side), name);
            }
        });
        ui.checkbox(&mut self.subject.residual_limb, "Residual limb");
        ui.checkbox(
            &mut self.subject.simulated,
            "Simulated, for trying things out",
        )
        .on_hover_text("A simulated signal is never stored under a real person");
        if let Some(error) = &self.error {
            widgets::error(ui, error);
        }
        ui.add_space(6.0);
        let is_entered = code.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        let buttons = |ui: &mut Ui| {
            if widgets::primary_button(ui, "Add").clicked() || is_entered {
                self.error = self.add(workbench).err();
                return self.error.is_none();
            }
            ui.button("Cancel").clicked()
        };
        ui.horizontal(buttons).inner
    }

    fn add(&self, workbench: &mut Workbench) -> Result<()> {
        let (library, code) = (workbench.writable_library()?, self.subject.code.trim());
        Subject::check_new_code(code, &workbench.subjects())?;
        // Another window may have added the code since the list was read.
        Subject::check_new_code(code, &Subject::open(&library, code)?)?;
        let subject = Subject {
            code: code.to_owned(),
            side: self.side.ok_or(Error::input("Choose the side."))?,
            ..self.subject.clone()
        };
        subject.save(&library)?;
        workbench.switch_subject(Some(subject));
        workbench.library_changed();
        Ok(())
    }
}
