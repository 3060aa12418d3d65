//! The raw signal of each trial and a little around it, held in memory.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::thinned_by_class;
use crate::chain::Filtered;
use crate::channels::{self, Adapter};
use crate::features::MIN_WINDOW_SAMPLES;
use crate::windows::Gaps;
use crate::{Chain, Dataset, Input, Mains, Recipe, Target};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::dsp::{EnvelopeSpec, detect_mains};
use gripwork_signal::{ChannelInfo, Modality, SignalReader, find_channel, parts_between};

/// Kept on each side of a trial, so that filters have settled. EEG also needs a baseline.
const EMG_MARGIN_S: f64 = 1.0;
const EEG_MARGIN_S: f64 = 3.0;
/// With more samples than this in all, some trials are left out.
const MAX_VALUES: usize = 12 << 20;

pub struct Excerpts {
    pub dataset: Arc<Dataset>,
    /// Of the whole dataset and sorted, so that a class has the colour it has in a model.
    pub classes: Vec<String>,
    /// In the order of the dataset.
    pub trials: Vec<Excerpt>,
    /// 0 for a table of ready features.
    pub rate_hz: f64,
    pub channels: Vec<ChannelInfo>,
    /// The line that `auto` would notch out.
    pub mains_hz: Option<f64>,
    /// How many of the person's trials were left out to save memory.
    pub left_out: usize,
}

#[derive(Default)]
pub struct Excerpt {
    /// The trial's place in the dataset.
    pub trial: usize,
    pub class: usize,
    /// Before any resampling.
    pub file_rate_hz: f64,
    /// Where the trial lies in `samples`.
    pub(super) span: Range<usize>,
    /// Where `samples` starts in its file.
    pub(super) first_sample: usize,
    pub(super) samples: Vec<Vec<f32>>,
    pub(super) gaps: Gaps,
    /// As places in `samples`.
    joins: Vec<u64>,
}

/// The subjects that can be explored one at a time. Empty where they are what is told apart.
pub fn people(dataset: &Dataset) -> Vec<String> {
    let subjects: BTreeSet<&String> = dataset.trials.iter().map(|trial| &trial.subject).collect();
    let is_told_apart =
        dataset.likely_target() == Target::Subject && dataset.options.targets.is_empty();
    let is_choice = subjects.len() > 1 && !is_told_apart;
    subjects
        .into_iter()
        .filter(|_| is_choice)
        .cloned()
        .collect()
}

impl Excerpts {
    pub(super) fn load(
        dataset: Arc<Dataset>,
        person: Option<&str>,
        progress: &Progress,
    ) -> Result<Self> {
        let (classes, class_of) = dataset.unchecked_classes(dataset.likely_target());
        let is_wanted =
            |&trial: &usize| person.is_none_or(|person| dataset.trials[trial].subject == person);
        let unread = |trial: usize| Excerpt {
            trial,
            class: class_of[trial],
            ..Excerpt::default()
        };
        let name = |class: &String| if class.is_empty() { "no label" } else { class }.to_owned();
        let mut excerpts = Self {
            trials: (0..dataset.trials.len())
                .filter(is_wanted)
                .map(unread)
                .collect(),
            classes: classes.iter().map(name).collect(),
            dataset: dataset.clone(),
            rate_hz: 0.0,
            channels: Vec::new(),
            mains_hz: None,
            left_out: 0,
        };
        if excerpts.trials.is_empty() {
            return Err(Error::input(
                "There are no trials to explore. Label some, or choose other data.",
            ));
        }
        if dataset.has_signals() {
            excerpts.read_signals(progress)?;
        }
        Ok(excerpts)
    }

    pub fn is_eeg(&self) -> bool {
        self.dataset.modality == Some(Modality::Eeg)
    }

    pub fn duration_s(&self, excerpt: usize) -> f64 {
        self.trials[excerpt].span.len() as f64 / self.rate_hz
    }

    /// The classes that have a trial here.
    pub fn present_classes(&self) -> Vec<usize> {
        let classes: BTreeSet<usize> = self.trials.iter().map(|excerpt| excerpt.class).collect();
        classes.into_iter().collect()
    }

    fn margin(&self) -> usize {
        (self.rate_hz
            * if self.is_eeg() {
                EEG_MARGIN_S
            } else {
                EMG_MARGIN_S
            }) as usize
    }

    fn read_signals(&mut self, progress: &Progress) -> Result<()> {
        let first = self.dataset.signal(self.trials[0].trial)?;
        (self.rate_hz, self.channels) = (first.rate_hz, first.channels.clone());
        self.leave_out_what_does_not_fit(&first);
        let trials: Vec<usize> = self.trials.iter().map(|excerpt| excerpt.trial).collect();
        let files = self.dataset.by_source(&trials);
        progress.begin("Reading the signals", files.len());
        let read = |trials: &Vec<usize>| {
            progress
                .advance(1)
                .and_then(|()| self.read_file(trials, progress))
        };
        // Collected first, so that of several bad files the same one is always reported.
        let outcomes: Vec<Result<Vec<Excerpt>>> = files.par_iter().map(read).collect();
        self.trials = outcomes
            .into_iter()
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
        self.trials.sort_by_key(|excerpt| excerpt.trial);
        let pieces = self.trials.iter().flat_map(|excerpt| {
            excerpt
                .samples
                .iter()
                .map(|channel| &channel[excerpt.span.clone()])
        });
        self.mains_hz = detect_mains(self.rate_hz, &pieces.collect::<Vec<_>>());
        Ok(())
    }

    /// Judges by the first trial, so that nothing has to be read only to be dropped.
    fn leave_out_what_does_not_fit(&mut self, first: &SignalReader) {
        let length =
            self.dataset.trials[self.trials[0].trial].span(first).len() + 2 * self.margin();
        let values = length.min(first.sample_count) * self.channels.len();
        let classes: Vec<usize> = self.trials.iter().map(|excerpt| excerpt.class).collect();
        let kept = thinned_by_class(&classes, (MAX_VALUES / values.max(1)).max(1));
        self.left_out = classes.len() - kept.len();
        self.trials = kept
            .into_iter()
            .map(|place| std::mem::take(&mut self.trials[place]))
            .collect();
    }

    /// `trials` all lie in one file, which is brought to the rate and channels of the first.
    fn read_file(&self, trials: &[usize], progress: &Progress) -> Result<Vec<Excerpt>> {
        let (signal, _) = self
            .dataset
            .take_signal(trials[0], &self.channels, progress)?;
        let file_rate_hz = signal.rate_hz;
        let input = Input::new(self.rate_hz, self.channels.clone());
        let adapter = Adapter::new(&input, false, &signal.channels, signal.rate_hz);
        let signal = adapter
            .map_err(|error| error.at(&self.dataset.trials[trials[0]].file))?
            .apply(signal, progress)?;
        let gaps = Gaps::of(&signal.gaps);
        let cut = |&trial: &usize| {
            let span = self.dataset.span_in(trial, &signal, &mut Vec::new())?;
            let kept = span.start.saturating_sub(self.margin())
                ..(span.end + self.margin()).min(signal.sample_count);
            Ok(Excerpt {
                trial,
                class: self.trials[self.trials.partition_point(|excerpt| excerpt.trial < trial)]
                    .class,
                span: span.start - kept.start..span.end - kept.start,
                file_rate_hz,
                first_sample: kept.start,
                samples: signal.rows(kept.clone())?,
                gaps: gaps.clone(),
                joins: (parts_between(&signal.joins, kept.clone()).skip(1))
                    .map(|part| (part.start - kept.start) as u64)
                    .collect(),
            })
        };
        trials.iter().map(cut).collect()
    }

    pub(super) fn chain(&self, recipe: &Recipe) -> Result<Chain> {
        if !self.dataset.has_signals() {
            return Err(Error::input(
                "A table of features has no signal. Choose sessions or a trial list to see this.",
            ));
        }
        recipe.check()?;
        let mains_hz = match recipe.mains {
            Mains::Auto => self.mains_hz,
            Mains::Hz50 => Some(50.0),
            Mains::Hz60 => Some(60.0),
            Mains::Off => None,
        };
        let channels = channels::choose(&recipe.channels, &self.channels)?;
        Chain::new(
            recipe,
            Input {
                mains_hz,
                ..Input::new(self.rate_hz, channels)
            },
        )
    }

    /// For views of the whole signal, which a filter bank would split up.
    pub(super) fn chain_without_bank(&self, recipe: &Recipe) -> Result<Chain> {
        self.chain(&Recipe {
            bank_hz: Vec::new(),
            ..recipe.clone()
        })
    }

    /// The channels that `chain` takes.
    pub(super) fn raw(&self, chain: &Chain, excerpt: &Excerpt) -> Vec<Vec<f32>> {
        if chain.input.channels == self.channels {
            return excerpt.samples.clone();
        }
        let places = chain
            .input
            .channels
            .iter()
            .filter_map(|channel| find_channel(&self.channels, &channel.name));
        places.map(|place| excerpt.samples[place].clone()).collect()
    }

    pub(super) fn filtered(&self, chain: &Chain, excerpt: &Excerpt) -> Result<Filtered> {
        chain.filter_parts(self.raw(chain, excerpt), &excerpt.joins)
    }

    /// The envelopes that the features use or, if they use none, those of the filtered rows.
    pub(super) fn envelopes(&self, recipe: &Recipe, filtered: &Filtered) -> Result<Vec<Vec<f32>>> {
        if !filtered.envelopes.is_empty() {
            return Ok(filtered.envelopes.clone());
        }
        let mut envelopes = filtered.rows.clone();
        EnvelopeSpec {
            band_hz: None,
            ..recipe.envelope.unwrap_or_default()
        }
        .apply(self.rate_hz, &mut envelopes)?;
        Ok(envelopes)
    }
}

impl Excerpt {
    /// The windows that training would cut from this trial, as places in `samples`.
    pub(super) fn windows(&self, chain: &Chain) -> Vec<Range<usize>> {
        let mut windows = chain.windows_in(self.span.clone(), &self.joins);
        windows.retain(|window| {
            let in_file = self.first_sample + window.start..self.first_sample + window.end;
            window.len() >= MIN_WINDOW_SAMPLES && !self.gaps.spoil(&in_file)
        });
        windows
    }
}
