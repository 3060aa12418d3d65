//! What the commands print and write.

use serde_json::{Value, json};

use super::{Study, cells};
use crate::program::Outcome;
use gripwork_testing::shared;

fn names(parts: &Value) -> Vec<&str> {
    parts
        .as_array()
        .unwrap()
        .iter()
        .map(|part| part["name"].as_str().unwrap())
        .collect()
}

#[test]
fn train_prints_the_promised_json() {
    let study = Study::new();
    let result = study.run("train trials.csv --features htd --json").json();
    assert_eq!(result["classes"], json!(["fist", "open", "rest"]));
    assert!(
        result["accuracy"].as_f64().unwrap() > 0.95
            && result["balanced_accuracy"].as_f64().unwrap() > 0.95
    );
    assert_eq!(result["chance"], 1.0 / 3.0);
    assert_eq!(result["confusion"].as_array().unwrap().len(), 3);
    assert_eq!(names(&result["folds"]), ["1", "2", "3", "4", "5"]);
    assert!(result.get("subjects").is_none());

    let unscored = study
        .run("train trials.csv --features htd --split none --json")
        .json();
    assert_eq!(unscored["classes"], result["classes"]);
    assert!(unscored.get("accuracy").is_none());
}

#[test]
fn each_split_holds_out_what_it_names() {
    let study = Study::new();
    let train = |options: &str| {
        study
            .run(&format!("train trials.csv --features htd --json {options}"))
            .json()
    };
    assert_eq!(names(&train("--split subject")["folds"]), ["A", "B"]);
    let by_session = train("--split session --per-subject");
    assert_eq!(names(&by_session["folds"]), ["1", "2"]);
    assert_eq!(names(&by_session["subjects"]), ["A", "B"]);
    assert_eq!(train("--target subject")["classes"], json!(["A", "B"]));
}

#[test]
fn the_table_has_chance_a_sweep_and_a_ranking() {
    let words =
        "train trials.csv --features mav --sweep window_ms=100,200 --rank-channels --tune auto";
    let table = Study::new().run(words).succeeds().stdout;
    for expected in [
        "Chance",
        "33.3%",
        "Sensitivity",
        "window_ms",
        "+ ch",
        "Tuning chose",
    ] {
        assert!(table.contains(expected), "no {expected} in:\n{table}");
    }
}

#[test]
fn predict_and_features_give_a_row_a_window() {
    let study = Study::new();
    study.run("train trials.csv --out model.json").succeeds();
    let predicted = study.run("predict model.json trials.csv").succeeds().stdout;
    let features = study
        .run("features trials.csv --model model.json")
        .succeeds()
        .stdout;
    let (predicted, features) = (cells(&predicted), cells(&features));
    assert_eq!(
        predicted[0],
        ["trial", "start_s", "end_s", "label", "confidence"]
    );
    assert_eq!(features[0][..3], ["trial", "start_s", "label"]);
    assert_eq!(predicted.len(), 1 + 24 * 17);
    assert_eq!(predicted[19][..4], ["2", "1.05", "1.25", "open"]);
    assert!(
        predicted
            .iter()
            .map(|row| &row[..2])
            .eq(features.iter().map(|row| &row[..2]))
    );
}

#[test]
fn a_plain_recording_is_one_trial_and_is_smoothed_or_rejected_only_when_asked() {
    let study = Study::new();
    study
        .run("train trials.csv --features htd --classifier rf --split none --out model.json")
        .succeeds();
    let labels = |options: &str| -> Vec<String> {
        let printed = study
            .run(&format!("predict model.json A1.csv --rate 200 {options}"))
            .succeeds()
            .stdout;
        cells(&printed)[1..]
            .iter()
            .map(|row| row[3].to_owned())
            .collect()
    };
    let first_open = |labels: &[String]| labels.iter().position(|label| label == "open").unwrap();
    let plain = labels("");
    assert!(plain.len() == 117 && !plain.contains(&String::new()));
    assert!(first_open(&labels("--smooth 9")) >= first_open(&plain) + 3);
    assert!(labels("--min-confidence 0.9").contains(&String::new()));
    study
        .run("predict model.json A1.csv")
        .fails_saying("--rate");
}

#[test]
fn exported_features_train_and_predict_as_the_signal_does() {
    let study = Study::new();
    study.write(
        "table.csv",
        &study
            .run("features trials.csv --features htd")
            .succeeds()
            .stdout,
    );
    let from_table = study.run("train table.csv --json --out table.json").json();
    let from_signal = study.run("train trials.csv --features htd --json").json();
    assert_eq!(from_table["trial_results"], from_signal["trial_results"]);
    assert_eq!(
        cells(&study.run("predict table.json table.csv").succeeds().stdout)[1][3],
        "fist"
    );
    study
        .run("predict table.json trials.csv")
        .fails_saying("table of features");
}

#[test]
fn a_table_that_names_no_trials_warns_of_a_score_too_high() {
    let study = Study::new();
    study.write("table.csv", "label,size\nfist,9\nfist,8\nrest,1\nrest,2\n");
    let printed = study.run("train table.csv").succeeds();
    assert!(printed.stderr.contains("no `trial` column"));
}

#[test]
fn a_model_is_the_same_on_every_run_and_its_own_recipe() {
    let study = Study::new();
    study
        .run("train trials.csv --features mav --classifier elm --mains 50 --seed 3 --out a.json")
        .succeeds();
    study
        .run("train trials.csv --recipe a.json --seed 3 --out b.json")
        .env("RAYON_NUM_THREADS", "1")
        .succeeds();
    assert_eq!(study.read("a.json"), study.read("b.json"));
    study
        .run("train trials.csv --recipe a.json --out b.json")
        .fails_saying("--force");
    study
        .run("train trials.csv --recipe a.json --out b.json --force")
        .succeeds();
    assert_ne!(study.read("a.json"), study.read("b.json"));
}

#[test]
fn recalibrate_needs_only_the_model_and_the_new_trials() {
    let study = Study::new();
    study.write_part(|row| row.starts_with('A'));
    study
        .run("train part.csv --features htd --out old.json")
        .succeeds();
    study.write("A1.csv", "");
    study.write_part(|row| row.starts_with("B1") && !row.contains("rest"));
    let printed = study
        .run("recalibrate old.json part.csv --out new.json")
        .succeeds();
    assert!(printed.stderr.contains("no new repetition of rest"));
    let fitted = |file| serde_json::from_str::<Value>(&study.read(file)).unwrap()["fitted"].take();
    assert_ne!(fitted("old.json"), fitted("new.json"));

    study.write("part.csv", &study.read("part.csv").replace("fist", "wave"));
    study
        .run("recalibrate old.json part.csv --out other.json")
        .fails_saying("does not know `wave`");
}

#[test]
fn a_folder_of_recorded_sessions_trains_and_says_that_it_is_simulated() {
    let study = Study::new();
    for name in ["first", "second"] {
        study
            .run(&format!(
                "record --source sim:emg --protocol quick --fast --rate 250 --out library/{name}"
            ))
            .succeeds();
    }
    let result = study
        .run("train library --features htd --split session --json")
        .json();
    assert_eq!(names(&result["folds"]), ["first", "second"]);
    assert!(
        result["simulated"] == true && result["accuracy"].as_f64().unwrap() > 0.6,
        "{}",
        result["accuracy"]
    );
}

#[test]
fn class_names_stay_text_in_csv() {
    let study = Study::new();
    study.write(
        "trials.csv",
        &study.read("trials.csv").replace("fist", "\"=握る,1\""),
    );
    study
        .run("train trials.csv --features mav --out model.json")
        .succeeds();
    for command in ["predict model.json trials.csv", "features trials.csv"] {
        assert!(
            study
                .run(command)
                .succeeds()
                .stdout
                .contains(",\"'=握る,1\",")
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_thesis_table_trains_with_one_trial_held_out_in_turn() {
    let table = shared("data/papers/gait_graph_features.csv");
    let study = Study::new();
    let result = study
        .run("train --recipe gait-rf --target subject --json")
        .arg(&table)
        .json();
    assert_eq!(names(&result["folds"]), ["1", "2", "3"]);
    assert!(result["accuracy"].as_f64().unwrap() >= 13.0 / 18.0);
    study
        .run("train")
        .arg(&table)
        .fails_saying("--target subject");
}

#[test]
#[ignore = "needs ../shared"]
fn a_damaged_line_is_a_warning_with_its_number() {
    let file = shared("data/myo-wrist/19999-2/2.txt");
    let printed = Study::new()
        .run("features --features mav --rate 200 --channels 1-8")
        .arg(file)
        .succeeds();
    assert!(printed.stderr.contains("12322"), "{}", printed.stderr);
    assert!(printed.stdout.lines().count() > 1200);
}
