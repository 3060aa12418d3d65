//! Some rows of a table, turned into features all at once or a block at a time.

use std::borrow::Cow;

use ndarray::Array2;
use rayon::prelude::*;

use super::{Chunk, FeatureTable};
use crate::features::{FittedFeatures, Workspace};
use gripwork_learn::TakeBlock;
use gripwork_signal::base::{Error, Progress, Result};

/// Enough to fill the lanes of a batch of logarithms many times.
const ROWS_PER_JOB: usize = 128;

/// Every `every`-th row of a chunk, from `first` on.
#[derive(Clone, Copy)]
struct Piece<'a> {
    chunk: &'a Chunk,
    first: usize,
    every: usize,
    placement: usize,
    class: usize,
}

impl Piece<'_> {
    fn len(&self) -> usize {
        (self.chunk.rows.saturating_sub(self.first)).div_ceil(self.every)
    }
}

pub(crate) struct Rows<'a> {
    table: &'a FeatureTable,
    pieces: Vec<Piece<'a>>,
}

impl FeatureTable {
    /// All windows of `trials`, in their order.
    pub fn rows(&self, trials: &[usize]) -> Rows<'_> {
        let mut rows = Rows {
            table: self,
            pieces: Vec::new(),
        };
        trials.iter().for_each(|&trial| rows.add(trial, 0, 1, 0));
        rows
    }
}

impl<'a> Rows<'a> {
    /// Adds every `every`-th window of a trial, as the electrodes would see it in `placement`.
    pub fn add(&mut self, trial: usize, placement: usize, every: usize, class: usize) {
        let mut first = 0;
        for chunk in self
            .table
            .trials
            .get(&trial)
            .into_iter()
            .flat_map(|it| &it.chunks)
        {
            let piece = Piece {
                chunk,
                first,
                every,
                placement,
                class,
            };
            first = first + piece.len() * every - chunk.rows;
            self.pieces.extend((piece.len() > 0).then_some(piece));
        }
    }

    /// About `limit` rows at most. They are evenly spaced within each class, and none is left empty.
    pub fn thinned_to(mut self, limit: usize) -> Self {
        let factor = self.len().div_ceil(limit.max(1)).max(1);
        let mut to_skip = std::collections::HashMap::new();
        for piece in &mut self.pieces {
            let (count, skipped) = (piece.len(), to_skip.entry(piece.class).or_insert(0));
            (piece.first, piece.every) =
                (piece.first + *skipped * piece.every, piece.every * factor);
            *skipped = *skipped + piece.len() * factor - count;
        }
        self.pieces.retain(|piece| piece.len() > 0);
        self
    }

    pub fn len(&self) -> usize {
        self.pieces.iter().map(Piece::len).sum()
    }

    pub fn classes(&self) -> Vec<usize> {
        let of_piece = |piece: &Piece| std::iter::repeat_n(piece.class, piece.len());
        self.pieces.iter().flat_map(of_piece).collect()
    }

    /// Row after row.
    pub fn unfitted(&self) -> Result<Vec<f32>> {
        let mut values = Vec::with_capacity(self.len() * self.table.unfitted_width());
        for piece in &self.pieces {
            values.extend_from_slice(&self.load(piece)?);
        }
        Ok(values)
    }

    /// Counts each row as a step of `progress`.
    pub fn features(&self, fitted: &FittedFeatures, progress: &Progress) -> Result<Array2<f32>> {
        let shape = (self.len(), self.table.feature_names.len());
        gripwork_signal::limits::check_memory((shape.0 * shape.1 * size_of::<f32>()) as u64)?;
        let chain = self.table.chain.as_ref();
        let values = match chain.filter(|chain| chain.extractor.needs_fitting()) {
            None => progress.advance(shape.0).and_then(|()| self.unfitted())?,
            Some(chain) => {
                let mut values = vec![0.0; shape.0 * shape.1];
                let mut rest = values.as_mut_slice();
                let with_output = |job: Rows<'a>| {
                    let output = rest.split_off_mut(..job.len() * shape.1);
                    (job, output.unwrap_or_default())
                };
                let jobs = Vec::from_iter(self.cut(ROWS_PER_JOB).map(with_output));
                let jobs = jobs.into_par_iter();
                jobs.try_for_each_init(Workspace::default, |workspace, (job, output)| {
                    let pieces = job.pieces.iter().map(|piece| job.load(piece));
                    let pieces: Vec<_> = pieces.collect::<Result<_>>()?;
                    let width = chain.extractor.unfitted_width();
                    let rows = Vec::from_iter(pieces.iter().flat_map(|it| it.chunks_exact(width)));
                    chain.extractor.finish(fitted, &rows, workspace, output);
                    progress.advance(rows.len())
                })?;
                values
            }
        };
        Array2::from_shape_vec(shape, values).map_err(|cause| Error::input(cause.to_string()))
    }

    /// As [`Self::features`], but only a few megabytes are held at a time.
    pub fn for_each_block(
        &self,
        fitted: &FittedFeatures,
        progress: &Progress,
        take: &mut TakeBlock,
    ) -> Result<()> {
        let block_values = self.table.budget.values_at_once / 8;
        let mut blocks = self.cut(block_values / self.table.feature_names.len().max(1));
        blocks.try_for_each(|block| take(block.features(fitted, progress)?, &block.classes()))
    }

    /// In parts of whole pieces, each with at least `rows` rows but for the last.
    fn cut(&self, rows: usize) -> impl Iterator<Item = Rows<'a>> {
        let mut rest = self.pieces.as_slice();
        std::iter::from_fn(move || {
            let mut taken = 0;
            let is_enough = |piece: &Piece| {
                taken += piece.len();
                taken >= rows
            };
            let last = (rest.iter().position(is_enough)).or(rest.len().checked_sub(1))?;
            Some(Rows {
                table: self.table,
                pieces: rest.split_off(..=last)?.to_vec(),
            })
        })
    }

    fn load(&self, piece: &Piece<'a>) -> Result<Cow<'a, [f32]>> {
        let (values, width) = (piece.chunk.values.load()?, self.table.unfitted_width());
        if (piece.first, piece.every, piece.placement) == (0, 1, 0) {
            return Ok(values);
        }
        let mut picked = Vec::with_capacity(piece.len() * width);
        for row in values
            .chunks_exact(width)
            .skip(piece.first)
            .step_by(piece.every)
        {
            match piece.placement.checked_sub(1) {
                None => picked.extend_from_slice(row),
                Some(turn) => picked.extend(self.table.turns[turn].iter().map(|&at| row[at])),
            }
        }
        Ok(picked.into())
    }
}
