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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_stored_test_is_a_row_of_its_table() {
        let root = tempfile::tempdir().unwrap();
        let frozen = gripwork_testing::in_project("tests/frozen/v1");
        let folder = library::subject_dir(root.path(), "S01");
        std::fs::create_dir_all(&folder).unwrap();
        let name = "target-tests.json";
        std::fs::copy(frozen.join(name), folder.join(name)).unwrap();
        let stored = Session::open(&frozen.join("tracking-session")).unwrap();
        let (signal, Session { meta, labels, .. }) = (stored.read_signal().unwrap(), stored);
        let session = Session::create(&folder.join("visit"), meta, &signal, labels).unwrap();

        let out = root.path().join("report.html");
        super::super::write(&session, &out, &Default::default()).unwrap();
        let page = std::fs::read_to_string(out).unwrap();
        for words in [
            "Target Achievement Control",
            "velocity, simulated",
            "1 of 2",
            "1.75 bit/s",
        ] {
            assert!(page.contains(words), "{words}");
        }
    }
}
