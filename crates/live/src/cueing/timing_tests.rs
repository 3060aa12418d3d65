//! The recorder in simulated time: silence, suspension, and a slow or full disk.

use std::time::{Duration, Instant};

use super::simulated::{Collected, SimulatedRecorder};
use super::*;
use gripwork_files::store::{Session, Status};
use gripwork_signal::base::Result;
use gripwork_signal::{Block, ChannelInfo, Modality, StreamInfo, Unit};

/// One channel at 100 Hz. Each sample's value is its index, and the filling of a gap is -1.
struct Rig {
    recorder: SimulatedRecorder,
    started: Instant,
    sample: u64,
    sent: u64,
    folder: tempfile::TempDir,
}

impl Rig {
    fn new(plan: RecordingPlan) -> Self {
        let info = StreamInfo {
            device: String::new(),
            rate_hz: 100.0,
            channels: vec![ChannelInfo::numbered(0, Unit::microvolts())],
            gains: Vec::new(),
            modality: Modality::Eeg,
            simulated: true,
        };
        let started = Instant::now();
        Self {
            recorder: SimulatedRecorder::start(&info, plan, started).unwrap(),
            started,
            sample: 0,
            sent: 0,
            folder: tempfile::tempdir().unwrap(),
        }
    }

    fn cued(on_flag: OnFlag) -> Self {
        Self::new(Self::plan(on_flag))
    }

    /// Grasp from sample 301 to 1001, and then open.
    fn plan(on_flag: OnFlag) -> RecordingPlan {
        let protocol = Protocol {
            repetitions: 1,
            ..Protocol::find("grasp-open".as_ref(), Modality::Eeg).unwrap()
        };
        RecordingPlan {
            protocol: Some(protocol),
            on_flag,
            ..RecordingPlan::default()
        }
    }

    fn now(&self) -> Instant {
        self.started + Duration::from_millis(10 * self.sample)
    }

    fn stream(&mut self, samples: u64, is_lost: impl Fn(u64) -> bool) {
        for _ in 0..samples {
            self.sample += 1;
            for index in std::mem::replace(&mut self.sent, self.sample)..self.sample {
                let block = Block {
                    first_sample: index,
                    channel_count: 1,
                    values: vec![if is_lost(index) { -1.0 } else { index as f32 }],
                    is_gap: is_lost(index),
                    follows_join: false,
                    arrived: self.now(),
                };
                self.recorder.step(self.now(), self.sample, Some(&block));
            }
        }
    }

    fn stay_silent(&mut self, samples: u64) {
        for _ in 0..samples {
            self.sample += 1;
            self.recorder.step(self.now(), self.sample, None);
        }
    }

    fn obey(&mut self, command: RecorderCommand) {
        self.recorder.obey(command, self.now(), self.sample);
    }

    fn finish(&mut self) -> (Result<()>, Session) {
        let (stored, session) = self.recorder.finish(self.now(), self.folder.path());
        (stored, session.unwrap())
    }

    fn shortfall(&self) -> String {
        let delivered = self.recorder.core.check_delivered(true);
        delivered.unwrap_err().to_string()
    }
}

fn trials(session: &Session) -> Vec<(&str, Status)> {
    let labels = session.labels.iter();
    labels.map(|it| (it.name.as_str(), it.status)).collect()
}

#[test]
fn a_silence_before_the_stop_is_stored_as_a_gap_and_is_a_failure() {
    let mut rig = Rig::new(RecordingPlan::default());
    rig.stream(200, |_| false);
    rig.stay_silent(400);
    rig.obey(RecorderCommand::Stop);
    rig.stay_silent(100);
    assert!(rig.recorder.is_over());
    let signal = rig.finish().1.read_signal().unwrap();
    assert_eq!(signal.gaps[0].range(), 200..600);
    assert_eq!(signal.samples[0][199..], [199.0; 401]);
    assert!(rig.shortfall().contains("last 4.0 s"));
}

#[test]
fn a_source_that_gives_nothing_or_too_little_is_a_failure() {
    let six_seconds = || RecordingPlan {
        seconds: Some(6.0),
        ..RecordingPlan::default()
    };
    let mut mute = Rig::new(six_seconds());
    mute.stay_silent(1100);
    assert!(mute.recorder.is_over() && mute.shortfall().contains("No signal came"));

    let mut short = Rig::new(six_seconds());
    short.stream(200, |_| false);
    assert!(short.shortfall().contains("4.0 s too early"));
    short.obey(RecorderCommand::Stop);
    assert_eq!(short.recorder.core.check_delivered(true), Ok(()));
    assert_eq!(short.recorder.core.outputs.snapshot.missing_s, 4.0);

    let mut lossy = Rig::new(six_seconds());
    lossy.stream(600, |index| index % 100 != 99);
    assert!(lossy.shortfall().contains("99.0% of the samples"));
}

#[test]
fn a_suspension_pauses_the_cues_and_the_cut_trial_comes_again() {
    for on_flag in [OnFlag::Ask, OnFlag::Keep] {
        let mut rig = Rig::cued(on_flag);
        rig.stream(500, |_| false);
        rig.sample += 1000;
        rig.stream(100, |_| false);
        let Collected {
            snapshot, notices, ..
        } = &rig.recorder.core.outputs;
        assert!(notices.contains(&Notice::Suspended { seconds: 10.01 }));
        assert!(!snapshot.cue.as_ref().is_some_and(Cue::is_trial));
        assert_eq!(snapshot.phase == Phase::Paused, on_flag == OnFlag::Ask);
        rig.obey(RecorderCommand::Resume);
        rig.stream(2000, |_| false);
        let session = rig.finish().1;
        let (good, rejected) = (Status::Good, Status::Rejected);
        let expected = [("grasp", rejected), ("grasp", good), ("open", good)];
        assert_eq!(trials(&session), expected);
        assert_eq!(session.labels[0].range().end, 500);
        assert!(session.labels[1].start_sample >= 1700);
    }
}

#[test]
fn an_operators_cues_wait_while_the_board_is_silent_or_unplugged() {
    for is_unplugged in [false, true] {
        let mut rig = Rig::cued(OnFlag::Ask);
        rig.stream(500, |_| false);
        match is_unplugged {
            true => rig.stream(3000, |_| true),
            false => rig.stay_silent(3000),
        }
        let snapshot = &rig.recorder.core.outputs.snapshot;
        assert!(snapshot.is_waiting_for_signal && snapshot.cue.is_none());
        rig.stream(2000, |index| index < 3500);
        let session = rig.finish().1;
        let (good, rejected) = (Status::Good, Status::Rejected);
        assert_eq!(
            trials(&session),
            [("grasp", rejected), ("grasp", good), ("open", good)]
        );
        assert!(session.labels[1].start_sample > 3600);
    }
}

#[test]
fn any_trial_can_be_redone_for_a_while_after_the_last() {
    let mut rig = Rig::new(RecordingPlan {
        review_s: 5.0,
        ..Rig::plan(OnFlag::Ask)
    });
    rig.stream(2100, |_| false);
    let snapshot = rig.recorder.core.outputs.snapshot.clone();
    assert_eq!((snapshot.phase, snapshot.done.len()), (Phase::Reviewing, 2));
    rig.obey(RecorderCommand::Redo(snapshot.done[0].label));
    assert_eq!(
        rig.recorder.core.outputs.snapshot.redone.as_ref(),
        snapshot.done.first()
    );
    rig.stream(1500, |_| false);
    assert!(rig.recorder.is_over());
    let (good, rejected) = (Status::Good, Status::Rejected);
    assert_eq!(
        trials(&rig.finish().1),
        [("grasp", rejected), ("open", good), ("grasp", good)]
    );
}

#[test]
fn a_flagged_gesture_is_repeated_once_where_the_plan_says_so() {
    let mut rig = Rig::cued(OnFlag::RepeatOnce);
    rig.stream(5000, |index| index > 1100 && index % 10 == 0);
    assert!(rig.recorder.is_over());
    let expected = [
        ("grasp", Status::Good),
        ("open", Status::Rejected),
        ("open", Status::Broken),
    ];
    assert_eq!(trials(&rig.finish().1), expected);
}

#[test]
fn a_gap_costs_the_same_however_many_came_before() {
    let mut rig = Rig::new(RecordingPlan::default());
    let mut next_cost = || {
        let before = rig.recorder.disk.written_bytes();
        rig.stream(30_000, |index| index % 3 == 1);
        rig.recorder.disk.written_bytes() - before
    };
    let (first, _, third) = (next_cost(), next_cost(), next_cost());
    assert!(third < first * 11 / 10, "{first} bytes, then {third}");
    assert_eq!(rig.finish().1.meta.gaps.len(), 30_000);
}

#[test]
fn wherever_a_slow_disk_fills_each_stored_sample_is_true_or_in_a_gap() {
    for free_bytes in (0..9000).step_by(61).chain([1 << 20]) {
        let mut rig = Rig::cued(OnFlag::Keep);
        rig.recorder.disk.set_free_bytes(free_bytes);
        rig.stream(150, |index| index % 7 > 4);
        (rig.recorder).stall_disk_until(rig.now() + Duration::from_secs(4));
        rig.stream(1600, |index| index % 7 > 4);
        let (stored, session) = rig.finish();
        assert_eq!(stored.is_ok(), free_bytes == 1 << 20);
        assert_eq!(stored.is_err(), session.is_interrupted());
        assert!(session.sample_count as usize + 200 >= (free_bytes / 6).min(1700));
        let signal = session.read_signal().unwrap();
        for (index, &value) in (0..).zip(&signal.samples[0]) {
            let is_in_gap = signal.gaps.iter().any(|gap| gap.range().contains(&index));
            assert_eq!(value, if is_in_gap { -1.0 } else { index as f32 });
        }
    }
}
