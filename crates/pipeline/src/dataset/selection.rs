//! Which trials a study uses, and under which labels.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::Trial;
use crate::Split;
use crate::wording::one_of;
use gripwork_signal::base::{Error, Result};

/// Far above any study; it keeps a mistyped range from filling the memory.
const MAX_REPETITION: usize = 10_000;

/// An empty list stands for everything. Names match in any case.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Selection {
    pub subjects: Vec<String>,
    pub sessions: Vec<String>,
    /// From 1, counted for each class within a session.
    pub repetitions: Vec<usize>,
    /// The classes to keep and to drop, by their names before `merge`.
    pub classes: Vec<String>,
    pub drop_classes: Vec<String>,
    pub merge: Vec<Merge>,
    /// These replace the `fold` of each trial by `train` or `test`. A trial must meet every
    /// condition of a side. A side without conditions gets all that the other leaves.
    pub train_on: Vec<Condition>,
    pub test_on: Vec<Condition>,
}

/// Classes that become one. As text: `grip=close,pinch`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Merge {
    pub name: String,
    pub classes: Vec<String>,
}

/// Met by a trial whose field has one of the values. As text: `repetition=1,3-4`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Condition {
    pub field: Field,
    pub values: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Field {
    Subject,
    Session,
    Repetition,
    Fold,
}

impl Selection {
    pub fn is_everything(&self) -> bool {
        *self == Self::default()
    }

    /// Whether it says what to train and test on, which [`Split::Fold`] then follows.
    pub fn is_split(&self) -> bool {
        !self.train_on.is_empty() || !self.test_on.is_empty()
    }

    /// The split to use where none is chosen.
    pub fn usual_split(&self) -> Split {
        if self.is_split() {
            Split::Fold
        } else {
            Split::default()
        }
    }

    /// Whether the trial's subject and session are chosen, so that its file is worth opening.
    pub fn admits(&self, trial: &Trial) -> bool {
        allows(&self.subjects, &trial.subject) && allows(&self.sessions, &trial.session)
    }

    /// False for a trial that was chosen only to be tested on.
    pub fn learns_from(&self, trial: &Trial) -> bool {
        !self.is_split() || trial.fold == "train"
    }

    /// The class that `label` belongs to after merging.
    pub fn merged<'a>(&'a self, label: &'a str) -> &'a str {
        let merge = self.merge.iter().find(|it| has(&it.classes, label));
        merge.map_or(label, |merge| &merge.name)
    }

    /// Reads repetition numbers such as `1,3-5`.
    pub fn parse_repetitions(text: &str) -> Result<Vec<usize>> {
        let range = |item: &str| {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            let [first, last] = [first, last].map(|end| end.trim().parse::<usize>().ok());
            let (first, last) = first.zip(last)?;
            (1 <= first && first <= last && last <= MAX_REPETITION).then_some(first..=last)
        };
        let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
        let numbers = ranges.map(|ranges| ranges.into_iter().flatten().collect());
        numbers.ok_or_else(|| Error::usage("give repetitions by number from 1, as in `1,3-5`"))
    }

    /// The options of `train` that make this selection.
    pub(crate) fn as_options(&self) -> Vec<(&'static str, String)> {
        let repetitions = Vec::from_iter(self.repetitions.iter().map(usize::to_string));
        let lists = [
            ("--subjects", &self.subjects),
            ("--sessions", &self.sessions),
            ("--repetitions", &repetitions),
            ("--classes", &self.classes),
            ("--drop-classes", &self.drop_classes),
        ];
        let given = lists.into_iter().filter(|(_, names)| !names.is_empty());
        let mut options = Vec::from_iter(given.map(|(name, names)| (name, names.join(","))));
        options.extend(self.merge.iter().map(|it| ("--merge", it.to_string())));
        for (name, side) in [("--train-on", &self.train_on), ("--test-on", &self.test_on)] {
            options.extend(side.iter().map(|it| (name, it.to_string())));
        }
        options
    }
}

pub(super) fn has(names: &[String], name: &str) -> bool {
    names.iter().any(|it| it.eq_ignore_ascii_case(name))
}

pub(super) fn allows(names: &[String], name: &str) -> bool {
    names.is_empty() || has(names, name)
}

/// The two sides of `name=a,b`, neither of them empty.
fn name_and_list(text: &str) -> Option<(&str, Vec<String>)> {
    let (name, items) = text.split_once('=')?;
    let items = Vec::from_iter(items.split(',').map(|item| item.trim().to_owned()));
    let is_whole = !name.trim().is_empty() && !items.iter().any(String::is_empty);
    is_whole.then_some((name.trim(), items))
}

impl FromStr for Merge {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, classes) = name_and_list(text).ok_or_else(|| {
            Error::usage("give the new name and then its classes, as in `grip=close,pinch`")
        })?;
        let name = name.to_owned();
        Ok(Self { name, classes })
    }
}

impl fmt::Display for Merge {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(text, "{}={}", self.name, self.classes.join(","))
    }
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (field, mut values) = name_and_list(text).ok_or_else(|| {
            Error::usage(
                "give a field and its values, as in `repetition=2,5,7` or `session=monday`",
            )
        })?;
        let field = one_of(Field::ALL, field.strip_suffix('s').unwrap_or(field))?;
        if field == Field::Repetition {
            let numbers = Selection::parse_repetitions(&values.join(","))?;
            values = numbers.iter().map(usize::to_string).collect();
        }
        Ok(Self { field, values })
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(text, "{}={}", self.field, self.values.join(","))
    }
}

impl Field {
    pub const ALL: [Self; 4] = [Self::Subject, Self::Session, Self::Repetition, Self::Fold];
}

impl fmt::Display for Field {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.write_str(match self {
            Self::Subject => "subject",
            Self::Session => "session",
            Self::Repetition => "repetition",
            Self::Fold => "fold",
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn ranges_are_spelt_out_and_mistakes_refused() {
        let condition: Condition = "Repetitions = 1, 3-5".parse().unwrap();
        assert_eq!(condition.to_string(), "repetition=1,3,4,5");
        for text in [
            "repetition=0",
            "repetition=3-1",
            "repetition=1-99999999999",
            "day=1",
            "fold=",
        ] {
            assert!(text.parse::<Condition>().is_err(), "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(0),
            ..ProptestConfig::default()
        })]

        #[test]
        fn what_is_read_is_written_so_that_it_reads_the_same(
            text in "(repetition|session|grip| )=[-, =0-3aé]{0,6}"
        ) {
            if let Ok(condition) = text.parse::<Condition>() {
                prop_assert_eq!(condition.to_string().parse(), Ok(condition));
            }
            if let Ok(merge) = text.parse::<Merge>() {
                prop_assert_eq!(merge.to_string().parse(), Ok(merge));
            }
        }
    }
}
