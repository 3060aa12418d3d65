//! Exports into a data set that already holds others.

use std::fs;

use super::*;
use gripwork_files::import::{ImportOptions, ImportPlan};
use gripwork_files::store::{Label, Meta, SetBy, Status};
use gripwork_signal::{Channel, ChannelInfo, Gap, Modality, Role, Signal, Unit};

/// Two seconds of Cyton EEG at 200 Hz, with a short gap, a long one, a rejected trial and a glove.
fn stored(dir: &Path, subject: &str, value: f32) -> Session {
    let gap = |start_sample, samples| Gap {
        start_sample,
        samples,
    };
    let names = ["=1+1", "Flexor carpi radialis left"];
    let signal = Signal {
        rate_hz: 200.0,
        channels: names
            .map(|name| ChannelInfo::new(name, Unit::microvolts()))
            .into(),
        samples: vec![vec![value; 400]; 2],
        gaps: vec![gap(10, 1), gap(20, 40)],
        joins: vec![300],
    };
    let meta = Meta {
        subject: subject.into(),
        modality: Some(Modality::Eeg),
        device: "Cyton".into(),
        gains: vec![24.0; 2],
        ..Meta::default()
    };
    let rejected = Label {
        status: Status::Rejected,
        ..Label::new("grasp", 100..200, SetBy::Cue)
    };
    let finger = ChannelInfo::new("index", Unit::new("deg")).with_role(Role::Position);
    let glove = Channel {
        start_s: -0.25,
        ..Channel::new(finger, 25.0, (0..40).map(|at| at as f32 / 8.0).collect())
    };
    Session::create_with_streams(dir, meta, &signal, vec![rejected], &[glove]).unwrap()
}

fn export(session: &Session, out: &Path) -> Vec<String> {
    write_bids(std::slice::from_ref(session), out, &Progress::default()).unwrap()
}

fn column(path: &Path, index: usize) -> Vec<String> {
    let text = fs::read_to_string(path).unwrap();
    let cell = |line: &str| line.split('\t').nth(index).unwrap().to_owned();
    text.lines().skip(1).map(cell).collect()
}

#[test]
fn rejections_gaps_names_and_the_reference_are_written_for_other_tools() {
    let folder = tempfile::tempdir().unwrap();
    let out = &folder.path().join("bids");
    let warnings = export(&stored(&folder.path().join("a"), "S1", 1.0), out);
    let file = |ending: &str| out.join(format!("sub-S1/eeg/sub-S1_task-recording_{ending}"));
    let events = ["short_gap", "BAD_gap", "BAD_grasp", "EDGE boundary"];
    assert_eq!(column(&file("events.tsv"), 3), events);
    assert_eq!(
        column(&file("channels.tsv"), 0),
        ["_1+1", "Flexor ca~s left"]
    );
    assert_eq!(column(&file("channels.tsv"), 3)[0], "'=1+1");
    assert!(warnings[0].contains("Flexor carpi radialis left"));
    let sidecar = fs::read_to_string(file("eeg.json")).unwrap();
    assert!(sidecar.contains("reference minus scalp"));
}

#[test]
fn an_export_that_is_imported_gives_the_session_back() {
    let folder = tempfile::tempdir().unwrap();
    let out = &folder.path().join("bids");
    let session = stored(&folder.path().join("a"), "S1", 3.0);
    export(&session, out);
    let samples = out.join("sub-S1/eeg/sub-S1_task-recording_eeg.bdf");
    let plan = ImportPlan::new(&[samples], &ImportOptions::default()).unwrap();
    let imported = plan.import(&[folder.path().join("back")], &Progress::default());
    let back = imported.unwrap().sessions.remove(0);
    let [sent, back] = [session, back].map(|session| {
        let recording = session.read_recording().unwrap();
        let channels: Vec<_> = (recording.channels.into_iter())
            .map(|it| {
                (
                    it.info.name,
                    it.info.unit,
                    it.rate_hz,
                    it.start_s,
                    it.samples,
                )
            })
            .collect();
        let labels: Vec<_> = (session.labels.iter())
            .map(|label| (label.name.clone(), label.range(), label.status))
            .collect();
        let streams = session.meta.streams;
        (labels, recording.gaps, recording.joins, streams, channels)
    });
    assert_eq!(sent, back);
}

#[test]
fn a_session_replaces_its_own_export_and_no_other_visit() {
    let folder = tempfile::tempdir().unwrap();
    let out = &folder.path().join("bids");
    let session = |path: &str, value| stored(&folder.path().join(path), "S1", value);
    let (mut first, namesake) = (session("a/visit", 1.0), session("b/visit", 2.0));
    export(&first, out);
    export(&first, out);
    assert_eq!(names_in(&out.join("sub-S1")), ["eeg"]);
    let samples = fs::read(out.join("sub-S1/eeg/sub-S1_task-recording_eeg.bdf")).unwrap();

    export(&namesake, out);
    let stem = "sub-S1/ses-visit/eeg/sub-S1_ses-visit_task-recording";
    assert_eq!(
        fs::read(out.join(format!("{stem}_eeg.bdf"))).unwrap(),
        samples
    );
    first.labels[0].status = Status::Good;
    export(&first, out);
    assert_eq!(names_in(&out.join("sub-S1")), ["ses-visit", "ses-visitx2"]);
    assert_eq!(
        column(&out.join(format!("{stem}_events.tsv")), 3)[2],
        "grasp"
    );
}

#[test]
fn subjects_whose_codes_look_alike_in_ascii_stay_apart_and_have_a_key() {
    let folder = tempfile::tempdir().unwrap();
    let out = &folder.path().join("bids");
    let mut codes = ["أحمد", "سارة", "S-1", "S1", "s1"];
    let dir = |index: usize| folder.path().join(index.to_string());
    let sessions = [0, 1, 2, 3, 4].map(|index| stored(&dir(index), codes[index], 1.0));
    for session in sessions.iter().chain(&sessions) {
        export(session, out);
    }
    let mut keys = column(&out.join("participants.tsv"), 1);
    keys.sort();
    codes.sort();
    assert_eq!(keys, codes);
    for subject in column(&out.join("participants.tsv"), 0) {
        assert_eq!(names_in(&out.join(subject)), ["eeg"]);
    }
}

#[test]
fn an_export_that_fails_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let out = &folder.path().join("bids");
    let sessions = [("a", "S1"), ("b", "S1"), ("c", "S2")]
        .map(|(name, subject)| stored(&folder.path().join(name), subject, 1.0));
    export(&sessions[0], out);
    let before = (names_in(out), names_in(&out.join("sub-S1")));
    fs::remove_file(folder.path().join("c/signal.eeg")).unwrap();
    assert!(write_bids(&sessions[1..], out, &Progress::default()).is_err());
    assert_eq!((names_in(out), names_in(&out.join("sub-S1"))), before);
}
