//! What scripts rely on across commands: exit codes, JSON and warnings.

use std::fs;

use crate::program::{Outcome, gripwork};

const RECORD: &str =
    "record --source sim:emg --channels 2 --rate 250 --protocol quick --fast --out session";

#[test]
fn a_misspelt_command_is_bad_usage_and_a_missing_file_is_not() {
    assert!(gripwork("trian").exits_with(2).stderr.contains("--help"));
    gripwork("absent.edf").fails_saying("does not exist");
}

#[test]
fn json_has_the_rows_of_the_csv() {
    let folder = tempfile::tempdir().unwrap();
    let run = |words: &str| gripwork(words).current_dir(&folder).succeeds();
    run(RECORD);
    run("train session --features htd --split none --out model.json");
    for (command, rows_at, label_column) in [
        ("predict model.json session", "", 3),
        ("features session --model model.json", "/windows", 2),
    ] {
        let csv = run(command).stdout;
        let json: serde_json::Value =
            serde_json::from_str(&run(&format!("{command} --json")).stdout).unwrap();
        let rows = json.pointer(rows_at).unwrap().as_array().unwrap();
        let from_json: Vec<_> = rows.iter().map(|row| row["label"].as_str()).collect();
        let from_csv: Vec<_> = csv
            .lines()
            .skip(1)
            .map(|line| line.split(',').nth(label_column))
            .collect();
        assert!(from_csv.len() > 1000 && from_json == from_csv, "{command}");
    }
    gripwork("info model.json")
        .current_dir(&folder)
        .fails_saying("not a recording");
}

#[test]
fn a_table_of_fitted_features_comes_with_warnings() {
    let folder = tempfile::tempdir().unwrap();
    let run = |words: &str| gripwork(words).current_dir(&folder).succeeds();
    run(RECORD);
    assert_eq!(run("features session --features htd").stderr, "");
    let fitted = run("features session --features tangent");
    assert!(fitted.stderr.contains("can be too high"));
    fs::write(folder.path().join("table.csv"), fitted.stdout).unwrap();
    assert!(
        run("train table.csv --window-ms 500")
            .stderr
            .contains("change nothing")
    );
}

#[test]
fn the_folds_of_a_trial_list_survive_import() {
    let folder = tempfile::tempdir().unwrap();
    let run = |words: &str| gripwork(words).current_dir(&folder).succeeds();
    run(RECORD);
    let rows = ["a,2,4,early", "b,5,7,early", "a,8,10,late", "b,11,13,late"]
        .map(|row| format!("session/signal.vhdr,{row}\n"));
    fs::write(
        folder.path().join("list.csv"),
        format!("file,label,start_s,end_s,fold\n{}", rows.concat()),
    )
    .unwrap();
    run("import list.csv --out imported");
    let scores = gripwork("train imported --features htd --split fold --json")
        .current_dir(&folder)
        .json();
    assert_eq!(
        [&scores["folds"][0]["name"], &scores["folds"][1]["name"]],
        ["early", "late"]
    );
}
