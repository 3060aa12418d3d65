//! From a window of signal to numbers.
//!
//! [`FEATURES`] lists what can be computed, a [`FeatureSet`] chooses from it, and an [`Extractor`]
//! computes that choice for particular channels.

mod columns;
mod extractor;
mod fitting;
mod gait;
mod libemg;
mod patches;
mod set;
mod spatial;
mod spectral;
mod table;
#[cfg(test)]
mod tests;
mod time_domain;
mod vector;
mod workspace;

pub use columns::{Column, Layout};
pub use extractor::{Extractor, MAX_FEATURES, MIN_WINDOW_SAMPLES, Step, Windows};
pub use fitting::{ClassSums, FittedFeatures};
pub use gait::bin_means;
pub use patches::{MAX_PATCHES, patches_of};
pub use set::{FeatureSet, Setting, Shrinkage};
pub use table::{FEATURES, Feature, SETS};
pub use workspace::Workspace;
