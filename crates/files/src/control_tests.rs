//! What the tests of control measured, as stored with the subject.

use std::path::Path;

use chrono::{DateTime, FixedOffset};
use serde::{Deserialize, Serialize};

use crate::store::SubjectLog;
use gripwork_signal::base::{Result, storage::JsonFormat};

const LOG: SubjectLog = SubjectLog {
    file_name: "control-tests.json",
    format: JsonFormat {
        noun: "test results",
        migrations: &[],
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TestKind {
    MotionTest,
    PromptedCommands,
}

impl TestKind {
    pub const ALL: [Self; 2] = [Self::MotionTest, Self::PromptedCommands];

    pub fn title(self) -> &'static str {
        match self {
            Self::MotionTest => "Motion Test",
            Self::PromptedCommands => "Prompted commands",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TestResult {
    pub kind: TestKind,
    pub finished: DateTime<FixedOffset>,
    /// What decoded the signal, for people.
    pub control: String,
    /// The signal came from a simulator or a file, not from the subject.
    pub simulated: bool,
    pub attempts: Vec<Attempt>,
}

/// One cued gesture. A figure is absent if the test has none such, or the attempt did not get there.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    pub gesture: String,
    pub completed: bool,
    #[serde(flatten)]
    pub figures: Figures,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Figures {
    /// Motion Test: from the start of the movement to the first correct prediction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selection_s: Option<f64>,
    /// Motion Test: from the start of the movement to the 20th correct prediction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub completion_s: Option<f64>,
    /// Motion Test: the share of correct predictions in that time, from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub real_time_accuracy: Option<f64>,
    /// Prompted commands: from the prompt to the command.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response_s: Option<f64>,
}

/// Several attempts in one row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    pub attempts: usize,
    pub completed: usize,
    /// Each over the attempts that have it.
    pub means: Figures,
}

impl Summary {
    fn of(attempts: &[&Attempt]) -> Self {
        let mean = |figure: fn(&Figures) -> Option<f64>| {
            let values = attempts.iter().filter_map(|one| figure(&one.figures));
            let count = values.clone().count();
            (count > 0).then(|| values.sum::<f64>() / count as f64)
        };
        Self {
            attempts: attempts.len(),
            completed: attempts.iter().filter(|one| one.completed).count(),
            means: Figures {
                selection_s: mean(|figures| figures.selection_s),
                completion_s: mean(|figures| figures.completion_s),
                real_time_accuracy: mean(|figures| figures.real_time_accuracy),
                response_s: mean(|figures| figures.response_s),
            },
        }
    }

    /// From 0 to 1.
    pub fn completion_rate(&self) -> f64 {
        self.completed as f64 / self.attempts.max(1) as f64
    }
}

impl TestResult {
    /// Every result of a subject, oldest first.
    pub fn load_all(library: &Path, subject: &str) -> Result<Vec<Self>> {
        LOG.load(library, subject)
    }

    pub fn store(&self, library: &Path, subject: &str) -> Result<()> {
        LOG.append(library, subject, self.clone())
    }

    pub fn summary(&self) -> Summary {
        Summary::of(&self.attempts.iter().collect::<Vec<_>>())
    }

    /// In alphabetical order.
    pub fn summary_by_gesture(&self) -> Vec<(&str, Summary)> {
        let mut attempts: Vec<_> = self.attempts.iter().collect();
        attempts.sort_by_key(|attempt| &attempt.gesture);
        attempts
            .chunk_by(|a, b| a.gesture == b.gesture)
            .map(|alike| (alike[0].gesture.as_str(), Summary::of(alike)))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::library::subject_dir;

    #[test]
    fn results_of_version_1_open_and_later_visits_are_added_to_them() {
        let library = tempfile::tempdir().unwrap();
        let folder = subject_dir(library.path(), "S01");
        std::fs::create_dir_all(&folder).unwrap();
        let frozen = include_str!("../../../tests/frozen/v1/control-tests.json");
        std::fs::write(folder.join("control-tests.json"), frozen).unwrap();

        let results = TestResult::load_all(library.path(), "S01").unwrap();
        let motion = results[0].summary();
        assert_eq!(results[0].kind, TestKind::MotionTest);
        assert_eq!((motion.completed, motion.attempts), (2, 3));
        assert_eq!(motion.means.selection_s, Some(0.5));
        assert_eq!(motion.means.completion_s, Some(1.5));
        assert_eq!(motion.means.real_time_accuracy, Some(0.75));
        let (gesture, open) = results[0].summary_by_gesture()[1];
        assert_eq!((gesture, open.completion_rate()), ("open", 0.0));
        assert_eq!(results[1].summary().means.response_s, Some(0.625));

        results[0].store(library.path(), "S01").unwrap();
        let grown = TestResult::load_all(library.path(), "S01").unwrap();
        assert_eq!(grown, [&results[..], &results[..1]].concat());
    }
}
