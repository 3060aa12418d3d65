//! The channels that a continuous model is to predict.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Dataset, Loaded, Trial, TrialList, TrialSource};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{Channel, Signal, SignalReader};

/// As a list of targets: every channel whose role is position or force.
pub const ALL_TARGETS: &str = "all";

const MAX_BLOCKS: usize = 5;
/// Windows near a border resemble those across it, so a block must be much longer than a movement's start.
const MIN_BLOCK_S: f64 = 4.0;

impl TrialList {
    /// Whether an option or a trial list names targets.
    pub fn has_targets(&self) -> bool {
        (self.source_of.iter()).any(|&source| !self.sources[source].targets().is_empty())
    }

    /// Whether the targets of a trial were listed one by one, and so have an order that was meant.
    pub(crate) fn lists_targets(&self, trial: usize) -> bool {
        self.sources[self.source_of[trial]].targets() != ALL_TARGETS
    }
}

impl Dataset {
    /// The targets of the whole file that a trial lies in, each at its own rate. A lost sample is NaN.
    pub fn targets(&self, trial: usize) -> Result<Arc<Vec<Channel>>> {
        let Some(&source) = self.source_of.get(trial) else {
            return Err(Error::input(
                "A table of features has no targets to predict. Use recordings or, if it is one, give the sample rate setting.",
            ));
        };
        let loaded = self.signals.peek(self, source, &Progress::default())?;
        loaded.targets.unwrap_or_else(|| {
            Err(Error::input(format!(
                "No targets are named for {}. Name the channels to predict with the targets setting, or in a trial list's `targets` column.",
                self.describe(trial)
            )))
        })
    }

    /// Cuts each subject's only trial into long blocks, so that there is something to hold out.
    pub fn cut_lone_trials(&mut self) -> Result<()> {
        let mut counts: HashMap<&str, usize> = HashMap::new();
        for trial in &self.trials {
            *counts.entry(&trial.subject).or_default() += 1;
        }
        let (mut trials, mut source_of) = (Vec::new(), Vec::new());
        for (index, (trial, &source)) in self.trials.iter().zip(&self.source_of).enumerate() {
            match counts[trial.subject.as_str()] {
                1 => trials.extend(blocks(trial, &self.signal(index)?)),
                _ => trials.push(trial.clone()),
            }
            source_of.resize(trials.len(), source);
        }
        (self.trials, self.source_of) = (trials, source_of);
        Ok(())
    }
}

fn blocks(trial: &Trial, signal: &SignalReader) -> Vec<Trial> {
    let span = trial.span(signal);
    let count = ((span.len() as f64 / signal.rate_hz / MIN_BLOCK_S) as usize).min(MAX_BLOCKS);
    if count < 2 {
        return vec![trial.clone()];
    }
    let border_s = |block: usize| (span.start + span.len() * block / count) as f64 / signal.rate_hz;
    let block = |block: usize| Trial {
        start_s: border_s(block),
        end_s: Some(border_s(block + 1)),
        ..trial.clone()
    };
    (0..count).map(block).collect()
}

/// A signal in memory, with its targets.
pub struct SignalWithTargets(pub Signal, pub Vec<Channel>);

impl TrialSource for SignalWithTargets {
    fn read(&self, progress: &Progress) -> Result<Loaded> {
        Ok(Loaded {
            targets: Some(Ok(Arc::new(self.1.clone()))),
            ..TrialSource::read(&SignalReader::from(self.0.clone()), progress)?
        })
    }

    fn targets(&self) -> &str {
        ALL_TARGETS
    }
}
