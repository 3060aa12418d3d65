//! Filling a feature table. Each thread reads, filters and drops one file at a time.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use rayon::prelude::*;

use super::{FeatureTable, TURNS, TrialRows, WINDOWS_PER_JOB};
use crate::channels::Adapter;
use crate::features::{MIN_WINDOW_SAMPLES, Windows, Workspace};
use crate::windows::Gaps;
use crate::wording::add_new;
use crate::{Chain, Dataset};
use gripwork_signal::base::wording::{count, list};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{ChannelInfo, Signal};

/// Four gigabytes.
const MAX_VALUES: usize = 1 << 30;
const VALUES_PER_MEMORY_CHECK: usize = 1 << 21;

/// What to extract.
pub(crate) struct Extraction<'a> {
    pub chain: Chain,
    pub trials: &'a [usize],
    /// The channels that a recording is expected to have, before the recipe chooses among them.
    pub usual_channels: &'a [ChannelInfo],
    /// Whether to add the [`TURNS`].
    pub with_turns: bool,
}

impl FeatureTable {
    pub fn extract(dataset: &Dataset, extraction: Extraction, progress: &Progress) -> Result<Self> {
        let files = dataset.by_source(extraction.trials);
        progress.begin("Reading and filtering", files.len());
        let work = Work {
            dataset,
            extraction: &extraction,
            values: AtomicUsize::new(0),
            progress,
        };
        let outcomes: Vec<_> = files
            .par_iter()
            .with_max_len(1)
            .map(|trials| work.file(trials))
            .collect();

        let (mut trials, mut warnings, mut flat) = (BTreeMap::new(), Vec::new(), Vec::new());
        for (file, outcome) in files.iter().zip(outcomes) {
            let outcome = outcome?;
            trials.extend(file.iter().copied().zip(outcome.trials));
            add_new(&mut warnings, &outcome.warnings);
            add_new(&mut flat, &outcome.flat_channels);
        }
        let has_flat_channels = !flat.is_empty();
        if has_flat_channels {
            warnings.push(format!(
                "Flat throughout a recording: channel {}. Check the electrode, or leave the channel out.",
                list(flat)
            ));
        }
        let chain = extraction.chain;
        let mut table = Self {
            feature_names: chain.feature_names(),
            chain: Some(chain),
            trials,
            warnings,
        };
        table.report_empty_trials(dataset)?;
        if !has_flat_channels {
            table.warnings.extend(table.constant_features_warning());
        }
        Ok(table)
    }

    fn report_empty_trials(&mut self, dataset: &Dataset) -> Result<()> {
        let empty: Vec<usize> = self
            .trials
            .keys()
            .copied()
            .filter(|&trial| self.window_count(trial) == 0)
            .collect();
        if empty.len() == self.trials.len() {
            return Err(Error::input(format!(
                "The window ({}) is longer than every trial, or gaps or joins break them all. Choose a shorter window.",
                self.window_in_words()
            )));
        }
        if let Some(&first) = empty.first() {
            self.warnings.push(format!(
                "Left out {} with no room for a window ({}), first {}.",
                count(empty.len(), "trial"),
                self.window_in_words(),
                dataset.describe(first)
            ));
        }
        Ok(())
    }
}

/// One extraction under way.
struct Work<'a> {
    dataset: &'a Dataset,
    extraction: &'a Extraction<'a>,
    /// How many values all threads have asked room for.
    values: AtomicUsize,
    progress: &'a Progress,
}

struct FileOutcome {
    trials: Vec<TrialRows>,
    warnings: Vec<String>,
    flat_channels: Vec<String>,
}

impl Work<'_> {
    /// `trials` all lie in one file.
    fn file(&self, trials: &[usize]) -> Result<FileOutcome> {
        self.progress.check()?;
        let chain = &self.extraction.chain;
        let (signal, mut warnings) =
            self.dataset
                .take_signal(trials[0], self.extraction.usual_channels, self.progress)?;
        let adapter = Adapter::new(
            &chain.input,
            chain.is_subset,
            &signal.channels,
            signal.rate_hz,
        )
        .map_err(|error| error.at(&self.dataset.trials[trials[0]].file))?;
        let signal = adapter.apply(signal)?;
        warnings.extend(adapter.notices);
        let spans = trials
            .iter()
            .map(|&trial| self.dataset.span_in(trial, &signal, &mut warnings));
        let spans: Vec<Range<usize>> = spans.collect::<Result<_>>()?;
        let (gaps, flat_channels) = (Gaps::of(&signal.gaps), flat_channels(&signal));

        let filtered = chain.filter_parts(signal.samples, &signal.joins)?;
        let [rows, envelopes] = [&filtered.rows, &filtered.envelopes]
            .map(|rows| rows.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let of_trial = |span: Range<usize>| {
            let mut spans = chain.windows_in(span, &signal.joins);
            spans.retain(|window| window.len() >= MIN_WINDOW_SAMPLES && !gaps.spoil(window));
            self.trial(
                &Windows {
                    rows: &rows,
                    envelopes: &envelopes,
                    spans: &spans,
                },
                signal.rate_hz,
            )
        };
        let trials = spans.into_par_iter().map(of_trial).collect::<Result<_>>()?;
        self.progress.advance(1)?;
        Ok(FileOutcome {
            trials,
            warnings,
            flat_channels,
        })
    }

    fn trial(&self, windows: &Windows, rate_hz: f64) -> Result<TrialRows> {
        let chain = &self.extraction.chain;
        let started = Instant::now();
        let mut placements = vec![self.extract(windows)?];
        let extraction_time = started.elapsed();

        let stride = chain.grid.map_or(1, |grid| grid.stride_without_overlap());
        let apart: Vec<_> = windows.spans.iter().step_by(stride).cloned().collect();
        for turn in TURNS.into_iter().filter(|_| self.extraction.with_turns) {
            let [rows, envelopes] =
                [windows.rows, windows.envelopes].map(|rows| turned(rows, turn));
            placements.push(self.extract(&Windows {
                rows: &rows,
                envelopes: &envelopes,
                spans: &apart,
            })?);
        }
        Ok(TrialRows {
            spans_s: windows
                .spans
                .iter()
                .map(|span| [span.start, span.end].map(|sample| sample as f64 / rate_hz))
                .collect(),
            placements,
            levels: apart
                .into_iter()
                .map(|span| chain.levels(windows.rows, span))
                .collect(),
            extraction_time,
        })
    }

    fn extract(&self, windows: &Windows) -> Result<Vec<f32>> {
        let extractor = &self.extraction.chain.extractor;
        let width = extractor.unfitted_width();
        let wanted = windows.spans.len() * width;
        let total = self.values.fetch_add(wanted, Relaxed) + wanted;
        if total > MAX_VALUES {
            return Err(Error::input(
                "The features of all windows would fill more than 4 GB. Choose a longer step, fewer features or fewer trials.",
            ));
        }
        // Asked now and then, and for as much again as there is, because fitting copies the features.
        if (total - wanted) / VALUES_PER_MEMORY_CHECK != total / VALUES_PER_MEMORY_CHECK {
            gripwork_signal::limits::check_memory((2 * total * size_of::<f32>()) as u64)?;
        }
        let mut values = vec![0.0; wanted];
        let jobs = values
            .par_chunks_mut(WINDOWS_PER_JOB * width)
            .zip(windows.spans.par_chunks(WINDOWS_PER_JOB));
        jobs.try_for_each_init(Workspace::default, |workspace, (out, spans)| {
            extractor.extract(&Windows { spans, ..*windows }, workspace, out);
            self.progress.check()
        })?;
        Ok(values)
    }
}

/// What the electrodes of a ring would see if it were turned by `turn` places.
fn turned<'a>(rows: &[&'a [f32]], turn: isize) -> Vec<&'a [f32]> {
    let mut rows = rows.to_vec();
    let places = turn.checked_rem_euclid(rows.len() as isize).unwrap_or(0);
    rows.rotate_right(places as usize);
    rows
}

pub(crate) fn flat_channels(signal: &Signal) -> Vec<String> {
    let channels = signal.channels.iter().zip(&signal.samples);
    let flat = channels.filter(|(_, samples)| samples.windows(2).all(|pair| pair[0] == pair[1]));
    flat.map(|(channel, _)| channel.name.clone()).collect()
}
