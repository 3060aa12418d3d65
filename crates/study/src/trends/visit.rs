//! A visit: the recordings and results of one sitting, and what each muscle did in them.

use std::collections::BTreeSet;

use chrono::{DateTime, FixedOffset};

use super::judge_channels;
use super::measures::{compared, level_in, resting_tone};
use super::scores::Score;
use gripwork_files::labelling::{MuscleResponses, Response, Traces, measure_responses};
use gripwork_files::store::Session;
use gripwork_signal::base::{ErrorKind, Progress, Result, wording};
use gripwork_signal::dsp::Quality;
use gripwork_signal::{Modality, Unit};

/// A channel that has a fault for this share of the time is judged by it.
const FAULTY_SHARE: f64 = 0.5;

#[derive(Clone, Debug, Default)]
pub struct Visit {
    /// The day, or the name of a session that has none.
    pub date: String,
    pub sessions: Vec<Session>,
    pub(super) scores: Vec<Score>,
    pub(super) muscles: Vec<Muscle>,
    no_spectrum: Option<String>,
}

/// One muscle in each recording of a visit.
#[derive(Clone, Debug)]
pub struct Muscle {
    pub name: String,
    pub recordings: Vec<MuscleResponses>,
}

impl Muscle {
    pub fn responses(&self) -> impl Iterator<Item = &Response> {
        self.recordings.iter().flat_map(|one| &one.responses)
    }
}

type MuscleLevels<'a> = (&'a str, Vec<Option<f64>>);

enum Event {
    Recording(Box<Session>),
    Score(Score),
}

/// A visit lasts until the day changes, or a protocol is recorded again.
pub(super) fn gather(sessions: Vec<Session>, scores: Vec<Score>) -> Vec<Visit> {
    let day = |time: DateTime<FixedOffset>| time.format("%Y-%m-%d").to_string();
    let recording = |session: Session| {
        let time = session.meta.start_time;
        let date = time.map_or_else(|| session.name(), day);
        (time, date, Event::Recording(Box::new(session)))
    };
    let score = |score: Score| (Some(score.time), day(score.time), Event::Score(score));
    let labelled = (sessions.into_iter()).filter(|it| it.labels.iter().any(|it| !it.is_marker()));
    let mut events: Vec<_> = labelled.map(recording).collect();
    events.extend(scores.into_iter().map(score));
    events.sort_by_key(|event| event.0);

    let mut visits: Vec<Visit> = Vec::new();
    for (_, date, event) in events {
        let repeats = |earlier: &Session| matches!(&event, Event::Recording(it) if it.begins_a_visit_after(earlier));
        let goes_on = |last: &mut Visit| last.date == date && !last.sessions.iter().any(repeats);
        let mut visit = visits.pop_if(goes_on).unwrap_or_default();
        visit.date = date;
        match event {
            Event::Recording(session) => visit.sessions.push(*session),
            Event::Score(score) => visit.scores.push(score),
        }
        visits.push(visit);
    }
    visits
}

impl Visit {
    /// `rest` and the gestures, and each muscle with its level in them.
    pub(crate) fn levels(&self) -> (Vec<&str>, Vec<MuscleLevels<'_>>) {
        let responses = self.muscles.iter().flat_map(compared);
        let gestures = BTreeSet::from_iter(responses.map(|it| &it.gesture[..]));
        let levels = |muscle: &Muscle| {
            let held = gestures.iter().map(|gesture| level_in(muscle, gesture));
            let levels = [resting_tone(muscle)].into_iter().chain(held);
            levels.map(|level| Some(level?.number)).collect()
        };
        let rows = self.muscles.iter().map(|it| (&it.name[..], levels(it)));
        let names = ["rest"].iter().chain(&gestures).copied();
        (names.collect(), rows.collect())
    }

    pub(super) fn muscle(&self, name: &str) -> Option<&Muscle> {
        self.muscles.iter().find(|muscle| muscle.name == name)
    }

    /// Measures the muscles in `unit`, and says what had to be left out or is doubtful.
    pub(super) fn measure(&mut self, unit: &Unit, progress: &Progress) -> Result<Vec<String>> {
        let mut troubles = Vec::new();
        for session in self.sessions.clone() {
            match self.add(&session, unit, progress) {
                Ok(found) => troubles.extend(found),
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => troubles.push(format!("a recording is left out. {error}")),
            }
        }
        let is_clipped = |muscle: &&Muscle| muscle.responses().any(|it| it.is_clipped);
        let clipped = self.muscles.iter().filter(is_clipped).map(|it| &it.name);
        let words = "at the amplifier's limit during effort, so the true level is higher";
        troubles.extend(sentence(&clipped.cloned().collect::<Vec<_>>(), words));
        troubles.sort();
        troubles.dedup();
        Ok(troubles)
    }

    fn add(&mut self, session: &Session, unit: &Unit, progress: &Progress) -> Result<Vec<String>> {
        if session.meta.modality == Some(Modality::Eeg) || session.sample_count == 0 {
            return Ok(Vec::new());
        }
        let traces = Traces::of_session(session, progress)?;
        let measured = measure_responses(&traces, &session.labels, progress)?;
        self.no_spectrum = measured.no_spectrum;
        let verdicts = judge_channels(session, progress)?;
        let [mut useless, mut foreign, mut humming] = [const { Vec::new() }; 3];
        for (mut recording, verdicts) in measured.muscles.into_iter().zip(verdicts) {
            let name = recording.channel.name.clone();
            if verdicts.share(Quality::Flat) + verdicts.share(Quality::Railed) >= FAULTY_SHARE {
                useless.push(name);
                continue;
            }
            let Some(factor) = recording.channel.unit.factor_to(unit) else {
                foreign.push(name);
                continue;
            };
            if verdicts.share(Quality::MainsHum) >= FAULTY_SHARE {
                humming.push(name.clone());
            }
            scale(&mut recording, factor);
            match self.muscles.iter_mut().find(|muscle| muscle.name == name) {
                Some(muscle) => muscle.recordings.push(recording),
                None => self.muscles.push(Muscle {
                    name,
                    recordings: vec![recording],
                }),
            }
        }
        let other_unit = format!("left out, as the unit is not {}", unit.symbol());
        let sentences = [
            sentence(&useless, "flat or at the amplifier's limit, so left out"),
            sentence(&foreign, &other_unit),
            sentence(&humming, "mains hum, which can raise the resting tone"),
        ];
        Ok(sentences.into_iter().flatten().collect())
    }
}

fn scale(recording: &mut MuscleResponses, factor: f64) {
    for level in &mut recording.rest_levels {
        *level *= factor;
    }
    for response in &mut recording.responses {
        response.held_level *= factor;
        response.strongest_second *= factor;
    }
}

fn sentence(muscles: &[String], words: &str) -> Option<String> {
    (!muscles.is_empty()).then(|| format!("{}: {words}.", wording::list(muscles)))
}

/// What holds for the visits together.
pub(super) fn cautions(visits: &[Visit]) -> Vec<String> {
    let reasons = visits.iter().filter_map(|it| it.no_spectrum.as_ref());
    let refusal = |reason| format!("Fatigue is not measured: {reason}.");
    let mut cautions: Vec<_> = BTreeSet::from_iter(reasons).iter().map(refusal).collect();
    let sessions = visits.iter().flat_map(|visit| &visit.sessions);
    let rates_hz = BTreeSet::from_iter(sessions.map(|it| it.meta.rate_hz.round() as u64));
    if rates_hz.len() > 1 {
        cautions.push(format!(
            "The recordings have {} samples a second. Levels from different equipment do not compare.",
            wording::list(rates_hz)
        ));
    }
    cautions
}
