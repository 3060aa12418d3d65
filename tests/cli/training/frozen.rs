//! Models written by the first release give the same decisions in every later one.

use std::fs;
use std::path::{Path, PathBuf};

use gripwork::{Decoder, ErrorKind, Model};

use super::cells;
use crate::program::{Outcome, gripwork};

/// `NAME.json` is a model, and `NAME.csv` what it predicted for `signal.csv`, which is synthetic.
const MODELS: [&str; 9] = [
    "emg", "eeg", "gait", "lvq", "elm", "svm", "rf", "mlp", "tree",
];

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/v1/models")
}

fn read(file: &str) -> String {
    fs::read_to_string(folder().join(file)).unwrap()
}

fn assert_as_frozen<'a>(model: &str, decisions: impl Iterator<Item = (&'a str, f32)>) {
    let (text, decisions) = (read(&format!("{model}.csv")), decisions.collect::<Vec<_>>());
    let frozen = &cells(&text)[1..];
    assert_eq!(decisions.len(), frozen.len(), "{model}");
    for ((label, confidence), row) in decisions.into_iter().zip(frozen) {
        let difference = confidence - row[4].parse::<f32>().unwrap();
        assert!(
            label == row[3] && difference.abs() < 2e-3,
            "{model}: {label} at {confidence}, not {row:?}"
        );
    }
}

#[test]
fn each_frozen_model_predicts_as_it_did_and_can_be_recalibrated() {
    let out = tempfile::tempdir().unwrap();
    for model in MODELS {
        let run = |verb: &str| {
            let mut command = gripwork(&format!("{verb} {model}.json"));
            command.current_dir(folder());
            command
        };
        let printed = run("predict")
            .args(["signal.csv", "--rate=200"])
            .succeeds()
            .stdout;
        assert_as_frozen(
            model,
            cells(&printed)[1..]
                .iter()
                .map(|row| (row[3], row[4].parse().unwrap())),
        );
        run("recalibrate")
            .args(["trials.csv", "--out"])
            .arg(out.path().join(model))
            .succeeds();
    }
}

#[test]
fn the_public_library_decodes_as_predict_does() {
    let model = Model::load(folder().join("emg.json")).unwrap();
    assert_eq!(model.classes(), ["fist", "open", "rest"]);
    assert_eq!(
        (model.channels()[2], model.rate_hz()),
        (("ch3", ""), Some(200.0))
    );

    let frames: Vec<f32> = cells(&read("signal.csv"))
        .concat()
        .iter()
        .map(|value| value.parse().unwrap())
        .collect();
    let mut decoder = Decoder::new(&model).unwrap();
    assert_eq!(
        decoder.push(&frames[..4]).unwrap_err().kind(),
        ErrorKind::Usage
    );
    let decisions: Vec<_> = frames
        .chunks(21)
        .flat_map(|block| decoder.push(block).unwrap())
        .collect();
    assert_as_frozen(
        "emg",
        decisions
            .iter()
            .map(|decision| (decision.label(), decision.confidence())),
    );
    assert_eq!(
        (decisions[0].end_sample(), decisions[0].scores().len()),
        (40, 3)
    );
    assert!(decisions.iter().any(|decision| decision.strength() > 0.5));
    assert_eq!(decoder.drift_warning(), None);

    assert_eq!(decoder.notices().count(), 0);
    let faster = Decoder::for_stream(&model, &model.channels(), 400.0).unwrap();
    assert!(faster.notices().any(|notice| notice.contains("resampled")));
    for rate_hz in [0.0, -200.0, f64::NAN, f64::INFINITY] {
        assert!(Decoder::for_stream(&model, &model.channels(), rate_hz).is_err());
    }
    assert!(Decoder::for_stream(&model, &[], 200.0).is_err());
    assert!(Decoder::for_stream(&model, &[("ch1", "uV")], 200.0).is_err());
    assert!(Decoder::new(&Model::from_json(&read("gait.json")).unwrap()).is_err());
}

/// Losing one of these by way of a private field would break programs that use the library.
#[test]
fn the_public_types_can_be_shared_between_threads() {
    fn is_shareable<T: Send + Sync + std::fmt::Debug + 'static>() {}
    is_shareable::<(Model, Decoder, gripwork::Decision, gripwork::Error)>();
}

#[test]
fn the_frozen_model_of_a_grid_reduces_the_frozen_session_as_it_did() {
    let folder = gripwork_testing::in_project("tests/frozen/v2/models");
    let run = |words: &str| gripwork(words).current_dir(&folder).succeeds().stdout;
    let printed = run("features ../../v1/grid-session --model grid.json");
    let frozen = std::fs::read_to_string(folder.join("grid.csv")).unwrap();
    let (printed, frozen) = (cells(&printed), cells(&frozen));
    assert_eq!(printed[0], frozen[0]);
    for (now, then) in printed[2][3..].iter().zip(&frozen[2][3..]) {
        let [now, then] = [now, then].map(|cell| cell.parse::<f64>().unwrap());
        assert!((now - then).abs() < 1e-3, "{now} was {then}");
    }
    assert!(run("predict grid.json ../../v1/grid-session").contains("0.2,rest,"));
}
