//! Trial lists and feature tables read the same however they were saved.

use super::tables::ways_to_save;
use super::written;
use crate::formats::{
    FileKind, ReadOptions, feature_table, kind_of, read_file, select_channels, trial_list,
};
use gripwork_testing::shared;

pub const LIST: &str = "file,rate_hz,channels,subject,label,start_s,end_s\na.csv,200,1-8,Zoë,rest,0.5,1.25\nb.csv,,C3 Cz,Zoë,fist,,\n";
pub const FEATURES: &str = "subject,trial,mav,wl\nZoë,1,0.5,20\nS2,2,-1.25,3e2\n";

#[test]
fn every_way_to_save_a_trial_list_gives_the_same_trials() {
    let shouted = LIST.replacen(
        "file,rate_hz,channels,subject,label,start_s",
        "FILE,Rate (Hz),Channels,Subject,Label,Start_S",
        1,
    );
    for saved in ways_to_save(LIST).into_iter().chain([shouted.into()]) {
        let (folder, path) = written(&saved);
        let shown = String::from_utf8_lossy(&saved);
        assert_eq!(kind_of(&path), Ok(FileKind::TrialList), "{shown:?}");
        let rows = trial_list::read(&path).unwrap().rows;
        let [a, b] = rows.as_slice() else {
            panic!("{shown:?}")
        };
        assert_eq!(
            (&a.file, a.rate_hz, a.subject.as_deref()),
            (&folder.path().join("a.csv"), Some(200.0), Some("Zoë")),
            "{shown:?}"
        );
        assert_eq!(
            (a.span(200.0, 900), b.span(200.0, 900)),
            (Ok(100..250), Ok(0..900)),
            "{shown:?}"
        );
        assert_eq!(
            (b.channels.as_str(), b.label.as_deref()),
            ("C3 Cz", Some("fist")),
            "{shown:?}"
        );
    }
}

#[test]
fn a_wrong_trial_list_names_the_line_and_the_remedy() {
    let cases = [
        (
            "file,start_s\n\na.csv,soon\n",
            "Line 3: start_s is \"soon\"",
        ),
        ("file,start_s,end_s\na.csv,2,1\n", "not after start_s"),
        ("file,start_s\na.csv,0,5\n", "decimal comma"),
        ("file,start_ms\na.csv,500\n", "in seconds"),
        ("file,start_s\na.csv,#REF!\n", "not a number"),
        ("file,label\n", "no rows"),
    ];
    for (text, words) in cases {
        let (_folder, path) = written(text);
        let error = trial_list::read(&path).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_list_from_windows_finds_its_files() {
    let (folder, path) = written("file,label\nData\\A.CSV,x\n");
    std::fs::create_dir(folder.path().join("data")).unwrap();
    std::fs::write(folder.path().join("data/a.csv"), "1\n").unwrap();
    assert!(trial_list::read(&path).unwrap().rows[0].file.is_file());
}

#[test]
fn every_way_to_save_a_feature_table_gives_the_same_rows() {
    let with_total = format!("{FEATURES}Total,3,-0.75,320\n");
    for saved in ways_to_save(FEATURES)
        .into_iter()
        .chain([with_total.into()])
    {
        let (_folder, path) = written(&saved);
        let shown = String::from_utf8_lossy(&saved);
        assert_eq!(kind_of(&path), Ok(FileKind::FeatureTable), "{shown:?}");
        let table = feature_table::read(&path).unwrap();
        assert_eq!(table.names, ["mav", "wl"], "{shown:?}");
        let rows: Vec<_> = table
            .rows
            .iter()
            .map(|row| (row.subject.as_deref().unwrap(), row.values.as_slice()))
            .collect();
        assert_eq!(
            rows,
            [("Zoë", &[0.5, 20.0][..]), ("S2", &[-1.25, 300.0])],
            "{shown:?}"
        );
    }
}

#[test]
fn samples_with_a_label_column_are_a_recording() {
    for text in [
        "ch1,ch2,label\n1,2,rest\n",
        "time_s,flexor,label\n0,1,rest\n",
    ] {
        let (_folder, path) = written(text);
        assert_eq!(kind_of(&path), Ok(FileKind::Recording), "{text:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_edf_c3d_and_biometrics_lists_load() {
    for (set, channels, rate_hz) in [
        ("eegmmidb", 8, 160.0),
        ("rehazenter", 8, 1500.0),
        ("uci-lower-limb", 4, 1000.0),
    ] {
        let list = shared(&format!("data/{set}/trials.csv"));
        for rows in trial_list::read(&list)
            .unwrap()
            .rows
            .chunk_by(|a, b| a.file == b.file)
        {
            let options = ReadOptions {
                rate_hz: rows[0].rate_hz,
                ..ReadOptions::default()
            };
            let signal = select_channels(
                read_file(&rows[0].file, &options).unwrap(),
                &rows[0].channels,
            )
            .unwrap();
            assert_eq!((signal.channels.len(), signal.rate_hz), (channels, rate_hz));
            assert!(rows.iter().all(|row| {
                row.span(rate_hz, signal.sample_count())
                    .is_ok_and(|span| !span.is_empty())
            }));
        }
    }
}

#[test]
fn an_index_is_a_feature_only_if_it_is_no_row_number() {
    for (index, expected) in [("7", &["thumb"][..]), ("0.5", &["index", "thumb"])] {
        let (_folder, path) = written(format!("index,thumb,label\n{index},0.25,pinch\n"));
        assert_eq!(feature_table::read(&path).unwrap().names, expected);
    }
}

#[test]
fn a_list_of_channels_is_no_decimal_comma() {
    let (_folder, path) = written("file,channels,start_s,end_s\na.csv,\"1,2\",0,2.500\n");
    let rows = trial_list::read(&path).unwrap().rows;
    assert_eq!(rows[0].span(200.0, 900), Ok(0..500));
}
