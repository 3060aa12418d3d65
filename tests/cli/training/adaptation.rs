//! `--adapt`, `--guard`, `--align`, `--replay`, and comparisons that use the pipeline they advise on.

use std::fmt::Write;
use std::path::Path;

use serde_json::Value;

use super::{Study, cells};
use crate::program::{Outcome, gripwork};
use gripwork_pipeline::testing::signal_of;
use gripwork_signal::simulator::{SimulatorOptions, simulate};
use gripwork_signal::{Modality, Signal};

const GESTURES: [&str; 4] = ["rest", "flexion", "radial", "open"];

impl Study {
    /// Writes `NAME.csv`, and `NAME-trials.csv` with a trial for each cue less its first `skipped_s`.
    fn write_arm(&self, name: &str, signal: &Signal, cues: &[(&str, f64)], skipped_s: f64) {
        let frame = |at: usize| {
            let values = signal.samples.iter().map(|row| format!("{:.1}", row[at]));
            values.collect::<Vec<_>>().join(",") + "\n"
        };
        let frames: String = (0..signal.sample_count()).map(frame).collect();
        self.write(&format!("{name}.csv"), &frames);
        let mut list = "file,rate_hz,label,start_s,end_s,session\n".to_owned();
        let mut end_s = 0.0;
        for (label, seconds) in cues {
            let start_s = end_s + skipped_s;
            end_s += seconds;
            writeln!(list, "{name}.csv,1000,{label},{start_s},{end_s},{name}").unwrap();
        }
        self.write(&format!("{name}-trials.csv"), &list);
    }

    fn write_turned_arm(&self, name: &str, places: usize) {
        let mut signal = signal_of(&GESTURES.repeat(3), places as u64);
        signal.samples.rotate_right(places);
        self.write_arm(
            name,
            &signal,
            &GESTURES.map(|name| (name, 1.5)).repeat(3),
            0.6,
        );
    }

    fn json(&self, file: &str) -> Value {
        serde_json::from_str(&self.read(file)).unwrap()
    }
}

#[test]
fn predict_and_a_replay_follow_a_turned_band_and_say_so() {
    let study = Study::new();
    study.write_turned_arm("old", 0);
    study.write_turned_arm("new", 3);
    study
        .run("train old-trials.csv --split none --out model.json")
        .succeeds();
    let [plain, adapted] = ["", "--adapt --guard"].map(|options| {
        study
            .run(&format!("predict model.json new-trials.csv {options}"))
            .succeeds()
    });
    let right = |csv: &str| {
        let is_right =
            |row: &&Vec<&str>| row[3] == GESTURES[(row[0].parse::<usize>().unwrap() - 1) % 4];
        cells(csv)[1..].iter().filter(is_right).count() as f64 / (csv.lines().count() - 1) as f64
    };
    assert!(
        right(&plain.stdout) < 0.7 && right(&adapted.stdout) > 0.85,
        "{}",
        adapted.stdout
    );
    for words in [
        "turned about three electrodes",
        "assumed to form a ring",
        "--armband",
    ] {
        assert!(adapted.stderr.contains(words), "{}", adapted.stderr);
    }

    let [plain, adapted] = ["--replay", "--adapt"].map(|option| {
        let words = format!("train old-trials.csv new-trials.csv --split session --json {option}");
        study.run(&words).json()["replay"].take()
    });
    assert!(
        plain["missed"].as_u64() > Some(6) && adapted["missed"] == 0,
        "{plain} {adapted}"
    );

    let score = study
        .run("recalibrate model.json new-trials.csv --out new.json --json")
        .json()["score"]
        .take();
    assert!(
        score["before"].as_f64() < Some(0.7) && score["after"].as_f64() > Some(0.9),
        "{score}"
    );
}

#[test]
fn other_models_refuse_to_adapt() {
    let study = Study::new();
    study
        .run("train trials.csv --classifier tree --out tree.json")
        .succeeds();
    for words in [
        "predict tree.json trials.csv --guard",
        "train trials.csv --classifier tree --adapt",
    ] {
        study.run(words).fails_saying("its classifier is `tree`");
    }
}

#[test]
fn late_reactions_are_named_and_onsets_mend_them() {
    let study = Study::new();
    let cues = [("rest", 1.5), ("grasp", 1.5), ("rest", 1.5), ("open", 1.5)].repeat(4);
    let late = [&[("rest", 0.3)], cues.as_slice()].concat();
    let signal = simulate(Modality::Emg, &SimulatorOptions::default(), &late).unwrap();
    study.write_arm("late", &signal, &cues, 0.0);
    let [cued, aligned] = ["", "--align onset"].map(|option| {
        study
            .run(&format!(
                "train late-trials.csv --json --force --out model.json {option}"
            ))
            .json()
    });
    assert_eq!([&cued["align"], &aligned["align"]], ["cue", "onset"]);
    let [before, after] = [&cued, &aligned].map(|result| result["accuracy"].as_f64().unwrap());
    assert!(before < 0.85 && after > 0.95, "{before} and {after}");
    let advice = cued["advice"].to_string();
    assert!(
        advice.contains("onset") && !advice.contains("move an electrode"),
        "{advice}"
    );
    assert_eq!(study.json("model.json")["training"]["align"], "onset");
    let predicted = study
        .run("predict model.json late-trials.csv")
        .succeeds()
        .stdout;
    let second = cells(&predicted).into_iter().find(|row| row[0] == "2");
    assert_eq!(second.unwrap()[1], "1.5");
}

#[test]
fn a_cued_session_is_aligned_by_default_and_left_as_it_is() {
    let study = Study::new();
    study
        .run("record --source sim:emg --protocol quick --fast --rate 250 --out cued")
        .succeeds();
    let labels = study.read("cued/events.tsv");
    let [auto, cue] =
        ["", "--align cue"].map(|option| study.run(&format!("train cued --json {option}")).json());
    assert_eq!([&auto["align"], &cue["align"]], ["onset", "cue"]);
    assert!(auto["accuracy"].as_f64() > cue["accuracy"].as_f64());
    assert_eq!(study.read("cued/events.tsv"), labels);
}

#[test]
fn free_movement_teaches_the_guard_and_is_no_class() {
    let study = Study::new();
    study.write(
        "trials.csv",
        &(study.read("trials.csv") + "A1.csv,200,,A,1,free-movement,0,2\n"),
    );
    let result = study.run("train trials.csv --json --out model.json").json();
    assert_eq!(
        result["classes"],
        serde_json::json!(["fist", "open", "rest"])
    );
    assert!(study.json("model.json")["templates"]["free_movement"][0].is_array());
}

#[test]
fn a_ranking_and_a_sweep_give_the_scores_that_train_gives() {
    let study = Study::new();
    study.write_turned_arm("old", 0);
    study.write_turned_arm("new", 1);
    let train = |options: &str| {
        let words = "train old-trials.csv new-trials.csv --split session --json --step-ms 200";
        study
            .run(&format!("{words} --features tangent {options}"))
            .json()
    };
    let ranking = train("--rank-channels")["channel_ranking"].take();
    let steps = ranking["steps"].as_array().unwrap();
    for count in [3, 7, 8] {
        let mut numbers = Vec::from_iter(
            steps[..count]
                .iter()
                .map(|step| &step["channel"].as_str().unwrap()[2..]),
        );
        numbers.sort_unstable();
        let trained = train(&format!("--channels {}", numbers.join(",")));
        assert_eq!(
            steps[count - 1]["accuracy"],
            trained["accuracy"],
            "{numbers:?}"
        );
    }
    let tuned = train("--tune least_shrinkage=0.9,1 --sweep window_ms=200");
    assert_eq!(
        tuned["sweep"]["points"][0]["mean_squared_error"],
        tuned["mean_squared_error"]
    );
}

#[test]
fn the_frozen_model_of_version_2_predicts_as_it_did_adapts_and_serves_as_a_recipe() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v2/models");
    let run = |words: &str| gripwork(words).current_dir(&folder).succeeds().stdout;
    let predict = "predict emg.json ../../v1/models/signal.csv --rate 200";
    let [printed, adapted] =
        ["", "--adapt --guard"].map(|words| run(&format!("{predict} {words}")));
    let frozen = std::fs::read_to_string(folder.join("emg.csv")).unwrap();
    let labels = |csv| Vec::from_iter(cells(csv).into_iter().map(|row| row[3]));
    assert_eq!(labels(&printed), labels(&frozen));
    let mut gestures = labels(&adapted);
    gestures.dedup();
    assert!(gestures.ends_with(&["fist", "open", "rest"]), "{adapted}");
    run("train ../../v1/models/trials.csv --recipe emg.json");
}

#[test]
fn run_follows_a_turned_band_and_refuses_a_model_that_cannot() {
    let study = Study::new();
    study.write_turned_arm("old", 0);
    study.write_turned_arm("new", 3);
    let run = "run model.json --source replay:new.csv --rate 1000 --fast --adapt --guard";
    study
        .run("train old-trials.csv --split none --out model.json")
        .succeeds();
    let printed = study.run(run).succeeds();
    let mut labels = Vec::from_iter(cells(&printed.stdout)[1..].iter().map(|row| row[1]));
    labels.retain(|label| GESTURES[1..].contains(label));
    labels.dedup();
    assert!(labels.ends_with(&GESTURES[1..].repeat(2)), "{labels:?}");
    assert!(
        printed.stderr.contains("turned about three electrodes"),
        "{}",
        printed.stderr
    );

    study
        .run("train old-trials.csv --features htd --split none --force --out model.json")
        .succeeds();
    study.run(run).fails_saying("the feature `mav`");
}
