//! The features of a bounded number of windows.

use std::ops::Range;

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::{Excerpts, Spot, thinned_by_class};
use crate::chain::Filtered;
use crate::features::{Column, Feature, FittedFeatures, Windows, Workspace};
use crate::{Chain, Recipe, WindowFeatures};
use gripwork_learn::separability;
use gripwork_signal::base::{Error, Progress, Result};

/// More would be slower to compute and to draw, and would look no different.
const MAX_WINDOWS: usize = 1500;

pub struct FeatureSample {
    pub columns: Vec<SampleColumn>,
    /// A row a window.
    pub values: Array2<f32>,
    /// For each window.
    pub classes: Vec<usize>,
    pub spots: Vec<Spot>,
    /// How many windows the sample was taken from.
    pub window_count: usize,
    /// For each column, the share of its variance that lies between the classes.
    pub separability: Vec<f32>,
    /// The columns, from the best separating to the worst.
    pub ranking: Vec<usize>,
    pub(super) fitted: FittedFeatures,
}

pub struct SampleColumn {
    pub name: String,
    /// What it measures, such as `mav`.
    pub part: String,
    /// Where it measures that: a channel, a pair of them, or nothing for a mix of all.
    pub site: String,
    pub is_of_one_channel: bool,
    /// Empty for a pure number, and where it is not known.
    pub unit: String,
    /// Not known for a table of ready features.
    pub feature: Option<&'static Feature>,
}

impl SampleColumn {
    /// The feature's name, with its unit if it has one.
    pub fn axis_name(&self) -> String {
        match self.unit.as_str() {
            "" => self.name.clone(),
            unit => format!("{} ({unit})", self.name),
        }
    }
}

impl FeatureSample {
    pub(super) fn of(excerpts: &Excerpts, recipe: &Recipe, progress: &Progress) -> Result<Self> {
        if !excerpts.dataset.has_signals() {
            return Self::of_table(excerpts, recipe, progress);
        }
        let chain = excerpts.chain(recipe)?;
        let windows_of = |index: usize| {
            excerpts.trials[index]
                .windows(&chain)
                .into_iter()
                .map(move |span| (index, span))
        };
        let all: Vec<(usize, Range<usize>)> =
            (0..excerpts.trials.len()).flat_map(windows_of).collect();
        if all.is_empty() {
            return Err(Error::input(
                "The window is longer than every trial. Choose a shorter window.",
            ));
        }
        let class_of = |(index, _): &(usize, Range<usize>)| excerpts.trials[*index].class;
        let kept = thinned_by_class(&all.iter().map(class_of).collect::<Vec<_>>(), MAX_WINDOWS);
        let kept: Vec<_> = kept.into_iter().map(|place| all[place].clone()).collect();
        let classes: Vec<usize> = kept.iter().map(class_of).collect();

        let unfitted = extract(excerpts, &chain, &kept, progress)?;
        let extractor = &chain.extractor;
        let rows: Vec<&[f32]> = unfitted.chunks_exact(extractor.unfitted_width()).collect();
        let fitted = extractor.fit(&rows, &classes, progress)?;
        let mut values = Array2::zeros((rows.len(), extractor.width()));
        extractor.finish(
            &fitted,
            &rows,
            &mut Workspace::default(),
            values.as_slice_mut().unwrap_or_default(),
        );

        let spot = |(excerpt, span): &(usize, Range<usize>)| Spot {
            excerpt: *excerpt,
            offset_s: (span.start - excerpts.trials[*excerpt].span.start) as f64 / excerpts.rate_hz,
        };
        let spots = kept.iter().map(spot).collect();
        Ok(Self {
            fitted,
            ..Self::ranked(columns_of(&chain), values, classes, spots, all.len())
        })
    }

    fn of_table(excerpts: &Excerpts, recipe: &Recipe, progress: &Progress) -> Result<Self> {
        let table = WindowFeatures::of(&excerpts.dataset, recipe, progress)?;
        let excerpt_of = |row: usize| {
            excerpts
                .trials
                .binary_search_by_key(&table.windows[row].trial, |excerpt| excerpt.trial)
                .ok()
        };
        let all: Vec<(usize, usize)> = (0..table.windows.len())
            .filter_map(|row| Some((row, excerpt_of(row)?)))
            .collect();
        let classes: Vec<usize> = all
            .iter()
            .map(|&(_, excerpt)| excerpts.trials[excerpt].class)
            .collect();
        let kept = thinned_by_class(&classes, MAX_WINDOWS);
        let rows: Vec<usize> = kept.iter().map(|&place| all[place].0).collect();
        Ok(Self::ranked(
            table.names.iter().map(|name| column_named(name)).collect(),
            table.values.select(Axis(0), &rows),
            kept.iter().map(|&place| classes[place]).collect(),
            kept.iter()
                .map(|&place| Spot {
                    excerpt: all[place].1,
                    offset_s: 0.0,
                })
                .collect(),
            all.len(),
        ))
    }

    fn ranked(
        columns: Vec<SampleColumn>,
        values: Array2<f32>,
        classes: Vec<usize>,
        spots: Vec<Spot>,
        window_count: usize,
    ) -> Self {
        let separability = separability(values.view(), &classes);
        let mut ranking: Vec<usize> = (0..columns.len()).collect();
        ranking.sort_by(|&a, &b| separability[b].total_cmp(&separability[a]));
        Self {
            columns,
            values,
            classes,
            spots,
            window_count,
            separability,
            ranking,
            fitted: FittedFeatures::default(),
        }
    }

    /// The column of this name or, if the features no longer have it, the best separating one.
    pub fn column_or_best(&self, name: &str) -> usize {
        self.columns
            .iter()
            .position(|column| column.name == name)
            .unwrap_or(self.ranking[0])
    }

    /// The window of the sample that is nearest to `spot` in the same trial.
    pub fn window_at(&self, spot: Spot) -> Option<usize> {
        let distance_s = |window: usize| (self.spots[window].offset_s - spot.offset_s).abs();
        let in_trial =
            (0..self.spots.len()).filter(|&window| self.spots[window].excerpt == spot.excerpt);
        in_trial.min_by(|&a, &b| distance_s(a).total_cmp(&distance_s(b)))
    }
}

/// The unfitted rows of `windows`, each of which names its excerpt.
fn extract(
    excerpts: &Excerpts,
    chain: &Chain,
    windows: &[(usize, Range<usize>)],
    progress: &Progress,
) -> Result<Vec<f32>> {
    let of_trial = |workspace: &mut Workspace, windows: &[(usize, Range<usize>)]| {
        progress.check()?;
        let filtered = excerpts.filtered(chain, &excerpts.trials[windows[0].0])?;
        let spans: Vec<_> = windows.iter().map(|(_, span)| span.clone()).collect();
        let mut unfitted = vec![0.0; spans.len() * chain.extractor.unfitted_width()];
        with_windows(&filtered, &spans, |windows| {
            chain.extractor.extract(windows, workspace, &mut unfitted)
        });
        Ok(unfitted)
    };
    let by_trial = windows
        .par_chunk_by(|a, b| a.0 == b.0)
        .map_init(Workspace::default, of_trial);
    Ok(by_trial.collect::<Result<Vec<_>>>()?.concat())
}

pub(super) fn with_windows(
    filtered: &Filtered,
    spans: &[Range<usize>],
    use_them: impl FnOnce(&Windows),
) {
    let [rows, envelopes] = [&filtered.rows, &filtered.envelopes]
        .map(|rows| rows.iter().map(Vec::as_slice).collect::<Vec<_>>());
    use_them(&Windows {
        rows: &rows,
        envelopes: &envelopes,
        spans,
    });
}

fn columns_of(chain: &Chain) -> Vec<SampleColumn> {
    let describe = |column: &Column| {
        let sites: Vec<&str> = column
            .channels
            .iter()
            .map(|&channel| chain.montage.channels[channel].name.as_str())
            .collect();
        let channel = &chain.montage.channels[column.channels.first().copied().unwrap_or(0)];
        SampleColumn {
            name: column.name.clone(),
            part: column.part.clone(),
            site: sites.join(if sites.len() > 2 { ", " } else { " and " }),
            is_of_one_channel: sites.len() == 1,
            unit: column.feature.unit.replace('u', channel.unit.symbol()),
            feature: Some(column.feature),
        }
    };
    chain.extractor.columns().iter().map(describe).collect()
}

/// Reads a name such as `RF_onsets` as a channel and what is measured there.
fn column_named(name: &str) -> SampleColumn {
    let (site, part) = name.split_once('_').unwrap_or(("", name));
    SampleColumn {
        name: name.to_owned(),
        part: part.to_owned(),
        site: site.to_owned(),
        is_of_one_channel: !site.is_empty(),
        unit: String::new(),
        feature: None,
    }
}
