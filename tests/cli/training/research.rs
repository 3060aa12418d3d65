//! `compare`, `score`, and choosing data.

use serde_json::{Value, json};

use super::{CLASSES, RATE_HZ, Study, cells};
use crate::program::Outcome;

fn names(list: &Value) -> Vec<&str> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| item["name"].as_str().unwrap()).collect()
}

#[test]
fn a_grid_gives_each_candidate_the_scores_that_train_gives_it() {
    let study = Study::new();
    let common = "trials.csv --per-subject --split session --json";
    let grid = "--features zc --features mav --classifier lda --classifier knn";
    let compared = study.run(&format!("compare {common} {grid}")).json();
    assert_eq!(
        names(&compared["summary"]),
        ["zc lda", "zc knn", "mav lda", "mav knn"]
    );
    assert_eq!(compared["tests"].as_array().unwrap().len(), 6);
    assert_eq!(compared["winner"]["name"], "mav lda");

    let trained = study
        .run(&format!("train {common} --features zc --classifier knn"))
        .json();
    assert_eq!(compared["summary"][1]["interval"], trained["interval"]);
    let (row, subject) = (&compared["rows"][3], &trained["subjects"][1]);
    assert_eq!(
        (&row["subject"], &row["accuracy"]),
        (&subject["name"], &subject["accuracy"])
    );
    assert!(row["accuracy"].as_f64().unwrap() < 0.7);
}

#[test]
fn a_comparison_saves_what_can_be_scored_and_overwrites_nothing() {
    let study = Study::new();
    let words =
        "compare trials.csv --features mav --window-ms 100,200,5000 --out t.csv --out t.tex";
    let printed = study.run(words).succeeds();
    assert!(printed.stderr.contains("Left out 5000 ms: The window"));
    assert_eq!(
        cells(&study.read("t.csv"))[2][..3],
        ["200 ms", "accuracy", "1"]
    );
    assert_eq!(
        cells(&study.read("t-tests.csv"))[1],
        ["100 ms", "200 ms", "0", "1", "1"]
    );
    assert!(
        study
            .read("t.tex")
            .contains(&format!("% gripwork {words}\n"))
    );
    study.run(words).fails_saying("already exists");
    for options in [
        "--out t.docx",
        "--classifier lda,lda",
        "--split none",
        "--tune nothing=1",
    ] {
        study
            .run(&format!("compare trials.csv {options}"))
            .exits_with(2);
    }
}

#[test]
fn targets_are_compared_scored_and_saved_for_each_subject() {
    let study = Study::new();
    // The target is the size of the first channel, which the class sets.
    for file in ["A1.csv", "A2.csv", "B1.csv", "B2.csv"] {
        let size = |row: usize| CLASSES[row / RATE_HZ % CLASSES.len()].1[0];
        let text = study.read(file);
        let rows = text
            .lines()
            .enumerate()
            .map(|(row, line)| format!("{line},{}\n", size(row)));
        study.write(file, &String::from_iter(rows));
    }
    let data = "trials.csv --channels 1-3 --targets 4";
    let common = format!("{data} --per-subject --test-on session=2 --json");
    let compared = study
        .run(&format!("compare {common} --regressor ridge,rf"))
        .json();
    let trained = study
        .run(&format!(
            "train {common} --regressor ridge --out-per-subject each"
        ))
        .json();
    assert_eq!(compared["rows"][1]["r2"], trained["subjects"][1]["r2"]);
    assert_eq!(compared["summary"][0]["interval"], trained["interval"]);
    assert!(compared["winner"]["nested"].as_f64().unwrap() > 0.5);

    let scored = study
        .run("score each/A.json trials.csv --channels 1-3 --subjects B --json")
        .json();
    assert!(scored["r2"].as_f64().unwrap() > 0.5);
    assert_eq!(scored["interval_over"], "sessions");
    study
        .run(&format!("compare {data} --features htd"))
        .exits_with(2);
}

#[test]
fn a_saved_model_scores_as_its_fold_did() {
    let study = Study::new();
    let fold = study
        .run("train trials.csv --features zc,ssc --test-on session=2 --out m.json --json")
        .json();
    let scored = study
        .run("score m.json trials.csv --sessions 2 --json")
        .json();
    for key in [
        "accuracy",
        "interval",
        "chance",
        "confusion",
        "subjects",
        "warnings",
    ] {
        assert_eq!(scored[key], fold[key], "{key}");
    }
    let printed = study.run("score m.json trials.csv").succeeds();
    assert!(printed.stderr.contains("trained on 12 of these 24 trials"));
    study
        .run("score m.json A1.csv --rate 200")
        .fails_saying("no label");
}

#[test]
fn the_choice_of_data_stays_with_the_model() {
    let study = Study::new();
    let choice = "--subjects a --merge move=fist,open --use-channels 1-2 --folds 3";
    study
        .run(&format!(
            "train trials.csv --features mav {choice} --out m.json"
        ))
        .succeeds();
    study
        .run("export m.json --format report --out m.html")
        .succeeds();
    let command = "--use-channels ch1,ch2 --subjects a --merge move=fist,open --target label --split repetition --folds 3";
    assert!(study.read("m.html").contains(command));
    let scored = study
        .run("score m.json trials.csv --subjects B --json")
        .json();
    assert_eq!(
        (&scored["classes"], &scored["accuracy"]),
        (&json!(["move", "rest"]), &json!(1.0))
    );

    let predicted = study
        .run("predict m.json trials.csv --truth --probabilities")
        .succeeds();
    let rows = cells(&predicted.stdout);
    assert_eq!(rows[0][5..], ["truth", "p_move", "p_rest"]);
    assert_eq!((rows[1][5], rows[1][6]), ("move", rows[1][4]));
}

#[test]
fn a_choice_that_cannot_be_met_says_why() {
    let study = Study::new();
    for (options, cause) in [
        ("--subjects C", "no subject `C`. Choose from: A, B."),
        ("--subjects A,C", "no subject `C`"),
        ("--drop-classes first", "no class `first`"),
        ("--test-on repetition=3", "no repetition `3`"),
        (
            "--train-on subject=A --test-on session=2",
            "both to train on and to test on",
        ),
        ("--train-on subject=A,B", "no trial to test on"),
        ("--classes fist", "only one class"),
        ("--use-channels 4", "no channel"),
    ] {
        study
            .run(&format!("train trials.csv {options}"))
            .fails_saying(cause);
    }
}

#[test]
fn each_subject_gets_a_model_of_their_own_trials_beside_the_pooled_one() {
    let study = Study::new();
    let words = "train trials.csv --features mav --per-subject --out-per-subject each";
    study.run(&format!("{words} --out all.json")).succeeds();
    study
        .run("train trials.csv --features mav --subjects B --out b.json")
        .succeeds();
    let [all, each, alone] = ["all.json", "each/B.json", "b.json"]
        .map(|file| serde_json::from_str::<Value>(&study.read(file)).unwrap());
    assert_eq!(each["fitted"], alone["fitted"]);
    assert_eq!(all["training"]["trials"].as_array().unwrap().len(), 24);
    study.run(words).fails_saying("already exists");
}
