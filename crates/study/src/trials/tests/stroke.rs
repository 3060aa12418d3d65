//! What training and decoding say and score on stroke survivors' recordings.

use std::sync::Arc;

use gripwork_pipeline::{Dataset, Decoder, LoadOptions, Model, Plan, Recipe, Split, evaluate};
use gripwork_signal::base::Progress;
use gripwork_testing::shared;

fn load(list: std::path::PathBuf) -> Dataset {
    crate::trials::load(&[list], &LoadOptions::default(), &Progress::default()).unwrap()
}

/// The trials of `myo-stroke` in the files whose names `is_chosen`.
fn days(is_chosen: impl Fn(&str) -> bool) -> Dataset {
    let (folder, scratch) = (shared("data/myo-stroke"), tempfile::tempdir().unwrap());
    let text = std::fs::read_to_string(folder.join("trials.csv")).unwrap();
    let (heading, rows) = text.split_once('\n').unwrap();
    let rows = rows
        .lines()
        .filter(|row| is_chosen(row))
        .map(|row| format!("{}/{row}\n", folder.display()));
    let list = scratch.path().join("trials.csv");
    std::fs::write(&list, format!("{heading}\n{}", String::from_iter(rows))).unwrap();
    load(list)
}

fn by_fold() -> Plan {
    Plan {
        split: Split::Fold,
        ..Plan::default()
    }
}

#[test]
#[ignore = "needs ../shared"]
fn an_envelope_is_recognised_and_gets_its_recipe() {
    let dataset = load(shared("data/stroke-envelope/trials.csv"));
    let score = |recipe| evaluate(&dataset, &recipe, &by_fold(), &Progress::default()).unwrap();
    let [suited, raw] =
        [Recipe::suited_to(&dataset), Recipe::built_in("emg")].map(|it| score(it.unwrap()));
    println!(
        "stroke-envelope: {:.3}, and {:.3} as raw",
        suited.scores.accuracy, raw.scores.accuracy
    );
    assert!(suited.scores.accuracy >= 0.92 && suited.warnings.concat().contains("is an envelope"));
    assert!(raw.warnings.concat().contains("Use the `envelope` recipe"));
}

#[test]
#[ignore = "needs ../shared"]
fn no_set_of_raw_signals_is_taken_for_envelopes() {
    for set in std::fs::read_dir(shared("data")).unwrap().flatten() {
        let list = set.path().join("trials.csv");
        let is_envelope = ["stroke-envelope", "ninapro-fingers"]
            .iter()
            .any(|it| set.file_name() == *it);
        assert!(
            !list.exists() || load(list).is_envelope == is_envelope,
            "{set:?}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_day_of_far_weaker_effort_is_noticed() {
    let is_noticed = |day: &str| {
        let training = days(|row| {
            row.starts_with("p1") && !row.starts_with(day) && !row.starts_with("p1-day5")
        });
        let recipe = gripwork_pipeline::testing::quick_recipe();
        let model = Model::fit(&training, &recipe, &by_fold(), &Progress::default()).unwrap();
        let signal = days(|row| row.starts_with(day)).signal(0).unwrap();
        let mut decoder = Decoder::new(Arc::new(model), &signal.channels, signal.rate_hz).unwrap();
        let frames = gripwork_testing::signals::interleave(&signal.read_all().unwrap().samples);
        frames.chunks(8 * 200).position(|second| {
            decoder.push(second);
            decoder.drift().is_some_and(|drift| drift.is_weak_effort)
        })
    };
    let noticed_s = [1, 2, 3, 4, 5].map(|day| is_noticed(&format!("p1-day{day}")));
    println!("Weak effort was noticed after {noticed_s:?} s");
    assert_eq!(
        noticed_s.map(|it| it.is_some()),
        [false, false, false, false, true]
    );
}

#[test]
#[ignore = "needs ../shared"]
fn a_longer_vote_is_proposed_where_holds_drop() {
    for subject in ["p2a", "p2b"] {
        let dataset = days(|row| row.starts_with(subject));
        let recipe = Recipe::suited_to(&dataset).unwrap();
        let evaluation = evaluate(&dataset, &recipe, &by_fold(), &Progress::default()).unwrap();
        let proposal = evaluation.proposed_smoothing.unwrap();
        println!("{subject}: {proposal}");
        assert!(evaluation.advice.contains(&proposal.to_string()));
    }
}
