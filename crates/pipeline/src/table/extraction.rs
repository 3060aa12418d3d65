//! Filling a feature table. Each thread takes one file at a time, and holds one block of it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use rayon::prelude::*;

use super::store::Store;
use super::{Chunk, FeatureTable, Filtering, TURNS, TrialRows};
use crate::features::{MIN_WINDOW_SAMPLES, Windows, Workspace};
use crate::windows::Gaps;
use crate::wording::{add_new, flat_channels_warning};
use crate::{Chain, Dataset};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::wording::count;
use gripwork_signal::base::{Error, Progress, Result};

/// A chunk has at most this many rows, and values. That repays a thread's set-up, and Cancel is noticed.
const CHUNK_ROWS: usize = 256;
const CHUNK_VALUES: usize = 1 << 19;

/// What to extract.
pub(crate) struct Extraction<'a> {
    pub chain: Chain,
    pub trials: &'a [usize],
    /// The channels that a recording is expected to have, before the recipe chooses among them.
    pub usual_channels: &'a [ChannelInfo],
    /// If not, nothing but the classifier can be fitted on the table.
    pub is_for_fitting: bool,
}

impl FeatureTable {
    pub fn extract(dataset: &Dataset, extraction: Extraction, progress: &Progress) -> Result<Self> {
        let files = dataset.by_source(extraction.trials);
        progress.begin("Reading and filtering", files.len());
        let work = Work {
            dataset,
            extraction: &extraction,
            store: Store::new(&dataset.budget),
        };
        let outcomes: Vec<_> = files
            .par_iter()
            .with_max_len(1)
            .map(|trials| progress.step(|step| work.file(trials, step)))
            .collect();

        let (mut trials, mut warnings, mut flat) = (BTreeMap::new(), Vec::new(), Vec::new());
        for (file, outcome) in files.iter().zip(outcomes) {
            let outcome = outcome?;
            trials.extend(file.iter().copied().zip(outcome.trials));
            add_new(&mut warnings, &outcome.warnings);
            add_new(&mut flat, &outcome.flat_channels);
        }
        let has_flat_channels = !flat.is_empty();
        warnings.extend(flat_channels_warning(&flat));
        let chain = extraction.chain;
        let turns = TURNS
            .iter()
            .filter(|_| chain.is_armband && extraction.is_for_fitting);
        let mut table = Self {
            turns: turns
                .map(|&turn| chain.extractor.turned_places(turn))
                .collect(),
            budget: dataset.budget.clone(),
            feature_names: chain.feature_names(),
            chain: Some(chain),
            trials,
            warnings,
        };
        table.report_empty_trials(dataset)?;
        if !has_flat_channels {
            table.warnings.extend(table.constant_features_warning()?);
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
    store: Store,
}

struct FileOutcome {
    trials: Vec<TrialRows>,
    warnings: Vec<String>,
    flat_channels: Vec<String>,
}

/// The windows of one chunk.
struct Job {
    /// Its place among the file's trials.
    trial: usize,
    /// The number of windows before them in the trial.
    first: usize,
    spans: Vec<Range<usize>>,
}

impl Job {
    fn extent(&self) -> Range<usize> {
        self.spans[0].start..self.spans[self.spans.len() - 1].end
    }
}

impl Work<'_> {
    /// `trials` all lie in one file.
    fn file(&self, trials: &[usize], progress: &Progress) -> Result<FileOutcome> {
        let Extraction {
            chain,
            usual_channels,
            ..
        } = self.extraction;
        let expected = (&chain.input, chain.is_subset);
        let (signal, mut warnings) =
            (self.dataset).adapted_signal(trials[0], expected, usual_channels, progress)?;
        let (gaps, block) = (Gaps::of(&signal.gaps), signal.block_samples());
        let step = chain.grid.map_or(1, |grid| grid.step);
        let chunk_rows = (CHUNK_VALUES / chain.extractor.unfitted_width()).min(block / step);
        let chunk_rows = chunk_rows.clamp(1, CHUNK_ROWS);
        let mut jobs = Vec::new();
        for (place, &trial) in trials.iter().enumerate() {
            let span = self.dataset.span_in(trial, &signal, &mut warnings)?;
            let mut spans = chain.windows_in(span, &signal.joins);
            spans.retain(|window| window.len() >= MIN_WINDOW_SAMPLES && !gaps.spoil(window));
            jobs.extend(
                spans
                    .chunks(chunk_rows)
                    .enumerate()
                    .map(|(index, spans)| Job {
                        trial: place,
                        first: index * chunk_rows,
                        spans: spans.to_vec(),
                    }),
            );
        }
        jobs.sort_by_key(|job| job.extent().start);

        progress.begin("", jobs.len());
        let mut rows = Vec::from_iter(trials.iter().map(|_| TrialRows::default()));
        let (mut filtering, mut waiting) = (Filtering::new(chain, &signal), jobs.as_slice());
        while let Some(start) = waiting.first().map(|job| job.extent().start) {
            let batch;
            (batch, waiting) = waiting
                .split_at(waiting.partition_point(|job| job.extent().start < start + 2 * block));
            let end = batch.iter().map(|job| job.extent().end).max();
            filtering.hold(start..end.unwrap_or(start), progress)?;
            let done = batch
                .par_iter()
                .map_init(Workspace::default, |workspace, job| {
                    progress.advance(1)?;
                    self.chunk(job, &filtering, signal.rate_hz, workspace)
                });
            for (job, mut more) in batch.iter().zip(done.collect::<Result<Vec<_>>>()?) {
                let rows = &mut rows[job.trial];
                rows.spans_s.append(&mut more.spans_s);
                rows.chunks.append(&mut more.chunks);
                rows.levels.append(&mut more.levels);
                rows.extraction_time += more.extraction_time;
            }
        }
        Ok(FileOutcome {
            trials: rows,
            warnings,
            flat_channels: signal.flat_channels()?,
        })
    }

    fn chunk(
        &self,
        job: &Job,
        filtering: &Filtering,
        rate_hz: f64,
        workspace: &mut Workspace,
    ) -> Result<TrialRows> {
        let (chain, filtered) = (&self.extraction.chain, &filtering.filtered);
        let [rows, envelopes] = [&filtered.rows, &filtered.envelopes]
            .map(|rows| Vec::from_iter(rows.iter().map(Vec::as_slice)));
        let held = |span: &Range<usize>| {
            span.start - filtering.held.start..span.end - filtering.held.start
        };
        let spans = Vec::from_iter(job.spans.iter().map(held));
        let windows = Windows {
            rows: &rows,
            envelopes: &envelopes,
            spans: &spans,
        };
        let (started, width) = (Instant::now(), chain.extractor.unfitted_width());
        let mut values = vec![0.0; spans.len() * width];
        chain.extractor.extract(&windows, workspace, &mut values);
        let extraction_time = started.elapsed();
        let sums = match self.extraction.is_for_fitting {
            true => chain.extractor.sums(values.chunks_exact(width), workspace),
            false => Vec::new(),
        };
        let stride = chain.grid.map_or(1, |grid| grid.stride_without_overlap());
        let apart = spans
            .iter()
            .skip(job.first.next_multiple_of(stride) - job.first)
            .step_by(stride);
        let in_seconds = |span: &Range<usize>| [span.start, span.end].map(|at| at as f64 / rate_hz);
        Ok(TrialRows {
            spans_s: job.spans.iter().map(in_seconds).collect(),
            levels: apart
                .map(|span| chain.levels(&rows, span.clone()))
                .collect(),
            chunks: vec![Chunk {
                rows: spans.len(),
                sums,
                values: self.store.keep(values)?,
            }],
            extraction_time,
        })
    }
}
