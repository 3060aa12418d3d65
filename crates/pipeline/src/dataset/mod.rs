//! Labelled trials and where their signals lie. Signals are read when they are needed.

mod overview;
mod source;
mod tables;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

pub use source::{Loaded, TrialSource};

use super::channels::rename_by_position;
use super::table::{FeatureTable, ReadyFeatures};
use super::wording::one_of;
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{ChannelInfo, Modality, Signal};
use source::Sources;
use tables::Tables;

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

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// For files whose rate neither they nor their trial list state.
    pub rate_hz: Option<f64>,
    /// Numbers, ranges or names, for inputs that choose no channels themselves. Empty for all.
    pub channels: String,
    /// Whether a session without labels counts as one trial, as a plain recording does.
    pub keeps_unlabelled: bool,
}

/// Trials in the order of the input. It remembers the features last computed for them, so
/// trying another classifier or split on the same dataset reads no file.
#[derive(Default)]
pub struct Dataset {
    /// What it was loaded from.
    pub inputs: Vec<PathBuf>,
    pub options: LoadOptions,
    pub trials: Vec<Trial>,
    pub modality: Option<Modality>,
    /// Whether any of it is simulated.
    pub simulated: bool,
    pub warnings: Vec<String>,
    /// For each trial, its place in `sources`. Empty for ready features.
    source_of: Vec<usize>,
    sources: Sources,
    ready_features: Option<Arc<FeatureTable>>,
    tables: Tables,
}

impl Dataset {
    /// Labelled stretches of a signal in memory, counted in its samples.
    pub fn from_signal(
        signal: Signal,
        spans: impl IntoIterator<Item = (String, Range<u64>)>,
    ) -> Self {
        let rate_hz = signal.rate_hz;
        let mut dataset = Self::default();
        let source = dataset.add_source(signal);
        for (label, span) in spans {
            dataset.push(
                source,
                Trial {
                    file: "the live signal".into(),
                    label,
                    ..Trial::over(span, rate_hz)
                },
            );
        }
        dataset
    }

    /// Returns the number by which [`Self::push`] knows the source.
    pub fn add_source(&mut self, source: impl TrialSource + 'static) -> usize {
        self.sources.add(Box::new(source))
    }

    /// Adds features that were computed elsewhere, for trials that lie in no source.
    pub fn set_ready_features(&mut self, features: ReadyFeatures) {
        self.ready_features = Some(Arc::new(features.0));
    }

    /// Learns the modality, and whether the data is simulated, from the first trial's file.
    pub fn inspect_first_source(&mut self, progress: &Progress) -> Result<()> {
        let Some(&source) = self.source_of.first() else {
            return Ok(());
        };
        if !self.has_signals() {
            return Err(Error::input(
                "A table of features cannot be mixed with recordings. Use one or the other.",
            ));
        }
        let first = self.sources.peek(source, progress)?;
        self.modality = self.modality.or(first.modality);
        self.simulated |= first.simulated;
        Ok(())
    }

    pub fn push(&mut self, source: usize, trial: Trial) {
        self.source_of.push(source);
        self.trials.push(trial);
    }

    /// False for a table of ready features.
    pub fn has_signals(&self) -> bool {
        self.ready_features.is_none()
    }

    /// The session folder or file that a trial lies in.
    pub fn path(&self, trial: usize) -> Option<&Path> {
        self.sources.get(*self.source_of.get(trial)?).path()
    }

    /// The raw signal of the whole file that a trial lies in. [`Trial::span`] finds it there.
    pub fn signal(&self, trial: usize) -> Result<Arc<Signal>> {
        match self.source_of.get(trial) {
            Some(&source) => self
                .sources
                .peek(source, &Progress::default())
                .map(|loaded| loaded.signal),
            None => Err(Error::input(
                "A table of features has no signal. Open a recording instead.",
            )),
        }
    }

    /// Keeps signals in memory once read, up to a limit, for work that filters them many ways.
    pub fn keep_signals(&self) {
        self.sources.keep_all();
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
    pub(super) fn unchecked_classes(&self, target: Target) -> (Vec<String>, Vec<usize>) {
        let names = self.trials.iter().map(|trial| trial.class(target));
        let classes = Vec::from_iter(BTreeSet::from_iter(names.clone()));
        let class_of = names
            .map(|name| classes.partition_point(|&class| class < name))
            .collect();
        (classes.into_iter().map(str::to_owned).collect(), class_of)
    }

    pub(super) fn all_trials(&self) -> Vec<usize> {
        (0..self.trials.len()).collect()
    }

    /// Such as "trial 3 (a.csv at 10 s)".
    pub(super) fn describe(&self, trial: usize) -> String {
        let Trial { file, start_s, .. } = &self.trials[trial];
        let time = if *start_s > 0.0 {
            format!(" at {start_s:.1} s")
        } else {
            String::new()
        };
        format!("trial {} ({file}{time})", trial + 1)
    }

    /// `trials`, grouped by the signal that they lie in.
    pub(super) fn by_source(&self, trials: &[usize]) -> Vec<Vec<usize>> {
        let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &trial in trials {
            if let Some(&source) = self.source_of.get(trial) {
                groups.entry(source).or_default().push(trial);
            }
        }
        groups.into_values().collect()
    }

    /// The signal that a trial lies in, to be consumed, and the warnings of reading it. If its
    /// channels were chosen by number, they stand for the `usual` ones whatever the file calls them.
    pub(super) fn take_signal(
        &self,
        trial: usize,
        usual: &[ChannelInfo],
        progress: &Progress,
    ) -> Result<(Signal, Vec<String>)> {
        let source = self.source_of[trial];
        let loaded = self.sources.take(source, progress)?;
        let (mut signal, mut warnings) = (Arc::unwrap_or_clone(loaded.signal), loaded.warnings);
        if self.sources.get(source).is_chosen_by_number()
            && rename_by_position(&mut signal.channels, usual)
        {
            let names = list(usual.iter().map(|channel| &channel.name));
            warnings.push(format!(
                "Channels of other names were chosen by number, and are taken for {names}."
            ));
        }
        Ok((signal, warnings))
    }

    /// As [`Trial::span`], but it says so if the trial does not fit.
    pub(super) fn span_in(
        &self,
        trial: usize,
        signal: &Signal,
        warnings: &mut Vec<String>,
    ) -> Result<Range<usize>> {
        /// Rounding alone can put the end this far out.
        const SLACK_SAMPLES: f64 = 2.0;
        let (span, duration_s) = (self.trials[trial].span(signal), signal.duration_s());
        if span.start >= signal.sample_count() {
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

    /// Its samples in its file's signal. Start and length are each rounded to the nearest sample.
    pub fn span(&self, signal: &Signal) -> Range<usize> {
        let samples = |seconds: f64| (seconds * signal.rate_hz).round() as usize;
        let start = samples(self.start_s).min(signal.sample_count());
        let length = self
            .end_s
            .map_or(usize::MAX, |end_s| samples(end_s - self.start_s));
        start..start.saturating_add(length).min(signal.sample_count())
    }
}

impl Target {
    pub const ALL: [Self; 2] = [Self::Label, Self::Subject];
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
