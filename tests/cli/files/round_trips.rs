//! Files are imported, exported and read again, and are still the same.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::program::{Outcome, gripwork};
use gripwork_testing::shared;

/// Four seconds of an 80 Hz sine of amplitude 2 on an offset of 100, with a damaged line.
fn imported(folder: &Path) -> PathBuf {
    let row = |index: usize| {
        let time_s = index as f64 / 1000.0;
        let value = 100.0 + 2.0 * (std::f64::consts::TAU * 80.0 * time_s).sin();
        let label = if index < 1500 {
            "rest"
        } else {
            "\"=1+1, 握\""
        };
        if index == 3900 {
            "3.9,oops\n".to_owned()
        } else {
            format!("{time_s},{value},{label}\n")
        }
    };
    let (file, session) = (folder.join("arm.csv"), folder.join("session"));
    fs::write(
        &file,
        "time,flexor (mV),label\n".to_owned() + &(0..4000).map(row).collect::<String>(),
    )
    .unwrap();
    gripwork("import --out").args([&session, &file]).succeeds();
    session
}

fn export(session: &Path, options: &str) -> PathBuf {
    let out = session.with_file_name("exported");
    gripwork(&format!("export --force {options} --out"))
        .args([&out, session])
        .succeeds();
    out
}

fn info(path: &Path) -> Value {
    gripwork("info").arg(path).json()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_session_its_brainvision_files_and_its_bdf_export_agree() {
    let folder = tempfile::tempdir().unwrap();
    let session = imported(folder.path());
    for path in [
        session.clone(),
        session.join("signal.vhdr"),
        export(&session, "--format bdf"),
    ] {
        let info = info(&path);
        let channel = &info["channels"][0];
        assert_eq!(
            [
                &channel["name"],
                &channel["unit"],
                &channel["samples"],
                &channel["rate_hz"]
            ],
            [&json!("flexor"), &json!("mV"), &json!(4000), &json!(1000.0)]
        );
        assert!(
            (number(&channel["rms"]) - 10_002_f64.sqrt()).abs() < 1e-3,
            "{channel}"
        );
        assert_eq!(
            info["events"][1],
            json!({ "label": "=1+1, 握", "onset_s": 1.5, "duration_s": 2.5 })
        );
        assert_eq!(info["gaps"], json!([{ "onset_s": 3.9, "samples": 1 }]));
    }
}

#[test]
fn each_kind_of_csv_holds_what_theory_gives_for_a_sine() {
    let folder = tempfile::tempdir().unwrap();
    let session = imported(folder.path());
    let first_channel = |content: &str| {
        info(&export(
            &session,
            &format!("--format csv --content {content}"),
        ))["channels"][0]
            .take()
    };
    let is_near = |value: &Value, expected: f64| (number(value) / expected - 1.0).abs() < 0.02;
    assert!(is_near(&first_channel("raw")["mean"], 100.0));
    assert!(is_near(&first_channel("filtered")["rms"], 2_f64.sqrt()));
    assert!(is_near(
        &first_channel("envelope")["mean"],
        4.0 / std::f64::consts::PI
    ));
    assert!(is_near(
        &first_channel("band-power --band-hz 70-90")["mean"],
        2.0
    ));
    let text = fs::read_to_string(export(&session, "--format csv")).unwrap();
    assert!(text.starts_with("time_s,flexor (mV),label,gap\n0,100,rest,0\n"));
    assert!(text.contains("\"'=1+1, 握\",1\n"));
}

#[test]
fn a_bids_export_has_the_files_that_the_standard_asks_for() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join("exported/sub-earlier")).unwrap();
    let filled_in = [
        ("README", "Ours"),
        (
            "participants.tsv",
            "participant_id\tage\r\nsub-earlier\t41\r\n",
        ),
    ];
    for (name, text) in filled_in {
        fs::write(folder.path().join("exported").join(name), text).unwrap();
    }
    let out = export(&imported(folder.path()), "--format bids");
    assert_eq!(
        fs::read_to_string(out.join("participants.tsv")).unwrap(),
        "participant_id\tage\nsub-01\tn/a\nsub-earlier\t41\n"
    );
    assert_eq!(fs::read_to_string(out.join("README")).unwrap(), "Ours");
    let text = |ending: &str| {
        fs::read_to_string(out.join(format!("sub-01/emg/sub-01_task-recording_{ending}"))).unwrap()
    };
    assert_eq!(
        serde_json::from_str::<Value>(&text("emg.json")).unwrap()["SamplingFrequency"],
        1000.0
    );
    assert!(text("channels.tsv").contains("flexor\tEMG\tmV"));
    assert!(text("events.tsv").contains("0\t1.5\t0\trest\tgood\tfile\n"));
    assert!(out.join("dataset_description.json").is_file());
}

#[test]
fn nothing_is_overwritten_unasked_and_a_session_never_by_its_own_export() {
    let folder = tempfile::tempdir().unwrap();
    let (session, file) = (imported(folder.path()), folder.path().join("arm.csv"));
    gripwork("import --out")
        .args([&session, &file])
        .fails_saying("--force");
    gripwork("export --format csv --out")
        .args([&file, &session])
        .fails_saying("--force");
    gripwork("import --force --channels 9 --out")
        .args([&session, &file])
        .fails_saying("no channel 9");
    gripwork("export --force --format csv --out")
        .args([&session.join("signal.eeg"), &session])
        .fails_saying("itself");
    gripwork("export --format onnx --out x")
        .arg(&session)
        .fails_saying("model file");
    gripwork("info --rate 0").arg(&file).exits_with(2);
    assert_eq!(info(&session)["channels"][0]["samples"], 4000);
}

#[test]
#[ignore = "needs ../shared"]
fn the_myo_folder_imports_by_pattern_and_trains_across_sittings() {
    let myo = shared("data/myo-wrist");
    let out = tempfile::tempdir().unwrap();
    let import = "import --pattern 10000-{session}/*.txt --rate 200 --label-column last --rename 0=rest,7=fist --json --out";
    let imported = gripwork(import).args([out.path(), &myo]).json();
    assert_eq!(imported["sessions"].as_array().unwrap().len(), 3);
    assert_eq!(imported["sessions"][0]["channels"], 8);
    assert_eq!(
        imported["sessions"][0]["classes"],
        json!(["1", "2", "3", "4", "5", "6", "fist", "rest"])
    );
    let scores = gripwork("train --split session --features htd --step-ms 400 --json")
        .arg(out.path())
        .json();
    assert_eq!(scores["folds"].as_array().unwrap().len(), 3);
    assert!(
        number(&scores["balanced_accuracy"]) > 0.5,
        "{}",
        scores["balanced_accuracy"]
    );
}

#[test]
fn a_damaged_value_in_a_session_is_a_gap_there_and_in_its_export() {
    let folder = tempfile::tempdir().unwrap();
    let session = imported(folder.path());
    let mut bytes = fs::read(session.join("signal.eeg")).unwrap();
    bytes[4000..4004].copy_from_slice(&f32::NAN.to_le_bytes());
    fs::write(session.join("signal.eeg"), bytes).unwrap();
    let damaged = info(&session);
    assert!(damaged["warnings"][0].as_str().unwrap().contains("damaged"));
    assert_eq!(damaged["gaps"][0], json!({ "onset_s": 1.0, "samples": 1 }));
    assert_eq!(
        info(&export(&session, "--format bdf"))["gaps"],
        damaged["gaps"]
    );
}

#[test]
fn info_says_what_a_trial_list_is() {
    let folder = tempfile::tempdir().unwrap();
    let list = folder.path().join("trials.csv");
    fs::write(&list, "file,label,start_s\na.csv,fist,1\n").unwrap();
    gripwork("info").arg(list).fails_saying("is a trial list");
}

#[test]
fn a_bids_export_is_imported_whole() {
    let folder = tempfile::tempdir().unwrap();
    let [file, session, back] = ["a.csv", "session", "back"].map(|name| folder.path().join(name));
    // A prime number of samples leaves the last record of the BDF file partly empty.
    let row = |index: usize| match index {
        700..800 => ",,rest\n".to_owned(),
        _ => format!(
            "{},{},{}\n",
            index * 37 % 101,
            index % 7,
            ["rest", "\"=握, 1\""][index / 1000 % 2]
        ),
    };
    let heading = "Flexor digitorum superficialis (mV),acc x (g),label\n".to_owned();
    fs::write(&file, heading + &(0..4001).map(row).collect::<String>()).unwrap();
    gripwork("import --rate 1024 --subject Ü-1.a --out")
        .args([&session, &file])
        .succeeds();
    gripwork("import --out")
        .args([&back, &export(&session, "--format bids")])
        .succeeds();
    let [before, after] = [&session, &back].map(|path| info(path));
    for part in ["events", "gaps"] {
        assert_eq!(before[part], after[part]);
    }
    for channel in 0..2 {
        for part in ["name", "unit", "rate_hz", "samples", "auxiliary", "rms"] {
            assert_eq!(
                before["channels"][channel][part], after["channels"][channel][part],
                "{part}"
            );
        }
    }
    assert!(
        fs::read_to_string(back.join("session.json"))
            .unwrap()
            .contains("\"Ü-1.a\"")
    );
}
