//! Comparing many recipes on the same folds: sweeps of settings, and the ranking of channels.
//!
//! Each score is honest by itself, but the best of many is partly luck. [`Recipe::tune`] gives a
//! score that allows for the choice.

use serde::Serialize;

use super::{Plan, Scores, evaluate};
use crate::chain::is_armband;
use crate::{Armband, Axis, Dataset, Recipe, channels};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::dsp::Reference;

/// The forward search stops here, because each further step costs more and tells less.
const MAX_RANKED_CHANNELS: usize = 8;
/// Channels are enough if they come this close to the accuracy of all.
const CLOSE_ENOUGH: f64 = 0.02;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Sweep {
    pub axes: Vec<Axis>,
    /// One for each combination of values. The last axis changes fastest.
    pub points: Vec<SweepPoint>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SweepPoint {
    /// One for each axis.
    pub values: Vec<f64>,
    #[serde(flatten)]
    pub scores: Scores,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ChannelRanking {
    /// The best channel, the best one to add to it, and so on, with the scores of those so far.
    pub steps: Vec<ChannelScores>,
    /// Each channel by itself, the best first.
    pub alone: Vec<ChannelScores>,
    pub all_channels: Scores,
    /// How many of `steps` come within two points of all channels, if any do.
    pub enough: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ChannelScores {
    pub channel: String,
    #[serde(flatten)]
    pub scores: Scores,
}

pub(super) fn check_variable(dataset: &Dataset, axes: &[Axis]) -> Result<()> {
    if !dataset.has_signals() && axes.iter().any(Axis::is_about_windows) {
        return Err(Error::input(
            "A table of ready features has no windows to vary. Vary a setting of the classifier, or use the recordings.",
        ));
    }
    Ok(())
}

pub fn sweep(
    dataset: &Dataset,
    recipe: &Recipe,
    plan: &Plan,
    axes: &[Axis],
    progress: &Progress,
) -> Result<Sweep> {
    check_variable(dataset, axes)?;
    let mut recipe = recipe.clone();
    recipe
        .tune
        .retain(|tuned| axes.iter().all(|swept| swept.setting != tuned.setting));
    let variants = recipe.variants(axes)?;
    dataset.signals.keep_all();
    progress.begin("Sweeping", variants.len());
    let point = |(values, recipe): (Vec<f64>, Recipe)| {
        Ok(SweepPoint {
            values,
            scores: step(dataset, &recipe, plan, progress)?,
        })
    };
    Ok(Sweep {
        axes: axes.to_vec(),
        points: variants.into_iter().map(point).collect::<Result<_>>()?,
    })
}

/// Adds, one at a time, the channel that helps most. The whole path is run afresh on each choice.
pub fn rank_channels(
    dataset: &Dataset,
    recipe: &Recipe,
    plan: &Plan,
    progress: &Progress,
) -> Result<ChannelRanking> {
    if recipe.reference != Reference::AsRecorded {
        return Err(Error::input(
            "Channels cannot be ranked under a reference that combines them. Use a recipe whose reference is `as-recorded`.",
        ));
    }
    dataset.signals.keep_all();
    let offered = channels::choose(&recipe.channels, &dataset.signal(0)?.channels)?;
    let mut unused: Vec<String> = offered.iter().map(|channel| channel.name.clone()).collect();
    let step_count = unused.len().min(MAX_RANKED_CHANNELS);
    progress.begin(
        "Ranking channels",
        1 + (0..step_count)
            .map(|used| unused.len() - used)
            .sum::<usize>(),
    );
    let all_channels = step(dataset, recipe, plan, progress)?;

    let (mut steps, mut alone): (Vec<ChannelScores>, _) = (Vec::new(), Vec::new());
    while steps.len() < step_count && !unused.is_empty() {
        let add = |channel: &String| {
            let mut chosen = offered.clone();
            chosen.retain(|info| {
                info.name == *channel || steps.iter().any(|step| step.channel == info.name)
            });
            let scores = step(dataset, &on_channels(recipe, &chosen), plan, progress)?;
            Ok(ChannelScores {
                channel: channel.clone(),
                scores,
            })
        };
        let mut candidates: Vec<_> = unused.iter().map(add).collect::<Result<_>>()?;
        candidates.sort_by(|a, b| b.scores.accuracy.total_cmp(&a.scores.accuracy));
        unused.retain(|channel| *channel != candidates[0].channel);
        steps.push(candidates[0].clone());
        if alone.is_empty() {
            alone = candidates;
        }
    }
    let is_enough =
        |step: &ChannelScores| step.scores.accuracy >= all_channels.accuracy - CLOSE_ENOUGH;
    let enough = steps.iter().position(is_enough).map(|last| last + 1);
    Ok(ChannelRanking {
        steps,
        alone,
        all_channels,
        enough,
    })
}

/// What training would do with a recording of just these channels. Their order, and whether they
/// are taken for a ring, change the score.
fn on_channels(recipe: &Recipe, channels: &[ChannelInfo]) -> Recipe {
    Recipe {
        channels: channels
            .iter()
            .map(|channel| channel.name.clone())
            .collect(),
        armband: if is_armband(recipe, channels) {
            Armband::On
        } else {
            Armband::Off
        },
        ..recipe.clone()
    }
}

/// One evaluation, as one step of `progress`.
fn step(dataset: &Dataset, recipe: &Recipe, plan: &Plan, progress: &Progress) -> Result<Scores> {
    let evaluation = evaluate(dataset, recipe, plan, &progress.silent())?;
    progress.advance(1)?;
    Ok(evaluation.scores)
}
