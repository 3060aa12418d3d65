//! `export` of a model. `tests/interop` runs the exports in ONNX Runtime and through gcc.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::program::{Outcome, gripwork};

fn train(input: &Path, options: &str) -> PathBuf {
    let model = input.with_extension("json");
    let mut command = gripwork(&format!("train --split none {options} --out"));
    command.arg(&model).arg(input).succeeds();
    model
}

fn export(model: &Path, format: &str, out: &Path) -> Command {
    let mut command = gripwork(&format!("export --format {format} --out"));
    command.arg(out).arg(model);
    command
}

/// Two classes of four channels at 200 Hz, whose names would end a C comment and a C string.
fn trial_list(folder: &Path) -> PathBuf {
    let row = |index: usize| {
        let size = if index < 400 { 1.0 } else { 5.0 };
        let cells = [1.1, 1.7, 2.3, 2.9].map(|step| size * (step * index as f64).sin());
        cells.map(|cell| format!("{cell:.3}")).join(",") + "\n"
    };
    fs::write(folder.join("arm.csv"), String::from_iter((0..800).map(row))).unwrap();
    let list = "file,rate_hz,label,start_s,end_s\narm.csv,200,*/,0,2\narm.csv,200,\"a\"\"\",2,4\n";
    fs::write(folder.join("trials.csv"), list).unwrap();
    folder.join("trials.csv")
}

#[test]
fn a_c_export_is_a_sketch_folder_with_a_report_of_its_needs() {
    let folder = tempfile::tempdir().unwrap();
    let model = train(&trial_list(folder.path()), "--features htd");
    let out = folder.path().join("my_hand");
    let report = export(&model, "c", &out).arg("--json").json();
    assert_eq!(report["fits_uno"], true, "{report}");
    assert!(out.join("my_hand.ino").exists() && out.join("gripwork_model.c").exists());
    let header = fs::read_to_string(out.join("gripwork_model.h")).unwrap();
    assert!(header.contains(r#"{"\052\057", "a\042"}"#), "{header}");

    export(&model, "c", &out).fails_saying("--force");
    let printed = export(&model, "c", &out).arg("--force").succeeds();
    assert!(printed.stdout.contains("kB of flash"), "{}", printed.stdout);
}

#[test]
fn a_model_of_ready_features_goes_to_onnx_but_not_to_c() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("table.csv");
    fs::write(
        &table,
        "label,width,height\nup,1,2\nup,2,2\ndown,7,1\ndown,8,0\n",
    )
    .unwrap();
    let model = train(&table, "");
    let onnx = folder.path().join("model.onnx");
    export(&model, "onnx", &onnx).succeeds();
    let bytes = fs::read(onnx).unwrap();
    assert!(String::from_utf8_lossy(&bytes).contains(r#"["width","height"]"#));
    export(&model, "c", &folder.path().join("c")).fails_saying("table of features");
}
