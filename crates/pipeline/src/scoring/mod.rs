//! Honest scores: folds of whole trials, with everything fitted inside the training part.

pub(crate) mod advice;
pub(crate) mod comparison;
mod control;
mod copies;
mod dealing;
mod evaluation;
mod folds;
mod grouping;
mod holds;
mod late_starts;
mod saved;
mod scores;
mod search;
mod split;
mod study;

use serde::{Deserialize, Serialize};

use comparison::Metric;
pub use control::{ControlScores, score_control};
pub use evaluation::{Evaluation, Timing};
pub(crate) use folds::Fold;
pub use grouping::Grouping;
pub use holds::SmoothingProposal;
pub use scores::{Part, Scores, TrialResult};
pub use search::{ChannelRanking, Sweep, rank_channels, sweep};
pub use split::Split;
pub(super) use study::Study;

use super::{Dataset, Recipe, Target};
use gripwork_signal::base::{Progress, Result};

/// What is to be learned, and how it is scored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Plan {
    pub target: Target,
    pub split: Split,
    /// How many folds to make, if not the split's usual number.
    #[serde(rename = "fold_count", skip_serializing_if = "Option::is_none")]
    pub folds: Option<usize>,
    /// One model for each subject, instead of one for all.
    pub per_subject: bool,
    pub seed: u64,
}

/// Cross-validates `recipe`. The plan's split must not be [`Split::None`].
pub fn evaluate(
    dataset: &Dataset,
    recipe: &Recipe,
    plan: &Plan,
    progress: &Progress,
) -> Result<Evaluation> {
    Study::new(dataset, plan, progress)?.evaluate(recipe)
}
