//! The features of every window of some trials, computed once and shared by folds and classifiers.
//!
//! Rows are unfitted: what a fold must fit, such as a reference covariance, is applied by
//! [`FeatureTable::finish`]. Each file is read, filtered and dropped in turn on its own thread.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use ndarray::Array2;
use rayon::prelude::*;

use super::channels::Adapter;
use super::windows::Gaps;
use super::wording::{add_new, count, list};
use super::{Chain, Dataset};
use crate::base::{Error, Progress, Result};
use crate::features::{FittedFeatures, MIN_WINDOW_SAMPLES, Windows, Workspace};
use crate::signal::Signal;

/// By how many electrodes an armband may be turned, in placements 1 and 2.
pub(super) const TURNS: [isize; 2] = [1, -1];
/// Enough to repay a thread's set-up, and few enough to notice Cancel.
const WINDOWS_A_JOB: usize = 256;
/// Four gigabytes.
const MOST_VALUES: usize = 1 << 30;

pub(super) struct FeatureTable {
    /// `None` for features that came ready-made.
    pub chain: Option<Chain>,
    pub feature_names: Vec<String>,
    /// By their place in the dataset.
    pub trials: BTreeMap<usize, TrialRows>,
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub(super) struct TrialRows {
    /// Start and end of each window, from the start of the file.
    pub spans_s: Vec<[f64; 2]>,
    /// For each placement, row after row. Turned placements have only windows that do not overlap.
    pub placements: Vec<Vec<f32>>,
    /// Each channel's level in the windows that do not overlap.
    pub levels: Vec<Vec<f32>>,
    pub extraction_time: Duration,
}

/// What to extract.
pub(super) struct Extraction<'a> {
    pub chain: Chain,
    pub trials: &'a [usize],
    /// Whether the chain's channels were chosen from more.
    pub is_subset: bool,
    /// Whether to add the [`TURNS`].
    pub with_turns: bool,
}

impl FeatureTable {
    /// Empty, for features that are read from a file.
    pub fn ready_made(feature_names: Vec<String>) -> Self {
        Self {
            chain: None,
            feature_names,
            trials: BTreeMap::new(),
            warnings: Vec::new(),
        }
    }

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
        if !flat.is_empty() {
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
                "The window ({}) is longer than every trial, or gaps break them all. Choose a shorter window.",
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

    pub fn window_in_words(&self) -> String {
        match self
            .chain
            .as_ref()
            .and_then(|chain| Some((chain.grid?, chain.input.rate_hz)))
        {
            Some((grid, rate_hz)) => format!("{:.0} ms", 1000.0 * grid.length as f64 / rate_hz),
            None => format!("at least {MIN_WINDOW_SAMPLES} samples"),
        }
    }

    pub fn window_count(&self, trial: usize) -> usize {
        self.trials.get(&trial).map_or(0, |rows| rows.spans_s.len())
    }

    pub fn has_turns(&self) -> bool {
        self.trials.values().all(|rows| rows.placements.len() > 1)
    }

    pub fn bytes(&self) -> usize {
        self.trials
            .values()
            .flat_map(|rows| &rows.placements)
            .map(|values| size_of_val(values.as_slice()))
            .sum()
    }

    /// The unfitted rows of a trial.
    pub fn rows(&self, trial: usize, placement: usize) -> std::slice::ChunksExact<'_, f32> {
        let width = self
            .chain
            .as_ref()
            .map_or(self.feature_names.len(), |chain| {
                chain.extractor.unfitted_width()
            });
        let values = self
            .trials
            .get(&trial)
            .and_then(|rows| rows.placements.get(placement));
        values.map_or(&[][..], Vec::as_slice).chunks_exact(width)
    }

    /// The features of the windows of `trials`, in their order.
    pub fn features(
        &self,
        fitted: &FittedFeatures,
        trials: &[usize],
        progress: &Progress,
    ) -> Result<Array2<f32>> {
        let rows: Vec<&[f32]> = trials
            .iter()
            .flat_map(|&trial| self.rows(trial, 0))
            .collect();
        self.finish(fitted, &rows, progress)
    }

    /// Turns unfitted rows into features.
    pub fn finish(
        &self,
        fitted: &FittedFeatures,
        rows: &[&[f32]],
        progress: &Progress,
    ) -> Result<Array2<f32>> {
        let width = self.feature_names.len();
        let values = match self
            .chain
            .as_ref()
            .filter(|chain| chain.extractor.needs_fitting())
        {
            None => rows.concat(),
            Some(chain) => {
                let mut values = vec![0.0; rows.len() * width];
                let jobs = values
                    .par_chunks_mut(WINDOWS_A_JOB * width)
                    .zip(rows.par_chunks(WINDOWS_A_JOB));
                jobs.try_for_each_init(Workspace::default, |workspace, (out, rows)| {
                    chain.extractor.finish(fitted, rows, workspace, out);
                    progress.check()
                })?;
                values
            }
        };
        Array2::from_shape_vec((rows.len(), width), values)
            .map_err(|cause| Error::input(cause.to_string()))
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
        let (signal, mut warnings) = self.dataset.take_signal(trials[0])?;
        let adapter = Adapter::new(
            &chain.input,
            self.extraction.is_subset,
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

        let filtered = chain.filter(signal.samples)?;
        let [rows, envelopes] = [&filtered.rows, &filtered.envelopes]
            .map(|rows| rows.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let of_trial = |span: Range<usize>| {
            let mut spans: Vec<_> = match chain.grid {
                Some(grid) => grid.windows(span).collect(),
                None => vec![span],
            };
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
        if self.values.fetch_add(wanted, Relaxed) + wanted > MOST_VALUES {
            return Err(Error::input(
                "The features of all windows would fill more than 4 GB. Choose a longer step, fewer features or fewer trials.",
            ));
        }
        let mut values = vec![0.0; wanted];
        let jobs = values
            .par_chunks_mut(WINDOWS_A_JOB * width)
            .zip(windows.spans.par_chunks(WINDOWS_A_JOB));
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

fn flat_channels(signal: &Signal) -> Vec<String> {
    let channels = signal.channels.iter().zip(&signal.samples);
    let flat = channels.filter(|(_, samples)| samples.windows(2).all(|pair| pair[0] == pair[1]));
    flat.map(|(channel, _)| channel.name.clone()).collect()
}
