//! Trials, recipes, models, cross-validation and the live decoder.
//!
//! A [`Dataset`] is a [`TrialList`] with caches, and a [`Recipe`] says what to do with them. [`evaluate`] scores the
//! recipe, [`Model::fit`] keeps its result, and a [`Decoder`] runs that on a stream. All three
//! pass the signal through the same [`Chain`]. [`ContinuousModel`] and its kin do the same for targets.

mod adaptation;
mod chain;
mod channels;
pub mod coaching;
mod continuous;
mod dataset;
mod decoder;
pub mod explore;
pub mod features;
mod feed;
mod fitted;
mod model;
mod plausibility;
mod provenance;
mod recipe;
mod scoring;
mod smoothing;
mod table;
pub mod testing;
#[cfg(test)]
mod tests;
mod window_array;
mod window_features;
mod window_samples;
mod windows;
mod wording;

pub use adaptation::{AdaptationStatus, DecoderOptions, Placement};
pub use chain::Chain;
pub use channels::{Input, LeftOut};
pub use continuous::{
    AnyModel, ContinuousDecoder, ContinuousEvaluation, ContinuousGrid, ContinuousModel,
    ContinuousRecipe, ContinuousScores, Estimate, Estimates, FeaturesAndTargets, OneEuro, Output,
    PartScores, TargetScore, Traces, compare_continuous, continuous_features, evaluate_continuous,
};
pub use dataset::{ALL_TARGETS, SignalWithTargets};
pub use dataset::{Align, Dataset, LoadOptions, Loaded, Target, Trial, TrialList, TrialSource};
pub use dataset::{Condition, Field, Merge, Offered, Selection};
pub use decoder::{Decision, Decoder};
pub use fitted::Fitted;
pub use model::{
    Columns, Drift, Model, Predictions, Recalibration, RecalibrationScore, Replay, Training,
};
pub use plausibility::{ChannelState, Doubt, LearnedLevels, Plausibility, PlausibilityCheck};
pub use provenance::Provenance;
pub use recipe::{Armband, Axis, Mains, Recipe};
pub use scoring::SmoothingProposal;
pub use scoring::comparison::{
    Candidate, CompareOptions, Comparison, Entry, Metric, PairTest, PartScore, RecipeGrid, Winner,
    compare,
};
pub use scoring::{
    ChannelRanking, ControlScores, Evaluation, Grouping, Part, Plan, Scores, Split, Sweep,
    evaluate, rank_channels, score_control, sweep,
};
pub use smoothing::{EffortLevels, Smoother, Smoothing, SmoothingMethod};
pub use table::ReadyFeatures;
pub use window_array::WindowArray;
pub use window_features::{FeatureRows, WindowFeatures, WindowPlace};
pub use window_samples::WindowSamples;
pub use windows::{Grid, Windowing};
