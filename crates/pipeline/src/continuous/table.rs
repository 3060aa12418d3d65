//! The features and targets of every window of some files. Each file is read from its start, as a
//! decoder would read it, so a trial's first windows remember what came before.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::ContinuousRecipe;
use super::history::History;
use super::targets::{Track, constant_error};
use crate::channels::Adapter;
use crate::feed::{Feed, WindowReader};
use crate::wording::{add_new, flat_channels_warning};
use crate::{Dataset, Input, WindowPlace};
use gripwork_learn::Matrix;
use gripwork_signal::base::wording::count;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{ChannelInfo, find_channel, limits};

/// What to read, and how.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub dataset: &'a Dataset,
    pub recipe: &'a ContinuousRecipe,
    pub input: &'a Input,
    /// No channel of these names is an input.
    pub outputs: &'a [ChannelInfo],
    pub needs_targets: bool,
}

pub(super) struct Table {
    pub input: Input,
    pub outputs: Vec<ChannelInfo>,
    pub feature_names: Vec<String>,
    pub window_s: f64,
    pub step_s: f64,
    /// File after file.
    pub rows: Vec<Row>,
    /// The rows whose newest sample lies in each trial.
    pub rows_of: BTreeMap<usize, Range<usize>>,
    pub warnings: Vec<String>,
}

/// One window.
pub(super) struct Row {
    pub end_s: f64,
    /// Whether the history starts afresh here.
    pub is_fresh: bool,
    pub features: Vec<f32>,
    /// Each channel's mean absolute value.
    pub levels: Vec<f32>,
    /// At the newest sample. Empty unless all are known.
    pub targets: Vec<f32>,
}

struct RowReader {
    feed: Feed,
    history: History,
}

impl WindowReader for RowReader {
    type Outcome = Row;

    fn feed(&mut self) -> &mut Feed {
        &mut self.feed
    }

    fn read(&mut self, spans: &[Range<usize>], outcomes: &mut Vec<Row>) {
        let (feed, rows) = (&self.feed, self.feed.rows());
        outcomes.extend(spans.iter().map(|span| Row {
            end_s: (feed.held_from + span.end) as f64 / feed.chain.input.rate_hz,
            is_fresh: self.history.advance(feed, &rows, span),
            features: self.history.features(),
            levels: feed.chain.levels(&rows, span.clone()),
            targets: Vec::new(),
        }));
    }
}

/// One file's rows, those of each of its trials, and its warnings.
type FileRows = (Vec<Row>, Vec<Range<usize>>, Vec<String>);

impl Table {
    /// For training: with the channels, rate and targets of the first of `trials`.
    pub fn for_training(
        dataset: &Dataset,
        recipe: &ContinuousRecipe,
        input: &Input,
        trials: &[usize],
        progress: &Progress,
    ) -> Result<Self> {
        let targets = dataset.targets(trials[0])?;
        let outputs: Vec<_> = targets.iter().map(|target| target.info.clone()).collect();
        let request = Request {
            dataset,
            recipe,
            input,
            outputs: &outputs,
            needs_targets: true,
        };
        let mut table = Self::read(request, trials, progress)?;
        let known = table.known_rows(trials);
        for (column, output) in outputs.iter().enumerate() {
            let mut values = known.iter().map(|&row| table.rows[row].targets[column]);
            if let Some(first) = values
                .next()
                .filter(|&first| values.all(|value| value == first))
            {
                return Err(constant_error(&output.name, first));
            }
        }
        let removes_level = table.recipe_removes_level(recipe)?;
        if removes_level && dataset.is_envelope {
            table.warnings.push(format!(
                "The signal looks like an envelope, whose level the filters of `{}` remove. Use the recipe `continuous-envelope`.",
                recipe.name
            ));
        }
        Ok(table)
    }

    fn recipe_removes_level(&self, recipe: &ContinuousRecipe) -> Result<bool> {
        Ok(recipe.chain(&self.input)?.0.design.gain_at_0_hz().abs() < 0.5)
    }

    pub fn read(request: Request, trials: &[usize], progress: &Progress) -> Result<Self> {
        let Request {
            dataset,
            recipe,
            input,
            ..
        } = request;
        if !dataset.has_signals() {
            return Err(Error::input(
                "A table of features has no signal to predict targets from. Use recordings or, if it is one, give the sample rate setting.",
            ));
        }
        let (chain, grid) = recipe.chain(input)?;
        let mut table = Self {
            input: input.clone(),
            outputs: request.outputs.to_vec(),
            feature_names: recipe.feature_names(&chain, grid),
            window_s: grid.length as f64 / input.rate_hz,
            step_s: grid.step as f64 / input.rate_hz,
            rows: Vec::new(),
            rows_of: BTreeMap::new(),
            warnings: Vec::new(),
        };
        let files = dataset.by_source(trials);
        progress.begin("Reading and filtering", files.len());
        let read = |trials: &Vec<usize>| {
            progress.step(|step| request.read_file(trials, table.feature_names.len(), step))
        };
        // Collected first, so that of several bad files the same one is always reported.
        let outcomes: Vec<_> = files.par_iter().with_max_len(1).map(read).collect();
        for (trials, outcome) in files.iter().zip(outcomes) {
            let (rows, spans, warnings) = outcome?;
            let moved =
                |span: Range<usize>| table.rows.len() + span.start..table.rows.len() + span.end;
            table
                .rows_of
                .extend(trials.iter().copied().zip(spans.into_iter().map(moved)));
            table.rows.extend(rows);
            add_new(&mut table.warnings, &warnings);
        }
        let is_empty = |&&trial: &&usize| match request.needs_targets {
            true => table.known_rows(&[trial]).is_empty(),
            false => table.rows_of[&trial].is_empty(),
        };
        let empty: Vec<&usize> = trials.iter().filter(is_empty).collect();
        if empty.len() == trials.len() {
            return Err(Error::input(
                "No trial has a usable window of 200 ms: they are too short, or gaps break them all. Use a longer recording.",
            ));
        } else if let Some(&&first) = empty.first() {
            let (count, first) = (count(empty.len(), "trial"), dataset.describe(first));
            table.warnings.push(format!(
                "Left out {count} with no usable window, first {first}."
            ));
        }
        Ok(table)
    }

    /// The rows of `trials` whose targets are known.
    pub fn known_rows(&self, trials: &[usize]) -> Vec<usize> {
        let rows = trials.iter().flat_map(|trial| self.rows_of[trial].clone());
        rows.filter(|&row| !self.rows[row].targets.is_empty())
            .collect()
    }

    /// A matrix with one `part` of each of `rows`.
    pub fn gather(&self, rows: &[usize], part: fn(&Row) -> &Vec<f32>) -> Matrix {
        let mut matrix =
            Matrix::with_width(rows.first().map_or(0, |&row| part(&self.rows[row]).len()));
        rows.iter()
            .for_each(|&row| matrix.push(part(&self.rows[row])));
        matrix
    }

    pub fn place(&self, trial: usize, row: usize) -> WindowPlace {
        let end_s = self.rows[row].end_s;
        WindowPlace {
            trial,
            start_s: (end_s - self.window_s).max(0.0),
            end_s,
        }
    }
}

impl Request<'_> {
    /// `trials` all lie in one file.
    fn read_file(self, trials: &[usize], width: usize, progress: &Progress) -> Result<FileRows> {
        let Self {
            dataset,
            recipe,
            input,
            ..
        } = self;
        let file = &dataset.trials[trials[0]].file;
        let targets = self
            .needs_targets
            .then(|| dataset.targets(trials[0]))
            .transpose()?;
        let (mut signal, mut warnings) =
            dataset.take_signal(trials[0], &input.channels, progress)?;
        set_outputs_aside(&mut signal.channels, input, self.outputs);
        let (chain, grid) = recipe.chain(input)?;
        let adapter = Adapter::new(input, chain.is_subset, &signal.channels, signal.rate_hz)
            .map_err(|error| error.at(file))?;
        let signal = adapter.apply(signal, progress)?;
        warnings.extend(adapter.notices);
        warnings.extend(flat_channels_warning(&signal.flat_channels()?));
        // Twice, because fitting copies the features.
        limits::check_memory(
            (2 * size_of::<f32>() * width * (signal.sample_count / grid.step)) as u64,
        )?;
        let feed = Feed::new(chain, grid, &input.channels, input.rate_hz)?;
        let history = History::new(recipe, &feed);
        let mut rows = RowReader { feed, history }.read_signal(&signal, progress)?;
        let rows_by =
            |sample: usize| rows.partition_point(|row| row.end_s <= sample as f64 / input.rate_hz);
        let rows_in = |&trial: &usize| {
            let span = dataset.span_in(trial, &signal, &mut warnings)?;
            Ok(rows_by(span.start)..rows_by(span.end))
        };
        let spans: Vec<Range<usize>> = trials.iter().map(rows_in).collect::<Result<_>>()?;
        if let Some(targets) = targets {
            let mut own = Vec::new();
            let tracks = Track::find_all(
                dataset.lists_targets(trials[0]),
                self.outputs,
                &targets,
                &mut own,
            );
            tracks
                .and_then(|tracks| self.add_targets(&tracks, &mut rows, &spans, &mut own))
                .map_err(|error| error.at(file))?;
            warnings.extend(own.iter().map(|warning| format!("{file}: {warning}")));
        }
        Ok((rows, spans, warnings))
    }

    fn add_targets(
        self,
        tracks: &[Track],
        rows: &mut [Row],
        spans: &[Range<usize>],
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let used: Vec<usize> = spans.iter().flat_map(Range::clone).collect();
        let times_s: Vec<f64> = (used
            .iter()
            .map(|&row| rows[row].end_s - 1.0 / self.input.rate_hz))
        .collect();
        let end_s = times_s.iter().copied().fold(0.0, f64::max);
        let mut columns = Vec::new();
        for track in tracks {
            let values: Vec<f32> = times_s.iter().map(|&at| track.value_at(at)).collect();
            track.check(&values, end_s, warnings)?;
            columns.push(values);
        }
        for (place, &row) in used.iter().enumerate() {
            let values = columns.iter().map(|column| column[place]);
            if values.clone().all(f32::is_finite) {
                rows[row].targets = values.collect();
            }
        }
        Ok(())
    }
}

/// A recording may hold the targets as plain columns, which must not be counted as electrodes.
pub(super) fn set_outputs_aside(
    offered: &mut [ChannelInfo],
    input: &Input,
    outputs: &[ChannelInfo],
) {
    let is_output = |channel: &ChannelInfo| {
        let is_among = |channels| find_channel(channels, &channel.name).is_some();
        is_among(outputs) && !is_among(&input.channels)
    };
    let is_electrode = |channel: &&ChannelInfo| !channel.is_auxiliary() && !is_output(channel);
    if offered.iter().filter(is_electrode).count() == input.channels.len() {
        for channel in offered.iter_mut().filter(|channel| is_output(channel)) {
            *channel = channel.clone().into_auxiliary();
        }
    }
}
