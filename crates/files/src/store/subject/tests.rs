//! Subjects' folders: kept apart, split, renamed, exported and removed.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;
use serde_json::{Value, json};

use super::split::{misplaced, move_home};
use super::*;
use crate::control_tests::TestResult;
use gripwork_signal::base::Progress;
use gripwork_testing::{in_project, seeded};

fn frozen(name: &str) -> Value {
    serde_json::from_slice(&fs::read(in_project("tests/frozen/v1").join(name)).unwrap()).unwrap()
}

fn write(path: &Path, value: &Value) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, value.to_string()).unwrap();
}

fn old_session(dir: &Path, code: &str) {
    let mut meta = frozen("session/session.json");
    (meta["subject"], meta["simulated"]) = (code.into(), false.into());
    write(&dir.join("session.json"), &meta);
    for name in ["events.tsv", "signal.eeg", "signal.vhdr", "signal.vmrk"] {
        fs::copy(
            in_project("tests/frozen/v1/session").join(name),
            dir.join(name),
        )
        .unwrap();
    }
}

fn old_model(path: &Path, codes: &[&str]) {
    let mut model = frozen("models/emg.json");
    let trials = model["training"]["trials"].as_array_mut().unwrap();
    for (trial, code) in trials.iter_mut().zip(codes.iter().cycle()) {
        trial["subject"] = (*code).into();
        trial["file"] = format!("library/{}/visit", code.replace('.', "_")).into();
    }
    write(path, &model);
}

fn old_results(dir: &Path, codes: [&str; 2]) {
    let mut log = frozen("control-tests.json");
    for (index, code) in codes.into_iter().enumerate() {
        log["results"][index]["subject"] = code.into();
        log["results"][index]["simulated"] = false.into();
    }
    write(&dir.join("control-tests.json"), &log);
}

/// As release 1 left it: two subjects in one folder, one in `models`, and a model of two people.
fn old_library() -> tempfile::TempDir {
    let library = tempfile::tempdir().unwrap();
    let at = |path: &str| library.path().join(path);
    old_session(&at("P_1/first"), "P.1");
    old_session(&at("P_1/second"), "P_1");
    old_results(&at("P_1"), ["P.1", "P_1"]);
    old_model(&at("P_1/recalibrated.json"), &["P.1"]);
    old_session(&at("models/visit"), "models");
    old_session(&at("Q7/visit"), "Q7");
    old_session(&at("examples/simulated-emg"), "simulated-arm");
    old_session(&at("pilot study/visit"), "Q7");
    old_model(&at("models/emg-rf.json"), &["Q7"]);
    old_model(&at("models/both.json"), &["Q7", "P_1"]);
    library
}

fn subject(library: &Path, code: &str) -> Subject {
    Subject::open(library, code).unwrap().unwrap()
}

/// Sessions, models and test results.
fn counts(library: &Path, code: &str) -> [usize; 3] {
    let belongings = Belongings::read(library, code);
    let models = belongings
        .0
        .iter()
        .filter(|it| matches!(it, Belonging::Model(_)));
    let tests = TestResult::load_all(library, code).unwrap();
    [belongings.sessions().count(), models.count(), tests.len()]
}

fn assert_whole(library: &Path) {
    let found = ["P.1", "P_1", "models", "Q7"].map(|code| counts(library, code));
    assert_eq!(found, [[1, 1, 1], [1, 0, 1], [1, 0, 0], [2, 1, 0]]);
}

fn files(dir: &Path) -> Vec<PathBuf> {
    let below = |path: PathBuf| {
        if path.is_dir() {
            files(&path)
        } else {
            vec![path]
        }
    };
    place::entries(dir).flat_map(below).collect()
}

fn traces(library: &Path, code: &str) -> Vec<PathBuf> {
    let has_code = |path: &PathBuf| {
        let name = path.strip_prefix(library).unwrap().to_string_lossy();
        name.contains(code) || fs::read_to_string(path).is_ok_and(|text| text.contains(code))
    };
    files(library).into_iter().filter(has_code).collect()
}

#[test]
fn an_old_library_is_whole_before_and_after_its_folders_are_split() {
    let library = old_library();
    let library = library.path();
    assert_whole(library);
    assert_eq!(split_shared_folders(library), []);
    assert_whole(library);
    for code in ["P.1", "P_1", "models", "Q7"] {
        let codes = place::codes_in(&subject_dir(library, code));
        assert_eq!(codes, BTreeSet::from([code.to_owned()]));
    }
    assert_eq!(traces(&library.join("P_1"), "P.1"), [] as [PathBuf; 0]);
    for kept in [
        "P_1/second",
        "pilot study/visit",
        "examples/simulated-emg",
        "models/emg-rf.json",
    ] {
        assert!(library.join(kept).exists(), "{kept}");
    }
    assert!(misplaced(library).is_empty());
}

#[test]
fn a_split_that_stops_after_any_step_loses_nothing_and_is_finished_later() {
    let steps = misplaced(old_library().path()).len();
    assert_eq!(steps, 4);
    for done in 0..steps {
        let library = old_library();
        let library = library.path();
        let moves = misplaced(library);
        for item in &moves[..done] {
            move_home(library, item).unwrap();
        }
        // The next step gets half way.
        let (next, code) = (&moves[done], moves[done].code());
        match next {
            Belonging::Result(result) => {
                result.copy_into(&subject_dir(library, code), code).unwrap()
            }
            _ => fs::create_dir_all(subject_dir(library, code)).unwrap(),
        }
        assert_whole(library);
        assert_eq!(split_shared_folders(library), []);
        assert_whole(library);
        assert!(misplaced(library).is_empty());
    }
}

#[test]
fn a_removed_subject_leaves_no_trace_and_takes_nothing_of_others() {
    let library = old_library();
    let library = library.path();
    subject(library, "Q7").remove(library).unwrap();
    assert_eq!(traces(library, "Q7"), [] as [PathBuf; 0]);
    assert!(library.join("models/both.json").exists());
    // Not yet split.
    subject(library, "P_1").remove(library).unwrap();
    assert_eq!(
        [counts(library, "P_1"), counts(library, "P.1")],
        [[0; 3], [1; 3]]
    );
    subject(library, "models").remove(library).unwrap();
    assert!(library.join("models/both.json").exists());
}

#[test]
fn a_corrected_code_reaches_every_file() {
    let library = old_library();
    let library = library.path();
    fs::write(library.join("Q7/report.pdf"), "report").unwrap();
    subject(library, "Q7").rename(library, "R/8").unwrap();
    assert_eq!(traces(library, "Q7"), [] as [PathBuf; 0]);
    assert_eq!(counts(library, "R/8"), [2, 1, 0]);
    assert!(subject_dir(library, "R/8").join("report.pdf").exists());

    // The same folder name, and then a code that is in use.
    subject(library, "R/8").rename(library, "R.8").unwrap();
    subject(library, "P.1").rename(library, "R.8").unwrap();
    assert_eq!(
        [counts(library, "R.8"), counts(library, "P.1")],
        [[3, 2, 1], [0; 3]]
    );
    assert_eq!(counts(library, "P_1"), [1, 0, 1]);
}

#[test]
fn an_export_is_a_library_of_one_subject() {
    let (library, elsewhere) = (old_library(), tempfile::tempdir().unwrap());
    let (library, progress) = (library.path(), Progress::default());
    for (code, expected, other) in [("Q7", [2, 1, 0], "P_1"), ("P_1", [1, 0, 1], "P.1")] {
        let (subject, out) = (subject(library, code), elsewhere.path().join(code));
        subject.export(library, &out, &progress).unwrap();
        assert_eq!(
            (counts(&out, code), traces(&out, other)),
            (expected, Vec::new())
        );
        assert!(subject.export(library, &out, &progress).is_err());
        assert!(
            subject
                .export(library, &library.join("copy"), &progress)
                .is_err()
        );
    }
    assert_whole(library);
}

#[test]
fn a_result_moves_only_between_subjects_of_its_kind() {
    let library = old_library();
    let library = library.path();
    let mut other = subject(library, "Q7");
    for item in Belongings::read(library, "P.1").0 {
        other.simulated = true;
        assert!(item.move_to(library, &other).is_err());
        other.simulated = false;
        item.move_to(library, &other).unwrap();
    }
    assert_eq!(
        [counts(library, "P.1"), counts(library, "Q7")],
        [[0; 3], [3, 2, 1]]
    );
}

#[test]
fn a_subject_of_version_1_opens_in_a_folder_with_a_suffix() {
    let library = tempfile::tempdir().unwrap();
    write(
        &library.path().join("P_1~fa9ba7e6/subject.json"),
        &frozen("subject.json"),
    );
    let expected = Subject {
        code: "P.1".into(),
        side: Side::Left,
        simulated: false,
        residual_limb: true,
        electrode_notes: "Band 6 cm below the elbow, logo up".into(),
        preferences: [("language".to_owned(), json!("indonesian"))].into(),
    };
    assert_eq!(Subject::list(library.path(), &[]), [expected]);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn no_two_subjects_share_a_folder(
        codes in prop::collection::btree_set("[P._/][._1]|models|unknown|protocols|CON_?", 2..7),
    ) {
        let library = tempfile::tempdir().unwrap();
        let planned = place::subject_dirs(library.path(), codes.iter().map(String::as_str));
        for code in &codes {
            Subject { code: code.clone(), ..Subject::default() }.save(library.path()).unwrap();
        }
        let dirs: Vec<_> = codes.iter().map(|code| subject_dir(library.path(), code)).collect();
        prop_assert_eq!(&dirs, &planned);
        prop_assert_eq!(BTreeSet::from_iter(&dirs).len(), codes.len());
        prop_assert!(!dirs.iter().any(|dir| place::is_reserved(dir)));
        prop_assert_eq!(Subject::list(library.path(), &[]).len(), codes.len());
    }
}
