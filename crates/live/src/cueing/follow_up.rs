//! Recordings that add to an earlier one: the rest of an interrupted protocol, or some gestures again.

use super::{CuedGesture, Protocol};
use gripwork_files::store::{Label, PROTOCOL_FILE, Session, State, Status};
use gripwork_signal::base::wording;
use gripwork_signal::gesture::is_rest;

impl Protocol {
    /// The same timing for rest and these gestures alone, whether or not it has them.
    pub fn with_only(&self, names: &[String]) -> Self {
        let own = |name: &str| self.gestures.iter().find(|cued| cued.name == name).cloned();
        let cued = |name: &String| own(name).unwrap_or(CuedGesture::named(name));
        let mut gestures: Vec<CuedGesture> = names.iter().map(cued).collect();
        if !names.iter().any(|name| is_rest(name)) {
            let rest = self.gestures.iter().find(|cued| is_rest(&cued.name));
            gestures.splice(..0, rest.cloned());
        }
        Self {
            name: self.name_with(Session::AGAIN),
            description: format!("Again: {}.", wording::list(names)),
            gestures,
            ..self.clone()
        }
    }

    /// What a stop, a quit or a crash left of a session's protocol: each run that lacks a kept trial.
    pub fn left_of(session: &Session) -> Option<Self> {
        let is_running = session.meta.state == State::Recording && !session.is_interrupted();
        let protocol = Self::load(&session.dir.join(PROTOCOL_FILE)).ok()?;
        let whole = (0.99 * protocol.hold_s * session.meta.rate_hz) as u64;
        let runs = |counts: fn(&Label) -> bool| {
            let efforts = protocol.gestures.iter().filter(|cued| !is_rest(&cued.name));
            let runs_of = |cued: &CuedGesture| {
                let prefix = if protocol.maximum { "maximum " } else { "" };
                let name = format!("{prefix}{}", cued.name.trim());
                let is_whole = |label: &Label| {
                    (label.cue.as_ref()).is_some_and(|cue| cue.end - cue.start >= whole)
                };
                let own = session
                    .labels
                    .iter()
                    .filter(|it| it.name == name && is_whole(it) && counts(it));
                own.count()
                    / protocol
                        .gestures
                        .iter()
                        .filter(|it| it.name == cued.name)
                        .count()
            };
            efforts.map(runs_of).min()
        };
        // Trials that were rejected afterwards do not make a protocol unfinished.
        if is_running || runs(|_| true)? >= protocol.repetitions {
            return None;
        }
        let repetitions = protocol.repetitions - runs(|label| label.status != Status::Rejected)?;
        Some(Self {
            name: protocol.name_with(Session::CONTINUED),
            description: format!(
                "The rest of {}: {}.",
                protocol.name_with(""),
                wording::count(repetitions, "run")
            ),
            repetitions,
            ..protocol
        })
    }

    fn name_with(&self, ending: &str) -> String {
        without_ending(&self.name).to_owned() + ending
    }
}

fn without_ending(name: &str) -> &str {
    (name
        .strip_suffix(Session::CONTINUED)
        .or(name.strip_suffix(Session::AGAIN)))
    .unwrap_or(name)
}

/// `session` and the earlier ones of that day that it adds to, oldest first, to be trained on together.
pub fn parts_of<'a>(session: &'a Session, library: &'a [Session]) -> Vec<&'a Session> {
    let day = |it: &Session| it.meta.start_time.map(|time| time.date_naive());
    let goes_with = |other: &&Session| {
        let (one, two) = (&session.meta, &other.meta);
        (&one.subject, one.side, &one.channels, one.rate_hz)
            == (&two.subject, two.side, &two.channels, two.rate_hz)
            && day(other) == day(session)
            && two.start_time < one.start_time
    };
    let mut earlier: Vec<&Session> = library.iter().filter(goes_with).collect();
    earlier.sort_by_key(|it| it.meta.start_time);
    let mut parts = vec![session];
    while parts[0].adds_to_earlier()
        && let Some(before) = earlier.pop()
    {
        let has_efforts = before.trials().any(|trial| !is_rest(&trial.name));
        parts.splice(..0, has_efforts.then_some(before));
    }
    parts
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::cueing::{Recorder, RecordingPlan};
    use crate::device::{Acquisition, SourceOptions, SourceSpec};
    use gripwork_signal::Modality;

    fn record(dir: &std::path::Path, protocol: Protocol, seconds: Option<f64>) -> Session {
        let options = SourceOptions {
            fast: true,
            channel_count: Some(2),
            rate_hz: Some(250.0),
            ..SourceOptions::default()
        };
        let source = Arc::new(Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap());
        let plan = RecordingPlan {
            dir: dir.join(&protocol.name),
            protocol: Some(protocol),
            seconds,
            ..RecordingPlan::default()
        };
        Recorder::start(source, plan).unwrap().wait().unwrap()
    }

    fn built_in(name: &str) -> Protocol {
        Protocol::find(name.as_ref(), Modality::Emg).unwrap()
    }

    #[test]
    fn an_interrupted_protocol_goes_on_with_the_runs_that_are_missing() {
        let folder = tempfile::tempdir().unwrap();
        // A run takes 21 s.
        let first = record(folder.path(), built_in("quick"), Some(30.0));
        let left = Protocol::left_of(&first).unwrap();
        assert_eq!(
            (left.name.as_str(), left.repetitions),
            ("quick-continued", 3)
        );
        let mut second = record(folder.path(), left, None);
        second
            .labels
            .iter_mut()
            .for_each(|label| label.status = Status::Rejected);
        assert_eq!(Protocol::left_of(&second), None);

        let again = built_in("quick").with_only(&["pinch".into()]);
        let third = record(folder.path(), again, None);
        assert_eq!(
            third.tallies().into_keys().collect::<Vec<_>>(),
            ["pinch", "rest"]
        );
        let library = [first, Session::open(&second.dir).unwrap(), third];
        assert_eq!(
            [0, 1, 2].map(|at| parts_of(&library[at], &library).len()),
            [1, 2, 3]
        );
    }

    #[test]
    fn the_maximum_protocol_gives_references_and_no_gestures() {
        let folder = tempfile::tempdir().unwrap();
        let session = record(folder.path(), built_in("maximum"), None);
        assert_eq!(session.maximum_contractions().count(), 6);
        assert!(session.trials().all(|trial| trial.name == "rest"));
        assert_eq!(Protocol::left_of(&session), None);
    }
}
