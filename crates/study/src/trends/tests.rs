//! The measures, on signals whose truth is known.

use std::f64::consts::{FRAC_2_PI, TAU};
use std::path::Path;

use super::*;
use gripwork_files::labelling::{Analysis, AnalysisSettings, Traces, move_to_onsets};
use gripwork_files::store::{Label, Meta, SetBy, Status};
use gripwork_signal::gesture::Side;
use gripwork_signal::simulator::{SimulatorOptions, simulate};
use gripwork_signal::{ChannelInfo, Modality, Signal};

pub const CODE: &str = "<script>S1";
const CUE_S: f64 = 4.0;
const REPETITIONS: usize = 3;

/// A flexor and an extensor, whose signals are tones with the stated mean envelope, and a loose lead.
#[derive(Clone, Copy)]
pub struct Arm {
    pub rate_hz: f64,
    pub tone_uv: f64,
    pub effort_uv: f64,
    pub co_contraction: f64,
    pub contract_s: f64,
    pub release_s: f64,
    pub hz_per_minute: f64,
    pub side: Side,
}

pub const ARM: Arm = Arm {
    rate_hz: 1000.0,
    tone_uv: 5.0,
    effort_uv: 100.0,
    co_contraction: 0.3,
    contract_s: 0.5,
    release_s: 0.8,
    hz_per_minute: -12.0,
    side: Side::Right,
};

impl Arm {
    /// Rests alternate with a grasp and an opening, of which the first pair is twice as strong.
    pub fn record(&self, root: &Path, day: u32) -> Session {
        let names = ["relax", "grip", "relax", "open"].repeat(REPETITIONS + 1);
        let sample = |seconds: f64| (seconds * self.rate_hz) as u64;
        let label = |(index, name): (usize, &&str)| {
            let span = sample(index as f64 * CUE_S)..sample((index + 1) as f64 * CUE_S);
            let mut label = Label::new(*name, span, SetBy::Cue);
            if index == 1 || index == 3 {
                label.status = Status::Calibration;
            }
            label
        };
        let count = sample((names.len() + 1) as f64 * CUE_S);
        let muscle = |own: &str| -> Vec<f32> {
            let value = |index: u64| {
                let time_s = index as f64 / self.rate_hz;
                let mut cues = (1..names.len()).step_by(2);
                let cue = cues.rfind(|&cue| {
                    let since_s = time_s - cue as f64 * CUE_S;
                    (self.contract_s..CUE_S + self.release_s).contains(&since_s)
                });
                let rise = cue.map_or(0.0, |cue| {
                    let peak = self.effort_uv * if cue < 4 { 2.0 } else { 1.0 };
                    let share = [self.co_contraction, 1.0][usize::from(names[cue] == own)];
                    share * (peak - self.tone_uv)
                });
                let cycles = time_s * (83.0 + self.hz_per_minute / 120.0 * time_s);
                ((self.tone_uv + rise) / FRAC_2_PI * (TAU * cycles).sin()) as f32
            };
            (0..count).map(value).collect()
        };
        let channel = |name| ChannelInfo::new(name, Unit::microvolts());
        let signal = Signal {
            rate_hz: self.rate_hz,
            channels: ["Flexor", "Extensor", "Loose"].map(channel).into(),
            samples: vec![muscle("grip"), muscle("open"), vec![0.0; count as usize]],
            gaps: Vec::new(),
            joins: Vec::new(),
        };
        let meta = Meta {
            subject: CODE.into(),
            side: Some(self.side),
            notes: "</dd><script>".into(),
            start_time: format!("2026-03-{day}T09:00:00+07:00").parse().ok(),
            ..Meta::default()
        };
        let dir = library::new_session_dir(root, CODE, "test");
        Session::create(
            &dir,
            meta,
            &signal,
            names.iter().enumerate().map(label).collect(),
        )
        .unwrap()
    }
}

fn trends(anchor: &Session) -> Trends {
    Trends::of(anchor, &Progress::default()).unwrap()
}

fn of_one_visit(arm: Arm) -> Trends {
    trends(&arm.record(tempfile::tempdir().unwrap().path(), 10))
}

fn graph<'a>(trends: &'a Trends, title: &str) -> Option<&'a Graph> {
    trends.graphs.iter().find(|graph| graph.title == title)
}

#[test]
fn each_measure_of_each_muscle_is_its_true_value() {
    let trends = of_one_visit(ARM);
    for (title, truth, tolerance) in [
        ("Maximum contraction", 200.0, 4.0),
        ("Ordinary effort", 100.0, 2.0),
        ("Resting tone", 5.0, 0.2),
        ("Co-contraction", 30.0, 1.0),
        ("Time to contract", 0.5, 0.02),
        ("Time to release", 0.8, 0.04),
        ("Fatigue", -12.0, 1.5),
    ] {
        let lines = &graph(&trends, title).unwrap().lines;
        let names: Vec<_> = lines.iter().map(|line| &line.name).collect();
        assert_eq!(names, ["Flexor", "Extensor"], "{title}");
        for line in lines {
            let found = line.points[0][1];
            assert!((found - truth).abs() <= tolerance, "{title}: {found}");
        }
    }
    let co_contraction = graph(&trends, "Co-contraction").unwrap();
    assert_eq!(co_contraction.lines[0].basis, "open against grasp");
    assert!(trends.notes[0].starts_with("Visit 1: Loose: flat"));
}

#[test]
fn a_stronger_arm_is_reported_as_stronger_whether_or_not_labels_were_moved() {
    let root = tempfile::tempdir().unwrap();
    let mut first = ARM.record(root.path(), 10);
    let better = Arm {
        effort_uv: 142.0,
        co_contraction: 0.1,
        ..ARM
    };
    let second = better.record(root.path(), 17);
    let findings = trends(&second).findings;
    for (finding, start) in findings.iter().zip([
        "Maximum contraction: up in",
        "Ordinary effort: up in",
        "Resting tone: no clear change.",
        "Co-contraction: down in",
        "Time to contract: no clear change.",
    ]) {
        assert!(finding.starts_with(start), "{findings:?}");
    }
    assert!(findings[1].contains("Flexor (+42%)") && findings[3].contains("(-20 points)"));

    let traces = Traces::new(first.read_recording().unwrap()).unwrap();
    let settings = AnalysisSettings::suited_to(&traces);
    let analysis = Analysis::new(&traces, &[], settings, None, &Progress::default()).unwrap();
    let before = format!("{:?}", trends(&first).graphs);
    let [moved, _] = move_to_onsets(&traces, &analysis.amplitude, &mut first.labels);
    assert!(moved >= 2 * REPETITIONS);
    assert_eq!(format!("{:?}", trends(&first).graphs), before);
}

#[test]
fn a_change_within_the_scatter_of_the_repetitions_is_not_called_one() {
    let finding = |scatter: f64| {
        let value = |level: f64| {
            Value::median_of([-scatter, 0.0, scatter].map(|it| level + it).into_iter())
        };
        let graph = Graph {
            title: "Effort".into(),
            unit: "µV".into(),
            method: "",
            change: Change::Percent(15.0),
            lines: vec![Line::new(
                0,
                "A",
                String::new(),
                vec![value(100.0), value(130.0)],
            )],
        };
        graph.finding().unwrap()
    };
    assert_eq!(finding(5.0), "Effort: up in A (+30%).");
    assert_eq!(
        finding(30.0),
        "Effort: no clear change. Repetitions vary too much to be sure of +30%."
    );
}

/// The findings on a simulated arm at each of two strengths, in per cent.
fn findings_between(strengths: [u16; 2], seed: u64) -> Vec<String> {
    let root = tempfile::tempdir().unwrap();
    let names = ["rest", "grasp", "rest", "open"].repeat(5);
    let label = |(name, cue): (&&str, u64)| {
        let mut label = Label::new(*name, 1500 * cue..1500 * (cue + 1), SetBy::Cue);
        if cue == 1 || cue == 3 {
            label.status = Status::Calibration;
        }
        label
    };
    let visit = |day: usize| {
        let mut options = SimulatorOptions {
            seed: 2 * seed + day as u64,
            rate_hz: Some(500.0),
            ..SimulatorOptions::default()
        };
        options.traits.strength_percent = strengths[day];
        let cues = Vec::from_iter(names.iter().map(|&name| (name, 3.0)));
        let meta = Meta {
            subject: CODE.into(),
            start_time: format!("2026-03-1{day}T09:00:00+07:00").parse().ok(),
            ..Meta::default()
        };
        let dir = library::new_session_dir(root.path(), CODE, "test");
        let signal = simulate(Modality::Emg, &options, &cues).unwrap();
        Session::create(
            &dir,
            meta,
            &signal,
            names.iter().zip(0..).map(label).collect(),
        )
        .unwrap()
    };
    trends(&[0, 1].map(visit)[1]).findings
}

#[test]
fn an_unchanged_arm_is_seldom_called_changed_and_a_much_stronger_one_is() {
    let findings = Vec::from_iter((0..8).flat_map(|seed| findings_between([40, 40], seed)));
    let changes = Vec::from_iter(
        findings
            .iter()
            .filter(|it| !it.contains(": no clear change")),
    );
    assert!(findings.len() >= 40 && changes.len() <= 2, "{changes:?}");
    let stronger = findings_between([30, 90], 0);
    assert!(
        stronger[1].starts_with("Ordinary effort: up in"),
        "{stronger:?}"
    );
}

#[test]
fn a_muscle_that_never_lets_go_is_not_called_quick() {
    let tense = Arm {
        release_s: CUE_S + 0.5,
        co_contraction: 0.9,
        ..ARM
    };
    let trends = of_one_visit(tense);
    let release = graph(&trends, "Time to release").unwrap().lines[0].values[0];
    assert_eq!(release.unwrap().to_string(), "over 4");
    assert!(graph(&trends, "Resting tone").unwrap().lines[0].points[0][1] > 80.0);
}

#[test]
fn a_resting_arm_has_a_tone_and_no_times() {
    let trends = of_one_visit(Arm {
        effort_uv: ARM.tone_uv,
        ..ARM
    });
    let titles: Vec<_> = trends.graphs.iter().map(|graph| &graph.title).collect();
    assert_eq!(
        titles,
        ["Maximum contraction", "Ordinary effort", "Resting tone"]
    );
}

#[test]
fn fatigue_is_refused_on_a_slow_board() {
    let trends = of_one_visit(Arm {
        rate_hz: 250.0,
        ..ARM
    });
    assert!(graph(&trends, "Fatigue").is_none() && graph(&trends, "Resting tone").is_some());
    assert!(trends.notes.iter().any(|note| note.contains("has 250")));
}

#[test]
fn the_other_arm_is_left_out_and_that_is_said() {
    let root = tempfile::tempdir().unwrap();
    let side = Side::Left;
    Arm { side, ..ARM }.record(root.path(), 10);
    let trends = trends(&ARM.record(root.path(), 17));
    assert_eq!((trends.visits.len(), trends.findings.len()), (1, 0));
    assert!(trends.notes[0].contains("1 recording of the other arm"));
}
