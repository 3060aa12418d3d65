//! What a dataset holds, and how it is best scored.

use std::collections::BTreeSet;

use super::{Target, TrialList};
use crate::{Plan, Split};
use gripwork_signal::Modality;

impl TrialList {
    pub fn subject_count(&self) -> usize {
        let subjects: BTreeSet<&str> = self
            .trials
            .iter()
            .map(|trial| trial.subject.as_str())
            .collect();
        subjects.len()
    }

    /// The rate that a trial list or an option gave for the file of a trial.
    pub fn given_rate_hz(&self, trial: usize) -> Option<f64> {
        self.sources[*self.source_of.get(trial)?].given_rate_hz()
    }

    /// The name of a built-in recipe, and a plan, for someone who has chosen neither.
    pub fn suggested_recipe_and_plan(&self) -> (&'static str, Plan) {
        let target = self.likely_target();
        let recipe = match (self.modality, target) {
            (Some(Modality::Eeg), _) => "eeg",
            (_, Target::Subject) => "gait",
            (_, Target::Label) if self.is_envelope => "envelope",
            (_, Target::Label) => "emg",
        };
        // A table of features may number each of its trials, which makes too many folds.
        const MAX_FOLDS: usize = 20;
        let folds: std::collections::HashSet<_> = self
            .trials
            .iter()
            .map(|trial| trial.fold.as_str())
            .collect();
        let has_folds = !folds.contains("") && folds.len() <= MAX_FOLDS;
        let split = if has_folds {
            Split::Fold
        } else {
            Split::Repetition
        };
        let per_subject = target == Target::Label && self.subject_count() > 1;
        (
            recipe,
            Plan {
                target,
                split,
                per_subject,
                ..Plan::default()
            },
        )
    }
}
