//! A list of trials, with what has been read and computed for them so far.

mod choosing;
mod feature_cache;
mod list;
mod overview;
mod probing;
mod selection;
mod signal_cache;
mod source;
mod targets;

use std::ops::{Deref, DerefMut, Range};

pub use choosing::Offered;
pub use list::{Align, LoadOptions, Target, Trial, TrialList};
pub use selection::{Condition, Field, Merge, Selection};
pub use signal_cache::SignalCache;
pub use source::{Loaded, TrialSource};
pub use targets::{ALL_TARGETS, SignalWithTargets};

use crate::Input;
use crate::channels::{Adapter, rename_by_position};
use crate::table::Budget;
use feature_cache::FeatureCache;
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{ChannelInfo, Modality, Signal, SignalReader};

/// A [`TrialList`] and its caches, so that trying another classifier or split reads no file.
#[derive(Default)]
pub struct Dataset {
    list: TrialList,
    /// Movement in which no gesture was meant. It teaches the guard, and is no class.
    pub free_movement: Option<Box<Dataset>>,
    pub signals: SignalCache,
    features: FeatureCache,
    pub(crate) budget: Budget,
}

impl Dataset {
    /// Reads the first trial's file, to learn the modality and whether the data is simulated.
    pub fn new(list: TrialList, progress: &Progress) -> Result<Self> {
        let mut dataset = Self {
            list,
            ..Self::default()
        };
        if let Some(&source) = dataset.source_of.first() {
            if !dataset.has_signals() {
                return Err(Error::input(
                    "A table of features cannot be mixed with recordings. Use one or the other.",
                ));
            }
            let first = dataset.signals.peek(&dataset.list, source, progress)?;
            dataset.modality = dataset.modality.or(first.modality);
            dataset.simulated |= first.simulated;
            dataset.is_envelope = dataset.modality != Some(Modality::Eeg)
                && dataset.has_envelopes(&first.signal.opening()?, progress);
            let overlap = dataset.overlap_warning();
            dataset.warnings.extend(overlap);
        }
        Ok(dataset)
    }

    /// A file of rest, or a short one, may not show what it is, so a few more get a look.
    fn has_envelopes(&self, first: &Signal, progress: &Progress) -> bool {
        const MAX_FILES: usize = 4;
        let is_one_sided = || first.samples.iter().flatten().all(|&value| value >= 0.0);
        let count = self.sources.len();
        let mut others = (1..count).rev().step_by(count.div_ceil(MAX_FILES));
        let shows_it = |source| {
            let loaded = self.signals.peek(&self.list, source, progress);
            let opening = loaded.and_then(|loaded| loaded.signal.opening());
            opening.is_ok_and(|opening| opening.is_envelope())
        };
        first.is_envelope() || is_one_sided() && others.any(shows_it)
    }

    /// Labelled stretches of a signal in memory, counted in its samples.
    pub fn from_signal(
        signal: Signal,
        spans: impl IntoIterator<Item = (String, Range<u64>)>,
    ) -> Self {
        let rate_hz = signal.rate_hz;
        let mut dataset = Self::default();
        dataset.list.is_envelope = signal.is_envelope();
        let source = dataset.add_source(SignalReader::from(signal));
        for (label, span) in spans {
            let file = "the live signal".into();
            dataset.push(
                source,
                Trial {
                    file,
                    label,
                    ..Trial::over(span, rate_hz)
                },
            );
        }
        dataset
    }

    /// The raw signal of the whole file that a trial lies in. [`Trial::span`] finds it there.
    pub fn signal(&self, trial: usize) -> Result<SignalReader> {
        let source = self.source_of.get(trial).ok_or_else(|| {
            Error::input("A table of features has no signal. Open a recording instead.")
        })?;
        Ok(self
            .signals
            .peek(self, *source, &Progress::default())?
            .signal)
    }

    /// The signal that a trial lies in, brought to `input`, and the warnings of that.
    pub(crate) fn adapted_signal(
        &self,
        trial: usize,
        (input, is_subset): (&Input, bool),
        usual: &[ChannelInfo],
        progress: &Progress,
    ) -> Result<(SignalReader, Vec<String>)> {
        let (signal, mut warnings) = self.take_signal(trial, usual, progress)?;
        let adapter = Adapter::new(input, is_subset, &signal.channels, signal.rate_hz)
            .map_err(|error| error.at(&self.trials[trial].file))?;
        let signal = adapter.apply(signal, progress)?;
        warnings.extend(adapter.notices);
        Ok((signal, warnings))
    }

    /// The signal that a trial lies in, for its last use, and the warnings of reading it. If its
    /// channels were chosen by number, they stand for the `usual` ones whatever the file calls them.
    pub(crate) fn take_signal(
        &self,
        trial: usize,
        usual: &[ChannelInfo],
        progress: &Progress,
    ) -> Result<(SignalReader, Vec<String>)> {
        let source = self.source_of[trial];
        let loaded = self.signals.take(&self.list, source, progress)?;
        let (mut signal, mut warnings) = (loaded.signal, loaded.warnings);
        if self.sources[source].is_chosen_by_number()
            && rename_by_position(&mut signal.channels, usual)
        {
            let names = list(usual.iter().map(|channel| &channel.name));
            warnings.push(format!(
                "Channels of other names were chosen by number, and are taken for {names}."
            ));
        }
        Ok((signal, warnings))
    }
}

impl Deref for Dataset {
    type Target = TrialList;

    fn deref(&self) -> &TrialList {
        &self.list
    }
}

impl DerefMut for Dataset {
    fn deref_mut(&mut self) -> &mut TrialList {
        &mut self.list
    }
}
