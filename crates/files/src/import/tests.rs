//! Imports of small files, down to the stored samples and labels.

use std::fs;

use super::*;

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join("in").join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn import(folder: &Path, input: &str, options: ImportOptions) -> Result<Imported> {
    let plan = Plan::new(&[folder.join(input)], &options)?;
    plan.import(
        &plan.dirs_below(&folder.join("out"), Path::exists),
        &Progress::default(),
    )
}

fn by_pattern(pattern: &str) -> ImportOptions {
    ImportOptions {
        rate_hz: Some(100.0),
        pattern: Some(pattern.into()),
        ..ImportOptions::default()
    }
}

fn labels(session: &Session) -> Vec<(&str, std::ops::Range<u64>)> {
    session
        .labels
        .iter()
        .map(|label| (label.name.as_str(), label.range()))
        .collect()
}

#[test]
fn files_of_one_subject_are_joined_in_counting_order_and_in_one_unit() {
    let folder = folder_with(&[
        ("a/fist_10.csv", "x (V)\n0.003\n"),
        ("a/fist_2.csv", "x (mV)\n1\n2\n"),
        ("b/rest_1.csv", "x\n4\n"),
    ]);
    let imported = import(
        folder.path(),
        "in",
        by_pattern("{subject}/{label}_{repetition}.csv"),
    )
    .unwrap();
    let [a, b] = imported.sessions.as_slice() else {
        panic!("not two sessions")
    };
    assert_eq!(a.read_signal().unwrap().samples, [[1.0, 2.0, 3.0]]);
    assert_eq!(labels(a), [("fist", 0..2), ("fist", 2..3)]);
    assert_eq!(
        (a.meta.subject.as_str(), b.meta.subject.as_str()),
        ("a", "b")
    );
}

#[test]
fn a_label_column_becomes_trials_under_their_new_names() {
    let folder = folder_with(&[("x.txt", "5,6,0\n5,6,0\n7,8,7\n9,9,3\n")]);
    let options = ImportOptions {
        label_column: Some("last".into()),
        renames: parse_renames("7=fist, 3=").unwrap(),
        ..by_pattern("*")
    };
    let session = import(folder.path(), "in/x.txt", options)
        .unwrap()
        .sessions
        .remove(0);
    assert_eq!(labels(&session), [("0", 0..2), ("fist", 2..3)]);
    assert_eq!(session.meta.channels.len(), 2);
}

#[test]
fn a_folder_follows_its_trial_list() {
    let list = "file,rate_hz,channels,subject,label,start_s,end_s\nx.csv,100,2,s1,open,0.01,0.03\ny.csv,100,2,s1,rest,,\n";
    let folder = folder_with(&[
        ("list.csv", list),
        ("x.csv", "0,1\n0,2\n0,3\n0,4\n"),
        ("y.csv", "0,5\n"),
    ]);
    let session = import(folder.path(), "in", ImportOptions::default())
        .unwrap()
        .sessions
        .remove(0);
    assert_eq!(
        session.read_signal().unwrap().samples,
        [[1.0, 2.0, 3.0, 4.0, 5.0]]
    );
    assert_eq!(labels(&session), [("open", 1..3), ("rest", 4..5)]);
}

#[test]
fn a_failure_leaves_no_part_of_the_import_behind() {
    let folder = folder_with(&[
        ("a/1.csv", "1,2\n"),
        ("b/1.csv", "1,2\n"),
        ("b/2.csv", "1,2,3\n"),
    ]);
    let error = import(folder.path(), "in", by_pattern("{subject}/*"))
        .err()
        .unwrap()
        .to_string();
    assert!(
        error.contains("2.csv") && error.contains("the channel setting"),
        "{error}"
    );
    assert!(crate::store::library::find_sessions(&folder.path().join("out")).is_empty());
}

#[test]
fn of_several_rates_one_is_taken_unless_resampling_is_asked_for() {
    let row = |at: usize| {
        format!(
            "{},1,{}\n",
            at as f64 / 200.0,
            if at < 50 {
                format!("{},2", at as f64 / 100.0)
            } else {
                ",".into()
            }
        )
    };
    let text = "X[s],EMG 1,X[s],EMG 2\n".to_owned() + &(0..100).map(row).collect::<String>();
    let folder = folder_with(&[("x.csv", &text)]);
    let one = import(folder.path(), "in/x.csv", ImportOptions::default()).unwrap();
    assert_eq!(one.sessions[0].meta.channels.len(), 1);
    assert!(one.warnings[0].contains("EMG 2"), "{:?}", one.warnings);
    let options = ImportOptions {
        resampling: Resampling::ToHighestRate,
        ..ImportOptions::default()
    };
    let both = import(folder.path(), "in/x.csv", options).unwrap().sessions[0]
        .read_signal()
        .unwrap();
    assert_eq!((both.rate_hz, both.sample_count()), (200.0, 100));
    assert!(
        both.samples[1]
            .iter()
            .all(|value| (value - 2.0).abs() < 1e-3)
    );
}

#[test]
fn each_recording_is_taken_once_and_files_of_a_folder_stay_apart() {
    let names = ["x.vhdr", "x.vmrk", "x.dat", "x.csv"];
    let folder = folder_with(&names.map(|name| (name, "1\n")));
    let input = |name: &str| folder.path().join("in").join(name);
    let counts = |inputs: &[PathBuf]| {
        let plan = Plan::new(inputs, &ImportOptions::default()).unwrap();
        (plan.sessions.len(), plan.file_count())
    };
    assert_eq!(counts(&[input("")]), (2, 2));
    assert_eq!(counts(&names.map(input)[..3]), (1, 1));
}

#[test]
fn what_a_file_marks_as_bad_is_not_trained_on() {
    let folder = folder_with(&[("x.csv", "a,label\n1,fist\n2,BAD_fist\n")]);
    let session = &import(folder.path(), "in", by_pattern("*"))
        .unwrap()
        .sessions[0];
    assert_eq!(labels(session), [("fist", 0..1), ("fist", 1..2)]);
    assert_eq!(session.trials().count(), 1);
}
