//! Predicting targets such as joint angles and force, where the rest of the crate tells classes apart.
//!
//! A [`ContinuousRecipe`] says how. [`evaluate_continuous`] scores it, [`ContinuousModel::fit`] keeps
//! its result, and a [`ContinuousDecoder`] runs that on a stream. All three read the same `History`.

mod comparison;
mod decoder;
mod evaluation;
mod file;
mod folds;
mod history;
mod model;
mod one_euro;
mod prediction;
mod recipe;
mod scores;
mod table;
mod targets;
#[cfg(test)]
mod tests;

pub use comparison::{ContinuousGrid, compare_continuous};
pub use decoder::{ContinuousDecoder, Estimate};
pub use evaluation::{ContinuousEvaluation, PartScores, evaluate_continuous};
pub use file::AnyModel;
pub(crate) use file::holds_continuous_model;
pub use model::{ContinuousModel, Output};
pub use one_euro::OneEuro;
pub use prediction::{Estimates, FeaturesAndTargets, continuous_features};
pub use recipe::ContinuousRecipe;
pub use scores::{ContinuousScores, TargetScore, Traces};
