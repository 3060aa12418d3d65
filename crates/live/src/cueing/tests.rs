//! The recorder as a whole, on the simulated arm.

use std::sync::Arc;
use std::time::Duration;

use super::*;
use crate::device::{Acquisition, SourceOptions, SourceSpec};
use gripwork_files::store::{Session, SetBy, State, Status, Subject};
use gripwork_signal::Modality;
use gripwork_signal::dsp::standard_deviation;

fn arm(fast: bool) -> Arc<Acquisition> {
    let options = SourceOptions {
        fast,
        channel_count: Some(4),
        rate_hz: Some(500.0),
        ..SourceOptions::default()
    };
    Arc::new(Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap())
}

/// Grasp and open once each, with rest after both.
fn short_plan(folder: &tempfile::TempDir, hold_s: f64) -> RecordingPlan {
    let protocol = Protocol {
        settle_s: 0.2,
        hold_s,
        rest_s: hold_s,
        repetitions: 1,
        ..Protocol::find("grasp-open".as_ref(), Modality::Emg).unwrap()
    };
    RecordingPlan {
        dir: folder.path().join("session"),
        protocol: Some(protocol),
        ..RecordingPlan::default()
    }
}

fn wait_for(recorder: &Recorder, is_reached: impl Fn(&Snapshot) -> bool) -> Snapshot {
    loop {
        let snapshot = recorder.remote.snapshot();
        if is_reached(&snapshot) {
            return snapshot;
        }
        assert_ne!(snapshot.phase, Phase::Ended);
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn loudest(session: &Session, span: std::ops::Range<u64>) -> f64 {
    let signal = session.read_range(span).unwrap();
    let levels = signal
        .samples
        .iter()
        .map(|channel| standard_deviation(channel));
    levels.fold(0.0, f64::max)
}

/// Nobody looks at this recording while it runs, as when the window is hidden or stalled.
#[test]
fn labels_lie_where_the_arm_was_cued_with_nobody_watching() {
    for fast in [true, false] {
        let folder = tempfile::tempdir().unwrap();
        let source = arm(fast);
        // A paced source that has been running already starts the session in mid-stream.
        let early_blocks = source.watch();
        if !fast {
            early_blocks.iter().nth(30);
        }
        let session = Recorder::start(source, short_plan(&folder, 0.9))
            .unwrap()
            .wait()
            .unwrap();
        let names: Vec<_> = session.trials().map(|label| label.name.as_str()).collect();
        assert_eq!(names, ["grasp", "rest", "open", "rest"]);
        assert_eq!(session.meta.state, State::Finished);
        let rest = loudest(&session, 0..100);
        for label in [&session.labels[0], &session.labels[2]] {
            // The arm reacts 150 to 300 ms after its cue: samples 75 to 150.
            let start = label.start_sample;
            assert!(loudest(&session, start..start + 75) < 2.0 * rest);
            assert!(loudest(&session, start + 150..start + 225) > 2.0 * rest);
            assert_eq!((label.samples, label.status), (450, Status::Good));
        }
    }
}

#[test]
fn a_pause_and_a_marker_are_stored() {
    let folder = tempfile::tempdir().unwrap();
    let mut plan = short_plan(&folder, 60.0);
    plan.protocol.as_mut().unwrap().rest_s = 0.0;
    let recorder = Recorder::start(arm(false), plan).unwrap();
    // A trial that is paused at its very first sample leaves no label.
    let has_begun = |now: &Snapshot| now.cue_left_s < 59.9;
    wait_for(&recorder, |now| {
        now.cue.as_ref().is_some_and(Cue::is_trial) && has_begun(now)
    });
    recorder.remote.send(RecorderCommand::Mark("cough".into()));
    recorder.remote.send(RecorderCommand::Pause);
    let paused = wait_for(&recorder, |now| now.phase == Phase::Paused);
    assert_eq!(paused.next.unwrap().gesture.name, "grasp");
    assert_eq!((paused.markers, paused.trials_in_all), (1, 2));
    recorder.remote.send(RecorderCommand::Stop);

    let session = recorder.wait().unwrap();
    let [grasp, marker] = &session.labels[..] else {
        panic!("{:?}", session.labels);
    };
    assert_eq!(grasp.status, Status::Rejected);
    assert!(marker.is_marker() && marker.name == "cough" && marker.set_by == SetBy::Person);
    assert!(grasp.range().end <= session.sample_count);
}

#[test]
fn a_weak_trial_holds_the_recording_open_until_it_is_answered() {
    let folder = tempfile::tempdir().unwrap();
    // Each trial is over before the arm has reacted.
    let mut plan = short_plan(&folder, 0.14);
    plan.protocol.as_mut().unwrap().rest_s = 0.0;
    plan.protocol.as_mut().unwrap().gestures.truncate(1);
    plan.on_flag = OnFlag::Ask;
    let recorder = Recorder::start(arm(false), plan).unwrap();
    let offer = |other_than: Option<usize>| {
        let is_new = |now: &Snapshot| {
            now.offers
                .iter()
                .any(|offer| Some(offer.label) != other_than)
        };
        wait_for(&recorder, |now| {
            now.phase == Phase::Reviewing && is_new(now)
        })
        .offers[0]
            .label
    };
    let first = offer(None);
    recorder.remote.send(RecorderCommand::Redo(first));
    recorder
        .remote
        .send(RecorderCommand::Keep(offer(Some(first))));
    let session = recorder.wait().unwrap();
    let statuses: Vec<_> = session.labels.iter().map(|label| label.status).collect();
    assert_eq!(statuses, [Status::Rejected, Status::Weak]);
}

#[test]
fn maximum_contractions_are_kept_apart_from_trials() {
    let folder = tempfile::tempdir().unwrap();
    let plan = RecordingPlan {
        maximum_contraction: true,
        ..short_plan(&folder, 1.0)
    };
    let session = Recorder::start(arm(true), plan).unwrap().wait().unwrap();
    let maximums: Vec<_> = session.maximum_contractions().collect();
    assert_eq!(maximums, [1500..3000, 5500..7000]);
    assert_eq!(session.trials().count(), 4);
    assert_eq!(
        session.labels.last().map(|label| label.range().end),
        Some(session.sample_count)
    );
}

#[test]
fn a_simulated_arm_is_not_recorded_into_the_folder_of_a_real_person() {
    let library = tempfile::tempdir().unwrap();
    let person = Subject {
        code: "S01".into(),
        ..Subject::default()
    };
    person.save(library.path()).unwrap();
    let plan = RecordingPlan {
        dir: library.path().join("S01/visit"),
        ..short_plan(&library, 1.0)
    };
    let error = Recorder::start(arm(true), plan.clone()).err().unwrap();
    assert!(error.to_string().contains("real person") && !plan.dir.exists());
}

#[test]
fn dropping_a_recorder_closes_its_session() {
    let folder = tempfile::tempdir().unwrap();
    let plan = RecordingPlan {
        protocol: None,
        ..short_plan(&folder, 1.0)
    };
    let recorder = Recorder::start(arm(false), plan.clone()).unwrap();
    wait_for(&recorder, |now| now.elapsed_s > 0.1);
    drop(recorder);
    let session = Session::open(&plan.dir).unwrap();
    assert!(session.duration_s() > 0.1 && session.labels.is_empty() && !session.is_interrupted());
}
