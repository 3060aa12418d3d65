//! How well the subject controlled a hand, in each stored test.

use super::{UNKNOWN, date_and_time, milliseconds};
use crate::page::{Cell, Page};
use gripwork_files::control_tests::{Summary, TestKind, TestResult};
use gripwork_files::store::{Session, library};
use gripwork_signal::base::wording::percent;

pub fn add(page: &mut Page, session: &Session) {
    page.heading("Tests of control");
    let subject = &session.meta.subject;
    if subject.is_empty() {
        return page
            .paragraph("Test results are kept under a subject's code, and this session has none.");
    }
    match TestResult::load_all(&library::root_of(session), subject) {
        Err(error) => page.warning(&error.to_string()),
        Ok(results) if results.is_empty() => {
            page.paragraph("No test is stored for this subject. Tests are run in Drive hand.");
        }
        Ok(results) => TestKind::ALL
            .into_iter()
            .for_each(|kind| add_kind(page, kind, &results)),
    }
}

fn add_kind(page: &mut Page, kind: TestKind, results: &[TestResult]) {
    let results: Vec<&TestResult> = results
        .iter()
        .filter(|result| result.kind == kind)
        .collect();
    let Some(latest) = results.last() else { return };
    page.subheading(kind.title());
    let by_date = results.iter().map(|result| {
        let mark = if result.simulated { ", simulated" } else { "" };
        let name = format!(
            "{} ({}{mark})",
            date_and_time(result.finished),
            result.control
        );
        row(kind, &name, result.summary())
    });
    page.table(&header(kind, "Date and control"), by_date);
    page.note(match kind {
        TestKind::MotionTest => "Selection is the time from the start of a movement to the first correct decision, and completion to the last one needed. Accuracy is the share of correct decisions in that time.",
        TestKind::PromptedCommands => "Response is the time from the prompt to the hand's command.",
    });
    let by_gesture = latest
        .summary_by_gesture()
        .into_iter()
        .map(|(name, summary)| row(kind, name, summary));
    page.table(&header(kind, "Latest test, by gesture"), by_gesture);
}

fn header(kind: TestKind, first: &str) -> Vec<&str> {
    match kind {
        TestKind::MotionTest => vec![
            first,
            "Completed",
            "Selection (ms)",
            "Completion (ms)",
            "Accuracy",
        ],
        TestKind::PromptedCommands => vec![first, "Completed", "Response (ms)"],
    }
}

fn row(kind: TestKind, name: &str, summary: Summary) -> Vec<Cell> {
    let completed = format!(
        "{} of {} ({})",
        summary.completed,
        summary.attempts,
        percent(summary.completion_rate())
    );
    let mut cells = vec![Cell::text(name), Cell::Number(completed)];
    let means = summary.means;
    match kind {
        TestKind::MotionTest => cells.extend([
            milliseconds(means.selection_s),
            milliseconds(means.completion_s),
            Cell::Number(means.real_time_accuracy.map_or(UNKNOWN.to_owned(), percent)),
        ]),
        TestKind::PromptedCommands => cells.push(milliseconds(means.response_s)),
    }
    cells
}
