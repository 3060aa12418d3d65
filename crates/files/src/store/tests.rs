//! Session folders as a whole: stored, edited, damaged and shared.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use proptest::prelude::*;

use super::*;
use gripwork_signal::base::storage::JsonFormat;
use gripwork_signal::gesture::Side;
use gripwork_signal::{Channel, ChannelInfo, Gap, Role, Signal, Unit};
use gripwork_testing::seeded;

/// Long enough to be read in several pieces.
const SAMPLES: usize = 50_000;

fn signal() -> Signal {
    let channel = |index| ChannelInfo::numbered(index, Unit::microvolts());
    let ramp = |offset: f32| (0..SAMPLES).map(|index| index as f32 + offset).collect();
    Signal {
        rate_hz: 300.0,
        channels: vec![channel(0), channel(1), channel(2).into_auxiliary()],
        samples: vec![ramp(0.0), ramp(0.25), ramp(0.5)],
        gaps: vec![Gap {
            start_sample: 90,
            samples: 20,
        }],
        joins: Vec::new(),
    }
}

fn labels() -> Vec<Label> {
    let moved = Label {
        start_sample: 130,
        status: Status::Weak,
        set_by: SetBy::Detector,
        ..Label::new("=grasp, \"hard\"", 100..700, SetBy::Cue)
    };
    vec![moved, Label::new("握る", 1001..1001, SetBy::Person)]
}

fn stored(dir: &Path) -> Session {
    Session::create(dir, Meta::default(), &signal(), labels()).unwrap()
}

fn with_events(bytes: &[u8]) -> gripwork_signal::base::Result<Session> {
    let folder = tempfile::tempdir().unwrap();
    stored(folder.path());
    fs::write(folder.path().join(EVENTS_FILE), bytes).unwrap();
    Session::open(folder.path())
}

#[test]
fn a_created_session_reads_back_whole_and_in_part() {
    let folder = tempfile::tempdir().unwrap();
    let session = stored(folder.path());
    assert_eq!(
        (&session.labels, &session.warnings),
        (&labels(), &Vec::new())
    );
    assert_eq!(
        session.read_signal().unwrap().samples,
        signal().samples[..2]
    );
    assert_eq!(
        session.read_recording().unwrap().channels[2].samples,
        signal().samples[2]
    );

    let part = session.read_range(100..u64::MAX).unwrap();
    assert_eq!(part.samples[1], signal().samples[1][100..]);
    assert_eq!(part.gaps[0].range(), 0..10);
}

#[test]
fn a_folder_with_anything_in_it_is_neither_filled_nor_replaced() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("thesis.docx"), "years of work").unwrap();
    assert!(Session::create(folder.path(), Meta::default(), &signal(), Vec::new()).is_err());
    assert!(
        Session::replace(folder.path(), |dir| Ok(stored(dir)))
            .unwrap_err()
            .to_string()
            .contains("thesis.docx")
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_session_is_replaced_only_by_a_whole_one() {
    let folder = tempfile::tempdir().unwrap();
    let dir = &folder.path().join("visit");
    Session::replace(dir, |dir| Ok(stored(dir))).unwrap();
    fs::write(dir.join(PROTOCOL_FILE), "of the old session").unwrap();
    let unlabelled = |dir: &Path| Session::create(dir, Meta::default(), &signal(), Vec::new());
    let full = std::io::ErrorKind::StorageFull.into();
    let error = Session::replace(dir, |staged| {
        unlabelled(staged)?;
        Err(gripwork_signal::base::Error::io("write", staged, &full))
    });
    assert!(error.unwrap_err().to_string().contains("visit: the disk"));
    assert_eq!(Session::open(dir).unwrap().labels, labels());

    assert_eq!(Session::replace(dir, unlabelled).unwrap().labels, []);
    assert!(!dir.join(PROTOCOL_FILE).exists());
    let entries = |dir: &Path| fs::read_dir(dir).unwrap().count();
    assert_eq!((entries(folder.path()), entries(dir)), (1, 6));
    assert!(Session::check_not_made_from(dir, &dir.join(HEADER_FILE)).is_err());
}

#[cfg(unix)]
#[test]
fn the_library_names_a_link_to_a_drive_that_has_gone() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("S01");
    std::os::unix::fs::symlink(folder.path().join("gone"), &link).unwrap();
    assert_eq!(library::list(folder.path()).unreadable[0].0, link);
    assert!(library::list(&link.join("new")).unreadable.is_empty());
}

#[test]
fn a_save_does_not_overwrite_the_edits_of_another_program() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = stored(folder.path());
    let mut second = first.clone();
    first.labels[0].status = Status::Rejected;
    first.save().unwrap();
    first.save().unwrap();
    assert!(
        second
            .save()
            .unwrap_err()
            .to_string()
            .contains("another program")
    );
    assert_eq!(Session::open(folder.path()).unwrap().trials().count(), 0);
}

fn started(dir: &Path) -> (SignalWriter, LabelWriter) {
    let meta = Meta {
        rate_hz: 300.0,
        channels: signal().channels,
        ..Meta::default()
    };
    let disk = Arc::new(FolderDisk::claim(dir).unwrap());
    start_session(disk, meta, Some("{}".into())).unwrap()
}

#[test]
fn a_recording_is_locked_while_it_runs_and_interrupted_if_it_never_finishes() {
    let folder = tempfile::tempdir().unwrap();
    let (dir, now) = (&folder.path().join("running"), Instant::now());
    let (mut samples, mut cues) = started(dir);
    cues.store(&[Label::new("grasp", 1..900, SetBy::Cue)], now)
        .unwrap();
    for is_gap in [false, true, true, false] {
        samples.push(&[1.0, 2.0, 3.0], is_gap);
        samples.flush(now).unwrap();
    }

    let mut running = Session::open(dir).unwrap();
    assert!(!running.is_interrupted());
    assert!(running.save().is_err() && library::rename(dir, "new").is_err());
    assert!(Session::check_replaceable(dir).is_err());

    drop((samples, cues));
    let mut left = Session::open(dir).unwrap();
    assert!(left.is_interrupted());
    assert_eq!(
        (left.labels[0].range(), left.meta.gaps[0].range()),
        (1..4, 1..3)
    );
    left.save().unwrap();
    let saved = Session::open(dir).unwrap();
    assert_eq!((saved.warnings, saved.meta.gaps), (vec![], left.meta.gaps));
}

#[test]
fn a_recording_outlasts_small_files_that_cannot_be_written_for_a_while() {
    let folder = tempfile::tempdir().unwrap();
    let (dir, now) = (&folder.path().join("running"), Instant::now());
    let (mut samples, mut cues) = started(dir);
    // No system writes or replaces a file while a folder has its name.
    let held = [GAPS_FILE, EVENTS_FILE].map(|name| (dir.join(name), folder.path().join(name)));
    for (file, aside) in &held {
        fs::rename(file, aside).unwrap();
        fs::create_dir(file).unwrap();
    }
    let labels = [Label::new("grasp", 0..2, SetBy::Cue)];
    cues.store(&labels, now).unwrap();
    samples.push(&[1.0; 3], false);
    samples.push(&[1.0; 6], true);
    samples.flush(now).unwrap();
    assert!(cues.is_behind());
    // The filling of the gap waits until the gap is stored.
    assert_eq!(fs::metadata(dir.join(DATA_FILE)).unwrap().len(), 12);

    for (file, aside) in &held {
        fs::remove_dir(file).unwrap();
        fs::rename(aside, file).unwrap();
    }
    cues.store(&labels, now + RETRY_PAUSE).unwrap();
    samples.flush(now + RETRY_PAUSE).unwrap();
    let session = Session::open(dir).unwrap();
    assert_eq!(session.meta.gaps[0].range(), 1..3);
    assert_eq!(session.labels, labels);
}

#[cfg(unix)]
#[test]
fn a_folder_that_is_deleted_while_recording_is_noticed_and_put_back() {
    let folder = tempfile::tempdir().unwrap();
    let (dir, now) = (&folder.path().join("running"), Instant::now());
    let (mut samples, _cues) = started(dir);
    samples.push(&[1.0; 6], true);
    samples.flush(now).unwrap();
    fs::remove_dir_all(dir).unwrap();
    samples.push(&[2.0; 3], false);
    let error = samples.flush(now).unwrap_err();
    assert!(error.to_string().contains("deleted or moved"), "{error}");

    let labels = [Label::new("grasp", 0..2, SetBy::Cue)];
    samples.salvage(&labels).unwrap();
    let session = Session::open(dir).unwrap();
    let signal = session.read_signal().unwrap();
    assert_eq!(signal.samples[0], [1.0, 1.0, 2.0]);
    assert_eq!(signal.gaps[0].range(), 0..2);
    assert!(session.labels == labels && dir.join(PROTOCOL_FILE).exists());
}

#[test]
fn a_board_that_ran_at_another_rate_is_warned_of_at_each_opening() {
    let folder = tempfile::tempdir().unwrap();
    let (mut samples, _) = started(folder.path());
    samples.set_measured_rate(Some(297.0));
    assert!(samples.finish(&[], Instant::now()).unwrap());
    let warnings = Session::open(folder.path()).unwrap().warnings;
    assert!(matches!(&warnings[..], [only] if only.contains("off by 1.0%")));
}

#[test]
fn files_that_disagree_are_never_read_silently() {
    type Edit = fn(&mut serde_json::Value, &Path);
    fn drop_a_channel(meta: &mut serde_json::Value) {
        meta["channels"].as_array_mut().unwrap().remove(0);
    }
    let cases: [(Edit, &str); 5] = [
        (|meta, _| drop_a_channel(meta), "refused: "),
        (
            |meta, dir| {
                drop_a_channel(meta);
                fs::remove_file(dir.join(HEADER_FILE)).unwrap();
            },
            "length of 50000",
        ),
        (|meta, _| meta["rate_hz"] = 250.into(), "rate of 250 Hz"),
        (
            |meta, _| meta["channels"].as_array_mut().unwrap().swap(0, 1),
            "calls channel 1",
        ),
        (
            |_, dir| fs::write(dir.join(DATA_FILE), [0; 24_000]).unwrap(),
            "holds 2000",
        ),
    ];
    for (edit, words) in cases {
        let folder = tempfile::tempdir().unwrap();
        let path = stored(folder.path()).dir.join(META_FILE);
        let mut meta = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        edit(&mut meta, folder.path());
        fs::write(&path, meta.to_string()).unwrap();
        let said = match Session::open(folder.path()) {
            Ok(session) => session.warnings.concat(),
            Err(error) => format!("refused: {error}"),
        };
        assert!(said.contains(words), "{words}: {said}");
    }
}

#[test]
fn streams_roles_and_joins_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let other = |name, role, rate_hz, start_s, samples| Channel {
        start_s,
        ..Channel::new(
            ChannelInfo::new(name, Unit::new("deg")).with_role(role),
            rate_hz,
            vec![0.5 * start_s as f32; samples],
        )
    };
    let others = [
        other("index", Role::Position, 25.0, -0.25, 90),
        other("thumb", Role::Position, 25.0, -0.25, 90),
        other("grip", Role::Force, 100.0, 1.5, 7),
    ];
    let signal = Signal {
        joins: vec![100, 400],
        ..signal()
    };
    let create = |dir: &Path| {
        Session::create_with_streams(dir, Meta::default(), &signal, Vec::new(), &others)
    };
    Session::replace(folder.path(), create).unwrap();
    Session::replace(folder.path(), create)
        .unwrap()
        .save()
        .unwrap();
    let session = Session::open(folder.path()).unwrap();
    let recording = session.read_recording().unwrap();
    assert_eq!(recording.channels[3..], others);
    assert_eq!(
        (recording.joins, recording.warnings),
        (signal.joins, vec![])
    );
    assert_eq!(session.read_range(100..500).unwrap().joins, [300]);

    fs::write(folder.path().join("stream-1.f32"), [0; 8]).unwrap();
    let damaged = Session::open(folder.path()).unwrap().read_recording();
    let damaged = damaged.unwrap();
    assert!(damaged.channels[3..] == others[2..] && damaged.warnings[0].contains("stream-1"));
}

#[test]
fn an_edited_onset_wins_and_added_columns_survive_a_save() {
    let folder = tempfile::tempdir().unwrap();
    stored(folder.path());
    let text = "onset\tduration\tsample\ttrial_type\tpain\n2\t1\t130\tgrasp\t3 of 10\n3.34\t0\t1001\tcough\t\n";
    fs::write(folder.path().join(EVENTS_FILE), text).unwrap();
    let mut session = Session::open(folder.path()).unwrap();
    let spans: Vec<_> = session.labels.iter().map(Label::range).collect();
    assert_eq!(spans, [600..900, 1001..1001]);
    assert!(matches!(&session.warnings[..], [warning] if warning.contains("Line 2")));
    session.save().unwrap();
    let saved = Session::open(folder.path()).unwrap();
    assert_eq!(
        saved.labels[0].other_columns,
        [("pain".into(), "3 of 10".into())]
    );
}

#[test]
fn a_wrong_cell_is_named_with_its_line() {
    for (row, words) in [
        ("-1\t1\tgrasp\tgood", "0 or more"),
        ("soon\t1\tgrasp\tgood", "not a number"),
        ("1\t1\t\tgood", "trial_type is empty"),
        ("1\t1\tgrasp\tfine", "good, weak"),
    ] {
        let text = format!("onset\tduration\ttrial_type\tstatus\n{row}\n");
        let error = with_events(text.as_bytes()).unwrap_err().to_string();
        assert!(error.contains("Line 2") && error.contains(words), "{error}");
    }
}

#[test]
fn the_library_lists_by_subject_and_renames_within_its_folder() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    for subject in ["b", "../a", "b"] {
        let meta = Meta {
            subject: subject.into(),
            ..Meta::default()
        };
        let dir = library::new_session_dir(root, subject, "quick");
        Session::create(&dir, meta, &signal(), Vec::new()).unwrap();
    }
    let sessions = library::list(root).sessions;
    let subjects: Vec<_> = sessions
        .iter()
        .map(|session| &session.meta.subject)
        .collect();
    assert_eq!(subjects, ["../a", "b", "b"]);
    assert_eq!(
        library::rename(&sessions[1].dir, "../x").unwrap(),
        root.join("b/___x")
    );
    assert!(library::rename(&sessions[2].dir, "../x").is_err());
}

#[test]
fn a_subject_log_grows_and_keeps_apart_those_who_share_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    let log = SubjectLog {
        file_name: "scores.json",
        format: JsonFormat {
            noun: "score",
            migrations: &[],
        },
    };
    let score = |points: u8| serde_json::json!({ "points": points });
    for (subject, points) in [("S_1", 3), ("S/1", 4), ("S_1", 5)] {
        log.append(folder.path(), subject, score(points)).unwrap();
    }
    let scores = |subject| {
        log.load::<serde_json::Value>(folder.path(), subject)
            .unwrap()
    };
    assert_eq!(scores("S_1"), [score(3), score(5)]);
    assert_eq!(scores("S/1"), [score(4)]);
    assert!(scores("S2").is_empty());
}

fn in_project(path: &str) -> Session {
    Session::open(&gripwork_testing::in_project(path)).unwrap()
}

#[test]
fn the_frozen_session_opens_with_its_values() {
    let session = in_project("tests/frozen/v1/session");
    let meta = &session.meta;
    assert_eq!(
        (meta.subject.as_str(), meta.side),
        ("S01", Some(Side::Left))
    );
    assert_eq!((meta.rate_hz, &meta.gains[..]), (250.0, &[24.0, 12.0][..]));
    assert_eq!(
        meta.start_time.unwrap().timestamp_millis(),
        1_773_455_213_589
    );
    assert_eq!(
        (meta.channels[0].full_scale, meta.gaps[0].range()),
        (Some(187_500.0), 120..125)
    );
    let samples = session.read_signal().unwrap().samples;
    assert_eq!(
        (samples.len(), samples[0][199], samples[1][124]),
        (2, 99.5, -119.0)
    );

    let summary = |label: &Label| {
        let (status, set_by) = (label.status.word(), label.set_by.word());
        format!(
            "{} {:?} {status} {set_by} {:?}",
            label.name,
            label.range(),
            label.cue
        )
    };
    let expected = [
        "maximum grasp 0..20 calibration cue Some(0..20)",
        "grasp 30..50 good detector Some(25..50)",
        "wave 50..75 weak cue Some(50..75)",
        "wave 75..100 railed cue Some(75..100)",
        "grasp 100..125 broken file None",
        "grasp 125..150 rejected cue Some(125..150)",
        "=cough 175..175 good person None",
    ];
    assert_eq!(
        session.labels.iter().map(summary).collect::<Vec<_>>(),
        expected
    );
}

#[test]
fn the_examples_are_marked_as_simulated_and_have_repetitions_to_train_on() {
    for session in ["sessions/simulated-emg", "sessions/simulated-eeg"].map(in_project) {
        let tallies = session.tallies();
        assert!(session.meta.simulated && session.warnings.is_empty());
        assert!(tallies.len() > 1 && tallies.values().all(|tally| tally.kept >= 4));
    }
}

#[test]
fn labels_read_the_same_as_a_spreadsheet_saves_them() {
    let text = "Onset;Duration;Trial_Type;Status\r\n0,5;1,25;firm\u{a0}grasp;Weak\r\n;;;\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [text.as_bytes(), &utf16] {
        let expected = Label {
            status: Status::Weak,
            ..Label::new("firm grasp", 150..525, SetBy::Person)
        };
        assert_eq!(with_events(bytes).unwrap().labels, [expected]);
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_damaged_session_opens_within_its_signal_or_is_refused(
        name in prop::sample::select(vec![META_FILE, EVENTS_FILE, DATA_FILE]),
        place in any::<prop::sample::Index>(),
        byte in prop::option::of(prop::sample::select(b"09-e.\t\n\"\xff".to_vec())),
    ) {
        let folder = tempfile::tempdir().unwrap();
        stored(folder.path());
        let mut bytes = fs::read(folder.path().join(name)).unwrap();
        let place = place.index(bytes.len());
        match byte {
            Some(byte) => bytes[place] = byte,
            None => bytes.truncate(place),
        }
        fs::write(folder.path().join(name), bytes).unwrap();
        if let Ok(session) = Session::open(folder.path()) {
            let length = session.read_signal().unwrap().sample_count() as u64;
            prop_assert!(session.labels.iter().all(|label| label.range().end <= length));
            prop_assert!(session.meta.gaps.iter().all(|gap| gap.range().end <= length));
        }
    }
}

#[test]
fn a_stream_that_is_recorded_opens_after_a_crash_and_after_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let meta = Meta {
        rate_hz: 300.0,
        channels: signal().channels,
        ..Meta::default()
    };
    let disk = Arc::new(FolderDisk::claim(folder.path()).unwrap());
    let (mut writer, _labels) = start_session(disk, meta, None).unwrap();
    let glove = ChannelInfo::new("index", Unit::new("deg")).with_role(Role::Position);
    writer.add_stream(60.0, vec![glove]).unwrap();
    writer.push(&[0.0; 30], false);
    writer.push_to_stream(&[1.0, 2.0]);
    writer.flush(Instant::now()).unwrap();
    let stored = || {
        let recording = Session::open(folder.path()).unwrap().read_recording();
        recording.unwrap().channels[3].samples.clone()
    };
    assert_eq!(stored(), [1.0, 2.0]);
    writer.push_to_stream(&[3.0]);
    assert!(writer.finish(&[], Instant::now()).unwrap());
    assert_eq!(stored(), [1.0, 2.0, 3.0]);
}
