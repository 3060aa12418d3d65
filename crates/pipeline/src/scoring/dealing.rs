//! Dealing repetitions, sessions or subjects out to a number of folds.

use std::collections::BTreeMap;

use super::Study;
use gripwork_signal::base::wording::{count, list};
use gripwork_signal::base::{Error, Result};

const USUAL_FOLDS: usize = 5;

/// Named sets of trials, each sorted.
pub(crate) type Groups = Vec<(String, Vec<usize>)>;

impl Study<'_> {
    /// The `n`th repetition of each class goes to fold `n`, and then round again.
    pub(super) fn deal_repetitions(
        &self,
        trials: &[usize],
        fold_count: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<Groups> {
        let classes = self.repeated_classes(trials, warnings)?;
        let places = classes
            .into_iter()
            .flat_map(|it| it.into_iter().enumerate());
        let fold_count = fold_count.unwrap_or(USUAL_FOLDS);
        Ok(numbered(places.map(|(place, it)| (place % fold_count, it))))
    }

    /// Each subject's repetitions of each class, cut into blocks that follow each other in time.
    /// The first block is only learned from, so there is one more than there are folds.
    pub(super) fn blocks_in_time(
        &self,
        trials: &[usize],
        fold_count: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<Groups> {
        let mut series: Vec<Vec<Vec<usize>>> = Vec::new();
        for repetitions in self.repeated_classes(trials, warnings)? {
            let mut by_subject: BTreeMap<&str, Vec<Vec<usize>>> = BTreeMap::new();
            for repetition in repetitions {
                let subject = &self.dataset.trials[repetition[0]].subject;
                by_subject.entry(subject).or_default().push(repetition);
            }
            series.extend(by_subject.into_values());
        }
        let longest = series.iter().map(Vec::len).max().unwrap_or(0);
        let shortest = series.iter().map(Vec::len).min().unwrap_or(0);
        let wanted = fold_count.map_or(shortest.clamp(2, USUAL_FOLDS), |it| it.saturating_add(1));
        let block_count = wanted.min(longest);
        let blocks = series.into_iter().flat_map(|mut repetitions| {
            repetitions.sort_by(|a, b| self.dataset.order_in_time(a[0], b[0]));
            let length = repetitions.len();
            let places = repetitions.into_iter().enumerate();
            places.map(move |(place, it)| (place * block_count / length, it))
        });
        Ok(numbered(blocks))
    }

    /// The repetitions of each class that has more than one.
    fn repeated_classes(
        &self,
        trials: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Vec<Vec<usize>>>> {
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
                "There is only one repetition of {singles}, and a score needs one to learn from and another to test. Record more, or fit without scores. If one long label holds several repetitions, split it into repetitions, in Sessions or on import."
            )));
        } else if !single.is_empty() {
            warnings.push(format!("There is only one repetition of {singles}, which is learned but not scored. Record more."));
        }
        Ok(repeated.into_iter().map(|(_, it)| it).collect())
    }
}

/// Puts whole groups together, in turn, if there are more of them than `fold_count`.
pub(super) fn deal_groups(groups: Groups, fold_count: Option<usize>) -> Groups {
    match fold_count.filter(|&wanted| wanted < groups.len()) {
        Some(wanted) => {
            let places = groups.into_iter().enumerate();
            numbered(places.map(|(place, (_, trials))| (place % wanted, trials)))
        }
        None => groups,
    }
}

/// A warning if the data gave fewer folds than were asked for.
pub(super) fn too_few(made: usize, wanted: Option<usize>) -> Option<String> {
    let wanted = wanted.filter(|&wanted| made < wanted)?;
    Some(format!(
        "The data is enough for only {} of the {wanted} that were asked for.",
        count(made, "fold")
    ))
}

/// Joins the trials of equal places, and names each place by its number from 1.
fn numbered(places: impl Iterator<Item = (usize, Vec<usize>)>) -> Groups {
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (place, trials) in places {
        groups.entry(place).or_default().extend(trials);
    }
    groups.values_mut().for_each(|it| it.sort_unstable());
    let named = |(place, trials): (usize, _)| ((place + 1).to_string(), trials);
    groups.into_iter().map(named).collect()
}
