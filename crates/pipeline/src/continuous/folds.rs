//! Fitting and testing the folds of one group of trials, on all cores.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use super::evaluation::input_for;
use super::table::Table;
use super::{ContinuousDecoder, ContinuousModel, ContinuousRecipe, Traces};
use crate::model::Training;
use crate::scoring::{Fold, Timing};
use crate::wording::add_new;
use crate::{Dataset, Plan};
use gripwork_signal::SignalReader;
use gripwork_signal::base::{Progress, Result};

const TIMED_STEPS: usize = 40;

/// What testing one fold showed.
pub(super) struct Tested {
    pub traces: Traces,
    pub timing: Timing,
}

/// `folds` divide one group of trials: all, or one subject's. Also gives the warnings.
pub(super) fn test_group(
    dataset: &Dataset,
    recipe: &ContinuousRecipe,
    plan: &Plan,
    folds: &[Fold],
    progress: &Progress,
) -> Result<(Vec<Tested>, Vec<String>)> {
    let quiet = progress.silent();
    let (mut tables, mut table_of, mut warnings) = (Vec::<Table>::new(), Vec::new(), Vec::new());
    for fold in folds {
        let input = input_for(dataset, recipe, &fold.group, &fold.training, &quiet)?;
        let place = tables
            .iter()
            .position(|table| table.input == input)
            .unwrap_or(tables.len());
        if place == tables.len() {
            tables.push(Table::for_training(
                dataset,
                recipe,
                &input,
                &fold.group,
                &quiet,
            )?);
            add_new(&mut warnings, &tables[place].warnings);
        }
        warnings.extend(copy_warning(dataset, &tables[place], fold));
        table_of.push(place);
    }
    let test = |(fold, &place): (&Fold, &usize)| {
        let (table, training) = (&tables[place], Training::of(dataset, plan));
        let started = Instant::now();
        let model = ContinuousModel::fit_on(table, &fold.training, recipe, training, &quiet)
            .map_err(|error| error.at(format_args!("Without fold {}", fold.name)))?;
        let training_s = started.elapsed().as_secs_f64();
        let traces = Traces::of(&model, table, &fold.test, &quiet)?;
        let decision_us = decision_us(model, &dataset.signal(fold.group[0])?)?;
        progress.advance(1)?;
        Ok(Tested {
            traces,
            timing: Timing {
                training_s,
                decision_us,
            },
        })
    };
    let outcomes: Vec<_> = folds
        .par_iter()
        .zip(&table_of)
        .with_max_len(1)
        .map(test)
        .collect();
    Ok((outcomes.into_iter().collect::<Result<_>>()?, warnings))
}

/// Notices a tested trial that has the very signal of the training data, as a copied file does.
fn copy_warning(dataset: &Dataset, table: &Table, fold: &Fold) -> Option<String> {
    /// Coarse envelopes repeat themselves at rest, so only the strongest window of a trial tells.
    fn fingerprint(table: &Table, trial: usize) -> Option<Vec<u32>> {
        let strength = |row: &&super::table::Row| row.levels.iter().sum::<f32>();
        let rows = table.rows[table.rows_of[&trial].clone()].iter();
        let strongest = rows.max_by(|a, b| strength(a).total_cmp(&strength(b)))?;
        (strength(&strongest) > 0.0)
            .then(|| strongest.features.iter().map(|it| it.to_bits()).collect())
    }
    let learned: HashSet<_> = fold
        .training
        .iter()
        .filter_map(|&trial| fingerprint(table, trial))
        .collect();
    let is_copy =
        |&&trial: &&usize| fingerprint(table, trial).is_some_and(|it| learned.contains(&it));
    let copy = dataset.describe(*fold.test.iter().find(is_copy)?);
    Some(format!(
        "The training data held a copy of {copy}, so the score is too high. Leave the copies out."
    ))
}

/// The median time from one step's raw samples to its estimate, on the start of `signal`.
fn decision_us(model: ContinuousModel, signal: &SignalReader) -> Result<f64> {
    let mut decoder = ContinuousDecoder::new(Arc::new(model), &signal.channels, signal.rate_hz)?;
    let step = ((decoder.step_s() * signal.rate_hz).round() as usize).max(1);
    let signal = signal.read(0..TIMED_STEPS * step)?;
    let samples = 0..signal.sample_count();
    let frames = samples.flat_map(|at| signal.samples.iter().map(move |channel| channel[at]));
    let frames: Vec<f32> = frames.collect();
    let time = |block: &[f32]| {
        let started = Instant::now();
        let has_decided = !decoder.push(block).is_empty();
        has_decided.then(|| 1e6 * started.elapsed().as_secs_f32())
    };
    let times_us = frames.chunks(step * signal.samples.len()).filter_map(time);
    Ok(crate::model::quantiles(times_us, [0.5])[0].into())
}
