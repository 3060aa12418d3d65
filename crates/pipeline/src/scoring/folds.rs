//! Dividing trials into training and test parts. A trial is never divided.

use std::collections::{BTreeMap, BTreeSet};
use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::Study;
use crate::wording::one_of;
use crate::{Dataset, Trial};
use gripwork_signal::base::wording::{count, list};
use gripwork_signal::base::{Error, Result};

const MAX_REPETITION_FOLDS: usize = 5;
/// Neighbouring gait cycles, rounded, can share this much without being one repetition.
const HARMLESS_OVERLAP_S: f64 = 0.02;

/// What is held out in turn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Split {
    /// The repetitions of each class are dealt out to five folds at most.
    #[default]
    Repetition,
    Session,
    Subject,
    /// The input's own `fold` column. Where it has `train` and `test`, only `test` is scored.
    Fold,
    /// Nothing: the model is fitted but not scored.
    None,
}

/// All lists of trials are sorted.
#[derive(Clone, Debug)]
pub(crate) struct Fold {
    pub name: String,
    /// The trials that one model would be made of: all, or one subject's.
    pub group: Vec<usize>,
    pub training: Vec<usize>,
    pub test: Vec<usize>,
}

impl Study<'_> {
    /// The folds of the plan, subject by subject if it says so.
    pub(crate) fn folds(&self, warnings: &mut Vec<String>) -> Result<Vec<Fold>> {
        let all = self.dataset.all_trials();
        if !self.plan.per_subject {
            return self.split(self.plan.split, &all, warnings);
        }
        let mut folds = Vec::new();
        for (subject, trials) in group_by(self.dataset, &all, "subject", |trial| &trial.subject)? {
            let of_subject = self.split(self.plan.split, &trials, warnings);
            folds.extend(of_subject.map_err(|error| error.at(format_args!("Subject {subject}")))?);
        }
        Ok(folds)
    }

    /// Folds within the training part of `outer`: by the plan's split if that is possible.
    pub(super) fn inner_folds(&self, outer: &Fold) -> Result<Vec<Fold>> {
        let split = |split| self.split(split, &outer.training, &mut Vec::new());
        let folds = split(self.plan.split).or_else(|_| split(Split::Repetition));
        let folds =
            folds.map_err(|error| error.at("Tuning needs folds within the training data"))?;
        Ok(folds
            .into_iter()
            .map(|fold| Fold {
                group: outer.group.clone(),
                ..fold
            })
            .collect())
    }

    fn split(
        &self,
        split: Split,
        trials: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Fold>> {
        let noun = split.to_string();
        let mut held_out = match split {
            Split::Repetition => self.deal_repetitions(trials, warnings)?,
            Split::Session => group_by(self.dataset, trials, &noun, |trial| &trial.session)?,
            Split::Subject => group_by(self.dataset, trials, &noun, |trial| &trial.subject)?,
            Split::Fold => group_by(self.dataset, trials, &noun, |trial| &trial.fold)?,
            Split::None => {
                return Err(Error::usage(
                    "Without a split there are no scores. Choose another split.",
                ));
            }
        };
        if held_out.len() < 2 {
            return Err(Error::input(format!(
                "There is only one {noun}, so none can be held out. Add another, or hold out repetitions instead."
            )));
        }
        let has = |word: &str| {
            held_out
                .iter()
                .any(|(name, _)| name.eq_ignore_ascii_case(word))
        };
        if split == Split::Fold && has("train") && has("test") {
            held_out.retain(|(name, _)| name.eq_ignore_ascii_case("test"));
        }
        let fold = |(name, test): (String, Vec<usize>)| {
            self.progress.check()?;
            let training = trials
                .iter()
                .copied()
                .filter(|trial| test.binary_search(trial).is_err())
                .collect();
            let fold = Fold {
                name,
                group: trials.to_vec(),
                training,
                test,
            };
            self.check(&fold, warnings).map(|()| fold)
        };
        held_out.into_iter().map(fold).collect()
    }

    /// The `n`th repetition of each class goes to fold `n`, and then round again.
    fn deal_repetitions(
        &self,
        trials: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<(String, Vec<usize>)>> {
        let mut by_class: BTreeMap<usize, Vec<Vec<usize>>> = BTreeMap::new();
        for repetition in self.repetitions(trials) {
            by_class
                .entry(self.class_of[repetition[0]])
                .or_default()
                .push(repetition);
        }
        let (repeated, single): (Vec<_>, Vec<_>) = by_class
            .into_iter()
            .partition(|(_, repetitions)| repetitions.len() > 1);
        let singles = list(single.iter().map(|&(class, _)| &self.classes[class]));
        if !self.learns_classes && repeated.is_empty() {
            return Err(Error::input(
                "There is only one stretch of recording, and a score needs one to learn from and another to test. Record for longer, or fit without scores.",
            ));
        } else if self.learns_classes && repeated.len() < 2 && !single.is_empty() {
            return Err(Error::input(format!(
                "There is only one repetition of {singles}, and a score needs one to learn from and another to test. Record more, or fit without scores."
            )));
        } else if !single.is_empty() {
            warnings.push(format!("There is only one repetition of {singles}, which is learned but not scored. Record more."));
        }
        let mut folds: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (place, repetition) in repeated
            .iter()
            .flat_map(|(_, repetitions)| repetitions.iter().enumerate())
        {
            folds
                .entry(place % MAX_REPETITION_FOLDS)
                .or_default()
                .extend(repetition);
        }
        folds.values_mut().for_each(|test| test.sort_unstable());
        Ok(folds
            .into_iter()
            .map(|(fold, test)| ((fold + 1).to_string(), test))
            .collect())
    }

    fn check(&self, fold: &Fold, warnings: &mut Vec<String>) -> Result<()> {
        let classes = |trials: &[usize]| -> BTreeSet<&String> {
            trials
                .iter()
                .map(|&trial| &self.classes[self.class_of[trial]])
                .collect()
        };
        let (learned, tested) = (classes(&fold.training), classes(&fold.test));
        if self.learns_classes && (learned.len() < 2 || learned.is_disjoint(&tested)) {
            return Err(Error::input(format!(
                "Without fold {}, only {} can be learned, which leaves nothing to score. Add trials of the other classes, or choose another split.",
                fold.name,
                list(&learned)
            )));
        }
        if self.learns_classes && !tested.is_subset(&learned) {
            warnings.push(format!(
                "Only fold {} has {}, so those trials cannot be learned and count as errors.",
                fold.name,
                list(tested.difference(&learned))
            ));
        }
        let is_tested = |trial: &usize| fold.test.binary_search(trial).is_ok();
        let mut leaks = self.repetitions(&fold.group);
        leaks.retain(|trials| trials.iter().any(is_tested) && !trials.iter().all(is_tested));
        if let Some(first) = leaks.first() {
            warnings.push(format!(
                "Fold {} shares samples with its training data in {}, first {}, so its score is too high. Correct the folds.",
                fold.name,
                count(leaks.len(), "place"),
                self.dataset.describe(first[0])
            ));
        }
        Ok(())
    }

    /// Trials of a class that share samples are one repetition. The result is in order of first trial.
    fn repetitions(&self, trials: &[usize]) -> Vec<Vec<usize>> {
        let dataset = self.dataset;
        if !dataset.has_signals() {
            return trials.iter().map(|&trial| vec![trial]).collect();
        }
        let mut repetitions: Vec<Vec<usize>> = Vec::new();
        for mut in_file in dataset.by_source(trials) {
            in_file.sort_by(|&a, &b| {
                dataset.trials[a]
                    .start_s
                    .total_cmp(&dataset.trials[b].start_s)
            });
            // For each class, where its latest repetition is and when that ends.
            let mut latest: BTreeMap<usize, (usize, f64)> = BTreeMap::new();
            for trial in in_file {
                let Trial { start_s, end_s, .. } = &dataset.trials[trial];
                let (place, reached_s) = latest
                    .entry(self.class_of[trial])
                    .or_insert((0, f64::NEG_INFINITY));
                if start_s + HARMLESS_OVERLAP_S >= *reached_s {
                    *place = repetitions.len();
                    repetitions.push(Vec::new());
                }
                repetitions[*place].push(trial);
                *reached_s = reached_s.max(end_s.unwrap_or(f64::INFINITY));
            }
        }
        repetitions.sort();
        repetitions
    }
}

/// In order of first appearance.
fn group_by(
    dataset: &Dataset,
    trials: &[usize],
    noun: &str,
    name_of: impl Fn(&Trial) -> &String,
) -> Result<Vec<(String, Vec<usize>)>> {
    let mut groups: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for &trial in trials {
        let name = name_of(&dataset.trials[trial]);
        if name.is_empty() {
            return Err(Error::input(format!(
                "There is no {noun} for {}. Give every trial one, or divide the trials another way.",
                dataset.describe(trial)
            )));
        }
        groups.entry(name.clone()).or_default().push(trial);
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_key(|(_, trials)| trials[0]);
    Ok(groups)
}

impl Split {
    pub const ALL: [Self; 5] = [
        Self::Repetition,
        Self::Session,
        Self::Subject,
        Self::Fold,
        Self::None,
    ];
}

impl fmt::Display for Split {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.write_str(match self {
            Self::Repetition => "repetition",
            Self::Session => "session",
            Self::Subject => "subject",
            Self::Fold => "fold",
            Self::None => "none",
        })
    }
}

impl FromStr for Split {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        one_of(Self::ALL, word)
    }
}
