//! Scoring a recalibration on windows that it has not learned from.

use std::fmt;

use serde::Serialize;

use crate::fitted::Examples;
use crate::table::{FeatureTable, TrialRows};
use crate::{Fitted, Model};
use gripwork_learn::best;
use gripwork_learn::metrics::Confusion;
use gripwork_signal::base::wording::percent;
use gripwork_signal::base::{Progress, Result};

/// A smaller difference between two scores is within the luck of a few repetitions.
const NOTABLE_DIFFERENCE: f64 = 0.05;

/// Balanced accuracies by window, as shares, on the same windows of the new recording.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct RecalibrationScore {
    pub before: f64,
    pub after: f64,
    pub chance: f64,
    pub held_out: HeldOut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum HeldOut {
    Repetitions,
    /// Halves of one repetition resemble each other more than two repetitions do.
    Halves,
}

impl RecalibrationScore {
    pub fn is_worse(self) -> bool {
        self.after < self.before - NOTABLE_DIFFERENCE
    }

    pub(super) fn warning(self) -> Option<String> {
        let verdict = if self.is_worse() {
            "does worse than the old one"
        } else if self.after < self.chance + NOTABLE_DIFFERENCE {
            "does no better than chance"
        } else {
            return None;
        };
        Some(format!(
            "The recalibrated model {verdict}. Keep the old model, check the electrodes, and recalibrate again."
        ))
    }
}

impl fmt::Display for RecalibrationScore {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [before, after, chance] = [self.before, self.after, self.chance].map(percent);
        let method = match self.held_out {
            HeldOut::Repetitions => "on held-out repetitions.",
            HeldOut::Halves => {
                "on the held-out half of each repetition. That flatters the new model: a fair score needs two repetitions of each gesture."
            }
        };
        write!(
            text,
            "{before} right before and {after} after (chance {chance}), {method}"
        )
    }
}

impl Model {
    /// Recalibrates on each of two parts of `trials`, and tests on the other. `table` may gain trials.
    pub(super) fn score_recalibration(
        &self,
        table: &mut FeatureTable,
        trials: &[(usize, usize)],
        progress: &Progress,
    ) -> Result<Option<RecalibrationScore>> {
        let class_count = self.classes.len();
        let (mut parts, mut single) = ([Vec::new(), Vec::new()], Vec::new());
        let mut repeated_count = 0;
        for class in 0..class_count {
            let of_class = Vec::from_iter(trials.iter().filter(|trial| trial.1 == class));
            repeated_count += usize::from(of_class.len() > 1);
            for (place, &&trial) in of_class.iter().enumerate() {
                match of_class.len() {
                    1 => single.push(trial),
                    _ => parts[place % 2].push(trial),
                }
            }
        }
        let mut held_out = HeldOut::Repetitions;
        if repeated_count < single.len().max(2) {
            (held_out, parts, single) = (HeldOut::Halves, add_halves(table, trials)?, Vec::new());
        }
        if parts[0].iter().all(|trial| trial.1 == parts[0][0].1) {
            return Ok(None);
        }

        let table = &*table;
        let [mut before, mut after] = [(); 2].map(|()| Confusion::new(class_count));
        for (learned, tested) in [(&parts[0], &parts[1]), (&parts[1], &parts[0])] {
            let examples = Examples {
                table,
                trials: [learned.as_slice(), &single].concat(),
                class_count,
            };
            let count = |fitted: &Fitted, confusion: &mut Confusion| -> Result<()> {
                for &(trial, class) in tested {
                    for scores in fitted.scores_of(&table.rows(&[trial]), progress)? {
                        confusion.add(class, best(&scores).0);
                    }
                }
                Ok(())
            };
            count(&self.fitted, &mut before)?;
            count(&self.refitted(&examples, progress)?.fitted, &mut after)?;
        }
        let is_tested = |class: &usize| parts[0].iter().any(|trial| trial.1 == *class);
        Ok(Some(RecalibrationScore {
            before: before.balanced_accuracy(),
            after: after.balanced_accuracy(),
            chance: 1.0 / (0..class_count).filter(is_tested).count() as f64,
            held_out,
        }))
    }
}

/// Adds the first and the last half of each trial to `table`. The halves share no sample.
fn add_halves(
    table: &mut FeatureTable,
    trials: &[(usize, usize)],
) -> Result<[Vec<(usize, usize)>; 2]> {
    let mut parts = [Vec::new(), Vec::new()];
    let Some(grid) = table.chain.as_ref().and_then(|chain| chain.grid) else {
        return Ok(parts);
    };
    for &(trial, class) in trials {
        let count = table.window_count(trial);
        let length = (count + 1).saturating_sub(grid.stride_without_overlap()) / 2;
        if length == 0 {
            continue;
        }
        let (values, width) = (table.rows(&[trial]).unfitted()?, table.unfitted_width());
        for (part, first) in parts.iter_mut().zip([0, count - length]) {
            let spans_s = table.trials[&trial].spans_s[first..][..length].to_vec();
            let half = TrialRows::new(spans_s, values[first * width..][..length * width].to_vec());
            let number = table.trials.keys().last().map_or(0, |last| last + 1);
            table.trials.insert(number, half);
            part.push((number, class));
        }
    }
    Ok(parts)
}
