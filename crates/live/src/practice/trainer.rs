//! From blocks of signal to feedback and results, one step at a time.

use std::sync::Arc;

use super::exercise::Reading;
use super::maximum::Measurement;
use super::meter::{Levels, Meter};
use super::patterns::PatternReader;
use super::{Exercise, ExercisePlan, Maximum, MaximumCue, Muscle, Patterns};
use gripwork_files::exercises::ExerciseKind;
use gripwork_pipeline::Model;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::Pose;
use gripwork_signal::{Block, StreamInfo};

/// An exercise waits this long after a fault, until the filters have forgotten it.
const RECOVERY_S: f64 = 1.0;

/// All that a display needs.
#[derive(Clone, Debug, Default)]
pub struct Feedback {
    /// For each of [`Muscle::BOTH`]: 0 at rest, and 1 at the day's maximum.
    pub efforts: [f32; 2],
    /// The position in the stream up to which `efforts` has heard the signal.
    pub end_sample: u64,
    /// `None` until it is measured.
    pub maximum: Option<Result<Maximum>>,
    pub maximum_cue: Option<MaximumCue>,
    /// `None` without a model.
    pub patterns: Option<Result<Patterns>>,
    pub exercise: Option<Exercise>,
    pub is_paused: bool,
    /// The channel whose signal is no muscle's. The exercise waits for it.
    pub faulty_channel: Option<usize>,
}

pub struct Trainer {
    info: StreamInfo,
    meter: Meter,
    measurement: Option<Measurement>,
    reader: Option<PatternReader>,
    recovering_s: f64,
    finished: Option<Exercise>,
    feedback: Feedback,
}

impl Trainer {
    pub fn new(info: &StreamInfo) -> Result<Self> {
        Ok(Self {
            meter: Meter::new(info)?,
            info: info.clone(),
            measurement: None,
            reader: None,
            recovering_s: 0.0,
            finished: None,
            feedback: Feedback::default(),
        })
    }

    pub fn feedback(&self) -> &Feedback {
        &self.feedback
    }

    pub fn is_cueing(&self) -> bool {
        self.measurement.is_some() || self.feedback.exercise.is_some()
    }

    /// Shows the patterns of `model`, or none. A running exercise keeps the model that it began with.
    pub fn use_model(&mut self, model: Option<Arc<Model>>) {
        if self.feedback.exercise.is_none() {
            let reader = model.map(|model| PatternReader::new(model, &self.info));
            let patterns = reader
                .as_ref()
                .map(|it| it.as_ref().map(|it| it.patterns.clone()));
            self.feedback.patterns = patterns.map(|it| it.map_err(Error::clone));
            self.reader = reader.and_then(Result::ok);
        }
    }

    pub fn measure_maximum(&mut self) {
        self.stop();
        let measurement = self.measurement.insert(Measurement::default());
        self.feedback.maximum_cue = measurement.cue(self.meter.tick_s);
    }

    pub fn choose_channel(&mut self, muscle: Muscle, channel: usize) {
        if let (Some(Ok(maximum)), None) = (&mut self.feedback.maximum, &self.feedback.exercise) {
            maximum.choose(muscle, channel);
        }
    }

    /// Why `plan` cannot begin, if it cannot.
    pub fn check(&self, plan: &ExercisePlan) -> Result<()> {
        if plan.kind == ExerciseKind::MatchThePattern {
            let missing =
                Error::input("This exercise shows the gestures of a model. Train one first.");
            return self
                .feedback
                .patterns
                .clone()
                .unwrap_or(Err(missing))
                .map(drop);
        }
        for muscle in plan.muscles() {
            let missing = Error::input("Measure today's maximum first.");
            let maximum = self.feedback.maximum.clone().unwrap_or(Err(missing))?;
            if maximum.channel(muscle).is_none() {
                return Err(Error::input(format!(
                    "No electrode of its own showed the {}. Exercise the other muscle alone, or move an electrode and measure again.",
                    muscle.title().to_lowercase()
                )));
            }
        }
        Ok(())
    }

    pub fn begin(&mut self, plan: &ExercisePlan) -> Result<()> {
        self.check(plan)?;
        self.stop();
        let reader = self
            .reader
            .iter()
            .filter(|_| plan.kind == ExerciseKind::MatchThePattern);
        let gestures = reader
            .flat_map(|it| &it.patterns.gestures)
            .map(|it| it.1.clone());
        self.feedback.exercise = Some(Exercise::new(plan.clone(), gestures.collect()));
        Ok(())
    }

    pub fn pause(&mut self, is_paused: bool) {
        self.feedback.is_paused = is_paused && self.feedback.exercise.is_some();
    }

    /// The rounds that were completed still count.
    pub fn stop(&mut self) {
        (self.measurement, self.feedback.maximum_cue) = (None, None);
        (self.feedback.is_paused, self.feedback.faulty_channel) = (false, None);
        self.recovering_s = 0.0;
        if let Some(exercise) = self
            .feedback
            .exercise
            .take()
            .filter(|it| !it.rounds.is_empty())
        {
            self.finished = Some(exercise);
        }
    }

    /// An exercise that has ended with at least one round.
    pub fn take_finished(&mut self) -> Option<Exercise> {
        self.finished.take()
    }

    /// `hand` is the pose that the hand is being given, for the game.
    pub fn take(&mut self, block: &Block, hand: Pose) {
        if let Some(reader) = &mut self.reader {
            reader.push(block);
            if let Some(Ok(shown)) = &mut self.feedback.patterns {
                shown.present.clone_from(&reader.patterns.present);
                shown.recognised = reader.patterns.recognised;
            }
        }
        for (end_sample, levels) in self.meter.push(block) {
            self.feedback.end_sample = end_sample;
            self.measure(&levels);
            self.exercise(&levels, hand);
        }
    }

    fn measure(&mut self, levels: &Levels) {
        let (Some(measurement), meter) = (&mut self.measurement, &self.meter) else {
            return;
        };
        measurement.step(levels, meter.tick_s);
        self.feedback.maximum_cue = measurement.cue(meter.tick_s);
        if self.feedback.maximum_cue.is_none() {
            self.feedback.maximum =
                Some(measurement.maximum(meter.width, meter.is_envelope(), meter.tick_s));
            self.measurement = None;
        }
    }

    fn exercise(&mut self, levels: &Levels, hand: Pose) {
        let now = &mut self.feedback;
        let maximum = now.maximum.as_ref().and_then(|it| it.as_ref().ok());
        now.efforts =
            Muscle::BOTH.map(|muscle| maximum.map_or(0.0, |it| it.effort(muscle, levels)));
        let Some(exercise) = &mut now.exercise else {
            return;
        };
        let mut muscles = exercise.plan.muscles().into_iter();
        self.recovering_s -= self.meter.tick_s;
        if let Some(channel) = muscles.find_map(|muscle| maximum?.faulty_channel(muscle, levels)) {
            (now.faulty_channel, self.recovering_s) = (Some(channel), RECOVERY_S);
        } else if self.recovering_s <= 0.0 {
            now.faulty_channel = None;
        }
        if now.is_paused || now.faulty_channel.is_some() {
            return;
        }
        let patterns = self.reader.as_ref().map(|it| &it.patterns);
        exercise.step(
            &Reading {
                efforts: now.efforts,
                hand,
                patterns,
            },
            self.meter.tick_s,
        );
        if exercise.is_over() {
            self.stop();
        }
    }

    /// What a simulated subject does now: a gesture and a share of its greatest effort. `None`
    /// while nothing is cued.
    pub fn demonstration(&self) -> Option<(&str, f32)> {
        match (&self.feedback.maximum_cue, &self.feedback.exercise) {
            (Some(cue), _) => Some((cue.muscle.map_or("rest", Muscle::gesture), 1.0)),
            (_, Some(_)) if self.feedback.is_paused => Some(("rest", 0.0)),
            (_, exercise) => exercise.as_ref().map(Exercise::demonstration),
        }
    }
}
