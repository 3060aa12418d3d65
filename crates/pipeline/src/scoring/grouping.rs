//! What an interval counts: the trials, sessions or people that were held out.

use std::collections::HashSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::dealing::Groups;
use super::folds::{Fold, group_by};
use super::{Plan, Split};
use crate::{Dataset, Target, Trial};

/// The things whose scores count as independent of each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Grouping {
    #[default]
    Trials,
    /// Only in a comparison, which needs pairs even where trials were held out.
    Folds,
    Sessions,
    Subjects,
}

impl Grouping {
    /// For a cross-validation on these folds.
    pub(crate) fn of_folds(dataset: &Dataset, plan: &Plan, folds: &[Fold]) -> Self {
        let keeps_apart = |key: fn(&Trial) -> (&str, &str)| {
            folds.iter().all(|fold| {
                let keys = |trials: &[usize]| -> HashSet<_> {
                    trials.iter().map(|&it| key(&dataset.trials[it])).collect()
                };
                keys(&fold.training).is_disjoint(&keys(&fold.test))
            })
        };
        // A subject who is held out takes all their sessions along.
        let holds_out_sessions = plan.split != Split::Repetition
            && keeps_apart(|trial| (&trial.subject, &trial.session));
        match Self::widest(dataset, plan.target, &tested(folds)) {
            Self::Subjects if plan.per_subject => Self::Subjects,
            widest if holds_out_sessions => widest,
            _ => Self::Trials,
        }
    }

    /// Subjects if `trials` are of several, or else sessions if they are of several.
    pub(crate) fn widest(dataset: &Dataset, target: Target, trials: &[usize]) -> Self {
        let has_several = |grouping: Self| grouping.groups(dataset, trials).len() > 1;
        if target != Target::Subject && has_several(Self::Subjects) {
            Self::Subjects
        } else if has_several(Self::Sessions) {
            Self::Sessions
        } else {
            Self::Trials
        }
    }

    /// The trials of each subject or session. Empty if a trial names none.
    pub(crate) fn groups(self, dataset: &Dataset, trials: &[usize]) -> Groups {
        let name_of: fn(&Trial) -> &String = match self {
            Self::Subjects => |trial| &trial.subject,
            Self::Sessions => |trial| &trial.session,
            Self::Trials | Self::Folds => return Vec::new(),
        };
        group_by(dataset, trials, self.noun(), name_of).unwrap_or_default()
    }

    /// In the singular.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Trials => "trial",
            Self::Folds => "fold",
            Self::Sessions => "session",
            Self::Subjects => "subject",
        }
    }
}

impl fmt::Display for Grouping {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(text, "{}s", self.noun())
    }
}

/// The test trials of all folds, sorted.
pub(super) fn tested(folds: &[Fold]) -> Vec<usize> {
    let mut trials = Vec::from_iter(folds.iter().flat_map(|fold| fold.test.iter().copied()));
    trials.sort_unstable();
    trials
}
