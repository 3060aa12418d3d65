//! Dividing trials into training and test parts. A trial is never divided.

use std::collections::{BTreeMap, BTreeSet};

use super::dealing::{Groups, deal_groups, too_few};
use super::{Plan, Split, Study};
use crate::{Dataset, Trial};
use gripwork_signal::base::wording::{count, list};
use gripwork_signal::base::{Error, Result};

/// Neighbouring gait cycles, rounded, can share this much without being one repetition.
const HARMLESS_OVERLAP_S: f64 = 0.02;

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
        let Plan {
            split,
            folds: wanted,
            ..
        } = *self.plan;
        let is_chosen = self.check_choices()?;
        let all = self.dataset.all_trials();
        let groups = if self.plan.per_subject {
            group_by(self.dataset, &all, "subject", |trial| &trial.subject)?
        } else {
            vec![(String::new(), all)]
        };
        let (mut folds, mut gaps) = (Vec::new(), Vec::new());
        for (subject, trials) in groups {
            let made = match self.split(split, wanted, &trials, warnings) {
                Err(error) if self.plan.per_subject => {
                    Err(error.at(format_args!("Subject {subject}")))
                }
                made => made,
            }?;
            warnings.extend(too_few(made.len(), wanted));
            gaps.extend(
                made.iter()
                    .filter_map(|fold| self.untested_classes(fold, &subject)),
            );
            folds.extend(made);
        }
        if is_chosen && self.learns_classes && !gaps.is_empty() {
            warnings.push(format!(
                "This choice leaves {} without a class to test: {}.",
                count(gaps.len(), "fold"),
                list(gaps)
            ));
        }
        Ok(folds)
    }

    /// Whether the user has chosen the data or the number of folds.
    fn check_choices(&self) -> Result<bool> {
        let (plan, selection) = (self.plan, &self.dataset.options.selection);
        if selection.is_split() && (plan.split != Split::Fold || plan.folds.is_some()) {
            return Err(Error::usage(
                "What to train and test on is given, and makes one fold. Choose no other split, and no number of folds.",
            ));
        }
        let fewest = if plan.split == Split::Chronological {
            1
        } else {
            2
        };
        if plan.folds.is_some_and(|wanted| wanted < fewest) {
            return Err(Error::usage(format!(
                "This split needs {} or more. Ask for more folds.",
                count(fewest, "fold")
            )));
        }
        Ok(plan.folds.is_some() || !selection.is_everything())
    }

    /// Such as "fold 2 of S1 (no grasp, open)".
    fn untested_classes(&self, fold: &Fold, subject: &str) -> Option<String> {
        let tested = BTreeSet::from_iter(fold.test.iter().map(|&trial| self.class_of[trial]));
        let lacking = (0..self.classes.len()).filter(|class| !tested.contains(class));
        let lacking = list(lacking.map(|class| &self.classes[class]));
        let of = if subject.is_empty() { "" } else { " of " };
        (!lacking.is_empty()).then(|| format!("fold {}{of}{subject} (no {lacking})", fold.name))
    }

    /// Folds within the training part of `outer`: by the plan's split if that is possible.
    pub(super) fn inner_folds(&self, outer: &Fold, fold_count: Option<usize>) -> Result<Vec<Fold>> {
        let split = |split, count| self.split(split, count, &outer.training, &mut Vec::new());
        let folds = split(self.plan.split, fold_count)
            .or_else(|_| split(Split::Repetition, fold_count.map(|count| count.max(2))))?;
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
        fold_count: Option<usize>,
        trials: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Fold>> {
        let noun = match split {
            Split::Chronological => "repetition".to_owned(),
            _ => split.to_string(),
        };
        let mut held_out = match split {
            Split::Repetition => self.deal_repetitions(trials, fold_count, warnings)?,
            Split::Chronological => self.blocks_in_time(trials, fold_count, warnings)?,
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
        // What lies ahead of a chronological fold is not learned from.
        let mut later = BTreeSet::new();
        if split == Split::Fold && has("train") && has("test") {
            held_out.retain(|(name, _)| name.eq_ignore_ascii_case("test"));
        } else if split == Split::Chronological {
            held_out.remove(0);
            for (place, (name, block)) in held_out.iter_mut().enumerate() {
                *name = (place + 1).to_string();
                later.extend(block.iter().copied());
            }
        } else {
            held_out = deal_groups(held_out, fold_count);
        }
        let fold = |(name, test): (String, Vec<usize>)| {
            self.progress.check()?;
            let training = trials
                .iter()
                .copied()
                .filter(|trial| test.binary_search(trial).is_err() && !later.contains(trial))
                .collect();
            later.retain(|trial| test.binary_search(trial).is_err());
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
    pub(super) fn repetitions(&self, trials: &[usize]) -> Vec<Vec<usize>> {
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
pub(super) fn group_by(
    dataset: &Dataset,
    trials: &[usize],
    noun: &str,
    name_of: impl Fn(&Trial) -> &String,
) -> Result<Groups> {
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
