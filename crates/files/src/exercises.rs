//! What a subject scored in exercises, as stored in their folder.

use std::path::Path;

use chrono::{DateTime, FixedOffset};
use serde::{Deserialize, Serialize};

use crate::store::SubjectLog;
use gripwork_signal::Unit;
use gripwork_signal::base::{Result, storage::JsonFormat};

const LOG: SubjectLog = SubjectLog {
    file_name: "exercises.json",
    format: JsonFormat {
        noun: "exercise results",
        migrations: &[],
    },
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ExerciseKind {
    #[default]
    HoldSteady,
    FollowThePath,
    OneMuscleAtATime,
    MatchThePattern,
    BalloonFlight,
}

impl ExerciseKind {
    pub const ALL: [Self; 5] = [
        Self::HoldSteady,
        Self::FollowThePath,
        Self::OneMuscleAtATime,
        Self::MatchThePattern,
        Self::BalloonFlight,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Self::HoldSteady => "Hold steady",
            Self::FollowThePath => "Follow the path",
            Self::OneMuscleAtATime => "One muscle at a time",
            Self::MatchThePattern => "Match the pattern",
            Self::BalloonFlight => "Balloon flight",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExerciseResult {
    pub kind: ExerciseKind,
    pub finished: DateTime<FixedOffset>,
    /// The signal came from a simulator or a file, not from the subject.
    pub simulated: bool,
    /// What was exercised or what decoded it, for people.
    pub control: String,
    /// The day's levels of the muscles that were used. Empty where a model or the hand was.
    pub muscles: Vec<MuscleLevels>,
    /// What was asked of those muscles, from 0 at rest to 1 at the maximum.
    pub effort: Option<f32>,
    /// More than there are in `rounds`, if the exercise was stopped early.
    pub planned_rounds: usize,
    pub rounds: Vec<Round>,
}

/// Mean rectified values of raw EMG, or the levels that an envelope sensor sent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MuscleLevels {
    /// The channel.
    pub name: String,
    /// The gesture in which the maximum was made.
    pub gesture: String,
    pub unit: Unit,
    pub rest: f32,
    pub maximum: f32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Round {
    pub gesture: String,
    /// From 1 to 10.
    pub difficulty: u8,
    /// The share of the time on target, or of the stars.
    pub score: f64,
    /// The mean distance from the middle of the band, as a share of the maximum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mean_error: Option<f64>,
    /// The mean effort of the muscle that was to stay quiet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub opposite_effort: Option<f64>,
}

impl ExerciseResult {
    /// Every result of a subject, oldest first.
    pub fn load_all(library: &Path, subject: &str) -> Result<Vec<Self>> {
        LOG.load(library, subject)
    }

    pub fn store(&self, library: &Path, subject: &str) -> Result<()> {
        LOG.append(library, subject, self.clone())
    }

    /// The mean over the rounds, from 0 to 1. It means little without [`Self::difficulty`].
    pub fn score(&self) -> f64 {
        self.mean(|round| round.score)
    }

    /// The mean over the rounds, from 1 to 10.
    pub fn difficulty(&self) -> f64 {
        self.mean(|round| round.difficulty.into())
    }

    fn mean(&self, figure: fn(&Round) -> f64) -> f64 {
        self.rounds.iter().map(figure).sum::<f64>() / self.rounds.len().max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::library::subject_dir;

    #[test]
    fn results_of_version_1_open_and_later_ones_are_added_to_them() {
        let library = tempfile::tempdir().unwrap();
        let folder = subject_dir(library.path(), "S01");
        std::fs::create_dir_all(&folder).unwrap();
        let frozen = include_str!("../../../tests/frozen/v1/exercises.json");
        std::fs::write(folder.join("exercises.json"), frozen).unwrap();

        let results = ExerciseResult::load_all(library.path(), "S01").unwrap();
        assert!(results.iter().map(|it| it.kind).eq(ExerciseKind::ALL));
        assert_eq!((results[0].score(), results[0].difficulty()), (0.75, 3.5));
        assert_eq!(
            (results[0].muscles[0].maximum, results[0].effort),
            (180.0, Some(0.35))
        );
        assert_eq!(results[1].rounds[0].mean_error, Some(0.125));
        assert_eq!(results[2].rounds[0].opposite_effort, Some(0.25));

        results[0].store(library.path(), "S01").unwrap();
        let grown = ExerciseResult::load_all(library.path(), "S01").unwrap();
        assert_eq!(grown, [&results[..], &results[..1]].concat());
    }
}
