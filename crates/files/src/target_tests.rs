//! What the tests of graded control measured, as stored with the subject.

use std::path::Path;

use chrono::{DateTime, FixedOffset};
use serde::{Deserialize, Serialize};

use crate::store::SubjectLog;
use gripwork_signal::base::{Result, storage::JsonFormat, wording::percent};
use gripwork_signal::gesture::Joint;

const LOG: SubjectLog = SubjectLog {
    file_name: "target-tests.json",
    format: JsonFormat {
        noun: "test results",
        migrations: &[],
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TargetTestKind {
    TargetAchievement,
    FittsLaw,
}

impl TargetTestKind {
    pub const ALL: [Self; 2] = [Self::TargetAchievement, Self::FittsLaw];

    pub fn title(self) -> &'static str {
        match self {
            Self::TargetAchievement => "Target Achievement Control",
            Self::FittsLaw => "Fitts's law test",
        }
    }

    /// The heading and the meaning of each of [`TargetTestResult::figures`].
    pub fn columns(self) -> [(&'static str, &'static str); 4] {
        [
            (
                "Completed",
                "the targets that were reached and held in time",
            ),
            (
                "Time",
                "the mean time from showing a target to entering it for good",
            ),
            (
                "Path",
                "the straight way to the target as a share of the way travelled",
            ),
            match self {
                Self::TargetAchievement => (
                    "Overshoots",
                    "how often a target was entered and left again, on average",
                ),
                Self::FittsLaw => (
                    "Throughput",
                    "the mean of log2(distance / width + 1) over the time taken",
                ),
            },
        ]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TargetTestResult {
    pub kind: TargetTestKind,
    pub finished: DateTime<FixedOffset>,
    /// What decoded the signal, for people.
    pub control: String,
    /// The signal came from a simulator or a file, not from the subject.
    pub simulated: bool,
    pub dwell_s: f64,
    pub time_out_s: f64,
    pub attempts: Vec<TargetAttempt>,
}

/// Levels and widths are in units of a joint's travel from rest to one end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Target {
    /// Every joint that is judged, with the level at the target's middle.
    pub levels: Vec<(Joint, f32)>,
    pub width: f32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TargetAttempt {
    pub target: Target,
    /// From where the hand started to the target's middle.
    pub distance: f32,
    pub overshoots: usize,
    /// None if the time ran out.
    pub reached: Option<Reach>,
}

/// The movement up to the entry into the target that was then held.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reach {
    pub time_s: f64,
    /// From 0 to 1.
    pub path_efficiency: f64,
}

impl TargetTestResult {
    /// Every result of a subject, oldest first.
    pub fn load_all(library: &Path, subject: &str) -> Result<Vec<Self>> {
        LOG.load(library, subject)
    }

    pub fn store(&self, library: &Path, subject: &str) -> Result<()> {
        LOG.append(library, subject, self.clone())
    }

    pub fn completed(&self) -> usize {
        self.attempts
            .iter()
            .filter(|one| one.reached.is_some())
            .count()
    }

    pub fn completion_time_s(&self) -> Option<f64> {
        self.mean(|one| Some(one.reached?.time_s))
    }

    pub fn path_efficiency(&self) -> Option<f64> {
        self.mean(|one| Some(one.reached?.path_efficiency))
    }

    pub fn throughput_bits_per_s(&self) -> Option<f64> {
        let bits = |one: &TargetAttempt| f64::from(one.distance / one.target.width + 1.0).log2();
        self.mean(|one| Some(bits(one) / one.reached?.time_s))
    }

    /// As people read them, under [`TargetTestKind::columns`].
    pub fn figures(&self) -> [String; 4] {
        let last = match self.kind {
            TargetTestKind::TargetAchievement => {
                (self.mean(|one| Some(one.overshoots as f64))).map(|mean| format!("{mean:.1}"))
            }
            TargetTestKind::FittsLaw => self
                .throughput_bits_per_s()
                .map(|bits| format!("{bits:.2} bit/s")),
        };
        [
            Some(format!("{} of {}", self.completed(), self.attempts.len())),
            self.completion_time_s()
                .map(|time_s| format!("{time_s:.2} s")),
            self.path_efficiency().map(percent),
            last,
        ]
        .map(|figure| figure.unwrap_or("–".to_owned()))
    }

    /// Over the attempts that have the figure.
    fn mean(&self, figure: impl Fn(&TargetAttempt) -> Option<f64>) -> Option<f64> {
        let values: Vec<f64> = self.attempts.iter().filter_map(figure).collect();
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::library::subject_dir;

    #[test]
    fn results_of_version_1_open_with_the_figures_of_their_definitions() {
        let library = tempfile::tempdir().unwrap();
        let folder = subject_dir(library.path(), "S01");
        std::fs::create_dir_all(&folder).unwrap();
        let frozen = include_str!("../../../tests/frozen/v1/target-tests.json");
        std::fs::write(folder.join(LOG.file_name), frozen).unwrap();

        let results = TargetTestResult::load_all(library.path(), "S01").unwrap();
        assert_eq!(results[0].figures(), ["1 of 2", "2.50 s", "80.0%", "1.5"]);
        // Two bits in one second, and three bits in two.
        assert_eq!(
            results[1].figures(),
            ["2 of 2", "1.50 s", "75.0%", "1.75 bit/s"]
        );
        results[0].store(library.path(), "S01").unwrap();
        let grown = TargetTestResult::load_all(library.path(), "S01").unwrap();
        assert_eq!(grown, [&results[..], &results[..1]].concat());
    }
}
