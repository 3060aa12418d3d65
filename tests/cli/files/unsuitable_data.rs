//! Files that are read rightly, and would still give wrong results without a word.

use std::fs;
use std::path::Path;

use crate::program::{Outcome, gripwork};

/// `volts.csv` and `counts.csv` hold one signal at two scales. The session `v` is of the first.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/text_files");
    for file in ["volts.csv", "counts.csv"] {
        fs::copy(data.join(file), folder.path().join(file)).unwrap();
    }
    warnings(&folder, "import volts.csv --rate 200 --subject P1 --out v");
    folder
}

fn warnings(folder: &tempfile::TempDir, command: &str) -> String {
    gripwork(command).current_dir(folder).succeeds().stderr
}

#[test]
fn a_signal_at_another_scale_than_the_training_is_warned_of() {
    let folder = folder();
    warnings(&folder, "train v --out v.json");
    let said = warnings(&folder, "predict v.json counts.csv --rate 200");
    assert!(said.contains("100,000 times the training level"), "{said}");
    assert!(!warnings(&folder, "predict v.json volts.csv --rate 200").contains("training level"));

    warnings(&folder, "import counts.csv --rate 200 --out c");
    warnings(&folder, "train c --out c.json");
    assert!(warnings(&folder, "predict c.json v").contains("1/100,000 of the training level"));
}

#[test]
fn constant_features_are_warned_of() {
    let folder = folder();
    assert!(warnings(&folder, "features v --features wamp").contains("constant in all windows"));
    assert!(!warnings(&folder, "features v --features mav").contains("constant"));
}

#[test]
fn labels_of_two_sessions_that_differ_in_case_are_one_class() {
    let folder = folder();
    warnings(
        &folder,
        "import volts.csv --rate 200 --subject P1 --rename grip=Grip --out w",
    );
    assert!(
        warnings(&folder, "train v w --features mav --split none")
            .contains("\"Grip\" and \"grip\" differ only")
    );
}

#[test]
fn a_block_gives_the_same_features_whatever_came_before_it() {
    let folder = folder();
    let block = |rows: usize, offset: usize| {
        let rows = (0..rows).map(|row| format!("{}\n", offset + row * row % 97));
        "Interval=\t0.001 s\nChannelTitle=\tA\n".to_owned() + &rows.collect::<String>()
    };
    fs::write(folder.path().join("alone.txt"), block(500, 0)).unwrap();
    fs::write(
        folder.path().join("second.txt"),
        block(330, 90_000) + &block(500, 0),
    )
    .unwrap();
    let values = |input: &str| -> Vec<String> {
        let mut features = gripwork(&format!(
            "features {input} --features mav --window-ms 200 --step-ms 100"
        ));
        let table = features.current_dir(&folder).succeeds().stdout;
        table
            .lines()
            .skip(1)
            .map(|row| row.rsplit(',').next().unwrap().to_owned())
            .collect()
    };
    let alone = values("alone.txt");
    assert_eq!(alone.len(), 4);
    // The first block has room for two windows.
    assert_eq!(values("second.txt")[2..], alone);
}
