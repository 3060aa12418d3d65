//! Reports on sessions whose right figures are known.

use std::f64::consts::{FRAC_2_PI, TAU};

use super::*;
use gripwork_files::control_tests::{Attempt, Figures, TestKind, TestResult};
use gripwork_files::store::{self, Label, Meta, SetBy, Status, library};
use gripwork_signal::{ChannelInfo, Gap, Signal, Unit};

const CODE: &str = "<script>S1";

/// A flat channel, and one with a 90 Hz burst from 0.3 s after each of two cues to their end.
fn record(root: &Path, day: u32, mean_envelope_uv: f64) -> Session {
    let value = |index: usize| {
        let time_s = index as f64 / 1000.0;
        let size = if time_s % 4.0 >= 2.3 {
            mean_envelope_uv / FRAC_2_PI
        } else {
            0.1
        };
        (size * (TAU * 90.0 * time_s).sin()) as f32
    };
    let signal = Signal {
        rate_hz: 1000.0,
        channels: ["Flexor", "Loose"]
            .map(|name| ChannelInfo::new(name, Unit::microvolts()))
            .into(),
        samples: vec![(0..10_000).map(value).collect(), vec![0.0; 10_000]],
        gaps: Vec::new(),
        joins: Vec::new(),
    };
    let mut labels =
        [2000..4000, 6000..8000, 8000..9000].map(|span| Label::new("grasp", span, SetBy::Cue));
    labels[2].status = Status::Rejected;
    let meta = Meta {
        subject: CODE.into(),
        notes: "</dd><script>".into(),
        start_time: format!("2026-03-{day}T09:00:00+07:00").parse().ok(),
        ..Meta::default()
    };
    Session::create(
        &library::new_session_dir(root, CODE, "test"),
        meta,
        &signal,
        labels.into(),
    )
    .unwrap()
}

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
    record(root.path(), 10, 100.0);
    let page = report(&record(root.path(), 17, 150.0));
    assert!(!page.contains("<script") && page.contains("&lt;script&gt;S1"));
    assert_eq!(
        row(&page, "Signal quality", "Loose"),
        ["Loose", "Flat", "0%"]
    );
    assert_eq!(row(&page, "Trials", "grasp"), ["grasp", "2", "0", "1"]);
    assert_near(
        row(&page, "Activation", "Flexor")[2],
        150.0 * 1.7 / 2.0,
        4.0,
    );
    assert_near(row(&page, "Onset delay", "grasp")[1], 300.0, 40.0);
    assert_near(row(&page, "Median frequency", "Flexor")[2], 90.0, 3.0);
    assert_eq!(
        row(&page, "Change across", "2 (this one)")[1],
        "2026-03-17 09:00"
    );
    assert_eq!(row(&page, "Change across", "grasp")[3], "+50%");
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
    let page = report(&record(root.path(), 10, 100.0));
    assert_eq!(
        row(&page, "Prompted commands", "open"),
        ["open", "2 of 3 (66.7%)", "600"]
    );
}

#[test]
fn a_sample_lost_in_every_second_leaves_the_signal_to_be_judged() {
    let root = tempfile::tempdir().unwrap();
    let mut session = record(root.path(), 10, 100.0);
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
    let dir = record(root.path(), 10, 100.0).dir;
    std::fs::write(dir.join("signal.eeg"), []).unwrap();
    assert!(report(&Session::open(&dir).unwrap()).contains("not a whole second"));
}
