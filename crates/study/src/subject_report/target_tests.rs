//! How well the subject moved a hand by degrees, in each stored test.

use super::date_and_time;
use crate::page::{Cell, Page};
use gripwork_files::store::{Session, library};
use gripwork_files::target_tests::{TargetTestKind, TargetTestResult};

/// Adds nothing for a subject who has had no such test.
pub fn add(page: &mut Page, session: &Session) {
    match TargetTestResult::load_all(&library::root_of(session), &session.meta.subject) {
        Err(error) => page.warning(&error.to_string()),
        Ok(results) => {
            (TargetTestKind::ALL.into_iter()).for_each(|kind| add_kind(page, kind, &results))
        }
    }
}

fn add_kind(page: &mut Page, kind: TargetTestKind, results: &[TargetTestResult]) {
    let of_kind = || results.iter().filter(|result| result.kind == kind);
    let Some(latest) = of_kind().next_back() else {
        return;
    };
    let row = |result: &TargetTestResult| {
        let mark = if result.simulated { ", simulated" } else { "" };
        let name = format!(
            "{} ({}{mark})",
            date_and_time(result.finished),
            result.control
        );
        let figures = result.figures().map(Cell::Number);
        [Cell::text(name)].into_iter().chain(figures).collect()
    };
    let mut header = vec!["Date and control"];
    header.extend(kind.columns().map(|(name, _)| name));
    page.subheading(kind.title());
    page.table(&header, of_kind().map(row));
    let meanings = kind
        .columns()
        .map(|(name, meaning)| format!("{name}: {meaning}."));
    page.note(&format!(
        "A target must be held for {} s, within {} s. {}",
        latest.dwell_s,
        latest.time_out_s,
        meanings.join(" ")
    ));
}
