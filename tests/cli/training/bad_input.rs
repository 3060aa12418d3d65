//! Bad input gets a result, or a message that says what to change.

use super::Study;
use crate::program::Outcome;

#[test]
fn a_missing_file_is_named() {
    let study = Study::new();
    study
        .run("train nowhere.csv")
        .fails_saying("nowhere.csv: it does not exist");
    study
        .run("train trials.csv --recipe mine.json")
        .fails_saying("mine.json: it does not exist");
    study.write(
        "trials.csv",
        &study.read("trials.csv").replace("B2.csv", "gone.csv"),
    );
    study
        .run("train trials.csv")
        .fails_saying("line 20: Cannot read gone.csv");
}

#[test]
fn a_single_class_is_refused() {
    let study = Study::new();
    study.write_part(|row| row.contains("fist"));
    study
        .run("train part.csv")
        .fails_saying("only one class, `fist`");
}

#[test]
fn a_class_with_one_repetition_is_learned_but_not_scored() {
    let study = Study::new();
    study.write_part(|row| !row.contains("fist") || row.contains("A,1,fist,0"));
    let printed = study.run("train part.csv --features htd").succeeds();
    assert!(
        printed.stderr.contains("only one repetition of fist")
            && printed.stdout.contains("16 trials")
    );

    study.write_part(|row| row.contains("A,1,fist,0") || row.contains("A,1,open,1"));
    study.run("train part.csv").fails_saying("--split none");
    study.run("train part.csv --split none").succeeds();
}

#[test]
fn a_window_must_fit_in_the_trials() {
    let study = Study::new();
    study
        .run("train trials.csv --window-ms 1500")
        .fails_saying("longer than every trial");
    study
        .run("train trials.csv --window-ms 10")
        .fails_saying("30 ms or more");
    study.write(
        "trials.csv",
        &study
            .read("trials.csv")
            .replacen("fist,0,1", "fist,0,0.1", 1),
    );
    assert!(
        study
            .run("train trials.csv --features htd")
            .succeeds()
            .stderr
            .contains("Left out 1 trial")
    );
}

#[test]
fn a_cut_off_above_half_the_rate_is_explained() {
    let study = Study::new();
    let recipe = r#"{"format_version": 1, "name": "mine", "features": "htd", "classifier": {"kind": "lda"},
        "filters": [{"type": "low-pass", "cutoff_hz": 450, "order": 4}],
        "window": {"type": "sliding", "length_ms": 200, "step_ms": 50}}"#;
    study.write("mine.json", recipe);
    study
        .run("train trials.csv --recipe mine.json")
        .fails_saying("below 100 Hz");
    study.write("mine.json", &recipe.replace("450", "90"));
    study.run("train trials.csv --recipe mine.json").succeeds();
}

#[test]
fn a_flat_channel_is_a_warning() {
    let study = Study::new();
    for file in ["A1.csv", "A2.csv", "B1.csv", "B2.csv"] {
        study.write(file, &study.read(file).replace('\n', ",512\n"));
    }
    let printed = study.run("train trials.csv --json").succeeds();
    assert!(printed.stderr.contains("channel ch4"), "{}", printed.stderr);
    let result: serde_json::Value = serde_json::from_str(&printed.stdout).unwrap();
    assert!(result["accuracy"].as_f64().unwrap() > 0.95);
}

#[test]
fn a_model_refuses_the_wrong_channels() {
    let study = Study::new();
    study
        .run("train trials.csv --features mav --out model.json")
        .succeeds();
    study
        .run("predict model.json trials.csv --channels 1-2")
        .fails_saying("3 channels are expected");
    study
        .run("predict trials.csv trials.csv")
        .fails_saying("not a usable model");
}

#[test]
fn a_trial_outside_its_file_is_reported() {
    let study = Study::new();
    let list = study.read("trials.csv");
    study.write("late.csv", &list.replacen("rest,5,6", "rest,50,60", 1));
    study
        .run("train late.csv --features mav")
        .fails_saying("lasts only 6.00 s");
    study.write("long.csv", &list.replacen("rest,5,6", "rest,5,60", 1));
    assert!(
        study
            .run("train long.csv --features mav")
            .succeeds()
            .stderr
            .contains("cuts trial 6")
    );
}

#[test]
fn a_split_needs_its_column() {
    let study = Study::new();
    study
        .run("train trials.csv --split fold")
        .fails_saying("no fold for trial 1");
    study.write_part(|row| row.starts_with("A1"));
    study
        .run("train part.csv --split session")
        .fails_saying("only one session");
}

#[test]
fn a_copied_recording_is_a_warning_that_the_report_repeats() {
    let study = Study::new();
    let train = "train trials.csv --features zc --split session --out model.json --force";
    assert!(!study.run(train).succeeds().stderr.contains("warning"));
    study.write("A2.csv", &study.read("A1.csv"));
    let warning = "a copy of 12 trials tested, so the score is too high";
    assert!(study.run(train).succeeds().stderr.contains(warning));
    study
        .run("export model.json --format report --out model.html")
        .succeeds();
    assert!(study.read("model.html").contains(warning));
}

#[test]
fn an_input_that_is_named_twice_counts_once() {
    let printed = Study::new()
        .run("train trials.csv ./trials.csv --features mav")
        .succeeds();
    assert!(printed.stdout.contains("24 trials") && printed.stderr.contains("used once"));
}

#[test]
fn a_table_may_have_two_columns_of_one_name_but_no_sweep_of_windows() {
    let study = Study::new();
    study.write(
        "table.csv",
        "label,size,size\nfist,1,9\nfist,2,8\nrest,1,1\nrest,2,2\n",
    );
    study.run("train table.csv --out model.json").succeeds();
    let printed = study.run("predict model.json table.csv").succeeds().stdout;
    let labels = super::cells(&printed).into_iter().map(|row| row[3]);
    assert!(
        labels.eq(["label", "fist", "fist", "rest", "rest"]),
        "{printed}"
    );
    study
        .run("train table.csv --sweep window_ms=100,200")
        .fails_saying("no windows");
}

#[test]
fn a_model_of_several_subjects_says_so_even_without_scores() {
    let words = "train trials.csv --features mav --per-subject --split none";
    let printed = Study::new().run(words).succeeds();
    assert!(printed.stderr.contains("one model of all 2 subjects"));
}

#[test]
fn bad_usage_exits_with_2() {
    let study = Study::new();
    for options in [
        "--classifier oracle",
        "--features hdt",
        "--recipe emgg",
        "--split random",
        "--window-ms 0",
        "--step-ms nan",
        "--mains 55",
        "--per-subject --split subject",
        "--tune rate",
        "--tune nothing=1",
        "--classifier svm --sweep c=1,10 --sweep c=100",
    ] {
        study
            .run(&format!("train trials.csv {options}"))
            .exits_with(2);
    }
}
