//! The ways to hold trials out.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::wording::one_of;
use gripwork_signal::base::{Error, Result};

/// What is held out in turn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Split {
    /// The repetitions of each class are dealt out to the folds, usually five.
    #[default]
    Repetition,
    /// Each block of repetitions in time is tested by a model of the blocks before it.
    Chronological,
    Session,
    Subject,
    /// The input's own `fold` column. Where it has `train` and `test`, only `test` is scored.
    Fold,
    /// Nothing: the model is fitted but not scored.
    None,
}

impl Split {
    pub const ALL: [Self; 6] = [
        Self::Repetition,
        Self::Chronological,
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
            Self::Chronological => "chronological",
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
