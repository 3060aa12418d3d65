//! Applying a [`Selection`] to a list of trials.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::selection::{allows, has};
use super::{Condition, Field, Selection, Trial, TrialList};
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::is_rest;

/// What there was to choose from, in order of first appearance.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Offered {
    pub subjects: Vec<String>,
    pub sessions: Vec<String>,
    pub classes: Vec<String>,
    /// The highest repetition number in the chosen sessions.
    pub repetitions: usize,
}

impl Offered {
    pub fn note(&mut self, trial: &Trial) {
        for (names, name) in [
            (&mut self.subjects, &trial.subject),
            (&mut self.sessions, &trial.session),
            (&mut self.classes, &trial.label),
        ] {
            // From the end, because neighbouring trials mostly share their names.
            if !name.is_empty() && !names.iter().rev().any(|it| it.eq_ignore_ascii_case(name)) {
                names.push(name.clone());
            }
        }
    }

    /// Refuses a subject or session that does not exist, which is most likely misspelt.
    pub fn check_recordings(&self, selection: &Selection) -> Result<()> {
        require_known("subject", &selection.subjects, &self.subjects)?;
        require_known("session", &selection.sessions, &self.sessions)
    }
}

fn require_known(noun: &str, wanted: &[String], known: &[String]) -> Result<()> {
    let Some(name) = wanted.iter().find(|name| !has(known, name)) else {
        return Ok(());
    };
    Err(Error::input(if known.is_empty() {
        format!(
            "There is no {noun} `{name}`, because no trial names a {noun}. Choose the trials another way."
        )
    } else {
        format!("There is no {noun} `{name}`. Choose from: {}.", list(known))
    }))
}

impl TrialList {
    /// Keeps, renames and divides the trials as `options.selection` says. Call it once, before
    /// any features are computed.
    pub fn apply_selection(&mut self) -> Result<()> {
        let (selection, numbers) = (self.options.selection.clone(), self.repetition_numbers());
        self.trials
            .iter()
            .for_each(|trial| self.offered.note(trial));
        self.offered.repetitions = numbers.iter().copied().max().unwrap_or(0);
        if selection.is_everything() {
            return Ok(());
        }
        self.check_names(&selection)?;
        let is_wanted =
            |label: &str| allows(&selection.classes, label) && !has(&selection.drop_classes, label);
        let mut is_kept = Vec::new();
        for (index, number) in numbers.into_iter().enumerate() {
            let trial = &self.trials[index];
            let is_chosen = selection.admits(trial)
                && is_wanted(&trial.label)
                && (selection.repetitions.is_empty() || selection.repetitions.contains(&number));
            let fold = is_chosen.then(|| fold_of(&selection, trial, number));
            let fold = fold
                .transpose()
                .map_err(|error| error.at(self.describe(index)))?;
            is_kept.push(fold.as_ref().is_some_and(Option::is_some));
            let trial = &mut self.trials[index];
            trial.fold = fold.flatten().unwrap_or_default();
            trial.label = selection.merged(&trial.label).to_owned();
        }
        self.retain(&is_kept);
        self.check_sides(&selection)?;
        let is_left = |class: &str| {
            let class = selection.merged(class);
            self.trials
                .iter()
                .any(|it| it.label.eq_ignore_ascii_case(class))
        };
        let offered = self.offered.classes.iter();
        let lost = list(offered.filter(|class| is_wanted(class) && !is_left(class)));
        if !lost.is_empty() && self.options.targets.is_empty() {
            let warning = format!("This choice of data leaves no trial of {lost}.");
            self.warnings.push(warning);
        }
        Ok(())
    }

    /// The trials that a final model learns from: all, unless the selection says what to train on.
    pub(crate) fn learned_trials(&self) -> Vec<usize> {
        let mut trials = self.all_trials();
        trials.retain(|&trial| self.options.selection.learns_from(&self.trials[trial]));
        trials
    }

    fn check_names(&self, selection: &Selection) -> Result<()> {
        let offered = &self.offered;
        offered.check_recordings(selection)?;
        let merged = Vec::from_iter(selection.merge.iter().flat_map(|it| it.classes.clone()));
        for classes in [&selection.classes, &selection.drop_classes, &merged] {
            require_known("class", classes, &offered.classes)?;
        }
        if let Some(at) = (1..merged.len()).find(|&at| has(&merged[..at], &merged[at])) {
            return Err(Error::usage(format!(
                "The class `{}` is merged twice. Name it once.",
                merged[at]
            )));
        }
        let numbers = Vec::from_iter((1..=offered.repetitions).map(|number| number.to_string()));
        let wanted = Vec::from_iter(selection.repetitions.iter().map(usize::to_string));
        require_known("repetition", &wanted, &numbers)?;
        let folds = self.trials.iter().map(|trial| trial.fold.clone());
        let folds = Vec::from_iter(BTreeSet::from_iter(folds.filter(|fold| !fold.is_empty())));
        for Condition { field, values } in selection.train_on.iter().chain(&selection.test_on) {
            let known = match field {
                Field::Subject => &offered.subjects,
                Field::Session => &offered.sessions,
                Field::Repetition => &numbers,
                Field::Fold => &folds,
            };
            require_known(&field.to_string(), values, known)?;
        }
        Ok(())
    }

    fn check_sides(&self, selection: &Selection) -> Result<()> {
        let lacks = |side: &&str| !self.trials.iter().any(|trial| trial.fold == *side);
        let purpose = match ["train", "test"].into_iter().find(lacks) {
            _ if self.trials.is_empty() => String::new(),
            Some(side) if selection.is_split() => format!(" to {side} on"),
            _ => return Ok(()),
        };
        Err(Error::input(format!(
            "This choice of data leaves no trial{purpose}. Choose more of it."
        )))
    }

    /// Each trial's number among those of its class in its session, from 1.
    ///
    /// Where rest lies between all the gestures, it takes the number of the gesture after it, so
    /// that choosing repetitions divides rest in the same proportion.
    pub fn repetition_numbers(&self) -> Vec<usize> {
        let mut sessions: BTreeMap<(&str, &str), Vec<usize>> = BTreeMap::new();
        for (index, trial) in self.trials.iter().enumerate() {
            let trials = sessions.entry((&trial.subject, &trial.session));
            trials.or_default().push(index);
        }
        let mut numbers = vec![0; self.trials.len()];
        let rests = |trial: usize| is_rest(&self.trials[trial].label);
        for mut trials in sessions.into_values() {
            trials.sort_by(|&a, &b| self.order_in_time(a, b));
            let mut counts: HashMap<&str, usize> = HashMap::new();
            for &trial in &trials {
                let count = counts.entry(&self.trials[trial].label).or_default();
                *count += 1;
                numbers[trial] = *count;
            }
            let gestures = || trials.iter().filter(|&&trial| !rests(trial));
            let most = gestures().map(|&trial| numbers[trial]).max();
            let Some(mut next) = gestures().next_back().map(|&trial| numbers[trial]) else {
                continue;
            };
            // One more rest than gestures is a run that both starts and ends with rest.
            if most.is_some_and(|most| counts.values().any(|&count| count > most + 1)) {
                for &trial in trials.iter().rev() {
                    if rests(trial) {
                        numbers[trial] = next;
                    }
                    next = numbers[trial];
                }
            }
        }
        numbers
    }

    /// Files in the order of the input, and trials within a file by their start.
    pub(crate) fn order_in_time(&self, a: usize, b: usize) -> std::cmp::Ordering {
        let by_file = self.source_of.get(a).cmp(&self.source_of.get(b));
        by_file.then(self.trials[a].start_s.total_cmp(&self.trials[b].start_s))
    }

    fn retain(&mut self, is_kept: &[bool]) {
        let kept = Vec::from_iter((0..self.trials.len()).filter(|&trial| is_kept[trial]));
        self.trials = kept
            .iter()
            .map(|&trial| self.trials[trial].clone())
            .collect();
        let sources = kept.iter().filter_map(|&trial| self.source_of.get(trial));
        self.source_of = sources.copied().collect();
        if let Some(table) = self.ready_features.as_mut().and_then(Arc::get_mut) {
            let mut old = std::mem::take(&mut table.trials);
            let rows = kept
                .iter()
                .map(|trial| old.remove(trial).unwrap_or_default());
            table.trials = rows.enumerate().collect();
        }
    }
}

/// The fold that a chosen trial gets. `None` if it is on neither side of a split.
fn fold_of(selection: &Selection, trial: &Trial, repetition: usize) -> Result<Option<String>> {
    let meets = |side: &[Condition]| {
        let is_met = |field: Field| {
            let value = match field {
                Field::Subject => &trial.subject,
                Field::Session => &trial.session,
                Field::Repetition => &repetition.to_string(),
                Field::Fold => &trial.fold,
            };
            let mut of_field = side.iter().filter(|it| it.field == field);
            of_field.any(|it| has(&it.values, value))
        };
        (!side.is_empty()).then(|| side.iter().all(|it| is_met(it.field)))
    };
    let fold = match (meets(&selection.train_on), meets(&selection.test_on)) {
        (None, None) => &trial.fold,
        (Some(true), Some(true)) => {
            return Err(Error::input(
                "It is chosen both to train on and to test on, which would make the score too high. Narrow one of the two.",
            ));
        }
        (Some(false), Some(false)) => return Ok(None),
        (Some(true), _) | (None, Some(false)) => "train",
        (Some(false), None) | (_, Some(true)) => "test",
    };
    Ok(Some(fold.to_owned()))
}
