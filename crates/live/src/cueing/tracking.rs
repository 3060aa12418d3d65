//! Protocols whose cue moves, and becomes the target of a continuous model.

use super::{Cue, CuedGesture, Protocol};
use gripwork_files::store::TrackedCue;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::{self, Joint, Tracking};
use gripwork_signal::simulator::{Effort, Prompt};

/// Quicker movements than this cannot be followed.
const MIN_MOVEMENT_S: f64 = 1.0;

/// The level of each joint at the height of a movement. None for rest.
fn levels(tracking: &Tracking, cued: &CuedGesture) -> Option<Vec<f32>> {
    let pose = cued.shown_pose().filter(|_| !gesture::is_rest(&cued.name));
    pose.map(|pose| tracking.levels(pose))
}

impl Protocol {
    /// What a session needs to turn this protocol's labels into targets.
    pub(super) fn tracked_cue(&self) -> Option<TrackedCue> {
        let tracking = self.tracking.as_ref()?;
        let entry =
            |cued: &CuedGesture| Some((cued.name.trim().to_owned(), levels(tracking, cued)?));
        Some(TrackedCue {
            cue: tracking.clone(),
            movement_s: self.hold_s,
            levels: self.gestures.iter().filter_map(entry).collect(),
            lag_s: None,
        })
    }

    pub(super) fn check_tracking(&self) -> Result<()> {
        let Some(tracked) = self.tracked_cue() else {
            return Ok(());
        };
        tracked.cue.check()?;
        let movements = || (self.gestures.iter()).filter(|cued| !gesture::is_rest(&cued.name));
        let problem = if let Some(cued) = movements().find(|cued| cued.shown_pose().is_none()) {
            format!("\"{}\" has no pose to move to. Give it one.", cued.name)
        } else if movements().count() > tracked.levels.len() {
            "Two movements to follow have the same name. Rename one.".to_owned()
        } else if self.hold_s < MIN_MOVEMENT_S {
            format!("A movement to follow needs a hold time of at least {MIN_MOVEMENT_S} s.")
        } else {
            return Ok(());
        };
        Err(Error::input(problem))
    }
}

impl Cue {
    /// Each tracked joint with its level at the height of the cue. Empty if the cue does not move.
    pub fn peak_levels(&self) -> Vec<(Joint, f32)> {
        let Some(tracking) = &self.tracking else {
            return Vec::new();
        };
        let levels = levels(tracking, &self.gesture).unwrap_or(vec![0.0; tracking.joints.len()]);
        tracking.joints.iter().copied().zip(levels).collect()
    }

    /// The share of [`Self::peak_levels`] that is asked for, `elapsed_s` into the cue.
    pub fn share_at(&self, elapsed_s: f64) -> f32 {
        (self.tracking.as_ref()).map_or(0.0, |tracking| tracking.share_at(elapsed_s / self.seconds))
    }

    /// What a simulated subject makes of the cue.
    pub(super) fn prompt(&self) -> Prompt {
        match &self.tracking {
            Some(tracking) if !self.is_still() => {
                let levels = self.peak_levels().into_iter();
                Prompt::Effort(Effort {
                    blend: levels.map(|(joint, level)| joint.effort(level)).collect(),
                    course: Some((tracking.clone(), self.seconds)),
                })
            }
            _ => Prompt::Gesture(self.gesture.name.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::sync::Arc;

    use super::*;
    use crate::cueing::{Recorder, RecordingPlan};
    use crate::device::{Acquisition, SourceOptions, SourceSpec};
    use gripwork_files::store::Session;
    use gripwork_signal::Modality;

    fn built_in(name: &str) -> Protocol {
        Protocol::find(name.as_ref(), Modality::Emg).unwrap()
    }

    fn record(protocol: Protocol, dir: &Path) -> Session {
        let options = SourceOptions {
            fast: true,
            rate_hz: Some(250.0),
            ..SourceOptions::default()
        };
        let arm = Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap();
        let plan = RecordingPlan {
            dir: dir.to_owned(),
            protocol: Some(protocol),
            ..RecordingPlan::default()
        };
        Recorder::start(Arc::new(arm), plan)
            .unwrap()
            .wait()
            .unwrap()
    }

    #[test]
    fn the_simulated_arm_follows_each_protocol_with_its_reaction_time_as_the_lag() {
        for (name, targets) in [("track-grip", 1), ("track-wrist", 2), ("track-fingers", 5)] {
            let folder = tempfile::tempdir().unwrap();
            let protocol = Protocol {
                repetitions: 1,
                ..built_in(name)
            };
            let session = record(protocol, folder.path());
            let lag_s = session.meta.tracking.as_ref().unwrap().lag_s.unwrap();
            // It reacts in 0.15 to 0.3 s, and its muscles take 0.06 s more.
            assert!((0.18..0.4).contains(&lag_s), "{name}: {lag_s}");
            let channels = session.read_recording().unwrap().channels;
            assert_eq!(channels.len(), 8 + targets);
            for target in &channels[8..] {
                assert_eq!(target.samples.iter().copied().fold(0.0, f32::max), 100.0);
            }
        }
    }

    #[test]
    fn the_frozen_session_opens_with_its_protocol_and_its_target() {
        let dir = gripwork_testing::in_project("tests/frozen/v1/tracking-session");
        let session = Session::open(&dir).unwrap();
        let stored = session.meta.tracking.clone().unwrap();
        let planned = Protocol::load(&dir.join("protocol.json"))
            .unwrap()
            .tracked_cue();
        assert_eq!(
            planned,
            Some(TrackedCue {
                lag_s: None,
                ..stored
            })
        );
        let target = session.read_recording().unwrap().channels.pop().unwrap();
        assert_eq!((target.info.name.as_str(), target.rate_hz), ("grip", 50.0));
        assert_eq!(target.samples[235], 100.0);
    }

    #[test]
    fn a_protocol_that_could_not_give_targets_is_refused() {
        type Edit = fn(&mut Protocol);
        let edits: [(Edit, &str); 3] = [
            (|it| it.gestures.push(CuedGesture::named("wave")), "no pose"),
            (|it| it.hold_s = 0.5, "at least 1 s"),
            (
                |it| it.gestures[5].name = it.gestures[4].name.clone(),
                "same name",
            ),
        ];
        for (edit, words) in edits {
            let mut protocol = built_in("track-wrist");
            edit(&mut protocol);
            let error = protocol.check().unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }
}
