//! Starting the tests of graded control, and a subject's results across visits.

use eframe::egui::{Button, Grid, Ui};

use super::DrivePanel;
use crate::app::{job::Job, theme, widgets, workbench::Workbench};
use gripwork_files::target_tests::{TargetTestKind, TargetTestResult};
use gripwork_signal::base::Error;

#[derive(Default)]
pub struct TargetResults {
    /// The `Workbench::subject_generation` whose results are listed.
    listed: Option<u64>,
    loading: Job<Vec<TargetTestResult>>,
    stored: Vec<TargetTestResult>,
    unstored: Option<(TargetTestResult, Error)>,
}

impl TargetResults {
    /// Has the results read again when they are next shown.
    pub fn forget(&mut self) {
        self.listed = None;
    }

    pub fn add(&mut self, result: TargetTestResult, unstored: Option<Error>) {
        self.unstored = unstored.map(|error| (result, error));
        self.forget();
    }

    pub fn poll(&mut self) {
        if let Some(stored) = self.loading.poll() {
            self.stored = stored;
        }
    }

    fn follow_subject(&mut self, workbench: &Workbench) {
        let (library, subject) = (workbench.library_dir(), workbench.settings.subject.clone());
        let wanted = Some(workbench.subject_generation());
        if self.listed != wanted {
            self.unstored.take_if(|_| self.listed.is_some());
            (self.listed, self.stored) = (wanted, Vec::new());
            (self.loading).start(&workbench.context, move |_| {
                TargetTestResult::load_all(&library, &subject)
            });
        }
    }

    fn ui(&self, ui: &mut Ui) {
        let unstored = self.unstored.iter().map(|(result, _)| result);
        let results: Vec<&TargetTestResult> = unstored.chain(self.stored.iter().rev()).collect();
        if let Some((_, error)) = &self.unstored {
            widgets::error(ui, format!("The latest result is not stored. {error}"));
        } else if let Some(error) = self.loading.error() {
            widgets::error(ui, error);
        } else if results.is_empty() {
            ui.weak("Results are stored with the subject, and listed here visit by visit.");
        }
        for kind in TargetTestKind::ALL {
            let of_kind = || results.iter().copied().filter(|result| result.kind == kind);
            if of_kind().next().is_some() {
                ui.add_space(4.0);
                ui.strong(kind.title());
                let grid = Grid::new(kind.title()).striped(true).spacing([10.0, 2.0]);
                grid.show(ui, |ui| rows_ui(ui, kind, of_kind()));
            }
        }
        if results.iter().any(|result| result.simulated) {
            ui.colored_label(theme::tokens(ui).warning, "* Simulated or replayed signal");
        }
    }
}

fn rows_ui<'a>(
    ui: &mut Ui,
    kind: TargetTestKind,
    results: impl Iterator<Item = &'a TargetTestResult>,
) {
    ui.weak("Date");
    for (name, meaning) in kind.columns() {
        ui.weak(name).on_hover_text(format!("{name}: {meaning}"));
    }
    ui.end_row();
    for result in results {
        let mark = if result.simulated { " *" } else { "" };
        ui.label(format!(
            "{}{mark}",
            result.finished.format("%Y-%m-%d %H:%M")
        ))
        .on_hover_text(format!("Controlled by {}", result.control));
        for figure in result.figures() {
            ui.label(figure);
        }
        ui.end_row();
    }
}

impl DrivePanel {
    pub(super) fn target_tests_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.target_results.follow_subject(workbench);
        widgets::card(ui, "Tests of control", |ui| {
            if workbench.subject().is_none() {
                workbench.choose_subject_ui(ui);
            }
            ui.horizontal_wrapped(|ui| {
                for kind in TargetTestKind::ALL {
                    let (text, help) = match kind {
                        TargetTestKind::TargetAchievement => (
                            "Start the posture test",
                            "Target Achievement Control: bring the hand into 12 postures, and hold each for a second.",
                        ),
                        TargetTestKind::FittsLaw => (
                            "Start the Fitts's law test",
                            "Move one joint at a time into 18 targets, near and far, wide and narrow.",
                        ),
                    };
                    let button = ui.add_enabled(!workbench.source.is_being_recorded(), Button::new(text));
                    if button.on_hover_text(help).on_disabled_hover_text("End the recording first.").clicked() {
                        self.routines.begin_target_test(kind, workbench);
                    }
                }
            });
            self.routines.test_error_ui(ui);
            self.target_results.ui(ui);
        });
    }
}
