//! The figure by which candidates are compared.

use std::{fmt, str::FromStr};

use serde::Serialize;

use crate::Scores;
use crate::wording::one_of;
use gripwork_signal::base::wording::percent;
use gripwork_signal::base::{Error, Result};

/// A gap between accuracy and balanced accuracy that only unequal classes explain.
const NOTABLE_IMBALANCE: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    #[default]
    Accuracy,
    BalancedAccuracy,
    TrialAccuracy,
    /// For continuous targets, and only for them.
    R2,
}

impl Metric {
    /// The figure that the advice says to go by.
    pub fn advised(scores: &Scores) -> Self {
        if scores.accuracy - scores.balanced_accuracy > NOTABLE_IMBALANCE {
            Self::BalancedAccuracy
        } else {
            Self::Accuracy
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Accuracy => "Accuracy",
            Self::BalancedAccuracy => "Balanced accuracy",
            Self::TrialAccuracy => "Accuracy by trial",
            Self::R2 => "R²",
        }
    }

    /// The metric's name in JSON.
    pub fn key(self) -> &'static str {
        match self {
            Self::Accuracy => "accuracy",
            Self::BalancedAccuracy => "balanced_accuracy",
            Self::TrialAccuracy => "trial_accuracy",
            Self::R2 => "r2",
        }
    }

    /// Not a number for [`Self::R2`], which classes do not have.
    pub fn of(self, scores: &Scores) -> f64 {
        self.figures(scores).0
    }

    /// The score, its interval, and chance.
    pub fn figures(self, it: &Scores) -> (f64, [f64; 2], f64) {
        match self {
            Self::Accuracy => (it.accuracy, it.interval, it.chance),
            Self::BalancedAccuracy => (
                it.balanced_accuracy,
                it.balanced_interval,
                it.balanced_chance,
            ),
            Self::TrialAccuracy => (it.trial_accuracy, it.trial_interval, it.trial_chance),
            Self::R2 => (f64::NAN, [f64::NAN; 2], f64::NAN),
        }
    }

    /// Whether it runs from 0 to 1, and is shown in per cent.
    pub fn is_share(self) -> bool {
        self != Self::R2
    }

    /// Such as "84.7%", or "0.712" for R².
    pub fn text(self, value: f64) -> String {
        if self.is_share() || !value.is_finite() {
            percent(value)
        } else {
            format!("{value:.3}")
        }
    }

    /// An interval without the values that this figure cannot take.
    pub(crate) fn possible(self, interval: [f64; 2]) -> [f64; 2] {
        let least = if self.is_share() {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        interval.map(|bound| bound.clamp(least, 1.0))
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.write_str(&self.key().replace('_', "-"))
    }
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        let all = [
            Self::Accuracy,
            Self::BalancedAccuracy,
            Self::TrialAccuracy,
            Self::R2,
        ];
        one_of(all, &word.replace('_', "-"))
    }
}
