//! The subject's page: who it is, what comes next, how it has gone, and all that is stored.

mod chooser;
mod corrections;
mod next_step;
mod profile;
mod progress;
#[cfg(test)]
mod tests;
mod visits;

use std::path::Path;

use eframe::egui::{ScrollArea, Ui};

use super::derived::Derived;
use super::workbench::Workbench;
use super::{Panel, widgets};
use chooser::Chooser;
use corrections::{Correction, Corrections};
use gripwork_files::store::Session;
use gripwork_files::store::subject::{Belonging, Belongings};
use next_step::NextStep;
use progress::ProgressCard;

/// From this width on, the cards stand in two columns.
const TWO_COLUMNS_WIDTH: f32 = 700.0;

#[derive(Default)]
pub struct SubjectPage {
    chooser: Chooser,
    /// For a code, and a generation of the library.
    belongings: Derived<(String, u64), Belongings>,
    corrections: Corrections,
    /// These two start afresh with each subject, whose code comes first.
    own: (String, NextStep, ProgressCard),
    was_shown: bool,
    is_shown: bool,
}

impl SubjectPage {
    pub fn ask_to_move(&mut self, workbench: &mut Workbench, dir: &Path) {
        match Session::open(dir) {
            Ok(session) => {
                (self.corrections).ask(Correction::Move(Belonging::Session(session.into()), None))
            }
            Err(error) => workbench.notify(error),
        }
    }

    fn page_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let Some(subject) = workbench.subject().cloned() else {
            let advice = "Recordings, models and results are stored under the subject. Add one, or choose one from the list.";
            return widgets::empty_state(ui, "Who is at the electrodes?", advice, |ui| {
                if widgets::primary_button(ui, "Add a subject…").clicked() {
                    self.chooser.ask_for_new(workbench);
                }
            });
        };
        if self.own.1.is_cueing() {
            return self.own.1.cue_ui(ui, workbench);
        }
        let inputs = (subject.code.clone(), workbench.library.generation());
        self.belongings.follow(ui.ctx(), inputs, |_| {
            let (library, listing) = (workbench.library_dir(), workbench.library.listing());
            let code = subject.code.clone();
            move |_: &_| Ok(Belongings::of(&library, &code, &listing.sessions))
        });
        // Never another's, even for the moment that reading takes.
        let is_own = (self.belongings.inputs()).is_some_and(|(code, _)| *code == subject.code);
        let belongings = self.belongings.value().filter(|_| is_own);
        profile::header_ui(ui, workbench, &subject, belongings, &mut self.corrections);
        let Some(belongings) = belongings else {
            return;
        };
        let (_, next_step, progress) = &mut self.own;
        let mut cards = |ui: &mut Ui, column: usize| {
            if column == 0 {
                widgets::card(ui, "Next step", |ui| {
                    next_step.ui(ui, workbench, &subject, belongings)
                });
                widgets::card(ui, "Electrodes", |ui| {
                    profile::electrodes_ui(ui, workbench, &subject)
                });
                widgets::card(ui, "Visits", |ui| {
                    visits::ui(ui, workbench, &subject, belongings, &mut self.corrections);
                });
            } else {
                widgets::card(ui, "Progress", |ui| {
                    progress.ui(ui, workbench, &subject, belongings)
                });
            }
        };
        let cards = |ui: &mut Ui| {
            if ui.available_width() < TWO_COLUMNS_WIDTH {
                return (0..2).for_each(|column| cards(ui, column));
            }
            ui.columns(2, |columns| {
                (0..2).for_each(|column| cards(&mut columns[column], column))
            });
        };
        let area = ScrollArea::vertical().id_salt(&subject.code);
        area.auto_shrink(false)
            .show(ui, |ui| widgets::following_focus(ui, cards));
    }
}

impl Panel for SubjectPage {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        // Other tabs store results and models without a word.
        if !self.was_shown {
            workbench.library_changed();
        }
        self.is_shown = true;
        widgets::side_panel(ui, "subjects", |ui| {
            ui.add_enabled_ui(!self.corrections.is_running(), |ui| {
                self.chooser.ui(ui, workbench)
            });
        });
        widgets::main_area(ui, |ui| self.page_ui(ui, workbench));
    }

    fn background_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.was_shown = std::mem::take(&mut self.is_shown);
        self.chooser.dialog_ui(ui, workbench);
        self.corrections.ui(ui, workbench);
        if self.own.0 != workbench.settings.subject {
            self.own = Default::default();
            self.own.0.clone_from(&workbench.settings.subject);
        }
        self.own.1.poll(workbench);
        self.own.2.poll(ui, workbench);
    }

    fn is_cueing(&self) -> bool {
        self.own.1.is_cueing()
    }

    fn reason_to_stay(&self) -> Option<&'static str> {
        (self.corrections.is_running()).then_some("A subject's files are being changed or copied.")
    }
}
