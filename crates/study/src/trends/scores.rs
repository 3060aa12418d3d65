//! The stored results of tests and exercises, as lines across visits.

use chrono::{DateTime, FixedOffset};

use super::{Change, Graph, Line, Value, Visit};
use gripwork_files::control_tests::TestResult;
use gripwork_files::exercises::ExerciseResult;
use gripwork_files::store::{Session, library};
use gripwork_files::target_tests::TargetTestResult;
use gripwork_signal::base::Result;

#[derive(Clone, Debug)]
pub struct Score {
    pub time: DateTime<FixedOffset>,
    kind: &'static ScoreKind,
    /// The test or exercise.
    name: String,
    value: f64,
}

#[derive(Debug, PartialEq)]
struct ScoreKind {
    title: &'static str,
    unit: &'static str,
    change: Change,
    method: &'static str,
}

const TESTS: ScoreKind = ScoreKind {
    title: "Tests of control",
    unit: "%",
    change: Change::Difference(10.0),
    method: "The share of attempts that were completed. The median, if a test was repeated.",
};
const PRACTICE: ScoreKind = ScoreKind {
    title: "Practice",
    unit: "of 10",
    change: Change::Difference(0.5),
    method: "The exercise's difficulty times its score, as either can rise while the other stays.",
};
const PRACTICE_SCORE: ScoreKind = ScoreKind {
    title: "Score in practice",
    unit: "%",
    change: Change::Unstated,
    method: "The median, if an exercise was repeated. It is lower at a greater difficulty.",
};

/// The results of `anchor`'s subject. Simulated ones count only beside simulated recordings.
pub fn load(anchor: &Session, notes: &mut Vec<String>) -> Vec<Score> {
    let (library, subject) = (&library::root_of(anchor), &anchor.meta.subject);
    let mut scores = Vec::new();
    if subject.is_empty() {
        return scores;
    }
    let mut add = |kind, name: &str, (time, simulated): (_, bool), value| {
        let name = name.to_owned();
        let score = Score {
            time,
            kind,
            name,
            value,
        };
        scores.extend((simulated == anchor.meta.simulated).then_some(score));
    };
    for test in noting(notes, TestResult::load_all(library, subject)) {
        let percent = 100.0 * test.summary().completion_rate();
        add(
            &TESTS,
            test.kind.title(),
            (test.finished, test.simulated),
            percent,
        );
    }
    for test in noting(notes, TargetTestResult::load_all(library, subject)) {
        let percent = 100.0 * test.completed() as f64 / test.attempts.len().max(1) as f64;
        add(
            &TESTS,
            test.kind.title(),
            (test.finished, test.simulated),
            percent,
        );
    }
    for exercise in noting(notes, ExerciseResult::load_all(library, subject)) {
        let (name, origin) = (
            exercise.kind.title(),
            (exercise.finished, exercise.simulated),
        );
        add(
            &PRACTICE,
            name,
            origin,
            exercise.difficulty() * exercise.score(),
        );
        add(&PRACTICE_SCORE, name, origin, 100.0 * exercise.score());
    }
    scores
}

/// A damaged file of results does not cost the rest of the report.
fn noting<T>(notes: &mut Vec<String>, results: Result<Vec<T>>) -> Vec<T> {
    let results = results.map_err(|error| notes.push(error.to_string()));
    results.unwrap_or_default()
}

pub fn graphs(visits: &[Visit]) -> Vec<Graph> {
    let graph = |kind: &ScoreKind| {
        let scores = visits.iter().flat_map(|visit| &visit.scores);
        let mut names = Vec::from_iter(scores.filter(|it| it.kind == kind).map(|it| &it.name));
        names.sort();
        names.dedup();
        let line = |(index, name): (usize, &String)| {
            let value = |visit: &Visit| {
                let scores = (visit.scores.iter()).filter(|it| it.kind == kind && it.name == *name);
                Value::median_of(scores.map(|it| it.value))
            };
            Line::new(
                index,
                name,
                String::new(),
                visits.iter().map(value).collect(),
            )
        };
        Graph {
            title: kind.title.to_owned(),
            unit: kind.unit.to_owned(),
            method: kind.method,
            change: kind.change,
            lines: names.into_iter().enumerate().map(line).collect(),
        }
    };
    [&TESTS, &PRACTICE, &PRACTICE_SCORE].map(graph).into()
}
