//! Starting the two tests, and a subject's results across visits.

use eframe::egui::{Button, Grid, Ui};

use super::DrivePanel;
use crate::app::{job::Job, theme, widgets, workbench::Workbench};
use gripwork_files::control_tests::{Summary, TestKind, TestResult};
use gripwork_signal::base::{Error, wording::percent};

const MOTION_COLUMNS: [(&str, &str); 4] = [
    (
        "Completed",
        "Attempts that reached 20 correct predictions within 10 s",
    ),
    (
        "Selection",
        "Mean time from the start of the movement to the first correct prediction",
    ),
    (
        "Completion",
        "Mean time from the start of the movement to the 20th correct prediction",
    ),
    (
        "Accuracy",
        "The share of correct predictions during completed attempts",
    ),
];
const COMMAND_COLUMNS: [(&str, &str); 2] = [
    (
        "Succeeded",
        "Commands that the hand took up in time and kept for a second",
    ),
    (
        "Response",
        "Mean time from the prompt to the command, with the subject's reaction",
    ),
];

#[derive(Default)]
pub struct History {
    /// The subject whose results are listed.
    subject: Option<String>,
    loading: Job<Vec<TestResult>>,
    results: Vec<TestResult>,
    /// The result whose gestures are listed.
    opened: Option<usize>,
    unstored: Option<Error>,
}

impl History {
    /// Has the results read again when they are next shown.
    pub fn forget(&mut self) {
        self.subject = None;
    }

    pub fn add(&mut self, result: TestResult, unstored: Option<Error>) {
        self.opened = Some(self.results.len());
        self.results.push(result);
        self.unstored = unstored;
    }

    fn follow_subject(&mut self, workbench: &Workbench) {
        let subject = workbench.settings.subject.trim();
        if self.subject.as_deref() != Some(subject) {
            *self = Self {
                subject: Some(subject.to_owned()),
                ..Self::default()
            };
            let (library, subject) = (workbench.library_dir(), subject.to_owned());
            self.loading.start(&workbench.context, move |_| {
                TestResult::load_all(&library, &subject)
            });
        }
    }

    /// Takes the stored results. One that was added while they were read stays, as the latest.
    pub fn poll(&mut self) {
        let Some(mut stored) = self.loading.poll() else {
            return;
        };
        stored.retain(|result| !self.results.contains(result));
        self.opened = self.opened.map(|index| index + stored.len());
        self.results.splice(..0, stored);
    }

    fn ui(&mut self, ui: &mut Ui) {
        if let Some(error) = &self.unstored {
            widgets::error(ui, format!("The latest result is not stored. {error}"));
        } else if let Some(error) = self.loading.error() {
            widgets::error(ui, error);
        } else if self.results.is_empty() {
            ui.weak("Results are stored with the subject, and listed here visit by visit.");
        }
        for kind in TestKind::ALL {
            if self.results.iter().any(|result| result.kind == kind) {
                ui.add_space(4.0);
                Grid::new(kind.title())
                    .striped(true)
                    .spacing([12.0, 2.0])
                    .show(ui, |ui| self.rows_ui(ui, kind));
            }
        }
    }

    /// Newest first.
    fn rows_ui(&mut self, ui: &mut Ui, kind: TestKind) {
        ui.strong(kind.title());
        let columns = if kind == TestKind::MotionTest {
            &MOTION_COLUMNS[..]
        } else {
            &COMMAND_COLUMNS
        };
        for (name, help) in columns {
            ui.weak(*name).on_hover_text(*help);
        }
        ui.end_row();
        for (index, result) in self
            .results
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, result)| result.kind == kind)
        {
            let is_open = self.opened == Some(index);
            let date = result.finished.format("%Y-%m-%d %H:%M").to_string();
            let date = if result.simulated { date + " *" } else { date };
            let help = format!("Controlled by {}. Click for each gesture.", result.control);
            if ui
                .selectable_label(is_open, date)
                .on_hover_text(help)
                .clicked()
            {
                self.opened = (!is_open).then_some(index);
            }
            figures_ui(ui, kind, result.summary());
            for (gesture, summary) in result.summary_by_gesture().into_iter().filter(|_| is_open) {
                ui.weak(format!("    {gesture}"));
                figures_ui(ui, kind, summary);
            }
        }
    }
}

fn figures_ui(ui: &mut Ui, kind: TestKind, summary: Summary) {
    let seconds = |time: Option<f64>| time.map_or("–".to_owned(), |time| format!("{time:.2} s"));
    let rate = 100.0 * summary.completion_rate();
    ui.label(format!(
        "{}/{} ({rate:.0}%)",
        summary.completed, summary.attempts
    ));
    if kind == TestKind::MotionTest {
        ui.label(seconds(summary.means.selection_s));
        ui.label(seconds(summary.means.completion_s));
        ui.label(percent(
            summary.means.real_time_accuracy.unwrap_or(f64::NAN),
        ));
    } else {
        ui.label(seconds(summary.means.response_s));
    }
    ui.end_row();
}

impl DrivePanel {
    pub(super) fn tests_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.history.follow_subject(workbench);
        widgets::card(ui, "Tests of control", |ui| {
            if workbench.subject().is_none() {
                workbench.choose_subject_ui(ui);
            }
            ui.horizontal(|ui| {
                for kind in TestKind::ALL {
                    self.test_button_ui(ui, kind, workbench);
                }
            });
            self.routines.test_error_ui(ui);
            self.history.ui(ui);
            if self.history.results.iter().any(|result| result.simulated) {
                ui.colored_label(theme::tokens(ui).warning, "* Simulated or replayed signal");
            }
        });
    }

    fn test_button_ui(&mut self, ui: &mut Ui, kind: TestKind, workbench: &Workbench) {
        let (text, help) = match kind {
            TestKind::MotionTest => (
                "Start the Motion Test",
                "Cues each movement six times, after 3 s of rest, and times how soon and how steadily it is recognised.",
            ),
            TestKind::PromptedCommands => (
                "Start 30 commands",
                "Prompts 30 changes of pose, and counts those that the hand makes. It takes about two minutes.",
            ),
        };
        let obstacle = if workbench.settings.subject.trim().is_empty() {
            Some("Choose the subject first.")
        } else {
            workbench
                .source
                .is_being_recorded()
                .then_some("End the recording first.")
        };
        let button = ui
            .add_enabled(obstacle.is_none(), Button::new(text))
            .on_hover_text(help);
        if button
            .on_disabled_hover_text(obstacle.unwrap_or_default())
            .clicked()
        {
            self.routines.begin_test(kind, workbench);
        }
    }
}
