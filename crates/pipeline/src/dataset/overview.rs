//! What a dataset holds, and how it is best scored.

use std::collections::BTreeSet;

use super::{Target, TrialList};
use crate::{Plan, Split};
use gripwork_signal::Modality;
use gripwork_signal::base::wording::count;

impl TrialList {
    pub fn subject_count(&self) -> usize {
        let subjects: BTreeSet<&str> = self
            .trials
            .iter()
            .map(|trial| trial.subject.as_str())
            .collect();
        subjects.len()
    }

    /// Set if trials of different labels lie on the same samples, which no model can learn.
    pub(super) fn overlap_warning(&self) -> Option<String> {
        /// Rounding, or a label that was dragged a little far, does no harm.
        const HARMLESS_S: f64 = 0.05;
        let mut clashes = Vec::new();
        for mut in_file in self.by_source(&self.all_trials()) {
            in_file.sort_by(|&a, &b| self.trials[a].start_s.total_cmp(&self.trials[b].start_s));
            let end_s = |trial: usize| self.trials[trial].end_s.unwrap_or(f64::INFINITY);
            let mut longest = in_file[0];
            for &trial in &in_file[1..] {
                let shared_s = end_s(longest).min(end_s(trial)) - self.trials[trial].start_s;
                if shared_s > HARMLESS_S && self.trials[longest].label != self.trials[trial].label {
                    clashes.push([longest, trial]);
                }
                if end_s(trial) > end_s(longest) {
                    longest = trial;
                }
            }
        }
        let [first, second] = clashes.first()?.map(|trial| self.describe(trial));
        Some(format!(
            "Trials of different labels share samples in {}, first {first} and {second}. Correct the labels, or the same signal is taught as two classes.",
            count(clashes.len(), "place")
        ))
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
