//! Labelled trials, and where their signals lie. Plain data: nothing here reads a file.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{Offered, Selection, TrialSource};
use crate::table::{FeatureTable, ReadyFeatures};
use crate::wording::one_of;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Modality, SignalReader};

/// One repetition of a gesture, or one gait cycle. Text that the input does not give is empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Trial {
    /// The session, recording or table that it comes from.
    pub file: String,
    pub start_s: f64,
    /// `None` for the end of the file.
    pub end_s: Option<f64>,
    pub label: String,
    pub subject: String,
    pub session: String,
    pub fold: String,
}

/// What a model learns to tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Target {
    #[default]
    Label,
    Subject,
}

/// Where a cued trial starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Align {
    /// At the onset in a session that gripwork cued, and elsewhere where its label says.
    #[default]
    Auto,
    /// Where the muscles answer the cue.
    Onset,
    /// Where its label says.
    Cue,
}

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    pub align: Align,
    pub selection: Selection,
    /// For files whose rate neither they nor their trial list state.
    pub rate_hz: Option<f64>,
    /// Numbers, ranges or names, for inputs that choose no channels themselves. Empty for all.
    pub channels: String,
    /// The channels to predict, in place of those that a trial list names, or [`super::ALL_TARGETS`].
    pub targets: String,
    /// Whether a session without labels counts as one trial, as a plain recording does.
    pub keeps_unlabelled: bool,
}

/// Trials in the order of the input.
#[derive(Default)]
pub struct TrialList {
    /// What it was loaded from.
    pub inputs: Vec<PathBuf>,
    pub options: LoadOptions,
    pub trials: Vec<Trial>,
    /// What there was before the selection.
    pub offered: Offered,
    /// Whether onsets were sought for any of them.
    pub is_at_onsets: bool,
    pub modality: Option<Modality>,
    /// Whether the sensors sent the envelopes of muscles, not raw signals.
    pub is_envelope: bool,
    /// Whether any of it is simulated.
    pub simulated: bool,
    pub warnings: Vec<String>,
    /// For each trial, its place in `sources`. Empty for ready features.
    pub(super) source_of: Vec<usize>,
    pub(super) sources: Vec<Box<dyn TrialSource>>,
    pub(super) ready_features: Option<Arc<FeatureTable>>,
}

impl TrialList {
    /// Returns the number by which [`Self::push`] knows the source.
    pub fn add_source(&mut self, source: impl TrialSource + 'static) -> usize {
        self.sources.push(Box::new(source));
        self.sources.len() - 1
    }

    /// Adds features that were computed elsewhere, for trials that lie in no source.
    pub fn set_ready_features(&mut self, features: ReadyFeatures) {
        self.ready_features = Some(Arc::new(features.0));
    }

    pub fn push(&mut self, source: usize, trial: Trial) {
        self.source_of.push(source);
        self.trials.push(trial);
    }

    pub(crate) fn ready_features(&self) -> Option<&FeatureTable> {
        self.ready_features.as_deref()
    }

    /// The alignment that was used, which is never [`Align::Auto`].
    pub fn alignment(&self) -> Align {
        if self.is_at_onsets {
            Align::Onset
        } else {
            Align::Cue
        }
    }

    /// False for a table of ready features.
    pub fn has_signals(&self) -> bool {
        self.ready_features.is_none()
    }

    /// The session folder or file that a trial lies in.
    pub fn path(&self, trial: usize) -> Option<&Path> {
        self.sources[*self.source_of.get(trial)?].path()
    }

    /// The subject, where no trial has a label or all have the same one.
    pub fn likely_target(&self) -> Target {
        let is_varied = |target| {
            self.trials
                .iter()
                .any(|trial| trial.class(target) != self.trials[0].class(target))
        };
        if !is_varied(Target::Label) && is_varied(Target::Subject) {
            Target::Subject
        } else {
            Target::Label
        }
    }

    /// The classes in sorted order, and each trial's place among them.
    pub fn classes(&self, target: Target) -> Result<(Vec<String>, Vec<usize>)> {
        let hint = match self.likely_target() {
            Target::Subject if target == Target::Label => ", or tell subjects apart",
            _ => "",
        };
        if let Some(trial) = self
            .trials
            .iter()
            .position(|trial| trial.class(target).is_empty())
        {
            return Err(Error::input(format!(
                "There is no {target} for {}. Give every trial one, in a session or a trial list{hint}.",
                self.describe(trial)
            )));
        }
        let (classes, class_of) = self.unchecked_classes(target);
        if classes.len() < 2 {
            return Err(Error::input(format!(
                "There is only one class, `{}`, and a model needs two or more. Add trials with another {target}{hint}.",
                classes.concat()
            )));
        }
        Ok((classes, class_of))
    }

    /// As [`Self::classes`], but there may be only one, and the empty name is one too.
    pub(crate) fn unchecked_classes(&self, target: Target) -> (Vec<String>, Vec<usize>) {
        let names = self.trials.iter().map(|trial| trial.class(target));
        let classes = Vec::from_iter(BTreeSet::from_iter(names.clone()));
        let class_of = names
            .map(|name| classes.partition_point(|&class| class < name))
            .collect();
        (classes.into_iter().map(str::to_owned).collect(), class_of)
    }

    pub(crate) fn all_trials(&self) -> Vec<usize> {
        (0..self.trials.len()).collect()
    }

    /// Such as "trial 3 (a.csv at 10 s)".
    pub(crate) fn describe(&self, trial: usize) -> String {
        let Trial { file, start_s, .. } = &self.trials[trial];
        let time = if *start_s > 0.0 {
            format!(" at {start_s:.1} s")
        } else {
            String::new()
        };
        format!("trial {} ({file}{time})", trial + 1)
    }

    /// `trials`, grouped by the signal that they lie in.
    pub(crate) fn by_source(&self, trials: &[usize]) -> Vec<Vec<usize>> {
        let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &trial in trials {
            if let Some(&source) = self.source_of.get(trial) {
                groups.entry(source).or_default().push(trial);
            }
        }
        groups.into_values().collect()
    }

    /// As [`Trial::span`], but it says so if the trial does not fit.
    pub(crate) fn span_in(
        &self,
        trial: usize,
        signal: &SignalReader,
        warnings: &mut Vec<String>,
    ) -> Result<Range<usize>> {
        /// Rounding alone can put the end this far out.
        const SLACK_SAMPLES: f64 = 2.0;
        let (span, duration_s) = (self.trials[trial].span(signal), signal.duration_s());
        if span.start >= signal.sample_count {
            return Err(Error::input(format!(
                "The signal lasts only {duration_s:.2} s, and ends before {}. Correct the trial's start or the rate.",
                self.describe(trial)
            )));
        }
        if self.trials[trial]
            .end_s
            .is_some_and(|end_s| end_s > duration_s + SLACK_SAMPLES / signal.rate_hz)
        {
            warnings.push(format!(
                "The signal ends at {duration_s:.2} s, which cuts {} short.",
                self.describe(trial)
            ));
        }
        Ok(span)
    }
}

impl Trial {
    /// A trial without a label, over some samples of a signal.
    pub fn over(span: Range<u64>, rate_hz: f64) -> Self {
        Self {
            start_s: span.start as f64 / rate_hz,
            end_s: Some(span.end as f64 / rate_hz),
            ..Self::default()
        }
    }

    pub fn class(&self, target: Target) -> &str {
        match target {
            Target::Label => &self.label,
            Target::Subject => &self.subject,
        }
    }

    /// The trial's samples in its file's signal. Start and length are each rounded to the nearest sample.
    pub fn span(&self, signal: &SignalReader) -> Range<usize> {
        let samples = |seconds: f64| (seconds * signal.rate_hz).round() as usize;
        let start = samples(self.start_s).min(signal.sample_count);
        let length = self
            .end_s
            .map_or(usize::MAX, |end_s| samples(end_s - self.start_s));
        start..start.saturating_add(length).min(signal.sample_count)
    }
}

impl Target {
    pub const ALL: [Self; 2] = [Self::Label, Self::Subject];
}

impl fmt::Display for Align {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.write_str(match self {
            Self::Auto => "auto",
            Self::Onset => "onset",
            Self::Cue => "cue",
        })
    }
}

impl FromStr for Align {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        one_of([Self::Onset, Self::Cue, Self::Auto], word)
    }
}

impl fmt::Display for Target {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.write_str(match self {
            Self::Label => "label",
            Self::Subject => "subject",
        })
    }
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        one_of(Self::ALL, word)
    }
}
