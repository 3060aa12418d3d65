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
    let plan = ImportPlan::new(&[folder.join(input)], &options)?;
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
        let plan = ImportPlan::new(inputs, &ImportOptions::default()).unwrap();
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

/// 10 s at 100 Hz. `Status` pulses to 1 or 2 each second, under an amplifier's bit that flickers.
fn with_status_channel() -> String {
    let row = |row: usize| {
        let code = if row % 100 < 3 { 1 + row / 100 % 2 } else { 0 };
        format!("{},{}\n", row * 7 % 11, code + 256 * (row % 2))
    };
    "a,Status\n".to_owned() + &(0..1000).map(row).collect::<String>()
}

fn around_markers(epoch: &str) -> ImportOptions {
    ImportOptions {
        rate_hz: Some(100.0),
        epoch: Some(epoch.parse().unwrap()),
        ..ImportOptions::default()
    }
}

#[test]
fn a_masked_status_channel_gives_a_trial_around_each_pulse() {
    let folder = folder_with(&[("x.csv", &with_status_channel())]);
    let options = ImportOptions {
        label_mask: Some(parse_mask("0xFF").unwrap()),
        renames: parse_renames("1=left,2=right").unwrap(),
        ..around_markers("-0.1,0.5")
    };
    let imported = import(folder.path(), "in/x.csv", options).unwrap();
    let found = labels(&imported.sessions[0]);
    assert_eq!(
        (found.len(), &found[..2]),
        (9, &[("right", 90..150), ("left", 190..250)][..])
    );
    assert!(imported.warnings.concat().contains("Left out 1 marker"));
}

#[test]
fn events_come_from_a_table_in_any_of_its_usual_forms() {
    let tables = [
        "onset\tduration\ttrial_type\tvalue\n1.5\tn/a\tleft\t7\n4\tn/a\tright\t8\n",
        "Label;Onset (ms)\r\nright;4000\r\nleft;1500,0\r\n",
        "sample,marker\n150,left\n400,right\n",
    ];
    for table in tables {
        let folder = folder_with(&[("x.csv", &with_status_channel()), ("e.txt", table)]);
        let options = ImportOptions {
            events_file: Some(folder.path().join("in/e.txt")),
            ..around_markers("0,5; 2")
        };
        let imported = import(folder.path(), "in/x.csv", options).unwrap();
        assert_eq!(
            labels(&imported.sessions[0]),
            [("left", 200..350), ("right", 450..600)],
            "{table}"
        );
    }
}

#[test]
fn markers_that_make_no_sound_trials_are_explained() {
    let text = "a,marker\n1,go\n2,\n3,go\n4,\n5,\n6,\n";
    let folder = folder_with(&[("x.csv", text), ("go.csv", text), ("e.csv", "1,go\n")]);
    let said = |input, options| match import(folder.path(), input, options) {
        Ok(imported) => imported.warnings.concat(),
        Err(error) => error.to_string(),
    };
    let plain = || ImportOptions {
        epoch: None,
        ..around_markers("0,1")
    };
    let with_events = || ImportOptions {
        events_file: Some(folder.path().join("in/e.csv")),
        ..plain()
    };
    let by_name = ImportOptions {
        pattern: Some("{label}.csv".into()),
        ..around_markers("0,1")
    };
    let renamed = ImportOptions {
        renames: parse_renames("0=rest").unwrap(),
        ..plain()
    };
    assert!(said("in/x.csv", plain()).contains("2 markers made no trial"));
    assert!(said("in/x.csv", around_markers("0,0.03")).contains("Trials overlap"));
    assert!(said("in/x.csv", with_events()).contains("e.csv: It has no heading row"));
    assert!(said("in", with_events()).contains("belongs to one recording"));
    assert!(said("in/go.csv", by_name).contains("markers would not be used"));
    assert!(
        said("in/x.csv", renamed)
            .contains("No label is named 0, so that was not renamed. The labels are go.")
    );
    for epoch in ["1", "2,1", "a,b", "0,1,2", "0,inf"] {
        assert!(epoch.parse::<Epoch>().is_err(), "{epoch}");
    }
}

#[test]
fn labels_of_all_files_are_spelt_alike() {
    let folder = folder_with(&[("a/Fermé_1.csv", "1\n"), ("b/ferme\u{301}_1.csv", "2\n")]);
    let imported = import(folder.path(), "in", by_pattern("{subject}/{label}_*.csv")).unwrap();
    assert_eq!(labels(&imported.sessions[1]), labels(&imported.sessions[0]));
    assert!(imported.warnings.concat().contains("Unicode form"));
}

#[test]
fn a_session_keeps_the_joins_between_files_and_between_blocks() {
    let block = "Interval=\t0.01 s\nChannelTitle=\tA\n5\n7\t#* go\n6\n";
    let folder = folder_with(&[("1.txt", &block.repeat(2)), ("2.txt", block)]);
    let options = |epoch: &str| ImportOptions {
        pattern: Some("*.txt".into()),
        ..around_markers(epoch)
    };
    let session = import(folder.path(), "in", options("0,0.02"))
        .unwrap()
        .sessions
        .remove(0);
    assert_eq!(session.read_recording().unwrap().joins, [3, 6]);
    assert_eq!(session.read_range(3..8).unwrap().joins, [3]);
    assert_eq!(session.trials().count(), 3);
    let across = import(folder.path(), "in", options("0,0.03")).unwrap();
    assert_eq!(across.sessions[0].trials().count(), 0);
}
