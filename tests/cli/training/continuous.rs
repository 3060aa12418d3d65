//! Training on targets and predicting them.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use gripwork::{ContinuousDecoder, ContinuousModel};

use super::{RATE_HZ, Study, cells};
use crate::program::{Outcome, gripwork};

const SECONDS: usize = 24;
const TRAIN: &str = "train grip.csv --rate 200 --regressor ridge";

/// Adds `grip.csv`: three channels, of which two follow a fourth column. `cell` writes that column.
fn with_grip(cell: impl Fn(usize, f32) -> String) -> Study {
    let (study, mut noise) = (Study::new(), 1_u32);
    let mut text = "ch1,ch2,ch3,squeeze\n".to_owned();
    for at in 0..SECONDS * RATE_HZ {
        let squeeze = (2.0 * at as f32 / RATE_HZ as f32).sin().max(0.0);
        let [a, b, c] = [40.0, 15.0, 0.0].map(|gain| {
            noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (3.0 + gain * squeeze) * (noise as f32 / u32::MAX as f32 - 0.5)
        });
        writeln!(text, "{a:.3},{b:.3},{c:.3},{}", cell(at, 50.0 * squeeze)).unwrap();
    }
    study.write("grip.csv", &text);
    study
}

fn sound() -> Study {
    with_grip(|_, value| value.to_string())
}

#[test]
fn a_column_is_learned_without_being_an_input_and_predicted_without_being_there() {
    let study = sound();
    let scores = study
        .run(&format!("{TRAIN} --targets squeeze --json --out grip.json"))
        .json();
    assert!(scores["r2"].as_f64().unwrap() > 0.85, "{scores}");
    let target = &scores["targets"][0];
    assert!(
        target["name"] == "squeeze"
            && target["r"].as_f64() > Some(0.9)
            && target["rmse"].as_f64() < Some(8.0)
    );
    assert_eq!(
        ContinuousModel::from_json(&study.read("grip.json"))
            .unwrap()
            .channels()
            .len(),
        3
    );

    let whole = study.read("grip.csv");
    let without = whole.lines().map(|line| line.rsplit_once(',').unwrap().0);
    study.write("emg.csv", &Vec::from_iter(without).join("\n"));
    let predict = |file: &str| {
        study
            .run(&format!("predict grip.json {file} --rate 200"))
            .succeeds()
            .stdout
    };
    let printed = predict("emg.csv");
    let rows = cells(&printed);
    assert_eq!(rows[0], ["trial", "start_s", "end_s", "squeeze"]);
    assert_eq!(
        (&rows[1][..3], &rows[2][..3]),
        (&["1", "0", "0.2"][..], &["1", "0.05", "0.25"][..])
    );
    assert_eq!(printed, predict("grip.csv"));

    study
        .run("export grip.json --format report --out grip.html")
        .succeeds();
    assert!(study.read("grip.html").contains("--targets squeeze"));
}

#[test]
fn a_trial_list_names_the_targets_and_needs_no_labels() {
    let study = sound();
    let rows = "grip.csv,200,4,0,12,a\ngrip.csv,200,4,12,24,b\n";
    study.write(
        "list.csv",
        &format!("file,rate_hz,targets,start_s,end_s,fold\n{rows}"),
    );
    let printed = study.run("train list.csv --split fold").succeeds().stdout;
    assert!(
        printed.starts_with("Recipe continuous with MLP"),
        "{printed}"
    );
    assert!(printed.contains("Predicting the mean"), "{printed}");
}

#[test]
fn a_session_with_a_moving_cue_needs_no_option_and_a_mixed_folder_gives_the_kind_that_is_asked_for()
{
    let study = Study::new();
    for protocol in ["track-grip", "quick"] {
        let source = "--source sim:emg --channels 4 --rate 200 --fast";
        study
            .run(&format!(
                "record {source} --protocol {protocol} --out both/{protocol}"
            ))
            .succeeds();
    }
    let scores = study
        .run("train both/track-grip --classifier elm --json")
        .json();
    assert!(
        scores["targets"][0]["name"] == "grip" && scores["r2"].as_f64() > Some(0.8),
        "{scores}"
    );
    for (option, left_out) in [
        ("--regressor ridge", "quick"),
        ("--features htd", "track-grip"),
    ] {
        let warnings = study.run(&format!("train both {option}")).succeeds().stderr;
        assert!(
            warnings.contains("Left out") && warnings.contains(left_out),
            "{warnings}"
        );
    }

    let stream = study.0.path().join("both/track-grip/stream-1.f32");
    let mut bytes = fs::read(&stream).unwrap();
    let end = bytes.len() - 400;
    // Every bit set is a NaN.
    bytes[400..end].fill(0xff);
    fs::write(stream, bytes).unwrap();
    study
        .run("train both/track-grip")
        .fails_saying("grip is missing (NaN)");
}

#[test]
fn an_unusable_target_is_named() {
    type Cell = fn(usize, f32) -> String;
    let faults: [(Cell, &str); 3] = [
        (|_, _| "2.5".into(), "squeeze is constant"),
        (
            |at, value| {
                if at % 400 < 300 {
                    "NaN".into()
                } else {
                    value.to_string()
                }
            },
            "squeeze is missing (NaN)",
        ),
        (
            |at, value| {
                if at < 3000 {
                    value.to_string()
                } else {
                    String::new()
                }
            },
            "squeeze is shorter than the signal",
        ),
    ];
    for (cell, words) in faults {
        with_grip(cell)
            .run(&format!("{TRAIN} --targets squeeze"))
            .fails_saying(words);
    }
    let study = sound();
    study
        .run(&format!("{TRAIN} --targets thumb"))
        .fails_saying("target `thumb`");
    study
        .run(&format!("{TRAIN} --targets 4 --channels 1-4"))
        .fails_saying("squeeze is also named as an input");
}

#[test]
fn each_of_two_things_that_are_mistaken_for_each_other_names_the_other() {
    let study = sound();
    let usage = |words: &str| study.run(words).exits_with(2).stderr;
    assert!(usage("train grip.csv --target squeeze").contains("--targets"));
    assert!(usage("train trials.csv --targets subject").contains("--target,"));
    assert!(usage(&format!("{TRAIN} --targets squeeze --recipe emg")).contains("continuous"));
    assert!(usage(&format!("{TRAIN} --targets squeeze --features htd")).contains("--features"));

    study
        .run(&format!(
            "{TRAIN} --targets squeeze --split none --out grip.json"
        ))
        .succeeds();
    for words in [
        "recalibrate grip.json trials.csv --out new.json",
        "predict grip.json grip.csv --guard",
    ] {
        study.run(words).fails_saying("is a continuous model");
    }
}

/// `NAME.json` is a model, and `NAME.csv` what it predicted for the signal of version 1.
#[test]
fn each_frozen_continuous_model_predicts_as_it_did_and_the_library_agrees() {
    let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen");
    let signal = frozen.join("v1/models/signal.csv");
    let numbers = |text: &str, skipped_rows: usize, skipped_cells: usize| -> Vec<f32> {
        let rows = cells(text).into_iter().skip(skipped_rows);
        rows.flat_map(|row| {
            Vec::from_iter(
                row[skipped_cells..]
                    .iter()
                    .map(|cell| cell.parse().unwrap()),
            )
        })
        .collect::<Vec<f32>>()
    };
    let frames = numbers(&fs::read_to_string(&signal).unwrap(), 0, 0);
    for name in ["mlp", "svm", "rf"] {
        let path = frozen.join(format!("v2/models/continuous-{name}.json"));
        let expected = numbers(
            &fs::read_to_string(path.with_extension("csv")).unwrap(),
            1,
            3,
        );
        let printed = gripwork("predict --rate 200")
            .arg(&path)
            .arg(&signal)
            .succeeds()
            .stdout;

        let model = ContinuousModel::load(&path).unwrap();
        assert_eq!(
            Vec::from_iter(model.outputs().map(|output| output.name())),
            ["force", "angle"]
        );
        let mut decoder = ContinuousDecoder::new(&model).unwrap();
        assert!(decoder.push(&frames[..4]).is_err());
        let estimates = frames
            .chunks(21)
            .flat_map(|block| decoder.push(block).unwrap());
        let decoded = estimates
            .flat_map(|estimate| estimate.values().to_vec())
            .collect();
        for values in [numbers(&printed, 1, 3), decoded] {
            assert_eq!(values.len(), expected.len());
            assert!(
                values
                    .iter()
                    .zip(&expected)
                    .all(|(a, b)| (a - b).abs() < 0.01),
                "{name}"
            );
        }
        assert!(gripwork::Model::load(&path).is_err());
    }
    let recipe = frozen.join("v1/continuous-recipe.json");
    let study = sound();
    let trained = study
        .run("train grip.csv --rate 200 --targets 4 --json --recipe")
        .arg(recipe)
        .json();
    assert_eq!(
        trained["recipe"]["regressor"]["layers"],
        serde_json::json!([6, 4])
    );
}
