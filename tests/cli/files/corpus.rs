//! Real files of every format, against what independent readers make of them.

use serde_json::Value;

use crate::program::{Outcome, gripwork};
use gripwork_testing::shared;

/// The files that do not state their rate, and the rate to give.
const UNSTATED_RATES: [(&str, &str); 4] = [
    ("openbci_gui/sd_converted_2014.txt", "250"),
    ("cyton_sd/OBCI-01.TXT", "250"),
    ("mat/ninapro_db1_S9_A1_E1.mat", "100"),
    ("olimex/packet_v2_capture.bin", "125"),
];

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn is_near(found: &Value, expected: &Value, tolerance: f64) -> bool {
    (found.as_f64().unwrap() - expected.as_f64().unwrap()).abs() <= tolerance
}

fn channel_agrees(found: &Value, expected: &Value) -> bool {
    let tolerance = 1e-5 * expected["rms"].as_f64().unwrap();
    let rate_hz = &expected["sample_rate_hz"];
    (expected["name"].as_str().is_none_or(str::is_empty) || found["name"] == expected["name"])
        && found["unit"] == expected["unit"].as_str().unwrap_or_default()
        && found["samples"] == expected["n"]
        && (rate_hz.is_null() || is_near(&found["rate_hz"], rate_hz, 1e-5))
        && is_near(&found["mean"], &expected["mean"], tolerance)
        && is_near(&found["rms"], &expected["rms"], tolerance)
}

fn differences(found: &Value, expected: &Value) -> Vec<String> {
    let mut differences = Vec::new();
    let (channels, events) = (list(&found["channels"]), list(&found["events"]));
    let expected_channels = list(&expected["channels"]);
    let further = channels.get(expected_channels.len()..);
    if !further.is_some_and(|further| further.iter().all(|channel| channel["auxiliary"] == true)) {
        differences.push(format!("{} channels", channels.len()));
    }
    let mut pairs = channels.iter().zip(expected_channels);
    let wrong = pairs.find(|(found, expected)| !channel_agrees(found, expected));
    differences.extend(wrong.map(|(found, expected)| format!("{found} is not {expected}")));
    if expected["n_events"] != events.len() {
        differences.push(format!("{} events", events.len()));
    }
    for wanted in list(&expected["events"]) {
        let is_it = |event: &Value| {
            event["label"] == wanted["label"]
                && is_near(&event["onset_s"], &wanted["onset_s"], 1e-3)
        };
        if !events.iter().any(is_it) {
            differences.push(format!("no event {wanted} in {:?}", events.first()));
        }
    }
    differences
}

#[test]
#[ignore = "needs ../shared"]
fn every_file_agrees_with_independent_readers() {
    let folder = shared("data/formats");
    let expected: Value =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    let files = expected["files"].as_object().unwrap();
    // The forty-third file holds the markers of the WAV file.
    assert_eq!(files.len(), 42);
    let mut wrong = Vec::new();
    for (name, expected) in files {
        let mut info = gripwork("info");
        info.arg(folder.join(name));
        if let Some((_, rate)) = UNSTATED_RATES.iter().find(|(file, _)| file == name) {
            info.fails_saying("--rate");
            info.args(["--rate", rate]);
        }
        wrong.extend(
            differences(&info.json(), expected)
                .iter()
                .map(|difference| format!("{name}: {difference}")),
        );
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
#[ignore = "needs ../shared"]
fn two_rows_that_ran_together_become_a_warning_and_a_gap() {
    let file = shared("data/myo-wrist/19999-2/2.txt");
    let info = gripwork("info --rate 200").arg(file).json();
    assert!(info["warnings"][0].as_str().unwrap().contains("Line 12322"));
    assert_eq!(
        info["gaps"],
        serde_json::json!([{ "onset_s": 61.605, "samples": 2 }])
    );
}
