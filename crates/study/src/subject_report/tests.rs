//! Reports on sessions whose right figures are known.

use super::*;
use crate::trends::tests::{ARM, Arm, CODE};
use gripwork_files::control_tests::{Attempt, Figures, TestKind, TestResult};
use gripwork_files::store;
use gripwork_signal::Gap;

fn report(session: &Session) -> String {
    let out = session.dir.join("report.html");
    write(session, &out, &Progress::default()).unwrap();
    std::fs::read_to_string(out).unwrap()
}

/// The texts of the first row after `heading` that begins with `name`.
fn row<'a>(page: &'a str, heading: &str, name: &str) -> Vec<&'a str> {
    let (_, section) = page.split_once(&format!(">{heading}")).unwrap();
    let line = section
        .lines()
        .find(|line| line.starts_with(&format!("<tr><td>{name}")))
        .unwrap();
    let texts = line
        .split('<')
        .filter_map(|tag| Some(tag.split_once('>')?.1));
    texts.filter(|text| !text.is_empty()).collect()
}

#[track_caller]
fn assert_near(text: &str, expected: f64, tolerance: f64) {
    assert!(
        (text.parse::<f64>().unwrap() - expected).abs() <= tolerance,
        "{text} for {expected}"
    );
}

#[test]
fn the_figures_are_those_of_the_signal_and_users_text_stays_text() {
    let root = tempfile::tempdir().unwrap();
    ARM.record(root.path(), 10);
    let page = report(
        &Arm {
            effort_uv: 150.0,
            ..ARM
        }
        .record(root.path(), 17),
    );
    assert!(!page.contains("<script") && page.contains("&lt;script&gt;S1"));
    assert_eq!(
        row(&page, "Signal quality", "Loose"),
        ["Loose", "Flat", "0%"]
    );
    assert_eq!(row(&page, "Trials", "open"), ["open", "3", "0", "0"]);
    assert_near(row(&page, "Level of each", "Flexor")[2], 150.0, 3.0);
    assert_eq!(row(&page, "Visits", "2")[1], "2026-03-17");
    assert_eq!(row(&page, "Ordinary effort (µV)</h3", "Flexor")[4], "+50%");
    let (first_sheet, _) = page.split_once("new-sheet\"").unwrap();
    assert_eq!(first_sheet.matches("<svg").count(), 6);
    assert!(first_sheet.contains("Ordinary effort: up in") && first_sheet.contains("no diagnosis"));
}

#[test]
fn stored_tests_of_the_subject_are_listed() {
    let root = tempfile::tempdir().unwrap();
    let attempt = |response_s: Option<f64>| Attempt {
        gesture: "open".into(),
        completed: response_s.is_some(),
        figures: Figures {
            response_s,
            ..Figures::default()
        },
    };
    let result = TestResult {
        kind: TestKind::PromptedCommands,
        finished: store::now(),
        control: "LDA".into(),
        simulated: false,
        attempts: [Some(0.5), Some(0.7), None].map(attempt).into(),
    };
    result.store(root.path(), CODE).unwrap();
    let page = report(&ARM.record(root.path(), 10));
    assert_eq!(
        row(&page, "Prompted commands", "open"),
        ["open", "2 of 3 (66.7%)", "600"]
    );
}

#[test]
fn a_sample_lost_in_every_second_leaves_the_signal_to_be_judged() {
    let root = tempfile::tempdir().unwrap();
    let mut session = ARM.record(root.path(), 10);
    let gap = |second: u64| Gap {
        start_sample: 1000 * second + 500,
        samples: 1,
    };
    session.meta.gaps = (0..10).map(gap).collect();
    assert_eq!(
        row(&report(&session), "Signal quality", "Loose"),
        ["Loose", "Flat", "0%"]
    );
}

#[test]
fn a_session_with_no_samples_still_has_a_report() {
    let root = tempfile::tempdir().unwrap();
    let dir = ARM.record(root.path(), 10).dir;
    std::fs::write(dir.join("signal.eeg"), []).unwrap();
    assert!(report(&Session::open(&dir).unwrap()).contains("not a whole second"));
}
